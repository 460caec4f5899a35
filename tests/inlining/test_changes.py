"""A kept plan with answers in it follows the ontology, the asker's rights and the snapshot."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg import errors

from tests.inlining.shop import CUSTOMERS, SHOP, plan, rows

DEALS = "SELECT count(*) FROM ont_answer('q(x) :- Deal(x)') WHERE answer IS NOT NULL"


@pytest.fixture(autouse=True)
def _shop(db):
    db.execute(SHOP)


def count(db):
    return rows(db, "EXECUTE deals")[0][0]


def test_a_prepared_statement_follows_every_change(db, other):
    other.autocommit = True
    db.execute(f"PREPARE deals AS {DEALS}")
    changes = {
        "SELECT": 500,
        "SELECT ont_map('shop', 'SELECT 1 AS n', 'Deal({n}), Gift(<gift>)')": 501,
        "SELECT ont_rule('shop', 'Deal(x) :- Gift(x)')": 502,
        "SELECT ont_remove('shop', 'SubClassOf(:Order :Deal)')": 2,
        "SELECT ont_add('shop', 'SubClassOf(:Order :Sale) SubClassOf(:Sale :Deal)')": 502,
        "ALTER TABLE orders RENAME id TO number; DELETE FROM orders WHERE number > 9": 11,
    }
    for number, (change, expected) in enumerate(changes.items()):
        (db if number % 2 else other).execute(change)
        assert [count(db), count(db)] == [expected, expected], change
        assert "ont_answer" not in plan(db, "EXECUTE deals")
    other.execute("SELECT ont_drop('shop')")
    with pytest.raises(errors.DatabaseError, match="ontolog"):
        count(db)


def test_it_is_not_planned_again_without_a_reason(db):
    db.execute(
        """CREATE FUNCTION planned() RETURNS boolean IMMUTABLE LANGUAGE plpgsql
            AS $$ BEGIN RAISE NOTICE 'planned'; RETURN true; END $$"""
    )
    db.execute(f"PREPARE deals AS {DEALS} AND planned()")
    heard = []
    db.add_notice_handler(heard.append)
    for change in ("SELECT", "SELECT ont_map('shop', 'SELECT 1 AS n', 'Deal({n})')"):
        db.execute(change)
        count(db), count(db)
        assert heard
        heard.clear()
        count(db), count(db)
        assert not heard


def test_it_follows_its_snapshot_and_a_rollback(db, other):
    other.execute(f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; PREPARE deals AS {DEALS}")
    assert count(other) == 500
    db.execute(
        """SELECT ont_remove('shop', 'SubClassOf(:Order :Deal)'),
            ont_map('shop', 'SELECT 1 AS n', 'Deal({n})')"""
    )
    assert count(other) == 500
    other.commit()
    assert count(other) == 1
    other.execute("SELECT ont_add('shop', 'SubClassOf(:Order :Deal)')")
    assert count(other) == 501
    other.rollback()
    assert count(other) == 1


def test_a_function_sees_what_it_has_just_mapped(db):
    db.execute(
        f"""CREATE FUNCTION grown(n int) RETURNS int8 LANGUAGE plpgsql AS $$ BEGIN
            PERFORM ont_map('shop', format('SELECT %s AS n', n), 'Deal({{n}})');
            RETURN ({DEALS});
        END $$"""
    )
    assert rows(db, "SELECT grown(n) FROM generate_series(1, 3) n") == [(501,), (502,), (503,)]


@pytest.fixture
def race(db, other, conninfo):
    """Run a statement whose planning waits in `waited()`, while a mapping is added."""
    db.execute(
        """CREATE FUNCTION waited() RETURNS int IMMUTABLE LANGUAGE plpgsql
            AS $$ BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN 1; END $$"""
    )
    other.execute("SELECT pg_advisory_xact_lock(1)")

    def run(statement, arguments=None, before="SELECT"):
        with psycopg.connect(conninfo, autocommit=True) as asker, ThreadPoolExecutor() as pool:
            asker.execute(before)
            asking = pool.submit(asker.execute, statement, arguments)
            blockers = f"SELECT pg_blocking_pids({asker.info.backend_pid})"
            while not (asking.done() or db.execute(blockers).fetchone()[0]):
                db.execute("SELECT pg_sleep(0.01)")
            other.execute("SELECT ont_map('shop', 'SELECT 1 AS n', 'Deal({n})')")
            other.commit()
            cursor = asking.result()
            while cursor.nextset():
                pass
            return cursor.fetchall()

    return run


#: The planner comes to a function in FROM after it has compiled the calls before it.
WAITING = DEALS.replace("WHERE", ", LATERAL generate_series(1, (SELECT waited())) WHERE")


@pytest.mark.parametrize(
    ("statement", "arguments", "before"),
    [
        (WAITING, None, DEALS),
        (WAITING + " AND %s", [True], "SELECT"),
        (f"SELECT 1; {WAITING}", None, "SELECT"),
    ],
    ids=["later", "first", "first of several"],
)
def test_a_change_between_planning_and_running_is_followed(race, statement, arguments, before):
    assert race(statement, arguments, before) == [(501,)]


def test_in_an_expression_of_a_first_statement_it_asks_for_another_try(race):
    with pytest.raises(errors.SerializationFailure):
        race(f"DO $$ DECLARE n int; BEGIN n := ({WAITING}); END $$")


def test_rights_and_policies_are_those_of_whoever_asks(db):
    db.execute(
        f"""CREATE ROLE clerk; CREATE VIEW listed AS SELECT * FROM {CUSTOMERS};
        GRANT SELECT ON listed TO clerk;
        PREPARE deals AS SELECT count(*) FROM listed WHERE c > ''"""
    )

    def as_clerk(change):
        db.execute(f"RESET ROLE; {change}")
        assert count(db) == 500
        db.execute("SET ROLE clerk")
        return count(db)

    with pytest.raises(errors.InsufficientPrivilege, match="table orders"):
        as_clerk("")
    assert as_clerk("GRANT SELECT (id, customer) ON orders TO clerk") == 500
    policy = "CREATE POLICY own ON orders USING (customer = 'c1')"
    assert as_clerk(f"ALTER TABLE orders ENABLE ROW LEVEL SECURITY; {policy}") == 10
    assert "ont_query" not in plan(db, "EXECUTE deals")
    with pytest.raises(errors.InsufficientPrivilege, match="function ont_query"):
        as_clerk("REVOKE EXECUTE ON FUNCTION ont_query FROM PUBLIC")


def test_a_filter_does_not_see_rows_that_a_policy_hides(db):
    db.execute(
        """CREATE ROLE clerk; GRANT SELECT ON orders TO clerk;
        ALTER TABLE orders ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON orders USING (id = 1);
        CREATE FUNCTION told(text) RETURNS boolean STABLE COST 0.001 LANGUAGE plpgsql
            AS $$ BEGIN RAISE NOTICE '%', $1; RETURN true; END $$;
        SET ROLE clerk; SET enable_indexscan = off; SET enable_bitmapscan = off"""
    )
    heard = []
    db.add_notice_handler(lambda notice: heard.append(notice.message_primary))
    db.execute(f"SELECT * FROM {CUSTOMERS} WHERE told(o)")
    assert heard == ["orders/1"]


def test_a_source_must_still_be_trusted(db):
    db.execute(
        """CREATE ROLE stranger;
        CREATE FUNCTION one() RETURNS int IMMUTABLE LANGUAGE sql RETURN 1;
        SELECT ont_map('shop', 'SELECT one() AS n', 'Deal({n})')"""
    )
    db.execute(f"PREPARE deals AS {DEALS}")
    assert count(db) == 501
    db.execute("ALTER FUNCTION one OWNER TO stranger")
    with pytest.raises(errors.InsufficientPrivilege, match='code of role "stranger"'):
        count(db)


def test_a_timeout_ends_the_planning(db, other):
    other.execute("LOCK orders")
    db.execute("SET lock_timeout = '20ms'")
    with pytest.raises(errors.LockNotAvailable):
        plan(db, DEALS)
    other.rollback()
    assert rows(db, DEALS) == [(500,)]


def test_other_commands_take_such_a_query(db):
    db.execute(f"CREATE MATERIALIZED VIEW kept AS {DEALS}; CREATE TABLE copied AS {DEALS}")
    db.execute("DELETE FROM orders WHERE id > 9; REFRESH MATERIALIZED VIEW kept")
    assert rows(db, "SELECT * FROM kept, copied") == [(9, 500)]
    with db.transaction(), db.cursor() as cursor:
        cursor.execute("SET TRANSACTION READ ONLY")
        with cursor.copy(f"COPY ({DEALS}) TO STDOUT") as copy:
            assert list(copy.rows()) == [("9",)]
