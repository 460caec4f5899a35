"""What a new release says, what a snapshot keeps, and both beside other transactions."""

import random

import psycopg
import pytest

from tests.support.postgres import restored

EDGES = "SELECT ont_load_edges('o', %s)"


@pytest.fixture
def messages(db):
    heard = []
    db.add_notice_handler(lambda n: heard.append((n.severity, n.message_primary, n.message_detail)))
    return heard


def one(db, query):
    return db.execute(query).fetchone()[0]


def test_a_load_that_takes_a_name_away_says_so(db, messages):
    db.execute(EDGES, ["VALUES ('E11.9', 'E11')"])
    db.execute("""SELECT ont_add('o', 'AnnotationAssertion(skos:notation :E11.9 "E119")')""")
    db.execute(EDGES, ["VALUES ('E11.9', 'E11')"])
    assert messages == [
        ("NOTICE", 'new version of "o": 1 term with other names', 'For example: E11.9 lost "E119".')
    ]


@pytest.mark.parametrize(
    "definition",
    [
        "<< 2 OR 3",
        "'2' or '3'",
        "2, 3",
        '[{"concept": {"CONCEPT_ID": 2}}, {"concept": {"CONCEPT_ID": 3}}]',
    ],
)
def test_a_load_warns_once_of_what_a_definition_loses(db, messages, definition):
    def warnings(statement, argument):
        messages.clear()
        db.execute(statement, [argument])
        return [text for severity, text, _ in messages if severity == "WARNING"]

    db.execute(EDGES, ["VALUES (2, 1), (3, 1), (4, 2)"])
    assert warnings("SELECT ont_define_set('s', %s)", definition) == []
    assert warnings(EDGES, "VALUES (2, 1), (3, 1)") == []
    assert warnings(EDGES, "VALUES (2, 1)") == [
        'set "s" is defined by "3", which ontology "o" no longer has'
    ]
    assert warnings("SELECT ont_add('o', %s)", "SubClassOf(:5 :1)") == []
    assert warnings(EDGES, "VALUES (2, 'replaced_by', 1)") == [
        'set "s" is defined by "2", which ontology "o" has retired'
    ]


def test_a_lost_label_and_an_unknown_code_are_named(db, messages):
    db.execute(EDGES, ["VALUES (2, 'is_a', 1, 'Heart disease')"])
    db.execute("SELECT ont_define_set('a', 'Heart disease'), ont_define_set('b', '2, 7')")
    db.execute(EDGES, ["VALUES (2, 'is_a', 1, 'Cardiopathy')"])
    assert [text for severity, text, _ in messages if severity == "WARNING"] == [
        'set "b" is defined by "7", which ontology "o" does not have',
        'set "a" is defined by "Heart disease", which ontology "o" no longer has',
    ]


