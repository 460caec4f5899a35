"""What the OWL and RDF syntaxes make of unusual but real content."""

import pytest

from pgont.formats.reading import read_axioms, read_document
from pgont.formats.rendering import render
from pgont.model import vocabulary as v
from pgont.model.errors import DocumentError
from tests.formats.samples import EX, TURTLE_PREFIXES, functional, rdfxml


def said(document):
    return sorted(render(axiom, {"": EX}) for axiom in document.axioms)


def turtle(text):
    return read_document(TURTLE_PREFIXES + text)


def test_one_iri_used_in_three_ways():
    document = turtle(":A rdfs:subClassOf :B ; a :Species, owl:ObjectProperty . :x :A :y .")
    assert said(document) == [
        "ClassAssertion(:Species :A)",
        "ObjectPropertyAssertion(:A :x :y)",
        "SubClassOf(:A :B)",
    ]


def test_triples_that_spell_no_owl_are_listed():
    document = turtle(
        ":A rdfs:subClassOf :B, [ owl:onProperty :r ], _:x . _:x owl:complementOf _:x ."
    )
    assert said(document) == ["SubClassOf(:A :B)"]
    assert [reason for _, reason in document.ignored] == [
        "not OWL: a restriction is incomplete",
        "not OWL: an expression contains itself",
    ]


def test_rdfs_properties_are_typed_by_their_use():
    text = ":age rdfs:range xsd:integer . :years rdfs:subPropertyOf :age . :knows rdfs:domain :A ."
    assert said(turtle(text)) == [
        "DataPropertyRange(:age xsd:integer)",
        "ObjectPropertyDomain(:knows :A)",
        "SubDataPropertyOf(:years :age)",
    ]


def test_schema_org_properties_are_typed_by_their_likely_ranges():
    document = turtle("""@prefix s: <https://schema.org/> .
        :name a rdf:Property ; rdfs:subPropertyOf rdfs:label ; s:rangeIncludes s:Text .
        :id a rdf:Property ; s:rangeIncludes s:Text, :Code . :Code a rdfs:Class ; :id :x .
        :isbn a rdf:Property ; rdfs:subPropertyOf :id ; s:rangeIncludes s:Text .""")
    assert list(document.declared["DataProperty"]) == [EX + "name"]
    assert said(document) == [
        "SubAnnotationPropertyOf(:name rdfs:label)",
        "SubObjectPropertyOf(:isbn :id)",
    ]


def test_the_order_of_triples_does_not_matter():
    triples = [":A :source :book .", ":A rdfs:subClassOf :B ."]
    for text in (triples, triples[::-1]):
        assert said(turtle(" ".join(text))) == ["SubClassOf(:A :B)"]


def test_skos_keeps_its_languages():
    document = turtle(':a skos:prefLabel "cat"@en, "kissa"@FI .')
    assert [note[1:] for note in document.annotations] == [
        (v.PREFERRED_LABEL, "cat", "@en"),
        (v.PREFERRED_LABEL, "kissa", "@fi"),
    ]


def test_a_local_name_may_hold_a_colon():
    (axiom,) = functional("Import(:z)\nEquivalentClasses(:A ObjectIntersectionOf(:B:C :D))").axioms
    assert axiom[2][1:] == (EX + "B:C", EX + "D")


def test_old_rdfxml():
    body = '<owl:Class ID="1st"><rdfs:subClassOf resource="#B"/></owl:Class>'
    assert said(read_document(rdfxml(body))) == ["SubClassOf(:1st :B)"]


def test_manchester_precedence():
    text = """DataProperty: age
        Class: A EquivalentTo: B or not C and r some D that age some integer[>= 1, < 5]"""
    assert said(read_axioms(text, None, {"": EX}, lambda _: None)) == [
        "EquivalentClasses(:A ObjectUnionOf(:B ObjectIntersectionOf(ObjectComplementOf(:C) "
        "ObjectSomeValuesFrom(:r :D) DataSomeValuesFrom(:age DatatypeRestriction(xsd:integer "
        'xsd:minInclusive "1"^^xsd:integer xsd:maxExclusive "5"^^xsd:integer)))))'
    ]


@pytest.mark.parametrize(
    ("axiom", "cause"),
    [
        ("SubClassOf(:A)", "SubClassOf takes 2 arguments, not 1"),
        ('SubClassOf(:A "B")', "argument 2 of SubClassOf must be a class expression"),
        ("SubClassOf(:A ObjectSomeValuesFrom(:r :B :C))", "ObjectSomeValuesFrom takes 2 arguments"),
        ("SubClassOf(:A SubClassOf(:B :C))", "argument 2 of SubClassOf must be a class expression"),
        ("SubclassOf(:A :B)", '"SubclassOf" is not a construct of OWL 2'),
        ("SubClassOf(:A zoo:B)", 'the prefix "zoo:" of "zoo:B" is not declared'),
    ],
)
def test_faults_are_named_and_placed(axiom, cause):
    with pytest.raises(DocumentError, match=f"^document, line 3: {cause}"):
        functional(f"SubClassOf(:A :B)\n{axiom}")


@pytest.mark.parametrize("name", ["&lt;", "&lt;http://e/B"])
def test_an_iri_in_brackets_is_closed(name):
    classes = f'<Class IRI="http://e/A"/><Class abbreviatedIRI="{name}"/>'
    with pytest.raises(DocumentError, match='line 1: an IRI lacks its closing ">"'):
        read_document(f'<Ontology xmlns="{v.OWL}"><SubClassOf>{classes}</SubClassOf></Ontology>')
