"""A set whose members come from several ontologies, in plans and in snapshots."""

import pytest

from tests.fhir.resources import code_system, concept, value_set
from tests.fhir.test_value_sets import codes, define, load
from tests.sets.test_plans import PLANS, plan, rows

A, B = "http://example.org/a", "http://example.org/b"


def release(db, name, *names):
    load(db, name, code_system(f"http://example.org/{name}", *map(concept, names)))


@pytest.fixture(autouse=True)
def _both(db):
    release(db, "a", "a1", "x")
    release(db, "b", "b1", "x")
    define(db, value_set("both", {"system": A}, {"system": B}))


@pytest.mark.parametrize("index", ["btree", "ont", "hash"])
def test_each_row_comes_once(db, index):
    values = ["a1", "b1", "x", f"{B}|x", "b1 ", f"{A}|b1", "other"]
    db.execute("CREATE TABLE t AS SELECT unnest(%s::text[]) AS code", [values])
    db.execute(f"CREATE INDEX ON t USING {index} (code)")
    test, join = "FROM t WHERE ont_in(code, 's')", "FROM t JOIN ont.sets ON ont_in(code, name)"
    assert "_keys_in" in plan(db, PLANS[1], f"SELECT {test}")
    assert "Ontology Join" in plan(db, "SET LOCAL enable_nestloop = off", f"SELECT {join}")
    for count in (4, 5):
        for settings in (*PLANS, "SET LOCAL enable_nestloop = off"):
            for source in (test, join):
                found = rows(db, settings, f"SELECT code {source}")
                assert found == sorted((value,) for value in values[:count])
        db.execute("""SELECT ont_configure('b', '{"ignore": ["blanks"]}')""")


def test_a_snapshot_freezes_its_own_part(db):
    def impact(old, new):
        sql = "SELECT set, term, change FROM ont_impact(%s, %s)"
        return db.execute(sql, [old, new]).fetchall()

    db.execute("SELECT ont_snapshot('a', 'v1')")
    release(db, "a", "a2")
    release(db, "b", "b2")
    assert (codes(db, "s"), codes(db, "s@v1")) == ("a2, b2", "a1, b2, x")
    db.execute("SELECT ont_snapshot('b', 'v1')")
    release(db, "b", "b3")
    assert codes(db, "s@v1") == "a1, b2, x"
    assert impact("b@v1", "b") == [("s", "b3", "enter"), ("s", "b2", "leave")]
    define(db, value_set("late", {"system": B}), "b", "late")
    assert impact("b@v1", "b")[:2] == [("late", "b3", "enter"), ("late", "b2", "leave")]

    db.execute("SELECT ont_drop('a@v1'); SELECT ont_drop('a')")
    assert (codes(db, "s"), codes(db, "s@v1")) == ("b3", "b2")
    db.execute("SELECT ont_drop('b@v1'); SELECT ont_drop('b')")
    assert db.execute("SELECT name, members FROM ont.sets").fetchall() == [("s", 0)]
    assert db.execute("SELECT ont_in('b3', 's')").fetchone() == (False,)
