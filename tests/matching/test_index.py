"""The index stays right through writes, maintenance, crashes and restores."""

import random

import psycopg
import pytest

from tests.matching.plans import PARALLEL, SCANS, load_tree, plan, scanned, settings, value

QUERY = "SELECT code FROM t WHERE ont_related(code, 'is_a', '5', 'tree')"
FILL = "INSERT INTO t SELECT n, (n % 1100)::text FROM generate_series(1, 8000) n"
INDEX = "CREATE INDEX i ON t USING ont (code) WITH (ontology = 'tree', fillfactor = 70)"


def set_up(db, partitioning=""):
    load_tree(db)
    db.execute(f"CREATE TABLE t (id int, code text) {partitioning}")


def verify_structure(db):
    """amcheck takes only btrees, so for a moment the index is called one."""
    with db.transaction(force_rollback=True):
        db.execute("""
            CREATE EXTENSION amcheck;
            UPDATE pg_class
            SET relam = (SELECT oid FROM pg_am WHERE amname = 'btree'), reloptions = NULL
            WHERE relname = 'i';
            SELECT bt_index_parent_check('i', heapallindexed => true, rootdescend => true)""")


def check(db):
    expected = scanned(db, "Seq Scan", QUERY)
    assert expected
    for scan in SCANS:
        assert scanned(db, scan, QUERY) == expected
    return expected


def test_writes_and_maintenance(db):
    set_up(db)
    db.execute(INDEX)
    for statement in [
        FILL,
        "UPDATE t SET code = 'term ' || id % 1000 WHERE id % 3 = 0",
        "DELETE FROM t WHERE id % 5 = 0 OR code < '3'",
        "VACUUM t",
        FILL,
        "REINDEX INDEX i",
        "REINDEX INDEX CONCURRENTLY i",
        "ALTER INDEX i SET (deduplicate_items = off)",
        "CLUSTER t USING i",
        "VACUUM FULL t",
        f"TRUNCATE t; {FILL}",
        "ALTER TABLE t SET UNLOGGED",
        "ALTER TABLE t ALTER code TYPE varchar(20)",
    ]:
        db.execute(statement)
        check(db)
        verify_structure(db)
    db.execute("DROP INDEX CONCURRENTLY i")
    db.execute(INDEX.replace("INDEX", "INDEX CONCURRENTLY"))
    check(db)


@pytest.mark.parametrize(
    "values",
    [
        "NULL::text WHERE false",
        "'one'::text",
        "nullif(n % 7, 0)::int2",
        "(n::int8 * 7919 % 20011) << 20",
        "(n % 900)::text::char(6)",
        "(ARRAY['a', 'B', 'é', 'Z'])[1 + n % 4] || (n % 3000)::text COLLATE \"en-x-icu\"",
        "repeat('x', 400) || n % 2000 WHERE n < 6000",
        "repeat(md5((n % 50)::text), n % 5 * 40) WHERE n < 3000",
    ],
)
def test_the_build_gives_a_sound_tree_of_the_size_of_a_btree(module_db, values):
    expression, _, condition = values.partition(" WHERE ")
    module_db.execute(f"""
        DROP TABLE IF EXISTS t;
        CREATE TABLE t WITH (fillfactor = 80) AS
            SELECT n, {expression} AS code FROM generate_series(1, 30000) n
            WHERE {condition or True}""")
    # Updates that stay on their page make rows come out of order.
    module_db.execute("UPDATE t SET n = -n WHERE n % 9 = 0")
    module_db.execute("""SET maintenance_work_mem = '1MB';
                         CREATE INDEX i ON t USING ont (code); CREATE INDEX b ON t (code)""")
    verify_structure(module_db)
    assert value(module_db, "SELECT pg_relation_size('i') - pg_relation_size('b')") == 0


def test_a_value_too_long_for_an_index_is_refused(db):
    db.execute("""CREATE TABLE t AS
                  SELECT string_agg(md5(n::text), '') AS code FROM generate_series(1, 120) n""")
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="index row size"):
        db.execute("CREATE INDEX ON t USING ont (code)")


