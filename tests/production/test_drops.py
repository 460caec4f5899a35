"""Roles that are dropped, and DDL that has nothing to do with ont."""

import pytest
from psycopg import errors

from tests import tour
from tests.production import ward
from tests.production.ward import ask, is_fresh, one

ROWS_LEFT = """SELECT relname FROM pg_class
    WHERE relnamespace = 'ont'::regnamespace AND (relname ~ ' ' OR relkind = 'r'
        AND query_to_xml(format('SELECT FROM %s', oid::regclass), true, true, '')::text <> '')"""


@pytest.fixture
def left(db):
    """The ward belongs to a role that is to go, and its tables to one that stays."""
    db.execute(f"{ward.TABLES}; {ward.ROWS}; CREATE ROLE leaver IN ROLE ont_admin")
    db.execute("GRANT SELECT ON patient, diagnosis TO leaver; SET ROLE leaver")
    ward.load(db)
    ward.map_tables(db)
    db.execute("CALL chase(); RESET ROLE")
    return db


def test_an_ontology_goes_with_its_owner(left):
    left.execute("DROP OWNED BY leaver; DROP ROLE leaver")
    left.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina'); CALL chase()")
    assert left.execute(ROWS_LEFT).fetchall() == []
    assert one(left, "SELECT count(*) FROM pg_trigger WHERE tgname LIKE 'ont %'") == 0
    ward.load(left)
    ward.map_tables(left)
    assert ask(left) == [1, 3]


def test_nobody_stands_in_for_an_owner_that_is_gone(left):
    left.execute("CREATE SCHEMA away AUTHORIZATION leaver; SET ROLE leaver")
    left.execute('ALTER VIEW ont."ontology 1" SET SCHEMA away; RESET ROLE')
    left.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    for role in ("leaver", "postgres"):
        left.execute(f"SET ROLE {role}")
        for statement in ("CALL chase()", f"SELECT ont_answer('{ward.LIVE}')"):
            with pytest.raises(errors.InsufficientPrivilege, match="has no owner"):
                left.execute(statement)
    with pytest.raises(errors.InsufficientPrivilege, match="must be owner"):
        left.execute("SET ROLE leaver; SELECT ont_drop('ward', cascade => true)")
    left.execute("SELECT ont_drop('ward', cascade => true); DROP OWNED BY leaver; DROP ROLE leaver")
    assert left.execute(ROWS_LEFT).fetchall() == []


def test_so_do_the_owner_s_mapped_tables_and_views(db):
    db.execute("CREATE ROLE leaver IN ROLE ont_admin; GRANT CREATE ON SCHEMA public TO leaver")
    db.execute("CREATE ROLE stranger; SET ROLE leaver")
    ward.set_up(db)
    db.execute(f"""SELECT ont_create_view('heart', '{ward.STORED}'),
        ont_virtual_view('patient_plus', 'patient', '{{id}}', '{{"known": "Patient"}}')""")
    db.execute("SET ROLE stranger")
    with pytest.raises(errors.InsufficientPrivilege):
        db.execute("DROP OWNED BY leaver")
    db.execute("SET ROLE leaver; DROP OWNED BY CURRENT_USER; RESET ROLE")
    assert db.execute(ROWS_LEFT).fetchall() == []
    assert one(db, "SELECT count(*) FROM pg_proc WHERE proname LIKE 'view %'") == 0


def test_every_kind_of_object_goes_with_its_owner(db):
    tour.fill(db)
    db.execute("DROP OWNED BY tour_curator; DROP ROLE tour_curator")
    assert db.execute(ROWS_LEFT).fetchall() == []
    assert one(db, "SELECT count(*) FROM pg_proc WHERE proname LIKE 'view %'") == 0


