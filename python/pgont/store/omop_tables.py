"""The vocabulary tables of an OMOP database, and one query that reads them all.

Being one statement, it sees one release even while another session replaces the vocabulary.
"""

from collections.abc import Sequence
from enum import StrEnum

from pgont.formats.omop import layout
from pgont.formats.omop.statements import IS_A, SUBSUMES
from pgont.formats.tables.columns import Column, Id, Need
from pgont.model.errors import ArgumentError, UndefinedError
from pgont.relational.quoting import array, identifier, literal
from pgont.store.database import Database

_TABLES: dict[str, Sequence[Column]] = {
    "concept": layout.CONCEPT,
    "concept_ancestor": layout.ANCESTOR,
    "concept_relationship": layout.RELATIONSHIP,
    "concept_synonym": layout.SYNONYM,
    "vocabulary": layout.VOCABULARY,
}
_WITHOUT = {
    "concept_ancestor": 'is_a comes from the "Is a" relationships alone',
    "concept_relationship": "no concept maps to another",
}
# Some loaders quote the names, in capitals.
_FIND = """
    SELECT DISTINCT ON (lower(relname)) lower(relname) AS key, relname::text AS name,
        ARRAY(SELECT attname::text FROM pg_attribute
              WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY 1) AS columns
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname::text = $1 AND lower(relname) = ANY ($2::text[])
        AND relkind IN ('r', 'p', 'v', 'm', 'f')
    ORDER BY lower(relname), relname DESC
"""
_FACTS = ", ".join(column.name for column in layout.DESCRIBING)


class Part(StrEnum):
    """The first cell of a row. The parts come in this order. The comments give the rest."""

    VERSION = "v"  # nothing, and the version
    VOCABULARIES = "n"  # a number of concepts, and their vocabulary_id
    ANCESTORS = "a"  # a concept, then its ancestors, and those at most one level up
    IS_A = "i"  # a concept, and its parents
    CONCEPTS = "c"  # a concept, its synonyms and its relationships as JSON, and its row of CONCEPT


def query(db: Database, schema: str, vocabularies: Sequence[str] | None) -> str:
    """Return the query, and warn of what the tables lack."""
    tables = _sources(db, schema)
    concept, ancestor, relationship, synonym, vocabulary = tables.values()
    if vocabularies is not None:
        is_chosen = f"vocabulary_id = ANY ({literal(array(vocabularies))}::text[])"
        concept = f"(SELECT * FROM {concept} t WHERE {is_chosen})"
        ancestor = _among(ancestor, layout.ANCESTOR[:2], concept)
        relationship = _among(relationship, layout.RELATIONSHIP[:2], concept)
    is_a, subsumes = literal(IS_A), literal(SUBSUMES)
    rest = ", NULL" * (2 + len(layout.DESCRIBING))
    return f"""
        SELECT '{Part.VERSION}', NULL::int8, vocabulary_version, NULL::text {rest}
        FROM {vocabulary} t WHERE vocabulary_id = 'None'
        UNION ALL
        SELECT '{Part.VOCABULARIES}', count(*), vocabulary_id, NULL {rest}
        FROM {concept} t GROUP BY vocabulary_id
        UNION ALL
        SELECT '{Part.ANCESTORS}', descendant_concept_id, array_agg(ancestor_concept_id)::text,
            (array_agg(ancestor_concept_id) FILTER (WHERE min_levels_of_separation <= 1))::text
            {rest}
        FROM {ancestor} t GROUP BY descendant_concept_id
        UNION ALL
        SELECT '{Part.IS_A}', child, array_agg(parent)::text, NULL {rest}
        FROM (
            SELECT CASE relationship_id WHEN {is_a} THEN concept_id_1 ELSE concept_id_2 END,
                CASE relationship_id WHEN {is_a} THEN concept_id_2 ELSE concept_id_1 END
            FROM {relationship} t
            WHERE relationship_id IN ({is_a}, {subsumes}) AND invalid_reason IS NULL
        ) edges (child, parent) GROUP BY child
        UNION ALL (
            SELECT '{Part.CONCEPTS}', concept_id, s.names, r.links, concept_name, invalid_reason,
                {_FACTS}
            FROM {concept} c
            LEFT JOIN (
                SELECT concept_id, array_to_json(array_agg(concept_synonym_name))::text
                FROM {synonym} t WHERE concept_synonym_name IS NOT NULL GROUP BY concept_id
            ) s (concept_id, names) USING (concept_id)
            FULL JOIN (
                SELECT concept_id_1,
                    array_to_json(array_agg(concept_id_2 || ' ' || relationship_id))::text
                FROM {relationship} t
                WHERE relationship_id NOT IN ({is_a}, {subsumes}) AND invalid_reason IS NULL
                GROUP BY concept_id_1
            ) r (concept_id, links) USING (concept_id)
            ORDER BY concept_id
        )
    """


def _among(table: str, columns: Sequence[Column], concepts: str) -> str:
    tests = (f"{column.name} IN (SELECT concept_id FROM {concepts} c)" for column in columns)
    return f"(SELECT * FROM {table} t WHERE {' AND '.join(tests)})"


def _sources(db: Database, schema: str) -> dict[str, str]:
    """Return each table as a subquery that has all the columns which are read."""
    found = {row["key"]: row for row in db.rows(_FIND, schema, list(_TABLES))}
    if "concept" not in found:
        raise UndefinedError(
            f'schema "{schema}" has no table concept',
            hint="Name the schema that holds OMOP's vocabulary tables.",
        )
    sources = {}
    for key, columns in _TABLES.items():
        if row := found.get(key):
            table = f"{identifier(schema)}.{identifier(row['name'])}"
            names = {name.lower(): identifier(name) for name in row["columns"]}
            _require(db, f"{schema}.{row['name']}", [c for c in columns if c.name not in names])
            rest = f"FROM {table}"
        else:
            if key in _WITHOUT:
                db.warning(f'schema "{schema}" has no table {key}, so {_WITHOUT[key]}')
            names, rest = {}, "WHERE false"
        cells = (f"{_typed(names.get(c.name, 'NULL'), c)} AS {c.name}" for c in columns)
        sources[key] = f"(SELECT {', '.join(cells)} {rest})"
    return sources


def _require(db: Database, table: str, missing: list[Column]) -> None:
    if required := [column.name for column in missing if column.need is Need.REQUIRED]:
        raise ArgumentError(f"the table {table} needs the column {required[0]}")
    if missing:
        db.warning(f"the table {table} lacks {', '.join(column.name for column in missing)}")


def _typed(cell: str, column: Column) -> str:
    """Tables that were filled from files may hold numbers as text, and blanks for NULL."""
    if isinstance(column, Id):
        return f"{cell}::int8"
    return f"NULLIF(btrim({cell}::text), '') COLLATE \"C\""
