"""How a query comes by the facts that it needs: stored, caught up, or derived."""

from enum import Enum

from pgont.answering import Origins, Program
from pgont.cache import locking, state, tracking
from pgont.cache.derived import DerivedFacts
from pgont.chase import fixpoint, running
from pgont.chase.plan import Plan
from pgont.chase.workspace import Workspace
from pgont.mapping.relations import unseen_sources
from pgont.model.errors import StaleError
from pgont.relational import functions as f
from pgont.relational.expressions import integer, integers
from pgont.relational.printer import sql_of
from pgont.relational.quoting import literal
from pgont.relational.relations import Select
from pgont.store.database import Database, DatabaseError, Role


class Route(Enum):
    """The ways, as `extension/answering/answer.c` names them."""

    STORED = "no"
    #: The statement is only being planned, and the SQL is of use if it needs no facts.
    AHEAD = "ahead"
    #: The chase's lock is held.
    CATCH_UP = "in turn"
    #: C has begun a derivation. The first gives way to a catch-up, if the facts are too many.
    DERIVE_IF_FEW = "derive if few"
    DERIVE = "derive"

    @property
    def derives(self) -> bool:
        """Whether the facts are in memory."""
        return self in (Route.DERIVE_IF_FEW, Route.DERIVE)


def provide(db: Database, program: Program, origins: Origins, route: Route) -> Route | None:
    """Make the facts ready that a query reads, and tell how. With None, try another route."""
    if not origins.stores:
        return Route.STORED
    if route is Route.AHEAD:
        return None
    if route is Route.STORED:
        return route if _may_read_stored(db, program, origins) else None
    if route is Route.CATCH_UP:
        last = state.get(db, program.ontology.id)
        if last.token is None or not _is_fresh(db, program, origins):
            running.run(db, program, None)
        return route
    plan = _plan(db, program)
    try:
        _require_trust(db, plan, origins)
    except DatabaseError as error:
        # Only the owner may run the sources' code, so the owner's facts are all there can be.
        _, action, is_read_only = state.freshness(db, program.ontology.id)
        is_fresh = _is_fresh(db, program, origins)
        sees = state.caller_sees(db, program.ontology.id, plan.mappings(origins))
        may_wait = route is Route.DERIVE_IF_FEW and not is_read_only
        if error.sqlstate == "42501" and action == "chase" and sees and (is_fresh or may_wait):
            return Route.STORED if is_fresh else None
        raise
    try:
        space = Workspace(program, 0, afresh=True, facts=DerivedFacts(db, _asker(db)))
        fixpoint.afresh(space, plan.steps_for(origins.stores))
    except DatabaseError as error:
        is_too_many = error.sqlstate == "54000" and "ont.derive_mem" in error.message
        if is_too_many and route is Route.DERIVE_IF_FEW and may_catch_up(db, program, origins):
            return None
        raise
    return route


def _may_read_stored(db: Database, program: Program, origins: Origins) -> bool:
    """Apply `ont.on_stale`."""
    action = state.freshness(db, program.ontology.id).on_stale
    if action in ("chase", "derive"):
        return not state.must_derive(db, program.ontology.id, origins.stores)
    if not _is_fresh(db, program, origins):
        message = f'the stored inferences of ontology "{program.ontology.name}" are out of date'
        hint = f"Run CALL chase({literal(program.ontology.name)}) first."
        if action == "error":
            raise StaleError(message, hint=hint)
        db.warning(message, hint=hint)
    return True


def _is_fresh(db: Database, program: Program, origins: Origins) -> bool:
    """A store that the last chase did not keep is not, though it would read as an empty one."""
    ontology = program.ontology.id
    is_fresh = state.freshness(db, ontology).is_fresh
    return is_fresh and origins.stores.issubset(state.kept_stores(db, ontology))


def _plan(db: Database, program: Program) -> Plan:
    return running.plan_of(program, state.find(db, program.ontology.id), automatic=True)


def are_kept(db: Database, program: Program, origins: Origins) -> bool:
    """Tell whether a chase keeps stores. It does all that queries read, but proofs read more."""
    return not origins.stores or _plan(db, program).keeps(origins.stores)


def may_catch_up(db: Database, program: Program, origins: Origins) -> bool:
    """Tell whether the caller may chase, and would then get the answers of their own rights."""
    _, action, is_read_only = state.freshness(db, program.ontology.id)
    last = state.find(db, program.ontology.id)
    if action != "chase" or is_read_only or (last and last.unseen_sources):
        return False
    plan = _plan(db, program)
    if not plan.keeps(origins.stores):
        return False
    if not state.may_share(db, program.ontology.id, plan.mappings(origins)):
        return False
    return not unseen_sources(db, *plan.tracked[1:])


def try_turn(db: Database, program: Program, origins: Origins) -> bool:
    """Take the chase's lock, if the caller may catch up and nobody else is doing so."""
    if state.is_serializable(db):
        # What it wrote would make other such transactions fail.
        return False
    ontology = program.ontology.id
    return (
        may_catch_up(db, program, origins)
        and _is_tracked(db, program)
        and locking.take_if_free(db, ontology)
        and tracking.reopen_log(db, ontology, patiently=False)
    )


def _is_tracked(db: Database, program: Program) -> bool:
    """If not, the facts would be out of date as soon as they were stored."""
    is_news = running.starts_afresh(state.find(db, program.ontology.id), program)
    return not is_news or tracking.is_complete(db, _plan(db, program).tracked)


def _asker(db: Database) -> Role:
    return db.caller._replace(generated=True)


def _require_trust(db: Database, plan: Plan, origins: Origins) -> None:
    ontology, mappings = integer(plan.program.ontology.id), integers(plan.mappings(origins))
    test = f.REQUIRE_RIGHTS(ontology, mappings, integers((), "int8"))
    db.execute_as(_asker(db), sql_of(Select((test,))))
