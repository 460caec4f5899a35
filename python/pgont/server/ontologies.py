"""Creating, loading, editing and dropping ontologies."""

from collections.abc import Callable
from functools import partial

from pgont.following import edits
from pgont.formats import reading
from pgont.model.collector import without_collector
from pgont.model.document import Document
from pgont.model.errors import ArgumentError, PermissionDeniedError
from pgont.server import changes, sets
from pgont.server.entry import entry
from pgont.store import (
    catalog,
    checks,
    dropping,
    editing,
    imports,
    loading,
    omop,
    stated,
)
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row


@entry
def create(db: Database, name: str | None) -> Row | None:
    """`ont_create`."""
    return _finish(db, loading.create(db, name))


@entry
def load(
    db: Database, name: str | None, content: str | bytes | None, format: str | None
) -> Row | None:
    """`ont_load`."""
    with without_collector():
        return _replace(db, name, loading.read(db, name, content, format))


@entry
def load_files(
    db: Database, name: str | None, paths: list[str] | None, format: str | None
) -> Row | None:
    """`ont_load_file`."""
    if not db.value("SELECT pg_has_role($1::oid, 'pg_read_server_files', 'USAGE')", db.caller.oid):
        raise PermissionDeniedError(
            "permission denied to read files on the server",
            detail="Only members of the role pg_read_server_files may.",
            hint="Send the file from the client, with ont_load or pgont load.",
        )
    catalog.require_right_to_load(db, name)
    if any(isinstance(path, list) for path in paths or ()):
        raise ArgumentError("the array of paths must have one dimension")
    with without_collector():
        kinds = partial(imports.kinds, db, name)
        document = reading.read_files(paths or (), format, kinds, loading.own_iri(name))
        return _replace(db, name, document)


@entry
def load_edges(db: Database, name: str | None, query: str | None) -> Row | None:
    """`ont_load_edges`."""
    with without_collector():
        return loaded(db, name, partial(loading.from_edges, db, name, query))


@entry
def load_omop(
    db: Database, name: str | None, schema: str | None, vocabularies: list[str] | None
) -> Row | None:
    """`ont_load_omop`."""
    with without_collector():
        return loaded(db, name, partial(omop.load, db, name, schema, vocabularies))


@entry
def add(db: Database, name: str | None, text: str | None, format: str | None) -> Row | None:
    """`ont_add`."""
    return _edit(db, name, text, format, editing.add)


@entry
def remove(db: Database, name: str | None, text: str | None, format: str | None) -> Row | None:
    """`ont_remove`."""
    return _edit(db, name, text, format, _remove)


@entry
def drop(db: Database, name: str | None, cascade: bool | None) -> None:
    """`ont_drop`."""
    changes.drop(db, dropping.doomed(db, name, bool(cascade)), bool(cascade))


def _replace(db: Database, name: str | None, document: Document) -> Row | None:
    return loaded(db, name, partial(loading.replace, db, name, document), document.sets)


def loaded(
    db: Database,
    name: str | None,
    load: Callable[[], Ontology],
    brought: dict[str, tuple[str, str]] | None = None,
) -> Row | None:
    """Run a load, and all that follows one. The sets that came with the last give way to these."""
    old = catalog.find(db, catalog.valid_name(name))
    ontology = load()
    checks.note_incompleteness(db, ontology)
    with sets.bringing(db, ontology, brought or {}):
        if old is None or old.token != ontology.token or imports.satisfy_waiting(db, ontology):
            return _finish(db, ontology)
        checks.warn_of_contradictions(db, ontology)
        changes.follow(db, ontology)
        return changes.summary(db, ontology)


def _remove(db: Database, name: str | None, document: Document) -> Ontology:
    if loading.is_following(db, ontology := catalog.get(db, name)):
        edits.refuse_removal(db, ontology, document)
    return editing.remove(db, name, document)


def _edit(
    db: Database,
    name: str | None,
    text: str | None,
    format: str | None,
    apply: Callable[[Database, str | None, Document], Ontology],
) -> Row | None:
    old = catalog.get(db, name)
    catalog.require_owner(db, old)
    if text is None:
        raise ArgumentError("the axioms must not be null")
    kind_of, iri_of = partial(stated.kind_of, db, old), partial(stated.iri_of, db, old)
    document = reading.read_axioms(text, format, old.prefixes, kind_of, iri_of)
    if document.sets:
        hint = "Use ont_define_set or ont_drop_set."
        raise ArgumentError("a ValueSet is no part of an edit", hint=hint)
    was_in_doubt = checks.may_be_incomplete(db, old)
    new = apply(db, name, document)
    if new.token != old.token and not was_in_doubt:
        checks.note_incompleteness(db, new)
    changes.edited(db, old, new)
    return changes.summary(db, new)


def _finish(db: Database, ontology: Ontology) -> Row | None:
    checks.warn_of_contradictions(db, ontology)
    changes.changed(db, ontology)
    return changes.summary(db, ontology)
