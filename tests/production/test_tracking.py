"""Who adds triggers, whom that makes wait, and how long the log gets."""

import pytest
from psycopg import IsolationLevel

from tests.production.test_dependencies import RULES, STATUS, TABLES, ask, set_up, stored
from tests.production.ward import one

TRIGGERS = """SELECT array_agg(DISTINCT tgrelid::regclass::text) FROM pg_trigger
    WHERE tgname LIKE 'ont %'"""
LOGGED = "SELECT count(*) FROM ont._change"
LOCKS = """SELECT count(*) FROM pg_locks JOIN pg_class c ON c.oid = relation
    WHERE pid = pg_backend_pid() AND mode <> 'AccessShareLock'
        AND relnamespace = 'public'::regnamespace"""
# Each statement is small enough to be logged with its rows.
FILL = """DO $$ BEGIN FOR n IN 1..100 LOOP
    INSERT INTO a SELECT 9 FROM generate_series(1, 1000); DELETE FROM a WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM a WHERE id = 9)); END LOOP; END $$"""


@pytest.fixture
def db(db):
    db.execute(TABLES)
    return db


def test_a_query_catches_up_though_nobody_has_called_chase(db):
    db.execute("SELECT ont_create('o'), ont_map('o', 'a', 'r({id}, {id})')")
    db.execute("SELECT ont_map('o', 'z', 'Other({id})')")
    assert one(db, TRIGGERS) is None
    db.execute("SELECT ont_rule('o', %s)", [RULES])
    assert one(db, TRIGGERS) == ["a"]
    assert ask(db) == stored(db) == [1, 2]


def test_one_statement_may_load_and_map(db):
    db.execute("""SELECT ont_load('o', 'Prefix(:=<http://e/>) Ontology(
            EquivalentClasses(:AB ObjectIntersectionOf(:A :B)))'),
        ont_map('o', 'a', 'A({id})'), ont_map('o', 'z', 'B({id})')""")
    assert one(db, "SELECT ont_answer('q(x) :- AB(x)')") == {"x": 1}


def test_a_long_run_of_mappings_is_tracked_to_its_end(db):
    set_up(db, "a")
    db.execute("""SELECT ont_map('o', format('SELECT %s AS id', -n), 'r({id}, {id})')
        FROM generate_series(1, 70) n""")
    db.execute("SELECT ont_map('o', 'SELECT v + 10 AS id FROM a', 'r({id}, {id})')")
    db.execute("SELECT ont_map('o', 'z', 'r({id}, {id})')")
    assert ask(db) == stored(db)
    db.execute("UPDATE a SET v = 20; INSERT INTO z VALUES (40)")
    assert ask(db)[70:] == stored(db)[70:] == [1, 2, 30, 40]


@pytest.mark.parametrize(
    ("change", "catches_up"),
    [
        ("CREATE TABLE p3 PARTITION OF p FOR VALUES IN (3)", True),
        ("ALTER TABLE p DETACH PARTITION p2; INSERT INTO p VALUES (2, 1)", True),
        ("SELECT ont_map('o', 'SELECT k AS id FROM p', 'r({id}, {id})')", True),
        ("ALTER TABLE p1 DISABLE TRIGGER USER", False),
        ('DROP TRIGGER "ont 1 update" ON p', False),
    ],
)
def test_a_query_takes_only_a_reader_s_locks_on_tables(db, change, catches_up):
    set_up(db, "p")
    db.execute(change)
    with db.transaction():
        assert ask(db) == [1, 2]
        assert one(db, LOCKS) == 0
    assert one(db, STATUS) is catches_up
    db.execute("CALL chase()")
    assert one(db, STATUS) is True


def test_only_the_owner_s_chase_adds_triggers(db):
    set_up(db, "a")
    db.execute("ALTER TABLE a DISABLE TRIGGER USER; CREATE ROLE nobody")
    with db.transaction():
        db.execute("SET LOCAL ROLE nobody; CALL chase()")
        assert one(db, LOCKS) == 0
    assert one(db, STATUS) is False


def test_the_log_stops_growing(db, other):
    set_up(db, "a")
    db.execute(FILL)
    logged = one(db, LOGGED)
    db.execute("INSERT INTO a VALUES (3)")
    assert one(db, LOGGED) == logged < 200

    # A writer who has logged nothing keeps the facts from counting as fresh.
    other.execute("INSERT INTO a VALUES (4)")
    assert ask(db) == [1, 2, 3]
    db.execute("CALL chase()")
    other.commit()
    assert one(db, STATUS) is False
    assert ask(db) == stored(db) == [1, 2, 3, 4]
    db.execute("INSERT INTO a VALUES (5)")
    assert one(db, LOGGED) == 1


def test_a_chase_under_an_old_snapshot_reopens_the_log_and_loses_nothing(db, other):
    set_up(db, "a")
    db.execute(FILL)
    other.isolation_level = IsolationLevel.REPEATABLE_READ
    other.execute("SELECT")
    db.execute("INSERT INTO a VALUES (3)")
    other.execute("CALL chase()")
    db.execute("SET lock_timeout = '2s'; INSERT INTO a VALUES (4)")
    other.commit()
    assert ask(db) == stored(db) == [1, 2, 3, 4]
