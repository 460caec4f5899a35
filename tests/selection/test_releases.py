"""ECL on the rows of an invented release: inferred relationships, filters and history."""

import psycopg
import pytest

from pgont.model import snomed
from pgont.selection.searches import Search, Searches
from tests.formats.releases import PRIMITIVE, Release
from tests.formats.samples import zipped
from tests.support.postgres import restored

SITE, SHAPE, STRENGTH, NAME, ICD_10, LOCAL = 20, 21, 22, 23, 447562003, 7000
SWEDISH, STRUCTURE_AND_ENTIRE, SIMILAR = 46011000052107, 734138000, 77
IDENTIFIERS = (
    "alternateIdentifier effectiveTime active moduleId identifierSchemeId referencedComponentId\n"
    "54486-6 20230101 1 1 705114005 3\n1.2 20230101 1 1 705114005 4\n1.2 20240101 0 1 705114005 4\n"
).replace(" ", "\t")


def infer(release, source, attribute, target, group=0, **more):
    release.relate(source, attribute, target, group, table="Relationship", **more)


def state(release, code, axiom):
    release.add("OWLExpression", f"owl{code}", snomed.OWL_AXIOMS, code, axiom)


def subset():
    """Its axioms do not entail its relationships, and mention concept 9, which it lacks."""
    release = Release()
    for code in (1, 2, 4, 5, 10, 11, 15, SITE, SHAPE, STRENGTH, NAME, 90, snomed.IS_A):
        release.concept(code)
    release.add("Concept", 3, snomed.DEFINED, date="20200131", module=LOCAL)
    release.add("Concept", 6, PRIMITIVE, date="")
    for code in (snomed.OBJECT_ATTRIBUTE, snomed.ATTRIBUTE, snomed.HISTORICAL_ASSOCIATION, SIMILAR):
        release.concept(code)
    for code, parent in (
        *((2, 1), (3, 2), (4, 1), (5, 1), (6, 1), (11, 10), (SITE, snomed.OBJECT_ATTRIBUTE)),
        *((snomed.OBJECT_ATTRIBUTE, snomed.ATTRIBUTE), (SIMILAR, snomed.HISTORICAL_ASSOCIATION)),
    ):
        infer(release, code, snomed.IS_A, parent)
    infer(release, 5, snomed.IS_A, 4, active=False)
    state(release, 2, "SubClassOf(:2 :1)")
    state(release, 3, "SubClassOf(:3 :9)")
    state(release, 6, "SubClassOf(:6 :2)")
    state(release, SITE, f"SubObjectPropertyOf(:{SITE} :{snomed.OBJECT_ATTRIBUTE})")
    state(release, 8, f"SubClassOf(:{snomed.OBJECT_ATTRIBUTE} :{snomed.ATTRIBUTE})")
    for row in (
        (2, SITE, 10, 1),
        (3, SITE, 11, 1),
        (3, SHAPE, 15, 1),
        (3, SITE, 11, 2),
        (4, SITE, 11),
    ):
        infer(release, *row)
    for key, value, attribute in (("a", "#0.5", STRENGTH), ("b", '"Sleep well"', NAME)):
        release.add("RelationshipConcreteValues", key, 5, value, 1, attribute, snomed.DEFINING[2])
    return release


def describe(release):
    release.describe(2, "Heart attack", snomed.US_ENGLISH)
    release.describe(2, "Cardiac infarction (disorder)", kind=snomed.FULL_NAME)
    release.describe(2, "hjärtinfarkt", SWEDISH, language="sv")
    release.describe(3, "Sjögren's 50% attack", snomed.GB_ENGLISH)
    release.describe(3, "Heart thing", active=False)
    release.add("Description", 4011, 4, "en", snomed.DEFINITION, "Carditis", 0, module=LOCAL)
    release.add("Language", "l", snomed.US_ENGLISH, 4011, snomed.ACCEPTABLE)


