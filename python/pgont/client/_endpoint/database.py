"""Running the endpoint's queries, each in a read-only transaction on a pooled connection.

Nothing outlasts a transaction, so a pooler may stand in between. If the task of a query is
cancelled, psycopg cancels its statement.
"""

import hashlib
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple

import orjson
import psycopg
from psycopg import sql
from psycopg.pq import TransactionStatus
from psycopg.types.string import TextLoader
from psycopg_pool import AsyncConnectionPool

BATCH_ROWS = 1000
_MAX_HEADS = 10_000
_FETCH = f"FETCH {BATCH_ROWS} FROM "
#: The server keeps watch too, in case this process cannot tell it to stop.
_BEGIN = sql.SQL(
    "BEGIN READ ONLY; SET LOCAL statement_timeout = {};"
    " SET LOCAL client_connection_check_interval = 500; {}"
)
_HEAD = sql.SQL("SELECT * FROM ont._sparql_head({}); ")
_DECLARE = sql.SQL(
    "DECLARE results NO SCROLL CURSOR FOR"
    " SELECT * FROM ont._serve({}, {}, NULL, {}, {}); " + _FETCH + "results"
)
_Rows = list[tuple[Any, ...]]
_Connection = psycopg.AsyncConnection[tuple[Any, ...]]


class Limits(NamedTuple):
    """With 0 seconds or rows, there is no such limit."""

    seconds: float
    rows: int
    connections: int


class Head(NamedTuple):
    form: str
    variables: list[str]


class Batch(NamedTuple):
    head: Head
    #: Each is JSON.
    bindings: list[str]


class TooManyRowsError(Exception):
    """A result that came from a cursor has passed the limit."""


class Database:
    def __init__(self, conninfo: str, limits: Limits, *, reasoning: bool) -> None:
        self.limits = limits
        self.reasoning = reasoning
        self._heads: dict[bytes, Head] = {}
        self._pool: AsyncConnectionPool[_Connection] = AsyncConnectionPool(
            conninfo,
            min_size=1,
            max_size=limits.connections,
            open=False,
            configure=_leave_json_as_text,
            timeout=limits.seconds or 30,
            kwargs={"autocommit": True, "client_encoding": "UTF8", "prepare_threshold": None},
        )

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        async with self._pool:
            await self._pool.wait()
            yield

    async def batches(self, query: str, ontology: str) -> AsyncGenerator[Batch, None]:
        """Yield a query's result. Only the last batch is not full."""
        key = hashlib.sha256(query.encode()).digest()
        head = self._heads.get(key)
        first = _DECLARE.format(query, ontology, self.reasoning, self.limits.rows)
        async with self._begun(first if head else _HEAD.format(query) + first) as (db, results):
            if head is None:
                if len(self._heads) >= _MAX_HEADS:
                    self._heads.clear()
                head = self._heads[key] = Head(*results[0][0])
            rows, cursor, count = results[-1], "results", 0
            if rows and rows[0][0].startswith('"'):
                cursor = orjson.loads(rows[0][0])
                rows = await _fetched(db, cursor)
            while True:
                if (count := count + len(rows)) > self.limits.rows > 0:
                    raise TooManyRowsError(f"the result has more than {self.limits.rows} rows")
                batch = Batch(head, [binding for (binding,) in rows])
                if len(rows) < BATCH_ROWS:
                    break
                yield batch
                rows = await _fetched(db, cursor)
        yield batch

    @asynccontextmanager
    async def _begun(self, first: sql.Composed) -> AsyncIterator[tuple[_Connection, list[_Rows]]]:
        """A transaction, and the rows of its first statements, which take one round trip."""
        milliseconds = self.limits.seconds and self.limits.seconds * 1000 + 1000
        statements = _BEGIN.format(min(int(milliseconds), 2**31 - 1), first)
        for is_last_try in (False, True):
            async with self._connection() as db:
                try:
                    results = await _results(db, statements)
                except psycopg.OperationalError:
                    if is_last_try or not db.broken:
                        raise
                else:
                    yield db, results
                    return
            # The server has restarted, or has ended idle connections.
            await self._pool.check()

    @asynccontextmanager
    async def _connection(self) -> AsyncIterator[_Connection]:
        db = await self._pool.getconn()
        try:
            yield db
        finally:
            try:
                if db.info.transaction_status in (
                    TransactionStatus.INTRANS,
                    TransactionStatus.INERROR,
                ):
                    with suppress(psycopg.Error):
                        await db.rollback()
            finally:
                await self._pool.putconn(db)


async def _leave_json_as_text(db: _Connection) -> None:
    db.adapters.register_loader("jsonb", TextLoader)


async def _fetched(db: _Connection, cursor: str) -> _Rows:
    return (await _results(db, sql.SQL(_FETCH) + sql.Identifier(cursor)))[0]


async def _results(db: _Connection, statements: str | sql.Composed) -> list[_Rows]:
    """The rows of each statement that gives some."""
    cursor, found, more = await db.execute(statements), [], True
    while more:
        found += [await cursor.fetchall()] if cursor.description else []
        more = bool(cursor.nextset())
    return found
