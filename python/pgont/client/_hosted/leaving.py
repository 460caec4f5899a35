"""Removing the hosted form, or moving its ontologies to the extension."""

from pgont.client._hosted import installing
from pgont.client._hosted.database import transaction
from pgont.client._hosted.links import Link
from pgont.model.errors import DependencyError, StaleError, UndefinedError
from pgont.relational.quoting import identifier, literal
from pgont.store import catalog
from pgont.store.database import Database

#: Where the hosted form waits during a move, and what stays of it if users' objects need it.
FORMER = "ont_hosted"

# A user's own function may have one of our names, but none of our bodies.
_BESIDE_USERS = """
    SELECT 'ROUTINE ' || oid::regprocedure FROM pg_proc
    WHERE pronamespace = $1::regnamespace AND proname = ANY ($2::text[])
        AND prosrc ~ '^BEGIN [A-Z *]+ ont[.]_'
    UNION ALL
    SELECT 'TYPE ' || oid::regclass FROM pg_class
    WHERE relnamespace = $1 AND relkind = 'c' AND relname = ANY ($2)
"""
# Drops what it can, until something depends on all that is left. A user's own objects stay.
_DROP = """
DECLARE
    member text;
    has_dropped boolean := true;
BEGIN
    WHILE has_dropped LOOP
        has_dropped := false;
        FOR member IN
            SELECT CASE type WHEN 'composite type' THEN 'type' ELSE type END || ' ' || identity
            FROM pg_depend, pg_identify_object(classid, objid, 0)
            WHERE refclassid = 'pg_namespace'::regclass AND refobjid = '{schema}'::regnamespace
                AND identity ~ '^{schema}[.](_|"ontology [0-9]+"$|({names})($|[(]))'
            ORDER BY type <> 'sequence', objid DESC
        LOOP
            BEGIN
                EXECUTE 'DROP ' || member;
                has_dropped := true;
            EXCEPTION WHEN dependent_objects_still_exist THEN
            END;
        END LOOP;
    END LOOP;
END
"""
_REMAINS = f"""
    SELECT true FROM pg_depend
    WHERE refclassid = 'pg_namespace'::regclass AND refobjid = '{FORMER}'::regnamespace
"""
_DEPENDENTS = f"""
    SELECT DISTINCT needing FROM pg_depend d
    LEFT JOIN pg_rewrite r ON d.classid = 'pg_rewrite'::regclass AND r.oid = d.objid,
        pg_identify_object(d.refclassid, d.refobjid, 0) needed,
        coalesce(pg_describe_object('pg_class'::regclass, r.ev_class, 0),
            pg_describe_object(d.classid, d.objid, 0)) needing
    WHERE d.deptype = 'n' AND needed.schema = '{FORMER}' AND needing !~ ' {FORMER}[.]'
    ORDER BY 1
"""
_COLUMNS = """
    SELECT quote_ident(attname) AS name, nullif(attcollation, 0)::regcollation::text AS collation
    FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum
"""
# The stand-ins are volatile, and nothing that works can depend on them.
_FUNCTIONS = f"""
    SELECT proname AS name, pronargs, proisstrict, proretset,
        pg_get_function_arguments(oid) AS arguments, pg_get_function_result(oid) AS result
    FROM pg_proc
    WHERE pronamespace = '{FORMER}'::regnamespace AND proname ~ '^ont_' AND provolatile = 's'
"""


def remove(link: Link) -> None:
    """Drop the hosted form with its ontologies, unless something depends on it."""
    with transaction(link) as db:
        schema = _set_aside(db)
        _drop_unneeded(db, schema)
        if db.value(_REMAINS):
            needing = db.column(_DEPENDENTS)
            raise DependencyError(
                "cannot remove ont because other objects depend on it, or are in its schema",
                detail="\n".join(f"{each} depends on it" for each in needing),
            )
        db.execute(f"DROP SCHEMA {FORMER}")


