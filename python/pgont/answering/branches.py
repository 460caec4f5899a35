"""The algebra that queries are compiled in.

A *branch* is one SELECT … FROM … WHERE that gives terms to variables, and a list of branches is
their union. SQL is kept as text in which each table's alias is a number between two NUL characters,
which no other text can hold. Renaming a table is then a substitution.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from pgont.answering import encoding, shapes
from pgont.answering.comparing import Comparer, Condition, Conditions, Equal
from pgont.answering.shapes import Shape, Term
from pgont.mapping.sources import ROW, ForeignKey
from pgont.model.logic import Variable
from pgont.store.catalog import Ontology

ALIAS = re.compile("\0(\\d+)\0")
COLUMN = re.compile(r'\0\d+\0\.(?:"(?:[^"]|"")*"|[\w$]+)')
_numbers = itertools.count(1)


@dataclass(frozen=True)
class Table:
    """A relation or a subquery. Its keys are written over `ROW`."""

    sql: str
    keys: tuple[tuple[str, ...], ...] = field(default=(), compare=False)
    foreign_keys: tuple[ForeignKey, ...] = field(default=(), compare=False)
    not_null: frozenset[str] = field(default=frozenset(), compare=False)
    #: The user's table or view, if it is one.
    relation: int | None = None
    #: The store, if it holds stored facts.
    store: int | None = None
    #: Whether it has few rows, from which the other tables are best reached by their indexes.
    leads: bool = field(default=False, compare=False)
    #: A hash of every column that is read. Rows that share it can stand for each other.
    row_hash: str | None = field(default=None, compare=False)


class Select(NamedTuple):
    """A branch, and the expressions that it returns."""

    branch: "Branch"
    outputs: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Union:
    """A UNION ALL in a FROM clause. Its columns are c1, c2, …"""

    selects: tuple[Select, ...]


@dataclass(frozen=True, eq=False)
class Recursion:
    """A recursive query: fixed text, with a union between each two pieces."""

    pieces: tuple[str, ...]
    unions: tuple[Union, ...]


Item: TypeAlias = Table | Union | Recursion


class Origin(NamedTuple):
    """A mapping or a store that a branch draws on."""

    kind: str
    id: int


@dataclass(frozen=True, eq=False)
class Branch:
    """Tables, conditions on their rows, and the terms of variables."""

    tables: Mapping[int, Item] = field(default_factory=dict)
    #: Equal terms for each variable, the plainest first.
    terms: Mapping[Variable, tuple[Term, ...]] = field(default_factory=dict)
    conditions: frozenset[Condition] = frozenset()
    #: Expressions that must not be NULL.
    present: frozenset[str] = frozenset()
    origins: frozenset[Origin] = frozenset()

    def term(self, variable: Variable) -> Term:
        """Return a variable's plainest term. An encoded one is narrowed by the others."""
        first, *others = self.terms[variable]
        if first.shape.kind != shapes.ANY:
            return first
        within = first.shape.within
        for other in others:
            within = shapes.narrow(within, other.shape.within)
        return first._replace(shape=shapes.any_of(within))

    def where(self, conditions: Conditions) -> "Branch | None":
        """Add conditions."""
        if conditions is None:
            return None
        return replace(self, conditions=self.conditions.union(conditions)) if conditions else self

    def keeping(self, variables: Iterable[Variable]) -> "Branch":
        """Forget the other variables."""
        return replace(self, terms={v: self.terms[v] for v in variables if v in self.terms})

    @cached_property
    def classes(self) -> dict[str, frozenset[str]]:
        """For each expression in an equation, all that are equal to it."""
        classes: dict[str, frozenset[str]] = {}
        for condition in self.conditions:
            if isinstance(condition, Equal):
                group = frozenset(condition).union(*(classes.get(side, ()) for side in condition))
                classes.update(dict.fromkeys(group, group))
        return classes

    @cached_property
    def layers(self) -> list["Branch"]:
        """For each table, the terms and conditions that need it and no later one."""
        places = {number: place for place, number in enumerate(self.tables)}

        def last(sql: str | Iterable[str]) -> int:
            return max((places.get(number, 0) for number in tables_read(sql)), default=0)

        terms = {variable: last(self.term(variable).slots) for variable in self.terms}
        conditions = {condition: last(condition) for condition in self.conditions}
        present = {expression: last(expression) for expression in self.present}
        return [
            Branch(
                {},
                {v: (self.term(v),) for v in terms if terms[v] == place},
                frozenset(c for c in conditions if conditions[c] == place),
                frozenset(e for e in present if present[e] == place),
            )
            for place in places.values()
        ]

    @cached_property
    def filters(self) -> frozenset[str]:
        """Its conditions other than equations, with no aliases."""
        return frozenset(ALIAS.sub("", c) for c in self.conditions if isinstance(c, str))

    def are_equal(self, one: str, other: str) -> bool:
        """Tell whether the branch's equations make two expressions equal."""
        return one == other or other in self.classes.get(one, ())

    def renamed(self, numbers: Mapping[int, int]) -> "Branch":
        """Give tables other aliases. Two that get the same become one."""

        def rename(sql: str) -> str:
            return ALIAS.sub(lambda found: alias(numbers.get(int(found[1]), int(found[1]))), sql)

        tables = {numbers.get(number, number): table for number, table in self.tables.items()}
        return replace(self.rewritten(rename), tables=tables)

    def rewritten(self, rename: Callable[[str], str]) -> "Branch":
        """Apply a function to each of its expressions."""

        def of_term(term: Term) -> Term:
            name = term.name and of_term(term.name)
            return Term(term.shape, tuple(map(rename, term.slots)), term.constant, name)

        def of_condition(c: Condition) -> Condition:
            return rename(c) if isinstance(c, str) else type(c)(*map(rename, c))

        return Branch(
            self.tables,
            {v: tuple(dict.fromkeys(map(of_term, terms))) for v, terms in self.terms.items()},
            frozenset(map(of_condition, self.conditions)),
            frozenset(map(rename, self.present)),
            self.origins,
        )

    def fresh(self) -> "Branch":
        """Return a copy that shares no alias with any other branch."""
        return self.renamed({number: next(_numbers) for number in self.tables})


