"""A set's name stands as a class in a query."""

import pytest
from psycopg import errors

SET_UP = """
    SELECT ont_load('o', 'Prefix(:=<http://e/>) Ontology(SubClassOf(:B :A) SubClassOf(:C :A)
        SubClassOf(:D :C) SubClassOf(ObjectSomeValuesFrom(:r :X) :C) ClassAssertion(:X :i)
        SubClassOf(:P ObjectSomeValuesFrom(:has :D)))');
    CREATE TABLE t (id int, code text);
    INSERT INTO t VALUES (1, 'A'), (2, 'B'), (3, 'C'), (4, 'D'), (5, 'a'), (6, 'b'), (7, NULL);
    SELECT ont_map('o', 't', '{code}({id})'), ont_map('o', 'SELECT 8 AS id', 'A({id})'),
        ont_map('o', 'SELECT 9 AS id', 'B({id})'), ont_map('o', 'SELECT 10 AS id', 'P({id})'),
        ont_map('o', 'SELECT 11 AS a, 12 AS b', 'r({a}, {b}), X({b})');
    SELECT ont_define_set('some', '<< A MINUS B', 'o')"""


def ask(db, query, ontology="o", reasoning=True):
    sql = "SELECT answer -> 'x' FROM ont_answer(%s, %s, reasoning => %s) ORDER BY 1"
    return [x for (x,) in db.execute(sql, [query, ontology, reasoning])]


@pytest.fixture
def db(db):
    db.execute(SET_UP)
    return db


@pytest.mark.parametrize("query", ["q(x) :- some(x)", "SELECT ?x { ?x a :some }"])
def test_what_a_set_leaves_out_stays_out(db, query):
    assert ask(db, query) == [1, 3, 4, 8, 11]
    assert ask(db, query, reasoning=False) == [1, 3, 4, 8]
    db.execute("""SELECT ont_configure('o', '{"ignore": ["case"]}')""")
    assert ask(db, query) == [1, 3, 4, 5, 8, 11]


def test_an_unknown_individual_can_be_in_a_set(db):
    assert ask(db, "q(x) :- has(x, y), some(y)") == [10]


def test_queries_and_views_follow_the_set(db):
    db.execute("SELECT ont_create_view('v', 'q(x) :- some(x)', 'o'), ont_snapshot('o', 'old')")
    db.execute("SELECT ont_define_set('some', 'B', 'o')")
    assert ask(db, "q(x) :- some(x)") == [2, 9]
    assert db.execute("SELECT x FROM v ORDER BY 1").fetchall() == [(2,), (9,)]
    assert ask(db, "q(x) :- some(x)", "o@old") == [1, 3, 4, 8, 11]
    with pytest.raises(errors.DependentObjectsStillExist):
        db.execute("SELECT ont_drop_set('some')")
    db.execute("DROP VIEW v; SELECT ont_drop_set('some')")
    with pytest.raises(errors.UndefinedObject, match="some"):
        ask(db, "q(x) :- some(x)")


def test_a_class_of_the_same_name_wins(db):
    db.execute("SELECT ont_define_set('B', 'D', 'o')")
    assert ask(db, "q(x) :- B(x)") == [2, 9]


@pytest.mark.parametrize(("row", "code"), [(1, "A"), (4, "D")])
def test_an_answer_is_explained(db, row, code):
    sql = "SELECT * FROM ont_explain('q(x) :- some(x)', %s, 'o')"
    steps = db.execute(sql, [f'{{"x": {row}}}']).fetchall()
    assert f"{code}({row})" in str(steps)
