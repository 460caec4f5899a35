"""Matching the values of a column with the classes or individuals that they name."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from pgont.enrichment.matcher import outline as namings
from pgont.enrichment.matcher.classes import by_code
from pgont.enrichment.matcher.lexical import NameIndex
from pgont.enrichment.matcher.outline import Name, Outline, code
from pgont.enrichment.matcher.ranking import CANDIDATES, Ranking
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.words import Words, words
from pgont.enrichment.proposal import BROAD, CLASS, EVERY_VALUE, EXACT, INDIVIDUAL, VALUE, Proposal
from pgont.model.vocabulary import THING

#: Below the first share of its values or rows, a column's hits are taken for chance. From the
#: second on, the column as a whole is proposed too.
_SOME, _MOST = 0.25, 0.5
_PARTIAL = 0.8
_CODE_WORDS = frozenset({"code", "concept", "term", "taxon", "sctid", "cui"})
_CODE = re.compile(r"\S*\d\S*|[A-Z]{2,3}")
#: A cited code may be given without its prefix if it is this unlike an ordinary number.
_DISTINCTIVE = re.compile(r"[a-z]+\d\d.*|\d{6,}|\d{3,}[.-]\d+")


class Hit(NamedTuple):
    iri: str
    score: float
    reason: str
    predicate: str = EXACT


class ValueMatcher:
    """Looks values up among the terms of `target`."""

    def __init__(self, target: Outline, names: NameIndex) -> None:
        self._target, self._names = target, names

    def named(self, name: str, counts: Mapping[str, int]) -> dict[str, list[Hit]]:
        """Return what a column's values name, the best first, if enough of them name anything.

        The values come with their numbers of rows. They name classes or individuals, not both.
        """
        found = {value: hits for value in counts if (hits := list(self._find(value.strip())))}
        classes, individuals = (
            {
                value: fitting
                for value, hits in found.items()
                if (fitting := [hit for hit in hits if self._target.kinds[hit.iri] == kind])
            }
            for kind in (CLASS, INDIVIDUAL)
        )
        best = max(classes, self._of_one_kind(individuals), key=len)
        return best if _share(name, counts, best) >= _SOME else {}

    def classes_of(self, named: Mapping[str, list[Hit]]) -> frozenset[str]:
        """Return the classes that most of the named individuals are stated to be in."""
        target = self._target
        individuals = [h[0].iri for h in named.values() if target.kinds[h[0].iri] == INDIVIDUAL]
        counts = Counter(iri for each in individuals for iri in set(target.types.get(each, ())))
        return frozenset(iri for iri, count in counts.items() if count > _MOST * len(individuals))

    def ranking(
        self,
        column: Element,
        counts: Mapping[str, int],
        row_classes: Collection[str],
        *,
        names_rows: bool,
    ) -> Ranking:
        """Match a column's values. `row_classes` are those that its table is matched with.

        In a column that names its rows, a row is the individual that its value names.
        """
        found, named = Ranking(), self.named(column.name, counts)
        kinds = self._target.kinds
        # A foreign key leads to a row, and it is that row's key which names the individual.
        if column.referenced and any(kinds[h[0].iri] == INDIVIDUAL for h in named.values()):
            return found
        share, fitting = _share(column.name, counts, named), 0.0
        for value, hits in named.items():
            for hit in hits[:CANDIDATES]:
                is_about_row = names_rows or kinds[hit.iri] == CLASS
                fit, clause = self._fit(hit.iri, row_classes if is_about_row else ())
                confidence = round(hit.score * fit * (0.8 + 0.19 * share), 2)
                reason = hit.reason + clause
                match = Proposal(
                    VALUE, column.iri, hit.predicate, hit.iri, confidence, reason, value
                )
                (found.proposals if hit is hits[0] else found.guesses).append(match)
                fitting += fit / len(named) * (hit is hits[0])
        objects = {each.object for each in found.proposals}
        if share >= _MOST and kinds[min(objects)] == CLASS:
            ancestors = self._target.ancestors
            common = set.intersection(*map(ancestors, objects))
            lowest = max(sorted(common), key=lambda iri: len(ancestors(iri)), default=THING)
            reason = f"{len(named)} of its {len(counts)} values name classes; later ones may too"
            confidence = round(fitting * (0.75 + 0.2 * share), 2)
            found.proposals.append(
                Proposal(EVERY_VALUE, column.iri, BROAD, lowest, confidence, reason)
            )
        return found

    def _of_one_kind(self, named: dict[str, list[Hit]]) -> dict[str, list[Hit]]:
        """Among countries, "Georgia" is the country. Part of a name needs such company."""
        types = self._target.types
        kinds = [{t for hit in hits for t in types.get(hit.iri, ())} for hits in named.values()]
        counts = Counter(iri for each in kinds for iri in each)

        def company(hit: Hit) -> int:
            return max((counts[iri] for iri in types.get(hit.iri, ())), default=0)

        return {
            value: sorted(kept, key=company, reverse=True)
            for value, hits in named.items()
            if (kept := [hit for hit in hits if hit.score != _PARTIAL or company(hit) > 1])
        }

    def _fit(self, iri: str, row_classes: Collection[str]) -> tuple[float, str]:
        """A drug's indication names a disease, but does not say what the drug is."""
        target = self._target
        if target.kinds[iri] == INDIVIDUAL:
            return self._fit_of_individual(iri, row_classes)
        if not row_classes:
            return 0.95, ""
        label = target.label(min(row_classes))
        if target.ancestors(iri).isdisjoint(row_classes):
            return 0.55, f', but is not under "{label}", which the table matches'
        return 1.0, f', under "{label}", which the table matches'

    def _fit_of_individual(self, iri: str, row_classes: Collection[str]) -> tuple[float, str]:
        """A hotel that is called France is no country."""
        target = self._target
        if not (types := target.types.get(iri)):
            return 0.95, ""
        clause = f', an individual of "{target.label(types[0])}"'
        if not row_classes or any(
            ours in target.ancestors(theirs) or theirs in target.ancestors(ours)
            for ours in row_classes
            for theirs in types
        ):
            return 0.95, clause
        return 0.55, f'{clause}, but the table matches "{target.label(min(row_classes))}"'

    def _find(self, value: str) -> Iterator[Hit]:
        if value in self._target.kinds:
            yield Hit(value, 1.0, "the value is its IRI")
        elif _CODE.fullmatch(value) and (coded := self._by_code(value)):
            yield from coded
        elif sum(map(str.isalpha, value)) > 1:
            yield from self._by_name(value)

    def _by_code(self, value: str) -> list[Hit]:
        kinds = self._target.kinds
        for key in dict.fromkeys((code(value), code(value).replace("_", ":", 1))):
            if found := [iri for iri in self._codes.get(key, ()) if iri in kinds]:
                return [Hit(iri, 1.0, "the value is its code") for iri in found]
            if len(found := [iri for iri in self._references.get(key, ()) if iri in kinds]) == 1:
                return [Hit(found[0], 0.85, "it cites the value as a cross-reference")]
        return []

    def _by_name(self, value: str) -> Iterator[Hit]:
        name = Name(value, words(value), namings.LABEL)
        equal = self._names.equal([name])
        ranked = ((each.score, each.theirs.text == value, iri) for iri, each in equal.items())
        for score, verbatim, iri in sorted(ranked, reverse=True):
            theirs = equal[iri].theirs
            # A short word is often something else's abbreviation; a broad synonym says too little.
            if (
                len(value) > 3 or verbatim or score == 1
            ) and theirs.naming != namings.BROAD_SYNONYM:
                verb = "is" if verbatim else "reads as"
                reason = f'the value {verb} its {theirs.naming} "{theirs.text}"'
                is_narrower = theirs.naming == namings.NARROW_SYNONYM
                yield Hit(iri, score, reason, BROAD if is_narrower else EXACT)
        for iri in self._short_names.get(name.words, ()):
            if iri not in equal:
                yield Hit(iri, _PARTIAL, f'the value is short for "{self._target.label(iri)}"')

    @cached_property
    def _short_names(self) -> dict[Words, list[str]]:
        """Individuals without the words of their classes: the status `OrderDelivered`."""
        target, found = self._target, defaultdict(list)
        for iri, classes in target.types.items():
            said = {w for each in classes for n in target.names.get(each, ())[:1] for w in n.words}
            for name in target.names.get(iri, ())[:1]:
                short = tuple(word for word in name.words if word not in said)
                if short and short != name.words:
                    found[short].append(iri)
        return found

    @cached_property
    def _codes(self) -> dict[str, list[str]]:
        return by_code(self._target.codes)

    @cached_property
    def _references(self) -> dict[str, list[str]]:
        def spellings(codes: list[str]) -> list[str]:
            bare = (each.partition(":")[2] for each in codes)
            return codes + list(filter(_DISTINCTIVE.fullmatch, bare))

        return by_code({iri: spellings(codes) for iri, codes in self._target.references.items()})


def _share(name: str, counts: Mapping[str, int], hits: Collection[str]) -> float:
    if not hits or (_CODE_WORDS.isdisjoint(words(name)) and _are_ordinary_numbers(hits)):
        return 0.0
    rows = sum(counts[value] for value in hits) / sum(counts.values())
    return max(len(hits) / len(counts), rows if len(hits) > 1 else 0.0)


def _are_ordinary_numbers(values: Collection[str]) -> bool:
    """Whether they look like counts or serial keys, which equal some term's code by chance."""
    if not all(value.isascii() and value.isdigit() for value in values):
        return False
    numbers = sorted(map(int, values))
    is_dense = len(numbers) > 2 and numbers[-1] - numbers[0] < 2 * len(numbers)
    return numbers[len(numbers) // 2] < 10_000 or is_dense
