"""What is valid but can hardly be meant is reported, and what is right is not."""

import pytest

from pgont.enrichment import alignments
from pgont.formats import standards
from pgont.formats.mapping_documents import obda, r2rml
from pgont.formats.reading import read_document
from pgont.formats.source import Source
from pgont.formats.writing import write
from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.model.errors import DocumentError
from pgont.store import edges
from tests.formats.samples import TEXT_FORMATS, zipped

PLACES = {
    "class": "SubClassOf(:A ObjectSomeValuesFrom(:r <{}>))",
    "key": 'AnnotationAssertion(<{}> :A "x")',
    "datatype": 'DataPropertyAssertion(:d :a "1"^^<{}>)',
    "tag": 'AnnotationAssertion(rdfs:comment :A "1"^^<{}>)',
}


def functional(statement):
    return read_document(f"Prefix(:=<http://e/>) Ontology(Declaration(Class(:A)) {statement})")


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize(
    ("place", "iri", "meant"),
    [
        ("class", v.OWL + "thing", None),
        ("class", v.SKOS + "Concpet", None),
        ("key", v.RDFS + "lable", None),
        ("key", v.OWL + "depreciated", None),
        ("datatype", v.XSD + "intger", None),
        ("tag", v.XSD + "datetime", None),
        ("class", "https://www.w3.org/2004/02/skos/core#Concept", v.CONCEPT),
        ("class", "http://w3.org/2002/07/owl#Thing", v.THING),
        ("class", "http://www.w3.org/2002/07/owlThing", v.THING),
        ("key", "http://www.w3.org/2000/01/rdf-schema/label", v.LABEL),
        ("key", "http://www.w3.org/2008/05/skos#prefLabel", v.PREFERRED_LABEL),
        ("datatype", "http://www.w3c.org/2001/xmlschema#int", v.XSD + "int"),
    ],
)
def test_a_slip_is_named_in_every_syntax(format, place, iri, meant):
    text = write(functional(PLACES[place].format(iri)), format)
    cause = f"is not <{meant}>" if meant else "is no word of its standard"
    assert read_document(text).doubts == [
        f"document: <{iri}> {cause}, so it has no special meaning"
    ]


@pytest.mark.parametrize(
    "statement",
    [
        PLACES["class"].format("http://www.w3.org/ns/prov#Collection"),
        PLACES["class"].format("http://www.w3.org/2006/time#Instant"),
        PLACES["key"].format("http://www.w3.org/2006/vcard/ns#label"),
        PLACES["key"].format(v.RDF + "_2"),
        PLACES["datatype"].format(v.XSD + "gYearMonth"),
        f'DataPropertyAssertion(:d :a "{v.OWL}thing") DataPropertyAssertion(:d :a "@name")',
        f"AnnotationAssertion(rdfs:seeAlso :A <{v.OWL}Example>)",
        'AnnotationAssertion(rdfs:label :A "x"@zh-Hant) DataPropertyAssertion(:d :a "x"@x-own)',
    ],
)
def test_what_only_looks_like_one(statement):
    assert functional(statement).doubts == []


@pytest.mark.parametrize("key", ["rdfs:label", "d"])
def test_a_language_that_is_none(key):
    document = read_document(f"""
        <rdf:RDF xmlns:rdf="{v.RDF}" xmlns:rdfs="{v.RDFS}" xmlns="http://e/">
        <A rdf:about="http://e/a"><{key} xml:lang="English (UK)">x</{key}></A></rdf:RDF>""")
    assert document.doubts == ['document: "english-uk" is the tag of no language']


R2RML = f"""@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix xsd: <{v.XSD}> .
<m> rr:logicalTable [ rr:tableName "t" ] ; rr:subjectMap [ rr:template "http://e/{{id}}" ] ;
    rr:predicateObjectMap [ rr:predicate <http://e/p> ;
        rr:objectMap [ rr:column "id" ; rr:datatype xsd:intger ] ] ."""
OBDA = f"""[PrefixDeclaration]\n: http://e/\nxsd: {v.XSD}\n
[MappingDeclaration] @collection [[
mappingId m\ntarget :t{{id}} :p {{id}}^^xsd:intger .\nsource SELECT id FROM t\n]]"""


@pytest.mark.parametrize(("reader", "text"), [(r2rml, R2RML), (obda, OBDA)])
def test_a_slip_in_a_mapping(reader, text):
    (slip,) = standards.in_mappings(reader.read(Source("m", text)))
    assert f"<{v.XSD}intger> is no word" in slip
    assert standards.in_mappings(reader.read(Source("m", text.replace("intger", "int")))) == []


@pytest.mark.parametrize("key", ["cardinalty", "maxCardnality", "al_only", "gic_filler", "source"])
def test_a_misspelt_qualifier_is_listed(key):
    document = read_document(f'[Term]\nid: X:1\nrelationship: t X:2 {{{key}="0"}}\n')
    assert [key in reason for _, reason in document.ignored] == [True] * (key != "source")


@pytest.mark.parametrize("name", ["b.n3", "b.rdfs", "b.SKOS", "b.turtle"])
def test_a_broken_member_is_not_passed_over(name):
    good = "<http://e/a> a <http://e/A> ."
    with pytest.raises(DocumentError, match=name):
        read_document(zipped({"a.ttl": good, name: "Thesaurus v2\n" + good}))


@pytest.mark.parametrize(
    ("start", "unknown"),
    [
        ("<Cell><mesure>0.2</mesure>", ["mesure"]),
        ('<Cell confidence="0.2">', ["confidence"]),
        ('<Cell cid="1"><measure>0.2</measure>', []),
    ],
)
def test_an_unknown_part_of_a_cell(start, unknown):
    ends = '<entity1 resource="urn:a"/><entity2 resource="urn:b"/><relation>=</relation>'
    source = Source("a", f'<?xml version="1.0"?><Alignment>{start}{ends}</Cell></Alignment>')
    assert len(alignments.read(source)) == 1
    assert source.doubts == [f'a, line 1: "{word}" in a Cell is not read' for word in unknown]


def test_relations_of_edges_that_look_alike():
    document = Document(prefixes={"": "http://e/"})
    relations = ["IS_A", "is a", "is a", "part_of", "Part of", "has_part", "<", ">"]
    edges.read(document, [["a", relation, "b"] for relation in relations])
    assert document.doubts == [
        'row 2 of the query: the relation "is a" is kept apart from "is_a"',
        'row 5 of the query: the relation "Part of" is kept apart from "part_of"',
    ]


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_line_end_in_a_literal_stays_one(format, line_end):
    document = functional("")
    document.annotations.append(("http://e/A", v.COMMENT, f"x{line_end}y", ""))
    notes = read_document(write(document, format)).annotations
    assert [note[2].splitlines() for note in notes if note[1] == v.COMMENT] == [["x", "y"]]
