"""Giving a user's view another query, and keeping all else about it."""

from collections.abc import Callable

from pgont.model.errors import DependencyError
from pgont.relational.quoting import identifier, literal
from pgont.store.database import Database, DatabaseError

_OTHER_COLUMNS = "42P16"
_VIEW = """
    SELECT oid::regclass::text AS name, relowner::regrole::text AS owner,
        relnamespace::regnamespace::text AS schema,
        coalesce('WITH (' || array_to_string(reloptions, ', ') || ')', '') AS options,
        ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid ORDER BY attnum)
            AS names
    FROM pg_class c WHERE oid = $1::oid
"""
#: Its own triggers, rules and defaults count too, as they would go with it unasked.
_DEPENDENTS = """
    SELECT DISTINCT pg_describe_object(classid, objid, 0) FROM pg_depend, pg_class c
    WHERE c.oid = $1::oid AND deptype IN ('n', 'a')
        AND (refclassid, refobjid) IN ((c.tableoid, c.oid), ('pg_type'::regclass, c.reltype))
        AND (classid, objid) NOT IN (SELECT tableoid, oid FROM pg_rewrite
            WHERE ev_class = c.oid AND ev_type = '1')
    ORDER BY 1
"""
#: What a view has for itself, and for each column that the second view has too.
_PARTS = """
    SELECT NULL AS name, coalesce(relacl, acldefault('r', relowner)) AS acl,
        obj_description(oid, 'pg_class') AS comment
    FROM pg_class WHERE oid = $1::oid
    UNION ALL
    SELECT quote_ident(attname), attacl, col_description(attrelid, attnum) FROM pg_attribute
    WHERE attrelid = $1 AND attname IN (SELECT attname FROM pg_attribute WHERE attrelid = $2::oid)
"""
_GRANTS = f"""
    SELECT privilege_type || coalesce(' (' || name || ')', '') AS privilege, is_grantable,
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
    FROM ({_PARTS}) parts, aclexplode(acl)
"""


def redefine(
    db: Database, oid: int, query: str, moved: Callable[[int], object], *, keep_names: bool
) -> None:
    """If its columns have to change, the view is made anew, and `moved` is told the new OID."""
    (view,) = db.rows(_VIEW, oid)
    names = f"({', '.join(map(identifier, view['names']))})" if keep_names else ""
    definition = f"VIEW {view['name']} {names} {view['options']} AS {query}"
    try:
        db.execute(f"CREATE OR REPLACE {definition}")
        return
    except DatabaseError as error:
        if error.sqlstate != _OTHER_COLUMNS:
            raise
        _refuse_dependents(db, oid, view["name"], error.message)
    aside = identifier(f"ont view {oid}")
    db.execute(f"ALTER VIEW {view['name']} RENAME TO {aside}")
    db.execute(f"CREATE {definition}")
    db.execute(f"ALTER VIEW {view['name']} OWNER TO {view['owner']}")
    new = db.value("SELECT $1::text::regclass::oid::int8", view["name"])
    _copy_grants(db, oid, new, view["name"])
    _copy_comments(db, oid, new, view["name"])
    moved(new)
    db.execute(f"DROP VIEW {view['schema']}.{aside}")


def _refuse_dependents(db: Database, oid: int, name: str, cause: str) -> None:
    if dependents := db.column(_DEPENDENTS, oid):
        raise DependencyError(
            f"cannot change the columns of view {name} because other objects depend on it",
            detail="\n".join([cause, *(f"{each} depends on it" for each in dependents)]),
            hint="Drop those, and create them again afterwards.",
        )


def _copy_grants(db: Database, old: int, new: int, name: str) -> None:
    # Default privileges may have given the new view some of its own.
    for role in {grant["role"] for grant in db.rows(_GRANTS, new, new)}:
        db.execute(f"REVOKE ALL ON {name} FROM {role}")
    for grant in db.rows(_GRANTS, old, new):
        option = "WITH GRANT OPTION" * grant["is_grantable"]
        db.execute(f"GRANT {grant['privilege']} ON {name} TO {grant['role']} {option}")


def _copy_comments(db: Database, old: int, new: int, name: str) -> None:
    for part in db.rows(f"SELECT name, comment FROM ({_PARTS}) parts", old, new):
        if part["comment"] is not None:
            target = f"COLUMN {name}.{part['name']}" if part["name"] else f"VIEW {name}"
            db.execute(f"COMMENT ON {target} IS {literal(part['comment'])}")
