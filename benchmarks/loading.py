"""Loading and editing ontologies.

ont parses, classifies and stores a file in a new connection. ELK, in a new JVM, and Konclude only
parse and classify it. All must find the same subsumptions.
"""

import os
import shutil
import statistics
import subprocess
import threading
import time
from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Iterator
from itertools import permutations
from pathlib import Path
from xml.etree import ElementTree

from benchmarks import _terminology
from benchmarks.harness import Bench, Case, Connection, Figure, Run, Side, query
from benchmarks.peers import owlapi
from pgont.model.searches import reachable
from pgont.model.vocabulary import THING

_REAL = {
    "GALEN": "ontologies/large/galen-el.nt.gz",
    "GO": "ontologies/large/go.obo.gz",
    "ChEBI": "ontologies/derived/chebi-isa.obo.gz",
}
_TAXONOMY = "ontologies/derived/ncbitaxon-subset-isa.obo.gz"
_LOAD = "SELECT terms FROM ont_load_file('o', %s)"
_QUICK_SIZE = _terminology.FULL_SIZE // 10
#: Only a peer that hangs should meet this.
_TIMEOUT_SECONDS = 3600


def cases(bench: Bench) -> Iterator[Case | Figure]:
    for name in _REAL:
        if bench.data.has(_REAL[name]) and bench.wants(name):
            path = bench.data.unpacked(_REAL[name])
            repeats = bench.pick(quick=1, large=3) if name == "GALEN" else 1
            yield from _race(bench, f"{name}, {path.suffix}", path, repeats)
            if bench.size == "large":
                # Konclude races only in this syntax, which ELK also reads faster.
                functional = bench.scratch / f"{name}.ofn"
                owlapi("convert", path, functional, timeout=_TIMEOUT_SECONDS)
                yield from _race(bench, f"{name}, .ofn", functional, repeats, with_edits=False)
    yield from _terminologies(bench)
    if bench.size == "large" and bench.data.has(_TAXONOMY) and bench.wants("NCBI Taxonomy"):
        with bench.database() as db:
            run = bench.cold(db, _LOAD, (str(bench.data.unpacked(_TAXONOMY)),))
            yield Figure("NCBI Taxonomy: load", run.seconds, "s")
            yield Figure("NCBI Taxonomy: peak memory", run.peak_mb or 0, "MB", at_most=4096)
            yield from edits(db, "NCBI Taxonomy", run.seconds)


def _terminologies(bench: Bench) -> Iterator[Case | Figure]:
    times = []
    for size in bench.pick(quick=[_QUICK_SIZE], large=[_QUICK_SIZE, _terminology.FULL_SIZE]):
        if bench.wants(name := f"Terminology of {size:,} classes, .ofn"):
            path = _terminology.write(bench.scratch / "terminology.ofn", size)
            repeats = bench.pick(quick=1, large=3) if size == _QUICK_SIZE else 1
            times.append((yield from _race(bench, name, path, repeats)))
    if len(times) == 2:
        ours, elks = (times[1][side] / times[0][side] for side in ("ont", "ELK"))
        name = "Terminology: time at ten times the classes"
        yield Figure(name, ours, "×", "ELK", elks, at_most=12)


def _race(
    bench: Bench, name: str, path: Path, repeats: int, *, with_edits: bool = True
) -> Generator[Case | Figure, None, dict[str, float]]:
    """Yield a file's case and figures, and return the seconds that each side took."""
    seconds: defaultdict[str, list[float]] = defaultdict(list)

    def noted(side: str, run: Run) -> Run:
        seconds[side].append(run.seconds)
        return run

    with bench.database() as db:

        def ours() -> Run:
            return noted("ont", load(bench, db, path))

        peers: dict[str, Side] = {
            "ELK": lambda: noted("ELK", by_owlapi("elk", path, bench.scratch))
        }
        if path.suffix == ".ofn" and shutil.which("Konclude"):
            peers["Konclude"] = lambda: by_konclude(path, bench.scratch)
        yield Case(name, ours, peers, repeats, warm_up=False, target=0.6, memory_target=0.75)
        if seconds and with_edits:
            yield from edits(db, name, statistics.median(seconds["ont"]))
    return {side: statistics.median(runs) for side, runs in seconds.items()}