def enrol(release):
    for code, refset in ((31, snomed.SAME_AS), (32, snomed.WAS_A), (33, SIMILAR)):
        release.concept(code, active=False)
        release.add("Association", code, refset, code, 3)
    release.add("Association", "entire", STRUCTURE_AND_ENTIRE, 10, 3)
    release.add("Simple", "m2", 90, 2, date="20200131")
    release.add("Simple", "m31", 90, 31)
    release.add("Simple", "m5", 90, 5, active=False)
    for key, *row in ((1, 2, 1, "J45.9"), (2, 3, 2, "J45.0"), (3, 4, 1, "I21"), (4, 5, 1, "")):
        release.add("ExtendedMap", f"map{key}", ICD_10, *row, 447561005)


def files():
    release = subset()
    describe(release)
    enrol(release)
    return release.files() | {"sct2_Identifier_Snapshot_INT_20240101.txt": IDENTIFIERS}


def load(db, name, more=None):
    db.execute("SELECT ont_load(%s, %s)", [name, zipped(files() | (more or {}))])


def select(db, expression, name="sct"):
    found = db.execute("SELECT ont_select(%s, %s)", [expression, name])
    return {int(code) if code.isdigit() else code for (code,) in found}


@pytest.fixture(scope="module")
def sct(module_db):
    load(module_db, "sct")
    return module_db


