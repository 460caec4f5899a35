"""The views that ont makes: of queries, and virtual ones.

A view reads a set function that holds the SQL, and that PostgreSQL inlines. The function can be
replaced with no lock on the view, and runs with the rights of whoever asks.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pgont.model.errors import ArgumentError, PermissionDeniedError
from pgont.relational.printer import sql_of
from pgont.relational.quoting import identifier, json_text, literal
from pgont.relational.relations import Query
from pgont.store import catalog, leftovers, redefining
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

_STRINGS, _COLLATION = ("text", "varchar", "bpchar"), ' COLLATE "default"'
_HAS_OTHER_COLUMNS = """
    SELECT proargnames::name[] <> $2::text[]::name[]
        OR proallargtypes <> $3::text[]::regtype[]::oid[]
    FROM pg_proc WHERE oid = to_regprocedure($1)
"""
_TO_REPLACE = """
    SELECT id, ontology, relation::text AS name, pg_has_role($2::oid, relowner, 'USAGE') AS is_owned
    FROM ont._view JOIN pg_class c ON c.oid = relation WHERE c.oid = $1::oid
"""
_READING = """
    SELECT relation::text FROM ont._view WHERE ontology = ANY ($1::int4[]) AND EXISTS (
        SELECT FROM pg_depend
        WHERE (classid, objid) = ('pg_proc'::regclass, to_regproc(format('ont."view %s"', id)))
            AND refobjid IN (SELECT ont._descendants($2::oid)))
    ORDER BY id
"""


class Reading(NamedTuple):
    """The query of a user's view."""

    sql: str
    as_owner: bool = False
    #: A digest, if it reads the tables itself.
    own_sql: str | None = None


def new_id(db: Database) -> int:
    """Return the number for a new view."""
    return int(db.value("SELECT nextval('ont._view_id')"))


def _function(view_id: int) -> str:
    return f'ont."view {view_id}"()'


def _superseded(view_id: int) -> str:
    return f'"view {view_id} old"'


def define(
    db: Database, view_id: int, types: Mapping[str, str], query: Query, *, derives: bool
) -> bool:
    """Create or replace a view's function, given the type of each column.

    The planner rules parallel plans out by its label, before it looks inside. If the columns are
    others than before, this returns true, and the caller has to `point` the view at the function.
    """
    is_other = db.value(_HAS_OTHER_COLUMNS, _function(view_id), list(types), list(types.values()))
    if is_other:
        db.execute(f"ALTER FUNCTION {_function(view_id)} RENAME TO {_superseded(view_id)}")
    db.execute(
        f"CREATE OR REPLACE FUNCTION {_function(view_id)} RETURNS TABLE ({_typed(types)})"
        f" LANGUAGE sql STABLE PARALLEL {'UNSAFE' if derives else 'RESTRICTED'}"
        f"\nBEGIN ATOMIC\n{sql_of(query)};\nEND"
    )
    db.execute(f"GRANT EXECUTE ON FUNCTION {_function(view_id)} TO PUBLIC")
    return bool(is_other)


def _typed(types: Mapping[str, str]) -> str:
    return ", ".join(f"{identifier(name)} {type}" for name, type in types.items())


def as_invoker(view_id: int, shown: str = "*") -> Reading:
    """Return how a view reads its function with the rights of whoever asks."""
    return Reading(f"SELECT {shown} FROM {_function(view_id)}")


def as_owner(
    view_id: int, types: Mapping[str, str], query: Query | None = None, mappings: Iterable[int] = ()
) -> Reading:
    """Return how it reads with its owner's rights: through the function, or by a query of its own.

    Only the second lets a filter on the view reach the tables.
    """
    function = literal(_function(view_id).removesuffix("()")) + "::regproc"
    if query is None:
        return Reading(f"SELECT * FROM ont._as_owner({function}) t ({_typed(types)})", True)
    outputs = ", ".join(
        f"{name}::{type}{_COLLATION * (type in _STRINGS)} AS {name}"
        for name, type in zip(map(identifier, types), types.values(), strict=True)
    )
    rows = f"SELECT {outputs} FROM ({sql_of(query)}) answers"
    read = f"ARRAY{sorted(mappings)}::int4[]"
    digest = hashlib.sha256((rows + read).encode()).hexdigest()
    guard = f"(SELECT ont._guard_lending({function}, '{digest}', {read}))"
    return Reading(f"{rows} WHERE {guard}", True, digest)


