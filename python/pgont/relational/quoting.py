"""Putting users' text into SQL as text."""

import json
import re
from collections.abc import Iterable

from pgont.model.errors import ArgumentError

_QUOTED = re.compile(r""""(?:[^"]|"")*"|\bE'(?:[^'\\]|''|\\.)*'|'((?:[^']|'')*)'""", re.DOTALL)
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def identifier(name: str) -> str:
    """Quote a name."""
    return '"' + _without_nul(name).replace('"', '""') + '"'


def literal(text: str) -> str:
    """Quote a string, to read the same whatever `standard_conforming_strings` is."""
    quoted = "'" + _without_nul(text).replace("'", "''") + "'"
    return "E" + quoted.replace("\\", "\\\\") if "\\" in quoted else quoted


def with_explicit_escapes(sql: str) -> str:
    """Spell the strings of standard SQL as `literal` does. PostgreSQL's own printer does not."""

    def spelt(quoted: re.Match[str]) -> str:
        return literal(quoted[1].replace("''", "'")) if quoted[1] else quoted[0]

    return _QUOTED.sub(spelt, sql) if "\\" in sql else sql


def in_ascii(sql: str) -> str:
    """Spell the quoted names and strings of standard SQL with Unicode escapes."""

    def spelt(quoted: re.Match[str]) -> str:
        text = quoted[0]
        if text.isascii():
            return text
        if text.startswith("E"):
            return _BEYOND_ASCII.sub(lambda letter: f"\\U{ord(letter[0]):08X}", text)
        text = text.replace("\\", "\\\\")
        return " U&" + _BEYOND_ASCII.sub(lambda letter: f"\\+{ord(letter[0]):06X}", text)

    return _QUOTED.sub(spelt, sql)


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


def json_text(value: object) -> str:
    """Write JSON without the Unicode escapes that a database in SQL_ASCII cannot read."""
    return json.dumps(value, ensure_ascii=False)


def _without_nul(text: str) -> str:
    if "\0" in text:
        raise ArgumentError("PostgreSQL text cannot hold the NUL character")
    return text
