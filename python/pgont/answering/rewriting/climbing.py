"""Removing a variable at which paths of transitive roles or chains end.

Such a path may enter an unknown individual's tree far above it. So the variable *climbs*: it is
replaced by an ancestor, and each path by the part that is left, from one state of its automaton to
another (after Bienvenu, Ortiz and Šimkus, JAIR 2015). With a transitive `partOf`,

    partOf(x, y), partOf(z, y), Heart(y)   becomes   partOf(x, a), partOf(z, a), C(a)

where C are the classes that are part of a heart. A path may also be used up, so that x is a.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from pgont.answering.canonical.model import CanonicalModel, Labels
from pgont.answering.canonical.returns import Table, labels_between, returns
from pgont.answering.logic.atoms import Argument, Atom, Edge, Member, Reach, Roots, Walk
from pgont.model.graph import inverse
from pgont.model.logic import Variable

States = tuple[int, ...]
_NONE: Roots = frozenset()


class Climb(NamedTuple):
    """What is left of the atoms, and the pairs of arguments whose path is used up."""

    atoms: list[Atom]
    same: list[tuple[Argument, Argument]]


class _End(NamedTuple):
    """One end of a path, with its automaton read towards that end."""

    goals: frozenset[int]
    moves: dict[tuple[int, int], Labels]
    closed: Table

    def steps(self, reached: int) -> Iterator[tuple[int, Labels, list[Roots]]]:
        """Yield the states at a parent that lead to one at its successor, and what that takes."""
        waits = [
            (first, [roots]) for (first, last), roots in self.closed.items() if last == reached
        ]
        for arrival, classes in ((reached, []), *waits):
            for (state, onward), labels in self.moves.items():
                if onward == arrival:
                    yield state, labels, classes


def as_walk(atom: Edge | Walk, model: CanonicalModel) -> Walk:
    """Return the same atom as a walk."""
    if isinstance(atom, Walk):
        return atom
    finals = model.hierarchy.automaton(atom.role).finals
    return Walk(atom.role, frozenset((0,)), finals, atom.arguments)


def closing(atom: Edge | Walk, model: CanonicalModel) -> Roots:
    """Return the classes that guarantee the atom from an individual to itself."""
    own = model.hierarchy.loops(atom.role) if isinstance(atom, Edge) else _NONE
    if not (closed := returns(atom.role, model).closed):
        return own
    walk = as_walk(atom, model)
    return own.union(*(closed.get(pair, _NONE) for pair in product(walk.starts, walk.ends)))


def climbs(
    leaf: Variable,
    atoms: Sequence[Edge | Walk],
    classes: list[Roots],
    top: Variable,
    model: CanonicalModel,
) -> Iterator[Climb]:
    """Yield the ways to replace a leaf's paths and classes by those of `top`, an ancestor."""
    walks = [as_walk(atom, model) for atom in atoms]
    sides = [(walk, side) for walk in walks for side in (0, 1) if walk.arguments[side] == leaf]
    ends = [_end(walk, side, model) for walk, side in sides]
    for states, roots in _ancestors(ends, classes, model).items():
        at = dict(zip(sides, states, strict=True))
        options = [list(_rests(_moved(walk, at, top), model)) for walk in walks]
        for rests in product(*options):
            kept = [rest for rest in rests if not isinstance(rest, tuple)]
            same = [rest for rest in rests if isinstance(rest, tuple)]
            yield Climb([*kept, Member(roots, (top,))], same)


def from_their_ends(
    atoms: tuple[Atom, ...], ancestors: set[Variable], model: CanonicalModel
) -> tuple[Atom, ...]:
    """Search backwards from an ancestor that has one path and one class, and not for all pairs."""
    for top in sorted(ancestors, key=lambda variable: variable.name):
        match [atom for atom in atoms if top in atom.arguments]:
            case [Edge() as edge, Member() as member] if edge.arguments != (top, top):
                start, role = towards(top, edge)
                moves, finals = model.hierarchy.automaton(role)
                states = range(1 + max(onward for _, _, onward in moves))
                roots = tuple(member.roots if state in finals else _NONE for state in states)
                if not model.hierarchy.roles[role].reflexive:
                    rest = (atom for atom in atoms if top not in atom.arguments)
                    atoms = (*rest, Reach(role, roots, (start,)))
    return atoms


def towards(leaf: Variable, path: Edge | Walk) -> tuple[Argument, int]:
    """Return a path's other end, and the role from there to the leaf."""
    subject, target = path.arguments
    return (subject, path.role) if target == leaf else (target, inverse(path.role))


def _end(walk: Walk, side: int, model: CanonicalModel) -> _End:
    moves, closed = model.hierarchy.automaton(walk.role).moves, returns(walk.role, model).closed
    if not side:
        moves = [(onward, inverse(label), state) for state, label, onward in moves]
        closed = {(last, first): roots for (first, last), roots in closed.items()}
    roles = model.hierarchy.roles
    down = (move for move in moves if roles[move[1]].has_successors or roles[move[1]].has_values)
    return _End(walk.ends if side else walk.starts, labels_between(down), closed)


def _ancestors(
    ends: list[_End], classes: list[Roots], model: CanonicalModel
) -> dict[States, Roots]:
    """For the states that the paths can be in at an ancestor, return its classes."""
    found: dict[States, Roots] = {}
    pending = [(states, classes) for states in product(*(sorted(end.goals) for end in ends))]
    for reached, below in pending:
        for steps in product(*(list(e.steps(q)) for e, q in zip(ends, reached, strict=True))):
            states = tuple(state for state, _, _ in steps)
            needed = [*below, *(roots for _, _, waits in steps for roots in waits)]
            roots = model.sources([labels for _, labels, _ in steps], needed)
            if new := model.beyond(roots, found.get(states, _NONE)):
                found[states] = found.get(states, _NONE) | new
                pending.append((states, [new]))
    return found


def _moved(walk: Walk, at: dict[tuple[Walk, int], int], top: Variable) -> Walk:
    (subject, target), starts, ends = walk.arguments, walk.starts, walk.ends
    if (walk, 0) in at:
        subject, starts = top, frozenset((at[walk, 0],))
    if (walk, 1) in at:
        target, ends = top, frozenset((at[walk, 1],))
    return Walk(walk.role, starts, ends, (subject, target))


def _rests(walk: Walk, model: CanonicalModel) -> Iterator[Atom | tuple[Argument, Argument]]:
    """Yield the ends of a walk if it may have no edge, and an atom if it may have some."""
    if walk.starts & walk.ends:
        yield walk.arguments
        if walk.arguments[0] == walk.arguments[1]:
            return
    moves, finals = model.hierarchy.automaton(walk.role)
    first = {move[1:] for move in moves if move[0] in walk.starts}
    if walk.ends == finals and first == {move[1:] for move in moves if move[0] == 0}:
        yield Edge(walk.role, walk.arguments)
        return
    reached = [onward for _, onward in first]
    for state in reached:
        reached += {move[2] for move in moves if move[0] == state}.difference(reached)
    if not walk.ends.isdisjoint(reached):
        yield walk
