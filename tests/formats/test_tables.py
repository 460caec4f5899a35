"""OMOP and RF2 give one result however they are saved, and a place for whatever is wrong."""

import gzip
import io
import tarfile
import zipfile
from datetime import datetime

import pytest

from pgont.formats import source
from pgont.formats.omop import CONCEPTS, FIELDS
from pgont.formats.reading import read_document, read_files
from pgont.formats.rendering import render
from pgont.model import snomed
from pgont.model import vocabulary as v
from pgont.model.errors import DocumentError
from tests.formats.samples import zipped
from tests.formats.saving import EMPTY, HEADED, changed, rows, tsv, with_cell, without

CONCEPT, LINKS, ANCESTORS = "CONCEPT.csv", "CONCEPT_RELATIONSHIP.csv", "CONCEPT_ANCESTOR.csv"
SYNONYMS, VOCABULARY = "CONCEPT_SYNONYM.csv", "VOCABULARY.csv"
OMOP = {
    CONCEPT: rows(
        "concept_id | concept_name | domain_id | vocabulary_id | concept_class_id"
        """| standard_concept | concept_code | valid_start_date | invalid_reason
        0 | None                 | Metadata  | None  | Undefined |   | NULL | 19700101 |
        1 | Rash, 5" wide; étalé | Condition | ICD   | Finding   | S | 007  | 20140223 |
        2 | NA                   | Condition | ICD   | Finding   | C | NA   |          |
        3 | -                    | Condition | Local | Finding   |   | 1.50 | 19700101 | U"""
    ),
    LINKS: rows("""
        concept_id_1 | concept_id_2 | relationship_id | valid_start_date | invalid_reason
        3            | 2            | Is a            | 19700101         | D
        3            | 1            | Maps to         |                  |
        1            | 2            | Is a            | 19700101         |"""),
    ANCESTORS: rows("""
        ancestor_concept_id | descendant_concept_id | min_levels_of_separation
        0                   | 1                     |
        2                   | 1                     | 2
        0                   | 2                     | 1"""),
    SYNONYMS: rows("concept_id | concept_synonym_name \n 2 | null \n 1 | Spots"),
    VOCABULARY: rows("vocabulary_id | vocabulary_version \n None | v5 \n NA | v1"),
}

_COMMON = "id | effectiveTime | active | moduleId"
SCT, TERMS = "sct2_Concept_Full_INT.txt", "sct2_Description_Full_INT.txt"
RELATIONS, LANGUAGE = "sct2_Relationship_Full_INT.txt", "der2_cRefset_LanguageFull_INT.txt"
_INFERRED = f"900000000000011006 | {snomed.EXISTENTIAL}"
RF2 = {
    SCT: rows(f"""{_COMMON} | definitionStatusId
        103 | 20190731 | 0 | 9 | {snomed.PRIMITIVE}
        103 | 20020131 | 1 | 9 | {snomed.PRIMITIVE}
        102 |          | 1 | 9 | {snomed.PRIMITIVE}
        101 | 20020131 | 1 | 9 | {snomed.PRIMITIVE}"""),
    TERMS: rows(f"""{_COMMON} | conceptId | languageCode | typeId | term | caseSignificanceId
        201 | 20020131 | 1 | 9 | 102 | en | {snomed.SYNONYM} | None | 8
        202 | 20020131 | 1 | 9 | 101 | en | {snomed.SYNONYM} | NA | 8
        203 | 20020131 | 1 | 9 | 101 | en | {snomed.SYNONYM} | Rash, 5" wide | 8"""),
    LANGUAGE: rows(f"""{_COMMON} | refsetId | referencedComponentId | acceptabilityId
        a-1 | 20020131 | 1 | 9 | {snomed.US_ENGLISH} | 202 | {snomed.ACCEPTABLE}
        a-2 | 20020131 | 1 | 9 | {snomed.US_ENGLISH} | 203 | {snomed.PREFERRED}"""),
    RELATIONS: rows(
        f"{_COMMON} | sourceId | destinationId | relationshipGroup | typeId"
        f"""| characteristicTypeId | modifierId
        301 | 20020131 | 0 | 9 | 102 | 101 | 0 | {snomed.IS_A} | {_INFERRED}
        302 | 20020131 | 1 | 9 | 101 | 102 | 0 | {snomed.IS_A} | {_INFERRED}"""
    ),
}
TABLES = OMOP | RF2


def load(name, table):
    """Read a release with one of its tables replaced."""
    files = {key: tsv(each) for key, each in (OMOP if name in OMOP else RF2).items()}
    return read_document(zipped(files | {name: tsv(table) if type(table) is list else table}))


def content(document):
    return set(document.axioms), set(document.annotations), document.version


def assert_same(name, table):
    document = load(name, table)
    assert document.doubts == []
    assert content(document) == content(load(name, TABLES[name]))


