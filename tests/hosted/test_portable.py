"""The SQL of `ont_portable_sql` gives the extension's answers, on a server that lacks it."""

import json
from collections import Counter

import pytest
from psycopg import errors

from tests.certain.compare import RESET
from tests.certain.generate import generate
from tests.hosted.conftest import database

AXIOMS = """Prefix(:=<http://e/>) Ontology(
    SubClassOf(:Flu :Disease) SubClassOf(:Cold :Disease) SubClassOf(:Bird :Flu) SubClassOf(:7 :Flu)
    SubClassOf(:Flu ObjectSomeValuesFrom(:site :Lung)) SubClassOf(:Cold ObjectHasValue(:at :nose))
    ObjectPropertyDomain(:has :Patient) TransitiveObjectProperty(:knows)
    ClassAssertion(:Patient :zoe) DataPropertyAssertion(:name :zoe "Zoe"))"""
TABLES = r"""
    CREATE TYPE mood AS ENUM ('low', 'high');
    CREATE TABLE person (id text PRIMARY KEY, name text, born date, mood mood, friend text);
    CREATE TABLE finding (id uuid, person text, code text, number int8, term text);
    INSERT INTO person VALUES ('a b/ü{', 'Ann', '2000-01-02', 'low', 'b'),
        ('b', 'Bob''s \', NULL, NULL, U&'\+01F600\E000%'),
        (U&'\+01F600\E000%', NULL, NULL, 'high', NULL);
    INSERT INTO finding SELECT md5(n::text)::uuid, person, code, number, term FROM (VALUES
        (1, 'a b/ü{', 'Bird', 7, 'Flu'), (2, 'b', 'http://e/Cold', 8, 'zoe'),
        (3, 'b', 'x', NULL, 'x')
    ) rows (n, person, code, number, term)"""
MAPPINGS = {
    "person": "name(<p/{id}>, {name}), born(<p/{id}>, {born}), mood(<p/{id}>, {mood}), "
    "knows(<p/{id}>, <p/{friend}>)",
    "finding": "has(<p/{person}>, <f/{id}>), {code}(<f/{id}>), {number}(<n/{id}>)",
}
QUERIES = [
    "q(p, n) :- has(p, d), Disease(d), name(p, n)",
    "q(d) :- Flu(d)",
    "q(p) :- Patient(p)",
    "q(p, n) :- name(p, n)",
    "q(d) :- site(d, s), Lung(s)",
    "q(d, s) :- at(d, s)",
    "q(a, b) :- knows(a, b)",
    "q(p, m, b) :- mood(p, m), born(p, b), b > '1999-01-01'",
    "q(d) :- has($p, d)",
    "q() :- Cold(d)",
    "SELECT ?c (COUNT(?d) AS ?n) { ?p :has ?d . ?d a ?c } GROUP BY ?c",
    "SELECT * { ?p a :Patient OPTIONAL { ?p :name ?n } }",
    "SELECT * { ?c rdfs:subClassOf :Flu }",
]
PARAMS = json.dumps({"p": {"@id": "p/b"}})


def written(db, function, query, params=PARAMS):
    return db.execute(f"SELECT {function}(%s, 'o', %s)", [query, params]).fetchone()[0]


def result(db, sql):
    cursor = db.execute(sql.encode())
    return [column[:2] for column in cursor.description], Counter(map(repr, cursor))


def set_up(db):
    db.execute(TABLES.encode())
    db.execute("SELECT ont_load('o', %s)", [AXIOMS])
    for mapping in MAPPINGS.items():
        db.execute("SELECT ont_map('o', %s, %s)", mapping)


def test_on_another_server(db, service, subtests):
    set_up(db)
    with database(service, "OWNER app") as bare:
        bare.execute(TABLES.encode())
        for query in QUERIES:
            with subtests.test(query):
                columns, rows = result(db, written(db, "ont_sql", query))
                assert rows
                assert result(bare, written(db, "ont_portable_sql", query)) == (columns, rows)


@pytest.mark.parametrize(
    ("change", "query", "cause"),
    [
        (
            "ont_rule('o', 'far(x, y) :- knows(x, y). far(x, z) :- far(x, y), far(y, z).')",
            "q(x, y) :- far(x, y)",
            "stored inferences",
        ),
        ("""ont_configure('o', '{"ignore": ["case"]}')""", "q(d) :- Flu(d)", "spelt exactly"),
        (
            "ont_map('o', $$SELECT id FROM finding WHERE ont_related(code, 'is_a', 'Flu', 'o')$$,"
            " 'bad({id})')",
            "q(d) :- bad(d)",
            "uses the extension",
        ),
        ("1", 'SELECT * { ?p :name ?n FILTER regex(?n, "^\\\\p{Lu}") } ', "computes with values"),
    ],
)
def test_what_needs_the_extension_is_refused(db, change, query, cause):
    set_up(db)
    db.execute(f"SELECT {change}")
    with pytest.raises(errors.FeatureNotSupported, match=cause):
        written(db, "ont_portable_sql", query)


@pytest.mark.parametrize("fragment", ["ql", "el"])
def test_random_cases(module_db, fragment):
    answered = 0
    for seed in range(12):
        case = generate(fragment, seed)
        module_db.execute(RESET)
        for statement in case.set_up():
            module_db.execute(statement.encode())
        for query in map(str, case.queries):
            try:
                sql = written(module_db, "ont_portable_sql", query)
            except errors.FeatureNotSupported as error:
                assert "computes with" in str(error) or fragment == "el", seed  # noqa: PT017
                continue
            assert "ont._" not in sql
            expected = result(module_db, written(module_db, "ont_sql", query))
            assert result(module_db, sql) == expected, (seed, query)
            answered += bool(expected[1])
    assert answered > 5
