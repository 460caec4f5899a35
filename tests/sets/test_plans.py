"""Every plan finds the rows that plain Python does, whatever the ontology ignores."""

import random
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, cycle

import psycopg
import pytest

IGNORED = {
    "case": str.lower,
    "blanks": lambda s: "".join(s.split()),
    "dots": lambda s: s.replace(".", ""),
}
INDEXES = [
    None,
    "(code)",
    '(code COLLATE "C" DESC)',
    "(code text_pattern_ops, id)",
    "(kind, code)",
    "USING ont (code)",
    "USING hash (code)",
    "USING gin (codes)",
]
PLANS = [
    "SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off",
    "SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off",
]
PARALLEL = """SET LOCAL enable_seqscan = off; SET LOCAL parallel_setup_cost = 0;
    SET LOCAL parallel_tuple_cost = 0; SET LOCAL min_parallel_index_scan_size = 0;
    SET LOCAL min_parallel_table_scan_size = 0"""


class World:
    """Codes that are often alike but for case, blanks and dots, and rows that misspell them."""

    def __init__(self, db, seed, rows=1500):
        draw = random.Random(seed)
        words = ["".join(draw.choices("aAbB1é. ", k=draw.randint(1, 5))) for _ in range(900)]
        self.codes = sorted({word for word in words[:400] if word.strip(". ")})
        self.groups = {code: f"group{draw.randrange(4)}" for code in self.codes}
        self.values = [
            draw.choice([*words[:2], None, draw.choice(words), draw.choice(words)])
            for _ in range(rows)
        ]
        db.execute(
            "CREATE TABLE edge AS SELECT * FROM unnest(%s::text[], %s::text[]) u (c, p)",
            [self.codes, list(self.groups.values())],
        )
        db.execute("SELECT ont_load_edges('o', 'TABLE edge')")
        db.execute("SELECT ont_define_set('set' || n, 'group' || n) FROM generate_series(0, 3) n")
        db.execute(
            """CREATE TABLE t AS SELECT id::int - 1 AS id, 1 AS kind, code, ARRAY[code] AS codes
               FROM unnest(%s::text[]) WITH ORDINALITY u (code, id)""",
            [self.values],
        )
        db.execute("ANALYZE t")

    def pairs(self, ignored):
        def fold(text):
            for what in ignored:
                text = IGNORED[what](text)
            return text

        alike = {}
        for code in self.codes:
            alike.setdefault(fold(code), []).append(code)
        return sorted(
            {
                (id, int(self.groups[code][-1]))
                for id, value in enumerate(self.values)
                if value is not None
                for code in ([value] if value in self.groups else alike.get(fold(value), ()))
            }
        )


def configure(db, ignored):
    db.execute(
        "SELECT ont_configure('o', jsonb_build_object('ignore', %s::text[]))", [list(ignored)]
    )


def rows(db, settings, query):
    with db.transaction():
        db.execute(settings)
        return sorted(db.execute(query, prepare=False))


def plan(db, settings, query):
    return " ".join(line for (line,) in rows(db, settings, f"EXPLAIN {query}"))


def test_every_choice_of_what_to_ignore(db):
    world = World(db, 0)
    sizes = set()
    for ignored in (each for n in range(4) for each in combinations(IGNORED, n)):
        configure(db, ignored)
        expected = world.pairs(ignored)
        sizes.add(len(expected))
        for test in ("ont_in(code, 'set' || n)", "ont_related(code, 'is_a', 'group' || n, 'o')"):
            query = f"SELECT id, n FROM t JOIN generate_series(0, 3) n ON {test}"
            assert rows(db, "SELECT", query) == expected, (ignored, test)
    assert len(sizes) > 6


def test_every_index(db):
    world = World(db, 1)
    for ignored in ((), tuple(IGNORED)):
        configure(db, ignored)
        pairs = world.pairs(ignored)
        for index in INDEXES:
            db.execute(
                "DROP INDEX IF EXISTS i" + (f"; CREATE INDEX i ON t {index}" if index else "")
            )
            column = "codes" if "gin" in str(index) else "code"
            for settings in PLANS:
                for test in (
                    f"ont_in({column}, 'set2')",
                    f"ont_related({column}, 'is_a', 'group2', 'o')",
                ):
                    query = f"SELECT id, 2 FROM t WHERE kind = 1 AND {test}"
                    assert rows(db, settings, query) == [p for p in pairs if p[1] == 2], (
                        index,
                        test,
                    )
                query = f"""SELECT id, n FROM generate_series(0, 3) n
                            JOIN t ON ont_in({column}, 'set' || n)"""
                assert rows(db, settings, query) == pairs, index
            is_served = index in INDEXES[1:4] or "ont" in str(index) or (index and not ignored)
            text = plan(db, PLANS[1], f"SELECT FROM t WHERE kind = 1 AND ont_in({column}, 'set2')")
            assert ("_keys_in" in text) == bool(is_served), (index, text)


def test_parallel_scans_and_rows_that_are_gone(db):
    world = World(db, 2, rows=20000)
    db.execute("CREATE INDEX ON t USING ont (code); DELETE FROM t WHERE id % 2 = 1 OR code < 'a'")
    kept = {id for (id,) in db.execute("SELECT id FROM t")}
    configure(db, IGNORED)
    query = "SELECT id, 1 FROM t WHERE ont_in(code, 'set1')"
    assert {"Parallel", "Cond:"} < set(plan(db, PARALLEL, query).split())
    assert rows(db, PARALLEL, query) == [
        p for p in world.pairs(IGNORED) if p[1] == 1 and p[0] in kept
    ]


