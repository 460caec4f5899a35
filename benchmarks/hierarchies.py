"""Closure tables, roll-ups and similarity."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

from benchmarks.answering import load_annotations
from benchmarks.harness import Bench, Case, Connection, Run, Side, query
from benchmarks.peers import hpo3

#: Each with a term of the usual depth, to put new leaves under.
ONTOLOGIES = {
    "GO": ("ontologies/large/go.obo.gz", "GO:0006915"),
    "ChEBI": ("ontologies/derived/chebi-isa.obo.gz", "CHEBI:17234"),
}
EDGES = """
    CREATE TABLE term AS SELECT DISTINCT term FROM ont.terms WHERE kind <> 'property';
    CREATE TABLE edge AS SELECT term1, term2 FROM ont.relationships WHERE relation = 'is_a';
    CREATE INDEX ON edge (term1);
"""
BUILD = "SELECT ont_create_closure('pairs', 'o')"
BUILD_BY_HAND = """
    CREATE TABLE pairs AS
    WITH RECURSIVE up (term1, term2, distance) AS (
        SELECT term, term, 0 FROM term
        UNION SELECT up.term1, e.term2, distance + 1 FROM up JOIN edge e ON e.term1 = up.term2
    )
    SELECT term1, term2, min(distance) AS distance FROM up GROUP BY 1, 2;
    ALTER TABLE pairs ADD PRIMARY KEY (term1, term2);
    CREATE INDEX ON pairs (term2, term1);
"""
DIGEST = "SELECT count(*), sum(hashtext(concat_ws(' ', term1, term2, distance))) FROM pairs"

ROLL_UP = """
    SELECT term, total FROM unnest((SELECT ont_rollup(code, disease, 'is_a', 'o') FROM annotation))
"""
JOINS = {
    "Closure join": """
        SELECT term2, count(DISTINCT disease) FROM annotation JOIN pairs ON term1 = code GROUP BY 1
    """,
    "The join with a hashed DISTINCT": """
        SELECT term2, count(*)
        FROM (SELECT DISTINCT term2, disease FROM annotation JOIN pairs ON term1 = code) under
        GROUP BY 1
    """,
}
#: Eight findings of Marfan syndrome.
CASE = [f"HP:{n:07}" for n in (98, 545, 767, 1083, 1166, 1634, 2616, 2650)]
RANK = """
    SELECT subject, score FROM unnest((
        SELECT ont_similar(code, disease, %s, 'o') FROM annotation WHERE disease LIKE 'OMIM:%%'))
"""


@dataclass(frozen=True, eq=False)
class Scores:
    """Equal as far as hpo3's single precision goes."""

    by_subject: dict[str, float]

    def __eq__(self, other: object) -> bool:
        theirs = other.by_subject if isinstance(other, Scores) else {}
        return self.by_subject.keys() == theirs.keys() and all(
            abs(score - theirs[subject]) < 1e-5 for subject, score in self.by_subject.items()
        )


def _building(db: Connection, statement: str) -> Side:
    def side() -> Run:
        db.execute("DROP TABLE IF EXISTS pairs")
        return replace(query(db, statement)(), result=db.execute(DIGEST).fetchall())

    return side


def _closure(bench: Bench, name: str) -> Iterator[Case]:
    path, parent = ONTOLOGIES[name]
    numbers = itertools.count()

    def leaf(ontology: str) -> Run:
        axiom = f"[Term]\nid: LEAF:{next(numbers)}\nis_a: {parent}"
        return query(db, "SELECT ont_add(%s, %s, 'obo')", [ontology, axiom])()

    def upkeep() -> Run:
        """What an edit takes beyond the same edit of a twin that has no table."""
        differences = sorted(leaf("o").seconds - leaf("twin").seconds for _ in range(15))
        return Run(None, differences[len(differences) // 2])

    with bench.database() as db:
        load = "SELECT ont_load_file(%s, %s)"
        db.execute(load, ["o", str(bench.data(path))])
        db.execute(EDGES)
        db.execute("VACUUM ANALYZE")
        ours, by_hand = _building(db, BUILD), {"Recursive CTE": _building(db, BUILD_BY_HAND)}
        yield Case(f"{name}: build the closure table", ours, by_hand, 3, False, target=0.5)
        if bench.wants(title := f"{name}: keep it through the edit of a leaf"):
            db.execute(load, ["twin", str(bench.data(path))])
            ours()
            peers = {"Building it": ours}
            yield Case(title, upkeep, peers, 3, False, target=0.01, same_results=False)


def _annotations(bench: Bench) -> Iterator[Case]:
    def ranked() -> Run:
        run = query(db, RANK, [CASE])()
        assert isinstance(run.result, list)
        return replace(run, result=Scores(dict(run.result)))

    def ranked_by_hpo3() -> Run:
        report = hpo3.rank(bench.data, bench.scratch / "hpo3", CASE)
        return Run(Scores(report["scores"]), report["seconds"])

    with bench.database() as db:
        load_annotations(bench, db, copies=1)
        db.execute(BUILD)
        peers = {name: query(db, statement) for name, statement in JOINS.items()}
        yield Case("HPO: distinct diseases under every term", query(db, ROLL_UP), peers, target=0.1)
        db.execute("SET max_parallel_workers_per_gather = 0")
        title = "HPO: rank all OMIM diseases for one case"
        yield Case(title, ranked, {"hpo3": ranked_by_hpo3}, target=0.5)


def cases(bench: Bench) -> Iterator[Case]:
    for name, (path, _) in ONTOLOGIES.items():
        titles = ("build the closure table", "keep it through the edit of a leaf")
        if bench.data.has(path) and any(bench.wants(f"{name}: {title}") for title in titles):
            yield from _closure(bench, name)
    yield from _annotations(bench)
