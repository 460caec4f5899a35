"""Transitive roles and chains over the live tables: a recursive query that runs an automaton."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from pgont.answering import shapes
from pgont.answering.atoms import Argument
from pgont.answering.branches import Branch, Recursion, origins_of, reading, union_of
from pgont.answering.hierarchy import Automaton, Roots
from pgont.answering.producers import bind, position
from pgont.answering.program import Program
from pgont.answering.shapes import Shape, Term
from pgont.model.graph import inverse
from pgont.model.logic import Variable

START, END = position(0), position(1)
_STATE, _NEXT = Variable(" state"), Variable(" next")
_NUMBER = shapes.value_shape("int4")


class Steps(Protocol):
    """The part of unfolding that paths are built on."""

    program: Program

    def members(self, roots: Roots) -> list[Branch]:
        """Return the members of any of the classes."""

    def steps(self, label: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
        """Return the single edges that have exactly this label."""


class _Move(NamedTuple):
    """Edges that take the automaton from one state to the next."""

    state: int
    edges: Branch
    next: int


def connecting(unfolder: Steps, role: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
    """Return the pairs that a path of the role connects. A constant is the place to start."""
    subject, target = arguments
    if isinstance(subject, Variable) and not isinstance(target, Variable):
        return connecting(unfolder, inverse(role), (target, subject))
    program = unfolder.program
    moves, finals = program.hierarchy.automaton(role)
    origin = START if isinstance(subject, Variable) else subject
    first = [
        _Move(0, edges, onward)
        for state, label, onward in moves
        if state == 0
        for edges in unfolder.steps(label, (origin, END))
    ]
    further = _usable(first, _moves(unfolder, moves))
    if further:
        found = [_search(program, first, further, finals)]
    else:
        found = [move.edges for move in first if move.next in finals]
    if origin != START:
        fixed = (program.comparer.term(origin),)  # type: ignore[arg-type]
        found = [replace(branch, terms={START: fixed, END: branch.terms[END]}) for branch in found]
    return list(filter(None, (bind(branch, arguments, program.comparer) for branch in found)))


def reaching(unfolder: Steps, automaton: Automaton, roots: Sequence[Roots]) -> list[Branch]:
    """Return the individuals with a path to a member of a class that guarantees the rest of it."""
    backwards = _moves(unfolder, [(to, inverse(label), at) for at, label, to in automaton.moves])
    first = [
        _Move(0, replace(branch, terms={END: branch.terms[START]}), state)
        for state in sorted({move.state for move in backwards})
        if roots[state]
        for branch in unfolder.members(roots[state])
    ]
    further = _usable(first, backwards)
    if not further:
        return []
    found = _search(unfolder.program, first, further, {0})
    return [replace(found, terms={START: found.terms[END]})]


def repeated(program: Program, first: list[Branch], step: list[Branch]) -> list[Branch]:
    """Return where the first edges lead, followed by any number of steps."""
    seeds = [_Move(0, edges, 1) for edges in first]
    further = _usable(seeds, [_Move(1, edges, 1) for edges in step])
    return [_search(program, seeds, further, {1})] if further else first


def _moves(unfolder: Steps, moves: Iterable[tuple[int, int, int]]) -> list[_Move]:
    return [
        _Move(state, edges, onward)
        for state, label, onward in moves
        for edges in unfolder.steps(label, (START, END))
    ]


def _usable(first: list[_Move], moves: list[_Move]) -> list[_Move]:
    """Return the moves that shapes allow a path to go on with."""
    taken, remaining = list(first), list(moves)
    for last in taken:
        end = last.edges.term(END).shape
        for move in list(remaining):
            if move.state == last.next and shapes.overlap(end, move.edges.term(START).shape):
                remaining.remove(move)
                taken.append(move)
    return taken[len(first) :]


def _search(
    program: Program, first: list[_Move], further: list[_Move], finals: Iterable[int]
) -> Branch:
    ends = [move.edges.term(END).shape for move in (*first, *further)]
    place = shapes.common([*ends, *(move.edges.term(START).shape for move in further)])
    carried: dict[Variable, Shape] = {}
    if START in first[0].edges.terms:
        carried[START] = shapes.common(move.edges.term(START).shape for move in first)
    path = {**carried, END: place, _NEXT: _NUMBER}
    step = {START: place, _STATE: _NUMBER, END: place, _NEXT: _NUMBER}
    unions = (
        union_of(_numbered(first), path, program.ontology),
        union_of(_numbered(further), step, program.ontology),
    )

    kept, width = sum(len(shape.sorts) for shape in carried.values()), len(place.sorts)
    columns = [f"path.c{n + 1}" for n in range(kept)]
    columns += [f"step.c{width + 2 + n}" for n in range(width + 1)]
    # Both halves of a recursive query must have the very same types and collations.
    sorts = [sort.lstrip(shapes.ESCAPED) for shape in path.values() for sort in shape.sorts]
    casts = ['::text COLLATE "default"' if sort == "text" else f"::{sort}" for sort in sorts]
    seeds = ", ".join(f"c{n + 1}{cast} AS c{n + 1}" for n, cast in enumerate(casts))
    # The planner takes an equation on the state to leave one row in 200, and then picks nested
    # loops. So a lone state is not compared, and the final ones are told by those that are not.
    states = {move.next for move in (*first, *further)}
    compared = range(width + (len(states) > 1))
    meet = " AND ".join(f"step.c{n + 1} = path.c{kept + n + 1}" for n in compared) or "true"
    passing = ", ".join(map(str, sorted(states.difference(finals))))
    # extension/answering/recursion.c knows the query by its name.
    onward = ", ".join(map(str.__add__, columns, casts))
    pieces = (
        f"WITH RECURSIVE ont_path AS (\nSELECT {seeds} FROM ",
        f" seed\nUNION\nSELECT {onward} FROM ont_path path JOIN ",
        f" step ON {meet})\nSELECT * FROM ont_path"
        + (f" WHERE c{kept + width + 1} NOT IN ({passing})" if passing else ""),
    )
    if place.kind == shapes.ANY:
        place = shapes.any_of(ends)
    origins = origins_of(move.edges for move in (*first, *further))
    return reading(Recursion(pieces, unions), {**carried, END: place}, origins)


def _numbered(moves: Iterable[_Move]) -> list[Branch]:
    def number(value: int) -> tuple[Term]:
        return (Term(_NUMBER, (str(value),)),)

    return [
        replace(m.edges, terms={**m.edges.terms, _STATE: number(m.state), _NEXT: number(m.next)})
        for m in moves
    ]
