"""Running blocking code against a connection, be that blocking or asynchronous."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any, NamedTuple, Protocol, TypeVar

import psycopg
from psycopg.rows import tuple_row
from psycopg.types.string import TextLoader

from pgont.client._statements import translated

T = TypeVar("T")
_Cursor = TypeVar("_Cursor", psycopg.RawCursor[Any], psycopg.AsyncRawCursor[Any])

#: How the statements begin that have to run even after a cancel.
_UNDOING = "ROLLBACK"


class Result(NamedTuple):
    names: list[str]
    rows: list[tuple[Any, ...]]
    processed: int


class Link(Protocol):
    """Statements have PostgreSQL's own `$1`, and none is prepared."""

    @property
    def connection(self) -> psycopg.BaseConnection[Any]: ...

    def run(
        self, sql: str, arguments: Sequence[object] = (), *, as_text: bool = False
    ) -> Result: ...

    def copy(self, sql: str, data: bytes) -> None: ...


def _cursor(kind: type[_Cursor], db: Any) -> _Cursor:
    cursor = kind(db, row_factory=tuple_row)
    for name in ("json", "jsonb"):
        cursor.adapters.register_loader(name, TextLoader)
    return cursor


def _names(cursor: psycopg.Cursor[Any] | psycopg.AsyncCursor[Any]) -> list[str]:
    return [column.name for column in cursor.description or ()]


def _read_as_text(cursor: psycopg.Cursor[Any] | psycopg.AsyncCursor[Any]) -> None:
    for column in cursor.description or ():
        cursor.adapters.register_loader(column.type_code, TextLoader)


class Blocking:
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection = connection

    def run(self, sql: str, arguments: Sequence[object] = (), *, as_text: bool = False) -> Result:
        with translated(self.connection), _cursor(psycopg.RawCursor, self.connection) as cursor:
            cursor.execute(sql.encode(), arguments or None, prepare=False)
            if as_text:
                _read_as_text(cursor)
            rows = [] if cursor.description is None else cursor.fetchall()
            return Result(_names(cursor), rows, cursor.rowcount)

    def copy(self, sql: str, data: bytes) -> None:
        db = self.connection
        with translated(db), psycopg.Cursor(db) as cursor, cursor.copy(sql.encode()) as copy:
            copy.write(data)


class _FromThread:
    """Hands each statement to the event loop that has the connection."""

    def __init__(self, connection: psycopg.AsyncConnection[Any]) -> None:
        self.connection = connection
        self._loop = asyncio.get_running_loop()
        self._running: Future[Any] | None = None
        self._is_cancelled = False

    def cancel(self) -> None:
        self._is_cancelled = True
        if self._running:
            self._running.cancel()

    def run(self, sql: str, arguments: Sequence[object] = (), *, as_text: bool = False) -> Result:
        if sql.startswith(_UNDOING):
            return asyncio.run_coroutine_threadsafe(self._run(sql, (), False), self._loop).result()
        return self._wait_for(lambda: self._run(sql, arguments, as_text))

    def copy(self, sql: str, data: bytes) -> None:
        self._wait_for(lambda: self._copy(sql, data))

    def _wait_for(self, start: Callable[[], Coroutine[Any, Any, T]]) -> T:
        if self._is_cancelled:
            raise CancelledError
        future = asyncio.run_coroutine_threadsafe(start(), self._loop)
        self._running = future
        if self._is_cancelled:
            future.cancel()
        return future.result()

    async def _run(self, sql: str, arguments: Sequence[object], as_text: bool) -> Result:
        with translated(self.connection):
            async with _cursor(psycopg.AsyncRawCursor, self.connection) as cursor:
                await cursor.execute(sql.encode(), arguments or None, prepare=False)
                if as_text:
                    _read_as_text(cursor)
                rows = [] if cursor.description is None else await cursor.fetchall()
                return Result(_names(cursor), rows, cursor.rowcount)

    async def _copy(self, sql: str, data: bytes) -> None:
        db = self.connection
        with translated(db):
            async with psycopg.AsyncCursor(db) as cursor, cursor.copy(sql.encode()) as copy:
                await copy.write(data)


async def in_thread(connection: psycopg.AsyncConnection[Any], work: Callable[[Link], T]) -> T:
    """Do the work beside the event loop. A cancel stops it at its next statement, and undoes it."""
    link = _FromThread(connection)
    thread = asyncio.ensure_future(asyncio.to_thread(work, link))
    try:
        return await asyncio.shield(thread)
    except asyncio.CancelledError:
        link.cancel()
        with suppress(Exception, asyncio.CancelledError):
            await thread
        raise
