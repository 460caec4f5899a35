"""A query that is asked again reuses its plan, but only while a new one would answer the same."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg import errors
from psycopg.types.json import Jsonb

from tests.production import ward
from tests.production.ward import ask, one

NAMES = "q(n) :- name(p, n)"
KEPT = "SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'ont plan'"
COMPILATIONS = "SELECT coalesce(pg_stat_get_xact_function_calls('ont._compile'::regproc), 0)"
NEVER_GREATER = """
    CREATE SCHEMA own;
    CREATE FUNCTION own.never(int, int) RETURNS bool LANGUAGE sql RETURN false;
    CREATE OPERATOR own.> (FUNCTION = own.never, LEFTARG = int, RIGHTARG = int);
    CREATE FUNCTION own.never(int, int8) RETURNS bool LANGUAGE sql RETURN false;
    CREATE OPERATOR own.> (FUNCTION = own.never, LEFTARG = int, RIGHTARG = int8);
    SET search_path = own, pg_catalog, public"""


@pytest.fixture
def db(db):
    db.execute("CREATE ROLE staff; CREATE ROLE asker IN ROLE staff")
    ward.set_up(db)
    db.execute("GRANT SELECT ON patient, diagnosis TO PUBLIC")
    return db


@pytest.fixture
def other(db, conninfo):
    with psycopg.connect(conninfo, autocommit=True) as other:
        yield other


def is_compiled(db, query=NAMES):
    """Ask, and tell whether that called Python."""
    with db.transaction():
        db.execute("SET LOCAL track_functions = 'pl'")
        before = one(db, COMPILATIONS)
        ask(db, query)
        return one(db, COMPILATIONS) > before


def warm(db, query=NAMES):
    """The answers, which must be the same when the plan is used again."""
    first = ask(db, query)
    assert ask(db, query) == first
    return first


@pytest.mark.parametrize("query", [NAMES, ward.STORED])
def test_asking_again_needs_no_python(db, query):
    assert is_compiled(db, query)
    assert not is_compiled(db, query)


@pytest.mark.parametrize(
    "change",
    [
        "SET enable_seqscan = off",
        "ANALYZE patient",
        "CREATE INDEX ON patient (name)",
        "INSERT INTO patient SELECT n, 'Ann' FROM generate_series(10, 9000) n",
    ],
)
def test_what_can_make_another_plan_better(db, change):
    warm(db)
    db.execute(change)
    assert is_compiled(db)
    assert not is_compiled(db)


def test_each_argument_counts(db):
    db.execute("SELECT ont_create('other'), ont_map('other', 'diagnosis', 'name({id}, {code})')")
    by_id = "q(n) :- name($p, n)"
    calls = [
        ("""ont_answer(%s, 'ward', '{"p": 1}')""", by_id, [({"n": "Ann"},)]),
        ("""ont_answer(%s, 'ward', '{"p": 2}')""", by_id, [({"n": "Bob"},)]),
        ("""ont_answer(%s, 'other', '{"p": 2}')""", by_id, [({"n": "Flu"},)]),
        ("ont_answer(%s, 'ward')", "q(d) :- HeartDisease(d)", [({"d": "dx/1"},)]),
        ("ont_answer(%s, 'ward', NULL, false)", "q(d) :- HeartDisease(d)", []),
        ("ont_query(%s, 'ward') t (p int)", ward.STORED, [(1,)]),
        ("ont_query(%s, 'ward') t (p text)", ward.STORED, [("1",)]),
    ]
    for call, query, rows in calls * 2:
        assert db.execute(f"SELECT * FROM {call}", [query]).fetchall() == rows


def test_the_default_ontology_can_become_another(db, other):
    def count():
        return one(db, "SELECT count(*) FROM ont_answer(%s)", NAMES)

    assert count() == count() == 3
    other.execute("SELECT ont_create('other'), ont_map('other', 'diagnosis', 'name({id}, {code})')")
    with pytest.raises(psycopg.Error, match="several have mappings"):
        count()
    for name, rows in (("other", 2), ("ward", 3)) * 2:
        db.execute(f"SET ont.ontology = {name}")
        assert count() == rows


def test_changes_from_another_connection(db, other):
    assert warm(db) == ["Ann", "Bob", "Cy"]
    other.execute("SELECT ont_map('ward', 'diagnosis', 'name(<dx/{id}>, {code})')")
    assert warm(db) == ["Angina", "Ann", "Bob", "Cy", "Flu"]
    assert warm(db, "q(d) :- HeartDisease(d)") == ["dx/1"]
    ward.load(other, "SubClassOf(:Flu :HeartDisease)")
    assert ask(db, "q(d) :- HeartDisease(d)") == ["dx/1", "dx/2"]
    assert warm(db, ward.STORED) == [1, 2]
    other.execute("DELETE FROM diagnosis WHERE id = 1")
    assert ask(db, ward.STORED) == [2]


def test_a_rolled_back_mapping_is_forgotten(db):
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_map('ward', 'diagnosis', 'name(<dx/{id}>, {code})')")
        assert len(warm(db)) == 5
    assert len(ask(db, NAMES)) == 3


def test_a_dropped_key(db, other):
    query = "q(p, n) :- name(p, n)"
    count = "SELECT count(*) FROM ont_answer(%s, 'ward')"
    assert one(db, count, query) == one(db, count, query) == 3
    other.execute("ALTER TABLE patient DROP CONSTRAINT patient_pkey")
    other.execute("INSERT INTO patient VALUES (1, 'Ann')")
    assert one(db, count, query) == 3


def test_a_table_that_changes_while_the_query_waits(db, other):
    warm(db)
    with ThreadPoolExecutor() as pool:
        with other.transaction():
            other.execute("LOCK patient")
            answers = pool.submit(ask, db, NAMES)
            while not one(other, "SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted)"):
                assert not answers.done()
            other.execute("ALTER TABLE patient RENAME name TO called")
        assert answers.result() == ["Ann", "Bob", "Cy"]


def test_a_key_that_only_an_old_snapshot_shows_is_not_relied_on(db, other):
    db.execute("""CREATE TABLE k (id int PRIMARY KEY, a text, b text);
        INSERT INTO k VALUES (1, 'a', 'b');
        SELECT ont_map('ward', 'k', 'left({id}, {a}), right({id}, {b})')""")
    count = "SELECT count(*) FROM ont_answer('q(a, b) :- left(x, a), right(x, b)')"
    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
    other.execute("ALTER TABLE k DROP CONSTRAINT k_pkey; INSERT INTO k VALUES (1, 'A', 'B')")
    assert one(db, count) == 1
    db.execute("COMMIT")
    assert one(db, count) == 4


def test_policies_follow_the_role_and_its_memberships(db, other):
    db.execute("""
        ALTER TABLE patient ENABLE ROW LEVEL SECURITY;
        CREATE POLICY everyone ON patient USING (id = 1);
        CREATE POLICY staff ON patient TO staff USING (id = 2)""")
    assert warm(db) == ["Ann", "Bob", "Cy"]
    db.execute("SET ROLE asker")
    assert warm(db) == ["Ann", "Bob"]
    other.execute("REVOKE staff FROM asker")
    assert warm(db) == ["Ann"]
    other.execute("ALTER ROLE asker BYPASSRLS")
    assert warm(db) == ["Ann", "Bob", "Cy"]


@pytest.mark.parametrize("query", [NAMES, ward.STORED])
def test_a_revoked_right(db, other, query):
    db.execute("SET ROLE asker")
    assert warm(db, query)
    other.execute("REVOKE SELECT ON patient, diagnosis FROM PUBLIC")
    with pytest.raises(errors.InsufficientPrivilege):
        ask(db, query)


@pytest.mark.parametrize(
    "change",
    [
        "ALTER FUNCTION loud OWNER TO stranger",
        "ALTER DOMAIN word ADD CHECK (strange(VALUE))",
        "CREATE POLICY odd ON patient USING (strange(name))",
        "REVOKE staff FROM asker",
    ],
)
def test_a_source_that_is_no_longer_trusted(db, other, change):
    db.execute("""
        CREATE ROLE stranger;
        CREATE DOMAIN word AS text;
        CREATE FUNCTION loud(text) RETURNS word LANGUAGE sql RETURN upper($1);
        CREATE FUNCTION strange(text) RETURNS bool LANGUAGE sql RETURN true;
        ALTER FUNCTION loud OWNER TO staff;
        ALTER FUNCTION strange OWNER TO stranger;
        ALTER TABLE patient ENABLE ROW LEVEL SECURITY;
        CREATE POLICY first ON patient USING (id = 1);
        SELECT ont_map('ward', 'SELECT id, loud(name) FROM patient', 'loud({id}, {loud})');
        SET ROLE asker""")
    assert warm(db, "q(n) :- loud(p, n)") == ["ANN"]
    other.execute(change)
    with pytest.raises(errors.InsufficientPrivilege, match="would run code"):
        ask(db, "q(n) :- loud(p, n)")


def test_an_outdated_plan_is_not_parsed_under_the_search_path(db, other):
    db.execute(NEVER_GREATER)
    query = "q(n) :- name(p, n), p > 2"
    assert warm(db, query) == ["Cy"]
    for connection, change in ((db, "DISCARD PLANS"), (other, "ANALYZE patient")):
        connection.execute(change)
        assert ask(db, query) == ["Cy"]


def test_constants_are_read_in_the_current_time_zone(db):
    db.execute("""
        CREATE TABLE visit AS SELECT 1 AS id, timestamptz '2020-01-01 12:00Z' AS at;
        SELECT ont_map('ward', 'visit', 'at({id}, {at})')""")
    for zone, visits in (("UTC", [1]), ("America/New_York", [])) * 2:
        db.execute(f"SET TimeZone = '{zone}'")
        assert warm(db, 'q(v) :- at(v, t), t > "2020-01-01 10:00"') == visits
    assert ask(db, 'q(v) :- at(v, t), t < "today 10:00"') == []


def test_queries_from_within_a_query(db):
    db.execute("""
        CREATE FUNCTION crowd(id int) RETURNS int8 LANGUAGE sql AS $$
            SELECT count(*) FROM generate_series(id * 150, id * 150 + 149) n,
                ont_answer('q(p) :- Patient(p), p < $n', 'ward', jsonb_build_object('n', n))
        $$;
        SELECT ont_map('ward', 'SELECT id, crowd(id) FROM patient', 'crowd({id}, {crowd})')""")
    assert warm(db, "q(n) :- crowd(p, n)") == [450]
    assert 0 < one(db, KEPT) < 450


def test_a_failed_query_keeps_no_plan(db):
    db.execute("SELECT ont_map('ward', 'SELECT id, 6 / id AS n FROM patient', 'share({id}, {n})')")
    assert warm(db, "q(n) :- share(p, n)") == [2, 3, 6]
    assert one(db, KEPT) == 1
    db.execute("INSERT INTO patient VALUES (0)")
    with pytest.raises(errors.DivisionByZero):
        ask(db, "q(n) :- share(p, n)")
    assert one(db, KEPT) == 0


def compilations(db, query, values):
    """Ask with each value as `$v`. Return the calls of Python, and how many answers each has."""
    count = "SELECT count(*) FROM ont_answer(%s, 'ward', %s)"
    with db.transaction():
        db.execute("SET LOCAL track_functions = 'pl'")
        before = one(db, COMPILATIONS)
        counts = [one(db, count, query, Jsonb({"v": value})) for value in values]
        return one(db, COMPILATIONS) - before, counts


@pytest.mark.parametrize(
    ("query", "values", "counts"),
    [
        ("q(n) :- name($v, n)", range(1, 13), [1] * 3 + [0] * 9),
        ("q(p) :- name(p, $v)", ["Ann", "Al", "Cy", "it's", ""], [1, 0, 1, 0, 0]),
        ("q(p) :- Patient(p), p > $v", [0.5, 1.5, 2.25, 9.75], [3, 2, 1, 0]),
        ("q() :- HeartDisease($v)", [{"@id": f"dx/{n}"} for n in range(1, 9)], [1] + [0] * 7),
        ("SELECT ?p { ?p :name ?n FILTER(STRSTARTS(?n, $v)) }", ["A", "", "Q"], [1, 3, 0]),
    ],
)
def test_a_new_value_compiles_nothing(db, query, values, counts):
    assert compilations(db, query, values) == (1, counts)


def test_values_that_need_plans_of_their_own(db):
    query, strays = "q() :- HeartDisease($v)", [{"@id": "other/1"}, "dx/1", 1]
    values = [{"@id": "dx/1"}, *strays, {"@id": "dx/2"}, {"@id": "dx/01"}]
    assert compilations(db, query, values)[1] == [1, 0, 0, 0, 0, 0]
    assert compilations(db, query, values) == (0, [1, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("mode", ["auto", "force_custom_plan", "force_generic_plan"])
def test_a_plan_with_parameters_is_not_parsed_under_the_search_path(db, other, mode):
    db.execute(f"{NEVER_GREATER}; SET plan_cache_mode = {mode}")
    for change in ("SELECT", "ANALYZE patient", "CREATE INDEX ON patient (name)"):
        other.execute(change)
        assert compilations(db, "q(n) :- name(p, n), p > $v", [0, 1, 2] * 3)[1] == [3, 2, 1] * 3
