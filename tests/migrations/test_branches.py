"""A retyped column that a view compares in several branches, of which only some stop matching."""

import pytest

from tests.migrations.test_columns import refusal, rows, view

QUERIES = [
    "q(x, y) :- p(x, v), r(y, v)",
    "SELECT ?x ?y { ?x :p ?v OPTIONAL { ?y :r ?v } }",
    "SELECT ?x { ?x :p ?v FILTER EXISTS { ?y :r ?v } }",
    "SELECT ?x { ?x :p ?v { SELECT ?v { ?y :r ?v } LIMIT 50 } }",
    'SELECT ?x { ?x :p ?v FILTER(?v < 1.5 || ?v < "a") }',
    "q(x, y) :- stored(x, v), r(y, v)",
    "q(x) :- stored(x, 1)",
    "q(x) :- Positive(x)",
]
POSITIVE = """EquivalentClasses(:Positive DataSomeValuesFrom(:p
    DatatypeRestriction(xsd:decimal xsd:minExclusive "0"^^xsd:decimal)))"""
RULES = "stored(x, v) :- p(x, v). stored(x, v) :- stored(y, v), p_link(x, y)."


@pytest.fixture(scope="module")
def tables(module_db):
    module_db.execute("SELECT ont_create('o')")
    for name in ("p1", "p2", "p3", "r1", "r2", "r3"):
        value = "'z'" if name.endswith("3") else 1
        module_db.execute(f"CREATE TABLE {name} (id, v) AS VALUES (1, {value})")
        row = f"<{name}/{{id}}>"
        target = f"{name[0]}({row}, {{v}}), {name[0]}_link({row}, <thing/{{v}}>)"
        module_db.execute("SELECT ont_map('o', %s, %s)", [name, target])
    module_db.execute("SELECT ont_add('o', %s), ont_rule('o', %s)", [POSITIVE, RULES])
    return module_db


@pytest.fixture
def db(tables):
    with tables.transaction(force_rollback=True):
        yield tables


@pytest.mark.parametrize("query", QUERIES)
def test_a_number_may_widen_but_not_become_a_string(db, query):
    view(db, "joined", query)
    before = rows(db, "joined")
    assert "rows from view joined" in refusal(db, "ALTER TABLE p1 ALTER v TYPE text")
    db.execute("ALTER TABLE p1 ALTER v TYPE numeric, ALTER id TYPE text")
    assert rows(db, "joined") == before
    assert "p1/1" in before


@pytest.mark.parametrize("query", ["q(x, y) :- p_link(x, t), r_link(y, t)", "q(x) :- stored(x, v)"])
def test_a_key_or_a_value_that_is_not_compared_may_take_any_type(db, query):
    view(db, "joined", query)
    before = rows(db, "joined")
    db.execute("ALTER TABLE p1 ALTER v TYPE text")
    assert rows(db, "joined") == before
    assert "p1/1" in before
