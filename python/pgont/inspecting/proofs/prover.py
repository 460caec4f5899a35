"""Proving atoms whose arguments are all fixed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from pgont.answering.atoms import (
    Atom,
    Edge,
    Fact,
    Member,
)
from pgont.answering.hierarchy import Roots
from pgont.answering.inferences import property_of
from pgont.answering.program import Program
from pgont.inspecting.proofs import goals
from pgont.inspecting.proofs.lookups import Before, Found, Lookups
from pgont.inspecting.proofs.steps import Claim, Step, all_of, has_edge, is_in
from pgont.inspecting.proofs.things import Successor, Thing, Things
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
        things: Things,
        stored: Callable[["Prover", Found], Step | None],
    ) -> None:
        self.program = program
        self.lookups = lookups
        self.things = things
        self.walker = Walker(program, lookups, things)
        self._hierarchy = program.hierarchy
        #: Proves a stored fact.
        self._stored = stored

    def atom(self, atom: Atom, things: list[Thing], before: Before) -> Step | None:
        """Prove an atom of the things that its arguments stand for."""
        if isinstance(atom, Member):
            return self.member(atom.roots, things[0], before)
        if isinstance(atom, Edge):
            # A path that needs no stored fact makes the plainer proof.
            hop = Hop(atom.role, things[0], things[1])
            plain = None if self._hierarchy.is_simple(atom.role) else self._role(hop, 0)
            return plain or self._role(hop, before)
        assert isinstance(atom, Fact)
        return self.fact(atom.predicate, things, before)

    # Facts.

    def fact(self, predicate: Predicate, things: Sequence[Thing], before: Before) -> Step | None:
        """Prove a fact from a row, an assertion or a store."""
        given = {index: thing for index, thing in enumerate(things) if isinstance(thing, str)}
        found = self.lookups.facts(predicate, given, before) if len(given) == len(things) else ()
        return next(filter(None, map(self._found, found)), None)

    def _found(self, found: Found) -> Step | None:
        claims = [Claim(found.predicate, found.things)]
        if found.row is not None:
            return Step(claims, "row", found.row)
        if found.batch is not None:
            return self._stored(self, found)
        subject, target = (self.things.node(thing) for thing in found.things)
        value = self.things.constant(found.things[1])
        if found.predicate.node is None:
            return Step(claims, "axiom", goals.subsumed([subject or 0], target or 0))
        filler = value if isinstance(value, Literal) else target or 0
        label = graph.role(found.predicate.node)
        return Step(claims, "axiom", goals.with_edge(subject or 0, label, filler))

    # Classes.

    def member(self, roots: Roots, thing: Thing, before: Before) -> Step | None:
        """Prove that a thing is in one of the classes."""
        if isinstance(thing, str):
            return next(filter(None, self._memberships(roots, thing, before)), None)
        is_member = self._hierarchy.is_under(thing.node, roots)
        return (
            self.raised(self._made(thing, before), thing.node, roots, thing) if is_member else None
        )

    def _memberships(self, roots: Roots, thing: str, before: Before) -> Iterator[Step | None]:
        lookups, givers = self.lookups, list(self.program.flow.givers(roots))

        def raised(found: Found) -> Step | None:
            return self.raised(self._found(found), found.predicate.node or THING_NODE, roots, thing)

        for predicate, _ in givers:
            if predicate.arity == 1:
                yield from map(raised, lookups.facts(predicate, {0: thing}, before))
        yield from map(raised, lookups.named_classes(thing, roots))
        node = self.things.node(thing)
        if node is not None and self._hierarchy.is_under(node, roots):
            root = self._root(node, roots)
            yield Step([is_in(root, thing)], "axiom", goals.subsumed([node], root))
        for predicate, index in givers:
            for found in (
                lookups.facts(predicate, {index: thing}, before) if predicate.arity == 2 else ()
            ):
                edge = self._found(found)
                if edge and predicate.node is not None and not self._hierarchy.is_universal(roots):
                    label = graph.role(predicate.node) + index
                    root = min(r for r in roots if self._hierarchy.is_domain(label, frozenset([r])))
                    yield Step(
                        [is_in(root, thing)],
                        "axiom",
                        goals.by_edge(label, THING_NODE, root),
                        [edge],
                    )
                else:
                    yield self.raised(edge, THING_NODE, roots, thing)
        yield from map(raised, lookups.stored_classes(thing, roots, before))

    def raised(self, step: Step | None, node: int, roots: Roots, thing: Thing) -> Step | None:
        """Go on from a proof that a thing is in a class to one of the roots, which is above it."""
        if step is None or (node in roots and node != THING_NODE):
            return step
        root = self._root(node, roots)
        return Step([is_in(root, thing)], "axiom", goals.subsumed([node], root), [step])

    def _root(self, node: int, roots: Roots) -> int:
        return min(roots & self._hierarchy.above(node) or roots)

    def _made(self, thing: Successor, before: Before) -> Step | None:
        """Prove that an unknown individual exists."""
        parent = self.member(frozenset([thing.source]), thing.parent, before)
        claims = [has_edge(thing.label, thing.parent, thing)]
        claims += [is_in(thing.node, thing)] if thing.node != THING_NODE else []
        goal = goals.with_edge(thing.source, thing.label, thing.node)
        return parent and Step(claims, "axiom", goal, [parent])

    # Roles.

    def _role(self, wanted: Hop, before: Before) -> Step | None:
        role, subject, target = wanted
        claims, hierarchy = [has_edge(*wanted)], self._hierarchy
        for source in sorted(hierarchy.loops(role)) if subject == target else ():
            if member := self.member(frozenset([source]), subject, before):
                return Step(claims, "axiom", goals.with_loop(source, role), [member])
        labels = sorted(hierarchy.subs(role), key=lambda label: (label != role, label))
        paths: Iterable[list[Hop] | None] = ([Hop(label, subject, target)] for label in labels)
        if not hierarchy.is_simple(role):
            paths = chain(paths, (self.walker.path(*each, before) for each in [wanted]))
        for path in filter(None, paths):
            if edges := all_of(self.edge(hop, before) for hop in path):
                labels = [hop.label for hop in path]
                goal = goals.included(labels, role)
                return edges[0] if labels == [role] else Step(claims, "axiom", goal, edges)
        return None

    def edge(self, hop: Hop, before: Before) -> Step | None:
        """Prove a single edge with exactly this label."""
        ways = hop, Hop(inverse(hop.label), hop.target, hop.subject)
        for label, subject, target in ways:
            if isinstance(target, Successor) and (target.parent, target.label) == (subject, label):
                return self._made(target, before)
        claim = has_edge(*hop)
        if step := self.fact(property_of(hop.label), claim.things, before):
            return step
        for label, subject, target in ways:
            for value in self._hierarchy.value_edges(label):
                source = value.source
                if (
                    source in self.walker.classes(subject, before)
                    and self.things.of_node(value.target) == target
                    and (member := self.member(frozenset([source]), subject, before))
                ):
                    return Step(
                        [claim], "axiom", goals.with_edge(source, label, value.target), [member]
                    )
        return None