def values(document, key):
    return sorted(note[2] for note in document.annotations if note[1] == key)


def test_what_omop_says():
    document = load(CONCEPT, OMOP[CONCEPT])
    assert {render(axiom, {"": CONCEPTS, "o": FIELDS}) for axiom in document.axioms} == {
        "SubClassOf(:1 :2)",
        "SubClassOf(:2 :0)",
    }
    assert values(document, FIELDS + "Maps_to") == [CONCEPTS + "1"]
    assert values(document, v.LABEL) == ["-", "Maps to", "NA", "None", 'Rash, 5" wide; étalé']
    assert values(document, v.ALTERNATIVE_ID) == ["ICD:007", "ICD:NA", "Local:1.50", "None:NULL"]
    assert values(document, v.EXACT_SYNONYMS[0]) == ["Spots", "null"]
    assert [note[0] for note in document.annotations if note[1] == v.DEPRECATED] == [CONCEPTS + "3"]
    assert document.version == "v5"


def test_what_rf2_says():
    document = load(SCT, RF2[SCT])
    assert [render(a, {"": snomed.NAMESPACE}) for a in document.axioms] == ["SubClassOf(:101 :102)"]
    assert values(document, v.LABEL) == ["None", 'Rash, 5" wide']
    assert values(document, v.EXACT_SYNONYMS[0]) == ["NA"]
    assert values(document, v.DEPRECATED) == ["true"]


@pytest.mark.parametrize("saved", HEADED)
def test_however_saved(saved):
    for name, table in TABLES.items():
        assert_same(name, HEADED[saved](table))


@pytest.mark.parametrize("size", [1, 70, 200])
def test_blocks_may_end_anywhere(size, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", size)
    for table in (OMOP[CONCEPT], RF2[SCT]):
        expected = content(read_document(tsv(table)))
        for save in HEADED.values():
            assert content(read_document(save(table))) == expected


def test_a_quoted_cell_may_hold_separators_and_line_ends(monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 16)
    table = with_cell(OMOP[CONCEPT], "concept_name", 'a\tb,\n"c"')
    for saved in ("commas", "all quoted between tabs"):
        assert 'a\tb,\n"c"' in values(read_document(HEADED[saved](table)), v.LABEL)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_encodings(encoding):
    assert_same(CONCEPT, tsv(OMOP[CONCEPT]).encode(encoding))


@pytest.mark.parametrize("empty", EMPTY)
def test_spellings_of_an_empty_cell(empty):
    for name, columns in {
        CONCEPT: ("standard_concept", "valid_start_date", "invalid_reason"),
        LINKS: ("valid_start_date", "invalid_reason"),
        ANCESTORS: ("min_levels_of_separation",),
        SCT: ("effectiveTime",),
    }.items():
        table = TABLES[name]
        for column in columns:
            table = changed(table, column, lambda cell: cell or empty)
        assert_same(name, table)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d-%b-%y", "%Y-%m-%d %H:%M:%S"]
)
def test_spellings_of_a_date(form):
    def spell(cell):
        return cell and datetime.strptime(cell, "%Y%m%d").strftime(form)

    assert_same(CONCEPT, changed(OMOP[CONCEPT], "valid_start_date", spell))
    assert_same(SCT, changed(RF2[SCT], "effectiveTime", spell))


@pytest.mark.parametrize(
    ("name", "column", "cell"),
    [
        (CONCEPT, "concept_id", "3.0"),
        (CONCEPT, "concept_id", "\uff13"),
        (CONCEPT, "invalid_reason", "u"),
        (LINKS, "relationship_id", "Is\u00a0a"),
        (LINKS, "relationship_id", "IS A\u200b"),
        (SCT, "id", "1.01E+02"),
        (SCT, "active", "TRUE"),
    ],
)
def test_spellings_of_a_value(name, column, cell):
    assert_same(name, with_cell(TABLES[name], column, cell))


def test_versions_of_a_row_are_one_however_its_id_is_spelled(monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 64)
    text = tsv([*RF2[SCT], ["101.0", "20240101", "0", "9", snomed.PRIMITIVE]])
    text += tsv([["103.0", "20240101", "1", "9", snomed.PRIMITIVE]])
    retired = [note[0] for note in read_document(text).annotations if note[1] == v.DEPRECATED]
    assert retired == [snomed.NAMESPACE + "101"]


