"""Text that the release's `ont_sql` wrote reads stores which today's queries no longer need."""

SET_UP = """
    CREATE TABLE item (id int PRIMARY KEY, parent int, kind text, weight float8, price numeric,
        made timestamptz, due date, lasts interval, tag uuid);
    INSERT INTO item SELECT n, nullif(n - 1, 0), 'Tool', n / 4.0, n * 1.50,
        '2020-01-01 10:00+02'::timestamptz + n * interval '1 h', '2020-01-01'::date + n,
        n * interval '1 day 1 min', md5(n::text)::uuid FROM generate_series(1, 3) n;
    SELECT ont_load('o', 'Prefix(:=<http://example.org/>) Ontology(SubClassOf(:Tool :Item)
        EquivalentClasses(:Part ObjectIntersectionOf(:Item ObjectSomeValuesFrom(:parent :Tool))))');
    SELECT ont_map('o', 'item', '{kind}({id}), parent({id}, {parent}),
        row({id}, {weight}, {price}, {made}, {due}, {lasts}, {tag})');
    SELECT ont_rule('o', 'up(x, y) :- parent(x, y). up(x, z) :- parent(x, y), up(y, z).
        copied(w, p, m, d, l, t) :- Part(x), row(x, w, p, m, d, l, t).
        made(m, x), Maker(m) :- Part(x).');
    CALL chase()"""
QUERIES = [
    "q(x) :- Item(x)",
    "q(x) :- Part(x)",
    "q(y) :- up(3, y)",
    "q(x, y) :- up(x, y)",
    "q(w, p, m, d, l, t) :- copied(w, p, m, d, l, t)",
    "q(x) :- copied(w, p, m, d, l, t), row(x, w, p, m, d, l, t)",
    "q(x) :- made(m, x), Maker(m)",
]
WRITES = [
    "SELECT",
    """INSERT INTO item SELECT 4, 3, kind, 1e30, 7, made, due, lasts, tag FROM item WHERE id = 1""",
    "DELETE FROM item WHERE id = 1",
]


def texts_of(db):
    db.execute(SET_UP)
    return [db.execute("SELECT ont_sql(%s)", [query]).fetchone()[0] for query in QUERIES]


def history(db, texts):
    """The rows of each text at first, and after each write and chase."""

    def rows():
        return [sorted(db.execute(f"SELECT r::text FROM ({text}) r")) for text in texts]

    yield rows()
    for write in WRITES:
        db.execute(write)
        db.execute("CALL chase()")
        yield rows()
