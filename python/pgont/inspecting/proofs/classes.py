"""Why the chase put a thing in a class: one round of `chase.classes` again, keeping the reasons."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from pgont.answering.atoms import Atom, Edge, Member, Query
from pgont.answering.inferences import X, Y
from pgont.answering.producers import ALIASES
from pgont.chase.values import Values
from pgont.inspecting.proofs import bodies, goals
from pgont.inspecting.proofs.lookups import Before
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.proofs.steps import Goal, Step, all_of, is_in
from pgont.inspecting.proofs.walks import Hop
from pgont.model.graph import THING_NODE, inverse
from pgont.model.logic import Literal
from pgont.store.graph import StoredGraph

_CONJUNCTION = -1
_Reason = Callable[[], Step | None]


class _Rule(NamedTuple):
    head: int
    role: int
    premises: list[int]


class Round:
    """All that one thing's classes and edges give it."""

    def __init__(self, prover: Prover, thing: str, before: Before) -> None:
        self._prover = prover
        self._program = prover.program
        self._hierarchy = prover.program.hierarchy
        self._thing = thing
        self._before = before
        self._rules: dict[int, list[_Rule]] = {}
        self._told = prover.walker.classes(thing, before)
        self._reasons: dict[int, list[_Reason]] = {}
        #: For each class that is not told, the concluded one that it is above.
        self._under: dict[int, int] = {}

    def prove(self, node: int, *, told: bool) -> Step | None:
        """Prove that the thing is in a class. Unless `told`, its stored fact is no reason."""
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
            for head, role, premises in self._rules_on(held):
                if role == _CONJUNCTION and held.issuperset(premises) and head not in self._under:
                    self._conclude(head, partial(self._by_conjunction, sorted(premises), head))
        return self._member(node) if node in self._under or node in self._told else None

    def _conclude(self, head: int, reason: _Reason) -> None:
        if head not in self._told and self._under.get(head, head) == head:
            self._reasons.setdefault(head, []).append(reason)
            for node in self._hierarchy.above(head):
                self._under.setdefault(node, head)

    def _member(self, node: int) -> Step | None:
        roots = frozenset([node])
        if node in self._told:
            return self._prover.member(roots, self._thing, self._before)
        head = self._under[node]
        step = next(filter(None, (reason() for reason in self._reasons[head])), None)
        return self._prover.raised(step, head, roots, self._thing)

    def _step(self, head: int, goal: Goal, premises: Iterable[Step | None]) -> Step | None:
        steps = all_of(premises)
        return None if steps is None else Step([is_in(head, self._thing)], "axiom", goal, steps)

    def _by_conjunction(self, premises: list[int], head: int) -> Step | None:
        return self._step(head, goals.subsumed(premises, head), map(self._member, premises))

    def _pulled(self) -> Iterator[tuple[int, _Reason]]:
        prover, before, roles = self._prover, self._before, self._hierarchy.roles
        for label, role in roles.items():
            gives_ranges = roles[inverse(label)].has_values and role.domains
            if (role.is_data and label & 1) or not (role.watched or gives_ranges):
                continue
            targets = [target for _, target in prover.lookups.edges(label, [self._thing], before)]
            prover.walker.fetch_classes([] if role.is_data else targets, before)
            for target in targets:
                by_edge = partial(self._by_edge, Hop(label, self._thing, target))
                yield from ((head, partial(by_edge, THING_NODE, head)) for head in role.domains)
                classes = (
                    self._of_value(label, target)
                    if role.is_data
                    else prover.walker.classes(target, before)
                )
                for head, wanted, premises in self._rules_on(classes):
                    if wanted in role.supers:
                        yield head, partial(by_edge, premises[0], head)
        for alias in prover.lookups.facts(ALIASES, {1: self._thing}, before):
            classes = prover.walker.classes(alias.things[0], before)
            for node in sorted(classes, key=lambda node: -len(self._hierarchy.above(node))):
                yield node, partial(self._by_alias, alias.things[0], node)

    def _by_edge(self, hop: Hop, filler: int, head: int) -> Step | None:
        prover, before = self._prover, self._before
        match StoredGraph(self._program.db, self._program.ontology.edition).keys([head]).get(head):
            case ("some", role, end) if not self._hierarchy.is_simple(role):
                # The rules only know the states of the role's automaton, so find the whole path.
                atoms: list[Atom] = [Edge(role, (X, Y))]
                atoms += [Member(frozenset([end]), (Y,))] if end != THING_NODE else []
                steps = bodies.prove_any(
                    prover, Query((X,), tuple(atoms)), [(X, self._thing)], before
                )
                return self._step(head, goals.by_edge(role, end, head), steps or [None])
        edge = prover.edge(hop, before)
        if self._hierarchy.roles[hop.label].is_data or filler == THING_NODE or not edge:
            value = prover.things.constant(str(hop.target))
            is_data = self._hierarchy.roles[hop.label].is_data
            end = value if is_data and isinstance(value, Literal) else filler
            return self._step(head, goals.by_edge(hop.label, end, head), [edge])
        member = prover.member(frozenset([filler]), hop.target, before)
        return self._step(head, goals.by_edge(hop.label, filler, head), [edge, member])

    def _by_alias(self, other: str, node: int) -> Step | None:
        member = self._prover.member(frozenset([node]), other, self._before)
        same = member and self._prover.fact(ALIASES, (other, self._thing), self._before)
        steps = all_of((member, same))
        return Step([is_in(node, self._thing)], "equality", "equality", steps) if steps else None

    def _of_value(self, label: int, value: str) -> set[int]:
        values = Values(self._program, self._hierarchy.roles[label].supers)
        nodes = self._program.db.value(f"SELECT {values.classes(self._prover.things.term(value))}")
        return set().union(*map(self._hierarchy.above, (n for n in nodes if n >= 0)))

    def _rules_on(self, classes: Iterable[int]) -> list[_Rule]:
        """Return the rules whose first premise is one of the classes."""
        wanted = sorted(classes)
        if missing := [node for node in wanted if node not in self._rules]:
            self._rules |= {node: [] for node in missing}
            sql = "SELECT * FROM ont._class_rules($1::int4, $2::int4[]) WHERE head >= 0 ORDER BY 1"
            for row in self._program.db.rows(sql, self._program.ontology.edition, missing):
                self._rules[row["premises"][0]].append(_Rule(**row))
        return [rule for node in wanted for rule in self._rules[node]]
