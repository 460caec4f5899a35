"""Whatever a source's rows depend on is watched, or else the source is unseen."""

import psycopg
import pytest
from psycopg import IsolationLevel

from tests.production.ward import one

TABLES = """
    CREATE TYPE mood AS ENUM ('low', 'high');
    CREATE DOMAIN small AS int;
    CREATE FUNCTION bound() RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 1; END';
    CREATE FUNCTION is_low(v int) RETURNS bool LANGUAGE plpgsql IMMUTABLE
        AS 'BEGIN RETURN v <= public.bound(); END';
    CREATE TABLE a (id int, v int, moods mood[], s small);
    INSERT INTO a VALUES (1, 1, '{low}', 1), (2, 2, '{high}', 2);
    CREATE VIEW low AS SELECT id FROM a WHERE v = 1;
    CREATE TABLE p (id int, k int) PARTITION BY LIST (k);
    CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
    CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2);
    INSERT INTO p VALUES (1, 1), (2, 2);
    CREATE TABLE z (id int, at timestamptz, day date, size float8);
    INSERT INTO z VALUES (1, '2024-01-01 23:00+00', '2024-01-01', 0.1)"""
# A recursion that is not linear has to be stored.
RULES = "same(x, y) :- r(x, y). same(x, z) :- same(x, y), same(y, z)"
STATUS = "SELECT fresh FROM ont.status WHERE ontology = 'o'"


def set_up(db, *sources):
    db.execute("SELECT ont_create('o')")
    for source in sources:
        db.execute("SELECT ont_map('o', %s, 'r({id}, {id})')", [source])
    db.execute("SELECT ont_rule('o', %s)", [RULES])
    db.execute("CALL chase('o')")


def ask(db):
    rows = db.execute("SELECT x FROM ont_query('q(x) :- same(x, x)', 'o') t (x int) ORDER BY 1")
    return [x for (x,) in rows]


def stored(db):
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL ont.on_stale = error")
        return ask(db)


@pytest.fixture(scope="module")
def tables(module_db):
    module_db.execute(TABLES)
    return module_db


@pytest.fixture
def undone(tables):
    with tables.transaction(force_rollback=True):
        yield tables


WATCHED = {
    "a whole row": (
        ["SELECT id FROM a WHERE to_jsonb(a) ->> 'v' = '1'"],
        "UPDATE a SET v = 3 - v",
        [2],
    ),
    "the name of a column in a whole row": (
        ["SELECT id FROM a WHERE to_jsonb(a) ? 'v'"],
        "ALTER TABLE a RENAME v TO w",
        [],
    ),
    "a column that is dropped from a whole row": (
        ["SELECT id FROM a WHERE to_jsonb(a) ? 's'"],
        "ALTER TABLE a DROP s",
        [],
    ),
    "a column that only a view reads": (
        ["SELECT id FROM a WHERE id > 5", "low"],
        "UPDATE a SET v = 3 - v",
        [2],
    ),
    "a view that comes to read another table": (
        ["low"],
        "CREATE OR REPLACE VIEW low AS SELECT id FROM p; SELECT ont_answer('q(x) :- same(x, x)');"
        "INSERT INTO p VALUES (3, 1)",
        [1, 2, 3],
    ),
    "a view's rule": (
        ["low"],
        'CREATE OR REPLACE RULE "_RETURN" AS ON SELECT TO low DO INSTEAD SELECT id FROM a',
        [1, 2],
    ),
    "a row that moves between partitions": (["p1"], "UPDATE p SET k = 3 - k", [2]),
    "a column that only a partition's mapping reads": (
        ["SELECT k + 10 AS id FROM p", "p1"],
        "UPDATE p SET id = 7 WHERE k = 1",
        [7, 11, 12],
    ),
    "a child in a new schema": (
        ["a"],
        "CREATE SCHEMA s CREATE TABLE c () INHERITS (public.a); INSERT INTO s.c VALUES (3)",
        [1, 2, 3],
    ),
    "triggers that are enabled anew": (
        ["a"],
        "ALTER TABLE a ENABLE TRIGGER ALL; SELECT ont_answer('q(x) :- same(x, x)');"
        "SET LOCAL session_replication_role = replica; INSERT INTO a VALUES (3)",
        [1, 2, 3],
    ),
    "a trigger that is replaced": (
        ["a"],
        """DO $$ BEGIN EXECUTE format('CREATE OR REPLACE TRIGGER %I AFTER INSERT ON a FOR EACH ROW
            WHEN (false) EXECUTE FUNCTION suppress_redundant_updates_trigger()',
            (SELECT tgname FROM pg_trigger WHERE tgname LIKE 'ont % insert')); END $$;
        INSERT INTO a VALUES (3)""",
        [1, 2, 3],
    ),
    "a function that another calls": (
        ["SELECT id FROM a WHERE is_low(v)"],
        "CREATE OR REPLACE FUNCTION bound() RETURNS int IMMUTABLE RETURN 2",
        [1, 2],
    ),
    "a label in an array": (
        ["SELECT id FROM a WHERE moods::text = '{low}'"],
        "ALTER TYPE mood RENAME VALUE 'low' TO 'sad'",
        [],
    ),
    "a domain that refuses a deleted value": (
        ["SELECT s AS id FROM a"],
        "DELETE FROM a WHERE id = 2; ALTER DOMAIN small ADD CHECK (VALUE <> 2)",
        [1],
    ),
}


@pytest.mark.parametrize(("sources", "change", "expected"), WATCHED.values(), ids=WATCHED)
def test_what_is_watched(undone, sources, change, expected):
    db = undone
    set_up(db, *sources)
    assert one(db, STATUS) is True
    assert stored(db) != expected
    db.execute(change)
    assert one(db, STATUS) is False
    assert ask(db) == expected
    db.execute("CALL chase()")
    assert (one(db, STATUS), stored(db)) == (True, expected)


