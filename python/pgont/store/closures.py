"""Closure tables: users' own tables of all related pairs, which loads and edits keep.

A table is written as its owner, since its triggers and constraints are the owner's code.
"""

from typing import NamedTuple

from pgont.model.errors import ArgumentError, DependencyError, OntError, PermissionDeniedError
from pgont.relational.quoting import array, identifier, literal
from pgont.store import catalog, journal
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError, Role, Row

_UNKNOWN_RELATION = ("42704", "42601")
_WAY_OUT = "Drop the table, and create it again afterwards."

# One statement, so that a trigger sees the table only as it was and as it will be. Rows are found
# again by their place, which needs no index.
_WRITE_DIFFERENCES = """
    WITH difference AS MATERIALIZED (
        SELECT stored.ctid AS place, wanted.*,
            CASE WHEN wanted.distance IS NULL THEN 'delete'
                WHEN stored.ctid IS NULL THEN 'insert' ELSE 'update' END AS change
        FROM (SELECT ctid, term1::{type}, term2::{type}, distance FROM ONLY {table} {only}) stored
        FULL JOIN (
            SELECT (pair).* FROM (SELECT ont._closure_rows(NULL::{type}, {question}) AS pair) pairs
        ) wanted USING (term1, term2)
        WHERE wanted.distance IS NULL OR stored.distance IS DISTINCT FROM wanted.distance
    ), deleted AS (
        DELETE FROM ONLY {table} t USING difference d WHERE d.change = 'delete' AND t.ctid = d.place
    ), updated AS (
        UPDATE ONLY {table} t SET distance = d.distance
        FROM difference d WHERE d.change = 'update' AND t.ctid = d.place
    )
    INSERT INTO {table} (term1, term2, distance)
    SELECT term1, term2, distance FROM difference WHERE change = 'insert'
"""
# The key is what tells a closure table from another that has such columns.
_AWAITS_ROWS = """
    SELECT FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = 'term1'
    LEFT JOIN ont._closure listed ON listed.name = c.oid
    WHERE c.oid = to_regclass($1) AND c.relkind = 'r' AND c.relpersistence = 'p'
        AND pg_get_constraintdef(k.oid) = 'PRIMARY KEY (term1, term2)' AND a.atttypid = $2::oid
        AND pg_has_role($3::oid, c.relowner, 'USAGE')
        AND (listed.name IS NULL OR listed.ontology = $4::int4 AND listed.relation = $5)
        AND (pg_relation_size(c.oid) = 0 OR listed.name IS NOT NULL AND listed.token IS NULL)
"""
_LIST = """
    INSERT INTO ont._closure VALUES ($1::text::ont._table, $2::int4, $3, $4::int8, $5)
    ON CONFLICT (name) DO UPDATE SET (ontology, relation, token, search_path) = ($2, $3, $4, $5)
    RETURNING name::oid::int8 AS oid, relation, search_path
"""
# An empty table may have lost its rows to a TRUNCATE or to a dump without them.
_OUT_OF_DATE = """
    SELECT name::oid::int8 AS oid, name::text, relation, search_path,
        CASE WHEN pg_relation_size(name::oid) > 0 THEN token END AS token
    FROM ont._closure WHERE ontology = $1::int4 AND token IS DISTINCT FROM $2::int8 ORDER BY 1
"""
_HAS_OWNER_S_RIGHTS = """
    SELECT pg_has_role(t.relowner, anchor.relowner, 'USAGE') FROM pg_class t, pg_class anchor
    WHERE t.oid = $1::oid AND anchor.oid = to_regclass($2)
"""


class _Part(NamedTuple):
    """The rows that have one of the ids in a column."""

    side: str
    ids: list[str]


