"""Whether rules that make unknown individuals are sure to stop, whatever the data.

Joint acyclicity is tried first: it is quick, and accepts all weakly acyclic rules. Then comes
model-faithful acyclicity: chase the one-element database in which everything holds, and see whether
a rule's unknown ever descends from one of its own. The ontology is taken to imply all that it
might. An equation adds no position to a null, which it replaces. The last test is the same, but
leaves out the unknowns that `blocking` shows our restricted chase never makes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_, or_
from typing import NamedTuple, TypeAlias

from pgont.answering import Program, shapes
from pgont.answering.logic.atoms import (
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    property_of,
    variables_of,
)
from pgont.answering.logic.rules import WITNESS, Rule
from pgont.chase.blocking import Certain, Origin
from pgont.chase.rules import Piece, pieces_of
from pgont.mapping.names import Predicate
from pgont.model.graph import inverse
from pgont.model.logic import Variable
from pgont.store.reader.hierarchy import Hierarchy

#: How many matches a chase of the critical instance may try before it gives up.
_MAX_MATCHES = 300_000

#: A predicate, and the positions of it that give an atom's arguments.
_Reading: TypeAlias = tuple[Predicate, tuple[int, ...]]
#: An atom's arguments and its readings, or None if it may hold of anything.
_Pattern: TypeAlias = tuple[tuple[Argument, ...], list[_Reading] | None]


class Verdict(NamedTuple):
    """What the tests find."""

    #: Rules that may feed one another for ever, or none.
    cycle: list[Rule]
    #: Whether they only stop if no fact is missing, even for a while, that their nulls came with.
    needs_order: bool = False


def check(program: Program) -> Verdict:
    """Test a program's rules."""
    rules = [rule for rule in program.rules if rule.facts and rule.kind != WITNESS]
    if not any(rule.existentials for rule in rules):
        return Verdict([])
    bodies = [[p for atom in rule.body.atoms for p in _patterns(program, atom)] for rule in rules]
    cycle = _cycle_of_positions(rules, bodies)
    if cycle:
        found = _CriticalChase(rules, bodies).run()
        cycle = cycle if found is None else found
    if cycle and _CriticalChase(rules, bodies, program.hierarchy).run() == []:
        return Verdict([], needs_order=True)
    return Verdict([rules[number] for number in cycle])


def _patterns(program: Program, atom: Atom) -> Iterator[_Pattern]:
    hierarchy, flow = program.hierarchy, program.flow
    if isinstance(atom, Fact):
        yield atom.arguments, [(atom.predicate, tuple(range(len(atom.arguments))))]
    elif isinstance(atom, Member):
        readings = [(predicate, (index,)) for predicate, index in flow.positions_in(atom.roots)]
        yield (
            atom.arguments,
            None if shapes.NULL_SHAPE in flow.by_axioms(atom.roots) else [*readings],
        )
    elif isinstance(atom, Edge):
        ends = [hierarchy.first_labels(role) for role in (atom.role, inverse(atom.role))]
        roles = [hierarchy.roles[label] for labels in ends for label in labels]
        if hierarchy.loops(atom.role) or any(r.has_successors or r.has_values for r in roles):
            yield from (((argument,), None) for argument in atom.arguments)
        elif hierarchy.is_simple(atom.role):
            yield atom.arguments, [(property_of(s), (s & 1, 1 - (s & 1))) for s in ends[0]]
        else:
            for argument, labels in zip(atom.arguments, ends, strict=True):
                yield (argument,), [(property_of(label), (label & 1,)) for label in labels]


def _cycle_of_positions(rules: Sequence[Rule], bodies: Sequence[list[_Pattern]]) -> list[int]:
    """Follow each rule's unknowns, one bit each, through the positions that they can reach."""
    makers = [(n, variable) for n, rule in enumerate(rules) for variable in rule.existentials]
    bits = {maker: 1 << bit for bit, maker in enumerate(makers)}
    everything = (1 << len(makers)) - 1
    reach: dict[tuple[Predicate, int], int] = defaultdict(int)

    def held(number: int, variable: Argument) -> int:
        if not isinstance(variable, Variable) or (number, variable) in bits:
            return bits.get((number, variable), 0)  # type: ignore[arg-type]
        places = [
            everything
            if readings is None
            else reduce(or_, (reach[p, at[i]] for p, at in readings), 0)
            for arguments, readings in bodies[number]
            for i, argument in enumerate(arguments)
            if argument == variable
        ]
        return reduce(and_, places) if places else 0

    growing = True
    while growing:
        growing = False
        for number, rule in enumerate(rules):
            for fact in rule.facts:
                for index, argument in enumerate(fact.arguments):
                    if new := held(number, argument) & ~reach[fact.predicate, index]:
                        reach[fact.predicate, index] |= new
                        growing = True

    own: dict[int, int] = defaultdict(int)
    for (number, _), bit in bits.items():
        own[number] |= bit
    fed = {n: reduce(or_, (held(n, v) for v in rules[n].body.head), 0) for n in own}
    return _any_cycle({n: [o for o in own if fed[n] & own[o]] if fed[n] else [] for n in own})


