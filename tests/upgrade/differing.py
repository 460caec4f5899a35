"""Asks the released version and this one the same, and says where they differ."""

import json
import re
from itertools import groupby
from random import Random

import psycopg
from psycopg.sql import quote

from tests.certain import values
from tests.certain.case import INDIVIDUALS, spell_term
from tests.certain.compare import RESET
from tests.sparql.asking import of_binding
from tests.sparql.queries import Generator, Vocabulary

#: The release wrote durations in seconds, and an axiom's values as they were spelt.
CANONICAL = {
    "PT5400S": "PT1H30M",
    "PT90M": "PT1H30M",
    "PT172800S": "P2D",
    "PT864000S": "P10D",
    "00ff": "00FF",
    "2020-02-29T24:00:00": "2020-03-01T00:00:00",
    "2020-03-01T12:00:00+05:00": "2020-03-01T07:00:00Z",
    "2020-03-01T01:00:00-08:00": "2020-03-01T09:00:00Z",
}


def random_sparql(case, seed, count):
    """Queries with every operator, in the words that a case's mappings use."""
    used = {atom[0] for mapping in case.mappings for atom in mapping.target}
    constants = [term for table in case.tables for term in values.terms(table.datatype)]
    words = Vocabulary(
        [f":{name}" for name in ("r", *sorted(used.intersection("rstf")))],
        [f":{name}" for name in ("d", *sorted(used.intersection("de")))],
        [":A", ":B", ":C"],
        [*INDIVIDUALS, "<p/1>", "<p/2>"],
        list(map(spell_term, constants)),
    )
    generator = Generator(Random(seed), words)
    return tuple(generator.query() for _ in range(count))


def _call(function, query, *more):
    return f"{function}({', '.join([quote(query).strip(), *more])})"


def _unordered(rows):
    """Numbers go by value, since 1.0 and 1 are one answer."""
    rows = ({name: values.comparable(value) for name, value in row.items()} for row in rows)
    return sorted(
        json.dumps({n: f"{v:.11e}" if isinstance(v, int | float) else [v] for n, v in row.items()})
        for row in rows
    )


def _answers(db, statement):
    return _unordered(row for (row,) in db.execute(statement.encode()))


def _terms(db, statement):
    rows = (row for (row,) in db.execute(statement.encode()))
    bindings = (
        {n: t | {"value": CANONICAL.get(t["value"], t["value"])} for n, t in row.items()}
        for row in rows
    )
    return sorted(sorted(map(repr, of_binding(binding))) for binding in bindings)


def _columns(db, statement):
    """Read, but not planned."""
    (sql,) = db.execute(statement.encode()).fetchone()
    assert not db.pgconn.prepare(b"", sql.encode()).error_message, statement
    columns = db.pgconn.describe_prepared(b"")
    names = ((columns.fname(n), columns.ftype(n)) for n in range(columns.nfields))
    return [(name.decode(), db.adapters.types[type].name) for name, type in names]


def _filled_columns(db, statement):
    """An expression that is always an error has no type to speak of."""
    (sql,) = db.execute(statement.encode()).fetchone()
    result = db.execute(sql.encode())
    cells = result.pgresult
    # A total of integers and floats is now exact in a group that has only integers.
    same = {"float8": "numeric"} if re.search(r"\b(SUM|AVG)\(", statement) else {}
    return [
        (column.name, same.get(column.type_display, column.type_display))
        for n, column in enumerate(result.description or ())
        if any(cells.get_value(row, n) is not None for row in range(cells.ntuples))
    ]


def _done(db, statement):
    db.execute(statement.encode())


def questions(query, ontology="o", columns=_filled_columns):
    """Each way to ask: what it is called, the statement, and how its result is read."""
    name = quote(ontology)
    yield "answers", f"SELECT {_call('ont_answer', query, name)}", _answers
    yield "column types", f"SELECT {_call('ont_sql', query, name)}", columns
    if not query.startswith("q("):
        yield "terms", f"SELECT {_call('ont_sparql', query, name)}", _terms


def _outcome(db, statement, read):
    try:
        return read(db, statement)
    except psycopg.Error as error:
        if db.broken:
            raise
        return f"error {error.sqlstate}"


def differs(released, current, kind, statement, read):
    """The kind and details of a difference, or None. What the release refused may now be done."""
    old = _outcome(released, statement, read)
    if isinstance(old, str) or (new := _outcome(current, statement, read)) == old:
        return None
    if new == [row for row, _ in groupby(old)]:  # The release could give an answer twice.
        return None
    if isinstance(new, str):
        kind = new
    else:
        old, new = [x for x in old if x not in new], [x for x in new if x not in old] or len(new)
    return kind, f"the release has {old}, and this version {new}"


def _steps(case):
    """Statements that change the database have no kind."""
    yield from ((None, statement, _done) for statement in case.set_up())
    for batch in ((), *case.batches):
        for change in batch:
            case, statement = case.changed(change)
            yield None, statement, _done
        yield None, "CALL chase('o')", _done
        texts = [str(query) for query in case.queries]
        for text in texts[:2]:
            call = _call("ont_answer", text, "'o'", "reasoning => false")
            yield "answers without reasoning", f"SELECT {call}", _answers
        texts += [query.sparql() for query in case.queries[:2] if query.sparql()]
        for text in texts:
            yield from questions(text, columns=_columns)
        for text in case.sparql:
            yield from questions(text)


def difference(released, current, case):
    """The kind and details of the first difference and the script that shows it, or None."""
    script = []
    for db in (released, current):
        db.execute(f"{RESET}; SET jit = off")
    # Some small cases take the release minutes and gigabytes.
    released.execute("SET statement_timeout = '3s'")
    for kind, statement, read in _steps(case):
        if kind is None:
            script.append(statement)
            old, new = (_outcome(db, statement, read) for db in (released, current))
            if new and old not in (new, "error 57014"):
                return new, f"the release gives {old}", ";\n".join(script) + ";"
            if old and (old != new or "chase" in statement):
                return None
        elif found := differs(released, current, kind, statement, read):
            return *found, ";\n".join([*script, statement]) + ";"
    return None
