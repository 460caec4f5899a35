"""Leading a row's key to every table of the subquery that is run for the row.

PostgreSQL takes no join condition into a union's part that is itself a join, and so would compute
the whole part again for each row. Here the condition is written into the part, which is then
lateral: sideways information passing. That is done only where indexes serve all of it.
"""

from collections.abc import Callable

from pgont.relational import functions as f
from pgont.relational.expressions import Call, Column, Expression, Subquery, arguments_of
from pgont.relational.relations import (
    Query,
    Relation,
    Select,
    Table,
    Union,
    Values,
    free_aliases,
)
from pgont.relational.substitution import fresh, inlining

#: The columns of a table that lead an index.
Indexed = Callable[[int], list[str]]


def probing(query: Query, indexed: Indexed) -> Query:
    """Return a correlated query that has the same rows, and reaches more of them by index."""
    return _probing(query, indexed)[0]


def _probing(query: Query, indexed: Indexed) -> tuple[Query, bool]:
    """Also tell whether it now scans no table."""
    if isinstance(query, Union):
        parts, verdicts = zip(*(_probing(part, indexed) for part in query.parts), strict=True)
        return query._replace(parts=parts), all(verdicts)
    if _is_open(query) and free_aliases(query):
        assert isinstance(query, Select)
        return _Join(query, indexed).result()
    return query, isinstance(query, Values)


def _is_open(query: Query) -> bool:
    return isinstance(query, Select) and query.is_join and not query.lateral


class _Join:
    def __init__(self, select: Select, indexed: Indexed) -> None:
        self._select = select
        self._indexed = indexed
        self._outer = free_aliases(select)
        #: The sources that are reached from the outer row, each after those that lead to it.
        self._reached: dict[int, Relation] = {}
        self._lateral: set[int] = set()
        self._is_whole = True

    def result(self) -> tuple[Query, bool]:
        rest = dict(self._select.sources)
        tried: set[tuple[int, int]] = set()
        while (alias := self._reach_one(rest, tried)) is not None:
            del rest[alias]
        conditions = tuple(map(self._within, self._select.conditions))
        select = self._select._replace(
            sources=self._reached | rest, conditions=conditions, lateral=frozenset(self._lateral)
        )
        return select, self._is_whole and not rest

    def _reach_one(self, rest: dict[int, Relation], tried: set[tuple[int, int]]) -> int | None:
        for alias, source in sorted(rest.items(), key=lambda each: not isinstance(each[1], Table)):
            ties = self._ties(alias)
            if (alias, len(ties)) in tried:
                continue
            tried.add((alias, len(ties)))
            if isinstance(source, Table):
                if source.relation and not set(ties).isdisjoint(self._indexed(source.relation)):
                    self._reached[alias] = source
                    return alias
            elif isinstance(source, Select | Union | Values):
                tied = _tied(source, alias, tuple(ties.values()))
                found, is_probed = _probing(tied, self._indexed)
                if is_probed:
                    if not free_aliases(found).isdisjoint(self._reached):
                        self._lateral.add(alias)
                    self._reached[alias] = found
                    return alias
                if not ties:
                    rest[alias] = found
        return None

    def _ties(self, alias: int) -> dict[str, Expression]:
        """Return the equations that give a source's columns from what has been reached."""
        return {
            column.name: condition
            for condition in self._select.conditions
            if (sides := arguments_of(condition, f.EQUALS))
            for column, other in (sides, sides[::-1])
            if isinstance(column, Column) and column.alias == alias and self._is_known(other)
        }

    def _is_known(self, expression: Expression) -> bool:
        return bool(expression.reads) and expression.reads <= self._outer | self._reached.keys()

    def _within(self, expression: Expression) -> Expression:
        if isinstance(expression, Subquery) and self._is_known(expression):
            query, is_probed = _probing(expression.query, self._indexed)
            self._is_whole &= is_probed
            return expression._replace(query=query)
        if isinstance(expression, Call) and expression.traits:
            arguments = tuple(map(self._within, expression.arguments))
            return Call(expression.function, arguments, expression.type)
        return expression


def _tied(query: Query, alias: int, ties: tuple[Expression, ...]) -> Query:
    """Repeat conditions on a source's columns within each of its parts."""
    if isinstance(query, Union):
        return query._replace(parts=tuple(_tied(part, alias, ties) for part in query.parts))
    if not (ties and isinstance(query, Select) and _is_open(query)):
        return query
    part = fresh(query)
    return part._replace(conditions=(*part.conditions, *map(inlining({alias: part.outputs}), ties)))
