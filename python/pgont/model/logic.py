"""Mappings, rules and queries in rule syntax, as they are written."""

from dataclasses import dataclass, field
from typing import TypeAlias


@dataclass(frozen=True)
class Name:
    """A predicate or an individual as written: a name, a CURIE, or an IRI in angle brackets."""

    text: str
    is_iri: bool = False

    @property
    def key(self) -> str:
        return f"<{self.text}>" if self.is_iri else self.text


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class Parameter:
    name: str


@dataclass(frozen=True)
class Literal:
    """A value. The datatype is an IRI, or `@` and a language."""

    text: str
    datatype: str


@dataclass(frozen=True)
class Individual:
    """A known individual: one of the ontology's, which has a node, or one built from columns."""

    iri: str
    node: int | None = None
    #: Every name that a column could call the ontology's individual by.
    names: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Column:
    """`{name}`: a column's value, with its own type unless a datatype is given."""

    name: str
    datatype: str | None = None


@dataclass(frozen=True)
class NamedTerm:
    """`term({column})`: the ontology's term that the column names."""

    column: str


@dataclass(frozen=True)
class Template:
    """Text built from columns, each between two of the fixed parts.

    The kind is `individual` (`<…>`), `iri` (the same with values made IRI-safe), `blank` or `text`.
    """

    kind: str
    parts: tuple[str, ...]
    columns: tuple[str, ...]
    datatype: str | None = None


Constant: TypeAlias = Literal | Individual
Argument: TypeAlias = Variable | Parameter | Name | Constant | Column | NamedTerm | Template


@dataclass(frozen=True)
class Atom:
    """In a mapping, columns may name the class."""

    predicate: Name | Column | Template
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class Comparison:
    operator: str
    left: Argument
    right: Argument


@dataclass(frozen=True)
class WrittenRule:
    """A rule whose names are not resolved. One with an empty head is a constraint."""

    head: tuple[Atom, ...]
    equalities: tuple[Comparison, ...]
    body: tuple[Atom, ...]
    comparisons: tuple[Comparison, ...]
    text: str


def columns_of(part: Argument) -> tuple[str, ...]:
    """Return the source columns that an argument or a predicate reads."""
    match part:
        case Column(name) | NamedTerm(name):
            return (name,)
        case Template():
            return part.columns
    return ()
