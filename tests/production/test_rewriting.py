"""What unfolds into a query is not stored or tracked, and filters reach the indexes behind it."""

import json

import psycopg
import pytest

from tests.production import ward
from tests.production.ward import one

FAMILY = """
    CREATE TABLE person (id int PRIMARY KEY, parent int);
    INSERT INTO person SELECT n, nullif(n / 3, 0) FROM generate_series(1, 3000) n;
    CREATE INDEX ON person (parent);
    CREATE TABLE link (a int, b int);
    INSERT INTO link VALUES (1, 2), (2, 3);
    ANALYZE;
    SELECT ont_create('o'), ont_map('o', 'person', 'parent({id}, {parent})'),
        ont_map('o', 'link', 'link({a}, {b})');
    SELECT ont_rule('o', 'up(x, y) :- parent(x, y). up(x, z) :- parent(x, y), up(y, z).')"""
TRACKED = (
    "SELECT array_agg(DISTINCT tgrelid::regclass::text) FROM pg_trigger WHERE tgname ~ '^ont '"
)
STORED = "SELECT stored_facts FROM ont.status"


def rows_read(db, statement):
    """The most rows that any one node of the plan gave or threw away."""

    def within(node):
        yield (node["Actual Rows"] + node.get("Rows Removed by Filter", 0)) * node["Actual Loops"]
        for child in node.get("Plans", ()):
            yield from within(child)

    return max(within(one(db, f"EXPLAIN (ANALYZE, FORMAT JSON) {statement}")[0]["Plan"]))


def test_only_what_cannot_be_unfolded_is_stored_and_tracked(db):
    db.execute(f"{FAMILY}; CALL chase()")
    assert (one(db, TRACKED), one(db, STORED)) == (None, 0)
    twice = "path(x, y) :- link(x, y). path(x, z) :- path(x, y), path(y, z)."
    db.execute("SELECT ont_rule('o', %s)", [twice])
    db.execute("CALL chase()")
    assert (one(db, TRACKED), one(db, STORED)) == (["link"], 3)
    db.execute("INSERT INTO link VALUES (3, 27); UPDATE person SET parent = 2 WHERE id = 27")
    both = "SELECT array_agg(z ORDER BY z) FROM ont_query('q(z) :- path(2, y), up(y, z)') r (z int)"
    assert one(db, both) == [1, 2]


def test_the_setting_stores_and_stops_storing(db):
    db.execute(FAMILY)
    pairs = one(db, "SELECT count(*) FROM ont_answer('q(x, y) :- up(x, y)')")
    ward.store(db, "o")
    db.execute("CALL chase()")
    assert (one(db, TRACKED), one(db, STORED)) == (["person"], pairs)
    db.execute("""SELECT ont_configure('o', '{"inferences": null}')""")
    assert (one(db, TRACKED), one(db, "SELECT count(*) FROM ont._fact")) == (None, 0)


def test_a_chase_checks_what_it_does_not_keep(db):
    db.execute(FAMILY)
    db.execute("SELECT ont_rule('o', 'false :- up(x, x).')")
    db.execute("UPDATE person SET parent = 3 WHERE id = 1; CALL chase('o', 'report')")
    assert one(db, "SELECT count(*) FROM ont.conflicts") == 2
    assert (one(db, TRACKED), one(db, "SELECT count(*) FROM ont._fact")) == (None, 0)


def test_what_unfolds_does_not_depend_on_what_was_asked_before(db, other):
    """To classify all at once would take the 61 rules for D, so C is unfolded the other way."""
    axioms = [f"SubClassOf(ObjectIntersectionOf(:A{n} :B) :C)" for n in range(8)]
    axioms.append("SubClassOf(ObjectIntersectionOf(:D :B) :E)")
    document = f"Prefix(:=<http://example.org/>) Ontology({' '.join(axioms)})"
    rules = [f"D(x) :- n(x, {n})." for n in range(61)]
    rules += ["p(x, y) :- C(x), n(x, y).", "r(x, y) :- p(x, y)."]
    db.execute("CREATE TABLE t (id, n) AS VALUES (1, 2)")
    db.execute("SELECT ont_load('o', %s)", [document])
    db.execute("SELECT ont_map('o', 't', 'A1({id}), n({id}, {n})'), ont_map('o', 't', 'B({id})')")
    db.execute("SELECT ont_rule('o', %s)", [" ".join(rules)])
    for connection, order in ((db, "rp"), (other, "pr")):
        for query in (f"q(x, y) :- {name}(x, y)" for name in order):
            assert "ont._fact" not in one(connection, "SELECT ont_sql(%s)", query)
            assert one(connection, "SELECT * FROM ont_answer(%s)", query) == {"x": 1, "y": 2}
        connection.execute("CALL chase()")


@pytest.mark.parametrize("lengths", [(20, 40, 59), (59, 40, 20)])
def test_a_long_chain_of_rules_is_stored(db, lengths):
    classes = " ".join(f"Declaration(Class(:K{n}))" for n in range(60))
    rules = (f"K{n + 1}(x) :- K{n}(x), n(x, y), not n(x, {n})." for n in range(59))
    db.execute("CREATE TABLE t (id, n) AS VALUES (1, 100), (2, 30)")
    db.execute("SELECT ont_load('o', %s)", [f"Prefix(:=<http://e.org/>) Ontology({classes})"])
    db.execute("SELECT ont_map('o', 't', 'K0({id}), n({id}, {n})')")
    db.execute("SELECT ont_rule('o', %s)", [" ".join(rules)])
    for length in lengths:
        query = f"q(x) :- K{length}(x)"
        assert ("ont._fact" in one(db, "SELECT ont_sql(%s)", query)) == (length > 30)
        assert one(db, "SELECT count(*) FROM ont_answer(%s)", query) == 1 + (length <= 30)


