"""Named sets against a ready table of members, and comparing releases against loading one."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import _terminology
from benchmarks.harness import Bench, Case, Connection, query
from benchmarks.matching import EVENTS, ONTOLOGIES, TURNS, best

ROWS = 2_000_000
COHORT_SETS = 100

SETS = f"""
    CREATE TABLE code AS
        SELECT row_number() OVER (ORDER BY term) - 1 AS n, term FROM ont.terms
        WHERE kind = 'class' AND NOT obsolete;
    CREATE TABLE member AS
        SELECT size::text AS name, term FROM unnest(ARRAY[20, 1000, 10000]) size,
            LATERAL (SELECT term FROM code ORDER BY hashint8(n + size) LIMIT size) picked
        UNION ALL
        SELECT 'cohort/' || number, term FROM generate_series(1, {COHORT_SETS}) number,
            LATERAL (SELECT term FROM code ORDER BY hashint8(n * 1000 + number) LIMIT 200) picked;
    ALTER TABLE member ADD PRIMARY KEY (name, term);
    SELECT ont_define_set(name, json_agg(term)::text) FROM member GROUP BY name;
    CREATE TABLE cohort AS SELECT DISTINCT name FROM member WHERE name LIKE 'cohort/%';
"""
# The peer keeps reading the clean rows.
MISSPELT = """
    CREATE UNLOGGED TABLE misspelt AS
        SELECT id, CASE WHEN id % 2 = 0 THEN lower(code) ELSE code END AS code, amount FROM event
"""


def _filters(db: Connection, table: str, index: str, note: str, target: float) -> Iterator[Case]:
    for size in (20, 1000, 10000):
        members = f"SELECT term FROM member WHERE name = '{size}'"
        for what, columns in (("count", "count(*)"), ("sum", "sum(amount)")):
            if what == "sum" and index == "no index":
                continue
            select = f"SELECT {columns} FROM event WHERE code"
            forms = [f"{select} IN ({members})"]
            forms += [f"{select} = ANY (ARRAY({members}))"] * (index != "no index")
            ours = query(db, f"SELECT {columns} FROM {table} WHERE ont_in(code, '{size}')")
            name = f"2M rows: {what} in a set of {size:,} terms, {index}{note}"
            yield Case(name, ours, {"Member join": best(db, *forms)}, TURNS, target=target)


def _join(db: Connection, index: str) -> Case:
    ours = "SELECT name, count(*) FROM event JOIN cohort ON ont_in(code, name) GROUP BY name"
    theirs = """SELECT name, count(*) FROM event JOIN member ON term = code
                JOIN cohort USING (name) GROUP BY name"""
    name = f"2M rows: join with {COHORT_SETS} sets, {index}"
    return Case(name, query(db, ours), {"Member join": query(db, theirs)}, 9, target=1.1)


def _membership(db: Connection) -> Iterator[Case]:
    db.execute(SETS)
    db.execute(EVENTS.format(rows=ROWS))
    db.execute(MISSPELT)
    db.execute("VACUUM ANALYZE")
    for index in ("no index", "btree"):
        if index == "btree":
            db.execute("CREATE INDEX ON event (code); CREATE INDEX ON misspelt (code)")
        db.execute("""SELECT ont_configure('o', '{"ignore": []}')""")
        yield from _filters(db, "event", index, "", 1.1)
        yield _join(db, index)
        db.execute("""SELECT ont_configure('o', '{"ignore": ["case", "blanks", "dots"]}')""")
        yield from _filters(db, "misspelt", index, ", half misspelt", 1.5)


def _next_release(first: Path) -> Path:
    """Leave out one statement in a hundred, and put the rest in another order."""
    lines = first.read_text().splitlines(keepends=True)
    body = [line for n, line in enumerate(lines[2:-1]) if n % 100 != 50]
    middle = len(body) // 2
    second = first.with_stem("second")
    second.write_text("".join([*lines[:2], *body[middle:], *body[:middle], lines[-1]]))
    return second


def _diff(bench: Bench, db: Connection, name: str) -> Case:
    first = _terminology.write(bench.scratch / "first.ofn")
    second = _next_release(first)
    db.execute("SELECT ont_load_file('old', %s)", [str(first)])
    loaded = bench.cold(db, "SELECT ont_load_file('new', %s)", [str(second)])
    compare = "SELECT count(*) FROM ont_diff('old', 'new')"
    peers = {"Loading one": lambda: loaded}
    return Case(name, lambda: bench.cold(db, compare), peers, 3, False, 0.2, same_results=False)


def cases(bench: Bench) -> Iterator[Case]:
    if bench.data.has(ONTOLOGIES["HPO"]):
        with bench.database() as db:
            db.execute("SELECT ont_load_file('o', %s)", [str(bench.data(ONTOLOGIES["HPO"]))])
            yield from _membership(db)
    if bench.wants(name := "ont_diff of two SNOMED-sized releases"):
        with bench.database() as db:
            yield _diff(bench, db, name)
