"""Real ontologies, against other reasoners."""

import hashlib
import shutil
import subprocess

import pytest

from benchmarks import _terminology
from benchmarks.data import UnavailableError
from benchmarks.peers import owlapi
from pgont.model.vocabulary import NOTHING, THING
from tests.reasoner import generated as g
from tests.reasoner.test_suites import axioms_of, closure, read_classes

# The count and the SHA-256 of ELK 0.6's pairs, as `benchmarks/peers/owlapi.py` writes them.
BY_ELK = {
    "hp.obo.gz": (195_395, "87f3eeb832ab3a4e8cc7742e0e03bfb4b4adc470b7d658e9a97847e15333e4d0"),
    "galen-el.nt.gz": (453_710, "04c65efac15f66cdd3183b1dd4cb2c0edb1619bff60fb08fd7dff279693e3f7b"),
    "go.obo.gz": (570_709, "81141246d982781ddf5b50203542d242df552e920c3a7f551e0a4e65aa6e3496"),
}
TERMINOLOGY_BY_ELK = (52074, "6fae5afb5e651df6a0c3293378f0bde5a50cdccec6ba9ef97df41fa6d2c07e4a")
NOT_GALEN_BY_HERMIT = (32727, "1315cb31726042bfd225763347ed72c10283c558b795ce8335ffbdddf4ae5f1c")
FAMILY_SLIP = "InverseObjectProperties(:hasAuntInLaw :hasAuntInLaw)"


@pytest.fixture
def load(db, shared, readable_path):
    """Load files of `data/ontologies` as the ontology "o", and return the number of terms."""

    def run(*names):
        copies = []
        for name in names:
            source = shared / "data/ontologies" / name
            copy = shutil.copytree if source.is_dir() else shutil.copyfile
            copies.append(str(copy(source, readable_path / name.replace("/", "-"))))
        return db.execute("SELECT terms FROM ont_load_file('o', %s::text[])", (copies,)).fetchone()[
            0
        ]

    return run


def pairs(db):
    return {(a, b) for a, above in g.hierarchy(db, "o").items() for b in above if a != b}


def digest(db):
    lines = sorted(f"{a}\t{b}\n" for a, b in pairs(db))
    return len(lines), hashlib.sha256("".join(lines).encode()).hexdigest()


@pytest.mark.parametrize("name", BY_ELK)
def test_the_same_pairs_as_elk(db, load, name):
    load(f"large/{name}")
    assert digest(db) == BY_ELK[name]


def test_a_generated_terminology_has_elks_pairs(db, readable_path):
    path = _terminology.write(readable_path / "terminology.ofn", 6_000)
    db.execute("SELECT ont_load_file('o', %s)", (str(path),))
    assert digest(db) == TERMINOLOGY_BY_ELK


def test_galen_undoctored_has_its_expected_hierarchy(db, shared, load):
    load("large/galen-undoctored.owl.gz")
    expected = axioms_of(shared / "data/ontologies/large/galen-undoctored.hierarchy.ofn.gz")
    above = closure(expected, THING)
    found = pairs(db)
    assert found == {(a, b) for a in read_classes(db) for b in above(a) - {a, THING}}
    assert db.execute("SELECT complete FROM ont.ontologies").fetchall() == [(True,)]


def test_not_galen_has_hermits_pairs(db, load):
    load("large/not-galen.ofn.gz")
    assert digest(db) == NOT_GALEN_BY_HERMIT


@pytest.mark.parametrize(
    ("names", "commands"),
    [
        pytest.param(["pizza.owl.gz"], ["classify"], id="pizza"),
        pytest.param(["wine.rdf", "food.rdf"], ["classify", "realize"], id="wine"),
    ],
)
def test_nothing_contradicts_hermit(db, load, tmp_path, names, commands):
    load(*(f"classics/{name}" for name in names))
    expected = set()
    for command in commands:
        try:
            owlapi(command, "--reasoner", "hermit", exported(db, tmp_path), "-o", tmp_path / "out")
        except UnavailableError as error:
            pytest.skip(str(error))
        expected |= {tuple(row.split("\t")) for row in (tmp_path / "out").read_text().splitlines()}
    assert_within(db, expected, individuals="realize" in commands)


@pytest.mark.parametrize("name", ["roberts-family.owx.gz", "family.ttl.gz"])
def test_nothing_contradicts_konclude(db, load, tmp_path, name):
    if not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    load(f"classics/{name}")
    if name == "family.ttl.gz":
        # With this slip it is inconsistent, and then anything follows.
        db.execute("SELECT ont_remove('o', %s)", (FAMILY_SLIP,))
    axioms = []
    for command in ("classification", "realization"):
        arguments = [command, "-w", "2", "-i", exported(db, tmp_path), "-o", tmp_path / "out.owx"]
        subprocess.run(["Konclude", *arguments], capture_output=True, check=True)
        axioms += axioms_of(tmp_path / "out.owx")
    above = closure(axioms, THING)
    expected = {(a, b) for a in g.hierarchy(db, "o") for b in above(a) - {a, THING}}
    assert_within(db, expected, individuals=True)


def test_the_family_ontology_is_inconsistent_by_a_slip(db, load):
    """Someone has a male and a female sex, both unnamed, and may have only one."""
    load("classics/family.ttl.gz")
    assert not g.is_consistent(db, "o")
    (reason,) = db.execute("SELECT message FROM ont_check('o') WHERE kind = 'inconsistent'")
    assert FAMILY_SLIP in reason[0]
    assert "FunctionalObjectProperty(:hasSex)" in reason[0]
    db.execute("SELECT ont_remove('o', %s)", (FAMILY_SLIP,))
    assert g.is_consistent(db, "o")


def by_iri(db):
    """The closure. Not every syntax has the prefixes that shared local names are spelled with."""
    iris = dict(db.execute("SELECT term, iri FROM ont.terms"))
    relations = [name for (name,) in db.execute("SELECT DISTINCT relation FROM ont.relationships")]
    sql = "SELECT term1, relation, term2 FROM ont.closure WHERE relation = ANY (%s)"
    rows = db.execute(sql, (relations,))
    return {tuple(iris.get(name, name) for name in row) for row in rows}


def exported(db, folder):
    path = folder / "merged.ofn"
    path.write_text(db.execute("SELECT ont_export('o', 'functional')").fetchone()[0])
    return path


def assert_within(db, expected, *, individuals):
    classes = read_classes(db) | {NOTHING}
    found = {(a, b) for a, b in pairs(db) if b in classes and (individuals or a in classes)}
    assert len(found) > len(expected) / 2
    assert {(a, b) for a, b in found - expected if (a, NOTHING) not in expected} == set()


@pytest.mark.parametrize(
    "names",
    [
        [f"syntaxes/go-nucleus.{end}" for end in ("ofn.gz", "owl.gz", "ttl.gz")],
        [f"schemaorg/schemaorg-30.0.{end}.gz" for end in ("ttl", "nt", "rdf", "jsonld")],
    ],
    ids=["go", "schema.org"],
)
def test_syntaxes_give_the_same_closure(db, load, names):
    closures = []
    for name in names:
        load(name)
        closures.append(by_iri(db))
    assert len(closures[0]) > 1000
    assert all(each == closures[0] for each in closures)
