"""Keeping an enriched ontology in step with its external ontologies and its accepted matches.

Beside its own statements it holds those of each external ontology, or of a module, and a *bridge*
axiom for each accepted match between terms.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from pgont.enrichment import naming, row_classes, row_individuals, stored
from pgont.enrichment.bootstrap import terms
from pgont.enrichment.proposal import (
    ACCEPTED,
    CLASS,
    EVERY_VALUE,
    INDIVIDUAL,
    REJECTED,
    VALUE,
    bridge,
)
from pgont.enrichment.stored import Match
from pgont.model.axioms import Axiom
from pgont.model.collector import without_collector
from pgont.model.document import Document
from pgont.model.errors import ArgumentError, DependencyError, UndefinedError
from pgont.model.graph import REPLACED_BY
from pgont.reasoner.modules import signature_of
from pgont.store import catalog, editing, loading, modules, stated
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import IMPORTED, OWN

_REACHES = """
    WITH RECURSIVE reached (id) AS (
        SELECT $1::int4
        UNION
        SELECT used FROM reached JOIN (
            SELECT ontology, external FROM ont._enrichment
            UNION ALL SELECT ontology, imported FROM ont._import) AS uses (id, used) USING (id)
    )
    SELECT EXISTS (SELECT FROM reached WHERE id = $2::int4)
"""
_PRESENT = f"""
    SELECT t.iri, {naming.KIND} AS kind, CASE WHEN t.obsolete THEN (
        SELECT min(successor.iri)
        FROM ont._node n, generate_series(1, cardinality(n.outs), 2) AS i, ont._term successor
        WHERE n.edition = t.edition AND n.node = t.node AND n.outs[i] = {REPLACED_BY}
            AND successor.edition = t.edition AND successor.node = n.outs[i + 1]
        HAVING count(*) = 1) END AS successor
    FROM unnest($2::text[]) AS wanted (iri)
    JOIN ont._term t ON t.edition = $1::int4 AND t.iri = wanted.iri
"""
_FORGET = (
    """DELETE FROM ont._typed_value
       WHERE term IN (SELECT id FROM ont._schema_term WHERE ontology = $1::int4)""",
    "DELETE FROM ont._schema_term WHERE ontology = $1::int4",
    "DELETE FROM ont._bootstrap WHERE ontology = $1::int4",
    "DELETE FROM ont._match WHERE $1::int4 IN (ontology, external)",
    "DELETE FROM ont._candidate WHERE $1::int4 IN (ontology, external)",
    "DELETE FROM ont._enrichment WHERE ontology = $1::int4",
)


@dataclass
class _Part:
    """What one external ontology contributes."""

    external: Ontology
    method: str | None
    #: The matches whose terms still exist.
    matches: list[Match]
    lost: int
    #: The ids of the matches that take effect as mappings, though they are between terms.
    mapped: set[int] = field(default_factory=set)

    def bridges(self) -> list[Axiom]:
        accepted = (
            each for each in self.matches if each.is_accepted and each.id not in self.mapped
        )
        axioms = (bridge(m.kind, m.subject, m.predicate, m.object) for m in accepted)
        return list(filter(None, axioms))

    def signature(self) -> list[str]:
        """Return the matched terms, and the classes seen among an accepted column's values."""
        whole = {m.subject for m in self.matches if m.kind == EVERY_VALUE and m.is_accepted}
        return sorted(
            {
                each.object
                for each in self.matches
                if each.is_accepted
                or (each.kind == VALUE and each.subject in whole and each.status != REJECTED)
            }
        )

    def digest(self) -> str:
        inputs = (self.external.token, self.method, self.method and self.signature())
        return hashlib.sha256(repr(inputs).encode()).hexdigest()

    def document(self, db: Database) -> Document:
        if self.method is None:
            document = stated.document(db, self.external)
        else:
            document = modules.extract(db, self.external, self.signature(), self.method)
        document.axioms += self.bridges()
        # Where both have a term of one name, the external one is spelled `external:Name`.
        home = document.prefixes.pop("", None)
        if home and re.fullmatch(r"[A-Za-z]\w*", self.external.name, re.ASCII):
            document.prefixes.setdefault(self.external.name, home)
        return document


def link(db: Database, ontology: Ontology, external: Ontology, method: str | None) -> None:
    """Record that one ontology enriches another. `refresh` then makes it so."""
    if db.value(_REACHES, external.id, ontology.id):
        raise ArgumentError(
            f'"{external.name}" cannot enrich "{ontology.name}", whose axioms it holds itself'
        )
    sql = """
        INSERT INTO ont._enrichment VALUES ($1::int4, $2::int4, $3)
        ON CONFLICT (ontology, external) DO UPDATE SET method = excluded.method
    """
    db.execute(sql, ontology.id, external.id, method)
    if not any(each.status == ACCEPTED for each in stored.of_ontology(db, ontology, external)):
        db.notice(
            f'no match between "{ontology.name}" and "{external.name}" is accepted yet',
            hint="See ont_match and ont_accept. A match takes effect as soon as it is accepted.",
        )


def unlink(db: Database, ontology: Ontology, external: Ontology) -> Ontology:
    """Take an external ontology out again."""
    sql = "DELETE FROM ont._enrichment WHERE ontology = $1::int4 AND external = $2::int4"
    if not db.execute(sql, ontology.id, external.id):
        raise UndefinedError(f'ontology "{ontology.name}" is not enriched with "{external.name}"')
    return _apply(db, ontology, _parts(db, ontology), is_stale=True)


