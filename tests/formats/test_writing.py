"""What is written reads back the same."""

import gc

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from pgont.formats import grammar
from pgont.formats.reading import read_document
from pgont.formats.rendering import render
from pgont.formats.source import Source
from pgont.formats.writing import write
from pgont.model import vocabulary as v
from pgont.model.collector import without_collector
from pgont.model.document import IRI_TAG, Document
from pgont.model.errors import UnsupportedError
from tests.formats import meaning
from tests.formats.samples import EX, TEXT_FORMATS, ZOO, functional

TEXTS = st.text(" \t\n\"'\\<>&{}![]#@^:,aé猫😀", max_size=6)
TAGS = st.sampled_from([v.STRING, "@en", "@pt-br", v.XSD + "anyURI", EX + "R1"])
LITERALS = st.tuples(st.just("Literal"), TEXTS, TAGS)
NAMESPACES = (EX, v.OBO + "X_", "urn:x:", "http://example.org/a(b)/é'&=")


def of_sort(sort, depth):
    """A strategy for anything that the grammar allows in a place."""
    if sort in "LNF":
        facets = st.sampled_from([v.XSD + "minInclusive", v.XSD + "pattern"])
        return {"L": LITERALS, "N": st.integers(0, 3), "F": facets}[sort]
    letter = sort.replace("H", "O")
    named = st.sampled_from([f"{space}{letter}{n}" for space in NAMESPACES for n in "12"])
    if sort == "O":
        return named | st.tuples(st.just("ObjectInverseOf"), named)
    if sort == "I":
        return named | st.just("_:someone")
    made = [name for name, (own, _) in grammar.SIGNATURES.items() if own == sort and depth]
    return st.one_of(named, *(construct(name, depth - 1) for name in made))


def construct(name, depth):
    def parts(count):
        strategies = [of_sort(sort, depth) for sort in grammar.sorts(name, count)]
        if name in ("DatatypeRestriction", "DatatypeDefinition", "DisjointUnion"):
            strategies[0] = of_sort(grammar.sorts(name, count)[0], 0)
        return st.tuples(st.just(name), *strategies)

    if name == "HasKey":
        keys = (st.tuples(of_sort(sort, 0)) for sort in "OD")
        return st.tuples(st.just(name), of_sort("C", depth), *keys)
    return st.integers(2, 3).flatmap(parts)


AXIOMS = st.one_of(
    construct(name, 2) for name, (sort, _) in grammar.SIGNATURES.items() if sort == "X"
)
KEYS = st.sampled_from(
    [v.LABEL, v.COMMENT, v.DEFINITION, v.CROSS_REFERENCE, *v.EXACT_SYNONYMS, EX + "A1"]
)
ANNOTATIONS = st.builds(grammar.annotation, of_sort("C", 0), KEYS, LITERALS | of_sort("C", 0))


@settings(max_examples=120)
@given(st.lists(AXIOMS, min_size=1, max_size=6), st.lists(ANNOTATIONS, max_size=4))
def test_any_document_reads_back(axioms, annotations):
    document = Document("http://example.org/zoo", "2.1", {"": EX}, ["http://example.org/other"])
    document.axioms, document.annotations = axioms, annotations
    document.declared["Class"].update(dict.fromkeys(note[0] for note in annotations))
    for format in TEXT_FORMATS:
        back = read_document(write(document, format))
        assert meaning.axioms(back) == meaning.axioms(document), format
        assert meaning.terms(back) == meaning.terms(document), format
        assert set(back.annotations) >= set(annotations), format
        assert (back.iri, back.version, back.imports) == (document.iri, "2.1", document.imports)
        assert (back.ignored, back.doubts) == ([], []), format


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_deep_expressions(format):
    deep = "ObjectIntersectionOf(:C ObjectSomeValuesFrom(:r " * 60 + ":B" + "))" * 60
    document = functional(f"SubClassOf(:A {deep})")
    assert read_document(write(document, format)).axioms == document.axioms


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_a_reader_is_freed_without_the_collector(format):
    """A load pauses the collector, so a cycle would keep the reader's data while it classifies."""
    text = write(functional("SubClassOf(:A ObjectSomeValuesFrom(:r :B))"), format)
    gc.collect()
    with without_collector():
        before = sum(type(each) is Source for each in gc.get_objects())
        read_document(text)
        assert sum(type(each) is Source for each in gc.get_objects()) == before


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_an_empty_document(format):
    assert read_document(write(Document(), format)).axioms == []


def test_another_parser_finds_the_same_triples_in_each_rdf_syntax():
    document = read_document(ZOO["functional"])
    syntaxes = {"turtle": "turtle", "ntriples": "nt", "rdfxml": "xml", "jsonld": "json-ld"}
    graphs = [
        rdflib.Graph().parse(data=write(document, ours), format=theirs)
        for ours, theirs in syntaxes.items()
    ]
    assert len(graphs[0]) == 11
    assert all(graph.isomorphic(graphs[0]) for graph in graphs)


def test_obo_is_written_as_stanzas():
    text = '[Term]\nid: X:1\nname: one\ndef: "A \\"one\\"" []\nis_a: X:2\nrelationship: R:1 X:3\n'
    assert text in write(read_document(text), "obo")


def test_what_a_format_cannot_hold_is_an_error():
    with pytest.raises(UnsupportedError, match="can be loaded but not exported"):
        write(Document(), "rf2")
    with pytest.raises(UnsupportedError, match=r"U\+0007"):
        write(Document(annotations=[(EX + "A", v.LABEL, "\a", "")]), "owlxml")
    with pytest.raises(UnsupportedError, match="does not end in an XML name"):
        write(Document(annotations=[(EX + "A", EX + "12", EX + "B", IRI_TAG)]), "rdfxml")


def test_render():
    text = 'SubClassOf(:A DataHasValue(<urn:x:p> "a \\"b\\""@en))'
    assert render(functional(text).axioms[0], {"": EX}) == text
