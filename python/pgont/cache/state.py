"""What the last chase of an ontology saw, and the conflicts that it left standing."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from pgont.cache import facts, locking, tracking
from pgont.cache.facts import write
from pgont.relational.quoting import array, integers, json_text, literal
from pgont.store.database import Database, DatabaseError

#: Rises when a release encodes or classifies values in another way. The next chase starts afresh.
_FORMAT = 2


class State(NamedTuple):
    """A row of `ont._state`."""

    token: int | None
    revision: int | None
    batch: int
    on_conflict: str
    max_null_depth: int | None
    merged: bool
    stored_facts: int
    unseen_sources: list[str]
    #: Tells this version of the row from the next.
    version: str
    has_conflicts: bool
    #: Whether the log has entries, and whether some of those do not say what has changed.
    has_changes: bool
    has_gaps: bool


class Recorded(NamedTuple):
    """A row of `ont._conflict`."""

    kind: str
    message: str
    axiom: str
    rows: list[dict[str, Any]]
    mappings: list[int]


class Freshness(NamedTuple):
    """Whether stored facts are fresh, and what bears on a query that finds that they are not."""

    is_fresh: bool
    on_stale: str
    is_read_only: bool


def find(db: Database, ontology_id: int) -> State | None:
    """Return an ontology's state."""
    sql = f"""SELECT CASE format WHEN {_FORMAT} THEN token END AS token, revision, batch,
            on_conflict, max_null_depth, merged, stored_facts, unseen_sources, xmin::text,
            EXISTS (SELECT FROM ont._conflict WHERE ontology = $1::int4) AS has_conflicts,
            EXISTS (SELECT FROM ont._pending WHERE ontology = $1) AS has_changes,
            EXISTS (SELECT FROM ont._pending WHERE ontology = $1 AND columns IS NULL) AS has_gaps
        FROM ont._state WHERE ontology = $1"""
    row = db.row(sql, ontology_id)
    return State(*row.values()) if row else None


def get(db: Database, ontology_id: int) -> State:
    """Return the state of one whose lock is held."""
    if (state := find(db, ontology_id)) is None:
        raise _overtaken()
    return state


def kept_stores(db: Database, ontology_id: int) -> list[int]:
    """Return the stores of the last chase, unless the program has changed since."""
    sql = """SELECT f.id FROM ont._store f, ont._state s, ont._ontology o
        WHERE $1::int4 = ALL (ARRAY[f.ontology, s.ontology, o.id])
            AND (s.token, s.revision) = (o.token, o.revision)"""
    return db.column(sql, ontology_id)


def freshness(db: Database, ontology_id: int) -> Freshness:
    """Tell whether an ontology's stored facts are fresh."""
    sql = """SELECT ont._is_fresh($1::int4), current_setting('ont.on_stale') AS on_stale,
        current_setting('transaction_read_only')::bool AS is_read_only"""
    return Freshness(*db.rows(sql, ontology_id)[0].values())


def is_serializable(db: Database) -> bool:
    """Tell whether the transaction is."""
    return bool(db.value("SELECT current_setting('transaction_isolation') = 'serializable'"))


def wanted_depth(db: Database) -> int | None:
    """Return the setting `ont.max_null_depth`, if it is set."""
    depth: int | None = db.value("SELECT nullif(current_setting('ont.max_null_depth')::int4, -1)")
    return depth


def save(db: Database, ontology_id: int, new: State) -> None:
    """Replace the version that a state was made from."""
    saved = write(
        db,
        f"""UPDATE ont._state SET token = {new.token}, revision = {new.revision},
            format = {_FORMAT}, batch = {new.batch}, on_conflict = {literal(new.on_conflict)},
            max_null_depth = {"NULL" if new.max_null_depth is None else new.max_null_depth},
            merged = {new.merged}, stored_facts = {new.stored_facts},
            unseen_sources = {literal(array(new.unseen_sources))}, chased_at = clock_timestamp()
        WHERE ontology = {ontology_id} AND xmin::text = {literal(new.version)}""",
    )
    if not saved:
        raise _overtaken()


def _overtaken() -> DatabaseError:
    return DatabaseError(
        "40001", "another transaction has chased this ontology", None, "Try again."
    )


def count_nothing(db: Database, ontology_id: int) -> None:
    """Record that nothing is stored."""
    write(db, f"UPDATE ont._state SET stored_facts = 0 WHERE ontology = {ontology_id}")


def forget(db: Database, ontology_id: int) -> None:
    """Remove all that is kept for an ontology."""
    locking.wait(db, ontology_id)
    tracking.stop(db, ontology_id)
    facts.clear(db, ontology_id)
    for table in ("_conflict", "_state"):
        db.execute(f"DELETE FROM ont.{table} WHERE ontology = $1::int4", ontology_id)


def record_conflicts(db: Database, ontology_id: int, conflicts: Sequence[Recorded]) -> None:
    """Make these the rows of `ont.conflicts`."""
    values = ", ".join(
        f"({ontology_id}, {', '.join(map(literal, (*c[:3], json_text(c.rows))))},"
        f" {integers(c.mappings)})"
        for c in conflicts
    )
    added = [f"INSERT INTO ont._conflict VALUES {values}"] if values else []
    write(db, f"DELETE FROM ont._conflict WHERE ontology = {ontology_id}", *added)


def conflicts(db: Database, ontology_id: int) -> list[Recorded]:
    """Return them."""
    sql = """SELECT kind, message, axiom, rows, mappings FROM ont._conflict
        WHERE ontology = $1::int4 ORDER BY message COLLATE "C" """
    return [
        Recorded(**row | {"rows": json.loads(row["rows"])}) for row in db.rows(sql, ontology_id)
    ]


def caller_sees(db: Database, ontology_id: int, mappings: Iterable[int]) -> bool:
    """Tell whether the caller may know all that the mappings give."""
    sql = f"SELECT ont._sees_sources({ontology_id}, {integers(mappings)})"
    return list(db.stream_as(db.caller, sql)) == [["t"]]


def must_derive(db: Database, ontology_id: int, stores: Iterable[int]) -> bool:
    """Tell whether the caller's query, unless it catches up, has to derive what is in stores."""
    listed = literal("{" + ",".join(map(str, stores)) + "}")
    sql = f"SELECT ont._must_derive({ontology_id}, {listed})"
    return list(db.stream_as(db.caller, sql)) == [["t"]]


def may_share(db: Database, ontology_id: int, mappings: Iterable[int]) -> bool:
    """Tell whether a chase would now get from the mappings the very rows that the caller does."""
    sql = "SELECT ARRAY(SELECT relation::oid FROM ont._tracked WHERE ontology = $1::int4)::text"
    tables = literal(db.value(sql, ontology_id))
    sql = f"SELECT ont._may_share({integers(mappings)}, {tables})"
    return list(db.stream_as(db.caller, sql)) == [["t"]]


def outdate(db: Database, ontology_id: int) -> None:
    """Make the next chase start afresh."""
    write(db, f"UPDATE ont._state SET token = NULL WHERE ontology = {ontology_id}")
