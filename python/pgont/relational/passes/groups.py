"""A pass that takes a join into a GROUP BY, where PostgreSQL takes only a constant."""

from collections.abc import Callable, Sequence
from functools import partial

from pgont.relational import functions as f
from pgont.relational.expressions import (
    HAS_SUBQUERY,
    RETURNS_SET,
    VOLATILE,
    Column,
    Expression,
    Subquery,
    arguments_of,
    traits_of,
)
from pgont.relational.passes.recursions import is_point, moved, partners_of
from pgont.relational.relations import (
    Query,
    Relation,
    Select,
    Table,
    Union,
    children,
    columns,
    outputs_of,
    subqueries_in,
)

_Tests = Callable[[Expression], Sequence[Expression]]


def group_for_partners(query: Query) -> Query:
    """Make only the groups that a join with a constant leads to.

    SELECT g.n FROM t, (SELECT id, max(v) n FROM u GROUP BY id) g WHERE t.a = 7 AND g.id = t.b
    … FROM u WHERE EXISTS (SELECT FROM t WHERE t.a = 7 AND u.id = t.b) GROUP BY id) g …
    """
    if not isinstance(query, Select) or query.outer or query.lateral:
        return query
    tables = {alias: each for alias, each in query.sources.items() if isinstance(each, Table)}
    sources = dict(query.sources)
    for alias, source in query.sources.items():
        if tables and isinstance(source, Select | Union) and _has_groups(source):
            joined = query._replace(sources=tables)
            sources[alias] = _for_partners(joined, alias, source)
    return query if sources == query.sources else query._replace(sources=sources)


def _has_groups(relation: Relation) -> bool:
    if isinstance(relation, Select) and relation.groups:
        return True
    return isinstance(relation, Select | Union) and any(map(_has_groups, children(relation)))


def _for_partners(joined: Select, alias: int, source: Select | Union) -> Relation:
    width = len(outputs_of(source))

    def tests(place: int, key: Expression) -> Sequence[Expression]:
        return moved(alias, partners_of(joined, alias, [place]))((key,) * width)

    for place in range(width):
        found = (
            each for test in partners_of(joined, alias, [place]) for each in subqueries_in(test)
        )
        if any(map(_has_point, found)):
            return _narrowed(source, place, partial(tests, place))
    return source


def _has_point(partners: Subquery) -> bool:
    return isinstance(partners.query, Select) and any(map(is_point, partners.query.conditions))


def _narrowed(rows: Query, place: int, tests: _Tests) -> Query:
    """Test an output as far down as can be. Rows that fail may stay."""
    if isinstance(rows, Union):
        return rows._replace(parts=tuple(_narrowed(part, place, tests) for part in rows.parts))
    if not isinstance(rows, Select) or not rows._replace(groups=None, having=()).is_join:
        return rows
    if any(traits_of(each) & RETURNS_SET for each in rows.outputs):
        # It may be a window function, which sees the other rows.
        return rows
    key = rows.outputs[place]
    if traits_of(key) & (HAS_SUBQUERY | VOLATILE) or (
        rows.groups is not None and key not in rows.groups
    ):
        return rows
    equations = (arguments_of(each, f.EQUALS) for each in rows.conditions)
    same = {key}.union(*(sides for sides in equations if key in sides))
    places = {(each.alias, each.name) for each in same if isinstance(each, Column)}
    sources = dict(rows.sources)
    for alias, source in rows.sources.items():
        if isinstance(source, Select | Union):
            names = enumerate(column.name for column in columns(alias, outputs_of(source)))
            if inner := [number for number, name in names if (alias, name) in places]:
                sources[alias] = _narrowed(source, inner[0], tests)
    if sources != rows.sources:
        return rows._replace(sources=sources)
    return rows._replace(conditions=(*rows.conditions, *tests(key)))
