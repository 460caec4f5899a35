"""Passes on unions."""

from collections.abc import Hashable, Iterable

from pgont.relational.conditions import Conjunction, all_of, any_of, conjuncts
from pgont.relational.containment import identity, uncontained
from pgont.relational.expressions import (
    HAS_SUBQUERY,
    Expression,
    are_alike,
    reads_of,
    traits_of,
)
from pgont.relational.passes.joins import is_plain, merge_self_joins, pull_up_subqueries
from pgont.relational.relations import (
    ROW,
    Duplicates,
    Query,
    Select,
    Table,
    Union,
    select_from,
    union,
)
from pgont.relational.substitution import merged, renamed, replacing


def joins_of(query: Query) -> list[Select]:
    """Return the parts of a union whose duplicates do not count, if all are only joins."""
    if not isinstance(query, Union) or query.duplicates is Duplicates.KEEP:
        return []
    joins = [part for part in query.parts if isinstance(part, Select) and part.is_join]
    return joins if len(joins) == len(query.parts) else []


def drop_contained_parts(query: Query) -> Query:
    """Drop the parts of a union whose rows another gives.

    SELECT id FROM patient UNION SELECT patient_id FROM diagnosis WHERE patient_id IS NOT NULL
    SELECT id FROM patient
    """
    parts = joins_of(query)
    kept = [parts[place] for place in uncontained(parts)]
    return query if len(kept) == len(parts) else union(kept, query.duplicates)  # type: ignore[union-attr]


def merge_parts(query: Query) -> Query:
    """Read a table once for the parts of a union that take the same from it.

    SELECT id FROM staff WHERE job = 'nurse' UNION SELECT id FROM staff WHERE licensed
    SELECT id FROM staff WHERE job = 'nurse' OR licensed
    """
    parts = joins_of(query)
    groups = same_reads(parts)
    if len(groups) == len(parts):
        return query
    return union((as_one([parts[n] for n in group]) for group in groups), query.duplicates)  # type: ignore[union-attr]


def same_reads(parts: Iterable[Select]) -> list[list[int]]:
    """Group joins, by their places, so that those of a group differ only in their conditions."""
    groups: dict[Hashable, list[int]] = {}
    for place, part in enumerate(parts):
        key: Hashable = place
        if len(part.sources) == 1 and isinstance(table := next(iter(part.sources.values())), Table):
            bare = Select(part.outputs, part.sources)
            key = table.sql, renamed(bare, dict.fromkeys(part.sources, ROW)).outputs
        groups.setdefault(key, []).append(place)
    return list(groups.values())


def as_one(parts: list[Select]) -> Select:
    """Return such a group as one join."""
    if len(parts) == 1:
        return parts[0]
    (alias,) = parts[0].sources
    return _either([renamed(part, dict.fromkeys(part.sources, alias)) for part in parts])


def _either(options: list[Select], likely: Iterable[Expression] = ()) -> Select:
    """Return the rows of selects that differ only in their conditions. What all ask, such as
    the likely conditions, stays outside the OR."""
    first, facts = options[0], [Conjunction(option.conditions) for option in options]
    asked = dict.fromkeys((*likely, *facts[0].conditions()))
    common = tuple(c for c in asked if all(each.entails(c) for each in facts))
    shared = Conjunction(common)
    extra = (all_of(c for c in each.conditions() if not shared.entails(c)) for each in facts)
    sources = dict(first.sources)
    for option in options:
        sources = {alias: merged(sources[alias], option.sources[alias]) for alias in sources}
    return first._replace(sources=sources, conditions=(*common, *conjuncts(any_of(extra))))


def unions_to_filters(query: Query) -> Query:
    """Test a row where a join with a union would only find that row again.

    SELECT p.id FROM patient p, (SELECT id FROM patient WHERE smokes
        UNION SELECT id FROM patient WHERE drinks) u WHERE u.c1 = p.id
    SELECT p.id FROM patient p WHERE p.id IS NOT NULL AND (p.smokes OR p.drinks)
    """
    if not isinstance(query, Select) or not query.is_join or query.duplicates is Duplicates.KEEP:
        return query
    tables = set(map(identity, query.sources.values()))
    for alias, source in query.sources.items():
        parts = joins_of(source) if isinstance(source, Union) else []
        if parts and all(
            is_plain(part) and tables.issuperset(map(identity, part.sources.values()))
            for part in parts
        ):
            query = _as_filter(query, alias, parts) or query
    return query


def _as_filter(select: Select, alias: int, parts: list[Select]) -> Select | None:
    where = Conjunction(select.conditions)
    ties = {
        side: other
        for side in where.classes
        for other in (where.classes[side] if side.reads == {alias} else ())
        if other.reads and alias not in other.reads and are_alike(side.type, other.type)
    }
    outputs = tuple(map(replacing(ties), select.outputs))
    rest = {other: source for other, source in select.sources.items() if other != alias}
    options = []
    for part in parts:
        # It comes last, so that a merged row keeps the other's alias.
        option = select._replace(outputs=outputs, sources={**rest, alias: part})
        merging = merge_self_joins(pull_up_subqueries(option))
        assert isinstance(merging, Select)
        if merging.sources.keys() != rest.keys() or merging.outputs != outputs:
            return None
        options.append(merging)
    return _either(options, Conjunction(map(replacing(ties), select.conditions)).conditions())


def lift_filters(query: Query) -> Query:
    """Let a join reach the tables of a union by their indexes.

    The planner only does that for a table with no WHERE. So its filter becomes a column that is
    tested outside the union, from where the planner pushes it down again.

    … FROM (SELECT id FROM nurse WHERE active UNION ALL SELECT id FROM doctor) u
    … FROM (SELECT c1
        FROM (SELECT id, active FROM nurse UNION ALL SELECT id, true FROM doctor) parts WHERE c2) u
    """
    if not isinstance(query, Select):
        return query
    joined = reads_of(query.conditions)
    lifted = {
        alias: _lifted(source)
        for alias, source in query.sources.items()
        if isinstance(source, Union) and alias in joined and source.duplicates is Duplicates.ANY
        if any(map(_plain_filter, source.parts)) and joins_of(source)
    }
    return query._replace(sources={**query.sources, **lifted}) if lifted else query


def _plain_filter(part: Query) -> tuple[Expression, ...]:
    """Return the conditions on a part that is one of the user's tables, if none has a subquery."""
    match part:
        case Select(_, sources, conditions) if len(sources) == 1:
            (table,) = sources.values()
            is_plain = not any(traits_of(condition) & HAS_SUBQUERY for condition in conditions)
            return conditions if is_plain and getattr(table, "relation", None) else ()
    return ()


def _lifted(whole: Union) -> Select:
    parts = [
        part._replace(
            outputs=(*part.outputs, all_of(test)), conditions=() if test else part.conditions
        )
        for part in joins_of(whole)
        for test in [_plain_filter(part)]
    ]
    every = select_from(Union(tuple(parts)))
    return every._replace(outputs=every.outputs[:-1], conditions=every.outputs[-1:])
