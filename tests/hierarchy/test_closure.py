"""Closure tables through random edits, loads and imports, against plain searches and ont_expand."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.matching.brute_force import expressions, graphs, spell
from tests.matching.plans import ROUNDS, value
from tests.matching.test_random import load, some

RELATIONS = [
    "is_a",
    "^is_a",
    "r",
    "t",
    "is_a OR t",
    "t OR ^r",
    "NOT r",
    "t AND is_a",
    "(t AND r) OR is_a",
]


def stored(db, table):
    """The distance of each pair, and the place of its row, which changes whenever it is written."""
    found = db.execute(f"SELECT term1, term2, distance, ctid FROM {table}").fetchall()
    return {(a, b): n for a, b, n, _ in found}, {(a, b): place for a, b, _, place in found}


def listed(db, relation, ontology):
    query = "SELECT term1, term2, distance FROM ont_expand(NULL, %s, NULL, %s)"
    found = db.execute(query, [relation, ontology]).fetchall()
    pairs = {(a, b): distance for a, b, distance in found}
    assert len(pairs) == len(found)
    return pairs


class Watch:
    """A closure table, which may only have been written where it had to change."""

    def __init__(self, db, table, ontology, relation):
        self.db, self.table, self.ontology, self.relation = db, table, ontology, relation
        db.execute("SELECT ont_create_closure(%s, %s, %s)", [table, ontology, relation])
        self.pairs, self.places = stored(db, table)

    def check(self, expected=None):
        pairs, places = stored(self.db, self.table)
        if expected is None:
            expected = listed(self.db, self.relation, self.ontology)
        assert pairs == expected, self.relation
        same = [pair for pair, distance in pairs.items() if self.pairs.get(pair) == distance]
        assert [places[pair] for pair in same] == [self.places[pair] for pair in same]
        self.pairs, self.places = pairs, places


@some(20)
@given(st.lists(graphs, min_size=3, max_size=3), expressions)
def test_loads(module_db, versions, expression):
    with module_db.transaction(force_rollback=True):
        load(module_db, versions[0])
        watch = Watch(module_db, "pairs", "g", spell(expression))
        for graph in versions:
            load(module_db, graph)
            watch.check(graph.relation(expression))
            count = "SELECT ont._count_closure(%s, 'g', NULL)"
            assert value(module_db, count, [spell(expression)]) == len(watch.pairs)


def random_axiom(draw, classes=14):
    a, b, c = (f":C{draw.randrange(classes)}" for _ in range(3))
    i, j = (f":i{draw.randrange(6)}" for _ in range(2))
    role = draw.choice([":r", ":s", ":t"])
    return draw.choice(
        [
            *[f"SubClassOf({a} {b})"] * 3,
            *[f"SubClassOf(:N{draw.randrange(4)} {a})"] * 2,
            *[f"SubClassOf({a} ObjectSomeValuesFrom({role} {b}))"] * 2,
            f"SubClassOf({a} ObjectSomeValuesFrom({role} ObjectIntersectionOf({b} {c})))",
            f"EquivalentClasses({a} ObjectIntersectionOf({b} ObjectSomeValuesFrom({role} {c})))",
            f"ClassAssertion({a} {i})",
            f"ObjectPropertyAssertion({role} {i} {j})",
            f'AnnotationAssertion(rdfs:label {a} "{draw.random()}")',
        ]
    )


def document(axioms):
    properties = "Declaration(ObjectProperty(:r)) SubObjectPropertyOf(:s :t)"
    header = f"Prefix(:=<http://example.org/>) Ontology({properties} TransitiveObjectProperty(:t)"
    return f"{header} {' '.join(axioms)})"


@pytest.mark.parametrize("oddity", ["", "SubClassOf(:U owl:Nothing)", "ClassAssertion(:C1 :C2)"])
@pytest.mark.parametrize("seed", ROUNDS)
def test_edits(db, seed, oddity):
    """Many of these are made in place, so that only the terms that they affect are compared."""
    draw = random.Random(f"{seed} {oddity}")
    stated = {random_axiom(draw) for _ in range(10)}
    db.execute("SELECT ont_load('g', %s::text)", [document([*sorted(stated), oddity])])
    watches = [Watch(db, f"pairs{n}", "g", relation) for n, relation in enumerate(RELATIONS)]
    editions = []
    for _ in range(40):
        is_removal = stated and draw.random() < 0.45
        axiom = draw.choice(sorted(stated)) if is_removal else random_axiom(draw)
        db.execute(f"SELECT ont_{'remove' if axiom in stated else 'add'}('g', %s)", [axiom])
        stated ^= {axiom}
        for watch in watches:
            watch.check()
        assert value(db, "SELECT ont._count_closure('is_a', 'g', NULL)") == len(watches[0].pairs)
        editions.append(value(db, "SELECT edition FROM ont._ontology"))
    assert len(set(editions)) < len(editions) - 5


def test_an_edit_reads_only_the_rows_of_its_terms(db):
    db.execute("SELECT ont_load_edges('g', 'SELECT n, n / 3 FROM generate_series(1, 3000) n')")
    for table, relation in (("up", "is_a"), ("down", "^is_a")):
        db.execute("SELECT ont_create_closure(%s, 'g', %s)", [table, relation])
    work = """SELECT sum(seq_tup_read + idx_tup_fetch), sum(n_tup_ins), sum(n_tup_del)
              FROM pg_stat_xact_user_tables WHERE relname IN ('up', 'down')"""
    with db.transaction():
        before = db.execute(work).fetchone()
        db.execute("SELECT ont_add('g', 'SubClassOf(:leaf :3000)')")
        db.execute("SELECT ont_remove('g', 'SubClassOf(:leaf :3000)')")
        read, inserted, deleted = map(lambda a, b: a - b, db.execute(work).fetchone(), before)
    assert inserted == deleted == 2 * 10
    assert read < 100


def test_a_label_can_give_the_relation_another_meaning(db):
    axioms = ['AnnotationAssertion(rdfs:label :r "near")', "ObjectPropertyAssertion(:t :a :b)"]
    db.execute("SELECT ont_load('g', %s::text)", [document(axioms)])
    watch = Watch(db, "pairs", "g", "near")
    db.execute("""SELECT ont_add('g', 'AnnotationAssertion(rdfs:label :t "near")')""")
    watch.check({("a", "b"): 1})


def test_the_id_of_a_lost_term_may_be_a_label(db):
    axioms = ["SubClassOf(:a :top) SubClassOf(:b :top)", 'AnnotationAssertion(rdfs:label :b "a")']
    db.execute("SELECT ont_load('g', %s::text)", [document(axioms)])
    watch = Watch(db, "pairs", "g", "is_a")
    db.execute("SELECT ont_remove('g', 'SubClassOf(:a :top)')")
    watch.check({("b", "b"): 0, ("b", "top"): 1, ("top", "top"): 0})


def test_settings_and_snapshots(db):
    axioms = ["SubClassOf(:a :top) SubClassOf(:odd owl:Nothing)"]
    db.execute("SELECT ont_load('g', %s::text), ont_snapshot('g', 'old')", [document(axioms)])
    live, frozen = Watch(db, "live", "g", "is_a"), Watch(db, "frozen", "g@old", "is_a")
    db.execute("SELECT ont_add('g', 'SubClassOf(:b :a)')")
    live.check()
    assert ("odd", "b") in live.pairs
    db.execute("""SELECT ont_configure('g', '{"unsatisfiable": "exclude"}')""")
    live.check()
    assert not any("odd" in pair for pair in live.pairs)
    frozen.check(frozen.pairs)


def test_imports(db):
    prefix = "Prefix(:=<http://example.org/>) Ontology"
    db.execute(f"""
        SELECT ont_load('top', '{prefix}(<http://example.org/top> Import(<http://example.org/base>)
            SubClassOf(:C :B))')""")
    watch = Watch(db, "pairs", "top", "is_a")
    reflexive = {(term, term): 0 for term in "ABC"}
    db.execute(f"SELECT ont_load('base', '{prefix}(<http://example.org/base> SubClassOf(:B :A))')")
    watch.check(reflexive | {("C", "B"): 1, ("B", "A"): 1, ("C", "A"): 2})
    db.execute("SELECT ont_add('base', 'Declaration(Class(:A))')")
    db.execute("SELECT ont_remove('base', 'SubClassOf(:B :A)')")
    watch.check(reflexive | {("C", "B"): 1})
    db.execute("SELECT ont_drop('base', cascade => true)")
    assert value(db, "SELECT to_regclass('pairs')") is None


