"""A query with parameters has the answers of the same query with their values as constants."""

import json
import math
import re
from decimal import Decimal
from random import Random

import psycopg
import pytest
from psycopg.sql import quote

from tests.certain.case import INDIVIDUALS, Query, spell_term
from tests.certain.compare import RESET
from tests.certain.generate import FRAGMENTS, SHALLOW, generate, renamed
from tests.certain.test_random import check
from tests.certain.values import VALUES
from tests.oracle.chase import is_null, is_variable
from tests.support import SCALE

#: Constants that nearly fit a template, a column's type or a name.
STRAYS = [
    *INDIVIDUALS,
    *(f"<{iri}>" for iri in ("p/", "p/01", "p/-1", "p/1.0", "p/x", "p/1/2", "p/1/2/3", "q/1", "")),
    *("<p/99999999999999999999>", "<p/40000>", "<http://example.org/z>", "<http://example.org/A>"),
    *("0", "-1", "1.0", "1.5", "40000", "99999999999999999999", "true", '"1"', '"01"', '""', '"i"'),
    *('"2020-03-01"', '"2020-02-30"^^xsd:date', '"x"^^xsd:integer', '"1"^^xsd:double'),
]


def as_parameter(constant):
    """A constant of the rule syntax, in JSON."""
    if constant[0] == ":":
        return json.dumps({"@id": f"http://example.org/{constant[1:]}"})
    if constant[0] == "<":
        return json.dumps({"@id": constant[1:-1]})
    if tagged := re.fullmatch(r'"(.*)"(@|\^\^)(.*)', constant):
        key = "@language" if tagged[2] == "@" else "@type"
        return json.dumps({"@value": tagged[1], key: tagged[3]})
    return constant


def answers(db, statement):
    try:
        rows = db.execute(statement.encode()).fetchall()
    except psycopg.DataError as error:
        return error.sqlstate[:2]
    read = (json.loads(row, parse_float=Decimal) for (row,) in rows)
    return len(rows), {frozenset(row.items()) for row in read}


def with_places(random, query):
    """The query with one or two of its terms replaced by `$a` and `$b`, and those terms."""
    terms = sorted({term for body in query.bodies for atom in body for term in atom[1:]})
    chosen = random.sample(terms, min(len(terms), random.choice((1, 1, 2))))
    places = dict(zip(chosen, ("$a", "$b"), strict=False))
    head = tuple(name for name in query.head if name not in places)
    return Query(head, tuple(renamed(body, places) for body in query.bodies)), places


def assignments(random, model, query, places):
    """Values that give answers, mixed with others."""
    body = query.bodies[0]
    matches = [match for match, _ in zip(model.matches(body, {}), range(30), strict=False)]
    matches.sort(key=lambda match: sorted(match.items()))
    for _ in range(9):
        match = random.choice(matches) if matches else {}
        values = {place: match.get(term, term) for term, place in places.items()}
        for place, term in values.items():
            if is_null(term) or is_variable(term) or random.random() < 0.25:
                values[place] = random.choice(STRAYS if random.random() < 0.8 else list(VALUES))
        yield values


def statements(random, case):
    """Pairs that are to give the same."""
    model = case.model(**SHALLOW)
    for query in case.queries[:4]:
        general, places = with_places(random, query)
        spell = Query.sparql if general.sparql() and random.random() < 0.4 else str
        for values in assignments(random, model, query, places):
            bodies = tuple(renamed(body, values) for body in general.bodies)
            members = (f'"{p[1:]}": {as_parameter(spell_term(v))}' for p, v in values.items())
            yield [
                f"SELECT answer::text FROM ont_answer({quote(spell(each))}, 'o', {params})"
                for each, params in (
                    (general, quote(f"{{{', '.join(members)}}}")),
                    (Query(general.head, bodies), "NULL"),
                )
            ]


def fault(db, seed, case):
    script = [*case.set_up(), "CALL chase('o')"]
    db.execute(RESET)
    try:
        for statement in script:
            db.execute(statement.encode())
    except (psycopg.errors.IntegrityConstraintViolation, psycopg.errors.ProgramLimitExceeded):
        return None
    for pair in statements(Random(seed), case):
        script.append(pair[0])
        try:
            bound, written = (answers(db, statement) for statement in pair)
        except psycopg.Error as error:
            return error.sqlstate, error, ";\n".join([*script, pair[1]])
        if bound != written:
            return "other answers", (bound, written), ";\n".join([*script, pair[1]])
    return None


@pytest.mark.parametrize("seed", range(math.ceil(2 * SCALE)))
@pytest.mark.parametrize("fragment", FRAGMENTS)
def test_changing_values(module_db, fragment, seed):
    check(lambda case: fault(module_db, seed, case), generate(fragment, seed))