def create(db: Database, name: str, ontology_name: str, relation: str, type_oid: int) -> str:
    """Make a closure table that the caller owns, and return its qualified name."""
    ontology = _settled(db, ontology_name)
    table = _qualified(db, name)
    type_name = _term_type(db, type_oid)
    _check_size(db, ontology, relation, None)
    # A table that is behind, or that a restore has left empty, is filled and keeps its grants.
    is_new = not db.execute(_AWAITS_ROWS, table, type_oid, db.caller.oid, ontology.id, relation)
    as_caller = db.caller._replace(generated=True)
    if is_new:
        columns = f"term1 {type_name} NOT NULL, term2 {type_name} NOT NULL, distance int4 NOT NULL"
        db.execute_as(as_caller, f"CREATE TABLE {table} ({columns})")
    (closure,) = db.rows(_LIST, table, ontology.id, relation, ontology.token, db.caller.search_path)
    fill = "SELECT ont._fill_closure($1::text::regclass, $2, $3)"
    if not db.value(fill, table, relation, ontology.name):
        _write(db, ontology, closure, None)
    if is_new:
        db.execute_as(as_caller, f"ALTER TABLE {table} ADD PRIMARY KEY (term1, term2)")
        db.execute_as(as_caller, f"CREATE INDEX ON {table} (term2, term1)")
    db.execute_as(as_caller, f"ANALYZE {table}")
    return table


def _settled(db: Database, name: str) -> Ontology:
    """Return an ontology once changes to it have ended, and hold off new ones.

    The row is written, not only locked. So an editor whose snapshot will never show the new table
    gets a serialisation failure, and does not leave the table behind.
    """
    catalog.require_no_subscription(db)
    sql = "UPDATE ont._ontology SET token = token WHERE id = $1::int4"
    db.execute(sql, catalog.get(db, name).id)
    return catalog.get(db, name)


def _qualified(db: Database, name: str) -> str:
    *schema, table = db.value("SELECT parse_ident($1)", name)
    if not schema:
        (schema,) = db.stream_as(db.caller, "SELECT pg_catalog.current_schema()")
    if schema[-1] is None:
        raise DatabaseError("3F000", "no schema has been selected to create in", None, None)
    if schema[-1].startswith("pg_temp"):
        raise ArgumentError("a closure table cannot be temporary")
    return ".".join(map(identifier, (*schema, table)))


def _term_type(db: Database, oid: int) -> str:
    """Return how SQL spells the type, if single values of it name terms."""
    sql = """
        WITH RECURSIVE under (oid) AS (
            VALUES ($1::oid) UNION SELECT typbasetype FROM pg_type JOIN under USING (oid)
        )
        SELECT format_type($1, -1) AS name, format_type(oid, -1) AS base, typtype = 'p' AS is_pseudo
        FROM under JOIN pg_type USING (oid) WHERE typtype <> 'd'
    """
    found = db.row(sql, oid)
    if found is None or found["is_pseudo"] or found["base"].endswith("[]"):
        raise ArgumentError("a closure table needs a type of single codes, such as text or bigint")
    db.execute(f"SELECT ont._closure_keys(NULL::{found['base']}, NULL)")
    return str(found["name"])


def follow(db: Database, ontology: Ontology) -> None:
    """Make an ontology's closure tables equal to it, by writing only the rows that differ."""
    for closure in db.rows(_OUT_OF_DATE, ontology.id, ontology.token):
        try:
            part = _edited_part(db, ontology, closure)
            _check_size(db, ontology, closure["relation"], part)
        except DatabaseError as error:
            sqlstate = "2BP01" if error.sqlstate in _UNKNOWN_RELATION else error.sqlstate
            _give_up(db, ontology, closure, sqlstate, error)
            continue
        try:
            _write(db, ontology, closure, part)
        except (DatabaseError, PermissionDeniedError) as error:
            _give_up(db, ontology, closure, error.sqlstate, error)


