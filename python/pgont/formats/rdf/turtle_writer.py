"""Writing Turtle."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from pgont.formats.names import Shortener, bracketed
from pgont.formats.rdf.from_owl import Blank, descriptions
from pgont.model.axioms import Axiom
from pgont.model.document import Document
from pgont.model.vocabulary import STRING, TYPE

_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_SPECIAL = re.compile(r'["\\\x00-\x1f]')


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    names = Shortener(document.prefixes)

    def pair(said: tuple[str, Any]) -> str:
        predicate, target = said
        return f"{'a' if predicate == TYPE else names[predicate]} {term(target)}"

    def term(node: Any) -> str:
        if isinstance(node, str):
            return names[node]
        if isinstance(node, Blank):
            return f"[ {' ; '.join(map(pair, node.pairs))} ]"
        if isinstance(node, list):
            return f"( {' '.join(map(term, node))} )"
        return literal(node, names.__getitem__)

    for prefix, namespace in names.prefixes.items():
        yield f"@prefix {prefix}: {bracketed(namespace)} ."
    for subject, pairs in descriptions(document):
        said = " ;\n    ".join(map(pair, pairs))
        yield f"\n{names[subject] if subject else '[]'} {said} ."


def literal(value: Axiom, name: Callable[[str], str]) -> str:
    """Write a literal on one line."""
    _, text, tag = value
    text = _SPECIAL.sub(lambda found: _ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04X}", text)
    return f'"{text}"{"" if tag == STRING else tag if tag[0] == "@" else "^^" + name(tag)}'
