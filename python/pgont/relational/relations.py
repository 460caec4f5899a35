"""The nodes of the tree that have rows.

A query's columns are called c1, c2, … Each use of a relation has an *alias*, a number that no other
use in the statement has. Nodes are compared by identity.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum
from typing import NamedTuple, TypeAlias, TypeVar

from pgont.relational.expressions import Call, Column, Expression, Subquery, reads_of

#: The alias over which a table's keys are written.
ROW = 0
new_alias = itertools.count(1).__next__

_Node = TypeVar("_Node", bound=type)


def by_identity(node: _Node) -> _Node:
    """Make the tuples of a class equal only to themselves."""
    for method in ("__eq__", "__ne__", "__hash__"):
        setattr(node, method, getattr(object, method))
    return node


class Duplicates(Enum):
    """What becomes of rows that are the same."""

    KEEP = "keep"
    DROP = "drop"
    #: It does not matter, which leaves the passes most room.
    ANY = "any"


class ForeignKey(NamedTuple):
    """Expressions whose values, unless one is NULL, are those of a row of the parent."""

    columns: tuple[Expression, ...]
    parent: str
    parent_columns: tuple[Expression, ...]


@by_identity
class Table(NamedTuple):
    """A FROM item that a catalog has written. Two with the same `sql` have the same rows."""

    sql: str
    keys: tuple[tuple[Expression, ...], ...] = ()
    foreign_keys: tuple[ForeignKey, ...] = ()
    not_null: frozenset[str] = frozenset()
    #: The user's table or view, if it is one.
    relation: int | None = None
    #: The store, if it holds stored facts.
    store: int | None = None
    #: The mappings that it is read for.
    mappings: frozenset[int] = frozenset()
    #: Rows that agree on one of these expressions can stand for each other.
    digests: tuple[Expression, ...] = ()
    #: Whether it has few rows, from which the other tables are best reached by their indexes.
    leads: bool = False


@by_identity
class Select(NamedTuple):
    """A join, a filter and a projection, and then perhaps groups, an order and a slice."""

    outputs: tuple[Expression, ...] = ()
    sources: Mapping[int, "Relation"] = {}
    conditions: tuple[Expression, ...] = ()
    duplicates: Duplicates = Duplicates.ANY
    #: The sources that are left-joined, with their conditions. They follow one other source.
    outer: Mapping[int, Expression] = {}
    groups: tuple[Expression, ...] | None = None
    having: tuple[Expression, ...] = ()
    order: tuple[Expression, ...] = ()
    limit: int | None = None
    offset: int = 0
    #: Other names for its columns.
    names: tuple[str, ...] = ()
    #: The sources that read those before them. No pass knows of this.
    lateral: frozenset[int] = frozenset()

    @property
    def is_join(self) -> bool:
        """Whether it only joins, filters and projects."""
        is_sliced = self.limit is not None or self.offset
        return not (self.outer or self.groups is not None or self.order or is_sliced or self.names)


@by_identity
class Union(NamedTuple):
    """The rows of one or more queries."""

    parts: tuple["Query", ...]
    duplicates: Duplicates = Duplicates.ANY


@by_identity
class Values(NamedTuple):
    """One or more rows that are listed."""

    rows: tuple[tuple[Expression, ...], ...]


@by_identity
class Recursion(NamedTuple):
    """The distinct rows of the seed, and of the step over `WORKING` until it finds no more."""

    seed: Select
    step: Select
    #: Whether it starts from only those rows that are wanted.
    is_narrowed: bool = False


@by_identity
class Shared(NamedTuple):
    """A query that a statement names, to read it several times. It reads nothing around it."""

    query: "Query"
    #: Whether it is computed by itself even if it is read once.
    is_materialized: bool = True
    leads: bool = False


Query: TypeAlias = Select | Union | Values | Recursion
Relation: TypeAlias = Query | Table | Shared

#: Within a recursion's step, the rows that the last step found. extension/answering/recursion.c
#: knows a recursion by this name.
WORKING = Table("ont_path")


def outputs_of(relation: Query | Shared) -> tuple[Expression, ...]:
    """Return expressions that have the types of a query's columns."""
    while not isinstance(relation, Select | Values):
        relation = children(relation)[0]  # type: ignore[assignment]
    return relation.outputs if isinstance(relation, Select) else relation.rows[0]


