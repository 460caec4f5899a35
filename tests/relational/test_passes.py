"""Each pass turns the queries in its file into those that follow them, and changes no rows.

A fixture is a comment, a query, and what the pass makes of it unless it leaves it alone. Trees
are compared as the printer writes them, so aliases and layout are free.
"""

from collections import Counter
from pathlib import Path
from random import Random

import pytest

from pgont.relational import passes
from pgont.relational.expressions import Column
from pgont.relational.printer import sql_of
from pgont.relational.relations import ROW, Duplicates, ForeignKey, Table, with_children
from tests.relational.reading import tree_of

PASSES = {each.__name__: each for each in (*passes.SIMPLIFYING, *passes.SHAPING, *passes.TIDYING)}
FOLDER = Path(__file__).with_name("passes")
SCHEMA = """
    CREATE TABLE patient (id int PRIMARY KEY, name text NOT NULL, born int, card int UNIQUE,
        smokes bool, drinks bool);
    CREATE TABLE diagnosis (id int PRIMARY KEY, patient int REFERENCES patient, code text);
    CREATE TABLE visit (patient int, ward text);
    CREATE TABLE fact (a text, b text);
    CREATE TABLE contact (a int, b int);
    CREATE TABLE focus (a text);
    CREATE FUNCTION link(bool, bool) RETURNS bool LANGUAGE sql RETURN $2"""
ROUNDS = 6


def table(name, types, keys="", not_null="", **more):
    types = dict(column.split() for column in types.split(", "))
    keys = tuple((Column(ROW, key, types[key]),) for key in keys.split())
    return name, (Table(name, keys, not_null=frozenset(not_null.split()), **more), types)


TO_PATIENT = ForeignKey((Column(ROW, "patient", "int4"),), "patient", (Column(ROW, "id", "int4"),))
PATIENT = "id int4, name text, born int4, card int4, smokes bool, drinks bool"
DIAGNOSIS = "id int4, patient int4, code text"
TABLES = dict(
    [
        table("patient", PATIENT, "id card", "id name", relation=1),
        table("diagnosis", DIAGNOSIS, "id", "id", foreign_keys=(TO_PATIENT,), relation=2),
        table("visit", "patient int4, ward text", relation=3),
        table("fact", "a text, b text", store=1),
        table("contact", "a int4, b int4", relation=4),
        table("focus", "a text", leads=True),
    ]
)


def fixtures():
    for path in sorted(FOLDER.glob("*.sql")):
        for fixture in path.read_text().split("\n\n"):
            title, _, text = fixture.partition("\n")
            queries = text.split(";")[:-1]
            name = f"{path.stem}: {title.removeprefix('-- ')}"
            yield pytest.param(PASSES[path.stem], queries[0], queries[-1], id=name)


def random_rows(random):
    """Few values, so that rows meet, repeat and have NULLs."""

    def maybe(*values):
        return random.choice([*values, None])

    ids, truths = range(1, 7), (True, False)
    return {
        "patient": [
            (
                n,
                random.choice(["Ann", "Bob"]),
                maybe(1, 2),
                maybe(n),
                maybe(*truths),
                maybe(*truths),
            )
            for n in ids
        ],
        "diagnosis": [(n, maybe(1, 2, 3, 4), maybe("flu", "gout", "pox")) for n in range(1, 9)],
        "visit": [(maybe(1, 2, 5, 9), maybe("east", "west")) for _ in range(9)],
        "fact": [(maybe(*"1239"), maybe(*"1259")) for _ in range(8)],
        "focus": [(maybe(*"125"),) for _ in range(3)],
        "contact": [(maybe(*ids), maybe(*ids)) for _ in range(9)],
    }


@pytest.fixture(scope="module")
def db(module_db):
    """A schema of random rows for each round."""
    for number in range(ROUNDS):
        module_db.execute(f"CREATE SCHEMA round{number}; SET search_path = round{number}; {SCHEMA}")
        for name, rows in random_rows(Random(number)).items():
            marks = ", ".join(["%s"] * len(rows[0]))
            module_db.cursor().executemany(f"INSERT INTO {name} VALUES ({marks})", rows)
    return module_db


def optimised(tree):
    def simplified(relation):
        relation = with_children(relation, simplified)
        return relation if isinstance(relation, Table) else passes.simplify(relation)

    return passes.finish(simplified(tree))


def test_every_pass_has_fixtures():
    assert {path.stem for path in FOLDER.glob("*.sql")} == PASSES.keys()


@pytest.mark.parametrize(("apply", "before", "after"), [*fixtures()])
def test_the_tree(apply, before, after):
    tree = tree_of(before, TABLES)
    assert sql_of(apply(tree)) == sql_of(tree_of(after, TABLES))
    assert (apply(tree) is tree) == (after == before)


@pytest.mark.parametrize(("apply", "before", "_after"), [*fixtures()])
def test_the_rows(db, apply, before, _after):
    """After the pass alone, and after all of them."""
    tree = tree_of(before, TABLES)
    gather = set if tree.duplicates is Duplicates.ANY else Counter
    printed, seen = [sql_of(apply(tree)), sql_of(optimised(tree))], 0
    for number in range(ROUNDS):
        db.execute(f"SET search_path = round{number}")
        expected = gather(db.execute(before, prepare=False))
        seen += len(expected)
        for sql in printed:
            assert gather(db.execute(sql, prepare=False)) == expected, sql
    assert seen
