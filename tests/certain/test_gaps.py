"""Whenever an answer is missing, `ont_gaps` has a row for the query.

One axiom reaches the server behind a disjunction, which it cannot use. The oracle has it as
it was.
"""

from contextlib import suppress
from dataclasses import replace

from psycopg.sql import quote

from tests.certain.compare import RESET, certain
from tests.certain.generate import SHALLOW, generate
from tests.certain.values import comparable
from tests.oracle.chase import TooLargeError
from tests.support import SCALE


def disguised(axiom):
    """The conclusion follows in either of two cases."""
    _, below, above = axiom
    cases = (("SubClassOf", ("ObjectIntersectionOf", below, each), above) for each in "PQ")
    return ("SubClassOf", below, ("ObjectUnionOf", "P", "Q")), *cases


def matters(case, model, axiom):
    without = replace(case, axioms=tuple(a for a in case.axioms if a != axiom)).model(**SHALLOW)
    return any(certain(without, query) != certain(model, query) for query in case.queries)


def verdicts(db, case, model):
    """For each query, whether answers are missing and whether it has gaps."""
    hidden = (a for a in case.axioms if a[0] == "SubClassOf" and matters(case, model, a))
    if not (chosen := next(hidden, None)):
        return
    axioms = (*(axiom for axiom in case.axioms if axiom != chosen), *disguised(chosen))
    script = ";\n".join((RESET, *replace(case, axioms=axioms).set_up()))
    db.execute(script.encode())
    for query in case.queries:
        asked = f"({quote(str(query))}, 'o')"
        answers = db.execute(f"SELECT ont_answer{asked}".encode())
        found = {tuple(comparable(row.get(v[1:])) for v in query.head) for (row,) in answers}
        lacks, has_gaps = (
            certain(model, query) - found,
            db.execute(f"SELECT ont_gaps{asked}".encode()).rowcount,
        )
        assert has_gaps or not lacks, f"{script}\n{query}"
        yield bool(lacks), bool(has_gaps)


def test_missing_answers_are_reported(db):
    seen = []
    for seed in range(int(4 * SCALE)):
        for fragment in ("elh", "ql", "rl", "horn", "mixed"):
            with suppress(TooLargeError):
                model = (case := generate(fragment, seed)).model(**SHALLOW)
                if model.ended and not model.conflict and not case.rules:
                    seen += verdicts(db, case, model)
    assert {(True, True), (False, False)} <= set(seen)
