"""Concept sets as OHDSI's Atlas exports them, alone or in a cohort, with Circe's meaning."""

import json
from typing import Any, NamedTuple

from pgont.model.errors import DocumentError
from pgont.model.omop import CONCEPTS, UNCOVERED
from pgont.sets.reading import Reading
from pgont.store.abbreviations import abbreviate

_MAPS_TO = "Maps to"
#: A concept that other tables mention and CONCEPT lacks is a term too.
_IS_DESCRIBED = f"(num_nonnulls(label, alternative_ids) > 0 OR NOT starts_with(iri, '{CONCEPTS}'))"
_IS_COVERED = f"""NOT EXISTS (
    SELECT FROM ont._frame f WHERE f.edition = t.edition AND f.node = t.node
        AND strpos(f.annotations, '["{abbreviate(UNCOVERED)}",') > 0 OFFSET 0)"""
_HINT = 'A concept set has "items", and a cohort has "ConceptSets".'


class _Item(NamedTuple):
    concept: str
    is_excluded: bool
    with_descendants: bool
    with_mapped: bool


class _Concept(NamedTuple):
    node: int
    #: Whether CONCEPT has it,
    is_described: bool
    #: and whether its edges are those of CONCEPT_ANCESTOR.
    is_covered: bool


def is_atlas(definition: str) -> bool:
    """Take any JSON object that no other format has taken, so that its error speaks of JSON."""
    text = definition.lstrip()
    return text.startswith(("{", "[")) and '":' in text.replace('" :', '":')


def split(name: str, definition: str) -> dict[str, str]:
    """Return a concept set as it is, and of a cohort each set as `name/ID`."""
    document = _unwrapped(_parsed(definition))
    if "ConceptSets" not in document:
        return {name: definition}
    found: dict[str, str] = {}
    for each in _objects(document["ConceptSets"], "ConceptSets"):
        number = each.get("id")
        is_id = isinstance(number, int | str) and str(number).isprintable()
        if not is_id or f"{name}/{number}" in found:
            raise DocumentError('each concept set of a cohort needs an "id" of its own')
        found[f"{name}/{number}"] = json.dumps(each)
    return found


def members(reading: Reading, definition: str) -> set[int]:
    """Return what the plain items stand for, less what the excluded ones do."""
    items = _items(definition)
    concepts = _concepts(reading, [item.concept for item in items])
    known = [item for item in items if item.concept in concepts]
    included, excluded = (
        _expanded(reading, [item for item in known if item.is_excluded == side], concepts)
        for side in (False, True)
    )
    return included - excluded


def _expanded(reading: Reading, items: list[_Item], concepts: dict[str, _Concept]) -> set[int]:
    found: set[int] = set()
    for with_mapped in (False, True):
        alike = [
            (item, concepts[item.concept]) for item in items if item.with_mapped == with_mapped
        ]
        nodes = {concept.node for _, concept in alike if concept.is_described}
        if roots := [c.node for item, c in alike if item.with_descendants and c.is_covered]:
            nodes |= _descendants(reading, roots)
        found |= nodes
        if with_mapped and nodes and reading.named(_MAPS_TO, "p"):
            found |= reading.related_to(_MAPS_TO, nodes)
    return found


def _descendants(reading: Reading, roots: list[int]) -> set[int]:
    """Between the concepts that CONCEPT_ANCESTOR has, `is_a` is that table."""
    sql = f"""
        SELECT ARRAY(SELECT t.node FROM unnest($2::int4[]) wanted, LATERAL (
            SELECT node FROM ont._term t
            WHERE edition = $1::int4 AND node = wanted AND NOT obsolete
                AND {_IS_DESCRIBED} AND {_IS_COVERED} OFFSET 0
        ) t)
    """
    below = sorted(reading.related_to("is_a", roots))
    return set(reading.db.value(sql, reading.ontology.edition, below))


def _concepts(reading: Reading, ids: list[str]) -> dict[str, _Concept]:
    """Only an id names a concept here, since a concept's code can look like the id of another."""
    sql = f"""
        SELECT t.* FROM unnest($2::text[]) wanted, LATERAL (
            SELECT id, node, {_IS_DESCRIBED} AS is_described, {_IS_COVERED} AS is_covered
            FROM ont._term t
            WHERE edition = $1::int4 AND id = wanted COLLATE "C" AND kind <> 'p' OFFSET 0
        ) t
    """
    rows = reading.db.rows(sql, reading.ontology.edition, ids)
    found = {row.pop("id"): _Concept(**row) for row in rows}
    reading.unknown |= dict.fromkeys(i for i in ids if i not in found or not found[i].is_described)
    reading.mentioned.update(concept.node for concept in found.values())
    return found


def _items(definition: str) -> list[_Item]:
    document = _unwrapped(_parsed(definition))
    if "items" not in document:
        raise DocumentError("the definition is neither a concept set nor a cohort", hint=_HINT)
    return [
        _Item(
            _concept_id(item, place),
            *(_flag(item, key) for key in ("isExcluded", "includeDescendants", "includeMapped")),
        )
        for place, item in enumerate(_objects(document["items"], "items"), 1)
    ]


def _concept_id(item: dict[str, Any], place: int) -> str:
    concept = item.get("concept")
    number = (
        concept.get("CONCEPT_ID", concept.get("conceptId")) if isinstance(concept, dict) else None
    )
    # R writes a large number with an exponent.
    text = str(int(number) if isinstance(number, float) and number.is_integer() else number).strip()
    if not (text.isascii() and text.isdigit()):
        raise DocumentError(f"item {place} of the concept set has no concept.CONCEPT_ID")
    return text


def _flag(item: dict[str, Any], key: str) -> bool:
    value = item.get(key)
    if value not in (None, False, True):
        raise DocumentError(f'"{key}" must be true or false, not {json.dumps(value)}')
    return bool(value)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise DocumentError(f"the concept set is not valid JSON: {error}") from None


def _unwrapped(document: Any) -> dict[str, Any]:
    """WebAPI and a cohort wrap a definition as an "expression", which may be JSON in a string."""
    if isinstance(document, list):
        return {"items": document}
    if not isinstance(document, dict):
        raise DocumentError("the definition is neither a concept set nor a cohort", hint=_HINT)
    inner = document.get("expression")
    if inner is None:
        return document
    return _unwrapped(_parsed(inner) if isinstance(inner, str) else inner)


def _objects(value: Any, key: str) -> list[dict[str, Any]]:
    objects = [] if value is None else value
    if not isinstance(objects, list) or not all(isinstance(each, dict) for each in objects):
        raise DocumentError(f'"{key}" must be an array of objects')
    return objects
