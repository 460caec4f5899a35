"""The tables that stored facts depend on, as the catalogs describe them now."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from pgont.mapping.sources import Sources
from pgont.store.database import Database


class Relation(NamedTuple):
    """A relation that sources read, or whose statements can write to one."""

    oid: int
    name: str
    is_table: bool
    #: Whether its rows can change with no trigger firing.
    unseen: bool
    #: Itself and the tables under it.
    family: set[int]
    #: Whether triggers can be shown its rows.
    has_transitions: bool


def relations(db: Database, sources: Sources, mappings: Collection[int]) -> list[Relation]:
    """Return what some mappings read, with the tables above and below those."""
    read = {oid for m in mappings for oid in sources.source(m).reads}
    below = _inheritance(db, read, "inhparent", "inhrelid")
    related = list(_inheritance(db, below, "inhrelid", "inhparent"))
    children = _inheritance(db, related, "inhparent", "inhrelid")
    sql = "SELECT ftrelid::int8 FROM pg_foreign_table WHERE ftrelid = ANY ($1::oid[])"
    foreign = set(db.column(sql, list(children)))
    rows = db.rows(
        """SELECT oid::int8, oid::regclass::text AS name,
            relkind IN ('r', 'p') AND NOT is_ours AS is_table,
            relkind IN ('f', 'S') OR relpersistence <> 'p' OR is_ours
                OR oid IN (SELECT srrelid FROM pg_subscription_rel) AS unseen
        FROM pg_class,
            LATERAL (SELECT relnamespace::regnamespace::text IN ('ont', 'pg_catalog')) n (is_ours)
        WHERE oid = ANY ($1::oid[]) ORDER BY 1""",
        related,
    )

    def family(oid: int) -> set[int]:
        return {oid}.union(*map(family, children[oid]))

    return [
        Relation(**row, family=members, has_transitions=foreign.isdisjoint(members))
        for row in rows
        for members in [family(row["oid"])]
    ]


def _inheritance(db: Database, start: Iterable[int], near: str, far: str) -> dict[int, list[int]]:
    """Walk `pg_inherits` one way, and return the next tables of each that is reached.

    A recursive query would be expected to return millions of rows, and take memory for them.
    """
    sql = f"""SELECT {near}::int8 AS near, {far}::int8 AS far FROM pg_inherits
        WHERE {near} = ANY ($1::oid[])"""
    reached: dict[int, list[int]] = {}
    level = set(start)
    while level:
        reached |= {oid: [] for oid in level}
        rows = db.rows(sql, list(level))
        for row in rows:
            reached[row["near"]].append(row["far"])
        level = {row["far"] for row in rows} - reached.keys()
    return reached


def unseen_sources(db: Database, sources: Sources, mappings: Collection[int]) -> list[str]:
    """Return the sources whose rows can change unnoticed."""
    found = relations(db, sources, mappings)
    hidden = {relation.oid for relation in found if relation.unseen}
    hidden |= {relation.oid for relation in found if hidden.intersection(relation.family)}
    read = ((sources.mappings[m].source, sources.source(m)) for m in mappings)
    return sorted({text for text, source in read if source.unsteady or source.reads & hidden})


def used_columns(db: Database, sources: Sources, mappings: Collection[int]) -> dict[int, list[str]]:
    """Return the columns that the mappings read of each table."""
    rows = db.rows(
        """SELECT attrelid::int8, array_agg(DISTINCT attname::text) AS names
        FROM pg_rewrite r
        JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
        JOIN pg_attribute ON d.refclassid = 'pg_class'::regclass AND attrelid = d.refobjid
            AND attnum = d.refobjsubid
        WHERE r.ev_class = ANY ($1::text[]::regclass[]) GROUP BY 1""",
        [sources.mappings[mapping].anchor for mapping in mappings],
    )
    return {row["attrelid"]: row["names"] for row in rows}


def estimated_rows(db: Database, oids: Iterable[int]) -> float:
    """Return about how many rows some tables have together."""
    sql = "SELECT sum(greatest(reltuples, 0)) FROM pg_class WHERE oid = ANY ($1::oid[])"
    return float(db.value(sql, list(oids)) or 0)


def lasting_relation(db: Database, name: str) -> int | None:
    """Return a table or a view, unless it is temporary. Raise unless the caller may read it."""
    sql = "SELECT oid::int8 FROM pg_class WHERE oid = $1::text::regclass AND relpersistence <> 't'"
    oid: int | None = db.value(sql, name)
    if oid is not None:
        db.execute_as(db.caller._replace(generated=True), f"SELECT * FROM {name} LIMIT 0")
    return oid


def declared_types(db: Database, oid: int) -> dict[str, str]:
    """Return the type of each column of a relation, as SQL spells it."""
    sql = "SELECT attname, format_type(atttypid, NULL) FROM pg_attribute WHERE attrelid = $1::oid"
    return {row["attname"]: row["format_type"] for row in db.rows(sql, oid)}


def spelt_type(db: Database, type: str) -> str:
    """Return any type in that spelling."""
    return str(db.value("SELECT $1::text::regtype::text", type))


def primary_key(db: Database, oid: int) -> list[str]:
    """Return the columns of a table's primary key."""
    sql = """SELECT attname::text FROM pg_constraint
        JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
        WHERE conrelid = $1::oid AND contype = 'p'"""
    return db.column(sql, oid)


def is_generated(db: Database, relation: int | None, column: str) -> bool:
    """Tell whether a sequence fills a column."""
    sql = """SELECT 1 FROM pg_attribute WHERE attrelid = $1::oid AND attname IN ($2, lower($2))
        AND pg_get_serial_sequence(attrelid::regclass::text, attname) IS NOT NULL"""
    return bool(db.value(sql, relation, column))
