"""Removing the variables that can match individuals which only an existential makes.

With `Doctor ⊑ ∃treats.Patient`, the query `q(x) :- treats(x, y), Patient(y)` also holds of any x in
a class that has a `treats` edge into `Patient` in the canonical model. Unknown individuals form
trees, so a variable that lands on a leaf has one neighbour, its parent. Each step picks such a
variable, makes its neighbours one, and replaces its atoms by the set of classes that guarantee it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pgont.answering.canonical.model import CanonicalModel
from pgont.answering.canonical.returns import labels_between
from pgont.answering.logic.atoms import (
    Argument,
    Atom,
    Edge,
    Fixed,
    Member,
    Reach,
    Roots,
    Walk,
    substitute,
    variables_of,
)
from pgont.answering.rewriting import climbing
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


def maybe_unknown(
    atoms: Sequence[Atom], kept: Iterable[Variable], model: CanonicalModel
) -> set[Variable]:
    """Return the variables that can match an individual which an existential makes."""
    h = model.hierarchy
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
        if model.leads_to_unknowns(role) or h.loops(role)
    }
    found = {variable for variable in free if variable in successors or variable not in anchored}
    # The parent of an unknown may be one too, whose own parent the query reaches by another edge.
    return reachable(found, lambda variable: free & neighbours[variable])


def rewritings(
    atoms: Sequence[Atom],
    seen: Sequence[Variable],
    unknown: set[Variable],
    model: CanonicalModel,
    has_edges: Callable[[int], bool] = lambda _: True,
) -> list[Rewriting]:
    """Return the atoms and all that they can be rewritten to. `seen` are the variables kept.

    `has_edges` tells whether a role can hold between known individuals. Where it cannot, there is
    only one way on.
    """
    found = [Rewriting(tuple(atoms), tuple(seen))]
    keys, rewriter = {(frozenset(atoms), found[0].images)}, _Rewriter(unknown, model, has_edges)
    for current in found:
        for step in rewriter.steps(current):
            if (key := (frozenset(step.atoms), step.images)) not in keys:
                keys.add(key)
                found.append(step)
            if len(found) > MAX_REWRITINGS:
                raise LimitError(
                    f"the query has more than {MAX_REWRITINGS:,} rewritings",
                    hint="Put some of its variables in the head, or split it.",
                )
    return found


class _Rewriter:
    def __init__(
        self, unknown: set[Variable], model: CanonicalModel, has_edges: Callable[[int], bool]
    ) -> None:
        self._unknown = set(unknown)
        #: The variables that have climbed as far as they need to, until one of their paths is gone.
        self._waiting: set[Variable] = set()
        self._model = model
        self._has_edges = has_edges

    def steps(self, current: Rewriting) -> Iterator[Rewriting]:
        """Yield what one step makes of a rewriting."""
        if leaf := self._surely_unknown(current.atoms):
            yield from self._eliminate(current, leaf)
            return
        for atom in (each for each in current.atoms if isinstance(each, Edge | Walk)):
            is_free = any(a in self._unknown or a in self._waiting for a in atom.arguments)
            if is_free and (roots := climbing.closing(atom, self._model)):
                rest = [other for other in current.atoms if other != atom]
                loop = Member(roots, atom.arguments[:1])
                yield from self._unified([*rest, loop], [atom.arguments], current.images)
        for variable in variables_of(current.atoms):
            if variable in self._unknown:
                yield from self._eliminate(current, variable)

    def _surely_unknown(self, atoms: Sequence[Atom]) -> Variable | None:
        """Return a variable with one edge, which only an existential of its neighbour can give."""
        paths = [atom for atom in atoms if isinstance(atom, Edge | Walk)]
        degrees = Counter(end for path in paths for end in path.arguments)
        for edge in (path for path in paths if isinstance(path, Edge)):
            for end, role in zip(edge.arguments, (inverse(edge.role), edge.role), strict=True):
                is_leaf = end in self._unknown and degrees[end] == 1
                if is_leaf and not (self._has_edges(role) or may_return(role, self._model)):
                    assert isinstance(end, Variable)
                    return end
        return None

    def _eliminate(self, current: Rewriting, leaf: Variable) -> Iterator[Rewriting]:
        rest: list[Atom] = []
        classes, paths = [], []
        for atom in current.atoms:
            if leaf not in atom.arguments:
                rest.append(atom)
            elif isinstance(atom, Member):
                classes.append(atom.roots)
            elif isinstance(atom, Reach):
                classes.append(atom.roots[0])
            elif isinstance(atom, Edge | Walk):
                paths.append(atom)
            else:
                return
        options = [(classes, paths)]
        # A constant beside the leaf is its parent, or else the value that a `hasValue` gives it.
        fixed = [p for p in paths if not all(isinstance(a, Variable) for a in p.arguments)]
        valued = [self._valued(path, leaf) for path in fixed]
        if valued and all(valued):
            options.append(([*classes, *valued], [path for path in paths if path not in fixed]))
        for wanted, ways in options:
            for atoms, same in self._replacements(leaf, ways, wanted):
                yield from self._unified([*rest, *atoms], same, current.images)

    def _valued(self, path: Edge | Walk, leaf: Variable) -> Roots:
        constant, role = climbing.towards(leaf, path)
        assert not isinstance(constant, Variable)
        if isinstance(path, Walk):
            return frozenset()
        return _having_value(inverse(role), constant, self._model.hierarchy)

    def _replacements(
        self, leaf: Variable, paths: list[Edge | Walk], classes: list[Roots]
    ) -> Iterator[tuple[list[Atom], Sequence[Sequence[Argument]]]]:
        """Yield atoms for a leaf's paths and classes, with the arguments that become one."""
        model, top = self._model, Variable(f"{leaf.name} top")
        parents = [climbing.towards(leaf, path) for path in paths]
        neighbours, roles = [end for end, _ in parents], {role for _, role in parents}
        if all(map(model.hierarchy.is_simple, roles)):
            if leaf in neighbours:
                return
        elif len(paths) > 1 or isinstance(paths[0], Walk) or model.ascends(min(roles)):
            self._waiting.add(top)
            yield from climbing.climbs(leaf, paths, classes, top, model)
            return
        elif leaf in neighbours:
            return
        if found := guarantee(roles, classes, neighbours[0] if neighbours else top, model):
            yield [found], [neighbours] if neighbours else []

    def _unified(
        self, atoms: list[Atom], groups: Sequence[Sequence[Argument]], images: tuple[Argument, ...]
    ) -> Iterator[Rewriting]:
        """Yield the atoms with each group made one, unless it has two different constants."""
        while groups:
            same, *groups = groups
            fixed = [
                a.constant if isinstance(a, Term) else a
                for a in same
                if not isinstance(a, Variable)
            ]
            if not all(are_same(fixed[0], other) for other in fixed[1:]):
                return
            kept = min(same, key=self._preference)
            if isinstance(kept, Variable) and kept in self._waiting:
                self._unknown.add(kept := Variable(f"{kept.name} again"))
            replaced = dict.fromkeys(same, kept)
            atoms = [substitute(atom, replaced) for atom in atoms]
            images = tuple(replaced.get(image, image) for image in images)
            groups = [[replaced.get(each, each) for each in group] for group in groups]
        yield Rewriting(tuple(dict.fromkeys(atoms)), images)

    def _preference(self, argument: Argument) -> tuple[bool, bool, bool, str]:
        return (
            isinstance(argument, Variable),
            argument in self._waiting,
            argument in self._unknown,
            getattr(argument, "name", None) or "",
        )


