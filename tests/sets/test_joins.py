"""A table of sets joined to a table of codes, against a join on their members."""

import pytest

from tests.sets.test_plans import plan, rows

JOINING = "SET LOCAL enable_nestloop = off"
IN_BATCHES = JOINING + "; SET LOCAL work_mem = '64kB'; SET LOCAL hash_mem_multiplier = 1"


@pytest.fixture(scope="module")
def db(module_db):
    """Two ontologies that share some codes, and sets of either."""
    module_db.execute("""
        SELECT ont_load_edges('o', 'SELECT i, i / 3 FROM generate_series(1, 3000) i');
        SELECT ont_load_edges('p', 'SELECT i, 2000 + i % 7 FROM generate_series(2500, 4000) i');
        SELECT ont_define_set('o' || i, '< ' || i, 'o') FROM generate_series(1, 40) i;
        SELECT ont_define_set('p' || i, '< ' || 2000 + i, 'p') FROM generate_series(0, 6) i;
        SELECT ont_define_set('none', '[]', 'o');
        CREATE TABLE wanted AS SELECT name::varchar COLLATE "default" AS name, members % 3 AS kind
            FROM ont.sets UNION ALL VALUES ('o30', 1), (NULL, 1);
        CREATE TABLE member AS SELECT name::text COLLATE "default" AS name, term::int AS code
            FROM ont.sets, ont_members(name);
        CREATE TABLE t AS SELECT id, nullif(id * 37 % 4500, 74) AS code, id % 3 AS kind
            FROM generate_series(1, 3000) id;
        ANALYZE""")
    return module_db


@pytest.mark.parametrize("settings", [JOINING, IN_BATCHES])
@pytest.mark.parametrize("code", ["code", "code::text", "ARRAY[code, id]"])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT id, name FROM t JOIN wanted w ON {} AND t.kind <= w.kind",
        "SELECT id FROM t WHERE EXISTS (SELECT FROM wanted w WHERE {})",
        "SELECT id FROM t WHERE NOT EXISTS (SELECT FROM wanted w WHERE {} AND t.kind < w.kind)",
    ],
)
def test_the_join_finds_the_members(db, settings, code, query):
    ours = query.format(f"ont_in({code}, name)")
    codes = "t.code, t.id" if "ARRAY" in code else "t.code"
    db.execute(f"""CREATE TEMP TABLE IF NOT EXISTS "{codes}" AS SELECT DISTINCT id, name
        FROM t, unnest(ARRAY[{codes}]) c JOIN member m ON m.code = c""")
    theirs = query.replace("wanted w", f'(wanted JOIN "{codes}" x (key) USING (name)) w')
    assert rows(db, settings, ours) == rows(db, "SELECT", theirs.format("w.key = t.id"))
    text = plan(db, settings, f"ANALYZE {ours}")
    assert "Ontology Join" in text
    assert ("Batches: 1 " not in text + " ") == (settings == IN_BATCHES)


def test_the_estimate_follows_the_sets(db):
    query = "SELECT FROM t JOIN wanted ON ont_in(code, name)"
    ((explained,),) = db.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}")
    assert 0.5 < explained[0]["Plan"]["Plan Rows"] / explained[0]["Plan"]["Actual Rows"] < 2
