"""Conditions on an individual: sets of classes, all of which it must be in.

A condition is a number with a bit for each of its classes and for all above them. So `a | b` asks
for both, and `a & b == a` says that `b` asks for at least as much as `a`.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_
from typing import TypeAlias

from pgont.model.graph import THING_NODE
from pgont.store.reader.hierarchy import Hierarchy

Condition: TypeAlias = int
#: Conditions of which any one is enough. None of them asks for more than another.
Choice: TypeAlias = list[Condition]


class Conditions:
    """Turns classes into conditions, and back. What holds of everything takes no bit."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._bits: dict[int, Condition] = {}
        self._nodes: list[int] = []
        self._of_class: dict[int, Condition] = {}
        self._classes: dict[Condition, tuple[int, ...]] = {}

    def of(self, nodes: Iterable[int]) -> Condition:
        """Return the condition of being in all the classes."""
        return reduce(or_, map(self.of_class, nodes), 0)

    def of_class(self, node: int) -> Condition:
        """Return the condition of being in one class."""
        if node not in self._of_class:
            above = self._hierarchy.above
            # A class that a query makes is under no other.
            nodes = [node] if node < 0 else sorted(above(node) - above(THING_NODE) - {THING_NODE})
            self._of_class[node] = reduce(or_, map(self._bit, nodes), 0)
        return self._of_class[node]

    def _bit(self, node: int) -> Condition:
        if node not in self._bits:
            self._bits[node] = 1 << len(self._nodes)
            self._nodes.append(node)
        return self._bits[node]

    def every_class(self, condition: Condition) -> Iterator[int]:
        """Yield all classes that a condition implies."""
        while condition:
            place = condition.bit_length() - 1
            yield self._nodes[place]
            condition ^= 1 << place

    def classes(self, condition: Condition) -> tuple[int, ...]:
        """Return the fewest classes that make up a condition."""
        if condition not in self._classes:
            nodes = list(self.every_class(condition))
            self._hierarchy.fetch_above(node for node in nodes if node >= 0)
            found, covered = [], 0
            for node in sorted(nodes, key=lambda n: (-self.of_class(n).bit_count(), n)):
                if not covered & self._bits[node]:
                    found.append(node)
                    covered |= self.of_class(node)
            self._classes[condition] = tuple(sorted(found)) or (THING_NODE,)
        return self._classes[condition]


def add(choice: Choice, condition: Condition) -> bool:
    """Add to a choice, and tell whether that makes it easier to meet."""
    for other in choice:
        if other & condition == other:
            return False
    choice[:] = [other for other in choice if other & condition != condition]
    choice.append(condition)
    return True


def any_of(conditions: Iterable[Condition]) -> Choice:
    """Return the choice among conditions."""
    choice: Choice = []
    for condition in sorted(set(conditions), key=lambda each: (each.bit_count(), each)):
        if not any(other & condition == other for other in choice):
            choice.append(condition)
    return choice


def both(one: Choice, other: Choice) -> Choice:
    """Return the ways to meet two choices at once."""
    return any_of(a | b for a in one for b in other)
