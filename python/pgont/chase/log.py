"""Reading the change log as the rows that each mapped table has gained and lost."""

from collections import Counter
from typing import NamedTuple

from pgont.chase.deltas import Delta, Earlier
from pgont.chase.plan import Plan
from pgont.chase.relations import Relation, relations, used_columns
from pgont.chase.steps import TooManyChangesError, text_array
from pgont.chase.workspace import Workspace
from pgont.store.database import Row
from pgont.store.quoting import identifier

#: With more rows pending, the chase starts afresh, and its memory stays flat.
MAX_PENDING_ROWS = 100_000


class Changes(NamedTuple):
    """For each changed table, FROM items with the rows that it has gained and lost."""

    added: dict[int, str]
    lost: Delta


def read(space: Workspace, plan: Plan) -> Changes:
    """Return the net changes. Raise if rows are too many or cannot be told."""
    db, ontology = space.db, plan.program.ontology.id
    sql = """SELECT bool_and(columns IS NOT NULL) AND sum(count) <= $2::int8
        FROM ont._pending WHERE ontology = $1::int4"""
    if not db.value(sql, ontology, MAX_PENDING_ROWS):
        raise TooManyChangesError
    sql = """SELECT relation::oid::int8, columns, added, removed
        FROM ont._pending WHERE ontology = $1::int4"""
    entries = db.rows(sql, ontology)
    tables = {relation.oid: relation for relation in relations(db, plan)}
    columns = used_columns(db, plan)
    added, removed, earlier = {}, {}, {}
    for oid in _changed_tables(space, plan, tables, {entry["relation"] for entry in entries}):
        table, names = tables[oid], columns.get(oid, [])
        net = _net([entry for entry in entries if entry["relation"] in table.family], names)
        if gained := +net:
            added[oid] = _named(space, f"ont_added_{oid}_rows", oid, names, list(gained))
        if gone := -net:
            removed[oid] = _named(space, f"ont_removed_{oid}_rows", oid, names, list(gone))
            listed = ", ".join(map(identifier, names))
            whole = f"(SELECT {listed} FROM {table.name} UNION ALL TABLE {removed[oid]})"
            earlier[oid] = Earlier(removed[oid], whole)
    return Changes(added, Delta({}, removed, earlier))


def _changed_tables(
    space: Workspace, plan: Plan, tables: dict[int, Relation], written: set[int]
) -> set[int]:
    """Return the mapped tables that the writes reach, if their sources only filter and project."""
    changed: set[int] = set()
    for mapping in plan.tracked_mappings:
        source = plan.program.targets.source(mapping)
        members = {member for oid in source.reads for member in tables[oid].family}
        reaching = {o for o in written & tables.keys() if not members.isdisjoint(tables[o].family)}
        if not reaching:
            continue
        is_plain = source.reads == {source.relation} and not source.sql.startswith("ONLY ")
        # The log holds every row, whatever the owner may select by now.
        may_read = f"SELECT 1 WHERE ont._may_read_source({mapping})"
        if not (is_plain and reaching <= members and list(space.read(may_read))):
            raise TooManyChangesError
        changed |= source.reads
    return changed


def _net(entries: list[Row], names: list[str]) -> Counter[tuple[str | None, ...]]:
    net: Counter[tuple[str | None, ...]] = Counter()
    for entry in entries:
        logged = entry["columns"]
        if not names or not set(names) <= set(logged):
            raise TooManyChangesError
        for cells, change in ((entry["added"], net.update), (entry["removed"], net.subtract)):
            change(list(zip(*(cells[logged.index(n) :: len(logged)] for n in names), strict=True)))
    return net


def _named(
    space: Workspace, name: str, table: int, names: list[str], rows: list[tuple[str | None, ...]]
) -> str:
    """Give statements a subquery of the rows, in the table's own types."""
    casts = space.db.column(
        """SELECT format('c%s::%s%s AS %I', number, format_type(atttypid, atttypmod),
            ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname)
        FROM unnest($2::text[]) WITH ORDINALITY listed (name, number)
        JOIN pg_attribute ON attrelid = $1::oid AND attname = name ORDER BY number""",
        table,
        names,
    )
    arrays = (
        f"unnest({text_array(cells)}) AS c{n}" for n, cells in enumerate(zip(*rows, strict=True), 1)
    )
    space.named[name] = f"SELECT {', '.join(casts)} FROM (SELECT {', '.join(arrays)}) cells"
    return name
