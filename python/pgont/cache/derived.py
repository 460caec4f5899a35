"""Facts that one statement derives for itself, in memory, with the asker's rights and snapshot.

SQL reads them from `ont._derived`, as it reads stored ones from `ont._fact`.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from pgont.cache.facts import Facts
from pgont.relational.printer import sql_of
from pgont.relational.quoting import literal
from pgont.relational.relations import Query, Table
from pgont.store.database import Database, Role

_BYTES_OF_A_MERGE = 1_500


class DerivedFacts(Facts):
    """Writes to the stores of the derivation that C has begun."""

    table = "ont._derived"
    drops_duplicates = True

    def __init__(self, db: Database, asker: Role) -> None:
        super().__init__(db, lambda: asker)
        self._writer = asker

    @cached_property
    def most_merges(self) -> int | None:
        """Merged terms are held in Python, which gets as much memory again."""
        sql = "SELECT pg_size_bytes(current_setting('ont.derive_mem'))"
        return int(self._db.value(sql)) // _BYTES_OF_A_MERGE

    def sql_of(self, query: Query) -> str:
        return in_memory(query)

    def _records(self, query: Query) -> str:
        return f"({in_memory(query)}) new (store, class, a, b, rest)"

    def _count(self, test: str, rows: str, named: str) -> int:
        # As a condition, the call could be moved below a join.
        sql = f"{named} SELECT count(*) FILTER (WHERE {test}) FROM {rows}"
        ((count,),) = self._db.stream_as(self._writer, sql)
        return int(count or 0)

    def _insert(self, rows: str, batch: int, named: str = "") -> int:
        return self._count(f"ont._keep_derived(store, {batch}, class, a, b, rest)", rows, named)

    def _delete(self, condition: str, named: str = "") -> int:
        rows = f"{self.table} WHERE {condition}"
        return self._count("ont._forget_derived(store, number)", rows, named)

    def declare(self, ontology_id: int, stores: Mapping[int, Iterable[int]]) -> None:
        """Do nothing, as nobody else can read them."""

    def analyse(self) -> None:
        """Do nothing, as the planner is given exact counts."""

    def allow_nested_loops(self, allowed: bool) -> None:
        """Leave that to the planner, for the same reason."""


def in_memory(query: Query) -> str:
    """Write a query so that it reads derived facts in place of stored ones."""

    def spelt(table: Table) -> str:
        is_store = table.store is not None
        return table.sql.replace(Facts.table, DerivedFacts.table, 1) if is_store else table.sql

    return sql_of(query, spelt)


def answers(
    query: str, ontology: str, params: str | None, types: Sequence[str], *, reasoning: bool
) -> Table:
    """Return a query's answers, derived when they are read. Its columns are c1, c2, …"""
    given = "NULL" if params is None else literal(params)
    call = f"ont._derived_answers({literal(query)}, {literal(ontology)}, {given}, {reasoning})"
    columns = ", ".join(f"c{n} {type}" for n, type in enumerate(types or ["bool"], 1))
    return Table(f"(SELECT * FROM {call} answers ({columns}))")


def column(ontology: str, view_id: int, name: str) -> Table:
    """Return one row, whose c1 has the text of a virtual column for each subject's encoding."""
    view = literal(f'{{"view": {view_id}}}')
    call = f"ont._derived_column({literal(name)}, {literal(ontology)}, {view}, true)"
    return Table(f"(SELECT cells AS c1 FROM {call})")
