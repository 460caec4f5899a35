"""Breadth-first search through the product of the graph and an automaton.

It finds what `extension/matching/search.c` does. Arriving at a term costs one, and anything else
nothing. Two kinds of edge are not stored: from owl:Nothing to everything, and from each hidden
node to owl:Thing.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypeAlias

from pgont.client._hosted.automata import END, START, TERMS, Automaton, Kind, Move
from pgont.client._hosted.graph import Graph
from pgont.model.graph import BROADER, IS_A, NOTHING_NODE, THING_NODE, UNDER
from pgont.model.searches import reachable
from pgont.reasoner.program import ANONYMOUS, CLASS, HIDDEN, INDIVIDUAL

#: Where a path has come from: the last related term on it, if any, and the other terms since.
Trail: TypeAlias = tuple[int | None, tuple[int, ...]]
#: For a node in a state: the node, whether a path may end there, and the vertices that follow,
#: first those at hidden nodes and then those at terms.
_Vertex: TypeAlias = tuple[int, bool, tuple[int, ...], tuple[int, ...]]

_HIDDEN = (HIDDEN, ANONYMOUS)
_ORDINARY = NOTHING_NODE + 1
_EDGES = (Kind.LABELS, Kind.LABELS_AWAY, Kind.IS_A, Kind.SUBSUMED)


class Search(dict[int, _Vertex]):
    """The product, each vertex worked out once for the searches from all terms."""

    def __init__(self, graph: Graph, automaton: Automaton) -> None:
        self._graph = graph
        self._moves = automaton.moves
        self._states = len(automaton.moves)
        self._options = cache(self._options_at)

    def related(self, start: int) -> Iterator[tuple[int, int, Trail]]:
        """Yield each term that a term is related to, with its distance and its trail."""
        kinds = self._graph.kinds
        origin: Trail = (None, ())
        level = [(start * self._states + START, origin)]
        seen, found, distance = {level[0][0]}, set(), 0
        while level:
            following = []
            for vertex, trail in level:
                node, is_end, hidden, terms = self[vertex]
                if is_end and node not in found:
                    found.add(node)
                    yield node, distance, trail
                    if distance:
                        trail = (node, ())
                elif distance and kinds[node] in TERMS:
                    trail = (trail[0], (*trail[1], node))
                for target in hidden:
                    if target not in seen:
                        seen.add(target)
                        level.append((target, trail))
                for target in terms:
                    if target not in seen:
                        seen.add(target)
                        following.append((target, trail))
            level = following
            distance += 1

    def __missing__(self, vertex: int) -> _Vertex:
        kinds = self._graph.kinds
        node, state = divmod(vertex, self._states)
        is_end, moves = self._options(state, kinds[node], min(node, _ORDINARY))
        hidden: list[int] = []
        terms: list[int] = []
        for move in moves:
            for target in self._targets(node, move):
                alike = terms if kinds[target] in TERMS else hidden
                alike.append(target * self._states + move.state)
        self[vertex] = found = (node, is_end, tuple(hidden), tuple(terms))
        return found

    def _options_at(self, state: int, kind: int, node: int) -> tuple[bool, list[Move]]:
        """Tell whether a path may end at such a node, and which edges it may go on by."""

        def stays(state: int) -> list[int]:
            return [
                move.state
                for move in self._moves[state]
                if move.kind is Kind.STAY
                or (move.kind is Kind.IF_KIND and kind in move.values)
                or (move.kind is Kind.IF_NOTHING and node == NOTHING_NODE)
                or (move.kind is Kind.IF_ORDINARY and node > NOTHING_NODE)
            ]

        states = reachable([state], stays)
        moves = [move for each in sorted(states) for move in self._moves[each]]
        return END in states, [move for move in moves if move.kind in _EDGES]

    def _targets(self, node: int, move: Move) -> Iterable[int]:
        kinds, edges = self._graph.kinds, self._graph.edges[node]
        if move.kind is Kind.LABELS:
            return [target for label, target in edges if label in move.values]
        if move.kind is Kind.LABELS_AWAY:
            return [target for label, target in edges if label in move.values and target != node]
        is_logical = move.kind is Kind.SUBSUMED
        upwards = (IS_A, UNDER if is_logical else BROADER)
        targets = [target for label, target in edges if label in upwards]
        if node == NOTHING_NODE:
            above = (CLASS, INDIVIDUAL, *_HIDDEN) if is_logical else (CLASS,)
            targets += [target for target, kind in enumerate(kinds) if kind in above]
        elif is_logical and kinds[node] in _HIDDEN:
            targets.append(THING_NODE)
        return targets
