"""Proposing matches between ontologies in memory."""

import gzip
import random

import pytest

from pgont.enrichment.alignments import read_alignment
from pgont.enrichment.matcher import coherence
from pgont.enrichment.matcher.clashes import clashing
from pgont.enrichment.matcher.coherence import coherent
from pgont.enrichment.matcher.lexical import NameIndex
from pgont.enrichment.matcher.outline import Outline, local_name
from pgont.enrichment.matcher.terms import propose
from pgont.enrichment.matcher.words import keys, words
from pgont.enrichment.proposal import BROAD, CLASS, EXACT, NARROW, Proposal, bridge
from pgont.formats.reading import read_document, read_files
from pgont.model.vocabulary import NOTHING
from pgont.reasoner.classification import Classification

OBO = "http://www.geneontology.org/formats/oboInOwl#"


def proposals(ours, theirs, **options):
    source, target = Outline(ours), Outline(theirs)
    found = propose(source, target, NameIndex(target), **options)
    return coherent(ours.axioms + theirs.axioms, found.proposals)


def matches(ours, theirs, **options):
    documents = [
        read_document(f"Prefix(:=<http://{host}/>) Prefix(o:=<{OBO}>) Ontology({axioms})")
        for host, axioms in (("a", ours), ("b", theirs))
    ]
    found = proposals(*documents, **options)
    assert all(0 < each.confidence < 1 and each.reason for each in found)
    return {(local_name(m.subject), m.predicate, local_name(m.object)) for m in found}


def classes(*names):
    return " ".join(f"Declaration(Class(:{name}))" for name in names)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("hasPostalCodes", "postal_code"),
        ("ALLERGIES", "Allergy"),
        ("Tumour of the lung", "lung tumor"),
        ("Ménière's disease", "meniere disease"),
        ("second rib", "Rib 2"),
        ("e-mail", "Email"),
        ("people", "Person"),
        ("viruses", "Virus"),
        ("diagnoses", "Diagnosis"),
    ],
)
def test_spellings_of_one_name(one, other):
    assert keys(words(one)) & keys(words(other))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("DiabetesType1", "DiabetesType2"),
        ("VitaminA", "VitaminD"),
        ("Hypertension", "Hypotension"),
        ("LeftKidney", "RightKidney"),
    ],
)
def test_siblings_are_not_equal(one, other):
    found = matches(f"SubClassOf(:{one} :Top)", f"SubClassOf(:{other} :Top)")
    assert found == {("Top", EXACT, "Top")}


def test_synonyms_and_cross_references():
    ours = classes("HeartAttack", "X") + ' AnnotationAssertion(o:hasDbXref :X "MESH:D001249")'
    theirs = f"""{classes("C1", "C2")}
        AnnotationAssertion(o:hasExactSynonym :C1 "heart attacks")
        AnnotationAssertion(o:id :C2 "MESH:D001249")"""
    assert matches(ours, theirs) == {("HeartAttack", EXACT, "C1"), ("X", EXACT, "C2")}


def test_neighbours_tell_namesakes_apart():
    theirs = """SubClassOf(:C1 :Feeling) SubClassOf(:C2 :Infection)
        AnnotationAssertion(rdfs:label :C1 "cold") AnnotationAssertion(rdfs:label :C2 "cold")"""
    assert ("Cold", EXACT, "C2") in matches("SubClassOf(:Cold :Infection)", theirs)
    assert ("Cold", EXACT, "C1") in matches("SubClassOf(:Cold :Feeling)", theirs)


def test_broader_and_narrower():
    theirs = classes("Pneumonia", "C") + ' AnnotationAssertion(o:hasBroadSynonym :C "rash")'
    assert matches(classes("ViralPneumonia", "Rash"), theirs) == {
        ("ViralPneumonia", BROAD, "Pneumonia"),
        ("Rash", NARROW, "C"),
    }


def test_properties_go_by_their_ends():
    ours = "ObjectPropertyDomain(:partOf :Organ) ObjectPropertyRange(:partOf :Body)"
    assert ("partOf", EXACT, "part_of") in matches(ours, ours.replace("partOf", "part_of"))
    assert ("partOf", EXACT, "hasPart") not in matches(ours, ours.replace("partOf", "hasPart"))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("LarynxMuscle", "LaryngealMuscle"),
        ("LumbarVertebra3", "L3Vertebra"),
        ("FilmStudio", "MovieStudio"),
    ],
)
def test_kindred_names_under_one_parent(one, other):
    assert (one, EXACT, other) in matches(f"SubClassOf(:{one} :Top)", f"SubClassOf(:{other} :Top)")


def test_a_number_counts_only_if_it_tells_siblings_apart():
    ours, theirs = "SubClassOf(:OpticNerve2 :Top)", "SubClassOf(:OpticNerve :Top)"
    assert ("OpticNerve2", EXACT, "OpticNerve") in matches(ours, theirs)
    assert matches(ours + " SubClassOf(:OpticNerve3 :Top)", theirs) == {("Top", EXACT, "Top")}