def _give_up(
    db: Database, ontology: Ontology, closure: Row, sqlstate: str, error: DatabaseError | OntError
) -> None:
    """Refuse the change for the sake of its owner's own table, and leave any other behind.

    Anyone may make a closure table, and only its owner may mend or drop it.
    """
    table = f"closure table {closure['name']}"
    is_own = db.value(_HAS_OWNER_S_RIGHTS, closure["oid"], ontology.anchor)
    if is_own and catalog.is_owner(db, ontology):
        message = f"{table} cannot follow the change: {error.message}"
        hint = _WAY_OUT if sqlstate in ("2BP01", "22023") else error.hint
        raise DatabaseError(sqlstate, message, error.detail, hint) from None
    db.execute("UPDATE ont._closure SET token = NULL WHERE name = $1::oid", closure["oid"])
    db.warning(
        f"{table} is left behind: {error.message}",
        detail=error.detail,
        hint="The next change tries again, and so does ont_create_closure for the table's owner.",
    )


def _edited_part(db: Database, ontology: Ontology, closure: Row) -> _Part | None:
    """Return the rows that may have changed, or None if any may."""
    touched = None if closure["token"] is None else journal.since(closure["token"], ontology)
    if touched is None:
        return None
    found = db.rows(
        "SELECT side, ids FROM ont._edited_terms($1, $2, $3::int4[], $4::int4[])",
        *(closure["relation"], ontology.name, list(touched.leaving), list(touched.entering)),
    )[0]
    return _Part(found["side"], [*found["ids"], *touched.lost]) if found["side"] else None


def _check_size(db: Database, ontology: Ontology, relation: str, part: _Part | None) -> None:
    sql = "SELECT ont._count_closure($1, $2, $3::text[])"
    db.execute(sql, relation, ontology.name, part and part.ids)


def _write(db: Database, ontology: Ontology, closure: Row, part: _Part | None) -> None:
    sql = """SELECT $1::oid::regclass::text AS name, owner::int8, is_filtered,
                 format_type(type, -1) AS type
             FROM ont._lock_closure($1)"""
    table = db.rows(sql, closure["oid"])[0]
    if table["owner"] is None:
        db.execute("DELETE FROM ont._closure WHERE name = $1::oid", closure["oid"])
        return
    if table["is_filtered"]:
        raise PermissionDeniedError(
            f"row-level security hides rows of closure table {table['name']} from its owner",
            hint="Use ALTER TABLE with NO FORCE ROW LEVEL SECURITY.",
        )
    if part is None or part.ids:
        # With pg_temp last, no temporary table of the loader stands in for one of the owner's.
        path = ", ".join(filter(None, (closure["search_path"], "pg_temp")))
        owner = Role(table["owner"], path, restricted=True, generated=True)
        db.execute_as(owner, _statement(ontology, closure["relation"], table, part))
    sql = "UPDATE ont._closure SET token = $2::int8 WHERE name = $1::oid"
    db.execute(sql, closure["oid"], ontology.token)


def _statement(ontology: Ontology, relation: str, table: Row, part: _Part | None) -> str:
    ids, only = "NULL", ""
    if part:
        ids = literal(array(part.ids))
        only = f"WHERE {part.side} = ANY (ont._closure_keys(NULL::{table['type']}, {ids}))"
    question = f"{literal(relation)}, {literal(ontology.name)}, {ids}"
    return _WRITE_DIFFERENCES.format(
        table=table["name"], type=table["type"], only=only, question=question
    )


def dropping(db: Database, ontology: Ontology, cascade: bool) -> None:
    """Drop an ontology's closure tables. Without `cascade`, it may have none."""
    sql = """SELECT name::text FROM ont._closure, ont._lock_closure(name::oid)
             WHERE ontology = $1::int4 AND owner IS NOT NULL ORDER BY 1"""
    tables = db.column(sql, ontology.id)
    if tables and not cascade:
        raise DependencyError(
            f'cannot drop ontology "{ontology.name}" because other objects depend on it',
            detail="\n".join(f"closure table {table} depends on it" for table in tables),
            hint="Use cascade => true to drop them too.",
        )
    db.execute("DELETE FROM ont._closure WHERE ontology = $1::int4", ontology.id)
    for table in tables:
        db.notice(f"drop cascades to closure table {table}")
        db.execute(f"DROP TABLE IF EXISTS {table} CASCADE")
