"""Giving an ontology a new version. Afterwards, call `pgont.server.changes.changed`."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from urllib.parse import quote

from pgont.formats import reading
from pgont.formats.merging import merge
from pgont.formats.namespaces import home_namespace
from pgont.model.collector import without_collector
from pgont.model.document import Document
from pgont.model.errors import ArgumentError, DuplicateError, StaleError
from pgont.model.progress import stage
from pgont.relational.quoting import json_text
from pgont.store import (
    catalog,
    checks,
    edges,
    editions,
    imports,
    integrity,
    releases,
    sets,
    settings,
    stated,
    versions,
)
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.digests import Digest
from pgont.store.frames import IMPORTED, OWN, SUPPLIED
from pgont.store.naming import OWN_SCHEME

_DOUBTS_SHOWN = 20


def own_iri(name: str | None) -> str:
    """Return the IRI of an ontology that is given none."""
    return OWN_SCHEME + quote(name or "", safe="")


def empty(name: str) -> Document:
    """Return a document with a namespace of its own, for an ontology that comes from no file."""
    iri = own_iri(name)
    return Document(iri, prefixes={"": iri + "#"})


def create(db: Database, name: str | None) -> Ontology:
    """Add an empty ontology."""
    ontology = catalog.create(db, name)
    return rebuild(db, ontology, empty(ontology.name))


def reserve(
    db: Database, name: str | None, *, will_import: bool = False, may_follow: bool = False
) -> tuple[Ontology, bool]:
    """Return an ontology once other changes to it have ended, and whether it had to be created."""
    catalog.require_right_to_load(db, name)
    imports.serialise(db, name, will_import=will_import)
    is_new = False
    if catalog.find(db, catalog.valid_name(name)) is None:
        sets.announce_new_ontology(db)
        # Another load may create it first. This one then replaces that.
        with suppress(DuplicateError):
            is_new = bool(catalog.create(db, name))
    ontology = catalog.get_for_change(db, name)
    if not may_follow and is_following(db, ontology):
        raise StaleError(
            f'ontology "{name}" follows a query, and so cannot be loaded',
            hint="ont_follow gives it another query, and ont_unfollow ends the following.",
        )
    return ontology, is_new


def is_following(db: Database, ontology: Ontology) -> bool:
    """Tell whether `ont_follow` keeps an ontology equal to a query."""
    sql = "SELECT true FROM ont._followed WHERE ontology = $1::int4"
    return not db.is_hosted and bool(db.value(sql, ontology.id))


def from_document(
    db: Database, name: str | None, content: str | bytes | None, format: str | None
) -> Ontology:
    """Read a document, and make it the ontology's axioms."""
    return replace(db, name, read(db, name, content, format))


def read(
    db: Database, name: str | None, content: str | bytes | None, format: str | None
) -> Document:
    """Read a document that is to be loaded under a name."""
    catalog.require_right_to_load(db, name)
    if content is None:
        raise ArgumentError("the document must not be null")
    return reading.read_document(content, format, partial(imports.kinds, db, name), own_iri(name))


def from_edges(db: Database, name: str | None, query: str | None) -> Ontology:
    """Make the rows of the caller's query the ontology's axioms."""
    catalog.require_right_to_load(db, name)
    if query is None:
        raise ArgumentError("the query must not be null")
    query = query.rstrip().rstrip(";")
    edges.require_shape(db, query)
    # The query must see the rows of whoever loaded the version before this one.
    old, is_new = reserve(db, name)
    if is_new:
        # It may also read a view of all ontologies, so the new one has to be whole.
        old = rebuild(db, old, empty(old.name))
    return from_rows(db, (old, is_new), db.stream_as(db.caller, query))


def from_rows(
    db: Database, reserved: tuple[Ontology, bool], rows: Iterable[Sequence[str | None]]
) -> Ontology:
    """Make edges the axioms of a reserved ontology."""
    old = reserved[0]
    document = empty(old.name)
    with stage(lambda: f"reading the edges: {len(document.axioms):,}"):
        edges.read(document, rows)
        edges.warn_of_cycle(db, old, edges.cycle_in(document))
    if not document.declared["Class"]:
        edges.warn_of_emptying(db, old)
    return replace(db, old.name, document, reserved, any_order=True)


