"""Ancestors, roll-ups and similarity on random graphs, against plain set algebra."""

import math
from collections import Counter, defaultdict
from statistics import mean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.matching.brute_force import TERMS, expressions, graphs, spell, terms
from tests.matching.plans import PARALLEL, plan, rows, settings
from tests.matching.test_random import load, some

codes = st.lists(terms | st.just("unknown"), max_size=2)
facts = st.lists(st.tuples(codes, st.integers(1, 6)), min_size=1, max_size=20)


@pytest.fixture(scope="module")
def db(module_db):
    """Each partition makes a tally of its own, so that a serial plan combines them too."""
    module_db.execute("""
        CREATE TABLE fact (n int, codes text[], subject int) PARTITION BY HASH (n);
        CREATE TABLE even PARTITION OF fact FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE odd PARTITION OF fact FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    """)
    return module_db


def fill(db, graph, table):
    load(db, graph)
    db.execute("DELETE FROM fact")
    numbered = [(n, *fact) for n, fact in enumerate(table)]
    db.cursor().executemany("INSERT INTO fact VALUES (%s, %s, %s)", numbered)


def ancestors(graph, expression):
    above = {term: {term: 0} for term in TERMS}
    for (low, high), distance in graph.relation(expression).items():
        above[low].setdefault(high, distance)
    return above


def profiles(table):
    found = defaultdict(set)
    for listed, subject in table:
        found[subject] |= set(listed) - {"unknown"}
    return found


def rolled_up(above, groups):
    direct = Counter(term for group in groups for term in group)
    total = Counter(high for group in groups for high in set().union(*map(above.get, group)))
    return [(t, direct[t], total[t]) for t in sorted(total, key=lambda t: (-total[t], t))]


def under_both_plans(db, aggregate, columns, arguments):
    query = f"SELECT {columns} FROM unnest((SELECT {aggregate} FROM fact))"
    with settings(db, {"enable_partitionwise_aggregate": "on"}):
        partial = rows(db, query, arguments)
    assert partial == rows(db, query, arguments)
    return partial


@some(30)
@given(graphs, expressions, st.lists(terms, min_size=1, max_size=3))
def test_ancestors(db, graph, expression, several):
    load(db, graph)
    for each in (expression, "is_a"):
        above = ancestors(graph, each)
        query = "SELECT id, ont_ancestors(id, %s, 'g') FROM unnest(%s::text[]) id"
        for term, found in rows(db, query, [spell(each), TERMS]):
            assert found == sorted(above[term], key=lambda high: (above[term][high], high))
        shared = set.intersection(*(set(above[term]) for term in several))
        higher = {b for a in shared for b in above[a] if a not in above[b]}
        found = rows(db, "SELECT ont_common_ancestors(%s, %s, 'g')", [several, spell(each)])
        assert [term for (term,) in found] == sorted(shared - higher)
    query = "SELECT a, b, ont_similarity(a, b, 'g') FROM unnest(%s::text[]) a, unnest(%s::text[]) b"
    for a, b, score in rows(db, query, [TERMS, TERMS]):
        assert score == len(above[a].keys() & above[b]) / len(above[a] | above[b])


@some(30)
@given(graphs, expressions | st.just("is_a"), facts)
def test_roll_ups(db, graph, expression, table):
    fill(db, graph, table)
    above, columns, relation = (
        ancestors(graph, expression),
        "term, direct, total",
        spell(expression),
    )
    by_row = [set(listed) - {"unknown"} for listed, _ in table]
    found = under_both_plans(db, "ont_rollup(codes, %s, 'g')", columns, [relation])
    assert found == rolled_up(above, by_row)
    found = under_both_plans(db, "ont_rollup(codes, subject, %s, 'g')", columns, [relation])
    assert found == rolled_up(above, profiles(table).values())


@some(30)
@given(graphs, facts, st.lists(terms, min_size=1, max_size=3, unique=True))
def test_rankings(db, graph, table, wanted):
    fill(db, graph, table)
    above, subjects = ancestors(graph, "is_a"), profiles(table)
    totals = rolled_up(above, subjects.values())
    information = {term: -math.log(total / len(subjects)) for term, _, total in totals}

    def best_matches(ones, others):
        reached = set().union(*map(above.get, others))
        shared = (reached.intersection(above[one]) for one in ones)
        return mean(max(map(information.get, each), default=0) for each in shared)

    expected = {
        str(subject): (best_matches(wanted, own) + best_matches(own, wanted)) / 2 if own else 0
        for subject, own in subjects.items()
    }
    found = under_both_plans(db, "ont_similar(codes, subject, %s, 'g')", "subject, score", [wanted])
    assert dict(found) == pytest.approx(expected, abs=1e-12)
    assert found == sorted(found, key=lambda row: (-row[1], row[0]))


@pytest.mark.parametrize("subject", ["n % 5000", "(n % 5000)::text", "(n % 50, n % 7 / 2.0)"])
def test_workers_share_many_rows(db, subject):
    """The rows are enough for a tally to remove its repeats on the way."""
    db.execute("""
        SELECT ont_load_edges('tree', 'SELECT n, n / 3 FROM generate_series(1, 200) n');
        CREATE TABLE IF NOT EXISTS many WITH (parallel_workers = 2) AS
            SELECT n, n % 5000 % 190 + n % 11 AS code FROM generate_series(1, 70000) n;
    """)
    by_join = f"""
        SELECT term2, count(DISTINCT s) FILTER (WHERE distance = 0), count(DISTINCT s)
        FROM (SELECT DISTINCT code::text, {subject} AS s FROM many) m
        JOIN ont_expand(NULL, 'is_a', NULL, 'tree') ON term1 = code GROUP BY 1
    """
    rolled = f"(SELECT ont_rollup(code, {subject}, 'is_a', 'tree') FROM many)"
    query = f"SELECT term, direct, total FROM unnest({rolled})"
    ranking = f"SELECT ont_similar(code, {subject}, '{{40,199}}', 'tree')::text FROM many"
    serial = db.execute(query).fetchall(), db.execute(ranking).fetchall()
    assert sorted(serial[0]) == sorted(db.execute(by_join))
    with settings(db, PARALLEL):
        assert "Partial Aggregate" in plan(db, query)
        assert (db.execute(query).fetchall(), db.execute(ranking).fetchall()) == serial


def test_only_given_terms_are_warned_of(db):
    db.execute("SELECT ont_load_edges('pair', $$VALUES ('low', 'high')$$)")
    heard = []
    db.add_notice_handler(handler := lambda notice: heard.append(notice.message_primary))
    db.execute("SELECT ont_similar('absent', 1, '{low,lost}', 'pair')")
    db.execute("SELECT ont_common_ancestors('{low,gone}', 'is_a', 'pair')")
    db.execute("SELECT ont_ancestors('missing', 'is_a', 'pair')")
    db.remove_notice_handler(handler)
    assert heard == [f'"{n}" names no term of ontology "pair"' for n in ("lost", "gone", "missing")]


def test_common_ancestors_in_a_deep_hierarchy_numbered_from_the_top(db):
    db.execute("SELECT ont_load_edges('deep', 'SELECT n, n - 1 FROM generate_series(1, 30000) n')")
    with db.transaction():
        # Only a walk from each level would come near this.
        db.execute("SET LOCAL statement_timeout = '10s'")
        found = db.execute("SELECT ont_common_ancestors('{30000,29999}', 'is_a', 'deep')")
        assert found.fetchall() == [("29999",)]
