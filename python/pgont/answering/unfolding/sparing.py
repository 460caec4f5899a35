"""Sparing a query the stored witnesses of existentials, where it can do without them.

One rule that sees such an individual gives the existential's role and class a store. But rewriting
finds all that the witnesses give, unless the query asks what a rule has said of one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy

from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.logic.atoms import Atom, Fact, Query
from pgont.answering.logic.rules import WITNESS
from pgont.answering.terms.shapes import NULL_SHAPE
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.goals import NeedsFactsError
from pgont.answering.unfolding.inlining import Inliner
from pgont.answering.unfolding.producers import Shapes
from pgont.answering.unfolding.program import Program
from pgont.mapping.names import Predicate
from pgont.model.logic import Variable


class SparingInliner(Inliner):
    """Reads no store for a query that unfolds wholly without witnesses."""

    def query(
        self, query: Query, mismatches: Mismatches | None = None, among: Branch | None = None
    ) -> list[Branch]:
        """Return the branches of a query."""
        with suppress(NeedsFactsError):
            if not self._is_within:
                found = _WithoutWitnesses(self.program).query(query, mismatches, among)
                if not any(branch.origins.stores for branch in found):
                    return found
        return super().query(query, mismatches, among)


class _WithoutWitnesses(Inliner):
    """Raises `NeedsFactsError`, or reads a store, where that would lose answers."""

    def __init__(self, program: Program) -> None:
        if _WithoutWitnesses not in program.unfolded:
            plain = program.unfolded[_WithoutWitnesses] = copy(program)
            plain.unfolded = {}
            plain.concluding = {
                predicate: [(rule, fact) for rule, fact in heads if rule.kind != WITNESS]
                for predicate, heads in program.concluding.items()
            }
        super().__init__(program.unfolded[_WithoutWitnesses])

    def _met(self, held: Shapes) -> Shapes:
        """Without nulls a recursion keeps its SQL types, and so its indexes."""
        return held - {NULL_SHAPE} or held

    def _concluded(self, predicate: Predicate) -> Iterator[Branch]:
        # Axioms can carry a class or a role from a witness to a known individual.
        rules = (rule for rule, _ in self.program.concluding.get(predicate, ()))
        if predicate.node is not None and not self.program.witnesses.seeing.isdisjoint(rules):
            raise NeedsFactsError
        return super()._concluded(predicate)

    def _unions(self, atoms: Sequence[Atom], kept: Sequence[Variable]) -> list[list[Branch]]:
        stores = self._flow.stores
        doubtful = [
            argument
            for fact in atoms
            if isinstance(fact, Fact)
            for argument, held in zip(fact.arguments, stores.get(fact.predicate, ()), strict=False)
            if NULL_SHAPE in held and isinstance(argument, Variable) and argument not in kept
        ]
        if doubtful and self.program.witnesses.can_match(atoms, doubtful, kept):
            raise NeedsFactsError
        return super()._unions(atoms, kept)
