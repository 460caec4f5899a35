"""Definitions and linear rules give the oracle's answers with nothing stored."""

from dataclasses import replace
from random import Random

import pytest

from tests.certain.case import CLASSES, Mapping, Query, Row, Table
from tests.certain.compare import fault
from tests.certain.test_corners import case, nested
from tests.support import SCALE

#: No edge leads back to a shape that it comes from, so all definitions unfold at once.
LAYERS = (
    "{code}(<p/{id}>)",
    "A(<p/{a}>)",
    "r(<p/{id}> ?g) s(?g ?h) {code}(?h)",
    "s(<p/{id}> ?g) {code}(?g) d(?g {v})",
    "r(<p/{a}> <q/{b}>) {code}(<q/{b}>)",
    "t(<q/{id}> <o/{a}>) {code}(<o/{a}>)",
    "s(<q/{id}> ?g) B(?g)",
    "r(<top> <p/{a}>) {code}(<top>)",
    "s(<q/{b}> <end>) {code}(<end>)",
)
STEPS = (
    "r(?x ?y) p2(?y ?z) -> p2(?x ?z)",
    "p2(?x ?y) r(?y ?z) -> p2(?x ?z)",
    "s(?x ?y) p2(?y ?z) -> p2(?x ?z)",
    "p2(?x ?y) s(?z ?y) A(?z) -> p2(?x ?z)",
    "r(?x ?y) p2(?y ?w) r(?z ?w) -> p2(?x ?z)",
    "p2(?y ?x) -> p2(?x ?y)",
    "r(?x ?y) p2(?y ?z) s(?x ?z) -> p2(?x ?z)",
    "r(?x ?y) p1(?y) -> p1(?x)",
    "p1(?x) s(?x ?y) -> p1(?y)",
)
SEEDS = ("r(?x ?y) -> p2(?x ?y)", "s(?x ?y) -> p2(?x ?y)", "r(?x ?y) B(?x) -> p2(?x ?y)")
UNKNOWNS = ("sub(A some(r E))", "sub(D some(s E))", "sub(C some(r E))", "sub(B some(s E))")
ASKED = ("p2(<p/1> ?y)", "p2(?y <p/2>)", "p2(?x ?y) A(?x)", "p2(?y ?x) B(?x)", "p1(?y) A(?y)")


def rows(random, count):
    def cell(*values):
        return random.choice([*values, *values, None])

    keys = range(1, 7)
    return [Row(n, cell(*keys), cell(*keys), cell(*CLASSES), None, cell(10, 11)) for n in keys][
        :count
    ]


def expression(random, depth):
    kind = random.random() if depth else 0
    if kind < 0.3:
        return random.choice(CLASSES)
    if kind < 0.7:
        return f"some({random.choice('rrsst')} {expression(random, depth - 1)})"
    return f"and({random.choice(CLASSES)} {expression(random, depth - 1)})"


def definitions(random):
    axioms = [f"sub({expression(random, 3)} {random.choice(CLASSES)})" for _ in range(9)]
    axioms = [each for each in axioms if "(" in each[4:] or random.random() < 0.3]
    axioms += random.sample(["subrole(s r)", "transitive(r)", "ObjectPropertyRange(t C)"], 1)
    axioms += ["sub(DataSomeValuesFrom(d rdfs:Literal) D)"] * (random.random() < 0.3)
    tables = tuple(Table(f"t{n}", keyed=random.random() < 0.7) for n in range(2))
    mappings = (
        Mapping(random.choice(tables).name, random.choice(["table", "table", "view"]), nested(each))
        for each in random.sample(LAYERS, random.randint(2, 5))
    )
    asked = [Query(("?x",), (((name, "?x"),),)) for name in CLASSES]
    asked += [Query(("?x",), (nested(f"{name}(?x) r(<p/2> ?x)"),)) for name in "AB"]
    asked += [Query(("?x",), (nested(f"{name}(?x) r(?x <q/2>)"),)) for name in "CD"]
    return replace(
        case(" ".join(axioms)),
        tables=tables,
        rows=tuple((table.name, row) for table in tables for row in rows(random, 5)),
        mappings=tuple(mappings),
        queries=tuple(asked),
    )


