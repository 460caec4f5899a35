"""Unfolding with no help from axioms or rules, for `reasoning => false`."""

from collections.abc import Iterable, Sequence

from pgont.answering.logic.atoms import (
    FIRST,
    SECOND,
    Atom,
    Edge,
    Fact,
    Member,
    class_of,
    property_of,
)
from pgont.answering.terms import encoding, naming
from pgont.answering.terms.comparing import among_names
from pgont.answering.terms.shapes import node_term, value_term
from pgont.answering.unfolding.branches import Branch, nest
from pgont.answering.unfolding.producers import Producer
from pgont.answering.unfolding.queries import Unfolder
from pgont.mapping.names import Predicate
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.expressions import integer, integers


class MappingsAlone(Unfolder):
    """Finds only the facts that mappings state."""

    def maybe_unknown(self, atoms: Sequence[Atom], kept: Iterable[Variable]) -> set[Variable]:
        """Return none."""
        return set()

    def atom(self, atom: Atom) -> list[Branch]:
        """Return the matches of an atom."""
        arguments = atom.arguments
        if isinstance(atom, Fact) and atom.predicate in self.program.names.coded:
            found = self._coded(self.program.names.coded[atom.predicate], self._flow.mapped)
        elif isinstance(atom, Fact):
            found = self._stated(atom.predicate)
        elif isinstance(atom, Edge):
            found = self._stated(property_of(atom.role))
            arguments = arguments[::-1] if atom.role & 1 else arguments
        elif isinstance(atom, Member):
            found = [
                branch for node in sorted(atom.roots) for branch in self._stated(class_of(node))
            ]
            names = f.NAMES_OF(integers(atom.roots), self.program.name)
            for branch in map(Producer.fresh, self.program.mappings.by_column):
                name = branch.terms[SECOND]
                name = name if naming.has_several(name) else value_term(encoding.spell(name))
                found.append(branch.filtered(among_names(name, names)))
        else:
            found = self._with_classes()
        return self._bound(found, arguments)

    def _stated(self, predicate: Predicate) -> list[Branch]:
        return [producer.fresh() for producer in self._flow.mapped(predicate)]

    def _with_classes(self) -> list[Branch]:
        typed = [
            branch.in_order((branch.terms[FIRST], node_term(integer(predicate.node))))
            for predicate in self.program.mappings.by_predicate
            if predicate.arity == 1 and predicate.node is not None
            for branch in self._stated(predicate)
        ]
        typed += self._named_by_columns()
        return [nest([branch], (FIRST, SECOND), self.program.ontology) for branch in typed]
