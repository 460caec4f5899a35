"""FHIR ValueSets as the definitions of sets.

Every clause takes concepts of one system, so a ValueSet can be read in each ontology on its own.
One that came with a load keeps to that ontology for the systems that it has.
"""

import re
from collections.abc import Iterator
from functools import lru_cache, reduce
from operator import and_
from typing import NamedTuple
from urllib.parse import unquote

from pgont.formats.fhir import value_sets
from pgont.formats.fhir.value_sets import Clause, Filter, ValueSet
from pgont.model import fhir, snomed
from pgont.model.errors import ArgumentError, LimitError, OntError, UndefinedError, UnsupportedError
from pgont.sets.code_systems import CodeSystem
from pgont.sets.reading import Reading
from pgont.store import catalog, sets
from pgont.store.sets import NamedSet

MAX_NESTING = 50

_IMPLICIT = re.compile(
    r"http://snomed\.info/x?sct(?:/[\w/]*)?\?fhir_vs(?:=(isa|refset|ecl)/(.+))?", re.DOTALL
)
_IMPLIED = {"isa": ("concept", "is-a"), "refset": ("concept", "in"), "ecl": ("constraint", "=")}
#: The operators of R4 and R5.
_OPERATORS = (
    *("=", "is-a", "descendent-of", "is-not-a", "regex", "in", "not-in", "generalizes", "exists"),
    *("child-of", "descendent-leaf"),
)

_parse = lru_cache(64)(value_sets.parse)


class _Part(NamedTuple):
    """A ValueSet, or the definition of a set in another format that one refers to."""

    value_set: ValueSet | str
    #: The set that it belongs to.
    named: NamedSet
    #: The names of those that lead to it, and its own. Empty for the outermost.
    path: tuple[str, ...] = ()
    #: The ValueSet that it is contained in.
    container: ValueSet | None = None


def is_value_set(definition: str) -> bool:
    """Tell whether a definition is a FHIR resource."""
    text = definition.lstrip()
    if text.startswith("<"):
        return re.search(r"""xmlns(?::\w+)?\s*=\s*["']http://hl7\.org/fhir["']""", text) is not None
    return text.startswith("{") and re.search(r'"resourceType"\s*:', text) is not None


def members(reading: Reading, definition: str) -> set[int]:
    """Return the concepts that a ValueSet has in one ontology."""
    whole = _Part(_parse(definition), reading.named_set)
    try:
        return _members(reading, whole, {})
    except UnsupportedError as error:
        # OMOP's copy of a system must not stand in the way of the system itself.
        urls = {clause.system for clause, _ in _clauses(reading, whole)}
        if not (
            whole.named.spans and all(_is_copy(reading, u) for u in urls if _system(reading, u))
        ):
            raise
        if reading.is_new:
            reading.db.warning(f'set "{whole.named.name}" has no OMOP concepts: {error.message}')
        return set()


def urls(definition: str) -> list[str]:
    """Return a ValueSet's URL, if it has one and can be read."""
    try:
        return [url] if (url := _parse(definition).url) else []
    except OntError:
        return []


def check(readings: list[Reading], named: NamedSet) -> list[str]:
    """Refuse a ValueSet that is faulty wherever it is read. Return the systems that are missing."""
    whole, missing = _Part(_parse(named.definition), named), []
    if not readings:
        raise UndefinedError("no ontology is loaded", hint="Load the code systems first.")
    readings[0].start(named, is_new=True)
    for clause, part in _clauses(readings[0], whole):
        # Text that the database cannot hold must fail now, and not in a later load.
        texts = [clause.system, *clause.codes, *map(" ".join, clause.filters)]
        if not all(map(str.isascii, texts)):
            readings[0].db.value("SELECT cardinality($1::text[])", texts)
        for test in clause.filters:
            if test.op not in _OPERATORS:
                raise UnsupportedError(f'the filter "{" ".join(test)[:200]}" is not supported')
        found = [system for each in readings if (system := _source(each, clause, part.named))]
        if not found:
            missing.append(clause.system)
        elif all(system.version_for(clause.version) is None for system in found):
            loaded = ", ".join(version for system in found for version in system.versions)
            message = f"version {clause.version} of {clause.system} is not loaded"
            raise UndefinedError(message, hint=f"The loaded versions are {loaded}.")
    return missing


def _members(reading: Reading, part: _Part, known: dict[str, set[int]]) -> set[int]:
    """`known` keeps the members of each nested ValueSet, which may be reached many times."""
    if isinstance(part.value_set, str):
        if part.named.ontology != reading.ontology.id:
            return set()
        from pgont.sets.formats import FORMATS

        return FORMATS[part.named.format].members(reading, part.value_set)

    def fitting(clause: Clause) -> set[int]:
        sides = [_in_system(reading, clause, part.named)] if clause.system else []
        for inner in (_nested(reading, part, url) for url in clause.value_sets):
            if inner.path[-1] not in known:
                known[inner.path[-1]] = _members(reading, inner, known)
            sides.append(known[inner.path[-1]])
        return reduce(and_, sides)

    nodes = set().union(*map(fitting, part.value_set.includes))
    nodes = nodes.difference(*map(fitting, part.value_set.excludes))
    return nodes - reading.retired(nodes).keys() if part.value_set.is_active_only else nodes


