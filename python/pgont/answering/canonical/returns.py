"""The paths that leave an individual for the unknown ones beneath it, and come back.

With a symmetric and transitive `near`, and `Town ⊑ ∃near.Lake`, every town is near itself. For each
two states of a role's automaton, this finds the classes that guarantee such a path between them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pgont.answering.canonical.model import CanonicalModel, Labels
from pgont.answering.logic.atoms import Roots
from pgont.model.graph import inverse

_NONE: Roots = frozenset()
#: For a state and a later one, the classes that guarantee a way between them.
Table = dict[tuple[int, int], Roots]


class Returns(NamedTuple):
    """The closed paths of one role."""

    #: Those that are one trip to a successor and back.
    trips: Table
    #: Any number of those in a row, and of edges from the individual to itself.
    closed: Table


def returns(role: int, model: CanonicalModel) -> Returns:
    """Return a role's closed paths. Few roles have any."""
    if (Returns, role) not in model.memo:
        can_turn = model.descends(role) and model.ascends(role)
        is_path = can_turn and not model.hierarchy.is_simple(role)
        model.memo[Returns, role] = _Search(role, model).run() if is_path else Returns({}, {})
    found = model.memo[Returns, role]
    assert isinstance(found, Returns)
    return found


def labels_between(moves: Iterable[tuple[int, int, int]]) -> dict[tuple[int, int], Labels]:
    """Return the labels that take an automaton from each state to another."""
    found: defaultdict[tuple[int, int], set[int]] = defaultdict(set)
    for state, label, onward in moves:
        found[state, onward].add(label)
    return {states: frozenset(labels) for states, labels in found.items()}


class _Search:
    def __init__(self, role: int, model: CanonicalModel) -> None:
        self._model = model
        self._down = labels_between(model.hierarchy.automaton(role).moves)
        self._up = {pair: frozenset(map(inverse, each)) for pair, each in self._down.items()}
        self._found = Returns({}, {})
        self._pending: list[tuple[int, int, Roots]] = []

    def run(self) -> Returns:
        model, closed = self._model, self._found.closed
        for (state, onward), labels in self._down.items():
            self._add(state, onward, _NONE.union(*map(model.hierarchy.own_loops, labels)))
        for turn in sorted({state for state, _ in self._down}):
            self._add_trips(turn, turn, [])
        for first, last, roots in self._pending:
            self._add_trips(first, last, [roots])
            for start, end, both in list(self._joined(first, last, roots, closed)):
                self._add(start, end, both)
        return self._found

    def _joined(
        self, first: int, last: int, roots: Roots, closed: Table
    ) -> Iterator[tuple[int, int, Roots]]:
        for (start, end), others in closed.items():
            if end == first:
                yield start, last, self._model.intersection(others, roots)
            if start == last:
                yield first, end, self._model.intersection(roots, others)

    def _add_trips(self, first: int, last: int, classes: list[Roots]) -> None:
        """Add the trips to a successor at which the classes lead from one state to the other."""
        trips = self._found.trips
        for (start, arrival), down in self._down.items():
            for (departure, end), up in self._up.items() if arrival == first else ():
                if departure == last and start != end:
                    roots = self._model.sources((down, up), classes)
                    if roots:
                        trips[start, end] = trips.get((start, end), _NONE) | roots
                        self._add(start, end, roots)

    def _add(self, start: int, end: int, roots: Roots) -> None:
        """A path that ends in the state in which it began adds nothing."""
        known = self._found.closed.get((start, end), _NONE)
        if start != end and (new := self._model.beyond(roots, known)):
            self._found.closed[start, end] = known | new
            self._pending.append((start, end, new))
