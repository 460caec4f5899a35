"""An ontology on a psycopg connection, blocking or asynchronous."""

import asyncio
import functools
import itertools
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, TypeVar

import psycopg
from psycopg.rows import tuple_row
from psycopg.sql import SQL, Composed, Identifier

from pgont.client import _calls
from pgont.client._calls import Call, Name, Row, Stream
from pgont.client.errors import NotInstalledError, OntError

P = ParamSpec("P")
T = TypeVar("T")

_SCHEMA = """
    SELECT nspname::text FROM pg_catalog.pg_extension JOIN pg_catalog.pg_namespace n
    ON n.oid = extnamespace WHERE extname = 'ont'
"""
_ERRORS = {error.sqlstate: error for error in OntError.__subclasses__() if error.sqlstate}
_BATCH_ROWS = 2000
_cursors = itertools.count()


@contextmanager
def _translated(connection: psycopg.BaseConnection[Any]) -> Iterator[None]:
    try:
        yield
    except psycopg.DatabaseError as error:
        if isinstance(error, OntError) or (own := _ERRORS.get(error.sqlstate or "")) is None:
            raise
        raise own(*error.args, info=error.pgresult, encoding=connection.info.encoding) from None


def _schema(connection: psycopg.BaseConnection[Any], rows: list[Row]) -> str:
    if not rows:
        raise NotInstalledError(f'the database "{connection.info.dbname}" has no extension ont')
    return str(rows[0][0])


def _blocking(
    build: Callable[Concatenate[Name, P], Call[T]],
) -> Callable[Concatenate["Ontology", P], T]:
    @functools.wraps(build)
    def method(self: "Ontology", /, *args: P.args, **kwargs: P.kwargs) -> T:
        call = build(self.name, *args, **kwargs)
        return call.result(self._rows(call.statement, call.arguments))

    return method


def _streaming(
    build: Callable[Concatenate[Name, P], Stream[T]],
) -> Callable[Concatenate["Ontology", P], Iterator[T]]:
    @functools.wraps(build)
    def method(self: "Ontology", /, *args: P.args, **kwargs: P.kwargs) -> Iterator[T]:
        stream, db = build(self.name, *args, **kwargs), self.connection
        name = f"ont_{next(_cursors)}"
        statement = self._composed(stream.statement)
        with (
            _translated(db),
            db.cursor(name, row_factory=tuple_row, withhold=db.autocommit) as rows,
        ):
            rows.itersize = _BATCH_ROWS
            yield from map(stream.item, rows.execute(statement, stream.arguments))

    return method


def _awaited(
    build: Callable[Concatenate[Name, P], Call[T]],
) -> Callable[Concatenate["AsyncOntology", P], Coroutine[Any, Any, T]]:
    @functools.wraps(build)
    async def method(self: "AsyncOntology", /, *args: P.args, **kwargs: P.kwargs) -> T:
        prepare = functools.partial(build, self.name, *args, **kwargs)
        # Loading reads files.
        call = await asyncio.to_thread(prepare) if build.__name__ == "load" else prepare()
        return call.result(await self._fetch(await self._composed(call.statement), call.arguments))

    return method


def _async_streaming(
    build: Callable[Concatenate[Name, P], Stream[T]],
) -> Callable[Concatenate["AsyncOntology", P], AsyncIterator[T]]:
    @functools.wraps(build)
    async def method(
        self: "AsyncOntology", /, *args: P.args, **kwargs: P.kwargs
    ) -> AsyncIterator[T]:
        stream, db = build(self.name, *args, **kwargs), self.connection
        name = f"ont_{next(_cursors)}"
        statement = await self._composed(stream.statement)
        with _translated(db):
            async with db.cursor(name, row_factory=tuple_row, withhold=db.autocommit) as rows:
                rows.itersize = _BATCH_ROWS
                async for row in await rows.execute(statement, stream.arguments):
                    yield stream.item(row)

    return method


