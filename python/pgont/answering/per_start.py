"""Recursions in views, which cannot know the filter that will stand around them.

PostgreSQL takes no filter into a recursive query. So a view lists the values that a recursion can
start from, which a filter does reach, and runs the recursion once for each. That is only bearable
if indexes serve every step.
"""

from pgont.answering.translating.results import NO_LIMIT
from pgont.mapping.indexes import Indexed, indexed_columns
from pgont.relational import functions as f
from pgont.relational.expressions import Column, Expression, arguments_of
from pgont.relational.passes import joins, recursions
from pgont.relational.relations import (
    WORKING,
    Duplicates,
    Query,
    Recursion,
    Relation,
    Select,
    Table,
    children,
    columns,
    expressions_of,
    free_aliases,
    new_alias,
    select_from,
    subqueries_in,
    tables_in,
    union,
    with_children,
)
from pgont.relational.substitution import fresh
from pgont.store.database import Database


def opened(db: Database, tree: Query) -> Query:
    """Let filters reach the first column of each recursion that indexes can serve."""
    indexed = indexed_columns(db)

    def change(relation: Relation) -> Relation:
        if isinstance(relation, Recursion):
            return _per_start(relation, indexed) or relation
        return relation if isinstance(relation, Table) else with_children(relation, change)

    return change(tree)  # type: ignore[return-value]


def has_scanning_recursion(db: Database, tree: Query) -> bool:
    """Tell whether a recursion reads all of a user's table, whichever row it is run for."""
    indexed, pending = indexed_columns(db), list[Relation]([tree])
    for node in pending:
        reads_rows = isinstance(node, Recursion) and any(t.relation for t in tables_in(node))
        if reads_rows and not _is_probed(_flat(node), indexed):
            return True
        pending += children(node)
        pending += (found.query for each in expressions_of(node) for found in subqueries_in(each))
    return False


def _per_start(recursion: Recursion, indexed: Indexed) -> Select | None:
    for start in sorted(recursions.starts(recursion), key=lambda start: start.places):
        if start.is_for_few:
            continue
        place, seed = start.places[0], fresh(recursion.seed)
        listed = select_from(
            union([seed._replace(outputs=(recursions.bare(seed.outputs[place]),))], Duplicates.DROP)
        )
        (value,) = listed.outputs
        found = _flat(start.restricted(lambda row: [f.EQUALS(row[place], value)]))  # noqa: B023
        if _is_probed(found, indexed):
            row: list[Expression] = [*columns(alias := new_alias(), recursion.seed.outputs)]
            row[place] = value
            sources = {**listed.sources, alias: _row_by_row(found)}
            return Select(tuple(row), sources, (), Duplicates.KEEP, lateral=frozenset([alias]))
    return None


def _flat(relation: Relation) -> Relation:
    if isinstance(relation, Table):
        return relation
    relation = with_children(relation, _flat)
    return joins.pull_up_subqueries(relation) if isinstance(relation, Select) else relation


def _row_by_row(relation: Relation) -> Relation:
    """Make each step use its indexes. The planner would scan a small table, for every start."""
    if isinstance(relation, Table):
        return relation
    if not isinstance(relation, Select) or WORKING not in relation.sources.values():
        return with_children(relation, _row_by_row)
    last = {alias: each for alias, each in relation.sources.items() if each is WORKING}
    others = {alias: each for alias, each in relation.sources.items() if alias not in last}
    found = select_from(relation._replace(sources=others, limit=NO_LIMIT), Duplicates.KEEP)
    return found._replace(sources=last | {**found.sources}, lateral=frozenset(found.sources))


def _is_probed(relation: Relation, indexed: Indexed) -> bool:
    """Tell whether every table is reached by an index, from values that are known already."""
    if isinstance(relation, Table):
        return relation is WORKING
    if not isinstance(relation, Select):
        return all(_is_probed(child, indexed) for child in children(relation))
    known = {a for a, source in relation.sources.items() if _is_probed(source, indexed)}
    known |= free_aliases(relation)
    equations = [sides for each in relation.conditions if (sides := arguments_of(each, f.EQUALS))]
    for _ in relation.sources:
        for column, other in (*equations, *(sides[::-1] for sides in equations)):
            table = relation.sources.get(column.alias) if isinstance(column, Column) else None
            if isinstance(table, Table) and table.relation and other.reads and other.reads <= known:
                assert isinstance(column, Column)
                known |= {column.alias} if column.name in indexed(table.relation) else set()
    return known.issuperset(relation.sources)
