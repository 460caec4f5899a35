"""The ways out: from the model to text."""

from dataclasses import replace
from importlib import import_module
from types import ModuleType

from pgont.formats import grammar, readers
from pgont.model.document import Document
from pgont.model.errors import UnsupportedError
from pgont.model.progress import stage
from pgont.model.vocabulary import OWL, RDF, RDFS, XSD

_BUILT_IN = (OWL, RDF, RDFS, XSD)


def write(document: Document, format: str) -> str:
    """Write a document so that it reads back with the same entailments."""
    format = readers.format_named(format)
    if format in readers.TABLE_FORMATS:
        others = ", ".join(name for name in readers.FORMATS if name not in readers.TABLE_FORMATS)
        raise UnsupportedError(
            f"{format} can be loaded but not exported",
            hint=f"The formats for export are {others}.",
        )
    with stage(f"writing {format}"):
        lines = _writer(format).lines(_declaring_all(document))
        return "\n".join(lines) + "\n"


def _writer(format: str) -> ModuleType:
    """Return the module whose `lines` takes a document with every entity declared."""
    name = f"rdf.{format}_writer" if format in readers.RDF_FORMATS else f"{format}.writer"
    return import_module(f"pgont.formats.{name}")


def _declaring_all(document: Document) -> Document:
    """Declare every entity in use, since most syntaxes tell kinds apart by nothing else."""
    declared = {kind: dict(iris) for kind, iris in document.declared.items()}
    for axiom in document.axioms:
        for kind, iri in grammar.entities(axiom):
            if not iri.startswith(_BUILT_IN):
                declared[kind][iri] = None
    keys = dict.fromkeys(annotation[1] for annotation in document.annotations)
    declared["AnnotationProperty"].update({k: None for k in keys if not k.startswith(_BUILT_IN)})
    return replace(document, declared=declared)
