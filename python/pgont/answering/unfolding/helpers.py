"""Unfolding a query's helper predicates into it, whichever way the other atoms are answered."""

from collections.abc import Iterable, Iterator, Sequence

from pgont.answering.logic.atoms import HELPER, Atom, Fact
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.goals import Goals, NeedsFactsError
from pgont.answering.unfolding.program import Program
from pgont.answering.unfolding.queries import Unfolder
from pgont.mapping.names import Predicate
from pgont.model.logic import Variable

#: How many rules may be unfolded. Those of a mutual recursion count each time that it is entered.
_MAX_RULES = 200


class HelperInliner(Unfolder):
    """Leaves all but the helpers to another unfolder. The `extended` program has their rules."""

    def __init__(self, others: Unfolder, extended: Program) -> None:
        super().__init__(others.program, opens=True)
        self._others = others
        self._extended = extended
        self._goals = Goals(extended.ontology)
        self._known: dict[Predicate, list[Branch]] = {}
        self._budget = _MAX_RULES

    def atom(self, atom: Atom) -> list[Branch]:
        """Return the matches of an atom."""
        if not (isinstance(atom, Fact) and atom.predicate.iri.startswith(HELPER)):
            return self._others.atom(atom)
        return self._bound(map(Branch.fresh, self._goal(atom.predicate)), atom.arguments)

    def maybe_unknown(self, atoms: Sequence[Atom], kept: Iterable[Variable]) -> set[Variable]:
        """Return the variables that can match an individual which an existential makes."""
        return self._others.maybe_unknown(atoms, kept)

    def _goal(self, predicate: Predicate) -> list[Branch]:
        flow = self._extended.flow
        if predicate in self._known or predicate not in flow.stores:
            return self._known.get(predicate, [])
        is_new = not self._goals.is_open(predicate)
        found = self._goals.unfold(predicate, flow.stores[predicate], lambda: self._of(predicate))
        if is_new and predicate not in self._goals.mutual:
            self._known[predicate] = found
        return found

    def _of(self, predicate: Predicate) -> Iterator[Branch]:
        for rule, fact in self._extended.concluding[predicate]:
            self._budget -= 1
            if self._budget < 0 or rule in self._extended.strata.endless:
                raise NeedsFactsError
            yield from self.query(rule.body._replace(head=fact.arguments))