EXAMPLES = {
    "< 1": {2, 3, 4, 5, 6},
    "< 2": {3},
    "> 3": {1, 2},
    ">! 3": {2},
    "<<! 1": {1, 2, 4, 5, 6},
    "9": set(),
    "* AND (9 OR 31 OR 3)": {3},
    "top (< 1)": {2, 4, 5, 6},
    "bottom (<< 2 OR 4)": {3, 4},
    "< 410662002": {762705008, SITE},
    "< 410662002 MINUS 762705008": {SITE},
    "< 410662002 : [0..0] 116680003 = 410662002": {SITE},
    "* : 116680003 = 2": {3},
    "* : * = 10": {2, 11},
    "3 . *": {2, 11, 15},
    "< 1 : 20 = << 10": {2, 3, 4},
    "< 1 : << 762705008 = 11": {3, 4},
    "< 1 : 20 != 11": {2},
    "< 1 : [1..1] 20 = *": {2, 4},
    "< 1 : [2..2] 20 = 11": {3},
    "< 1 : [0..0] 20 = *": {5, 6},
    "< 1 : { 20 = 11 }": {3},
    "< 1 : [2..2] { 20 = 11 }": {3},
    "< 1 : [1..1] { 20 = 11, [0..0] 21 = * }": {3},
    "< 1 : [0..0] { 20 = * }": {4, 5, 6},
    "* : [2..2] R 20 = *": {11},
    "11 : R 20 = *": {11},
    "* : R 116680003 = 3": {2},
    "* : 22 = #0.50": {5},
    '* : { 22 < #1, 23 = "wel sle" }': {5},
    '* : 23 = wild:"Sleep"': set(),
    '* : 23 = ("x" wild:"sl*")': {5},
    "* : 23 = *": {5},
    # Descriptions
    '< 1 {{ term = "att HEART" }}': {2},
    '< 1 {{ term = "eart" }}': set(),
    '< 1 {{ term = "heart", term = "inf" }}': set(),
    '< 1 {{ term = "heart" }} {{ D term = "inf" }}': {2},
    '< 1 {{ term = ("sjogren" wild:"*itis") }}': {3, 4},
    '< 1 {{ term = "50%" }}': {3},
    '< 1 {{ term != "attack", language = EN }}': {2, 4},
    '* {{ term = "hjärt", language = (sv da) }}': {2},
    '* {{ term = "hjart" }}': set(),
    '* {{ term = "card", type = fsn }}': {2},
    '* {{ term = "card", type != (syn fsn) }}': {4},
    "* {{ typeId = (900000000000550004 |Definition| 900000000000003001) }}": {2, 4},
    "* {{ dialect = en-us }}": {2, 4},
    "* {{ dialect = en-us (prefer) }}": {2},
    "* {{ dialect = (en-us (accept) en-gb (prefer)) }}": {3, 4},
    "* {{ dialect = (en-us en-gb) (prefer) }}": {2, 3},
    "* {{ dialectId = 46011000052107 (900000000000548007 |Preferred|) }}": {2},
    "* {{ dialect != en-us, type = syn }}": {2, 3},
    "* {{ D id = (4011 4012) }}": {4},
    "* {{ D moduleId = 7000 }}": {4},
    '* {{ D active = 0, term = "heart" }}': {3},
    '* {{ D active = *, term = "heart" }}': {2, 3},
    # Concepts
    "< 1 {{ C definitionStatus = defined }}": {3},
    "<< 2 {{ C definitionStatusId = 900000000000074008 }}": {2},
    "<< 2 {{ C moduleId != 7000 }}": {2},
    '< 1 {{ C effectiveTime < "20240101" }}': {3},
    '< 1 {{ C effectiveTime = "" }}': {6},
    '< 1 {{ C effectiveTime != ("20240101" "20200131") }}': {6},
    "* {{ C active = false }}": {31, 32, 33},
    "^ 90 {{ C active = 1 }}": {2},
    # Members
    "^ 90": {2, 31},
    "^ 90 {{ M active = 0 }}": {5},
    '^ 90 {{ M active = "*" }}': {2, 5, 31},
    '<< ^ 90 {{ M effectiveTime <= "20200131" }}': {2, 3},
    '^ 447562003 {{ M mapTarget = "J45" }}': {2, 3},
    '^ 447562003 {{ M mapTarget = wild:"J45" }}': set(),
    '^ 447562003 {{ M mapGroup != #2, mapTarget = wild:"j*" }}': {2},
    "^ 447562003 {{ M mapGroup > #1 }} {{ M correlationId = 447561005 }}": {3},
    "^ [mapTarget] 447562003 {{ M referencedComponentId = << 2 }}": {"J45.9", "J45.0"},
    ">> ^ [targetComponentId] 900000000000527005": {1, 2, 3},
    "^ * {{ M targetComponentId = < 2 }}": {10, 31, 32, 33},
    "^R 2": {90},
    # History and alternate identifiers
    "<< 2 {{ + HISTORY-MIN }}": {2, 3, 31},
    "<< 2 {{ + HISTORY-MOD }}": {2, 3, 31, 32},
    "<< 2 {{ + HISTORY-MAX }}": {2, 3, 31, 32, 33},
    "<< 2 {{ + HISTORY (*) }}": {2, 3, 31, 32, 33},
    "<< 2 {{ + HISTORY (< 900000000000522004) }}": {2, 3, 33},
    "< 1 {{ C definitionStatus = defined }} {{ + HISTORY-MIN }}": {3, 31},
    ">> LOINC#54486-6": {1, 2, 3},
    '"LOINC#54486-6" OR LOINC#"1.2"': {3},
}


@pytest.mark.parametrize("expression", EXAMPLES)
def test_examples(sct, expression):
    assert select(sct, expression) == EXAMPLES[expression]


@pytest.mark.parametrize(
    ("expression", "sqlstate", "cause"),
    [
        ("^ 90 {{ M mapTarget = 1 }}", "42704", 'no field "maptarget"'),
        ("^ [a, b] 90", "0A000", "several fields"),
        ("< 1 {{ M active = 1 }}", "42601", "member filter"),
        ("< 1 {{ dialect = xx-yy }}", "42601", "dialect"),
        ("< 1 {{ C term = 1 }}", "42601", "one of definitionStatus"),
        ('< 1 {{ C effectiveTime > "2020" }}', "42601", "a date"),
        ("< 1 {{ type = (syn", "42601", "the end"),
    ],
)
def test_what_is_refused_is_named(sct, expression, sqlstate, cause):
    with pytest.raises(psycopg.Error, match=cause) as error:
        select(sct, expression)
    assert error.value.sqlstate == sqlstate