def refresh(db: Database, ontology: Ontology) -> Ontology:
    """Bring an ontology up to date. Its token tells whether its axioms had to change."""
    sql = "SELECT digest FROM ont._enrichment WHERE ontology = $1::int4 ORDER BY external"
    if not db.column(sql, ontology.id):
        return ontology
    ontology = catalog.lock(db, ontology)
    with without_collector():
        parts = _parts(db, ontology)
        is_stale = db.column(sql, ontology.id) != [part.digest() for part in parts]
        return _apply(db, ontology, parts, is_stale=is_stale)


def enriched_by(db: Database, external: Ontology) -> list[Ontology]:
    """Return the ontologies that an external one enriches."""
    sql = "SELECT ontology FROM ont._enrichment WHERE external = $1::int4 ORDER BY 1"
    return [catalog.by_id(db, number) for number in db.column(sql, external.id)]


def release(db: Database, external: Ontology, cascade: bool) -> list[Ontology]:
    """Forget an ontology that is being dropped, and return those that it no longer enriches."""
    # Whoever is adding matches with it holds a key share. See `review.pair_for_change`.
    db.execute("SELECT FROM ont._ontology WHERE id = $1::int4 FOR UPDATE", external.id)
    enriched = enriched_by(db, external)
    if enriched and not cascade:
        raise DependencyError(
            f'cannot drop ontology "{external.name}" because other objects depend on it',
            detail="\n".join(f'ontology "{each.name}" is enriched with it' for each in enriched),
            hint="Use ont_unenrich first, or cascade => true to take it out of them.",
        )
    for each in enriched:
        db.notice(f'drop cascades to the enrichment of ontology "{each.name}"')
    released = [unlink(db, catalog.get_for_change(db, each.name), external) for each in enriched]
    for statement in _FORGET:
        db.execute(statement, external.id)
    return released


def _apply(db: Database, ontology: Ontology, parts: list[_Part], *, is_stale: bool) -> Ontology:
    """Write a new edition, or if only bridges differ, edit the present one."""
    stored_bridges = db.column(
        "SELECT bridges FROM ont._enrichment WHERE ontology = $1::int4", ontology.id
    )
    old = {tuple(axiom) for text in stored_bridges for axiom in json.loads(text)}
    new = {axiom for part in parts for axiom in part.bridges()}
    # A bridge between two of an external ontology's own terms may be one of its axioms as well.
    if is_stale or any(_has_both_ends(db, part.external, old ^ new) for part in parts):
        ontology = loading.supply(db, ontology, (part.document(db) for part in parts))
        _record(db, ontology, parts)
    elif old != new:
        ontology = editing.amend_supplied(db, ontology, sorted(new - old), sorted(old - new))
        _record(db, ontology, parts)
    row_classes.update(db, ontology, [each for part in parts for each in part.matches])
    return ontology


def _has_both_ends(db: Database, external: Ontology, bridges: set[Axiom]) -> bool:
    ends = sorted({iri for axiom in bridges for iri in axiom[-2:]})
    present = {term["iri"] for term in db.stream(_PRESENT, external.edition, ends)}
    return any(present.issuperset(axiom[-2:]) for axiom in bridges)


def _record(db: Database, ontology: Ontology, parts: list[_Part]) -> None:
    sql = """UPDATE ont._enrichment SET digest = $3, bridges = $4
             WHERE ontology = $1::int4 AND external = $2::int4"""
    for part in parts:
        db.execute(sql, ontology.id, part.external.id, part.digest(), json.dumps(part.bridges()))
        if part.lost:
            db.warning(
                f'{part.lost} of the accepted matches between "{ontology.name}" and '
                f'"{part.external.name}" have no effect, because a term no longer exists',
                hint="Run ont_match again, and reject them in ont.matches.",
            )


def _parts(db: Database, ontology: Ontology) -> list[_Part]:
    parts = list(_usable_parts(db, ontology))
    # A column may have its property in one external ontology, and its individuals in another.
    matches = [each for part in parts for each in part.matches]
    pointers = row_individuals.pointers(matches, terms.of_ontology(db, ontology))
    return [replace(part, mapped={each.id for each in pointers}) for part in parts]


def _usable_parts(db: Database, ontology: Ontology) -> Iterator[_Part]:
    sql = "SELECT external, method FROM ont._enrichment WHERE ontology = $1::int4 ORDER BY external"
    rows = db.rows(sql, ontology.id)
    subjects = _own_terms(db, ontology) if rows else set()
    for row in rows:
        external = catalog.by_id(db, row["external"])
        matches = stored.of_ontology(db, ontology, external)
        present = db.rows(_PRESENT, external.edition, sorted({each.object for each in matches}))
        # Of a term's several uses, that as a class counts first, and that as an individual last.
        present.sort(key=lambda term: (term["kind"] == CLASS, term["kind"] != INDIVIDUAL))
        kinds = {term["iri"]: term["kind"] for term in present}
        # A match with a retired term passes to the one term that replaces it.
        objects = {term["iri"]: term["successor"] or term["iri"] for term in present}
        usable = [
            replace(each, object=objects[each.object], object_kind=kinds[each.object])
            for each in matches
            if each.subject in subjects and each.object in objects
        ]
        lost = sum(each.is_accepted for each in matches) - sum(each.is_accepted for each in usable)
        yield _Part(external, row["method"], usable, lost)


def _own_terms(db: Database, ontology: Ontology) -> set[str]:
    own = stated.document(db, ontology, OWN + IMPORTED, annotations=False)
    sql = "SELECT iri FROM ont._predicate WHERE ontology = $1::int4"
    return signature_of(own.axioms).union(*own.declared.values(), db.column(sql, ontology.id))
