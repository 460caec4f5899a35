"""Freezing an ontology under a second name, which shares its edition until that is changed."""

from pgont.mapping import registry
from pgont.model.errors import ArgumentError, DuplicateError
from pgont.relational.quoting import literal
from pgont.sets.defining import valid_name
from pgont.store import catalog, imports, sets
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.row_copies import copy_rows
from pgont.store.sets import NamedSet

_ADD_PART = """
    INSERT INTO ont._set_part
    SELECT $1::int4, ontology, edition, token, members, nodes, unknown, retired
    FROM ont._set_part WHERE set = $2::int4 AND ontology = $3::int4
    ON CONFLICT (set, ontology) DO NOTHING
"""


def take(db: Database, name: str | None, tag: str | None) -> Ontology:
    """Make a snapshot of an ontology."""
    ontology = _locked(db, name)
    if tag is None or not tag.strip():
        raise ArgumentError("the tag of a snapshot must not be null or empty")
    snapshot = _copy_ontology(db, ontology, tag)
    copy_rows(db, "ont._predicate", "ontology", ontology.id, {"ontology": str(snapshot.id)})
    rules = "SELECT id FROM ont._user_rule WHERE ontology = $1::int4 ORDER BY id"
    for number in db.column(rules, ontology.id):
        changes = {"id": "nextval('ont._user_rule_id')", "ontology": str(snapshot.id)}
        copy_rows(db, "ont._user_rule", "id", number, changes)
    for mapping in registry.of_origin(db, ontology, None):
        registry.copy(db, mapping, snapshot)
    with_parts = "tag IS NULL AND id IN (SELECT set FROM ont._set_part WHERE ontology = $1::int4)"
    for named in sets.where(db, with_parts, ontology.id):
        _freeze(db, named, ontology, snapshot, tag)
    return snapshot


def _locked(db: Database, name: str | None) -> Ontology:
    """A set that spans ontologies takes the locks of them all, as a load with imports does."""
    catalog.require_owner(db, catalog.get(db, name))
    if db.value("SELECT true FROM ont._set WHERE spans AND tag IS NULL LIMIT 1"):
        imports.serialise(db, name, will_import=True)
    return catalog.get_for_change(db, name)


def _copy_ontology(db: Database, ontology: Ontology, tag: str) -> Ontology:
    name = catalog.valid_name(f"{ontology.name}@{tag}")
    if catalog.find(db, name):
        raise DuplicateError(f'ontology "{name}" already exists')
    changes = {"id": "nextval('ont._ontology_id')", "name": literal(name), "tag": literal(tag)}
    copy_rows(db, "ont._ontology", "id", ontology.id, changes)
    # A load that cannot see the snapshot would delete its edition. This makes that load fail.
    db.execute("UPDATE ont._ontology SET tag = NULL WHERE id = $1::int4", ontology.id)
    snapshot = catalog.get(db, name)
    owner = db.value("SELECT pg_get_userbyid($1::oid)", catalog.owner_of(db, ontology))
    catalog.add_anchor(db, snapshot, owner)
    return snapshot


def _freeze(db: Database, named: NamedSet, live: Ontology, snapshot: Ontology, tag: str) -> None:
    """A set's parts in other ontologies go on following those, until they get the same tag."""
    name = valid_name(f"{named.name}@{tag}")
    frozen = sets.find(db, name)
    if frozen is None:
        changes = {"id": "nextval('ont._set_id')", "name": literal(name), "tag": literal(tag)}
        copy_rows(db, "ont._set", "id", named.id, changes | {"origin": "NULL"})
        number = db.value("SELECT id FROM ont._set WHERE name = $1", name)
        _hold_off_loads(db, named)
        copy_rows(db, "ont._set_part", "set", named.id, {"set": str(number)})
    elif (
        named.spans and frozen.spans and (frozen.tag, frozen.definition) == (tag, named.definition)
    ):
        number = frozen.id
        db.execute(_ADD_PART, number, named.id, live.id)
    else:
        raise DuplicateError(f'set "{name}" already exists')
    for table, key in (("_set", "id"), ("_set_part", "set")):
        sql = f"""UPDATE ont.{table} SET ontology = $3::int4
                  WHERE {key} = $1::int4 AND ontology = $2::int4"""
        db.execute(sql, number, live.id, snapshot.id)


def _hold_off_loads(db: Database, named: NamedSet) -> None:
    """One that cannot see a new part would leave it behind, and so has to wait or to fail."""
    sql = """UPDATE ont._ontology SET tag = NULL
             WHERE id IN (SELECT ontology FROM ont._set_part WHERE set = $1::int4)"""
    if named.spans:
        db.execute(sql, named.id)
