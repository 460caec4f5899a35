"""Comparisons keep their indexes, take parameters, and warn when their types do not fit."""

import json

import pytest

from pgont.model.vocabulary import XSD

#: By column: its SQL over `n`.
COLUMNS = {
    "whole": "n",
    "exact": "n / 4.0",
    "single": "(n / 10.0)::float4",
    "double": "n / 4.0::float8",
    "day": "date '2020-01-01' + n",
    "at": "timestamp '2020-01-01' + n * interval '1 day'",
    "instant": "timestamptz '2020-01-01Z' + n * interval '24 hours'",
    "span": "n * interval '1 day'",
    "word": "'w' || n",
}


@pytest.fixture(scope="module")
def db(module_db):
    columns = ", ".join(f"{sql} AS {name}" for name, sql in COLUMNS.items())
    module_db.execute(
        f"CREATE TABLE t AS SELECT n AS id, {columns} FROM generate_series(1, 5000) n"
    )
    for name in COLUMNS:
        module_db.execute(
            f"CREATE INDEX by_{name} ON t ({name} {'text_pattern_ops' * (name == 'word')})"
        )
    module_db.execute("ALTER TABLE t ADD PRIMARY KEY (id); ANALYZE t")
    target = ", ".join(f"{name}({{id}}, {{{name}}})" for name in COLUMNS)
    target += ", count({id}, {exact}^^xsd:integer), any({id}, {whole}), any({id}, {word})"
    module_db.execute("SELECT ont_create('o'), ont_map('o', 't', %s)", (target,))
    return module_db


def answers(db, query, **params):
    rows = db.execute("SELECT ont_answer(%s, 'o', %s)", (query, json.dumps(params)))
    return sorted(row["x"] for (row,) in rows)


@pytest.mark.parametrize(
    ("predicate", "operator", "spelt", "datatype", "expected"),
    [
        ("whole", "<", "3e0", "double", [1, 2]),
        ("exact", "<=", "0.5", "double", [1, 2]),
        ("count", "<", "2", "integer", [4]),
        ("single", "=", "0.1", "decimal", [1]),
        ("double", ">", "1249.5", "decimal", [4999, 5000]),
        ("day", "<", "2020-01-03T01:00:00+02:00", "dateTime", [1]),
        ("at", "=", "2020-01-03", "date", [2]),
        ("instant", "=", "2020-01-03T02:00:00+02:00", "dateTime", [2]),
        ("instant", "<=", "2020-01-02T00:00:00", "dateTime", [1]),
        ("day", "=", "2020-01-03", "string", [2]),
        ("day", "<", "2020-01-03T10:00:00", "string", [1, 2]),
        ("span", "<", "PT49H", "dayTimeDuration", [1, 2]),
        ("span", "<", "P1M", "duration", list(range(1, 28))),
    ],
)
def test_a_comparison_uses_the_index(db, predicate, operator, spelt, datatype, expected):
    query = f"SELECT ?x {{ ?x :{predicate} ?v FILTER(?v {operator} $c) }}"
    written = query.replace("$c", f'"{spelt}"^^xsd:{datatype}')
    assert answers(db, written) == expected
    (sql,) = db.execute("SELECT ont_sql(%s)", (written,)).fetchone()
    assert "Index Cond" in str(db.execute("EXPLAIN " + sql).fetchall())

    scans = "SELECT pg_stat_get_xact_numscans('t'::regclass)"
    with db.transaction():
        before = db.execute(scans).fetchone()
        assert answers(db, query, c={"@value": spelt, "@type": XSD + datatype}) == expected
        assert db.execute(scans).fetchone() == before


def test_a_plain_pattern_uses_the_index(db):
    query = 'SELECT ?x { ?x :word ?w FILTER(REGEX(?w, "^w499[12]$")) }'
    (sql,) = db.execute("SELECT ont_sql(%s)", (query,)).fetchone()
    assert "by_word" in str(db.execute("EXPLAIN " + sql).fetchall())
    assert answers(db, query) == [4991, 4992]


def test_one_query_with_many_values(db):
    query = "q(x) :- double(x, v), v >= $c, x > 4998"
    for spelt, expected in {
        "1250": [5000],
        "0.5": [4999, 5000],
        "NaN": [],
        "x": [],
        "-INF": [4999, 5000],
        "1e30": [],
    }.items():
        assert answers(db, query, c={"@value": spelt, "@type": "xsd:double"}) == expected, spelt
    query = "q(x) :- day(x, d), d = $c"
    for spelt, expected in {
        "2020-01-02": [1],
        "Jan 3 2020": [2],
        "2020-01-02T10:00:00": [],
        "no date": [],
        "today": [],
    }.items():
        assert answers(db, query, c=spelt) == expected, spelt
    query = "SELECT ?x { ?x :word ?w FILTER(REGEX(?w, $c)) }"
    assert [answers(db, query, c=pattern) for pattern in ("^w1$", r"^\i2$")] == [[1], [2]]


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("q(x) :- word(x, w), w > 5", '">" can never hold between xsd:string and xsd:integer'),
        ("q(x) :- whole(x, n), n = '5'", '"=" can never hold between xsd:integer and xsd:string'),
        (
            'SELECT ?x { ?x :day ?d FILTER(?d < "2021-02-29"^^xsd:date) }',
            '"<" can never hold between xsd:date and an ill-typed xsd:date',
        ),
        (
            "SELECT ?x { ?x :word ?w FILTER(?w + 1 > 2) }",
            '"+" never has a value between xsd:string and xsd:integer',
        ),
        (
            "q(x) :- at(x, a), instant(x, b), a = b",
            '"=" can never hold between xsd:dateTime and xsd:dateTimeStamp',
        ),
        ("q(x) :- any(x, v), v > 5000", None),
        ("SELECT ?x { ?x :any ?v FILTER(?v = 0 || <a> = <b>) }", None),
    ],
)
def test_a_warning_of_types_that_do_not_fit(db, query, warning):
    warnings = []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    assert answers(db, query) == answers(db, query) == []
    assert warnings == ([warning] * 2 if warning else [])


def test_facts_of_an_earlier_format_are_derived_afresh(db):
    rules = "near(x, y) :- whole(x, y), x < 3. near(x, z) :- near(x, y), near(y, z)."
    db.execute("SELECT ont_rule('o', %s)", (rules,))
    db.execute("CALL chase('o')")
    db.execute("UPDATE ont._fact SET a = a || '0'; UPDATE ont._state SET format = NULL")
    db.execute("CALL chase('o')")
    assert db.execute("SELECT DISTINCT a FROM ont._fact ORDER BY 1").fetchall() == [
        ("n1",),
        ("n2",),
    ]
