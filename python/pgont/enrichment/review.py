"""Deciding on matches, and adding one's own."""

import re
from collections.abc import Sequence

from pgont.enrichment import cells, naming, stored
from pgont.enrichment.bootstrap import terms
from pgont.enrichment.naming import Entity
from pgont.enrichment.proposal import (
    ACCEPTED,
    BROAD,
    CLASS,
    EVERY_VALUE,
    EXACT,
    INDIVIDUAL,
    PREDICATES,
    VALUE,
    Proposal,
    predicate_named,
)
from pgont.model.errors import ArgumentError, UndefinedError
from pgont.store import catalog
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_NAMED_BY = {VALUE: (CLASS, INDIVIDUAL), EVERY_VALUE: (CLASS,)}
_ON_VALUES = re.compile(r"(.+?)\s*=\s*(?:\*|'((?:[^']|'')*)')", re.DOTALL)


def ontologies_of(db: Database, ids: Sequence[int | None]) -> list[str]:
    """Return the names of the matches' ontologies. One that the caller cannot see is missing."""
    if not all(isinstance(number, int) for number in ids):
        raise ArgumentError("the id of a match must be a number, and not null")
    rows = stored.shown(db, "m.id = ANY ($1::int8[])", ids)
    if missing := set(ids) - {row["id"] for row in rows}:
        number = next(each for each in ids if each in missing)
        raise UndefinedError(f"match {number} does not exist", hint="See the view ont.matches.")
    return sorted({row["ontology"] for row in rows})


def decide(db: Database, ids: Sequence[int | None], status: str) -> int:
    """Set the status of matches whose ontologies the caller has locked."""
    return db.execute("UPDATE ont._match SET status = $2 WHERE id = ANY ($1::int8[])", ids, status)


def add(
    db: Database,
    ontology: Ontology,
    subject: str | None,
    external: Ontology,
    target: str | None,
    predicate: str | None,
) -> int:
    """Store an accepted match. The subject is a term, `column = 'value'` or `column = *`."""
    if predicate is None:
        raise ArgumentError("the predicate of a match must not be null")
    known = predicate_named(predicate)
    if known is None:
        raise ArgumentError(
            f'"{predicate}" is not a predicate for a match', hint=f"Use {', '.join(PREDICATES)}."
        )
    on_values = _ON_VALUES.fullmatch(subject or "")
    if on_values and naming.look_up(db, ontology, [on_values[0]]):
        on_values = None
    ours = _only(db, ontology, on_values[1] if on_values else subject)
    theirs = _only(db, external, target)
    value = on_values and on_values[2] and on_values[2].replace("''", "'")
    if on_values:
        require_column(db, ontology, ours[0].iri, value)
        ours = [Entity(ours[0].iri, EVERY_VALUE if value is None else VALUE)]
    pair = compatible(ours, theirs)
    if pair is None:
        raise ArgumentError(f'"{subject}" and "{target}" are different kinds of term')
    if pair[0].kind == VALUE and pair[1].kind == INDIVIDUAL:
        _refuse_foreign_key(db, ontology, pair[0].iri)
    if pair[0].kind == EVERY_VALUE and known == EXACT:
        known = BROAD
    match = Proposal(pair[0].kind, pair[0].iri, known, pair[1].iri, 1.0, "added by hand", value)
    return stored.save(db, ontology, external, [(match, ACCEPTED)])[0]


def require_column(db: Database, ontology: Ontology, iri: str, value: str | None) -> None:
    """Raise unless the term is a column whose values the caller may match."""
    term = next((t for t in terms.of_ontology(db, ontology) if t.iri == iri and t.type), None)
    if term is None:
        raise ArgumentError(f"<{iri}> does not stand for a column, so it has no values to match")
    if len(value or "") > cells.MAX_VALUE_LENGTH:
        raise ArgumentError(f"a matched value has at most {cells.MAX_VALUE_LENGTH} characters")
    cells.require_access(db, term)


def _refuse_foreign_key(db: Database, ontology: Ontology, iri: str) -> None:
    for term in terms.of_ontology(db, ontology):
        if term.iri == iri and term.referenced is not None:
            raise ArgumentError(
                f'"{term.name}" is a foreign key, so its values name rows and no individuals',
                hint="Match the value in the table that it refers to.",
            )


def compatible(ours: Sequence[Entity], theirs: Sequence[Entity]) -> tuple[Entity, Entity] | None:
    """Choose uses of two names that can be matched: of the same kind, if there are such."""

    def family(entity: Entity) -> bool:
        return entity.kind.endswith("Property")

    pairs = [
        (one, other)
        for one in ours
        for other in theirs
        if (
            other.kind in _NAMED_BY[one.kind]
            if one.kind in _NAMED_BY
            else family(one) == family(other)
        )
    ]
    return min(pairs, key=lambda pair: pair[0].kind != pair[1].kind, default=None)


def owned_pair(db: Database, name: str | None, other: str | None) -> tuple[Ontology, Ontology]:
    """Return an ontology that the caller owns, and an external one."""
    catalog.require_owner(db, ontology := catalog.get(db, name))
    if (external := catalog.get(db, other)).name == name:
        raise ArgumentError(f'ontology "{name}" cannot be its own external ontology')
    return ontology, external


def pair_for_change(db: Database, name: str | None, other: str | None) -> tuple[Ontology, Ontology]:
    """Lock an ontology that the caller owns, and keep the external one from being dropped."""
    owned_pair(db, name, other)
    # A drop of the external ontology must wait, or it would miss the matches that are added now.
    db.execute("SELECT FROM ont._ontology WHERE name = $1 FOR KEY SHARE", other)
    return catalog.get_for_change(db, name), catalog.get(db, other)


def _only(db: Database, ontology: Ontology, name: str | None) -> list[Entity]:
    found = naming.require(db, ontology, [name])
    # A term that the ontology describes wins over the namesakes that it only refers to.
    sql = """SELECT iri FROM ont._term
             WHERE edition = $1::int4 AND iri = ANY ($2::text[]) AND label IS NOT NULL"""
    labelled = db.column(sql, ontology.edition, [entity.iri for entity in found])
    found = [entity for entity in found if entity.iri in labelled] or found
    if len(iris := sorted({entity.iri for entity in found})) > 1:
        raise ArgumentError(
            f'"{name}" names several terms of ontology "{ontology.name}"',
            detail=", ".join(f"<{iri}>" for iri in iris[:10]),
            hint="Give the id or the IRI.",
        )
    return found
