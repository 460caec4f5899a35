"""Matching coded rows, against hand-written SQL on a ready closure table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median

from benchmarks.harness import Bench, Case, Connection, Figure, Run, Side, query

ONTOLOGIES = {"HPO": "ontologies/large/hp.obo.gz", "ChEBI": "ontologies/derived/chebi-isa.obo.gz"}
CATEGORIES = 100
TURNS = 41

HIERARCHY = f"""
    CREATE UNLOGGED TABLE closure AS
        SELECT term2 AS ancestor, term1 AS descendant, distance FROM ont.closure
        WHERE relation = 'is_a' ORDER BY term2 COLLATE "C", term1 COLLATE "C";
    ALTER TABLE closure ADD PRIMARY KEY (ancestor, descendant) INCLUDE (distance);
    CREATE TABLE edge AS
        SELECT descendant AS child, ancestor AS parent FROM closure WHERE distance = 1;
    CREATE INDEX ON edge (parent, child);
    CREATE TABLE subtree AS SELECT ancestor AS root, count(*) AS size FROM closure GROUP BY 1;
    CREATE TABLE category AS
        SELECT root FROM subtree ORDER BY abs(size - 200), root LIMIT {CATEGORIES};
    CREATE TABLE code AS
        SELECT row_number() OVER (ORDER BY term) - 1 AS n, term FROM ont.terms
        WHERE kind = 'class' AND NOT obsolete;
"""

# Every term is as likely as any other, and the rows are in no order of theirs. So no plan gains
# from a few common codes, or from rows that lie together.
EVENTS = """
    CREATE UNLOGGED TABLE event AS
        SELECT id, term AS code, id % 100 AS amount FROM generate_series(1, {rows}) id
        JOIN code ON n = abs(hashint4(id)::int8) % (SELECT count(*) FROM code)
        ORDER BY id
