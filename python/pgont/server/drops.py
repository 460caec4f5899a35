"""Following a DROP statement that took something which ont relies on."""

from pgont.enrichment import unifying
from pgont.mapping import registry
from pgont.model.errors import DependencyError
from pgont.server import changes, mappings
from pgont.server.entry import entry
from pgont.store import catalog, dropping, imports, views
from pgont.store.catalog import Ontology
from pgont.store.database import Database


@entry
def follow(
    db: Database, ontology_ids: list[int], mapping_ids: list[int], view_ids: list[int], keys: bool
) -> None:
    """The statement took ontologies' anchors, sources, views, or keys that a view may rest on."""
    for view_id in view_ids:
        views.remove(db, view_id)
    if ontology_ids:
        _drop_ontologies(db, [catalog.by_id(db, number) for number in ontology_ids])
    sql = "SELECT id, ontology FROM ont.mappings WHERE id = ANY ($1::int4[]) ORDER BY id"
    lost = db.rows(sql, mapping_ids)
    for row in lost:
        registry.remove(db, row["id"])
        db.notice(
            f'removed mapping {row["id"]} of ontology "{row["ontology"]}": its source is gone'
        )
    names = {row["ontology"] for row in lost}
    if keys:
        names.update(
            db.column("SELECT name FROM ont._ontology o JOIN ont._view ON ontology = o.id")
        )
    for name in sorted(names):
        db.execute("SELECT FROM ont._ontology WHERE name = $1 FOR NO KEY UPDATE", name)
        ontology = catalog.get(db, name)
        if mapping_ids and views.of_ontology(db, ontology):
            from pgont.server.views import drop_altered

            drop_altered(db, ontology, mapping_ids)
        mappings.changed(db, ontology)


def _drop_ontologies(db: Database, doomed: list[Ontology]) -> None:
    """An ontology goes with its anchor, as under DROP OWNED, unless what stays needs it."""
    for ontology in doomed:
        imports.serialise(db, ontology.name)
    doomed = [catalog.lock(db, ontology) for ontology in doomed]
    numbers = {ontology.id for ontology in doomed}
    for ontology in doomed:
        enriched = (each for each in unifying.enriched_by(db, ontology) if each.id not in numbers)
        if dependents := [
            *dropping.dependents(db, ontology, beside=numbers),
            *(f"view {view['name']}" for view in views.of_ontology(db, ontology)),
            *(f'ontology "{each.name}"' for each in enriched),
        ]:
            raise DependencyError(
                f'cannot drop ontology "{ontology.name}" because other objects depend on it',
                detail="\n".join(f"{each} depends on it" for each in dependents),
                hint="Give it to another role with REASSIGN OWNED, or first call ont_drop with "
                "cascade => true.",
            )
    for ontology in doomed:
        db.execute("DELETE FROM ont._enrichment WHERE ontology = $1::int4", ontology.id)
        db.notice(f'drop cascades to ontology "{ontology.name}"')
    changes.drop(db, doomed, cascade=False)
