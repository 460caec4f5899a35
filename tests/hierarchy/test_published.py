"""Roll-ups and similarity on HPO and GO, against the figures of pyhpo, semsimian and goatools."""

import csv
import gzip
import re

import pytest

from tests.matching.plans import rows
from tests.support import ROOT


def lines(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        yield from (line for line in file if not line.startswith(("#", "!")))


def table(path):
    return list(csv.DictReader(lines(path), delimiter="\t", quoting=csv.QUOTE_NONE))


def fill(db, definition, values):
    db.execute(f"CREATE TABLE {definition}")
    with db.cursor().copy(f"COPY {definition.split()[0]} FROM STDIN") as copy:
        for row in values:
            copy.write_row(row)


@pytest.fixture(scope="module")
def suite(shared):
    return shared / "data/suites/similarity"


@pytest.fixture(scope="module")
def hpo(module_db, shared):
    document = (shared / "data/ontologies/large/hp.obo.gz").read_bytes()
    module_db.execute("SELECT ont_load('hpo', %b)", [document])
    annotations = (
        (row["database_id"], row["hpo_id"])
        for row in table(shared / "data/databases/hpo/phenotype.hpoa.gz")
        if row["qualifier"] != "NOT" and row["database_id"].startswith("OMIM:")
    )
    fill(module_db, "finding (disease text, code text)", annotations)
    return module_db


def test_pairs_of_terms(hpo, suite):
    pairs = table(suite / "hpo-term-pairs.tsv")
    rolled = "SELECT ont_rollup(code, disease, 'is_a', 'hpo') FROM finding"
    diseases = dict(rows(hpo, f"SELECT term, total FROM unnest(({rolled}))"))
    for pair in pairs:
        terms = [pair["term1"], pair["term2"]]
        assert [diseases.get(t, 0) for t in terms] == [int(pair[f"diseases{n}"]) for n in (1, 2)]
        ((jaccard,),) = rows(hpo, "SELECT ont_similarity(%s, %s, 'hpo')", terms)
        assert jaccard == pytest.approx(float(pair["jaccard"]), abs=1e-8)
    assert len(pairs) == 496


def test_ranking_diseases(hpo, suite):
    observed = {c["case_id"]: c["observed"].split(",") for c in table(suite / "phenopackets.tsv")}
    query = "SELECT * FROM unnest((SELECT ont_similar(code, disease, %s, 'hpo') FROM finding))"
    cases = table(suite / "hpo-case-scores.tsv")[::8]
    for case in cases:
        scores = dict(rows(hpo, query, [observed[case["case_id"]]]))
        score = scores[case["disease_id"]]
        assert score == pytest.approx(float(case["mean_of_both_directions"]), abs=1e-8)
        # hpo3 ranks in single precision.
        best, worst = (1 + sum(s > score + gap for s in scores.values()) for gap in (1e-5, -1e-5))
        assert best <= int(case["rank_hpo3"]) <= worst
    assert cases


def test_the_recipe_for_over_representation(db, shared, suite):
    document = (shared / "data/ontologies/large/go-basic.obo.gz").read_bytes()
    db.execute("SELECT ont_load('go', %b)", [document])
    cells = (line.split("\t") for line in lines(shared / "data/databases/go/goa_human.gaf.gz"))
    processes = {(c[2], c[4]) for c in cells if c[8] == "P" and "NOT" not in c[3].split("|")}
    fill(db, "annotation (gene text, term text)", processes)
    db.execute("""
        DELETE FROM annotation a WHERE NOT ont_related(term, 'is_a', 'biological_process', 'go')""")
    page, recipe = (ROOT / "docs/recipes.md").read_text("utf-8"), {}
    exec(re.search(r"(?s)```python\n(from functools.*?)\nwith psycopg", page)[1], recipe)
    study = (suite / "go-study-genes.txt").read_text().split()
    found = recipe["over_represented"](db, go="go", study=study)
    expected = {row["term"]: row for row in table(suite / "go-enrichment.tsv.gz")}
    assert len(found) == len(expected) == 15_037
    for p, corrected, (term, *counts) in found:
        row = expected[term]
        assert counts == [int(row["study_count"]), int(row["pop_count"])]
        wanted = float(row["p_two_sided"]), float(row["p_two_sided_bh"])
        assert (p, corrected) == pytest.approx(wanted, rel=1e-6, abs=0)
