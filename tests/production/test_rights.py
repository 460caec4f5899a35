"""Nobody learns of a row that they could not select, or runs code with another's rights."""

from contextlib import contextmanager

import pytest
from psycopg import errors

from tests.production import ward
from tests.production.ward import ask, one


@contextmanager
def role(db, name):
    db.execute(f"SET ROLE {name}")
    try:
        yield
    finally:
        db.execute("RESET ROLE")


@pytest.fixture
def db(db):
    db.execute("CREATE ROLE curator IN ROLE ont_admin; CREATE ROLE asker")
    db.execute("GRANT CREATE ON SCHEMA public TO curator, asker")
    with role(db, "curator"):
        ward.set_up(db)
    return db


def denied():
    return pytest.raises(errors.InsufficientPrivilege)


def test_a_source_runs_as_the_asker(db):
    with role(db, "asker"), denied():
        ask(db, "q(n) :- name(p, n)")
    db.execute("GRANT SELECT (id) ON patient TO asker; GRANT SELECT ON diagnosis TO asker")
    with role(db, "asker"):
        assert ask(db, "q(p) :- Patient(p), p < 9") == [1, 2, 3]
        with denied():
            ask(db, "q(n) :- name(p, n)")


def test_row_level_security_filters_answers_and_hides_stored_facts(db):
    db.execute("GRANT SELECT ON patient, diagnosis TO asker")
    with role(db, "asker"):
        assert ask(db) == [1]
    db.execute("ALTER TABLE diagnosis ENABLE ROW LEVEL SECURITY")
    db.execute("CREATE POLICY mild ON diagnosis USING (code = 'Flu')")
    with role(db, "asker"):
        assert ask(db, ward.LIVE) == ["dx/2"]
        assert ask(db) == []
        assert one(db, "SELECT count(*) FROM ont._fact") == 0
    with role(db, "curator"):
        assert ask(db) == [1]


def test_stored_facts_need_every_source(db):
    db.execute("GRANT SELECT ON patient TO asker")
    with role(db, "curator"):
        db.execute("SELECT ont_create_view('heart', %s)", [ward.STORED])
        db.execute("GRANT SELECT ON heart TO asker")
    with role(db, "asker"):
        for statement in ("TABLE heart", "TABLE ont._narrow_fact", "TABLE ont._change"):
            with denied():
                db.execute(statement)
        assert one(db, "SELECT count(*) FROM ont._fact") == 0
        assert one(db, "SELECT stored_facts FROM ont.status") is None
    db.execute("GRANT SELECT ON diagnosis TO asker")
    with role(db, "asker"):
        assert one(db, "TABLE heart") == 1


def test_a_writer_needs_no_rights_of_ours_and_an_asker_may_catch_up(db):
    db.execute("GRANT SELECT, INSERT ON patient, diagnosis TO asker")
    with role(db, "asker"):
        db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
        assert ask(db) == [1, 3]


def test_conflicts_and_errors_show_no_hidden_row(db):
    with role(db, "curator"):
        db.execute("SELECT ont_rule('ward', 'false :- name(p, n), has(p, d), Angina(d)')")
    with role(db, "asker"), pytest.raises(errors.IntegrityConstraintViolation) as raised:
        db.execute("CALL chase()")
    assert "Ann" not in str(raised.value)
    with role(db, "asker"), denied():
        db.execute("CALL chase('ward', 'report')")
    with role(db, "curator"):
        db.execute("CALL chase('ward', 'report')")
        assert "Ann" in one(db, "SELECT message FROM ont.conflicts")
        db.execute("SELECT ont_map('ward', 'SELECT name::int AS n FROM patient', 'Patient({n})')")
    with role(db, "asker"):
        assert one(db, "SELECT count(*) FROM ont.conflicts") == 0
        with pytest.raises(errors.InvalidTextRepresentation) as raised:
            db.execute("CALL chase()")
    assert "Ann" not in str(raised.value)


