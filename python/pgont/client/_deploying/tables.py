"""Reading a TOML file, so that whatever is wrong with it is refused with its line."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from pgont.client._text import InputError, read_text

T = TypeVar("T")
Keys = tuple[str, ...]

_KINDS = {str: "a string", list: "an array", dict: "a table", bool: "true or false"}
_POSITION = re.compile(r"(?s)(.*) \(at (?:line (\d+), column \d+|end of document)\)")


@dataclass(frozen=True)
class Table:
    """A table of the file, with the keys that lead to it."""

    file: Path
    text: str
    keys: Keys
    values: dict[str, Any]

    @classmethod
    def read(cls, file: Path) -> "Table":
        """Return the root."""
        text = read_text(file)
        try:
            return cls(file, text, (), tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            found = _POSITION.fullmatch(str(error))
            cause, line = found.groups() if found else (str(error), None)
            line = line or max(_lines(text).values(), default=1)
            raise InputError(f"{file}, line {line}: {cause[0].lower()}{cause[1:]}") from None
        except RecursionError:
            raise InputError(f"{file}: the values are nested too deeply") from None

    def place(self, *keys: str) -> str:
        """Return the file and the line of this table, or of a key in it."""
        lines, path = _lines(self.text), (*self.keys, *keys)
        known = (lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in lines)
        return f"{self.file}, line {next(known, 1)}"

    def fail(self, message: str, *keys: str) -> NoReturn:
        """Refuse the file."""
        raise InputError(f"{self.place(*keys)}: {message}")

    def allow(self, *keys: str) -> None:
        """Refuse any other key."""
        for key in self.values:
            if key not in keys:
                nearest = difflib.get_close_matches(key, keys, 1)
                hint = f'did you mean "{nearest[0]}"?' if nearest else f"use {', '.join(keys)}"
                self.fail(f'unknown key "{key}"; {hint}', key)

    def one_of(self, *keys: str) -> str | None:
        """Return which of some keys it has. They exclude each other."""
        given = [key for key in self.values if key in keys]
        if len(given) > 1:
            self.fail(f'"{given[0]}" and "{given[1]}" exclude each other', given[1])
        return given[0] if given else None

    def get(self, key: str, kind: type[T]) -> T | None:
        """Return a value, if it is there."""
        value = self.values.get(key)
        if value is not None and not isinstance(value, kind):
            self.fail(f'"{key}" must be {_KINDS[kind]}', key)
        return value

    def require(self, key: str, kind: type[T]) -> T:
        """Return a value."""
        value = self.get(key, kind)
        if value is None:
            self.fail(f'"{key}" is missing')
        return value

    def strings(self, key: str) -> list[str] | None:
        """Return an array of strings, for which one string may stand."""
        value = self.values.get(key)
        items = [value] if isinstance(value, str) else self.get(key, list)
        if items is not None and {*map(type, items)} != {str}:
            self.fail(f'"{key}" must be an array of one or more strings', key)
        return items

    def table(self, key: str) -> "Table":
        """Return a table, which is empty if it is not there."""
        return Table(self.file, self.text, (*self.keys, key), self.get(key, dict) or {})

    def entries(self, key: str, short_for: str | None = None) -> Iterator["Table"]:
        """Yield the tables in a table. A string may stand for one that has just one key."""
        outer = self.table(key)
        for name, value in outer.values.items():
            if short_for and isinstance(value, str):
                yield Table(self.file, self.text, (*outer.keys, name), {short_for: value})
            else:
                yield outer.table(name)

    def path(self, key: str, name: str) -> Path:
        """Return what a key names, from the file's own folder."""
        if not (path := self.file.parent / name).exists():
            self.fail(f"{path} does not exist", key)
        return path

    def text_or_file(self, key: str) -> str:
        """Return a string, or else what the `file` holds."""
        if self.one_of(key, "file") != "file":
            return self.require(key, str)
        return read_text(self.path("file", self.require("file", str)))


def _lines(text: str) -> dict[Keys, int]:
    """Find the line of each key, which tomllib does not tell, by parsing a statement at a time."""
    found: dict[Keys, int] = {}
    header: Keys = ()
    statement, start = "", 1
    for number, line in enumerate(text.split("\n"), 1):
        statement += line + "\n"
        try:
            paths = list(_paths(tomllib.loads(statement)))
        except tomllib.TOMLDecodeError:
            continue
        if statement.lstrip().startswith("["):
            header = paths[-1]
        else:
            paths = [header + path for path in paths]
        for path in paths:
            found.setdefault(path, start)
        statement, start = "", number + 1
    # The empty path stands for a last statement that does not parse.
    return found | {(): start} if statement else found


def _paths(table: dict[str, Any]) -> Iterator[Keys]:
    for key, value in table.items():
        yield (key,)
        if isinstance(value, dict):
            yield from ((key, *rest) for rest in _paths(value))
