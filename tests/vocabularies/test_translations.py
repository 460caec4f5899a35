"""`ont_current` and `ont_translate`."""

import json

import psycopg
import pytest

from pgont.client import Ontology, Translation
from pgont.model import codes
from pgont.model.translations import TRANSLATION, translation
from tests.vocabularies.omop import Vocabulary

SCT, ICD, LOCAL = "http://snomed.info/sct", "http://hl7.org/fhir/sid/icd-10-cm", "http://x.org/lab"
ODD = "é 1/2|%"
ROWS = [
    translation((LOCAL, "hb"), "equivalent", (SCT, "11"), "as the map has it"),
    translation((LOCAL, "hb"), "related-to", (LOCAL, "blood")),
    translation(("http://x.org/other", "hb"), "equivalent", (ICD, "D64.9"), "Anemia"),
    translation(("http://x.org/other", ODD), "equivalent", (None, "E1")),
]


@pytest.fixture(scope="module")
def db(module_db):
    vocabulary = Vocabulary()
    vocabulary.concept = [
        (1, "Anemia", "Condition", "SNOMED", "Finding", "S", "11", None),
        (2, "Pallor", "Condition", "SNOMED", "Finding", "S", "22", None),
        (3, "Anemia, unspecified", "Condition", "ICD10CM", "Code", None, "D64.9", None),
        (4, "Under that", "Condition", "ICD10CM", "Code", None, "D64.91", None),
    ]
    for id in range(5, 11):
        vocabulary.add(id, invalid="U")
    for row in ((3, "Maps to", 1), (3, "Maps to", 2), (1, "Maps to", 1), (4, "Is a", 3)):
        vocabulary.relate(*row)
    vocabulary.relate(4, "Maps to", 2, "D")
    for old, new in ((5, 6), (6, 1), (6, 2), (7, 8), (8, 7), (1, 2)):
        vocabulary.relate(old, "Concept replaced by", new)
    vocabulary.relate(9, "Concept same_as to", 2)
    module_db.execute("SELECT ont_load('omop', %s)", [vocabulary.as_files()])
    terms = [f'<{codes.iri(LOCAL, c)}> a owl:Class ; rdfs:label "{c}!" .' for c in ("hb", "blood")]
    notes = [f"<{subject}> <{key}> {json.dumps(value)} ." for subject, key, value, _ in ROWS]
    notes.append(f"<{TRANSLATION}> a owl:AnnotationProperty .")
    module_db.execute("SELECT ont_create('lab')")
    module_db.execute("SELECT ont_add('lab', %s, 'turtle')", ["\n".join(terms + notes)])
    module_db.execute("SELECT ont_load_edges('plain', $$VALUES ('D64.9', 'D64'), ('E1', 'E')$$)")
    return module_db


def current(db, term):
    return [row[0] for row in db.execute("SELECT ont_current(%s, 'omop')", [term])]


def translated(db, code, ontology, target=None):
    return db.execute(
        "SELECT * FROM ont_translate(%s, %s, %s)", [code, ontology, target]
    ).fetchall()


def test_a_retired_term_gives_its_live_successors(db):
    assert current(db, 5) == current(db, "RxNorm:c6") == ["1", "2"]
    assert current(db, "Anemia") == current(db, f"{SCT}|11") == ["1"]
    assert current(db, 9) == ["2"]
    assert current(db, 7) == current(db, 10) == current(db, "unknown") == current(db, None) == []


def test_maps_to_is_one_step_and_not_inherited(db):
    anemia, pallor = ("1", "11", "SNOMED", "Anemia"), ("2", "22", "SNOMED", "Pallor")
    both = [(*anemia, "Maps to"), (*pallor, "Maps to")]
    coding = psycopg.types.json.Jsonb({"coding": [{"system": ICD, "code": "D64.9"}]})
    for code in (3, "ICD10CM:D64.9", f"{ICD}|D64.9", coding):
        for target in (None, "SNOMED", SCT, "omop"):
            assert translated(db, code, "omop", target) == both
    assert translated(db, 1, "omop") == both[:1]
    assert translated(db, 3, "omop", "LOINC") == translated(db, 3, "omop", "lab") == []
    assert translated(db, 4, "omop") == translated(db, None, "omop") == []


def test_the_target_may_be_another_form_of_the_same_system(db):
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_load('sct', 'SubClassOf(<http://snomed.info/id/22> owl:Thing)')")
        assert translated(db, 3, "omop", "sct") == [("22", "22", "SNOMED", "Pallor", "Maps to")]


def test_rows_of_maps(db):
    outside = (None, "11", SCT, "as the map has it", "equivalent")
    inside = ("blood", "blood", LOCAL, "blood!", "related-to")
    for code in ("hb", "hb!", f"{LOCAL}|hb"):
        assert translated(db, code, "lab") == [outside, inside]
    assert translated(db, "hb", "lab", "SNOMED") == [outside]
    assert translated(db, "hb", "lab", "lab") == [inside]
    assert translated(db, "hb", "lab", "omop") == [("1", "11", SCT, "Anemia", "equivalent")]


def test_a_map_may_start_from_a_code_that_is_no_term(db):
    code = "http://x.org/other|hb"
    assert translated(db, code, "lab") == [(None, "D64.9", ICD, "Anemia", "equivalent")]
    assert translated(db, code, "lab", "plain") == [("D64.9", "D64.9", ICD, "Anemia", "equivalent")]
    assert translated(db, "http://x.org/third|hb", "lab") == []
    for code in (ODD, f"http://x.org/other|{ODD}"):
        assert translated(db, code, "lab") == [(None, "E1", None, None, "equivalent")]
    assert translated(db, ODD, "lab", "plain")[0][0] == "E1"


def test_an_export_keeps_the_maps(db):
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_load('copy', ont_export('lab'))")
        for code in ("hb", ODD):
            assert translated(db, code, "copy") == translated(db, code, "lab") != []


def test_only_accepted_matches_count_for_any_reader(db):
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_add_match('plain', 'D64', 'omop', '1', 'skos:narrowMatch')")
        db.execute("SELECT ont_reject(ont_add_match('plain', 'D64', 'omop', '2'))")
        db.execute(
            "CREATE ROLE translator; SET LOCAL ROLE translator; SET LOCAL search_path = public"
        )
        expected = [("1", "11", "SNOMED", "Anemia", "skos:narrowMatch")]
        for target in (None, "omop", SCT):
            assert translated(db, "D64", "plain", target) == expected
        assert translated(db, 1, "omop", "plain") == [("D64", "D64", None, None, "skos:broadMatch")]


def test_an_unknown_ontology_is_an_error(db):
    for function in ("ont_current", "ont_translate"):
        with pytest.raises(psycopg.errors.UndefinedObject, match='"omp" does not exist'):
            db.execute(f"SELECT {function}('1', 'omp')")


def test_from_python(db):
    omop = Ontology(db, "omop")
    assert omop.current(5) == ["1", "2"]
    assert omop.translate(1, "SNOMED") == [Translation("1", "11", "SNOMED", "Anemia", "Maps to")]
