"""What unknown individuals give known ones, as rules.

With `Cow ⊑ ∃eats.Food`, `Vegan ⊑ ∀eats.Plant` and `∃eats.Plant ⊑ Grazer`, that is the rule
`Grazer(x) :- Cow(x), Vegan(x)`. If `eats` is functional, also `Food(y) :- Cow(x), eats(x, y)`.
"""

from collections import defaultdict
from collections.abc import Iterator

from pgont.answering.canonical.conditions import Choice, Conditions
from pgont.answering.canonical.contexts import Contexts, Head, Merge
from pgont.answering.canonical.factoring import factored
from pgont.answering.canonical.scope import TooLargeError
from pgont.answering.logic.atoms import (
    Atom,
    Edge,
    Fact,
    Member,
    Query,
    Roots,
    class_of,
    property_of,
)
from pgont.answering.logic.rules import BY_MERGE, BY_SUCCESSOR, Rule, X, Y
from pgont.model.graph import inverse
from pgont.model.logic import Variable
from pgont.store.reader.hierarchy import Hierarchy

#: Each is a step of the chase, and compiled for every connection.
MAX_RULES = 500


def rules_of(contexts: Contexts, conditions: Conditions, hierarchy: Hierarchy) -> list[Rule]:
    """Return the rules that the ontology's own do not cover."""
    writer = _Writer(conditions, hierarchy)
    rules = [*writer.on_classes(contexts.heads), *writer.on_edges(contexts.merges)]
    if len(rules) > MAX_RULES:
        raise TooLargeError
    return rules


class _Writer:
    def __init__(self, conditions: Conditions, hierarchy: Hierarchy) -> None:
        self._conditions = conditions
        self._hierarchy = hierarchy

    def on_classes(self, heads: dict[Head, Choice]) -> Iterator[Rule]:
        concluded: defaultdict[tuple[Atom, ...], list[Fact]] = defaultdict(list)
        for head, choice in heads.items():
            for atoms in self._bodies(self._needed(head, choice, heads)):
                if isinstance(head, str):
                    yield Rule("disjoint", head, Query((X,), atoms))
                else:
                    concluded[atoms].append(Fact(class_of(head), (X,)))
        for atoms, facts in concluded.items():
            yield Rule(BY_SUCCESSOR, "", Query((X,), atoms), tuple(facts))

    def _needed(self, head: Head, choice: Choice, heads: dict[Head, Choice]) -> Choice:
        """Leave out the conditions that give a class below the head."""
        if isinstance(head, str):
            return choice
        of_class = self._conditions.of_class
        own = of_class(head)
        enough = [
            condition
            for other, conditions in heads.items()
            if isinstance(other, int) and of_class(other) & own == own != of_class(other)
            for condition in conditions
        ]
        return [each for each in choice if not any(e & each == e for e in enough)]

    def on_edges(self, merges: dict[Merge, Choice]) -> Iterator[Rule]:
        for merge, choice in merges.items():
            facts = tuple(self._news(merge))
            edge = Edge(merge.role, (X, Y)), *self._members([frozenset((merge.among,))], Y)
            for atoms in self._bodies(choice) if facts else ():
                atoms = tuple(a for a in atoms if not self._is_trivial(a))
                yield Rule(BY_MERGE, "", Query((X, Y), (*edge, *atoms)), facts)

    def _news(self, merge: Merge) -> Iterator[Fact]:
        """Yield what a merge says of a neighbour, beyond what made it one."""
        role, among, edge, filler = merge
        hierarchy = self._hierarchy
        known = hierarchy.above(among) | hierarchy.domains(inverse(edge))
        if filler not in known and not hierarchy.roles[role].is_data:
            yield Fact(class_of(filler), (Y,))
        if edge not in hierarchy.roles[role].supers:
            yield Fact(property_of(edge), (Y, X) if edge & 1 else (X, Y))

    def _bodies(self, choice: Choice) -> Iterator[tuple[Atom, ...]]:
        for unions in factored(map(self._conditions.classes, choice)):
            yield tuple(Member(roots, (X,)) for roots in unions)

    def _members(self, unions: list[Roots], variable: Variable) -> list[Atom]:
        atoms = (Member(roots, (variable,)) for roots in unions)
        return [atom for atom in atoms if not self._is_trivial(atom)]

    def _is_trivial(self, atom: Atom) -> bool:
        return isinstance(atom, Member) and self._hierarchy.is_universal(atom.roots)
