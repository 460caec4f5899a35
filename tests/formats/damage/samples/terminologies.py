"""FHIR's resources, the rows of a SNOMED CT release that ECL reads, and ECL's filters."""

from tests.fhir import resources as fhir
from tests.formats.damage import Sample
from tests.selection.test_releases import files

_BUNDLE = fhir.bundle(*fhir.RESOURCES)
_VALUE_SET = fhir.value_set(
    "all",
    fhir.filtered("http://example.org/zoo", "concept is-a Animal", "code regex [A-M]\\w+"),
    fhir.nested("#inner", "http://snomed.info/sct?fhir_vs=ecl/%3C%3C100001"),
    exclude=[fhir.listed("http://example.org/zoo", "Cat")],
    contained=[fhir.value_set("inner", {"system": "http://snomed.info/sct"}, id="inner")],
)
_FILTERS = """
top (<< 1 {{ D term = (match:"hea att" wild:"*itis"), dialect = (en-us (prefer) en-gb),
type != fsn, language = en }} {{ C effectiveTime >= "20200131", moduleId = (7000 7001) }})
OR ^ [targetComponentId] 900000000000527005 {{ M referencedComponentId = << 31, active = 1 }}
OR ^ 447562003 {{ M mapGroup < #2, mapTarget = "J45" }} OR ^R 2 OR LOINC#54486-6
OR (< 1 : [1..2] { 20 = << 10, 22 > #0.1 }, R 116680003 = *) {{ + HISTORY (< 900000000000522004) }}
"""

SAMPLES = [
    Sample("fhir-json", "ontology", fhir.as_json(_BUNDLE), "fhir"),
    Sample("fhir-xml", "ontology", fhir.as_xml(_BUNDLE), "fhir"),
    Sample(
        "fhir-package",
        "package",
        {f"package/{n}.json": fhir.as_json(each) for n, each in enumerate(fhir.RESOURCES)},
        "fhir",
    ),
    Sample("fhir-value-set", "value set", fhir.as_json(_VALUE_SET)),
    Sample("rf2-inferred", "ontology", files(), "rf2"),
    Sample("ecl-filters", "ecl of a release", _FILTERS),
]
