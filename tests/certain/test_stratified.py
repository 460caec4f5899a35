"""Random stratified programs agree with an evaluator that tries every combination.

Each is answered in every way that there is, and again after random writes.
"""

import pytest
from psycopg.sql import quote

from tests.certain.programs import MAPPINGS, TABLES, Program, insertion
from tests.oracle import stratified
from tests.support import SCALE

RESET = f"""
    SELECT ont_drop(ontology, true) FROM ont.ontologies;
    DROP TABLE IF EXISTS {", ".join(MAPPINGS)} CASCADE;
    RESET ont.on_stale;
    SET statement_timeout = '60s';
    {TABLES}
"""
STORE = """SELECT ont_configure('o', '{"inferences": "store"}')"""
WAYS = {"unfolding": [], "storing": [STORE], "deriving": [STORE, "SET ont.on_stale = derive"]}


def plain(term):
    return term.strip("<>") if isinstance(term, str) else round(float(term), 9)


class Trial:
    def __init__(self, db, seed, way):
        self.db, self.script = db, []
        self.program = program = Program(f"{way} {seed}", of_helpers=way == "helpers")
        self.helpers = program.text(program.rules) if way == "helpers" else ""
        self.queries = [
            (q, program.text([(("atom", "q", *q[0]), q[1])])) for q in program.queries()
        ]
        self.execute(RESET)
        self.execute(";".join(insertion(*each) for each in program.rows))
        self.execute(f"SELECT ont_load('o', {quote(program.document())}::text)")
        for statement in WAYS.get(way, [STORE] * (seed % 2)):
            self.execute(statement)
        for table in program.tables:
            self.execute(f"SELECT ont_map('o', '{table}', '{MAPPINGS[table]}')")
        if not self.helpers:
            self.execute(f"SELECT ont_rule('o', {quote(program.text(program.rules))})")

    def execute(self, statement):
        self.script.append(statement)
        try:
            return self.db.execute(statement.encode())
        except Exception as error:
            self.fail(error)

    def fail(self, what):
        kept = [s for s in self.script[:-1] if "FROM ont_" not in s or "stale" in s]
        pytest.fail(f"{what}\n" + ";\n".join((*kept, self.script[-1])), pytrace=False)

    def compare(self):
        """Return the queries with their answers."""
        model, asked = stratified.perfect_model(self.program.facts(), self.program.strata), []
        for (head, body), text in self.queries:
            query = quote(f"{self.helpers}\n{text}")
            rows = self.execute(f"SELECT answer, answer::text FROM ont_answer({query})").fetchall()
            found = [tuple(plain(row[name[1:]]) for name in head) for row, _ in rows]
            expected = {tuple(map(plain, row)) for row in stratified.answers(head, body, model)}
            if sorted(found) != sorted(expected):
                self.fail(f"extra: {set(found) - expected}, missing: {expected - set(found)}")
            asked += [(query, answer) for _, answer in rows[:1]]
        return asked

    def write(self):
        random = self.program.random
        for _ in range(random.choice((1, 1, 2, 5))):
            self.execute(random.choice((self.program.insert, self.program.delete))())


@pytest.mark.parametrize("way", [*WAYS, "helpers"])
@pytest.mark.parametrize("seed", range(int(2 * SCALE)))
def test_answers_through_writes(module_db, way, seed):
    trial = Trial(module_db, seed, way)
    for query, answer in trial.compare()[seed % 3 :: 3]:
        kinds = trial.execute(f"SELECT kind FROM ont_explain({query}, {quote(answer)})").fetchall()
        if kinds[-1:] != [("answer",)]:
            trial.fail("no proof")
    for _ in range(6 if way == "storing" else 1):
        trial.write()
        trial.compare()
