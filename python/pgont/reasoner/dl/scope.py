"""The module of an ontology that saturation cannot classify alone.

A class is classified by its bottom module, so saturation is complete for it unless that has an
axiom which saturation does not cover. The other classes are *affected*, and Konclude gets their
module (Armas Romero, Cuenca Grau and Horrocks, 2012).
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from pgont.model.axioms import Axiom
from pgont.reasoner.coverage import TOP_PROPERTIES
from pgont.reasoner.locality import Locality
from pgont.reasoner.modules import Extractor, signature_of
from pgont.reasoner.signature import signature


def needing(axioms: Sequence[Axiom], uncovered: Collection[Axiom]) -> list[Axiom]:
    """Return the axioms that give every subsumption which rests on an uncovered one."""
    search = _Affected(axioms)
    if not search.spread(uncovered):
        return list(axioms)
    definitions = [axiom for axiom in axioms if axiom[0] == "DatatypeDefinition"]
    general = [axiom for axiom in axioms if not _is_about_individuals(axiom)]
    module = Extractor(general).module(search.entities)
    if search.has_individuals or _individuals(module):
        facts = [axiom for axiom in axioms if _is_about_individuals(axiom)]
        module = Extractor(general).module(search.entities | signature_of(facts)) + facts
    return module + definitions


def _is_about_individuals(axiom: Axiom) -> bool:
    return bool(axiom[0].endswith(("Assertion", "Individual", "Individuals", "HasKey")))


def _individuals(axioms: Sequence[Axiom]) -> set[str]:
    return {iri for axiom in axioms for kind, iri in signature(axiom) if kind == "NamedIndividual"}


class _Affected:
    """Grows until every axiom that mentions one of its entities is local without them."""

    def __init__(self, axioms: Sequence[Axiom]) -> None:
        self._axioms = axioms
        self._mentions: defaultdict[str, list[Axiom]] = defaultdict(list)
        for axiom in axioms:
            for entity in signature_of([axiom]):
                self._mentions[entity].append(axiom)
        self.entities: set[str] = set()
        #: Individuals bear on one another, so all are affected if one is.
        self.has_individuals = False

    def spread(self, uncovered: Collection[Axiom]) -> bool:
        """Find the entities, and tell whether any others are left."""
        if any(top in self._mentions for top in TOP_PROPERTIES):
            return False
        pending = list(uncovered)
        while pending:
            axiom = pending.pop()
            if axiom[0] == "DatatypeDefinition":
                new: set[str] | None = {axiom[1]} - self.entities
            elif _is_about_individuals(axiom):
                new = set() if self.has_individuals else _individuals(self._axioms)
                self.has_individuals = True
            else:
                new = self._to_make_local(axiom)
            if new is None:
                return False
            self.entities |= new
            pending += (each for entity in sorted(new) for each in self._mentions[entity])
        return True

    def _to_make_local(self, axiom: Axiom) -> set[str] | None:
        """Return few more entities without which an axiom is local, and rare ones by choice."""
        others, kept = signature_of([axiom]) - self.entities, set[str]()
        is_local = Locality(kept, top=False).is_local
        if not is_local(axiom):
            return None
        for entity in sorted(others, key=lambda each: (-len(self._mentions[each]), each)):
            kept.add(entity)
            if not is_local(axiom):
                kept.remove(entity)
        return others - kept