def replace(
    db: Database,
    name: str | None,
    document: Document,
    reserved: tuple[Ontology, bool] | None = None,
    *,
    any_order: bool = False,
) -> Ontology:
    """Make a document the ontology's axioms, creating it if need be. The document is emptied.

    If the ontology has just these statements already, it keeps its edition and its token.
    """
    # Sets that come with a load lock other ontologies, as imports do.
    is_tied = bool(document.imports or document.sets)
    old, is_new = reserved or reserve(db, name, will_import=is_tied)
    if document.sets and db.is_hosted:
        document.doubts.append("its ValueSets: named sets need the extension")
    warn_of_doubts(db, document.doubts)
    imported = imports.linked(db, old)
    link_imports(db, old, document.imports)
    document.prefixes[""] = home_namespace(document) or empty(old.name).prefixes[""]
    checks.warn_of_hidden_hierarchy(db, document)
    datatypes = checks.datatypes_of(document)
    digest = Digest(db, old, document, any_order=any_order)
    if imported == imports.linked(db, old) and digest.is_stored():
        new = _keep(db, old)
    else:
        new = rebuild(db, old, document, report=not is_new, is_load=True)
        digest.store()
    checks.warn_of_datatypes_as_classes(db, new, datatypes)
    return new


def _keep(db: Database, ontology: Ontology) -> Ontology:
    """Say all that a new edition of the same statements would."""
    integrity.warn(db, ontology.name, integrity.of_ontology(db, ontology))
    versions.report(db, ontology, ontology.edition)
    db.execute("UPDATE ont._ontology SET loaded_at = now() WHERE id = $1::int4", ontology.id)
    return ontology


def link_imports(db: Database, ontology: Ontology, iris: list[str]) -> None:
    """Record what an ontology imports, and warn of what is missing or ambiguous."""
    for iri in imports.link(db, ontology, iris):
        db.warning(
            f'ontology "{ontology.name}" imports <{iri}>, which is missing',
            hint="Load it as another ontology, or give its file too. Imports are never fetched.",
        )


def supply(db: Database, ontology: Ontology, documents: Iterable[Document]) -> Ontology:
    """Set the statements that an ontology holds beside its own. Loads and edits keep them."""
    supplied = Document()
    for document in documents:
        merge(supplied, document)
    return rebuild(db, ontology, supplied=supplied)


def rebuild(
    db: Database,
    old: Ontology,
    own: Document | None = None,
    *,
    supplied: Document | None = None,
    report: bool = False,
    is_load: bool = False,
) -> Ontology:
    """Write a new edition and swap it in. What is not given stays as it was stated."""
    old = catalog.lock(db, old)
    with without_collector():
        own = own or stated.own(db, old)
        parts = {OWN: own}
        for origin, part in (
            (IMPORTED, imports.brought(db, old)),
            (SUPPLIED, supplied or stated.document(db, old, SUPPLIED)),
        ):
            if part.axioms or part.annotations or part.ignored or any(part.declared.values()):
                parts[origin] = part
                own.prefixes = part.prefixes | own.prefixes
        new = editions.write(db, parts, own.prefixes, is_dl=settings.is_dl(db, old))
    if not is_load:
        releases.carry(db, old.edition, new.number)
    integrity.warn(db, old.name, new.violations)
    if report:
        versions.report(db, old, new.number)
    editions.leave(db, old)
    db.execute(
        """
        UPDATE ont._ontology
        SET edition = $2::int4, iri = $3, version = $4, prefixes = $5::jsonb, loaded_at = now(),
            terms = $6::int8, relationships = $7::int8, ignored = $8::int8,
            consistent = $9::bool, modularity = $10::int2, complete = $11::bool,
            token = ont._new_token()
        WHERE id = $1::int4
        """,
        *(old.id, new.number, own.iri, own.version, json_text(own.prefixes)),
        *(new.terms, new.relationships, new.ignored, new.consistent, int(new.modularity)),
        new.complete,
    )
    return settings.note_caseless(db, catalog.by_id(db, old.id))


def refresh_importers(db: Database, ontology: Ontology) -> list[Ontology]:
    """Give the ontologies that import this one its present axioms, and return them."""
    imports.satisfy_waiting(db, ontology)
    importers = [rebuild(db, importer) for importer in imports.importers(db, ontology)]
    for importer in importers:
        checks.warn_of_contradictions(db, importer)
    return importers


def warn_of_doubts(db: Database, doubts: list[str]) -> None:
    """Send one WARNING for all that a reader had to guess or leave out."""
    if not doubts:
        return
    shown = doubts[:_DOUBTS_SHOWN]
    if len(doubts) > len(shown):
        shown.append(f"and {len(doubts) - len(shown):,} more")
    places = "1 place" if len(doubts) == 1 else f"{len(doubts):,} places"
    message = f"the document is doubtful in {places}, first at {doubts[0]}"
    db.warning(message, detail="\n".join(shown))
