"""Standard mode and CONSTRUCT give what pyoxigraph's engine gives, duplicates included."""

import math
import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.sparql import w3c, world
from tests.sparql.asking import solutions
from tests.sparql.queries import WORLD, Generator
from tests.sparql.test_random import expected, oxigraph
from tests.support import SCALE

#: With names that nothing maps, and numbers that the data has in other datatypes.
WORDS = WORLD._replace(
    links=[*WORLD.links * 2, ":unheardOf"],
    classes=[*WORLD.classes * 2, ":Unheard"],
    constants=[*WORLD.constants, "35", "20.0", "0.5", "0.5e0", '"1990-01-05"'],
)
EXAMPLES = math.ceil(max(60, settings().max_examples // 2) * SCALE)


@pytest.fixture(scope="module")
def store(module_db):
    world.create(module_db)
    module_db.execute("SET ont.sparql = standard")
    return oxigraph()


class Counting(Generator):
    def path(self, depth):
        """Engines differ in how often an alternative or a negation gives a pair."""
        path = super().path(depth)
        return f"({path})+" if "|" in path else path


@settings(max_examples=EXAMPLES)
@given(seed=st.integers(0, 10**9))
def test_random_queries(module_db, store, seed):
    query = world.PROLOGUE + Counting(random.Random(seed), WORDS).query()
    theirs = expected(store, query)
    assert Counter(solutions(module_db, query)) == Counter(theirs), query
    assert module_db.execute("SELECT count(*) FROM ont_answer(%s)", [query]).fetchone() == (
        len(theirs),
    )


@settings(max_examples=EXAMPLES // 2)
@given(seed=st.integers(0, 10**9))
def test_random_templates(module_db, store, seed):
    generator = Counting(chance := random.Random(seed), WORDS)
    nodes = ["?x", "?x", "?y", "?v", "?w", ":zed", "20", *["_:new"] * (seed % 3 == 0)]
    template = " . ".join(
        " ".join(map(chance.choice, (nodes, [":p", "a", "?p", "?y", "?v"], nodes)))
        for _ in range(chance.choice([1, 2, 3]))
    )
    query = f"{world.PROLOGUE} CONSTRUCT {{ {template} }} {generator.group(1)}"
    rows = module_db.execute("SELECT to_jsonb(t) FROM ont_graph(%s) t", [query])
    ours, theirs = w3c.of_bindings(row for (row,) in rows), w3c.of_triples(store.query(query))
    assert w3c.agree(ours, theirs), query


TAGGED = """
    VALUES (?s ?l ?d) {
        ("Ann" "en" xsd:string) ("Ann" "EN" :odd) ("Ann" "de" :odd) ("Bo" "de-AT" :other)
        ("7" "fr" xsd:integer) ("true" UNDEF xsd:boolean) (UNDEF "en" UNDEF) (7 "en" :odd) }
    BIND(STRLANG(?s, ?l) AS ?t) BIND(STRDT(?s, ?d) AS ?u)"""


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?t ?u { % }",
        "SELECT DISTINCT ?t { % }",
        'SELECT DISTINCT ?t { { % } UNION { VALUES ?t { "Ann"@en "Ann"@nl "Ann" } } }',
        'SELECT DISTINCT ?u { { % } UNION { VALUES ?u { "Ann"^^:odd "Bo"^^:odd 7 } } }',
        "SELECT (LANG(?t) AS ?a) (DATATYPE(?t) AS ?b) (STR(?u) AS ?c) (DATATYPE(?u) AS ?e) { % }",
        'SELECT (UCASE(?t) AS ?a) (SUBSTR(?t, 2) AS ?b) (REPLACE(?t, "n", "m") AS ?c) { % }',
        'SELECT (CONCAT(?t, "x"@de) AS ?a) (CONCAT(?t, ?t, ?t) AS ?b) (CONCAT(?t, "") AS ?c) { % }',
        'SELECT (STRAFTER(?t, "A"@en) AS ?a) (STRBEFORE(?t, "n") AS ?b) { % }',
        'SELECT (CONTAINS("Anna"@de, ?t) AS ?a) (STRSTARTS("Anna", ?t) AS ?b) { % }',
        'SELECT (?t = "Ann"@en AS ?a) (sameTerm(?u, "Ann"^^:odd) AS ?b) (?u + 1 AS ?c) { % }',
        'SELECT (?u = "Ann"^^:odd AS ?a) (?t != ?u AS ?b) (?t IN ("Bo"@de-at, "Ann") AS ?c) { % }',
        "SELECT ?x ?t { { % FILTER(BOUND(?t)) } ?x :name ?t }",
        "SELECT ?t (COUNT(*) AS ?n) { % } GROUP BY ?t",
        "SELECT ?l (MAX(?t) AS ?n) { % FILTER(BOUND(?t)) } GROUP BY ?l",
        "SELECT DISTINCT ?t { { % } UNION { :zed (:knows|:name)+ ?t } }",
        "SELECT (STRLANG(UCASE(STR(?n)), LANG(?n)) AS ?t) { ?x :name ?n }",
        "SELECT (STRDT(STR(?v), DATATYPE(?v)) AS ?u) { ?x :note ?v }",
        'SELECT ?f (REGEX("Ann", "^a", ?f) AS ?a) (REPLACE("Ann", "a", "", ?f) AS ?b)'
        ' { VALUES ?f { "i" "" "z" 1 } }',
    ],
)
def test_arguments_that_differ_from_row_to_row(module_db, store, query):
    query = world.PROLOGUE + query.replace("%", TAGGED)
    assert Counter(solutions(module_db, query)) == Counter(expected(store, query))


def test_describe_gives_each_resource_s_triples(module_db, store):
    query = f"{world.PROLOGUE} DESCRIBE ?x ?y <{world.EX}person/7> {{ ?x :boss ?y }}"
    rows = module_db.execute("SELECT to_jsonb(t) FROM ont_graph(%s) t", [query])
    theirs = w3c.of_triples(store.query(query))
    assert len(theirs) > 30
    assert Counter(w3c.of_bindings(row for (row,) in rows)) == Counter(theirs)
