"""Classifying Horn-SHIQ: GALEN with its inverse and functional properties.

ont parses, classifies and stores a file in a new connection. HermiT, in a new JVM, and Konclude
only parse and classify it, and must find the same subsumptions. rustdl stops at a time limit.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks import loading
from benchmarks.harness import Bench, Case, Connection, Figure, Run, Side
from benchmarks.peers import owlapi, rustdl

_FILES = {
    "Undoctored GALEN": "ontologies/large/galen-undoctored.owl.gz",
    "not-galen": "ontologies/large/not-galen.ofn.gz",
}
_PAIRS = """
    SELECT a.iri, b.iri
    FROM ont.closure c JOIN ont.terms a ON a.term = c.term1 JOIN ont.terms b ON b.term = c.term2
    WHERE c.relation = 'is_a' AND c.term1 <> c.term2
"""


def cases(bench: Bench) -> Iterator[Case | Figure]:
    for name, source in _FILES.items():
        if bench.data.has(source) and bench.wants(name):
            # Every side reads this syntax.
            path = bench.scratch / f"{name}.ofn"
            owlapi("convert", bench.data.unpacked(source), path)
            with bench.database() as db:
                yield from _race(bench, db, name, path)


def _race(bench: Bench, db: Connection, name: str, path: Path) -> Iterator[Case | Figure]:
    runs = []

    def ours() -> Run:
        runs.append(loading.load(bench, db, path))
        return runs[-1]

    peers: dict[str, Side] = {"HermiT": lambda: loading.by_owlapi("hermit", path, bench.scratch)}
    if shutil.which("Konclude"):
        peers["Konclude"] = lambda: loading.by_konclude(path, bench.scratch)
    yield Case(name, ours, peers, bench.pick(quick=1, large=3), warm_up=False, target=0.5)
    if runs:
        limit = bench.pick(quick=20, large=60)
        report = rustdl.classify(path, bench.scratch / "rustdl", limit)
        pairs = db.execute(_PAIRS).fetchall()
        found = sum(above in report["above"][below] for below, above in pairs)
        yield Figure(f"{name}: subsumptions", len(pairs), "", f"rustdl, within {limit} s", found)
        yield Figure(f"{name}: time", runs[-1].seconds, "s", "rustdl", report["seconds"])
        yield from loading.edits(db, name, runs[-1].seconds, at_most=None)
