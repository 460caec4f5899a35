"""SWRL rules run as rules, whichever syntax has them. Those that cannot are listed."""

import re

import pytest

from pgont.formats import readers
from pgont.model.vocabulary import OWL, RDFS

NAMES = "http://example.org/"
SWRLB = "http://www.w3.org/2003/11/swrlb#"
ENABLED = "<http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled>"
INTEGER = "http://www.w3.org/2001/XMLSchema#integer"
X, A, B = (f"Variable(<urn:v#{name}>)" for name in "xab")
AGE = f"DataPropertyAtom(:age {X} {A})"


def rule(body, head, notes=""):
    return f"DLSafeRule({notes} Body({body}) Head({head}))"


def functional(*statements):
    prefixes = f"Prefix(:=<{NAMES}>) Prefix(swrlb:=<{SWRLB}>)"
    return f"{prefixes} Ontology(Declaration(DataProperty(:age)) {' '.join(statements)})"


ADULT = rule(
    f"""ClassAtom(:Person {X}) {AGE} BuiltInAtom(swrlb:add {B} {A} "1"^^xsd:integer)
    BuiltInAtom(swrlb:greaterThan {B} "18"^^xsd:integer)""",
    f"ClassAtom(:Adult {X}) DataPropertyAtom(:next {X} {B})",
)
V = '<Variable IRI="urn:v#{}"/>'.format
DOCUMENTS = {
    "functional": functional(ADULT),
    "manchester": f"""Prefix: : <{NAMES}> Ontology:
        Rule: Person(?x), age(?<urn:swrl:var#x>, ?a), add(?b, ?a, 1) ^ swrlb:greaterThan(?b, 18)
            -> Adult(?x), next(?x, ?b)
        DataProperty: age DataProperty: next""",
    "turtle": f"""@prefix : <{NAMES}> . @prefix s: <http://www.w3.org/2003/11/swrl#> .
        :x a s:Variable . :a a s:Variable . :b a s:Variable .
        [] a s:Imp ; s:body (
            [a s:ClassAtom ; s:classPredicate :Person ; s:argument1 :x]
            [a s:DatavaluedPropertyAtom ; s:propertyPredicate :age ; s:argument1 :x ; s:argument2 :a]
            [a s:BuiltinAtom ; s:builtin <{SWRLB}add> ; s:arguments (:b :a 1)]
            [a s:BuiltinAtom ; s:builtin <{SWRLB}greaterThan> ; s:arguments (:b 18)]) ;
          s:head ([a s:ClassAtom ; s:classPredicate :Adult ; s:argument1 :x]
            [a s:DatavaluedPropertyAtom ; s:propertyPredicate :next ; s:argument1 :x ; s:argument2 :b]) .""",  # noqa: E501
    "owlxml": f"""<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="{NAMES}"><DLSafeRule>
        <Body><ClassAtom><Class IRI="Person"/>{V("x")}</ClassAtom>
        <DataPropertyAtom><DataProperty IRI="age"/>{V("x")}{V("a")}</DataPropertyAtom>
        <BuiltInAtom IRI="{SWRLB}add">{V("b")}{V("a")}
            <Literal datatypeIRI="{INTEGER}">1</Literal></BuiltInAtom>
        <BuiltInAtom IRI="{SWRLB}greaterThan">{V("b")}
            <Literal datatypeIRI="{INTEGER}">18</Literal></BuiltInAtom></Body>
        <Head><ClassAtom><Class IRI="Adult"/>{V("x")}</ClassAtom>
        <DataPropertyAtom><DataProperty IRI="next"/>{V("x")}{V("b")}</DataPropertyAtom></Head>
        </DLSafeRule></Ontology>""",
}


@pytest.fixture
def load(module_db):
    def run(document):
        module_db.execute("SELECT ont_drop(ontology, true) FROM ont.ontologies")
        module_db.execute("CREATE TABLE IF NOT EXISTS p (id, age) AS VALUES (1, 17), (2, 18)")
        (count,) = module_db.execute("SELECT (ont_load('o', %s)).ignored", [document]).fetchone()
        target = "Person(<p/{id}>), age(<p/{id}>, {age}), Person(twin), age(twin, {age})"
        module_db.execute("SELECT ont_map('o', 'p', %s)", [target])
        reasons = [reason for (reason,) in module_db.execute("SELECT reason FROM ont.ignored")]
        assert count == len(reasons)
        return reasons

    return run


def ask(db, query):
    return sorted(tuple(row.values()) for (row,) in db.execute("SELECT ont_answer(%s)", [query]))


@pytest.mark.parametrize("format", DOCUMENTS)
def test_a_rule_runs_on_known_individuals(module_db, load, format):
    assert load(DOCUMENTS[format]) == []
    assert ask(module_db, "q(x, y) :- Adult(x), next(x, y)") == [("p/2", 19)]
    assert ask(module_db, "q() :- Adult(x), not x in (<p/2>)") == []
    assert module_db.execute("SELECT FROM ont_check('o')").rowcount == 0


