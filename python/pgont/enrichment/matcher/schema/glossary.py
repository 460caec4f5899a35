"""The terms of one kind, by the words of their names and of their definitions."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from heapq import nlargest
from typing import NamedTuple

from pgont.enrichment.matcher import lexicon
from pgont.enrichment.matcher.outline import TRUST, Name, Outline
from pgont.enrichment.matcher.schema.readings import Reading
from pgont.enrichment.matcher.words import (
    Words,
    is_mark,
    is_misspelling,
    is_short_for,
    spelled_out,
    stem,
    words,
)

#: A word of more terms than this finds only those whose names are short.
_COMMON = 400
_SHORTLIST = 40
#: The definitions of a larger ontology confirm candidates, and find none.
_MAX_SEARCHED_DEFINITIONS = 30_000
_MAX_NAMES = 8
_SAME_STEM, _SHORTENED = 0.9, 0.85
#: What is left of a word's weight if it goes without saying.
_UNSAID = 0.25


class Agreement(NamedTuple):
    """How the best reading of a name agrees with the best name of a term."""

    score: float = 0.0
    #: The shares of our words and of theirs that the other name has.
    ours: float = 0.0
    theirs: float = 0.0
    #: Whether they have our last word, which says what kind of thing it is.
    has_head: bool = False
    #: Whether no word is left over on either side.
    is_whole: bool = False
    #: Whether each has a telling word that the other lacks, as `hire_date` and `deathDate` do.
    differs: bool = False
    reading: Reading | None = None
    name: Name | None = None


class Glossary:
    """An index of some of an ontology's terms."""

    def __init__(self, outline: Outline, terms: Collection[str]) -> None:
        self._outline, self._terms = outline, dict.fromkeys(terms)
        self._postings: defaultdict[str, list[str]] = defaultdict(list)
        for iri in terms:
            for word in {word for name in outline.names.get(iri, ()) for word in name.words}:
                self._postings[word].append(iri)
        self._scale = math.log(max(len(terms), 100))
        self._akin: dict[str, dict[str, float]] = {}
        self._shortest: dict[str, list[str]] = {}
        self._stems: dict[str, frozenset[str]] = {}

    def __contains__(self, word: object) -> bool:
        """Whether it is a word of some name or definition."""
        return word in self._postings or word in self._defining

    def has_term(self, iri: str) -> bool:
        return iri in self._terms

    def named_like(self, readings: Sequence[Reading]) -> list[str]:
        """Return the terms that share the most with some reading."""
        best: dict[str, float] = {}
        for reading in readings:
            shared: defaultdict[str, float] = defaultdict(float)
            for word in dict.fromkeys((*reading.words, "".join(reading.words))):
                for other, closeness in self.akin(word).items():
                    weight = closeness * self._weight(other)
                    for iri in self._having(other):
                        shared[iri] += weight
            for iri, weight in shared.items():
                length = len(reading.words) + len(self._outline.names[iri][0].words)
                best[iri] = max(best.get(iri, 0), reading.trust * weight / length)
        return nlargest(_SHORTLIST, sorted(best), key=best.__getitem__)

    def defined_like(self, phrase: Iterable[str]) -> list[str]:
        """Return the terms whose definitions have the rarest of the words."""
        shared: defaultdict[str, float] = defaultdict(float)
        for word in sorted(set(phrase)):
            if len(terms := self._defining.get(word, ())) <= _COMMON:
                for iri in terms:
                    shared[iri] += self._rarity(word)
        return nlargest(_SHORTLIST // 2, shared, key=shared.__getitem__)

    def in_definition(self, phrase: Words, iri: str) -> float:
        """Return the share of some words that a term's name or definition has."""
        if iri not in self._stems:
            names = (word for name in self._outline.names.get(iri, ())[:1] for word in name.words)
            self._stems[iri] = frozenset(map(stem, (*names, *self._definition(iri))))
        found = sum(self._rarity(word) for word in phrase if stem(word) in self._stems[iri])
        return found and found / sum(map(self._rarity, phrase))

    def agreement(
        self, readings: Sequence[Reading], iri: str, unsaid: Collection[str] = ()
    ) -> Agreement:
        """Compare names. The `unsaid` words of theirs are those that our context supplies."""
        best = Agreement()
        for name in self._outline.names.get(iri, ())[:_MAX_NAMES]:
            for reading in readings:
                if reading.trust * TRUST[name.naming] <= best.score:
                    break
                found = self._compare(reading, name, unsaid)
                best = found if found.score > best.score else best
        return best

    def akin(self, word: str) -> dict[str, float]:
        """Return the words of names that a word may stand for, each with how surely."""
        if word not in self._akin:
            found = {}
            is_known = word in lexicon.KNOWN_WORDS or word in lexicon.ABBREVIATIONS
            if len(word) > 2 and not is_known and word not in self:
                for other in self._by_initial.get(word[0], ()):
                    if is_short_for(word, other) or is_misspelling(word, other):
                        found[other] = _SHORTENED
            found.update(dict.fromkeys(self._by_stem.get(stem(word), ()), _SAME_STEM))
            self._akin[word] = found | ({word: 1.0} if word in self._postings else {})
        return self._akin[word]

    def _compare(self, reading: Reading, name: Name, unsaid: Collection[str]) -> Agreement:
        trust = reading.trust * TRUST[name.naming]
        ours, theirs = reading.words, name.words
        if "".join(ours) == "".join(theirs):
            return Agreement(trust, 1.0, 1.0, True, True, False, reading, name)
        ours = spelled_out(ours, theirs)
        left, right, shared = [], list(theirs), 0.0
        paired = 0.0
        for word in ours:
            akin = self.akin(word)
            other = max((each for each in right if each in akin), key=akin.__getitem__, default="")
            if other:
                right.remove(other)
                paired += self._weight(other)
                shared += akin[other] * self._weight(other)
            else:
                left.append(word)
        if not shared or (any(map(is_mark, left)) and any(map(is_mark, right))):
            return Agreement()
        forms = [word for word in left if is_mark(word) or word in lexicon.FORMS]
        our_share = shared / (paired + self._left_over(left, forms))
        their_share = shared / (paired + self._left_over(right, unsaid))
        score = trust * 2 * our_share * their_share / (our_share + their_share)
        head = next((w for w in reversed(ours) if w not in left or not _is_slight(w)), "")
        differs = not all(map(_is_slight, left)) and any(word not in unsaid for word in right)
        facts = (head not in left, not left and not right, differs)
        return Agreement(score, our_share, their_share, *facts, reading, name)

    def _left_over(self, rest: list[str], slight: Collection[str]) -> float:
        return sum(self._weight(w) * (_UNSAID if w in slight else 1) for w in rest)

    def _weight(self, word: str) -> float:
        return 1 - 0.6 * math.log(len(self._postings.get(word) or "1")) / self._scale

    def _rarity(self, word: str) -> float:
        return 1 - 0.9 * math.log(len(self._defining.get(word) or "1")) / self._scale

    def _having(self, word: str) -> list[str]:
        if len(terms := self._postings[word]) <= _COMMON:
            return terms
        if word not in self._shortest:
            names = self._outline.names
            self._shortest[word] = sorted(terms, key=lambda iri: len(names[iri][0].words))[:_COMMON]
        return self._shortest[word]

    def _definition(self, iri: str) -> Words:
        return words(self._outline.definitions.get(iri, ""))

    @cached_property
    def _defining(self) -> dict[str, list[str]]:
        postings = defaultdict(list)
        if len(self._outline.definitions) <= _MAX_SEARCHED_DEFINITIONS:
            for iri in self._terms:
                for word in dict.fromkeys(self._definition(iri)):
                    postings[word].append(iri)
        return postings

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for word in sorted(self._postings):
            found[stem(word)].append(word)
        return found

    @cached_property
    def _by_initial(self) -> dict[str, list[str]]:
        """The words that are common enough to be shortened."""
        found = defaultdict(list)
        counts = Counter({word: len(self._postings[word]) for word in sorted(self._postings)})
        for word, _ in counts.most_common(10_000):
            found[word[0]].append(word)
        return found


def _is_slight(word: str) -> bool:
    return is_mark(word) or (word in lexicon.FORMS and word != "name")
