"""Copying rows of a system table, whatever columns it has."""

from collections.abc import Mapping

from pgont.store.database import Database

_COLUMNS = """
    SELECT attname FROM pg_attribute
    WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum
"""


def copy_rows(db: Database, table: str, key: str, value: int, changes: Mapping[str, str]) -> None:
    """Copy the rows that have a value in the column `key`, with SQL in place of some columns."""
    columns = (changes.get(name, f'"{name}"') for name in db.column(_COLUMNS, table))
    db.execute(
        f"INSERT INTO {table} SELECT {', '.join(columns)} FROM {table} WHERE {key} = {value}"
    )
