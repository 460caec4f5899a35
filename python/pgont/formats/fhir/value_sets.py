"""What a ValueSet asks for. `pgont.sets.fhir` finds its members."""

import json
from typing import Any, NamedTuple

from pgont.formats.fhir.resources import Element, resources
from pgont.formats.source import Source
from pgont.model.errors import ArgumentError

#: All that bears on the members.
_KEPT = ("resourceType", "id", "url", "version", "name", "title", "status", "compose", "contained")


class Filter(NamedTuple):
    """A test of the concepts of a system."""

    property: str
    op: str
    value: str


class Clause(NamedTuple):
    """An `include` or an `exclude`: the concepts that fit all its parts."""

    system: str
    version: str = ""
    codes: tuple[str, ...] = ()
    filters: tuple[Filter, ...] = ()
    value_sets: tuple[str, ...] = ()


class ValueSet(NamedTuple):
    """Its `compose`, or for want of that its `expansion`."""

    url: str
    version: str
    includes: list[Clause]
    excludes: list[Clause]
    is_active_only: bool
    #: The ValueSets inside it, by `#` and their ids.
    contained: dict[str, "ValueSet"]


def definition(resource: Element) -> str:
    """Return a ValueSet as the JSON that defines a set, without its narrative and the like."""
    keys = _KEPT if "compose" in resource.content else (*_KEPT, "expansion")
    kept: dict[str, Any] = {key: resource.content[key] for key in keys if key in resource.content}
    return json.dumps(kept, ensure_ascii=False)


def parse(text: str) -> ValueSet:
    """Read the one ValueSet of a document."""
    found = [each for each in resources(Source("the definition", text)) if each.path == "ValueSet"]
    if len(found) != 1:
        raise ArgumentError(
            f"the definition has {len(found) or 'no'} ValueSets, and a set takes one",
            hint="ont_load takes a CodeSystem or a Bundle, and names each ValueSet by its URL.",
        )
    return read(found[0])


def read(resource: Element) -> ValueSet:
    """Read a ValueSet."""
    inner = [p for p in resource.parts("contained") if p.text("resourceType") == "ValueSet"]
    contained = {"#" + each.text("id"): read(each) for each in inner}
    start = resource.text("url"), resource.text("version")
    for compose in resource.parts("compose"):
        compose.check("lockedDate inactive include exclude property")
        includes, excludes = (list(map(_clause, compose.parts(k))) for k in ("include", "exclude"))
        if not includes:
            raise compose.error("has no include")
        return ValueSet(*start, includes, excludes, compose.text("inactive") == "false", contained)
    for expansion in resource.parts("expansion"):
        return ValueSet(*start, _listed(expansion), [], False, contained)
    raise resource.error("has neither a compose nor an expansion")


def _clause(element: Element) -> Clause:
    element.check("system version concept filter valueSet copyright")
    system, _, version = element.text("system").partition("|")
    clause = Clause(
        system,
        element.text("version") or version,
        tuple(concept.required("code") for concept in element.parts("concept")),
        tuple(Filter(*map(each.required, Filter._fields)) for each in element.parts("filter")),
        tuple(element.texts("valueSet")),
    )
    if not system and (clause.codes or clause.filters or not clause.value_sets):
        raise element.error("has no system")
    return clause


def _listed(expansion: Element) -> list[Clause]:
    codes: dict[str, list[str]] = {}
    pending = expansion.parts("contains")
    count = 0
    for entry in pending:
        pending += entry.parts("contains")
        if code := entry.text("code"):
            count += 1
            codes.setdefault(entry.required("system"), []).append(code)
    total = expansion.text("total")
    if total.isdecimal() and len(total) < 20 and int(total) > len(pending):
        raise expansion.error(f"is one page, with {count:,} of its {total} codes")
    return [Clause(system, codes=tuple(own)) for system, own in codes.items()]
