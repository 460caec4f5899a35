"""Walking the data and, beneath it, the unknown individuals of the canonical model."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pgont.answering import Program
from pgont.answering.logic.atoms import Roots
from pgont.inspecting.proofs.elements import Element, Elements, Successor
from pgont.inspecting.proofs.lookups import Before, Lookups
from pgont.model.graph import THING_NODE, UNDER, inverse
from pgont.store.graph import StoredGraph, pairs

_CLASSES = b"ch"
#: A thorough search takes unknown individuals for alike only if so many ancestors are.
_ANCESTORS = 2


class Hop(NamedTuple):
    """One edge of a path."""

    label: int
    subject: Element
    target: Element


class Walker:
    """Finds an element's classes, its successors, and the paths that leave it."""

    def __init__(self, program: Program, lookups: Lookups, elements: Elements) -> None:
        self._hierarchy = program.hierarchy
        self._model = program.model
        self._lookups = lookups
        #: Whether to try unknown individuals that look like some that have been tried.
        self.is_thorough = False
        self._elements = elements
        self._graph = StoredGraph(program.db, program.ontology.edition)
        self._told: dict[tuple[str, Before], set[int]] = {}
        self._paths: dict[tuple[int, Element, Element, Before], list[Hop]] = {}

    def classes(self, element: Element, before: Before) -> frozenset[int]:
        """Return all classes of an element."""
        if isinstance(element, Successor):
            return self._hierarchy.above(element.node).union(n for n in element.more if n >= 0)
        self.fetch_classes([element], before)
        told = {THING_NODE, *self._told[element, before]}
        return frozenset().union(*map(self._hierarchy.above, told))

    def fetch_classes(self, elements: Iterable[Element], before: Before) -> None:
        """Look up the classes of many elements at once."""
        missing = {t for t in elements if isinstance(t, str) and (t, before) not in self._told}
        found = self._lookups.classes(missing, before) if missing else {}
        self._told |= {(element, before): nodes for element, nodes in found.items()}
        self._hierarchy.fetch_above(node for nodes in found.values() for node in nodes)

    def guaranteed(self, element: Element, before: Before) -> Iterator[tuple[int, int, Element]]:
        """Yield the edges that an element's classes give it: class, label and target."""
        nodes = self._graph.nodes
        self._graph.fetch(classes := sorted(self.classes(element, before)))
        yield from self._in_contexts(element, frozenset(classes))
        edges = [
            (n, label, to) for n in classes for label, to in pairs(nodes[n].outs) if label > UNDER
        ]
        self._graph.fetch(target for _, _, target in edges)
        for source, label, target in sorted(
            edges, key=lambda e: (nodes[e[2]].kind, nodes[e[0]].kind)
        ):
            if nodes[target].kind not in _CLASSES:
                if nodes[source].kind in _CLASSES:
                    yield source, label, self._elements.of_node(target)
            elif not self._model.contexts or label not in self._model.dependent:
                first, *others = self._model.merged_roles(target) or (label,)
                more = {-role: (source,) for role in others}
                yield source, label, Successor(element, first, target, source, more)

    def _in_contexts(self, element: Element, classes: Roots) -> Iterator[tuple[int, int, Element]]:
        for (source, label, filler), more in self._model.successors(classes | {THING_NODE}):
            successor = Successor(element, label, filler, source, more)
            for each in (label, *(-key for key in more if key < 0)):
                yield source, each, successor

    def _kind(self, successor: Successor) -> tuple[object, ...]:
        return successor.kind(_ANCESTORS * self.is_thorough)

    def descendants(self, elements: Iterable[Element], before: Before) -> Iterator[Successor]:
        """Yield one unknown individual of each kind that lies beneath the elements."""
        pending, seen = list(elements), set()
        for element in pending:
            for _, _, target in self.guaranteed(element, before):
                if isinstance(target, Successor) and self._kind(target) not in seen:
                    seen.add(self._kind(target))
                    pending.append(target)
                    yield target

    def unknown_ends(self, role: int, start: Element, before: Before) -> Iterator[Element]:
        """Yield the unknowns that a role leads to, one of each kind, and what they lead it to."""
        if isinstance(start, Successor) and self._hierarchy.loops(role):
            yield start
        for end, path in self._walk(role, start, before, unknowns=True):
            self._remember(role, path, before)
            yield end

    def known_ends(self, role: int, start: Element, before: Before) -> Iterator[Element]:
        """Yield the known individuals that a role leads to."""
        if self._hierarchy.loops(role):
            yield start
        if self._hierarchy.is_simple(role):
            labels = sorted(self._hierarchy.subs(role))
            yield from (h.target for s in labels for h in self._in_data(s, [start], before))
            return
        for end, path in self._walk(role, start, before, unknowns=True, is_any=True):
            if isinstance(end, str):
                self._remember(role, path, before)
                yield end

    def _remember(self, role: int, path: list[Hop], before: Before) -> None:
        start, end = path[0].subject, path[-1].target
        self._paths[role, start, end, before] = path
        backwards = [Hop(inverse(label), to, at) for label, at, to in reversed(path)]
        self._paths[inverse(role), end, start, before] = backwards

    def path(self, role: int, start: Element, end: Element, before: Before) -> list[Hop] | None:
        """Return a shortest path of the role between two elements."""
        if known := self._paths.get((role, start, end, before)):
            return known
        unknowns = isinstance(start, Successor) or isinstance(end, Successor)
        # A path between known individuals may pass through unknown ones.
        unknowns |= self.is_thorough and self._model.descends(role) and self._model.ascends(role)
        walk = self._walk(role, start, before, unknowns=unknowns, wanted=end)
        return next((path for _, path in walk), None)

    def _walk(
        self,
        role: int,
        start: Element,
        before: Before,
        *,
        unknowns: bool,
        wanted: Element | None = None,
        is_any: bool = False,
    ) -> Iterator[tuple[Element, list[Hop]]]:
        """Run the role's automaton, a level at a time. Yield the wanted end, or `unknown_ends`."""
        is_simple = self._hierarchy.is_simple(role)
        moves, finals = self._hierarchy.automaton(role)
        came: dict[tuple[Element, int], tuple[Hop, int]] = {}
        kinds: set[tuple[object, int]] = set()
        level: dict[int, list[Element]] = {0: [start]}
        while level:
            reached, level = level, defaultdict(list)
            for state, label, onward in moves:
                elements = reached.get(state, [])
                hops = [] if is_simple else self._in_data(label, elements, before)
                for hop in (*hops, *(self._in_model(label, elements, before) if unknowns else ())):
                    end = hop.target
                    is_down = isinstance(end, Successor) and end.parent == hop.subject
                    if is_down and isinstance(end, Successor) and not _leads_to(end, wanted):
                        if (self._kind(end), onward) in kinds:
                            continue
                        kinds.add((self._kind(end), onward))
                    if (end, onward) not in came:
                        came[end, onward] = hop, state
                        level[onward].append(end)
                        is_unknown = any(isinstance(e, Successor) for e in (hop.subject, end))
                        is_wanted = end == wanted if wanted else is_unknown or is_any
                        if onward in finals and is_wanted:
                            yield end, _traced(came, start, end, onward)

    def _in_data(self, label: int, elements: list[Element], before: Before) -> list[Hop]:
        known = {element for element in elements if isinstance(element, str)}
        return [Hop(label, at, to) for at, to in self._lookups.edges(label, known, before)]

    def _in_model(self, label: int, elements: list[Element], before: Before) -> Iterator[Hop]:
        self.fetch_classes(elements, before)
        for element in elements:
            if isinstance(element, Successor) and element.has_label(inverse(label)):
                yield Hop(label, element, element.parent)
            if self._hierarchy.own_loops(label) & self.classes(element, before):
                yield Hop(label, element, element)
            for _, other, target in self.guaranteed(element, before):
                if other == label:
                    yield Hop(label, element, target)


def _leads_to(ancestor: Successor, element: Element | None) -> bool:
    while isinstance(element, Successor) and element != ancestor:
        element = element.parent
    return element == ancestor


def _traced(
    came: dict[tuple[Element, int], tuple[Hop, int]], start: Element, end: Element, state: int
) -> list[Hop]:
    path: list[Hop] = []
    while not path or (end, state) != (start, 0):
        hop, state = came[end, state]
        path.append(hop)
        end = hop.subject
    return path[::-1]
