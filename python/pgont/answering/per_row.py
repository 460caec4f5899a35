"""Defined classes in queries that start from a constant, and so have few rows to test.

PostgreSQL cannot look a value up in a union that holds joins: it computes all of it. As an OR of
tests, each part is looked up by index, and a later part only for the rows that the earlier fail.
"""

from collections.abc import Iterator

from pgont.mapping.indexes import Indexed, indexed_columns
from pgont.relational import functions as f
from pgont.relational.conditions import any_of
from pgont.relational.expressions import Expression, Subquery, arguments_of
from pgont.relational.relations import (
    Query,
    Relation,
    Select,
    Table,
    Union,
    children,
    expressions_of,
    subqueries_in,
    subquery,
    union,
    with_children,
)
from pgont.relational.substitution import columns_in
from pgont.store.database import Database


def tested(db: Database, tree: Query) -> Query:
    """Test row by row where a join has a constant, and indexes serve every part of the union."""
    indexed = indexed_columns(db)

    def change(relation: Relation) -> Relation:
        if isinstance(relation, Table):
            return relation
        relation = with_children(relation, change)
        if not isinstance(relation, Select):
            return relation
        tests = {each: _in_parts(each, indexed) for each in relation.conditions}
        kept = relation._replace(conditions=tuple(each for each, new in tests.items() if not new))
        if not any(tests.values()) or not _has_constant(kept):
            return relation
        return relation._replace(conditions=tuple(new or each for each, new in tests.items()))

    return change(tree)  # type: ignore[return-value]


def _selects(relation: Relation) -> Iterator[Select]:
    if isinstance(relation, Select):
        yield relation
    within = (found.query for each in expressions_of(relation) for found in subqueries_in(each))
    for part in (*children(relation), *within):
        yield from _selects(part)


def _has_constant(select: Select) -> bool:
    equations = (arguments_of(c, f.EQUALS) for each in _selects(select) for c in each.conditions)
    return any(not side.reads for sides in equations for side in sides)


def _in_parts(condition: Expression, indexed: Indexed) -> Expression | None:
    tests = (each.query for each in arguments_of(condition, f.EXISTS) if isinstance(each, Subquery))
    parts = [part for test in tests for part in _parts(test, indexed)]
    return any_of(f.EXISTS(subquery(part)) for part in parts) if parts else None


def _parts(query: Relation, indexed: Indexed) -> list[Query]:
    """Return queries whose union it is: one for the plain tables, and one for each join."""
    if isinstance(query, Select) and query.is_join and len(query.sources) == 1:
        ((alias, source),) = query.sources.items()
        return [query._replace(sources={alias: part}) for part in _parts(source, indexed)]
    if not isinstance(query, Union):
        return []
    plain = [part for part in query.parts if len(list(_selects(part))) == 1]
    others = [part for part in query.parts if part not in plain]
    if not others or not all(_is_indexed(each, indexed) for each in _selects(query)):
        return []
    return [union(plain), *others] if plain else others


def _is_indexed(select: Select, indexed: Indexed) -> bool:
    """Tell whether it reads only tables and unions, and an index starts with each column."""
    tables = {alias: each for alias, each in select.sources.items() if isinstance(each, Table)}
    if not all(isinstance(each, Table | Select | Union) for each in select.sources.values()):
        return False
    read = (c for each in _selects(select) for e in expressions_of(each) for c in columns_in(e))
    return select.groups is None and all(
        column.name in indexed(tables[column.alias].relation or 0)
        for column in read
        if column.alias in tables
    )
