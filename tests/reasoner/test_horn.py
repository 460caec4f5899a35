"""Horn-SHIQ: unnamed successors that get classes from their parents, and that merge."""

import re

import pytest

from benchmarks.data import UnavailableError
from benchmarks.peers import owlapi
from pgont.model.vocabulary import NOTHING
from pgont.reasoner.classification import Classification, entails
from pgont.reasoner.program import Reach
from tests.reasoner import generated as g
from tests.reasoner import horn

SOME, ALL = "ObjectSomeValuesFrom", "ObjectAllValuesFrom"
#: In each, A is under Goal, and every axiom is needed for that.
CASES = {
    "inverse": f"""
        InverseObjectProperties(:r :s)
        SubClassOf(:A {SOME}(:r :B))
        SubClassOf({SOME}(:s :A) :C)
        SubClassOf({SOME}(:r :C) :Goal)""",
    "all along a transitive property": f"""
        TransitiveObjectProperty(:r)
        SubClassOf(:A {SOME}(:r {SOME}(:r :B)))
        SubClassOf(:A {ALL}(:r :C))
        SubClassOf({SOME}(:r ObjectIntersectionOf(:B :C)) :Goal)""",
    "merge": f"""
        FunctionalObjectProperty(:r)
        SubObjectPropertyOf(:s :r)
        SubClassOf(:A :D)
        SubClassOf(:D {SOME}(:r :B))
        SubClassOf(:A {SOME}(:s :C))
        SubClassOf({SOME}(:s :B) :Goal)""",
    "back": f"""
        SubClassOf(:A {SOME}(:r :B))
        SubClassOf(:B {SOME}(ObjectInverseOf(:r) ObjectIntersectionOf(:C :Goal)))
        SubClassOf(:B ObjectMaxCardinality(1 ObjectInverseOf(:r) :C))
        SubClassOf(:A :C)""",
    "back, by another property": f"""
        InverseFunctionalObjectProperty(:r)
        SubObjectPropertyOf(:s :r)
        SubClassOf(:A {SOME}(:r :B))
        SubClassOf(:B {SOME}(ObjectInverseOf(:s) owl:Thing))
        SubClassOf({SOME}(:s :B) :Goal)""",
    "named": f"""
        FunctionalObjectProperty(:r)
        ObjectPropertyAssertion(:r :a :A)
        ClassAssertion({SOME}(:r :Goal) :a)""",
    "clause": """
        SubClassOf(:A :B)
        SubClassOf(:A ObjectUnionOf(ObjectComplementOf(:B) :Goal))""",
}
#: In each, A has no members.
CLASHES = {
    "at least": """
        SubClassOf(:A ObjectMinCardinality(3 :r :B))
        SubClassOf(:A ObjectMaxCardinality(1 :r :C))
        SubClassOf(:B :C)""",
    "at least, by a property that merging adds": f"""
        SubClassOf(:A ObjectMinCardinality(2 ObjectInverseOf(:r) :B))
        SubClassOf(:B {SOME}(:s owl:Thing))
        SubObjectPropertyOf(:s :r)
        SubClassOf(:B ObjectMaxCardinality(1 :r :C))
        SubClassOf(:A :C)
        ObjectPropertyRange(:s :C)
        InverseFunctionalObjectProperty(:s)""",
    "values": """
        FunctionalDataProperty(:d)
        SubClassOf(:A DataHasValue(:d "a"))
        SubClassOf(:A DataHasValue(:d "b"))""",
    "disjoint properties": f"""
        FunctionalObjectProperty(:r)
        SubObjectPropertyOf(:s :r)
        SubObjectPropertyOf(:t :r)
        DisjointObjectProperties(:s :t)
        SubClassOf(:A {SOME}(:s :B))
        SubClassOf(:A {SOME}(:t :B))""",
}


@pytest.mark.parametrize("name", CASES | CLASHES)
def test_a_rule_applies_and_is_explained(module_db, name):
    text, goal = (CASES[name], "Goal") if name in CASES else (CLASHES[name], "owl:Nothing")
    assert g.load(module_db, "o", text)[-1] == 0
    reasons = module_db.execute("SELECT ont_why('A', 'is_a', %s, 'o')", (goal,)).fetchall()
    assert {each for (each,) in reasons} == set(map(str.strip, text.strip().splitlines()))
    terms = ["A", "Goal"] if name in CASES else ["A"]
    module_db.execute("SELECT ont_module('o', %s, 'part')", (terms,))
    assert module_db.execute("SELECT ont_related('A', 'is_a', %s, 'part')", (goal,)).fetchone()[0]


