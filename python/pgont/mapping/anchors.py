"""The views that keep sources, and moving them out of the way of a change to a column."""

from pgont.relational.quoting import with_explicit_escapes
from pgont.store import redefining
from pgont.store.database import Database

_NULLS = """
    SELECT format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname) FROM pg_attribute
    WHERE attrelid = $1::text::regclass ORDER BY attnum
"""


def of_mapping(mapping_id: int) -> str:
    """Return the quoted name of a mapping's anchor."""
    return f'ont."mapping {mapping_id}"'


def create(db: Database, anchor: str, query: str) -> None:
    """Make an anchor."""
    db.execute(f"CREATE VIEW {anchor} WITH (security_invoker) AS {query}")
    db.execute("SELECT ont._depend_on_extension($1::text::regclass)", anchor)


def query_of(db: Database, anchor: str) -> str:
    """Return an anchor's query with qualified names, as they are now."""
    definition = db.value("SELECT pg_get_viewdef($1::text)", anchor)
    return with_explicit_escapes(definition.strip().removesuffix(";"))


def detach(db: Database, anchor: str) -> str:
    """Have an anchor read no table, and return the query that it had."""
    query = query_of(db, anchor)
    redefine(db, anchor, f"SELECT {', '.join(db.column(_NULLS, anchor))} WHERE false")
    return query


def redefine(db: Database, anchor: str, query: str) -> None:
    """Give an anchor another query, with any columns. Do nothing if it is gone."""

    def moved(oid: int) -> None:
        db.execute("SELECT ont._depend_on_extension($1::oid)", oid)

    if oid := db.value("SELECT to_regclass($1)::oid::int8", anchor):
        redefining.redefine(db, oid, query, moved, keep_names=False)
