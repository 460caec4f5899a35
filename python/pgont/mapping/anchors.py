"""Getting the views that keep sources out of the way of a change to a column."""

from pgont.relational.quoting import with_explicit_escapes
from pgont.store import redefining
from pgont.store.database import Database

_NULLS = """
    SELECT format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname) FROM pg_attribute
    WHERE attrelid = $1::text::regclass ORDER BY attnum
"""


def detach(db: Database, anchor: str) -> str:
    """Have an anchor read no table, and return the query that it had."""
    query = db.value("SELECT pg_get_viewdef($1::text)", anchor)
    redefine(db, anchor, f"SELECT {', '.join(db.column(_NULLS, anchor))} WHERE false")
    return with_explicit_escapes(query.strip().removesuffix(";"))


def redefine(db: Database, anchor: str, query: str) -> None:
    """Give an anchor another query, with any columns. Do nothing if it is gone."""

    def moved(oid: int) -> None:
        db.execute("SELECT ont._depend_on_extension($1::oid)", oid)

    if oid := db.value("SELECT to_regclass($1)::oid::int8", anchor):
        redefining.redefine(db, oid, query, moved, keep_names=False)
