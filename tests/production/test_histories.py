"""After any history of writes, DDL, grants, policies, settings and chases, every reader gets the
answers of their own rows."""

import math
import os
import random

import psycopg
import pytest
from psycopg import IsolationLevel, errors

from tests.production.ward import one

SEEDS = range(math.ceil(6 * float(os.environ.get("ONT_TEST_SCALE", "1"))))
TABLES = """
    CREATE ROLE keeper IN ROLE ont_admin; CREATE ROLE asker; CREATE ROLE staff;
    GRANT CREATE ON SCHEMA public TO keeper;
    CREATE TABLE node AS SELECT generate_series(0, 7) AS id;
    CREATE TABLE a (s int, o int, v int, note text);
    CREATE TABLE p (s int, o int, k int) PARTITION BY LIST (k);
    CREATE TABLE p0 PARTITION OF p FOR VALUES IN (0);
    CREATE TABLE p1 PARTITION OF p DEFAULT;
    CREATE TABLE p2 (LIKE p);
    CREATE TABLE child (LIKE a);
    CREATE TABLE z (s int, o int, at timestamptz);
    INSERT INTO a SELECT n, n * 3 % 8, n % 3 FROM generate_series(0, 7) n;
    INSERT INTO p SELECT n, n * 5 % 7, n % 2 FROM generate_series(0, 3) n;
    CREATE VIEW picked AS SELECT s, o FROM a WHERE v = 0;
    CREATE MATERIALIZED VIEW kept AS SELECT o AS s, s AS o FROM a WHERE v = 1;
    CREATE FUNCTION chosen() RETURNS int IMMUTABLE RETURN 1;
    CREATE POLICY staff ON a TO staff USING (true);
    CREATE POLICY few ON a USING (v < 2);
    GRANT SELECT ON ALL TABLES IN SCHEMA public TO keeper, asker"""
SOURCES = [
    "SELECT s, o FROM a WHERE v = 2",
    "SELECT s, o FROM ONLY a WHERE v = chosen()",
    "SELECT s, o FROM a WHERE to_jsonb(a) ->> 'note' = '1'",
    "SELECT s, o FROM picked",
    "SELECT s, o FROM kept",
    "SELECT s, o FROM p",
    "SELECT o AS s, s AS o FROM p0",
    "SELECT a.s, p.o FROM a JOIN p USING (s)",
]
UNSEEN = "SELECT s, o FROM z WHERE at::date = '2024-01-01'"
RULES = "reach(x, y) :- r(x, y). reach(x, z) :- reach(x, y), reach(y, z). Hub(x) :- reach(x, 0)"
QUERY = "q(x, y) :- reach(x, y)"

#: {n} and {m} are nodes, and {k} is 0, 1 or 2.
WRITES = [
    "INSERT INTO a VALUES ({n}, {m}, {k}), ({m}, {k}, {n} % 3)",
    "INSERT INTO p VALUES ({n}, {m}, {k})",
    "INSERT INTO p2 VALUES ({n}, {m}, 2)",
    "INSERT INTO child VALUES ({n}, {m}, {k})",
    "INSERT INTO z VALUES ({n}, {m}, '2024-01-01 23:00+00')",
    "UPDATE a SET v = {k} WHERE s < {n}",
    "UPDATE a SET note = '{k}' WHERE o > {n}",
    "UPDATE p SET k = {k} WHERE s < {n}",
    "UPDATE p0 SET o = {m} WHERE s > {n}",
    "DELETE FROM a WHERE s = {n} OR o = {m}",
    "DELETE FROM p WHERE s = {n} OR o = {m}",
    "DELETE FROM z WHERE s < {n}",
]
DEFINITIONS = [
    "TRUNCATE p{k}",
    "ALTER TABLE p ATTACH PARTITION p2 FOR VALUES IN (2)",
    "ALTER TABLE p DETACH PARTITION p2",
    "ALTER TABLE child INHERIT a",
    "ALTER TABLE child NO INHERIT a",
    "ALTER TABLE {table} {switch} TRIGGER USER",
    "ALTER TABLE {table} ENABLE TRIGGER ALL",
    'DROP TRIGGER "ont 1 update" ON {table}',
    "ALTER TABLE a ADD c{k} int",
    "CREATE OR REPLACE VIEW picked AS SELECT s, o FROM {table} WHERE s > {k}",
    "CREATE OR REPLACE FUNCTION chosen() RETURNS int IMMUTABLE RETURN {k}",
    "REFRESH MATERIALIZED VIEW kept",
    "ALTER TABLE a {switch} ROW LEVEL SECURITY",
    "ALTER POLICY few ON a USING (v <> {k})",
    "ALTER VIEW picked SET (security_invoker = {flag})",
    "GRANT staff TO {role}",
    "REVOKE staff FROM {role}",
    "ALTER ROLE {role} BYPASSRLS",
    "ALTER ROLE {role} NOBYPASSRLS",
    "REVOKE SELECT ON p FROM asker",
    "GRANT SELECT ON p TO asker",
]
SETTINGS = [
    "SET timezone = '{zone}'",
    "SET session_replication_role = {origin}",
]
#: Such as detaching a table that is not attached, or waiting for the other connection.
REFUSALS = (errors.ProgrammingError, errors.IntegrityError, errors.OperationalError)


