"""Matching properties, by their names and by the classes at their two ends."""

from collections.abc import Iterator, Sequence
from itertools import product

from pgont.enrichment.matcher import lexicon
from pgont.enrichment.matcher import outline as namings
from pgont.enrichment.matcher.lexical import Comparer, NameIndex
from pgont.enrichment.matcher.outline import Name, Outline
from pgont.enrichment.matcher.ranking import Ranking
from pgont.enrichment.matcher.words import Words, is_passive
from pgont.enrichment.proposal import DATA_PROPERTY, EXACT, OBJECT_PROPERTY, Proposal

THRESHOLD, _HOPELESS = 0.85, 0.3
_KINDS = (OBJECT_PROPERTY, DATA_PROPERTY)
#: What an end adds to a score: its classes are matched, one lies under the other's match, one
#: is not stated, ours match nothing, or they match something else.
_SAME, _NESTED, _UNSTATED, _UNMATCHED, _APART = 0.1, 0.0, -0.05, -0.2, -0.3


class PropertyMatcher:
    """One run, after the classes. `matched` takes a class to its equal or to a broader one."""

    def __init__(self, comparer: Comparer, names: NameIndex, matched: dict[str, str]) -> None:
        self._source, self._target = comparer.source, comparer.target
        self._names, self._comparer, self._matched = names, comparer, matched

    def ranking(self, subjects: Sequence[str], refused: set[tuple[str, str]]) -> Ranking:
        """Propose the best matches, one to one."""
        judged = [
            self._judge(subject, other)
            for subject in subjects
            if self._source.kinds[subject] in _KINDS and subject not in self._matched
            for other in self._candidates(subject)
            if (subject, other) not in refused
        ]
        found, done, taken = Ranking(), set[str](), set(self._matched.values())
        for score, match in sorted(judged, key=lambda each: (-each[0], each[1])):
            if score >= THRESHOLD and match.subject not in done and match.object not in taken:
                found.proposals.append(match)
                done.add(match.subject)
                taken.add(match.object)
            elif score > _HOPELESS:
                found.guesses.append(match)
        return found

    def _candidates(self, subject: str) -> list[str]:
        found = [*self._names.equal(self._readings(self._source, subject))]
        found += self._comparer.similar(subject)
        kind = self._source.kinds[subject]
        return [
            other
            for other in dict.fromkeys(found)
            if other not in self._source.kinds
            and (self._target.kinds[other] == kind or other in self._target.untyped)
        ]

    def _judge(self, subject: str, other: str) -> tuple[float, Proposal]:
        source, target = self._source, self._target
        names = product(self._readings(source, subject), self._readings(target, other))
        score, ours, theirs = max((self._likeness(a, b), a.text, b.text) for a, b in names)
        reason = f'"{ours}" is named like "{theirs}"'
        meant = 0.9 * self._comparer.meaning(subject, other)
        if meant > score and is_passive(ours) == is_passive(theirs):
            score, reason = meant, f'the model finds "{ours}" close to "{theirs}"'
        kind = source.kinds[subject]
        ends = [("domain", source.domains, target.domains), ("range", source.ranges, target.ranges)]
        for end, our_ends, their_ends in ends[: 2 if kind == OBJECT_PROPERTY else 1]:
            fit = self._fit(our_ends.get(subject, []), their_ends.get(other, []))
            score += fit
            reason += f"; their {end}s agree" if fit >= _NESTED else ""
        confidence = 0.45 + 0.42 * score if score >= THRESHOLD else 0.7 * score
        return round(score, 9), Proposal(kind, subject, EXACT, other, round(confidence, 2), reason)

    def _likeness(self, one: Name, another: Name) -> float:
        same = "".join(one.words) == "".join(another.words)
        score = 1.0 if same else 0.9 * self._comparer.overlap(one.words, another.words)
        if is_passive(one.text) != is_passive(another.text):
            score *= 0.5
        return score * (1.0 if one.naming == another.naming == namings.LABEL else 0.95)

    def _readings(self, outline: Outline, role: str) -> Iterator[Name]:
        """Yield the names, also without the words of their ends: `drug_name` is a `name`."""
        for name in outline.names.get(role, ()):
            yield name
            words = name.words
            if len(words) > 1 and words[-1] in lexicon.KEY_WORDS and role in outline.ranges:
                words = words[:-1]
            for ends in (outline.domains, outline.ranges):
                for end in ends.get(role, ())[:3]:
                    for end_name in outline.names.get(end, ())[:1]:
                        if (short := _without(words, end_name.words)) != name.words:
                            yield Name(name.text, words := short, namings.SYNONYM)
            for other, trust in lexicon.REWRITINGS.get(words, {}).items():
                if trust >= lexicon.PHRASE and outline is self._source:
                    yield Name(name.text, other, namings.SYNONYM)

    def _fit(self, ours: list[str], theirs: list[str]) -> float:
        if not ours or not theirs:
            return _UNSTATED
        if any(self._matched.get(iri) in theirs for iri in ours):
            return _SAME
        above = {self._matched.get(iri) for end in ours for iri in self._source.ancestors(end)}
        images = [iri for iri in above if iri is not None]
        if any(not self._target.ancestors(iri).isdisjoint(theirs) for iri in images):
            return _NESTED
        theirs_above = set().union(*map(self._target.ancestors, theirs))
        if any(self._matched.get(iri) in theirs_above for iri in ours):
            return _NESTED
        return _APART if images else _UNMATCHED


def _without(words: Words, part: Words) -> Words:
    """Drop a run of words from the start or the end, unless nothing would be left."""
    if len(part) < len(words):
        if words[: len(part)] == part:
            return words[len(part) :]
        if words[-len(part) :] == part:
            return words[: -len(part)]
    return words
