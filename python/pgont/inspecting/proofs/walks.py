"""Walking the data and, beneath it, the unknown individuals of the canonical model."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pgont.answering.program import Program
from pgont.inspecting.proofs.lookups import Before, Lookups
from pgont.inspecting.proofs.things import Successor, Thing, Things
from pgont.model.graph import THING_NODE, UNDER, inverse
from pgont.store.graph import StoredGraph, pairs

_CLASSES = b"ch"


class Hop(NamedTuple):
    """One edge of a path."""

    label: int
    subject: Thing
    target: Thing


class Walker:
    """Finds a thing's classes, its successors, and the paths that leave it."""

    def __init__(self, program: Program, lookups: Lookups, things: Things) -> None:
        self._hierarchy = program.hierarchy
        self._lookups = lookups
        self._things = things
        self._graph = StoredGraph(program.db, program.ontology.edition)
        self._told: dict[tuple[str, Before], set[int]] = {}
        self._paths: dict[tuple[int, Thing, Thing, Before], list[Hop]] = {}

    def classes(self, thing: Thing, before: Before) -> frozenset[int]:
        """Return all classes of a thing."""
        if isinstance(thing, Successor):
            return self._hierarchy.above(thing.node)
        self.fetch_classes([thing], before)
        told = {THING_NODE, *self._told[thing, before]}
        return frozenset().union(*map(self._hierarchy.above, told))

    def fetch_classes(self, things: Iterable[Thing], before: Before) -> None:
        """Look up the classes of many things at once."""
        missing = {t for t in things if isinstance(t, str) and (t, before) not in self._told}
        found = self._lookups.classes(missing, before) if missing else {}
        self._told |= {(thing, before): nodes for thing, nodes in found.items()}
        self._hierarchy.fetch_above(node for nodes in found.values() for node in nodes)

    def guaranteed(self, thing: Thing, before: Before) -> Iterator[tuple[int, int, Thing]]:
        """Yield the edges that a thing's classes give it: the class, the label and the target."""
        nodes = self._graph.nodes
        self._graph.fetch(classes := sorted(self.classes(thing, before)))
        edges = [
            (n, label, to) for n in classes for label, to in pairs(nodes[n].outs) if label > UNDER
        ]
        self._graph.fetch(target for _, _, target in edges)
        for source, label, target in sorted(
            edges, key=lambda e: (nodes[e[2]].kind, nodes[e[0]].kind)
        ):
            if nodes[target].kind in _CLASSES:
                yield source, label, Successor(thing, label, target, source)
            elif nodes[source].kind in _CLASSES:
                yield source, label, self._things.of_node(target)

    def descendants(self, things: Iterable[Thing], before: Before) -> Iterator[Successor]:
        """Yield one unknown individual of each kind that lies beneath the things."""
        pending, seen = list(things), set()
        for thing in pending:
            for _, label, target in self.guaranteed(thing, before):
                if isinstance(target, Successor) and (label, target.node) not in seen:
                    seen.add((label, target.node))
                    pending.append(target)
                    yield target

    def unknown_ends(self, role: int, start: Thing, before: Before) -> Iterator[Successor]:
        """Yield the unknown individuals that a role leads to, one of each kind."""
        if isinstance(start, Successor) and self._hierarchy.loops(role):
            yield start
        for end, path in self._walk(role, start, before, unknowns=True):
            if isinstance(end, Successor):
                self._paths[role, start, end, before] = path
                backwards = [Hop(inverse(label), to, at) for label, at, to in reversed(path)]
                self._paths[inverse(role), end, start, before] = backwards
                yield end

    def path(self, role: int, start: Thing, end: Thing, before: Before) -> list[Hop] | None:
        """Return a shortest path of the role between two things."""
        if known := self._paths.get((role, start, end, before)):
            return known
        unknowns = isinstance(start, Successor) or isinstance(end, Successor)
        walk = self._walk(role, start, before, unknowns=unknowns, wanted=end)
        return next((path for _, path in walk), None)

    def _walk(
        self,
        role: int,
        start: Thing,
        before: Before,
        *,
        unknowns: bool,
        wanted: Thing | None = None,
    ) -> Iterator[tuple[Thing, list[Hop]]]:
        """Run the role's automaton, a level at a time. Yield the wanted end, or unknown ones."""
        is_simple = self._hierarchy.is_simple(role)
        moves, finals = self._hierarchy.automaton(role)
        came: dict[tuple[Thing, int], tuple[Hop, int]] = {}
        kinds: set[tuple[int, int, int]] = set()
        level: dict[int, list[Thing]] = {0: [start]}
        while level:
            reached, level = level, defaultdict(list)
            for state, label, onward in moves:
                things = reached.get(state, [])
                hops = [] if is_simple else self._in_data(label, things, before)
                for hop in (*hops, *(self._in_model(label, things, before) if unknowns else ())):
                    end = hop.target
                    if isinstance(end, Successor) and not _leads_to(end, wanted):
                        if (end.label, end.node, onward) in kinds:
                            continue
                        kinds.add((end.label, end.node, onward))
                    if (end, onward) not in came:
                        came[end, onward] = hop, state
                        level[onward].append(end)
                        is_wanted = end == wanted if wanted else isinstance(end, Successor)
                        if onward in finals and is_wanted:
                            yield end, _traced(came, start, end, onward)

    def _in_data(self, label: int, things: list[Thing], before: Before) -> list[Hop]:
        known = {thing for thing in things if isinstance(thing, str)}
        return [Hop(label, at, to) for at, to in self._lookups.edges(label, known, before)]

    def _in_model(self, label: int, things: list[Thing], before: Before) -> Iterator[Hop]:
        self.fetch_classes(things, before)
        for thing in things:
            if isinstance(thing, Successor) and thing.label == inverse(label):
                yield Hop(label, thing, thing.parent)
            for _, other, target in self.guaranteed(thing, before):
                if other == label:
                    yield Hop(label, thing, target)


def _leads_to(ancestor: Successor, thing: Thing | None) -> bool:
    while isinstance(thing, Successor) and thing != ancestor:
        thing = thing.parent
    return thing == ancestor


def _traced(
    came: dict[tuple[Thing, int], tuple[Hop, int]], start: Thing, end: Thing, state: int
) -> list[Hop]:
    path: list[Hop] = []
    while not path or (end, state) != (start, 0):
        hop, state = came[end, state]
        path.append(hop)
        end = hop.subject
    return path[::-1]