def may_return(role: int, model: CanonicalModel) -> bool:
    """Tell whether a path of the role can stay at an individual, or go up from an unknown one."""
    return bool(model.hierarchy.loops(role)) or model.ascends(role)


def guarantee(
    roles: set[int], classes: list[Roots], top: Argument, model: CanonicalModel
) -> Atom | None:
    """Return what gives `top` a descendant in the classes, by all the roles at once.

    They are simple, or there is one, whose paths only go down.
    """
    h = model.hierarchy
    if not roles:
        labels = [frozenset(model.descending)]
        roots = new = model.sources(labels, classes)
        while new := new and model.beyond(model.sources(labels, [new]), roots):
            roots |= new
    elif not h.is_simple(role := min(roles)):
        by_state = _along_paths(role, classes, model)
        return Reach(role, by_state, (top,)) if any(by_state) else None
    else:
        roots = model.sources(list(map(h.subs, roles)), classes)
    return Member(roots, (top,)) if roots else None


def _along_paths(role: int, classes: list[Roots], model: CanonicalModel) -> tuple[Roots, ...]:
    """Walk a role's automaton backwards through the canonical model."""
    moves, finals = model.hierarchy.automaton(role)
    labels = labels_between(moves)
    roots: list[Roots] = [frozenset()] * (1 + max(max(pair) for pair in labels))
    pending = [(final, classes) for final in sorted(finals)]
    for reached, targets in pending:
        for (state, onward), group in labels.items():
            found = model.sources([group], targets) if onward == reached else frozenset[int]()
            if new := model.beyond(found, roots[state]):
                roots[state] |= new
                pending.append((state, [new]))
    return tuple(roots)


def _having_value(role: int, constant: Fixed, h: Hierarchy) -> Roots:
    edges = [edge for label in h.subs(role) for edge in h.value_edges(label)]
    constant = pinned(constant) if edges else constant
    if isinstance(constant, Individual):
        return frozenset(edge.source for edge in edges if edge.target == constant.node)
    return frozenset(edge.source for edge in edges if edge.literal == constant)