def load(bench: Bench, db: Connection, path: Path) -> Run:
    """Load a file as the only ontology. The result stands for its subsumptions."""
    db.execute("SELECT ont_drop(ontology) FROM ont.ontologies")
    db.execute("VACUUM")
    run = bench.cold(db, _LOAD, (str(path),))
    return Run(_stored(db), run.seconds, run.peak_mb)


def edits(
    db: Connection, name: str, load_seconds: float, at_most: float | None = 2
) -> Iterator[Figure]:
    """Add and remove a leaf under classes from all over the ontology."""
    sample = "SELECT iri FROM ont.terms WHERE kind = 'class' ORDER BY hashtext(iri) LIMIT 7"
    times: dict[str, list[float]] = {"add": [], "remove": []}
    for (parent,) in db.execute(sample).fetchall():
        axiom = f"SubClassOf(<urn:new:leaf> <{parent}>)"
        for verb, runs in times.items():
            run = query(db, f"SELECT ont_{verb}('o', %s)", (axiom,))()
            assert isinstance(run, Run)
            runs.append(run.seconds)
            found = db.execute("SELECT ont_path('leaf', 'is_a', %s, 'o') IS NOT NULL", (parent,))
            assert found.fetchone() == (verb == "add",)
    for verb, runs in times.items():
        share = 100 * statistics.median(runs) / load_seconds
        yield Figure(f"{name}: {verb} a leaf", share, "% of a load", at_most=at_most)


def _digest(ancestors: Iterable[tuple[str, Collection[str]]]) -> tuple[int, int]:
    """Count pairs, and hash them in any order or grouping. It holds only within this process."""
    count = total = 0
    for child, above in ancestors:
        count += len(above)
        total += hash((child,)) * sum(map(hash, above))
    return count, total


def _closure(edges: Iterable[tuple[str, ...]]) -> tuple[int, int]:
    parents: defaultdict[str, list[str]] = defaultdict(list)
    for child, parent in edges:
        parents[child].append(parent)
    return _digest(
        (child, reachable((child,), parents.__getitem__) - {child, THING})
        for child in list(parents)
    )


def _stored(db: Connection) -> tuple[int, int]:
    iris: dict[str, str] = dict(db.execute("SELECT term, iri FROM ont.terms").fetchall())
    edges = db.execute("SELECT term1, term2 FROM ont.relationships WHERE relation = 'is_a'")
    return _closure((iris[child], iris[parent]) for child, parent in edges)


def by_owlapi(reasoner: str, path: Path, folder: Path) -> Run:
    """Classify with "elk" or "hermit"."""
    out = folder / "pairs.tsv"
    report = owlapi("classify", "--reasoner", reasoner, path, "-o", out, timeout=_TIMEOUT_SECONDS)
    with out.open() as lines:
        digest = _digest((pair[0], pair[1:]) for pair in map(str.split, lines))
    return Run(digest, report["parse_s"] + report["reason_s"], report["peak_rss_mb"])


def by_konclude(path: Path, folder: Path) -> Run:
    out = folder / "hierarchy.owx"
    out.unlink(missing_ok=True)
    start = time.perf_counter()
    command = ["Konclude", "classification", "-w", "2", "-i", str(path), "-o", str(out)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        timer = threading.Timer(_TIMEOUT_SECONDS, process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
    seconds = time.perf_counter() - start
    if status:
        raise RuntimeError(f"Konclude ended with status {os.waitstatus_to_exitcode(status)}")
    edges: list[tuple[str, ...]] = []
    for axiom in ElementTree.parse(out).getroot():
        members = tuple(member.get("IRI", THING) for member in axiom)
        if axiom.tag.endswith("SubClassOf"):
            edges.append(members)
        elif axiom.tag.endswith("EquivalentClasses"):
            edges += permutations(members, 2)
    return Run(_closure(edges), seconds, usage.ru_maxrss / 1024)
