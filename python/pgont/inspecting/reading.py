"""Reading users' rows and stored facts with the caller's rights, and no others."""

from pgont.answering import Origins, Program
from pgont.cache.derived import in_memory
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.expressions import integer, integers
from pgont.relational.printer import sql_of
from pgont.relational.relations import Duplicates, Query, Select, select_from
from pgont.store.checks import Finding
from pgont.store.database import Database, DatabaseError

Cells = list[str | None]
_DENIED = "42501"


class Reader:
    """Runs queries as the caller, for the length of one call."""

    def __init__(self, db: Database, program: Program, *, derived: bool = False) -> None:
        #: Whether facts are read from the derivation that is under way.
        self._derived = derived
        self._db = db
        self._ontology = program.ontology.id
        self._role = db.caller._replace(generated=True)
        self._allowed = Origins()
        #: The last refusal, if there was one.
        self.denied: DatabaseError | None = None

    def read(self, query: Query, *, few_rows: bool = False) -> list[Cells] | None:
        """Run a query, or return None if the caller may not."""
        try:
            origins, query = Origins.of([query]), passes.finish(query, few_rows=few_rows)
            self._require(Origins(origins.mappings) if self._derived else origins)
            sql = in_memory(query) if self._derived else sql_of(query)
            return list(self._db.stream_as(self._role, sql))
        except DatabaseError as error:
            if error.sqlstate != _DENIED:
                raise
            self.denied = error
            return None

    def select(self, select: Select, limit: int | None = None) -> list[Cells] | None:
        """Do the same for the distinct rows of one branch, which is reached by index."""
        if limit is None:
            return self.read(select._replace(duplicates=Duplicates.DROP), few_rows=True)
        return self.read(select_from(select)._replace(limit=limit), few_rows=True)

    def _require(self, origins: Origins) -> None:
        if origins | self._allowed != self._allowed:
            reads = integers(origins.mappings), integers(origins.stores, "int8")
            check = Select((f.REQUIRE_RIGHTS(integer(self._ontology), *reads),))
            self._db.execute_as(self._role, sql_of(check))
            self._allowed |= origins


def is_passing(error: DatabaseError) -> bool:
    """Deadlocks, lock timeouts, lack of resources and cancels say nothing about the data."""
    return error.sqlstate.startswith(("40", "53", "55P03", "57"))


def unreadable(what: str, error: DatabaseError) -> Finding:
    """Report an error that the caller's own read of a source raised, so that a check can go on."""
    if is_passing(error):
        raise error
    return Finding("error", "source", f"{what} cannot be read: {error.message}")
