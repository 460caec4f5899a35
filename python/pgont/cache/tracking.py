"""Watching all that stored facts depend on.

A relation is *tracked* while it has a row of `ont._tracked` with its layout, and a table its
triggers too. The owner's calls and event triggers see to that. A query only looks.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pgont.cache import triggers
from pgont.cache.facts import write
from pgont.cache.triggers import Triggers
from pgont.mapping.relations import needs
from pgont.mapping.sources import Sources
from pgont.store.database import Database, DatabaseError

#: Shorter than the default deadlock_timeout: we give way, and never a writer.
_LOCK_TIMEOUT = "500ms"
_BUSY = ("55P03", "55006", "40P01", "40001", "23505")
#: Writers who log nothing, since the log is closed, share this lock.
_SKIPPERS = "'ont._change'::regclass::oid::int4, $1::int4"

Wanted: TypeAlias = Mapping[int, Triggers | None]


class Tracked(NamedTuple):
    """The mappings of an ontology whose changes have to be seen."""

    ontology: int
    sources: Sources
    mappings: Sequence[int]


def has_any(db: Database, ontology_id: int) -> bool:
    """Tell whether any table is tracked for an ontology."""
    sql = "SELECT 1 FROM ont._tracked WHERE ontology = $1::int4 LIMIT 1"
    return bool(db.value(sql, ontology_id))


def size_of_program(db: Database, ontology_id: int) -> tuple[int, int]:
    """Return how many mappings and rules an ontology has."""
    sql = """SELECT (SELECT count(*) FROM ont._mapping WHERE ontology = $1::int4) AS mappings,
        (SELECT count(*) FROM ont._user_rule WHERE ontology = $1) AS rules"""
    mappings, rules = db.rows(sql, ontology_id)[0].values()
    return mappings, rules


def is_complete(db: Database, tracked: Tracked) -> bool:
    """Tell whether all that the mappings read is tracked."""
    wanted = triggers.wanted(db, needs(db, tracked.mappings).values())
    present = triggers.present(db, tracked.ontology, wanted)
    return not (_lacking(wanted, present) or _unrecorded(db, tracked.ontology, wanted))


def track(db: Database, ontology: int, mappings: Collection[int]) -> None:
    """Track what these mappings read, and no more. Call this before a chase takes its snapshot."""
    wanted = triggers.wanted(db, needs(db, mappings).values())
    present = triggers.present(db, ontology, wanted)
    changes = {oid: each for oid, each in wanted.items() if each and each != present.get(oid)}
    _change(db, ontology, wanted, changes)
    _untrack(db, ontology, _recorded(db, ontology) - wanted.keys())


def track_too(db: Database, ontology: int, mappings: Collection[int]) -> None:
    """Add to what is tracked."""
    wanted = triggers.wanted(db, needs(db, mappings).values())
    present = triggers.present(db, ontology, wanted)
    changes = {
        oid: each.beside(present.get(oid)) for oid, each in _lacking(wanted, present).items()
    }
    _change(db, ontology, wanted, changes)


def follow_definitions(db: Database, ontology: int, touched: Collection[int] | None) -> None:
    """Fit the tracking to some relations, or all. A trigger that a user has stopped stays so."""
    recorded = _recorded(db, ontology)
    mappings = db.column("SELECT id FROM ont._mapping WHERE ontology = $1::int4", ontology)

    def describe() -> None:
        needed = (n for n in needs(db, mappings).values() if not recorded.isdisjoint(n.columns))
        every = triggers.wanted(db, needed)
        wanted = every if touched is None else {o: every[o] for o in touched if o in every}
        present = triggers.present(db, ontology, wanted)
        stopped = {oid for oid in recorded - present.keys() if wanted.get(oid)}
        wanted = {oid: each for oid, each in wanted.items() if oid not in stopped}
        _change(db, ontology, wanted, _lacking(wanted, present))
        _untrack(db, ontology, recorded - every.keys())

    # Even to describe a source takes a lock on its tables.
    _try(db, describe)


def reopen_log(db: Database, ontology: int, *, patiently: bool) -> bool:
    """Have writers log again, before a chase takes its snapshot. Tell whether they do.

    Those who have logged nothing must end first, or the chase would miss their rows.
    """
    if not _is_closed(db, ontology):
        return True
    if patiently:
        sql = f"SELECT pg_advisory_xact_lock({_SKIPPERS})"
        is_ours = _try(db, lambda: db.execute(sql, ontology))
    else:
        is_ours = db.value(f"SELECT pg_try_advisory_xact_lock({_SKIPPERS})", ontology)
    if is_ours:
        write(db, f"DELETE FROM ont._change WHERE ontology = {-ontology}")
        _allow_for_old_snapshot(db, ontology)
    return bool(is_ours)


def start_afresh(db: Database, tracked: Tracked) -> None:
    """Clear the log. If a change could go unlogged, the facts stay out of date."""
    write(db, f"DELETE FROM ont._pending WHERE ontology = {tracked.ontology}")
    if _is_closed(db, tracked.ontology) or not is_complete(db, tracked):
        db.notice(
            "changes to a mapped table are not tracked yet",
            detail="Stored inferences count as out of date until the ontology's owner calls "
            "chase() and finds the table free.",
        )
        write(db, f"INSERT INTO ont._change (ontology, count) VALUES ({tracked.ontology}, 1)")


def stop(db: Database, ontology_id: int) -> None:
    """Take an ontology's triggers off all tables."""
    db.execute("DELETE FROM ont._tracked WHERE ontology = $1::int4", ontology_id)
    db.execute(
        """SELECT ont._untrack($1::int4, tgrelid) FROM pg_trigger
        WHERE tgfoid = 'ont._log_changes'::regproc AND tgname LIKE format('ont %s %%', $1)""",
        ontology_id,
    )
    db.execute("DELETE FROM ont._change WHERE ontology IN ($1::int4, -$1)", ontology_id)


