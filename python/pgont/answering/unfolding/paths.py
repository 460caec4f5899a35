"""Transitive roles and chains over the live tables: a recursive query that runs an automaton."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from pgont.answering.canonical.returns import Table, returns
from pgont.answering.logic.atoms import FIRST as START
from pgont.answering.logic.atoms import SECOND as END
from pgont.answering.logic.atoms import Argument, Roots, Walk
from pgont.answering.terms import shapes
from pgont.answering.terms.shapes import Shape, value_term
from pgont.answering.unfolding.branches import Branch, union_of
from pgont.answering.unfolding.joins import bound
from pgont.answering.unfolding.program import Program
from pgont.model.graph import inverse
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.conditions import negation
from pgont.relational.expressions import Expression, integer
from pgont.relational.relations import WORKING, Duplicates, Recursion, Select

_STATE, _NEXT = Variable(" state"), Variable(" next")
_NUMBER = shapes.value_shape("int4")


class Steps(Protocol):
    """The part of unfolding that paths are built on."""

    program: Program

    def satisfying(self, roots: Roots) -> list[Branch]:
        """Return the members of any of the classes and conjunctions."""

    def steps(self, label: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
        """Return the single edges that have exactly this label."""


class _Move(NamedTuple):
    """Edges that take the automaton from one state to the next."""

    state: int
    edges: Branch
    next: int


class _Automaton(NamedTuple):
    """A role's automaton, with the trips among unknown individuals as further moves."""

    moves: list[tuple[int, int, int]]
    trips: Table

    @staticmethod
    def of(role: int, program: Program) -> "_Automaton":
        """Return a role's."""
        moves = program.hierarchy.automaton(role).moves
        return _Automaton(moves, returns(role, program.model).trips)

    def backwards(self) -> "_Automaton":
        """Return the one that reads paths from their ends."""
        return _Automaton(
            [(onward, inverse(label), state) for state, label, onward in self.moves],
            {(onward, state): roots for (state, onward), roots in self.trips.items()},
        )

    def unfolded(
        self, unfolder: Steps, origin: Argument = START, states: frozenset[int] | None = None
    ) -> list[_Move]:
        """Return the moves, or only those that leave one term in one of some states."""
        found = [
            _Move(state, edges, onward)
            for state, label, onward in self.moves
            if states is None or state in states
            for edges in unfolder.steps(label, (origin, END))
        ]
        for (state, onward), roots in self.trips.items():
            if states is None or state in states:
                stays = staying(unfolder, roots, (origin, END))
                found += (_Move(state, edges, onward) for edges in stays)
        return found


def staying(unfolder: Steps, roots: Roots, arguments: Sequence[Argument]) -> list[Branch]:
    """Return each member of the classes with itself."""
    twice = (b.in_order([b.terms[START]] * 2) for b in unfolder.satisfying(roots))
    return bound(twice, arguments, unfolder.program.comparer)


