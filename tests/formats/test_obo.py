"""OBO and OBO Graphs mean what their mappings to OWL say."""

import json

import pytest

from pgont.formats.reading import read_axioms, read_document
from pgont.formats.rendering import render
from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG
from pgont.model.errors import DocumentError

X = v.OBO + "X_"


def said(document):
    prefixes = {"": X, "r": v.OBO + "t#", "obo": v.OBO}
    return [render(axiom, prefixes).replace("Object", "") for axiom in document.axioms]


def term(clauses, rest=""):
    return read_document(f"ontology: t\n\n[Term]\nid: X:1\n{clauses}\n\n{rest}\n")


@pytest.mark.parametrize(
    ("clauses", "axiom"),
    [
        ('is_a: X:2 {source="a } b"} ! two', "SubClassOf(:1 :2)"),
        ("relationship: p X:2", "SubClassOf(:1 SomeValuesFrom(r:p :2))"),
        ('relationship: p X:2 {all_only="true"}', "SubClassOf(:1 AllValuesFrom(r:p :2))"),
        ("relationship: p X:2 {cardinality=2}", "SubClassOf(:1 ExactCardinality(2 r:p :2))"),
        ('relationship: p X:2 {maxCardinality="1"}', "SubClassOf(:1 MaxCardinality(1 r:p :2))"),
        (
            'relationship: p X:2 {cardinality="0"}',
            "SubClassOf(:1 AllValuesFrom(r:p ComplementOf(:2)))",
        ),
        (
            'is_a: X:2 {gci_relation="p", gci_filler="X:3"}',
            "SubClassOf(IntersectionOf(:1 SomeValuesFrom(r:p :3)) :2)",
        ),
        (
            "intersection_of: X:2\nintersection_of: p X:3",
            "EquivalentClasses(:1 IntersectionOf(:2 SomeValuesFrom(r:p :3)))",
        ),
        ("intersection_of: X:2", "SubClassOf(:1 :2)"),
        ("union_of: X:2\nunion_of: X:3", "EquivalentClasses(:1 UnionOf(:2 :3))"),
        ("disjoint_from: X:2", "DisjointClasses(:1 :2)"),
    ],
)
def test_clauses(clauses, axiom):
    assert said(term(clauses)) == [axiom]


def test_typedefs():
    typedefs = """
        [Typedef]
        id: part_of
        xref: BFO:0000050
        is_transitive: true
        is_symmetric: false
        [Typedef]
        id: in
        transitive_over: part_of
        [Typedef]
        id: see
        is_metadata_tag: true"""
    document = term("relationship: part_of X:2\nrelationship: see X:3", typedefs)
    assert said(document) == [
        "SubClassOf(:1 SomeValuesFrom(obo:BFO_0000050 :2))",
        "TransitiveProperty(obo:BFO_0000050)",
        "SubPropertyOf(PropertyChain(r:in obo:BFO_0000050) r:in)",
    ]
    assert (X + "1", v.OBO + "t#see", X + "3", IRI_TAG) in document.annotations


def test_names_and_standing():
    clauses = r"""name: Yahoo! \{one\} ! a comment
        alt_id: X:9
        synonym: "un \"uno\"" EXACT [PMID:1] {a="b"}
        exact_synonym: "eins" []
        is_obsolete: true
        replaced_by: X:2"""
    assert [note[1:3] for note in term(clauses).annotations] == [
        (v.LABEL, "Yahoo! {one}"),
        (v.ALTERNATIVE_ID, "X:9"),
        (v.EXACT_SYNONYMS[0], 'un "uno"'),
        (v.EXACT_SYNONYMS[0], "eins"),
        (v.DEPRECATED, "true"),
        (v.REPLACED_BY, X + "2"),
    ]


def test_sloppy_metadata_leaves_the_hierarchy_whole():
    clauses = r"""creation_date: last tuesday
        xref: MY DB:1
        xref: url:http\://example.org/a
        def: "never closed [PMID:1]
        some stray words
        is_a: X:2"""
    document = term(clauses)
    assert said(document) == ["SubClassOf(:1 :2)"]
    assert X + "2" in document.declared["Class"]
    xrefs = [note[2] for note in document.annotations if note[1] == v.CROSS_REFERENCE]
    assert xrefs == ["MY DB:1", "url:http://example.org/a"]
    assert [doubt.split(":")[0] for doubt in document.doubts] == [
        "document, line 8",
        "document, line 9",
    ]


@pytest.mark.parametrize("clause", ["is_a:", "relationship: p", "is_a X:2", "id: X:2"])
def test_a_faulty_logical_clause_stops_the_read(clause):
    with pytest.raises(DocumentError, match=r"^document, line 5: "):
        term(clause)


RELEASE = "".join(f"[Term]\nid: X:{n}\nname: a term\nis_a: X:{n + 30}\n\n" for n in range(100, 160))


def test_traces_of_a_cut():
    with pytest.raises(DocumentError, match="line 238: the file is cut off: 29 parents"):
        read_document(RELEASE[: RELEASE.index("X:147\nname") + 15])
    whole = RELEASE.replace("is_a", "consider")
    with pytest.raises(DocumentError, match="its last id is incomplete"):
        read_document(whole + "[Term]\nid: X:16")
    assert read_document(whole + "[Term]\nid: X:160").doubts == []
    assert "as if the file were cut off" in read_document(RELEASE).doubts[0]


def test_an_edit_uses_the_ids_of_its_ontology():
    known = {"part_of": v.OBO + "BFO_0000050"}
    text = "[Term]\nid: X:1\nrelationship: part_of X:2"
    document = read_axioms(text, None, {}, lambda _: None, known.get)
    assert said(document) == ["SubClassOf(:1 SomeValuesFrom(obo:BFO_0000050 :2))"]


def graph(**parts):
    return read_document(json.dumps({"graphs": [parts]}, indent=1))


def test_a_definition_with_a_hole_is_only_necessary():
    entry = {"definedClassId": "X:1", "genusIds": ["X:2"], "restrictions": [None]}
    assert said(graph(logicalDefinitionAxioms=[entry])) == ["SubClassOf(:1 :2)"]


def test_a_faulty_entry_of_a_graph_is_placed():
    with pytest.raises(DocumentError, match='line 6: entry 1 of "edges": an id is missing'):
        graph(edges=[{"sub": "X:1", "pred": "is_a"}])


@pytest.mark.parametrize("name", ["is_a", "OBO_REL:is_a"])
def test_a_stanza_for_is_a_does_not_hide_the_hierarchy(db, name):
    text = f"[Term]\nid: X:1\nis_a: X:2\n\n[Typedef]\nid: {name}\nname: is_a\nis_transitive: true\n"
    db.execute("SELECT ont_load('o', %s)", [text])
    assert db.execute("SELECT ont_related('X:1', 'is_a', 'X:2', 'o')").fetchone() == (True,)


def test_a_property_that_hides_the_hierarchy_gets_a_warning(db):
    hints = []
    db.add_notice_handler(lambda notice: hints.append(notice.message_hint))
    db.execute("SELECT ont_load('o', 'ObjectProperty: is_a  Class: A  SubClassOf: is_a some B')")
    assert hints == ["For the hierarchy, write subClassOf."]
    db.execute("SELECT ont_load('copy', ont_export('o', 'obo'))")
    sql = "SELECT ont_related('A', unnest('{is_a,subClassOf}'::text[]), 'B', 'copy')"
    assert db.execute(sql).fetchall() == [(True,), (False,)]
