"""Proving atoms whose arguments are all fixed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from pgont.answering import Program
from pgont.answering.logic.atoms import (
    Atom,
    Edge,
    Fact,
    Member,
    Roots,
    property_of,
)
from pgont.inspecting.proofs import goals
from pgont.inspecting.proofs.elements import Element, Elements, Successor
from pgont.inspecting.proofs.inferences import Claim, Goal, Inference, all_of, has_edge, is_in
from pgont.inspecting.proofs.lookups import Before, Found, Lookups
from pgont.inspecting.proofs.walks import Hop, Walker
from pgont.mapping.names import Predicate
from pgont.model import graph
from pgont.model.graph import THING_NODE, inverse
from pgont.model.logic import Literal


class Prover:
    """Each method returns None if it finds no proof."""

    def __init__(
        self,
        program: Program,
        lookups: Lookups,
        elements: Elements,
        stored: Callable[["Prover", Found], Inference | None],
    ) -> None:
        self.program = program
        self.lookups = lookups
        self.elements = elements
        self.walker = Walker(program, lookups, elements)
        self._hierarchy = program.hierarchy
        #: Proves a stored fact.
        self._stored = stored

    def atom(self, atom: Atom, elements: list[Element], before: Before) -> Inference | None:
        """Prove an atom of the elements that its arguments stand for."""
        if isinstance(atom, Member):
            return self.member(atom.roots, elements[0], before)
        if isinstance(atom, Edge):
            # A path that needs no stored fact makes the plainer proof.
            hop = Hop(atom.role, elements[0], elements[1])
            plain = None if self._hierarchy.is_simple(atom.role) else self._role(hop, 0)
            return plain or self._role(hop, before)
        assert isinstance(atom, Fact)
        if (classes := self.program.names.coded.get(atom.predicate)) is not None:
            own = classes & self.walker.classes(elements[0], before)
            return self.member(own, elements[0], before) if own else None
        return self.fact(atom.predicate, elements, before)

    # Facts.

    def fact(
        self, predicate: Predicate, elements: Sequence[Element], before: Before
    ) -> Inference | None:
        """Prove a fact from a row, an assertion or a store."""
        given = {
            index: element for index, element in enumerate(elements) if isinstance(element, str)
        }
        found = self.lookups.facts(predicate, given, before) if len(given) == len(elements) else ()
        return next(filter(None, map(self._found, found)), None)

    def _found(self, found: Found) -> Inference | None:
        claims = [Claim(found.predicate, found.elements)]
        if found.row is not None:
            return Inference(claims, "row", found.row)
        if found.batch is not None:
            return self._stored(self, found)
        subject, target = (self.elements.node(element) for element in found.elements)
        value = self.elements.constant(found.elements[1])
        if found.predicate.node is None:
            return Inference(claims, "axiom", goals.subsumed([subject or 0], target or 0))
        filler = value if isinstance(value, Literal) else target or 0
        label = graph.role(found.predicate.node)
        return Inference(claims, "axiom", goals.with_edge(subject or 0, label, filler))

    # Classes.

    def member(self, roots: Roots, element: Element, before: Before) -> Inference | None:
        """Prove that an element is in one of the classes."""
        if isinstance(element, str):
            return next(filter(None, self._memberships(roots, element, before)), None)
        if self._hierarchy.is_under(element.node, roots):
            return self.raised(self._made(element, before), element.node, roots, element)
        if not (found := roots & element.more.keys()):
            return None
        root = min(found, key=lambda node: (len(element.more[node]), node))
        goal = goals.of_neighbour(element.more[root], element.label, element.node, root)
        return self._from_parent(is_in(root, element), goal, element, root, before)

    def _from_parent(
        self, claim: Claim, goal: Goal, element: Successor, fact: int, before: Before
    ) -> Inference | None:
        """Prove what an unknown individual has because of its parent's classes."""
        members = (self.member(frozenset([n]), element.parent, before) for n in element.more[fact])
        steps = all_of((self._made(element, before), *members))
        return Inference([claim], "axiom", goal, steps) if steps else None

    def _memberships(
        self, roots: Roots, element: str, before: Before
    ) -> Iterator[Inference | None]:
        lookups, positions = self.lookups, list(self.program.flow.positions_in(roots))

        def raised(found: Found) -> Inference | None:
            return self.raised(
                self._found(found), found.predicate.node or THING_NODE, roots, element
            )

        for predicate, _ in positions:
            if predicate.arity == 1:
                yield from map(raised, lookups.facts(predicate, {0: element}, before))
        yield from map(raised, lookups.named_classes(element, roots))
        node = self.elements.node(element)
        if node is not None and self._hierarchy.is_under(node, roots):
            root = self._root(node, roots)
            yield Inference([is_in(root, element)], "axiom", goals.subsumed([node], root))
        for predicate, index in positions:
            for found in (
                lookups.facts(predicate, {index: element}, before) if predicate.arity == 2 else ()
            ):
                edge = self._found(found)
                if edge and predicate.node is not None and not self._hierarchy.is_universal(roots):
                    label = graph.role(predicate.node) + index
                    root = min(r for r in roots if r in self._hierarchy.domains(label))
                    yield Inference(
                        [is_in(root, element)],
                        "axiom",
                        goals.by_edge(label, THING_NODE, root),
                        [edge],
                    )
                else:
                    yield self.raised(edge, THING_NODE, roots, element)
        yield from map(raised, lookups.stored_classes(element, roots, before))

    def raised(
        self, step: Inference | None, node: int, roots: Roots, element: Element
    ) -> Inference | None:
        """Go on from a proof that an element is in a class to one of the roots above it."""
        if step is None or (node in roots and node != THING_NODE):
            return step
        root = self._root(node, roots)
        return Inference([is_in(root, element)], "axiom", goals.subsumed([node], root), [step])

    def _root(self, node: int, roots: Roots) -> int:
        return min(roots & self._hierarchy.above(node) or roots)

    def _made(self, element: Successor, before: Before) -> Inference | None:
        """Prove that an unknown individual exists."""
        parent = self.member(frozenset([element.source]), element.parent, before)
        claims = [has_edge(element.label, element.parent, element)]
        claims += [is_in(element.node, element)] if element.node != THING_NODE else []
        goal = goals.with_edge(element.source, element.label, element.node)
        return parent and Inference(claims, "axiom", goal, [parent])

    # Roles.

    def _role(self, wanted: Hop, before: Before) -> Inference | None:
        role, subject, target = wanted
        claims, hierarchy = [has_edge(*wanted)], self._hierarchy
        for source in sorted(hierarchy.loops(role)) if subject == target else ():
            if member := self.member(frozenset([source]), subject, before):
                return Inference(claims, "axiom", goals.with_loop(source, role), [member])
        labels = sorted(hierarchy.subs(role), key=lambda label: (label != role, label))
        paths: Iterable[list[Hop] | None] = ([Hop(label, subject, target)] for label in labels)
        if not hierarchy.is_simple(role):
            paths = chain(paths, (self.walker.path(*each, before) for each in [wanted]))
        for path in filter(None, paths):
            if edges := all_of(self.edge(hop, before) for hop in path):
                labels = [hop.label for hop in path]
                goal = goals.included(labels, role)
                return edges[0] if labels == [role] else Inference(claims, "axiom", goal, edges)
        return None

    def edge(self, hop: Hop, before: Before) -> Inference | None:
        """Prove a single edge with exactly this label."""
        ways = hop, Hop(inverse(hop.label), hop.target, hop.subject)
        claim = has_edge(*hop)
        for label, subject, end in ways:
            if isinstance(end, Successor) and end.parent == subject and end.has_label(label):
                if label == end.label:
                    return self._made(end, before)
                goal = goals.to_neighbour(end.more[-label], end.label, end.node, label)
                return self._from_parent(claim, goal, end, -label, before)
        for source in (
            sorted(self._hierarchy.own_loops(hop.label)) if ways[0][1:] == ways[1][1:] else ()
        ):
            if member := self.member(frozenset([source]), hop.subject, before):
                return Inference([claim], "axiom", goals.with_loop(source, hop.label), [member])
        if step := self.fact(property_of(hop.label), claim.elements, before):
            return step
        for label, subject, target in ways:
            for value in self._hierarchy.value_edges(label):
                source = value.source
                if (
                    source in self.walker.classes(subject, before)
                    and self.elements.of_node(value.target) == target
                    and (member := self.member(frozenset([source]), subject, before))
                ):
                    return Inference(
                        [claim], "axiom", goals.with_edge(source, label, value.target), [member]
                    )
        return None
