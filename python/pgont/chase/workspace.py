"""Where a chase reads and writes.

For stored facts, queries over users' tables run as the ontology's owner, in a security-restricted
operation. For derived ones they run as the asker. All see one snapshot.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from pgont.answering import Branch, Program
from pgont.cache.facts import Facts
from pgont.chase.conflicts import Conflict
from pgont.chase.identities import Identities
from pgont.relational import passes
from pgont.relational.relations import Query, Relation, Table
from pgont.store import catalog
from pgont.store.database import Role

#: Below so many new facts, statistics are not worth renewing: for a step, and after the chase.
_FEW_TO_PROBE, _FEW_TO_HASH, _HANDFUL = 2_000, 10_000, 20
#: Up to so many rows, a step of a fresh chase may look the rest up row by row.
_FEW_ROWS = 200


class Workspace:
    """One run of the chase. A query that is `few` starts from a few rows."""

    def __init__(
        self, program: Program, batch: int, *, afresh: bool, facts: Facts | None = None
    ) -> None:
        self.db = program.db
        self.program = program
        #: Whether it started with empty stores.
        self.afresh = afresh
        self.facts = facts or Facts(self.db, lambda: self.owner)
        #: Numbers the steps that write, so that each step can find what is new since it last ran.
        self.batch = batch
        #: For each store, the batches that added to it, with their sizes.
        self.added: dict[int, list[tuple[int, int]]] = {}
        #: For each store, the last batch that overdeleted some of its facts.
        self.overdeleted: dict[int, int] = {}
        self.conflicts: dict[Conflict, None] = {}
        self.identities = Identities()
        #: The individuals whose stored classes were overdeleted.
        self.to_reclassify: set[str] = set()
        #: For some steps, what has to wait until the strata below them are complete.
        self.postponed: dict[object, list[Callable[[], None]]] = {}
        #: For the steps that might not stop, how often each has added facts.
        self.rounds = Counter[object]()
        #: By how much the number of stored facts has changed.
        self.growth = 0
        self._analysed = 0
        if not afresh:
            # A catch-up probes indexes for a few rows each, and their upper pages stay in memory.
            self.facts.favour_indexes()

    @cached_property
    def owner(self) -> Role:
        """The role that reads the sources. A chase that reads none needs no owner."""
        mappings = self.program.sources.mappings.values()
        paths = dict.fromkeys(mapping.search_path for mapping in mappings)
        path = ", ".join(filter(None, (*paths, "pg_temp")))
        return Role(catalog.owner_of(self.db, self.program.ontology), path, True, True)

    def found(self, conflict: Conflict) -> None:
        """Note a conflict, once."""
        self.conflicts[conflict] = None

    def read(self, query: Query, *, few: bool) -> Iterator[list[str | None]]:
        """Run a query as the role that reads the sources."""
        sql = self.facts.sql_of(passes.finish(query, few_rows=few))
        return self.db.stream_as(self.facts.reader(), sql)

    def next_batch(self) -> int:
        """Start a batch."""
        self.batch += 1
        return self.batch

    def add(self, query: Query, *, few: bool) -> int:
        """Add a query's facts as a new batch, which has yet to be noted."""
        return self.facts.add(passes.finish(query, few_rows=few), self.next_batch())

    def note(self, stores: Iterable[int], count: int) -> None:
        """Record that the latest batch has added to some of the stores."""
        self.growth += count
        for store in stores if count else ():
            self.added.setdefault(store, []).append((self.batch, count))

    def note_overdeleted(self, store: int, count: int) -> None:
        """Record that it has overdeleted facts."""
        if count:
            self.overdeleted[store] = self.batch

    def is_empty(self, store: int) -> bool:
        """Tell whether this is a fresh chase that has not reached a store yet."""
        return self.afresh and store not in self.added

    def possible(self, branches: Iterable[Branch]) -> list[Branch]:
        """Drop the branches that join such a store."""

        def is_empty(source: Relation) -> bool:
            return (
                isinstance(source, Table)
                and source.store is not None
                and self.is_empty(source.store)
            )

        return [
            branch for branch in branches if not any(map(is_empty, branch.rows.sources.values()))
        ]

    def count_since(self, stores: Iterable[int], batch: int) -> int:
        """Return about how many facts the stores have gained after a batch."""
        logs = (self.added.get(store, []) for store in stores)
        return sum(count for log in logs for _, count in log[bisect_left(log, (batch + 1,)) :])

    def tune_planner(self, rows: int | None) -> None:
        """Prepare the planner for a step of a fresh chase that starts from so many rows, or all.

        Statistics lag behind a growing store, and a nested loop over a misjudged one never ends.
        """
        row_by_row = rows is not None and rows <= _FEW_ROWS
        self.facts.allow_nested_loops(row_by_row)
        if self.growth > 4 * self._analysed + (_FEW_TO_PROBE if row_by_row else _FEW_TO_HASH):
            self._analyse()

    def finish(self, earlier: int) -> None:
        """Renew the statistics for queries, if the facts are many more than earlier."""
        if self.growth - self._analysed > (earlier + self._analysed) / 5 + _HANDFUL:
            self._analyse()

    def _analyse(self) -> None:
        self._analysed = self.growth
        self.facts.analyse()
