"""What compiling costs: a point query, many mappings, and long queries.

Times are the backend's processor time.
"""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.harness import Bench, Case, Connection, Figure, Run, Side

CALLS = 1000
TURNS = 3
PATIENTS = """
    CREATE TABLE patient AS SELECT id, md5(id::text) AS name FROM generate_series(1, 100000) id;
    ALTER TABLE patient ADD PRIMARY KEY (id);
    ANALYZE patient;
    SELECT ont_create('o'), ont_map('o', 'patient', 'name(<patient/{id}>, {name})')"""
POINT = "'q(n) :- name($p, n)', 'o', %s"
POINT_QUERIES = {
    "ont_query": (f"ont_query({POINT}) t (n text)", "name"),
    "ont_answer": (f"ont_answer({POINT})", "jsonb_build_object('n', name)"),
}


def _processor_seconds(db: Connection) -> float:
    """Linux counts nanoseconds there. Elsewhere the clock ticks a hundred times a second."""
    counts = Path(f"/proc/{db.info.backend_pid}/schedstat")
    if counts.exists():
        return int(counts.read_text().split()[0]) / 1e9
    return float(sum(psutil.Process(db.info.backend_pid).cpu_times()[:2]))


def _run(db: Connection, statement: str, calls: Iterable[Any] = (None,)) -> Run:
    start = _processor_seconds(db)
    rows = [db.execute(statement, parameters).fetchall() for parameters in calls]
    return Run(rows, _processor_seconds(db) - start)


def _points(db: Connection, statement: str, parameter: Callable[[int], object]) -> Side:
    """psycopg prepares a statement that is run often."""
    keys = itertools.count(1)
    return lambda: _run(db, statement, ([parameter(key)] for key in itertools.islice(keys, CALLS)))


def _point_queries(db: Connection) -> Iterator[Case]:
    db.execute(PATIENTS)
    for name, (call, column) in POINT_QUERIES.items():
        yield Case(
            f"{CALLS:,} point queries with new values, {name}",
            _points(db, f"SELECT * FROM {call}", _patient),
            {"Prepared SQL": _points(db, f"SELECT {column} FROM patient WHERE id = %s::int", str)},
            repeats=11,
            target=2,
            allowance=CALLS * 50e-6,
        )


def _patient(key: int) -> str:
    return json.dumps({"p": {"@id": f"patient/{key}"}})


def _map_tables(bench: Bench, count: int) -> tuple[float, float, float]:
    """The seconds to map so many tables, to add a rule for each, and to query them all."""
    numbers = range(count)
    with bench.database() as db:
        db.execute("SET client_min_messages = warning")
        classes = " ".join(f"SubClassOf(:C{n} :Item)" for n in range(-1, count))
        db.execute("SELECT ont_load('o', %s)", [f"Prefix(:=<http://e/>) Ontology({classes})"])
        for n in numbers:
            db.execute(f"CREATE TABLE t{n} AS SELECT {n} AS id, 'a' AS name, 1 AS size")
        db.execute("""CREATE TABLE first AS SELECT 1 AS id;
            SELECT ont_map('o', 'first', 'C-1({id})'), ont_rule('o', 'warm(x) :- C-1(x)');
            SELECT ont_answer('q(x) :- C-1(x)')""")
        target = (
            "C{0}(<t{0}/{{id}}>), name(<t{0}/{{id}}>, {{name}}), size{0}(<t{0}/{{id}}>, {{size}})"
        )
        mapped = _run(
            db, "SELECT ont_map('o', %s, %s)", ([f"t{n}", target.format(n)] for n in numbers)
        )
        asked = _run(db, "SELECT count(*) FROM ont_answer('q(x, n) :- Item(x), name(x, n)')")
        assert asked.result == [[(count,)]]
        rules = ([f"big{n}(x) :- size{n}(x, s), s > 0"] for n in numbers)
        return mapped.seconds, _run(db, "SELECT ont_rule('o', %s)", rules).seconds, asked.seconds


