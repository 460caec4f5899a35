"""A relation as an automaton over the graph, as `extension/matching/pattern.c` builds it.

Only what can be stored is here: one relation, or several that OR joins, read forwards.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from pgont.client._hosted.graph import Graph, Role
from pgont.model import graph as labels
from pgont.reasoner.program import CLASS, INDIVIDUAL, PROPERTY

#: The built-in relations take the numbers of the two nodes that cannot be properties.
IS_A, REPLACED_BY = labels.THING_NODE, labels.NOTHING_NODE
START, END = 0, 1
TERMS = frozenset((CLASS, INDIVIDUAL, PROPERTY))


class Kind(Enum):
    # These follow an edge.
    LABELS = auto()
    LABELS_AWAY = auto()  # the same, but not from a node to itself
    IS_A = auto()
    SUBSUMED = auto()
    # These stay at the node, if it passes.
    STAY = auto()
    IF_KIND = auto()
    IF_NOTHING = auto()
    IF_ORDINARY = auto()  # neither owl:Thing nor owl:Nothing


class Move(NamedTuple):
    kind: Kind
    state: int
    #: The labels, or the kinds of node.
    values: frozenset[int]


class Automaton:
    """The moves of each state. The paths from `START` to `END` are those of the relation."""

    def __init__(self, graph: Graph, relations: Sequence[int], is_chain: bool) -> None:
        self._graph = graph
        self.moves: list[list[Move]] = [[], []]
        if not is_chain:
            for relation in relations:
                self._relation(relation, START, END)
        elif IS_A in relations and labels.IS_A_ALONE in graph.labels_alone:
            self._alternation([relation for relation in relations if relation != IS_A])
        else:
            before, after = self._step()
            self._add(after, before, Kind.IF_ORDINARY)
            for relation in relations:
                self._relation(relation, before, after)

    def _state(self) -> int:
        self.moves.append([])
        return len(self.moves) - 1

    def _add(self, source: int, target: int, kind: Kind, *values: int) -> None:
        self.moves[source].append(Move(kind, target, frozenset(values)))

    def _step(self) -> tuple[int, int]:
        """Add the states before and after a step of a chain."""
        before, after = self._state(), self._state()
        self._add(START, before, Kind.IF_KIND, *TERMS)
        self._add(after, END, Kind.IF_KIND, *TERMS)
        return before, after

    def _alternation(self, others: Sequence[int]) -> None:
        """A chain where is_a is not transitive, and so may not follow itself."""
        below, above = self._step()
        before, after = self._step()
        self._relation(IS_A, below, above)
        for relation in others:
            self._relation(relation, before, after, Kind.LABELS_AWAY)
        for source, target in ((above, before), (after, below), (after, before)):
            self._add(source, target, Kind.IF_ORDINARY)

    def _loop(self, kind: Kind) -> tuple[int, int]:
        """Add a state that loops up the hierarchy, and return it after the one to enter it by."""
        state = self._state()
        self._add(state, state, kind)
        if labels.IS_A_ALONE not in self._graph.labels_alone:
            return state, state
        entrance = self._state()
        self._add(entrance, state, Kind.STAY)
        self._add(entrance, state, Kind.LABELS, labels.IS_A_ALONE)
        return entrance, state

    def _relation(self, relation: int, source: int, target: int, alone: Kind = Kind.LABELS) -> None:
        if relation == IS_A:
            entrance, state = self._loop(Kind.IS_A)
            self._add(source, entrance, Kind.IF_KIND, *TERMS)
            self._add(state, target, Kind.IF_KIND, *TERMS)
        elif relation == REPLACED_BY:
            state = self._state()
            self._add(source, state, Kind.LABELS, labels.REPLACED_BY)
            self._add(state, state, Kind.LABELS, labels.REPLACED_BY)
            self._add(state, target, Kind.IF_KIND, *TERMS)
        else:
            role = self._graph.role(labels.role(relation))
            # An individual is related to individuals, and not also to all of their classes.
            self._role(role, source, INDIVIDUAL, target, INDIVIDUAL)
            self._role(role, source, CLASS, target, CLASS, INDIVIDUAL)
            self._add(source, target, alone, labels.alone(relation))

    def _role(self, role: Role, source: int, kind: int, target: int, *kinds: int) -> None:
        """Any subsumptions may come around each edge. An unsatisfiable class has every role."""
        count = 1 + max((max(states) for states in role.moves), default=0)
        entrances, states = zip(*(self._loop(Kind.SUBSUMED) for _ in range(count)), strict=True)
        self._add(source, entrances[0], Kind.IF_KIND, kind)
        for (before, after), edges in role.moves.items():
            self._add(states[before], entrances[after], Kind.LABELS, *edges)
        for final in (states[final] for final in role.finals if final < count):
            self._add(final, target, Kind.IF_KIND, *kinds)
            self._add(states[0], final, Kind.IF_NOTHING)
        if role.is_reflexive:
            self._add(states[0], target, Kind.IF_KIND, *kinds)
