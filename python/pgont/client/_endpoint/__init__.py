"""`pgont serve`: the SPARQL 1.1 Protocol. It needs the extra `serve`."""

import asyncio
import ipaddress
import socket
from collections.abc import Callable

import uvicorn

from pgont.client._endpoint.database import Database, Limits
from pgont.client._endpoint.protocol import application

__all__ = ["Database", "Limits", "is_loopback", "listen", "serve"]


def listen(host: str, port: int) -> socket.socket:
    family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    listener = socket.create_server(address[:2], family=family)
    # A response's head and body are sent apart, and the body must not wait for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def serve(
    database: Database, listener: socket.socket, host: str, ready: Callable[[], None]
) -> None:
    """Answer requests until a signal comes."""
    config = uvicorn.Config(
        application(database, host if is_loopback(listener) else None),
        log_level="warning",
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=2,
    )

    async def run() -> None:
        async with database.opened():
            ready()
            await uvicorn.Server(config).serve([listener])

    asyncio.run(run())
