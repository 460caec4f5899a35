"""How FHIR's CodeSystems are annotated, and how versions compare."""

import re
from urllib.parse import quote

_OWN = "http://ont.invalid/fhir#"

#: On a CodeSystem's URL: each version, and the code of each property that it declares or uses.
VERSION = _OWN + "version"
PROPERTY = _OWN + "property"
#: On the same, if its nesting is not subsumption.
HIERARCHY_MEANING = _OWN + "hierarchyMeaning"
#: On the same, if its codes are not case sensitive.
IGNORES_CASE = _OWN + "ignoresCase"
#: On a concept, if several versions of its CodeSystem were loaded together: each that has it.
IN_VERSION = _OWN + "inVersion"


def property_iri(code: str) -> str:
    """Return the annotation that holds a concept's values of a property."""
    return f"http://ont.invalid/fhir/property#{quote(code, safe='')}"


def version_order(version: str) -> tuple[list[tuple[int, str]], bool, str]:
    """Sort versions by their numbers, so that 1.10 is after 1.9, and 2.0 after 2.0-draft."""
    release, *label = re.split(r"-(?=[A-Za-z])", version, maxsplit=1)
    parts = re.findall(r"[0-9]+|[^0-9]+", release)
    numbers = [(len(p.lstrip("0")), p.lstrip("0")) if p.isdigit() else (-1, p) for p in parts]
    return numbers, not label, "".join(label)


def fits(version: str, wanted: str) -> bool:
    """Tell whether a version is the wanted one, in which `x` or `*` stands for any number."""
    own, pattern = version.split("."), wanted.split(".")
    if pattern[-1] == "*":
        own = own[: len(pattern)]
    return len(own) == len(pattern) and all(
        part == each or each in ("x", "X", "*") for part, each in zip(own, pattern, strict=True)
    )
