"""Random expressions give what pyoxigraph's engine gives."""

import json
import os
import random

import pyoxigraph
import pytest

from pgont.model.vocabulary import XSD
from tests.sparql.asking import bindings
from tests.values.expressions import CELLS, COLUMNS, DATATYPES, TERMS, Generator

ROUNDS = range(round(12 * float(os.environ.get("ONT_TEST_SCALE", "1"))))
PROLOGUE = f"PREFIX xsd: <{XSD}> "
ROWS = list(enumerate(zip(*CELLS.values(), strict=True)))


@pytest.fixture(scope="module")
def db(module_db):
    module_db.execute(f"CREATE TABLE cells (id int PRIMARY KEY, {COLUMNS})")
    for number, row in ROWS:
        module_db.execute(f"INSERT INTO cells VALUES (%s{', %s' * len(row)})", (number, *row))
    target = "Row({id}), " + ", ".join(f"{name}({{id}}, {term})" for name, term in TERMS.items())
    module_db.execute("SELECT ont_create('o'), ont_map('o', 'cells', %s)", (target,))
    module_db.execute("SET TimeZone = 'Asia/Kathmandu'; SET DateStyle = German")
    return module_db


def literal(name, cell):
    tag = "@en" if name == "l" else f"^^xsd:{DATATYPES.get(name, 'string')}"
    return "UNDEF" if cell is None else f'"{cell}"{tag}'


LISTED = " ".join(f"({n} {' '.join(map(literal, CELLS, row))})" for n, row in ROWS)
THEIR_ROWS = f"VALUES (?id ?{' ?'.join(CELLS)}) {{ {LISTED} }}"
OUR_ROWS = "?id a :Row " + " ".join(f"OPTIONAL {{ ?id :{name} ?{name} }}" for name in CELLS)


def theirs(query):
    results = pyoxigraph.Store().query(PROLOGUE + query)
    return json.loads(results.serialize(format=pyoxigraph.QueryResultsFormat.JSON))["results"][
        "bindings"
    ]


def shown(term):
    """A term as text. Floats go by value, and pyoxigraph forgets the subtypes of integer."""
    if term is None:
        return None
    value, tag = term["value"], term.get("xml:lang") or term.get("datatype", "").removeprefix(XSD)
    if tag in ("double", "float"):
        value = f"{float(value) + 0:.12g}" if tag == "double" else f"{float(value) + 0:.6g}"
    return f"{value} {tag.replace('byte', 'integer')}".strip()


def by_row(rows, name):
    return {int(row["id"]["value"]): shown(row.get(name)) for row in rows}


@pytest.mark.parametrize("seed", ROUNDS)
def test_values(db, seed):
    generator = Generator(random.Random(seed))
    expressions = [generator["any"] for _ in range(60)]
    columns = " ".join(f"({each} AS ?v{number})" for number, each in enumerate(expressions))
    ours = bindings(db, f"SELECT ?id {columns} {{ {OUR_ROWS} }}")
    expected = theirs(f"SELECT ?id {columns} {{ {THEIR_ROWS} }}")
    for number, expression in enumerate(expressions):
        assert by_row(ours, f"v{number}") == by_row(expected, f"v{number}"), expression


@pytest.mark.parametrize("seed", ROUNDS)
def test_filters(db, seed):
    generator = Generator(random.Random(seed))
    for expression in (generator["truth"] for _ in range(6)):
        ours = bindings(db, f"SELECT ?id {{ {OUR_ROWS} FILTER({expression}) }}")
        expected = theirs(f"SELECT ?id {{ {THEIR_ROWS} FILTER({expression}) }}")
        assert by_row(ours, "id") == by_row(expected, "id"), expression


#: Where pyoxigraph differs: our value, and the part of SPARQL 1.1 or of XPath's Functions and
#: Operators 3.1 that settles it. Section 17.3.1 lets an engine give a value in place of an error.
SETTLED = [
    ('1 < "NaN"^^xsd:double', "false boolean", "F&O 4.3.2"),
    ('"NaN"^^xsd:double <= "NaN"^^xsd:double', "false boolean", "F&O 4.3.1 and 4.3.2"),
    ('!"x"^^xsd:integer', "true boolean", "SPARQL 17.2.2"),
    ("9223372036854775807 + 1", "9223372036854775808 integer", "F&O 4.2"),
    ("1 / 3", "0.33333333333333333333 decimal", "F&O 4.2"),
    ('REPLACE("abc", "x*", "-")', None, "F&O 5.6.4"),
    ('REGEX("a_b", "^\\\\w+$")', "false boolean", "F&O 5.6.1"),
    ('REGEX("a", "a#b", "x")', "false boolean", "F&O 5.6.2"),
    ('REGEX("ab1", "^\\\\i\\\\c*$")', "true boolean", "F&O 5.6.1"),
    (
        '"2020-01-01T01:00:00"^^xsd:dateTime > "2020-01-01T00:00:00Z"^^xsd:dateTime',
        "true boolean",
        "F&O 9.4",
    ),
    ('"2020-01-31"^^xsd:date + "P1M"^^xsd:yearMonthDuration', "2020-02-29 date", "SPARQL 17.3.1"),
    ('"2020-01-01"^^xsd:date < NOW()', "true boolean", "SPARQL 17.3.1"),
    ('"x"^^xsd:integer != "a"', "true boolean", "SPARQL 17.3.1"),
]


@pytest.mark.parametrize(("expression", "expected", "section"), SETTLED)
def test_what_the_specification_settles(db, expression, expected, section):
    query = f"SELECT ({expression} AS ?v) {{}}"
    assert shown(bindings(db, query)[0].get("v")) == expected, section
    assert shown(theirs(query)[0].get("v")) != expected
