"""A followed query, the tables behind it, and their triggers."""

import json

from pgont.mapping.relations import Relation, relations
from pgont.model.errors import UnsupportedError
from pgont.relational.quoting import identifier
from pgont.store import edges
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError

_COLUMNS = {2: "child, parent", 3: "child, relation, parent", 4: "child, relation, parent, label"}
_IN_USE = "55006"
_TRIGGERS = """
    SELECT tgrelid::int8 AS oid, tgrelid::regclass::text AS relation, tgname::text AS name,
        tgenabled::text AS firing
    FROM pg_trigger WHERE tgfoid = 'ont._follow_write'::regproc AND tgname = ANY ($1::name[])
    ORDER BY 1, 3
"""


def anchor(ontology_id: int) -> str:
    """Return the quoted name of the view that keeps the query."""
    return f'ont."edges {ontology_id}"'


def has_anchor(db: Database, ontology_id: int) -> bool:
    """Tell whether the view is there. DROP with CASCADE takes it."""
    return bool(db.value("SELECT to_regclass($1) IS NOT NULL", anchor(ontology_id)))


def set_query(db: Database, ontology: Ontology, query: str) -> None:
    """Keep a query, with its names as the caller means them."""
    columns = _COLUMNS[edges.require_shape(db, query)]
    sql = "SELECT ont._qualify_query($1::oid, $2, $3)"
    query = db.value(sql, db.caller.oid, db.caller.search_path, query)
    drop_query(db, ontology.id)
    view = anchor(ontology.id)
    db.execute(f"CREATE VIEW {view} ({columns}) WITH (security_invoker) AS {query}")
    # It shows a role only what that may read anyway, and the ontology's owner can change.
    db.execute(f"GRANT SELECT ON {view} TO PUBLIC")
    db.execute("SELECT ont._depend_on_extension($1::text::regclass)", view)


def drop_query(db: Database, ontology_id: int) -> None:
    """Drop the view, if it is there."""
    if has_anchor(db, ontology_id):
        db.execute(f"DROP VIEW {anchor(ontology_id)} CASCADE")


def watch(db: Database, ontology: Ontology, *, afresh: bool = False) -> bool:
    """Give triggers to the query's tables and to no others. Tell whether they see every change.

    A trigger that a user has disabled stays so, unless this is to be done afresh.
    """
    sql = "SELECT ont._source_needs($1::text::regclass, 0)"
    unseen, _, columns = json.loads(db.value(sql, anchor(ontology.id))).values()
    related = relations(db, list(map(int, columns)))
    _refuse_row_security(db, ontology, list(columns))
    tables = {table.oid: table for table in related if table.is_table}
    firing = {}
    for trigger in db.rows(_TRIGGERS, list(_names(ontology.id).values())):
        if trigger["oid"] in tables:
            firing[trigger["oid"], trigger["name"]] = trigger["firing"]
        else:
            db.execute(f"DROP TRIGGER {identifier(trigger['name'])} ON {trigger['relation']}")
    for table in tables.values():
        _add_triggers(db, ontology.id, table, firing, "ORD" if afresh else "O")
    return not (unseen or any(table.unseen for table in related))


def unwatch(db: Database, ontology_id: int) -> None:
    """Take an ontology's triggers off all tables."""
    for trigger in db.rows(_TRIGGERS, list(_names(ontology_id).values())):
        db.execute(f"DROP TRIGGER IF EXISTS {identifier(trigger['name'])} ON {trigger['relation']}")


def may_refuse_writes(db: Database, ontology_id: int) -> bool:
    """Tell whether the caller could have put triggers of its own on all the tables."""
    sql = f"SELECT bool_and(has_table_privilege($2::oid, oid::oid, 'TRIGGER')) FROM ({_TRIGGERS}) t"
    return db.value(sql, list(_names(ontology_id).values()), db.caller.oid) is not False


def _names(ontology_id: int) -> dict[str, str]:
    return {timing: f"ont_follow_{ontology_id}_{timing}" for timing in ("before", "after")}


def _add_triggers(
    db: Database, ontology_id: int, table: Relation, firing: dict[tuple[int, str], str], weak: str
) -> None:
    """Add those that are missing, and have them and the weak ones fire for replicas too."""
    names = _names(ontology_id)
    for timing, name in names.items():
        if (table.oid, name) not in firing:
            db.execute(
                f"""CREATE OR REPLACE TRIGGER {name}
                {timing} INSERT OR UPDATE OR DELETE OR TRUNCATE
                ON {table.name} EXECUTE FUNCTION ont._follow_write({ontology_id})"""
            )
    before = [firing.get((table.oid, name), "O") for name in names.values()]
    if any(each in weak for each in before) and all(each in weak + "A" for each in before):
        enabling = ", ".join(f"ENABLE ALWAYS TRIGGER {name}" for name in names.values())
        try:
            db.execute(f"ALTER TABLE ONLY {table.name} {enabling}")
        except DatabaseError as error:
            # A deferred foreign key has rows to check. Ordinary writes fire the triggers anyway.
            if error.sqlstate != _IN_USE or set(before) - {"O", "A"}:
                raise


def _refuse_row_security(db: Database, ontology: Ontology, read: list[str]) -> None:
    sql = """SELECT oid::regclass::text FROM pg_class
        WHERE oid IN (SELECT ont._descendants(unnest($1::oid[]))) AND relrowsecurity ORDER BY 1"""
    if table := db.value(sql, read):
        raise UnsupportedError(
            f'ontology "{ontology.name}" cannot follow table {table} under row-level security',
            detail="Every role can read an ontology, and so would see the rows.",
            hint="Keep the shared terms in a table of their own. ont_unfollow ends the following.",
        )