def alias(number: int) -> str:
    """Return the stand-in for a table's alias."""
    return f"\0{number}\0"


def aliases_in(sql: str) -> set[int]:
    """Return the tables that an expression reads."""
    return set(map(int, ALIAS.findall(sql)))


def tables_read(sql: str | Iterable[str]) -> set[int]:
    """Return the same for a condition, or for several expressions."""
    return aliases_in(sql if isinstance(sql, str) else " ".join(sql))


def over(number: int, columns: Iterable[str]) -> list[str]:
    """Write expressions over `ROW` for one table."""
    return [column.replace(ROW, alias(number)) for column in columns]


def join(one: Branch, other: Branch, comparer: Comparer) -> Branch | None:
    """Join two branches on the variables that they share."""
    terms, conditions = dict(one.terms), set(one.conditions | other.conditions)
    for variable, theirs in other.terms.items():
        ours = terms.get(variable, ())
        if ours:
            pairs = itertools.product(ours, theirs)
            equal = comparer.equal(*min(pairs, key=lambda pair: _cost_of_comparing(*pair)))
            if equal is None:
                return None
            conditions.update(equal)
        terms[variable] = tuple(sorted((*ours, *theirs), key=_rank))
    return Branch(
        {**one.tables, **other.tables},
        terms,
        frozenset(conditions),
        one.present | other.present,
        one.origins | other.origins,
    )


def _cost_of_comparing(one: Term, other: Term) -> tuple[bool, bool, int]:
    has_constant = one.constant is not None or other.constant is not None
    return not has_constant, one.shape.kind != other.shape.kind, _rank(one) + _rank(other)


def _rank(term: Term) -> int:
    """Rank a table's plain term first. A constant does not have the column's type."""
    return 2 if term.shape.kind == shapes.ANY else int(term.constant is not None)


def union_of(
    branches: Sequence[Branch], columns: Mapping[Variable, Shape], ontology: Ontology
) -> Union:
    """Return the union of branches, with each variable's slots in the given shape."""

    def outputs(branch: Branch) -> Iterator[str]:
        for variable, shape in columns.items():
            encoded = [
                t for t in branch.terms[variable] if t.shape.kind == shape.kind == shapes.ANY
            ]
            term = encoded[0] if encoded else branch.term(variable)
            yield from encoding.convert(term, shape, ontology).slots

    return Union(tuple(Select(branch, tuple(outputs(branch))) for branch in branches))


def reading(item: Item, columns: Mapping[Variable, Shape], origins: Iterable[Origin]) -> Branch:
    """Return the branch over a subquery whose columns c1, c2, … are the variables' slots."""
    number, count = next(_numbers), itertools.count(1)
    terms = {
        variable: (Term(shape, tuple(f"{alias(number)}.c{next(count)}" for _ in shape.sorts)),)
        for variable, shape in columns.items()
    }
    return Branch({number: item}, terms, origins=frozenset(origins))


def nest(branches: Sequence[Branch], variables: Iterable[Variable], ontology: Ontology) -> Branch:
    """Return one branch that reads the union of several."""
    columns = {v: shapes.common(branch.term(v).shape for branch in branches) for v in variables}
    return reading(union_of(branches, columns, ontology), columns, origins_of(branches))


def origins_of(branches: Iterable[Branch]) -> frozenset[Origin]:
    """Return all that the branches draw on."""
    return frozenset().union(*(branch.origins for branch in branches))


def tables_in(item: Item) -> Iterator[Table]:
    """Yield the tables under a FROM item, at any depth."""
    if isinstance(item, Table):
        yield item
        return
    for union in item.unions if isinstance(item, Recursion) else (item,):
        for select in union.selects:
            for inner in select.branch.tables.values():
                yield from tables_in(inner)


def with_tables(branch: Branch, change: Callable[[Table], Table]) -> Branch:
    """Replace the tables of a branch, at any depth."""

    def of_union(union: Union) -> Union:
        return Union(tuple(s._replace(branch=with_tables(s.branch, change)) for s in union.selects))

    def of_item(item: Item) -> Item:
        if isinstance(item, Recursion):
            return Recursion(item.pieces, tuple(map(of_union, item.unions)))
        return change(item) if isinstance(item, Table) else of_union(item)

    return replace(branch, tables={n: of_item(item) for n, item in branch.tables.items()})
