"""Matching and enriching beside other transactions, and cancelled."""

import pytest
from psycopg import errors

from tests.production.ward import one

AXIOMS = "Prefix(:=<http://example.org/>) Ontology(SubClassOf(:Gout :Disease) {})"
MATCH = "SELECT count(*) FROM ont_match('db', 'ext')"
ACCEPT = "SELECT ont_accept(VARIADIC array_agg(id)) FROM ont.matches"
ENRICH = "SELECT ont_enrich('db', 'ext')"
RELOAD = f"SELECT ont_load('ext', '{AXIOMS.format('SubClassOf(:Gout :Painful)')}')"
DROP = "SELECT ont_drop('ext', cascade => true)"
STATE = """SELECT (SELECT array_agg(m ORDER BY id)::text FROM ont._match m),
    (SELECT array_agg(e)::text FROM ont._enrichment e),
    (SELECT array_agg(o ORDER BY id)::text FROM ont._ontology o)"""


@pytest.fixture
def db(db):
    db.execute("CREATE TABLE disease (id int PRIMARY KEY, name text)")
    db.execute("INSERT INTO disease VALUES (1, 'Gout')")
    db.execute("SELECT ont_load('ext', %s), ont_bootstrap('db')", [AXIOMS.format("")])
    return db


def members(db, name):
    return [
        x for (x,) in db.execute("SELECT answer->>'x' FROM ont_answer(%s)", [f"q(x) :- {name}(x)"])
    ]


def test_two_matches_propose_each_match_once(db, overlap):
    assert overlap(MATCH, MATCH) == one(db, "SELECT count(*) FROM ont.matches") == 3


def test_a_match_keeps_a_decision_that_it_waited_for(db, overlap):
    db.execute(MATCH)
    assert overlap("SELECT ont_reject(id) FROM ont.matches WHERE kind = 'value'", MATCH) == 2


def test_a_decision_on_a_match_that_is_withdrawn_meanwhile(db, overlap):
    db.execute(MATCH)
    with pytest.raises(errors.UndefinedObject, match=r"match \d+ does not exist"):
        overlap(f"DELETE FROM disease; {MATCH}", ACCEPT)


def test_a_drop_takes_the_matches_that_it_waited_for(db, overlap):
    overlap(MATCH, DROP)
    assert one(db, "SELECT count(*) FROM ont._match") == 0


@pytest.mark.parametrize("call", [MATCH, ENRICH])
def test_the_external_ontology_is_dropped_first(overlap, call):
    with pytest.raises(errors.UndefinedObject, match='ontology "ext" does not exist'):
        overlap(DROP, call)


def test_a_drop_takes_out_the_enrichment_that_it_waited_for(db, overlap):
    db.execute(f"{MATCH}; {ACCEPT}")
    overlap(ENRICH, DROP)
    assert one(db, "SELECT count(*) FROM ont._enrichment") == 0
    assert one(db, "SELECT ont_term('Gout', 'db')") is None


@pytest.mark.parametrize("calls", [(ENRICH, RELOAD), (RELOAD, ENRICH)], ids=["enrich", "load"])
def test_an_enrichment_has_the_version_that_is_loaded_beside_it(db, overlap, calls):
    db.execute(f"{MATCH}; {ACCEPT}")
    overlap(*calls)
    assert members(db, "Painful") == ["disease/1"]


@pytest.mark.parametrize("calls", [(ENRICH, ACCEPT), (ACCEPT, ENRICH)], ids=["enrich", "accept"])
def test_an_enrichment_has_the_matches_that_are_accepted_beside_it(db, overlap, calls):
    db.execute(MATCH)
    overlap(*calls)
    assert members(db, "Gout") == ["disease/1"]


def test_a_match_holds_up_neither_queries_nor_a_load_of_the_external_ontology(db, other):
    other.execute(MATCH)
    db.execute("SET lock_timeout = '2s'")
    db.execute(RELOAD)
    assert members(db, "disease") == ["disease/1"]


def cancel(db, call, milliseconds):
    with db.transaction():
        db.execute(f"SET LOCAL statement_timeout = {milliseconds}")
        db.execute(call)


def test_a_cancelled_call_changes_nothing_and_can_be_made_again(db):
    edges = "SELECT 'kind ' || n, 'Disease' FROM generate_series(1, 20000) n"
    db.execute("SELECT ont_load_edges('ext', %s)", [f"{edges} UNION SELECT 'Gout', 'Disease'"])
    for call in (MATCH, ENRICH):
        before = db.execute(STATE).fetchall()
        # Either takes many times the longest of these.
        for milliseconds in (3, 10, 30):
            with pytest.raises(errors.QueryCanceled) as raised:
                cancel(db, call, milliseconds)
            assert "Python" not in str(raised.value)
            assert db.execute(STATE).fetchall() == before
        db.execute(f"{call}; {ACCEPT}")
    assert members(db, "Gout") == ["disease/1"]
