"""The file of `pgont apply`, as resources in the order in which they can be made."""

from collections.abc import Iterator
from pathlib import Path

from pgont.client._deploying.definitions import Mapping, MappingFile, Rules, Set, View
from pgont.client._deploying.ontologies import Axioms, Enrichment, Matches, Setting
from pgont.client._deploying.resources import Resource
from pgont.client._deploying.tables import Table

#: A resource may rest on those of the kinds before its own.
KINDS: dict[str, type[Resource]] = {
    each.kind: each
    for each in (Axioms, Setting, Matches, Enrichment, Set, MappingFile, Mapping, Rules, View)
}


def key_of(kind: str, ontology: str, name: str) -> tuple[str, str, str]:
    """Return what a resource is known by, from one apply to the next."""
    return kind, "" if KINDS[kind].is_global else ontology, name


def read(file: Path) -> tuple[str, list[Resource]]:
    """Return the name of the project, and what it asks for."""
    root = Table.read(file)
    root.allow("project", "ontologies")
    if not (project := root.get("project", str) or "").strip():
        root.fail('begin with project = "NAME", under which the database remembers what it made')
    found: dict[tuple[str, str, str], Resource] = {}
    for ontology in root.entries("ontologies"):
        for each in _resources(ontology):
            if found.setdefault(key_of(each.kind, each.ontology, each.name), each) is not each:
                each.entry.fail(f'there is another {each.kind} "{each.name}"')
    order = list(KINDS)
    return project, sorted(found.values(), key=lambda each: order.index(each.kind))


def _resources(ontology: Table) -> Iterator[Resource]:
    ontology.allow(*Axioms.KEYS, "settings", "mappings", "rules", "matches", "sets", "views")
    yield Axioms(ontology)
    settings = ontology.table("settings")
    yield from (Setting(settings, name) for name in settings.values)
    for entry in ontology.entries("matches", "file"):
        entry.allow("file", "enrich", "method")
        yield Matches(entry)
        if entry.get("enrich", bool) is not False:
            yield Enrichment(entry)
    for entry in ontology.entries("mappings"):
        yield MappingFile(entry) if "file" in entry.values else Mapping(entry)
    yield from map(Rules, ontology.entries("rules", "text"))
    yield from map(Set, ontology.entries("sets", "definition"))
    yield from map(View, ontology.entries("views", "query"))
