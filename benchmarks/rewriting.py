"""Definitions and linear rules, which unfold into a query, against hand-written SQL."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Case, Figure, query

SET_UP = """
    CREATE TABLE person (id int PRIMARY KEY, parent int);
    CREATE TABLE diagnosis (id int PRIMARY KEY, patient int NOT NULL REFERENCES person, code text);
    INSERT INTO person SELECT n, nullif(n / 3, 0) FROM generate_series(1, 100000) n;
    INSERT INTO diagnosis SELECT n, 1 + abs(hashint4(n)::int8) % 100000, 'D' || n % 100
        FROM generate_series(1, 500000) n;
    CREATE INDEX ON person (parent);
    CREATE INDEX ON diagnosis (patient);
    CREATE INDEX ON diagnosis (code);
    SELECT ont_load('o', 'Prefix(:=<http://example.org/>) Ontology(
        EquivalentClasses(:HeartPatient
            ObjectIntersectionOf(:Patient ObjectSomeValuesFrom(:has :HeartDisease)))'
        || string_agg(format('SubClassOf(:D%s :%sDisease)', n, kind), ' ') || ')')
    FROM generate_series(0, 99) n, LATERAL (SELECT 'Heart' WHERE n < 5 UNION SELECT '') k (kind);
    SELECT ont_map('o', 'person', 'Patient(<p/{id}>), parent({id}, {parent})'),
        ont_map('o', 'diagnosis', 'has(<p/{patient}>, <dx/{id}>), {code}(<dx/{id}>)');
    SELECT ont_rule('o', 'ancestor(x, y) :- parent(x, y).
            ancestor(x, z) :- parent(x, y), ancestor(y, z).');
    SELECT ont_create_view('heart', 'q(x) :- HeartPatient(x)'),
        ont_create_view('ancestor', 'q(x, y) :- ancestor(x, y)')"""
HEART = "FROM diagnosis WHERE code IN ('D0', 'D1', 'D2', 'D3', 'D4', 'HeartDisease')"
UP = """WITH RECURSIVE up (x, y) AS (
        SELECT id, parent FROM person WHERE parent IS NOT NULL {}
        UNION SELECT x, parent FROM up JOIN person ON id = y WHERE parent IS NOT NULL)
    SELECT x, y FROM up"""
DOWN = """WITH RECURSIVE down (x, y) AS (
        SELECT id, parent FROM person WHERE parent IS NOT NULL {}
        UNION SELECT id, y FROM down JOIN person ON parent = x)
    SELECT x, y FROM down"""
# Each has its query, its view, and the ways to write it by hand.
QUERIES = {
    "A defined class, whole": (
        "q(x) :- HeartPatient(x)",
        "TABLE heart",
        [f"SELECT 'p/' || patient {HEART} GROUP BY patient"],
    ),
    "A defined class, one individual": (
        "q(x) :- HeartPatient(x), x = <p/4710>",
        "SELECT * FROM heart WHERE x = 'p/4710'",
        [f"SELECT 'p/' || patient {HEART} AND patient = 4710 GROUP BY patient"],
    ),
    "A linear recursion, whole": (
        "q(x, y) :- ancestor(x, y)",
        "TABLE ancestor",
        [UP.format(""), DOWN.format("")],
    ),
    "A linear recursion, one individual's ancestors": (
        "q(x, y) :- ancestor(x, y), x = 99999",
        "SELECT * FROM ancestor WHERE x = 99999",
        [UP.format("AND id = 99999")],
    ),
    "A linear recursion, one individual's descendants": (
        "q(x, y) :- ancestor(x, y), y = 30",
        None,
        [DOWN.format("AND parent = 30")],
    ),
}


def _summed(rows: str, columns: str) -> str:
    """Sending the rows would take longer than finding them."""
    total = "length(x)" if columns == "x" else "x + y"
    return f"SELECT count(*), sum({total}) FROM ({rows}) r ({columns})"


def cases(bench: Bench) -> Iterator[Case | Figure]:
    with bench.database() as db:
        db.execute(SET_UP)
        db.execute("VACUUM ANALYZE")
        for title, (text, view, by_hand) in QUERIES.items():
            columns = "x, y" if "ancestor" in text else "x"
            typed = "x text" if columns == "x" else "x int, y int"
            ours = {"ont_query": f"SELECT * FROM ont_query('{text}') r ({typed})", "view": view}
            peers = {
                "By hand" + ", the other way" * n: query(db, _summed(sql, columns))
                for n, sql in enumerate(by_hand)
            }
            repeats = 5 if title == "A linear recursion, whole" else 21
            for way, sql in ours.items():
                if sql:
                    side = query(db, _summed(sql, columns))
                    yield Case(
                        f"{title}: {way}", side, peers, repeats, target=1.25, allowance=0.001
                    )
