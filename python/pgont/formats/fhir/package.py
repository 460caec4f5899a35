"""Reading the resources of a load together, since one URL may have several versions among them."""

from collections.abc import Iterator

from pgont.formats.fhir import code_systems, value_sets
from pgont.formats.fhir.resources import Element, resources
from pgont.formats.source import Source
from pgont.model import fhir
from pgont.model.document import Annotation, Document
from pgont.model.errors import DocumentError
from pgont.model.translations import translation

#: With several systems the default namespace is none of theirs, so that none has a better claim
#: to a code.
_NO_SYSTEM = "urn:ont:fhir#"
_NO_MATCH = ("unmatched", "disjoint", "not-related-to")


def read(sources: list[Source]) -> Document:
    """Read files of resources. Those of other types are passed over."""
    found: dict[str, list[Element]] = {"CodeSystem": [], "ValueSet": [], "ConceptMap": []}
    for source in sources:
        for resource in resources(source):
            found.get(resource.path, []).append(resource)
    if not any(found.values()):
        raise DocumentError(f"{sources[0].name} holds no CodeSystem, ValueSet or ConceptMap")
    document = Document(prefixes={"": _NO_SYSTEM})
    _add_code_systems(document, found["CodeSystem"])
    # What a server answers has the URL of the ValueSet that it expands.
    composed_first = sorted(found["ValueSet"], key=lambda each: "compose" not in each.content)
    for url, versions in _by_url(composed_first, "compose").items():
        newest = max(versions, key=lambda each: fhir.version_order(each.text("version")))
        document.sets[url] = "fhir", value_sets.definition(newest)
        for each in versions if len(versions) > 1 else ():
            if version := each.text("version"):
                document.sets[f"{url}|{version}"] = "fhir", value_sets.definition(each)
    for concept_map in _newest(found["ConceptMap"]):
        document.annotations += _translations(concept_map, document)
    return document


def _by_url(found: list[Element], content: str) -> dict[str, list[Element]]:
    """Return the versions of each URL. Of two with one version, the first counts."""
    versions: dict[str, dict[str, Element]] = {}
    for resource in found:
        if not (url := resource.text("url")):
            resource.doubt(f"a {resource.path} is left out, as it has no url")
            continue
        first = versions.setdefault(url, {}).setdefault(resource.text("version"), resource)
        if resource.content.get(content, first.content.get(content)) != first.content.get(content):
            resource.doubt(f"{url} is left out, as {first.source.name} has the same version")
    return {url: list(own.values()) for url, own in versions.items()}


def _newest(maps: list[Element]) -> list[Element]:
    """Leave out the maps that have a later version."""
    latest: dict[str, str] = {}
    for each in sorted(maps, key=lambda each: fhir.version_order(each.text("version"))):
        latest[each.text("url")] = each.text("version")
    return [m for m in maps if not m.text("url") or m.text("version") == latest[m.text("url")]]


def _add_code_systems(document: Document, found: list[Element]) -> None:
    supplements: dict[str, list[Element]] = {}
    complete = []
    for resource in found:
        if resource.text("content") == "supplement":
            base = resource.required("supplements").partition("|")[0]
            supplements.setdefault(base, []).append(resource)
        elif resource.parts("concept"):
            # Some of HL7's own have the version in the URL.
            url, _, version = resource.required("url").partition("|")
            resource.content |= {"url": url, "version": version or resource.text("version")}
            complete.append(resource)
        elif resource.text("content") != "not-present":
            resource.doubt(f"CodeSystem {resource.text('url')} has no concept")
    systems = _by_url(complete, "concept")
    for url, versions in systems.items():
        code_systems.add(document, url, versions, supplements.pop(url, []))
        if len(systems) == 1:
            document.iri, document.prefixes[""] = url, url + "#"
            document.version = (
                max((r.text("version") for r in versions), key=fhir.version_order) or None
            )
    for url, own in supplements.items():
        own[0].doubt(f"a supplement is left out, as {url} is not among the files")


def _translations(concept_map: Element, document: Document) -> Iterator[Annotation]:
    for group in concept_map.parts("group"):
        source, target = (group.text(end).partition("|")[0] or None for end in ("source", "target"))
        name = f"{concept_map.text('url') or 'a ConceptMap'}, from {source} to {target}"
        if "unmapped" in group.content:
            document.ignored.append(
                (f"{name}: unmapped", "only the codes that a map lists are translated")
            )
        for element in group.parts("element"):
            for end in element.parts("target"):
                relation = end.text("relationship") or end.text("equivalence") or "related-to"
                if "valueSet" in element.content or "valueSet" in end.content:
                    document.ignored.append(
                        (f"{name}: valueSet", "only single codes are translated")
                    )
                elif relation not in _NO_MATCH and element.text("code") and end.text("code"):
                    start, label = (source, element.text("code")), end.text("display") or None
                    yield translation(start, relation, (target, end.text("code")), label)