@pytest.mark.parametrize(
    ("condition", "is_seen"),
    [
        ("at::date = '2024-01-01'", False),
        ("at > day", False),
        ("day::text LIKE '2024%'", False),
        ("concat(id, size) <> ''", False),
        ("to_jsonb(z) ? 'at'", False),
        ("('2024-01-0' || id)::date = day", False),
        ("xmin::text <> ''", False),
        ("id IN (SELECT id FROM a TABLESAMPLE BERNOULLI (100))", False),
        ("(at AT TIME ZONE 'UTC')::date = day", True),
        ("concat(id, 'x') = id || 'x'", True),
        ("to_jsonb(ROW(id, day)) ? 'f1'", True),
    ],
)
def test_what_depends_on_more_than_rows_is_unseen(undone, condition, is_seen):
    set_up(undone, f"SELECT id FROM z WHERE {condition}")
    assert one(undone, STATUS) is (is_seen or None)


def test_each_time_zone_gets_its_own_answers(undone):
    undone.execute("SET LOCAL timezone = 'UTC'")
    set_up(undone, "SELECT id FROM z WHERE at::date = '2024-01-01'")
    assert ask(undone) == [1]
    undone.execute("SET LOCAL timezone = 'Asia/Tokyo'")
    assert ask(undone) == []
    undone.execute("DELETE FROM z; CALL chase(); SET LOCAL timezone = 'UTC'")
    assert ask(undone) == []


def test_a_temporary_child_is_unseen(undone):
    set_up(undone, "a")
    undone.execute("CREATE TEMP TABLE mine () INHERITS (a); CALL chase()")
    undone.execute("INSERT INTO mine VALUES (3)")
    assert (one(undone, STATUS), ask(undone)) == (None, [1, 2, 3])


def test_facts_that_a_policy_has_kept_from_the_owner_are_unseen(undone):
    db = undone
    db.execute("""CREATE ROLE staff; CREATE ROLE keeper IN ROLE ont_admin BYPASSRLS;
        GRANT SELECT ON a TO keeper; ALTER TABLE a ENABLE ROW LEVEL SECURITY;
        CREATE POLICY every ON a TO staff USING (true); SET LOCAL ROLE keeper""")
    set_up(db, "a")
    assert one(db, STATUS) is True
    db.execute("RESET ROLE; ALTER ROLE keeper NOBYPASSRLS; CALL chase()")
    assert (one(db, STATUS), ask(db)) == (None, [1, 2])
    db.execute("GRANT staff TO keeper; CALL chase(); REVOKE staff FROM keeper")
    db.execute("SET LOCAL ROLE keeper")
    assert ask(db) == []


def test_a_virtual_column(undone):
    db = undone
    if db.info.server_version < 180000:
        pytest.skip("virtual columns came with PostgreSQL 18")
    db.execute("CREATE TABLE g (v int, id int GENERATED ALWAYS AS (v + 1) VIRTUAL)")
    set_up(db, "g")
    for change, expected in (
        ("INSERT INTO g VALUES (1)", [2]),
        ("UPDATE g SET v = 2", [3]),
        ("ALTER TABLE g ALTER id SET EXPRESSION AS (v + 2)", [4]),
    ):
        db.execute(f"{change}; CALL chase()")
        assert stored(db) == expected


def test_an_update_of_other_columns_logs_nothing(undone):
    db = undone
    db.execute("INSERT INTO a SELECT generate_series(3, 3000)")
    set_up(db, "a", "p1")
    db.execute("UPDATE a SET v = 5; UPDATE a SET id = id; UPDATE p SET id = id")
    assert one(db, STATUS) is True
    db.execute("UPDATE a SET id = CASE id WHEN 7 THEN -7 ELSE id END")
    assert one(db, "SELECT pending_changes FROM ont.status") == 1


def test_a_refresh_that_began_before_the_mapping(db, other):
    db.execute(f"{TABLES}; CREATE MATERIALIZED VIEW m AS TABLE low; CREATE UNIQUE INDEX ON m (id)")
    other.execute("UPDATE a SET v = 1; REFRESH MATERIALIZED VIEW CONCURRENTLY m")
    set_up(db, "m")
    other.commit()
    assert ask(db) == [1, 2]


def test_a_partition_made_under_an_older_snapshot(db, other):
    db.execute(TABLES)
    other.isolation_level = IsolationLevel.REPEATABLE_READ
    other.execute("SELECT")
    set_up(db, "p")
    other.execute("CREATE TABLE p3 PARTITION OF p FOR VALUES IN (3)")
    other.commit()
    assert ask(db) == [1, 2]
    db.execute("INSERT INTO p3 VALUES (3, 3)")
    assert ask(db) == [1, 2, 3]


def test_a_subscription_that_comes_after_the_chase(start_cluster):
    cluster = start_cluster(settings={"wal_level": "logical"})
    with psycopg.connect(cluster.conninfo("postgres"), autocommit=True) as source:
        source.execute(f"{TABLES}; CREATE PUBLICATION p FOR TABLE a")
        source.execute("SELECT pg_create_logical_replication_slot('s', 'pgoutput')")
        source.execute("CREATE DATABASE copy")
    with psycopg.connect(cluster.conninfo("copy"), autocommit=True) as db:
        db.execute(f"CREATE EXTENSION ont CASCADE; {TABLES}")
        set_up(db, "a")
        db.execute(f"""CREATE SUBSCRIPTION s CONNECTION $${cluster.conninfo("postgres")}$$
            PUBLICATION p WITH (create_slot = false, enabled = false)""")
        assert one(db, STATUS) is False
        db.execute("CALL chase()")
        assert one(db, STATUS) is None
