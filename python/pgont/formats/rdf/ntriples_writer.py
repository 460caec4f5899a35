"""Writing N-Triples."""

from collections.abc import Iterator

from pgont.formats.names import bracketed
from pgont.formats.rdf.from_owl import flattened
from pgont.formats.rdf.turtle_writer import literal
from pgont.model.axioms import Expression
from pgont.model.document import Document


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    for subject, pairs in flattened(document):
        start = _term(subject)
        for predicate, target in pairs:
            yield f"{start} {_term(predicate)} {_term(target)} ."


def _term(node: Expression) -> str:
    if isinstance(node, str):
        return node if node.startswith("_:") else bracketed(node)
    return literal(node, bracketed)