def move(link: Link) -> list[str]:
    """Put the extension in the hosted form's place, and return what still needs `FORMER`."""
    with transaction(link) as db:
        schema = _set_aside(db)
        _create_extension(db, schema)
        _copy_ontologies(db)
        _drop_unneeded(db, schema)
        _forward(db, schema)
        _drop_unneeded(db, schema)
        if db.value(_REMAINS):
            return db.column(_DEPENDENTS)
        db.execute(f"DROP SCHEMA {FORMER}")
    return []


def _set_aside(db: Database) -> str:
    """Gather the hosted form in `FORMER`, and return the schema that its functions had."""
    if (schema := installing.schema_of(db)) is None:
        raise UndefinedError("this database does not have the hosted form of ont")
    installing.require_owner(db)
    installing.keep_loads_out(db)
    installing.require_current(db)
    public = installing.surface(schema)
    members = db.column(_BESIDE_USERS, identifier(schema), [*public.functions, *public.types])
    if schema != "ont":
        db.execute(";".join(f"ALTER {member} SET SCHEMA ont" for member in members))
    db.execute(f"ALTER SCHEMA ont RENAME TO {FORMER}")
    return schema


def _drop_unneeded(db: Database, schema: str) -> None:
    public = installing.surface(schema)
    names = (*public.functions, *public.types, *(v.removeprefix("ont.") for v in public.views))
    db.execute("DO " + literal(_DROP.format(schema=FORMER, names="|".join(names))))


def _create_extension(db: Database, schema: str) -> None:
    ours = db.value(f"SELECT {FORMER}._hosted_version()")
    theirs = db.value("SELECT default_version FROM pg_available_extensions WHERE name = 'ont'")
    if theirs != ours:
        raise StaleError(
            f"the server does not have the files of ont {ours}",
            hint="On the server's machine, run pgont install.",
        )
    if schema == "ont":
        db.execute("CREATE SCHEMA ont")
    db.execute(f"CREATE EXTENSION ont SCHEMA {identifier(schema)} CASCADE")
    owner = db.value("SELECT nspowner::regrole::text FROM pg_namespace WHERE nspname = $1", FORMER)
    db.execute(f"GRANT ont_admin TO {owner}")


def _copy_ontologies(db: Database) -> None:
    """The loader wrote the extension's own tables, so only the pages remain to be made."""
    for kind, name in installing.shared_objects():
        if kind == "SEQUENCE":
            db.execute(f"SELECT setval('ont.{name}', last_value, is_called) FROM {FORMER}.{name}")
        else:
            columns = ", ".join(db.column(_COLUMNS, f"ont.{name}"))
            db.execute(f"INSERT INTO ont.{name} SELECT {columns} FROM {FORMER}.{name}")
            db.execute(f"ANALYZE ont.{name}")
    for row in db.rows(f"SELECT ontology, owner FROM {FORMER}.ontologies"):
        ontology = catalog.get(db, row["ontology"])
        catalog.add_anchor(db, ontology, row["owner"])
        db.execute("SELECT ont._index_edition($1::int4)", ontology.edition)


def _forward(db: Database, schema: str) -> None:
    """Make what users' views, constraints and policies depend on call the extension."""
    for f in db.rows(_FUNCTIONS):
        parameters = ", ".join(f"${number + 1}" for number in range(f["pronargs"]))
        body = f"SELECT {'* FROM ' * f['proretset']}{identifier(schema)}.{f['name']}({parameters})"
        db.execute(
            f"CREATE OR REPLACE FUNCTION {FORMER}.{f['name']}({f['arguments']})"
            f" RETURNS {f['result']} LANGUAGE sql STABLE PARALLEL SAFE"
            f" {'STRICT' * f['proisstrict']} AS {literal(body)}"
        )
    for view in installing.surface(schema).views:
        former = FORMER + view.removeprefix("ont")
        if columns := [
            f"{c['name']} COLLATE {c['collation']} AS {c['name']}" if c["collation"] else c["name"]
            for c in db.rows(_COLUMNS, former)
        ]:
            db.execute(
                f"CREATE OR REPLACE VIEW {former} AS SELECT {', '.join(columns)} FROM {view}"
            )
