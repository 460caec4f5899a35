"""Unfolding rules and definitions into a query, so that it reads no store.

Each predicate, and the classes together, either unfold all the way down to the rows, or are read
from their store. Which it is depends on the program alone, so the chase keeps only those stores.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from pgont.answering.logic.atoms import FIRST, SECOND, TYPES, Atom, Roots
from pgont.answering.logic.rules import Rule, X, Y, on_classes
from pgont.answering.terms import shapes
from pgont.answering.terms.shapes import NODE_SHAPE, narrow, node_term
from pgont.answering.unfolding import producers
from pgont.answering.unfolding.branches import Branch, Origins
from pgont.answering.unfolding.classifying import Classifier
from pgont.answering.unfolding.data_values import DataValues
from pgont.answering.unfolding.goals import (
    MAX_DEPTH,
    MAX_TABLES,
    Goals,
    NeedsFactsError,
    require_small,
)
from pgont.answering.unfolding.joins import conjoin
from pgont.answering.unfolding.producers import Producer, Shapes
from pgont.answering.unfolding.program import Program
from pgont.answering.unfolding.queries import Unfolder
from pgont.mapping.names import Predicate
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.expressions import integer, integers

#: How many rules one predicate may unfold, and how many rules on classes one class may.
MAX_RULES = 60
#: With more rules that conclude a class, it is better not to have a branch for each.
_FEW_RULES = 6

_Unfolding = Callable[[], list[Branch]]


class _Known(NamedTuple):
    """A predicate's branches, with how much of each limit they took."""

    branches: list[Branch]
    rules: int
    depth: int


