"""Writes to a table that the chase tracks, against an untracked table."""

import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from benchmarks.harness import Bench, Case, Connection, Figure, Run, query

PEER = "An untracked table"
SET_UP = """
    CREATE TABLE plain (id int PRIMARY KEY, code text, note text);
    CREATE TABLE tracked (LIKE plain INCLUDING ALL);
    SELECT ont_create('o'), ont_map('o', 'tracked', 'code({id}, {code})');
    SELECT ont_configure('o', '{"inferences": "store"}');
    SELECT ont_rule('o', 'near(x, y) :- code(x, y). near(x, z) :- near(x, y), near(y, z)')
"""
FILL = "INSERT INTO {table} SELECT n, n % 977, md5(n::text) FROM generate_series(1, {rows}) n"
WHOLE_TABLE = {"INSERT": FILL, "UPDATE": "UPDATE {table} SET code = code || 'x'"}
ONE_ROW = {
    "INSERT": "INSERT INTO {table} VALUES (n, n % 977, md5(n::text))",
    "UPDATE": "UPDATE {table} SET code = code || 'x' WHERE id = n",
    "DELETE": "DELETE FROM {table} WHERE id = n",
}
# The loop runs in the server, so that no time of a client dilutes the trigger's.
LOOP = "DO $$ BEGIN FOR n IN 1..{{rows}} LOOP {}; COMMIT; END LOOP; END $$"


@dataclass(frozen=True)
class Writes:
    """A statement that writes so many rows of either table."""

    db: Connection
    verb: str
    statement: str
    rows: int

    def prepare(self, table: str) -> None:
        self.db.execute(f"TRUNCATE {table}")
        if self.verb != "INSERT":
            self.db.execute(FILL.format(table=table, rows=self.rows))
        # Nothing that users call empties the log without a chase, which is not measured here.
        self.db.execute("TRUNCATE ont._change; CHECKPOINT")

    def write(self, table: str) -> Run:
        return query(self.db, self.statement.format(table=table, rows=self.rows))()

    def side(self, table: str) -> Run:
        self.prepare(table)
        seconds = self.write(table).seconds
        return Run(self._value(f"SELECT sum(hashtext(t::text)) FROM {table} t"), seconds)

    def case(self, name: str, target: float | None = None) -> Case:
        peers = {PEER: partial(self.side, "plain")}
        return Case(name, partial(self.side, "tracked"), peers, target=target)

    def wal_bytes(self, table: str) -> float:
        self.prepare(table)
        start = self._value("SELECT pg_current_wal_insert_lsn() - '0/0'")
        self.write(table)
        return (self._value("SELECT pg_current_wal_insert_lsn() - '0/0'") - start) / self.rows

    def sizes(self, name: str) -> Iterator[Figure]:
        theirs, ours = self.wal_bytes("plain"), self.wal_bytes("tracked")
        logged = self._value("SELECT count(*) FROM ont._change WHERE columns IS NOT NULL")
        if logged != self.rows:
            raise RuntimeError(f"{name}: the log has {logged:g} of the {self.rows} rows")
        log = self._value("SELECT pg_total_relation_size('ont._change')") / self.rows
        yield Figure(f"{name}: growth of the change log", log, "bytes")
        yield Figure(f"{name}: write-ahead log", ours, "bytes", PEER, theirs)

    def _value(self, statement: str) -> float:
        return float(self.db.execute(statement).fetchall()[0][0] or 0)


@dataclass(frozen=True)
class FromPgbench(Writes):
    """The statement writes row `:n`, in a transaction of its own."""

    bench: Bench

    def write(self, table: str) -> Run:
        script = self.bench.scratch / "script.sql"
        script.write_text(f"\\set n :n + 1\n{self.statement.format(table=table)};\n")
        target = self.bench.cluster.conninfo(self.db.info.dbname)
        options = ["-n", "-Mprepared", "-Dn=0", f"-t{self.rows}", f"-f{script}"]
        command = [str(self.bench.cluster.programs / "pgbench"), *options]
        report = subprocess.check_output(
            [*command, f"{target} options=-csynchronous_commit=off"], text=True
        )
        return Run(None, self.rows / float(re.findall(r"tps = ([\d.]+)", report)[0]))


def _single_rows(bench: Bench, db: Connection) -> Iterator[Case | Figure]:
    for verb, statement in ONE_ROW.items():
        # Waiting for the disk hides much of the trigger's cost, so both ways are measured.
        for waits, rows in (("on", 1_000), ("off", bench.pick(quick=5_000, large=20_000))):
            db.execute(f"SET synchronous_commit = {waits}")
            writes = Writes(db, verb, LOOP.format(statement), rows)
            yield writes.case(f"{rows:,} commits of one {verb}, synchronous_commit {waits}")
        scripted = statement.replace("n::text", "n::int::text")
        sent = FromPgbench(db, verb, re.sub(r"\bn\b", ":n", scripted), rows, bench)
        yield sent.case(f"{rows:,} commits of one {verb} from pgbench", 1.25)
        if bench.wants(name := f"One {verb}"):
            yield from writes.sizes(name)
    db.execute("RESET synchronous_commit")


def cases(bench: Bench) -> Iterator[Case | Figure]:
    with bench.database() as db:
        db.execute(SET_UP)
        db.execute("CALL chase()")
        yield from _single_rows(bench, db)
        unmapped = Writes(db, "UPDATE", "UPDATE {table} SET note = 'x'", 300_000)
        yield unmapped.case(f"One UPDATE of an unmapped column in {unmapped.rows:,} rows", 1.25)
        for verb, statement in WHOLE_TABLE.items():
            writes = Writes(db, verb, statement, 300_000)
            yield writes.case(f"One {verb} of {writes.rows:,} rows, too many to log", 1.1)
