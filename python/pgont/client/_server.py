"""What is at the other end of a connection."""

from typing import Any, NamedTuple

import psycopg

from pgont.client._calls import Row
from pgont.client._statements import Statement, quoted
from pgont.client.errors import NotInstalledError

# The hosted form's functions are in the schema of its types.
FORM = """
    SELECT nspname::text AS schema, is_hosted, pg_catalog.pg_backend_pid()
    FROM (
        SELECT extnamespace, false FROM pg_catalog.pg_extension WHERE extname = 'ont'
        UNION ALL
        SELECT typnamespace, true FROM pg_catalog.pg_proc
        JOIN pg_catalog.pg_namespace n ON n.oid = pronamespace
        JOIN pg_catalog.pg_type t ON t.oid = prorettype
        WHERE nspname = 'ont' AND proname = '_expand'
    ) form (oid, is_hosted) JOIN pg_catalog.pg_namespace USING (oid)
    ORDER BY is_hosted LIMIT 1
"""


class Server(NamedTuple):
    #: Where the functions are.
    schema: str
    is_hosted: bool
    is_direct: bool

    @classmethod
    def of(cls, db: psycopg.BaseConnection[Any], rows: list[Row]) -> "Server":
        """Read the result of `FORM`."""
        if not rows:
            raise NotInstalledError(f'the database "{db.info.dbname}" has no extension ont')
        ((schema, is_hosted, backend),) = rows
        # A pooler gives its clients numbers of its own.
        return cls(schema, is_hosted, is_direct=backend == db.info.backend_pid)

    def statement(self, text: str, arguments: Any, binary: bool = False) -> Statement:
        """The text has `{0}` for the extension's schema."""
        return Statement(text.format(quoted(self.schema)), arguments or [], binary)
