"""Run a case on the server, hold it against the oracle, and cut a failing one down."""

from dataclasses import replace

import psycopg
from psycopg.sql import quote

from tests.certain.generate import OPEN, SHALLOW
from tests.certain.values import VALUES, comparable
from tests.oracle.chase import (
    EQUAL,
    TooLargeError,
    is_weakly_acyclic,
    variables,
)

#: How far the oracle goes before it calls an answer or a conflict unfounded.
DEEP = {"rounds": 12, "nulls": 1500, "steps": 1_000_000}
RESET = """
    SELECT ont_drop(ontology, true) FROM ont.ontologies;
    DROP TABLE IF EXISTS t0, t1, t2 CASCADE;
    RESET ont.on_stale;
    SET TimeZone = 'UTC';
    SET statement_timeout = '60s'
"""


class DisagreementError(AssertionError):
    """Its arguments are the kind of fault and the details."""


def as_json(term):
    """A term as `ont_answer` gives it."""
    if term in VALUES:
        return comparable(VALUES[term].shown)
    return int(term) if term.isdigit() else term.lstrip(":").strip('<>"')


def certain(model, query):
    rows = set().union(*(model.answers(query.head, body) for body in query.bodies))
    return {tuple(map(as_json, row)) for row in rows}


class Trial:
    """One case on one connection. `script` holds the statements sent so far."""

    def __init__(self, db, fragment):
        self.db, self.fragment, self.script = db, fragment, []

    def execute(self, statement):
        self.script.append(statement)
        return self.db.execute(statement.encode())

    def run(self, case):
        self.db.execute(RESET)
        try:
            for statement in case.set_up():
                self.execute(statement)
            if len(case.rows) % 2:
                self.execute("""SELECT ont_configure('o', '{"inferences": "store"}')""")
            self.compare(case, chase=True)
            for number, batch in enumerate(case.batches):
                for change in batch:
                    case, statement = case.changed(change)
                    self.execute(statement)
                self.compare(case, chase=number % 2 == 0)
        except psycopg.errors.ProgramLimitExceeded as error:
            if not self.may_refuse(case):
                raise DisagreementError("refused", str(error)) from None
        except psycopg.Error as error:
            kind = f"{error.sqlstate} {str(error)[:25]}"
            raise DisagreementError(kind, str(error)) from None

    def may_refuse(self, case):
        if self.fragment != "rules":
            return self.fragment in OPEN and bool(case.rules)
        return not is_weakly_acyclic([rule for rule in case.rules if rule[1][0][0] != EQUAL])

    def is_complete(self):
        """Whether completeness is promised: for a fragment, or by the silence of `ont_check`."""
        if self.fragment not in OPEN:
            return True
        return ("incomplete",) not in self.execute("SELECT kind FROM ont_check('o')").fetchall()

    def finds_conflict(self):
        found = False
        try:
            self.execute("CALL chase('o')")
        except psycopg.errors.IntegrityConstraintViolation:
            found = True
            self.execute("CALL chase('o', on_conflict => 'report')")
        if found != bool(self.execute("SELECT FROM ont.conflicts").rowcount):
            raise DisagreementError("conflicts listed", not found)
        return found

    def compare(self, case, chase):
        model = case.model(**SHALLOW)
        if self.fragment == "ql" and not model.conflict:
            self.execute("SET ont.on_stale = error")
            chase = True
            if not case.model(**DEEP).conflict:
                self.compare_answers(case, model)
        if chase or model.conflict or not model.ended:
            found = self.finds_conflict()
            if model.conflict and not found and self.is_complete():
                raise DisagreementError("missed conflict", "")
            if found and not model.conflict and not case.model(**DEEP).conflict:
                raise DisagreementError("false conflict", "")
            if found or model.conflict:
                return
        if self.fragment != "ql":
            self.compare_answers(case, model)
            self.execute("SET ont.on_stale = derive")
            self.compare_answers(replace(case, queries=case.queries[:4]), model)
            self.execute("RESET ont.on_stale")
        elif self.execute("SELECT FROM ont.status WHERE stored_facts > 0").rowcount:
            raise DisagreementError("stored facts", "")

    def compare_answers(self, case, model):
        asked = [(query, str(query)) for query in case.queries]
        asked += [(query, query.sparql()) for query in case.queries[:2] if query.sparql()]
        for query, text in asked:
            answers = self.execute(f"SELECT answer FROM ont_answer({quote(text)}, 'o')")
            rows = [tuple(comparable(row.get(v[1:])) for v in query.head) for (row,) in answers]
            found, expected = set(rows), certain(model, query)
            if len(found) < len(rows):
                raise DisagreementError("duplicates", rows)
            if found - expected and not model.ended:
                model = case.model(**DEEP)
                expected = certain(model, query)
            if model.conflict:
                return
            if found - expected:
                raise DisagreementError("unsound", found - expected)
            gaps = self.execute(f"SELECT message FROM ont_gaps({quote(text)}, 'o')").fetchall()
            if expected - found and not (gaps and self.fragment in OPEN):
                raise DisagreementError("incomplete", expected - found)
            if gaps and self.fragment not in (*OPEN, "warned"):
                raise DisagreementError("false gaps", gaps)


def _without_one(items):
    return (items[:n] + items[n + 1 :] for n in reversed(range(len(items))))


def _smaller(case):
    """Cases with one part fewer, or one part simpler."""

    def each(field, variants):
        items = getattr(case, field)
        for n, item in enumerate(items):
            for variant in variants(item):
                yield replace(case, **{field: (*items[:n], variant, *items[n + 1 :])})

    def queries(query):
        if len(query.bodies) > 1:
            yield from (query._replace(bodies=(body,)) for body in query.bodies)
            return
        for body in filter(None, _without_one(query.bodies[0])):
            head = tuple(name for name in query.head if name in variables(body))
            yield query._replace(head=head, bodies=(body,))

    def mappings(mapping):
        yield from (mapping._replace(target=t) for t in _without_one(mapping.target) if t)
        if mapping.source != "table":
            yield mapping._replace(source="table")

    if len(case.queries) > 1:
        yield from (replace(case, queries=(query,)) for query in case.queries)
    for field in ("queries", "sparql", "batches", "axioms", "rules", "mappings", "rows"):
        yield from (replace(case, **{field: rest}) for rest in _without_one(getattr(case, field)))
    used = {m.table for m in case.mappings} | {name for name, _ in case.rows} | {"t0"}
    if any(table.name not in used for table in case.tables):
        yield replace(case, tables=tuple(table for table in case.tables if table.name in used))
    yield from each("batches", _without_one)
    yield from each("mappings", mappings)
    yield from each("queries", queries)
    yield from each("rules", lambda rule: ((rule[0], h) for h in _without_one(rule[1]) if h))


def fault(db, fragment, case):
    """The kind and details of a disagreement and the script that shows it, or None."""
    trial = Trial(db, fragment)
    try:
        trial.run(case)
    except DisagreementError as error:
        return (*error.args, ";\n".join(trial.script) + ";")
    except TooLargeError:
        pass
    return None


def minimised(fault_in, case, found):
    """The same kind of fault, in a case from which nothing more can be left out."""
    tried = 0
    while True:
        candidates = list(_smaller(case))
        for step in range(len(candidates)):
            candidate = candidates[(tried + step) % len(candidates)]
            if (again := fault_in(candidate)) and again[0] == found[0]:
                tried = 0 if len(case.queries) > 1 else tried + step
                case, found = candidate, again
                break
        else:
            return found
