"""The OMOP vocabulary tables, on invented content."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgont.formats.omop import CONCEPTS, FIELDS
from pgont.formats.reading import read_document
from pgont.formats.rendering import render
from pgont.model import vocabulary as v
from pgont.model.errors import DocumentError
from tests.formats.samples import zipped

TABLES = {
    "CONCEPT.csv": [
        ("concept_id", "concept_name", "vocabulary_id", "concept_code", "invalid_reason"),
        (1, '"Big" rash, 5" wide', "ICD10", "R21", ""),
        (2, "Skin finding", "SNOMED", "22", ""),
        (3, "Old rash", "SNOMED", "33", "U"),
    ],
    "CONCEPT_RELATIONSHIP.csv": [
        ("concept_id_1", "concept_id_2", "relationship_id", "invalid_reason"),
        (1, 2, "Is a", ""),
        (2, 1, "Subsumes", ""),
        (3, 2, "Is a", "D"),
        (3, 1, "Concept replaced by", ""),
        (3, 1, "Maps to", ""),
    ],
    "DOMAIN.csv": [("domain_id", "domain_name", "domain_concept_id"), ("Drug", "Drug", 13)],
}


def as_downloaded(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def as_saved(**dialect):
    def save(rows):
        text = io.StringIO()
        csv.writer(text, **dialect).writerows([[name.upper() for name in rows[0]], *rows[1:]])
        return text.getvalue()

    return save


@pytest.mark.parametrize(
    "save",
    [
        as_downloaded,
        lambda rows: as_downloaded(rows).replace("\t\n", "\n"),
        as_saved(),
        as_saved(delimiter=";"),
        as_saved(delimiter="\t"),
        as_saved(delimiter="\t", quoting=csv.QUOTE_ALL),
    ],
)
def test_however_separated(save):
    document = read_document(zipped({name: save(rows) for name, rows in TABLES.items()}))
    assert [render(axiom, {"": CONCEPTS}) for axiom in document.axioms] == ["SubClassOf(:1 :2)"]
    assert {note[:3] for note in document.annotations} >= {
        (CONCEPTS + "1", v.LABEL, '"Big" rash, 5" wide'),
        (CONCEPTS + "1", v.ALTERNATIVE_ID, "ICD10:R21"),
        (CONCEPTS + "3", v.DEPRECATED, "true"),
        (CONCEPTS + "3", FIELDS + "Maps_to", CONCEPTS + "1"),
        (CONCEPTS + "3", v.REPLACED_BY, CONCEPTS + "1"),
    }


def test_a_cut_file_is_placed():
    with pytest.raises(DocumentError, match="line 4: the row has 4 columns"):
        read_document(as_downloaded(TABLES["CONCEPT.csv"])[:-4])


def closure(pairs):
    pairs = set(pairs)
    while more := {(a, d) for a, b in pairs for c, d in pairs if b == c} - pairs:
        pairs |= more
    return pairs


@given(st.sets(st.tuples(st.integers(1, 8), st.integers(1, 8))), st.sets(st.integers(1, 8)))
def test_an_extract_of_the_ancestor_table_keeps_its_pairs(links, left_out):
    edges = {(child, parent) for child, parent in links if child < parent} | {(9, 10)}
    pairs = {pair for pair in closure(edges) if left_out.isdisjoint(pair)}
    rows = [(parent, child, 1 if (child, parent) in edges else 2) for child, parent in pairs]
    header = ("ancestor_concept_id", "descendant_concept_id", "min_levels_of_separation")
    axioms = read_document(as_downloaded([header, *rows])).axioms
    stated = {tuple(int(iri.removeprefix(CONCEPTS)) for iri in axiom[1:]) for axiom in axioms}
    assert closure(stated) == pairs
    assert all(edge not in closure(stated - {edge}) for edge in stated - edges)


@pytest.mark.parametrize(
    ("header", "missing"),
    [("concept_id,concept_code", "concept_name"), ("concept_id_1,concept_id_2", "relationship_id")],
)
def test_a_table_that_lacks_a_column_is_not_passed_over(header, missing):
    files = {"a.csv": "concept_id,concept_name\n1,Rash\n", "b.csv": f"{header}\n1,2\n"}
    with pytest.raises(DocumentError, match=f"b.csv, line 1: the header needs .*{missing}"):
        read_document(zipped(files))
