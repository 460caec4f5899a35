"""The server's side of `pgont apply`."""

from pgont.mapping import predicates, rules
from pgont.mapping.names import Names
from pgont.model.errors import ArgumentError, PermissionDeniedError
from pgont.server import mappings
from pgont.server.entry import entry
from pgont.store import catalog, postponing
from pgont.store.database import Database
from pgont.store.reader.state import state_of

#: A project whose owner is gone falls to whoever may create ontologies.
_RECORDS = """
    SELECT owner, records, pg_has_role($2::oid, coalesce(
        (SELECT oid FROM pg_roles WHERE rolname = owner), 'ont_admin'::regrole), 'USAGE') AS is_ours
    FROM ont._project WHERE name = $1 FOR UPDATE
"""


@entry
def begin(db: Database, project: str) -> str:
    """`ont._begin_apply`."""
    if len(project) > catalog.MAX_NAME_LENGTH:
        limit = catalog.MAX_NAME_LENGTH
        raise ArgumentError(f"the name of a project has at most {limit} characters")
    catalog.require_no_subscription(db)
    if not db.value("SELECT true FROM ont._project WHERE name = $1", project):
        if not catalog.is_admin(db):
            hint = "Only members of the role ont_admin may."
            raise PermissionDeniedError("permission denied to begin a project", hint=hint)
        sql = """INSERT INTO ont._project VALUES ($1, pg_get_userbyid($2::oid), '[]')
            ON CONFLICT DO NOTHING"""
        db.execute(sql, project, db.caller.oid)
    return _records(db, project)


def _records(db: Database, project: str) -> str:
    found = db.row(_RECORDS, project, db.caller.oid)
    if found is None or not found["is_ours"]:
        detail = found and f'Its first apply was made by the role "{found["owner"]}".'
        raise PermissionDeniedError(f'must be owner of project "{project}"', detail=detail or None)
    return str(found["records"])


@entry
def postpone(db: Database, name: str) -> None:
    """`ont._postpone`."""
    ontology = catalog.find(db, name)
    if ontology and catalog.is_owner(db, ontology) and not postponing.is_postponed(db, ontology):
        ontology = catalog.lock(db, ontology)
        produced = sorted(predicates.produced(db, ontology))
        postponing.postpone(db, ontology, [_version(db, name), produced])


@entry
def declare(db: Database, home: str, text: str, name: str) -> None:
    """`ont._declare`."""
    ontology = catalog.get_for_change(db, home)
    rules.declare(db, ontology, Names(db, ontology), text, name)


@entry
def undeclare(db: Database, name: str) -> None:
    """`ont._undeclare`."""
    if (ontology := catalog.find(db, name)) and (work := postponing.pending(db).get(ontology.id)):
        version, produced = work
        if _version(db, name) != version:
            predicates.forget(db, ontology, set(produced) - predicates.produced(db, ontology))


@entry
def end(db: Database, project: str, records: str) -> None:
    """`ont._end_apply`."""
    _records(db, project)
    sql = "UPDATE ont._project SET records = $2::jsonb WHERE name = $1 AND records <> $2"
    db.execute(sql, project, records)
    for ontology_id, (version, _) in postponing.pending(db).items():
        postponing.resume(db, ontology_id)
        name = db.value("SELECT name FROM ont._ontology WHERE id = $1::int4", ontology_id)
        if name and _version(db, name) != version:
            mappings.after_removal(db, catalog.get(db, name))


def _version(db: Database, name: str) -> list[int]:
    return list((state_of(db, name) or ())[:2])
