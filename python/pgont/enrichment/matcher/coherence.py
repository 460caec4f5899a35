"""Leaving out the proposals that would make a class unsatisfiable.

The proposals are admitted from the surest down. Those that clash in the stated hierarchy go first.
Each topmost class that the others empty is then examined with the reasoner: among the axioms near
it, and if that explains nothing, in its bottom module.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

from pgont.enrichment.matcher.clashes import clashing
from pgont.enrichment.proposal import (
    DATA_PROPERTY,
    EVERY_VALUE,
    OBJECT_PROPERTY,
    VALUE,
    Proposal,
    bridge,
)
from pgont.model.axioms import Axiom
from pgont.model.searches import components
from pgont.model.vocabulary import LITERAL, THING
from pgont.reasoner.classification import Classification
from pgont.reasoner.modules import Extractor, signature_of

_PROBE = "urn:ont:probe:"


def coherent(
    axioms: Sequence[Axiom], proposals: Sequence[Proposal], tables: Mapping[str, str] | None = None
) -> list[Proposal]:
    """Return the proposals that `axioms` can bear. `tables` gives each column's class."""
    meanings: dict[Axiom, list[Proposal]] = {}
    probes: list[Axiom] = []
    for proposal in sorted(proposals, key=lambda each: (each.kind == VALUE, -each.confidence)):
        if meaning := _meaning(proposal, tables or {}):
            meanings.setdefault(meaning, []).append(proposal)
            probes += _probes(proposal)
    dropped = {
        each for axiom in _culprits([*axioms, *probes], list(meanings)) for each in meanings[axiom]
    }
    # A column as a whole would give such a value its class after all.
    spoilt = {each.subject for each in dropped if each.kind == VALUE}
    return [
        each
        for each in proposals
        if each not in dropped and not (each.kind == EVERY_VALUE and each.subject in spoilt)
    ]


def _meaning(proposal: Proposal, tables: Mapping[str, str]) -> Axiom | None:
    if proposal.kind == VALUE:
        both = ("ObjectIntersectionOf", tables[proposal.subject], proposal.object)
        return ("SubClassOf", f"{_PROBE}{proposal.subject} {proposal.object}", both)
    return bridge(proposal.kind, proposal.subject, proposal.predicate, proposal.object)


def _probes(proposal: Proposal) -> list[Axiom]:
    """Return a class that is empty if the matched property is."""
    probe = _PROBE + proposal.subject
    if proposal.kind == OBJECT_PROPERTY:
        return [("SubClassOf", probe, ("ObjectSomeValuesFrom", proposal.subject, THING))]
    if proposal.kind == DATA_PROPERTY:
        return [("SubClassOf", probe, ("DataSomeValuesFrom", proposal.subject, LITERAL))]
    return []


def _culprits(axioms: list[Axiom], bridges: list[Axiom]) -> set[Axiom]:
    # Whatever can empty a class is in the top module of the empty signature.
    bearing = set(Extractor([*axioms, *bridges], top=True).module(()))
    axioms, bridges = ([each for each in part if each in bearing] for part in (axioms, bridges))
    if not bridges:
        return set()
    before = _emptied(axioms)
    stated = set(axioms)
    rank = {axiom: place for place, axiom in enumerate(bridges) if axiom not in stated}
    dropped = clashing(axioms, rank, before)
    remaining = [*axioms, *(axiom for axiom in rank if axiom not in dropped)]
    while emptied := _empty_in(classification := Classification(remaining)) - before:
        extractor, nearby = Extractor(remaining), _Surroundings(remaining, classification)
        near = ((nearby.axioms(iri), iri) for iri in nearby.topmost(emptied))
        modules = ((extractor.module([iri]), iri) for iri in _roots(remaining, emptied))
        if not (fresh := _mended(near, rank) or _mended(modules, rank)):
            break
        dropped |= fresh
        remaining = [axiom for axiom in extractor.module(emptied) if axiom not in fresh]
    return dropped


def _mended(parts: Iterable[tuple[list[Axiom], str]], rank: Mapping[Axiom, int]) -> set[Axiom]:
    """Return the bridges to drop, so that each class is satisfiable under its part's axioms."""
    fresh: set[Axiom] = set()
    for axioms, iri in sorted(parts, key=_smallest):
        given = [axiom for axiom in axioms if axiom not in rank]
        tried = sorted((a for a in axioms if a in rank and a not in fresh), key=rank.__getitem__)
        fresh.update(set(tried) - set(_bearable(given, tried, iri)))
    return fresh


class _Surroundings:
    """The axioms about a class's superclasses and about those of the classes that they refer to.

    They mostly show why it is empty, and where definitions refer to each other they are far fewer
    than those of its module.
    """

    def __init__(self, axioms: list[Axiom], classification: Classification) -> None:
        self._axioms, self._above = axioms, cache(classification.superclasses)
        self._about: defaultdict[str, list[int]] = defaultdict(list)
        for position, axiom in enumerate(axioms):
            for iri in _subjects(axiom) or signature_of([axiom]):
                self._about[iri].append(position)

    def topmost(self, emptied: set[str]) -> Iterator[str]:
        """Yield those under no other, and one of each group that are equivalent."""
        for iri in sorted(emptied):
            if all(iri <= each and iri in self._above(each) for each in self._above(iri) & emptied):
                yield iri

    def axioms(self, iri: str) -> list[Axiom]:
        mentioned = signature_of(self._of(self._above(iri)))
        return self._of(mentioned.union(*map(self._above, mentioned)))

    def _of(self, iris: set[str]) -> list[Axiom]:
        positions = {position for iri in iris for position in self._about.get(iri, ())}
        return [self._axioms[position] for position in sorted(positions)]


def _subjects(axiom: Axiom) -> list[str]:
    sides = {"SubClassOf": axiom[1:2], "EquivalentClasses": axiom[1:]}.get(axiom[0], ())
    return [side for side in sides if isinstance(side, str)]


def _roots(axioms: list[Axiom], emptied: set[str]) -> list[str]:
    """Return the emptied classes whose own axioms lead to no other, and one of each cycle."""
    iris = sorted(emptied)
    numbers = {iri: number for number, iri in enumerate(iris)}
    above: list[set[int]] = [set() for _ in iris]
    for axiom in axioms:
        for iri in emptied.intersection(_subjects(axiom)):
            above[numbers[iri]].update(numbers[each] for each in signature_of([axiom]) & emptied)
    return [
        iris[min(cycle)]
        for cycle in map(set, components(range(len(iris)), above.__getitem__))
        if all(above[number] <= cycle for number in cycle)
    ]


def _smallest(module: tuple[list[Axiom], str]) -> tuple[int, str]:
    return len(module[0]), module[1]


def _bearable(given: list[Axiom], tried: list[Axiom], iri: str) -> list[Axiom]:
    """Return those of `tried` that leave the class satisfiable, taking the earlier ones first."""
    if iri not in _emptied(given + tried):
        return tried
    if len(tried) < 2:
        return []
    first = _bearable(given, tried[: len(tried) // 2], iri)
    return first + _bearable(given + first, tried[len(tried) // 2 :], iri)


def _emptied(axioms: Iterable[Axiom]) -> set[str]:
    return _empty_in(Classification(axioms))


def _empty_in(classification: Classification) -> set[str]:
    return {*classification.unsatisfiable(), *([] if classification.is_consistent else [THING])}