@pytest.mark.parametrize(
    ("name", "column", "cell", "cause"),
    [
        (CONCEPT, "concept_name", "Rash\tleft", "the row has 10 columns, and the header 9"),
        (CONCEPT, "concept_id", "Total", '"Total" is not an id'),
        (CONCEPT, "concept_id", "-3", '"-3" is not an id'),
        (CONCEPT, "concept_id", "3.5", '"3.5" is not an id'),
        (CONCEPT, "concept_id", "3.000", '"3.000" is not an id'),
        (CONCEPT, "concept_id", "NULL", "concept_id is empty"),
        (CONCEPT, "invalid_reason", "X", 'invalid_reason is "X", not "D", "U" or empty'),
        (CONCEPT, "standard_concept", "yes", 'standard_concept is "yes"'),
        (LINKS, "relationship_id", "", "relationship_id is empty"),
        (LINKS, "relationship_id", "Is\ta", "the row has 6 columns"),
        (ANCESTORS, "min_levels_of_separation", "-1", 'min_levels_of_separation is "-1"'),
        (SYNONYMS, "concept_synonym_name", "a\tb", "the row has 3 columns"),
        (SCT, "active", "2", 'active is "2"'),
        (SCT, "effectiveTime", "20021331", 'the effectiveTime "20021331" is not a date'),
        (SCT, "effectiveTime", "01/02/2024", ".* may have its day or its month first"),
        (SCT, "definitionStatusId", "900000000000074000", "definitionStatusId is"),
        (TERMS, "term", "a\tb", "the row has 10 columns"),
        (LANGUAGE, "acceptabilityId", "7", 'acceptabilityId is "7"'),
        (RELATIONS, "relationshipGroup", "one", 'relationshipGroup is "one"'),
        (RELATIONS, "destinationId", "NA", "destinationId is empty"),
    ],
)
def test_a_cell_that_is_refused(name, column, cell, cause):
    with pytest.raises(DocumentError, match=f"{name}, line {len(TABLES[name])}: {cause}"):
        load(name, with_cell(TABLES[name], column, cell))


@pytest.mark.parametrize(
    ("name", "column", "cell", "cause"),
    [
        (CONCEPT, "valid_start_date", "20140230", 'the valid_start_date "20140230" is not a date'),
        (CONCEPT, "concept_id", "3000000000", "the id 3000000000 is past OMOP's range"),
        (CONCEPT, "concept_id", "2", "concept 2 has another concept_name at"),
        (CONCEPT, "vocabulary_id", "icd", 'the vocabulary_id "icd" is kept apart from "ICD"'),
        (LINKS, "concept_id_1", "#REF!", 'a row that starts with "#" is left out'),
        (LINKS, "concept_id_1", "3", "this row is read, though another calls it invalid"),
        (LINKS, "concept_id_2", "9", "concept 9 is not in CONCEPT"),
        (LINKS, "relationship_id", "NULL", '"NULL" is read as the name of a relationship'),
        (SYNONYMS, "concept_id", "9", "concept 9 is not in CONCEPT, so its synonym is left out"),
        (TERMS, "conceptId", "109", "concept 109 is in no concept file, so the row is left out"),
        (TERMS, "typeId", "7", 'typeId is "7"'),
        (TERMS, "languageCode", "English", 'languageCode "English" is no language'),
        (TERMS, "term", "", "the term is empty"),
        (TERMS, "id", "202", 'row "202" replaces one of the same effectiveTime'),
        (LANGUAGE, "referencedComponentId", "209", "description 209 is in no description file"),
        (RELATIONS, "characteristicTypeId", "7", 'characteristicTypeId is "7"'),
        (RELATIONS, "modifierId", "7", 'modifierId is "7"'),
    ],
)
def test_a_cell_that_is_doubted(name, column, cell, cause):
    doubts = load(name, with_cell(TABLES[name], column, cell)).doubts
    assert any(f"{name}, line {len(TABLES[name])}: {cause}" in doubt for doubt in doubts), doubts


def complaints(name, table):
    try:
        return "\n".join(load(name, table).doubts)
    except DocumentError as error:
        return str(error)


@pytest.mark.parametrize("name", TABLES)
def test_a_missing_column_is_named(name):
    for column in set(TABLES[name][0]) - {"valid_start_date", "moduleId", "caseSignificanceId"}:
        said = complaints(name, without(TABLES[name], column))
        # One column is too little to know a table by.
        assert name in said, column
        assert column in said or len(TABLES[name][0]) == 2


@pytest.mark.parametrize("name", TABLES)
def test_a_row_of_the_wrong_length_is_placed(name):
    header, first, *rest = TABLES[name]
    for place in range(len(header)):
        for row in (first[:place] + first[place + 1 :], [*first[:place], "1", *first[place:]]):
            if any(row):
                assert f"{name}, line 2: the row has" in complaints(name, [header, row, *rest])


def test_rows_that_are_all_too_long_are_doubted():
    header, *rest = OMOP[LINKS]
    document = load(LINKS, [header, *([*row, ""] for row in rest)])
    assert content(document) == content(load(LINKS, OMOP[LINKS]))
    assert "line 2: the row has 6 columns, and the header 5" in document.doubts[0]
    assert_same(LINKS, [[*header, ""], *rest])


