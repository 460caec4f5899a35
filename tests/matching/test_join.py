"""The join of two columns gives what a nested loop gives."""

import re

import pytest

from tests.matching.plans import PARALLEL, is_under, load_tree, plan, rows, settings

RELATED = "ont_related(a.code, 'is_a', b.code, 'shapes')"
QUERIES = {
    "inner": f"SELECT a.id, b.id, b.note FROM a JOIN b ON {RELATED}",
    "all columns": f"SELECT * FROM a JOIN b ON {RELATED} ORDER BY a.id",
    "further condition": f"SELECT a.id + b.id FROM a JOIN b ON {RELATED} AND a.id % 3 < b.id % 5",
    "semi": f"SELECT id FROM a WHERE EXISTS (SELECT FROM b WHERE {RELATED} AND a.id < b.id)",
    "anti": f"SELECT id FROM a WHERE NOT EXISTS (SELECT FROM b WHERE {RELATED} AND a.id < b.id)",
    "semi downwards": f"SELECT id FROM b WHERE EXISTS (SELECT FROM a WHERE {RELATED})",
    "arrays": """SELECT a.id, b.id FROM a
                 JOIN b ON ont_related(ARRAY[a.code, a.id::text], 'is_a', b.code, 'shapes') = 1""",
    "numbers": "SELECT a.id, b.id FROM a JOIN b ON ont_related(a.id, '^is_a', b.id + 1, 'shapes')",
    "rescanned": """
        SELECT r, (SELECT count(*) FROM a JOIN b ON ont_related(a.code, r, b.code, 'shapes')
                   WHERE b.id > length(r) * 50)
        FROM (VALUES ('is_a'), (NULL), ('^is_a')) v (r)""",
    "under an outer join": f"""
        SELECT n, j.* FROM generate_series(1, 9) n
        LEFT JOIN (SELECT a.id, coalesce(b.note, 'none') FROM a JOIN b ON {RELATED}) j ON id = n""",
}


@pytest.fixture(scope="module")
def db(module_db):
    load_tree(module_db)
    module_db.execute("""
        SELECT ont_load_edges('shapes', $$
            SELECT n::text, 'is_a', nullif(n / d, 0)::text, 'label ' || n % 97
            FROM generate_series(1, 300) n, (VALUES (2), (3)) v (d)$$);
        CREATE TABLE a WITH (parallel_workers = 2) AS
            SELECT id, CASE WHEN id % 7 = 0 THEN 'label ' || id % 100
                            WHEN id % 50 <> 1 THEN (id % 310)::text END AS code,
                repeat('a', 400) AS note
            FROM generate_series(1, 400) id;
        CREATE TABLE b AS SELECT id, code, nullif(note, repeat('a', 400 * (id % 9))) AS note FROM a;
        ANALYZE a, b;
    """)
    return module_db


@pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)
def test_against_a_nested_loop(db, query):
    with settings(db, {"enable_hashjoin": "off"}):
        assert "Ontology Join" not in plan(db, query)
        expected = sorted(rows(db, query), key=repr)
    assert expected
    for values in ({}, {"work_mem": "64kB", "hash_mem_multiplier": "1"}, PARALLEL):
        with settings(db, values | {"enable_nestloop": "off"}):
            assert "Ontology Join" in plan(db, query)
            assert sorted(rows(db, query), key=repr) == expected


@pytest.mark.parametrize("order", ['code COLLATE "C"', 'code COLLATE "C" DESC', "md5(code)"])
def test_names_from_all_over_the_lexicon_come_in_any_order(db, order):
    query = """SELECT root, count(*) FROM mixed JOIN unnest(ARRAY['2', '5', '21']) root
               ON ont_related(code, 'is_a', root, 'wide') GROUP BY root ORDER BY root::int"""
    with db.transaction(force_rollback=True):
        load_tree(db, 6000, "wide")
        db.execute(f"""
            CREATE TABLE mixed AS SELECT code FROM generate_series(1, 6000) n,
                unnest(ARRAY['', 'term ', 'urn:ont:wide#', ' ', 'zzz']) stem, concat(stem, n) code
                ORDER BY {order};
            ANALYZE mixed""")
        assert "Ontology Join" in plan(db, query)
        assert db.execute(query).fetchall() == [
            (str(root), 3 * sum(is_under(n, root) for n in range(1, 6001))) for root in (2, 5, 21)
        ]


