"""Dropping an ontology."""

from collections.abc import Collection

from pgont.model.errors import DependencyError
from pgont.store import catalog, editions, imports
from pgont.store.catalog import Ontology
from pgont.store.database import Database

# The index of a partition goes with that of its parent.
_INDEXES = """
    SELECT c.oid::regclass::text
    FROM pg_class c JOIN pg_am am ON am.oid = c.relam
    WHERE am.amname = 'ont' AND 'ontology=' || $1 = ANY (c.reloptions) AND NOT c.relispartition
    ORDER BY 1
"""
_VIEWS = """
    SELECT DISTINCT coalesce(
        pg_describe_object('pg_class'::regclass, r.ev_class, 0),
        pg_describe_object(d.classid, d.objid, 0))
    FROM pg_depend d
    LEFT JOIN pg_rewrite r ON d.classid = 'pg_rewrite'::regclass AND r.oid = d.objid
    WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid = to_regclass($1)
        AND d.deptype = 'n' AND r.ev_class IS DISTINCT FROM d.refobjid
    ORDER BY 1
"""


def dependents(db: Database, ontology: Ontology, beside: Collection[int] = ()) -> list[str]:
    """Describe the indexes, views and ontologies that need an ontology, but for some ontologies."""
    importers = (each for each in imports.importers(db, ontology) if each.id not in beside)
    return [
        *(f"index {name}" for name in db.column(_INDEXES, ontology.name)),
        *db.column(_VIEWS, ontology.anchor),
        *(f'ontology "{importer.name}"' for importer in importers),
    ]


def refuse_if_needed(db: Database, ontology: Ontology) -> None:
    """Raise if anything depends on an ontology."""
    if found := dependents(db, ontology):
        raise DependencyError(
            f'cannot drop ontology "{ontology.name}" because other objects depend on it',
            detail="\n".join(f"{each} depends on it" for each in found),
            hint="Use cascade => true to drop them too.",
        )


def doomed(db: Database, name: str | None, cascade: bool) -> list[Ontology]:
    """Lock an ontology that the caller may drop, and return it after those that go with it."""
    catalog.require_owner(db, catalog.get(db, name))
    imports.serialise(db, name)
    ontology = catalog.get_for_change(db, name, or_snapshot=True)
    if not cascade:
        refuse_if_needed(db, ontology)
    others = [catalog.get_for_change(db, other.name) for other in imports.importers(db, ontology)]
    for importer in others:
        db.notice(f'drop cascades to ontology "{importer.name}"')
    return [*others, ontology]


def drop(db: Database, ontologies: list[Ontology]) -> None:
    """Delete ontologies that no other imports, with their indexes and views."""
    numbers = [ontology.id for ontology in ontologies]
    # Only a drop that has taken its turn may write there: see `imports.serialise`.
    if db.value("SELECT true FROM ont._import WHERE ontology = ANY ($1::int4[]) LIMIT 1", numbers):
        db.execute("DELETE FROM ont._import WHERE ontology = ANY ($1::int4[])", numbers)
    for ontology in ontologies:
        for index in db.column(_INDEXES, ontology.name):
            db.execute(f"DROP INDEX {index}")
            db.notice(f"drop cascades to index {index}")
        editions.leave(db, ontology)
        db.execute("DELETE FROM ont._predicate WHERE ontology = $1::int4", ontology.id)
        db.execute("DELETE FROM ont._ontology WHERE id = $1::int4", ontology.id)
        # Last, so that the event trigger finds no ontology to drop with it.
        if db.value("SELECT to_regclass($1)::oid", ontology.anchor):
            db.execute(f"DROP VIEW {ontology.anchor} CASCADE")
