"""Under row-level security a test keeps its index, and never meets a row that a policy hides."""

import re

import pytest

KEYS = {
    "int4": "{}",
    "int8": "{}",
    "text": "{}",
    "varchar(9)": "{}",
    "char(9)": "{}",
    "uuid": "md5(({})::text)",
}
INDEXES = ["ont (code)", "btree (code)", "hash (code)", "btree (tenant, code)"]
SCANS = ["enable_bitmapscan", "enable_indexscan"]


def fill(db, type="int4", index="ont (code)", table="(id int, tenant int, code {})"):
    def key(number):
        return f"({KEYS.get(type, '({})::text').format(number)})::{type}"

    db.execute(f"""
        CREATE ROLE app;
        CREATE TABLE category AS SELECT {key("n")} AS id, {key("nullif(n / 4, 0)")} AS parent,
            'c' || n AS name FROM generate_series(1, 400) n;
        SELECT ont_load_edges('o', $$SELECT id::text, 'is_a', parent::text, name FROM category$$);
        SELECT ont_define_set('some', 'c21', 'o', 'manchester');
        CREATE TABLE item {table.format(type)};
        INSERT INTO item SELECT n, n % 3, {key("nullif(n % 401, 0)")}
        FROM generate_series(1, 6000) n;
        CREATE INDEX ON item USING {index};
        ANALYZE item, category;
        GRANT SELECT, UPDATE ON item, category TO app;
        ALTER TABLE item ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON item USING (tenant = current_setting('app.tenant')::int);
        SET app.tenant = 1; SET ROLE app; SET enable_seqscan = off""")


def is_under(number, root):
    return number == root or (number > root and is_under(number // 4, root))


def visible(*roots):
    return [n for n in range(1, 6001, 3) if any(is_under(n % 401, root) for root in roots)]


def plan(db, query):
    return "\n".join(line for (line,) in db.execute(f"EXPLAIN (COSTS OFF) {query}"))


def check(db, query, expected):
    text = plan(db, query)
    assert re.search(r"Index Cond: .*= ANY \(ont\._\w*keys", text), text
    tests = [line for line in text.splitlines() if re.search(r"ont\._(related|in)\(", line)]
    assert tests
    for line in tests:
        # An index on the tenant may have applied the policy already.
        assert re.match(r" *Filter: ", line), text
        assert "tenant" not in line or line.index("tenant") < line.index("ont._"), text
    assert sorted(id for (id,) in db.execute(query)) == expected


@pytest.mark.parametrize(
    ("type", "index"), [*((t, INDEXES[0]) for t in KEYS), *(("uuid", i) for i in INDEXES[1:])]
)
def test_each_type_and_index(db, type, index):
    fill(db, type, index)
    db.execute("SET random_page_cost = 1")
    for scan in SCANS[index.startswith("hash") :]:
        db.execute(f"SET {scan} = off")
        check(db, "SELECT id FROM item WHERE ont_related(code, 'is_a', 'c30', 'o')", visible(30))
        check(db, "SELECT id FROM item WHERE ont_in(code, 'some')", visible(21))
        db.execute(f"RESET {scan}")


def test_each_shape_of_query(db):
    fill(db)
    under = "ont_related(code, 'is_a', {}, 'o')".format
    for scan in SCANS:
        db.execute(f"SET {scan} = off")
        join = f"SELECT i.id FROM category c LEFT JOIN item i ON {under('c.id')} WHERE name = 'c30'"
        check(db, join, visible(30))
        check(db, f"UPDATE item SET id = id WHERE {under(30)} = 1 RETURNING id", visible(30))
        check(db, f"SELECT id FROM item WHERE {under(30)} AND {under(7)}", visible(30))
        above = "SELECT id FROM item WHERE ont_related(30, 'is_a', code, 'o')"
        check(db, above, [n for n in range(1, 6001, 3) if n % 401 in (30, 7, 1)])
        db.execute(f"RESET {scan}")
    check(db, f"SELECT id FROM item WHERE {under(30)} OR ont_in(code, 'some')", visible(30, 21))
    assert "BitmapOr" in plan(db, f"SELECT id FROM item WHERE {under(30)} OR {under(31)}")


def test_partitions_and_a_generic_plan(db):
    parts = "".join(
        f"; CREATE TABLE item_{n} PARTITION OF item FOR VALUES WITH (MODULUS 2, REMAINDER {n})"
        for n in (0, 1)
    )
    fill(db, table="(id int, tenant int, code {}) PARTITION BY HASH (id)" + parts)
    db.execute("""SET plan_cache_mode = force_generic_plan;
        PREPARE under (text) AS SELECT id FROM item WHERE ont_related(code, 'is_a', $1, 'o')""")
    check(db, "EXECUTE under ('c30')", visible(30))
    db.execute("SET app.tenant = 5")
    check(db, "EXECUTE under ('c31')", [])


def test_an_equality_that_may_leak_gets_no_index(db):
    fill(db, "numeric")
    query = "SELECT id FROM item WHERE ont_related(code, 'is_a', 'c30', 'o')"
    assert "Index Cond" not in plan(db, query)
    assert sorted(id for (id,) in db.execute(query)) == visible(30)
    db.execute("RESET ROLE")
    assert "Index Cond" in plan(db, query)


def test_an_expression_that_may_leak_gets_no_index(db):
    fill(db, index="btree ((code / 1))")
    query = "SELECT id FROM item WHERE ont_related(code / 1, 'is_a', 'c30', 'o')"
    assert "Index Cond" not in plan(db, query)
    db.execute("RESET ROLE")
    assert "Index Cond" in plan(db, query)


@pytest.mark.parametrize(
    ("type", "spelling"), [("numeric", "trim_scale(code)::text"), ("digit", "spelt(code)")]
)
def test_the_manual_s_generated_column(db, type, spelling):
    labels = ", ".join(f"'{number}'" for number in range(401))
    db.execute(f"""CREATE TYPE digit AS ENUM ({labels});
        CREATE FUNCTION spelt(digit) RETURNS text IMMUTABLE RETURN $1::text""")
    columns = f"(id int, tenant int, code {{}}, name text GENERATED ALWAYS AS ({spelling}) STORED)"
    fill(db, type, "ont (name)", columns)
    check(db, "SELECT id FROM item WHERE ont_related(name, 'is_a', 'c30', 'o')", visible(30))


def test_no_test_is_marked_leakproof(db):
    marked = "SELECT DISTINCT proleakproof FROM pg_proc WHERE proname ~ '^(ont)?_(related|in)$'"
    assert db.execute(marked).fetchall() == [(False,)]
