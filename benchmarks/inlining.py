"""A LIMIT or a filter around a call of ont_answer, and a filter on a view of answers."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Case, Figure, query

_ASKED = "'q(o, c) :- customer(o, c)'"


def cases(bench: Bench) -> Iterator[Case | Figure]:
    rows = bench.pick(quick=400_000, large=4_000_000)
    with bench.database() as db:
        db.execute(
            f"""CREATE TABLE orders AS
                SELECT id, 'c' || id % 1000 AS customer, id / 1000 AS day
                FROM generate_series(1, {rows}) id;
            ALTER TABLE orders ADD PRIMARY KEY (id);
            SELECT ont_create('shop'),
                ont_map('shop', 'orders', 'customer(<orders/{{id}}>, {{customer}}),
                    day(<orders/{{id}}>, {{day}})');
            SELECT ont_create_view('placed', {_ASKED})"""
        )
        db.execute("VACUUM ANALYZE orders")
        answers = f"ont_answer({_ASKED})"
        repeating = "ont_answer('q(c, d) :- customer(o, c), day(o, d)')"
        every = {"All the answers": query(db, f"SELECT count(answer) FROM {answers}")}
        for name, statement in (
            ("LIMIT 10", f"SELECT * FROM {answers} LIMIT 10"),
            ("LIMIT 10 of those that may repeat", f"SELECT * FROM {repeating} LIMIT 10"),
            ("One by its name", f"SELECT * FROM {answers} WHERE answer->>'o' = 'orders/10248'"),
            ("One by its name, from a view", "SELECT * FROM placed WHERE o = 'orders/10248'"),
        ):
            ours = query(db, statement)
            yield Case(f"{name}, {rows:,} answers", ours, every, target=0.05, same_results=False)
