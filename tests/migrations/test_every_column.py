"""Whatever happens to any column, a view that is left has the rows that it had."""

import psycopg

from tests.migrations.test_columns import SHOP, column, view, views

AXIOMS = """SubClassOf(:customer :Party) SubClassOf(:supplier :Party)
    DataPropertyDomain(:customer_fax :Faxed)
    EquivalentClasses(:Regular ObjectIntersectionOf(:Party
        ObjectSomeValuesFrom(ObjectInverseOf(:sale_customer) :sale)))"""
RULES = """Big(s) :- sale_total(s, t), t > 10.
    near(x, y) :- customer_id(x, n), supplier_id(y, n).
    near(x, z) :- near(x, y), near(z, y)."""
QUERIES = [
    "q(x) :- Party(x)",
    "q(x) :- Faxed(x)",
    "q(x) :- Regular(x)",
    "q(x) :- Big(x)",
    "q(x, y) :- near(x, y)",
    "q(n) :- sale_customer(s, c), customer_name(c, n)",
    "q(x) :- customer_name(x, 'Ann'). q(x) :- customer_age(x, 9).",
    "q(x, n) :- sale_total(x, n). q(x, 0) :- sale_total(x, 20).",
    "q(x) :- customer(x), not Faxed(x)",
    "SELECT ?x ?f { ?x a :customer OPTIONAL { ?x :customer_fax ?f } }",
]
COLUMNS = """SELECT table_name, column_name, data_type = 'integer' FROM information_schema.columns
    WHERE table_name IN ('customer', 'supplier', 'sale') ORDER BY 1, 2"""


def contents(db):
    return {v: sorted(column(db, f"SELECT v::text FROM {v} v")) for v in views(db)}


def test_a_view_is_kept_whole_or_dropped_or_the_change_is_refused(db):
    db.execute(f"{SHOP}; SELECT ont_bootstrap('o')")
    db.execute("SELECT ont_add('o', %s)", [AXIOMS])
    db.execute("SELECT ont_rule('o', %s)", [RULES])
    for number, query in enumerate(QUERIES):
        view(db, f"v{number}", query)
    before, kept = contents(db), {}
    assert all(before.values())
    changes = [f"DROP TABLE {table} CASCADE" for table in ("customer", "supplier", "sale")]
    for table, name, is_integer in db.execute(COLUMNS).fetchall():
        changes.append(f"ALTER TABLE {table} DROP {name} CASCADE")
        changes += [f"ALTER TABLE {table} ALTER {name} TYPE text"] * is_integer
    for change in changes:
        try:
            with db.transaction(force_rollback=True):
                db.execute(change)
                after = contents(db)
        except (psycopg.errors.DependentObjectsStillExist, psycopg.errors.DatatypeMismatch):
            assert "TYPE" in change
            continue
        assert after == {name: before[name] for name in after}, change
        kept[change] = len(after)
    assert kept["ALTER TABLE supplier DROP name CASCADE"] == len(QUERIES)
