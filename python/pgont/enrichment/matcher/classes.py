"""Matching classes and individuals, by their names, their codes and their neighbours.

Equal names and codes give *anchors*. Other candidates come from the word index and from the
neighbours of anchors. Each is scored by its names and by how many neighbours are matched too, and
the best are taken one to one, in rounds, so that a new match can support the next.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import nlargest
from typing import NamedTuple

from pgont.enrichment.matcher import leftovers
from pgont.enrichment.matcher import outline as namings
from pgont.enrichment.matcher.lexical import Comparer, Likeness, NameIndex
from pgont.enrichment.matcher.outline import Name, Outline
from pgont.enrichment.matcher.ranking import CANDIDATES, Decisions, Ranking
from pgont.enrichment.proposal import BROAD, CLASS, EXACT, INDIVIDUAL, NARROW, Proposal
from pgont.model.searches import reachable

THRESHOLD, _HOPELESS = 0.7, 0.1
_ROUNDS = 3
#: Neighbours are only paired off while there are this few pairs.
_MAX_NEIGHBOUR_PAIRS = 400
#: Of more terms than anyone would review, those with a namesake get no further candidates.
_MAX_REVIEWED = 1_000


class _Evidence(NamedTuple):
    score: float
    reason: str
    predicate: str = EXACT


class ClassMatcher:
    """One run between two ontologies."""

    def __init__(
        self, comparer: Comparer, names: NameIndex, subjects: Sequence[str], decisions: Decisions
    ) -> None:
        self._source, self._target = source, target = comparer.source, comparer.target
        self._names, self._comparer = names, comparer
        self._refused = decisions.rejected
        shared = source.kinds.keys() & target.kinds.keys()
        self._settled = {iri: iri for iri in sorted(shared)} | decisions.objects(EXACT)
        self._subjects = [
            iri
            for iri in subjects
            if source.kinds[iri] in (CLASS, INDIVIDUAL) and iri not in self._settled
        ]
        self._evidence: dict[tuple[str, str], _Evidence] = {}
        #: Subject to object, for the exact matches so far.
        self.matched = dict(self._settled)

    def ranking(self) -> Ranking:
        """Propose exact matches, and broader or narrower ones for the terms that have none."""
        self._add_anchors()
        chosen = self._choose()
        is_small = len(self._subjects) <= _MAX_REVIEWED
        for subject in (iri for iri in self._subjects if is_small or iri not in chosen):
            self._compare((subject, other) for other in self._comparer.similar(subject))
        for _ in range(_ROUNDS):
            self._compare(self._neighbour_pairs())
            chosen = self._choose()
        chosen |= self._choose_leftovers()
        loose = (self._loose(iri) for iri in self._subjects if iri not in chosen)
        return Ranking([*chosen.values(), *filter(None, loose)], list(self._guesses()))

    def _add_anchors(self) -> None:
        codes, citing = by_code(self._target.codes), by_code(self._target.references)
        cited_here = by_code(self._source.references)
        for subject in self._subjects:
            for other, likeness in self._names.equal(self._source.names.get(subject, ())).items():
                self._note(
                    subject, other, _Evidence(likeness.score, likeness.reason, _sense(likeness))
                )
            links: dict[str, _Evidence] = {}
            for code in self._source.references.get(subject, ()):
                unique = len(cited_here[code]) == 1
                if unique and len(citing.get(code, ())) == 1:
                    links.setdefault(citing[code][0], _Evidence(0.66, f"both cite {code.upper()}"))
                for other in codes.get(code, ()):
                    links[other] = _Evidence(0.9 if unique else 0.66, f"it cites {code.upper()}")
            for code in self._source.codes.get(subject, ()):
                for other in citing.get(code, ()):
                    score = 0.9 if len(citing[code]) == 1 else 0.66
                    links[other] = _Evidence(score, f"the object cites {code.upper()}")
                for other in codes.get(code, ()) if ":" in code else ():
                    links[other] = _Evidence(0.95, f"both have the code {code.upper()}")
            for other, link in links.items():
                self._compare([(subject, other)])
                named = self._evidence.get((subject, other))
                if named is not None and named.score > 0.4:
                    score = 1.05 - (1 - link.score) * (1.2 - named.score)
                    link = _Evidence(score, f"{link.reason}; {named.reason}")
                self._note(subject, other, link)

    def _note(self, subject: str, other: str, evidence: _Evidence) -> None:
        if (subject, other) not in self._refused and self._may_match(subject, other):
            self._evidence[subject, other] = evidence

    def _may_match(self, subject: str, other: str) -> bool:
        kinds = (self._source.kinds.get(subject), self._target.kinds.get(other))
        if kinds[0] == kinds[1]:
            return kinds[0] in (CLASS, INDIVIDUAL)
        # A thesaurus's concepts are individuals in a hierarchy, and do the work of classes.
        outline, concept = (self._target, other) if kinds[0] == CLASS else (self._source, subject)
        in_hierarchy = concept in outline.parents or concept in outline.children
        return set(kinds) == {CLASS, INDIVIDUAL} and in_hierarchy

    def _compare(self, pairs: Iterable[tuple[str, str]]) -> None:
        for subject, other in pairs:
            if (subject, other) not in self._evidence and self._may_match(subject, other):
                likeness = self._comparer.likeness(subject, other)
                if likeness is not None:
                    self._note(subject, other, self._with_meaning(subject, other, likeness))

    def _with_meaning(self, subject: str, other: str, likeness: Likeness) -> _Evidence:
        score, meaning = 0.92 * likeness.score, self._comparer.meaning(subject, other)
        if self._comparer.meanings is None:
            return _Evidence(score, likeness.reason)
        clauses = [likeness.reason] if score else []
        if meaning > 0.5 or not score:
            clauses.append("the model finds them close in meaning")
        return _Evidence(score * (1 + 0.7 * (meaning - 0.8)), "; ".join(clauses))

    def _neighbour_pairs(self) -> Iterator[tuple[str, str]]:
        taken = set(self.matched.values())
        for subject, other in self.matched.items():
            for side in (Outline.above, Outline.below):
                ours = [iri for iri in side(self._source, subject) if iri not in self.matched]
                theirs = [iri for iri in side(self._target, other) if iri not in taken]
                if len(ours) * len(theirs) <= _MAX_NEIGHBOUR_PAIRS:
                    yield from ((one, another) for one in ours for another in theirs)

    def _choose(self) -> dict[str, Proposal]:
        ranked = []
        for (subject, other), evidence in self._evidence.items():
            if evidence.predicate == EXACT and evidence.score > 0.3:
                support, why = self._support(subject, other)
                # Rounded, so that a tie is not broken by how this Python happens to add floats.
                score = round(evidence.score + support, 9)
                if score >= THRESHOLD:
                    ranked.append((-score, subject, other, evidence.reason + why))
        chosen: dict[str, Proposal] = {}
        taken = set(self._settled.values())
        for negated, subject, other, reason in sorted(ranked):
            if subject not in chosen and other not in taken:
                taken.add(other)
                kind = self._source.kinds[subject]
                chosen[subject] = Proposal(kind, subject, EXACT, other, _bounded(-negated), reason)
        self.matched = self._settled | {iri: each.object for iri, each in chosen.items()}
        return chosen

    def _choose_leftovers(self) -> dict[str, Proposal]:
        taken, chosen = set(self.matched.values()), dict[str, Proposal]()
        pairs = [
            leftovers.Leftover(subject, other, evidence.score, self._support(subject, other)[0])
            for (subject, other), evidence in self._evidence.items()
            if evidence.predicate == EXACT and subject not in self.matched and other not in taken
        ]
        weighed = leftovers.weigh(self._comparer, self.matched, pairs)
        for score, (subject, other, *_) in sorted((-s, pair) for s, pair in weighed if s > 0.0):
            if subject not in chosen and other not in taken:
                taken.add(other)
                chosen[subject] = self._guess(subject, other, min(0.6 - 0.04 * score, THRESHOLD))
        self.matched |= {iri: each.object for iri, each in chosen.items()}
        return chosen

    def _guesses(self) -> Iterator[Proposal]:
        """Yield the best pairs of each subject, whether or not their terms are taken."""
        scores = defaultdict(list)
        for (subject, other), evidence in self._evidence.items():
            meaning = self._comparer.meaning(subject, other)
            score = max(evidence.score, (evidence.score + meaning) / 2)
            if score > _HOPELESS:
                scores[subject].append((score + self._support(subject, other)[0], other))
        for subject, ranked in scores.items():
            for score, other in nlargest(CANDIDATES, ranked):
                yield self._guess(subject, other, _bounded(0.9 * score))

    def _guess(self, subject: str, other: str, confidence: float) -> Proposal:
        evidence = self._evidence[subject, other]
        reason = evidence.reason + self._support(subject, other)[1]
        kind = self._source.kinds[subject]
        return Proposal(kind, subject, evidence.predicate, other, round(confidence, 2), reason)

    def _support(self, subject: str, other: str) -> tuple[float, str]:
        """Return what matched neighbours add to a score, and a clause that says so."""
        support, clauses = 0.0, ""
        for side, word in ((Outline.above, "under"), (Outline.below, "over")):
            ours, theirs = side(self._source, subject), set(side(self._target, other))
            direct = [iri for iri in ours if self.matched.get(iri) in theirs]
            if direct:
                share = len(direct) / max(len(ours), len(theirs))
                support += 0.1 + 0.1 * share
                clauses += f'; both are {word} "{self._source.label(direct[0])}"'
            elif side is Outline.above:
                ours = ours + [far for near in ours for far in side(self._source, near)]
                theirs.update([far for near in theirs for far in side(self._target, near)])
                if any(self.matched.get(iri) in theirs for iri in ours):
                    support += 0.05
        return support, clauses

    def _loose(self, subject: str) -> Proposal | None:
        """Find a broader or narrower term for one that has no equal."""
        kind, names = self._source.kinds[subject], self._source.names.get(subject, [])
        for other, likeness in self._names.equal(names).items():
            evidence = self._evidence.get((subject, other))
            if evidence is not None and evidence.predicate != EXACT:
                return Proposal(kind, subject, evidence.predicate, other, 0.65, likeness.reason)
        # Under a matched class, a further superclass would say little that is new.
        if self._is_placed(subject):
            return None
        for name in (name for name in names if name.naming == namings.LABEL and kind == CLASS):
            for start in range(1, min(2, len(name.words))):
                head = Name(name.text, name.words[start:], namings.LABEL)
                for other, likeness in self._names.equal([head]).items():
                    usable = likeness.score > 0.95 and (subject, other) not in self._refused
                    if usable and self._target.kinds[other] == CLASS:
                        reason = f'"{name.text}" reads as a kind of "{likeness.theirs.text}"'
                        return Proposal(kind, subject, BROAD, other, 0.55, reason)
        return None

    def _is_placed(self, subject: str) -> bool:
        """Whether a matched term lies above it, as its kind or as the whole that it is part of."""
        above = reachable([subject], self._source.above) - {subject}
        return not self.matched.keys().isdisjoint(above)


def _sense(likeness: Likeness) -> str:
    """Return how two terms are related if a broad or narrow synonym is all that they share."""
    ours, theirs = likeness.ours.naming, likeness.theirs.naming
    broader = ours == namings.BROAD_SYNONYM or theirs == namings.NARROW_SYNONYM
    narrower = ours == namings.NARROW_SYNONYM or theirs == namings.BROAD_SYNONYM
    return EXACT if broader == narrower else BROAD if broader else NARROW


def _bounded(score: float) -> float:
    """Squeeze a score, which support can take past 1, into a confidence."""
    return round(min(0.99, score if score < 0.9 else 0.9 + (score - 0.9) / 3), 2)


def by_code(codes: dict[str, list[str]]) -> dict[str, list[str]]:
    """Turn each term's codes into each code's terms."""
    terms = defaultdict(list)
    for iri, each in codes.items():
        for code in dict.fromkeys(each):
            terms[code].append(iri)
    return terms
