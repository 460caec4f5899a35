"""The tables that stored facts depend on, as the catalogs describe them now."""

from collections.abc import Iterable
from typing import NamedTuple

from pgont.chase.plan import Plan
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


def relations(db: Database, plan: Plan) -> list[Relation]:
    """Return what the tracked mappings read, with the tables above and below those."""
    read = {oid for m in plan.tracked_mappings for oid in plan.program.targets.source(m).reads}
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


def unseen_sources(db: Database, plan: Plan) -> list[str]:
    """Return the sources whose rows can change unnoticed."""
    found, targets = relations(db, plan), plan.program.targets
    hidden = {relation.oid for relation in found if relation.unseen}
    hidden |= {relation.oid for relation in found if hidden.intersection(relation.family)}
    sources = ((targets.mappings[m].source, targets.source(m)) for m in plan.tracked_mappings)
    return sorted({text for text, source in sources if source.unsteady or source.reads & hidden})


def used_columns(db: Database, plan: Plan) -> dict[int, list[str]]:
    """Return the columns that the mappings read of each table."""
    rows = db.rows(
        """SELECT attrelid::int8, array_agg(DISTINCT attname::text) AS names
        FROM pg_rewrite r
        JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
        JOIN pg_attribute ON d.refclassid = 'pg_class'::regclass AND attrelid = d.refobjid
            AND attnum = d.refobjsubid
        WHERE r.ev_class = ANY ($1::text[]::regclass[]) GROUP BY 1""",
        [plan.program.targets.mappings[mapping].anchor for mapping in plan.tracked_mappings],
    )
    return {row["attrelid"]: row["names"] for row in rows}