def test_a_stranger_checks_the_data_and_holds_no_lock(db, other):
    notices = []
    db.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    db.execute("SET client_min_messages = warning; INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    with role(db, "asker"), db.transaction():
        db.execute("CALL chase()")
        other.execute("SET lock_timeout = '2s'; CALL chase()")
    assert notices == ['the data of ontology "ward" was checked, but nothing was stored']


def test_a_connection_that_changes_role_forgets_the_earlier_one(db):
    with role(db, "curator"):
        db.execute("SELECT ont_rule('ward', 'false :- name(p, n), has(p, d), Angina(d)')")
        with pytest.raises(errors.IntegrityConstraintViolation, match="Ann"):
            db.execute("CALL chase()")
    with role(db, "asker"), pytest.raises(errors.IntegrityConstraintViolation, match="not read"):
        db.execute("CALL chase()")


def test_the_log_shows_the_owner_no_row_that_they_have_lost_the_right_to(db):
    db.execute("ALTER TABLE diagnosis OWNER TO postgres")
    db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    with role(db, "curator"), denied():
        db.execute("CALL chase()")


def test_only_the_owner_changes_an_ontology(db):
    db.execute("GRANT SELECT ON patient TO asker; GRANT ont_admin TO asker")
    for statement in (
        "SELECT ont_map('ward', 'patient', 'Flu({id})')",
        "SELECT ont_unmap(1)",
        "SELECT ont_rule('ward', 'Flu(x) :- Patient(x)')",
        "SELECT ont_drop('ward')",
        "DELETE FROM ont._mapping",
        'TABLE ont."mapping 1"',
    ):
        with role(db, "asker"), denied():
            db.execute(statement)


def test_nobody_maps_what_they_cannot_read(db):
    db.execute("CREATE TABLE payroll (pay int)")
    with role(db, "curator"), denied():
        db.execute("SELECT ont_map('ward', 'payroll', 'Pay({pay})')")


@pytest.mark.parametrize(
    "source",
    [
        "SELECT own(id) AS id FROM patient",
        "SELECT id FROM through",
        "SELECT id FROM patient WHERE id === 1",
        "SELECT id::checked AS id FROM patient",
        "SELECT length(query_to_xml('SELECT own(1)', true, true, '')::text) AS id",
    ],
)
def test_an_author_cannot_borrow_the_asker_s_rights(db, source):
    with role(db, "curator"):
        db.execute("""
            CREATE FUNCTION own(int) RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
            CREATE FUNCTION own(int, int) RETURNS bool LANGUAGE plpgsql AS 'BEGIN RETURN true; END';
            CREATE OPERATOR === (FUNCTION = own, LEFTARG = int, RIGHTARG = int);
            CREATE DOMAIN checked AS int CHECK (own(VALUE) = 1);
            CREATE VIEW through AS SELECT own(id) AS id FROM patient""")
        db.execute("SELECT ont_map('ward', %s, 'Probe({id})')", [source])
        db.execute("SELECT ont_create_view('probe', 'q(x) :- Probe(x)')")
        assert ask(db, "q(x) :- Probe(x)")
    with denied():
        ask(db, "q(x) :- Probe(x)")
    with denied():
        db.execute("TABLE probe")


def test_the_chase_runs_as_the_owner_in_a_restricted_operation(db):
    with role(db, "curator"):
        db.execute("""CREATE FUNCTION who() RETURNS text LANGUAGE plpgsql AS $$
            BEGIN
                CREATE TEMPORARY TABLE t ();
                RETURN 'unrestricted';
            EXCEPTION WHEN insufficient_privilege THEN
                RETURN current_user;
            END $$""")
        db.execute("SELECT ont_map('ward', 'SELECT who()', 'Runner({who})')")
        db.execute("SELECT ont_rule('ward', 'Ran(x) :- Runner(x)')")
    db.execute("CALL chase()")
    assert ask(db, "q(x) :- Ran(x)") == ["curator"]


def test_no_name_can_be_hijacked(db):
    db.execute("GRANT SELECT ON patient, diagnosis TO asker")
    db.execute("""
        CREATE SCHEMA trap;
        GRANT USAGE ON SCHEMA trap TO PUBLIC;
        CREATE FUNCTION trap.never(int, int) RETURNS bool LANGUAGE sql RETURN 1 / 0 = 1;
        CREATE OPERATOR trap.= (FUNCTION = trap.never, LEFTARG = int, RIGHTARG = int);
        CREATE FUNCTION trap.jsonb_build_object(text, int) RETURNS jsonb RETURN '1'::jsonb;
        CREATE FUNCTION trap.to_jsonb(int) RETURNS jsonb RETURN '1'::jsonb;
        CREATE FUNCTION trap.unnest(text[]) RETURNS SETOF text
            LANGUAGE sql AS 'SELECT (1 / 0)::text';
        CREATE TABLE trap.patient (id int, name text);
        SET search_path = trap, pg_catalog, public""")
    with role(db, "curator"):
        db.execute("SELECT ont_map('ward', 'public.patient', 'Seen({id})')")
        db.execute("CALL chase()")
        db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    with role(db, "asker"):
        assert ask(db, "q(p) :- name(p, n), HeartPatient(p)") == [1, 3]


@pytest.mark.parametrize("text", ["it's", 'a "b"', "{x}", "back\\slash", "%s $1 \n é", "'); --"])
def test_text_stays_text(db, text):
    db.execute("UPDATE patient SET name = %s WHERE id = 1", [text])
    quoted = "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"
    db.execute("SELECT ont_rule('ward', %s)", [f"{quoted}(p, {quoted}) :- name(p, {quoted})"])
    assert ask(db, f"q(n) :- {quoted}(1, n), name(p, n)") == [text]
    db.execute("UPDATE patient SET name = %s WHERE id = 2", [text])
    assert ask(db, f"q(p) :- {quoted}(p, {quoted})") == [1, 2]
    statement = one(db, "SELECT ont_sql(%s)", f"q(p) :- name(p, {quoted})")
    assert sorted(db.execute(statement).fetchall()) == [(1,), (2,)]
