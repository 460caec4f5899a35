"""The tables of a schema, as PostgreSQL's catalog describes them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from pgont.mapping.identifiers import as_sql_reads
from pgont.model.errors import ArgumentError, PermissionDeniedError, UndefinedError
from pgont.relational.quoting import identifier
from pgont.store.database import Database, Row
from pgont.store.hints import closest, did_you_mean


@dataclass(frozen=True)
class Column:
    """`type` names a built-in base type, or is `enum` or `other`."""

    name: str
    position: int
    type: str
    comment: str | None = None


@dataclass(frozen=True)
class ForeignKey:
    columns: tuple[str, ...]
    table: int
    referenced: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """A table or view, with the columns that the caller may read."""

    oid: int
    schema: str
    name: str
    columns: tuple[Column, ...]
    #: The primary key, or else unique columns that are never null, or else nothing.
    key: tuple[str, ...] = ()
    #: In the order of their columns.
    foreign_keys: tuple[ForeignKey, ...] = ()
    #: The tables that it INHERITS from, and whether others inherit from it.
    inherits: tuple[int, ...] = ()
    is_inherited: bool = False
    comment: str | None = None

    @property
    def sql(self) -> str:
        """Its own rows, as an item of FROM."""
        name = f"{identifier(self.schema)}.{identifier(self.name)}"
        return f"ONLY {name}" if self.is_inherited else name


# Left out unless named: what belongs to an extension, partitions, and views of an ontology.
_RELATIONS = """
    SELECT c.oid::int8, c.relname::text AS name, obj_description(c.oid, 'pg_class') AS comment,
        c.relkind <> 'm' OR c.relispopulated AS populated,
        has_any_column_privilege($2::oid, c.oid, 'SELECT') AS readable,
        NOT c.relispartition AND c.oid NOT IN (SELECT relation FROM ont._view) AND NOT EXISTS (
            SELECT FROM pg_depend d
            WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e'
        ) AND NOT EXISTS (
            SELECT FROM pg_rewrite r
            JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
            JOIN pg_class used ON d.refclassid = 'pg_class'::regclass AND used.oid = d.refobjid
            WHERE r.ev_class = c.oid AND used.relnamespace = 'ont'::regnamespace
        ) AS ordinary,
        c.relkind <> 'p' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) AS inherited,
        ARRAY(SELECT inhparent::int8 FROM pg_inherits
              WHERE inhrelid = c.oid AND NOT c.relispartition ORDER BY inhseqno) AS inherits
    FROM pg_class c
    WHERE c.relnamespace = $1::oid AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
    ORDER BY c.relkind NOT IN ('r', 'p'), c.relname
"""
_COLUMNS = """
    SELECT a.attname::text AS name, a.attnum AS position,
        (WITH RECURSIVE base AS (
             SELECT t.* FROM pg_type t WHERE t.oid = a.atttypid
             UNION ALL
             SELECT t.* FROM pg_type t JOIN base ON t.oid = base.typbasetype)
         SELECT CASE WHEN typtype = 'e' THEN 'enum'
                     WHEN typnamespace = 'pg_catalog'::regnamespace THEN typname::text
                     WHEN typcategory = 'S' THEN 'text' ELSE 'other' END
         FROM base WHERE typtype <> 'd') AS type,
        col_description(a.attrelid, a.attnum) AS comment
    FROM pg_attribute a
    WHERE a.attrelid = $1::oid AND a.attnum > 0 AND NOT a.attisdropped
        AND has_column_privilege($2::oid, a.attrelid, a.attnum, 'SELECT')
    ORDER BY a.attnum
"""
_KEYS = """
    SELECT json_agg(a.attname ORDER BY k.place)
    FROM pg_index i
    CROSS JOIN unnest(i.indkey::int2[]) WITH ORDINALITY AS k (attnum, place)
    LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
    WHERE i.indrelid = $1::oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL
        AND k.place <= i.indnkeyatts
    GROUP BY i.indexrelid, i.indisprimary
    HAVING bool_and(coalesce(a.attnotnull, false))
    ORDER BY i.indisprimary DESC, count(*), min(k.attnum)
