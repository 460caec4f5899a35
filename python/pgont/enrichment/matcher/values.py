"""Matching the values of a column with the classes that they name, or whose codes they are."""

import re
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from pgont.enrichment.matcher import outline as namings
from pgont.enrichment.matcher.classes import by_code
from pgont.enrichment.matcher.lexical import NameIndex
from pgont.enrichment.matcher.outline import Name, Outline, code
from pgont.enrichment.matcher.words import words
from pgont.enrichment.proposal import BROAD, CLASS, EVERY_VALUE, EXACT, VALUE, Proposal
from pgont.model.vocabulary import THING

#: Below the first share of its values or rows, a column's hits are taken for chance. From the
#: second on, the column as a whole is proposed too.
_SOME, _MOST = 0.25, 0.5
_CODE_WORDS = frozenset({"code", "concept", "term", "taxon", "sctid", "cui"})
_CODE = re.compile(r"\S*\d\S*")
#: A cited code may be given without its prefix if it is this unlike an ordinary number.
_DISTINCTIVE = re.compile(r"[a-z]+\d\d.*|\d{6,}|\d{3,}[.-]\d+")


class _Hit(NamedTuple):
    iri: str
    score: float
    reason: str
    predicate: str = EXACT


class ValueMatcher:
    """Looks values up among the classes of `target`."""

    def __init__(self, target: Outline, names: NameIndex) -> None:
        self._target, self._names = target, names

    def is_promising(self, column: str, counts: Mapping[str, int]) -> bool:
        """Whether enough of a column's values, given with their numbers of rows, name classes."""
        return self._share(column, counts, self._hits(counts)) >= _SOME

    def proposals(
        self, column: str, name: str, counts: Mapping[str, int], row_classes: Collection[str]
    ) -> Iterator[Proposal]:
        """Match a column's values. `row_classes` are those that its table is matched with."""
        hits = self._hits(counts)
        share = self._share(name, counts, hits)
        if share < _SOME:
            return
        target = self._target
        above = {iri: target.ancestors(iri) for iri in {hit.iri for hit in hits.values()}}
        fitting = 0.0
        for value, hit in hits.items():
            fit, clause = self._fit(above[hit.iri], row_classes)
            fitting += fit / len(hits)
            confidence = round(hit.score * fit * (0.8 + 0.19 * share), 2)
            yield Proposal(
                VALUE, column, hit.predicate, hit.iri, confidence, hit.reason + clause, value
            )
        if share >= _MOST:
            common = set.intersection(*above.values())
            lowest = max(sorted(common), key=lambda iri: len(target.ancestors(iri)), default=THING)
            reason = f"{len(hits)} of its {len(counts)} values name classes; later ones may too"
            confidence = round(fitting * (0.75 + 0.2 * share), 2)
            yield Proposal(EVERY_VALUE, column, BROAD, lowest, confidence, reason)

    def _fit(self, above: set[str], row_classes: Collection[str]) -> tuple[float, str]:
        """A drug's indication names a disease, but does not say what the drug is."""
        if not row_classes:
            return 0.95, ""
        label = self._target.label(min(row_classes))
        if above.isdisjoint(row_classes):
            return 0.55, f', but is not under "{label}", which the table matches'
        return 1.0, f', under "{label}", which the table matches'

    def _share(self, name: str, counts: Mapping[str, int], hits: Mapping[str, _Hit]) -> float:
        if not hits or (_CODE_WORDS.isdisjoint(words(name)) and _are_ordinary_numbers(hits)):
            return 0.0
        rows = sum(counts[value] for value in hits) / sum(counts.values())
        return max(len(hits) / len(counts), rows if len(hits) > 1 else 0.0)

    def _hits(self, counts: Mapping[str, int]) -> dict[str, _Hit]:
        return {value: hit for value in counts if (hit := self._find(value.strip()))}

    def _find(self, value: str) -> _Hit | None:
        if self._target.kinds.get(value) == CLASS:
            return _Hit(value, 1.0, "the value is its IRI")
        if _CODE.fullmatch(value):
            for key in dict.fromkeys((code(value), code(value).replace("_", ":", 1))):
                if found := self._classes(self._codes, key):
                    return _Hit(found[0], 1.0, "the value is its code")
                if len(found := self._classes(self._references, key)) == 1:
                    return _Hit(found[0], 0.85, "it cites the value as a cross-reference")
        if sum(map(str.isalpha, value)) < 2:
            return None
        equal = self._names.equal([Name(value, words(value), namings.LABEL)])
        ranked = [
            (likeness.score, likeness.theirs.text == value, iri)
            for iri, likeness in equal.items()
            if self._target.kinds[iri] == CLASS
        ]
        if not ranked:
            return None
        score, verbatim, iri = max(ranked)
        theirs = equal[iri].theirs
        # A short word is often something else's abbreviation; a broad synonym says too little.
        if (
            len(value) < 4 and not verbatim and score < 1
        ) or theirs.naming == namings.BROAD_SYNONYM:
            return None
        reason = f'the value {"is" if verbatim else "reads as"} its {theirs.naming} "{theirs.text}"'
        return _Hit(iri, score, reason, BROAD if theirs.naming == namings.NARROW_SYNONYM else EXACT)

    def _classes(self, index: Mapping[str, list[str]], key: str) -> list[str]:
        return [iri for iri in index.get(key, ()) if self._target.kinds.get(iri) == CLASS]

    @cached_property
    def _codes(self) -> dict[str, list[str]]:
        return by_code(self._target.codes)

    @cached_property
    def _references(self) -> dict[str, list[str]]:
        def spellings(codes: list[str]) -> list[str]:
            bare = (each.partition(":")[2] for each in codes)
            return codes + list(filter(_DISTINCTIVE.fullmatch, bare))

        return by_code({iri: spellings(codes) for iri, codes in self._target.references.items()})


def _are_ordinary_numbers(values: Collection[str]) -> bool:
    """Whether they look like counts or serial keys, which equal some term's code by chance."""
    if not all(value.isascii() and value.isdigit() for value in values):
        return False
    numbers = sorted(map(int, values))
    is_dense = len(numbers) > 2 and numbers[-1] - numbers[0] < 2 * len(numbers)
    return numbers[len(numbers) // 2] < 10_000 or is_dense
