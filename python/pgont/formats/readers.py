"""The formats by name, and the reader of each. A reader is imported when it is first needed."""

import re
from importlib import import_module

from pgont.formats import taxonomies
from pgont.formats.draft import Draft, Scope
from pgont.formats.source import Source
from pgont.model.document import Document
from pgont.model.errors import ArgumentError

#: Each with the module that finds its triples.
RDF_FORMATS = {
    "rdfxml": "rdf.rdfxml",
    "turtle": "rdf.turtle",
    "ntriples": "rdf.turtle",
    "jsonld": "rdf.jsonld",
}
#: These may be spread over several files, which are read together. None is exported.
TABLE_FORMATS = ("rf2", "fhir", "omop", "icd10cm", "table")
FORMATS = (*RDF_FORMATS, "owlxml", "functional", "manchester", "obo", "obographs", *TABLE_FORMATS)

_ALIASES = {
    "ttl": "turtle",
    "trig": "turtle",
    "nt": "ntriples",
    "nq": "ntriples",
    "nquads": "ntriples",
    "rdf": "rdfxml",
    "owx": "owlxml",
    "ofn": "functional",
    "omn": "manchester",
}
#: In a folder, a file with such a name is not passed over if it cannot be recognised.
SURELY_AN_ONTOLOGY = re.compile(
    rf"(?i)\.(?:owl|obo|n3|rdfs|skos|{'|'.join((*RDF_FORMATS, 'owlxml', *_ALIASES))})$"
    r"|^concept(?:_relationship|_ancestor)?\.[ct]sv$|^sct2_(?!Identifier).*\.txt$"
)
#: And these are passed over unseen: documents that may quote an ontology, and editors' backups.
NOT_AN_ONTOLOGY = re.compile(
    r"(?i)(?:\.(?:md|rst|html|pdf|jar|rq|sparql|ru|bak)|~)$|^(?:readme|licen[cs]e)[^.]*(?:\.txt)?$"
)


def format_named(name: str) -> str:
    """Return the format that a user means, or raise."""
    key = "".join(filter(str.isalnum, name.lower()))
    key = _ALIASES.get(key, key)
    if key not in FORMATS:
        raise ArgumentError(
            f'unknown format "{name}"', hint=f"The formats are {', '.join(FORMATS)}."
        )
    return key


def alike(format: str) -> tuple[str, ...]:
    """Return what detection may call a file of this format."""
    return ("turtle",) if format == "ntriples" else (format,)


def read(format: str, source: Source, scope: Scope) -> Draft:
    """Read one file."""
    if format in RDF_FORMATS:
        from pgont.formats.rdf import to_owl

        return to_owl.draft(
            import_module(f"pgont.formats.{RDF_FORMATS[format]}").parse(source, scope), source
        )
    draft: Draft = import_module(f"pgont.formats.{format}").read(source, scope)
    return draft


def read_tables(format: str, sources: list[Source], scope: Scope) -> Document:
    """Read the files of one terminology."""
    if format == "table":
        return taxonomies.read(sources, scope)
    document: Document = import_module(f"pgont.formats.{format}").read(sources)
    return document
