"""One chase of one ontology, from its lock to its new state."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pgont.answering import Program
from pgont.cache import facts, locking, log, state, tracking
from pgont.cache.state import State
from pgont.chase import fixpoint, reporting
from pgont.chase.conflicts import of_ontology
from pgont.chase.deltas import Delta
from pgont.chase.plan import Plan, can_store, plan_for
from pgont.chase.workspace import Workspace
from pgont.mapping.relations import unseen_sources
from pgont.model.errors import PermissionDeniedError
from pgont.store import catalog
from pgont.store.database import Database, DatabaseError


def prepare(db: Database, program: Program, *, automatic: bool) -> None:
    """Do what has to come between the lock and the snapshot."""
    ontology = program.ontology
    last = state.get(db, ontology.id)
    if not starts_afresh(last, program):
        return
    if not automatic and catalog.is_owner(db, ontology):
        tracking.track(db, ontology.id, plan_of(program, last, automatic=False).tracked.mappings)
    tracking.reopen_log(db, ontology.id, patiently=True)


def starts_afresh(last: State | None, program: Program) -> bool:
    """Tell whether more has happened since the last chase than the log can tell."""
    return last is None or last.has_gaps or not _is_of(last, program)


def run(db: Database, program: Program, on_conflict: str | None) -> None:
    """Chase, under the lock and one snapshot. An automatic catch-up gives no `on_conflict`."""
    last = state.get(db, program.ontology.id)
    plan = plan_of(program, last, automatic=on_conflict is None)
    mode = on_conflict or last.on_conflict
    kept_mode = _mode_to_keep(db, program, mode, last.on_conflict)
    with _discreetly(db, program):
        # No statement tells of a policy that comes to apply to the owner, so look each time.
        unseen = unseen_sources(db, *plan.tracked[1:])
        space = None if unseen or last.unseen_sources else _catch_up(db, plan, last, on_conflict)
        if space is None:
            _clear(db, plan)
            space = fill_stores(plan)
    conflicts = reporting.standing(space)
    if conflicts and mode == "error":
        raise reporting.fail(space, plan, conflicts)
    if conflicts or space.afresh:
        state.record_conflicts(db, program.ontology.id, reporting.with_rows(space, plan, conflicts))
    if space.afresh:
        last = last._replace(merged=False, stored_facts=0, unseen_sources=unseen)
    if not plan.keeps_facts:
        facts.clear(db, program.ontology.id)
        space.growth = 0
    space.finish(last.stored_facts)
    new = last._replace(
        token=program.state.token,
        revision=program.state.revision,
        batch=space.batch,
        on_conflict=kept_mode,
        max_null_depth=plan.bound,
        merged=last.merged or bool(space.identities),
        stored_facts=last.stored_facts + space.growth,
    )
    state.save(db, program.ontology.id, new)


def run_aside(db: Database, program: Program, on_conflict: str) -> None:
    """Check the data with no lock, by a chase into stores that the caller will undo."""
    last, program = state.find(db, program.ontology.id), program.aside()
    _mode_to_keep(db, program, on_conflict, last.on_conflict if last else "error")
    plan = plan_of(program, last, automatic=False)
    with _discreetly(db, program):
        space = fill_stores(plan)
    conflicts = reporting.standing(space)
    if conflicts and on_conflict == "error":
        raise reporting.fail(space, plan, conflicts)


@contextmanager
def _discreetly(db: Database, program: Program) -> Iterator[None]:
    """Keep an error, which could quote a row, from a caller who may not select all sources."""
    try:
        yield
    except DatabaseError as error:
        is_about_the_server = error.sqlstate[:2] in ("40", "53", "54", "57")
        if is_about_the_server or state.caller_sees(
            db, program.ontology.id, program.sources.mappings
        ):
            raise
        message = f'the chase of ontology "{program.ontology.name}" failed'
        hint = "Its owner can see why, with CALL chase()."
        raise DatabaseError(error.sqlstate, message, None, hint) from None


def release(db: Database, program: Program) -> None:
    """Stop tracking once nothing can be stored, since no query would ever ask for a catch-up."""
    if not can_store(program) and locking.try_to_take(db, program.ontology.id):
        tracking.track(db, program.ontology.id, ())
        tracking.reopen_log(db, program.ontology.id, patiently=True)
        _clear(db, plan_for(program, None))
        state.count_nothing(db, program.ontology.id)


def _clear(db: Database, plan: Plan) -> None:
    tracking.start_afresh(db, plan.tracked)
    facts.clear(db, plan.program.ontology.id)


def _is_of(last: State, program: Program) -> bool:
    return (last.token, last.revision) == program.state[:2]


def plan_of(program: Program, last: State | None, *, automatic: bool) -> Plan:
    """Return the plan of a chase. An automatic one keeps the last one's bound, if none is set."""
    depth = state.wanted_depth(program.db)
    depth = last.max_null_depth if last and depth is None and automatic else depth
    plan = plan_for(program, depth)
    # SQL that 0.1.0 wrote reads every store, and holds good until the program changes.
    is_enough = plan.keeps(state.kept_stores(program.db, program.ontology.id))
    return plan if is_enough else plan_for(program, depth, whole=True)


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


def _catch_up(db: Database, plan: Plan, last: State, on_conflict: str | None) -> Workspace | None:
    """Work on what has changed, unless that cannot be told or would not be enough."""
    program = plan.program
    if not _is_of(last, program) or not plan.keeps_facts or plan.bound != last.max_null_depth:
        return None
    if not plan.stores.keys() <= {*state.kept_stores(db, program.ontology.id)}:
        return None
    if last.has_conflicts and (last.has_changes or on_conflict == "error"):
        return None
    space = Workspace(program, last.batch, afresh=False)
    if not last.has_changes:
        return space
    with suppress(log.TooManyChangesError):
        added, removed = log.read(db, plan.tracked, space.owner)
        # Nothing records which rows a merge rested on.
        if not (removed and last.merged):
            fixpoint.catch_up(space, plan, added, Delta({}, removed, removed))
            log.clear(db, program.ontology.id)
            return space
    return None


def fill_stores(plan: Plan) -> Workspace:
    """Chase into a plan's stores, which must be empty."""
    space = Workspace(plan.program, 0, afresh=True)
    space.facts.declare(plan.program.ontology.id, plan.stores)
    if conflict := of_ontology(plan.program):
        space.found(conflict)
    fixpoint.afresh(space, plan.steps)
    return space
