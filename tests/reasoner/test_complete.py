"""`ont.ontologies.complete` is true only when the hierarchy is certain to be all that follows."""

import pytest

from tests.reasoner import generated as g

BOTH_TO_A = "SubClassOf(:A ObjectIntersectionOf(ObjectHasValue(:r :a) ObjectHasValue(:s :a)))"
CHOICE = "SubClassOf(:A ObjectUnionOf(:B :C))"


def is_complete(db, name="o"):
    sql = "SELECT complete FROM ont.ontologies WHERE ontology = %s"
    return db.execute(sql, (name,)).fetchone()[0]


def test_it_follows_edits(db):
    g.load(db, "o", "SubClassOf(:A :B)")
    assert is_complete(db)
    db.execute("SELECT ont_add('o', %s)", (CHOICE,))
    assert not is_complete(db)
    db.execute("SELECT ont_remove('o', %s)", (CHOICE,))
    assert is_complete(db)


def test_an_import_that_is_missing_at_any_depth_may_hold_more(db):
    g.load(db, "middle", "<urn:middle> Import(<urn:last>) SubClassOf(:B :C)")
    g.load(db, "o", "<urn:o> Import(<urn:middle>) SubClassOf(:A :B)")
    assert not is_complete(db)
    g.load(db, "last", "<urn:last> SubClassOf(:C :D)")
    assert is_complete(db)


def test_an_inconsistent_ontology_entails_more_than_its_hierarchy(db):
    g.load(db, "o", "ClassAssertion(owl:Nothing :a)")
    assert not is_complete(db)


@pytest.mark.parametrize(
    ("safe", "further", "listed"),
    [
        pytest.param(
            f"{BOTH_TO_A} ObjectPropertyRange(:r :B)",
            "SubClassOf(ObjectSomeValuesFrom(:s :B) :C)",
            BOTH_TO_A,
            id="a is a B if A has members",
        ),
        pytest.param(
            "SubClassOf(:A ObjectHasValue(:r :a)) FunctionalObjectProperty(:r)",
            "InverseFunctionalObjectProperty(:r)",
            "SubClassOf(:A ObjectHasValue(:r :a))",
            id="A has one member at most",
        ),
        pytest.param(
            "SubClassOf(:A ObjectHasSelf(:r)) FunctionalObjectProperty(:r)",
            "SubClassOf(:A ObjectSomeValuesFrom(:r :B))",
            "FunctionalObjectProperty(:r)",
            id="a successor is its parent",
        ),
        pytest.param(
            "TransitiveObjectProperty(:r) AsymmetricObjectProperty(:r)"
            " SubClassOf(:A ObjectSomeValuesFrom(:r :B))",
            "SubClassOf(:B ObjectSomeValuesFrom(ObjectInverseOf(:r) :C))",
            "AsymmetricObjectProperty(:r)",
            id="a path may turn",
        ),
        pytest.param(
            "SubClassOf(:A DataSomeValuesFrom(:d xsd:boolean))"
            ' SubClassOf(DataHasValue(:d "true"^^xsd:boolean) :B)',
            'SubClassOf(DataHasValue(:d "false"^^xsd:boolean) :B)',
            "SubClassOf(:A DataSomeValuesFrom(:d xsd:boolean))",
            id="true or false",
        ),
        pytest.param(
            "SubObjectPropertyOf(ObjectPropertyChain(:r :s :r) :s)"
            " SubClassOf(:A ObjectSomeValuesFrom(:r :B))"
            " SubClassOf(ObjectSomeValuesFrom(:s :B) :C)",
            "SymmetricObjectProperty(:r)",
            "SubObjectPropertyOf(ObjectPropertyChain(:r :s :r) :s)",
            id="an irregular chain turns back",
        ),
    ],
)
def test_axioms_that_fall_short_only_together(module_db, safe, further, listed):
    g.load(module_db, "o", safe)
    assert is_complete(module_db)
    module_db.execute("SELECT ont_add('o', %s)", (further,))
    assert not is_complete(module_db)
    assert module_db.execute("SELECT axiom FROM ont.ignored").fetchall() == [(listed,)]


def branching(levels, traits):
    """Each path from L0 collects its own set of classes, so there are 2 ** levels contexts."""
    steps = (
        f"SubClassOf(:L{n} ObjectSomeValuesFrom(:r ObjectIntersectionOf(:L{n + 1} :{side}{n})))"
        f" SubClassOf(:{side}{n} ObjectAllValuesFrom(:r :{side}{n}))"
        for n in range(levels)
        for side in "XY"
    )
    cow = (
        "SubClassOf(:Cow ObjectSomeValuesFrom(:e :F)) SubClassOf(:Cow ObjectAllValuesFrom(:e :P))"
        " SubClassOf(ObjectSomeValuesFrom(:e :P) :Grazer)"
    )
    return f"{traits} {' '.join(steps)} {cow}"


@pytest.mark.parametrize(
    ("traits", "is_grazer"), [("TransitiveObjectProperty(:r)", True), ("", False)]
)
def test_too_many_kinds_of_successor_leave_a_sound_hierarchy(db, traits, is_grazer):
    g.load(db, "o", branching(40, traits))
    assert not is_complete(db)
    (reason,) = db.execute("SELECT DISTINCT reason FROM ont.ignored").fetchall()
    assert "too many kinds" in reason[0]
    why = db.execute("SELECT ont_why('Cow', 'is_a', 'Grazer', 'o')").fetchall()
    assert len(why) == 3 * is_grazer
    edition = db.execute("SELECT edition FROM ont._ontology").fetchone()
    db.execute("SELECT ont_add('o', 'SubClassOf(:Start :L0)')")
    assert db.execute("SELECT edition FROM ont._ontology").fetchone() == edition