def _in_system(reading: Reading, clause: Clause, named: NamedSet) -> set[int]:
    system = _source(reading, clause, named)
    if not system or (version := system.version_for(clause.version)) is None:
        return set()
    if clause.filters and version not in ("", *system.versions[-1:]):
        hint = f"Only the newest version has its hierarchy and properties. Load {version} alone."
        raise system.refusal(clause.filters[0], hint)
    sides = [system.passing(test) for test in clause.filters]
    if clause.codes:
        sides.append(system.named(clause.codes))
    return system.in_version(reduce(and_, sides or [system.concepts]), version)


def _clauses(
    reading: Reading, part: _Part, seen: set[str] | None = None
) -> Iterator[tuple[Clause, _Part]]:
    """Yield the clauses that name a system, those of nested ValueSets too."""
    seen = set() if seen is None else seen
    if isinstance(part.value_set, str):
        return
    for clause in part.value_set.includes + part.value_set.excludes:
        if clause.system:
            yield clause, part
        for inner in (_nested(reading, part, url) for url in clause.value_sets):
            if inner.path[-1] not in seen:
                seen.add(inner.path[-1])
                yield from _clauses(reading, inner, seen)


def _nested(reading: Reading, outer: _Part, url: str) -> _Part:
    """Return the ValueSet that another refers to."""
    named, container = outer.named, outer.container or outer.value_set
    assert isinstance(container, ValueSet)
    if url in container.contained:
        inner = _Part(container.contained[url], named, container=container)
    elif implicit := _IMPLICIT.fullmatch(url):
        kind, value = implicit.groups()
        tests = (Filter(*_IMPLIED[kind], unquote(value).replace("\0", " ")),) if kind else ()
        inner = _Part(
            ValueSet(url, "", [Clause(snomed.SYSTEM, filters=tests)], [], False, {}), named
        )
    else:
        named = _find(reading, url)
        inner = _Part(
            _parse(named.definition) if named.format == "fhir" else named.definition, named
        )
    key = named.name + url if named is outer.named else named.name
    path = outer.path or (outer.named.name,)
    if key in path:
        cycle = " > ".join((*path[path.index(key) :], key))
        raise ArgumentError(f"a ValueSet refers to itself: {cycle}")
    if len(path) > MAX_NESTING:
        raise LimitError(f"ValueSets are nested over {MAX_NESTING} deep")
    # A set that was confined to one ontology takes all its concepts from there.
    if inner.named.format == "fhir" and not outer.named.spans:
        inner = inner._replace(named=named._replace(ontology=outer.named.ontology, spans=False))
    return inner._replace(path=(*path, key))


def _find(reading: Reading, reference: str) -> NamedSet:
    """Return the set that has a URL as its name, or else the newest whose ValueSet has that URL."""
    if named := reading.other_set(reference):
        return named
    url, _, wanted = reference.partition("|")
    reading.other_set(url)
    condition = "format = 'fhir' AND tag IS NULL AND strpos(definition, $1) > 0"
    versions = {
        value_set.version: each
        for each in sets.where(reading.db, condition, re.split(r"[^\w.-]", url)[-1])
        if (value_set := _parse(each.definition)).url == url
        and (not wanted or fhir.fits(value_set.version, wanted))
    }
    if not versions:
        raise UndefinedError(
            f"ValueSet {reference} is not defined", hint="Load or define it first."
        )
    named = versions[max(versions, key=fhir.version_order)]
    reading.other_set(named.name)
    return named


def _source(reading: Reading, clause: Clause, named: NamedSet) -> CodeSystem | None:
    """Return a clause's system, if the set may take it from this ontology."""
    system = _system(reading, clause.system)
    if not system or named.ontology is None or named.ontology == reading.ontology.id:
        return system or None
    is_taken = not named.spans or _system(_other(reading, named.ontology), clause.system)
    return None if is_taken else system


def _is_copy(reading: Reading, url: str) -> bool:
    live = reading.db.column("SELECT id FROM ont._ontology WHERE tag IS NULL")
    others = (_system(_other(reading, number), url) for number in live)
    return _system(reading, url).is_vocabulary and any(s and not s.is_vocabulary for s in others)


def _other(reading: Reading, number: int) -> Reading:
    return reading.kept(number, lambda: Reading(reading.db, catalog.by_id(reading.db, number)))


def _system(reading: Reading, url: str) -> CodeSystem:
    return reading.kept(url, lambda: CodeSystem(reading, url))
