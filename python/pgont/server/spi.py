"""`Database` on top of PL/Python."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from itertools import islice
from typing import Any

import plpy

from pgont.relational.quoting import in_ascii
from pgont.server.heartbeat import Cancelled, shielded
from pgont.store.database import DatabaseError, Role, Row, parameter_types

_ESCAPE = re.compile(r"<U\+((?:10|[0-9A-F])?[0-9A-F]{4})>")
_FETCH_SIZE = 2_000
_COPY_SIZE = 20_000
_QUERY_CANCELED = "57014"
_UNTRANSLATABLE = "22P05"
_UNTRANSLATABLE_HINT = (
    "A database can only hold the characters of its encoding. Use a database that was created with "
    "ENCODING 'UTF8', or replace the character in the input."
)


def _call(function: Callable[..., Any], *arguments: object, **options: str) -> Any:
    """Call a function of PL/Python's, and turn its errors into our own."""
    try:
        return shielded(function, *arguments, **options)
    except plpy.Error as error:
        raise _translated(error.sqlstate, str(error), error.detail, error.hint) from None
    except plpy.SPIError as error:
        # Only the codes that PostgreSQL itself uses have the attribute sqlstate.
        code, detail, hint, *_ = error.spidata
        sqlstate = "".join(chr(ord("0") + (code >> shift & 63)) for shift in range(0, 30, 6))
        raise _translated(sqlstate, str(error), detail, hint) from None


def _translated(sqlstate: str, message: str, detail: str | None, hint: str | None) -> BaseException:
    if sqlstate == _QUERY_CANCELED:
        return Cancelled(message)
    if sqlstate == _UNTRANSLATABLE:
        hint = _UNTRANSLATABLE_HINT
    return DatabaseError(
        sqlstate, _unescaped(message), detail and _unescaped(detail), hint and _unescaped(hint)
    )


def _unescaped(text: str) -> str:
    """Undo the escapes of `extension/runtime/messages.c`. In UTF-8, any are a user's text."""
    if not _ESCAPE.search(text) or _encoding() == "UTF8":
        return text
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)


def _spelt(sql: str) -> str:
    """PL/Python hands a statement over in UTF-8, whatever the server's encoding."""
    return sql if sql.isascii() or _encoding() in ("UTF8", "SQL_ASCII") else in_ascii(sql)


@cache
def _encoding() -> str:
    return str(_run("SELECT getdatabaseencoding() AS name", ())[0]["name"])


@lru_cache(maxsize=500)
def _plan(sql: str) -> Any:
    return _call(plpy.prepare, _spelt(sql), parameter_types(sql))


def _run(sql: str, arguments: Sequence[object], limit: int = 0) -> Any:
    if arguments:
        return _call(_plan(sql).execute, arguments, limit)
    return _call(plpy.execute, _spelt(sql), limit)


def _report(send: Any, message: str, detail: str | None, hint: str | None) -> None:
    _call(send, printable(message), **fields(detail, hint))


def printable(text: str) -> str:
    """Make text fit for a message, whatever the input put in it, in any encoding."""
    utf8 = text.replace("\0", "\\0").encode(errors="backslashreplace")
    if utf8.isascii():
        return utf8.decode()
    return str(_run("SELECT ont._printable($1::bytea) AS text", [utf8])[0]["text"])


def fields(detail: str | None, hint: str | None) -> dict[str, str]:
    """Return the optional parts of a message, as PL/Python takes them."""
    return {name: printable(text) for name, text in (("detail", detail), ("hint", hint)) if text}


class Spi:
    """The database, for the length of one call. See `Database` for the methods."""

    is_hosted = False

    @property
    def caller(self) -> Role:
        # A program keeps its database from call to call, while the role can change.
        row = _run("SELECT ont._caller_role()::int8 AS oid, ont._caller_search_path() AS path", ())
        return Role(row[0]["oid"], row[0]["path"])

    def rows(self, sql: str, *arguments: object) -> list[Row]:
        return list(_run(sql, arguments))

    def row(self, sql: str, *arguments: object) -> Row | None:
        result = _run(sql, arguments, 1)
        return result[0] if len(result) else None

    def value(self, sql: str, *arguments: object) -> Any:
        row = self.row(sql, *arguments)
        return None if row is None else next(iter(row.values()))

    def value_of_texts(self, sql: str, texts: Sequence[str]) -> Any:
        plan = _call(plpy.prepare, _spelt(sql), ["text"] * len(texts))
        return next((next(iter(row.values()), True) for row in _call(plan.execute, texts)), None)

    def column(self, sql: str, *arguments: object) -> list[Any]:
        return [next(iter(row.values())) for row in _run(sql, arguments)]

    def stream(self, sql: str, *arguments: object) -> Iterator[Row]:
        if arguments:
            cursor = _call(_plan(sql).cursor, arguments)
        else:
            cursor = _call(plpy.cursor, _spelt(sql))
        try:
            while rows := _call(cursor.fetch, _FETCH_SIZE):
                yield from rows
        except DatabaseError:
            # Whoever keeps the error keeps the cursor, and an open one prevents a commit.
            cursor.close()
            raise
        _call(cursor.close)

    def execute(self, sql: str, *arguments: object) -> int:
        return int(_run(sql, arguments).nrows())

    def copy(self, table: str, lines: Iterable[str]) -> None:
        remaining = iter(lines)
        while batch := list(islice(remaining, _COPY_SIZE)):
            batch.append("")
            data = "\n".join(batch).encode()
            self.execute("SELECT ont._copy($1::text::regclass, $2::bytea)", table, data)

    def execute_as(self, role: Role, sql: str) -> int:
        call = "SELECT ont._execute_as($1::oid, $2, $3, $4::bool, $5::bool)"
        return int(
            self.value(call, role.oid, role.search_path, sql, role.restricted, role.generated)
        )

    def stream_as(self, role: Role, sql: str) -> Iterator[list[str | None]]:
        call = "SELECT cells FROM ont._rows_as($1::oid, $2, $3, $4::bool, $5::bool) AS cells"
        for row in self.stream(
            call, role.oid, role.search_path, sql, role.restricted, role.generated
        ):
            yield row["cells"]

    def savepoint(self) -> AbstractContextManager[None]:
        subtransaction: AbstractContextManager[None] = plpy.subtransaction()
        return subtransaction

    def notice(self, message: str, *, detail: str | None = None, hint: str | None = None) -> None:
        _report(plpy.notice, message, detail, hint)

    def warning(self, message: str, *, detail: str | None = None, hint: str | None = None) -> None:
        _report(plpy.warning, message, detail, hint)
