"""The tables that stored facts depend on, as the catalogs describe them now."""

import json
from collections.abc import Collection, Iterable
from typing import NamedTuple

from pgont.mapping.sources import Sources
from pgont.store.database import Database


class Needs(NamedTuple):
    """What a source's rows depend on. See `extension/chase/needs.c`."""

    #: Whether any of it is a setting, the clock, a policy or the like, which nothing watches.
    unseen: bool
    #: `pg_proc` if it runs users' functions, and `pg_type` if it has values of their types.
    catalogs: list[int]
    #: The relations at any depth, each with the columns that are read. None is the whole row.
    columns: dict[int, list[str] | None]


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


def needs(db: Database, mappings: Collection[int], *, as_owner: bool = False) -> dict[int, Needs]:
    """Describe the sources of some mappings, perhaps with the policies on the ontology's owner."""
    sql = """SELECT id, ont._source_needs(to_regclass(format('ont."mapping %s"', id)),
            coalesce((SELECT relowner FROM pg_class
                WHERE $2::bool AND oid = to_regclass(format('ont."ontology %s"', ontology))), 0))
        FROM ont._mapping WHERE id = ANY ($1::int4[])"""
    found = {}
    for mapping, text in map(dict.values, db.rows(sql, list(mappings), as_owner)):
        if text is not None:
            unseen, catalogs, columns = json.loads(text).values()
            found[mapping] = Needs(unseen, catalogs, {int(r): c for r, c in columns.items()})
    return found


def run_foreign_code(db: Database, mappings: Collection[int]) -> bool:
    """Tell whether any of their sources calls a function that a user has written."""
    functions = db.value("SELECT 'pg_proc'::regclass::oid::int8")
    return any(functions in each.catalogs for each in needs(db, mappings, as_owner=True).values())


def with_referenced(db: Database, ontology_id: int, mappings: Collection[int]) -> list[int]:
    """Add to some mappings those of the tables that theirs refer to, by any chain of keys."""
    sql = """WITH RECURSIVE reads AS (
            SELECT DISTINCT id, refobjid FROM ont._mapping
            JOIN pg_rewrite r ON ev_class = to_regclass(format('ont."mapping %s"', id))
            JOIN pg_depend d ON (d.classid, d.objid) = (r.tableoid, r.oid)
            WHERE ontology = $1::int4 AND refclassid = 'pg_class'::regclass),
        tables (oid) AS (
            SELECT refobjid FROM reads WHERE id = ANY ($2::int4[])
            UNION SELECT confrelid FROM tables t JOIN pg_constraint ON conrelid = t.oid
            WHERE contype = 'f')
        SELECT id FROM reads WHERE refobjid IN (TABLE tables) UNION SELECT unnest($2) ORDER BY 1"""
    return db.column(sql, ontology_id, list(mappings))


def relations(db: Database, read: Collection[int]) -> list[Relation]:
    """Return some relations, with the tables above and below them."""
    below = _inheritance(db, read, "inhparent", "inhrelid")
    related = list(_inheritance(db, below, "inhrelid", "inhparent"))
    children = _inheritance(db, related, "inhparent", "inhrelid")
    sql = "SELECT ftrelid::int8 FROM pg_foreign_table WHERE ftrelid = ANY ($1::oid[])"
    foreign = set(db.column(sql, list(children)))
    rows = db.rows(
        """SELECT oid::int8, oid::regclass::text AS name,
            relkind IN ('r', 'p') AND relpersistence <> 't' AND NOT is_ours AS is_table,
            relkind IN ('f', 'S') OR relpersistence <> 'p' OR is_ours
                OR oid IN (SELECT ont._descendants(srrelid) FROM pg_subscription_rel) AS unseen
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
    needed = needs(db, mappings, as_owner=True)
    found = relations(db, {oid for each in needed.values() for oid in each.columns})
    hidden = {relation.oid for relation in found if relation.unseen}
    hidden |= {relation.oid for relation in found if hidden.intersection(relation.family)}
    unseen = (m for m, each in needed.items() if each.unseen or hidden.intersection(each.columns))
    return sorted({sources.mappings[mapping].source for mapping in unseen})


def partition_keys(db: Database, oids: Iterable[int]) -> list[str]:
    """Return the columns by which any of some tables is partitioned."""
    sql = """SELECT attname::text FROM pg_depend
        JOIN pg_attribute ON (attrelid, attnum) = (objid, objsubid)
        WHERE classid = 'pg_class'::regclass AND objid = ANY ($1::oid[])
            AND refobjid = objid AND deptype = 'i'"""
    return db.column(sql, list(oids))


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
