"""Retyping, dropping and renaming what mappings read."""

import psycopg
import pytest

SHOP = """
    CREATE TABLE customer (id int PRIMARY KEY, name varchar(5), fax text, age int);
    CREATE TABLE supplier (id int PRIMARY KEY, name text);
    CREATE TABLE sale (id int PRIMARY KEY, customer int NOT NULL REFERENCES customer, total int);
    INSERT INTO customer VALUES (1, 'Ann', NULL, 30), (2, 'Bob', '555', 9);
    INSERT INTO supplier VALUES (1, 'Acme');
    INSERT INTO sale VALUES (7, 1, 20);
"""
PARTIES = ["customer/1", "customer/2", "supplier/1"]
TYPES = """SELECT format_type(atttypid, NULL) FROM pg_attribute WHERE attrelid = %s::regclass
    ORDER BY attnum"""
STORE = """SELECT ont_configure('o', '{"inferences": "store"}')"""


def column(db, query, *arguments):
    return [row[0] for row in db.execute(query, arguments or None)]


def rows(db, view):
    return sorted(column(db, f"TABLE {view}"))


def views(db):
    return column(db, "SELECT name FROM ont.views ORDER BY 1")


def view(db, name, query, options="{}"):
    db.execute("SELECT ont_create_view(%s, %s, 'o', %s)", [name, query, options])


@pytest.fixture(scope="module")
def bootstrapped(module_db):
    module_db.execute(SHOP)
    module_db.execute("""SELECT ont_bootstrap('o');
        SELECT ont_add('o', 'SubClassOf(:customer :Party) SubClassOf(:supplier :Party)')""")
    view(module_db, "party", "q(x) :- Party(x)")
    return module_db


@pytest.fixture
def shop(bootstrapped):
    with bootstrapped.transaction(force_rollback=True):
        yield bootstrapped


def refusal(db, statement):
    with pytest.raises(psycopg.errors.DependentObjectsStillExist) as caught, db.transaction():
        db.execute(statement)
    return caught.value.diag.message_primary.replace("public.", "")


def test_widening_reaches_views_of_every_kind(shop):
    view(shop, "ids", "q(n) :- customer_id(c, n)")
    view(shop, "lent", "q(n) :- customer_id(c, n)", '{"rights": "owner"}')
    shop.execute("""SELECT ont_virtual_view('plus', 'customer', '<customer/{id}>',
            '{"p": "Party"}');
        GRANT SELECT ON ids TO PUBLIC; ALTER VIEW ids RENAME n TO number""")
    before = column(shop, "SELECT m::text FROM ont.mappings m ORDER BY id")
    shop.execute("""ALTER TABLE customer RENAME age TO years;
        ALTER TABLE customer ALTER id TYPE bigint, ALTER name TYPE text COLLATE "C";
        INSERT INTO customer VALUES (5e9, 'Cornelia')""")
    assert column(shop, "SELECT m::text FROM ont.mappings m ORDER BY id") == before
    assert rows(shop, "ids") == rows(shop, "lent") == rows(shop, "plus") == [1, 2, 5 * 10**9]
    assert column(shop, TYPES, "plus") == ["bigint", "text", "text", "integer", "boolean"]
    assert column(shop, "SELECT max(age) FROM plus WHERE p") == [30]
    assert column(shop, "SELECT DISTINCT pg_collation_for(name) FROM plus") == ['"C"']
    assert column(shop, "SELECT has_column_privilege('public', 'ids', 'number', 'SELECT')") == [1]
    assert column(shop, "TABLE ont._postponed") == []


def test_keys_become_uuids(shop):
    view(shop, "buyers", "q(n) :- sale_customer(s, c), customer_name(c, n)")
    shop.execute("""ALTER TABLE sale DROP CONSTRAINT sale_customer_fkey;
        ALTER TABLE customer ALTER id TYPE text; ALTER TABLE sale ALTER customer TYPE text""")
    assert rows(shop, "buyers") == ["Ann"]
    shop.execute("""ALTER TABLE customer ALTER id TYPE uuid USING md5(id)::uuid;
        ALTER TABLE sale ALTER customer TYPE uuid USING md5(customer)::uuid;
        ALTER TABLE sale ADD FOREIGN KEY (customer) REFERENCES customer;
        SELECT ont_bootstrap('o'); CALL chase('o')""")
    assert rows(shop, "buyers") == ["Ann"]
    assert "customer/c4ca4238-a0b9-2382-0dcc-509a6f75849b" in rows(shop, "party")


