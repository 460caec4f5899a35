"""Mappings, rules and queries in rule syntax, as they are written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias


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
class Calculation:
    """One operation of an expression, which gives a variable its result."""

    result: Argument
    #: A sign, or one of SPARQL's functions.
    operator: str
    operands: tuple[Argument, ...]


@dataclass(frozen=True)
class Membership:
    """`x in (1, 2)`, or `x in $list`."""

    term: Argument
    options: tuple[Argument, ...] | Parameter


#: A part of a rule as it is written, in which its variables stand apart.
Wording: TypeAlias = tuple[str | Variable, ...]


@dataclass(frozen=True)
class Negation:
    """`not (…)`."""

    body: "Body"
    wording: Wording = field(default=(), compare=False, repr=False)


@dataclass(frozen=True)
class Aggregation:
    """`sum { p, o : … }`, which gives a variable its result."""

    result: Variable
    function: str
    terms: tuple[Argument, ...]
    body: "Body"
    wording: Wording = field(default=(), compare=False, repr=False)


Condition: TypeAlias = Calculation | Membership | Negation | Aggregation


class Body(NamedTuple):
    """A conjunction."""

    atoms: tuple[Atom, ...]
    comparisons: tuple[Comparison, ...]
    conditions: tuple[Condition, ...]

    @property
    def arguments(self) -> list[Argument]:
        """Those outside its negations and aggregates."""
        found = [argument for atom in self.atoms for argument in atom.arguments]
        found += (side for each in self.comparisons for side in (each.left, each.right))
        for condition in self.conditions:
            match condition:
                case Calculation(result, _, operands):
                    found += result, *operands
                case Membership(term, options):
                    found += term, *(options if isinstance(options, tuple) else [options])
                case Aggregation(result):
                    found.append(result)
        return found

    def bodies(self) -> Iterator["Body"]:
        """Yield it, and those within it at any depth."""
        yield self
        for condition in self.conditions:
            if isinstance(condition, Negation | Aggregation):
                yield from condition.body.bodies()


def arguments_within(part: Negation | Aggregation) -> list[Argument]:
    """Return the arguments of a negation or an aggregate, at any depth."""
    found = [*(part.terms if isinstance(part, Aggregation) else ()), *part.body.arguments]
    for condition in part.body.conditions:
        if isinstance(condition, Negation | Aggregation):
            found += arguments_within(condition)
    return found


@dataclass(frozen=True)
class WrittenRule:
    """A rule whose names are not resolved. One with an empty head is a constraint."""

    head: tuple[Atom, ...]
    equalities: tuple[Comparison, ...]
    body: tuple[Atom, ...]
    comparisons: tuple[Comparison, ...]
    text: str
    conditions: tuple[Condition, ...] = ()

    @property
    def whole_body(self) -> Body:
        return Body(self.body, self.comparisons, self.conditions)

    @property
    def asked(self) -> list[Atom]:
        """The atoms of its body, those in negations and aggregates too."""
        return [atom for body in self.whole_body.bodies() for atom in body.atoms]

    @property
    def arguments(self) -> list[Argument]:
        """All of its arguments."""
        found = Body(self.head, self.equalities, ()).arguments
        return found + arguments_within(Negation(self.whole_body))


def columns_of(part: Argument) -> tuple[str, ...]:
    """Return the source columns that an argument or a predicate reads."""
    match part:
        case Column(name) | NamedTerm(name):
            return (name,)
        case Template():
            return part.columns
    return ()
