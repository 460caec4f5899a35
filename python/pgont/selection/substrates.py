"""What ECL is evaluated on: its *substrate* of concepts and relationships.

For a SNOMED CT release that is the inferred relationships, as published. For any other ontology
the same is worked out from the classification.
"""

from collections.abc import Iterable, Mapping
from typing import Protocol

from pgont.datatypes import Value
from pgont.model import snomed
from pgont.model.graph import role
from pgont.selection.definitions import Definition, Definitions
from pgont.selection.graph import Graph
from pgont.selection.hierarchy import Hierarchy


class Substrate(Protocol):
    """Concepts and concrete values are nodes, and attributes are *labels*.

    A search returns candidates, and whether all of them fit. Only those in `field` matter.
    """

    @property
    def values(self) -> Mapping[int, Value]:
        """The concrete values."""

    def apply(self, operator: str, terms: set[int]) -> set[int]:
        """Return what a hierarchy operator, such as `<<`, makes of some terms."""

    def labels(self, attributes: set[int] | None) -> set[int]:
        """Return the labels of some attributes, or of all."""

    def everything(self, field: set[int]) -> set[int]:
        """Return all that may be a candidate."""

    def having(
        self, labels: set[int], values: set[int], field: set[int], *, in_group: bool
    ) -> tuple[set[int], bool]:
        """Search for the concepts, or the groups, that have one of the attributes and values."""

    def with_group(self, groups: set[int]) -> set[int]:
        """Return the concepts that have one of the candidate groups."""

    def fetch(self, concepts: set[int]) -> None:
        """Get ready to be asked for the definitions and the parents of these."""

    def definition(self, concept: int) -> Definition:
        """Return a concept's attributes."""

    def parents(self, concept: int) -> Iterable[int]:
        """Return the targets of its *is a* relationships."""


class Classified:
    """The substrate of an ontology that comes without inferred relationships."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._groups = set(map(role, graph.named(snomed.NAMESPACE + snomed.ROLE_GROUP, "p")))
        self._definitions = Definitions(graph, self._groups)
        self._hierarchy = Hierarchy(graph, self._definitions)

    @property
    def values(self) -> Mapping[int, Value]:
        return self._graph.values

    def apply(self, operator: str, terms: set[int]) -> set[int]:
        return self._hierarchy.apply(operator, terms)

    def labels(self, attributes: set[int] | None) -> set[int]:
        known = self._graph.roles.rows.keys() - self._groups
        if attributes is None:
            return {label for label in known if label % 2 == 0}
        return known & set(map(role, attributes))

    def everything(self, field: set[int]) -> set[int]:
        return self._graph.everything

    def having(
        self, labels: set[int], values: set[int], field: set[int], *, in_group: bool
    ) -> tuple[set[int], bool]:
        graph = self._graph
        below = graph.below(values)
        some = graph.having(labels, below)
        # Otherwise a more specific attribute or value, which is not allowed, may displace a match.
        is_exact = graph.roles.below(labels) == labels and not graph.terms(below - values)
        return (some if in_group else some | self.with_group(some)), is_exact

    def with_group(self, groups: set[int]) -> set[int]:
        return self._graph.having(self._groups, self._graph.below(groups))

    def fetch(self, concepts: set[int]) -> None:
        self._definitions.fetch(concepts, links=True)

    def definition(self, concept: int) -> Definition:
        return self._definitions.of(concept)

    def parents(self, concept: int) -> Iterable[int]:
        return self._hierarchy.parents_of(concept)
