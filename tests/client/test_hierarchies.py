"""Closure tables, ancestors, roll-ups and similarity from psycopg and SQLAlchemy."""

import json
import math

import pytest
import sqlalchemy as sa

from pgont.client import Ontology, Score, Total
from pgont.client.sqlalchemy import ancestors, common_ancestors, rollup, similar, similarity
from tests.client.test_sqlalchemy_drivers import AWKWARD, Item, filled, run  # noqa: F401


@pytest.fixture
def shop(filled, module_db):  # noqa: F811
    with module_db.transaction(force_rollback=True):
        yield Ontology(module_db, "o")


def test_terms(shop):
    assert shop.ancestors(11) == shop.ancestors("cheese", "is_a") == ["11", "1"]
    assert shop.ancestors({11, 21}) == ["11", "21", "1", "2"]
    assert shop.common_ancestors(["31", AWKWARD]) == [AWKWARD]
    assert shop.similarity(11, "1") == 0.5


def test_a_closure_table(shop):
    shop.create_closure("below", "^is_a", type="varchar")
    found = shop.connection.execute("SELECT term2 FROM below WHERE term1 = '2' AND distance > 0")
    assert found.fetchall() == [("21",)]


def test_aggregates(shop):
    assert shop.rollup("item", "amount")[:2] == [
        Total("1", None, 0, 2),
        Total("11", "cheese", 2, 2),
    ]
    query = """SELECT code AS "{c} %s", 1 AS one FROM item WHERE code LIKE '1%' -- cheese"""
    assert [each.total for each in shop.rollup(query, "{c} %s", "one")] == [1, 1]
    assert shop.rollup("SELECT * FROM item WHERE false;", "code") == []
    best = shop.similar("public.item", "code", "id", "rye", max_rows=2)
    assert best == [Score("3", pytest.approx(math.log(4))), Score("1", 0)]


def test_pgont_tree_reads_any_column(filled, module_db, pgont):  # noqa: F811
    module_db.execute("CREATE TABLE odd AS SELECT amount, code::float8 AS real FROM item")
    for name in ("odd.amount", "odd.real"):
        rows = json.loads(pgont(module_db, "tree", "o", "1", "-c", name, "--json").stdout)
        assert {row["term"]: row["rows"] for row in rows} == {"1": 2, "11": 2}


def test_sqlalchemy(run):  # noqa: F811
    rows = sa.select(Item.tags, Item.id).where(Item.id < 4)
    totals, scores = rollup(rows, "is_a", "o"), similar(rows, [21], "o")
    by_row = rollup(sa.select(Item.code), "is_a", "o")
    terms = sa.select(ancestors(Item.code, "is_a", "o"), similarity(Item.amount, 1, "o"))
    results = run(
        terms.where(Item.id == 1),
        sa.select(common_ancestors(["31", AWKWARD], "is_a", "o").c.term),
        sa.select(totals.c.term, totals.c.total).where(totals.c.direct > 0),
        sa.select(by_row).limit(1),
        sa.select(scores.c.subject).order_by(scores.c.score.desc()),
    )
    assert [found for found, _ in results] == [
        [(["11", "1"], 0.5)],
        [(AWKWARD,)],
        [("11", 2), ("21", 2)],
        [("1", None, 0, 2)],
        [("3",), ("2",), ("1",)],
    ]
