"""A call of ont_answer or ont_query is planned with its statement, and gives the same rows."""

import itertools
import re

import psycopg
import pytest
from psycopg import errors

from tests.inlining.shop import CUSTOMERS, SHOP, plan, rows, uninlined

JSON = "ont_answer('q(o, c) :- customer(o, c)')"

#: `{}` stands for a call with the columns o and c.
STATEMENTS = (
    "SELECT * FROM {} WHERE o = 'orders/7'",
    "SELECT * FROM {} ORDER BY o DESC LIMIT 3",
    "SELECT t FROM {} WHERE c = 'c3'",
    "SELECT c, count(*) FROM (SELECT * FROM {}) s WHERE c < 'c3' GROUP BY c",
    "WITH a AS (SELECT * FROM {}) SELECT o FROM a WHERE o IN ('orders/1', 'orders/02', NULL)",
    "SELECT id, (SELECT max(o) FROM {} WHERE c = customer) FROM orders WHERE id < 4",
    "SELECT id FROM orders WHERE NOT EXISTS (SELECT FROM {} WHERE o = 'orders/' || id * 9)",
    "SELECT n, o FROM (VALUES ('c1'), ('none')) v (n) LEFT JOIN {} ON c = n",
    "SELECT o FROM {0} WHERE c = 'c1' UNION ALL SELECT c FROM {0} WHERE o = 'orders/5'",
    "SELECT * FROM {0} UNION ALL SELECT * FROM {0} LIMIT 5000",
    "SELECT id, o FROM orders, LATERAL {} WHERE id = 1 AND c = customer",
    "SELECT n, s.* FROM generate_series(1, 2) n, LATERAL (SELECT o FROM {} ORDER BY o LIMIT n) s",
)


@pytest.fixture(scope="module")
def shop(module_db):
    module_db.execute(SHOP)
    return module_db


@pytest.fixture
def db(shop):
    with shop.transaction(force_rollback=True):
        yield shop


@pytest.mark.parametrize("statement", STATEMENTS)
def test_the_plan_is_the_statements_and_the_rows_are_the_calls(db, statement):
    statement = statement.format(CUSTOMERS)
    assert "ont_query" not in plan(db, statement)
    assert "ont_query" in plan(db, uninlined(statement))
    assert rows(db, statement) == rows(db, uninlined(statement)) != []


@pytest.mark.parametrize("statement", STATEMENTS)
def test_so_it_is_in_a_connections_first_statement(shop, statement):
    statement = statement.format(CUSTOMERS)
    with psycopg.connect(shop.info.dsn, autocommit=True) as first:
        assert "ont_query" not in plan(first, statement)
    with psycopg.connect(shop.info.dsn, autocommit=True) as first:
        assert rows(first, statement) == rows(shop, uninlined(statement))


def test_a_limit_cuts_the_work(db):
    shown = plan(db, f"SELECT * FROM {JSON} LIMIT 3", "ANALYZE, TIMING OFF")
    assert re.search(r"Scan on orders .*actual rows=3\b", shown)


@pytest.mark.parametrize(
    "asked",
    [
        "q(c, t) :- customer(o, c), total(o, t)",
        "q(c) :- customer(o, c). q(t) :- total(o, t)",
        "q(t) :- total(o, t). q(t) :- paid(o, t)",
    ],
)
def test_it_does_where_duplicates_have_to_be_dropped(db, asked):
    db.execute("INSERT INTO orders SELECT -id, customer, total FROM orders; ANALYZE orders")
    db.execute("SELECT ont_map('shop', 'orders', 'paid({total}, {id})')")
    db.execute("SELECT ont_create_view('asked', %s)", [asked])
    for whole in (f"SELECT * FROM ont_answer('{asked}')", "SELECT * FROM asked"):
        shown = plan(db, f"{whole} LIMIT 3", "ANALYZE, TIMING OFF")
        assert max(map(int, re.findall(r"actual rows=(\d+)", shown))) == 3, shown
        assert "Recursive Union" not in plan(db, f"{whole} LIMIT 5000")
        with db.transaction(force_rollback=True):
            db.execute("INSERT INTO orders SELECT id + 5000, customer, total FROM orders")
            db.execute("DELETE FROM orders WHERE total > 1")
            assert "Recursive Union" in plan(db, f"{whole} LIMIT 9")
            assert rows(db, f"{whole} LIMIT 9") == rows(db, uninlined(whole))


def test_the_statements_own_distinct_keeps_its_meaning(db):
    statement = f"SELECT DISTINCT left(c, 1) FROM {CUSTOMERS} GROUP BY left(c, 1), o LIMIT 3"
    assert rows(db, statement) == [("c",)]


def test_the_statements_own_union_is_cast_to_the_type_of_the_whole(db):
    totals = "SELECT n FROM ont_query('q(n) :- total(o, n)') t (n int) UNION SELECT id FROM orders"
    statement = f"SELECT n % 1 + 0.5 FROM (({totals}) UNION ALL SELECT 1.0 LIMIT 2) whole"
    assert rows(db, statement) == [(0.5,), (0.5,)]


def test_a_plan_may_have_workers(shop):
    free = "-c parallel_setup_cost=0 -c parallel_tuple_cost=0 -c min_parallel_table_scan_size=0"
    statement = f"SELECT count(*) FROM {CUSTOMERS} WHERE c > ''"
    with psycopg.connect(shop.info.dsn, autocommit=True, options=free) as first:
        for _ in range(2):
            assert "Parallel Seq Scan" in plan(first, statement, "ANALYZE")
        assert rows(first, statement) == [(500,)]