def test_nothing_that_empties_a_class():
    ours = "SubClassOf(:Mouse :Device) SubClassOf(:Keyboard :Device)"
    theirs = "SubClassOf(:Mouse :Animal) SubClassOf(:Keyboard :Device)"
    assert ("Mouse", EXACT, "Mouse") in matches(ours, theirs)
    assert matches(ours, theirs + " DisjointClasses(:Animal :Device)") == {
        ("Device", EXACT, "Device"),
        ("Keyboard", EXACT, "Keyboard"),
    }


def test_random_proposals_are_made_coherent():
    repaired = 0
    for seed in range(150):
        pick, axioms = random.Random(seed), []
        for side in "ab":
            axioms += [
                ("SubClassOf", f"{side}{n}", f"{side}{pick.randrange(n)}") for n in range(1, 9)
            ]
            axioms.append(("DisjointClasses", *(f"{side}{n}" for n in pick.sample(range(9), 2))))
        found = [
            Proposal(
                CLASS,
                f"a{n}",
                pick.choice([EXACT, BROAD, NARROW]),
                f"b{pick.randrange(9)}",
                pick.random(),
                "",
            )
            for n in range(6)
        ]
        kept = coherent(axioms, found)

        def empty(matches, axioms=axioms):
            return set(Classification(axioms + [bridge(*m[:4]) for m in matches]).unsatisfiable())

        assert empty(kept) == empty([])
        assert (kept == found) == (empty(found) == empty([]))
        repaired += kept != found
    assert repaired > 30


def test_clashes_are_those_that_the_reasoner_finds():
    for seed in range(60):
        pick = random.Random(seed)
        axioms = [("SubClassOf", f"c{n}", f"c{pick.randrange(n)}") for n in range(4, 14)]
        axioms += [("DisjointClasses", *(f"c{n}" for n in pick.sample(range(8), 3)))]
        bridges = [
            (pick.choice(["SubClassOf", "EquivalentClasses"]), f"c{one}", f"c{other}")
            for one, other in {tuple(pick.sample(range(14), 2)): 0 for _ in range(6)}
        ]
        empty, admitted = set(Classification(axioms).unsatisfiable()), []
        for each in bridges:
            if set(Classification([*axioms, *admitted, each]).unsatisfiable()) == empty:
                admitted.append(each)
        assert clashing(axioms, bridges, empty) == set(bridges) - set(admitted)


def test_a_conflict_far_from_the_class_is_found():
    """Only the module holds the whole chain."""
    axioms = [("SubClassOf", f"a{n}", ("ObjectSomeValuesFrom", "r", f"a{n + 1}")) for n in range(5)]
    axioms += [
        ("SubClassOf", ("ObjectSomeValuesFrom", "r", f"b{n + 1}"), f"b{n}") for n in range(5)
    ]
    axioms += [("DisjointClasses", "a0", "b0")]
    assert coherent(axioms, [Proposal(CLASS, "a5", BROAD, "b5", 0.9, "")]) == []


def test_classes_under_an_emptied_one_are_not_examined(monkeypatch):
    axioms = [("SubClassOf", ("ObjectIntersectionOf", "a0", "b0"), NOTHING)]
    axioms += [("SubClassOf", f"a{n + 1}", f"a{n}") for n in range(300)]
    examined, bearable = [], coherence._bearable
    monkeypatch.setattr(coherence, "_bearable", lambda *a: examined.append(a[2]) or bearable(*a))
    assert coherent(axioms, [Proposal(CLASS, "a1", BROAD, "b0", 0.9, "")]) == []
    assert examined == ["a1"]


def f1(folder, pairs):
    right = total = 0
    for ours, theirs, reference in pairs:
        documents = [read_files([str(folder / name)]) for name in (ours, theirs)]
        found = {(m.subject, m.object) for m in proposals(*documents) if m.predicate == EXACT}
        wanted = {(m.subject[0], m.object[0]) for m in read_alignment(reference)}
        right, total = right + len(found & wanted), total + len(found) + len(wanted)
    return 2 * right / total


def test_oaei_anatomy(shared):
    folder = shared / "data/databases/oaei-anatomy"
    reference = gzip.decompress((folder / "reference.rdf.gz").read_bytes()).decode()
    assert f1(folder, [("mouse.owl.gz", "human.owl.gz", reference)]) >= 0.91


def test_oaei_conference(shared):
    folder = shared / "data/databases/oaei-conference"
    pairs = [
        (*(f"{name}.owl" for name in path.stem.split("-")), path.read_text())
        for path in (folder / "reference").iterdir()
    ]
    assert f1(folder, pairs) >= 0.7
