"""The tabular list of ICD-10-CM, on an invented excerpt."""

import gzip

import pytest

from pgont.formats.icd10cm import SYSTEM
from pgont.formats.reading import read_document
from pgont.model import vocabulary as v
from pgont.model.errors import DocumentError
from tests.formats.damage.samples.taxonomies import ICD
from tests.formats.samples import zipped


def local(iri):
    return iri.removeprefix(SYSTEM + "#")


def notes(document, key):
    return {(local(note[0]), note[2]) for note in document.annotations if note[1].endswith(key)}


def test_chapters_blocks_and_seventh_characters():
    document = read_document(ICD)
    assert (document.version, document.doubts) == ("2031", [])
    assert {" < ".join(map(local, axiom[1:])) for axiom in document.axioms} == {
        *("S00-S49 < 19", "S00-S09 < S00-S49", "S06 < S00-S09", "S06.0 < S06", "S06.1X7 < S06"),
        *("S06.0XXA < S06.0", "S06.0XXD < S06.0", "S06.1X7A < S06.1X7", "S06.2 < S06"),
        *("S06.2XX1 < S06.2", "T07 < 19", "T07.XXXA < T07"),
    }
    assert ("S06.0XXD", "Knock, later visit") in notes(document, v.LABEL)
    names = notes(document, v.ALTERNATIVE_ID)
    assert names >= {("S06.0XXD", "S060XXD"), ("S06.0", "S060"), ("19", "S00-T88")}
    assert notes(document, "RelatedSynonym") == {("S06.0", "Bump & bruise")}
    assert notes(document, "excludes1") == {("T07", "one injury (T14)")}


@pytest.mark.parametrize(
    "saved",
    [
        ICD.partition("\n")[2],
        ("\ufeff" + ICD.replace("\n", "\r\n")).encode(),
        ICD.replace("utf-8", "utf-16").encode("utf-16"),
        ICD.replace("<name>", "<name>\n  ").replace("Knock", "\tKnock "),
        zipped({"tabular.xml": ICD, "index.xml": "<?xml version='1.0'?><ICD10CM.index/>"}),
    ],
)
def test_however_saved(saved):
    document, clean = read_document(saved), read_document(ICD)
    assert (document.axioms, document.annotations) == (clean.axioms, clean.annotations)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<name>S06.0</name>", "", 'line 12: "" is not a code'),
        ("S06.2<", "S 06.2<", '"S 06.2" is not a code'),
        ('char="D"', 'char=""', 'line 10: "" is not a seventh character'),
        (' id="S00-S09"', "", "line 7: the section has no name"),
        ("</ICD10CM.tabular>", "", "cut off"),
        ("ICD10CM.tabular>", "ICD10CM.index>", "line 2: this is not the tabular list"),
        ("chapter>", "part>", "the list has no chapter"),
    ],
)
def test_a_fault_is_placed(old, new, message):
    with pytest.raises(DocumentError, match=message):
        read_document(ICD.replace(old, new), "icd10cm")


def test_what_is_not_read_is_named():
    text = ICD.replace("excludes1>", "excludes3>").replace("S06.2<", "S06.0<")
    twice, unknown = read_document(text).doubts
    assert "S06.0 is listed twice" in twice
    assert '"excludes3" inside section is not read' in unknown


def test_the_published_list_has_exactly_the_listed_codes(db, shared):
    folder = shared / "data/ontologies/icd10cm"
    listed = set(
        gzip.decompress((folder / "code-list-2026-04.txt.gz").read_bytes()).decode().split()
    )
    loaded = db.execute("SELECT terms FROM ont_load_file('icd', %s)", [str(folder)]).fetchone()
    named = """SELECT count(DISTINCT term) FROM unnest(%s::text[]) code, ont_term(code, 'icd') term
               WHERE replace(term, '.', '') = code"""
    assert loaded == db.execute(named, [list(listed)]).fetchone() == (len(listed),)
    path = db.execute("SELECT ont_path('C50011', 'is_a', 'C00-D49', 'icd')").fetchone()[0]
    assert path == ["C50.011", "C50.01", "C50.0", "C50", "C00-C75", "C00-C96", "2"]
