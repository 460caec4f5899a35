"""Finding the terms whose names are like a term's own, through indexes of keys and of words."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from pgont.enrichment.matcher import lexicon
from pgont.enrichment.matcher.meanings import Meanings
from pgont.enrichment.matcher.outline import TRUST, Name, Outline
from pgont.enrichment.matcher.words import (
    Words,
    is_cognate,
    is_mark,
    is_misspelling,
    keys,
    spelled_out,
    stem,
)

#: A word in more names than this finds no candidates, though it counts in their scores.
_COMMON = 400
_SHORTLIST = 12
_SAME_STEM, _SYNONYMOUS, _IMPLIED = 0.9, 0.85, 0.6


class Likeness(NamedTuple):
    """How alike two terms' best pair of names is, from 0 to 1."""

    score: float
    ours: Name
    theirs: Name
    equal: bool

    @property
    def reason(self) -> str:
        """Say it in words."""
        if self.equal and self.ours.text == self.theirs.text and self.score == 1:
            return f'both are named "{self.ours.text}"'
        verb = "has the same words as" if self.equal else "is like"
        ours, theirs = self.ours, self.theirs
        return f'the {ours.naming} "{ours.text}" {verb} the {theirs.naming} "{theirs.text}"'


class NameIndex:
    """The terms of an ontology by their whole names."""

    def __init__(self, outline: Outline) -> None:
        self._entries: defaultdict[str, list[tuple[str, Name]]] = defaultdict(list)
        for iri, names in outline.names.items():
            for name in names:
                entry = (iri, name)
                for key in keys(name.words):
                    self._entries[key].append(entry)

    def equal(self, names: Iterable[Name]) -> dict[str, Likeness]:
        """Return the terms that share one of the names."""
        found: dict[str, Likeness] = {}
        for ours in names:
            for key in sorted(keys(ours.words)):
                for iri, theirs in self._entries.get(key, ())[:_COMMON]:
                    score = TRUST[ours.naming] * TRUST[theirs.naming]
                    if ours.words != theirs.words:
                        if not _same_marks(ours.words, theirs.words):
                            continue
                        score *= 0.97
                    if iri not in found or score > found[iri].score:
                        found[iri] = Likeness(score, ours, theirs, equal=True)
        return found


class Comparer:
    """Compares names of `source` with names of `target`, word by word."""

    def __init__(self, source: Outline, target: Outline, meanings: Meanings | None = None) -> None:
        self.source, self.target, self.meanings = source, target, meanings
        self._synonyms = _word_synonyms(source, target)
        self._weights = (_weights(source), _weights(target))
        #: What an ontology is all about goes without saying in the other.
        self._topic = _topic(source) | _topic(target)
        self._contexts: dict[tuple[bool, str], set[str]] = {}

    def similar(self, iri: str) -> Iterator[str]:
        """Yield the few terms that share the rarest words with the term's names, or its meaning."""
        weights = self._weights[1]
        if self.meanings:
            yield from filter(
                self.target.kinds.__contains__, self.meanings.nearest(iri, _SHORTLIST)
            )
        for name in self.source.names.get(iri, ()):
            shared: defaultdict[tuple[str, Words], float] = defaultdict(float)
            stems = {stem(word) for word in name.words}
            for key in sorted(stems.union(*(self._synonyms.get(each, ()) for each in stems))):
                entries = self._postings.get(key, ())
                if len(entries) <= _COMMON:
                    for entry in entries:
                        shared[entry] += weights[key]
            best = sorted(shared, key=lambda entry: len(entry[1]) - 2 * shared[entry])
            yield from (other for other, _ in best[:_SHORTLIST])

    def likeness(self, ours: str, theirs: str) -> Likeness | None:
        """Compare the best pair of two terms' names."""
        best = None
        contexts = (self._context(self.source, ours), self._context(self.target, theirs))
        for one in self.source.names.get(ours, ())[:_SHORTLIST]:
            for other in self.target.names.get(theirs, ())[:_SHORTLIST]:
                score = self.overlap(one.words, other.words, contexts)
                score *= TRUST[one.naming] * TRUST[other.naming]
                if best is None or score > best.score:
                    best = Likeness(score, one, other, equal=False)
        return best

    def overlap(
        self, ours: Words, theirs: Words, contexts: tuple[set[str], set[str]] | None = None
    ) -> float:
        """Return the share of two names' weight that lies in words of both.

        A word that only one name has costs less if the terms above the other have it, as "bone"
        does between "femur bone" and a "femur" that is a "long bone".
        """
        ours, theirs = spelled_out(ours, theirs), spelled_out(theirs, ours)
        left, right = list(ours), list(theirs)
        shared = total = 0.0
        for closeness in (1.0, _SAME_STEM, _SYNONYMOUS):
            for word in list(left):
                other = next((o for o in right if self._closeness(word, o) >= closeness), None)
                if other is not None:
                    left.remove(word)
                    right.remove(other)
                    weight = self._weight(0, word) + self._weight(1, other)
                    shared += closeness * weight
                    total += weight
            if not left or not right:
                break
        if not shared:
            return 0.0
        for side, (name, rest, others) in enumerate(((ours, left, right), (theirs, right, left))):
            for mark in [word for word in rest if is_mark(word)]:
                # The "L" of "L3" is the "lumbar" of "lumbar vertebra 3".
                spelled = [w for w in others if w[0] == mark != w and any(map(str.isdigit, name))]
                if spelled and mark.isalpha():
                    others.remove(spelled[0])
                elif any(map(is_mark, others)) or not self._is_redundant(side, name):
                    return 0.0
                rest.remove(mark)
                total *= 1.05
        for side, rest in enumerate((left, right)):
            for word in rest:
                implied = contexts is not None and stem(word) in contexts[1 - side]
                total += self._weight(side, word) * (2 * (1 - _IMPLIED) if implied else 2)
        return shared / total * (0.8 if left and right else 1)

    def meaning(self, ours: str, theirs: str) -> float:
        """Return how close the model, if there is one, finds two terms."""
        if self.meanings is None:
            return 0.0
        names, descriptions = self.meanings.between(ours, theirs)
        is_defined = ours in self.source.definitions and theirs in self.target.definitions
        return max(names, descriptions) if is_defined else names

    def _is_redundant(self, side: int, name: Words) -> bool:
        """Whether no other term differs only in its marks, as none does from "optic II nerve"."""
        plain = _unmarked(name)
        return len(plain) > 1 and self._unmarked[side][plain] == 1

    @cached_property
    def _unmarked(self) -> tuple[Counter[Words], ...]:
        return tuple(
            Counter(
                plain
                for names in outline.names.values()
                for plain in {_unmarked(name.words) for name in names}
            )
            for outline in (self.source, self.target)
        )

    def _closeness(self, one: str, other: str) -> float:
        if one == other:
            return 1.0
        if stem(one) == stem(other):
            return _SAME_STEM
        if stem(other) in self._synonyms.get(stem(one), ()):
            return _SYNONYMOUS
        if is_cognate(one, other):
            return _SYNONYMOUS
        # An ontology that has both words means two things by them.
        if stem(one) in self._weights[1]:
            return 0.0
        is_slip = stem(other) not in self._weights[0] and is_misspelling(one, other)
        return _SYNONYMOUS if is_slip else 0.0

    def _weight(self, side: int, word: str) -> float:
        key = stem(word)
        return self._weights[side].get(key) or self._weights[1 - side].get(key, 1.0)

    def _context(self, outline: Outline, iri: str) -> set[str]:
        key = (outline is self.source, iri)
        if key not in self._contexts:
            near = outline.ancestors(iri).union(outline.fillers.get(iri, ())) - {iri}
            names = (name for term in near for name in outline.names.get(term, ())[:2])
            self._contexts[key] = {stem(word) for n in names for word in n.words} | self._topic
        return self._contexts[key]

    @cached_property
    def _postings(self) -> dict[str, list[tuple[str, Words]]]:
        postings = defaultdict(list)
        for iri, names in self.target.names.items():
            for name in names:
                entry = (iri, name.words)
                for key in set(map(stem, name.words)):
                    postings[key].append(entry)
        return postings