class History:
    def __init__(self, db, other, seed):
        self.db, self.other, self.chance = db, other, random.Random(seed)
        self.other.isolation_level = self.chance.choice(list(IsolationLevel)[1:3])
        self.sources = self.chance.sample(SOURCES, 2) + [UNSEEN] * (seed % 4 == 3)
        self.steps = []
        # With few kinds of statement in a history, each meets the others often.
        self.definitions = self.chance.sample(DEFINITIONS, 4)
        db.execute(f"{TABLES}; SET ROLE keeper; SELECT ont_create('o')")
        for source in self.sources:
            self.map(source)
        db.execute("SELECT ont_rule('o', %s)", [RULES])
        db.execute("SELECT ont_create_view('reached', %s)", [QUERY])
        db.execute("""SELECT ont_virtual_view('hubs', 'node', '{id}', '{"is_hub": "Hub"}');
            GRANT SELECT ON reached, hubs TO asker; RESET ROLE; SET lock_timeout = '20ms'""")
        self.text = one(db, "SELECT ont_sql(%s)", QUERY)

    def map(self, source):
        self.db.execute("SELECT ont_map('o', %s, 'r({s}, {o})')", [source])

    def run(self, db, templates):
        pick = self.chance.choice
        statement = pick(templates).format(
            n=pick(range(8)),
            m=pick(range(8)),
            k=pick(range(3)),
            table=pick(["a", "p", "p0"]),
            role=pick(["keeper", "asker"]),
            switch=pick(["ENABLE", "DISABLE"]),
            flag=pick(["on", "off"]),
            zone=pick(["UTC", "Asia/Tokyo"]),
            origin=pick(["origin", "replica"]),
        )
        self.steps.append(f"{'other: ' * (db is self.other)}{statement}")
        try:
            if db is self.other:
                db.execute("SET LOCAL lock_timeout = '20ms'")
            db.execute(statement)
        except REFUSALS:
            self.steps[-1] += " -- refused"
            db.rollback()

    def step(self):
        kind = self.chance.choices(range(7), [10, 4, 1, 1, 2, 2, 0.3])[0]
        if kind < 4:
            self.run(self.db, [WRITES, self.definitions, SETTINGS, ["CALL chase()"]][kind])
        elif kind == 4:
            self.run(self.other, [*WRITES, "CALL chase()", f"SELECT ont_answer('{QUERY}')"])
        else:
            self.steps.append("other: COMMIT")
            self.other.commit()
        if kind == 6:
            self.sources.append(self.chance.choice(SOURCES))
            self.steps.append(f"map {self.sources[-1]}")
            self.map(self.sources[-1])
            self.text = one(self.db, "SELECT ont_sql(%s)", QUERY)

    def closure(self):
        pairs = set(self.db.execute(" UNION ".join(self.sources)))
        while more := {(x, z) for x, y in pairs for w, z in pairs if y == w} - pairs:
            pairs |= more
        return pairs

    def check(self):
        readers = {
            "function": f"SELECT * FROM ont_query('{QUERY}') t (x int, y int)",
            "view": "TABLE reached",
            "text": self.text,
            "virtual view": "SELECT id, 0 FROM hubs WHERE is_hub",
        }
        role = self.chance.choice(["NONE", "keeper", "asker"])
        mode = self.chance.choice(["WRITE", "WRITE", "ONLY"])
        (reader,) = self.chance.choices(list(readers), [3, 1, 1, 1])
        self.steps.append(f"read the {reader} as {role}, READ {mode}")
        start = f"SET TRANSACTION READ {mode}; SET LOCAL ROLE {role}"
        expected = self.outcome(start, self.closure)
        if reader == "virtual view" and expected is not None:
            expected = {pair for pair in expected if pair[1] == 0}
        got = self.outcome(start, lambda: set(self.db.execute(readers[reader])))
        assert got == expected, "\n".join((*self.sources, *self.steps))

    def outcome(self, start, read):
        try:
            with self.db.transaction():
                self.db.execute(start)
                return read()
        except psycopg.errors.InsufficientPrivilege:
            return None


@pytest.mark.parametrize("seed", SEEDS)
def test_every_reader_gets_the_answers_of_their_own_rows(db, other, seed):
    history = History(db, other, seed)
    for _ in range(40):
        history.step()
        history.check()
