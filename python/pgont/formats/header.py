"""What a document says of the ontology itself, in the terms of OWL."""

from pgont.formats.names import is_absolute
from pgont.model.axioms import Expression
from pgont.model.document import IRI_TAG, Annotation, Document
from pgont.model.vocabulary import STRING, VERSION_INFO


def value_of(annotation: Annotation) -> Expression:
    """Return an annotation's value as an IRI or a literal."""
    _, _, text, tag = annotation
    return text if tag == IRI_TAG else ("Literal", text, tag or STRING)


def version_iri(document: Document) -> str | None:
    """Return the version, if it can stand as the ontology's version IRI."""
    version = document.version
    is_iri = document.iri and version and is_absolute(version) and " " not in version
    return version if is_iri else None


def notes(document: Document) -> list[tuple[str, Expression]]:
    """Return the ontology's own annotations, with a version that is no IRI first."""
    found = [(note[1], value_of(note)) for note in document.annotations if note[0] == document.iri]
    if document.version and not version_iri(document):
        found.insert(0, (VERSION_INFO, ("Literal", document.version, STRING)))
    return list(dict.fromkeys(found))


def by_subject(document: Document) -> dict[str, list[Annotation]]:
    """Return the annotations of everything else."""
    found: dict[str, list[Annotation]] = {}
    for annotation in document.annotations:
        if annotation[0] != document.iri:
            found.setdefault(annotation[0], []).append(annotation)
    return found
