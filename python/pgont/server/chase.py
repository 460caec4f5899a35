"""`CALL chase()`."""

from pgont import answering
from pgont.cache import locking
from pgont.chase import plan, running
from pgont.model.errors import ArgumentError
from pgont.server.entry import entry
from pgont.store import catalog
from pgont.store.database import Database, undone


@entry
def call(db: Database, name: str | None, on_conflict: str | None) -> None:
    """`chase`. Ontologies are locked in one order, so that two calls cannot deadlock."""
    if on_conflict not in ("error", "report"):
        raise ArgumentError("on_conflict is either 'error' or 'report'")
    every = "SELECT name FROM ont._ontology WHERE tag IS NULL ORDER BY id"
    for each in db.column(every) if name is None else [name]:
        ontology = catalog.find(db, each) if name is None else catalog.get(db, each)
        if ontology is None:
            continue
        if locking.take(db, ontology.id):
            db.execute("SELECT ont._prepare_chase($1, false)", each)
            db.execute("SELECT ont._chase($1, $2, false)", each, on_conflict)
            continue
        with undone(db):
            db.execute("SELECT ont._chase($1, $2, true)", each, on_conflict)
        db.warning(
            f'the data of ontology "{each}" was checked, but nothing was stored',
            detail="Another transaction has chased it, and is waiting for this one.",
        )


@entry
def await_turn(db: Database, ontology_id: int) -> bool:
    """Get ready for an automatic catch-up, or tell that it has to be made aside."""
    for name in db.column("SELECT name FROM ont._ontology WHERE id = $1::int4", ontology_id):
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
    return plan.can_store(answering.load(db, name))