@pytest.fixture
def claims(db):
    db.execute("""SELECT ont_load_edges(o, $$VALUES ('E1', 'E'), ('F1', 'F')$$)
            FROM unnest('{o,p}'::text[]) o;
        SELECT ont_define_set('s', 'E', 'o');
        CREATE TABLE t AS SELECT unnest('{E1,e1,F1,f1}'::text[]) AS code;
        CREATE INDEX ON t USING hash (code); SET enable_seqscan = off""")


@pytest.mark.usefixtures("claims")
def test_a_prepared_statement_follows(db, other):
    db.execute(
        """PREPARE q AS SELECT string_agg(code, ' ' ORDER BY code COLLATE "C")
           FROM t WHERE ont_in(code, 's')"""
    )
    for change, expected in (
        ("""ont_configure('p', '{"ignore": ["case"]}')""", "E1"),
        ("ont_define_set('s', 'F', 'o')", "F1"),
        ("ont_define_set('s', 'F', 'p')", "F1 f1"),
        ("ont_define_set('s', 'E', 'o')", "E1"),
        ("""ont_configure('o', '{"ignore": ["case"]}')""", "E1 e1"),
        ("ont_add('o', 'SubClassOf(:F :E)')", "E1 F1 e1 f1"),
    ):
        other.execute(f"SELECT {change}")
        other.commit()
        assert db.execute("EXECUTE q").fetchone() == (expected,), change


@pytest.mark.usefixtures("claims")
def test_a_plan_from_before_the_setting_gives_no_wrong_answer(db, other):
    other.execute(
        "SET enable_seqscan = off; PREPARE q AS SELECT count(*) FROM t WHERE ont_in(code, 's')"
    )
    other.commit()
    other.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT")
    configure(db, ["case"])
    assert other.execute("EXECUTE q").fetchone() == (1,)
    other.commit()
    with pytest.raises(psycopg.errors.SerializationFailure):
        other.execute("EXECUTE q")
    other.rollback()
    assert other.execute("EXECUTE q").fetchone() == (2,)


@pytest.mark.usefixtures("claims")
def test_the_values_of_an_index_stay_hidden(db):
    db.execute("""CREATE INDEX plain ON t (code); CREATE ROLE set_viewer;
        CREATE VIEW v AS SELECT * FROM t WHERE ont_in(code, 's');
        GRANT SELECT ON v TO set_viewer""")
    configure(db, ["case"])
    try:
        db.execute("PREPARE q AS SELECT count(*) FROM v")
        assert db.execute("EXECUTE q").fetchone() == (2,)
        db.execute("SET ROLE set_viewer")
        assert db.execute("EXECUTE q").fetchone() == (2,)
        with pytest.raises(psycopg.errors.SerializationFailure):
            db.execute("SELECT ont._keys_in('s', NULL::text, 'plain')")
    finally:
        db.execute("RESET ROLE; DROP OWNED BY set_viewer; DROP ROLE set_viewer")


def test_other_types_of_column(db):
    db.execute("""CREATE EXTENSION citext; CREATE DOMAIN short AS varchar(9);
        CREATE TYPE listed AS ENUM ('1.5', '15', '2.5', '25', '7');
        SELECT ont_load_edges('o', $$VALUES ('1.5', 'top'), ('25', 'top'), ('2.5', 'other')$$);
        SELECT ont_define_set('s', 'top'), ont_configure('o', '{"ignore": ["dots"]}')""")
    for kind in ("short", "char(9)", "name", "citext", "numeric", "listed", "int2", "int8"):
        values = ["15", "25", "7", *["1.5", "2.5"] * ("int" not in kind)]
        db.execute(f"""DROP TABLE IF EXISTS t;
            CREATE TABLE t (code {kind}) PARTITION BY LIST (code);
            CREATE TABLE one PARTITION OF t FOR VALUES IN ('15');
            CREATE TABLE rest PARTITION OF t DEFAULT; CREATE INDEX ON t (code)""")
        db.execute(f"INSERT INTO t SELECT unnest(%s::text[])::{kind}", [values])
        query = "SELECT code::text FROM t WHERE ont_in(code, 's')"
        for settings in ("SELECT", *PLANS):
            expected = sorted((value,) for value in values if value not in ("7", "2.5"))
            assert rows(db, settings, query) == expected, kind
        assert ("_keys_in" in plan(db, PLANS[0], query)) == (kind != "name"), kind


def test_the_leaves_are_read_while_they_split(db, conninfo):
    World(db, 3, rows=5000)
    db.execute("CREATE INDEX ON t (code)")
    configure(db, IGNORED)
    writes = """DO $$ BEGIN FOR i IN 1..60 LOOP
        INSERT INTO t (id, code) SELECT id, code || repeat(' ', i) FROM t
            WHERE id % 60 = i LIMIT 300;
        DELETE FROM t WHERE id % 97 = i; COMMIT; END LOOP; END $$"""
    count = "SELECT count(*), sum(id) FROM t WHERE ont_in(code, 'set1')"
    with psycopg.connect(conninfo, autocommit=True) as writer, ThreadPoolExecutor() as pool:
        writing = pool.submit(writer.execute, writes)
        for settings in cycle((*PLANS, PARALLEL)):
            with db.transaction():
                db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                expected = db.execute(count.replace("code,", "code || '',")).fetchall()
                assert rows(db, settings, count) == expected
            if writing.done():
                break
        writing.result()