def test_scans_for_many_keys_in_every_manner(db):
    """Some keys have no rows, some only dead ones, and some span pages."""
    set_up(db)
    db.execute(f"""
        {INDEX}; {FILL}; DELETE FROM t WHERE code LIKE '%3';
        INSERT INTO t
            SELECT n, (ARRAY['340', '341', NULL])[1 + n % 3] FROM generate_series(1, 9000) n;
        CREATE TABLE other AS
            SELECT code FROM t, generate_series(1, 2) WHERE id BETWEEN 320 AND 345""")
    db.execute("ANALYZE t, other")
    expected = check(db)
    with settings(db, SCANS["Index Scan"]), db.cursor("c", scrollable=True) as cursor:
        cursor.execute(f"{QUERY} ORDER BY code")
        for start in range(0, len(expected) - 700, 500):
            assert cursor.fetchmany(700) == expected[start : start + 700]
            cursor.scroll(-200)
    join = f"SELECT count(*) FROM other LEFT JOIN ({QUERY}) q USING (code)"
    merging = {"enable_hashjoin": "off", "enable_nestloop": "off", "enable_material": "off"}
    with settings(db, SCANS["Seq Scan"]):
        count = value(db, join)
    with settings(db, SCANS["Index Scan"] | merging):
        assert "Merge" in plan(db, join)
        assert value(db, join) == count


@pytest.fixture(scope="module")
def uneven(module_db):
    """Codes have from no rows to several pages of them, and some rows are dead."""
    load_tree(module_db, 6000, "wide")
    module_db.execute("""
        CREATE TABLE uneven WITH (parallel_workers = 2, autovacuum_enabled = off) AS
            SELECT n, copy, 'term ' || n AS code FROM generate_series(1, 6000) n,
                generate_series(1, CASE WHEN n % 401 = 0 THEN 3000 ELSE n % 5 END) copy;
        CREATE INDEX ON uneven USING ont (code);
        DELETE FROM uneven WHERE (n + copy) % 7 = 0;
        ANALYZE uneven""")
    return module_db


@pytest.mark.parametrize("root", [1, 2, 5, 22, 100])
def test_workers_share_the_keys(uneven, root):
    query = f"SELECT code FROM uneven WHERE ont_related(code, 'is_a', '{root}', 'wide')"
    expected = scanned(uneven, "Seq Scan", query)
    again = f"""SELECT total FROM (VALUES (1), (2)) v
                LEFT JOIN (SELECT count(*) AS total FROM ({query}) q) r ON true"""
    for scan in ("Index Scan", "Index Only Scan"):
        for leader in ("on", "off"):
            more = {"parallel_leader_participation": leader, "enable_material": "off"}
            with settings(uneven, SCANS[scan] | PARALLEL | more | {"enable_sort": "off"}):
                assert f"Parallel {scan}" in plan(uneven, f"{query} ORDER BY code")
                assert uneven.execute(f"{query} ORDER BY code").fetchall() == expected
                assert f"Parallel {scan}" in plan(uneven, again)
                assert uneven.execute(again).fetchall() == [(len(expected),)] * 2


@pytest.mark.parametrize("memory", ["64kB", "4MB"])
def test_a_bitmap_of_rows_all_over_many_pages(uneven, memory):
    uneven.execute("""
        CREATE TABLE IF NOT EXISTS scattered WITH (fillfactor = 10) AS
            SELECT n, (n * 7919 % 6000)::text AS code FROM generate_series(1, 20000) n;
        CREATE INDEX IF NOT EXISTS scattered_code ON scattered USING ont (code)""")
    query = "SELECT n FROM scattered WHERE ont_related(code, 'is_a', '1', 'wide')"
    with settings(uneven, {"work_mem": memory}):
        assert scanned(uneven, "Bitmap Index Scan", query) == scanned(uneven, "Seq Scan", query)


