"""The pass that takes a table out of a union."""

from collections.abc import Hashable
from functools import reduce
from typing import NamedTuple

from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction
from pgont.relational.expressions import Call, Column, Expression, are_alike, arguments_of
from pgont.relational.passes.joins import is_plain
from pgont.relational.passes.unions import joins_of
from pgont.relational.relations import (
    ROW,
    Duplicates,
    Query,
    Select,
    Table,
    Union,
    columns,
    new_alias,
)
from pgont.relational.substitution import merged, over, renaming


class _Cut(NamedTuple):
    """A join cut in two."""

    table: Table
    #: What is asked of the table, over `ROW`: its conditions, its sides of the equations that
    #: join it, and the outputs that are its own.
    conditions: tuple[Expression, ...]
    sides: tuple[Expression, ...]
    outputs: tuple[Expression | None, ...]
    #: The rest, which gives the other outputs and then the other sides.
    rest: Select

    @property
    def demands(self) -> Hashable:
        return frozenset(self.conditions), self.sides, self.outputs


def factor_unions(query: Query) -> Query:
    """Join a table once, where each part of a joined union joins it in the same way.

    Its key can then merge it with the rest of the query, and the planner can reach the union's
    tables by their indexes, which it cannot do through a join.

    … FROM (SELECT w.id, c.name FROM well w, company c WHERE c.id = w.owner
        UNION ALL SELECT r.id, c.name FROM rig r, company c WHERE c.id = r.owner) u
    … FROM (SELECT o.c1, c.name FROM company c,
        (SELECT id, owner FROM well UNION ALL SELECT id, owner FROM rig) o WHERE c.id = o.c2) u
    """
    if not isinstance(query, Select) or not query.is_join or len(query.sources) < 2:
        return query
    # What comes of a union has duplicates.
    counts = query.duplicates is Duplicates.KEEP
    factored = {
        alias: found
        for alias, source in query.sources.items()
        if isinstance(source, Union) and not (counts and source.duplicates is Duplicates.DROP)
        if (found := _factored(joins_of(source)))
    }
    return query._replace(sources={**query.sources, **factored}) if factored else query


def _factored(parts: list[Select]) -> Select | None:
    if not parts or not all(len(part.sources) > 1 and is_plain(part) for part in parts):
        return None
    for table in parts[0].sources.values():
        cuts = [cut for p in parts if isinstance(table, Table) and (cut := _cut(p, table.sql))]
        if len(cuts) == len(parts) and len({cut.demands for cut in cuts}) == 1:
            first, ours, theirs = cuts[0], new_alias(), new_alias()
            given = iter(columns(theirs, first.rest.outputs))
            outputs = [over(ours, [own])[0] if own else next(given) for own in first.outputs]
            ties = map(f.EQUALS, over(ours, first.sides), given)
            return Select(
                tuple(outputs),
                {
                    ours: reduce(merged, (cut.table for cut in cuts)),  # type: ignore[arg-type]
                    theirs: Union(tuple(cut.rest for cut in cuts)),
                },
                (*over(ours, first.conditions), *ties),
            )
    return None


def _cut(part: Select, sql: str) -> _Cut | None:
    """Cut a table off, if only equations between columns of like types hold it to the others."""
    found = [(a, t) for a, t in part.sources.items() if isinstance(t, Table) and t.sql == sql]
    if len(found) != 1:
        return None
    ((alias, table),) = found
    own, others, ties = [], [], []
    for condition in Conjunction(part.conditions).conditions():
        sides = sorted(arguments_of(condition, f.EQUALS), key=lambda side: alias not in side.reads)
        if alias not in condition.reads:
            others.append(condition)
        elif len(condition.reads) == 1:
            own.append(condition)
        elif sides and all(map(_is_column, sides)) and are_alike(sides[0].type, sides[1].type):
            ties.append(sides)
        else:
            return None
    if not ties or any(output.reads > {alias} for output in part.outputs):
        return None
    anonymous = renaming({alias: ROW})
    ties.sort(key=lambda sides: repr(anonymous(sides[0])))
    rest = (*(o for o in part.outputs if alias not in o.reads), *(side for _, side in ties))
    return _Cut(
        table,
        tuple(map(anonymous, own)),
        tuple(anonymous(side) for side, _ in ties),
        tuple(anonymous(output) if alias in output.reads else None for output in part.outputs),
        Select(rest, {a: s for a, s in part.sources.items() if a != alias}, tuple(others)),
    )


def _is_column(side: Expression) -> bool:
    if isinstance(side, Call) and side.function is f.cast_to("text"):
        side = side.arguments[0]
    return isinstance(side, Column)
