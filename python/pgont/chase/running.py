"""One chase of one ontology, from its lock to its new state."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pgont.answering.program import Program
from pgont.chase import fixpoint, log, reporting, tracking, turns
from pgont.chase.conflicts import of_ontology
from pgont.chase.plan import Plan, can_store, plan_for
from pgont.chase.relations import unseen_sources
from pgont.chase.steps import TooManyChangesError, text_array
from pgont.chase.workspace import Workspace, write
from pgont.model.errors import PermissionDeniedError
from pgont.store import catalog
from pgont.store.database import Database, DatabaseError, Row
from pgont.store.quoting import integers, literal

_STATE = """SELECT s.*, s.xmin::text AS version,
        EXISTS (SELECT FROM ont._conflict WHERE ontology = $1::int4) AS has_conflicts,
        EXISTS (SELECT FROM ont._pending WHERE ontology = $1) AS has_changes,
        EXISTS (SELECT FROM ont._pending WHERE ontology = $1 AND columns IS NULL) AS has_gaps,
        nullif(current_setting('ont.max_null_depth')::int4, -1) AS wanted_depth
    FROM ont._state s WHERE ontology = $1"""


def prepare(db: Database, program: Program, *, automatic: bool) -> None:
    """Do what has to come between the lock and the snapshot."""
    state = _state(db, program)
    if state["has_gaps"] or not _is_of(state, program):
        tracking.add_triggers(db, _plan(program, state, automatic))


def run(db: Database, program: Program, on_conflict: str | None) -> None:
    """Chase, under the lock and one snapshot. An automatic catch-up gives no `on_conflict`."""
    state = _state(db, program)
    plan = _plan(program, state, automatic=on_conflict is None)
    mode = on_conflict or state["on_conflict"]
    kept_mode = _mode_to_keep(db, program, mode, state["on_conflict"])
    with _discreetly(db, program):
        space = _catch_up(db, plan, state, on_conflict)
        if space is None:
            _clear(db, plan)
            space = fill_stores(db, plan)
    conflicts = reporting.standing(space)
    if conflicts and mode == "error":
        raise reporting.fail(space, plan, conflicts)
    if conflicts or space.afresh:
        reporting.record(space, plan, conflicts)
    space.finish(0 if space.afresh else state["stored_facts"])
    _save(space, plan, state, kept_mode)


def run_aside(db: Database, program: Program, on_conflict: str | None) -> Program:
    """Chase with no lock, into stores that the caller will undo, and return their program."""
    state, program = _state(db, program), program.aside()
    plan = _plan(program, state, automatic=on_conflict is None)
    with _discreetly(db, program):
        space = fill_stores(db, plan)
    conflicts = reporting.standing(space)
    if conflicts and (on_conflict or state["on_conflict"]) == "error":
        raise reporting.fail(space, plan, conflicts)
    return program


@contextmanager
def _discreetly(db: Database, program: Program) -> Iterator[None]:
    """Keep an error, which could quote a row, from a caller who may not select all sources."""
    try:
        yield
    except DatabaseError as error:
        is_about_the_server = error.sqlstate[:2] in ("40", "53", "54", "57")
        mappings = program.targets.mappings
        if is_about_the_server or reporting.caller_sees(db, program.ontology, mappings):
            raise
        message = f'the chase of ontology "{program.ontology.name}" failed'
        hint = "Its owner can see why, with CALL chase()."
        raise DatabaseError(error.sqlstate, message, None, hint) from None


def release(db: Database, program: Program) -> None:
    """Stop tracking once nothing can be stored, since no query would ever ask for a catch-up."""
    if not can_store(program) and turns.try_to_take(db, program.ontology.id):
        _clear(db, plan_for(program, None))
        write(db, f"UPDATE ont._state SET stored_facts = 0 WHERE ontology = {program.ontology.id}")


def _clear(db: Database, plan: Plan) -> None:
    ontology_id = plan.program.ontology.id
    tracking.start_afresh(db, plan)
    write(db, f"DELETE FROM ont._fact WHERE {_stores_of(ontology_id)}")
    write(db, f"DELETE FROM ont._store WHERE ontology = {ontology_id}")


def forget(db: Database, ontology_id: int) -> None:
    """Remove all that the chase keeps for an ontology."""
    turns.wait(db, ontology_id)
    tracking.stop(db, ontology_id)
    db.execute(f"DELETE FROM ont._fact WHERE {_stores_of(ontology_id)}")
    for table in ("_store", "_conflict", "_state"):
        db.execute(f"DELETE FROM ont.{table} WHERE ontology = $1::int4", ontology_id)


def _state(db: Database, program: Program) -> Row:
    state = db.row(_STATE, program.ontology.id)
    if state is None:
        raise _overtaken()
    return state


def _overtaken() -> DatabaseError:
    return DatabaseError(
        "40001", "another transaction has chased this ontology", None, "Try again."
    )


def _is_of(state: Row, program: Program) -> bool:
    return (state["token"], state["revision"]) == (program.ontology.token, program.revision)


def _plan(program: Program, state: Row, automatic: bool) -> Plan:
    depth = state["wanted_depth"]
    return plan_for(program, state["max_null_depth"] if depth is None and automatic else depth)


def _mode_to_keep(db: Database, program: Program, mode: str, current: str) -> str:
    """Anyone may chase. Only the owner may let conflicts stand, or stop doing so."""
    try:
        if mode != current:
            catalog.require_owner(db, program.ontology)
    except PermissionDeniedError:
        if mode == "report":
            raise
        return current
    return mode


def _catch_up(db: Database, plan: Plan, state: Row, on_conflict: str | None) -> Workspace | None:
    """Work on what has changed, unless that cannot be told or would not be enough."""
    program = plan.program
    if (
        not _is_of(state, program)
        or not can_store(program)
        or plan.bound != state["max_null_depth"]
    ):
        return None
    if on_conflict and state["unseen_sources"]:
        return None
    if state["has_conflicts"] and (state["has_changes"] or on_conflict == "error"):
        return None
    space = Workspace(db, program, state["batch"], afresh=False)
    if not state["has_changes"]:
        return space
    with suppress(TooManyChangesError):
        changes = log.read(space, plan)
        # Nothing records which rows a merge rested on.
        if not (changes.lost.rows and state["merged"]):
            fixpoint.catch_up(space, plan, changes.added, changes.lost)
            space.execute(f"DELETE FROM ont._pending WHERE ontology = {program.ontology.id}")
            return space
    return None


def fill_stores(db: Database, plan: Plan) -> Workspace:
    """Chase into a plan's stores, which must be empty."""
    ontology = plan.program.ontology.id
    space = Workspace(db, plan.program, 0, afresh=True)
    if plan.stores:
        rows = (f"({store}, {ontology}, {integers(ids)})" for store, ids in plan.stores.items())
        space.execute(f"INSERT INTO ont._store VALUES {', '.join(rows)}")
    if conflict := of_ontology(plan.program):
        space.found(conflict)
    fixpoint.afresh(space, plan)
    return space


def _stores_of(ontology_id: int) -> str:
    return f"store BETWEEN {ontology_id << 32} AND {(ontology_id + 1 << 32) - 1}"


def _save(space: Workspace, plan: Plan, old: Row, on_conflict: str) -> None:
    program, db = plan.program, space.db
    unseen = unseen_sources(db, plan) if space.afresh else old["unseen_sources"]
    saved = write(
        db,
        f"""UPDATE ont._state SET token = {program.ontology.token}, revision = {program.revision},
            batch = {space.batch}, on_conflict = {literal(on_conflict)},
            max_null_depth = {"NULL" if plan.bound is None else plan.bound},
            merged = {bool(space.identities) or (old["merged"] and not space.afresh)},
            stored_facts = {space.growth + (0 if space.afresh else old["stored_facts"])},
            unseen_sources = {text_array(unseen)}, chased_at = clock_timestamp()
        WHERE ontology = {program.ontology.id} AND xmin::text = {literal(old["version"])}""",
    )
    if not saved:
        raise _overtaken()
