"""Atoms, and conjunctive queries of them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from pgont.answering.terms.shapes import Term
from pgont.mapping.names import Predicate
from pgont.model import graph
from pgont.model.logic import Constant, Variable
from pgont.model.searches import reachable

#: A term stands for what is only known when the query runs, such as a parameter's value.
Fixed: TypeAlias = Constant | Term
Argument: TypeAlias = Variable | Fixed
#: Classes, by their nodes.
Roots: TypeAlias = frozenset[int]

#: Two predicates that only the chase has: the classes that rules of the ontology give individuals,
#: and pairs of terms such that whatever holds of the first holds of the second.
TYPES = Predicate(" types", 2)
ALIASES = Predicate(" aliases", 2)
#: What the name of a predicate starts with, if only one query has it.
HELPER = " helper "


@dataclass(frozen=True)
class Member:
    """The argument is in one of the classes."""

    roots: Roots
    arguments: tuple[Argument]


@dataclass(frozen=True)
class Edge:
    """The role holds from the first argument to the second."""

    role: int
    arguments: tuple[Argument, Argument]


@dataclass(frozen=True)
class Fact:
    """A predicate holds of the arguments. In a body, it is one that no axiom speaks of."""

    predicate: Predicate
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class Reach:
    """A path of the role leaves the argument, and ends among unknown individuals.

    For each state of the role's automaton, `roots` has the classes that guarantee the rest of it.
    """

    role: int
    roots: tuple[Roots, ...]
    arguments: tuple[Argument]


@dataclass(frozen=True)
class Walk:
    """A part of a path of the role, of one edge or more, leads from one argument to the other.

    It takes the role's automaton from one of the `starts` to one of the `ends`.
    """

    role: int
    starts: frozenset[int]
    ends: frozenset[int]
    arguments: tuple[Argument, Argument]


@dataclass(frozen=True)
class Typed:
    """The first argument is in the class that is the second, which may be a hidden one."""

    arguments: tuple[Argument, Argument]


Atom: TypeAlias = Member | Edge | Fact | Reach | Walk | Typed

#: Operators beside SQL's. Unlike `!=`, `distinct` also holds between unknown individuals.
KNOWN, UNKNOWN, DISTINCT = "known", "unknown", "distinct"
#: The test that a term which stands for a column is not NULL.
PRESENT = "present"


#: The first argument is one of the others.
IN = "in"
#: None of the queries within holds.
NOT = "not"
#: The first argument is the total of the distinct heads of the queries within.
AGGREGATES = ("count", "sum", "min", "max", "avg")
_COMPARING = ("=", "!=", "<", "<=", ">", ">=", KNOWN, UNKNOWN, DISTINCT, PRESENT)


class Test(NamedTuple):
    """A comparison or one of the above. Any other operator computes its first argument."""

    operator: str
    arguments: tuple[Argument, ...]
    #: Their variables are their own, unless they are among the arguments.
    within: tuple["Query", ...] = ()
    #: How a negation or an aggregate is written, with `{0}`, `{1}`, … for the arguments.
    wording: str = ""

    @property
    def is_comparison(self) -> bool:
        """Whether it only looks at its arguments."""
        return self.operator in _COMPARING

    @property
    def is_calculation(self) -> bool:
        """Whether it is arithmetic."""
        return not (self.is_comparison or self.within or self.operator == IN)


class Query(NamedTuple):
    """A conjunctive query."""

    head: tuple[Argument, ...]
    atoms: tuple[Atom, ...]
    tests: tuple[Test, ...] = ()

    @property
    def is_monotone(self) -> bool:
        """Whether more facts can only give it more answers."""
        return not any(test.within for test in self.tests)


def scheduled(tests: Iterable[Test], bound: set[Variable]) -> tuple[list[Test], list[Test]]:
    """Order tests so that each finds its operands, and return apart those that never do.

    The cheapest come first. What they give values to is added to `bound`.
    """

    def is_ready(test: Test) -> bool:
        known = [a in bound or not isinstance(a, Variable) for a in test.arguments]
        if test.operator == "=":
            return any(known)
        return all(known if test.is_comparison or test.operator == NOT else known[1:])

    ready, waiting = [], sorted(tests, key=lambda t: (t.operator in AGGREGATES, bool(t.within)))
    while test := next(filter(is_ready, waiting), None):
        waiting.remove(test)
        ready.append(test)
        bound.update(variables_of([test]))
    return ready, waiting


def position(number: int) -> Variable:
    """Return the variable that stands for a predicate's argument."""
    return Variable(f" {number}")


def positions(count: int) -> tuple[Variable, ...]:
    """Return the first few of them."""
    return tuple(map(position, range(count)))


FIRST, SECOND = positions(2)


def variables_of(parts: Iterable[Atom | Test]) -> list[Variable]:
    """Return the variables, in order of appearance."""
    return variables_among(argument for part in parts for argument in part.arguments)


def variables_among(arguments: Iterable[Argument]) -> list[Variable]:
    """Return the arguments that are variables, each once."""
    return [argument for argument in dict.fromkeys(arguments) if isinstance(argument, Variable)]


def components(atoms: Iterable[Atom], variables: set[Variable]) -> list[list[Atom]]:
    """Split atoms into the groups that some variables tie together."""
    listed = list(atoms)
    holding: dict[Argument, list[int]] = defaultdict(list)
    for place, atom in enumerate(listed):
        for variable in variables.intersection(atom.arguments):
            holding[variable].append(place)
    groups, seen = [], set[int]()
    for place in reversed(range(len(listed))):
        if place not in seen:
            tied = reachable(
                [place], lambda n: [m for a in listed[n].arguments for m in holding.pop(a, ())]
            )
            seen |= tied
            groups.append([listed[n] for n in sorted(tied)])
    return groups[::-1]


def substitute(atom: Atom, images: Mapping[Argument, Argument]) -> Atom:
    """Replace arguments."""
    arguments = tuple(images.get(argument, argument) for argument in atom.arguments)
    return atom if arguments == atom.arguments else replace(atom, arguments=arguments)  # type: ignore[arg-type]


def substitute_in(query: Query, images: Mapping[Argument, Argument]) -> Query:
    """Replace them throughout a query."""
    return Query(
        tuple(images.get(argument, argument) for argument in query.head),
        tuple(substitute(atom, images) for atom in query.atoms),
        tuple(
            test._replace(
                arguments=tuple(images.get(argument, argument) for argument in test.arguments),
                within=tuple(substitute_in(inner, images) for inner in test.within),
            )
            for test in query.tests
        ),
    )


def by_node(predicate: Predicate) -> Predicate:
    """Return the form that indexes use: a term is known by its node alone."""
    return predicate if predicate.node is None else predicate._replace(iri="")


def class_of(node: int) -> Predicate:
    """Return the predicate of a class."""
    return Predicate("", 1, node)


def property_of(label: int) -> Predicate:
    """Return the predicate behind a role."""
    return Predicate("", 2, graph.property_of(label))


def atom_of(predicates: Sequence[Predicate], arguments: Sequence[Argument]) -> list[Atom]:
    """Return the atoms that a name stands for. There are several for a set, or a shared label."""
    nodes = [predicate.node for predicate in predicates if predicate.node is not None]
    if not nodes:
        return [Fact(predicates[0], tuple(arguments))]
    if len(arguments) == 1:
        coded = (Fact(each, tuple(arguments)) for each in predicates if each.node is None)
        return [Member(frozenset(nodes), (arguments[0],)), *coded]
    return [Edge(graph.role(node), (arguments[0], arguments[1])) for node in nodes]
