"""Four times the input costs about four times the steps, the memory and the space."""

import pytest

from benchmarks._shapes import QUADRATIC, SHAPES, document
from tests.production import counting

SIZE = 100
#: Sixteen would be quadratic. Hash tables grow in jumps, and names get longer.
ABOUT_FOUR = 6


@pytest.fixture(scope="module")
def counted(module_db):
    counting.install(module_db)
    # The first load imports the code.
    load(module_db, "Ontology(DisjointClasses(<a:a> <a:b>) SubClassOf(<a:a> <a:b>))")
    module_db.execute("SELECT ont_drop('o')")
    return module_db


@pytest.fixture
def check(counted):
    """Compare what some work, which makes the ontology `o`, counts at two sizes."""

    def at(work, size):
        try:
            return work(counted, size)
        finally:
            counted.execute("SELECT ont_drop('o')")

    def check(work, size=SIZE):
        one, four = at(work, size), at(work, 4 * size)
        growth = {name: four[name] / one[name] for name in one}
        assert {name: times for name, times in growth.items() if times > ABOUT_FOUR} == {}

    return check


def load(db, text):
    db.execute("SELECT ont_load('o', %s::text)", [text])


def cost_of_loading(db, text):
    counts = counting.cost(db, "SELECT ont_load('o', %s::text)", text)
    return counts | {"stored bytes": counting.stored_bytes(db)}


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape not in QUADRATIC])
def test_loading(check, shape):
    check(lambda db, n: cost_of_loading(db, document(shape, n)))


@pytest.mark.parametrize("syntax", ["turtle", "rdfxml", "manchester"])
def test_reading_a_long_list(check, syntax):
    def work(db, n):
        load(db, document("A wide union", n))
        (text,) = db.execute("SELECT ont_export('o', %s)", [syntax]).fetchone()
        return cost_of_loading(db, text)

    check(work)


def test_many_prefixes(check):
    def work(db, n):
        prefixes = " ".join(f"Prefix(p{i}:=<http://example.org/{i}/>)" for i in range(n))
        axioms = " ".join(f"DisjointClasses(p{i}:a p{i}:b)" for i in range(n))
        counts = cost_of_loading(db, f"{prefixes} Ontology({axioms})")
        export = counting.cost(db, "SELECT ont_export('o', 'functional')")
        return counts | {"calls of the export": export["calls"]}

    check(work)


@pytest.mark.parametrize("shape", ["A chain of classes", "A cycle of classes", "A wide union"])
def test_the_reason_for_a_subsumption(check, shape):
    def work(db, n):
        load(db, document(shape, n))
        return counting.cost(db, "SELECT ont_why(%s, 'is_a', 'c0', 'o')", f"c{n}")

    check(work, 50)


def test_checking_many_properties(check):
    def work(db, n):
        load(db, document("Many asymmetric properties", n))
        return counting.cost(db, "SELECT ont_check('o')")

    check(work, 200)


def test_many_edits(check):
    def work(db, n):
        load(db, document("A fan of classes", 300))
        edits = """SELECT ont_add('o', format('SubClassOf(:new%%s :new%%s)', i, i / 8))
            FROM generate_series(1, %s) i"""
        return counting.cost(db, edits, n)

    check(work, 10)


def test_many_rules(check):
    def work(db, n):
        db.execute("SELECT ont_create('o'), ont_map('o', 'SELECT 1 AS id', 'A0({id})')")
        rules = """SELECT ont_rule('o', format('A%%s(x) :- A%%s(x)', i, i - 1))
            FROM generate_series(1, %s) i"""
        counts = counting.cost(db, rules, n)
        answer = counting.cost(db, "SELECT ont_answer(%s, 'o')", f"q(x) :- A{n}(x)")
        return counts | {"calls of the answer": answer["calls"]}

    # With fewer, the last call of ont_rule has already compiled the rules.
    check(work, 65)


@pytest.mark.parametrize("own_predicates", [0, 20])
def test_many_tables(check, own_predicates):
    def work(db, n):
        db.execute("SELECT ont_create('o')")
        calls = []
        for table in (f"t_{own_predicates}_{n}_{i}" for i in range(n)):
            db.execute(f"CREATE TABLE {table} (id int)")
            target = ", ".join(
                ["A({id})", *(f"{table}_{i}({{id}})" for i in range(own_predicates))]
            )
            calls.append(f"ont_map('o', '{table}', '{target}')")
        first, rest = (f"SELECT {', '.join(some)}" for some in (calls[:-4], calls[-4:]))
        db.execute(first)
        counts = counting.cost(db, rest)
        rows = counting.rows_read(db, rest.replace("A(", "B("))
        assert db.execute(rest).fetchall() == db.execute(rest).fetchall()
        assert db.execute("SELECT FROM ont.mappings").rowcount == n + 4
        return {"calls": n * counts["calls"], "rows": n * rows}

    check(work, 20)


@pytest.mark.parametrize("loaded", [1_200, 400])
def test_a_lookup_does_not_read_a_whole_ontology_that_is_new_or_has_grown(db, loaded):
    db.execute("SELECT ont_load('known', %s)", [document("A fan of classes", 1_200)])
    db.execute("ANALYZE")
    load(db, document("A fan of classes", loaded))
    add = """SELECT ont_add('o', string_agg(format('SubClassOf(:c%%s :c1)', i), ' '))
        FROM generate_series(%s::int + 1, %s::int) i"""
    for size in range(loaded, 1_200, 200):
        db.execute(add, [size, size + 200])
    assert counting.rows_read(db, add, 1_200, 1_300) < 100 * 100