def _many_tables(bench: Bench) -> Iterator[Figure]:
    count = bench.pick(quick=100, large=300)
    few, many = (_map_tables(bench, n) for n in (count, 10 * count))
    steps = ("mapping them", "a rule for each", "a query over all")
    for step, one, ten in zip(steps, few, many, strict=True):
        yield Figure(f"Ten times {count} tables: {step}", ten / one, "×", at_most=12)


class Long(NamedTuple):
    """A query of any length, and the same in SQL."""

    ontology: str
    length: int
    query: Callable[[range], str]
    by_hand: Callable[[range], str]


def _path(steps: range) -> str:
    return "q(x0) :- " + ", ".join(f"r(x{n}, x{n + 1})" for n in steps)


LONG = {
    "UNION branches": Long(
        "plain",
        50,
        lambda ns: "SELECT * {" + " UNION ".join(f"{{ ?x :r {n} }}" for n in ns) + "}",
        lambda ns: " UNION ".join(f"SELECT s FROM e WHERE o = {n}" for n in ns),
    ),
    "OPTIONALs": Long(
        "plain",
        12,
        lambda ns: f"SELECT * {{ ?x a :A {' '.join(f'OPTIONAL {{ ?x :r ?y{n} }}' for n in ns)} }}",
        lambda ns: (
            f"SELECT DISTINCT e.s, {', '.join(f't{n}.o' for n in ns)} FROM e "
            + " ".join(f"LEFT JOIN e t{n} ON t{n}.s = e.s" for n in ns)
        ),
    ),
    "atoms": Long(
        "plain",
        5,
        _path,
        lambda ns: (
            "SELECT DISTINCT t0.s FROM e t0 "
            + " ".join(f"JOIN e t{n} ON t{n}.s = t{n - 1}.o" for n in ns[1:])
        ),
    ),
    "atoms under an existential": Long("cyclic", 5, _path, lambda _: "SELECT DISTINCT s FROM e"),
}
EDGES = """
    CREATE TABLE e AS SELECT s, s + 1 AS o FROM generate_series(1, 60) s;
    ANALYZE e;
    SELECT ont_load(name, 'Prefix(:=<http://e/>) Ontology(' || axioms || ')'),
        ont_map(name, 'e', 'r({s}, {o}), A({s})')
    FROM (VALUES ('plain', 'Declaration(Class(:A)) Declaration(ObjectProperty(:r))'),
        ('cyclic', 'SubClassOf(:A ObjectSomeValuesFrom(:r :A))')) ontologies (name, axioms)"""


def _compiled(db: Connection, long: Long, length: int) -> Run:
    """The quickest of a few turns. Blanks make each a query that has not been compiled."""
    texts = (long.query(range(length)) + " " * turn for turn in range(TURNS + 1))
    runs = [_run(db, "SELECT ont_sql(%s, %s)", [[text, long.ontology]]) for text in texts]
    return min(runs[1:], key=lambda run: run.seconds)


def _long_query(bench: Bench, db: Connection, name: str, long: Long) -> Iterator[Figure]:
    most = 10 * long.length
    one, ten = (_compiled(db, long, length) for length in (long.length, most))
    title = f"Compiling ten times {long.length} {name}"
    yield Figure(title, ten.seconds / one.seconds, "×", at_most=15)
    sql = db.execute("SELECT ont_sql(%s, %s)", [long.query(range(most)), long.ontology])
    ours, theirs = (bench.cold(db, s) for s in (sql.fetchall()[0][0], long.by_hand(range(most))))
    assert ours.result == theirs.result
    if ours.peak_mb and theirs.peak_mb:
        title = f"Running {most} {name}: memory against SQL by hand"
        yield Figure(title, ours.peak_mb / theirs.peak_mb, "×", at_most=2)


def cases(bench: Bench) -> Iterator[Case | Figure]:
    if bench.wants("point queries"):
        with bench.database() as db:
            yield from _point_queries(db)
    if bench.wants("tables"):
        yield from _many_tables(bench)
    with bench.database() as db:
        db.execute(EDGES)
        for name in filter(bench.wants, LONG):
            yield from _long_query(bench, db, name, LONG[name])
