"""Published ontologies and terminologies, loaded into PostgreSQL."""

import csv
import gzip

import pytest

from pgont.formats.reading import read_files
from pgont.model.searches import reachable
from tests.formats import meaning
from tests.formats.samples import TEXT_FORMATS, zipped


@pytest.fixture(scope="module")
def ontologies(shared):
    return shared / "data/ontologies"


def load(db, name, *paths):
    """Send files as bytes, and several as a zip. Return the number of terms."""
    files = [file for path in paths for file in (path, *path.rglob("*")) if file.is_file()]
    contents = {str(file).lstrip("/"): file.read_bytes() for file in files}
    content = zipped(contents) if files[1:] else files[0].read_bytes()
    return db.execute("SELECT terms FROM ont_load(%s, %s)", [name, content]).fetchone()[0]


def closure(db, name):
    """Every pair of IRIs that `is_a` relates."""
    iris = dict(
        db.execute("SELECT term, iri FROM ont.terms WHERE ontology = %s", [name]).fetchall()
    )
    parents = {iri: [] for iri in iris.values()}
    sql = "SELECT term1, term2 FROM ont.relationships WHERE ontology = %s AND relation = 'is_a'"
    for child, parent in db.execute(sql, [name]):
        parents[iris[child]].append(iris[parent])
    return {(iri, above) for iri in parents for above in reachable([iri], parents.get) - {iri}}


@pytest.mark.parametrize(
    "names",
    [
        [f"syntaxes/go-nucleus.{end}" for end in ("ofn.gz", "owl.gz", "ttl.gz", "obo", "json.gz")],
        [f"schemaorg/schemaorg-30.0.{end}.gz" for end in ("ttl", "nt", "rdf", "jsonld")],
        ["rf2/mini/Base_snapshot", "rf2/mini/Base_CompleteOwl_snapshot"],
    ],
    ids=["GO", "schema.org", "RF2"],
)
def test_syntaxes_give_one_closure(module_db, ontologies, names):
    closures = {}
    for name in names:
        load(module_db, name, ontologies / name)
        closures[name] = closure(module_db, name)
    assert len(closures[names[0]]) > 10
    for name in names:
        assert closures[name] == closures[names[0]], name


def test_the_primer_says_the_same_in_each_syntax(ontologies):
    def content(end):
        axioms = meaning.axioms(read_files([str(ontologies / f"syntaxes/primer.{end}")]))
        # The files were written apart, and spell some class expressions in different ways.
        return {a for a in axioms if "Property" in a[0] or all(type(p) is str for p in a)}

    assert len(content("ofn")) > 30
    for end in ("owx", "rdf", "ttl", "omn"):
        assert content(end) >= content("ofn"), end


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("classics/roberts-family.owx.gz", 546),
        ("syntaxes/go-lego-module.omn.gz", 834),
        ("syntaxes/ro-core.json", 44),
        ("skos/uat.rdf.gz", 2372),
        ("rf2/snowstorm-dummy/RF2Release", 103),
    ],
)
def test_no_term_is_lost(module_db, ontologies, name, terms):
    assert load(module_db, "counted", ontologies / name) >= terms


@pytest.mark.parametrize("name", ["classics/wine.rdf", "skos/soil-profile.nt"])
def test_exports_load_back(module_db, ontologies, name):
    load(module_db, "original", ontologies / name)
    expected = closure(module_db, "original")
    for format in TEXT_FORMATS:
        module_db.execute("SELECT ont_load('copy', ont_export('original', %s))", [format])
        assert closure(module_db, "copy") == expected, format


@pytest.mark.parametrize(
    ("delta", "below", "above"),
    [
        ("Secondary_Diabetes_GCI_delta", "100103001", "8801005"),
        ("Active_Ingredient_Property_Chain_delta", "100206001", "100205001"),
    ],
)
def test_a_delta_on_top_of_a_release(module_db, ontologies, delta, below, above):
    load(module_db, "sct", ontologies / "rf2/mini/Base_snapshot", ontologies / "rf2/mini" / delta)
    related = module_db.execute("SELECT ont_related(%s, 'is_a', %s, 'sct')::bool", [below, above])
    assert related.fetchone() == (True,)
    # The delta's inferred rows are from before its classification, and ECL keeps to those.
    assert (below,) not in module_db.execute("SELECT ont_select(%s, 'sct')", [f"< {above}"])


def test_omop_has_the_pairs_of_its_ancestor_table(module_db, ontologies):
    load(module_db, "omop", ontologies / "omop/eunomia")
    with gzip.open(ontologies / "omop/eunomia/CONCEPT_ANCESTOR.csv.gz", "rt") as file:
        expected = {(row[1], row[0]) for row in list(csv.reader(file))[1:] if row[0] != row[1]}
    sql = """
        SELECT count(*) FROM unnest(%s::text[], %s::text[]) t (a, b)
        WHERE ont_related(a, 'is_a', b, 'omop')
    """
    found = module_db.execute(sql, list(map(list, zip(*expected, strict=True))))
    assert found.fetchone() == (len(expected),)
