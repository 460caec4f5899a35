"""What the server-side packages need from PostgreSQL. `pgont.server.spi` provides it.

So does the client, to load and drop ontologies in a hosted database, which has no extension.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, NamedTuple, Protocol, TypeAlias

Row: TypeAlias = dict[str, Any]

#: A parameter's number, and its cast if it has one.
PARAMETER = re.compile(r"\$(\d+)(?:::([a-z_0-9.]+(?:\[\])?))?")


def parameter_types(sql: str) -> list[str]:
    """Return the types of a statement's parameters, in the order of their numbers."""
    types: dict[int, str] = {}
    for number, cast in PARAMETER.findall(sql):
        types.setdefault(int(number), cast or "text")
    return [types[number] for number in sorted(types)]


class Role(NamedTuple):
    """Whose rights a statement runs with, and where its names are looked up."""

    oid: int
    search_path: str
    #: Whether to run as a security-restricted operation: set it unless the role is the caller.
    restricted: bool = False
    #: Whether we wrote the statement, with qualified names. The path then only serves users'
    #: functions.
    generated: bool = False


class DatabaseError(Exception):
    """An error that PostgreSQL raised. The statement is undone; the transaction goes on."""

    def __init__(self, sqlstate: str, message: str, detail: str | None, hint: str | None) -> None:
        super().__init__(message)
        self.sqlstate = sqlstate
        self.message = message
        self.detail = detail
        self.hint = hint


class Database(Protocol):
    """The current transaction, with the extension owner's rights and a bare `search_path`.

    A parameter has the type of the cast at its first use (`$1::int4[]`), or else `text`. Statements
    with parameters are prepared once for each connection. `json` and `jsonb` travel as text.
    """

    #: Whether the database has only what `sql/hosted/` makes: no C, no mappings, no `ont_admin`.
    is_hosted: bool

    @property
    def caller(self) -> Role:
        """The role that called the SQL function. Check its rights before acting for it."""

    def rows(self, sql: str, *arguments: object) -> list[Row]:
        """Return all rows."""

    def row(self, sql: str, *arguments: object) -> Row | None:
        """Return the first row, if any."""

    def value(self, sql: str, *arguments: object) -> Any:
        """Return the first column of the first row, or None."""

    def value_of_texts(self, sql: str, texts: Sequence[str]) -> Any:
        """Return the same of a statement that is run once, and need not use all its parameters."""

    def column(self, sql: str, *arguments: object) -> list[Any]:
        """Return the first column of every row."""

    def stream(self, sql: str, *arguments: object) -> Iterator[Row]:
        """Yield the rows through a cursor, in bounded memory."""

    def execute(self, sql: str, *arguments: object) -> int:
        """Run a statement and return how many rows it processed."""

    def copy(self, table: str, lines: Iterable[str]) -> None:
        """Add rows given in COPY's text format: every column, and no line end."""

    def execute_as(self, role: Role, sql: str) -> int:
        """Run one statement with another role's rights."""

    def stream_as(self, role: Role, sql: str) -> Iterator[list[str | None]]:
        """Run one read-only query with another role's rights, and yield its rows as text."""

    def savepoint(self) -> AbstractContextManager[None]:
        """Undo the block's statements if it raises."""

    def notice(self, message: str, *, detail: str | None = None, hint: str | None = None) -> None:
        """Send a NOTICE."""

    def warning(self, message: str, *, detail: str | None = None, hint: str | None = None) -> None:
        """Send a WARNING."""


def json_fields(db: Database, text: str) -> dict[str, str]:
    """Return the values of a JSON object, each as PostgreSQL spells it."""
    rows = db.rows("SELECT key, value::text FROM jsonb_each($1::jsonb)", text)
    return {row["key"]: row["value"] for row in rows}


class _RollbackError(Exception):
    pass


@contextmanager
def undone(db: Database) -> Iterator[None]:
    """Keep nothing that the block writes."""
    with suppress(_RollbackError), db.savepoint():
        yield
        raise _RollbackError
