"""A category table that people edit, typing ahead, and tenants."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from statistics import median

from benchmarks.harness import Bench, Case, Connection, Figure, Run, query

EDITS_A_TURN = 9
LOAD = "A load"
EDGES = "SELECT id, 'is_a', parent, name FROM category"
JOINED = """SELECT c.name, 'is_a', p.name FROM category c LEFT JOIN category p ON p.id = c.parent"""
CATEGORIES = """
    CREATE TABLE category (id int PRIMARY KEY, parent int, name text);
    INSERT INTO category SELECT n, nullif(n / 8, 0), 'Category ' || n FROM generate_series(1, {}) n
"""
# Each takes a number that grows from turn to turn.
EDITS = {
    "rename one": "UPDATE category SET name = 'Renamed {n}' WHERE id = 19000 + {n}",
    "move one": "UPDATE category SET parent = 100 + {n} WHERE id = 18000 + {n}",
    "add one": "INSERT INTO category VALUES (1000000 + {n}, 99, 'New {n}')",
    "delete one": "DELETE FROM category WHERE id = 17000 + {n}",
    "move one with 584 under it": "UPDATE category SET parent = 5 + {n} % 2 WHERE id = 9",
    "move one with 4,680 under it": "UPDATE category SET parent = 5 + {n} % 2 WHERE id = 2",
}
TYPED = ("a", "gl", "asp", "caffei", "acetic ac", "cafeine")
TRIGRAMS = {
    "`pg_trgm`, ILIKE": """SELECT label FROM name WHERE label ILIKE '%%' || %(text)s || '%%'
        ORDER BY similarity(label, %(text)s) DESC LIMIT 10""",
    "`pg_trgm`, `<%`": """SELECT label FROM name WHERE %(text)s <%% label
        ORDER BY word_similarity(%(text)s, label) DESC LIMIT 10""",
}
PRODUCTS = """
    CREATE TABLE product AS
    SELECT n AS id, n % 10 AS tenant, {key} AS category, n % 100 AS price
    FROM generate_series(1, {rows}) n, abs(hashint4(n) % 20000) c (number);
    CREATE INDEX ON product USING ont (category);
    ALTER TABLE product ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON product USING (tenant = 1);
    GRANT SELECT ON product, pairs TO bench_tenant
"""
KEYS = {"int4": "{}", "text": "'C' || {}", "uuid": "md5({}::text)::uuid"}


def _wal(db: Connection, statement: str, parameters: list[str] | None = None) -> float:
    """Return the kilobytes that a statement logs, with the whole pages that follow a checkpoint."""
    position = "SELECT pg_current_wal_insert_lsn() - '0/0'"
    db.execute("CHECKPOINT")
    start = db.execute(position).fetchall()[0][0]
    db.execute(statement, parameters)
    return float(db.execute(position).fetchall()[0][0] - start) / 1000


def _editing(bench: Bench, db: Connection) -> Iterator[Case | Figure]:
    numbers, size = count(), bench.pick(quick=20_000, large=200_000)
    db.execute(CATEGORIES.format(size))
    db.execute("VACUUM ANALYZE category")

    def load(edges: str = EDGES) -> Run:
        run = query(db, "SELECT ont_load_edges('fresh', %s)", [edges])()
        db.execute("SELECT ont_drop('fresh')")
        return run

    def edit(statement: str) -> Run:
        # The load before it has left the caches cold and the plans outdated.
        runs = [query(db, statement.format(n=next(numbers)))() for _ in range(EDITS_A_TURN)]
        return Run(None, median(run.seconds for run in runs))

    db.execute("SELECT ont_follow('shop', %s)", [EDGES])
    theirs = _wal(db, "SELECT ont_load_edges('copy', %s)", [EDGES])
    for name, statement in EDITS.items():
        if bench.wants(title := f"{size:,} categories: {name}"):
            yield Case(
                title, partial(edit, statement), {LOAD: load}, 7, target=0.02, same_results=False
            )
            # The next number has the other parity than the last, so a branch really moves.
            ours = _wal(db, statement.format(n=next(numbers)))
            yield Figure(f"{title}: write-ahead log", ours, "kB", LOAD, theirs)
    db.execute("SELECT ont_load_edges('copy', %s)", [EDGES])
    ours = _wal(db, "SELECT ont_load_edges('copy', %s)", [EDGES])
    yield Figure(f"{size:,} categories: load again: write-ahead log", ours, "kB", LOAD, theirs)
    db.execute("SELECT ont_follow('shop', %s)", [JOINED])
    ours_joined, peers = partial(edit, EDITS["move one"]), {LOAD: partial(load, JOINED)}
    title = f"{size:,} categories: move one, behind a self-join"
    yield Case(title, ours_joined, peers, 7, target=0.02, same_results=False)


def _typing(bench: Bench, db: Connection) -> Iterator[Case | Figure]:
    path = bench.data("ontologies/derived/chebi-isa.obo.gz")
    db.execute("SELECT ont_load_file('chebi', %s)", [str(path)])
    db.execute("""
        CREATE EXTENSION pg_trgm;
        CREATE TABLE name AS SELECT term, label COLLATE "default" FROM ont.terms;
        CREATE INDEX ON name USING gin (label gin_trgm_ops)""")
    db.execute("VACUUM ANALYZE")
    ours = "SELECT label FROM ont_suggest(%(text)s, 'chebi')"
    for text in TYPED:
        typed = {"text": text}
        peers = {name: query(db, statement, typed) for name, statement in TRIGRAMS.items()}
        if text == "cafeine":
            # ILIKE forgives no typo, and so finds nothing.
            del peers["`pg_trgm`, ILIKE"]
        title = f"ChEBI: suggest for “{text}”"
        yield Case(title, query(db, ours, typed), peers, 9, target=0.5, same_results=False)
    first = bench.cold(db, ours, {"text": "a"})
    yield Figure("ChEBI: a connection's first suggestion", first.seconds, "s")
    if first.own_mb is not None:
        yield Figure("ChEBI: that connection's own memory", first.own_mb, "MB")


def _tenants(bench: Bench, db: Connection, type: str) -> Iterator[Case]:
    key, rows = KEYS[type].format, bench.pick(quick=1_000_000, large=10_000_000)
    edges = f"""SELECT {key("n")}, 'is_a', {key("nullif(n / 8, 0)")}, 'Category ' || n
        FROM generate_series(1, 20000) n"""
    db.execute("SELECT ont_load_edges('shop', %s)", [edges])
    db.execute("SELECT ont_create_closure('pairs', 'shop', type => %s)", [type])
    db.execute(PRODUCTS.format(key=key("c.number"), rows=rows))
    db.execute("VACUUM ANALYZE")
    db.execute("SET ROLE bench_tenant")
    for root, terms in ((100, 73), (10, 585)):
        total = "SELECT sum(price) FROM product"
        ours = f"{total} WHERE ont_related(category, 'is_a', 'Category {root}', 'shop')"
        join = f"{total} JOIN pairs ON term1 = category WHERE term2 = {key(root)}"
        title = f"One tenant of ten, {rows:,} rows: {terms} terms, {type}"
        yield Case(title, query(db, ours), {"Closure join": query(db, join)}, 9)


def cases(bench: Bench) -> Iterator[Case | Figure]:
    with bench.database() as db:
        yield from _editing(bench, db)
        db.execute("CREATE ROLE bench_tenant")
    for type in KEYS:
        with bench.database() as db:
            yield from _tenants(bench, db, type)
    with bench.database() as db:
        yield from _typing(bench, db)
