"""An ontology on a psycopg connection, blocking or asynchronous."""

import asyncio
import functools
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import aclosing
from typing import Any, Concatenate, ParamSpec, TypeVar

import psycopg

from pgont.client import _calls, _connections, _hierarchy_calls, _set_calls, _statements
from pgont.client._calls import Call, Name, Row, Stream
from pgont.client._server import FORM, Server
from pgont.client._statements import Statement

P = ParamSpec("P")
T = TypeVar("T")

_FORM = Statement(FORM)


def _blocking(
    build: Callable[Concatenate[Name, P], Call[T]],
) -> Callable[Concatenate["Ontology", P], T]:
    @functools.wraps(build)
    def method(self: "Ontology", /, *args: P.args, **kwargs: P.kwargs) -> T:
        call = build(self.name, *args, **kwargs)
        if call.hosted and self._known_server(afresh=True).is_hosted:
            from pgont.client._hosted import links

            return call.result(call.hosted(links.Blocking(self.connection)))
        return call.result(self._rows(call.statement, call.arguments))

    return method


def _streaming(
    build: Callable[Concatenate[Name, P], Stream[T]],
) -> Callable[Concatenate["Ontology", P], Iterator[T]]:
    @functools.wraps(build)
    def method(self: "Ontology", /, *args: P.args, **kwargs: P.kwargs) -> Iterator[T]:
        stream, server = build(self.name, *args, **kwargs), self._known_server()
        statement = server.statement(stream.statement, stream.arguments, stream.binary)
        yield from map(
            stream.item, _statements.stream(self.connection, statement, server.is_direct)
        )

    return method


def _awaited(
    build: Callable[Concatenate[Name, P], Call[T]],
) -> Callable[Concatenate["AsyncOntology", P], Coroutine[Any, Any, T]]:
    @functools.wraps(build)
    async def method(self: "AsyncOntology", /, *args: P.args, **kwargs: P.kwargs) -> T:
        prepare = functools.partial(build, self.name, *args, **kwargs)
        # Loading reads files.
        call = await asyncio.to_thread(prepare) if build.__name__ == "load" else prepare()
        if call.hosted and (await self._known_server(afresh=True)).is_hosted:
            from pgont.client._hosted import links

            return call.result(await links.in_thread(await self._db(), call.hosted))
        statement = (await self._known_server()).statement(call.statement, call.arguments)
        return call.result(await _statements.fetch_async(await self._db(), statement))

    return method


def _async_streaming(
    build: Callable[Concatenate[Name, P], Stream[T]],
) -> Callable[Concatenate["AsyncOntology", P], AsyncIterator[T]]:
    @functools.wraps(build)
    async def method(
        self: "AsyncOntology", /, *args: P.args, **kwargs: P.kwargs
    ) -> AsyncIterator[T]:
        stream, server = build(self.name, *args, **kwargs), await self._known_server()
        statement = server.statement(stream.statement, stream.arguments, stream.binary)
        rows = _statements.stream_async(await self._db(), statement, server.is_direct)
        async with aclosing(rows):
            async for row in rows:
                yield stream.item(row)

    return method


