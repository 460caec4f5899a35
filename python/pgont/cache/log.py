"""Reading the change log as the rows that each mapped table has gained and lost."""

from collections import Counter, defaultdict
from typing import NamedTuple

from pgont.cache.facts import write
from pgont.cache.tracking import Tracked
from pgont.mapping.relations import Relation, needs, relations
from pgont.relational.expressions import Column
from pgont.relational.quoting import array, literal
from pgont.relational.relations import Select, Shared, Table, new_alias
from pgont.store.database import Database, DatabaseError, Role, Row

#: With more rows pending, the chase starts afresh, and its memory stays flat. Writers then close
#: the log.
MAX_PENDING_ROWS = 100_000


class TooManyChangesError(Exception):
    """Catching up would be no quicker than starting afresh."""


class Changes(NamedTuple):
    """For each changed table, the rows that it has gained and lost, with the mapped columns."""

    added: dict[int, Shared]
    removed: dict[int, Shared]


def read(db: Database, tracked: Tracked, owner: Role) -> Changes:
    """Return the net changes. Raise if rows are too many or cannot be told."""
    sql = """SELECT bool_and(columns IS NOT NULL) AND sum(count) <= $2::int8
        FROM ont._pending WHERE ontology = $1::int4"""
    if not db.value(sql, tracked.ontology, MAX_PENDING_ROWS):
        raise TooManyChangesError
    sql = """SELECT relation::oid::int8, columns, added, removed
        FROM ont._pending WHERE ontology = $1::int4"""
    entries = db.rows(sql, tracked.ontology)
    columns: dict[int, set[str | None]] = defaultdict(set)
    for each in needs(db, tracked.mappings).values():
        for oid, read in each.columns.items():
            columns[oid].update([None] if read is None else read)
    tables = {relation.oid: relation for relation in relations(db, columns)}
    written, changes = {entry["relation"] for entry in entries}, Changes({}, {})
    for oid in _changed_tables(db, tracked, owner, tables, written):
        if None in columns[oid]:
            raise TooManyChangesError
        names = sorted(filter(None, columns[oid]))
        net = _net([entry for entry in entries if entry["relation"] in tables[oid].family], names)
        for found, rows in zip(changes, (+net, -net), strict=True):
            if rows:
                found[oid] = _listed(db, owner, oid, names, list(rows))
    return changes


def clear(db: Database, ontology_id: int) -> None:
    """Remove the entries that have been caught up with."""
    write(db, f"DELETE FROM ont._pending WHERE ontology = {ontology_id}")


def _changed_tables(
    db: Database, tracked: Tracked, owner: Role, tables: dict[int, Relation], written: set[int]
) -> set[int]:
    """Return the mapped tables that the writes reach, if their sources only filter and project."""
    changed: set[int] = set()
    for mapping in tracked.mappings:
        source = tracked.sources.source(mapping)
        members = {member for oid in source.reads for member in tables[oid].family}
        reaching = {o for o in written & tables.keys() if not members.isdisjoint(tables[o].family)}
        if not reaching:
            continue
        is_plain = source.reads == {source.table.relation} and not source.is_only
        # The log holds every row, whatever the owner may select by now.
        may_read = f"SELECT 1 WHERE ont._may_read_source({mapping})"
        if not (is_plain and reaching <= members and list(db.stream_as(owner, may_read))):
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


def _listed(
    db: Database, owner: Role, table: int, names: list[str], rows: list[tuple[str | None, ...]]
) -> Shared:
    """Return the rows in the table's own types."""
    casts = db.rows(
        """SELECT format('c%s::%s%s AS %I', number, format_type(atttypid, atttypmod),
                ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname) AS sql,
            typnamespace = 'pg_catalog'::regnamespace AS is_built_in
        FROM unnest($2::text[]) WITH ORDINALITY listed (name, number)
        JOIN pg_attribute ON attrelid = $1::oid AND attname = name
        JOIN pg_type ON pg_type.oid = atttypid ORDER BY number""",
        table,
        names,
    )
    cells = enumerate(zip(*rows, strict=True), 1)
    arrays = ", ".join(f"unnest({literal(array(column))}::text[]) AS c{n}" for n, column in cells)
    select = f"(SELECT {', '.join(cast['sql'] for cast in casts)} FROM (SELECT {arrays}) cells)"
    if not all(cast["is_built_in"] for cast in casts):
        _require_valid(db, owner, select)
    listed = Table(select)
    columns = tuple(Column(alias, name, "") for alias in [new_alias()] for name in names)
    return Shared(Select(columns, {columns[0].alias: listed}, names=tuple(names)), leads=True)


def _require_valid(db: Database, owner: Role, select: str) -> None:
    """A domain may by now refuse a value that a deleted row had."""
    try:
        db.execute_as(owner, f"SELECT count(ROW(listed.*)) FROM {select} listed")
    except DatabaseError as error:
        if error.sqlstate[:2] in ("40", "53", "57"):
            raise
        raise TooManyChangesError from None
