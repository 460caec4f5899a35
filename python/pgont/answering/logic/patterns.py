"""What a query asks, whichever syntax it was written in: patterns, paths and expressions."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pgont.answering.logic.atoms import Fixed, Query
from pgont.model.logic import Name, Variable

#: What a blank node's variable, or one that the translation adds, starts with.
HIDDEN = "_:"

Node: TypeAlias = Variable | Name | Fixed


@dataclass(frozen=True)
class Inverse:
    path: "Path"


@dataclass(frozen=True)
class Chain:
    parts: tuple["Path", ...]


@dataclass(frozen=True)
class Alternative:
    parts: tuple["Path", ...]


@dataclass(frozen=True)
class Repeat:
    """`?` may take no step, `+` many, and `*` either."""

    path: "Path"
    none: bool
    many: bool


@dataclass(frozen=True)
class Negated:
    """Any property but these."""

    names: tuple[Name, ...]


@dataclass(frozen=True)
class Some:
    """From a class to a class that each of its members has the property to."""

    property: Node


Path: TypeAlias = Node | Inverse | Chain | Alternative | Repeat | Negated | Some

#: As a predicate: the subject is a term of the ontology, or a subject or an object of the data.
IN_GRAPH = Alternative(())
#: As a predicate: any property, with a blank node as its object.
TO_BLANK = Negated((Name(" to a blank node", is_iri=True),))
#: As a subject, it has the ontology's own triples too, as a constant does.
DESCRIBED = Variable(" described")


class Triple(NamedTuple):
    subject: Node
    predicate: Path
    object: Node


@dataclass(frozen=True)
class Operation:
    """An operator, a built-in function in upper case, or a cast by its datatype's IRI."""

    name: str
    arguments: tuple["Operand", ...]


@dataclass(frozen=True)
class Exists:
    pattern: "Pattern"


Operand: TypeAlias = Node | Operation | Exists


class Aggregate(NamedTuple):
    """With no argument, it is `COUNT(*)`."""

    name: str
    argument: Operand | None
    distinct: bool = False
    separator: str = " "


class Order(NamedTuple):
    expression: Operand
    descending: bool


@dataclass(frozen=True)
class Basic:
    """A basic graph pattern."""

    triples: tuple[Triple, ...] = ()


@dataclass(frozen=True)
class Match:
    """A conjunctive query, whose head gives the variables their terms."""

    query: Query
    variables: tuple[Variable, ...]


@dataclass(frozen=True)
class Join:
    parts: tuple["Pattern", ...]


@dataclass(frozen=True)
class Union:
    parts: tuple["Pattern", ...]


@dataclass(frozen=True)
class Optional:
    pattern: "Pattern"
    other: "Pattern"
    conditions: tuple[Operand, ...]


@dataclass(frozen=True)
class Minus:
    pattern: "Pattern"
    other: "Pattern"


@dataclass(frozen=True)
class Filter:
    pattern: "Pattern"
    conditions: tuple[Operand, ...]


@dataclass(frozen=True)
class Bind:
    pattern: "Pattern"
    variable: Variable
    expression: Operand


@dataclass(frozen=True)
class Values:
    """None stands for UNDEF."""

    variables: tuple[Variable, ...]
    rows: tuple[tuple[Fixed | None, ...], ...]


@dataclass(frozen=True)
class Group:
    pattern: "Pattern"
    keys: tuple[Variable, ...]
    aggregates: tuple[tuple[Variable, Aggregate], ...]


@dataclass(frozen=True)
class Select:
    """A query or a subquery. One that asks yes or no has no variables."""

    pattern: "Pattern"
    variables: tuple[Variable, ...]
    distinct: bool = False
    order: tuple[Order, ...] = ()
    limit: int | None = None
    offset: int = 0
    #: The triples that CONSTRUCT makes of a solution. Their other variables are new blank nodes.
    template: tuple[Triple, ...] | None = None

    @property
    def is_sliced(self) -> bool:
        return self.limit is not None or self.offset > 0


Pattern: TypeAlias = (
    Basic | Match | Join | Union | Optional | Minus | Filter | Bind | Values | Group | Select
)


def joined(parts: Sequence[Pattern]) -> Pattern:
    """Return the join of any number of patterns."""
    return parts[0] if len(parts) == 1 else Join(tuple(parts))


def repeated(path: Path, none: bool, many: bool) -> Repeat:
    """Return a repeated path. Two repeats in a row are one."""
    if isinstance(path, Repeat):
        return Repeat(path.path, none or path.none, many or path.many)
    return Repeat(path, none, many)