def release(draw, statements):
    """Some of the statements, in an order that gives the terms other numbers."""
    kept = draw.sample(statements, len(statements) * 9 // 10)
    return f"Prefix(:=<http://example.org/>) Ontology({' '.join(kept)})"


def statement(draw):
    a, b, c = (f":C{draw.randrange(60)}" for _ in range(3))
    some = f"ObjectSomeValuesFrom(:p{draw.randrange(4)} {b})"
    return draw.choice(
        [
            *[f"SubClassOf({a} {b})", f"SubClassOf({a} {some})"] * 2,
            f"EquivalentClasses({a} ObjectIntersectionOf({c} {some}))",
            f"ObjectPropertyAssertion(:p0 :i{draw.randrange(6)} :i{draw.randrange(6)})",
            f"ClassAssertion({a} :i{draw.randrange(6)})",
            f'AnnotationAssertion(rdfs:label {a} "label {a}")',
            f'AnnotationAssertion(skos:altLabel {a} "also {b}")',
            f'AnnotationAssertion(owl:deprecated {a} "true"^^xsd:boolean)',
        ]
    )


def expected_changes(db, old, new):
    terms = "SELECT term, label, obsolete, synonyms FROM ont.terms WHERE ontology = %s"
    edges = "SELECT term1, relation, term2 FROM ont.relationships WHERE ontology = %s"
    a, b = ({term: rest for term, *rest in db.execute(terms, [name])} for name in (old, new))
    changed = {"added": b.keys() - a.keys(), "removed": a.keys() - b.keys()}
    both = a.keys() & b.keys()
    changed["added"] |= {term for term in both if a[term][1] > b[term][1]}
    changed["retired"] = {term for term in both if a[term][1] < b[term][1]}
    changed["relabelled"] = {term for term in both if a[term][0] != b[term][0]}
    changed["names changed"] = {term for term in both if set(a[term][2]) != set(b[term][2])}
    before, after = (set(db.execute(edges, [name])) for name in (old, new))
    return sorted(
        [(change, term, None, None) for change, terms in changed.items() for term in terms]
        + [("edge added", *edge) for edge in after - before]
        + [("edge removed", *edge) for edge in before - after]
    )


@pytest.mark.parametrize("seed", range(5))
def test_generated_releases(module_db, seed):
    db, draw = module_db, random.Random(seed)
    statements = [statement(draw) for _ in range(90)]
    old, stated = f"o@{seed}", "SELECT ont_export(%s, 'functional')"
    db.execute("SELECT ont_load('o', %s)", [release(draw, statements)])
    db.execute("SELECT ont_define_set('s', '<< (C1 OR C2 OR C3) MINUS << C4', 'o', 'ecl')")
    document = db.execute(stated, ["o"]).fetchone()
    db.execute("SELECT ont_snapshot('o', %s)", [str(seed)])
    for change, text in (("add", statement(draw)), ("load", release(draw, statements))):
        db.execute(f"SELECT ont_{change}('o', %s)", [text])
        found = db.execute("SELECT change, term, relation, term2 FROM ont_diff(%s, 'o')", [old])
        assert sorted(found) == expected_changes(db, old, "o")
        select = "SELECT ont_select('<< (C1 OR C2 OR C3) MINUS << C4', %s)"
        before, after = ({term for (term,) in db.execute(select, [name])} for name in (old, "o"))
        impact = db.execute("SELECT term, change FROM ont_impact(%s, 'o')", [old])
        assert set(impact) == {(t, "enter" if t in after else "leave") for t in before ^ after}
        assert db.execute(stated, [old]).fetchone() == document


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_dump_keeps_sets_snapshots_and_settings(cluster, db, jobs):
    db.execute(EDGES, ["VALUES ('B', 'A'), ('C', 'A')"])
    db.execute("""SELECT ont_configure('o', '{"ignore": ["case"]}'), ont_define_set('s', 'A');
        CREATE SCHEMA app; CREATE TABLE app.t (code text CHECK (ont_in(code, 's')));
        INSERT INTO app.t VALUES ('b'); SELECT ont_map('o', 'app.t', '{code}({code})');
        SELECT ont_snapshot('o', 'v1'); SELECT ont_remove('o', 'SubClassOf(:C :A)');
        SELECT ont_snapshot('o', 'v2')""")
    with restored(cluster, db, jobs) as copy:
        assert one(copy, "SELECT ont_in('c', 's@v1') AND NOT ont_in('c', 's')")
        assert one(copy, "SELECT count(*) FROM ont_answer('q(x) :- A(x)', 'o@v1')") == 1
        with pytest.raises(psycopg.errors.CheckViolation):
            copy.execute("INSERT INTO app.t VALUES ('C')")
        copy.execute("SELECT ont_add('o', 'SubClassOf(:D :A)'); SELECT ont_define_set('more', 'B')")
        assert one(copy, "SELECT ont_in('D', 's') AND NOT ont_in('D', 's@v2')")
        assert one(copy, "SELECT count(*) FROM ont_diff('o@v2', 'o')") == 2


LOAD = "SELECT ont_load_edges('o', 'VALUES (4, 9), (3, 1)')"
DEFINE = "SELECT ont_define_set('s', '< 1', 'o')"
SNAPSHOT = "SELECT ont_snapshot('o', 'v1')"


@pytest.mark.parametrize("order", [(LOAD, DEFINE), (DEFINE, LOAD)])
def test_a_definition_and_a_load_at_once(db, overlap, order):
    db.execute(EDGES, ["VALUES (2, 1)"])
    overlap(*order)
    assert one(db, "SELECT array_agg(term) FROM ont_members('s')") == ["3"]


@pytest.mark.parametrize("unseen", [DEFINE, SNAPSHOT])
def test_a_load_that_cannot_see_a_set_or_a_snapshot_fails(db, other, unseen):
    db.execute(EDGES, ["VALUES (2, 1)"])
    other.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT")
    db.execute(unseen)
    with pytest.raises(psycopg.errors.SerializationFailure):
        other.execute(LOAD)


def test_two_that_leave_an_edition_at_once_do_not_strand_it(db, overlap):
    db.execute(EDGES, ["VALUES (2, 1)"])
    db.execute(SNAPSHOT)
    overlap(LOAD, "SELECT ont_drop('o@v1')")
    assert one(db, "SELECT count(DISTINCT edition) FROM ont._term") == 1


def test_a_reader_keeps_its_members(db, other):
    db.execute(EDGES, ["VALUES (2, 1)"])
    db.execute(DEFINE)
    other.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT")
    db.execute(LOAD)
    assert one(other, "SELECT ont_in(2, 's') AND NOT ont_in(3, 's')")
    other.commit()
    assert one(other, "SELECT ont_in(3, 's') AND NOT ont_in(2, 's')")


def test_another_encoding_and_odd_settings(cluster):
    with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
        admin.execute("CREATE DATABASE latin_sets ENCODING 'LATIN1' TEMPLATE template0")
    with psycopg.connect(cluster.conninfo("latin_sets"), autocommit=True) as db:
        db.execute(r"""CREATE EXTENSION ont CASCADE; CREATE TABLE "é" (code text);
            INSERT INTO "é" VALUES ('bé\'); SELECT ont_load_edges('ö', $$VALUES ('Bé\', 'A')$$);
            SELECT ont_map('ö', '"é"', '{code}({code})');
            SELECT ont_configure('ö', '{"ignore": ["case"]}'), ont_define_set('sé''', 'A')""")
        db.execute("SET search_path = ''; SET standard_conforming_strings = off")
        db.execute("SELECT public.ont_snapshot('ö', %s)", ["é\\'"])
        db.execute("SELECT public.ont_load_edges('ö', 'VALUES (''A'', NULL)')")
        db.execute("SET default_transaction_read_only = on")
        assert db.execute("SELECT * FROM public.ont_impact(%s, 'ö')", ["ö@é\\'"]).fetchall() == [
            ("sé'", "Bé\\", "leave", 'public."é".code', 1)
        ]
        assert len(db.execute("SELECT public.ont_diff('ö', %s)", ["ö@é\\'"]).fetchall()) == 2
    with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
        admin.execute("DROP DATABASE latin_sets WITH (FORCE)")


def test_a_pattern_of_codes_is_not_silently_empty(db):
    db.execute(EDGES, ["VALUES ('E11.9', 'E11')"])
    hints = []
    db.add_notice_handler(lambda notice: hints.append(notice.message_hint))
    db.execute("SELECT ont_define_set('s', 'E11.*', 'o')")
    assert hints == ["<< E11 is a code with all that is under it."]
