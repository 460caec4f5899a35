"""Adding, listing and removing mappings. The caller checks who may change the ontology."""

import json
import re
from dataclasses import dataclass

from pgont.formats.rules import parse_target
from pgont.mapping import anchors, declaring
from pgont.mapping.identifiers import as_sql_reads, no_such_column
from pgont.mapping.names import Names, names_in
from pgont.model.errors import ArgumentError, ParseError, UndefinedError
from pgont.model.logic import Atom, Name, columns_of
from pgont.relational.quoting import identifier, literal, with_explicit_escapes
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.row_copies import copy_rows

_NAME = r'(?:"(?:[^"]|"")+"|[^\s".()]+)'
_RELATION = re.compile(rf"\s*{_NAME}(?:\s*\.\s*{_NAME}){{0,2}}\s*")
#: Many tables can be mapped with one target, so these are found from the tables' side.
_READING_TABLES = """
    SELECT id FROM (
        SELECT (SELECT substring(ev_class::regclass::text, '^ont."mapping ([0-9]+)"$')::int4
            FROM pg_rewrite WHERE oid = objid) AS id
        FROM pg_depend
        WHERE refclassid = 'pg_class'::regclass AND refobjid = ANY ($3::oid[])
            AND classid = 'pg_rewrite'::regclass
        GROUP BY objid HAVING count(DISTINCT refobjid) = cardinality($3::oid[]) OFFSET 0) anchors
    WHERE (SELECT ontology = $1::int4 AND digest = $2::uuid AND name IS NULL
        FROM ont._mapping m WHERE m.id = anchors.id)"""


@dataclass(frozen=True)
class Mapping:
    """A row of `ont._mapping`."""

    id: int
    source: str
    target: str
    names: dict[str, str]
    search_path: str

    @property
    def anchor(self) -> str:
        """The quoted name of the view that keeps the source."""
        return anchors.of_mapping(self.id)


def add(
    db: Database,
    ontology: Ontology,
    source: str,
    target: str,
    origin: str = "user",
    names: Names | None = None,
    *,
    name: str | None = None,
) -> int:
    """Add a mapping, unless the ontology has it already under that name, and return its id."""
    names = names or Names(db, ontology)
    atoms = parse_target(target, names.is_individual)
    for atom in atoms:
        if not isinstance(atom.predicate, Name) and len(atom.arguments) != 1:
            raise ParseError("a column can only name a class, which takes one argument")
    query = _query(db, source, atoms)
    digest = declaring.digest(atoms)
    for other in _alike(db, ontology, digest, query, name):
        definition = db.value("SELECT pg_get_viewdef($1::text)", anchors.of_mapping(other))
        if _qualified(db, with_explicit_escapes(definition)) == query:
            return int(other)
    kept = None
    if earlier := named(db, ontology, name):
        # Where only the source is another, the names keep their terms.
        sql = "SELECT names FROM ont._mapping WHERE id = $1::int4 AND digest = $2::uuid"
        kept = db.value(sql, earlier, digest)
        remove(db, earlier)

    mapping_id = int(db.value("SELECT nextval('ont._mapping_id')"))
    anchors.create(db, anchors.of_mapping(mapping_id), query)
    # Checked on the view, since the columns of a SELECT are not known before.
    _find_columns(atoms, _columns(db, anchors.of_mapping(mapping_id)))
    names.fetch(each.text for each in names_in(atoms))
    with names.keeping(json.loads(kept or "{}")):
        declaring.declare(db, ontology, names, atoms)
        meant = declaring.meanings(names, atoms)
    db.execute(
        """INSERT INTO ont._mapping
        VALUES ($1::int4, $2::int4, $3, $4, $5::uuid, $6::jsonb, $7, $8, $9, ont._reads($1))""",
        *(mapping_id, ontology.id, source, target, digest, meant),
        *(db.caller.search_path, origin, name),
    )
    declaring.revise(db, ontology.id)
    return mapping_id


def named(db: Database, ontology: Ontology, name: str | None) -> int | None:
    """Return the id of the mapping that has a name."""
    sql = "SELECT id FROM ont._mapping WHERE ontology = $1::int4 AND name = $2"
    return None if name is None else db.value(sql, ontology.id, name)


def copy(db: Database, mapping: Mapping, ontology: Ontology) -> None:
    """Give another ontology the same mapping."""
    number = int(db.value("SELECT nextval('ont._mapping_id')"))
    anchors.create(db, anchors.of_mapping(number), query_of(db, mapping))
    changes = {"id": str(number), "ontology": str(ontology.id)}
    copy_rows(db, "ont._mapping", "id", mapping.id, changes)


def query_of(db: Database, mapping: Mapping) -> str:
    """Return a mapping's source as a query with qualified names, as they are now."""
    return anchors.query_of(db, mapping.anchor)


def columns_of_source(db: Database, mapping: Mapping) -> list[str]:
    """Return the names of that query's columns."""
    return _columns(db, mapping.anchor)