class Inliner(Unfolder):
    """Turns queries into branches that read the rules' bodies in place of stores, if they can."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, opens=True)
        self._goals = Goals(program.ontology)
        #: Whether a store is being unfolded, and the rules that this may still take.
        self._is_within, self._rules, self._class_rules = False, 0, 0
        self._classified: set[Roots] = set()

    def _has_data(self, predicate: Predicate) -> bool:
        return bool(self._flow.from_data(predicate) or self._flow.asserted(predicate))

    def _attempt(self, unfolding: _Unfolding) -> list[Branch] | None:
        """Return None if an unfolding fails. Within another, that one fails too."""
        if self._is_within:
            return unfolding()
        self._is_within, self._rules = True, MAX_RULES
        self._goals.mutual.clear()
        try:
            found = unfolding()
        except (NeedsFactsError, LimitError):
            return None
        finally:
            self._is_within = False
        # Such a source may run code that only the ontology's owner trusts.
        sources = map(self.program.sources.source, Origins.of(b.rows for b in found).mappings)
        return None if any(source.unsteady for source in sources) else found

    def unfolded(self, predicate: Predicate) -> list[Branch] | None:
        """Return what stands for a store, or None if it has to be read."""
        unfolding = self._every_class if predicate == TYPES else partial(self._goal, predicate)
        if self._is_within:
            return unfolding()
        if predicate not in self.program.unfolded:
            self.program.unfolded[predicate] = self._attempt(unfolding)
        found: list[Branch] | None = self.program.unfolded[predicate]
        return found

    # Users' rules, and the axioms that amount to rules.

    def _from_data(self, predicate: Predicate) -> list[Producer]:
        found = self.unfolded(predicate) if predicate in self._flow.stores else None
        return super()._from_data(predicate) if found is None else [*map(producers.fixed, found)]

    def _goal(self, predicate: Predicate) -> list[Branch]:
        """What was compiled before must not matter, so reuse only what no limit has a say in."""
        goals, key = self._goals, (Goals, predicate)
        rules, depth, deepest = self._rules, goals.depth, goals.deepest
        known: _Known | None = self.program.unfolded.get(key)
        if known and known.rules <= rules and depth + known.depth <= MAX_DEPTH:
            self._spend(known.rules)
            goals.deepest = max(deepest, depth + known.depth)
            return list(known.branches)
        is_new, goals.deepest = not goals.is_open(predicate), depth
        held = [self._met(self._flow.at(predicate, index)) for index in range(predicate.arity)]
        try:
            found = goals.unfold(predicate, held, lambda: self._concluded(predicate))
        finally:
            reached, goals.deepest = goals.deepest, max(deepest, goals.deepest)
        if is_new and predicate not in goals.mutual and self._rules >= 0 and reached <= MAX_DEPTH:
            self.program.unfolded[key] = _Known(found, rules - self._rules, reached - depth)
        return found

    def _met(self, held: Shapes) -> Shapes:
        """Return those of a store's shapes that its unfolding can have."""
        return held

    def _spend(self, rules: int) -> None:
        self._rules -= rules
        if self._rules < 0:
            raise NeedsFactsError

    def _concluded(self, predicate: Predicate) -> Iterator[Branch]:
        heads = self.program.concluding.get(predicate, ())
        if any(not set(rule.existentials).isdisjoint(fact.arguments) for rule, fact in heads):
            raise NeedsFactsError
        if not self.program.strata.endless.isdisjoint(rule for rule, _ in heads):
            raise NeedsFactsError
        self._spend(len(heads))
        yield from map(Producer.fresh, self._flow.mapped(predicate))
        for rule, fact in heads:
            yield from self.query(rule.body._replace(head=fact.arguments))

    def _matches_within(self, atoms: Sequence[Atom], kept: Sequence[Variable]) -> list[Branch]:
        return self._closed(super()._matches_within(atoms, kept))

    # Rules on classes.

    def members(self, roots: Roots) -> list[Branch]:
        """Return the members of any of the classes, at `FIRST`."""
        if not self._flow.derivable(roots):
            return self.told_members(roots)
        found = self._attempt(lambda: self._members(roots))
        return super().members(roots) if found is None else found

    def _members(self, roots: Roots) -> list[Branch]:
        def all_at_once() -> list[Branch]:
            # A class with `Self` gives edges, which are among all that classifying reads.
            if roots in self._classified:
                raise NeedsFactsError
            self._classified.add(roots)
            try:
                return [*self._closed(Classifier(self).members(roots)), *self.told_members(roots)]
            finally:
                self._classified.remove(roots)

        ways, hierarchy = [lambda: self._one_by_one(roots), all_at_once], self._hierarchy
        if hierarchy.has_many_rules or hierarchy.rules_into(roots, _FEW_RULES + 1)[_FEW_RULES:]:
            ways.reverse()
        with suppress(NeedsFactsError):
            return ways[0]()
        return ways[1]()

    def _closed(self, branches: list[Branch]) -> list[Branch]:
        """What gathers all the facts about an individual can be no step of a recursion."""
        if self._goals.are_read_by(branches):
            raise NeedsFactsError
        return branches

    def _derived_classes(self, roots: Roots | None) -> list[Producer]:
        stored = super()._derived_classes(roots)
        found = self.unfolded(TYPES) if stored else None
        return stored if found is None else [*map(producers.fixed, found)]

    def _every_class(self) -> list[Branch]:
        """Return each individual, with the classes that rules give it."""
        self._spend(1)
        # It is met again if a rule looks across edges that `hasValue` gives.
        with self._goals.opening(TYPES, Branch()):
            with suppress(NeedsFactsError):
                return self._closed(Classifier(self).every_class())
            return self._class_by_class()

    def _class_by_class(self) -> list[Branch]:
        hierarchy = self._hierarchy
        if hierarchy.has_many_rules or self._flow.gives_values_classes:
            raise NeedsFactsError
        heads = sorted({on_classes(axiom).concluded_class for axiom in hierarchy.class_rules})
        heads = [node for node in heads if node > 1 and self._flow.derivable(frozenset([node]))]
        if len(heads) > MAX_RULES:
            raise NeedsFactsError
        found = [
            branch.in_order((branch.terms[FIRST], node_term(integer(node))))
            for node in heads
            for branch in self._one_by_one(frozenset([node]))
        ]
        require_small(found, 3 * MAX_TABLES)
        return found

    def _one_by_one(self, roots: Roots) -> list[Branch]:
        """Return the members of classes, with a branch for each rule."""
        outer, self._class_rules = self._class_rules, MAX_RULES
        try:
            return self._defined(roots, frozenset(), None)
        finally:
            self._class_rules = outer

    def _defined(
        self, roots: Roots, sought: frozenset[Roots], within: Shapes | None
    ) -> list[Branch]:
        """Return members of some shapes, but for some that are only so by a `sought` class."""
        flow = self._flow
        if not (derivable := flow.derivable(roots)) or (within and not narrow(derivable, within)):
            return self.told_members(roots)
        if flow.by_values(roots):
            raise NeedsFactsError
        held = flow.told(roots) | derivable
        held |= {NODE_SHAPE} if self._hierarchy.has_individuals else frozenset()

        def bodies() -> Iterator[Branch]:
            rules = self._hierarchy.rules_into(roots, self._class_rules + 1)
            self._class_rules -= len(rules)
            if self._class_rules < 0:
                raise NeedsFactsError
            yield from self.told_members(roots)
            for rule in map(on_classes, rules):
                yield from (
                    self._by_edge(rule) if rule.edges else self._by_all(rule, sought | {roots})
                )

        return self._goals.unfold((roots, sought), [self._met(held)], bodies)

    def _by_all(self, rule: Rule, sought: frozenset[Roots]) -> list[Branch]:
        premises = rule.classes(X)
        if any(self._hierarchy.is_under(n, goal) for goal in sought for (n,) in premises):
            return []
        unions = []
        for premise in premises:
            unions.append(self._bound(self._defined(premise, sought, None), [FIRST]))
            if not unions[-1]:
                return []
        return conjoin(unions, [FIRST], self.comparer)

    def _by_edge(self, rule: Rule) -> list[Branch]:
        hierarchy, (edge,), (filler,) = self._hierarchy, rule.edges, rule.classes(Y)
        edges = [b for label in sorted(hierarchy.subs(edge.role)) for b in self.single_edges(label)]
        if not edges or hierarchy.is_universal(filler):
            return [branch.keeping([FIRST]) for branch in edges]
        if not hierarchy.roles[edge.role].is_data:
            within = shapes.any_of(branch.terms[SECOND].shape for branch in edges).within
            ends = self._bound(self._defined(filler, frozenset(), within), [SECOND])
            return conjoin([edges, ends], [FIRST], self.comparer)
        values, name = DataValues(self.program, [edge.role]), self.program.name
        classes = (f.ABOVE(values.classes(branch.terms[SECOND]), name) for branch in edges)
        tests = (f.OVERLAPS(each, integers(filler)) for each in classes)
        return [b.filtered(test).keeping([FIRST]) for b, test in zip(edges, tests, strict=True)]
