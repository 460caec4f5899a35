"""`ont_follow` and `ont_unfollow`, and what the triggers on followed tables call."""

from functools import partial

from pgont.following import followers, tables
from pgont.model.collector import without_collector
from pgont.model.errors import OntError
from pgont.server import changes, ontologies
from pgont.server.entry import entry
from pgont.store import catalog
from pgont.store.database import Database, DatabaseError, Row

#: The SQLSTATEs that say nothing of the query: try again, no resources, lock not available.
_PASSING = ("40", "53", "55P03")


@entry
def follow(db: Database, name: str | None, query: str | None) -> Row | None:
    """`ont_follow`."""
    with without_collector():
        return ontologies.loaded(db, name, partial(followers.start, db, name, query))


@entry
def unfollow(db: Database, name: str | None) -> None:
    """`ont_unfollow`."""
    ontology = catalog.get(db, name)
    catalog.require_owner(db, ontology)
    if not followers.stop(db, ontology):
        db.notice(f'ontology "{ontology.name}" follows no query')


@entry
def take_turn(db: Database, ontology_id: int) -> bool:
    """A statement is about to write. If it locked rows first, two editors could deadlock."""
    return followers.take_turn(db, ontology_id) is not None


@entry
def follow_rows(db: Database, ontology_id: int) -> bool:
    """A statement has written."""
    return _catch_up(db, ontology_id)


@entry
def follow_tables(db: Database, ontology_id: int) -> bool:
    """A statement has altered or dropped something that the query depends on."""
    if not db.value("SELECT true FROM ont._followed WHERE ontology = $1::int4", ontology_id):
        return False
    ontology = catalog.by_id(db, ontology_id)
    if not tables.has_anchor(db, ontology_id):
        followers.stop(db, ontology)
        db.notice(f'ontology "{ontology.name}" no longer follows its query: its source is gone')
        return False
    tables.watch(db, ontology)
    return _catch_up(db, ontology_id)


def _catch_up(db: Database, ontology_id: int) -> bool:
    """Refuse the statement if that fails, unless the ontology's owner has no say over the table."""
    if (name := followers.take_turn(db, ontology_id)) is None:
        return False
    old = catalog.get(db, name)
    try:
        with db.savepoint(), without_collector():
            changes.edited(db, old, followers.catch_up(db, old))
    except (OntError, DatabaseError) as error:
        if error.sqlstate.startswith(_PASSING):
            raise
        message = f'ontology "{name}" cannot follow the change: {error.message}'
        if tables.may_refuse_writes(db, ontology_id):
            raise DatabaseError(error.sqlstate, message, error.detail, error.hint) from None
        db.warning(message, detail=error.detail, hint="The next change tries again.")
    return True
