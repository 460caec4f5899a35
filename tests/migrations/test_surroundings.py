"""Migrations beside readers, bootstraps and dumps."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.migrations.test_columns import SHOP, STORE, column, rows, view, views
from tests.support.postgres import fresh_database, psql


def test_a_bootstrap_follows_renames(db):
    db.execute(SHOP)
    db.execute("""SELECT ont_bootstrap('o'); SELECT ont_add('o', 'SubClassOf(:customer :Party)');
        SELECT ont_rule('o', 'Adult(c) :- customer_age(c, n), n > 17');
        SELECT ont_map('o', 'supplier', 'customer(<supplier/{id}>)')""")
    view(db, "names", "q(n) :- Party(c), Adult(c), customer_name(c, n)")
    view(db, "everyone", "SELECT ?c { ?c a :customer }")
    view(db, "first", "q(n) :- customer_name(<customer/1>, n)")
    warnings = []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_detail))
    db.execute("ALTER TABLE customer RENAME name TO surname; SELECT ont_bootstrap('o')")
    assert rows(db, "names") == rows(db, "first") == ["Ann"]
    db.execute("ALTER TABLE customer RENAME TO client; SELECT ont_bootstrap('o')")
    assert rows(db, "names") == ["Ann"]
    assert rows(db, "everyone") == ["client/1", "client/2", "supplier/1"]
    assert column(db, "SELECT term FROM ont.terms WHERE term ~ '^customer'") == []
    assert "The old names are still used by view public.first." in warnings


def test_a_bootstrap_warns_of_a_foreign_key_that_comes_or_goes(db):
    db.execute(SHOP + "; SELECT ont_bootstrap('o')")
    view(db, "buyers", "q(n) :- sale_customer(s, c), customer_name(c, n)")
    said = []
    db.add_notice_handler(lambda notice: said.append((notice.severity, notice.message_primary)))
    for change in (
        "DROP CONSTRAINT sale_customer_fkey",
        "ADD FOREIGN KEY (customer) REFERENCES customer",
    ):
        db.execute(f"ALTER TABLE sale {change}; SELECT ont_bootstrap('o'), ont_bootstrap('o')")
    assert [message for severity, message in said if severity == "WARNING"] == [
        '"sale_customer" now gives values, since its foreign key is gone',
        '"sale_customer" now gives individuals, since it has a foreign key',
    ]
    assert rows(db, "buyers") == ["Ann"]


def test_a_bootstrap_passes_over_a_key_with_a_period(db):
    if db.info.server_version < 180000:
        pytest.skip("PERIOD came with PostgreSQL 18")
    db.execute("""
        CREATE TABLE dept (id int4range, valid daterange, PRIMARY KEY (id, valid WITHOUT OVERLAPS));
        CREATE TABLE emp (id int PRIMARY KEY, dept int4range, valid daterange,
            FOREIGN KEY (dept, PERIOD valid) REFERENCES dept (id, PERIOD valid));
        INSERT INTO dept VALUES ('[1,2)', '[2020-01-01,2030-01-01)');
        INSERT INTO emp VALUES (7, '[1,2)', '[2021-01-01,2022-01-01)');
        SELECT ont_bootstrap('o')""")
    assert column(db, "SELECT count(*) FROM ont_answer('q(d) :- dept(d)')") == [1]
    assert column(db, "SELECT * FROM ont_answer('q(d) :- emp_dept(e, d)')") == [{"d": "[1,2)"}]


def test_uuids_are_codes_and_keys(db):
    db.execute("""
        CREATE DOMAIN code AS uuid;
        CREATE TABLE category (id uuid PRIMARY KEY, parent uuid REFERENCES category, name text);
        CREATE TABLE item (id uuid PRIMARY KEY, category code REFERENCES category);
        INSERT INTO category SELECT md5(n::text)::uuid, md5(nullif(n / 2, 0)::text)::uuid, 'c' || n
            FROM generate_series(1, 7) n;
        INSERT INTO item SELECT md5('i' || name)::uuid, id FROM category;
        INSERT INTO item SELECT md5(n::text)::uuid, md5('7')::uuid FROM generate_series(1, 999) n;
        CREATE INDEX by_category ON item (category); ANALYZE item; SET enable_seqscan = off;
        SELECT ont_load_edges('o', $$SELECT id, 'is_a', parent, name FROM category$$);
        SELECT ont_map('o', 'item', '{category}({id}), in(<item/{id}>, term({category}))');
        SELECT ont_virtual_view('plus', 'item', '{id}', '{"under": "c2"}'), ont_bootstrap('b')""")
    view(db, "under", "q(x) :- c2(x)")
    wanted = column(db, "SELECT md5('ic' || n)::uuid FROM unnest('{2,4,5}'::int[]) n ORDER BY 1")
    assert rows(db, "under") == sorted(column(db, "SELECT id FROM plus WHERE under")) == wanted
    for query in ("TABLE under", "SELECT id FROM plus WHERE under"):
        assert "by_category" in "".join(column(db, f"EXPLAIN {query}"))
    (portable,) = column(db, "SELECT ont_portable_sql('q(x) :- c2(x)', 'o')")
    assert sorted(column(db, portable)) == wanted
    count = "SELECT count(*) FROM ont_answer(%s, %s, %s)"
    assert column(db, count, "q(x) :- in(x, :c2)", "o", None) == [1]
    assert column(db, count, "q() :- c2($x)", "o", f'{{"x": "{wanted[0]}"}}') == [1]
    assert column(db, count, f"q() :- c2('{wanted[0]}')", "o", None) == [1]
    assert column(db, count, f"q(c) :- item_category(<item/{wanted[0]}>, c)", "b", None) == [1]
    assert column(db, "SELECT message FROM ont_check('o') WHERE severity <> 'notice'") == []


QUESTIONS = [
    "SELECT sum(n) FROM v",
    "SELECT sum(n) FROM lent",
    "SELECT sum(n) FROM ont_query('q(n) :- size(x, n)') t (n numeric)",
    "SELECT sum(n) FROM ont_query((SELECT 'q(n) :- size(x, n)')) t (n numeric)",
]
CHANGES = [
    "ALTER TABLE t ALTER size TYPE numeric",
    "ALTER TABLE t ALTER size TYPE int USING size + 0",
    "ALTER TABLE t ALTER other TYPE bigint",
    "ALTER TABLE t DROP note CASCADE",
]


def sizes(db):
    db.execute("""CREATE TABLE t (id, size, note, other) AS VALUES (1, 2, 'x', 0), (2, 3, 'y', 0);
        SELECT ont_create('o'), ont_map('o', 't', 'size({id}, {size}), note({id}, {note})')""")
    view(db, "v", "q(n) :- size(x, n)")
    view(db, "lent", "q(n) :- size(x, n)", '{"rights": "owner"}')


@pytest.mark.parametrize("is_warm", [False, True])
def test_readers_that_wait_get_all_rows(db, other, conninfo, is_warm):
    sizes(db)
    readers = [psycopg.connect(conninfo, autocommit=True) for _ in QUESTIONS]
    with ThreadPoolExecutor(len(readers)) as pool:
        for change in CHANGES:
            # A new program knows none of its tables yet.
            if is_warm:
                list(map(column, readers, QUESTIONS))
            else:
                db.execute("SELECT ont_add('o', %s)", [f"Declaration(Class(:C{len(change)}))"])
            other.execute(change)
            waiting = [pool.submit(column, *each) for each in zip(readers, QUESTIONS, strict=True)]
            await_waiters(db, len(readers))
            other.commit()
            assert [each.result() for each in waiting] == [[5]] * len(readers), change
    for reader in readers:
        reader.close()


def await_waiters(db, count):
    for _ in range(3000):
        if column(db, "SELECT count(*) FROM pg_locks WHERE NOT granted") == [count]:
            return
        time.sleep(0.01)
    pytest.fail("they did not wait")


def test_a_query_that_waits_for_the_table_holds_up_no_migration(db, other, conninfo):
    sizes(db)
    other.execute("LOCK TABLE t")
    with psycopg.connect(conninfo, autocommit=True) as reader, ThreadPoolExecutor() as pool:
        waiting = pool.submit(column, reader, QUESTIONS[-1])
        await_waiters(db, 1)
        other.execute(CHANGES[0])
        other.commit()
        assert waiting.result() == [5]


def test_a_dump_may_leave_out_a_view_or_a_partition(cluster, conninfo, db):
    db.execute("""
        CREATE TABLE link (a int, b int) PARTITION BY LIST (a);
        CREATE TABLE early PARTITION OF link FOR VALUES IN (1);
        CREATE TABLE late PARTITION OF link DEFAULT;
        INSERT INTO link VALUES (1, 2), (2, 3);
        SELECT ont_create('o'), ont_map('o', 'link', 'next({a}, {b})');
        SELECT ont_rule('o', 'to(x, y) :- next(x, y). to(x, z) :- to(x, y), to(y, z).')""")
    db.execute(f"{STORE}; SELECT ont_virtual_view('plus', 'link', '{{a}}', '{{\"n\": \"next\"}}')")
    view(db, "kept", "q(y) :- to(1, y)")
    view(db, "lent", "q(y) :- next(1, y)", '{"rights": "owner"}')
    view(db, "left_out", "q(y) :- to(x, y)")
    db.execute("CALL chase()")
    db.execute("INSERT INTO late VALUES (3, 4)")
    command = [cluster.programs / "pg_dump", "-Tleft_out", "-Tplus", "-Tlate", conninfo]
    with fresh_database(cluster) as restored:
        script = subprocess.check_output(command, text=True)
        assert psql(cluster, restored, input=script).stderr == ""
        with psycopg.connect(restored, autocommit=True) as new:
            assert (views(new), rows(new, "kept"), rows(new, "lent")) == (
                ["kept", "lent"],
                [2],
                [2],
            )
            new.execute("CALL chase()")
            new.execute("ALTER TABLE link ALTER b TYPE bigint")
            assert rows(new, "kept") == [2]
