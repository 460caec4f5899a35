"""A set whose members come from several ontologies, in plans and in snapshots."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.fhir.resources import as_json, code_system, concept, value_set
from tests.fhir.test_value_sets import codes, define, load
from tests.sets.test_plans import PLANS, plan, rows

A, B = "http://example.org/a", "http://example.org/b"
WAITING = """SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'"""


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


def test_an_ontology_that_is_being_created_joins_a_new_set(db, overlap):
    system = "http://example.org/c"
    loading = f"SELECT ont_load('c', $${as_json(code_system(system, concept('c1')))}$$)"
    defining = f"SELECT ont_define_set('t', $${as_json(value_set('t', {'system': system}))}$$)"
    for order in ((loading, defining), (defining, loading)):
        overlap(*order)
        assert codes(db, "t") == "c1"
        db.execute("SELECT ont_drop_set('t'); SELECT ont_drop('c')")


@pytest.mark.parametrize(
    "calls",
    [
        ("ont_snapshot('a', 'v1')", "ont_snapshot('b', 'v1')"),
        ("ont_define_set('moving', 'x', 'b')", "ont_define_set('moving', 'x', 'a')"),
        ("ont_snapshot('b', 'v1')", "ont_drop_set('s')"),
    ],
)
def test_changes_that_lock_both_ontologies_take_turns(db, other, conninfo, calls):
    def run(call):
        with psycopg.connect(conninfo, autocommit=True) as connection:
            connection.execute(f"SELECT {call}")

    db.execute("SELECT ont_define_set('moving', 'x', 'a')")
    other.execute("SELECT ont_configure('a', '{}'), ont_configure('b', '{}')")
    with ThreadPoolExecutor() as pool:
        running = []
        for call in calls:
            running.append(pool.submit(run, call))
            while db.execute(WAITING).fetchone()[0] < len(running) and not running[-1].done():
                time.sleep(0.01)
        other.commit()
    assert [each.exception() for each in running] == [None, None]


def test_another_ontology_is_dropped_without_waiting_for_a_turn(db, other):
    release(db, "c", "c1")
    other.execute("SELECT ont_snapshot('a', 'v1')")
    db.execute("SET lock_timeout = '5s'; SELECT ont_drop('c')")
    assert db.execute("SELECT count(*) FROM ont.ontologies").fetchone() == (2,)