@pytest.mark.parametrize(
    ("statement", "dependent"),
    [
        ("CREATE INDEX i ON diagnosis USING ont (code) WITH (ontology = 'ward')", "index public.i"),
        (f"SELECT ont_create_view('heart', '{ward.STORED}')", "view public.heart"),
        ("SELECT ont_load('user', 'Ontology(Import(<ward>))')", 'ontology "user"'),
        ("SELECT ont_create('user'), ont_enrich('user', 'ward')", 'ontology "user"'),
    ],
)
def test_the_drop_is_refused_while_others_need_the_ontology(left, statement, dependent):
    left.execute(statement)
    with pytest.raises(errors.DependentObjectsStillExist, match=f"{dependent} depends on it"):
        left.execute("DROP OWNED BY leaver")
    left.execute("REASSIGN OWNED BY leaver TO postgres; DROP OWNED BY leaver; DROP ROLE leaver")
    assert ask(left) == [1]


def calls(db, statement):
    """How often a statement calls each of ont's functions."""
    counts = "SELECT funcname, calls FROM pg_stat_xact_user_functions WHERE schemaname = 'ont'"
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL track_functions = 'all'")
        before = dict(db.execute(counts).fetchall())
        db.execute(statement)
        return {name for name, count in db.execute(counts) if count > before.get(name, 0)}


def test_unrelated_ddl_looks_at_no_mapped_table_and_compiles_no_view(db):
    ward.set_up(db)
    db.execute("SELECT ont_create_view('heart', %s)", [ward.STORED])
    unrelated = """CREATE TYPE e AS ENUM ('a'); ALTER TYPE e RENAME VALUE 'a' TO 'b';
        CREATE TABLE u (id int CONSTRAINT k PRIMARY KEY, n e); ALTER TABLE u ADD m int;
        CREATE UNIQUE INDEX i ON u (m); CREATE VIEW v AS TABLE u; CREATE INDEX j ON patient (name);
        DROP INDEX i, j; ALTER TABLE u DROP CONSTRAINT k; DROP TABLE u CASCADE"""
    costly = {"_layout", "_follow_drops"}
    assert calls(db, unrelated) & costly == set()
    related = "ALTER TABLE patient ADD m int; CREATE UNIQUE INDEX i ON patient (m); DROP INDEX i"
    assert calls(db, related) & costly == costly
    assert is_fresh(db)


def test_a_type_that_a_mapped_column_rests_on_is_related(db):
    db.execute("CREATE TYPE code AS ENUM ('Angina', 'Flu'); CREATE DOMAIN known AS code")
    ward.set_up(db, ward.TABLES.replace("code text", "code known"))
    db.execute("ALTER TYPE code RENAME VALUE 'Flu' TO 'HeartDisease'")
    assert ask(db) == [1, 2]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            "ALTER TABLE parent ENABLE ROW LEVEL SECURITY; "
            "CREATE POLICY p ON parent USING (id = 1)",
            [1],
        ),
        ("CREATE TABLE old () INHERITS (child); INSERT INTO old VALUES (3, 9), (1, 1)", [1, 2]),
        (
            "CREATE SCHEMA s CREATE TABLE old () INHERITS (child); INSERT INTO s.old VALUES (3, 9)",
            [1, 2],
        ),
        (
            "ALTER TABLE child ALTER CONSTRAINT fk DEFERRABLE INITIALLY DEFERRED; "
            "DELETE FROM parent",
            [],
        ),
    ],
)
def test_a_view_follows_a_key_that_stops_holding(db, change, expected):
    db.execute("""
        CREATE TABLE parent (id int PRIMARY KEY);
        CREATE TABLE child (id int PRIMARY KEY, p int NOT NULL CONSTRAINT fk REFERENCES parent);
        INSERT INTO parent VALUES (1), (2);
        INSERT INTO child VALUES (1, 1), (2, 2);
        SELECT ont_create('o'), ont_map('o', 'parent', 'P({id})'),
            ont_map('o', 'child', 'r({id}, {p})');
        SELECT ont_create_view('v', 'q(x) :- r(x, y), P(y)')""")
    with db.transaction(force_rollback=True):
        db.execute(f"{change}; SET LOCAL ROLE pg_read_all_data")
        assert [x for (x,) in db.execute("SELECT x FROM v ORDER BY 1")] == expected
