"""Random queries give what pyoxigraph's engine gives on the entailed triples."""

import json
import math
import random
from collections import Counter

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.sparql import world
from tests.sparql.asking import of_binding, solutions
from tests.sparql.queries import Generator
from tests.support import SCALE


def oxigraph():
    store = pyoxigraph.Store()
    store.load(world.turtle(), pyoxigraph.RdfFormat.TURTLE)
    return store


@pytest.fixture(scope="module")
def store(module_db):
    world.create(module_db)
    return oxigraph()


def expected(store, query):
    results = json.loads(store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON))
    if "boolean" in results:
        return [frozenset()] * results["boolean"]
    return list(map(of_binding, results["results"]["bindings"]))


def agree(db, store, query):
    ours, theirs = solutions(db, query), expected(store, query)
    assert set(ours) == set(theirs), query
    if " ORDER BY " in query[query.rfind("}") :]:
        assert ours == theirs, query
    answers = [json.dumps(row) for (row,) in db.execute("SELECT ont_answer(%s)", (query,))]
    assert len(set(answers)) == len(answers) <= len(ours), query
    assert bool(answers) == bool(ours), query


def test_the_graphs_are_the_same(module_db, store):
    query = "SELECT * { ?s ?p ?o }"
    assert len(store) > 80
    assert Counter(solutions(module_db, query)) == Counter(expected(store, query))


@settings(max_examples=math.ceil(max(150, settings().max_examples) * SCALE))
@given(seed=st.integers(0, 10**9))
def test_random_queries(module_db, store, seed):
    agree(module_db, store, world.PROLOGUE + Generator(random.Random(seed)).query())