def _weights(outline: Outline) -> dict[str, float]:
    """Weigh each stem by how few terms have it."""
    counts = Counter(
        key
        for names in outline.names.values()
        for key in {stem(word) for name in names for word in name.words}
    )
    return {key: math.log(1 + len(outline.names) / count) for key, count in counts.items()}


def _topic(outline: Outline) -> set[str]:
    """Return the words that begin many names, as "conference" does in an ontology of those."""
    labels = (names[0].words for names in outline.names.values())
    counts = Counter(stem(label[0]) for label in labels if len(label) > 1)
    least = max(5, 0.05 * len(outline.names))
    return {key for key, count in counts.items() if count >= least}


def _word_synonyms(*outlines: Outline) -> dict[str, set[str]]:
    """Learn that "renal" can stand for "kidney" from terms named both ways, all else the same."""
    votes: Counter[tuple[str, str]] = Counter()
    for outline in outlines:
        for names in outline.names.values():
            if len(names) < 2:
                continue
            trusted = [set(map(stem, n.words)) for n in names[:_SHORTLIST] if TRUST[n.naming] > 0.9]
            pairs = set()
            for one, other in combinations(trusted, 2):
                if len(one) == len(other) and len(differing := one ^ other) == 2:
                    pairs.add((min(differing), max(differing)))
            votes.update(pairs)
    for phrase, others in lexicon.REWRITINGS.items():
        for synonym, trust in others.items():
            if len(phrase) == len(synonym) == 1 and trust >= lexicon.WORD:
                votes[stem(phrase[0]), stem(synonym[0])] += 1
    synonyms = defaultdict(set)
    for one_stem, other_stem in votes:
        if not is_mark(one_stem) and not is_mark(other_stem):
            synonyms[one_stem].add(other_stem)
            synonyms[other_stem].add(one_stem)
    return {key: others for key, others in synonyms.items() if len(others) <= _SHORTLIST}


def _unmarked(name: Words) -> Words:
    return tuple(word for word in name if not is_mark(word))


def _same_marks(ours: Words, theirs: Words) -> bool:
    """Tell "type 1 2" from "type 12", and "1,2-diol" from "2,1-diol"."""
    return [w for w in ours if w.isdigit()] == [w for w in theirs if w.isdigit()]