def _is_closed(db: Database, ontology: int) -> bool:
    return bool(db.value("SELECT 1 FROM ont._change WHERE ontology = $1::int4 LIMIT 1", -ontology))


def _recorded(db: Database, ontology: int) -> set[int]:
    sql = "SELECT relation::oid::int8 FROM ont._tracked WHERE ontology = $1::int4"
    return set(db.column(sql, ontology))


def _unrecorded(db: Database, ontology: int, relations: Collection[int]) -> set[int]:
    """Return those that have no row with their layout. Temporary tables get none."""
    sql = """SELECT oid::int8 FROM pg_class WHERE oid = ANY ($2::oid[]) AND relpersistence <> 't'
        AND NOT coalesce((SELECT layout = ont._layout(relation) FROM ont._tracked
            WHERE ontology = $1::int4 AND relation = oid), false)"""
    return set(db.column(sql, ontology, list(relations)))


def _lacking(wanted: Wanted, present: Mapping[int, Triggers]) -> dict[int, Triggers]:
    return {o: w for o, w in wanted.items() if w and not (o in present and present[o].cover(w))}


def _change(db: Database, ontology: int, wanted: Wanted, changes: Mapping[int, Triggers]) -> None:
    """The rows go first, so that event triggers do not take our statements for a user's."""
    altered = _unrecorded(db, ontology, wanted) | changes.keys()
    if not altered:
        return
    oids = _oids(altered)
    statements = [
        f"DELETE FROM ont._tracked WHERE ontology = {ontology} AND relation = ANY ({oids})",
        f"SELECT ont._await_refresh(oid) FROM pg_class WHERE oid = ANY ({oids}) AND relkind = 'm'",
        *(s for o in sorted(changes) for s in triggers.statements(db, ontology, o, changes[o])),
        f"INSERT INTO ont._tracked SELECT {ontology}, r, ont._layout(r) FROM unnest({oids}) r",
    ]
    if _try(db, lambda: write(db, *statements)):
        _allow_for_old_snapshot(db, ontology)


def _untrack(db: Database, ontology: int, relations: Collection[int]) -> None:
    if relations:
        oids = _oids(relations)
        statements = (
            f"DELETE FROM ont._tracked WHERE ontology = {ontology} AND relation = ANY ({oids})",
            f"SELECT ont._untrack({ontology}, r) FROM unnest({oids}) r",
        )
        _try(db, lambda: write(db, *statements))


def _oids(relations: Collection[int]) -> str:
    return "'{" + ",".join(map(str, sorted(relations))) + "}'::oid[]"


def _allow_for_old_snapshot(db: Database, ontology: int) -> None:
    """A change can lie between our snapshot and the start of logging. Others then chase afresh."""
    if db.value("SELECT current_setting('transaction_isolation')") != "read committed":
        row = f"{ontology}, 0, pg_current_xact_id()"
        write(db, f"INSERT INTO ont._change (ontology, count, spared) VALUES ({row})")


def _try(db: Database, work: Callable[[], object]) -> bool:
    """Do what takes locks, unless that means a long wait."""
    earlier = db.value("SELECT current_setting('lock_timeout')")
    try:
        with db.savepoint():
            db.value("SELECT set_config('lock_timeout', $1, true)", _LOCK_TIMEOUT)
            work()
            db.value("SELECT set_config('lock_timeout', $1, true)", earlier)
    except DatabaseError as error:
        if error.sqlstate not in _BUSY:
            raise
        return False
    return True
