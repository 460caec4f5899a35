"""`CALL chase()`."""

from pgont import answering
from pgont.answering import Origins
from pgont.cache import locking, state
from pgont.chase import plan, routes, running
from pgont.mapping import registry
from pgont.model.errors import ArgumentError
from pgont.server.entry import entry
from pgont.store import catalog
from pgont.store.database import Database, undone

_EVERY = "SELECT name FROM ont._ontology WHERE tag IS NULL ORDER BY id"
_NAME = "SELECT name FROM ont._ontology WHERE id = $1::int4"


@entry
def call(db: Database, name: str | None, on_conflict: str | None) -> None:
    """`chase`. Ontologies are locked in one order, so that two calls cannot deadlock."""
    if on_conflict not in ("error", "report"):
        raise ArgumentError("on_conflict is either 'error' or 'report'")
    for each in db.column(_EVERY) if name is None else [name]:
        ontology = catalog.find(db, each) if name is None else catalog.get(db, each)
        if ontology is None:
            continue
        may_lock = _may_chase(db, ontology)
        if may_lock and locking.take(db, ontology.id):
            db.execute("SELECT ont._prepare_chase($1, false)", each)
            db.execute("SELECT ont._chase($1, $2, false)", each, on_conflict)
            continue
        with undone(db):
            db.execute("SELECT ont._chase($1, $2, true)", each, on_conflict)
        db.warning(
            f'the data of ontology "{each}" was checked, but nothing was stored',
            detail="Another transaction has chased it, and is waiting for this one."
            if may_lock
            else "To chase takes its ownership, ont_admin, or SELECT on one of its sources.",
        )


def _may_chase(db: Database, ontology: catalog.Ontology) -> bool:
    """A chase holds a lock until its transaction ends, which a stranger should not get."""
    if catalog.is_admin(db) or catalog.is_owner(db, ontology):
        return True
    mappings = registry.of_origin(db, ontology, None)
    return any(state.caller_sees(db, ontology.id, [mapping.id]) for mapping in mappings)


@entry
def rebuild(db: Database, name: str | None) -> None:
    """`ont_rebuild`. Conflicts are dealt with as the owner's last chase did."""
    from pgont.server import views

    for each in db.column(_EVERY) if name is None else [name]:
        ontology = catalog.get(db, each)
        if name is None and not catalog.is_owner(db, ontology):
            continue
        catalog.require_owner(db, ontology)
        if not locking.take(db, ontology.id):
            locking.wait(db, ontology.id)
        # A view that an earlier release compiled may read facts that are not stored again.
        views.rebuild(db, answering.views.load_held(db, each).ontology)
        state.outdate(db, ontology.id)
        db.execute("SELECT ont._prepare_chase($1, false)", each)
        db.execute("SELECT ont._chase($1, $2, false)", each, state.get(db, ontology.id).on_conflict)


@entry
def try_turn(db: Database, ontology_id: int, stores: list[int]) -> bool:
    """Get ready for an automatic catch-up, unless the query has to derive."""
    for name in db.column(_NAME, ontology_id):
        if routes.try_turn(db, answering.load(db, name), Origins(stores=frozenset(stores))):
            db.execute("SELECT ont._prepare_chase($1, true)", name)
            return True
    return False


@entry
def await_turn(db: Database, ontology_id: int) -> bool:
    """Do the same once the lock is free, unless its holder is waiting for us."""
    for name in db.column(_NAME, ontology_id):
        if not locking.take(db, ontology_id):
            return False
        db.execute("SELECT ont._prepare_chase($1, true)", name)
    return True


@entry
def prepare(db: Database, name: str, automatic: bool) -> None:
    """The part that comes between the lock and the chase's own snapshot."""
    running.prepare(db, answering.load(db, name, recheck=True), automatic=automatic)


@entry
def run(db: Database, name: str, on_conflict: str, aside: bool) -> None:
    """The part of `chase` that reads one snapshot."""
    current = answering.load(db, name, recheck=True)
    (running.run_aside if aside else running.run)(db, current, on_conflict)


@entry
def can_store(db: Database, name: str) -> bool:
    """Tell whether any query of the ontology could need stored facts."""
    program = answering.load(db, name)
    return plan.can_store(program) or bool(state.kept_stores(db, program.ontology.id))
