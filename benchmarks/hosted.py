"""The hosted form, against hand-written SQL on a ready closure table."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.harness import Bench, Case, Connection, Figure, query
from benchmarks.matching import EVENTS, HIERARCHY, ONTOLOGIES, TURNS, Subtree, subtrees
from pgont.client import Ontology
from pgont.client._hosted import installing, links

TARGET = 1.25
SIZE = """
    SELECT sum(pg_total_relation_size(oid))::float8 / 2 ^ 20 FROM pg_class
    WHERE relnamespace = 'ont'::regnamespace AND relkind = 'r'
"""


@contextmanager
def _hosted(bench: Bench) -> Iterator[Connection]:
    with bench.database() as db:
        db.execute("DROP EXTENSION ont CASCADE")
        installing.install(links.Blocking(db))
        yield db


def _filter(db: Connection, name: str, columns: str, tree: Subtree, *, has_index: bool) -> Case:
    """Ours are the two forms that the manual gives."""
    select = f"SELECT {columns} FROM event WHERE code"
    names = f"ont_names('is_a', '{tree.root}', 'o')"
    peers = {"Closure join": query(db, f"{select} IN ({tree.descendants})")}
    if has_index:
        ours = f"{select} = ANY ((SELECT {names})::text[])"
        peers["Closure as an array"] = query(db, f"{select} = ANY (ARRAY({tree.descendants}))")
    else:
        ours = f"{select} IN (SELECT unnest((SELECT {names})))"
    return Case(name, query(db, ours), peers, TURNS, target=TARGET)


def _view(db: Connection, name: str, tree: Subtree, extension: Connection) -> Case:
    sql = "SELECT ont_portable_sql(%s, 'o')"
    ((portable,),) = extension.execute(sql, [f'q(e) :- "{tree.root}"(e)'])
    db.execute(f"CREATE OR REPLACE VIEW portable AS {portable}")
    by_hand = query(db, f"SELECT sum(id) FROM event WHERE code IN ({tree.descendants})")
    ours = query(db, "SELECT sum(e) FROM portable")
    return Case(name, ours, {"Closure join": by_hand}, TURNS, target=TARGET)


def _views(bench: Bench, db: Connection, prefix: str, path: Path) -> Iterator[Case]:
    db.execute("ALTER TABLE event ADD PRIMARY KEY (id)")
    with bench.database() as extension:
        Ontology(extension, "o").load(path)
        extension.execute("""CREATE TABLE event (id int PRIMARY KEY, code text);
            SELECT ont_map('o', 'event', '{code}({id})')""")
        for tree in subtrees(db):
            yield _view(db, f"{prefix}: portable view of {tree.size:,} terms", tree, extension)


def _filters(db: Connection, prefix: str) -> Iterator[Case]:
    db.execute(HIERARCHY)
    db.execute(EVENTS.format(rows=2 * 10**6))
    db.execute("VACUUM ANALYZE")
    trees = subtrees(db)
    for tree in trees:
        name = f"{prefix}: count under {tree.size:,} terms, no index"
        yield _filter(db, name, "count(*)", tree, has_index=False)
    db.execute("CREATE INDEX ON event (code)")
    for tree in trees:
        for aggregate, columns in (("count", "count(*)"), ("sum", "sum(amount)")):
            if aggregate == "count" or tree != trees[-1]:
                name = f"{prefix}: {aggregate} under {tree.size:,} terms, btree"
                yield _filter(db, name, columns, tree, has_index=True)


def _load(bench: Bench, db: Connection, name: str, path: Path) -> Iterator[Case | Figure]:
    with bench.database() as extension:
        ours, theirs = Ontology(db, "o"), Ontology(extension, "o")
        peers = {"The extension": lambda: theirs.load(path)}
        if not bench.wants(title := f"Load {name}"):
            ours.load(path)
            return
        yield Case(title, lambda: ours.load(path), peers, repeats=1, warm_up=False)
        own, other = (each.execute(SIZE).fetchall()[0][0] for each in (db, extension))
        yield Figure(f"Space for {name}", own, "MB", "The extension", other)


def cases(bench: Bench) -> Iterator[Case | Figure]:
    for name, path in ONTOLOGIES.items():
        if bench.data.has(path):
            with _hosted(bench) as db:
                yield from _load(bench, db, name, bench.data(path))
                yield from _filters(db, f"{name}, 2M rows")
                yield from _views(bench, db, f"{name}, 2M rows", bench.data(path))
