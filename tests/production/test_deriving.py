"""A query that cannot use stored facts derives its own, from its snapshot and with its rights."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg import errors

from tests.production.ward import one

SET_UP = """
    CREATE TABLE link (a int PRIMARY KEY, b int, tenant text DEFAULT 'other');
    INSERT INTO link SELECT n, n + 1 FROM generate_series(1, 4) n;
    SELECT ont_create('o'), ont_map('o', 'link', 'link({a}, {b})');
    SELECT ont_rule('o', 'path(x, y) :- link(x, y). path(x, z) :- path(x, y), path(y, z).');
    SELECT ont_create_view('paths', 'q(x, y) :- path(x, y)'),
        ont_virtual_view('reach', 'link', '{a}', '{"ends": "path"}');
    CALL chase()"""
QUERY = "'q(x, y) :- path(x, y)'"
BY_HAND = """WITH RECURSIVE p (x, y) AS (
    SELECT a, b FROM link UNION SELECT x, b FROM p JOIN link ON a = y) TABLE p"""
READERS = {
    "function": f"SELECT * FROM ont_query({QUERY}) t (x int, y int)",
    "view": "TABLE paths",
    "virtual view": "SELECT a, unnest(ends) FROM reach",
    "text": None,
}
PARALLEL = """SELECT set_config(name, CASE WHEN vartype = 'enum' THEN 'on' ELSE '0' END, false)
    FROM pg_settings WHERE name ~ '^(min_)?parallel_.*(cost|size)$|^(force|debug)_parallel'"""


@pytest.fixture
def db(db):
    db.execute(SET_UP)
    return db


@pytest.fixture
def other(db, conninfo):
    with psycopg.connect(conninfo, autocommit=True, options="-c lock_timeout=5s") as other:
        yield other


def is_right(db, reader):
    sql = READERS[reader] or one(db, f"SELECT ont_sql({QUERY})")
    both = f"SELECT ARRAY(SELECT t::text FROM ({sql}) t ORDER BY 1), "
    both += f"ARRAY(SELECT t::text FROM ({BY_HAND}) t ORDER BY 1)"
    found, expected = db.execute(both.encode()).fetchone()
    return bool(expected) and found == expected


def all_right(db, readers=READERS):
    return [reader for reader in readers if not is_right(db, reader)] == []


def is_fresh(db):
    return one(db, "SELECT fresh FROM ont.status")


@pytest.mark.parametrize(
    "situation",
    [
        "SET LOCAL ont.on_stale = derive",
        "SET TRANSACTION READ ONLY",
        "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE",
        f"SET TRANSACTION READ ONLY; {PARALLEL}",
    ],
)
def test_nothing_is_written(db, situation):
    db.execute("UPDATE link SET b = 1 WHERE a = 3")
    with db.transaction():
        db.execute(situation)
        assert all_right(db)
        steps = db.execute(f"""SELECT kind FROM ont_explain({QUERY}, '{{"x": 2, "y": 1}}')""")
        assert {kind for (kind,) in steps} == {"row", "rule", "answer"}
        assert one(db, "SELECT pg_current_xact_id_if_assigned()") is None


def test_a_function_catches_up_and_keeps_no_reader_waiting(db, other):
    db.execute("DELETE FROM link WHERE a = 2")
    with db.transaction():
        assert is_right(db, "function")
        assert is_fresh(db)
        assert all_right(other)
        assert not is_fresh(other)


def test_a_snapshot_that_is_older_than_a_chase(db, other):
    db.execute("DELETE FROM link WHERE a = 2")
    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
    other.execute("INSERT INTO link VALUES (5, 6); CALL chase()")
    assert all_right(db)
    db.execute("COMMIT")


def test_a_role_gets_what_its_own_rows_give(db):
    db.execute("""ALTER TABLE link ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON link USING (tenant = current_setting('app.tenant'));
        UPDATE link SET tenant = 'mine' WHERE a <> 2;
        CALL chase(); SET ROLE pg_read_all_data; SET app.tenant = mine""")
    assert all_right(db)
    assert one(db, "SELECT count(*) FROM paths") == 4
    db.execute("SET ont.on_stale = error")
    with pytest.raises(errors.InsufficientPrivilege):
        db.execute("TABLE paths")


@pytest.mark.parametrize("level", ["ROW", "STATEMENT"])
@pytest.mark.parametrize("reader", ["function", "view"])
def test_a_trigger_sees_the_rows_of_its_statement(db, reader, level):
    db.execute(f"""
        CREATE FUNCTION no_cycle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF EXISTS (SELECT FROM ({READERS[reader]}) p WHERE x = y) THEN RAISE 'cycle'; END IF;
            RETURN NULL;
        END $$;
        CREATE TRIGGER a AFTER INSERT ON link FOR EACH {level} EXECUTE FUNCTION no_cycle();
        INSERT INTO link VALUES (5, 6); CALL chase()""")
    with pytest.raises(errors.RaiseException, match="cycle"):
        db.execute("INSERT INTO link VALUES (6, 1)")


def test_a_view_keeps_to_the_snapshot_of_its_statement(db):
    db.execute("SET ont.on_stale = derive")
    with db.transaction():
        db.execute("DECLARE c CURSOR FOR SELECT count(*) FROM paths; DELETE FROM link WHERE a = 2")
        assert one(db, "FETCH c") == 10
    # The view is first read for the second row, once the first is in the table.
    db.execute("""INSERT INTO link SELECT n,
        CASE WHEN n = 5 THEN 6 ELSE (SELECT count(*) FROM paths) END
        FROM generate_series(5, 6) n""")
    assert one(db, "SELECT b FROM link WHERE a = 6") == 4


def test_views_derive_after_a_rename(db):
    db.execute("DELETE FROM link WHERE a = 2; ALTER TABLE link RENAME a TO source")
    db.execute("ALTER TABLE link RENAME TO edge")
    assert one(db, "SELECT count(*) FROM paths") == 4
    assert one(db, "SELECT ends FROM reach WHERE a = 3") == [4, 5]


def test_too_much_to_derive(db):
    db.execute("INSERT INTO link SELECT n, n + 1 FROM generate_series(5, 60) n")
    db.execute("SET ont.derive_mem = '64kB'")
    with pytest.raises(errors.ProgramLimitExceeded, match="derive_mem") as raised:
        db.execute("TABLE paths")
    assert "CALL chase()" in raised.value.diag.message_hint
    with pytest.raises(errors.ObjectNotInPrerequisiteState):
        db.execute("SELECT FROM ont._derived WHERE store = 1::int8")


@pytest.mark.parametrize("head", ["pair(x, y, x)", "pair(x, y, unknown)"])
def test_the_refusal_does_not_wait_for_all_matches(db, head):
    """They would fill temporary files first."""
    db.execute("INSERT INTO link SELECT n, n FROM generate_series(10, 1000) n")
    db.execute("SELECT ont_configure('o', '{\"inferences\": \"store\"}')")
    db.execute("SELECT ont_rule('o', %s)", [f"{head} :- link(x, u), link(y, v)"])
    db.execute("SET ont.derive_mem = '1MB'; SET temp_file_limit = '1MB'; SET ont.on_stale = derive")
    with pytest.raises(errors.ProgramLimitExceeded, match="derive_mem"):
        db.execute("SELECT FROM ont_answer('q(x) :- pair(x, y, z)')")


def test_too_much_to_merge(db):
    db.execute("INSERT INTO link SELECT 2 * n, 2 * n + 1 FROM generate_series(5, 2000) n")
    db.execute("SELECT ont_map('o', 'link', 'owl:sameAs({a}, {b})')")
    db.execute("SET ont.derive_mem = '1MB'; SET ont.on_stale = derive")
    with pytest.raises(errors.ProgramLimitExceeded, match=r"merge do not fit in ont\.derive_mem"):
        db.execute("SELECT FROM ont_answer('q(x) :- link(x, 11)')")


def test_a_function_with_too_much_to_derive_waits_its_turn(db, other):
    db.execute("INSERT INTO link SELECT n, n + 1 FROM generate_series(5, 60) n")
    db.execute("SET ont.derive_mem = '64kB'")
    with ThreadPoolExecutor() as pool:
        with other.transaction(force_rollback=True):
            other.execute("SET LOCAL lock_timeout = 0; CALL chase()")
            db.execute("SET lock_timeout = '60s'")
            answered = pool.submit(is_right, db, "function")
            while not one(other, "SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted)"):
                assert not answered.done()
        assert answered.result()
    assert is_fresh(db)


@pytest.mark.parametrize(
    "rules",
    [
        "far(x, y) :- link(x, y). far(x, z) :- link(x, y), far(y, z).",
        "far(x, y) :- link(x, y). far(x, z) :- far(x, y), link(y, z). "
        "far(x, z) :- link(x, y), far(y, z).",
        "far(x, y) :- link(x, y). far(x, y) :- via(x, y). via(x, z) :- far(x, y), link(y, z).",
    ],
)
def test_linear_recursion_needs_no_facts(db, rules):
    db.execute("SELECT ont_rule('o', %s)", [rules])
    db.execute("SELECT ont_create_view('v', 'q(x, y) :- far(x, y)')")
    db.execute("INSERT INTO link SELECT n, n + 1 FROM generate_series(5, 60) n")
    db.execute("SET ont.derive_mem = '64kB'; SET ont.on_stale = derive")
    expected = sorted(db.execute(BY_HAND))
    assert sorted(db.execute("TABLE v")) == expected
    asked = "SELECT * FROM ont_query('q(x, y) :- far(x, y)') t (x int, y int)"
    assert sorted(db.execute(asked)) == expected


def test_a_filter_on_a_defined_class_reaches_the_indexes(db):
    db.execute("""CREATE TABLE a AS SELECT generate_series(1, 5000) AS id;
        CREATE TABLE b AS TABLE a; CREATE INDEX ON a (id); CREATE INDEX ON b (id); ANALYZE a, b;
        SELECT ont_add('o', 'EquivalentClasses(<AB> ObjectIntersectionOf(<A> <B>))');
        SELECT ont_map('o', 'a', 'A({id})'), ont_map('o', 'b', 'B({id})');
        SELECT ont_create_view('ab', 'q(x) :- AB(x)')""")
    assert db.execute("SELECT x FROM ab WHERE x = 7").fetchall() == [(7,)]
    plan = str(db.execute("EXPLAIN SELECT x FROM ab WHERE x = 7").fetchall())
    assert all(f"{table}_id_idx" in plan for table in "ab")


def test_rebuilding(db):
    db.execute("DELETE FROM ont._fact; CALL chase()")
    assert not is_right(db, "view")
    db.execute("CALL ont_rebuild()")
    assert all_right(db)
    db.execute("SET ROLE pg_read_all_data")
    with pytest.raises(errors.InsufficientPrivilege):
        db.execute("CALL ont_rebuild('o')")


def test_steady_writes_on_a_primary_and_its_standby(start_cluster):
    primary = start_cluster()
    with psycopg.connect(primary.conninfo(), autocommit=True) as db:
        db.execute(f"CREATE EXTENSION ont CASCADE; {SET_UP}")
        db.execute("DELETE FROM link WHERE a = 4")
        standby = start_cluster(standby_of=primary)

        def read(cluster, begin):
            with psycopg.connect(cluster.conninfo(), autocommit=True) as reader:
                for _ in range(5):
                    reader.execute(f"BEGIN ISOLATION LEVEL REPEATABLE READ {begin}")
                    assert all_right(reader)
                    reader.execute("COMMIT")

        with ThreadPoolExecutor() as pool:
            kinds = (primary, ""), (primary, "READ ONLY"), (standby, "")
            readers, turn = [pool.submit(read, *kind) for kind in kinds], 0
            while not all(reader.done() for reader in readers):
                db.execute(
                    "UPDATE link SET b = mod(b + a, 5) WHERE a = %s", [(turn := turn + 1) % 4]
                )
                db.execute("SELECT pg_sleep(0.02)" if turn % 10 else "CALL chase()")
        assert [reader.result() for reader in readers] == [None] * 3