"""


@dataclass(frozen=True)
class Subtree:
    root: str
    size: int

    @property
    def related(self) -> str:
        return f"ont_related(code, 'is_a', '{self.root}', 'o')"

    @property
    def descendants(self) -> str:
        return f"SELECT descendant FROM closure WHERE ancestor = '{self.root}'"

    @property
    def recursion(self) -> str:
        return f"""
            WITH RECURSIVE below (term) AS (
                SELECT '{self.root}'::text
                UNION SELECT child FROM edge JOIN below ON parent = term
            ) SELECT term FROM below"""


@dataclass(frozen=True)
class Setting:
    """The peers read `event`. So does ont, but for its own index, which is on a copy."""

    db: Connection
    prefix: str
    index: str = "no index"
    table: str = "event"


def subtrees(db: Connection) -> list[Subtree]:
    """Those nearest to 20 and to 1,000 terms, and the largest."""
    nearest = "SELECT root, size FROM subtree ORDER BY abs(size - %s), root LIMIT 1"
    return [Subtree(*db.execute(nearest, [size]).fetchall()[0]) for size in (20, 1000, 10**9)]


def best(db: Connection, *statements: str) -> Side:
    """Whichever of the statements is the quickest, by its median time over about a second."""

    def seconds(statement: str) -> float:
        times: list[float] = []
        while sum(times) < 1 and len(times) < TURNS:
            times.append(query(db, statement)().seconds)
        return median(times)

    return query(db, statements[0] if len(statements) == 1 else min(statements, key=seconds))


def _filter(at: Setting, name: str, columns: str, tree: Subtree) -> Case:
    select = f"SELECT {columns} FROM event WHERE"
    forms = [f"{select} code IN ({tree.descendants})"]
    if at.index != "no index":
        forms.insert(0, f"{select} code = ANY (ARRAY({tree.descendants}))")
    peers = {
        "Closure join": best(at.db, *forms),
        "Recursive CTE": query(at.db, f"{select} code IN ({tree.recursion})"),
    }
    ours = query(at.db, f"SELECT {columns} FROM {at.table} WHERE {tree.related}")
    target = 0.9 if at.index == "ont index" and tree.size >= 900 else 1.1
    return Case(name, ours, peers, TURNS, target=target)


def _join(at: Setting) -> Case:
    ours = f"""SELECT root, count(*) FROM {at.table}
               JOIN category ON ont_related(code, 'is_a', root, 'o') GROUP BY root"""
    theirs = """SELECT root, count(*) FROM event JOIN closure ON descendant = code
                JOIN category ON root = ancestor GROUP BY root"""
    name = f"{at.prefix}: join with {CATEGORIES} categories, {at.index}"
    return Case(name, query(at.db, ours), {"Closure join": query(at.db, theirs)}, 9, target=1.1)


def _distance(at: Setting, tree: Subtree) -> Case:
    ours = f"SELECT sum(ont_distance(code, 'is_a', '{tree.root}', 'o')) FROM event"
    theirs = f"""SELECT sum(distance) FROM event
                 LEFT JOIN closure ON descendant = code AND ancestor = '{tree.root}'"""
    name = f"{at.prefix}: ont_distance under {tree.size:,} terms"
    return Case(name, query(at.db, ours), {"Closure join": query(at.db, theirs)}, target=1.1)


def _first_query(bench: Bench, at: Setting, tree: Subtree) -> Case:
    ours = f"SELECT count(*) FROM {at.table} WHERE {tree.related}"
    theirs = f"SELECT count(*) FROM event WHERE code = ANY (ARRAY({tree.descendants}))"
    peers = {"Closure join": lambda: bench.cold(at.db, theirs)}
    return Case(f"{at.prefix}: first query of a connection", lambda: bench.cold(at.db, ours), peers)


def _build(db: Connection, table: str, method: str) -> Side:
    """A side that leaves its index behind. Its result is the size, so the sizes must be equal."""

    def side() -> Run:
        db.execute(f"DROP INDEX IF EXISTS by_{method}")
        run = query(db, f"CREATE INDEX by_{method} ON {table} USING {method} (code)")()
        return Run(db.execute(f"SELECT pg_relation_size('by_{method}')").fetchall(), run.seconds)

    return side


def _queries(bench: Bench, at: Setting) -> Iterator[Case]:
    """A count needs only the index, and a sum the rows too. Without an index they are alike."""
    trees = subtrees(at.db)
    for tree in trees:
        name = f"{at.prefix}: {{}} under {tree.size:,} terms, {at.index}"
        if bench.wants(name.format("count")):
            yield _filter(at, name.format("count"), "count(*)", tree)
        if bench.wants(name.format("sum")) and at.index != "no index" and tree != trees[-1]:
            yield _filter(at, name.format("sum"), "sum(amount)", tree)
    yield _join(at)


def _cases_of(bench: Bench, db: Connection, prefix: str, rows: int) -> Iterator[Case]:
    db.execute(EVENTS.format(rows=rows))
    db.execute("CREATE UNLOGGED TABLE copy AS TABLE event")
    db.execute("VACUUM ANALYZE")
    at, trees = Setting(db, prefix), subtrees(db)
    yield from _queries(bench, at)
    yield from (_distance(at, tree) for tree in trees[1:])

    ours, theirs = _build(db, "copy", "ont"), _build(db, "event", "btree")
    turns = 3 if rows < 10**7 else 1
    yield Case(f"{prefix}: build the index", ours, {"btree": theirs}, turns, False, target=2)
    db.execute("CREATE INDEX IF NOT EXISTS by_ont ON copy USING ont (code)")
    db.execute("CREATE INDEX IF NOT EXISTS by_btree ON event (code)")

    yield from _queries(bench, replace(at, index="btree"))
    at = replace(at, index="ont index", table="copy")
    yield from _queries(bench, at)
    yield _first_query(bench, at, trees[1])
    db.execute("DROP TABLE event, copy")


def _growth(bench: Bench, ontology: str) -> Iterator[Figure]:
    """How much longer the queries take on 20M rows than on 2M, for ont and for the closure join."""
    ours, theirs = {}, {}
    for name, large in bench.measured.items():
        small = bench.measured.get(name.replace("20M", "2M"))
        if name.startswith(f"{ontology}, 20M") and small and large.peer == "Closure join":
            case = name.partition(": ")[2]
            ours[case] = median(large.our_seconds) / median(small.our_seconds)
            theirs[case] = median(large.peer_seconds) / median(small.peer_seconds)
    if ours:
        worst = max(ours, key=ours.__getitem__)
        for title, own, other in (
            ("median of the cases", median(ours.values()), median(theirs.values())),
            (f"at worst ({worst})", ours[worst], theirs[worst]),
        ):
            name = f"{ontology}: time at ten times the rows, {title}"
            yield Figure(name, own, "×", "Closure join", other, at_most=12)


def cases(bench: Bench) -> Iterator[Case | Figure]:
    for ontology, path in ONTOLOGIES.items():
        if not bench.data.has(path):
            continue
        with bench.database() as db:
            db.execute("SELECT ont_load_file('o', %s)", [str(bench.data(path))])
            db.execute(HIERARCHY)
            for millions in bench.pick(quick=[2], large=[2, 20]):
                yield from _cases_of(bench, db, f"{ontology}, {millions}M rows", millions * 10**6)
        yield from _growth(bench, ontology)
