"""What the indexes of a mapped table can look up."""

from collections.abc import Callable
from functools import cache, partial

from pgont.store.database import Database

#: From a table's oid to the columns that its indexes start with.
Indexed = Callable[[int], list[str]]


def indexed_columns(db: Database) -> Indexed:
    """Return what looks them up, once for each table."""
    return cache(partial(_columns, db))


def _columns(db: Database, oid: int) -> list[str]:
    """Return the columns that a btree of all the rows starts with, in the default collation."""
    sql = """SELECT attname::text FROM pg_index
        JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
        JOIN pg_class i ON i.oid = indexrelid JOIN pg_am am ON am.oid = i.relam
        WHERE indrelid = $1::oid AND indisvalid AND indpred IS NULL AND amname = 'btree'
            AND indcollation[0] IN (0, 100)"""
    return db.column(sql, oid)
