"""Labels, synonyms and definitions from descriptions and the language reference sets."""

import re
from functools import cache
from typing import NamedTuple

from pgont.formats.grammar import language_tag
from pgont.formats.rf2.components import Components
from pgont.formats.rf2.references import Concepts
from pgont.formats.rf2.versions import latest
from pgont.formats.tables.columns import Choice, Column, Id, Key, Need, Typed, shown
from pgont.model import snomed
from pgont.model import vocabulary as v
from pgont.model.document import Annotation
from pgont.model.releases import Rows

# How good a description is as its concept's label in its language, best first.
_DIALECTS = {snomed.US_ENGLISH: 0, snomed.GB_ENGLISH: 1}
_OTHER_DIALECT, _FULL_NAME, _SYNONYM = 2, 3, 4

_LANGUAGE = re.compile(r"[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]++)*+")
_DESCRIPTION = (
    Id("conceptId"),
    Typed("languageCode", Need.EXPECTED, nullable=True),
    Id("typeId", Need.EXPECTED, nullable=True),
    Column("term", nullable=True),
)
_TYPES = Choice("typeId", (snomed.FULL_NAME, snomed.SYNONYM, snomed.DEFINITION), Need.OPTIONAL)
_MEMBER = (
    Id("refsetId"),
    Key("referencedComponentId"),
    Choice("acceptabilityId", (snomed.PREFERRED, snomed.ACCEPTABLE)),
)


class _Standing(NamedTuple):
    """What the language reference sets say of a description. Their ids are joined by commas."""

    rank: int = _SYNONYM
    preferred: str = ""
    acceptable: str = ""


def read(files: Components, concepts: Concepts, rows: Rows) -> list[Annotation]:
    """Give each concept a label in each language. Its other descriptions are synonyms."""
    standings, nowhere = _standings(files), _Standing()
    annotations: list[Annotation] = []
    labels: dict[tuple[str, str], tuple[int, str]] = {}
    tags: dict[str, str] = {}
    synonym = v.EXACT_SYNONYMS[0]
    for table, line, key, active, (time, module, code, language, kind, term) in latest(
        files.descriptions, *_DESCRIPTION, checked=[_TYPES], stamped=True
    ):
        standing = standings.pop(key, nowhere)
        if term and code in concepts:
            rows.append((code, time, active, module, key, language, kind, term, *standing[1:]))
        if not active or not (iri := concepts.get(code) or concepts.find(code, table, line)):
            continue
        if not term:
            table.source.doubt(line, "the term is empty, so the row is left out")
            continue
        if language not in tags:
            tags[language] = language_tag(language)
            if language and not _LANGUAGE.fullmatch(language):
                table.source.doubt(
                    line, f"languageCode {shown(language)} is no language's code", "language"
                )
        tag = tags[language]
        if kind == snomed.DEFINITION:
            annotations.append((iri, v.DEFINITION, term, tag))
            continue
        offer = (_FULL_NAME if kind == snomed.FULL_NAME else standing.rank, term)
        if rival := labels.get((iri, tag)):
            offer, loser = sorted((offer, rival))
            annotations.append((iri, synonym, loser[1], tag))
        labels[iri, tag] = offer
    if undescribed := {key for key, standing in standings.items() if standing.preferred}:
        _doubt_undescribed(files, undescribed)
    return [(iri, v.LABEL, term, tag) for (iri, tag), (_, term) in labels.items()] + annotations


def _standings(files: Components) -> dict[str, _Standing]:
    standings: dict[str, _Standing] = {}
    # There are few different ones, which millions of descriptions share.
    joined, nowhere = cache(_joined), _Standing()
    for _, _, _, active, (dialect, key, acceptability) in latest(files.languages, *_MEMBER):
        if active:
            standings[key] = joined(standings.get(key, nowhere), dialect, acceptability)
    return standings


def _joined(old: _Standing, dialect: str, acceptability: str) -> _Standing:
    if acceptability != snomed.PREFERRED:
        return old._replace(acceptable=f"{old.acceptable},{dialect}".lstrip(","))
    rank = min(old.rank, _DIALECTS.get(dialect, _OTHER_DIALECT))
    return _Standing(rank, f"{old.preferred},{dialect}".lstrip(","), old.acceptable)


def _doubt_undescribed(files: Components, keys: set[str]) -> None:
    for table, line, _, active, (_, key, _) in latest(files.languages, *_MEMBER):
        if active and key in keys:
            table.source.doubt(line, f"description {key} is in no description file", "absent")
