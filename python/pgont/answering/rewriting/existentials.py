"""Removing the variables that can match individuals which only an existential makes.

With `Doctor ⊑ ∃treats.Patient`, the query `q(x) :- treats(x, y), Patient(y)` also holds of any x in
a class that has a `treats` edge into `Patient` in the canonical model. Unknown individuals form
trees, so a variable that lands on a leaf has one neighbour, its parent. Each step picks such a
variable, makes its neighbours one, and replaces its atoms by the set of classes that guarantee it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pgont.answering.logic.atoms import (
    Argument,
    Atom,
    Edge,
    Fixed,
    Member,
    Reach,
    Roots,
    substitute,
    variables_of,
)
from pgont.answering.terms.comparing import are_same, pinned
from pgont.answering.terms.shapes import Term
from pgont.model.errors import LimitError
from pgont.model.graph import inverse
from pgont.model.logic import Individual, Variable
from pgont.model.searches import reachable
from pgont.store.reader.hierarchy import Hierarchy

MAX_REWRITINGS = 2_000


class Rewriting(NamedTuple):
    """Atoms, and what became of each variable that the rest of the query sees."""

    atoms: tuple[Atom, ...]
    images: tuple[Argument, ...]


def maybe_unknown(atoms: Sequence[Atom], kept: Iterable[Variable], h: Hierarchy) -> set[Variable]:
    """Return the variables that can match an individual which an existential makes."""
    others = [atom for atom in atoms if not isinstance(atom, Edge | Member)]
    free = set(variables_of(atoms)) - set(kept) - set(variables_of(others))
    if not free or not h.has_existentials:
        return set()
    edges = [atom for atom in atoms if isinstance(atom, Edge)]
    neighbours = defaultdict[Argument, set[Argument]](set)
    for edge in edges:
        for end in edge.arguments:
            neighbours[end].update(edge.arguments)
    # What hangs on a known variable can only be unknown as somebody's successor.
    anchored = reachable(set[Argument](variables_of(atoms)) - free, neighbours.__getitem__)
    successors = {
        end
        for edge in edges
        for end, role in zip(edge.arguments, (inverse(edge.role), edge.role), strict=True)
        if h.leads_to_unknowns(role) or h.loops(role)
    }
    found = {variable for variable in free if variable in successors or variable not in anchored}
    # The parent of an unknown may be one too, whose own parent the query reaches by another edge.
    return reachable(found, lambda variable: free & neighbours[variable])


def rewritings(
    atoms: Sequence[Atom],
    seen: Sequence[Variable],
    unknown: set[Variable],
    h: Hierarchy,
    has_edges: Callable[[int], bool] = lambda _: True,
) -> list[Rewriting]:
    """Return the atoms and all that they can be rewritten to. `seen` are the variables kept.

    `has_edges` tells whether a role can hold between known individuals. Where it cannot, there is
    only one way on.
    """
    found = [Rewriting(tuple(atoms), tuple(seen))]
    keys = {(frozenset(atoms), found[0].images)}
    for current in found:
        leaf = _surely_unknown(current.atoms, unknown, h, has_edges)
        for step in _eliminate(current, leaf, unknown, h) if leaf else _steps(current, unknown, h):
            if (key := (frozenset(step.atoms), step.images)) not in keys:
                keys.add(key)
                found.append(step)
        if len(found) > MAX_REWRITINGS:
            raise LimitError(
                f"the query has more than {MAX_REWRITINGS:,} rewritings",
                hint="Put some of its variables in the head, or split it.",
            )
    return found


def _surely_unknown(
    atoms: Sequence[Atom], unknown: set[Variable], h: Hierarchy, has_edges: Callable[[int], bool]
) -> Variable | None:
    """Return a variable with one edge, which only an existential of its neighbour can give."""
    edges = [atom for atom in atoms if isinstance(atom, Edge)]
    degrees = Counter(end for edge in edges for end in edge.arguments)
    for edge in edges:
        for end, role in zip(edge.arguments, (inverse(edge.role), edge.role), strict=True):
            is_leaf = end in unknown and degrees[end] == 1
            if is_leaf and not (
                has_edges(role) or h.loops(role) or h.leads_to_unknowns(inverse(role))
            ):
                assert isinstance(end, Variable)
                return end
    return None


def _steps(current: Rewriting, unknown: set[Variable], h: Hierarchy) -> Iterator[Rewriting]:
    for atom in current.atoms:
        if isinstance(atom, Edge) and unknown.intersection(atom.arguments) and h.loops(atom.role):
            rest = [other for other in current.atoms if other != atom]
            loop = Member(h.loops(atom.role), atom.arguments[:1])
            yield from _unified([*rest, loop], atom.arguments, current.images, unknown)
    for variable in variables_of(current.atoms):
        if variable in unknown:
            yield from _eliminate(current, variable, unknown, h)


def _eliminate(
    current: Rewriting, leaf: Variable, unknown: set[Variable], h: Hierarchy
) -> Iterator[Rewriting]:
    rest, classes, parents = [], [], []
    for atom in current.atoms:
        if leaf not in atom.arguments:
            rest.append(atom)
        elif isinstance(atom, Member):
            classes.append(atom.roots)
        elif isinstance(atom, Reach):
            classes.append(atom.roots[0])
        elif isinstance(atom, Edge) and atom.arguments != (leaf, leaf):
            subject, target = atom.arguments
            parents.append((subject, atom.role) if target == leaf else (target, inverse(atom.role)))
        else:
            return
    # A constant beside the leaf is its parent, or else the value that a `hasValue` gives it.
    valued = [
        _having_value(inverse(role), neighbour, h)
        for neighbour, role in parents
        if not isinstance(neighbour, Variable)
    ]
    options = [(classes, parents)]
    if valued and all(valued):
        options.append(([*classes, *valued], [p for p in parents if isinstance(p[0], Variable)]))
    for wanted, neighbours in options:
        top = neighbours[0][0] if neighbours else Variable(f"{leaf.name} top")
        if found := guarantee({role for _, role in neighbours}, wanted, top, h):
            same = [neighbour for neighbour, _ in neighbours]
            yield from _unified([*rest, found], same, current.images, unknown)


def guarantee(roles: set[int], classes: list[Roots], top: Argument, h: Hierarchy) -> Atom | None:
    """Return what gives `top` a successor in the classes, by all the roles at once."""
    if not roles:
        labels = [label for label, role in h.roles.items() if role.has_successors]
        roots = new = h.sources(labels, classes)
        while new := new and h.sources(labels, [new]) - roots:
            roots |= new
    elif len(roles) == 1 and not h.is_simple(role := min(roles)):
        by_state = _along_paths(role, classes, h)
        return Reach(role, by_state, (top,)) if any(by_state) else None
    else:
        roots = h.sources(frozenset.intersection(*map(h.subs, roles)), classes)
    return Member(roots, (top,)) if roots else None


def _along_paths(role: int, classes: list[Roots], h: Hierarchy) -> tuple[Roots, ...]:
    """Walk a role's automaton backwards through the canonical model."""
    moves, finals = h.automaton(role)
    labels: dict[tuple[int, int], set[int]] = {}
    for state, label, onward in moves:
        labels.setdefault((state, onward), set()).add(label)
    roots: list[Roots] = [frozenset()] * (1 + max(max(pair) for pair in labels))
    pending = [(final, classes) for final in sorted(finals)]
    for reached, targets in pending:
        for (state, onward), group in labels.items():
            if onward == reached and (new := h.sources(group, targets) - roots[state]):
                roots[state] |= new
                pending.append((state, [new]))
    return tuple(roots)


def _having_value(role: int, constant: Fixed, h: Hierarchy) -> Roots:
    edges = [edge for label in h.subs(role) for edge in h.value_edges(label)]
    constant = pinned(constant) if edges else constant
    if isinstance(constant, Individual):
        return frozenset(edge.source for edge in edges if edge.target == constant.node)
    return frozenset(edge.source for edge in edges if edge.literal == constant)


def _unified(
    atoms: list[Atom],
    same: Sequence[Argument],
    images: tuple[Argument, ...],
    unknown: set[Variable],
) -> Iterator[Rewriting]:
    """Yield the atoms with the arguments made one, unless two of them are different constants."""
    fixed = [a.constant if isinstance(a, Term) else a for a in same if not isinstance(a, Variable)]
    if not all(are_same(fixed[0], other) for other in fixed[1:]):
        return

    def preference(argument: Argument) -> tuple[bool, bool, str]:
        return (
            isinstance(argument, Variable),
            argument in unknown,
            getattr(argument, "name", None) or "",
        )

    replaced = dict.fromkeys(same, min(same, key=preference)) if same else {}
    yield Rewriting(
        tuple(dict.fromkeys(substitute(atom, replaced) for atom in atoms)),
        tuple(replaced.get(image, image) for image in images),
    )
