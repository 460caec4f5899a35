"""Putting users' text into SQL as text."""

from collections.abc import Iterable

from pgont.model.errors import ArgumentError


def identifier(name: str) -> str:
    """Quote a name."""
    return '"' + _without_nul(name).replace('"', '""') + '"'


def literal(text: str) -> str:
    """Quote a string, to read the same whatever `standard_conforming_strings` is."""
    quoted = "'" + _without_nul(text).replace("'", "''") + "'"
    return "E" + quoted.replace("\\", "\\\\") if "\\" in quoted else quoted


def integers(numbers: Iterable[int]) -> str:
    """Write a constant `int4[]`, in order."""
    return "'{" + ",".join(map(str, sorted(numbers))) + "}'::int4[]"


def array(texts: Iterable[str | None]) -> str:
    """Write the text of an array, as its type's input function reads it."""
    quoted = (
        "NULL" if text is None else '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
        for text in texts
    )
    return "{" + ",".join(quoted) + "}"


def _without_nul(text: str) -> str:
    if "\0" in text:
        raise ArgumentError("PostgreSQL text cannot hold the NUL character")
    return text
