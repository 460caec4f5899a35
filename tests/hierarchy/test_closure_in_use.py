"""A closure table among other roles, concurrent transactions, dumps and publications."""

import psycopg
import pytest
from psycopg import errors

from tests.hierarchy.test_closure import listed, stored
from tests.matching.plans import column, value
from tests.production.test_rights import role
from tests.support.postgres import restored

CREATE = "SELECT ont_create_closure('pairs', 'g')"


def add(term, parent=9):
    return f"SELECT ont_add('g', 'SubClassOf(:{term} :{parent})')"


def is_current(db, table="pairs"):
    return stored(db, table)[0] == listed(db, "is_a", "g")


def heard(db):
    """A list that gathers the connection's warnings."""
    messages = []
    db.add_notice_handler(lambda notice: messages.append(notice.message_primary))
    return messages


@pytest.fixture
def db(db):
    db.execute("SELECT ont_load_edges('g', 'SELECT n, n / 2 FROM generate_series(1, 9) n')")
    db.execute("CREATE ROLE analyst; CREATE ROLE viewer")
    db.execute("GRANT CREATE ON SCHEMA public TO analyst")
    return db


def test_the_table_is_its_creators(db):
    with role(db, "viewer"), pytest.raises(errors.InsufficientPrivilege):
        db.execute(CREATE)
    with role(db, "analyst"):
        db.execute(f"{CREATE}; GRANT SELECT ON pairs TO viewer")
    db.execute("SELECT ont_load_edges('g', 'SELECT 1, 2')")
    with role(db, "viewer"):
        assert is_current(db)
        assert column(db, "SELECT name FROM ont.closures") == ["pairs"]
    db.execute("DROP OWNED BY analyst")
    assert column(db, "TABLE ont._closure") == []


def test_triggers_run_as_the_owner(db):
    with role(db, "analyst"):
        db.execute(f"""
            {CREATE};
            CREATE TABLE seen (who name);
            CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS
                'BEGIN INSERT INTO seen VALUES (current_user); RETURN NULL; END';
            CREATE TRIGGER note AFTER INSERT ON pairs FOR EACH ROW EXECUTE FUNCTION note();
        """)
    db.execute("CREATE TEMPORARY TABLE seen (who name); GRANT ALL ON seen TO PUBLIC")
    db.execute(add("a", 0))
    db.execute("REASSIGN OWNED BY analyst TO viewer")
    db.execute(add("b", 0))
    assert column(db, "TABLE public.seen") == ["analyst"] * 2 + ["viewer"] * 2


@pytest.mark.parametrize(
    ("body", "timing"),
    [("RESET ROLE", ""), ("NULL", "DEFERRABLE INITIALLY DEFERRED")],
    ids=["leaving the role", "waiting for the commit"],
)
def test_a_trigger_cannot_run_as_the_loader(db, body, timing):
    with role(db, "analyst"):
        db.execute(f"""
            {CREATE};
            CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql
                AS 'BEGIN {body}; RETURN NULL; END';
            CREATE CONSTRAINT TRIGGER f AFTER INSERT ON pairs {timing}
                FOR EACH ROW EXECUTE FUNCTION f();
        """)
    warnings = heard(db)
    db.execute(add("a"))
    (warning,) = warnings
    assert "security-" in warning
    assert ("a", "a") not in stored(db, "pairs")[0]


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ("ADD CONSTRAINT c CHECK (term1 <> 'a')", "DROP CONSTRAINT c"),
        ("ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY", "NO FORCE ROW LEVEL SECURITY"),
    ],
    ids=["a constraint", "a policy"],
)
@pytest.mark.parametrize("catching_up", [CREATE, add("c", 0)], ids=["when asked", "by an edit"])
def test_another_role_s_table_cannot_stop_a_change(db, fault, cure, catching_up):
    behind = "SELECT name FROM ont.closures WHERE behind"
    db.execute("SELECT ont_create_closure('own', 'g')")
    with role(db, "analyst"):
        db.execute(f"{CREATE}; ALTER TABLE pairs {fault}")
    warnings = heard(db)
    db.execute(f"{add('a')}; {add('b', 0)}")
    assert [w.split(":")[0] for w in warnings] == ["closure table public.pairs is left behind"] * 2
    assert (column(db, behind), is_current(db, "own")) == (["pairs"], True)
    db.execute(f"ALTER TABLE pairs {cure}; {catching_up}")
    assert (column(db, behind), is_current(db)) == ([], True)


