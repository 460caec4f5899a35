"""Running statements on a user's connection, whatever its settings, and leaving nothing behind.

Behind a pooler each transaction may have another backend. So no statement is prepared, and there
no cursor outlives its transaction.
"""

import itertools
import pickle
import tempfile
from collections.abc import AsyncGenerator, Generator, Iterator
from contextlib import aclosing, closing, contextmanager
from typing import IO, Any, NamedTuple, TypeVar, cast

import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Dumper, Loader
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row

from pgont.client._calls import Row
from pgont.client.errors import OntError

_Connection = psycopg.BaseConnection[Any]
_Cursor = TypeVar("_Cursor", psycopg.Cursor[Row], psycopg.AsyncCursor[Row])

_ERRORS = {error.sqlstate: error for error in OntError.__subclasses__() if error.sqlstate}
_BATCH_ROWS = 2000
_SPOOL_IN_MEMORY_BYTES = 2**20
# Older versions of libpq deliver single rows.
_CHUNKS: dict[str, Any] = {"size": _BATCH_ROWS} if psycopg.capabilities.has_stream_chunked() else {}
# 0 stands for every type that has no loader of its own.
_TEXT_TYPES: tuple[str | int, ...] = ("text", "varchar", "bpchar", "name", 0)
_IS_OPEN = "SELECT 1 FROM pg_catalog.pg_cursors WHERE name = %s"
_cursors = itertools.count()


class Statement(NamedTuple):
    text: str
    arguments: Any = None
    #: psycopg reads times and intervals as text only in PostgreSQL's default styles.
    binary: bool = False


def quoted(*names: str) -> str:
    """A qualified name, for a statement that has arguments."""
    return ".".join('"' + name.replace('"', '""').replace("%", "%%") + '"' for name in names)


def _codec(db: _Connection) -> str:
    """To a client in SQL_ASCII the server sends its own encoding. Undeclared bytes are UTF-8."""
    if db.info.encoding != "ascii":
        return db.info.encoding
    name = db.info.parameter_status("server_encoding") or "UTF8"
    return name.replace("SQL_ASCII", "UTF8").replace("WIN", "cp").replace("KOI8", "koi8_")


class _TextLoader(Loader):
    def load(self, data: Buffer) -> str:
        assert self.connection
        return str(data, _codec(self.connection))


class _BinaryTextLoader(_TextLoader):
    format = psycopg.pq.Format.BINARY


class _TextDumper(Dumper):
    def dump(self, obj: str) -> bytes:
        assert self.connection
        if "\0" in obj:
            raise psycopg.DataError("PostgreSQL text fields cannot contain NUL (0x00) bytes")
        return obj.encode(_codec(self.connection))


def _cursor(kind: type[_Cursor], db: Any) -> _Cursor:
    """A cursor that gives text as strings, where under SQL_ASCII psycopg would give bytes."""
    cursor = kind(db, row_factory=tuple_row)
    if db.info.encoding == "ascii":
        cursor.adapters.register_dumper(str, _TextDumper)
        for name in _TEXT_TYPES:
            cursor.adapters.register_loader(name, _TextLoader)
            cursor.adapters.register_loader(name, _BinaryTextLoader)
    return cursor


@contextmanager
def translated(db: _Connection) -> Iterator[None]:
    try:
        yield
    except psycopg.DatabaseError as error:
        if isinstance(error, OntError) or (own := _ERRORS.get(error.sqlstate or "")) is None:
            raise
        raise own(*error.args, info=error.pgresult, encoding=_codec(db)) from None


@contextmanager
def _unless_rowless() -> Iterator[None]:
    """In a pipeline, only fetching tells whether a statement gives rows."""
    try:
        yield
    except psycopg.ProgrammingError as error:
        if error.sqlstate:
            raise


def fetch(db: psycopg.Connection[Any], statement: Statement) -> list[Row]:
    text, arguments, binary = statement
    with translated(db), _cursor(psycopg.Cursor, db) as cursor:
        cursor.execute(text.encode(_codec(db)), arguments, prepare=False, binary=binary)
        with _unless_rowless():
            return cursor.fetchall()
    return []


