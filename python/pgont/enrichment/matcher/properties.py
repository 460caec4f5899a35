"""Matching properties, by their names and by the classes at their two ends."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import product

from pgont.enrichment.matcher import outline as namings
from pgont.enrichment.matcher.lexical import Comparer, NameIndex
from pgont.enrichment.matcher.outline import Name, Outline
from pgont.enrichment.matcher.words import Words
from pgont.enrichment.proposal import BROAD, DATA_PROPERTY, EXACT, OBJECT_PROPERTY, Proposal

#: A schema states less about its columns than an ontology does about its properties.
THRESHOLD, COLUMN_THRESHOLD = 0.85, 0.7
_KINDS = (OBJECT_PROPERTY, DATA_PROPERTY)
#: What an end adds to a score: its classes are matched, one lies under the other's match, one
#: is not stated, ours match nothing, or they match something else.
_SAME, _NESTED, _UNSTATED, _UNMATCHED, _APART = 0.1, 0.0, -0.05, -0.2, -0.3
_KEY_WORDS = ("id", "key", "fk", "ref")


class PropertyMatcher:
    """One run, after the classes. `matched` takes a class to its equal or to a broader one."""

    def __init__(
        self,
        source: Outline,
        target: Outline,
        names: NameIndex,
        comparer: Comparer,
        matched: dict[str, str],
        columns: Collection[str],
    ) -> None:
        self._source, self._target = source, target
        self._names, self._comparer = names, comparer
        self._matched, self._columns = matched, columns

    def proposals(self, refused: set[tuple[str, str]]) -> list[Proposal]:
        """Return the best match of each property. Many columns may lie under one property."""
        ranked = [
            proposal
            for subject, kind in self._source.kinds.items()
            if kind in _KINDS and subject not in self._matched
            for other in self._candidates(subject)
            if (subject, other) not in refused and (proposal := self._judge(subject, other))
        ]
        chosen: dict[str, Proposal] = {}
        taken = set()
        ranked += self._by_ends(refused) if self._columns else ()
        for proposal in sorted(ranked, key=lambda each: (-each.confidence, each)):
            shareable = proposal.predicate == BROAD
            if proposal.subject not in chosen and (shareable or proposal.object not in taken):
                chosen[proposal.subject] = proposal
                taken.add(proposal.object)
        return list(chosen.values())

    def _by_ends(self, refused: set[tuple[str, str]]) -> Iterator[Proposal]:
        """Match a reference with the only property between the matches of its two tables."""
        source, target = self._source, self._target
        between: defaultdict[tuple[str | None, ...], set[str]] = defaultdict(set)
        for other, ranges in target.ranges.items():
            for ends in product(target.domains.get(other, ()), ranges):
                between[ends].add(other)
        for subject, ranges in source.ranges.items():
            if source.kinds.get(subject) != OBJECT_PROPERTY or subject in self._matched:
                continue
            images = (map(self._matched.get, end) for end in (source.domains[subject], ranges))
            found = {other for ends in product(*images) for other in between.get(ends, ())}
            if len(found) == 1 and (subject, other := found.pop()) not in refused:
                reason = "it is the only property between the classes that the tables match"
                yield Proposal(OBJECT_PROPERTY, subject, BROAD, other, 0.6, reason)

    def _candidates(self, subject: str) -> list[str]:
        found = [*self._names.equal(self._readings(self._source, subject))]
        found += self._comparer.similar(subject)
        if self._columns:
            found += [
                inverse for other in found for inverse in self._target.inverses.get(other, ())
            ]
        kind = self._source.kinds[subject]
        return [
            other
            for other in dict.fromkeys(found)
            if other not in self._source.kinds
            and (self._target.kinds[other] == kind or other in self._target.untyped)
        ]

    def _judge(self, subject: str, other: str) -> Proposal | None:
        source, target = self._source, self._target
        score, ours, theirs = max(
            (self._likeness(one, another), one.text, another.text)
            for one in self._readings(source, subject)
            for another in self._readings(target, other)
        )
        reason = f'"{ours}" is named like "{theirs}"'
        # The order of a link table's columns says nothing of the way that its name reads.
        for inverse in target.inverses.get(other, ()) if self._columns else ():
            for one, another in product(
                self._readings(source, subject), self._readings(target, inverse)
            ):
                if (likeness := 0.85 * self._likeness(one, another)) > score:
                    score, reason = (
                        likeness,
                        f'"{one.text}" is named like its inverse "{another.text}"',
                    )
        kind = source.kinds[subject]
        ends = [("domain", source.domains, target.domains), ("range", source.ranges, target.ranges)]
        for end, our_ends, their_ends in ends[: 2 if kind == OBJECT_PROPERTY else 1]:
            fit = self._fit(our_ends.get(subject, []), their_ends.get(other, []))
            score += fit
            reason += f"; their {end}s agree" if fit >= _NESTED else ""
        if score < (COLUMN_THRESHOLD if subject in self._columns else THRESHOLD):
            return None
        predicate = BROAD if subject in self._columns else EXACT
        return Proposal(kind, subject, predicate, other, round(0.45 + 0.42 * score, 2), reason)

    def _likeness(self, one: Name, another: Name) -> float:
        same = "".join(one.words) == "".join(another.words)
        score = 1.0 if same else 0.9 * self._comparer.overlap(one.words, another.words)
        if _is_passive(one) != _is_passive(another):
            score *= 0.5
        return score * (1.0 if one.naming == another.naming == namings.LABEL else 0.95)

    def _readings(self, outline: Outline, role: str) -> Iterator[Name]:
        """Yield the names, also without the words of their ends: `drug_name` is a `name`."""
        for name in outline.names.get(role, ()):
            yield name
            words = name.words
            if len(words) > 1 and words[-1] in _KEY_WORDS and role in outline.ranges:
                words = words[:-1]
            for ends in (outline.domains, outline.ranges):
                for end in ends.get(role, ())[:3]:
                    for end_name in outline.names.get(end, ())[:1]:
                        if (short := _without(words, end_name.words)) != name.words:
                            yield Name(name.text, words := short, namings.SYNONYM)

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


def _is_passive(name: Name) -> bool:
    """Tell `partOf` from `hasPart`, whose inverse it may be."""
    return name.text.endswith("Of") or name.text.lower().endswith((" of", "_of"))


def _without(words: Words, part: Words) -> Words:
    """Drop a run of words from the start or the end, unless nothing would be left."""
    if len(part) < len(words):
        if words[: len(part)] == part:
            return words[len(part) :]
        if words[-len(part) :] == part:
            return words[: -len(part)]
    return words
