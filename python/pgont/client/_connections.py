"""The psycopg connection behind one of SQLAlchemy or Django, neither of which need be installed.

It is looked up for each call, since a session takes another for each transaction.
"""

import sys
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import psycopg

if TYPE_CHECKING:
    import sqlalchemy
    from django.db.backends.base.base import BaseDatabaseWrapper
    from django.utils.connection import ConnectionProxy
    from sqlalchemy import orm
    from sqlalchemy.ext import asyncio

Blocking: TypeAlias = (
    "psycopg.Connection[Any] | sqlalchemy.Connection | orm.Session | orm.scoped_session[Any]"
    " | BaseDatabaseWrapper | ConnectionProxy[Any]"
)
Awaited: TypeAlias = (
    "psycopg.AsyncConnection[Any] | asyncio.AsyncConnection | asyncio.AsyncSession"
    " | asyncio.async_scoped_session[Any]"
)
T = TypeVar("T")


def _is(given: object, module: str, *classes: str) -> bool:
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(given, tuple(getattr(loaded, c) for c in classes))


def _required(found: object, kind: type[T]) -> T:
    if isinstance(found, kind):
        return found
    raise TypeError(
        f"this needs the driver psycopg, with a psycopg.{kind.__name__},"
        f" not a {type(found).__module__}.{type(found).__name__}"
    )


def blocking(given: Any) -> psycopg.Connection[Any]:
    if _is(given, "sqlalchemy.orm", "Session", "scoped_session"):
        if given.autoflush:
            given.flush()
        given = given.connection()
    if _is(given, "sqlalchemy", "Connection"):
        # Or else its commit would do nothing.
        if not given.in_transaction():
            given.begin()
        return _required(given.connection.driver_connection, psycopg.Connection)
    if hasattr(given, "ensure_connection"):
        given.validate_no_broken_transaction()
        given.close_if_health_check_failed()
        given.ensure_connection()
        return _required(given.connection, psycopg.Connection)
    return cast("psycopg.Connection[Any]", given)


async def awaited(given: Any) -> psycopg.AsyncConnection[Any]:
    if _is(given, "sqlalchemy.ext.asyncio", "AsyncSession", "async_scoped_session"):
        if given.autoflush:
            await given.flush()
        given = await given.connection()
    if _is(given, "sqlalchemy.ext.asyncio", "AsyncConnection"):
        if not given.in_transaction():
            await given.begin()
        pooled = await given.get_raw_connection()
        return _required(pooled.driver_connection, psycopg.AsyncConnection)
    return cast("psycopg.AsyncConnection[Any]", given)