def test_what_cannot_follow_a_new_type_refuses_it(shop):
    view(shop, "totals", "q(t) :- sale_total(s, t)")
    view(shop, "same", "q(c) :- customer_id(c, n), supplier_id(s, n)")
    view(shop, "adults", "q(c) :- customer_age(c, n), n > 17")
    shop.execute("""CREATE VIEW takings AS SELECT sum(t) FROM totals;
        SELECT ont_map('o', $$SELECT id FROM supplier WHERE name LIKE 'A%'$$, 'A({id})')""")
    assert "columns of view totals" in refusal(shop, "ALTER TABLE sale ALTER total TYPE numeric")
    assert "rows from view same" in refusal(shop, "ALTER TABLE supplier ALTER id TYPE text")
    assert "rows from view adults" in refusal(shop, "ALTER TABLE customer ALTER age TYPE text")
    assert "break mapping" in refusal(shop, "ALTER TABLE supplier ALTER name TYPE int USING 1")
    assert (rows(shop, "same"), rows(shop, "takings")) == (["customer/1"], [20])


def test_a_dropped_column_takes_only_its_atoms(shop):
    view(shop, "faxed", "q(c) :- customer_fax(c, f)")
    view(shop, "named", "q(n) :- customer_name(c, n)", '{"rights": "owner"}')
    assert "cannot drop column fax" in refusal(shop, "ALTER TABLE customer DROP fax")
    notices = []
    shop.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    shop.execute("ALTER TABLE customer DROP fax CASCADE, ALTER name TYPE text")
    assert notices == [
        'removed customer_fax(<customer/{id}>, {fax}) from mapping 1 of ontology "o"',
        "drop cascades to view public.faxed",
    ]
    assert views(shop) == ["named", "party"]
    assert (rows(shop, "party"), rows(shop, "named")) == (PARTIES, ["Ann", "Bob"])


@pytest.mark.parametrize(
    ("source", "kept"),
    [
        ("SELECT * FROM customer WHERE age > 1", True),
        ("SELECT DISTINCT id, name, upper(fax) AS fax FROM customer", True),
        ("SELECT c.id, name, fax FROM customer c LEFT JOIN sale USING (id)", True),
        ("SELECT id, name, (SELECT c.fax) FROM customer c", True),
        ("SELECT id, name, max(fax) AS fax FROM customer GROUP BY id", True),
        ("SELECT * FROM customer WHERE fax IS DISTINCT FROM ''", False),
        ("SELECT * FROM customer ORDER BY fax LIMIT 2", False),
        ("SELECT id, name, unnest(ARRAY[fax]) AS fax FROM customer", False),
        ("SELECT id, name, fax FROM customer UNION SELECT 1, 'Ann', ''", False),
    ],
)
def test_a_select_loses_the_column_unless_its_rows_depend_on_it(shop, source, kept):
    target = "N({name}), # a comment), with a comma\n F({id}, {FAX}), I({id})"
    shop.execute("SELECT ont_map('o', %s, %s, 'm')", [source, target])
    view(shop, "n", "q(x) :- N(x)")
    shop.execute("ALTER TABLE customer DROP fax CASCADE")
    left = shop.execute("SELECT target, source ~ 'fax' FROM ont.mappings WHERE name = 'm'")
    assert left.fetchall() == [("N({name}), I({id})", False)] * kept
    assert rows(shop, "n") == ["Ann", "Bob"] if kept else views(shop) == ["party"]


def test_a_generated_column_goes_with_its_input(shop):
    shop.execute("""ALTER TABLE sale ADD tax int GENERATED ALWAYS AS (total / 5) STORED;
        SELECT ont_map('o', 'sale', 'S({id}), tax({id}, {tax})', 'm');
        ALTER TABLE sale DROP total CASCADE""")
    assert column(shop, "SELECT target FROM ont.mappings WHERE name = 'm'") == ["S({id})"]


def test_a_column_that_no_atom_uses_needs_no_cascade(shop):
    shop.execute("""ALTER TABLE sale ADD note text;
        SELECT ont_map('o', 'SELECT DISTINCT * FROM sale', 'S({id})')""")
    view(shop, "s", "q(x) :- S(x)")
    shop.execute("ALTER TABLE sale DROP note")
    assert rows(shop, "s") == [7]


def test_a_view_goes_with_what_its_sql_does_not_mention(shop):
    shop.execute(
        """SELECT ont_map('o', 'customer', 'C({id})'), ont_map('o', 'sale', 'B({customer})')"""
    )
    view(shop, "both_", "q(x) :- C(x), B(x)")
    assert "customer t" not in column(shop, "SELECT ont_sql('q(x) :- C(x), B(x)')")[0]
    shop.execute("DROP TABLE customer CASCADE")
    assert views(shop) == []


