"""Why the chase put an element in a class: a round of `chase.classes`, keeping the reasons."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from pgont.answering import DataValues
from pgont.answering.logic.atoms import ALIASES, Atom, Edge, Member, Query
from pgont.answering.logic.rules import Rule, X, Y, on_classes
from pgont.inspecting.proofs import bodies, goals
from pgont.inspecting.proofs.inferences import Goal, Inference, all_of, is_in
from pgont.inspecting.proofs.lookups import Before
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.proofs.walks import Hop
from pgont.model.graph import THING_NODE, inverse
from pgont.model.logic import Literal
from pgont.store.graph import StoredGraph

_Reason = Callable[[], Inference | None]


class Round:
    """All that one element's classes and edges give it."""

    def __init__(self, prover: Prover, element: str, before: Before) -> None:
        self._prover = prover
        self._program = prover.program
        self._hierarchy = prover.program.hierarchy
        self._element = element
        self._before = before
        self._rules: dict[int, list[Rule]] = {}
        self._told = prover.walker.classes(element, before)
        self._reasons: dict[int, list[_Reason]] = {}
        #: For each class that is not told, the concluded one that it is above.
        self._under: dict[int, int] = {}

    def prove(self, node: int, *, told: bool) -> Inference | None:
        """Prove that the element is in a class. Unless `told`, its stored fact is no reason."""
        if not told:
            self._told = frozenset(
                n for n in self._told if not self._hierarchy.is_under(n, frozenset([node]))
            )
        for head, reason in self._pulled():
            self._conclude(head, reason)
        size = 0
        while node not in self._under and size != (
            size := len(held := {*self._told, *self._under})
        ):
            for rule in self._rules_on(held):
                head, premises = rule.concluded_class, frozenset[int]().union(*rule.classes(X))
                if not rule.edges and held.issuperset(premises) and head not in self._under:
                    self._conclude(head, partial(self._by_conjunction, sorted(premises), head))
        return self._member(node) if node in self._under or node in self._told else None

    def _conclude(self, head: int, reason: _Reason) -> None:
        if head not in self._told and self._under.get(head, head) == head:
            self._reasons.setdefault(head, []).append(reason)
            for node in self._hierarchy.above(head):
                self._under.setdefault(node, head)

    def _member(self, node: int) -> Inference | None:
        roots = frozenset([node])
        if node in self._told:
            return self._prover.member(roots, self._element, self._before)
        head = self._under[node]
        step = next(filter(None, (reason() for reason in self._reasons[head])), None)
        return self._prover.raised(step, head, roots, self._element)

    def _step(
        self, head: int, goal: Goal, premises: Iterable[Inference | None]
    ) -> Inference | None:
        steps = all_of(premises)
        return (
            None if steps is None else Inference([is_in(head, self._element)], "axiom", goal, steps)
        )

    def _by_conjunction(self, premises: list[int], head: int) -> Inference | None:
        return self._step(head, goals.subsumed(premises, head), map(self._member, premises))

    def _pulled(self) -> Iterator[tuple[int, _Reason]]:
        prover, before, roles = self._prover, self._before, self._hierarchy.roles
        for label, role in roles.items():
            gives_ranges = roles[inverse(label)].has_values and role.domains
            if (role.is_data and label & 1) or not (role.watched or gives_ranges):
                continue
            targets = [target for _, target in prover.lookups.edges(label, [self._element], before)]
            prover.walker.fetch_classes([] if role.is_data else targets, before)
            for target in targets:
                by_edge = partial(self._by_edge, Hop(label, self._element, target))
                yield from ((head, partial(by_edge, THING_NODE, head)) for head in role.domains)
                classes = (
                    self._of_value(label, target)
                    if role.is_data
                    else prover.walker.classes(target, before)
                )
                for rule in self._rules_on(classes):
                    if any(edge.role in role.supers for edge in rule.edges):
                        head = rule.concluded_class
                        yield head, partial(by_edge, min(*rule.classes(Y)), head)
        for alias in prover.lookups.facts(ALIASES, {1: self._element}, before):
            classes = prover.walker.classes(alias.elements[0], before)
            for node in sorted(classes, key=lambda node: -len(self._hierarchy.above(node))):
                yield node, partial(self._by_alias, alias.elements[0], node)

    def _by_edge(self, hop: Hop, filler: int, head: int) -> Inference | None:
        prover, before = self._prover, self._before
        match StoredGraph(self._program.db, self._program.ontology.edition).keys([head]).get(head):
            case ("some", role, end) if not self._hierarchy.is_simple(role):
                # The rules only know the states of the role's automaton, so find the whole path.
                atoms: list[Atom] = [Edge(role, (X, Y))]
                atoms += [Member(frozenset([end]), (Y,))] if end != THING_NODE else []
                steps = bodies.prove_any(
                    prover, Query((X,), tuple(atoms)), [(X, self._element)], before
                )
                return self._step(head, goals.by_edge(role, end, head), steps or [None])
        edge = prover.edge(hop, before)
        if self._hierarchy.roles[hop.label].is_data or filler == THING_NODE or not edge:
            value = prover.elements.constant(str(hop.target))
            is_data = self._hierarchy.roles[hop.label].is_data
            end = value if is_data and isinstance(value, Literal) else filler
            return self._step(head, goals.by_edge(hop.label, end, head), [edge])
        member = prover.member(frozenset([filler]), hop.target, before)
        return self._step(head, goals.by_edge(hop.label, filler, head), [edge, member])

    def _by_alias(self, other: str, node: int) -> Inference | None:
        member = self._prover.member(frozenset([node]), other, self._before)
        same = member and self._prover.fact(ALIASES, (other, self._element), self._before)
        steps = all_of((member, same))
        return (
            Inference([is_in(node, self._element)], "equality", "equality", steps)
            if steps
            else None
        )

    def _of_value(self, label: int, value: str) -> set[int]:
        values = DataValues(self._program, self._hierarchy.roles[label].supers)
        nodes = self._program.evaluate(values.classes(self._prover.elements.term(value)))
        return set().union(*map(self._hierarchy.above, (n for n in nodes if n >= 0)))

    def _rules_on(self, classes: Iterable[int]) -> list[Rule]:
        """Return the rules whose first premise is one of the classes."""
        wanted = sorted(classes)
        if missing := [node for node in wanted if node not in self._rules]:
            self._rules |= {node: [] for node in missing}
            for axiom in self._hierarchy.rules_from(missing):
                self._rules[axiom.premises[0]].append(on_classes(axiom))
        return [rule for node in wanted for rule in self._rules[node]]