def table_of(db: Database, mapping: Mapping) -> int | None:
    """Return the table or view that is a mapping's source, under whatever name it has now."""
    sql = """SELECT d.refobjid::int8 FROM pg_rewrite r
        JOIN pg_depend d ON (d.classid, d.objid) = (r.tableoid, r.oid)
        WHERE r.ev_class = $1::text::regclass AND d.refclassid = 'pg_class'::regclass
            AND d.refobjid <> r.ev_class"""
    return db.value(sql, mapping.anchor) if _RELATION.fullmatch(mapping.source) else None


def remove(db: Database, mapping_id: int) -> None:
    """Remove a mapping."""
    sql = "DELETE FROM ont._mapping WHERE id = $1::int4 RETURNING ontology"
    for ontology_id in db.column(sql, mapping_id):
        db.execute(f"DROP VIEW IF EXISTS {anchors.of_mapping(mapping_id)}")
        declaring.revise(db, ontology_id)


def of_origin(db: Database, ontology: Ontology, origin: str | None) -> list[Mapping]:
    """Return an ontology's mappings of one origin, or of any."""
    rows = db.rows(
        """SELECT id, source, target, names, search_path FROM ont._mapping
        WHERE ontology = $1::int4 AND origin = coalesce($2, origin) ORDER BY id""",
        ontology.id,
        origin,
    )
    return [Mapping(**{**row, "names": json.loads(row["names"])}) for row in rows]


def ontology_of(db: Database, mapping_id: int) -> str:
    """Return the name of a mapping's ontology."""
    name = db.value("SELECT ontology FROM ont.mappings WHERE id = $1::int4", mapping_id)
    if name is None:
        hint = "The view ont.mappings lists them."
        raise UndefinedError(f"mapping {mapping_id} does not exist", hint=hint)
    return str(name)


def find_column(written: str, columns: list[str]) -> str:
    """Return the column that `{written}` means: that very name, or else as SQL would fold it."""
    for name in (written, as_sql_reads(written)):
        if name in columns:
            return name
    raise no_such_column(written, columns)


def from_item(db: Database, source: str) -> str:
    """Return a source as a FROM item, once the caller has shown that they may run it."""
    query = _query(db, source, ())
    return (
        _relation(db, source)
        if _RELATION.fullmatch(source)
        else f"({with_explicit_escapes(query)})"
    )


def used_columns(atoms: tuple[Atom, ...]) -> list[str]:
    """Return the columns that a target reads, as written."""
    parts = (part for atom in atoms for part in (atom.predicate, *atom.arguments))
    return list(dict.fromkeys(column for part in parts for column in columns_of(part)))


def _alike(
    db: Database, ontology: Ontology, digest: str, query: str, name: str | None
) -> list[int]:
    """Return the mappings with that name and target whose source may be that query."""
    same_target = "SELECT id FROM ont._mapping WHERE ontology = $1::int4 AND digest = $2::uuid"
    if name is not None:
        return db.column(f"{same_target} AND name = $3", ontology.id, digest, name)
    same_target += " AND name IS NULL"
    some = db.column(f"{same_target} LIMIT 2", ontology.id, digest)
    if len(some) < 2:
        return some
    tables = db.value("SELECT ont._tables_of($1)", query)
    if not tables:
        return db.column(same_target, ontology.id, digest)
    return db.column(_READING_TABLES, ontology.id, digest, tables)


def _query(db: Database, source: str, atoms: tuple[Atom, ...]) -> str:
    """Return the source as a query with qualified names, once the caller has shown they may run it.

    Of a table it reads only the columns that are used, so that the others stay free to change.
    """
    if not source.strip():
        raise ArgumentError("the source of a mapping must not be empty")
    if _RELATION.fullmatch(source):
        table = _relation(db, source)
        columns = _find_columns(atoms, _columns(db, table))
        source = f"SELECT {', '.join(map(identifier, columns))} FROM {table}"
    query = _qualified(db, source)
    db.execute_as(db.caller._replace(generated=True), f"SELECT FROM ({query}) source LIMIT 0")
    return query


def _relation(db: Database, name: str) -> str:
    """Return the quoted and qualified name of what the caller means by a name."""
    lookup = f"SELECT {literal(name.strip())}::pg_catalog.regclass::pg_catalog.oid"
    ((relation,),) = db.stream_as(db.caller, lookup)
    return str(db.value("SELECT $1::regclass::text", relation))


def _qualified(db: Database, query: str) -> str:
    sql = "SELECT ont._qualify_query($1::oid, $2, $3)"
    return str(db.value(sql, db.caller.oid, db.caller.search_path, query))


def _columns(db: Database, relation: str) -> list[str]:
    return db.column(
        """SELECT attname FROM pg_attribute
        WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum""",
        relation,
    )


def _find_columns(atoms: tuple[Atom, ...], columns: list[str]) -> list[str]:
    return list(dict.fromkeys(find_column(name, columns) for name in used_columns(atoms)))
