"""SPARQL on the NPD benchmark

`ont_answer`, warm, under NPD's ontology and 1,177 mappings, against SQL written by hand for the
same JSON objects.
"""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Bench, Case, Connection, Figure, query
from benchmarks.npd_by_hand import BY_HAND, TRUSTING

FOLDER = "suites/npd"


def load(db: Connection, dump: Path, ontology: Path) -> None:
    """Load the tables from a plain dump, and the ontology."""
    statements: list[str] = []
    with dump.open(encoding="utf-8") as lines:
        for line in lines:
            if not line.startswith("COPY "):
                statements.append(line)
                continue
            db.execute("".join(statements).encode())
            statements = []
            with db.cursor().copy(line.encode()) as copy:
                copy.write("".join(iter(lines.__next__, "\\.\n")))
    db.execute("".join(statements).encode())
    db.execute("RESET ALL")
    db.execute("VACUUM ANALYZE")
    db.execute("SELECT ont_load('npd', %s)", (ontology.read_bytes(),))


def cases(bench: Bench) -> Iterator[Case | Figure]:
    dump = bench.data.unpacked(f"{FOLDER}/2014/npd_no_spatial_postgres.sql.gz")
    mappings = bench.data.unpacked(f"{FOLDER}/mappings/npd-v2-ql.obda.gz").read_text("utf-8")
    with bench.database() as db:
        load(db, dump, bench.data(f"{FOLDER}/ontology/npd-v2-ql.owl.gz"))
        start = time.perf_counter()
        db.execute("SELECT ont_map_load('npd', %s)", (mappings,))
        yield Figure("Load the mappings", time.perf_counter() - start, "s")
        for number, (title, sql) in BY_HAND.items():
            text = (bench.data(f"{FOLDER}/queries") / f"{number:02}.rq").read_text("utf-8")
            peers = {"Hand-written SQL": sql}
            if number in TRUSTING:
                peers["SQL that trusts undeclared keys"] = TRUSTING[number]
            yield Case(
                f"Query {number}: {title}",
                query(db, "SELECT * FROM ont_answer(%s)", (text,)),
                {n: query(db, f"SELECT to_jsonb(a) FROM ({rows}) a") for n, rows in peers.items()},
                repeats=bench.pick(quick=9, large=31),
                target=1.25,
                allowance=0.001,
            )
