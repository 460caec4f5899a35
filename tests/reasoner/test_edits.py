"""Any sequence of edits leaves what a fresh load of the remaining axioms gives."""

from collections import Counter

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from pgont.store.editing import canonical
from tests.reasoner import generated as g

# Past the size at which a removal is simply a new edition.
PADDING = " ".join(f"Declaration(Class(:pad{n}))" for n in range(200))
ROLES = " ".join(f"Declaration(ObjectProperty(<{iri}>))" for iri in (*g.ROLES, g.RANGED))
EDITION = "SELECT edition FROM ont._ontology WHERE name = 'edited'"


def state(db, name):
    def rows(sql):
        return Counter(db.execute(sql, (name,)).fetchall())

    counts = rows("SELECT terms, relationships, ignored FROM ont.ontologies WHERE ontology = %s")
    edges = rows("SELECT term1, relation, term2 FROM ont.relationships WHERE ontology = %s")
    terms = rows("SELECT term, iri, kind FROM ont.terms WHERE ontology = %s")
    assert next(iter(counts))[:2] == (terms.total(), edges.total())
    if not g.is_consistent(db, name):
        return terms
    ignored = rows("SELECT reason FROM ont.ignored WHERE ontology = %s")
    return terms, ignored, g.hierarchy(db, name), g.related(db, name)


def test_an_at_most_one_is_listed_while_an_existential_bears_on_it(db):
    def listed_after(verb, axiom):
        db.execute(f"SELECT ont_{verb}('edited', %s)", (axiom,))
        return {axiom for (axiom,) in db.execute("SELECT axiom FROM ont.ignored")}

    functional, inverse = "FunctionalObjectProperty(:r)", "InverseFunctionalObjectProperty(:r)"
    at_most = "SubClassOf(:A ObjectMaxCardinality(1 :s :B))"
    g.load(db, "edited", f"{PADDING} {functional} {inverse} {at_most} SubObjectPropertyOf(:s :r)")
    on_the_left = "SubClassOf(ObjectSomeValuesFrom(:r :B) :C)"
    first, second = (f"SubClassOf(:{name} ObjectSomeValuesFrom(:r :B))" for name in "DE")
    nested = "ClassAssertion(ObjectSomeValuesFrom(:r ObjectSomeValuesFrom(:s :B)) :a)"
    assert listed_after("add", on_the_left) == set()
    assert listed_after("add", first) == {functional}
    edition = db.execute(EDITION).fetchone()
    assert listed_after("add", second) == {functional}
    assert db.execute(EDITION).fetchone() == edition
    assert len(listed_after("add", nested)) == 2
    assert listed_after("remove", nested) == {functional}
    assert listed_after("remove", first) == {functional}
    assert listed_after("remove", second) == set()


def assert_ins_mirror_outs(db):
    sql = f"""
        SELECT count(*)
        FROM (SELECT node, label, target FROM ont._edge WHERE edition = ({EDITION})) o
        FULL JOIN (
            SELECT ins[i + 1] AS node, ins[i] AS label, node AS target
            FROM ont._node, generate_series(1, cardinality(ins), 2) i WHERE edition = ({EDITION})
        ) i USING (node, label, target)
        WHERE o.node IS NULL OR i.node IS NULL
    """
    assert db.execute(sql).fetchone() == (0,)


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (g.el_axioms, g.class_axioms(g.expressions())),
        (g.el_axioms | g.assertions, g.class_axioms(g.expressions()) | g.assertions),
        (g.el_axioms_with_individuals | g.rl_axioms, g.el_axioms_with_individuals),
    ],
    ids=["classes", "individuals", "anything"],
)
@given(data=st.data())
@settings(max_examples=settings().max_examples * 2 // 3)
def test_edits_agree_with_a_fresh_load(module_db, first, later, data):
    db = module_db
    axioms = {canonical(a): a for a in data.draw(st.lists(first, min_size=3, max_size=9))}
    g.load(db, "edited", PADDING + ROLES + g.spelled(axioms.values()))
    for _ in range(4):
        edition = db.execute(EDITION).fetchone()
        if axioms and data.draw(st.booleans()):
            batch = data.draw(st.lists(st.sampled_from(list(axioms)), min_size=1, max_size=2))
            db.execute("SELECT ont_remove('edited', %s)", (g.spelled(map(axioms.get, batch)),))
            axioms = {form: axiom for form, axiom in axioms.items() if form not in batch}
        else:
            batch = data.draw(st.lists(later, min_size=1, max_size=2))
            db.execute("SELECT ont_add('edited', %s)", (g.spelled(batch),))
            axioms = {canonical(axiom): axiom for axiom in batch} | axioms
        event(f"in place: {edition == db.execute(EDITION).fetchone()}")
        g.load(db, "fresh", PADDING + ROLES + g.spelled(axioms.values()))
        assert state(db, "edited") == state(db, "fresh")
        assert_ins_mirror_outs(db)
