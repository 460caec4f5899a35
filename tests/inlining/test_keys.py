"""A filter on an individual's name reaches the index of its key, and loses no row."""

import json
import random

import psycopg
import pytest
from psycopg import sql

from tests.inlining.shop import SHOP, plan, rows

TABLES = """
CREATE TABLE thing (small int2 UNIQUE, big int8 UNIQUE, id uuid UNIQUE, code varchar(20) UNIQUE,
    word text COLLATE "C" UNIQUE);
INSERT INTO thing SELECT n - 20, n * 9e15, md5(n::text)::uuid,
        (ARRAY['a/', '', 'é /', '%41'])[n % 4 + 1] || n, repeat('/', n % 3) || n
    FROM generate_series(1, 900) n;
ANALYZE thing;
SELECT ont_map('shop', 'thing', $$Small(<s/{small}>), Big(<b/{big}/x>), Id(<u/{id}>),
    Code(<c/{code}>), Pair(<p/{small}/{word}>), Loose(<l/{code}/{word}>),
    Either(<s/{small}>), Either(<c/{code}>)$$);
SELECT ont_map_load('shop', $$@prefix rr: <http://www.w3.org/ns/r2rml#> .
    <m> rr:logicalTable [ rr:tableName "thing" ] ;
        rr:subjectMap [ rr:template "http://example.org/e/{code}" ;
            rr:class <http://example.org/Safe> ] .$$);
"""
CLASSES = ("Small", "Big", "Id", "Code", "Pair", "Loose", "Either", "Safe")


@pytest.fixture(scope="module")
def db(module_db):
    module_db.execute(SHOP + TABLES + "SET random_page_cost = 1")
    for name in CLASSES:
        module_db.execute("SELECT ont_create_view(%s, %s)", [f"all_{name}", f"q(o) :- {name}(o)"])
    return module_db


def near_misses(name):
    yield from (name + "0", name[:-1], name[1:], name.upper(), name.replace("/", "/0"), name + "/")
    yield from (name.replace("/", "/+"), name[:2], name[:2] + "9" * 30, name[:2] + "%FF", "/" * 99)


@pytest.mark.parametrize("name", CLASSES)
def test_filters_find_what_a_scan_finds(db, name):
    every = {o for (o,) in rows(db, f"SELECT o FROM all_{name}")}
    chosen = random.Random(name).sample(sorted(every), 3)
    answers = f"ont_answer('q(o) :- {name}(o)')"
    for asked in (*chosen, "", *near_misses(chosen[0])):
        value, member = sql.quote(asked), sql.quote(json.dumps({"o": asked}))
        for statement in (
            f"SELECT o FROM all_{name} WHERE o = {value}",
            f"SELECT o FROM all_{name} WHERE (SELECT {value}) = o",
            f"SELECT answer->>'o' FROM {answers} WHERE answer->>'o' = {value}",
            f"SELECT answer->>'o' FROM {answers} WHERE answer @> {member}",
        ):
            assert rows(db, statement) == [(asked,)] * (asked in every), statement
            if asked in every and "(SELECT" not in statement:
                assert "Seq Scan" not in (shown := plan(db, statement)), shown
                assert "Index Cond" in shown
    listed = (
        f"SELECT o FROM all_{name} WHERE o IN ({', '.join(map(sql.quote, [*chosen, 'x', None]))})"
    )
    assert {o for (o,) in rows(db, listed)} == set(chosen)
    assert "Seq Scan" not in plan(db, listed)


@pytest.mark.parametrize("type", ["int2", "int4", "int8"])
def test_an_integer_column_keeps_its_index_in_any_wider_type(db, type):
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_map('shop', 'thing', 'number(<b/{big}>, {small})')")
        call = f"SELECT n FROM ont_query('q(x, n) :- number(x, n)') t (x text, n {type})"
        for test, found in (("n = 7", [7]), ("-18 >= n", [-18, -19]), ("n > 99999999999", [])):
            assert rows(db, f"{call} WHERE {test}") == [(n,) for n in found]
            assert "Seq Scan" not in plan(db, f"{call} WHERE {test}")


def test_a_number_in_an_answer_is_found_by_its_value(db):
    call = "SELECT answer->>'o' FROM ont_answer('q(o, t) :- total(o, t)') WHERE answer @> "
    for contained, found in (
        ('{"t": 7.00}', [("orders/7",)]),
        ('{"t": 7, "o": "orders/7"}', [("orders/7",)]),
        *((each, []) for each in ('{"t": 7.5}', '{"t": "7"}', '{"t": [7]}', '{"x": 1}', "7", "[]")),
    ):
        assert rows(db, f"{call}'{contained}'") == found


def test_a_view_with_its_owners_rights_reaches_the_index(db):
    db.execute(
        """SELECT ont_create_view('lent', 'q(o) :- Small(o)', 'shop', '{"rights": "owner"}')"""
    )
    assert "(small = " in plan(db, "SELECT * FROM lent WHERE o = 's/7'")


def test_a_generic_plan_reaches_the_index(db):
    with db.transaction(force_rollback=True):
        db.execute(
            """SET LOCAL plan_cache_mode = force_generic_plan;
            PREPARE one (text) AS SELECT o FROM all_either WHERE o = $1"""
        )
        assert "Seq Scan" not in plan(db, "EXECUTE one ('s/3')")
        assert rows(db, "EXECUTE one ('s/3')") == [("s/3",)]


def test_so_does_a_first_statement_under_a_policy(db):
    db.execute(
        """CREATE ROLE clerk; GRANT SELECT ON orders TO clerk;
        SELECT ont_create_view('deals', 'q(o) :- Deal(o)'); GRANT SELECT ON deals TO clerk;
        ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON orders USING (total < 400)"""
    )
    with psycopg.connect(db.info.dsn, options="-c role=clerk") as first:
        assert "(id = 7)" in plan(first, "SELECT * FROM deals WHERE o = 'orders/7'")
        assert "Seq Scan" not in plan(first, "SELECT * FROM deals WHERE o = 'orders/7'")
        assert rows(first, "SELECT * FROM deals WHERE o = 'orders/444'") == []


def test_other_statements_are_left_alone(db):
    assert "(id = 7)" not in plan(db, "SELECT FROM orders WHERE 'orders/' || id::text = 'orders/7'")