def test_a_view_with_no_footprint_is_warned_of(shop):
    notices = []
    shop.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    shop.execute("UPDATE ont._view SET mappings = NULL, footprint = NULL; DROP TABLE sale CASCADE")
    assert "view public.party may have lost rows" in notices


def test_a_view_stays_without_a_table_that_adds_nothing(shop):
    shop.execute("DROP TABLE sale CASCADE")
    assert rows(shop, "party") == PARTIES


@pytest.mark.parametrize("drop", ["ALTER TABLE link DROP b", "DROP TABLE link"])
def test_stored_inferences_follow(shop, drop):
    shop.execute(f"""CREATE TABLE link (a, b, note) AS VALUES (1, 2, 'x'), (2, 3, 'y'); {STORE};
        SELECT ont_map('o', 'link', 'next({{a}}, {{b}}), note({{a}}, {{note}})');
        SELECT ont_rule('o', 'to(x, y) :- next(x, y). to(x, z) :- to(x, y), to(y, z).')""")
    view(shop, "reached", "q(y) :- to(1, y)")
    shop.execute("""CALL chase('o'); ALTER TABLE link DROP note CASCADE;
        ALTER TABLE link ALTER b TYPE bigint USING b + (b = 3)::int; CALL chase('o');
        INSERT INTO link VALUES (4, 5)""")
    assert rows(shop, "reached") == [2, 4, 5]
    status = "CALL chase('o'); SELECT fresh AND stored_facts > 0 FROM ont.status"
    assert list(shop.execute(status).results())[-1].fetchone() == (True,)
    shop.execute(f"{drop} CASCADE")
    assert views(shop) == ["party"]


def test_partitions_children_and_snapshots(shop):
    shop.execute("""
        CREATE TABLE whole (id int, size int) PARTITION BY HASH (id);
        CREATE TABLE part PARTITION OF whole FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        CREATE TABLE parent (size int); CREATE TABLE child (size int) INHERITS (parent);
        INSERT INTO whole VALUES (1, 2); INSERT INTO child VALUES (3);
        SELECT ont_map('o', t, 'Size({size})') FROM unnest('{part, child}'::text[]) t;
        SELECT ont_snapshot('o', 'v1');
        ALTER TABLE whole ALTER size TYPE bigint; ALTER TABLE parent DROP size CASCADE""")
    sizes = "SELECT x FROM ont_query('q(x) :- Size(x)', %s) t (x int) ORDER BY 1"
    assert column(shop, sizes, "o") == column(shop, sizes, "o@v1") == [2, 3]


def test_a_followed_table_can_be_retyped(shop):
    shop.execute("""CREATE TABLE tree (id, parent) AS VALUES (2, 1);
        SELECT ont_follow('tree', 'TABLE tree');
        ALTER TABLE tree ALTER id TYPE bigint USING id + 1; INSERT INTO tree VALUES (5e9, 3)""")
    terms = column(shop, "SELECT term FROM ont.terms WHERE ontology = 'tree' ORDER BY 1")
    assert terms == ["1", "3", "5000000000"]


def swaps(db):
    found = column(db, "SELECT message FROM ont_check('o') WHERE kind = 'renamed source'")
    return [message.split(",")[0].split(" ", 2)[2] for message in found]


def test_a_swap_by_renaming_is_shown(shop):
    shop.execute("""CREATE TABLE t (name) AS VALUES ('old');
        SELECT ont_map('o', 't', 'T({name})', 'a'), ont_map('o', 'TABLE t', 'U({name})', 'b')""")
    sources = "SELECT regexp_replace(source, '(?s).* FROM ', '') FROM ont.mappings WHERE name > ''"
    shop.execute("ALTER TABLE t RENAME TO t_old")
    assert (sorted(column(shop, sources)), swaps(shop)) == (["public.t_old", "t_old"], [])
    shop.execute("CREATE TABLE t (name) AS VALUES ('new')")
    assert swaps(shop) == ["does not read table public.t"] * 2
    shop.execute("DROP TABLE t; ALTER TABLE t_old RENAME TO t")
    assert (sorted(column(shop, sources)), swaps(shop)) == (["TABLE t", "t"], [])
    shop.execute("ALTER TABLE t RENAME name TO old; ALTER TABLE t ADD name text")
    assert swaps(shop) == ["does not read column public.t.name"] * 2
    shop.execute("SELECT ont_map('o', 't', 'T({name})', 'a')")
    assert len(swaps(shop)) == 1
