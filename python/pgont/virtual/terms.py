"""The values that paths reach within the ontology, among its own individuals."""

from collections.abc import Iterator
from functools import cache

from pgont.answering import Program
from pgont.model.searches import reachable
from pgont.store.reader.hierarchy import Automaton


class Paths:
    """Runs one role's automaton over assertions."""

    def __init__(self, program: Program, automaton: Automaton) -> None:
        self._program = program
        self._automaton = automaton
        self._edges = cache(self._read_edges)
        self.values = cache(self._values)

    def _values(self, node: int, state: int) -> frozenset[int]:
        """Return where a path can end, once it has come to a node in a state."""
        moves, finals = self._automaton

        def step(place: tuple[int, int]) -> Iterator[tuple[int, int]]:
            at, current = place
            for before, label, onward in moves:
                if before == current:
                    yield from ((target, onward) for target in self._edges(label).get(at, ()))

        ends = {at for at, current in reachable([(node, state)], step) if current in finals}
        return frozenset(
            ends.union(*(self._program.terms.same_individuals.get(end, ()) for end in ends))
        )

    def rank(self, node: int) -> int:
        """Order values so that a region comes before those that it lies in."""
        return -max(len(self.values(node, state)) for state in self._automaton.finals)

    def _read_edges(self, label: int) -> dict[int, list[int]]:
        terms = self._program.terms
        edges = terms.asserted_edges(label)
        for edge in self._program.hierarchy.value_edges(label):
            for individual in terms.individuals_under([edge.source]):
                edges[individual].append(edge.target)
        return edges
