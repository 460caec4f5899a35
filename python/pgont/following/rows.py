"""The rows that a followed query last gave, and how its present ones differ."""

from array import array
from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

from pgont.following import tables
from pgont.model.errors import ArgumentError
from pgont.store.catalog import Ontology
from pgont.store.copying import text
from pgont.store.database import Database
from pgont.store.edges import Edge

_CHANGED = "SELECT * FROM ont._changed_edges($1, $2::oid, $3, $4::bytea)"
_KEPT = """
    SELECT ctid::text, bucket, child, relation, parent, label FROM ont._followed_edge
    WHERE ontology = $1::int4 AND bucket = ANY ($2::int4[])
"""
_HAS_COLUMN = "SELECT true FROM pg_attribute WHERE attrelid = $1::regclass AND attname = 'relation'"


class Changes(NamedTuple):
    """All the present rows of the buckets that differ, each with its bucket."""

    rows: dict[Edge, int]
    buckets: list[int]
    checksums: bytes

    def since(self, checksums: bytes) -> "Changes":
        """Narrow all the rows of a query to the buckets that had other checksums."""
        pairs = zip_longest(array("q", checksums), array("q", self.checksums), fillvalue=0)
        differing = {bucket for bucket, (old, new) in enumerate(pairs) if old != new}
        rows = {row: bucket for row, bucket in self.rows.items() if bucket in differing}
        return Changes(rows, sorted(differing), self.checksums)


def changes(db: Database, ontology: Ontology, role: int, path: str, checksums: bytes) -> Changes:
    """Run the query as a role, and compare its rows with the checksums."""
    view = tables.anchor(ontology.id)
    columns = "*" if db.value(_HAS_COLUMN, view) else "child, 'is_a'::pg_catalog.text, parent"
    # With pg_temp last, no temporary table of the editor stands in for one of the owner's.
    path = ", ".join(filter(None, (path, "pg_temp")))
    sums, buckets, rows = array("q", checksums), [], {}
    for row in db.stream(_CHANGED, f"SELECT {columns} FROM {view}", role, path, checksums):
        bucket, checksum, *cells = row.values()
        if checksum is None:
            rows[tuple(cells)] = bucket
        else:
            sums.extend([0] * (bucket + 1 - len(sums)))
            sums[bucket] = checksum
            buckets.append(bucket)
    return Changes(rows, buckets, sums.tobytes())


def store(db: Database, ontology: Ontology, changed: Changes) -> list[Edge]:
    """Keep the present rows, and return those that they replace."""
    if not all(row[0] for row in changed.rows):
        raise ArgumentError("the child in a row of the query is null or empty")
    earlier, gone = {}, []
    for place, bucket, *cells in map(dict.values, db.rows(_KEPT, ontology.id, changed.buckets)):
        earlier[tuple(cells)] = bucket
        if changed.rows.get(tuple(cells)) != bucket:
            gone.append(place)
    if gone:
        db.execute("DELETE FROM ont._followed_edge WHERE ctid = ANY ($1::tid[])", gone)
    lines = (
        "\t".join((str(ontology.id), str(bucket), *map(text, row)))
        for row, bucket in changed.rows.items()
        if earlier.get(row) != bucket
    )
    db.copy("ont._followed_edge", lines)
    sql = "UPDATE ont._followed SET checksums = $2::bytea WHERE ontology = $1::int4"
    db.execute(sql, ontology.id, changed.checksums)
    return list(earlier)


def of_children(db: Database, ontology: Ontology, children: Iterable[str]) -> list[Edge]:
    """Return the kept rows of some children."""
    sql = """SELECT e.* FROM unnest($2::text[]) wanted, LATERAL (
        SELECT child, relation, parent, label FROM ont._followed_edge
        WHERE child = wanted AND ontology = $1::int4 OFFSET 0) e"""
    return [tuple(row.values()) for row in db.rows(sql, ontology.id, list(children))]


def every(db: Database, ontology: Ontology) -> Iterable[Edge]:
    """Return all kept rows."""
    sql = "SELECT child, relation, parent, label FROM ont._followed_edge WHERE ontology = $1::int4"
    return (tuple(row.values()) for row in db.stream(sql, ontology.id))


def mentioned(db: Database, ontology: Ontology, names: Iterable[str], *columns: str) -> set[str]:
    """Return those of the names that some kept row has in one of the columns."""
    found = " OR ".join(
        f"""EXISTS (SELECT FROM ont._followed_edge WHERE {column} = name AND ontology = $1::int4
            {"AND parent <> ''" if column == "relation" else ""} OFFSET 0)"""
        for column in columns
    )
    sql = f"SELECT name FROM unnest($2::text[]) name WHERE {found}"
    wanted = list(names)
    return set(db.column(sql, ontology.id, wanted)) if wanted else set()


def is_empty(db: Database, ontology: Ontology) -> bool:
    """Tell whether the query gave no rows."""
    sql = "SELECT checksums FROM ont._followed WHERE ontology = $1::int4"
    return not any(db.value(sql, ontology.id))
