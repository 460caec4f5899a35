"""The producers of each predicate: its mappings, the ontology's assertions, and its store."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from pgont.answering.logic.atoms import HELPER, TYPES, Roots, class_of, position, property_of
from pgont.answering.terms.comparing import Comparer
from pgont.answering.unfolding import producers
from pgont.answering.unfolding.mappings import Mappings
from pgont.answering.unfolding.producers import Producer, Shapes
from pgont.cache import facts
from pgont.mapping.names import SAME_AS, Predicate
from pgont.model import graph
from pgont.model.graph import inverse
from pgont.store.reader.hierarchy import Hierarchy
from pgont.store.reader.terms import Terms


class Predicates:
    """Where a program's facts come from, given the stores that have been found to be needed."""

    def __init__(
        self, hierarchy: Hierarchy, terms: Terms, mappings: Mappings, comparer: Comparer, salt: int
    ) -> None:
        self._salt = salt
        self._terms = terms
        self.hierarchy = hierarchy
        self.mappings = mappings
        self.comparer = comparer
        self._assertions: dict[Predicate, list[Producer]] = {}
        #: The shapes that each position of each store can hold.
        self.stores: dict[Predicate, tuple[Shapes, ...]] = {}

    def mapped(self, predicate: Predicate) -> list[Producer]:
        """Return the mappings' producers."""
        return self.mappings.by_predicate.get(predicate, [])

    def from_data(self, predicate: Predicate) -> list[Producer]:
        """Return those, and the predicate's store."""
        if predicate not in self.stores:
            return self.mapped(predicate)
        return [*self.mapped(predicate), self.store(predicate, self.stores[predicate])]

    def asserted(self, predicate: Predicate) -> list[Producer]:
        """Return the ontology's own producers."""
        is_role = predicate.arity == 2 and predicate.node is not None
        if not (is_role or predicate == SAME_AS) or not self.hierarchy.has_individuals:
            return []
        if predicate not in self._assertions:
            role = None if predicate.node is None else graph.role(predicate.node)
            is_data = self.holds_literals(predicate, 1)
            self._assertions[predicate] = producers.assertions(self._terms, role, is_data=is_data)
        return self._assertions[predicate]

    def store(
        self, predicate: Predicate, held: Sequence[Shapes], wanted: Shapes | None = None
    ) -> Producer:
        """Return the producer that reads a predicate's store."""
        store = self.store_id(predicate)
        return producers.stored(self.comparer.ontology, store, predicate, held, wanted)

    def store_id(self, predicate: Predicate) -> int:
        """Return the number of a predicate's store."""
        # Nodes are only good for one edition, and the store of classes holds some too.
        has_nodes = predicate.node is not None or predicate == TYPES
        return facts.store_id(self.comparer.ontology, (self._salt, *predicate), has_nodes=has_nodes)

    @cached_property
    def predicates(self) -> list[Predicate]:
        """The predicates that mappings or stores produce, but for a query's helpers."""
        stored = (each for each in self.stores if not each.iri.startswith(HELPER))
        return list(dict.fromkeys((*self.mappings.by_predicate, *stored)))

    @cached_property
    def classes(self) -> list[int]:
        """The classes among them."""
        nodes = [p.node for p in self.predicates if p.arity == 1 and p.node is not None]
        domains = (node for label in self.labels for node in self.hierarchy.roles[label].domains)
        self.hierarchy.fetch_above((*nodes, *domains))
        return nodes

    @cached_property
    def labels(self) -> list[int]:
        """The roles among them, both ways."""
        nodes = (p.node for p in self.predicates if p.arity == 2 and p.node is not None)
        return [label for node in nodes for label in (graph.role(node), inverse(graph.role(node)))]

    @cached_property
    def _positions(self) -> tuple[list[tuple[Predicate, int]], dict[int, list[int]]]:
        """Each position of them, and for each class the places of those that it is above."""
        hierarchy = self.hierarchy
        found = [(class_of(node), 0) for node in self.classes]
        found += ((property_of(label), label & 1) for label in self.labels)
        above = [*map(hierarchy.above, self.classes), *map(hierarchy.domains, self.labels)]
        declared = [(p, 0) for p in self.predicates if p.node is None and p.arity in (1, 2)]
        above += [hierarchy.above(graph.THING_NODE)] * len(declared) if declared else []
        places = defaultdict(list)
        for place, nodes in enumerate(above):
            for node in nodes:
                places[node].append(place)
        return found + declared, places

    def positions_in(self, roots: Roots) -> list[tuple[Predicate, int]]:
        """Return the predicates, with a position, whose arguments are in one of the classes."""
        found, places = self._positions
        return [
            found[n] for n in sorted({n for root in roots & places.keys() for n in places[root]})
        ]

    def holds_literals(self, predicate: Predicate, index: int) -> bool:
        """Tell whether a position is the value of a data property."""
        node = predicate.node
        return node is not None and index == 1 and self.hierarchy.roles[graph.role(node)].is_data


def is_keyed(producer: Producer, index: int) -> bool:
    """Tell whether no two facts of a producer share their term at a position."""
    return producer.branch.is_unique([position(index)])
