"""The edges by which `is_a` is exactly CONCEPT_ANCESTOR, although that is not transitive.

An ingredient is under an ATC class for systemic use, and its topical gel is not. So an edge is a
subsumption only if all that is under its lower end is under its upper end. Any other holds of its
concept *alone*: a path upwards may begin with it, and goes on by subsumptions.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, filterfalse
from typing import TypeAlias

from pgont.model.progress import stage
from pgont.model.searches import reachable

#: For each concept, those that its edges of one kind lead up to.
Edges: TypeAlias = dict[int, tuple[int, ...]]


class Hierarchy:
    """Is given the rows of CONCEPT_ANCESTOR, and then the `Is a` relationships."""

    def __init__(self) -> None:
        #: Packed, since a full download has tens of millions.
        self._ancestors: dict[int, array[int]] = {}
        self.parents: Edges = defaultdict(tuple)
        self.alone: Edges = {}
        #: The concepts that have an edge, and no row in the table.
        self.uncovered: set[int] = set()
        #: The `Is a` rows that the table does not bear out.
        self._is_a: Edges = {}

    def add(self, concept: int, ancestors: Iterable[int], parents: Iterable[int]) -> None:
        """Take all the rows of one descendant. The parents are those at most one level up."""
        self._ancestors[concept] = array("q", {*ancestors} - {concept})
        self.parents[concept] = tuple(sorted({*parents} - {concept}))

    def add_is_a(self, concept: int, parents: Iterable[int]) -> None:
        """Take all the parents that relationships give one concept."""
        if new := sorted({*parents}.difference(self.parents.get(concept, ()), [concept])):
            ancestors = self._ancestors.get(concept, ())
            self.parents[concept] += tuple(filter(ancestors.__contains__, new))
            if others := tuple(filterfalse(ancestors.__contains__, new)):
                self._is_a[concept] = others

    def finish(self) -> None:
        """Settle the edges. `Is a` serves where the table does not cover both concepts."""
        ancestors = self._ancestors
        tops = set(filterfalse(ancestors.__contains__, chain.from_iterable(ancestors.values())))
        ancestors.update(dict.fromkeys(tops, array("q")))
        for child in self._is_a.keys() & ancestors.keys():
            self._is_a[child] = tuple(filterfalse(ancestors.__contains__, self._is_a[child]))
        with stage("checking the hierarchy against CONCEPT_ANCESTOR"):
            self._settle()
            self._extend(self._is_a)
        self._ancestors, self._is_a = {}, {}

    def _settle(self) -> None:
        """Visit each concept, the higher first, and again whenever an edge above it has changed."""
        ancestors = self._ancestors
        order = pending = sorted(sorted(ancestors), key=lambda concept: len(ancestors[concept]))
        while pending:
            changed: set[int] = set()
            for concept in pending:
                self._visit(concept, changed)
            pending = [c for c in order if not changed.isdisjoint(ancestors[c])] if changed else []

    def _visit(self, concept: int, changed: set[int]) -> None:
        """Make the edges lead a concept to all its ancestors, and to no others.

        A concept is not among its own ancestors, so no cycle of subsumptions lasts. Hence an
        ancestor is reached if it is the parent of another one.
        """
        parents, own = self.parents, set(self._ancestors[concept])
        above: set[int] = set().union(*map(parents.__getitem__, own))
        if not above <= own:
            for ancestor in own:
                if not own.issuperset(edges := parents[ancestor]):
                    parents[ancestor] = tuple(filter(own.__contains__, edges))
                    self._add_alone(ancestor, filterfalse(own.__contains__, edges))
                    changed.add(ancestor)
        if gaps := own.difference(above, parents[concept], self.alone.get(concept, ())):
            parents[concept] += tuple(sorted(gaps))
            changed.add(concept)

    def _add_alone(self, concept: int, ancestors: Iterable[int]) -> None:
        self.alone[concept] = tuple(sorted({*self.alone.get(concept, ()), *ancestors} - {concept}))

    def _extend(self, is_a: Edges) -> None:
        """Add the edges that have an end outside the table. They relate no two concepts in it."""
        covered = self._ancestors
        over_covered = reachable(covered.keys() & is_a.keys(), lambda child: is_a.get(child, ()))
        children: defaultdict[int, list[int]] = defaultdict(list)
        for child, parents in is_a.items():
            for parent in parents:
                self.uncovered.update(filterfalse(covered.__contains__, (child, parent)))
                if child in over_covered and parent in covered:
                    self._add_alone(child, [parent])
                else:
                    self.parents[child] += (parent,)
                if child not in covered:
                    children[parent].append(child)
        # A concept outside the table has every ancestor of its parents.
        for top in children.keys() & self.alone.keys():
            for below in reachable(children[top], lambda parent: children.get(parent, ())):
                self._add_alone(below, self.alone[top])
