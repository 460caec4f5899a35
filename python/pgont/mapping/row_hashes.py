"""The hash that stands for a row of a table with no key."""

import re
from collections.abc import Mapping

from pgont.mapping.sources import ROW, Source
from pgont.store.quoting import identifier

#: `row_hash` as PostgreSQL prints it.
_HASH_START, _HASH_END = "md5((to_jsonb(ROW(", ")))::text)"
_CELL = rf'{ROW}\.(?:\w+|"(?:[^"]|"")+")'
_HASHED_CELL = re.compile(rf"\(({_CELL}) AT TIME ZONE 'UTC'::text\)|({_CELL})")


def row_hash(columns: Mapping[str, str], alias: str) -> str:
    """Write a hash of a row, given its columns' types, that no session's settings change."""
    cells = [
        f"{alias}.{identifier(name)}" + (" AT TIME ZONE 'UTC'" if type_ == "timestamptz" else "")
        for name, type_ in columns.items()
    ]
    return f"pg_catalog.md5(pg_catalog.to_jsonb(ROW({', '.join(cells)}))::pg_catalog.text)"


def row_hash_of(source: Source) -> str | None:
    """Return the source's `row_hash`, if it reads a keyless relation and only what is hashed."""
    if source.keys or source.condition or source.relation is None:
        return None
    hashes = [each for each in source.columns.values() if each.startswith(_HASH_START)]
    cells = _HASHED_CELL.findall(hashes[0]) if hashes else []
    # Nothing but whole columns may be hashed, or rows that differ could share a hash.
    if not hashes or _HASHED_CELL.sub("", hashes[0]).replace(", ", "") != _HASH_START + _HASH_END:
        return None
    return hashes[0] if {*source.columns.values()} <= {hashes[0], *map("".join, cells)} else None
