"""Tables that cannot be read, or whose names say nothing, do not spoil a matching."""

import psycopg
import pytest


@pytest.fixture
def warnings(db):
    db.execute("""
        CREATE TABLE person (id int PRIMARY KEY, reach text, "%" text);
        INSERT INTO person VALUES (0, 'ann@example.org', 'x');
        SELECT ont_load('voc', 'Prefix(:=<http://voc/>) Ontology(
            DataPropertyDomain(:email :Person) DataPropertyDomain(:name :Person))')
    """)
    heard = []
    db.add_notice_handler(lambda notice: heard.append(notice.message_primary))
    return heard


def reasons(db):
    db.execute("SELECT ont_bootstrap('db'); SELECT ont_match('db', 'voc')")
    return dict(db.execute("SELECT subject, reason FROM ont.candidates WHERE rank = 1"))


def test_a_faulty_value_spoils_one_column(db, warnings):
    db.execute("CREATE VIEW staff AS SELECT 1 / id AS share, reach FROM person")
    assert "it holds email addresses" in reasons(db)["staff_reach"]
    assert warnings == ['the values of "staff_share" could not be read: division by zero']


def failing_view(db, sqlstate):
    db.execute(f"""
        CREATE FUNCTION fail() RETURNS boolean LANGUAGE plpgsql
            AS $$ BEGIN RAISE 'no tenant is set' USING ERRCODE = '{sqlstate}'; END $$;
        CREATE VIEW staff AS SELECT id, reach FROM person WHERE fail()
    """)


def test_a_view_that_fails_is_tried_once(db, warnings):
    failing_view(db, "P0001")
    assert "it holds email addresses" in reasons(db)["person_reach"]
    assert warnings == ['the values of "staff_id" could not be read: no tenant is set']


def test_a_serialization_failure_ends_the_matching(db, warnings):
    failing_view(db, "40001")
    with pytest.raises(psycopg.errors.SerializationFailure):
        reasons(db)


def test_a_name_without_words(db, warnings):
    assert "read as" not in reasons(db).get("person_%", "")