async def fetch_async(db: psycopg.AsyncConnection[Any], statement: Statement) -> list[Row]:
    text, arguments, binary = statement
    with translated(db):
        async with _cursor(psycopg.AsyncCursor, db) as cursor:
            await cursor.execute(text.encode(_codec(db)), arguments, prepare=False, binary=binary)
            with _unless_rowless():
                return await cursor.fetchall()
    return []


class _Portal:
    """The statements for a cursor on the server."""

    def __init__(self, db: _Connection, statement: Statement, is_direct: bool) -> None:
        name = f"ont_{next(_cursors)}"
        self._db = db
        # On a backend of its own, an autocommit connection may read on after a transaction block.
        self._is_held = db.autocommit and is_direct
        hold = "WITH HOLD " if self._is_held else ""
        self.declare = statement._replace(text=f"DECLARE {name} CURSOR {hold}FOR {statement.text}")
        self.fetch = Statement(f"FETCH {_BATCH_ROWS} FROM {name}", binary=statement.binary)
        self.is_open = Statement(_IS_OPEN, [name])
        self.close = Statement(f"CLOSE {name}")

    @property
    def may_be_open(self) -> bool:
        """An abandoned iterator ends at any time, perhaps in a later transaction."""
        status = self._db.info.transaction_status
        return status == TransactionStatus.INTRANS or (
            self._is_held and status == TransactionStatus.IDLE
        )


class _Spool:
    """Rows that were read at once, all but the last few of them in a temporary file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._batches = 0
        self._last: list[Row] = []

    def add(self, row: Row) -> None:
        if len(self._last) == _BATCH_ROWS:
            pickle.dump(self._last, self._file)
            self._batches, self._last = self._batches + 1, []
        self._last.append(row)

    def __iter__(self) -> Iterator[Row]:
        self._file.seek(0)
        for _ in range(self._batches):
            yield from pickle.load(self._file)
        yield from self._last


@contextmanager
def _spool() -> Iterator[_Spool]:
    with tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY_BYTES) as file:
        yield _Spool(file)


def _has_transaction(db: _Connection) -> bool:
    return not db.autocommit or db.info.transaction_status == TransactionStatus.INTRANS


def stream(db: psycopg.Connection[Any], statement: Statement, is_direct: bool) -> Iterator[Row]:
    """The rows, with few of them in memory, and the connection free between any two."""
    if db.pgconn.pipeline_status:
        yield from fetch(db, statement)
        return
    if not _has_transaction(db):
        text, arguments, binary = statement
        with _spool() as spool:
            with translated(db), _cursor(psycopg.Cursor, db) as cursor:
                rows = cursor.stream(text.encode(_codec(db)), arguments, binary=binary, **_CHUNKS)
                with closing(cast(Generator[Row, None, None], rows)):
                    for row in rows:
                        spool.add(row)
            yield from spool
        return
    portal = _Portal(db, statement, is_direct)
    fetch(db, portal.declare)
    try:
        while len(batch := fetch(db, portal.fetch)) == _BATCH_ROWS:
            yield from batch
    finally:
        if portal.may_be_open and fetch(db, portal.is_open):
            fetch(db, portal.close)
    yield from batch


async def stream_async(
    db: psycopg.AsyncConnection[Any], statement: Statement, is_direct: bool
) -> AsyncGenerator[Row, None]:
    if db.pgconn.pipeline_status:
        for row in await fetch_async(db, statement):
            yield row
        return
    if not _has_transaction(db):
        text, arguments, binary = statement
        with _spool() as spool:
            with translated(db):
                async with _cursor(psycopg.AsyncCursor, db) as cursor:
                    query = text.encode(_codec(db))
                    rows = cursor.stream(query, arguments, binary=binary, **_CHUNKS)
                    async with aclosing(cast(AsyncGenerator[Row, None], rows)):
                        async for row in rows:
                            spool.add(row)
            for row in spool:
                yield row
        return
    portal = _Portal(db, statement, is_direct)
    await fetch_async(db, portal.declare)
    try:
        while len(batch := await fetch_async(db, portal.fetch)) == _BATCH_ROWS:
            for row in batch:
                yield row
    finally:
        if portal.may_be_open and await fetch_async(db, portal.is_open):
            await fetch_async(db, portal.close)
    for row in batch:
        yield row
