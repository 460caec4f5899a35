"""Matching classes and individuals, by their names, their codes and their neighbours.

Equal names and codes give *anchors*. Other candidates come from the word index and from the
neighbours of anchors. Each is scored by its names and by how many neighbours are matched too, and
the best are taken one to one, in rounds, so that a new match can support the next.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pgont.enrichment.matcher import outline as namings
from pgont.enrichment.matcher.lexical import Comparer, Likeness, NameIndex
from pgont.enrichment.matcher.outline import Name, Outline
from pgont.enrichment.proposal import BROAD, CLASS, EXACT, INDIVIDUAL, NARROW, Proposal
from pgont.model.searches import reachable

THRESHOLD = 0.7
_ROUNDS = 3
#: Neighbours are only paired off while there are this few pairs.
_MAX_NEIGHBOUR_PAIRS = 400


class _Evidence(NamedTuple):
    score: float
    reason: str
    predicate: str = EXACT


class ClassMatcher:
    """One run between two ontologies. `settled` are pairs that are known to match exactly."""

    def __init__(
        self,
        source: Outline,
        target: Outline,
        names: NameIndex,
        comparer: Comparer,
        settled: dict[str, str],
        refused: set[tuple[str, str]],
    ) -> None:
        self._source, self._target = source, target
        self._names, self._comparer = names, comparer
        self._refused = refused
        shared = source.kinds.keys() & target.kinds.keys()
        self._settled = {iri: iri for iri in shared} | settled
        self._subjects = [
            iri
            for iri, kind in source.kinds.items()
            if kind in (CLASS, INDIVIDUAL) and iri not in self._settled
        ]
        self._evidence: dict[tuple[str, str], _Evidence] = {}
        #: Subject to object, for the exact matches so far.
        self.matched = dict(self._settled)

    def proposals(self, *, tables: bool) -> list[Proposal]:
        """Return exact matches, and broader or narrower ones for the terms that have none."""
        self._add_anchors()
        chosen = self._choose()
        unsure = [iri for iri in self._subjects if iri not in chosen]
        for subject in unsure:
            self._compare((subject, other) for other in self._comparer.similar(subject))
        for _ in range(_ROUNDS):
            self._compare(self._neighbour_pairs())
            chosen = self._choose()
        loose = (self._loose(iri, tables) for iri in self._subjects if iri not in chosen)
        return [*chosen.values(), *filter(None, loose)]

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
                    self._note(subject, other, _Evidence(0.92 * likeness.score, likeness.reason))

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

    def _loose(self, subject: str, tables: bool) -> Proposal | None:
        """Find a broader or narrower term for one that has no equal."""
        kind, names = self._source.kinds[subject], self._source.names.get(subject, [])
        for other, likeness in self._names.equal(names).items():
            evidence = self._evidence.get((subject, other))
            if evidence is not None and evidence.predicate != EXACT:
                return Proposal(kind, subject, evidence.predicate, other, 0.65, likeness.reason)
            if evidence is not None and tables:
                return Proposal(kind, subject, BROAD, other, 0.65, likeness.reason)
        # Under a matched class, a further superclass would say little that is new.
        if not tables and self._is_placed(subject):
            return None
        for name in (name for name in names if name.naming == namings.LABEL and kind == CLASS):
            for start in range(1, len(name.words)) if tables else range(1, min(2, len(name.words))):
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
