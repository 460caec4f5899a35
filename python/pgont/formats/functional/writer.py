"""Writing functional syntax."""

from collections.abc import Iterator

from pgont.formats import header, swrl
from pgont.formats.names import Shortener, bracketed
from pgont.formats.rendering import spell
from pgont.model.document import Document


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    names = Shortener(document.prefixes)
    for prefix, namespace in names.prefixes.items():
        yield f"Prefix({prefix}:={bracketed(namespace)})"
    iris = filter(None, (document.iri, header.version_iri(document)))
    yield "\nOntology(" + " ".join(map(bracketed, iris))
    for iri in document.imports:
        yield f"Import({bracketed(iri)})"
    for note in header.notes(document):
        yield spell(("Annotation", *note), names)
    for kind, declared in document.declared.items():
        for iri in declared:
            yield f"Declaration({kind}({names[iri]}))"
    for subject, annotations in header.by_subject(document).items():
        for entry in annotations:
            yield spell(("AnnotationAssertion", entry[1], subject, header.value_of(entry)), names)
    for axiom in (*document.axioms, *swrl.running(document)):
        yield spell(axiom, names)
    yield ")"
