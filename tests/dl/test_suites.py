"""Published results for OWL 2 DL. `docs/reasoning.md` explains each exception."""

import csv

import pytest

from pgont.model.vocabulary import NOTHING, THING
from pgont.reasoner.dl.subsumptions import entails
from tests.reasoner import generated as g
from tests.reasoner.test_suites import axioms_of, closure, read_classes, rolled_up, stored

W3C_EXCEPTIONS = {"one_two", "Consistent-but-all-unsat"}
W3C_TOO_HARD = {"WebOnt-description-logic-661", "WebOnt-description-logic-905"}


@pytest.fixture
def db(module_db):
    if not module_db.execute("SELECT FROM ont.ontologies").fetchall():
        module_db.execute("""SELECT ont_create('o'), ont_configure('o', '{"reasoner": "dl"}')""")
    return module_db


def is_complete(db):
    return db.execute("SELECT complete FROM ont.ontologies").fetchone()[0]


def pairs(above, terms, classes):
    """What is under owl:Nothing is under nothing else."""
    return {
        (term, each)
        for term in terms
        for each in ({NOTHING} if NOTHING in above(term) else above(term) & classes - {term, THING})
    }


@pytest.mark.parametrize("name", ["pizza.owl.gz", "wine.owl.gz", "wine-no-data-properties.owl"])
def test_hermits_hierarchies(db, shared, name):
    folder = shared / "data/suites/beyond-el/hermit"
    found, classes = stored(db, folder / name), read_classes(db)
    expected = closure(axioms_of(folder / f"{name.partition('.')[0]}.hierarchy.ofn"), THING)
    assert pairs(found.get, classes, classes) == pairs(expected, classes, classes)
    assert is_complete(db)


@pytest.mark.parametrize(
    "name",
    [
        *("dl/ePizza.owl.gz", "dl/wine_nodatatype.owl.gz", "rl/latest.owl"),
        *("rl/latest-inconsistent.owl.xml", "rl/ntness.rdf.gz", "rl/y_v1.2.rdf.gz"),
    ],
)
def test_ore_2015(db, shared, name):
    path = shared / "data/suites/beyond-el/ore2015" / name
    found, classes = stored(db, path), read_classes(db)
    results = list(path.parent.glob(f"{path.name.removesuffix('.gz')}.*.expected*"))
    assert results
    for result in results:
        if "consistency" in result.name:
            assert (found is not None) == (result.read_text().strip() == "true")
        elif found is not None:
            terms = classes if "classification" in result.name else found.keys() - classes
            expected = closure(axioms_of(result), THING)
            assert pairs(found.get, terms, classes) == pairs(expected, terms, classes), result.name


def test_satisfiability_cases_of_rustdl(db, shared):
    folder = shared / "data/suites/beyond-el/rustdl"
    with (folder / "index.tsv").open() as index:
        cases = list(csv.DictReader(index, delimiter="\t"))
    assert len(cases) == 87
    for case in cases:
        found = stored(db, folder / case["file"])
        empty = found is None or found[case["class"]] == {NOTHING}
        assert case["expected"] == ("unsat" if empty else "sat"), case


def w3c_case_holds(db, program, premise, types):
    db.execute("SELECT ont_load('o', %s)", (premise.read_bytes(),))
    if g.is_consistent(db, "o") == ("InconsistencyTest" in types):
        return False
    for kind, name in (("Positive", "conclusion"), ("Negative", "nonconclusion")):
        if f"{kind}EntailmentTest" in types:
            axioms, goals = axioms_of(premise), axioms_of(premise.with_stem(name))
            if all(entails(program, axioms, each) for each in rolled_up(goals)) != (
                kind == "Positive"
            ):
                return False
    return True


def test_w3c_cases(db, shared, program):
    folder = shared / "data/suites/w3c-owl2-dl"
    with (folder / "index.tsv").open() as index:
        cases = list(csv.DictReader(index, delimiter="\t"))
    assert len(cases) == 140
    failed = set()
    for case in (each for each in cases if each["id"] not in W3C_TOO_HARD):
        premises = list((folder / "cases" / case["id"].replace(" ", "_")).glob("premise.*"))
        assert premises, case["id"]
        if not all(w3c_case_holds(db, program, p, case["types"].split(",")) for p in premises):
            failed.add(case["id"])
            assert not is_complete(db), case["id"]
    assert failed == W3C_EXCEPTIONS
