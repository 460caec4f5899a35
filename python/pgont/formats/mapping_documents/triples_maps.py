"""What R2RML and .obda documents both say: which triples each row of a query gives."""

from typing import NamedTuple, TypeAlias

from pgont.model.logic import Column, Literal, Name, Template
from pgont.model.vocabulary import LITERAL, RDF, STRING

#: Columns are as the document writes them, with their quotes.
TermMap: TypeAlias = Name | Literal | Column | Template


class Parent(NamedTuple):
    """The rows that objects are built from, and the child and parent columns to join."""

    source: str
    columns: tuple[tuple[str, str], ...]


class TriplesMap(NamedTuple):
    """Triples over the rows of a table or a SELECT."""

    #: What errors call it.
    name: str
    source: str
    triples: tuple[tuple[TermMap, TermMap, TermMap], ...]
    parent: Parent | None = None
    is_table: bool = False


class MappingDocument(NamedTuple):
    """The triples maps of a document."""

    maps: list[TriplesMap]
    #: What was guessed or not read, each with its place.
    doubts: list[str]
    has_graphs: bool = False
    #: What goes before an IRI from a column, if that is relative.
    base: str = ""
    #: Whether R2RML's rules for identifiers, IRIs and `char(n)` apply.
    is_r2rml: bool = False


def literal_datatype(iri: str) -> str:
    """Return the datatype that a document means. Older tools have two other names for a string."""
    return STRING if iri in (LITERAL, RDF + "PlainLiteral") else iri


def column_iri(column: str) -> Template:
    """Return the term map for a column that holds whole IRIs."""
    return Template("individual", ("", ""), (column,))
