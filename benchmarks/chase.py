"""The chase, against Nemo, and catching up after changes."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from psycopg.sql import quote

from benchmarks import _nemo_rules
from benchmarks.harness import Bench, Case, Connection, Figure, Run, query
from pgont.client import chasebench
from pgont.client.chasebench import Scenario

SUITE = "suites/chasebench"
# Nothing that users call discards stored facts without a reason.
FORGET = """UPDATE ont._state SET token = NULL; TRUNCATE ont._fact"""
STORE = """SELECT ont_configure('o', '{"inferences": "store"}')"""
# ChaseBench has one university. Each copy gets other names for it and for all that is in it.
MARKED = r"regexp_replace({0}, 'University0(?!\d)', chr(1)) AS {0}"
COPIED = "replace({}, chr(1), 'University' || 1000 + copy)"
# So little that the smallest case fills it, and any further memory shows.
LITTLE_MEMORY = "1MB"


@dataclass
class Chased:
    """A scenario in the database."""

    bench: Bench
    db: Connection
    scenario: Scenario
    # For each call of `afresh`: the seconds of the chase, and those with the queries.
    seconds: list[tuple[float, float]] = field(default_factory=list)

    def counts(self, db: Connection) -> dict[str, int]:
        """Count the answers of each query."""
        statement = "SELECT count(*) FROM ont_answer(%s, 'o')"
        queries = self.scenario.queries.items()
        return {title: db.execute(statement, [text]).fetchall()[0][0] for title, text in queries}

    def afresh(self) -> Run:
        """Chase from nothing and answer the queries, in a new connection."""
        self.db.execute(FORGET)
        with self.bench.connect(self.db.info.dbname) as db:
            start = time.perf_counter()
            db.execute("CALL chase('o')")
            chased = time.perf_counter()
            counts = self.counts(db)
            self.seconds.append((chased - start, time.perf_counter() - start))
            return Run(counts, self.seconds[-1][1])

    def deriving(self) -> Run:
        """Answer the queries with nothing stored, in a new connection."""
        with self.bench.connect(self.db.info.dbname) as db:
            db.execute("SET ont.on_stale = derive")
            start = time.perf_counter()
            return Run(self.counts(db), time.perf_counter() - start)

    def typical(self) -> tuple[float, float]:
        """The medians of `seconds`, of which there are made to be three."""
        while len(self.seconds) < 3:
            self.afresh()
        alone, with_queries = map(statistics.median, zip(*self.seconds, strict=True))
        return alone, with_queries

    def own_memory(self) -> float:
        """The peak of a connection that chases and answers the queries, in MB."""
        self.db.execute(FORGET)
        texts = map(quote, self.scenario.queries.values())
        answers = "".join(f"SELECT count(*) FROM ont_answer({text}, 'o');" for text in texts)
        script = f"SET work_mem = '{LITTLE_MEMORY}'; CALL chase('o'); {answers}"
        return self.bench.cold(self.db, script).own_mb or 0

    def catch_up(self) -> Run:
        """Delete a thousandth of the rows, put back those deleted before, and chase."""
        with self.db.transaction():
            for relation in self.scenario.source:
                table, aside = f'o."{relation}"', f'o."{relation} aside"'
                self.db.execute(f"""
                    CREATE TABLE IF NOT EXISTS {aside} (LIKE {table});
                    WITH back AS (DELETE FROM {aside} RETURNING *),
                        gone AS (DELETE FROM {table} WHERE random() < 0.0005 RETURNING *),
                        kept AS (INSERT INTO {aside} TABLE gone)
                    INSERT INTO {table} TABLE back""")
        return query(self.db, "CALL chase('o')")()


def lubm(bench: Bench, db: Connection, universities: int) -> Chased:
    """LUBM's OWL ontology over an indexed table for each class and property."""
    scenario = chasebench.read(bench.data(f"{SUITE}/LUBM"))
    chasebench.load(db, replace(scenario, rules=""), "o")
    db.execute("SELECT ont_unmap(id) FROM ont.mappings")
    db.execute("SELECT ont_load_file('o', %s)", [str(bench.data("suites/lubm/univ-bench.owl"))])
    for relation, columns in scenario.source.items():
        table, names = f'o."{relation}"', [f'"{name}"' for name, _ in columns]
        db.execute(f"""
            WITH one AS MATERIALIZED (
                SELECT {", ".join(map(MARKED.format, names))} FROM {table}
                WHERE {names[0]} ~ 'University0(?!\\d)')
            INSERT INTO {table}
            SELECT {", ".join(map(COPIED.format, names))}
            FROM generate_series(1, {universities - 1}) copy, one""")
        for name in names:
            db.execute(f"CREATE INDEX ON {table} ({name})")
        target = f"{relation.removeprefix('src_')}({', '.join(f'{{{n}}}' for n in names)})"
        db.execute("SELECT ont_map('o', %s, %s)", [table, target])
    db.execute("VACUUM ANALYZE")
    return Chased(bench, db, scenario)