def columns(alias: int, like: Iterable[Expression]) -> tuple[Column, ...]:
    """Return the columns c1, c2, … of an alias, in the types of some expressions."""
    return tuple(Column(alias, f"c{n}", output.type) for n, output in enumerate(like, 1))


def select_from(query: Query | Shared, duplicates: Duplicates = Duplicates.ANY) -> Select:
    """Return `SELECT * FROM query`."""
    alias = new_alias()
    return Select(columns(alias, outputs_of(query)), {alias: query}, (), duplicates)


def union(parts: Iterable[Query], duplicates: Duplicates = Duplicates.ANY) -> Query:
    """Return the union of one or more queries."""
    found = tuple(parts)
    if len(found) > 1:
        return Union(found, duplicates)
    (only,) = found
    if isinstance(only, Select) and only.is_join and only.duplicates is not Duplicates.DROP:
        return only._replace(duplicates=duplicates)
    return select_from(only, duplicates) if duplicates is Duplicates.DROP else only


def subquery(query: Query) -> Subquery:
    """Return a query as an expression."""
    outputs = outputs_of(query)
    return Subquery(query, outputs[0].type if outputs else "bool", free_aliases(query))


def children(relation: Relation) -> tuple[Relation, ...]:
    """Return the relations that one is made of, without those in its expressions."""
    if isinstance(relation, Select):
        return tuple(relation.sources.values())
    if isinstance(relation, Union):
        return relation.parts
    if isinstance(relation, Recursion):
        return relation.seed, relation.step
    return (relation.query,) if isinstance(relation, Shared) else ()


def with_children(relation: Relation, change: Callable[[Relation], Relation]) -> Relation:
    """Apply a function to each of those. If none changes, the relation stays the same one."""
    old = children(relation)
    new = tuple(map(change, old))
    if new == old:
        return relation
    if isinstance(relation, Select):
        return relation._replace(sources=dict(zip(relation.sources, new, strict=True)))
    if isinstance(relation, Union):
        return Union(new, relation.duplicates)  # type: ignore[arg-type]
    if isinstance(relation, Shared):
        return relation._replace(query=new[0])  # type: ignore[arg-type]
    return relation._replace(seed=new[0], step=new[1])  # type: ignore[arg-type,call-arg]


def expressions_of(relation: Relation) -> tuple[Expression, ...]:
    """Return a node's own expressions."""
    if isinstance(relation, Select):
        clauses = relation.outer.values(), relation.groups or (), relation.having, relation.order
        return (*relation.outputs, *relation.conditions, *itertools.chain(*clauses))
    return tuple(itertools.chain(*relation.rows)) if isinstance(relation, Values) else ()


def with_expressions(select: Select, change: Callable[[Expression], Expression]) -> Select:
    """Apply a function to each of a select's own expressions."""
    select = select._replace(
        outputs=tuple(map(change, select.outputs)), conditions=tuple(map(change, select.conditions))
    )
    if select.is_join:
        return select
    return select._replace(
        outer={alias: change(condition) for alias, condition in select.outer.items()},
        groups=select.groups and tuple(map(change, select.groups)),
        having=tuple(map(change, select.having)),
        order=tuple(map(change, select.order)),
    )


def free_aliases(relation: Relation) -> frozenset[int]:
    """Return the aliases that a relation reads from the queries around it."""
    if isinstance(relation, Table | Shared):
        return frozenset()
    found = reads_of(expressions_of(relation)).union(*map(free_aliases, children(relation)))
    return found.difference(relation.sources) if isinstance(relation, Select) else found


def tables_in(relation: Relation, *, subqueries: bool = False) -> Iterator[Table]:
    """Yield the tables under a relation, and if asked those in its expressions too."""
    pending = [relation]
    for node in pending:
        if isinstance(node, Table):
            yield node
        pending += children(node)
        if subqueries:
            pending += (found.query for e in expressions_of(node) for found in subqueries_in(e))


def with_tables(relation: Relation, change: Callable[[Table], Relation]) -> Relation:
    """Replace the tables under a relation."""
    if isinstance(relation, Table):
        return change(relation)
    return with_children(relation, lambda child: with_tables(child, change))


def subqueries_in(expression: Expression) -> Iterator[Subquery]:
    """Yield the outermost subqueries of an expression."""
    if isinstance(expression, Subquery):
        yield expression
    elif isinstance(expression, Call) and expression.traits:
        for argument in expression.arguments:
            yield from subqueries_in(argument)
