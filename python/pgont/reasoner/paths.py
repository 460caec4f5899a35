"""Following a role through the canonical model, and composing the left-out chains."""

from collections.abc import Callable, Iterable
from functools import cache, partial

from pgont.model.graph import THING_NODE, inverse
from pgont.model.searches import components, reachable
from pgont.reasoner.automata import START, Automaton
from pgont.reasoner.program import Link
from pgont.reasoner.saturation import Saturation


def follow(
    automaton: Automaton, first: Iterable[Link], links: Callable[[int], Iterable[Link]]
) -> set[int]:
    """Return the ends of the accepted paths that start with one of the `first` edges."""
    moves, finals = automaton

    def take(state: int, edges: Iterable[Link]) -> list[tuple[int, int]]:
        row = moves[state]
        return [(row[label], target) for label, target in edges if label in row]

    places = reachable(
        take(START, first), lambda place: take(place[0], links(place[1])) if moves[place[0]] else ()
    )
    return {node for state, node in places if state in finals}


class _Ends:
    """Where the paths of one role end, through inherited edges too. Paths share their work.

    A *place* is a node and a state, as one number. Places on a cycle have the same ends.
    """

    def __init__(self, saturation: Saturation, role: int) -> None:
        self._saturation = saturation
        self._moves, self._finals = saturation.program.roles.automaton(role)
        self._states = len(self._moves)
        self._ends: dict[int, frozenset[int]] = {}
        self._steps: dict[int, tuple[list[int], list[int]]] = {}

    def of(self, node: int) -> frozenset[int]:
        """Return the ends of all paths from a node."""
        return self._solve(node * self._states + START)

    def of_own(self, node: int) -> set[int]:
        """Return the ends of the paths that start with one of a node's own edges."""
        ends, places = self._take(node, START)
        return set(ends).union(*map(self._solve, places))

    def _take(self, node: int, state: int) -> tuple[list[int], list[int]]:
        """Return the ends and the places that a node's own edges lead to."""
        row, ends, places = self._moves[state], [], []
        for label, target in self._saturation.links(node):
            if label in row:
                onward = row[label]
                if onward in self._finals:
                    ends.append(target)
                if self._moves[onward]:
                    places.append(target * self._states + onward)
        return ends, places

    def _unsolved_after(self, place: int) -> list[int]:
        node, state = divmod(place, self._states)
        _, places = self._steps[place] = self._take(node, state)
        parents = self._saturation.parents(node)
        places += [parent * self._states + state for parent in (*parents, THING_NODE)]
        return [each for each in places if each not in self._ends]

    def _solve(self, start: int) -> frozenset[int]:
        known = self._ends
        if start not in known:
            for cycle in components((start,), self._unsolved_after):
                steps = [self._steps.pop(place) for place in cycle]
                parts = [known[p] for _, places in steps for p in places if known.get(p)]
                widest = max(parts, key=len, default=frozenset())
                ends = widest.union(*(own for own, _ in steps), *parts)
                known.update(dict.fromkeys(cycle, widest if len(ends) == len(widest) else ends))
        return known[start]


def compose(saturation: Saturation) -> bool:
    """Add an edge for each path along a left-out chain, and tell whether any was new."""
    box, concrete = saturation.program.roles, saturation.index.concrete
    chains = list(box.left_out)
    if not chains:
        return False
    paths = cache(partial(_Ends, saturation))
    labels = {label for node in saturation.subsumers for label, _ in saturation.links(node)}
    # A chain needs some edge for each of its roles, and most have none.
    usable = [
        chain
        for chain in chains
        if not any(labels.isdisjoint(box.automaton(role).moves[START]) for role in chain.roles)
    ]
    starting_with: dict[int, list[int]] = {}
    for number, chain in enumerate(usable):
        for label in box.automaton(chain.roles[0]).moves[START]:
            starting_with.setdefault(label, []).append(number)
    found: set[tuple[int, int, int]] = set()
    for node in list(saturation.subsumers):
        # A path that starts with an inherited edge is composed at the node that has the edge.
        own = saturation.links(node)
        for number in {number for label, _ in own for number in starting_with.get(label, ())}:
            roles, head = usable[number]
            ends = paths(roles[0]).of_own(node)
            for role in roles[1:]:
                ends = set().union(*map(paths(role).of, ends))
            if ends:
                found.update((node, head, end) for end in ends - paths(head).of(node))
    found |= {(b, inverse(role), a) for a, role, b in found if a in concrete and b in concrete}
    saturation.saturate(end for _, _, end in found)
    for node, role, end in sorted(found):
        saturation.add_link(node, role, end)
    return bool(found) or len(box.left_out) > len(chains)