@pytest.mark.parametrize("negation", ["", "NOT"])
def test_rows_beyond_the_memory_take_batches(db, negation):
    query = f"""SELECT count(*) FROM a WHERE {negation} EXISTS (
                    SELECT FROM b WHERE {RELATED} AND a.note || a.id > b.note || b.id)"""
    with settings(db, {"enable_hashjoin": "off"}):
        expected = rows(db, query)
    with settings(db, {"work_mem": "64kB", "hash_mem_multiplier": "1", "enable_nestloop": "off"}):
        assert int(re.search(r"Batches: (\d+)", plan(db, query, options="ANALYZE"))[1]) > 1
        assert rows(db, query) == expected


def test_the_planner_chooses_it(db):
    assert "Related: a.code, 'is_a'::text, b.code" in plan(db, QUERIES["inner"])


def test_a_cursor_may_go_backwards(db):
    with db.transaction(), db.cursor("c", scrollable=True) as cursor:
        first = cursor.execute(QUERIES["inner"]).fetchmany(5)
        cursor.scroll(-4)
        assert cursor.fetchmany(4) == first[1:]


SHARED = {
    "table": "category c",
    "list": "(VALUES ('2'), ('3'), (NULL), ('2'), ('term 5'), ('none')) c (root)",
    "function": "generate_series(1, 40) c (root)",
}
SHARING = PARALLEL | {"min_parallel_table_scan_size": "8MB", "enable_hashjoin": "off"}


@pytest.fixture(scope="module")
def indexed(db):
    db.execute("""
        CREATE TABLE category AS
            SELECT nullif(n % 60, 7)::text AS root FROM generate_series(1, 90) n;
        CREATE TABLE event AS SELECT (id % 1000)::text AS code FROM generate_series(1, 20000) id;
        CREATE INDEX ON event USING ont (code)""")
    db.execute("VACUUM ANALYZE category, event")
    return db


@pytest.mark.parametrize("leader", ["on", "off"])
@pytest.mark.parametrize("kind", ["JOIN", "LEFT JOIN"])
@pytest.mark.parametrize("categories", SHARED.values(), ids=SHARED)
def test_workers_share_a_few_categories(indexed, categories, kind, leader):
    query = f"""SELECT root, count(code), count(*) FROM {categories}
                {kind} event ON ont_related(code, 'is_a', root, 'tree') GROUP BY root"""
    with settings(indexed, {"max_parallel_workers_per_gather": "0"}):
        expected = sorted(rows(indexed, query), key=repr)
    for workers in ("8", "0"):
        more = {"parallel_leader_participation": leader, "max_parallel_workers": workers}
        with settings(indexed, SHARING | more):
            assert "Parallel Custom Scan (Ontology Share)" in plan(indexed, query)
            assert sorted(rows(indexed, query), key=repr) == expected


@pytest.mark.parametrize("key", ["root", "reverse(root)"])
def test_shared_categories_come_in_the_order_of_the_groups(indexed, key):
    query = f"""SELECT {key}, count(*) FROM category
                JOIN event ON ont_related(code, 'is_a', root, 'tree') GROUP BY 1 ORDER BY 1"""
    expected = rows(indexed, query)
    with settings(indexed, SHARING | {"enable_hashagg": "off"}):
        assert re.search(r"Share\)\s+->  Sort", plan(indexed, query))
        assert rows(indexed, query) == expected


def test_categories_are_shared_afresh_for_each_scan(indexed):
    query = """SELECT n, total FROM (VALUES (1), (2), (3)) v (n) LEFT JOIN (
                   SELECT count(*) AS total FROM category
                   JOIN event ON ont_related(code, 'is_a', root, 'tree')) c ON true"""
    expected = rows(indexed, query)
    with settings(indexed, SHARING | {"enable_material": "off"}):
        assert re.search(r"Gather.*loops=3(?s:.*)Share", plan(indexed, query, options="ANALYZE"))
        assert rows(indexed, query) == expected


def test_rows_that_workers_would_see_differently_are_not_shared(indexed):
    query = "SELECT count(*) FROM {} JOIN event ON ont_related(code, 'is_a', root, 'tree')"
    with settings(indexed, SHARING):
        assert "Share" in plan(indexed, query.format("category"))
        assert "Share" not in plan(indexed, query.format("category TABLESAMPLE bernoulli (50)"))
        by_the_clock = " WHERE clock_timestamp()::text LIKE '%' || root || '%'"
        assert "Share" not in plan(indexed, query.format("category") + by_the_clock)
