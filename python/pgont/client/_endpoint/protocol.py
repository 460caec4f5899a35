"""Answering a request: within the time limit, and only for as long as its client waits."""

import asyncio
import logging
from contextlib import aclosing, suppress

import psycopg
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import Message, Receive, Scope, Send

from pgont.client._endpoint import requests, results
from pgont.client._endpoint.database import BATCH_ROWS, Database, Head, TooManyRowsError
from pgont.client._rdf import UnwritableError

_HEADERS = {"vary": "Accept", "x-content-type-options": "nosniff"}
#: By SQLSTATE, and else by its class. As no predicate is unknown, 42704 is of the ontology.
_STATUS = {"42704": 404, "42501": 403, "23": 409, "25": 403}
_STATUS |= dict.fromkeys(("0A", "22", "42", "54"), 400)
_STATUS |= dict.fromkeys(("08", "40", "53", "55", "57"), 503)
_FAILURES = (
    HTTPException,
    psycopg.Error,
    TimeoutError,
    UnicodeError,
    UnwritableError,
    TooManyRowsError,
)
_log = logging.getLogger("uvicorn.error")


def application(database: Database, local_name: str | None) -> Starlette:
    """With a `local_name` it is on loopback, and refuses any other host's name."""
    endpoint = _Endpoint(database, local_name)
    paths = "/{ontology:path}/sparql", "/{ontology:path}/sparql/"
    missing = PlainTextResponse("error: an endpoint is at /ONTOLOGY/sparql\n", 404)
    return Starlette(
        routes=[Route(path, endpoint, methods=["GET", "POST"]) for path in paths],
        exception_handlers={404: lambda request, error: missing},
    )


class _Endpoint:
    def __init__(self, database: Database, local_name: str | None) -> None:
        self._database = database
        self._local_name = local_name

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, has_started = Request(scope, receive), False

        async def sending(message: Message) -> None:
            nonlocal has_started
            has_started = True
            await send(message)

        try:
            async with asyncio.timeout(self._database.limits.seconds or None):
                await self._serve(request, sending)
        except ClientDisconnect:
            pass
        except _FAILURES as error:
            status, message = self._explained(error)
            if has_started or status == 500:
                _log.error("%s: %s", requests.address(request), message)
            # A response that has begun is left without its end, so that it cannot pass for whole.
            if not has_started:
                await PlainTextResponse(f"error: {message}\n", status, _HEADERS)(
                    scope, receive, send
                )

    async def _serve(self, request: Request, send: Send) -> None:
        if self._local_name:
            requests.require_local_host(request, self._local_name)
        if "\0" in request.path_params["ontology"]:
            raise HTTPException(404, "there is no such ontology")
        if (query := await requests.query_of(request)) is None:
            url = requests.address(request)
            query = requests.description(url, reasoning=self._database.reasoning)
        work = asyncio.ensure_future(self._answer(request, query, send))
        gone = asyncio.ensure_future(_disconnection(request.receive))
        try:
            await asyncio.wait((work, gone), return_when=asyncio.FIRST_COMPLETED)
        finally:
            gone.cancel()
            work.cancel()
            with suppress(asyncio.CancelledError):
                await work

    async def _answer(self, request: Request, query: str, send: Send) -> None:
        batches = self._database.batches(query, request.path_params["ontology"])
        async with aclosing(batches):
            head, bindings = await anext(batches)
            media_type, writer = _chosen(request, head)
            text = writer.start + writer.part(bindings)
            if len(bindings) < BATCH_ROWS:
                whole = Response(text + writer.end, 200, _HEADERS, media_type)
                await whole(request.scope, request.receive, send)
                return
            headers = Response(None, 200, _HEADERS, media_type).raw_headers
            headers = [(name, value) for name, value in headers if name != b"content-length"]
            await send({"type": "http.response.start", "status": 200, "headers": headers})
            await _send_part(send, text)
            async for _, bindings in batches:
                await _send_part(send, writer.between + writer.part(bindings) if bindings else "")
        await send({"type": "http.response.body", "body": writer.end.encode()})

    def _explained(self, error: Exception) -> tuple[int, str]:
        match error:
            case HTTPException():
                return error.status_code, error.detail
            case TimeoutError():
                return 503, f"the query took more than {self._database.limits.seconds:g} s"
            case TooManyRowsError():
                return 400, str(error)
            case UnicodeError():
                return 400, "the request is not in UTF-8"
            case psycopg.Error(sqlstate=str(state), diag=fields):
                hint = fields.message_hint and f"hint: {fields.message_hint}"
                lines = filter(None, (fields.message_primary, fields.message_detail, hint))
                return _STATUS.get(state) or _STATUS.get(state[:2], 500), "\n".join(lines)
            case psycopg.Error():
                _log.error("%s", error)
                return 503, "there is no connection to the database"
        return 406, str(error)


def _chosen(request: Request, head: Head) -> tuple[str, results.Writer]:
    formats = results.FORMATS[head.form]
    if not (media_type := results.negotiate(head, ",".join(request.headers.getlist("accept")))):
        raise HTTPException(406, f"{head.form} gives one of: {', '.join(formats)}")
    base = requests.address(request).rstrip("/").removesuffix("sparql")
    return media_type, formats[media_type](head.variables, base)


async def _send_part(send: Send, text: str) -> None:
    await send({"type": "http.response.body", "body": text.encode(), "more_body": True})


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
