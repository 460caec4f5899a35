"""Bootstrapping, matching, reviewing and enriching."""

from contextlib import ExitStack

from pgont.enrichment import (
    cells,
    exchange,
    merges,
    naming,
    proposing,
    review,
    row_classes,
    stored,
    unifying,
)
from pgont.enrichment.bootstrap import storing, terms
from pgont.enrichment.matcher.meanings import Meanings
from pgont.enrichment.proposal import REJECTED
from pgont.model.collector import without_collector
from pgont.model.errors import ArgumentError
from pgont.reasoner.modules import valid_method
from pgont.server import changes, mappings
from pgont.server.entry import entry
from pgont.store import catalog, checks, hints, loading, modules, settings
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

value_classes = entry(cells.value_classes)


@entry
def bootstrap(
    db: Database, name: str | None, schema: str | None, tables: list[str] | None
) -> Row | None:
    """`ont_bootstrap`."""
    if catalog.find(db, catalog.valid_name(name)):
        old = catalog.get_for_change(db, name)
        for term in terms.of_ontology(db, old):
            row_classes.clear(db, old, term)
    ontology, renamed = storing.bootstrap(db, name, schema, tables)
    for iri, successor in renamed.items():
        stored.rename_subject(db, ontology, iri, successor.iri, successor.name)
    return _changed(db, ontology)


@entry
def match_wordings(db: Database, name: str | None, other: str | None) -> list[Row]:
    """`ont._match_wordings`."""
    with without_collector():
        sides = proposing.Pair(db, *review.owned_pair(db, name, other)).wordings()
    return [
        {"is_external": is_external, **each._asdict()}
        for is_external, side in zip((False, True), sides, strict=True)
        for each in side
    ]


@entry
def match(
    db: Database, name: str | None, other: str | None, nearest: str | None = None
) -> list[Row]:
    """`ont_match`, and `ont._match_by_meaning`."""
    ontology, external = review.pair_for_change(db, name, other)
    with without_collector():
        meanings = None if nearest is None else Meanings.from_json(nearest)
        proposing.Pair(db, ontology, external).match(meanings)
    _reviewed(db, ontology)
    rows = stored.shown(db, "m.ontology = $1::int4", ontology.id)
    return [row for row in rows if row["external"] == other and row["status"] != REJECTED]


@entry
def term_source(db: Database, name: str | None, term: str | None) -> list[Row]:
    """`ont._term_source`: a row for each column, or for a table one with no column."""
    return [
        {"source": each.table_sql, "column_name": each.column_now or column or None}
        for each in terms.of_ontology(db, catalog.get(db, name), term or "")
        if each.table_sql
        for column in each.columns or [""]
    ]


@entry
def decide(db: Database, ids: list[int | None] | None, status: str) -> int:
    """`ont_accept` and `ont_reject`."""
    ontologies = [catalog.get_for_change(db, name) for name in review.ontologies_of(db, ids or [])]
    # An `ont_match` that we waited for may have withdrawn some.
    review.ontologies_of(db, ids or [])
    with ExitStack() as warnings:
        for ontology in ontologies:
            warnings.enter_context(merges.warning_of_new(db, ontology))
        count = review.decide(db, ids or [], status)
    for ontology in ontologies:
        _reviewed(db, ontology)
    return count


@entry
def add_match(
    db: Database,
    name: str | None,
    subject: str | None,
    other: str | None,
    target: str | None,
    predicate: str | None,
) -> int:
    """`ont_add_match`."""
    ontology, external = review.pair_for_change(db, name, other)
    with merges.warning_of_new(db, ontology):
        number = review.add(db, ontology, subject, external, target, predicate)
    _reviewed(db, ontology)
    return number


@entry
def export_matches(db: Database, name: str | None) -> str:
    """`ont_matches_export`."""
    return exchange.export(db, catalog.get(db, name))


@entry
def load_matches(db: Database, name: str | None, other: str | None, text: str | None) -> int:
    """`ont_matches_load`."""
    ontology, external = review.pair_for_change(db, name, other)
    if text is None:
        raise ArgumentError("the document must not be null")
    with merges.warning_of_new(db, ontology):
        count = exchange.load(db, ontology, external, text)
    _reviewed(db, ontology)
    return count


@entry
def forget_matches(db: Database, name: str, ids: list[int]) -> None:
    """`ont._forget_matches`."""
    ontology = catalog.get_for_change(db, name)
    sql = "DELETE FROM ont._match WHERE ontology = $1::int4 AND id = ANY ($2::int8[])"
    if db.execute(sql, ontology.id, ids):
        _reviewed(db, ontology)


@entry
def module(
    db: Database,
    name: str | None,
    signature: list[str] | None,
    into: str | None,
    method: str | None,
) -> Row | None:
    """`ont_module`."""
    ontology, method = catalog.get(db, name), valid_method(method)
    catalog.require_right_to_load(db, into)
    if into == name:
        raise ArgumentError("a module must not replace the ontology that it is taken from")
    if signature is None:
        raise ArgumentError("the signature must not be null")
    iris = {entity.iri for entity in naming.require(db, ontology, signature)}
    for term in filter(None, signature):
        hints.warn_if_ambiguous(db, ontology.name, term, "cip")
    with without_collector():
        _, document = modules.steadily(db, ontology, lambda o: modules.extract(db, o, iris, method))
        reserved = loading.reserve(db, into)
        target, is_new = reserved
        # A module entails what its source does, which may take the same reasoner to see.
        if is_new and settings.is_dl(db, ontology) and _has_konclude(db):
            settings.change(db, target, {"reasoner": "dl"})
        extracted = loading.replace(db, into, document, reserved)
        checks.note_incompleteness(db, extracted)
        return _changed(db, extracted)


def _has_konclude(db: Database) -> bool:
    from pgont.store import dl

    return dl.find(db) is not None


@entry
def enrich(db: Database, name: str | None, other: str | None, method: str | None) -> Row | None:
    """`ont_enrich`."""
    catalog.require_owner(db, catalog.get(db, name))
    # A load of the external ontology locks it first, and must see the link once it goes on.
    db.execute("SELECT FROM ont._ontology WHERE name = $1 FOR SHARE", other)
    ontology, external = review.pair_for_change(db, name, other)
    unifying.link(db, ontology, external, None if method is None else valid_method(method))
    _reviewed(db, ontology)
    return changes.summary(db, ontology)


@entry
def unenrich(db: Database, name: str | None, other: str | None) -> Row | None:
    """`ont_unenrich`."""
    return _changed(db, unifying.unlink(db, *review.pair_for_change(db, name, other)))


def _reviewed(db: Database, ontology: Ontology) -> None:
    refreshed = unifying.refresh(db, ontology)
    if refreshed.token != ontology.token:
        changes.changed(db, refreshed)
    else:
        mappings.changed(db, refreshed)


def _changed(db: Database, ontology: Ontology) -> Row | None:
    changes.changed(db, ontology)
    return changes.summary(db, ontology)
