"""Passes that make one join of several, and one row of two."""

from collections import Counter
from collections.abc import Hashable

from pgont.relational.conditions import Conjunction, all_of
from pgont.relational.expressions import (
    RETURNS_SET,
    VOLATILE,
    Column,
    traits_of,
)
from pgont.relational.relations import (
    Duplicates,
    Query,
    Relation,
    Select,
    Table,
    new_alias,
    with_expressions,
)
from pgont.relational.substitution import fresh, inlining, over, renamed


def pull_up_subqueries(query: Query) -> Query:
    """Join the sources of a subquery that is only a join.

    SELECT s.c1 FROM (SELECT a.id FROM a WHERE a.ok) s, b WHERE b.a = s.c1
    SELECT a.id FROM a, b WHERE b.a = a.id AND a.ok
    """
    if not isinstance(query, Select) or not query.is_join:
        return query
    inner: dict[int, Select] = {}
    sources: dict[int, Relation] = {}
    for alias, source in query.sources.items():
        if isinstance(source, Select) and is_plain(source):
            is_taken = any(own in sources or own in query.sources for own in source.sources)
            inner[alias] = fresh(source) if is_taken else source
        sources |= inner[alias].sources if alias in inner else {alias: source}
    if not inner:
        return query
    pulled = with_expressions(query, inlining({alias: s.outputs for alias, s in inner.items()}))
    more = (condition for select in inner.values() for condition in select.conditions)
    return pulled._replace(sources=sources, conditions=(*pulled.conditions, *more))


def pull_up_outer_joins(query: Query) -> Query:
    """Left-join a table itself, where a subquery only filters it.

    SELECT s.c2 FROM a LEFT JOIN (SELECT b.a, b.x FROM b WHERE b.ok) s ON s.c1 = a.id
    SELECT b.x FROM a LEFT JOIN b ON b.a = a.id AND b.ok
    """
    if not isinstance(query, Select) or not query.outer:
        return query
    sources, outer, outputs = dict(query.sources), dict(query.outer), {}
    for alias in query.outer:
        source = sources[alias]
        if isinstance(source, Select) and is_plain(source) and len(source.sources) == 1:
            inner = renamed(source, dict.fromkeys(source.sources, own := new_alias()))
            # Any other expression might not be NULL for a row that has no partner.
            if all(isinstance(output, Column) and output.alias == own for output in inner.outputs):
                inner = renamed(inner, {own: alias})
                sources[alias], outputs[alias] = inner.sources[alias], inner
    if not outputs:
        return query
    pulled = with_expressions(query, inlining({a: s.outputs for a, s in outputs.items()}))
    outer = {
        alias: all_of((on, *outputs[alias].conditions)) if alias in outputs else on
        for alias, on in pulled.outer.items()
    }
    return pulled._replace(sources=sources, outer=outer)


def is_plain(select: Select) -> bool:
    """Tell whether a select can become part of a join around it."""
    return (
        select.is_join
        and select.duplicates is not Duplicates.DROP
        and not any(traits_of(output) & (VOLATILE | RETURNS_SET) for output in select.outputs)
    )


def merge_self_joins(query: Query) -> Query:
    """Read only once the rows that a key, or a digest, shows to be the same.

    SELECT a.name, b.born FROM patient a, patient b WHERE a.id = b.id
    SELECT a.name, a.born FROM patient a WHERE a.id IS NOT NULL
    """
    if not isinstance(query, Select) or not query.is_join or len(query.sources) < 2:
        return query
    while same := _same_rows(query):
        query = renamed(query, same)
        query = query._replace(conditions=Conjunction(query.conditions).conditions())
    return query


def _same_rows(select: Select) -> dict[int, int]:
    tables = {a: t for a, t in select.sources.items() if isinstance(t, Table)}
    uses = Counter(table.sql for table in tables.values())
    if len(uses) == len(tables):
        return {}
    where = Conjunction(select.conditions)
    first: dict[Hashable, int] = {}
    same: dict[int, int] = {}
    for alias, table in tables.items():
        for key in (*table.keys, *zip(table.digests)) if uses[table.sql] > 1 else ():
            row = table.sql, key, tuple(map(where.representative, over(alias, key)))
            if (other := first.setdefault(row, alias)) != alias:
                same.setdefault(alias, same.get(other, other))
    return same
