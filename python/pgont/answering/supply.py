"""The producers of each predicate: its mappings, the ontology's assertions, and its store."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from pgont.answering import producers, simplify
from pgont.answering.comparing import Comparer
from pgont.answering.hierarchy import Hierarchy, Roots
from pgont.answering.inferences import property_of
from pgont.answering.producers import Producer, position
from pgont.answering.shapes import Shape
from pgont.answering.targets import Targets
from pgont.mapping.names import Predicate
from pgont.model import graph
from pgont.model.graph import inverse
from pgont.store.database import Database

Shapes = frozenset[Shape]


class Supply:
    """Where a program's facts come from, given the stores that have been found to be needed."""

    def __init__(
        self, db: Database, hierarchy: Hierarchy, targets: Targets, comparer: Comparer, salt: int
    ) -> None:
        self._db = db
        self._salt = salt
        self.hierarchy = hierarchy
        self.targets = targets
        self.comparer = comparer
        self._assertions: dict[Predicate, list[Producer]] = {}
        #: The shapes that each position of each store can hold.
        self.stores: dict[Predicate, tuple[Shapes, ...]] = {}

    def mapped(self, predicate: Predicate) -> list[Producer]:
        """Return the mappings' producers."""
        return self.targets.by_predicate.get(predicate, [])

    def from_data(self, predicate: Predicate) -> list[Producer]:
        """Return those, and the predicate's store."""
        if predicate not in self.stores:
            return self.mapped(predicate)
        return [*self.mapped(predicate), self.store(predicate, self.stores[predicate])]

    def asserted(self, predicate: Predicate) -> list[Producer]:
        """Return the ontology's own producers."""
        if predicate not in self._assertions and self.hierarchy.has_individuals:
            found = producers.assertions(self._db, self.comparer.ontology, predicate)
            self._assertions[predicate] = found
        return self._assertions.get(predicate, [])

    def store(self, predicate: Predicate, within: Iterable[Shapes]) -> Producer:
        """Return the producer that reads the terms of those shapes from a predicate's store."""
        return producers.stored(self.store_id(predicate), predicate, tuple(within))

    def store_id(self, predicate: Predicate) -> int:
        """Return the number of a predicate's store."""
        return producers.store_id(self.comparer.ontology, predicate, self._salt)

    @cached_property
    def predicates(self) -> list[Predicate]:
        """The predicates that mappings or stores produce."""
        return list(dict.fromkeys((*self.targets.by_predicate, *self.stores)))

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

    def givers(self, roots: Roots) -> Iterator[tuple[Predicate, int]]:
        """Yield the predicates, with a position, whose arguments are in one of the classes."""
        hierarchy = self.hierarchy
        for node in self.classes:
            if hierarchy.is_under(node, roots):
                yield Predicate("", 1, node), 0
        for label in self.labels:
            if hierarchy.is_domain(label, roots):
                yield property_of(label), label & 1
        if hierarchy.is_universal(roots):
            yield from ((p, 0) for p in self.predicates if p.node is None and p.arity in (1, 2))

    def holds_literals(self, predicate: Predicate, index: int) -> bool:
        """Tell whether a position is the value of a data property."""
        node = predicate.node
        return node is not None and index == 1 and self.hierarchy.roles[graph.role(node)].is_data


def is_keyed(producer: Producer, index: int) -> bool:
    """Tell whether no two facts of a producer share their term at a position."""
    branch = producer.branch
    return simplify.is_unique(branch, branch.term(position(index)).slots, branch.tables)
