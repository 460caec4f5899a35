"""What must follow a change to an ontology's axioms, or come before its end."""

from collections.abc import Callable

from pgont.enrichment import unifying
from pgont.following import followers
from pgont.server import mappings, sets
from pgont.store import catalog, checks, closures, dropping, loading
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

#: Each keeps something equal to an ontology, and is called after every load and edit, in its
#: transaction. The ontology is locked and has its final axioms, and views are not yet rebuilt.
_FOLLOWERS: tuple[Callable[[Database, Ontology], None], ...] = (closures.follow, sets.follow)


def changed(db: Database, ontology: Ontology, causes: tuple[int, ...] = ()) -> None:
    """Call this once an ontology has new axioms. Those that import or use it follow."""
    ontology = unifying.refresh(db, ontology)
    importers = [unifying.refresh(db, each) for each in loading.refresh_importers(db, ontology)]
    for each in (ontology, *importers):
        follow(db, each)
        for enriched in unifying.enriched_by(db, each):
            # An import can close a cycle.
            if enriched.id not in causes:
                changed(db, enriched, (*causes, ontology.id))


def edited(db: Database, old: Ontology, new: Ontology) -> None:
    """Call this after an edit, which may have changed nothing."""
    # An edit in place neither makes nor mends a contradiction.
    if new.edition != old.edition:
        checks.warn_of_contradictions(db, new)
    if new.token != old.token:
        changed(db, new)


def follow(db: Database, ontology: Ontology) -> None:
    """Bring up to date all that is kept of one ontology, whose axioms or settings have changed."""
    for follower in _FOLLOWERS:
        # It may have changed again since it was read.
        follower(db, catalog.by_id(db, ontology.id))
    mappings.after_removal(db, ontology)


def drop(db: Database, ontologies: list[Ontology], cascade: bool) -> None:
    """Drop ontologies that no other imports. Without `cascade`, nothing may rest on them."""
    for ontology in ontologies:
        followers.stop(db, ontology)
        mappings.dropping(db, ontology, cascade)
        closures.dropping(db, ontology, cascade)
        sets.dropping(db, ontology)
        for enriched in unifying.release(db, ontology, cascade):
            changed(db, enriched)
    dropping.drop(db, [catalog.by_id(db, ontology.id) for ontology in ontologies])


def summary(db: Database, ontology: Ontology) -> Row | None:
    """Return the `ont_summary` that a change ends with."""
    sql = """SELECT name AS ontology, terms, relationships, ignored FROM ont._ontology
             WHERE id = $1::int4"""
    return db.row(sql, ontology.id)