class Ontology:
    """An ontology by name. Calls join the connection's transaction, and never commit it.

    Without a name, queries use the server's default ontology, and `chase` takes them all.
    """

    def __init__(self, connection: psycopg.Connection[Any], name: str | None = None) -> None:
        self.connection = connection
        self.name = name
        self._schema: str | None = None

    def _fetch(self, statement: str | Composed, arguments: Any = None) -> list[Row]:
        db = self.connection
        with _translated(db), psycopg.Cursor(db, row_factory=tuple_row) as cursor:
            cursor.execute(statement, arguments)
            return cursor.fetchall() if cursor.description else []

    def _composed(self, statement: str) -> Composed:
        self._schema = self._schema or _schema(self.connection, self._fetch(_SCHEMA))
        return SQL(statement).format(Identifier(self._schema.replace("%", "%%")))

    def _rows(self, statement: str, arguments: Any = None) -> list[Row]:
        """Run a statement in which `{0}` is the extension's schema."""
        return self._fetch(self._composed(statement), arguments or [])

    def _require(self) -> None:
        """Raise if there is no such ontology, which an empty result from a view would not tell."""
        self.term("")

    create = _blocking(_calls.create)
    load = _blocking(_calls.load)
    load_text = _blocking(_calls.load_text)
    load_edges = _blocking(_calls.load_edges)
    add = _blocking(_calls.add)
    remove = _blocking(_calls.remove)
    drop = _blocking(_calls.drop)
    export = _blocking(_calls.export)
    term = _blocking(_calls.term)
    label = _blocking(_calls.label)
    search = _blocking(_calls.search)
    select = _blocking(_calls.select)
    related = _blocking(_calls.related)
    distance = _blocking(_calls.distance)
    path = _blocking(_calls.path)
    why = _blocking(_calls.why)
    map = _blocking(_calls.add_mapping)
    unmap = _blocking(_calls.unmap)
    map_load = _blocking(_calls.map_load)
    rule = _blocking(_calls.rule)
    drop_rule = _blocking(_calls.drop_rule)
    chase = _blocking(_calls.chase)
    sql = _blocking(_calls.sql)
    create_view = _blocking(_calls.create_view)
    explain = _blocking(_calls.explain)
    check = _blocking(_calls.check)
    bootstrap = _blocking(_calls.bootstrap)
    match = _blocking(_calls.match)
    accept = _blocking(_calls.accept)
    reject = _blocking(_calls.reject)
    enrich = _blocking(_calls.enrich)
    expand = _streaming(_calls.expand)
    answer = _streaming(_calls.answer)
    query = _streaming(_calls.query)
    sparql = _streaming(_calls.sparql)


class AsyncOntology:
    """The same as `Ontology`, on an asynchronous connection."""

    def __init__(self, connection: psycopg.AsyncConnection[Any], name: str | None = None) -> None:
        self.connection = connection
        self.name = name
        self._schema: str | None = None

    async def _fetch(self, statement: str | Composed, arguments: Any = None) -> list[Row]:
        with _translated(self.connection):
            async with psycopg.AsyncCursor(self.connection, row_factory=tuple_row) as cursor:
                await cursor.execute(statement, arguments)
                return await cursor.fetchall() if cursor.description else []

    async def _composed(self, statement: str) -> Composed:
        self._schema = self._schema or _schema(self.connection, await self._fetch(_SCHEMA))
        return SQL(statement).format(Identifier(self._schema.replace("%", "%%")))

    create = _awaited(_calls.create)
    load = _awaited(_calls.load)
    load_text = _awaited(_calls.load_text)
    load_edges = _awaited(_calls.load_edges)
    add = _awaited(_calls.add)
    remove = _awaited(_calls.remove)
    drop = _awaited(_calls.drop)
    export = _awaited(_calls.export)
    term = _awaited(_calls.term)
    label = _awaited(_calls.label)
    search = _awaited(_calls.search)
    select = _awaited(_calls.select)
    related = _awaited(_calls.related)
    distance = _awaited(_calls.distance)
    path = _awaited(_calls.path)
    why = _awaited(_calls.why)
    map = _awaited(_calls.add_mapping)
    unmap = _awaited(_calls.unmap)
    map_load = _awaited(_calls.map_load)
    rule = _awaited(_calls.rule)
    drop_rule = _awaited(_calls.drop_rule)
    chase = _awaited(_calls.chase)
    sql = _awaited(_calls.sql)
    create_view = _awaited(_calls.create_view)
    explain = _awaited(_calls.explain)
    check = _awaited(_calls.check)
    bootstrap = _awaited(_calls.bootstrap)
    match = _awaited(_calls.match)
    accept = _awaited(_calls.accept)
    reject = _awaited(_calls.reject)
    enrich = _awaited(_calls.enrich)
    expand = _async_streaming(_calls.expand)
    answer = _async_streaming(_calls.answer)
    query = _async_streaming(_calls.query)
    sparql = _async_streaming(_calls.sparql)