def test_only_the_class_that_gives_it_has_such_a_successor(db):
    eats = f"SubClassOf(:Animal {SOME}(:eats :Food)) SubClassOf(:Cow {ALL}(:eats :Plant))"
    g.load(db, "o", eats + "SubClassOf(:Cow :Animal) SubClassOf(:Calf :Cow)")
    sql = "SELECT term1 FROM ont.closure WHERE relation = 'eats' AND term2 = 'Plant' ORDER BY 1"
    assert db.execute(sql).fetchall() == [("Calf",), ("Cow",)]


def by_chase(axioms, term, depth):
    """The classes of an individual or of a class's member, or None for a contradiction."""
    thing, given = ("it", [("ClassAssertion", term, "it")]) if term in g.CLASSES else (term, [])
    chase = horn.Chase(axioms + given, [*horn.INDIVIDUALS, thing], depth)
    return chase.names(thing) if chase.is_consistent else None


def check_against_chase(seed):
    axioms = horn.Generator(seed).axioms(assertions=seed % 2 * 4)
    names = [("SubClassOf", name, name) for name in g.CLASSES]
    names += [("SameIndividual", name, name) for name in horn.INDIVIDUALS]
    ours = Classification(axioms + names)
    for term in (*g.CLASSES, *horn.INDIVIDUALS[: seed % 2 * 3]):
        found = ours.superclasses(term)
        if NOTHING in found or not ours.is_consistent:
            found = None
        assert any(by_chase(axioms, term, depth) == found for depth in range(2, 7)), (seed, term)
        if ours.is_consistent and found:
            for name in found - {term} if term in g.CLASSES else ():
                assert entails(axioms, ("SubClassOf", term, name))


def is_telling(seed):
    """Whether some subsumption needs more than the rules of OWL 2 EL."""
    axioms = horn.Generator(seed).axioms(assertions=seed % 2 * 4)
    ours = Classification(axioms)
    goals = (("SubClassOf", a, b) for a in g.CLASSES for b in ours.superclasses(a))
    return ours.is_consistent and not all(entails(axioms, goal, Reach.NONE) for goal in goals)


def test_random_ontologies_agree_with_a_chase():
    seeds = [*range(20), *filter(is_telling, range(20, 200))]
    assert len(seeds) > 30
    for seed in seeds:
        check_against_chase(seed)


def test_random_ontologies_agree_with_hermit(db, tmp_path, shared):
    """Each has names of its own, so that one run of HermiT does for all."""
    parts = []
    for seed in range(300):
        axioms = horn.Generator(seed, with_top=False).axioms()
        parts.append(re.sub(r"(?<=[ (]):(\w+)", rf":\g<1>{seed}", g.spelled(axioms)))
    path = tmp_path / "random.ofn"
    path.write_text(f"Prefix(:=<{g.NS}>) Ontology({' '.join(parts)})")
    try:
        owlapi("classify", "--reasoner", "hermit", path, "-o", tmp_path / "out")
    except UnavailableError as error:
        pytest.skip(str(error))
    expected = {tuple(row.split("\t")) for row in (tmp_path / "out").read_text().splitlines()}
    assert g.load(db, "o", " ".join(parts))[-1] == 0
    assert {(a, b) for a, above in g.hierarchy(db, "o").items() for b in above - {a}} == expected


@pytest.mark.parametrize(
    "only_one",
    [
        "SubClassOf(owl:Thing ObjectOneOf(:a))",
        "SubClassOf(owl:Thing ObjectHasValue(:r :a)) InverseFunctionalObjectProperty(:r)",
    ],
)
def test_a_world_of_one_individual_has_many_values(module_db, only_one):
    values = 'DataPropertyAssertion(:d :a "x") DataPropertyAssertion(:d :a "y")'
    g.load(module_db, "o", f"{only_one} {values}")
    assert g.is_consistent(module_db, "o")
