"""Loading under all of OWL 2 DL, beside a load of the same file with the default reasoner."""

import shutil
from collections.abc import Iterator
from functools import partial
from typing import cast

from benchmarks.harness import Bench, Case, Connection, Figure, Run

_FILES = {
    "Pizza": "suites/beyond-el/hermit/pizza.owl.gz",
    "Wine": "suites/beyond-el/hermit/wine.owl.gz",
}
_PAIRS = """
    SELECT count(*) FROM ont.closure c JOIN ont.terms t ON t.term = c.term1
    WHERE c.relation = 'is_a' AND c.term1 <> c.term2 AND t.kind = 'class'
        AND NOT ont_related(c.term1, 'is_a', 'owl:Nothing', 'o')
"""


def cases(bench: Bench) -> Iterator[Case | Figure]:
    for name, source in _FILES.items():
        if bench.data.has(source) and bench.wants(name) and shutil.which("Konclude"):
            with bench.database() as db:
                load = partial(_load, bench, db, str(bench.data.unpacked(source)))
                ours, default = partial(load, "dl"), partial(load, "horn")
                peers = {"the default reasoner": default}
                yield Case(f"{name}: load", ours, peers, target=1, allowance=1, same_results=False)
                found, by_default = (cast("int", side().result) for side in (ours, default))
                yield Figure(f"{name}: subsumptions", found, "", "the default reasoner", by_default)


def _load(bench: Bench, db: Connection, path: str, reasoner: str) -> Run:
    db.execute("SELECT ont_drop(ontology) FROM ont.ontologies")
    db.execute("SELECT ont_create('o')")
    db.execute("SELECT ont_configure('o', jsonb_build_object('reasoner', %s::text))", (reasoner,))
    run = bench.cold(db, "SELECT terms FROM ont_load_file('o', %s)", (path,))
    ((pairs,),) = db.execute(_PAIRS)
    return Run(pairs, run.seconds, run.peak_mb)
