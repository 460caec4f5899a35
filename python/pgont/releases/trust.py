"""Whether reading a table could run its owner's code with the rights of the caller.

Anyone may make an index that names an ontology, so `ont_impact` comes to tables that its caller
never chose. For the sources of mappings, see extension/answering/rights.c.
"""

from pgont.store.database import Database

# A superuser does not trust everyone, though they have everyone's rights.
_TRUSTS_OWNER = """
    SELECT owner.rolsuper OR owner.oid = caller.oid
        OR NOT caller.rolsuper AND pg_has_role(caller.oid, owner.oid, 'MEMBER')
    FROM pg_class t JOIN pg_roles owner ON owner.oid = t.relowner, pg_roles caller
    WHERE t.oid = $1::oid AND caller.oid = $2::oid
"""
# The index and the policies are run, so they may use only the table and superusers' functions.
_USES_MORE = """
    SELECT FROM pg_depend d
    LEFT JOIN pg_proc f ON (d.refclassid, d.refobjid) = (f.tableoid, f.oid)
    LEFT JOIN pg_roles author ON author.oid = f.proowner
    WHERE (d.classid, d.objid) IN (
            SELECT 'pg_class'::regclass, $2::oid
            UNION ALL SELECT tableoid, oid FROM pg_policy WHERE polrelid = $1::oid)
        AND (d.refclassid, d.refobjid) <> ('pg_class'::regclass, $1)
        AND d.refclassid NOT IN ('pg_opclass'::regclass, 'pg_collation'::regclass)
        AND author.rolsuper IS NOT TRUE
"""
# Some functions of the server and of extensions change things, or run SQL that is given as text.
# pg_depend does not record the server's own.
_ACTS_FOR_CALLER = """
    SELECT FROM pg_policy, regexp_matches(polqual::text, ':funcid ([0-9]+)', 'g') AS calls (id)
    JOIN pg_proc f ON f.oid = id[1]::oid
    WHERE polrelid = $1 AND (provolatile = 'v' OR proname ~ '_to_xml|crosstab|connectby')
        AND (f.oid < 16384 OR (f.tableoid, f.oid) IN (
            SELECT classid, objid FROM pg_depend WHERE deptype = 'e'))
"""
# The planner evaluates the constant parts of these, for the table and all that inherit from it.
_CALLS_WHEN_PLANNED = """
    WITH RECURSIVE family (member) AS (
        SELECT $1 UNION SELECT inhrelid FROM family JOIN pg_inherits ON inhparent = member
    )
    SELECT FROM family, LATERAL (
        SELECT 'pg_class'::regclass::oid, member
        UNION ALL SELECT 'pg_class'::regclass, indexrelid FROM pg_index WHERE indrelid = member
        UNION ALL SELECT tableoid, oid FROM pg_constraint WHERE conrelid = member
        UNION ALL SELECT tableoid, oid FROM pg_statistic_ext WHERE stxrelid = member
    ) planned (classid, objid)
    JOIN pg_depend d USING (classid, objid)
    LEFT JOIN pg_operator o ON (d.refclassid, d.refobjid) = (o.tableoid, o.oid)
    JOIN pg_proc f ON (f.tableoid, f.oid) = (d.refclassid, d.refobjid) OR f.oid = o.oprcode
    JOIN pg_roles author ON author.oid = f.proowner
    WHERE NOT author.rolsuper
"""


def is_safe_to_read(db: Database, table: int, index: int) -> bool:
    """Tell whether the caller can read an index's first column without lending out their rights."""
    if db.value(_TRUSTS_OWNER, table, db.caller.oid):
        return True
    risks = (f"EXISTS ({sql})" for sql in (_USES_MORE, _ACTS_FOR_CALLER, _CALLS_WHEN_PLANNED))
    return not db.value(f"SELECT {' OR '.join(risks)}", table, index)
