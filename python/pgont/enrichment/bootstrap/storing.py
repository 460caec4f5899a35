"""Storing the translation of a schema, in place of that of the previous run."""

import json
from collections.abc import Iterable, Sequence

from pgont.enrichment.bootstrap import renaming, terms
from pgont.enrichment.bootstrap.schema import read_schema
from pgont.enrichment.bootstrap.structure import Origin, Structure
from pgont.enrichment.bootstrap.terms import SchemaTerm
from pgont.enrichment.bootstrap.translation import Term, Translation
from pgont.formats.merging import merge
from pgont.mapping import registry
from pgont.model.document import Document
from pgont.store import catalog, loading, stated
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import OWN, tuples

_UPSERT = """
    INSERT INTO ont._schema_term
        (ontology, schema, name, iri, relation, columns, referenced, position, type, identity)
    VALUES ($1::int4, $2, $3, $4, $5::oid, $6::text[], $7::oid, $8::int2, $9, $10)
    ON CONFLICT (ontology, iri) DO UPDATE
    SET (relation, columns, referenced, position, type, identity) = (excluded.relation,
        excluded.columns, excluded.referenced, excluded.position, excluded.type, excluded.identity)
"""


def bootstrap(
    db: Database, name: str | None, schema: str | None, names: Sequence[str] | None
) -> tuple[Ontology, dict[str, Term]]:
    """Return the ontology, and the successors of the terms whose table or column was renamed."""
    catalog.require_right_to_load(db, name)
    tables = read_schema(db, schema, names)
    schema = tables[0].schema
    if catalog.find(db, catalog.valid_name(name)) is None:
        loading.create(db, name)
    ontology = catalog.get_for_change(db, name)
    known = terms.of_ontology(db, ontology)
    earlier = {_origin(term): term for term in known if term.schema == schema}
    structure = Structure(
        tables,
        {origin: term.name for origin, term in earlier.items()},
        taken=(term.name for term in known if term.schema != schema),
    )
    made = Translation(structure, ontology.prefixes[""])
    document = _without_earlier_run(db, ontology, schema, list(earlier.values()))
    iris = {term.iri for term in made.terms.values()}
    renamed = {
        old.iri: made.terms[origin]
        for origin, old in earlier.items()
        if old.iri not in iris and origin in made.terms
    }
    if renamed:
        _follow_renames(db, ontology, document, earlier.values(), renamed)
    _warn_of_keys(db, earlier.values(), made)
    merge(document, made.document)
    _record(db, ontology, schema, made)

    ontology = loading.rebuild(db, ontology, document)
    _replace_mappings(db, ontology, f"schema {schema}", made.mappings)
    return ontology, renamed


def _follow_renames(
    db: Database,
    ontology: Ontology,
    document: Document,
    earlier: Iterable[SchemaTerm],
    renamed: dict[str, Term],
) -> None:
    successors = {iri: term.iri for iri, term in renamed.items()}
    renaming.in_document(document, successors)
    renaming.in_definitions(db, ontology, successors)
    for old in earlier:
        if old.iri in renamed and not old.columns:
            renaming.warn_of_individuals(db, ontology, old.name, renamed[old.iri].name)


def _warn_of_keys(db: Database, earlier: Iterable[SchemaTerm], made: Translation) -> None:
    """A column's property keeps its name with or without a foreign key, but not its meaning."""
    is_link = {term.iri: origin.referenced is not None for origin, term in made.terms.items()}
    for old in earlier:
        was_link = old.referenced is not None
        if is_link.get(old.iri, was_link) != was_link:
            db.warning(
                f'"{old.name}" now gives values, since its foreign key is gone'
                if was_link
                else f'"{old.name}" now gives individuals, since it has a foreign key',
                detail="Views, rules and queries that join or compare it may lose answers.",
            )


def _replace_mappings(
    db: Database, ontology: Ontology, origin: str, wanted: list[tuple[str, str]]
) -> None:
    """A mapping that is still wanted keeps its id, unless its source went with a dropped column."""
    old = registry.of_origin(db, ontology, origin)
    for mapping in old:
        if db.value("SELECT to_regclass($1) IS NULL", mapping.anchor):
            registry.remove(db, mapping.id)
    kept = {registry.add(db, ontology, source, target, origin) for source, target in wanted}
    for mapping in old:
        if mapping.id not in kept:
            registry.remove(db, mapping.id)


def _origin(term: SchemaTerm) -> Origin:
    columns = (term.column_now,) if term.column_now else tuple(term.columns)
    return Origin(term.relation, columns, term.referenced)


def _without_earlier_run(
    db: Database, ontology: Ontology, schema: str, earlier: list[SchemaTerm]
) -> Document:
    document = stated.document(db, ontology, OWN)
    sql = "SELECT statements FROM ont._bootstrap WHERE ontology = $1::int4 AND schema = $2"
    made = set(tuples(json.loads(db.value(sql, ontology.id, schema) or "[]")))
    document.axioms = [axiom for axiom in document.axioms if axiom not in made]
    document.annotations = [note for note in document.annotations if note not in made]
    for declared in document.declared.values():
        for term in earlier:
            declared.pop(term.iri, None)
    return document


def _record(db: Database, ontology: Ontology, schema: str, made: Translation) -> None:
    db.execute(
        """INSERT INTO ont._bootstrap VALUES ($1::int4, $2, $3)
           ON CONFLICT (ontology, schema) DO UPDATE SET statements = excluded.statements""",
        *(ontology.id, schema, json.dumps(made.document.axioms + made.document.annotations)),
    )
    db.execute(
        """DELETE FROM ont._schema_term
           WHERE ontology = $1::int4 AND schema = $2 AND iri <> ALL ($3::text[])""",
        *(ontology.id, schema, [term.iri for term in made.terms.values()]),
    )
    for origin, term in made.terms.items():
        column = term.column
        about = (
            (column.position, column.type, json.dumps([term.identity, term.key]))
            if column
            else (None,) * 3
        )
        db.execute(
            _UPSERT,
            *(ontology.id, schema, term.name, term.iri),
            *(origin.table, list(origin.columns), origin.referenced, *about),
        )
