"""Labels, synonyms and definitions from descriptions and the language reference sets."""

from pgont.formats.grammar import language_tag
from pgont.formats.rf2.components import Components, latest
from pgont.model import snomed
from pgont.model import vocabulary as v
from pgont.model.document import Annotation

# How good a description is as its concept's label in its language, best first.
_DIALECTS = {snomed.US_ENGLISH: 0, snomed.GB_ENGLISH: 1}
_OTHER_DIALECT, _FULL_NAME, _SYNONYM = 2, 3, 4


def read(files: Components, concepts: dict[str, str]) -> list[Annotation]:
    """Give each concept a label in each language. Its other descriptions are synonyms."""
    preferred = _preferred(files)
    annotations: list[Annotation] = []
    labels: dict[tuple[str, str], tuple[int, str]] = {}
    tags: dict[str, str] = {}
    synonym = v.EXACT_SYNONYMS[0]
    for _, _, active, (key, code, language, kind, term) in latest(
        files.having("conceptId", "term"), "id", "conceptId", "languageCode", "typeId", "term"
    ):
        if not active or not term or not (iri := concepts.get(code)):
            continue
        if language not in tags:
            tags[language] = language_tag(language)
        tag = tags[language]
        if kind == snomed.DEFINITION:
            annotations.append((iri, v.DEFINITION, term, tag))
            continue
        offer = (_FULL_NAME if kind == snomed.FULL_NAME else preferred.get(key, _SYNONYM), term)
        if rival := labels.get((iri, tag)):
            offer, loser = sorted((offer, rival))
            annotations.append((iri, synonym, loser[1], tag))
        labels[iri, tag] = offer
    return [(iri, v.LABEL, term, tag) for (iri, tag), (_, term) in labels.items()] + annotations


def _preferred(files: Components) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for _, _, active, (dialect, key, acceptability) in latest(
        files.having("acceptabilityId"), "refsetId", "referencedComponentId", "acceptabilityId"
    ):
        if active and acceptability == snomed.PREFERRED:
            ranks[key] = min(_DIALECTS.get(dialect, _OTHER_DIALECT), ranks.get(key, _SYNONYM))
    return ranks
