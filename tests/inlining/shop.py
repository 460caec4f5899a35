"""Some orders, and ways to look at statements about them."""

SHOP = """
CREATE TABLE orders (id int PRIMARY KEY, customer text, total int);
INSERT INTO orders SELECT n, 'c' || n % 50, n FROM generate_series(1, 500) n;
ANALYZE orders;
SELECT ont_load('shop', 'Prefix(:=<http://example.org/>)
    Ontology(Declaration(Class(:Deal)) SubClassOf(:Order :Deal))');
SELECT ont_map('shop', 'orders',
    'Order(<orders/{id}>), customer(<orders/{id}>, {customer}), total(<orders/{id}>, {total})');
"""
CUSTOMERS = "ont_query('q(o, c) :- customer(o, c)') t (o text, c text)"


def plan(db, statement, options="COSTS OFF"):
    return "\n".join(line for (line,) in db.execute(f"EXPLAIN ({options}) {statement}"))


def rows(db, statement):
    return sorted(db.execute(statement, prepare=False).fetchall(), key=repr)


def uninlined(statement):
    """The same statement with a volatile function in it."""
    return f"SELECT * FROM ({statement}) whole WHERE random() < 2"
