"""A mapping reads a jsonb column of Codings and CodeableConcepts as `ont_related` does."""

import pytest
from psycopg import errors
from psycopg.types.json import Jsonb

from tests.fhir.resources import code_system, concept
from tests.fhir.test_value_sets import load

PETS = "http://example.org/pets"


def coding(code, system=PETS):
    return {"system": system, "code": code}


VALUES = {
    1: coding("manx"),
    2: {"coding": [coding("manx", "urn:other"), coding("hen"), coding("cat")], "text": "dog"},
    3: coding("manx", "urn:other"),
    4: [{"coding": [coding("hen")]}],
    5: "manx",
    6: {"text": "cat"},
}


@pytest.fixture(scope="module")
def db(module_db):
    cat = concept("cat") | {"concept": [concept("manx")]}
    load(module_db, "o", code_system(PETS, cat, concept("hen"), concept("dog")))
    module_db.execute("CREATE TABLE t (id int PRIMARY KEY, code jsonb); INSERT INTO t VALUES (7)")
    for number, value in VALUES.items():
        module_db.execute("INSERT INTO t VALUES (%s, %s)", [number, Jsonb(value)])
    module_db.execute("""
        SELECT ont_map('o', 't', '{code}({id}), kind({id}, term({code}))');
        SELECT ont_define_set('only_cat', 'cat', 'o', 'list');
        CREATE ROLE coding_reader; GRANT SELECT ON t TO coding_reader""")
    return module_db


def ask(db, query, reasoning=True):
    sql = "SELECT answer -> 'x' FROM ont_answer(%s, 'o', reasoning => %s) ORDER BY 1"
    return [x for (x,) in db.execute(sql, [query, reasoning])]


@pytest.mark.parametrize(
    ("query", "reasoning", "expected"),
    [
        ("q(x) :- cat(x)", True, [1, 2, 5]),
        ("q(x) :- cat(x), hen(x)", True, [2]),
        ("q(x) :- dog(x)", True, []),
        ("q(x) :- only_cat(x)", True, [2]),
        ("q(x) :- cat(x)", False, [2]),
        ("SELECT ?x { 2 a ?x FILTER (?x != owl:Thing) }", True, ["cat", "hen"]),
        ("q(x) :- kind(x, :hen)", True, [2, 4]),
        ("q(x) :- kind(1, x)", True, ["manx"]),
    ],
)
def test_answers(db, query, reasoning, expected):
    with db.transaction():
        db.execute("SET LOCAL ROLE coding_reader")
        assert ask(db, query, reasoning) == expected


def test_inexact_codes(db):
    with db.transaction(force_rollback=True):
        db.execute("INSERT INTO t VALUES (8, %s)", [Jsonb(coding("c.at"))])
        db.execute("""SELECT ont_configure('o', '{"ignore": ["dots"]}')""")
        assert ask(db, "q(x) :- only_cat(x)") == [2, 8]


def test_the_chase_follows_the_column(db):
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_add('o', 'DisjointClasses(:manx :hen)'); CALL chase('o')")
        db.execute("INSERT INTO t VALUES (8, %s)", [Jsonb([coding("manx"), coding("hen")])])
        with pytest.raises(errors.IntegrityConstraintViolation):
            db.execute("CALL chase('o')")


def test_the_codings_of_one_row_combine(db):
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_add('o', 'SubClassOf(ObjectIntersectionOf(:cat :hen) :dog)')")
        assert ask(db, "q(x) :- dog(x)") == [2]


def test_an_answer_is_explained(db):
    sql = """SELECT fact FROM ont_explain('q(x) :- cat(x)', '{"x": 1}', 'o')"""
    assert ("manx(1)",) in db.execute(sql).fetchall()


def test_a_check_lists_the_values_that_name_nothing(db):
    sql = "SELECT message FROM ont_check('o') WHERE kind = 'unknown code'"
    messages = [message for (message,) in db.execute(sql)]
    assert len(messages) == 2
    assert all("1 value" in each and "urn:other|manx" in each for each in messages)


def test_a_virtual_view(db):
    with db.transaction(force_rollback=True):
        db.execute("""SELECT ont_virtual_view('v', 't', '{id}', '{"is_cat": "cat"}', 'o')""")
        assert db.execute("SELECT id FROM v WHERE is_cat ORDER BY 1").fetchall() == [
            (1,),
            (2,),
            (5,),
        ]


@pytest.mark.parametrize("query", ["q(x) :- cat(x)", "q(x) :- only_cat(x)", "q(x) :- kind(x, y)"])
def test_there_is_no_portable_sql(db, query):
    with pytest.raises(errors.FeatureNotSupported):
        db.execute("SELECT ont_portable_sql(%s, 'o')", [query])