def test_enrichment(db):
    db.execute("""
        SELECT ont_load_edges('own', $$VALUES ('cox', 'apple')$$);
        SELECT ont_load_edges('external', $$VALUES ('pome', 'fruit')$$);
        SELECT ont_enrich('own', 'external');
    """)
    watch = Watch(db, "pairs", "own", "is_a")
    for statement, is_a_food in (
        ("ont_add_match('own', 'apple', 'external', 'pome')", False),
        ("ont_add('external', 'SubClassOf(:fruit :food)')", True),
        ("ont_unenrich('own', 'external')", False),
    ):
        db.execute(f"SELECT {statement}")
        watch.check()
        assert any(a == "cox" and b.endswith("food") for a, b in watch.pairs) == is_a_food


def test_a_rollback_takes_the_rows_with_it(db):
    db.execute("SELECT ont_load_edges('g', $$VALUES ('b', 'a')$$)")
    watch = Watch(db, "pairs", "g", "is_a")
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_add('g', 'SubClassOf(:c :b)')")
        assert stored(db, "pairs")[0]["c", "a"] == 2
    db.execute("SELECT ont_add('g', 'SubClassOf(:d :a)')")
    watch.check({(t, t): 0 for t in "abd"} | {("b", "a"): 1, ("d", "a"): 1})
