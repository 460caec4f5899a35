"""The SPARQL endpoint, and materializing NPD

`pgont serve` on a kept connection, against the same query through `ont_sparql`. `pgont materialize`
against Morph-KGC, each as a new process with NPD's R2RML. Morph-KGC draws no inferences, and
writes a triple with "None" for some NULLs.
"""

import http.client
import itertools
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import cast
from urllib.parse import urlencode, urlsplit

from benchmarks import npd
from benchmarks.harness import Bench, Case, Connection, Figure, Run
from benchmarks.peers import morph_kgc

_PGONT = [sys.executable, "-m", "pgont.client"]
_SMALL = "SELECT ?id ?name {{ ?id :shelf {} ; :name ?name }} ORDER BY ?id"
_MATERIALIZING = {
    "Materialize NPD's mapped facts": "--no-reasoning",
    "Materialize NPD with inferences": "--reasoning",
}


def cases(bench: Bench) -> Iterator[Case | Figure]:
    if bench.wants("Endpoint"):
        with bench.database() as db:
            yield from _endpoint(bench, db)
    if any(map(bench.wants, _MATERIALIZING)):
        with bench.database() as db:
            yield from _materializing(bench, db)


def _endpoint(bench: Bench, db: Connection) -> Iterator[Case | Figure]:
    db.execute(
        """CREATE TABLE item AS
            SELECT id, id / 10 AS shelf, md5(id::text) AS name FROM generate_series(0, 99999) id;
        ALTER TABLE item ADD PRIMARY KEY (id);
        CREATE INDEX ON item (shelf);
        ANALYZE item;
        SELECT ont_create('shop'),
            ont_map('shop', 'item', 'shelf(<item/{id}>, {shelf}), name(<item/{id}>, {name})');
        SET ont.sparql = standard"""
    )

    def in_sql(query: str) -> object:
        return [row for (row,) in db.execute("SELECT ont_sparql(%s, 'shop')", (query,))]

    serve = [*_PGONT, "serve", "-d", bench.cluster.conninfo(db.info.dbname), "--port", "0"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            address = urlsplit(server.stdout.readline().split()[1]).netloc
            with closing(http.client.HTTPConnection(address)) as client:

                def by_http(query: str) -> object:
                    client.request("GET", "/shop/sparql?" + urlencode({"query": query}))
                    return json.load(client.getresponse())["results"]["bindings"]

                for name, step in (("the same query", 0), ("a new query", 1)):
                    yield Case(
                        f"Endpoint: {name} of 10 rows",
                        _asking(by_http, step),
                        {"ont_sparql": _asking(in_sql, step)},
                        repeats=301,
                        target=1,
                        allowance=0.003,
                    )
        finally:
            server.terminate()


def _asking(ask: Callable[[str], object], step: int) -> Callable[[], object]:
    shelves = itertools.count(step, step)
    return lambda: ask(_SMALL.format(next(shelves)))


def _materializing(bench: Bench, db: Connection) -> Iterator[Case | Figure]:
    dump = bench.data.unpacked(f"{npd.FOLDER}/2014/npd_no_spatial_postgres.sql.gz")
    r2rml = bench.scratch / "npd.ttl"
    mappings = bench.data.unpacked(f"{npd.FOLDER}/mappings/npd-v2-ql.r2rml.gz").read_bytes()
    # Morph-KGC's driver takes a single % for a parameter. The only one is in a LIKE.
    r2rml.write_bytes(mappings.replace(b"%", b"%%"))
    npd.load(db, dump, bench.data(f"{npd.FOLDER}/ontology/npd-v2-ql.owl.gz"))
    db.execute("SELECT ont_map_load('npd', %s)", (r2rml.read_bytes(),))
    conninfo, output = bench.cluster.conninfo(db.info.dbname), bench.scratch / "npd.nt"
    rival = morph_kgc.command(bench.scratch / "morph", conninfo, r2rml, output)
    # It takes long, so that one run stands beside both of ours.
    theirs = cache(lambda: _written(rival, output))
    for name, option in _MATERIALIZING.items():
        command = [*_PGONT, "materialize", "npd", "-d", conninfo, "-o", str(output), option]
        ours = cache(partial(_written, command, output))
        if bench.wants(name):
            yield Case(name, ours, {"Morph-KGC": theirs}, 1, False, target=1, same_results=False)
            own, other = (cast(int, side().result) for side in (ours, theirs))
            yield Figure(f"{name}: triples", own, "", "Morph-KGC", other)


def _written(command: Sequence[str | Path], output: Path) -> Run:
    """The result is a count of lines, and the memory that of the largest client process."""
    start = time.perf_counter()
    with subprocess.Popen(command) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise subprocess.CalledProcessError(status, command)
    with output.open("rb") as lines:
        count = sum(1 for _ in lines)
    output.unlink()
    return Run(count, seconds, usage.ru_maxrss / 1024)