def point(db: Database, view_id: int, reading: Reading, *, keep_names: bool = True) -> None:
    """Have a view read so. This waits for those who are reading it."""

    def moved(oid: int) -> None:
        db.execute("UPDATE ont._view SET relation = $2::oid WHERE id = $1::int4", view_id, oid)

    sql = """UPDATE ont._view SET as_owner = $2::bool, own_sql = $3 WHERE id = $1::int4
        RETURNING relation::oid::int8"""
    (oid,) = db.column(sql, view_id, reading.as_owner, reading.own_sql)
    redefining.redefine(db, oid, reading.sql, moved, keep_names=keep_names)
    if db.value("SELECT to_regproc($1)::oid", f"ont.{_superseded(view_id)}"):
        db.execute(f"DROP FUNCTION ont.{_superseded(view_id)}")


def detach(db: Database, view: Row) -> None:
    """Have a view read no table, until it is defined again."""
    function = _function(view["id"])
    result = db.value("SELECT pg_get_function_result($1::text::regprocedure)", function)
    body = "BEGIN RAISE object_not_in_prerequisite_state; END"
    db.execute(
        f"CREATE OR REPLACE FUNCTION {function} RETURNS {result} LANGUAGE plpgsql AS '{body}'"
    )
    if view["own_sql"]:
        types = dict(zip(view["columns"], view["types"], strict=True))
        point(db, view["id"], as_owner(view["id"], types))


def lock_with_table(db: Database, ontologies: Sequence[int], table: int) -> None:
    """Lock a table, and first the views that read it. Their readers then wait for the new SQL."""
    for view in db.column(_READING, list(ontologies), table):
        db.execute(f"LOCK TABLE {view}")
    db.execute("SELECT ont._lock_for_alter($1::oid)", table)


def _named(db: Database, name: str) -> tuple[list[str], int | None]:
    """Return the parts of a name, and the relation that the caller means by it."""
    parts = db.value("SELECT parse_ident($1)", name)
    quoted = ".".join(map(identifier, parts))
    lookup = f"SELECT pg_catalog.to_regclass({literal(quoted)})::pg_catalog.oid"
    ((existing,),) = db.stream_as(db.caller, lookup)
    return parts, int(existing) if existing else None


def create(
    db: Database, ontology: Ontology, view_id: int, name: str, query: str | None, shown: str = "*"
) -> None:
    """Create the view of a function as the caller."""
    parts, existing = _named(db, name)
    left_over = existing and leftovers.function_behind(db, existing)
    definition = f"VIEW {'.'.join(map(identifier, parts))} AS {as_invoker(view_id, shown).sql}"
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


def take_over(
    db: Database, ontology: Ontology, name: str, query: str | None, columns: str | None = None
) -> int | None:
    """Give the caller's view of that name another ontology and query, if there is such a view.

    Under the same ones, its names keep their terms. A virtual view has columns for a query.
    """
    found = db.row(_TO_REPLACE, _named(db, name)[1], db.caller.oid)
    if found is None:
        return None
    if not found["is_owned"]:
        raise PermissionDeniedError(f"must be owner of view {found['name']}")
    db.execute("SELECT FROM ont._ontology WHERE id = $1::int4 FOR SHARE", found["ontology"])
    db.execute(
        """UPDATE ont._view SET ontology = $2::int4, query = $3, is_early = false,
            names = CASE WHEN ontology = $2 AND (query = $3 OR $4::jsonb = (
                SELECT columns FROM ont._virtual_view WHERE view = id)) THEN names ELSE '{}' END
        WHERE id = $1::int4""",
        *(found["id"], ontology.id, query, columns),
    )
    db.execute("DELETE FROM ont._virtual_view WHERE view = $1::int4", found["id"])
    retire_decisions(db, found["id"])
    return int(found["id"])