@pytest.mark.parametrize(
    ("search", "language", "text", "fits"),
    [
        ("resume", "en", "RÉSUMÉ", True),
        ("résumé", "en", "Résumé", True),
        ("résumé", "en", "resume", False),
        ("sjogren", "en", "Sjøgren", True),
        ("sjögren", "en", "sjøgren", False),
        ("sjogren", "sv", "Sjögren", False),
        ("sjögren", "sv", "Sjøgren", True),
        ("gren", "en", "Sjögren", False),
        ("gren", "sv", "Sjögren", False),
    ],
)
def test_accents(search, language, text, fits):
    assert Searches([Search("match", search)]).finder()(text, language) == fits


def test_stars_are_not_tried_twice():
    finds = Searches([Search("wild", "*a" * 200 + r"\*b")]).finder()
    assert finds("a" * 5000 + "*b", "en")
    assert not finds("a" * 5000 + "xb", "en")


def test_inferred_parents_hold_for_matching_too(sct):
    assert sct.execute("SELECT ont_path(3, 'is_a', 1, 'sct')").fetchone() == (["3", "2", "1"],)
    assert "SubClassOf(:3 :2)" in sct.execute("SELECT ont_export('sct', 'ofn')").fetchone()[0]
    assert "SubClassOf(:6 :1)" not in sct.execute("SELECT ont_export('sct', 'ofn')").fetchone()[0]


def test_maps_translate(sct):
    query = "SELECT code, system, relation FROM ont_translate(%s, 'sct')"
    row = "J45.9", "http://hl7.org/fhir/sid/icd-10", "related-to"
    assert [sct.execute(query, [code]).fetchall() for code in "25"] == [[row], []]


@pytest.mark.parametrize("more", ["", "SubObjectPropertyOf(:p :q)"], ids=["in place", "anew"])
def test_an_edit_is_seen_and_the_filters_stay(db, more):
    load(db, "sct")
    edit = f'SubClassOf(:50 :3) AnnotationAssertion(rdfs:label :50 "Heart murmur") {more}'
    db.execute("SELECT ont_add('sct', %s)", [edit])
    assert select(db, "< 2") == {3, 6, 50}
    assert select(db, '< 1 {{ term = "heart" }}') == {2, 50}
    assert select(db, "< 1 {{ C moduleId = 7000 }}") == {3}
    assert select(db, '^ 447562003 {{ M mapTarget = "I" }}') == {4}
    db.execute("SELECT ont_load('sct', 'Ontology(SubClassOf(<urn:a> <urn:b>))')")
    assert db.execute("SELECT FROM ont._rf2_concept").fetchall() == []


def test_an_extension_without_inferred_rows_is_classified(db):
    extension = Release(date="20250101", maker="XX")
    extension.concept(60)
    state(extension, 60, "SubClassOf(:60 :2)")
    load(db, "extended", extension.files())
    load(db, "merged", {"local.ofn": f"SubClassOf(<{snomed.NAMESPACE}60> <{snomed.NAMESPACE}2>)"})
    assert 60 in select(db, "< 2", "extended") & select(db, "< 2", "merged")


def test_annotation_attributes_are_in_the_hierarchy(db):
    release = Release()
    for code in (1, 2, 3):
        release.concept(code)
    state(release, 2, "SubClassOf(:2 :1)")
    state(release, 3, "SubAnnotationPropertyOf(:3 :2)")
    db.execute("SELECT ont_load('sct', %s)", [zipped(release.files())])
    assert select(db, "< 1") == {2, 3}


def test_the_rows_are_dumped_and_restored(cluster, sct):
    with restored(cluster, sct) as copy:
        assert {text: select(copy, text) for text in EXAMPLES} == EXAMPLES
