"""Runs each case beside its peers, and checks that their results are equal.

A topic is a module of this package with a function `cases`:

    def cases(bench: Bench) -> Iterator[Case | Figure]:
        with bench.database() as db:
            rows = bench.pick(quick=200_000, large=2_000_000)
            ...
            yield Case("Count a subtree", query(db, OURS), {"Closure join": query(db, JOIN)})

Each case is measured before the generator goes on, so the database is still there.
"""

import re
import shutil
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import psycopg

from benchmarks.data import Data
from benchmarks.results import Comparison, Figure
from pgont.client._cluster import Cluster

__all__ = ["Bench", "Case", "Connection", "Figure", "Run", "Side", "measure", "query"]

# A case stops repeating after so many seconds, once it has had the fewest turns. A peer that is
# only shown for comparison has less time, and may get a single turn.
_CASE_SECONDS = 10
_FEWEST_TURNS = 3
_FURTHER_PEER_SECONDS = 3

T = TypeVar("T")
Connection = psycopg.Connection[tuple[Any, ...]]


@dataclass(frozen=True)
class Run:
    """What a side returns when it does its own timing, to leave its set-up or checking out."""

    result: object
    seconds: float
    peak_mb: float | None = None
    # The peak without shared buffers and code.
    own_mb: float | None = None


# One contender. It returns a `Run`, or else a result, and the whole call is timed.
Side = Callable[[], object]


@dataclass(frozen=True)
class Case:
    name: str
    ours: Side
    peers: Mapping[str, Side]
    repeats: int = 5
    warm_up: bool = True
    # The ratios aimed at, against the first peer.
    target: float | None = None
    memory_target: float | None = None
    # Seconds that ont may take on top of the target.
    allowance: float = 0
    # Off only where the sides do different work by design, such as one edit and a full load.
    same_results: bool = True


class ResultsDifferError(Exception):
    """A peer's result is not ours."""


def query(db: Connection, statement: str, parameters: Any = None) -> Callable[[], Run]:
    """A side that plans and runs a statement afresh. Its result is the rows, in any order."""

    def side() -> Run:
        start = time.perf_counter()
        cursor = db.execute(statement, parameters, prepare=False)
        seconds = time.perf_counter() - start
        return Run(sorted(cursor.fetchall(), key=repr) if cursor.description else None, seconds)

    return side


def _timed(side: Side) -> Run:
    start = time.perf_counter()
    result = side()
    return result if isinstance(result, Run) else Run(result, time.perf_counter() - start)


def _peak(runs: list[Run]) -> float | None:
    peaks = [run.peak_mb for run in runs if run.peak_mb is not None]
    return statistics.median(peaks) if peaks else None


def measure(case: Case) -> list[Comparison]:
    """Take ont and the first peer in turns, in alternating order, so that drift falls on both.

    Further peers come afterwards. In between, they would warm the caches for one side.
    """
    sides = [("ont", case.ours), *case.peers.items()]
    runs: list[list[Run]] = [[] for _ in sides]
    results: dict[int, object] = {}

    def take_turn(numbers: Iterable[int], *, counts: bool = True) -> float:
        done = {number: _timed(sides[number][1]) for number in numbers}
        results.update((number, run.result) for number, run in done.items())
        for number, run in done.items():
            if case.same_results and run.result != results[0]:
                raise ResultsDifferError(
                    f"{case.name}: ont gives {results[0]!r:.300}, "
                    f"but {sides[number][0]} gives {run.result!r:.300}"
                )
            if counts:
                runs[number].append(Run(None, run.seconds, run.peak_mb))
        return sum(run.seconds for run in done.values())

    spent = 0.0
    for turn in range(-case.warm_up, case.repeats):
        if turn < _FEWEST_TURNS or spent <= _CASE_SECONDS:
            spent += take_turn((1, 0) if turn % 2 else (0, 1), counts=turn >= 0)
    for number in range(2, len(sides)):
        spent = 0.0
        while len(runs[number]) < len(runs[0]) and spent < _FURTHER_PEER_SECONDS:
            spent += take_turn([number])
    return [
        Comparison(
            name=case.name,
            peer=sides[number][0],
            our_seconds=[run.seconds for run in runs[0][: len(runs[number])]],
            peer_seconds=[run.seconds for run in runs[number]],
            our_mb=_peak(runs[0]),
            peer_mb=_peak(runs[number]),
            target=case.target if number == 1 else None,
            memory_target=case.memory_target if number == 1 else None,
            allowance=case.allowance,
        )
        for number in range(1, len(sides))
    ]


@dataclass
class Bench:
    """What a topic works with."""

    cluster: Cluster
    # `bench.data("ontologies/large/hp.obo.gz")` is a path that the server may read.
    data: Data
    # An empty folder that the server may read.
    scratch: Path
    size: str = "quick"
    # Only cases whose names match are run. Ask `wants` to spare a case's set-up as well.
    only: re.Pattern[str] = field(default_factory=lambda: re.compile(""))
    # Each case that has run, beside its first peer.
    measured: dict[str, Comparison] = field(default_factory=dict)
    _databases: int = 0

    def pick(self, quick: T, large: T) -> T:
        return quick if self.size == "quick" else large

    def wants(self, name: str) -> bool:
        return self.only.search(name) is not None

    def connect(self, database: str) -> Connection:
        return psycopg.connect(self.cluster.conninfo(database), autocommit=True)

    @contextmanager
    def database(self) -> Iterator[Connection]:
        """An autocommit connection to a new database that has the extension."""
        self._databases += 1
        name = f"bench_{self._databases}"
        with self.connect("postgres") as admin:
            admin.execute(f"CREATE DATABASE {name}")
            try:
                with self.connect(name) as db:
                    db.execute("CREATE EXTENSION ont CASCADE")
                    yield db
            finally:
                admin.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def cold(self, db: Connection, statement: str, parameters: Any = None) -> Run:
        """Run a statement in a new connection to the same database, and note its peak memory.

        The peak counts the shared buffers that the connection touched. It is known only on Linux.
        """
        with self.connect(db.info.dbname) as fresh:
            run = _timed(query(fresh, statement, parameters))
            status = Path(f"/proc/{fresh.info.backend_pid}/status")
            sizes = re.findall(r"(\w+):\s*(\d+) kB", status.read_text()) if status.exists() else []
        mb = {name: int(size) / 1024 for name, size in sizes}
        own = mb["VmHWM"] - mb["RssShmem"] - mb["RssFile"] if mb else None
        return Run(run.result, run.seconds, mb.get("VmHWM"), own)

    def clear(self) -> None:
        for path in self.scratch.iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
