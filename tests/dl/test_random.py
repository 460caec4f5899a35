"""Random ontologies against HermiT, and data ranges against their values."""

from pathlib import Path

import pytest

from pgont.model.vocabulary import NOTHING
from tests.dl.generated import NS, ontology
from tests.reasoner import generated as g

#: On each line a seed, and the pairs that HermiT finds. Saturation misses some, or Konclude errs
#: on the ontology as it stands.
BY_HERMIT = Path(__file__).with_name("by_hermit.txt").read_text().splitlines()


@pytest.fixture
def db(module_db):
    if not module_db.execute("SELECT FROM ont.ontologies").fetchall():
        module_db.execute("""SELECT ont_create('o'), ont_configure('o', '{"reasoner": "dl"}')""")
    module_db.execute("SET client_min_messages = error")
    return module_db


def pairs(db):
    if not g.is_consistent(db, "o"):
        return {"inconsistent"}
    above = g.hierarchy(db, "o")
    spelt = (f"{a},{b}" for a in above for b in above[a] - {a})
    return {pair.replace(NS, "").replace(NOTHING, "Nothing") for pair in spelt}


def test_the_same_pairs_as_hermit(db):
    for line in BY_HERMIT:
        seed, *expected = line.split()
        g.load(db, "o", text := g.spelled(ontology(int(seed))))
        assert pairs(db) == set(expected), text


BOUNDED = "ObjectMaxCardinality(1 :r :Q) ObjectMinCardinality(2 :r :R)"
BY_CASES = """SubClassOf(owl:Thing ObjectUnionOf(:X :Y))
    SubClassOf(:C ObjectUnionOf(:D ObjectIntersectionOf(:Z ObjectAllValuesFrom(:s :S))))
    SubClassOf(:C ObjectSomeValuesFrom(:s ObjectComplementOf(:S)))"""


def is_complete(db):
    return db.execute("SELECT complete FROM ont.ontologies").fetchone()[0]


def test_a_qualified_at_most_is_not_taken_to_bound_all_neighbours(db):
    g.load(db, "o", f"SubClassOf(:D ObjectIntersectionOf({BOUNDED})) {BY_CASES}")
    assert pairs(db) == {"C,D"}
    assert is_complete(db)


def test_that_is_in_doubt_if_everything_has_a_neighbour(db):
    g.load(db, "o", g.spelled(ontology(1003)))
    assert pairs(db) == {"A,E", "B,E", "C,D", "C,E", "D,E"}
    assert not is_complete(db)


def between(datatype, low, high, sides=("minExclusive", "maxExclusive")):
    bounds = (
        f'xsd:{side} "{n}"^^xsd:{datatype}' for side, n in zip(sides, (low, high), strict=True)
    )
    return f"DatatypeRestriction(xsd:{datatype} {' '.join(bounds)})"


@pytest.mark.parametrize(
    ("data_range", "size"),
    [
        ("xsd:boolean", 2),
        (between("integer", -2, 2), 3),
        (between("float", "0.0", "2.8e-45"), 1),
        (between("double", "0", "0", ("minInclusive", "maxInclusive")), 2),
        ("DataIntersectionOf(xsd:unsignedByte xsd:nonPositiveInteger)", 1),
        ('DataOneOf("1"^^xsd:int "1.0"^^xsd:decimal "1"^^xsd:double "1")', 3),
        ('DatatypeRestriction(xsd:string xsd:maxLength "0"^^xsd:integer)', 1),
        (f"DataIntersectionOf({between('decimal', 0, 3)} xsd:integer)", 2),
    ],
)
def test_a_range_has_just_so_many_values(db, data_range, size):
    at_least = "SubClassOf(:{} DataMinCardinality({} :p {}))".format
    g.load(db, "o", at_least("A", size, data_range) + at_least("B", size + 1, data_range))
    assert pairs(db) == {"B,Nothing"}


@pytest.mark.parametrize(
    "withheld",
    [
        'DataSomeValuesFrom(:p DatatypeRestriction(xsd:string xsd:pattern "a+"))',
        "DataAllValuesFrom(:p xsd:date)",
        "ObjectMaxCardinality(2 :t)",
    ],
)
def test_the_rest_is_used_where_something_is_withheld(db, withheld):
    cases = f"SubClassOf({withheld} :A) SubClassOf(ObjectComplementOf({withheld}) :A)"
    g.load(db, "o", f"{cases} TransitiveObjectProperty(:t) Declaration(Class(:B))")
    assert pairs(db) == {"B,A"}
    assert not is_complete(db)
