"""Passes that start a recursion from the rows that are wanted, which PostgreSQL never does.

A *pivot* is a column that the step hands on as it is. A filter on pivots can filter the seed. For
the other columns, a step that neither tests nor uses its pivots can be walked backwards.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pgont.relational import functions as f
from pgont.relational.containment import contains
from pgont.relational.expressions import (
    HAS_SUBQUERY,
    INTEGERS,
    VOLATILE,
    Column,
    Expression,
    are_alike,
    arguments_of,
    null,
    reads_of,
    traits_of,
)
from pgont.relational.relations import (
    ROW,
    WORKING,
    Duplicates,
    Query,
    Recursion,
    Select,
    Union,
    columns,
    free_aliases,
    new_alias,
    select_from,
    subquery,
    tables_in,
    union,
    with_expressions,
)
from pgont.relational.substitution import columns_in, fresh, inlining, replacing

#: Gives the conditions on a row of the recursion, of which only some columns are to be read.
Wanted = Callable[[tuple[Expression, ...]], Sequence[Expression]]


class Start(NamedTuple):
    """Columns that a recursion can start from, by their places."""

    places: list[int]
    #: Gives the rows of the recursion that are wanted.
    restricted: Callable[[Wanted], Query]
    #: Whether to start from many values can take more work than the whole recursion.
    is_for_few: bool = False


def start_from_filters(query: Query) -> Query:
    """Start a recursion from what a filter, or a join with filtered tables, leaves of its seed.

    SELECT r.c2 FROM (RECURSIVE seed UNION step) r WHERE r.c1 = 7
    SELECT r.c2 FROM (RECURSIVE (SELECT * FROM seed WHERE c1 = 7) UNION step) r WHERE r.c1 = 7
    """
    if not isinstance(query, Select):
        return query
    sources = dict(query.sources)
    for alias, source in query.sources.items():
        if isinstance(source, Recursion) and alias not in query.outer:
            ways = list(starts(source))
            for start, find in ((s, find) for find in (_filters, partners_of) for s in ways):
                tests = find(query, alias, start.places)
                if tests and (not start.is_for_few or any(map(is_point, tests))):
                    sources[alias] = start.restricted(moved(alias, tests))
                    break
    return query if sources == query.sources else query._replace(sources=sources)


def moved(alias: int, tests: Sequence[Expression]) -> Wanted:
    return lambda row: list(map(inlining({alias: row}), tests))


def _is_on(condition: Expression, alias: int, places: Sequence[int]) -> bool:
    names = {f"c{place + 1}" for place in places}
    read = {column.name for column in columns_in(condition) if column.alias == alias}
    return bool(read) and read <= names and not traits_of(condition) & (VOLATILE | HAS_SUBQUERY)


def _is_filter(condition: Expression) -> bool:
    return len(condition.reads - {ROW}) == 1 and not arguments_of(condition, f.IS_NOT_NULL)


def is_point(condition: Expression) -> bool:
    return any(side.reads <= {ROW} for side in arguments_of(condition, f.EQUALS))


def _filters(query: Select, alias: int, places: Sequence[int]) -> list[Expression]:
    """A virtual column is asked for one `ROW` at a time, so that counts as a constant."""
    own = (each for each in query.conditions if each.reads <= {alias, ROW} and _is_filter(each))
    return [each for each in own if _is_on(each, alias, places)]


def partners_of(query: Select, alias: int, places: Sequence[int]) -> list[Expression]:
    """Return a test for a partner among the tables that are joined with it, if any is filtered."""
    plain = {
        other
        for other, source in query.sources.items()
        if other not in query.outer and WORKING not in tables_in(source, subqueries=True)
    }
    equations = [
        each
        for each in query.conditions
        if arguments_of(each, f.EQUALS) and each.reads & plain and each.reads <= plain | {alias}
        if _is_on(each, alias, places)
    ]
    joined = reads_of(equations) - {alias}
    among = [each for each in query.conditions if each.reads and each.reads <= plain]
    while more := reads_of(each for each in among if each.reads & joined) - joined:
        joined |= more
    among = [each for each in among if each.reads <= joined]
    if not any(map(_is_filter, among)) or any(traits_of(each) & VOLATILE for each in among):
        return []
    partners = Select((), {a: query.sources[a] for a in sorted(joined)}, (*among, *equations))
    return [f.EXISTS(subquery(fresh(partners)))]


def starts(recursion: Recursion) -> Iterator[Start]:
    """Yield the ways to start one."""
    if recursion.is_narrowed or not (steps := _steps(recursion.step)):
        return
    places = range(len(recursion.seed.outputs))
    pivots = [n for n in places if all(bare(s.outputs[n]) == last[n] for s, last in steps)]
    seed = recursion.seed
    if pivots:
        yield Start(pivots, lambda wanted: Recursion(_only(seed, wanted), recursion.step, True))
    moving = [n for n in places if n not in pivots]
    edges = [_as_edges(step, last, moving) for step, last in steps]
    if moving and all(edges):
        backwards = _Backwards(seed, list(filter(None, edges)), moving, pivots)
        yield Start(moving, backwards.restricted, is_for_few=not backwards.seed_is_one_step())


def _only(rows: Select, wanted: Wanted) -> Select:
    if (parts := _parts(rows)) == [rows] and rows.is_join:
        return rows._replace(conditions=(*rows.conditions, *wanted(tuple(map(bare, rows.outputs)))))
    if parts[1:] and all(isinstance(part, Select) for part in parts):
        narrowed = union(_only(part, wanted) for part in parts if isinstance(part, Select))
        return rows._replace(sources=dict.fromkeys(rows.sources, narrowed))
    every = select_from(rows, Duplicates.KEEP)
    return every._replace(conditions=tuple(wanted(every.outputs)))


def _parts(half: Select) -> list[Query]:
    """Return the queries whose union is one half of a recursion."""
    if len(half.sources) != 1 or half.conditions or not half.is_join:
        return [half]
    ((alias, source),) = half.sources.items()
    is_whole = tuple(map(bare, half.outputs)) == columns(alias, half.outputs)
    return list(source.parts) if isinstance(source, Union) and is_whole else [half]


def bare(output: Expression) -> Expression:
    """Take off the cast that gives both halves one type. It would hide a column from its index."""
    (inner,) = arguments_of(output, f.exact(output.type)) or (output,)
    return inner if are_alike(inner.type, output.type) else output


def _steps(step: Select) -> list[tuple[Select, tuple[Column, ...]]]:
    """Return the joins of a step, each with the columns of its last rows, if all are that plain."""
    found = []
    for part in _parts(step):
        if not isinstance(part, Select) or not part.is_join:
            return []
        if len(aliases := [a for a, each in part.sources.items() if each is WORKING]) != 1:
            return []
        found.append((part, columns(aliases[0], step.outputs)))
    return found


def _as_edges(step: Select, last: tuple[Column, ...], moving: list[int]) -> Select | None:
    """Return a step without the last rows: its own outputs, then the values that it came from."""
    images: dict[Expression, Expression] = {}
    for condition in step.conditions:
        sides = arguments_of(condition, f.EQUALS)
        for one, other in (sides, sides[::-1]) if sides else ():
            fits = other.type == one.type or (
                {one.type, other.type} <= {*INTEGERS} and other.type < one.type
            )
            if any(one == last[n] for n in moving) and not one.reads & other.reads and fits:
                images.setdefault(one, other)
    outputs = [each if n in moving else null(each.type) for n, each in enumerate(step.outputs)]
    edges = with_expressions(
        step._replace(
            outputs=(*outputs, *(last[n] for n in moving)),
            sources={a: each for a, each in step.sources.items() if each is not WORKING},
        ),
        replacing(images),
    )
    if last[0].alias in free_aliases(edges):
        return None
    return edges._replace(conditions=tuple(map(_unless_idle, edges.conditions)))


def _unless_idle(condition: Expression) -> Expression:
    sides = arguments_of(condition, f.EQUALS)
    return f.IS_NOT_NULL(sides[0]) if sides and sides[0] == sides[1] else condition


class _Backwards(NamedTuple):
    """A recursion, walked from its results to its seed."""

    seed: Select
    edges: list[Select]
    moving: list[int]
    pivots: list[int]

    def restricted(self, wanted: Wanted) -> Query:
        seed, width = self.seed, len(self.seed.outputs)
        types = [seed.outputs[n].type for n in self.moving]
        edges = fresh(self.edges[0]) if len(self.edges) == 1 else select_from(union(self.edges))
        edges = edges._replace(outputs=tuple(map(bare, edges.outputs)), duplicates=Duplicates.KEEP)
        ends = [edges.outputs[n] for n in self.moving]
        origins = edges.outputs[width:]

        def exactly(*halves: Sequence[Expression]) -> tuple[Expression, ...]:
            return tuple(f.exact(t)(e) for half in halves for t, e in zip(types, half, strict=True))

        tests = (*edges.conditions, *wanted(edges.outputs))
        first = edges._replace(outputs=exactly(ends, origins), conditions=tests)
        walked = columns(alias := new_alias(), first.outputs)
        start, place = walked[: len(ends)], walked[len(ends) :]
        step = edges._replace(
            outputs=exactly(start, origins),
            sources={alias: WORKING, **edges.sources},
            conditions=(*edges.conditions, *map(f.EQUALS, ends, place)),
        )
        walks = {alias: Recursion(first, fresh(step), is_narrowed=True)}
        if self.seed_is_one_step():
            ordered = _in_order(dict(zip((*self.moving, *self.pivots), walked, strict=True)))
            return Select(ordered, walks, duplicates=Duplicates.KEEP)
        found = fresh(seed) if seed.is_join else select_from(seed)
        row = dict(enumerate(map(bare, found.outputs)))
        meet = tuple(f.EQUALS(row[n], each) for n, each in zip(self.moving, place, strict=True))
        row |= dict(zip(self.moving, start, strict=True))
        further = Select(_in_order(row), {**walks, **found.sources}, (*found.conditions, *meet))
        return Union((_only(seed, wanted), further), Duplicates.DROP)

    def seed_is_one_step(self) -> bool:
        """If so, the recursion is a transitive closure, and each walk is one of its rows."""
        if len(self.edges) > 1 or len(self.pivots) != len(self.moving) or not self.seed.is_join:
            return False
        (edges,), width = self.edges, len(self.seed.outputs)
        ours = [*(edges.outputs[n] for n in self.moving), *edges.outputs[width:]]
        theirs = [self.seed.outputs[n] for n in (*self.moving, *self.pivots)]
        one, other = (
            fresh(rows._replace(outputs=tuple(map(bare, outputs))))
            for rows, outputs in ((edges, ours), (self.seed, theirs))
        )
        types = [each.type for each in theirs]
        return (
            types == types[: len(self.moving)] * 2 and contains(one, other) and contains(other, one)
        )


def _in_order(row: Mapping[int, Expression]) -> tuple[Expression, ...]:
    return tuple(row[place] for place in sorted(row))