def recursion(random):
    rules = [random.choice(SEEDS), "B(?x) -> p1(?x)", *random.sample(STEPS, random.randint(1, 3))]
    target = "r(<p/{id}> <p/{a}>); s(<p/{id}> <p/{b}>); {code}(<p/{id}>)"
    found = case("", target, rows(random, 6), rules=rules, keyed=True)
    return replace(found, queries=tuple(Query(("?y",), (nested(body),)) for body in ASKED))


def recursion_among_axioms(random, makes_unknowns):
    """Definitions use the recursion's roles. To make unknowns, the rows may state them too."""
    defined = {"C": "and(A some(r B))", "D": random.choice(["some(s A)", "some(r C)", "some(t B)"])}
    axioms = [f"sub({name} {each}) sub({each} {name})" for name, each in defined.items()]
    axioms += random.sample(["subrole(s r)", "subrole(r t) transitive(t)", ""], 1)
    axioms += random.sample(UNKNOWNS, makes_unknowns)
    found = recursion(random)
    codes = CLASSES if makes_unknowns and random.random() < 0.5 else "AB"
    members = (
        Mapping("t0", "table", nested(f"{name}(<p/{{{random.choice('ab')}}}>)")) for name in codes
    )
    edges = (
        Mapping("t0", "table", nested(f"{r}(<p/{{id}}> <p/{{{c}}}>)")) for r, c in ("ra", "sb")
    )
    return replace(found, axioms=case(" ".join(axioms)).axioms, mappings=(*edges, *members))


def check(db, generated):
    if found := fault(db, "complete", generated):
        pytest.fail("{}: {}\n{}".format(*found), pytrace=False)
    assert not db.execute("SELECT FROM pg_trigger WHERE tgname LIKE 'ont %'").rowcount
    assert not db.execute("SELECT FROM ont._fact").rowcount


@pytest.mark.parametrize("seed", range(round(10 * SCALE)))
def test_definitions(module_db, seed):
    check(module_db, generated := definitions(Random(seed)))
    typed = "SELECT count(*) FROM ont_answer('SELECT ?x { ?x a ?c FILTER(?c = :%s) }')"
    for name, query in zip(CLASSES, generated.queries, strict=False):
        members = module_db.execute("SELECT count(*) FROM ont_answer(%s)", [str(query)])
        assert module_db.execute(typed % name).fetchone() == members.fetchone()


@pytest.mark.parametrize("seed", range(round(10 * SCALE)))
def test_linear_recursions(module_db, seed):
    check(module_db, recursion(Random(seed)))
    # With indexes, a view runs the recursion for each value that it can start from.
    module_db.execute("CREATE INDEX ON t0 (a); CREATE INDEX ON t0 (b)")
    for query in ("q(x, y) :- p2(x, y)", "q(x) :- p1(x)"):
        module_db.execute("SELECT ont_create_view('v', %s)", [query])
        seen = module_db.execute("SELECT to_jsonb(v)::text FROM v ORDER BY 1").fetchall()
        answers = module_db.execute("SELECT answer::text FROM ont_answer(%s) ORDER BY 1", [query])
        assert seen == answers.fetchall()
        module_db.execute("DROP VIEW v")


@pytest.mark.parametrize("seed", range(round(3 * SCALE)))
def test_a_definition_that_is_only_met_makes_no_witness(module_db, seed):
    check(module_db, recursion_among_axioms(Random(seed), makes_unknowns=False))


@pytest.mark.parametrize("seed", range(round(3 * SCALE)))
def test_linear_recursions_among_witnesses(module_db, seed):
    generated = recursion_among_axioms(Random(seed), makes_unknowns=True)
    assert not fault(module_db, "complete", generated)
