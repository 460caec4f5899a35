"""Starting, going on with and ending the following of a query."""

from pgont.following import edits, rows, tables
from pgont.model.errors import ArgumentError
from pgont.model.progress import stage
from pgont.store import catalog, imports, loading
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError

_FORGET = "DELETE FROM ont._followed WHERE ontology = $1::int4"
#: Where a subscription writes our tables, the edit comes from the publisher.
_FOLLOWER = """
    SELECT name, EXISTS (
        SELECT FROM pg_subscription_rel WHERE srrelid = 'ont._ontology'::regclass) AS is_replica
    FROM ont._ontology JOIN ont._followed ON ontology = id WHERE id = $1::int4
"""
_NEWEST = """SELECT ont._newest(format(
    'SELECT ARRAY(SELECT ontology::oid FROM ont._followed WHERE ontology = %s)', $1::int4))"""


def start(db: Database, name: str | None, query: str | None) -> Ontology:
    """Load the rows of a query, and watch its tables."""
    catalog.require_right_to_load(db, name)
    if query is None:
        raise ArgumentError("the query must not be null")
    old, is_new = loading.reserve(db, name, may_follow=True)
    if is_new:
        old = loading.rebuild(db, old, loading.empty(old.name))
    # Without the row, event triggers do not take the statements below for a user's.
    checksums = db.value(_FORGET + " RETURNING checksums", old.id) or b""
    tables.set_query(db, old, query.rstrip().rstrip(";"))
    # Adding a trigger waits for a table's writers, so the rows are read afterwards.
    if not tables.watch(db, old, afresh=True):
        db.warning(
            f'the query that ontology "{old.name}" follows can change with no write to see',
            detail="It reads a foreign, unlogged or subscribed table, or calls a function that is "
            "not immutable. Such a change is followed with the next write to one of its tables.",
            hint="To follow it at once, call ont_follow again.",
        )
    path = db.caller.search_path
    sql = "INSERT INTO ont._followed VALUES ($1::int4, $2, '', ont._reads($3::text::regclass))"
    db.execute(sql, old.id, path, tables.anchor(old.id))
    with stage("reading the edges"):
        changes = rows.changes(db, old, catalog.owner_of(db, old), path, b"")
    new = loading.from_rows(db, (old, is_new), changes.rows)
    rows.store(db, new, changes.since(checksums))
    return new


def stop(db: Database, ontology: Ontology) -> bool:
    """Leave an ontology as it is, and tell whether it followed a query."""
    # The tables first, in the order in which writers lock.
    tables.unwatch(db, ontology.id)
    catalog.lock(db, ontology)
    if not db.execute(_FORGET, ontology.id):
        return False
    db.execute("DELETE FROM ont._followed_edge WHERE ontology = $1::int4", ontology.id)
    tables.drop_query(db, ontology.id)
    return True


def take_turn(db: Database, ontology_id: int) -> str | None:
    """Wait for an ontology's other editors, and return its name if it follows a query.

    The row is written, not only locked. So of two writers whose rows matter only together, one that
    cannot see the other's gets a serialisation failure.
    """
    row = db.row(_FOLLOWER, ontology_id)
    if row is None and db.value(_NEWEST, ontology_id):
        message = "an ontology has begun to follow this table since the transaction started"
        raise DatabaseError("40001", message, None, "Try the transaction again.")
    if row is None or row["is_replica"]:
        return None
    imports.serialise(db, row["name"])
    sql = "UPDATE ont._ontology SET token = token WHERE id = $1::int4 RETURNING name"
    name: str | None = db.value(sql, ontology_id)
    return name


def catch_up(db: Database, ontology: Ontology) -> Ontology:
    """Make a locked ontology equal to its query. The caller is its owner."""
    sql = "SELECT search_path, checksums FROM ont._followed WHERE ontology = $1::int4"
    if (row := db.row(sql, ontology.id)) is None:
        return ontology
    changes = rows.changes(db, ontology, db.caller.oid, *row.values())
    if not changes.buckets:
        return ontology
    return edits.apply(db, ontology, rows.store(db, ontology, changes), changes.rows)