def expanded(triple: Triple, fresh: Callable[[], Variable]) -> Pattern:
    """Spell out the inverses, sequences and alternatives at the top of a triple's path."""
    subject, path, target = triple
    match path:
        case Inverse(inner):
            return expanded(Triple(target, inner, subject), fresh)
        case Alternative(parts):
            return Union(tuple(expanded(Triple(subject, part, target), fresh) for part in parts))
        case Chain(parts):
            stops = [subject, *(fresh() for _ in parts[1:]), target]
            return Join(tuple(expanded(t, fresh) for t in map(Triple, stops, parts, stops[1:])))
    return Basic((triple,))


def variables_in(triples: Iterable[Triple]) -> list[Variable]:
    """Return the variables of triples, in order of appearance."""
    parts = (p.property if isinstance(p, Some) else p for triple in triples for p in triple)
    return list(dict.fromkeys(part for part in parts if isinstance(part, Variable)))


def in_scope(pattern: Pattern) -> list[Variable]:
    """Return the variables that a pattern may bind, in order of appearance."""
    found: dict[Variable, None] = {}
    pending: list[Pattern | Variable] = [pattern]
    while pending:
        match each := pending.pop():
            case Variable():
                found[each] = None
            case Basic(triples):
                pending += reversed(variables_in(triples))
            case Join(parts) | Union(parts):
                pending += reversed(parts)
            case Optional(left, right) | Bind(left, right):
                pending += right, left
            case Minus(inner) | Filter(inner):
                pending.append(inner)
            case Group(_, keys, aggregates):
                pending += reversed((*keys, *(variable for variable, _ in aggregates)))
            case _:
                pending += reversed(each.variables)
    return list(found)


def always_bound(pattern: Pattern) -> set[Variable]:
    """Return variables that every solution binds."""
    match pattern:
        case Basic(triples):
            return set(variables_in(triples))
        case Match(_, variables):
            return set(variables)
        case Join(parts):
            return set().union(*map(always_bound, parts))
        case Union(parts):
            return set.intersection(*map(always_bound, parts)) if parts else set()
        case Group(inner, variables) | Select(inner, variables):
            return always_bound(inner).intersection(variables)
        case Values(variables, rows):
            return {v for i, v in enumerate(variables) if all(row[i] is not None for row in rows)}
    return always_bound(pattern.pattern)


def is_set(pattern: Pattern) -> bool:
    """Tell whether it is sure that no two solutions agree on all the variables."""
    parts: Sequence[Pattern]
    match pattern:
        case Filter(inner) | Bind(inner) | Minus(inner):
            return is_set(inner)
        case Optional(left, right):
            parts = left, right
        case Join(parts):
            pass
        case _:
            return isinstance(pattern, Basic)
    uses = Counter(variable for part in parts for variable in in_scope(part))
    loose = (v for part in parts for v in set(in_scope(part)) - always_bound(part))
    return all(uses[variable] == 1 for variable in loose) and all(map(is_set, parts))


def mentioned(expressions: Iterable[Operand | None]) -> set[Variable]:
    """Return the variables that expressions depend on, those inside EXISTS too."""
    found: set[Variable] = set()
    for part in parts_of(expressions):
        if isinstance(part, Variable):
            found.add(part)
        elif isinstance(part, Exists):
            found |= _mentioned_in(part.pattern)
    return found


def parts_of(expressions: Iterable[Operand | None]) -> Iterator[Operand]:
    """Yield expressions and all their arguments."""
    for expression in expressions:
        if expression is not None:
            yield expression
        if isinstance(expression, Operation):
            yield from parts_of(expression.arguments)


def is_volatile(expression: Operand) -> bool:
    """Tell whether an expression gives another value each time."""
    names = (part.name for part in parts_of((expression,)) if isinstance(part, Operation))
    return not {"RAND", "UUID", "STRUUID", "BNODE"}.isdisjoint(names)


def _mentioned_in(pattern: Pattern) -> set[Variable]:
    match pattern:
        case Join(parts) | Union(parts):
            return set().union(*map(_mentioned_in, parts))
        case Optional(left, right, conditions):
            return _mentioned_in(Join((left, right))) | mentioned(conditions)
        case Minus(left, right):
            return _mentioned_in(Join((left, right)))
        case Filter(inner, conditions):
            return _mentioned_in(inner) | mentioned(conditions)
        case Bind(inner, variable, expression):
            return _mentioned_in(inner) | mentioned((variable, expression))
    return set(in_scope(pattern))
