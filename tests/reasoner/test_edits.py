"""Any sequence of edits leaves what a fresh load of the remaining axioms gives."""

from collections import Counter

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from pgont.store.editing import canonical
from tests.reasoner import generated as g
from tests.reasoner import horn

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
    ignored += rows("SELECT complete FROM ont.ontologies WHERE ontology = %s")
    distances = rows("SELECT relation, term1, term2, distance FROM ont.closure WHERE ontology = %s")
    return terms, ignored, g.hierarchy(db, name), g.related(db, name), distances


def test_an_at_most_one_on_a_transitive_property_is_listed_while_it_has_existentials(db):
    def listed_after(verb, axiom):
        db.execute(f"SELECT ont_{verb}('edited', %s)", (axiom,))
        return {axiom for (axiom,) in db.execute("SELECT axiom FROM ont.ignored")}

    functional = "FunctionalObjectProperty(:r)"
    g.load(db, "edited", f"{PADDING} {ROLES} {functional} TransitiveObjectProperty(:r)")
    first, second = (f"SubClassOf(:{name} ObjectSomeValuesFrom(:r :B))" for name in "DE")
    assert listed_after("add", "SubClassOf(ObjectSomeValuesFrom(:r :B) :C)") == set()
    edition = db.execute(EDITION).fetchone()
    assert listed_after("add", "SubClassOf(:A ObjectSomeValuesFrom(:s :B))") == set()
    assert db.execute(EDITION).fetchone() == edition
    assert listed_after("add", first) == listed_after("add", second) == {functional}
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


def check_horn_edits(db, seed):
    """Return how many of the edits were made in place."""
    maker = horn.Generator(seed, with_top=False)
    axioms = {canonical(a): a for a in maker.axioms(assertions=seed % 3 // 2 * 3)}
    g.load(db, "edited", PADDING + ROLES + g.spelled(axioms.values()))
    editions = [db.execute(EDITION).fetchone()]
    for _ in range(5):
        axiom = maker.pick([*axioms.values(), *(maker.el_axiom() for _ in range(12))])
        verb = "remove" if axioms.pop(canonical(axiom), None) else "add"
        db.execute(f"SELECT ont_{verb}('edited', %s)", (g.spelled([axiom]),))
        axioms |= {canonical(axiom): axiom} if verb == "add" else {}
        editions.append(db.execute(EDITION).fetchone())
        g.load(db, "fresh", PADDING + ROLES + g.spelled(axioms.values()))
        assert state(db, "edited") == state(db, "fresh"), (seed, verb, axiom)
    assert_ins_mirror_outs(db)
    return len(editions) - len(set(editions))


def test_edits_of_horn_ontologies_agree_with_a_fresh_load(module_db):
    assert sum(check_horn_edits(module_db, seed) for seed in range(8)) > 15


def test_a_range_that_a_filler_has_anyway_shortens_no_distance(db):
    """On a cycle, the filler is met before its superclasses are known."""
    cycle = "SubClassOf(:F ObjectSomeValuesFrom(:r :F)) SubClassOf(:F :G) SubClassOf(:G :R)"
    sql = "SELECT ont_distance('F', 'r', 'R', 'o')"
    g.load(db, "o", cycle)
    without = db.execute(sql).fetchone()
    g.load(db, "o", cycle + " ObjectPropertyRange(:r :R)")
    assert db.execute(sql).fetchone() == without == (3,)