def test_the_owner_s_table_cannot_stop_a_change_to_what_it_imports(db):
    db.execute("GRANT ont_admin TO analyst, viewer")
    with role(db, "viewer"):
        db.execute("SELECT ont_load('base', 'Ontology(<urn:base> SubClassOf(<urn:x> <urn:y>))')")
    with role(db, "analyst"):
        db.execute("""
            SELECT ont_load('own', 'Ontology(<urn:own> Import(<urn:base>))');
            SELECT ont_create_closure('pairs', 'own');
            ALTER TABLE pairs ADD CHECK (distance < 2);
        """)
        with pytest.raises(errors.CheckViolation, match="cannot follow the change"):
            db.execute("SELECT ont_add('own', 'SubClassOf(<urn:y> <urn:z>)')")
    with role(db, "viewer"):
        db.execute("SELECT ont_add('base', 'SubClassOf(<urn:y> <urn:z>)')")
    assert column(db, "SELECT behind FROM ont.closures") == [True]


def test_policies_may_not_hide_rows_from_the_owner(db):
    db.execute("GRANT ont_admin TO analyst")
    with role(db, "analyst"):
        db.execute("""
            SELECT ont_load_edges('own', 'SELECT 1, 2'); SELECT ont_create_closure('pairs', 'own');
            ALTER TABLE pairs ENABLE ROW LEVEL SECURITY;
        """)
    db.execute("SELECT ont_add('own', 'SubClassOf(:a :1)')")
    assert stored(db, "pairs")[0] == listed(db, "is_a", "own")
    db.execute("ALTER TABLE pairs FORCE ROW LEVEL SECURITY")
    with pytest.raises(errors.InsufficientPrivilege, match="row-level security"):
        db.execute("SELECT ont_remove('own', 'SubClassOf(:a :1)')")


def test_an_event_trigger_may_add_to_the_new_table(db):
    db.execute("""
        CREATE FUNCTION stamp() RETURNS event_trigger LANGUAGE plpgsql AS
            'BEGIN ALTER TABLE public.pairs ADD stamp int NOT NULL DEFAULT 7; END';
        CREATE EVENT TRIGGER stamp ON ddl_command_end WHEN TAG IN ('CREATE TABLE')
            EXECUTE FUNCTION stamp();
    """)
    db.execute(CREATE)
    assert is_current(db)
    assert column(db, "SELECT DISTINCT stamp FROM pairs") == [7]


@pytest.mark.parametrize(
    "statements", [(CREATE, add("a")), (add("a"), CREATE)], ids=["created first", "edited first"]
)
def test_creating_and_editing_take_turns(db, overlap, statements):
    overlap(*statements)
    assert is_current(db)
    assert stored(db, "pairs")[0]["a", "0"] == 5


def test_editors_take_turns(db, overlap):
    db.execute(CREATE)
    overlap(add("a"), add("b", "a"))
    overlap("SELECT ont_remove('g', 'SubClassOf(:9 :4)')", add("c", "b"))
    assert is_current(db)
    assert [high for low, high in sorted(stored(db, "pairs")[0]) if low == "c"] == list("9abc")


def test_an_edit_waits_for_a_migration(db, overlap):
    db.execute(CREATE)
    overlap("ALTER TABLE pairs RENAME TO renamed", add("a"))
    assert is_current(db, "renamed")
    overlap("DROP TABLE renamed", add("b"))
    assert column(db, "TABLE ont._closure") == []