def lubm_cases(bench: Bench) -> Iterator[Case | Figure]:
    times, memory = {}, {}
    sizes = bench.pick(quick=(1, 10), large=(10, 100))
    small, large = (f"LUBM({size})" for size in sizes)
    for size, name in zip(sizes, (small, large), strict=True):
        if not bench.wants(name):
            continue
        with bench.database() as db:
            chased = lubm(bench, db, size)
            nemo = _nemo_rules.side(db, chased.scenario, "o", bench.scratch / "nemo")
            repeats = 3 if size < 100 else 1
            title = f"{name}: chase and 14 queries"
            yield Case(title, chased.afresh, {"Nemo": nemo}, repeats, False, target=1.5)
            db.execute(STORE)
            chased.seconds.clear()
            title = f"{name}: the same, with all inferences stored"
            yield Case(title, chased.afresh, {"Nemo": nemo}, repeats, False, target=1.5)
            if size <= 10:
                title = f"{name}: 14 queries, each deriving for itself"
                yield Case(title, chased.deriving, {"Nemo": nemo}, repeats, False, target=1.5)
            times[name], memory[name] = chased.typical(), chased.own_memory()
            if name == large:
                db.execute("VACUUM ANALYZE ont._fact")
                chased.catch_up()
                title = f"{name}: catch up after 0.1% of the rows change"
                whole = {"A whole chase": lambda: Run(None, times[large][0]), "Nemo, again": nemo}
                yield Case(title, chased.catch_up, whole, repeats, False, 0.05, same_results=False)
    for name, mb in memory.items():
        yield Figure(f"{name}: the connection's own memory, work_mem {LITTLE_MEMORY}", mb, "MB")
    if len(times) == 2:
        growth = f"{large} over {small}"
        yield Figure(f"{growth}: own memory", memory[large] / memory[small], "×", at_most=1.25)
        for work, one, ten in zip(("chase", "chase and queries"), *times.values(), strict=True):
            yield Figure(f"{growth}: time of the {work}", ten / one, "×", at_most=12)


def chasebench_cases(bench: Bench) -> Iterator[Case | Figure]:
    scenarios = [("doctors 10k", "doctors", "10k", 3), ("deep 100", "deep/100.tar.gz", None, 2)]
    larger = [("doctors 100k", "doctors", "100k", 3), ("deep 200", "deep/200.tar.gz", None, 1)]
    times = {}
    for name, path, size, repeats in sorted(bench.pick(scenarios, scenarios + larger), key=str):
        if not bench.wants(title := f"ChaseBench {name}: chase and queries"):
            continue
        scenario = _nemo_rules.without_equality(
            chasebench.read(bench.data(f"{SUITE}/{path}"), size)
        )
        with bench.database() as db:
            chasebench.load(db, scenario, "o")
            nemo = _nemo_rules.side(db, scenario, "o", bench.scratch / "nemo")
            chased = Chased(bench, db, scenario)
            yield Case(title, chased.afresh, {"Nemo": nemo}, repeats, False, target=3)
            if size:
                times[size] = chased.typical()[1]
    if len(times) == 2:
        name = "ChaseBench doctors 100k over 10k: time of the chase and queries"
        yield Figure(name, times["100k"] / times["10k"], "×", at_most=12)


def recursion_figure(bench: Bench, name: str) -> Figure:
    """A statement with several recursive queries, over a table that has no statistics."""
    axioms = """Prefix(:=<http://example.org/>) Ontology(
        HasKey(:A (:r :s) ()) TransitiveObjectProperty(:r) SubObjectPropertyOf(:s :r))"""
    target = "r(<p/{a}>, <p/{b}>), s({a}, <p/{b}>), A(<p/{a}>), A({a})"
    with bench.database() as db:
        db.execute("CREATE TABLE t (a, b) AS VALUES (1, 2), (2, 3)")
        db.execute("SELECT ont_load('o', %s)", [axioms])
        db.execute("SELECT ont_map('o', 't', %s)", [target])
        return Figure(name, bench.cold(db, "CALL chase('o')").own_mb or 0, "MB", at_most=40)


def cases(bench: Bench) -> Iterator[Case | Figure]:
    yield from lubm_cases(bench)
    yield from chasebench_cases(bench)
    if bench.wants(name := "Two rows, with a key on a transitive property: own memory"):
        yield recursion_figure(bench, name)
