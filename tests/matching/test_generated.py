"""In the manner of SQLancer: no table, index, setting or query makes the rows depend on the plan.

`ONT_TEST_SCALE` multiplies the number of rounds, and `-rP` shows what each has compared.
"""

import re
from collections import Counter
from random import Random

import pytest
from psycopg.types.json import Jsonb

from tests.matching.plans import ROUNDS, column, load_tree, plan, rows, settings
from tests.matching.queries import CONDITIONS, ROOTS, Queries, generate_settings
from tests.matching.schemas import METHODS, SET_UP, TERMS, Schema, above, array

SCHEMAS = 22
QUERIES = 33

#: What the plans must have had, for the comparison to mean something.
FEATURES = {
    "index scan": r"Index Scan using.*\n.*_keys",
    "index-only scan": r"Index Only Scan using.*\n.*_keys",
    "backward scan": r"Scan Backward.*\n.*_keys",
    "bitmap scan": r"Bitmap Index Scan.*\n.*_keys",
    "parallel scan": r"Parallel Index.*\n.*_keys",
    "keys beside another column": r"Index Cond: \(\((day|kind|id) .*_keys",
    "keys of a join": r"_keys\(.*u\.",
    "merge join": r"Merge.* Join(?s:.*)_keys",
    "merge append": r"Merge Append(?s:.*)_keys",
    "ontology join": "Ontology Join",
    "ontology share": "Ontology Share",
}


@pytest.fixture(scope="module")
def db(module_db):
    load_tree(module_db, TERMS)
    module_db.execute(SET_UP)
    return module_db


def comparable(found, is_ordered):
    """Where a type ignores case, any spelling may stand for a group."""
    found = [repr(row).lower() for row in found]
    return found if is_ordered else sorted(found)


def with_parameters(db, sql):
    sql = sql.replace("'is_a'", "$1").replace("'tree'", "$2")
    sql = re.sub(r"'term (\d+)'", r"($3 || \1)", sql)
    db.execute("SET LOCAL plan_cache_mode = force_generic_plan")
    db.execute("DEALLOCATE ALL")
    db.execute(f"PREPARE generic (text, text, text) AS {sql}")
    return "EXECUTE generic ('is_a', 'tree', 'term ')"


def check_scrolling(db, random, sql, expected):
    with db.cursor("c", scrollable=True) as cursor:
        cursor.execute(sql)
        at = 0
        for _ in range(8):
            target = random.choice((random.randint(0, len(expected)), max(0, at - 3)))
            cursor.scroll(target - at)
            assert comparable(cursor.fetchmany(2), True) == expected[target : target + 2]
            at = min(target + 2, len(expected) + 1)


def check_query(db, random, query, seen):
    with settings(db, {}):
        expected = comparable(rows(db, query.bare()), query.is_ordered)
    with settings(db, query.settings):
        sql = with_parameters(db, query.sql()) if random.random() < 0.15 else query.sql()
        shown = plan(db, sql)
        seen.update(name for name, pattern in FEATURES.items() if re.search(pattern, shown))
        seen.update(
            ["queries", *["with rows"] * bool(expected), *["with keys"] * ("_keys" in shown)]
        )
        try:
            assert comparable(rows(db, sql), query.is_ordered) == expected
            if query.is_ordered and sql == query.sql() and random.random() < 0.4:
                check_scrolling(db, random, sql, expected)
                seen["cursors"] += 1
        except Exception as error:
            error.add_note(f"{query.sql()}\n{query.settings}\n{shown}")
            raise
    return shown