"""
# A key to a partitioned table is repeated for each partition, with the first as its parent.
# One with PERIOD refers to no single row: the parent's ranges only cover the child's.
_FOREIGN_KEYS = """
    SELECT c.confrelid::int8 AS table,
        array_agg(a.attname::text ORDER BY a.attnum) AS columns,
        array_agg(r.attname::text ORDER BY a.attnum) AS referenced
    FROM pg_constraint c
    CROSS JOIN unnest(c.conkey, c.confkey) AS k (own, other)
    JOIN pg_attribute a ON a.attrelid = c.conrelid AND a.attnum = k.own
    JOIN pg_attribute r ON r.attrelid = c.confrelid AND r.attnum = k.other
    WHERE c.conrelid = $1::oid AND c.contype = 'f' AND NOT EXISTS (
        SELECT FROM pg_constraint p WHERE p.oid = c.conparentid AND p.conrelid = c.conrelid)
        AND NOT (SELECT indisexclusion FROM pg_index WHERE indexrelid = c.conindid)
    GROUP BY c.oid, c.confrelid, c.conname
    ORDER BY min(a.attnum), count(*), c.conname
"""


def read_schema(db: Database, schema: str | None, names: Sequence[str] | None) -> list[Table]:
    """Describe the named tables, or else all that the caller may read."""
    schema, namespace = _namespace(db, schema)
    relations = db.rows(_RELATIONS, namespace, db.caller.oid)
    if names is None:
        chosen = [row for row in relations if row["ordinary"]]
        for flag, cause in (("readable", "you may not read"), ("populated", "are not populated")):
            if skipped := [row["name"] for row in chosen if not row[flag]]:
                db.notice(f"skipping the relations that {cause}: {', '.join(skipped)}")
                chosen = [row for row in chosen if row[flag]]
    else:
        wanted = {_relation(schema, name, relations)["oid"] for name in names}
        chosen = [row for row in relations if row["oid"] in wanted]
    if not chosen:
        raise ArgumentError(f'there is no table to bootstrap from in schema "{schema}"')
    return [_table(db, schema, row) for row in chosen]


def _namespace(db: Database, schema: str | None) -> tuple[str, int]:
    if schema is None:
        raise ArgumentError("the schema must not be null")
    sql = """SELECT oid::int8, has_schema_privilege($2::oid, oid, 'USAGE') AS usable
             FROM pg_namespace WHERE nspname::text = $1"""
    for name in (schema, as_sql_reads(schema)):
        if row := db.row(sql, name, db.caller.oid):
            if not row["usable"]:
                raise PermissionDeniedError(f'permission denied for schema "{name}"')
            return name, row["oid"]
    raise UndefinedError(f'schema "{schema}" does not exist')


def _relation(schema: str, name: str | None, relations: list[Row]) -> Row:
    if not isinstance(name, str):
        raise ArgumentError("the name of a table must be a string, and not null")
    by_name = {row["name"]: row for row in relations}
    bare = name.removeprefix(f"{schema}.").removeprefix(f"{identifier(schema)}.")
    row = by_name.get(name) or by_name.get(bare) or by_name.get(as_sql_reads(bare))
    if row is None:
        raise UndefinedError(
            f'table "{name}" does not exist in schema "{schema}"',
            hint=did_you_mean(closest(bare, list(by_name))),
        )
    if not row["readable"]:
        raise PermissionDeniedError(f'permission denied for table "{name}"')
    return row


def _table(db: Database, schema: str, relation: Row) -> Table:
    oid = relation["oid"]
    columns = tuple(Column(**row) for row in db.rows(_COLUMNS, oid, db.caller.oid))
    readable = {column.name for column in columns}
    keys = (tuple(json.loads(key)) for key in db.column(_KEYS, oid))
    foreign_keys = dict.fromkeys(
        ForeignKey(tuple(row["columns"]), row["table"], tuple(row["referenced"]))
        for row in db.rows(_FOREIGN_KEYS, oid)
        if readable.issuperset(row["columns"])
    )
    return Table(
        oid,
        schema,
        relation["name"],
        columns,
        key=next(filter(readable.issuperset, keys), ()),
        foreign_keys=tuple(foreign_keys),
        inherits=tuple(relation["inherits"]),
        is_inherited=relation["inherited"],
        comment=relation["comment"],
    )
