"""What is too large is refused, and what is long can be cancelled."""

import pytest
from psycopg import errors

from tests.production import ward


def test_too_many_atoms(db):
    ward.set_up(db)
    with pytest.raises(errors.ProgramLimitExceeded, match="500 atoms"):
        ward.ask(db, "q(x) :- " + ", ".join(["Patient(x)"] * 100_000))


def test_too_many_rewritings(db):
    db.execute("CREATE TABLE t (id int)")
    ward.load(db, "SubClassOf(:A ObjectSomeValuesFrom(:r :A))")
    db.execute("INSERT INTO t VALUES (1); SELECT ont_map('ward', 't', 'A({id})')")
    star = ", ".join(f"r(y, z{number}), A(z{number})" for number in range(40))
    query = f"q(x) :- r(x, y), {star}"
    assert ward.ask(db, query) == [1]
    # Once rows can give the edges too, each of the forty may be known or not.
    db.execute("SELECT ont_map('ward', 't', 'r({id}, {id})')")
    assert ward.ask(db, query) == [1]
    # Only a tree is answered without listing its rewritings.
    ties = ", ".join(f"r(z{n}, w{n}), r(z{n}, w{n + 1})" for n in range(40))
    with pytest.raises(errors.ProgramLimitExceeded, match="rewritings"):
        ward.ask(db, f"{query}, {ties}")


@pytest.mark.parametrize("call", ["CALL chase()", "SELECT ont_answer('q(x) :- path(x, x)')"])
def test_a_chase_that_would_take_hours_is_cancelled(db, call):
    source = "SELECT n, n + 1 AS next FROM generate_series(1, 100000) n"
    db.execute("SELECT ont_create('ward'), ont_map('ward', %s, 'link({n}, {next})')", [source])
    rules = "path(x, y) :- link(x, y). path(x, z) :- link(x, y), path(y, z)."
    db.execute("SELECT ont_rule('ward', %s)", [rules])
    ward.store(db, "ward")
    db.execute("SET statement_timeout = '700ms'")
    with pytest.raises(errors.QueryCanceled) as raised:
        db.execute(call)
    db.execute("RESET statement_timeout")
    assert "Python" not in str(raised.value)
    assert ward.one(db, "SELECT count(*) FROM ont._fact") == 0


def test_joins_of_many_producers_stay_small(db):
    db.execute("CREATE TABLE t (id int, a int, b int)")
    ward.load(
        db,
        """SubClassOf(ObjectSomeValuesFrom(:r ObjectHasValue(:r :i))
            ObjectAllValuesFrom(ObjectInverseOf(:r) ObjectAllValuesFrom(:r :A)))
        SubClassOf(ObjectHasValue(:r :i)
            ObjectAllValuesFrom(ObjectInverseOf(:r) ObjectHasValue(:r :j)))
        SubClassOf(:B ObjectHasValue(:r :i)) ObjectPropertyRange(:r :B) SymmetricObjectProperty(:r)
        SymmetricObjectProperty(:f) SubObjectPropertyOf(ObjectInverseOf(:f) :r)
        ClassAssertion(:A :i) ClassAssertion(:A :j) ObjectPropertyAssertion(:r :k :k)""",
    )
    edges = "f(<p/{a}/{b}>, <p/{a}>)", "f(<p/{id}>, <p/{a}>), f(<p/{id}>, <q/{a}>)"
    for target in ("r(u, <p/{id}>)", *edges):
        db.execute("SELECT ont_map('ward', 't', %s)", [target])
    query = "q(a, b, d) :- A(a), r(b, a), r(e, b), r(e, d), r(d, e)"
    assert db.execute("SELECT length(ont_sql(%s))", [query]).fetchone()[0] < 1_000_000
