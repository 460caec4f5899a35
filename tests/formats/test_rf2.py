"""SNOMED CT's release format, on invented content."""

import pytest

from pgont.formats.reading import read_document
from pgont.formats.rendering import render
from pgont.model import snomed
from pgont.model import vocabulary as v
from pgont.model.errors import DocumentError
from tests.formats.releases import Release
from tests.formats.samples import zipped

LATERALITY = "272741003"


def read(*releases):
    return read_document(zipped({k: text for r in releases for k, text in r.files().items()}))


def said(document):
    texts = (render(axiom, {"": snomed.NAMESPACE}) for axiom in document.axioms)
    short = {"Object": "", "ValuesFrom": "", ":" + snomed.ROLE_GROUP: "group"}
    return {_replace(text, short) for text in texts}


def _replace(text, pairs):
    for old, new in pairs.items():
        text = text.replace(old, new)
    return text


def notes(document, key):
    found = [note for note in document.annotations if note[1] == key]
    return {
        tuple(part.removeprefix(snomed.NAMESPACE) for part in (s, o, t)) for s, _, o, t in found
    }


def test_group_zero_puts_each_attribute_in_its_own_group():
    release = Release()
    release.concept(1, 2, defined=True)
    for attribute, target, group in (
        (10, 3, 0),
        (11, 4, 0),
        (LATERALITY, 5, 0),
        (10, 6, 1),
        (11, 7, 1),
    ):
        release.relate(1, attribute, target, group)
    assert said(read(release)) == {
        "EquivalentClasses(:1 IntersectionOf(:2 Some(group Some(:10 :3)) Some(group Some(:11 :4)) "
        f"Some(:{LATERALITY} :5) Some(group IntersectionOf(Some(:10 :6) Some(:11 :7)))))",
        "SubPropertyOf(PropertyChain(group :10) :10)",
        "SubPropertyOf(PropertyChain(group :11) :11)",
    }


def test_no_shortcut_through_a_group_changes_the_hierarchy():
    release = Release()
    for number, text in enumerate(
        (
            "SubClassOf(:1 ObjectSomeValuesFrom(:609096000 ObjectSomeValuesFrom(:10 :3)))",
            "SubObjectPropertyOf(:10 :11)",
            "EquivalentClasses(:2 ObjectSomeValuesFrom(:11 :3))",
        )
    ):
        release.add("OWLExpression", number, 733073007, 1, text)
    assert len(read(release).axioms) == 3


def test_owl_comes_before_inferred_rows():
    release = Release()
    for code in (1, 2):
        release.concept(code)
        release.relate(code, snomed.IS_A, 4, table="Relationship")
    release.add("OWLExpression", "a", 733073007, 1, "SubClassOf(:1 :3)")
    release.add("OWLExpression", "b", 733073007, 1, "SubClassOf(:1 :5)", active=False)
    release.add("RelationshipConcreteValues", "c", 2, "#0.5", 1, 12, 0)
    assert said(read(release)) == {
        "SubClassOf(:1 :3)",
        'SubClassOf(:2 IntersectionOf(:4 Some(group DataHasValue(:12 "0.5"^^xsd:decimal))))',
    }


def test_attributes_are_properties():
    release = Release()
    release.concept(10, snomed.OBJECT_ATTRIBUTE)
    release.concept(11, 10)
    assert said(read(release)) == {"SubPropertyOf(:11 :10)", "SubPropertyOf(:10 :762705008)"}


@pytest.mark.parametrize("kind", ["Snapshot", "Delta", "Full"])
def test_an_extension_overrides_its_base(kind):
    base, extension = Release(), Release(kind, "20250101", "SE")
    base.concept(1, 2)
    base.concept(3, 2)
    extension.relate(1, snomed.IS_A, 2, active=False)
    extension.relate(1, snomed.IS_A, 4)
    extension.concept(3, active=False)
    extension.add("Association", "a", snomed.SAME_AS, 3, 1)
    document = read(base, extension)
    assert said(document) == {"SubClassOf(:1 :4)"}
    assert notes(document, v.DEPRECATED) == {("3", "true", v.BOOLEAN)}
    assert notes(document, v.REPLACED_BY) == {("3", "1", "<>")}
    assert document.version == "20250101"


def test_preferred_terms():
    release = Release()
    release.concept(1)
    release.concept(2)
    release.describe(1, "Edema (finding)", snomed.US_ENGLISH, snomed.FULL_NAME)
    release.describe(1, "Oedema", snomed.GB_ENGLISH)
    release.describe(1, "Edema", snomed.US_ENGLISH)
    release.describe(1, '"Dropsy"')
    release.describe(1, "Anasarca", snomed.US_ENGLISH, active=False)
    release.describe(1, "ödem", 46011000052107, language="sv")
    release.describe(2, "Rash (finding)", kind=snomed.FULL_NAME)
    document = read(release)
    assert notes(document, v.LABEL) == {
        ("1", "Edema", "@en"),
        ("1", "ödem", "@sv"),
        ("2", "Rash (finding)", "@en"),
    }
    synonyms = {note[1] for note in notes(document, v.EXACT_SYNONYMS[0])}
    assert synonyms == {"Edema (finding)", "Oedema", '"Dropsy"'}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-30], "the row has 4 columns, and the header 5"),
        (lambda text: text[:-8], "the file is cut off"),
        (lambda text: text.replace("\n2\t", "\n9.00E+17\t"), '"9.00E\\+17" is not an id'),
    ],
)
def test_a_damaged_file_is_placed(spoil, cause):
    release = Release()
    release.concept(1)
    release.concept(2)
    files = {name: spoil(text) for name, text in release.files().items()}
    with pytest.raises(DocumentError, match=f"sct2_Concept_.*, line 3: {cause}"):
        read_document(zipped(files))