def require_owner_of_ontology(db: Database, ontology: Ontology, view_id: int) -> None:
    """Raise unless a view's owner may lend their rights to the ontology's mappings."""
    sql = """SELECT pg_has_role(relowner, $2::oid, 'USAGE')
        FROM ont._view v JOIN pg_class c ON c.oid = relation WHERE id = $1::int4"""
    if not db.value(sql, view_id, catalog.owner_of(db, ontology)):
        raise PermissionDeniedError(
            f'must be owner of ontology "{ontology.name}"',
            detail="Through a view with its owner's rights, the mappings would read with those.",
        )


def of_ontology(db: Database, ontology: Ontology, view_id: int | None = None) -> list[Row]:
    """Return an ontology's views, or one, with their `columns` and the `types` of those."""
    return db.rows(
        """SELECT id, relation::text AS name, query, is_early, names, mappings, footprint, as_owner,
            own_sql, coalesce(proargnames, '{}') AS columns,
            ARRAY(SELECT typname::text FROM unnest(proallargtypes) WITH ORDINALITY a (type, n)
                JOIN pg_type t ON t.oid = a.type ORDER BY n) AS types
        FROM ont._view LEFT JOIN pg_proc p ON p.oid = to_regproc(format('ont."view %s"', id))
        WHERE ontology = $1::int4 AND id = coalesce($2::int4, id) ORDER BY id""",
        *(ontology.id, view_id),
    )


def note_names(db: Database, view_id: int, names: Mapping[str, str]) -> None:
    """Record the IRI that each name in a view's definition stands for."""
    sql = "UPDATE ont._view SET names = $2::jsonb WHERE id = $1::int4 AND names <> $2"
    db.execute(sql, view_id, json_text(names))


def note_footprint(db: Database, view_id: int, mappings: Sequence[int], digest: str) -> None:
    """Record what a view's answers rest on."""
    sql = """UPDATE ont._view SET mappings = $2::int4[], footprint = $3
        WHERE id = $1::int4 AND (mappings, footprint) IS DISTINCT FROM ($2, $3)"""
    db.execute(sql, view_id, list(mappings), digest)


def remove(db: Database, view_id: int) -> None:
    """Drop a view's function, and the view if it is still there."""
    db.execute("DELETE FROM ont._view WHERE id = $1::int4", view_id)
    for table in ("_virtual_view", "_decision"):
        db.execute(f"DELETE FROM ont.{table} WHERE view = $1::int4", view_id)
    if db.value("SELECT to_regprocedure($1)::oid", _function(view_id)):
        db.execute(f"DROP FUNCTION {_function(view_id)} CASCADE")


def drop_unused_function(db: Database, view_id: int) -> None:
    """A dump that leaves out a view still has its function."""
    sql = """SELECT true FROM pg_depend
        WHERE (refclassid, refobjid) = ('pg_proc'::regclass, to_regprocedure($1))"""
    if not db.value(sql, _function(view_id)):
        db.execute(f"DROP FUNCTION IF EXISTS {_function(view_id)}")


# Virtual views.


def shown_of_virtual(
    db: Database, source: int, base: Mapping[str, str], added: Iterable[str]
) -> str:
    """Return the list of one's SELECT. A function's result would lose the table's collations."""
    sql = """SELECT CASE WHEN attcollation IN (0, 'default'::regcollation) THEN quote_ident(shown)
            ELSE format('%1$I COLLATE %2$s AS %1$I', shown, attcollation::regcollation) END
        FROM unnest($2::text[], $3::text[]) WITH ORDINALITY base (shown, name, n)
        JOIN pg_attribute ON attrelid = $1::oid AND attname = name ORDER BY n"""
    columns = db.column(sql, source, list(base), list(base.values()))
    return ", ".join((*columns, *map(identifier, added)))


def note_virtual(db: Database, view_id: int, source: int, subject: str, columns: str) -> None:
    """Record what one is made from."""
    sql = "INSERT INTO ont._virtual_view VALUES ($1::int4, $2::oid, $3, $4::jsonb)"
    db.execute(sql, view_id, source, subject, columns)


def virtual_ones(db: Database, ontology: Ontology) -> list[Row]:
    """Return an ontology's, with the `names` and `types` of their columns, and what the `base`
    ones are called in the table now."""
    # The function depends on each base column, and so tells what they have been renamed to.
    sql = """SELECT v.id, v.relation::text AS name, source::oid::int8, subject, columns,
            v.names AS meant, proargnames AS names,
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
