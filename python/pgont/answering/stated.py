"""Unfolding with no help from axioms or rules, for `reasoning => false`."""

from collections.abc import Sequence
from dataclasses import replace

from pgont.answering import encoding
from pgont.answering.atoms import Atom, Edge, Fact, Member
from pgont.answering.branches import Branch, nest
from pgont.answering.inferences import property_of
from pgont.answering.producers import FIRST, SECOND, by_position
from pgont.answering.shapes import NODE_SHAPE, Term
from pgont.answering.unfold import Unfolder
from pgont.mapping.names import Predicate
from pgont.model.logic import Variable
from pgont.store.quoting import integers


class MappingsAlone(Unfolder):
    """Finds only the facts that mappings state."""

    def _maybe_unknown(self, atoms: Sequence[Atom], kept: list[Variable]) -> set[Variable]:
        return set()

    def atom(self, atom: Atom) -> list[Branch]:
        """Return the matches of an atom."""
        arguments = atom.arguments
        if isinstance(atom, Fact):
            found = self._stated(atom.predicate)
        elif isinstance(atom, Edge):
            found = self._stated(property_of(atom.role))
            arguments = arguments[::-1] if atom.role & 1 else arguments
        elif isinstance(atom, Member):
            found = [b for node in sorted(atom.roots) for b in self._stated(Predicate("", 1, node))]
            names = f"ont._names_of({integers(atom.roots)}, {self._name})"
            for branch in self._named_by_columns():
                test = f"{encoding.spell(branch.term(SECOND))} = ANY ((SELECT {names})::text[])"
                found.append(replace(branch, conditions=branch.conditions | {test}))
        else:
            found = self._with_classes()
        return self._bound(found, arguments)

    def _stated(self, predicate: Predicate) -> list[Branch]:
        return [p.branch.fresh() for p in self.program.targets.by_predicate.get(predicate, ())]

    def _named_by_columns(self) -> list[Branch]:
        return [producer.branch.fresh() for producer in self.program.targets.by_column]

    def _with_classes(self) -> list[Branch]:
        pairs = [
            (branch, str(predicate.node))
            for predicate in self.program.targets.by_predicate
            if predicate.arity == 1 and predicate.node is not None
            for branch in self._stated(predicate)
        ]
        for branch in self._named_by_columns():
            name = encoding.spell(branch.term(SECOND))
            pairs.append((branch, f"ont._nodes_of({name}, {self._name}, 'c')"))
        typed = (
            replace(branch, terms=by_position([branch.term(FIRST), Term(NODE_SHAPE, (node,))]))
            for branch, node in pairs
        )
        return [nest([branch], (FIRST, SECOND), self.program.ontology) for branch in typed]