def connecting(unfolder: Steps, role: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
    """Return the pairs that a path of the role connects. A constant is the place to start."""
    subject, target = arguments
    if isinstance(subject, Variable) and not isinstance(target, Variable):
        return connecting(unfolder, inverse(role), (target, subject))
    finals = unfolder.program.hierarchy.automaton(role).finals
    return walking(unfolder, Walk(role, frozenset((0,)), finals, arguments))


def walking(unfolder: Steps, walk: Walk) -> list[Branch]:
    """Return the pairs that a part of such a path connects."""
    program, starts, finals, arguments = unfolder.program, walk.starts, walk.ends, walk.arguments
    automaton = _Automaton.of(walk.role, program)
    if isinstance(arguments[0], Variable) and not isinstance(arguments[1], Variable):
        automaton, starts, finals = automaton.backwards(), finals, starts
        arguments = arguments[1], arguments[0]
    subject = arguments[0]
    first = automaton.unfolded(
        unfolder, START if isinstance(subject, Variable) else subject, starts
    )
    further = _usable(first, automaton.unfolded(unfolder))
    if further:
        is_narrowed = not isinstance(subject, Variable)
        found = [_search(program, first, further, finals, is_narrowed=is_narrowed)]
    else:
        found = [move.edges for move in first if move.next in finals]
    if not isinstance(subject, Variable):
        found = [
            branch.in_order((program.comparer.term(subject), branch.terms[END])) for branch in found
        ]
    return bound(found, arguments, program.comparer)


def reaching(unfolder: Steps, role: int, roots: Sequence[Roots]) -> list[Branch]:
    """Return the individuals with a path to a member of a class that guarantees the rest of it."""
    backwards = _Automaton.of(role, unfolder.program).backwards().unfolded(unfolder)
    first = [
        _Move(0, branch.giving({END: branch.terms[START]}), state)
        for state in sorted({move.state for move in backwards})
        if roots[state]
        for branch in unfolder.satisfying(roots[state])
    ]
    further = _usable(first, backwards)
    if not further:
        return []
    found = _search(unfolder.program, first, further, {0})
    return [found.giving({START: found.terms[END]})]


def leading_to(
    unfolder: Steps, role: int, start: int, ends: list[Branch], given: dict[int, list[Branch]]
) -> list[Branch]:
    """Return the individuals with a path, from a state, to one of the ends.

    The `given` ones have the rest of such a path, from their state. States with the same moves are
    one, so that each of these is read once. Only the ends need a state of their own.
    """
    program, arrived = unfolder.program, -1
    alike, finals = program.model.alike(role), program.hierarchy.automaton(role).finals

    def merged(state: int, onward: int) -> list[tuple[int, int]]:
        targets = [*[arrived] * (onward in finals), *([alike[onward]] if onward in alike else ())]
        return [(state, target) for target in targets if alike[state] == state]

    moves, trips = _Automaton.of(role, program)
    fewer = _Automaton([(a, label, b) for at, label, to in moves for a, b in merged(at, to)], {})
    for (state, onward), roots in trips.items():
        for pair in merged(alike[state], onward):
            fewer.trips[pair] = fewer.trips.get(pair, frozenset()) | roots
    first = [
        _Move(0, branch.giving({END: branch.terms[START]}), state)
        for state, branches in ((arrived, ends), *given.items())
        for branch in branches
    ]
    if not (further := _usable(first, fewer.backwards().unfolded(unfolder))):
        return given.get(start, [])
    found = _search(program, first, further, {start})
    return [found.giving({START: found.terms[END]})]


def repeated(program: Program, first: list[Branch], step: list[Branch]) -> list[Branch]:
    """Return where the first edges lead, followed by any number of steps."""
    seeds = [_Move(0, edges, 1) for edges in first]
    further = _usable(seeds, [_Move(1, edges, 1) for edges in step])
    return [_search(program, seeds, further, {1})] if further else first


def _usable(first: list[_Move], moves: list[_Move]) -> list[_Move]:
    """Return the moves that shapes allow a path to go on with."""
    taken, remaining = list(first), list(moves)
    for last in taken:
        end = last.edges.terms[END].shape
        for move in list(remaining):
            if move.state == last.next and shapes.overlap(end, move.edges.terms[START].shape):
                remaining.remove(move)
                taken.append(move)
    return taken[len(first) :]


def _search(
    program: Program,
    first: list[_Move],
    further: list[_Move],
    finals: Iterable[int],
    *,
    is_narrowed: bool = False,
) -> Branch:
    ends = [move.edges.terms[END].shape for move in (*first, *further)]
    place = shapes.common([*ends, *(move.edges.terms[START].shape for move in further)])
    carried: dict[Variable, Shape] = {}
    if START in first[0].edges.terms:
        carried[START] = shapes.common(move.edges.terms[START].shape for move in first)
    path = {**carried, END: place, _NEXT: _NUMBER}
    step = {START: place, _STATE: _NUMBER, END: place, _NEXT: _NUMBER}
    seeds = Branch.reading(union_of(_numbered(first), path, program.ontology), path)
    steps = Branch.reading(union_of(_numbered(further), step, program.ontology), step)
    last = Branch.reading(WORKING, path)
    # The planner takes an equation on the state to leave one row in 200, and then picks nested
    # loops. So a lone state is not compared, and the final ones are told by those that are not.
    states = {move.next for move in (*first, *further)}
    met = 1 + (len(states) > 1)
    meet = map(f.EQUALS, _slots(steps, (START, _STATE)[:met]), _slots(last, (END, _NEXT)[:met]))
    onward = [*_slots(last, carried), *_slots(steps, (END, _NEXT))]
    sources = {**last.rows.sources, **steps.rows.sources}
    search = Recursion(
        seeds.select(map(exactly, _slots(seeds, path))),
        Select(tuple(map(exactly, onward)), sources, tuple(meet), Duplicates.KEEP),
        is_narrowed,
    )
    found = Branch.reading(
        search, path | {END: shapes.any_of(ends) if place.kind == shapes.ANY else place}
    )
    if passing := sorted(states.difference(finals)):
        found = found.filtered(negation(f.IN(*found.terms[_NEXT].slots, *map(integer, passing))))
    return found.keeping((*carried, END))


def _slots(branch: Branch, variables: Iterable[Variable]) -> list[Expression]:
    return [slot for variable in variables for slot in branch.terms[variable].slots]


def exactly(slot: Expression) -> Expression:
    """Both halves of a recursive query must have the very same types and collations."""
    return f.exact(slot.type)(slot)


def _numbered(moves: Iterable[_Move]) -> list[Branch]:
    return [
        edges.giving(
            {**edges.terms, _STATE: value_term(integer(at)), _NEXT: value_term(integer(to))}
        )
        for at, edges, to in moves
    ]