@pytest.mark.parametrize(
    ("call", "values"),
    [
        ("subtract A 20", [-3, -2]),
        ("multiply A A 2", [578, 648]),
        ("divide A 4", [4.25, 4.5]),
        ("integerDivide A -6", [-3, -2]),
        ("mod A -6", [0, 5]),
        ("pow A 2", [289, 324]),
        ("unaryMinus A", [-18, -17]),
        ("abs -2", [2]),
        ("divide A 0", []),
    ],
)
def test_arithmetic(module_db, load, call, values):
    name, *operands = call.split()
    spelt = " ".join(A if each == "A" else f'"{each}"^^xsd:integer' for each in operands)
    body = f"{AGE} BuiltInAtom(swrlb:{name} {B} {spelt})"
    assert load(functional(rule(body, f"DataPropertyAtom(:next {X} {B})"))) == []
    assert ask(module_db, "q(y) :- next(_, y)") == [(value,) for value in values]


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        (rule(f"{AGE} BuiltInAtom(swrlb:stringLength {B} {A})", ""), "swrlb:stringLength is not"),
        (rule(f"{AGE} DataRangeAtom(xsd:int {A})", ""), "no DataRangeAtom can stand in its body"),
        (rule(AGE, f"ClassAtom(ObjectUnionOf(:A :B) {X})"), "no ObjectUnionOf can stand in its"),
        (rule(AGE, f"ClassAtom(:A {B})"), "gives no value to <urn:v#b>"),
        (rule(AGE, "", f'Annotation({ENABLED} "false"^^xsd:boolean)'), "it is disabled"),
    ],
)
def test_other_rules_are_listed(load, statement, reason):
    (listed,) = load(functional(statement))
    assert reason in listed


def test_rules_follow_edits_and_snapshots(module_db, load):
    kin = rule(
        f"""ClassAtom(ObjectSomeValuesFrom(:hasChild :Adult) {X}) ClassAtom(:Adult {B})
        DifferentIndividualsAtom({X} {B})""",
        f"ObjectPropertyAtom(:knows {X} {B})",
    )
    load(
        functional(
            'ClassAssertion(:Person :ann) DataPropertyAssertion(:age :ann "50"^^xsd:integer)',
            "ClassAssertion(ObjectSomeValuesFrom(:hasChild :Adult) :ann)",
            kin,
        )
    )
    module_db.execute("SELECT ont_add('o', %s)", [ADULT])
    module_db.execute("SELECT ont_add('o', 'SubClassOf(:Adult :Voter)')")
    assert ask(module_db, "q(x) :- Voter(x)") == [("ann",), ("p/2",)]
    assert ask(module_db, "q(x, y) :- knows(x, y)") == [("ann", "p/2")]
    module_db.execute("SELECT ont_snapshot('o', 'old')")
    module_db.execute("SELECT ont_remove('o', %s)", [ADULT])
    count = "SELECT FROM ont_answer('q(x) :- Voter(x)', %s)"
    assert [module_db.execute(count, [name]).rowcount for name in ("o", "o@old")] == [0, 2]


EVERY_ATOM = (
    ADULT,
    rule(
        f"""ClassAtom(ObjectIntersectionOf(:Adult ObjectSomeValuesFrom(:knows :Person)) {X})
        ObjectPropertyAtom(ObjectInverseOf(:knows) {X} {B}) DifferentIndividualsAtom({X} :bo)
        SameIndividualAtom({B} :al) DataPropertyAtom(:name {X} "<a \\"b\\">"@en)""",
        f'SameIndividualAtom({X} {B}) ClassAtom(DataHasValue(:age "3"^^xsd:integer) {X})',
    ),
    rule(f"ClassAtom(:Minor {X})", ""),
    rule("", "ClassAtom(:Person :al)"),
)
KEPT = "SELECT axiom, reason FROM ont._ignored JOIN ont._ontology USING (edition) WHERE name = %s"


@pytest.mark.parametrize("format", [f for f in readers.FORMATS if f not in readers.TABLE_FORMATS])
def test_an_export_loads_back_with_its_rules(module_db, load, format):
    assert load(functional(*EVERY_ATOM)) == []
    module_db.execute("SELECT ont_load('copy', ont_export('o', %s))", [format])
    for sql in (KEPT, "SELECT iri, kind FROM ont.terms WHERE ontology = %s"):
        original, copy = (sorted(module_db.execute(sql, [name])) for name in ("o", "copy"))
        assert copy == original != []


@pytest.mark.parametrize("format", ["functional", "manchester", "owlxml", "rdfxml"])
@pytest.mark.parametrize(
    "document",
    [DOCUMENTS["turtle"].replace(" :x", " _:x"), functional(ADULT.replace("<urn:v#x>", ":Adult"))],
    ids=["blank", "named like a class"],
)
def test_any_variable_is_exported(module_db, load, format, document):
    assert load(document) == []
    (export,) = module_db.execute("SELECT ont_export('o', %s)", [format]).fetchone()
    assert load(export) == []
    assert ask(module_db, "q(x, y) :- Adult(x), next(x, y)") == [("p/2", 19)]


@pytest.mark.parametrize("statement", [":age a owl:DatatypeProperty", ":al :age 3"])
def test_a_property_keeps_its_axioms_beside_a_variable_of_its_name(module_db, load, statement):
    prefixes = f"@prefix owl: <{OWL}> . @prefix rdfs: <{RDFS}> ."
    document = re.sub(r" :a\b", " :age", DOCUMENTS["turtle"])
    assert load(f"{prefixes} {document} {statement} . :age rdfs:domain :Aged .") == []
    assert ask(module_db, "q(x, y) :- Aged(x), next(x, y)") == [("p/2", 19)]
