"""Loading and dropping ontologies, as `pgont.server.ontologies` does with the extension."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import psycopg

from pgont.client._calls import Name, Row
from pgont.client._hosted import closures, installing
from pgont.client._hosted.database import is_idle, transaction
from pgont.client._hosted.links import Link
from pgont.model.collector import without_collector
from pgont.model.progress import stage
from pgont.store import checks, dropping, imports, loading
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_READ_BY_KEY = "ont._ontology, ont._closure, ont._pair, ont._name, ont._term"
_RELATIONS = "SELECT spelling FROM ont._relation WHERE ontology = $1::int4 ORDER BY 1"
_FORGET = "DELETE FROM ont._relation WHERE ontology = ANY ($1::int4[])"
_MAKE_READY = (
    "SELECT ont._make_ready(edition, id) FROM ont._closure WHERE edition = ANY ($1::int4[])"
)
_WORTH_ANALYSING = 1_000


def load(
    link: Link, name: Name, content: str | bytes, format: str | None, relations: Sequence[str]
) -> list[Row]:
    """`ont_load`."""
    return _replace(link, lambda db: loading.from_document(db, name, content, format), relations)


def load_edges(link: Link, name: Name, query: str, relations: Sequence[str]) -> list[Row]:
    """`ont_load_edges`."""
    return _replace(link, lambda db: loading.from_edges(db, name, query), relations)


def drop(link: Link, name: Name, cascade: bool) -> list[Row]:
    """`ont_drop`."""
    with transaction(link) as db:
        installing.require_current(db)
        doomed = dropping.doomed(db, name, cascade)
        db.execute(_FORGET, [ontology.id for ontology in doomed])
        dropping.drop(db, doomed)
    return []


def _replace(
    link: Link, write: Callable[[Database], Ontology], relations: Sequence[str]
) -> list[Row]:
    with transaction(link) as db, without_collector():
        installing.require_current(db)
        ontology = write(db)
        checks.warn_of_contradictions(db, ontology)
        changed = _lacking_pairs(db, ontology, relations)
        _ask_for(db, ontology, relations)
        pairs = sum(closures.store(db, each, db.column(_RELATIONS, each.id)) for each in changed)
        if is_large := pairs >= _WORTH_ANALYSING:
            db.execute(f"ANALYZE (SKIP_LOCKED) {_READ_BY_KEY}")
        with stage("gathering the names under each term"):
            db.execute(_MAKE_READY, [each.edition for each in changed])
        sql = "SELECT name, terms, relationships, ignored FROM ont._ontology WHERE id = $1::int4"
        (summary,) = db.rows(sql, ontology.id)
    if is_large and is_idle(link):
        # It lets the new pairs be read from their index alone. Autovacuum would get there too.
        with suppress(psycopg.errors.QueryCanceled):
            link.run(f"VACUUM (SKIP_LOCKED, TRUNCATE false) {_READ_BY_KEY}")
    return [tuple(summary.values())]


def _lacking_pairs(db: Database, ontology: Ontology, relations: Sequence[str]) -> list[Ontology]:
    """Return the ontologies that a load gives a new edition. An unchanged one may give none."""
    if db.value("SELECT true FROM ont._closure WHERE edition = $1::int4", ontology.edition):
        is_same = set(relations) == set(db.column(_RELATIONS, ontology.id))
        if is_same and not imports.satisfy_waiting(db, ontology):
            return []
        ontology = loading.rebuild(db, ontology)
    return [ontology, *loading.refresh_importers(db, ontology)]


def _ask_for(db: Database, ontology: Ontology, relations: Sequence[str]) -> None:
    """Note the relations of this load, and warn if it leaves out one that queries may use."""
    lost = [
        spelling for spelling in db.column(_RELATIONS, ontology.id) if spelling not in relations
    ]
    db.execute(_FORGET, [ontology.id])
    sql = "INSERT INTO ont._relation SELECT DISTINCT $1::int4, unnest($2::text[])"
    db.execute(sql, ontology.id, list(relations))
    if lost:
        names = ", ".join(f'"{spelling}"' for spelling in lost)
        db.warning(
            f'this load of "{ontology.name}" leaves out what the last one had: {names}',
            hint="Each load stores only is_a and the relations that it names.",
        )
