"""The hash that stands for a row of a table with no key."""

import re
from collections.abc import Mapping

from pgont.relational.quoting import identifier

#: `row_hash` as PostgreSQL prints it.
_HASH_START, _HASH_END = "md5((to_jsonb(ROW(", ")))::text)"
_CELL = r'\0\.(?:\w+|"(?:[^"]|"")+")'
_HASHED_CELL = re.compile(rf"\(({_CELL}) AT TIME ZONE 'UTC'::text\)|({_CELL})")


def row_hash(columns: Mapping[str, str], alias: str) -> str:
    """Write a hash of a row, given its columns' types, that no session's settings change."""
    cells = [
        f"{alias}.{identifier(name)}" + (" AT TIME ZONE 'UTC'" if type_ == "timestamptz" else "")
        for name, type_ in columns.items()
    ]
    return f"pg_catalog.md5(pg_catalog.to_jsonb(ROW({', '.join(cells)}))::pg_catalog.text)"


def among(columns: Mapping[str, str], alias: str) -> str | None:
    """Of a source's columns, as printed, return the `row_hash`, if it covers all the others."""
    printed = {name: sql.replace(alias, "\0") for name, sql in columns.items()}
    name = next((name for name, sql in printed.items() if sql.startswith(_HASH_START)), None)
    if name is None:
        return None
    # Nothing but whole columns may be hashed, or rows that differ could share a hash.
    is_whole = _HASHED_CELL.sub("", printed[name]).replace(", ", "") == _HASH_START + _HASH_END
    hashed = {printed[name], *map("".join, _HASHED_CELL.findall(printed[name]))}
    return name if is_whole and hashed.issuperset(printed.values()) else None
