"""HL7's terminology tests: the codes of an expansion, a validation's result, and translations."""

import json
import tarfile

import psycopg
import pytest
from psycopg.types.json import Jsonb

from tests.formats.samples import zipped

#: Each suite, with the number of its tests that apply.
SUITES = {
    "simple-cases": 12,
    "version": 51,
    "fragment": 7,
    "big": 3,
    "errors": 6,
    "deprecated": 11,
    "notSelectable": 46,
    "inactive": 12,
    "case": 6,
    "translate": 2,
}
#: The others ask a server to page, to choose versions, or the like.
PARAMETERS = {
    *("url", "valueSet", "valueSetVersion", "excludeNested", "code", "system", "coding"),
    *("codeableConcept", "sourceSystem", "sourceCode", "targetSystem", "targetCode"),
}
CODINGS = ("coding", "codeableconcept")
#: docs/fhir.md lists these.
EXCEPTIONS = {
    "version": {
        # A Coding's version is not read.
        *(f"version-simple-{kind}-bad-version1" for kind in CODINGS),
        *(f"{k}-{v}" for k in CODINGS for v in ("v10-vs20", "v10-vsnn", "vbb-vs10", "vbb-vsnn")),
        # The ValueSet is refused, as its expansion has to be, so the answer is an error.
        *(f"{kind}-{version}-vs1wb" for kind in CODINGS for version in ("v10", "vnn")),
        "code-vnn-vs1wb",
    },
    "fragment": {f"validation-fragment-{kind}-bad-code" for kind in ("code", *CODINGS)},
    "big": {"big-echo-no-limit"},
    "translate": {"translate-reverse"},
}


@pytest.fixture(scope="module")
def files(shared):
    with tarfile.open(shared / "data/suites/fhir/tx.tar.gz") as archive:
        members = [each for each in archive if each.name.endswith(".json")]
        return {each.name.partition("/")[2]: archive.extractfile(each).read() for each in members}


def parameters(resource):
    found = {}
    for each in resource.get("parameter", ()):
        value = next(v for k, v in each.items() if k.startswith(("value", "resource", "part")))
        found.setdefault(each["name"], value)
    return found


def contained(element):
    return {
        code
        for each in element.get("contains", ())
        for code in ((each["system"], each["code"]), *contained(each))
    }


def expected(response):
    if response["resourceType"] == "OperationOutcome":
        return "error"
    if "expansion" in response:
        return contained(response["expansion"])
    matches = [each["part"] for each in response["parameter"] if each["name"] == "match"]
    concepts = [parameters({"parameter": each})["concept"] for each in matches]
    return {(c["system"], c["code"]) for c in concepts} or parameters(response)["result"]


def answer(db, operation, given):
    if operation == "translate":
        source = f"{given['sourceSystem']}|{given.get('sourceCode')}"
        query = "SELECT system, code FROM ont_translate(%s, 'tx', %s)"
        return set(db.execute(query, [source, given["targetSystem"]]))
    name = "|".join(filter(None, (given.get("url", "given"), given.get("valueSetVersion"))))
    if "valueSet" in given:
        db.execute("SELECT ont_define_set('given', %s)", [json.dumps(given["valueSet"])])
    if operation == "expand":
        return set(db.execute("SELECT system, code FROM ont_members(%s)", [name]))
    code = given.get("coding") or given.get("codeableConcept")
    code = Jsonb(code) if code else f"{given['system']}|{given['code']}"
    return db.execute("SELECT ont_in(%s, %s)", [code, name]).fetchone()[0]


def applies(test, given):
    is_paged = given.get("count", 2000) < 2000
    is_plain = given.keys() - {"count"} <= PARAMETERS and not is_paged and "profile" not in test
    return is_plain and test["operation"] != "lookup"


@pytest.mark.parametrize("name", SUITES)
def test_suite(module_db, files, name):
    (suite,) = (s for s in json.loads(files["test-cases.json"])["suites"] if s["name"] == name)
    module_db.execute("SELECT ont_load('tx', %s)", [zipped({p: files[p] for p in suite["setup"]})])
    count, wrong = 0, set()
    for test in suite["tests"]:
        given = parameters(json.loads(files[test["request"]]))
        if applies(test, given):
            count += 1
            try:
                found = answer(module_db, test["operation"], given)
            except psycopg.Error:
                found = "error"
            if found != expected(json.loads(files[test["response"]])):
                wrong.add(test["name"])
    assert (count, wrong) == (SUITES[name], EXCEPTIONS.get(name, set()))