def _any_cycle(feeders: dict[int, list[int]]) -> list[int]:
    live = set(feeders)
    while dead := {node for node in live if live.isdisjoint(feeders[node])}:
        live -= dead
    path: list[int] = []
    node = min(live, default=None)
    while node is not None and node not in path:
        path.append(node)
        node = min(live.intersection(feeders[node]))
    return [] if node is None else path[path.index(node) :][::-1]


class _TooLongError(Exception):
    pass


class _CriticalChase:
    """The Skolem chase of the critical instance. Term 0 stands for every constant.

    Given the hierarchy, it leaves out the pieces of heads that are blocked.
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        bodies: Sequence[list[_Pattern]],
        hierarchy: Hierarchy | None = None,
    ) -> None:
        self._rules = rules
        self._bodies = bodies
        self._hierarchy = hierarchy
        self._pieces = [list(pieces_of(rule)) for rule in rules]
        self._origins: dict[int, Origin] = {}
        self._fired: set[tuple[int, frozenset[tuple[Argument, int]]]] = set()
        self._facts: dict[Predicate, set[tuple[int, ...]]] = {}
        self._terms: dict[tuple[int, Variable, tuple[int, ...]], int] = {}
        #: For each term, what made it and its ancestors, oldest first.
        self._lineage: list[tuple[tuple[int, Variable], ...]] = [()]
        self._tried = 0

    def run(self) -> list[int] | None:
        """Return a cycle, or none, or None if the test takes too long."""
        size = -1
        try:
            while size != (size := sum(map(len, self._facts.values()))):
                for number in range(len(self._rules)):
                    for match in list(self._matches(self._bodies[number], {})):
                        if cycle := self._fire(number, match):
                            return cycle
        except _TooLongError:
            return None
        return []

    def _tick(self) -> None:
        self._tried += 1
        if self._tried > _MAX_MATCHES:
            raise _TooLongError

    def _of(self, predicate: Predicate) -> set[tuple[int, ...]]:
        return self._facts.setdefault(predicate, {(0,) * predicate.arity})

    def _matches(
        self, body: Sequence[_Pattern], match: dict[Argument, int]
    ) -> Iterator[dict[Argument, int]]:
        if not body:
            yield match
            return
        arguments, readings = body[0]
        rows = {(term,) for term in range(len(self._lineage))} if readings is None else set()
        found = {tuple(row[i] for i in at) for p, at in readings or () for row in self._of(p)}
        for row in found.union(rows, [(0,) * len(arguments)]):
            self._tick()
            extended = dict(match)
            if all(
                term == (extended.setdefault(a, term) if isinstance(a, Variable) else 0)
                for a, term in zip(arguments, row, strict=True)
            ):
                yield from self._matches(body[1:], extended)

    def _fire(self, number: int, match: dict[Argument, int]) -> list[int]:
        if (trigger := (number, frozenset(match.items()))) in self._fired:
            return []
        self._fired.add(trigger)
        rule = self._rules[number]
        frontier = tuple(match.get(variable, 0) for variable in rule.body.head)
        ancestors = tuple(dict.fromkeys(m for term in frontier for m in self._lineage[term]))
        nulls: dict[Argument, Origin] = {v: self._origins[t] for v, t in match.items() if t}
        blocked = self._blocked(number, nulls)
        terms = dict(match)
        for piece in (piece for piece in self._pieces[number] if piece not in blocked):
            for variable in (v for v in variables_of(piece.facts) if v not in piece.frontier):
                if (number, variable) in ancestors:
                    since = ancestors[ancestors.index((number, variable)) :]
                    return list(dict.fromkeys(maker for maker, _ in since))
                new = len(self._lineage)
                terms[variable] = self._terms.setdefault((number, variable, frontier), new)
                if terms[variable] == new:
                    self._lineage.append((*ancestors, (number, variable)))
                    # Other matches of the frontier stand for the same null.
                    shared = {v: origin for v, origin in nulls.items() if v in rule.body.head}
                    self._origins[new] = Origin(rule, piece, variable, shared)
        for fact in rule.facts:
            if not any(fact in piece.facts for piece in blocked):
                self._of(fact.predicate).add(tuple(terms.get(a, 0) for a in fact.arguments))
        return []

    def _blocked(self, number: int, nulls: dict[Argument, Origin]) -> list[Piece]:
        if self._hierarchy is None or not self._pieces[number]:
            return []
        certain = Certain(self._hierarchy, self._rules[number], nulls, self._tick)
        certain.saturate(self._rules)
        return list(filter(certain.blocks, self._pieces[number]))
