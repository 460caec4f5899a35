"""The views that ont makes: of queries, and virtual ones.

A view reads a set function that holds the SQL, and that PostgreSQL inlines. The function can be
replaced with no lock on the view, and runs with the rights of whoever asks.
"""

from collections.abc import Iterable, Mapping, Sequence

from pgont.model.errors import ArgumentError
from pgont.relational.printer import sql_of
from pgont.relational.quoting import identifier, literal
from pgont.relational.relations import Query
from pgont.store import leftovers
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row


def new_id(db: Database) -> int:
    """Return the number for a new view."""
    return int(db.value("SELECT nextval('ont._view_id')"))


def _function(view_id: int) -> str:
    return f'ont."view {view_id}"()'


def define(
    db: Database, view_id: int, types: Mapping[str, str], query: Query, *, derives: bool
) -> None:
    """Create or replace a view's function, given the type of each column.

    The planner rules parallel plans out by its label, before it looks inside.
    """
    columns = ", ".join(f"{identifier(name)} {type}" for name, type in types.items())
    db.execute(
        f"CREATE OR REPLACE FUNCTION {_function(view_id)} RETURNS TABLE ({columns})"
        f" LANGUAGE sql STABLE PARALLEL {'UNSAFE' if derives else 'RESTRICTED'}"
        f"\nBEGIN ATOMIC\n{sql_of(query)};\nEND"
    )
    db.execute(f"GRANT EXECUTE ON FUNCTION {_function(view_id)} TO PUBLIC")


def create(
    db: Database, ontology: Ontology, view_id: int, name: str, query: str | None, shown: str = "*"
) -> str:
    """Create the view of a function as the caller, and return its qualified name."""
    parts = db.value("SELECT parse_ident($1)", name)
    quoted = ".".join(map(identifier, parts))
    lookup = f"SELECT pg_catalog.to_regclass({literal(quoted)})::pg_catalog.oid"
    ((existing,),) = db.stream_as(db.caller, lookup)
    left_over = existing and leftovers.function_behind(db, int(existing))
    definition = f"VIEW {quoted} AS SELECT {shown} FROM {_function(view_id)}"
    db.execute_as(db.caller, f"CREATE {'OR REPLACE ' * bool(left_over)}{definition}")
    if left_over:
        db.execute(f"DROP FUNCTION {left_over}")
    schema = literal(parts[-2]) if len(parts) > 1 else "pg_catalog.current_schema()"
    ((found,),) = db.stream_as(db.caller, f"SELECT {schema}::pg_catalog.text")
    if found is None or found.startswith("pg_temp"):
        raise ArgumentError("a view of an ontology cannot be temporary")
    view = f"{identifier(found)}.{identifier(parts[-1])}"
    sql = "INSERT INTO ont._view VALUES ($1::int4, $2::int4, $3::text::regclass, $4, false)"
    db.execute(sql, view_id, ontology.id, view, query)
    return view


def of_ontology(db: Database, ontology: Ontology) -> list[Row]:
    """Return an ontology's views, with their column types."""
    return db.rows(
        """SELECT id, relation::text AS name, query, is_early,
            ARRAY(SELECT typname::text
                FROM pg_proc p, unnest(proallargtypes) WITH ORDINALITY a (type, n)
                JOIN pg_type t ON t.oid = a.type
                WHERE p.oid = to_regproc(format('ont."view %s"', id)) ORDER BY n) AS types
        FROM ont._view WHERE ontology = $1::int4 ORDER BY id""",
        ontology.id,
    )


def remove(db: Database, view_id: int) -> None:
    """Drop a view's function, and the view if it is still there."""
    db.execute("DELETE FROM ont._view WHERE id = $1::int4", view_id)
    for table in ("_virtual_view", "_decision"):
        db.execute(f"DELETE FROM ont.{table} WHERE view = $1::int4", view_id)
    if db.value("SELECT to_regprocedure($1)::oid", _function(view_id)):
        db.execute(f"DROP FUNCTION {_function(view_id)} CASCADE")


# Virtual views.


def create_virtual(
    db: Database, ontology: Ontology, view_id: int, name: str, row: Row, added: Iterable[str]
) -> str:
    """Create one, given its row of `ont._virtual_view` and the columns that it adds."""
    sql = """SELECT CASE WHEN attcollation IN (0, 'default'::regcollation) THEN quote_ident(attname)
            ELSE format('%1$I COLLATE %2$s AS %1$I', attname, attcollation::regcollation) END
        FROM pg_attribute WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped
        ORDER BY attnum"""
    shown = ", ".join((*db.column(sql, row["source"]), *map(identifier, added)))
    view = create(db, ontology, view_id, name, None, shown)
    sql = "INSERT INTO ont._virtual_view VALUES ($1::int4, $2::oid, $3, $4::jsonb)"
    db.execute(sql, view_id, row["source"], row["subject"], row["columns"])
    return view


def virtual_ones(db: Database, ontology: Ontology) -> list[Row]:
    """Return an ontology's, with the `names` and `types` of their columns, and what the `base`
    ones are called in the table now."""
    # The function depends on each base column, and so tells what they have been renamed to.
    sql = """SELECT v.id, v.relation::text AS name, source::oid::int8, subject, columns,
            proargnames AS names,
            ARRAY(SELECT format_type(type, NULL) FROM unnest(proallargtypes) type) AS types,
            ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = source AND attnum IN (
                SELECT refobjsubid FROM pg_depend
                WHERE (classid, objid, refobjid) = ('pg_proc'::regclass, p.oid, source))
                ORDER BY attnum) AS base
        FROM ont._view v JOIN ont._virtual_view ON view = v.id
        JOIN pg_proc p ON p.oid = to_regproc(format('ont."view %s"', v.id))
        WHERE ontology = $1::int4 ORDER BY v.id"""
    return db.rows(sql, ontology.id)


def retire_decisions(db: Database, view_id: int) -> None:
    """Mark a view's decision tables as unused. Those that were so already are deleted."""
    db.execute("DELETE FROM ont._decision WHERE view = $1::int4 AND NOT in_use", view_id)
    db.execute("UPDATE ont._decision SET in_use = false WHERE view = $1::int4", view_id)


def keep_decision(db: Database, number: int, view_id: int, columns: Sequence[object]) -> None:
    """Add a row to `ont._decision`, or use it again."""
    db.execute(
        """INSERT INTO ont._decision VALUES ($1::int8, $2::int4, true,
            $3::int4[], $4::text[], $5::int4[], $6::int4[], $7::int4[], $8::text[])
        ON CONFLICT (id) DO UPDATE SET in_use = true""",
        *(number, view_id, *columns),
    )