@pytest.mark.parametrize("kind", ["UNLOGGED", "TEMPORARY"])
def test_a_large_bitmap_scan_that_is_filtered_stopped_and_repeated(uneven, kind):
    """From 4,096 rows on, the index looks ahead of the heap scan."""
    rows = "FROM many WHERE ont_related(code, 'is_a', {}, 'wide')"
    queries = [
        f"SELECT n {rows.format(1)} AND n % 500 = 0",
        f"SELECT count(*) {rows.format(1)}",
        f"""SELECT root, (SELECT sum(n) {rows.format("root")}),
                (SELECT count(*) FROM (SELECT n {rows.format("root")} LIMIT 300) some_rows)
            FROM unnest(ARRAY[1, 22, 2, 1, 9999]) root""",
    ]
    with uneven.transaction(force_rollback=True):
        uneven.execute(f"""
            CREATE {kind} TABLE many WITH (parallel_workers = 2) AS
                SELECT n, (n * 7919 % 6000)::text AS code FROM generate_series(1, 30000) n;
            CREATE INDEX ON many USING ont (code);
            UPDATE many SET n = -n WHERE n % 3 = 0""")
        for query in queries:
            expected = scanned(uneven, "Seq Scan", query)
            assert scanned(uneven, "Bitmap Index Scan", query) == expected
            with settings(uneven, PARALLEL):
                assert scanned(uneven, "Bitmap Index Scan", query) == expected


