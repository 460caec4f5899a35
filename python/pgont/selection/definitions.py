"""What ECL calls a concept's relationships: those that it has or inherits, less the redundant.

This is SNOMED CT's *necessary normal form*, worked out from the canonical model on demand.
"""

from collections.abc import Callable, Iterable, Sequence, Set
from functools import cache, lru_cache
from itertools import chain, product
from typing import NamedTuple, TypeAlias, TypeVar

from pgont.model.graph import BROADER, NOTHING_NODE, UNDER
from pgont.model.searches import reachable
from pgont.selection.graph import SUBSUMPTION, Graph

T = TypeVar("T")
#: The label of an attribute, and the node of its value.
Pair: TypeAlias = tuple[int, int]

_CACHED_GROUPS = 20_000


class Definition(NamedTuple):
    """A concept's role groups, and all its attributes. One that two groups have is there twice."""

    groups: Sequence[Set[Pair]]
    pairs: Sequence[Pair]


class Definitions:
    """Answers for the nodes that have been fetched."""

    def __init__(self, graph: Graph, group_labels: Set[int]) -> None:
        self._graph = graph
        self._group_labels = group_labels
        self._parents: dict[int, list[int]] = {}
        self._links: dict[int, list[Pair]] = {}
        self._named: set[int] = set()
        self._above = cache(lambda node: reachable((node,), self._parents.__getitem__))
        self._strictly_above = cache(self._find_strictly_above)
        self._group = cache(lambda node: self._pairs(self._inherited(node)))
        self._implied = lru_cache(_CACHED_GROUPS)(self._find_implied)
        self._follows = cache(self._find_what_follows)
        self._definition = cache(self._define)

    def fetch(self, nodes: Iterable[int], *, links: bool) -> None:
        """Read the nodes and all above them, and if asked all that their attributes lead to."""
        seen = set(nodes)
        fresh = seen.copy()
        while fresh:
            for node, is_named, outs in self._graph.edges(fresh - self._parents.keys()):
                edges = list(zip(outs[::2], outs[1::2], strict=True))
                self._parents[node] = [t for label, t in edges if label in (*SUBSUMPTION, BROADER)]
                self._links[node] = [e for e in edges if e[0] > UNDER and e[0] % 2 == 0]
                if is_named and node > NOTHING_NODE:
                    self._named.add(node)
            onward = {parent for node in fresh for parent in self._parents[node]}
            if links:
                onward.update(target for node in fresh for _, target in self._links[node])
            fresh = onward - seen
            seen |= fresh

    def parents(self, node: int) -> set[int]:
        """Return the most specific terms that are strictly above a node."""
        above = self._strictly_above(node)
        same = self._above(node) - above
        nearest = {parent for member in same for parent in self._parents[member]} - same
        pending, implied = list(nearest), set()
        while pending:
            if (parent := pending.pop()) in self._named:
                implied |= self._strictly_above(parent)
            else:
                onward = set(self._parents[parent]) - nearest
                nearest |= onward
                pending += onward
        return (above - implied) & self._named

    def _find_strictly_above(self, node: int) -> set[int]:
        above = self._above(node)
        # Only a node on a cycle has equivalents, and few are.
        if any(node in self._parents[other] for other in above):
            return {other for other in above if node not in self._above(other)}
        return above - {node}

    def of(self, node: int) -> Definition:
        """Return a concept's definition."""
        return self._definition(self._inherited(node))

    def _inherited(self, node: int) -> frozenset[Pair]:
        above = reachable((node,), self._parents.__getitem__)
        return frozenset(link for holder in above for link in self._links[holder])

    def _define(self, links: frozenset[Pair]) -> Definition:
        groups = {self._group(target) for label, target in links if label in self._group_labels}
        kept = _least(groups, lambda own, other: other <= self._implied(own))
        bare = self._pairs(link for link in links if link[0] not in self._group_labels)
        return Definition(kept, [*bare, *chain.from_iterable(kept)])

    def _pairs(self, links: Iterable[Pair]) -> frozenset[Pair]:
        pairs = {
            (label, value)
            for label, target in links
            for value in ((target,) if target in self._named else self.parents(target))
        }
        return frozenset(_least(pairs, lambda own, other: other in self._follows(own)))

    def _find_implied(self, group: frozenset[Pair]) -> frozenset[Pair]:
        return frozenset().union(*map(self._follows, group))

    def _find_what_follows(self, pair: Pair) -> frozenset[Pair]:
        return frozenset(
            product(self._graph.roles.rows[pair[0]].supers, self._above(pair[1]) & self._named)
        )


def _least(items: Iterable[T], implies: Callable[[T, T], bool]) -> list[T]:
    """Drop each item that another implies. Of equivalent ones, one stays."""
    kept: list[T] = []
    for item in items:
        if not any(implies(other, item) for other in kept):
            kept = [other for other in kept if not implies(item, other)] + [item]
    return kept
