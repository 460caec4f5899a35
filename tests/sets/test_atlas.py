"""Atlas concept sets against OHDSI's results, and Circe's rules on invented vocabularies."""

import csv
import gzip
import json
import random
import re

import psycopg
import pytest

from tests.formats.samples import zipped
from tests.vocabularies import omop

FLAGS = ("isExcluded", "includeDescendants", "includeMapped")


def members(db, name):
    return {int(term) for (term,) in db.execute("SELECT term FROM ont_members(%s)", [name])}


def test_the_shared_sets(db, shared):
    suite = shared / "data/suites/ohdsi"
    folder = shared / "data/ontologies/omop/eunomia"
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    db.execute("SELECT ont_load('omop', %b)", [zipped(files)])
    sizes = {}
    for path in suite.glob("*/*.json"):
        name = str(path.relative_to(suite))
        sizes.update(db.execute("SELECT * FROM ont_define_set(%s, %s)", [name, path.read_text()]))
    assert len(sizes) == 89
    for table, count in (("expected-eunomia.tsv", 89), ("published-eunomia.tsv", 11)):
        rows = list(csv.DictReader((suite / table).read_text().splitlines(), delimiter="\t"))
        assert len(rows) == count
        for row in rows:
            name = "/".join(filter(None, (row["file"], row["concept_set_id"])))
            expected = set(map(int, row["concept_ids"].replace(",", " ").split()))
            assert (members(db, name), sizes[name]) == (expected, len(expected)), name


def resolved(vocabulary, items):
    invalid = {row[0]: row[-1] for row in vocabulary.concept}
    sides = {False: set(), True: set()}
    for item in items:
        root = item["concept"]["CONCEPT_ID"]
        concepts = {root} & invalid.keys()
        if item["includeDescendants"]:
            below = {low for high, low, _ in vocabulary.concept_ancestor if high == root}
            concepts |= {id for id in below if invalid.get(id, "absent") is None}
        if item["includeMapped"]:
            concepts |= {one for one, other in vocabulary.pairs("Maps to") if other in concepts}
        sides[item["isExcluded"]] |= concepts
    return sides[False] - sides[True]


@pytest.mark.parametrize("seed", range(6))
def test_generated_sets(module_db, seed):
    draw, vocabulary = random.Random(seed), omop.generated(seed, 16)
    ids = [row[0] for row in vocabulary.concept]
    vocabulary.concept = [
        (*r[:-1], draw.choice((None, None, None, "D"))) for r in vocabulary.concept
    ]
    # A concept that only CONCEPT_ANCESTOR has, and one that only a code looks like.
    vocabulary.concept_ancestor.append((ids[0], 100, 1))
    vocabulary.concept.append((102, "other", "Drug", "NDC", "Form", None, "101", None))
    module_db.execute("SELECT ont_load('omop', %b)", [vocabulary.as_files()])
    for _ in range(20):
        items = [
            {"concept": {"CONCEPT_ID": draw.choice([*ids, 100, 101])}}
            | {
                flag: draw.random() < chance
                for flag, chance in zip(FLAGS, (0.25, 0.7, 0.4), strict=True)
            }
            for _ in range(draw.randint(1, 4))
        ]
        module_db.execute("SELECT ont_define_set('s', %s)", [json.dumps({"items": items})])
        assert members(module_db, "s") == resolved(vocabulary, items), items


ITEMS = [{"concept": {"CONCEPT_ID": 3}, "includeDescendants": True}]


@pytest.mark.parametrize(
    ("document", "name"),
    [
        (ITEMS, "s"),
        ({"id": 7, "name": "x", "expression": {"items": ITEMS}}, "s"),
        ({"items": [{"concept": {"CONCEPT_ID": "3"}, "includeDescendants": True}]}, "s"),
        (
            {
                "expression": json.dumps(
                    {"ConceptSets": [{"id": 0, "expression": {"items": ITEMS}}]}
                )
            },
            "s/0",
        ),
    ],
)
def test_the_wrappings_of_webapi(module_db, document, name):
    module_db.execute("SELECT ont_load('omop', %b)", [omop.painkillers().as_files()])
    text = "\ufeff" + json.dumps(document, indent=2).replace("\n", "\r\n")
    assert module_db.execute("SELECT * FROM ont_define_set('s', %s)", [text]).fetchall() == [
        (name, 3)
    ]


@pytest.mark.parametrize("number", ["1\0", "\ud800", None])
def test_a_cohort_needs_ids_that_can_be_names(db, number):
    cohort = json.dumps({"ConceptSets": [{"id": number, "expression": {"items": []}}]})
    db.execute("SELECT ont_create('o')")
    with pytest.raises(psycopg.DataError, match='needs an "id" of its own'):
        db.execute("SELECT ont_define_set('s', %s)", [cohort])


def test_the_recipe_on_eunomia(db, shared):
    """From a cohort's file to its patients, and to those whom a changed vocabulary affects."""
    folder = shared / "data/ontologies/omop/eunomia"
    eras = shared / "data/databases/eunomia-gibleed/DRUG_ERA.csv.gz"
    for path in (folder / "CONCEPT.csv", folder / "CONCEPT_ANCESTOR.csv.gz", eras):
        text = (gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()).decode()
        names, table = text.partition("\n")[0].replace('"', "").split(","), path.name.split(".")[0]
        columns = (
            name + (" int" if re.search("(CONCEPT|PERSON)_ID", name) else " text") for name in names
        )
        db.execute(f"CREATE TABLE {table} ({', '.join(columns)})")
        with db.cursor().copy(f"COPY {table} FROM STDIN (FORMAT csv, HEADER)") as copy:
            copy.write(text)
    db.execute("SELECT ont_load_omop('omop')")
    db.execute("CREATE INDEX ON drug_era USING ont (drug_concept_id) WITH (ontology = 'omop')")
    cohort = (shared / "data/suites/ohdsi/eunomia/diagnostics-14906.json").read_text()
    ((name, _),) = db.execute("SELECT * FROM ont_define_set('celecoxib', %s)", [cohort])

    def patients(condition):
        return {id for (id,) in db.execute(f"SELECT person_id FROM drug_era WHERE {condition}")}

    by_hand = """drug_concept_id IN (
        SELECT descendant_concept_id FROM concept_ancestor WHERE ancestor_concept_id = 1118084)"""
    before = patients(by_hand)
    assert patients(f"ont_in(drug_concept_id, '{name}')") == before
    assert len(before) == 1844

    db.execute("SELECT ont_snapshot('omop', 'old')")
    db.execute("INSERT INTO concept_ancestor VALUES (1118084, 1124300, 1, 1)")
    db.execute("SELECT ont_load_omop('omop')")
    (rows,) = db.execute("SELECT count(*) FROM drug_era WHERE drug_concept_id = 1124300").fetchone()
    assert db.execute("SELECT * FROM ont_impact('omop@old', 'omop')").fetchall() == [
        (name, "1124300", "enter", "drug_era.drug_concept_id", rows)
    ]
    moved = f"ont_in(drug_concept_id, '{name}') <> ont_in(drug_concept_id, '{name}@old')"
    assert patients(moved) - before == patients(by_hand) - before != set()