def test_a_store_that_was_not_kept_is_not_read_as_empty(db):
    ward.set_up(db)
    db.execute("SELECT ont_create_view('v', %s)", [ward.STORED])
    db.execute("DELETE FROM ont._fact; DELETE FROM ont._store")
    assert db.execute("TABLE v").fetchall() == [(1,)]
    db.execute("SET ont.on_stale = error")
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState):
        ward.ask(db)
    db.execute("RESET ont.on_stale")
    assert ward.ask(db) == [1]
    assert one(db, "SELECT count(*) FROM ont._fact") > 0


@pytest.mark.parametrize("body", ["up(2999, y)", "up(y, 900)", "up(x, y), parent(x, 900)"])
def test_a_recursion_starts_from_what_is_asked(db, body):
    db.execute(f"{FAMILY}; SET random_page_cost = 1; SET enable_seqscan = off")
    assert 0 < rows_read(db, one(db, "SELECT ont_sql(%s)", f"q(y) :- {body}")) < 30


def test_a_filter_around_a_view_of_a_recursion(db):
    db.execute(FAMILY)
    db.execute("SELECT ont_create_view('up', 'q(x, y) :- up(x, y)')")
    assert one(db, "SELECT array_agg(y ORDER BY y) FROM up WHERE x = 100") == [1, 3, 11, 33]
    assert rows_read(db, "SELECT * FROM up WHERE x = 100") < 30


def test_a_defined_class_is_tested_only_for_the_rows_that_a_constant_leaves(db):
    db.execute("""CREATE TABLE person AS SELECT generate_series(1, 9000) AS id;
        CREATE TABLE guest AS SELECT generate_series(8001, 12000) AS id;
        CREATE TABLE student AS SELECT generate_series(20001, 23000) AS id;
        CREATE TABLE course AS SELECT generate_series(1, 3000) AS id;
        CREATE TABLE takes AS SELECT n AS who, n % 6000 AS what FROM generate_series(1, 30000) n;
        CREATE INDEX ON person (id); CREATE INDEX ON guest (id); CREATE INDEX ON student (id);
        CREATE INDEX ON course (id); CREATE INDEX ON takes (who); CREATE INDEX ON takes (what);
        ANALYZE;
        SELECT ont_load('o', 'Prefix(:=<http://example.org/>) Ontology(EquivalentClasses(:Student
            ObjectIntersectionOf(:Person ObjectSomeValuesFrom(:takes :Course))))');
        SELECT ont_map('o', 'person', 'Person({id})'), ont_map('o', 'guest', 'Person({id})'),
            ont_map('o', 'student', 'Student({id})'), ont_map('o', 'course', 'Course({id})'),
            ont_map('o', 'takes', 'takes({who}, {what})')""")
    sql = one(db, "SELECT ont_sql('q(x) :- Student(x), takes(x, 2500)')")
    assert sorted(db.execute(sql)) == [(2500,), (8500,), (20500,)]
    assert rows_read(db, sql) < 30


def terminology(size):
    """Disorder n is a finding in site n."""
    axioms = (
        f"""SubClassOf(:S{n} :S{n // 2}) EquivalentClasses(:D{n} ObjectIntersectionOf(:Finding
            ObjectSomeValuesFrom(:group ObjectSomeValuesFrom(:site :S{n}))))"""
        for n in range(1, size)
    )
    return f"Prefix(:=<http://example.org/>) Ontology({' '.join(axioms)})"


def test_many_definitions_take_no_branch_each(db):
    db.execute("""CREATE TABLE finding (id int PRIMARY KEY, code text, site text);
        INSERT INTO finding SELECT n, 'Finding', 'S' || n FROM generate_series(1, 1999) n;
        ANALYZE""")
    selects = []
    for size in (100, 2_000):
        db.execute("SELECT ont_load('o', %s)", [terminology(size)])
        target = "{code}(<f/{id}>), group(<f/{id}>, g), site(g, s), {site}(s)"
        db.execute("SELECT ont_map('o', 'finding', %s)", [target])
        selects.append(one(db, "SELECT ont_sql('q(f) :- D3(f)')").count("FROM"))
    assert selects[0] == selects[1] < 8
    db.execute("SELECT ont_create_view('v', 'q(f) :- D3(f)'); CALL chase()")
    under = [n for n in range(1, 2_000) if f"{n:b}".startswith("11")]
    found = db.execute("SELECT f FROM v").fetchall()
    assert sorted(found) == sorted((f"f/{n}",) for n in under)
    assert rows_read(db, "SELECT * FROM v WHERE f = 'f/12'") == 1
    assert (one(db, TRACKED), one(db, STORED)) == (None, 0)
    proof = db.execute(
        "SELECT * FROM ont_explain('q(f) :- D3(f)', %s)", [json.dumps({"f": "f/12"})]
    )
    assert "S12" in str(proof.fetchall())