@pytest.mark.parametrize(
    "statement",
    [
        f"SELECT random(), * FROM {JSON} LIMIT 1",
        f"INSERT INTO orders SELECT 999, answer FROM {JSON} LIMIT 1",
        f"WITH gone AS (DELETE FROM orders) SELECT * FROM {JSON} LIMIT 1",
        f"SELECT (SELECT random()) FROM orders WHERE id IN (SELECT 1 FROM {JSON} LIMIT 1)",
        f"SELECT FROM orders, {JSON} LIMIT 1 FOR UPDATE OF orders",
        f"SELECT * FROM {JSON} WITH ORDINALITY LIMIT 1",
        f"SELECT * FROM {JSON} a, orders, ont_answer(customer) b LIMIT 1",
        "SELECT * FROM ont_answer('q(x) :- nothing(x)') LIMIT 1",
    ],
)
def test_other_calls_remain(shop, statement):
    with psycopg.connect(shop.info.dsn) as first:
        for _ in range(2):
            assert plan(first, statement).count("Function Scan") == statement.count("ont_answer")


def test_a_query_that_needs_stored_facts_remains_a_call(db):
    db.execute(
        """SELECT ont_map('shop', 'SELECT id, id + 1 AS next FROM orders WHERE id < 4',
                'next({id}, {next})'),
            ont_rule('shop', 'far(x, y) :- next(x, y).
                far(x, y) :- far(x, a), far(a, b), far(b, y)')"""
    )
    statement = f"SELECT a.answer FROM ont_answer('q(y) :- far(1, y)') a, {JSON} b LIMIT 1"
    assert plan(db, statement).count("Function Scan") == 2
    assert len(rows(db, statement)) == 1


@pytest.mark.parametrize(
    ("call", "error"),
    [
        ("ont_answer('q(x) :- nothing(x)')", errors.UndefinedObject),
        ("ont_answer('q(x) :-')", errors.SyntaxError),
        ("ont_answer(NULL)", errors.InvalidParameterValue),
        ("ont_query('q(o, c) :- customer(o, c)') t (o text)", errors.InvalidParameterValue),
        ("ont_query('q(c) :- customer(o, c)') t (c int)", errors.InvalidTextRepresentation),
    ],
)
def test_errors_are_the_calls(shop, call, error):
    messages = set()
    for statement in (f"SELECT * FROM {call} LIMIT 1", f"SELECT * FROM {call}"):
        with pytest.raises(error) as raised:
            shop.execute(statement)
        messages.add(re.sub(r'"c\d+"', "", raised.value.diag.message_primary))
    assert len(messages) == 1
    assert rows(shop, f"SELECT FROM {call} LIMIT 0") == []


def test_warnings_come_once_for_each_run(db):
    heard = []
    db.add_notice_handler(note := lambda notice: heard.append(notice.message_primary))
    db.execute("PREPARE odd AS SELECT * FROM ont_answer('q(o) :- customer(o, c), c > 3') LIMIT 1")
    for _ in range(3):
        db.execute("EXECUTE odd")
    db.remove_notice_handler(note)
    assert len(heard) == 3
    assert len(set(heard)) == 1


def test_columns_have_the_listed_collation_and_length(db):
    db.execute(
        """CREATE TABLE word (w text COLLATE "C"); INSERT INTO word VALUES ('B'), ('a');
        SELECT ont_map('shop', 'word', 'Word({w})')"""
    )
    for type in ('text COLLATE "POSIX"', "varchar(3)", "text"):
        statement = (
            "SELECT pg_collation_for(w), w FROM"
            f" ont_query('q(w) :- Word(w)') t (w {type}) ORDER BY w LIMIT 5"
        )
        assert "ont_query" not in plan(db, statement)
        assert db.execute(statement).fetchall() == db.execute(uninlined(statement)).fetchall()


def test_parameters_of_the_statement_are_constants_however_often_it_runs(db):
    db.execute(
        """PREPARE paged (text, int) AS
        SELECT * FROM ont_answer($1, params => jsonb_build_object('n', $2)) ORDER BY 1 LIMIT 1"""
    )
    for number in range(1, 9):
        asked = f"EXECUTE paged ('q(o) :- total(o, $n)', {number})"
        assert rows(db, asked) == [({"o": f"orders/{number}"},)]
    assert "ont_answer" not in plan(db, asked)


def test_an_argument_may_depend_on_a_setting(db):
    db.execute(
        """PREPARE mine AS SELECT * FROM ont_answer('q(o) :- total(o, $n)',
            params => jsonb_build_object('n', current_setting('shop.total')::int)) LIMIT 1"""
    )
    for number in (1, 2, 2, 1):
        db.execute(f"SET LOCAL shop.total = {number}")
        assert rows(db, "EXECUTE mine") == [({"o": f"orders/{number}"},)]


def test_a_prepared_statement_follows_the_mode_of_sparql(db):
    asked = "SELECT ?c { ?o :customer ?c }"
    db.execute(f"PREPARE bag AS SELECT count(*) FROM ont_query('{asked}') t (c text) WHERE c > ''")
    for mode, count in (("certain", 50), ("standard", 500), ("certain", 50)):
        db.execute(f"SET LOCAL ont.sparql = {mode}")
        assert rows(db, "EXECUTE bag") == [(count,)]


def test_a_cursor_scrolls(db):
    db.execute(f"DECLARE pages SCROLL CURSOR FOR SELECT o FROM {CUSTOMERS}")
    forth, back = (db.execute(f"FETCH {way} pages").fetchall() for way in ("3", "BACKWARD 2"))
    assert back == list(itertools.islice(reversed(forth), 1, None))
