"""What a restore of the schema alone leaves behind.

Such a dump has the views, functions and triggers that ont made, but not the rows that they belong
to, nor the positions of the sequences that numbered them.
"""

from pgont.relational.quoting import literal
from pgont.store.database import Database

_VIEWS = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relnamespace = 'ont'::regnamespace AND relname ~ '^(ontology|mapping|edges) [0-9]+$'
        AND relname NOT IN (SELECT 'ontology ' || id FROM ont._ontology
                            UNION ALL SELECT 'mapping ' || id FROM ont._mapping
                            UNION ALL SELECT 'edges ' || ontology FROM ont._followed)
"""
_ANCHORS = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relnamespace = 'ont'::regnamespace AND relname ~ '^ontology [0-9]+$'
        AND relname NOT IN (SELECT 'ontology ' || id FROM ont._ontology)
"""
_TRIGGERS = """
    SELECT format('%I ON %s', tgname, tgrelid::regclass) FROM pg_trigger
    WHERE tgfoid = 'ont._log_changes'::regproc
        AND split_part(tgname, ' ', 2) NOT IN (SELECT id::text FROM ont._ontology)
        OR tgfoid = 'ont._follow_write'::regproc
            AND split_part(tgname, '_', 3) NOT IN (SELECT id::text FROM ont._ontology)
"""
_FUNCTIONS = """
    SELECT oid::int8, oid::regprocedure::text AS name, pg_get_function_result(oid) AS result,
        split_part(proname, ' ', 2)::int4 AS number
    FROM pg_proc
    WHERE pronamespace = 'ont'::regnamespace AND proname ~ '^view [0-9]+$'
        AND proname NOT IN (SELECT 'view ' || id FROM ont._view)
"""
_READ_BY = f"""
    SELECT name FROM ({_FUNCTIONS}) f
    JOIN pg_depend d ON (d.refclassid, d.refobjid) = ('pg_proc'::regclass, f.oid::oid)
    JOIN pg_rewrite r ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
    WHERE r.ev_class = $1::oid
"""
_REFUSAL = """BEGIN
    RAISE object_not_in_prerequisite_state USING
        MESSAGE = 'the view was restored without its ontology',
        HINT = 'Call ont_create_view or ont_virtual_view again, with the same name.';
END"""


def clear(db: Database) -> None:
    """Drop what belongs to no row. Users' views stay, and say that they have to be made again."""
    if db.is_hosted:
        for view in db.column(_ANCHORS):
            db.execute(f"DROP VIEW IF EXISTS {view}")
        return
    if any(map(db.row, (_VIEWS, _TRIGGERS, _FUNCTIONS))):
        # Whoever clears them at the same time goes on to make new objects of the same names.
        db.execute("LOCK TABLE ont._ontology IN SHARE ROW EXCLUSIVE MODE")
    for trigger in db.column(_TRIGGERS):
        db.execute(f"DROP TRIGGER IF EXISTS {trigger}")
    db.execute("DELETE FROM ont._change WHERE ontology NOT IN (SELECT id FROM ont._ontology)")
    for function in db.rows(_FUNCTIONS):
        db.execute(
            f"CREATE OR REPLACE FUNCTION {function['name']} RETURNS {function['result']}"
            f" LANGUAGE plpgsql STABLE AS {literal(_REFUSAL)}"
        )
        skip = "SELECT setval('ont._view_id', greatest(last_value, $1::int4)) FROM ont._view_id"
        db.execute(skip, function["number"])
    for view in db.column(_VIEWS):
        db.execute(f"DROP VIEW IF EXISTS {view}")


def function_behind(db: Database, view: int) -> str | None:
    """Return the function that a user's view reads, if it is left over."""
    found: str | None = db.value(_READ_BY, view)
    return found