def test_an_older_snapshot_cannot_leave_the_table_behind(db, other):
    other.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
    other.execute("SELECT 1")
    db.execute(CREATE)
    with pytest.raises(errors.SerializationFailure):
        other.execute(add("a"))


def test_readers_go_on_during_a_load(db, other):
    db.execute(CREATE)
    before = stored(db, "pairs")
    other.execute("SELECT ont_load_edges('g', 'SELECT 1, 2')")
    db.execute("SET lock_timeout = '1s'")
    assert stored(db, "pairs") == before
    other.commit()
    assert stored(db, "pairs")[0] == {("1", "1"): 0, ("1", "2"): 1, ("2", "2"): 0}


def test_odd_settings_and_a_publication(db):
    db.execute("""
        SET client_min_messages = error; CREATE PUBLICATION everything FOR ALL TABLES;
        CREATE SCHEMA "Odd"; SET search_path = "Odd"; SET standard_conforming_strings = off;
        SET quote_all_identifiers = on; SET array_nulls = off;
    """)
    db.execute("SELECT public.ont_create_closure('pairs', 'g')")
    for rows in (r"('NULL', E'a\\\\b''\"{c}'), ('é', 'NULL')", "('é', 'NULL')"):
        db.execute("SELECT public.ont_load_edges('g', %s)", [f"VALUES {rows}"])
        db.execute("SELECT public.ont_add('g', 'SubClassOf(:NULL :top)')")
    db.execute("RESET ALL")
    assert is_current(db, '"Odd".pairs')


def test_a_dump_keeps_it(cluster, db):
    with role(db, "analyst"):
        db.execute(f"{CREATE}; GRANT SELECT ON pairs TO viewer")
    with restored(cluster, db, jobs=2) as copy:
        assert stored(copy, "pairs")[0] == stored(db, "pairs")[0]
        copy.execute(add("a"))
        with role(copy, "viewer"):
            assert is_current(copy)


def test_a_dump_that_leaves_tables_out_keeps_the_others(cluster, db):
    db.execute(f"{CREATE}; CREATE SCHEMA derived")
    db.execute("SELECT ont_create_closure('big', 'g'), ont_create_closure('derived.big', 'g')")
    with restored(cluster, db, dump=["-Tbig", "-Nderived"]) as copy:
        assert value(copy, "SELECT array_agg(name) FROM ont.closures") == ["pairs"]
        copy.execute(f"{add('a')}; SELECT ont_create_closure('big', 'g'); {add('b')}")
        assert is_current(copy)
        assert is_current(copy, "big")


def test_after_a_restore_of_the_schema_it_is_filled_again(cluster, db):
    db.execute(f"{CREATE}; GRANT SELECT ON pairs TO viewer; CREATE VIEW shown AS TABLE pairs")
    with restored(cluster, db, dump=["--schema-only"]) as copy:
        copy.execute("SELECT ont_load_edges('g', 'SELECT 1, 2')")
        with role(copy, "analyst"), pytest.raises(errors.DuplicateTable):
            copy.execute(CREATE)
        copy.execute(f"{CREATE}; {add('a', 1)}")
        assert value(copy, "SELECT count(*) FROM shown") == 6
        with role(copy, "viewer"):
            assert is_current(copy)


def test_a_dump_may_leave_out_its_rows(cluster, db):
    db.execute(CREATE)
    with restored(cluster, db, dump=["--exclude-table-data=pairs"]) as copy:
        with pytest.raises(errors.DuplicateTable):
            copy.execute("SELECT ont_create_closure('pairs', 'g', 'replaced_by')")
        for filling in (CREATE, add("a")):
            copy.execute(filling)
            assert is_current(copy)
            copy.execute("TRUNCATE pairs")
