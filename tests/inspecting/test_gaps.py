"""`ont_gaps` names what bears on one query, and negation over it is warned of."""

import pytest

AXIOMS = """Prefix(:=<http://example.org/>) Ontology(
    SubClassOf(:Parent ObjectUnionOf(:Mother :Father))
    SubClassOf(ObjectIntersectionOf(:Mother :Working) :Carer)
    SubClassOf(ObjectIntersectionOf(:Father :Working) :Carer)
    SubClassOf(:Working :Adult) Declaration(DataProperty(:age)))"""


@pytest.fixture(scope="module")
def family(module_db):
    module_db.execute("CREATE TABLE person (id, age) AS VALUES (1, 30), (2, 30)")
    module_db.execute("SELECT ont_load('o', %s)", [AXIOMS])
    module_db.execute("""SELECT
        ont_map('o', 'person', 'Parent({id}), Working({id}), age({id}, {age})'),
        ont_rule('o', 'paid(x) :- Carer(x). unpaid(x) :- Adult(x), not paid(x)')""")
    return module_db


def warnings_of(db, statement, *arguments):
    found = []
    db.add_notice_handler(note := lambda notice: found.append(notice.message_primary))
    db.execute(statement, arguments)
    db.remove_notice_handler(note)
    return found


@pytest.mark.parametrize(
    ("query", "has_gap", "may_be_wrong"),
    [
        ("q(x) :- Adult(x), age(x, $a), x in $list", False, None),
        ("q(x) :- Parent(x), not Adult(x)", False, False),
        ("q(x) :- Carer(x)", True, False),
        ("q(x) :- paid(x), not age(x, 3)", True, False),
        ("q(x) :- Adult(x), not Carer(x)", True, True),
        ("q(n) :- n = count { x : paid(x) }", True, True),
        ("q(x) :- unpaid(x)", True, True),
        ("h(x) :- Adult(x), not Mother(x). q(x) :- h(x)", True, True),
        ("SELECT (COUNT(*) AS ?n) { ?x a :Adult }", False, False),
        ("SELECT ?x { ?x a :Adult FILTER EXISTS { ?x a :Carer } }", True, False),
        ("SELECT ?x { ?x a :Adult FILTER NOT EXISTS { ?x a :Carer } }", True, True),
        ("SELECT ?x { ?x a :Adult MINUS { ?x a ?class } }", True, True),
    ],
)
def test_gaps_and_warnings(family, query, has_gap, may_be_wrong):
    gaps = family.execute("SELECT kind, message FROM ont_gaps(%s)", [query]).fetchall()
    assert [(kind, "ObjectUnionOf" in text) for kind, text in gaps] == [
        ("incomplete", True)
    ] * has_gap
    calls = ("ont_answer(%s)", "ont_answer(%s)", "ont_sql(%s)", "ont_create_view('v', %s)")
    for call in () if may_be_wrong is None else calls:
        with family.transaction(force_rollback=True):
            found = warnings_of(family, f"SELECT {call}", query)
        assert ["ObjectUnionOf" in text for text in found] == [True] * may_be_wrong


@pytest.mark.parametrize(
    ("call", "warning"),
    [
        ("ont_answer('q(t) :- t = sum { a : age(_, a) }')", "equal values count once"),
        ("ont_rule('o', 'age(0, t) :- t = avg { a : Working(a) }')", "equal values count once"),
        ("ont_answer('q(t) :- t = sum { a, x : age(x, a) }')", None),
        (
            "ont_answer('q(t) :- t = sum { a, x : age(x, _), a = :b }')",
            "values that are no numbers",
        ),
        ("ont_answer('q(t) :- age(_, a), t = a + true')", "never has a value"),
        ("ont_answer('h(x) :- Adult(x). q(x) :- Adult(x)')", '"h" is not used'),
        ("ont_answer('Adult(x) :- Adult(x). q(x) :- Adult(x)')", "hides the predicate"),
    ],
)
def test_other_warnings(family, call, warning):
    with family.transaction(force_rollback=True):
        found = warnings_of(family, f"SELECT {call}")
    assert [warning in text for text in found] == [True] * bool(warning)


def test_a_chase_that_is_cut_short(family):
    with family.transaction(force_rollback=True):
        family.execute(
            "SELECT ont_rule('o', 'next(x, y), link(y) :- link(x). link(x) :- age(x, _)')"
        )
        asked = "SELECT kind FROM ont_gaps('q(x) :- next(x, _)')"
        assert family.execute(asked).fetchall() == [("termination",)]
        family.execute("SET LOCAL ont.max_null_depth = 2")
        assert family.execute(asked).fetchall() == [("incomplete",)]
        assert family.execute("SELECT FROM ont_gaps('q(x) :- Adult(x)')").rowcount == 0


@pytest.mark.parametrize(
    ("limit", "has_gap"),
    [
        ('SubClassOf(:K DataAllValuesFrom(:d DataOneOf("1"^^xsd:integer)))', True),
        ('DataPropertyRange(:d DataOneOf("1"^^xsd:integer))', True),
        ("DataPropertyRange(:d xsd:integer)", False),
    ],
)
def test_an_unknown_value_that_can_only_be_one(family, limit, has_gap):
    axioms = f"""Prefix(:=<http://example.org/>) Ontology(Declaration(Class(:K))
        SubClassOf(:A DataSomeValuesFrom(:d xsd:integer)) {limit})"""
    with family.transaction(force_rollback=True):
        family.execute("SELECT ont_load('v', %s)", [axioms])
        family.execute("SELECT ont_map('v', 'person', 'A({id}), K({id})')")
        gaps = family.execute("SELECT message FROM ont_gaps('q(x, y) :- d(x, y)', 'v')")
        assert ["DataOneOf" in text for (text,) in gaps] == [True] * has_gap
