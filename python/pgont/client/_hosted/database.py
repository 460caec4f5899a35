"""`Database` on a client's connection."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus

from pgont.client._hosted.links import Link, Result
from pgont.model.errors import LimitError, OntError
from pgont.relational.quoting import literal
from pgont.store.database import PARAMETER, Role, Row, parameter_types

_COPY_SIZE = 50_000
#: What our statements are written for. The transaction also idles while the client classifies.
_SETTINGS = {
    "search_path": "pg_catalog, pg_temp",
    "standard_conforming_strings": "on",
    "client_encoding": "UTF8",
    "idle_in_transaction_session_timeout": "0",
    "jit": "off",
}
_SET = """SELECT pg_catalog.set_config(key, value, true)
    FROM pg_catalog.json_each_text(pg_catalog.convert_from($1::bytea, 'UTF8')::json)"""
_GET = "SELECT pg_catalog.convert_to(pg_catalog.current_setting($1::text), 'UTF8')"


class Remote:
    """The database, for the length of one transaction. See `Database` for the methods.

    It has the rights of the connection's role, and PostgreSQL's errors stay psycopg's.
    """

    is_hosted = True

    def __init__(self, link: Link) -> None:
        self._link = link
        self._theirs = {name: link.run(_GET, [name]).rows[0][0].decode() for name in _SETTINGS}
        self._apply(_SETTINGS)
        role = self.value("SELECT oid::int8 FROM pg_roles WHERE rolname = current_user")
        self.caller = Role(role, self._theirs["search_path"])

    def _apply(self, settings: Mapping[str, str]) -> None:
        self._link.run(_SET, [json.dumps(settings, ensure_ascii=False).encode()])

    def restore_settings(self) -> None:
        self._apply(self._theirs)

    def _run(self, sql: str, arguments: tuple[object, ...]) -> Result:
        if arguments:
            types = parameter_types(sql)
            sql = PARAMETER.sub(lambda use: use[0] if use[2] else _cast(use, types), sql)
        return self._link.run(sql, arguments)

    def rows(self, sql: str, *arguments: object) -> list[Row]:
        return list(self.stream(sql, *arguments))

    def row(self, sql: str, *arguments: object) -> Row | None:
        return next(self.stream(sql, *arguments), None)

    def value(self, sql: str, *arguments: object) -> Any:
        return next(iter(self.column(sql, *arguments)), None)

    def value_of_texts(self, sql: str, texts: Sequence[str]) -> Any:
        return self.value(sql, *texts)

    def column(self, sql: str, *arguments: object) -> list[Any]:
        return [row[0] for row in self._run(sql, arguments).rows]

    def stream(self, sql: str, *arguments: object) -> Iterator[Row]:
        names, rows, _ = self._run(sql, arguments)
        return (dict(zip(names, row, strict=True)) for row in rows)

    def execute(self, sql: str, *arguments: object) -> int:
        return max(self._run(sql, arguments).processed, 0)

    def copy(self, table: str, lines: Iterable[str]) -> None:
        remaining = iter(lines)
        while batch := list(islice(remaining, _COPY_SIZE)):
            batch.append("")
            self._link.copy(f"COPY {table} FROM STDIN", "\n".join(batch).encode())

    @contextmanager
    def _as(self, role: Role) -> Iterator[None]:
        """Read SQL as the caller does. A client can act for no other role."""
        assert role == self.caller
        self._apply(self._theirs | {"client_encoding": "UTF8"})
        yield
        self._apply(_SETTINGS)

    def execute_as(self, role: Role, sql: str) -> int:
        with self._as(role):
            return self.execute(sql)

    def stream_as(self, role: Role, sql: str) -> Iterator[list[str | None]]:
        with self._as(role):
            rows = self._link.run(sql, as_text=True).rows
        return map(list, rows)

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        with _atomic(self._link):
            yield

    def notice(self, message: str, *, detail: str | None = None, hint: str | None = None) -> None:
        _raise(self._link, "NOTICE", message=message, detail=detail, hint=hint)

    def warning(self, message: str, *, detail: str | None = None, hint: str | None = None) -> None:
        _raise(self._link, "WARNING", message=message, detail=detail, hint=hint)


def _cast(use: re.Match[str], types: list[str]) -> str:
    return f"({use[0]}::{types[int(use[1]) - 1]})"


def _raise(link: Link, level: str, **fields: str | None) -> None:
    """Have the server send a message, so that it reaches the caller as the extension's would."""
    status = link.connection.info.parameter_status
    codec = "utf-8" if status("server_encoding") == status("client_encoding") == "UTF8" else "ascii"
    options = ", ".join(
        f"{name} = " + literal(text.replace("\0", "\\0").encode(codec, "backslashreplace").decode())
        for name, text in fields.items()
        if text
    )
    link.run("DO " + literal(f"BEGIN RAISE {level} USING {options}; END"))


def is_idle(link: Link) -> bool:
    """Tell whether a statement would be a transaction of its own."""
    db = link.connection
    return db.autocommit and db.info.transaction_status == TransactionStatus.IDLE


@contextmanager
def _atomic(link: Link) -> Iterator[None]:
    """A transaction, or a part of the caller's."""
    is_own = is_idle(link)
    try:
        link.run("BEGIN" if is_own else "SAVEPOINT ont")
        yield
    except BaseException:
        # A broken connection has undone it already.
        with suppress(psycopg.Error):
            link.run("ROLLBACK" if is_own else "ROLLBACK TO ont; RELEASE ont")
        raise
    link.run("COMMIT" if is_own else "RELEASE ont")


@contextmanager
def transaction(link: Link) -> Iterator[Remote]:
    """Do all of a block or none of it, and leave the connection's settings as they were."""
    try:
        with _atomic(link):
            db = Remote(link)
            try:
                yield db
            except RecursionError:
                raise LimitError("the input is nested too deeply") from None
            db.restore_settings()
    except OntError as error:
        fields = {"message": error.message, "detail": error.detail, "hint": error.hint}
        _raise(link, "EXCEPTION", errcode=error.sqlstate, **fields)