class Ontology:
    """An ontology by name. Calls join the connection's transaction, and never commit it.

    Without a name, queries use the server's default ontology, and `chase` takes them all.
    """

    def __init__(self, connection: "_connections.Blocking", name: str | None = None) -> None:
        self._given = connection
        self.name = name
        self._server: Server | None = None

    @property
    def connection(self) -> psycopg.Connection[Any]:
        """The one that was given, or that which SQLAlchemy's or Django's now stands for."""
        return _connections.blocking(self._given)

    @connection.setter
    def connection(self, given: "_connections.Blocking") -> None:
        self._given = given

    def _known_server(self, *, afresh: bool = False) -> Server:
        """Ask afresh where it matters that a hosted database may have moved to the extension."""
        if self._server is None or (afresh and self._server.is_hosted):
            self._server = Server.of(self.connection, _statements.fetch(self.connection, _FORM))
        return self._server

    def _rows(self, text: str, arguments: Any = None, *, binary: bool = False) -> list[Row]:
        """Run a statement in which `{0}` is the extension's schema."""
        statement = self._known_server().statement(text, arguments, binary)
        return _statements.fetch(self.connection, statement)

    def _require(self) -> None:
        """Raise if there is no such ontology, which an empty result from a view would not tell."""
        self.term("")

    create = _blocking(_calls.create)
    load = _blocking(_calls.load)
    load_text = _blocking(_calls.load_text)
    load_edges = _blocking(_calls.load_edges)
    follow = _blocking(_calls.follow)
    unfollow = _blocking(_calls.unfollow)
    load_omop = _blocking(_calls.load_omop)
    add = _blocking(_calls.add)
    remove = _blocking(_calls.remove)
    drop = _blocking(_calls.drop)
    export = _blocking(_calls.export)
    term = _blocking(_calls.term)
    label = _blocking(_calls.label)
    current = _blocking(_calls.current)
    translate = _blocking(_calls.translate)
    search = _blocking(_calls.search)
    suggest = _blocking(_calls.suggest)
    select = _blocking(_calls.select)
    related = _blocking(_calls.related)
    distance = _blocking(_calls.distance)
    path = _blocking(_calls.path)
    why = _blocking(_calls.why)
    create_closure = _blocking(_hierarchy_calls.create_closure)
    ancestors = _blocking(_hierarchy_calls.ancestors)
    common_ancestors = _blocking(_hierarchy_calls.common_ancestors)
    similarity = _blocking(_hierarchy_calls.similarity)
    rollup = _blocking(_hierarchy_calls.rollup)
    similar = _blocking(_hierarchy_calls.similar)
    define_set = _blocking(_set_calls.define_set)
    drop_set = _blocking(_set_calls.drop_set)
    in_set = _blocking(_set_calls.in_set)
    members = _blocking(_set_calls.members)
    snapshot = _blocking(_set_calls.snapshot)
    diff = _blocking(_set_calls.diff)
    impact = _blocking(_set_calls.impact)
    configure = _blocking(_set_calls.configure)
    map = _blocking(_calls.add_mapping)
    unmap = _blocking(_calls.unmap)
    map_load = _blocking(_calls.map_load)
    rule = _blocking(_calls.rule)
    drop_rule = _blocking(_calls.drop_rule)
    chase = _blocking(_calls.chase)
    rebuild = _blocking(_calls.rebuild)
    sql = _blocking(_calls.sql)
    portable_sql = _blocking(_calls.portable_sql)
    create_view = _blocking(_calls.create_view)
    explain = _blocking(_calls.explain)
    gaps = _blocking(_calls.gaps)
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
    graph = _streaming(_calls.graph)


class AsyncOntology:
    """The same as `Ontology`, on an asynchronous connection."""

    def __init__(self, connection: "_connections.Awaited", name: str | None = None) -> None:
        self.connection: Any = connection
        self.name = name
        self._server: Server | None = None

    async def _db(self) -> psycopg.AsyncConnection[Any]:
        return await _connections.awaited(self.connection)

    async def _known_server(self, *, afresh: bool = False) -> Server:
        if self._server is None or (afresh and self._server.is_hosted):
            db = await self._db()
            self._server = Server.of(db, await _statements.fetch_async(db, _FORM))
        return self._server

    create = _awaited(_calls.create)
    load = _awaited(_calls.load)
    load_text = _awaited(_calls.load_text)
    load_edges = _awaited(_calls.load_edges)
    follow = _awaited(_calls.follow)
    unfollow = _awaited(_calls.unfollow)
    load_omop = _awaited(_calls.load_omop)
    add = _awaited(_calls.add)
    remove = _awaited(_calls.remove)
    drop = _awaited(_calls.drop)
    export = _awaited(_calls.export)
    term = _awaited(_calls.term)
    label = _awaited(_calls.label)
    current = _awaited(_calls.current)
    translate = _awaited(_calls.translate)
    search = _awaited(_calls.search)
    suggest = _awaited(_calls.suggest)
    select = _awaited(_calls.select)
    related = _awaited(_calls.related)
    distance = _awaited(_calls.distance)
    path = _awaited(_calls.path)
    why = _awaited(_calls.why)
    create_closure = _awaited(_hierarchy_calls.create_closure)
    ancestors = _awaited(_hierarchy_calls.ancestors)
    common_ancestors = _awaited(_hierarchy_calls.common_ancestors)
    similarity = _awaited(_hierarchy_calls.similarity)
    rollup = _awaited(_hierarchy_calls.rollup)
    similar = _awaited(_hierarchy_calls.similar)
    define_set = _awaited(_set_calls.define_set)
    drop_set = _awaited(_set_calls.drop_set)
    in_set = _awaited(_set_calls.in_set)
    members = _awaited(_set_calls.members)
    snapshot = _awaited(_set_calls.snapshot)
    diff = _awaited(_set_calls.diff)
    impact = _awaited(_set_calls.impact)
    configure = _awaited(_set_calls.configure)
    map = _awaited(_calls.add_mapping)
    unmap = _awaited(_calls.unmap)
    map_load = _awaited(_calls.map_load)
    rule = _awaited(_calls.rule)
    drop_rule = _awaited(_calls.drop_rule)
    chase = _awaited(_calls.chase)
    rebuild = _awaited(_calls.rebuild)
    sql = _awaited(_calls.sql)
    portable_sql = _awaited(_calls.portable_sql)
    create_view = _awaited(_calls.create_view)
    explain = _awaited(_calls.explain)
    gaps = _awaited(_calls.gaps)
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
    graph = _async_streaming(_calls.graph)
