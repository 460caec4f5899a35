"""FHIR's resources, however they are written and packed."""

import json
from itertools import pairwise

import pytest

from pgont.formats.reading import read_document
from pgont.model import fhir
from pgont.model.errors import DocumentError
from tests.fhir.resources import (
    BASE,
    PET_CODES,
    PETS,
    RESOURCES,
    as_json,
    as_xml,
    bundle,
    code_system,
    concept,
    listed,
    value_set,
)
from tests.formats.damage.mutations import tarred
from tests.formats.samples import zipped

PATIENT = {"resourceType": "Patient", "id": "1"}
FILES = {f"{number}.json": as_json(each) for number, each in enumerate([*RESOURCES, PATIENT])}
PACKAGE = {
    **{f"package/{name}": text.encode() for name, text in FILES.items()},
    "package/package.json": b'{"name": "pets", "version": "1.0.0"}',
    "package/.index.json": b'{"files": [{"resourceType": "CodeSystem"}]}',
    "package/example/x.json": as_json(code_system(BASE + "example", concept("x"))).encode(),
}
FORMS = {
    "xml": as_xml(bundle(*RESOURCES, PATIENT)),
    "bundles in bundles": as_json(bundle(bundle(*RESOURCES[:2]), *RESOURCES[2:])),
    "sorted keys": json.dumps(bundle(PATIENT, *RESOURCES), sort_keys=True),
    "lines": "\n".join(map(json.dumps, RESOURCES)) + "\n",
    "array": as_json(RESOURCES),
    "utf-16": as_json(bundle(*RESOURCES)).encode("utf-16"),
    "zip": zipped(FILES),
    "package": tarred(PACKAGE),
}


def meaning(document):
    sets = {name: json.loads(text) for name, (_, text) in document.sets.items()}
    said = document.axioms, document.annotations, document.ignored
    return *map(set, said), document.declared, sets, document.doubts


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same(form):
    clean = read_document(as_json(bundle(*RESOURCES)))
    assert len(clean.declared["Class"]) == 9
    assert meaning(read_document(FORMS[form])) == meaning(clean)


def test_a_large_resource_may_name_its_type_last():
    large = code_system(PETS, *(concept(f"c{number}") for number in range(40_000)))
    assert len(read_document(json.dumps(large, sort_keys=True)).declared["Class"]) == 40_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (as_json(PATIENT), "not an ontology in any known format"),
        (as_json(bundle(PET_CODES, {"id": "1"})), "needs a resourceType"),
        (as_json(bundle(PET_CODES, {"resourceType": "Valueset"})), '"Valueset" is no resourceType'),
        (as_json(code_system(PETS, {"display": "Cat"})), "CodeSystem.concept has no code"),
        (as_json(code_system(PETS, {"code": ["a"]})), "has a code that is no single value"),
        (as_json(code_system("", concept("a"))), "CodeSystem has no url"),
        (as_json(PET_CODES)[:-30], "cut off"),
        (as_xml(PET_CODES)[:-30], "cut off"),
        (tarred(PACKAGE)[:-6], "damaged or cut off"),
    ],
    ids=range(9),
)
def test_a_fault_is_named(content, cause):
    with pytest.raises(DocumentError, match=cause):
        read_document(content)


def test_what_is_left_out_is_doubted():
    supplement = code_system(BASE + "more", concept("cat"), content="supplement", supplements="x:y")
    twice = code_system(PETS, concept("a", parent="b"), concept("a") | {"concepts": []})
    nameless = value_set("", listed(PETS, "a")) | {"url": None}
    doubts = read_document(as_json(bundle(twice, supplement, nameless))).doubts
    causes = (
        'has "concepts"',
        "occurs twice",
        'links to code "b"',
        "x:y is not among",
        "it has no url",
    )
    assert all(cause in doubt for cause, doubt in zip(causes, doubts, strict=True))


def test_the_order_of_versions():
    versions = ["", "1.9", "1.10-ballot", "1.10", "1.10.1", "2", "20240101"]
    assert all(a < b for a, b in pairwise(map(fhir.version_order, versions)))


def test_the_examples_of_the_specification(shared):
    folder = shared / "data/suites/fhir/r4"
    read = {path.name: read_document(path.read_bytes()) for path in folder.iterdir()}
    assert meaning(read["codesystem-example.xml"]) == meaning(read["codesystem-example.json"])
    counts = {name: (len(each.annotations), len(each.sets)) for name, each in read.items()}
    assert counts["conceptmap-example.json"] == (3, 0)
    assert counts["valueset-example-expansion.xml"] == counts["valueset-example.json"] == (0, 1)