def test_faults_of_the_header():
    header, *rest = OMOP[LINKS]
    twice = [[*header, "concept_id_1"], *([*row, "0"] for row in rest)]
    assert "line 1: the header has the column concept_id_1 twice" in complaints(LINKS, twice)
    below = [rest[0], header, *rest[1:]]
    assert "line 1: a line above the first row is left out" in complaints(LINKS, below)
    assert f"{LINKS}, line 1: this is not an ontology" in complaints(LINKS, rest)
    assert f"{LANGUAGE}: the file is passed over" in complaints(LANGUAGE, RF2[LANGUAGE][1:])


def test_doubts_of_one_kind_are_counted():
    (doubt,) = load(LINKS, changed(OMOP[LINKS], "valid_start_date", lambda _: "soon")).doubts
    assert doubt.endswith('"soon" is not a date (and at least 2 more like it)')


def test_a_row_that_defines_nothing_is_listed():
    document = load(
        RELATIONS, with_cell(RF2[RELATIONS], "characteristicTypeId", snomed.NOT_DEFINING[0])
    )
    assert document.axioms == []
    assert [row for row, _ in document.ignored] == [f"101 : {snomed.IS_A} = 102"]


FILES = {name: tsv(table) for name, table in OMOP.items()}


@pytest.mark.parametrize(
    "files",
    [
        {f"Vocabulary (2)\\{name.lower()}": text for name, text in FILES.items()},
        {f"{name}.gz": gzip.compress(text.encode()) for name, text in FILES.items()},
        {"inner.zip": zipped(FILES), "readme.txt": "Run\tthe\tscript\nfor\tthe\trest\n"},
        FILES | {f"__MACOSX/._{CONCEPT}": b"\0\5", ".DS_Store": b"\0"},
    ],
)
def test_however_packed(files):
    document = read_document(zipped(files))
    assert (content(document), document.doubts) == (content(read_document(zipped(FILES))), [])


def tar():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo(CONCEPT))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "kind"),
    [(tar(), "a tar archive"), (zipped({"xl/workbook.xml": "<a/>"}), "an Excel workbook")],
    ids=["tar", "xlsx"],
)
def test_a_package_that_is_not_read_is_named(data, kind):
    with pytest.raises(DocumentError, match=f"is {kind}, which cannot be read"):
        read_document(data)
    assert complaints(LINKS, data) == f"document/{LINKS}: the file is passed over, as it is {kind}"


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_two_members_of_one_name_are_refused():
    buffer = io.BytesIO(zipped(FILES))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr(CONCEPT, tsv(OMOP[CONCEPT][:2]))
    with pytest.raises(DocumentError, match=f"two different files named {CONCEPT}"):
        read_document(buffer.getvalue())


def test_a_published_extract_lacks_only_concepts(shared):
    (doubt,) = read_files([str(shared / "data/ontologies/omop/eunomia")]).doubts
    assert "is not in CONCEPT, so has no name" in doubt


def test_the_server_warns_or_refuses(db):
    heard = []
    db.add_notice_handler(lambda notice: heard.append((notice.severity, notice.message_primary)))
    spoilt = tsv(with_cell(OMOP[LINKS], "concept_id_1", "#REF!"))
    # Athena repeats concepts in CONCEPT_CPT4.
    files = FILES | {LINKS: spoilt, "CONCEPT_CPT4.csv": FILES[CONCEPT]}
    db.execute("SELECT ont_load('o', %s::bytea)", [zipped(files)])
    ((severity, message),) = heard
    assert severity == "WARNING"
    assert f"{LINKS}, line 4" in message
    query = "SELECT label, synonyms, alternative_ids FROM ont.terms WHERE term = '2'"
    assert db.execute(query).fetchall() == [("NA", ["null"], ["ICD:NA"])]
    with pytest.raises(db.DataError, match="line 5: the row has 10 columns") as caught:
        db.execute("SELECT ont_load('o', %s::text)", [FILES[CONCEPT].replace("-", "a\tb")])
    assert caught.value.sqlstate == "22000"


def test_the_language_of_a_synonym_is_checked():
    table = rows("concept_id | concept_synonym_name | language_concept_id \n 1 | Spots | xx")
    assert 'line 2: "xx" is not an id' in complaints(SYNONYMS, table)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("5", "is read as text"), ('"a', "is read as text"), ("NULL", "value is empty")],
)
def test_a_concrete_value_is_not_guessed(value, cause):
    def said(cell):
        header = [name.replace("destinationId", "value") for name in RF2[RELATIONS][0]]
        table = with_cell(with_cell([header, RF2[RELATIONS][2]], "typeId", "102"), "value", cell)
        return complaints(RELATIONS, "\n".join(map("\t".join, table)) + "\n")

    assert cause in said(value)
    assert said('"NULL"') == said("#5") == ""
