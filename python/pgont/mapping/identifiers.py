"""The names of tables and columns, as users write them."""

from collections.abc import Sequence

from pgont.store.database import DatabaseError
from pgont.store.hints import closest, did_you_mean

_ASCII_LOWER = {code: code + 32 for code in range(ord("A"), ord("Z") + 1)}


def is_quoted(written: str) -> bool:
    """Tell whether a name is in double quotes."""
    return len(written) > 1 and written[0] == written[-1] == '"'


def as_sql_reads(written: str) -> str:
    """Take the quotes off a name, or else fold it as PostgreSQL does."""
    if is_quoted(written):
        return written[1:-1].replace('""', '"')
    return written.translate(_ASCII_LOWER)


def no_such_column(name: str, columns: Sequence[str], hint: str | None = None) -> DatabaseError:
    """Make the error for a column that a source lacks."""
    nearest = [each for each in columns if each.lower() == name.lower()] or closest(
        name, [*columns]
    )
    listed = f"Its columns are {', '.join(columns)}." if columns else None
    hint = hint or did_you_mean(nearest) or listed
    return DatabaseError("42703", f'the source has no column "{name}"', None, hint)
