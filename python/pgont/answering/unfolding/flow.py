"""Which facts the chase may have to store, judged from shapes alone.

A query reads a store only if this finds that the store can add to it. So hierarchies, domains,
ranges and existentials never wait for the chase, and what is stored keeps its SQL types.
"""

from collections import Counter
from functools import cached_property

from pgont.answering.logic.atoms import TYPES, Roots, class_of, property_of
from pgont.answering.logic.rules import Rule, X, on_classes
from pgont.answering.terms import shapes
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import NODE, NODE_SHAPE, UNKNOWN, VALUE, Overlaps, narrow
from pgont.answering.unfolding.mappings import Mappings
from pgont.answering.unfolding.predicates import Predicates, is_keyed
from pgont.answering.unfolding.producers import Producer, Shapes
from pgont.mapping.names import Predicate
from pgont.model import graph
from pgont.model.graph import inverse
from pgont.store.reader.hierarchy import Hierarchy
from pgont.store.reader.terms import Terms

#: How many rules are looked at before a class is taken to need stored facts.
_MAX_RULES = 60
_NONE: Shapes = frozenset()


class Flow(Predicates):
    """The shapes that reach each class and role. `stores` finds the stores and the merges."""

    def __init__(
        self, hierarchy: Hierarchy, terms: Terms, mappings: Mappings, comparer: Comparer, salt: int
    ) -> None:
        super().__init__(hierarchy, terms, mappings, comparer, salt)
        self._by_axioms: dict[Roots, Shapes] = {}
        self._budget = 0
        #: The shapes of the terms that may turn out to be the same as others.
        self.mergeable = _NONE
        #: Those of the canonical model's rules that the data gives something to do.
        self.entailed: list[Rule] = []

    def forget(self) -> None:
        """Drop all that was worked out from `stores` and `mergeable`, after either has grown."""
        self._by_axioms.clear()
        for name, value in (vars(Predicates) | vars(Flow)).items():
            if isinstance(value, cached_property):
                self.__dict__.pop(name, None)

    def at(self, predicate: Predicate, index: int, *, asserted: bool = False) -> Shapes:
        """Return the shapes that the data has at a predicate's position."""
        found = [*self.mapped(predicate), *(self.asserted(predicate) if asserted else ())]
        within = self.stores[predicate][index] if predicate in self.stores else _NONE
        return within.union(producer.shapes[index] for producer in found)

    @cached_property
    def individuals(self) -> Shapes:
        """The shapes of all that the data can put in a class."""
        return self.told(frozenset((graph.THING_NODE,)))

    @cached_property
    def touches_own(self) -> bool:
        """Whether the data can speak of the ontology's own individuals."""
        everywhere = (self.at(p, index) for p in self.predicates for index in range(p.arity))
        return self.hierarchy.has_individuals and (
            any(shape.kind == NODE or shape.shared for shape in self.individuals.union(*everywhere))
            or self._touches_values
        )

    @cached_property
    def _touches_values(self) -> bool:
        return bool(self.individuals) and any(map(self._bears_on_values, self.hierarchy.roles))

    def _bears_on_values(self, label: int) -> bool:
        """Tell whether the edges that `hasValue` gives can put their target in a new class."""
        role, back = self.hierarchy.roles[label], self.hierarchy.roles[inverse(label)]
        if not role.has_values or role.is_data:
            return False
        return back.watched or any(self.by_values(frozenset((node,))) for node in back.domains)

    def told(self, roots: Roots) -> Shapes:
        """Return the shapes that the data puts in one of the classes with no help from a rule."""
        by_column = (producer.shapes[0] for producer in self.mappings.by_column)
        return frozenset(by_column).union(*(self.at(*place) for place in self.positions_in(roots)))

    def subjects(self, label: int) -> Shapes:
        """Return the shapes whose edges with the label the ontology alone does not account for."""
        roles, predicate = self.hierarchy.roles, property_of(label)
        found = self.at(predicate, label & 1)
        if self.touches_own and self.asserted(predicate):
            found |= {NODE_SHAPE}
        if roles[label].has_values and self.touches_own:
            found |= self.individuals
        if roles[inverse(label)].has_values and self.individuals:
            found |= {NODE_SHAPE}
        if self.hierarchy.own_loops(label):
            found |= self.individuals | ({NODE_SHAPE} if self.touches_own else _NONE)
        return found

    @cached_property
    def combinable(self) -> Shapes:
        """The shapes of which the data can say two individuals at once."""
        places = [(producer, 0) for producer in self.mappings.by_column]
        # A jsonb may name several classes in one row.
        places += [(p, 0) for p in self.mappings.by_column if p.shapes[1].sorts == ("jsonb",)]
        places += [(p, 0) for n in self.classes for p in self.from_data(class_of(n))]
        places += [
            (producer, label & 1)
            for label in self.labels
            for producer in self.from_data(property_of(label)) * self._facts_in_an_edge(label)
        ]
        counts = Counter(m for p, at in places for m in shapes.members(p.shapes[at]))
        index = Overlaps(counts)
        alone = {
            shape
            for producer, at in places
            if counts[shape := producer.shapes[at]] == 1
            and len(index.of(shape)) == 1
            and not (shape.kind == NODE or shape.shared or shape in self.mergeable)
            and (shape.kind == UNKNOWN or is_keyed(producer, at))
        }
        return (frozenset(counts) - alone) | ({NODE_SHAPE} if self._touches_values else _NONE)

    def _facts_in_an_edge(self, label: int) -> int:
        """Two domains say two things of the edge's subject, unless one is under the other."""
        role, above = self.hierarchy.roles[label], self.hierarchy.above
        if role.domains and not any(above(node).issuperset(role.domains) for node in role.domains):
            return 2
        return int(bool(role.domains or role.watched))

    @cached_property
    def _merged(self) -> Shapes:
        return narrow(self.mergeable, self.individuals | {NODE_SHAPE})

    def derivable(self, roots: Roots) -> Shapes:
        """Return the shapes that only stored facts can show to be in one of the classes."""
        return self._merged | self.by_axioms(roots)

    def by_axioms(self, roots: Roots) -> Shapes:
        """Return those of them that need not be the same as a member."""
        if roots not in self._by_axioms:
            self._budget, found = _MAX_RULES, _NONE
            if self.individuals and not self.hierarchy.is_universal(roots):
                found = self._by_rules(roots, frozenset()) | self.by_values(roots)
            self._by_axioms[roots] = found
        return self._by_axioms[roots]

    def _by_rules(self, roots: Roots, visited: frozenset[Roots]) -> Shapes:
        if visited and self.hierarchy.has_many_rules:
            # Looking under each premise would read much of the ontology.
            return self.reasoned_about
        rules = self.hierarchy.rules_into(roots, self._budget + 1)
        self._budget -= len(rules)
        if self._budget < 0:
            self._budget = 0
            return self.reasoned_about
        found = _NONE
        for rule in map(on_classes, rules):
            for edge in rule.edges:
                found = found.union(*map(self.subjects, self.hierarchy.subs(edge.role)))
            fitting = _NONE if rule.edges else self.reasoned_about - found
            for premise in rule.classes(X):
                given = self.told(premise) | self.by_values(premise)
                given |= {NODE_SHAPE} if self.touches_own else _NONE
                if narrow(fitting, given) != fitting and premise not in visited:
                    given |= self._by_rules(premise, visited | {roots})
                fitting = narrow(fitting, given)
            found |= fitting
        return found

    @cached_property
    def _with_values(self) -> list[int]:
        return [label for label, role in self.hierarchy.roles.items() if role.has_values]

    def by_values(self, roots: Roots) -> Shapes:
        """A class with `hasValue` gives its value the property's range, once it has a member."""
        hierarchy = self.hierarchy
        for label in self._with_values:
            if not hierarchy.roles[label].is_data and roots & hierarchy.domains(inverse(label)):
                targets = [edge.target for edge in hierarchy.value_edges(label)]
                hierarchy.fetch_above(targets)
                if not all(hierarchy.is_under(target, roots) for target in targets):
                    return frozenset((NODE_SHAPE,))
        return _NONE

    @cached_property
    def gives_values_classes(self) -> bool:
        """Whether that gives any value a class."""
        ranges = (self.hierarchy.roles[inverse(label)].domains for label in self._with_values)
        return any(self.by_values(frozenset((node,))) for nodes in ranges for node in nodes)

    @cached_property
    def reasoned_about(self) -> Shapes:
        """The shapes that some rule on classes might apply to."""
        watched = (label for label, role in self.hierarchy.roles.items() if role.watched)
        return self.combinable.union(*map(self.subjects, watched))

    @cached_property
    def typed_by_rules(self) -> Shapes:
        """The shapes that the chase may store a class for. Often there are none."""
        if not self.individuals:
            return _NONE
        merged = self._merged
        valued = frozenset([NODE_SHAPE] * self.gives_values_classes)
        can_start = merged or valued or self.can_fire(contradictions=False)
        return self.reasoned_about | merged | valued if can_start else _NONE

    def stored_classes(self, roots: Roots | None) -> list[Producer]:
        """Return the store of classes, if it can add to one of the roots. None is any class."""
        wanted = self.derivable(roots) if roots and self.typed_by_rules else self.typed_by_rules
        return [self.store(TYPES, [self.typed_by_rules], wanted)] if wanted else []

    def can_fire(self, *, contradictions: bool, by_edges: bool = True) -> bool:
        """Tell whether the data can meet the premises of a rule on classes of that kind."""
        hierarchy = self.hierarchy
        edges = [label for label, role in hierarchy.roles.items() if role.watched and by_edges]
        roles = {
            r for label in edges if self.subjects(label) for r in hierarchy.roles[label].supers
        }
        told: set[int] | None = None
        named = (producer.shapes[0] for producer in self.mappings.by_column)
        if not narrow(named, self.combinable) and not self.touches_own:
            domains = (node for label in self.labels for node in hierarchy.roles[label].domains)
            told = set().union(*map(hierarchy.above, (*self.classes, *domains)))
        return hierarchy.has_rule(roles, told if self.combinable else set(), contradictions)

    def copied_at(self, predicate: Predicate, index: int, held: Shapes) -> Shapes:
        """Return which of the shapes at a position take part in merges.

        A data property's value is a literal, even if an individual has the same key.
        """
        if self.holds_literals(predicate, index):
            held = frozenset(shape for shape in held if shape.kind != VALUE)
        return narrow(held, self.mergeable)