@pytest.mark.parametrize("order", ["ASC", "DESC"])
@pytest.mark.parametrize("root", [1, 6, 25])
def test_a_cursor_turns_round_anywhere(uneven, root, order):
    query = f"SELECT code FROM uneven WHERE ont_related(code, 'is_a', '{root}', 'wide')"
    expected = sorted(scanned(uneven, "Seq Scan", query), reverse=order == "DESC")
    steps, at = random.Random(root), 0
    with settings(uneven, SCANS["Index Only Scan"]), uneven.cursor("c", scrollable=True) as cursor:
        cursor.execute(f"{query} ORDER BY code {order}")
        for _ in range(400):
            reach = steps.choice([3, 40, len(expected) // 5])
            target = (at + steps.randint(-reach, reach)) % len(expected)
            cursor.scroll(target - at)
            assert cursor.fetchone() == expected[target]
            at = target + 1


@pytest.mark.parametrize("collation", ["C", "en-x-icu"])
def test_keys_follow_the_values_that_each_index_has(uneven, collation):
    """Keys are kept for the range of one index, and must widen for another, or for new rows."""
    uneven.execute(f"""
        DROP TABLE IF EXISTS parts;
        CREATE TABLE parts (kind int, code text COLLATE "{collation}") PARTITION BY LIST (kind);
        CREATE TABLE parts0 PARTITION OF parts FOR VALUES IN (0);
        CREATE TABLE parts1 PARTITION OF parts FOR VALUES IN (1);
        CREATE INDEX ON parts USING ont (code)""")
    query = "SELECT code FROM parts WHERE ont_related(code, 'is_a', '5', 'wide')"
    assert scanned(uneven, "Index Scan", query) == []
    for kind, code in [
        (0, "'term 2' || n"),
        (1, "'term ' || n"),
        (0, "n"),
        (1, "'urn:ont:wide#' || n"),
    ]:
        uneven.execute(f"INSERT INTO parts SELECT {kind}, {code} FROM generate_series(1, 999) n")
        assert scanned(uneven, "Index Scan", query) == scanned(uneven, "Seq Scan", query) != []


@pytest.mark.parametrize("collation", ["C", "en-x-icu"])
def test_lists_of_keys_in_a_deep_tree(db, collation):
    """Wide values make four levels. The nested loop asks for them in no order."""
    db.execute(f"""
        CREATE FUNCTION wide(n int) RETURNS text LANGUAGE sql IMMUTABLE
            RETURN md5(n::text) || repeat('x', CASE WHEN n % 10 = 0 THEN 900 ELSE 400 END);
        CREATE TABLE t AS
            SELECT id, wide(id % 2500) COLLATE "{collation}" AS code
            FROM generate_series(1, 9000) id;
        CREATE INDEX i ON t USING ont (code) INCLUDE (id)""")
    query = """SELECT n, id FROM generate_series(1, 900) n, LATERAL (
                   SELECT id FROM t WHERE code = ANY (ARRAY[wide(n), wide(3 * n + 1)])
                   OFFSET 0) t"""
    expected = sorted(
        (n, id_)
        for n in range(1, 901)
        for key in (n, 3 * n + 1)
        if key < 2500
        for id_ in range(key, 9001, 2500)
    )
    for scan in ("Index Only Scan", "Bitmap Index Scan"):
        assert scanned(db, scan, query) == expected


def test_a_scan_keeps_its_rows_while_pages_split_and_go(db, conninfo):
    set_up(db)
    db.execute(f"{INDEX}; {FILL}; DELETE FROM t WHERE code BETWEEN '335' AND '8'")
    expected = scanned(db, "Seq Scan", QUERY)
    with psycopg.connect(conninfo) as reader, settings(reader, SCANS["Index Scan"]):
        cursor, found = reader.cursor("c").execute(QUERY), []
        while some := cursor.fetchmany(30):
            found += some
            db.execute("INSERT INTO t SELECT 0, %s FROM generate_series(1, 2000)", some[-1])
            db.execute("VACUUM t")
        cursor.close()
    assert found == expected


def test_partitions(db):
    set_up(db, "PARTITION BY RANGE (id)")
    db.execute(f"""
        CREATE TABLE t1 PARTITION OF t FOR VALUES FROM (0) TO (3000); {INDEX};
        CREATE TABLE t2 (code text, id int);
        ALTER TABLE t ATTACH PARTITION t2 FOR VALUES FROM (3000) TO (9000);
        {FILL}; UPDATE t2 SET code = 'term ' || code""")
    check(db)


def test_it_orders_and_compares_as_a_btree_does(db):
    set_up(db)
    db.execute(f"{FILL}; CREATE INDEX i ON t USING ont (code); ANALYZE t")
    assert scanned(db, "Index Scan", "SELECT code FROM t WHERE code = '7'") == [("7",)] * 8
    assert "using i on t" in plan(db, "SELECT * FROM t ORDER BY code LIMIT 1")


def test_crash_recovery(start_cluster):
    cluster = start_cluster()
    with psycopg.connect(cluster.conninfo(), autocommit=True) as db:
        db.execute("CREATE EXTENSION ont CASCADE; CHECKPOINT")
        set_up(db)
        db.execute(f"{FILL}; {INDEX}; {FILL}; DELETE FROM t WHERE id % 2 = 0")
        db.execute("VACUUM t")
        db.execute(FILL)
        expected = check(db)
        cluster.stop("immediate")
    cluster.start()
    with psycopg.connect(cluster.conninfo(), autocommit=True) as db:
        assert check(db) == expected
        verify_structure(db)


@pytest.mark.parametrize("order", ["parallel", "indexes before data"])
def test_dump_and_restore(db, cluster, conninfo, order):
    set_up(db)
    db.execute(f"{FILL}; {INDEX}; CREATE VIEW v AS {QUERY} = 1")
    name = f"{db.info.dbname}_restored"
    dump, target = cluster.folder / name, cluster.conninfo(name)
    cluster.run("pg_dump", "-Fc", "-f", dump, conninfo)
    db.execute(f"CREATE DATABASE {name}")
    sections = [f"--section={section}" for section in ("pre-data", "post-data", "data")]
    for option in ["-j4"] if order == "parallel" else sections:
        cluster.run("pg_restore", "--exit-on-error", option, "-d", target, dump)
    with psycopg.connect(target, autocommit=True) as restored:
        assert check(restored) == check(db) == scanned(restored, "Index Scan", "TABLE v")
        for connection in (db, restored):
            connection.execute(f"SELECT ont_add('tree', 'SubClassOf(:1001 :5)'); {FILL}")
        assert check(restored) == check(db)
    db.execute(f"DROP DATABASE {name}")