def check_under_a_policy(db, random, schema, seen):
    """The policy passes every row. No test may run before it, as a bitmap's second check would."""
    queries = Queries(random, schema)
    with db.transaction(force_rollback=True):
        db.execute("""CREATE ROLE tenant IN ROLE pg_read_all_data, pg_write_all_data;
            ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY every ON t USING (id <> -1);
            SET LOCAL ROLE tenant""")
        for _ in range(QUERIES // 6):
            shown = check_query(db, random, queries.generate(), Counter())
            seen["keys under a policy"] += bool(re.search(r"_keys.*\n.*id <> '-1", shown))
            assert not re.search(r"Recheck Cond: .*ont\._related.*\n.*id <> '-1", shown), shown


def check_answers(db, random, seen):
    root, least = random.choice(ROOTS), random.randint(0, 9)
    question = f'q(d) :- "term {root}"(d), d >= {least}'
    bare = f"SELECT DISTINCT day FROM bare_t WHERE above && '{array([root])}' AND day >= {least}"
    with settings(db, generate_settings(random)):
        found = column(db, "SELECT (answer ->> 'd')::int FROM ont_answer(%s)", [question])
    assert sorted(found) == sorted(column(db, bare)), question
    seen["answers"] += 1


def check_virtual_column(db, random, root, seen):
    test = random.choice(("{}", "NOT {}", "{} IS TRUE", "({} OR day = 2)", "{} <> false"))
    query = (
        f"SELECT day, count(*) FROM {{}} t WHERE {test} AND {random.choice(CONDITIONS)} GROUP BY 1"
    )
    bare = query.format("bare_t", f"coalesce(above && '{array([root])}', false)")
    with settings(db, generate_settings(random)):
        found = rows(db, query.format("inferred", "is_under"))
    assert comparable(found, False) == comparable(rows(db, bare), False), query
    seen["virtual filters"] += 1


def check_mappings(db, random, schema, seen):
    """The same scans, in the statements that ont compiles."""
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_map('tree', 't', '{code}({day})')")
        for _ in range(4):
            check_answers(db, random, seen)
    if schema.partitioning:
        return
    with db.transaction(force_rollback=True):
        root = random.choice(ROOTS)
        db.execute("SELECT ont_map('tree', 't', '{code}({id})')")
        making = "SELECT ont_virtual_view('inferred', 't', '{id}', %s)"
        db.execute(making, [Jsonb({"is_under": f"term {root}"})])
        for _ in range(4):
            check_virtual_column(db, random, root, seen)


@pytest.mark.parametrize("round_", ROUNDS)
def test_filters_on_pairs_find_what_a_full_listing_has(db, round_):
    """The planner passes some filters on to the search."""
    random = Random(round_)
    pairs = [(str(term), str(over)) for term in range(1, TERMS + 1) for over in above(term)]
    for _ in range(12):
        term = random.choice(("'{}'", "(SELECT '{}')", "'term {}'")).format(random.choice(ROOTS))
        side, is_id = random.randrange(2), "term" not in term
        source = random.choice(
            (
                "ont.closure c WHERE relation = 'is_a' AND",
                "ont_expand(NULL, 'is_a', NULL, 'tree') c WHERE",
            )
        )
        query = (
            f"SELECT term1, term2 FROM {source} term{side + 1} = {term} AND term2 <> 'owl:Thing'"
        )
        with settings(db, generate_settings(random)):
            found = sorted(rows(db, query))
        assert found == sorted(pair for pair in pairs if is_id and f"'{pair[side]}'" in term), query


@pytest.mark.parametrize("round_", ROUNDS)
def test_rows_and_order_do_not_depend_on_the_plan(db, round_):
    seen = Counter()
    for number in range(SCHEMAS):
        random = Random(f"{round_} {number}")
        schema = Schema(random, METHODS[number % len(METHODS)])
        schema.create(db)
        queries = Queries(random, schema)
        try:
            for _ in range(QUERIES):
                check_query(db, random, queries.generate(), seen)
            if not schema.is_array and number % 3 == round_ % 3:
                check_mappings(db, random, schema, seen)
            check_under_a_policy(db, random, schema, seen)
        except Exception as error:
            error.add_note(";\n".join(schema.statements))
            raise
        finally:
            schema.drop(db)
    print(dict(seen))
    assert seen["with keys"] > seen["queries"] / 10
    assert seen["keys under a policy"]
    assert round_ > 0 or not FEATURES.keys() - seen.keys()
