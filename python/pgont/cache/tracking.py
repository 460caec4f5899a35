"""The triggers that log changes to the tables which stored facts depend on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pgont.cache.facts import write
from pgont.mapping.relations import Relation, relations, used_columns
from pgont.mapping.sources import Sources
from pgont.relational.quoting import identifier, json_text, literal
from pgont.store.database import Database, DatabaseError

#: Shorter than the default deadlock_timeout: we give way, and never a writer.
_LOCK_TIMEOUT = "500ms"
_BUSY = ("55P03", "55006", "40P01")
_TRANSITIONS = {
    "insert": "NEW TABLE AS added",
    "update": "OLD TABLE AS removed NEW TABLE AS added",
    "delete": "OLD TABLE AS removed",
    "truncate": "",
}
#: Of the given tables' triggers, those that have the arguments which each table's should have.
_TRIGGERS = """SELECT tgrelid::int8 AS relation, tgname::text AS name
    FROM json_each($1::json) wanted JOIN pg_trigger ON tgrelid = wanted.key::oid
    WHERE tgfoid = 'ont._log_changes'::regproc AND tgenabled = 'A' AND tgargs = (
        SELECT string_agg(convert_to(a, getdatabaseencoding()) || decode('00', 'hex'), '')
        FROM json_array_elements_text(wanted.value) a)"""


class Tracked(NamedTuple):
    """The mappings of an ontology whose changes have to be seen."""

    ontology: int
    sources: Sources
    mappings: Sequence[int]


def has_any(db: Database, ontology_id: int) -> bool:
    """Tell whether any table is tracked for an ontology."""
    return bool(db.value("SELECT 1 FROM ont._tracked WHERE ontology = $1::int4", ontology_id))


def add_triggers(db: Database, tracked: Tracked) -> None:
    """Put triggers on the tables that lack them. Call this before the chase takes its snapshot.

    If the snapshot is older all the same, a change may lie between the two. The log then tells
    other transactions to chase afresh.
    """
    outcome = _add_triggers(db, tracked)
    if outcome and db.value("SELECT current_setting('transaction_isolation')") != "read committed":
        _log_unknown_change(db, tracked, spare_us=True)


def start_afresh(db: Database, tracked: Tracked) -> None:
    """Track exactly these, and clear the log."""
    ontology = tracked.ontology
    outcome = _add_triggers(db, tracked)
    sql = "SELECT relation::oid::int8 FROM ont._tracked WHERE ontology = $1::int4"
    kept = {relation.oid for relation in relations(db, *tracked[1:])}
    for oid in set(db.column(sql, ontology)) - kept:
        if not _try(db, [f"SELECT ont._untrack({ontology}, {oid})"]):
            kept.add(oid)
    write(db, f"DELETE FROM ont._tracked WHERE ontology = {ontology}")
    oids = "'{" + ",".join(map(str, kept)) + "}'::oid[]"
    write(
        db, f"INSERT INTO ont._tracked SELECT {ontology}, r, ont._layout(r) FROM unnest({oids}) r"
    )
    write(db, f"DELETE FROM ont._pending WHERE ontology = {ontology}")
    if outcome is None:
        db.notice(
            "a mapped table is busy, so its changes are not tracked yet",
            detail="Stored inferences count as out of date until a chase finds it free.",
        )
    if outcome is not False:
        _log_unknown_change(db, tracked, spare_us=bool(outcome))


def stop(db: Database, ontology_id: int) -> None:
    """Take an ontology's triggers off all tables."""
    db.execute(
        """SELECT ont._untrack($1::int4, tgrelid) FROM pg_trigger
        WHERE tgfoid = 'ont._log_changes'::regproc AND tgname LIKE format('ont %s %%', $1)""",
        ontology_id,
    )
    for table in ("_tracked", "_change"):
        db.execute(f"DELETE FROM ont.{table} WHERE ontology = $1::int4", ontology_id)


def _log_unknown_change(db: Database, tracked: Tracked, *, spare_us: bool) -> None:
    row = f"{tracked.ontology}, 1, {'pg_current_xact_id()' if spare_us else 'NULL'}"
    write(db, f"INSERT INTO ont._change (ontology, count, spared) VALUES ({row})")


def _add_triggers(db: Database, tracked: Tracked) -> bool | None:
    """Tell whether any trigger was added. None means that one could not be."""
    ontology = tracked.ontology
    found, columns = relations(db, *tracked[1:]), used_columns(db, *tracked[1:])
    logged: dict[int, set[str]] = defaultdict(set)
    for table in found:
        for member in table.family:
            logged[member].update(columns.get(table.oid, ()))
    arguments = {
        table.oid: [str(ontology), *sorted(logged[table.oid] if table.has_transitions else ())]
        for table in found
    }
    present = {(row["relation"], row["name"]) for row in db.rows(_TRIGGERS, json_text(arguments))}
    names = {event: f"ont {ontology} {event}" for event in _TRANSITIONS}
    statements: list[str] = []
    for table in found:
        missing = {event: name for event, name in names.items() if (table.oid, name) not in present}
        if missing and table.is_table:
            statements += _statements(table, missing, arguments[table.oid])
    return bool(statements) if _try(db, statements) else None


def _statements(table: Relation, names: dict[str, str], arguments: list[str]) -> Iterator[str]:
    """Yield what gives a table a trigger for each of some events."""
    for event, name in names.items():
        rows = _TRANSITIONS[event] if table.has_transitions else ""
        yield f"""CREATE OR REPLACE TRIGGER {identifier(name)} AFTER {event} ON {table.name}
            {rows and "REFERENCING " + rows}
            EXECUTE FUNCTION ont._log_changes({", ".join(map(literal, arguments))})"""
    enabling = (f"ENABLE ALWAYS TRIGGER {identifier(name)}" for name in names.values())
    yield f"ALTER TABLE ONLY {table.name} {', '.join(enabling)}"


def _try(db: Database, statements: list[str]) -> bool:
    """Run statements that lock a user's table, unless that means a long wait."""
    if not statements:
        return True
    earlier = db.value("SELECT current_setting('lock_timeout')")
    try:
        with db.savepoint():
            db.value("SELECT set_config('lock_timeout', $1, true)", _LOCK_TIMEOUT)
            write(db, *statements)
            db.value("SELECT set_config('lock_timeout', $1, true)", earlier)
    except DatabaseError as error:
        if error.sqlstate not in _BUSY:
            raise
        return False
    return True
