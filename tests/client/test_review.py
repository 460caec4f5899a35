"""`pgont review`: candidates, samples, picking and searching."""

import pytest

from tests.support.postgres import restored

VOCABULARY = """Prefix(:=<http://voc/>) Ontology(
    DataPropertyDomain(:email :Person) DataPropertyDomain(:workEmail :Person)
    DataPropertyDomain(:motto :Person) Declaration(Class(:Mottoes))
    AnnotationAssertion(rdfs:comment :workEmail "Where mail from the office goes."))"""
DECIDED = "SELECT predicate, object, status FROM ont.matches WHERE kind = 'property' ORDER BY id"


@pytest.fixture
def matched(db):
    """One proposal is open, for `person_email`."""
    db.execute("""
        CREATE TABLE person (id int PRIMARY KEY, email text);
        INSERT INTO person VALUES (1, 'ann@example.org'), (2, E'bo\\x1b[2J@example.org')
    """)
    db.execute("SELECT ont_load('voc', %s::text), ont_bootstrap('db')", [VOCABULARY])
    db.execute("SELECT ont_accept(id) FROM ont_match('db', 'voc') WHERE kind = 'class'")
    return db


def test_picking_a_candidate(matched, pgont):
    shown = pgont(matched, "review", "db", input="9\n2\nq\n").stdout
    assert "holds ann@example.org; bo\\x1b[2J@example.org" in shown
    assert "  2. voc: workEmail (" in shown
    assert "means Where mail from the office goes." in shown
    assert shown.endswith("1 accepted, 1 rejected, 0 left.\n")
    assert matched.execute(DECIDED).fetchall() == [
        ("skos:broadMatch", "email", "rejected"),
        ("skos:broadMatch", "workEmail", "accepted"),
    ]


def test_searching(matched, pgont):
    (count,) = matched.execute(
        "SELECT count(*) FROM ont.candidates WHERE subject = 'person_email'"
    ).fetchone()
    shown = pgont(matched, "review", "db", input=f"/zzzz\n/motto\n{count + 1} exact\nq\n").stdout
    assert "Nothing found." in shown
    assert "Mottoes" not in shown
    assert matched.execute(DECIDED).fetchall()[1:] == [("skos:exactMatch", "motto", "accepted")]


def test_a_subject_without_a_proposal(matched, pgont):
    matched.execute("ALTER TABLE person ADD work_shoe_colour text; SELECT ont_bootstrap('db')")
    matched.execute("SELECT ont_match('db', 'voc')")
    shown = pgont(matched, "review", "db", input="s\nr\n1\n").stdout
    assert "no proposal\n  db: person_work_shoe_colour" in shown
    assert shown.endswith("1 accepted, 0 rejected, 1 left.\n")


def test_samples_need_a_right_to_the_column(matched, pgont):
    matched.execute("CREATE ROLE clerk LOGIN")
    shown = pgont(f"{matched.info.dsn} user=clerk", "review", "db", input="q\n").stdout
    assert "1. voc: email" in shown
    assert "example.org" not in shown


def test_samples_of_odd_sources(db, pgont):
    db.execute("""
        CREATE TABLE home (street text, number int, PRIMARY KEY (street, number));
        CREATE TABLE person (id int PRIMARY KEY, street text, number int, motto text,
            FOREIGN KEY (street, number) REFERENCES home);
        INSERT INTO home VALUES ('Elm', 3);
        INSERT INTO person VALUES (1, 'Elm', 3);
        CREATE VIEW staff AS SELECT (1 / id)::text AS email FROM person
    """)
    vocabulary = VOCABULARY[:-1] + "ObjectPropertyDomain(:home :Person))"
    db.execute("SELECT ont_load('voc', %s::text), ont_bootstrap('db')", [vocabulary])
    db.execute("SELECT ont_match('db', 'voc')")
    db.execute("UPDATE person SET id = 0; ALTER TABLE person DROP motto CASCADE")
    shown = pgont(db, "review", "db", input="s\n" * 20).stdout
    assert "person_street_number\n      holds (Elm,3)\n" in shown
    assert "staff_email\n      holds (not read: division by zero)\n" in shown
    assert 'person_motto\n      holds (not read: column "motto" does not exist)\n' in shown
    assert shown.endswith(" left.\n")


@pytest.mark.parametrize(("answer", "accepted"), [("a", 0), ("r", 0), ("2", 1)])
def test_a_proposal_is_withdrawn_meanwhile(matched, pgont, monkeypatch, answer, accepted):
    answers = iter([answer])

    def prompt(*_, **__):
        matched.execute("DELETE FROM ont._match WHERE status = 'proposed'")
        return next(answers, "q")

    monkeypatch.setattr("click.prompt", prompt)
    shown = pgont(matched, "review", "db").stdout
    assert ("has withdrawn this proposal" in shown) != accepted
    assert shown.endswith(f"{accepted} accepted, 0 rejected, 0 left.\n")


def test_a_search_that_the_server_refuses(matched, pgont):
    shown = pgont(matched, "review", "db", input="/a\0b\na\nq\n").stdout
    assert "NUL" in shown
    assert shown.endswith("1 accepted, 0 rejected, 0 left.\n")


def test_candidates_outlive_a_dump(matched, cluster):
    everything = "SELECT * FROM ont.candidates ORDER BY subject, rank"
    with restored(cluster, matched) as copy:
        assert copy.execute(everything).fetchall() == matched.execute(everything).fetchall() != []
