"""Reading users' rows and stored facts with the caller's rights, and no others."""

from collections.abc import Iterable, Sequence

from pgont.answering import emit
from pgont.answering.branches import Origin, Select
from pgont.answering.program import Program
from pgont.store.checks import Finding
from pgont.store.database import Database, DatabaseError
from pgont.store.quoting import integers

Cells = list[str | None]
_DENIED = "42501"


class Reader:
    """Runs queries as the caller, for the length of one call."""

    def __init__(self, db: Database, program: Program) -> None:
        self._db = db
        self._ontology = program.ontology.id
        self._role = db.caller._replace(generated=True)
        self._allowed: set[Origin] = set()
        #: The last refusal, if there was one.
        self.denied: DatabaseError | None = None

    def read(self, sql: str, origins: Iterable[Origin] = ()) -> list[Cells] | None:
        """Run SQL over the origins, or return None if the caller may not."""
        try:
            self._require(set(origins) - self._allowed)
            return list(self._db.stream_as(self._role, emit.finish(sql)))
        except DatabaseError as error:
            if error.sqlstate != _DENIED:
                raise
            self.denied = error
            return None

    def select(self, select: Select, limit: int | None = None) -> list[Cells] | None:
        """Do the same for the distinct rows of one branch, which is reached by index."""
        sql = emit.Writer(few_rows=True).rows([select], distinct=limit is None)
        return self.read(sql if limit is None else f"{sql}\nLIMIT {limit}", select.branch.origins)

    def _require(self, origins: set[Origin]) -> None:
        if origins:
            mappings = integers(origin.id for origin in origins if origin.kind == "mapping")
            stores = ",".join(str(origin.id) for origin in origins if origin.kind == "store")
            check = f"SELECT ont._require_rights({self._ontology}, {mappings}, '{{{stores}}}')"
            self._db.execute_as(self._role, check)
            self._allowed |= origins


def all_rows(selects: Sequence[Select]) -> str:
    """Write a union as a subquery in which rows may repeat."""
    return emit.subquery(emit.Writer().rows(selects, distinct=False))


def is_passing(error: DatabaseError) -> bool:
    """Deadlocks, lock timeouts, lack of resources and cancels say nothing about the data."""
    return error.sqlstate.startswith(("40", "53", "55P03", "57"))


def unreadable(what: str, error: DatabaseError) -> Finding:
    """Report an error that the caller's own read of a source raised, so that a check can go on."""
    if is_passing(error):
        raise error
    return Finding("error", "source", f"{what} cannot be read: {error.message}")
