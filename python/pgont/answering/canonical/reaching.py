"""Classes that a query makes: "has a path of this role to a member of those classes".

A tree that hangs on a variable is one such class, and so gives no rewritings of its own. The path
of an unknown individual either stays beneath it, or *escapes* to its parent, which then is in such
a class itself. So a guarantee may ask for these classes, but only for those of smaller trees.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, reduce
from itertools import product
from typing import NamedTuple, TypeAlias

from pgont.answering.canonical.model import CanonicalModel, Labels, too_many
from pgont.answering.canonical.returns import Table, labels_between, returns
from pgont.answering.logic.atoms import Roots
from pgont.model.graph import inverse
from pgont.store.reader.hierarchy import EVERYTHING

#: The numbers of these classes start here and go down, far below those of conjunctions.
_FIRST = -(2**30)
#: In how many ways the paths of one individual may escape.
_MAX_ESCAPES = 500
_NONE: Roots = frozenset()

#: For some paths, the labels that the edge from the parent must have, and the parent's classes.
_Escapes: TypeAlias = frozenset[tuple[Labels, Roots]]
#: For each way to escape, the ontology's classes that the individual must be in besides.
_Ways: TypeAlias = dict[_Escapes, Roots]


class Reaching(NamedTuple):
    """A path of one edge or more takes a role's automaton from the state to a member of `end`."""

    role: int
    state: int
    end: Roots


class _Known(NamedTuple):
    """What the methods of the same names have returned."""

    beneath: dict[tuple[int, Roots], dict[int, Roots]]
    sources: dict[tuple[frozenset[Labels], frozenset[Roots]], Roots]
    ways: dict[Roots, _Ways]


class ReachingModel(CanonicalModel):
    """A canonical model in which roots may have such classes."""

    def reaching(self, role: int, classes: Sequence[Roots]) -> Roots:
        """Return the roots of what has the role to something that is in each of the unions."""
        end = reduce(self.intersection, classes, EVERYTHING)
        found = self._from(role, 0, end)
        return found | end if self.hierarchy.roles[role].reflexive else found

    def path_of(self, node: int) -> Reaching | None:
        """Return what a number stands for, if it is such a class."""
        return self._paths[_FIRST - node] if node <= _FIRST else None

    @cached_property
    def _paths(self) -> list[Reaching]:
        return []

    @cached_property
    def _known(self) -> _Known:
        return _Known({}, {}, {})

    def _from(self, role: int, state: int, end: Roots) -> Roots:
        """Return the roots of what has such a path, or is an end if the state is a final one."""
        found = end if state in self.hierarchy.automaton(role).finals else _NONE
        if end and (same := self.alike(role).get(state)) is not None:
            if (path := Reaching(role, same, end)) not in self._paths:
                self._paths.append(path)
                # What is too large should fail now, while the query can go another way.
                self.beneath(role, end)
            found |= {_FIRST - self._paths.index(path)}
        return found

    def alike(self, role: int) -> dict[int, int]:
        """For each state that has moves, return the first with the same ones."""
        moves, first = self.hierarchy.automaton(role).moves, dict[object, int]()
        return {
            state: first.setdefault(frozenset(m[1:] for m in moves if m[0] == state), state)
            for state in sorted({move[0] for move in moves})
        }

    def beneath(self, role: int, end: Roots) -> dict[int, Roots]:
        """For each state, return what guarantees a path that first goes down, and never leaves."""
        if (role, end) not in self._known.beneath:
            moves, finals = self.hierarchy.automaton(role)
            down = labels_between(m for m in moves if self._leads_on(m[1]))
            found: dict[int, Roots] = {}
            pending = [(final, end) for final in sorted(finals)]
            for reached, roots in pending:
                for arrival, there in self._with_waits(role, reached, roots):
                    for state in (at for at, onward in down if onward == arrival):
                        sources = self.sources([down[state, arrival]], [there])
                        if new := self.beyond(sources, found.get(state, _NONE)):
                            found[state] = found.get(state, _NONE) | new
                            pending.append((state, new))
            self._known.beneath[role, end] = found
        return self._known.beneath[role, end]

    def _leads_on(self, label: int) -> bool:
        role = self.hierarchy.roles[label]
        return role.has_successors or role.has_values

    def _closed(self, role: int) -> Table:
        if not self.hierarchy.is_simple(role):
            return returns(role, self).closed
        return {(0, 1): loops} if (loops := self.hierarchy.loops(role)) else {}

    def _with_waits(self, role: int, reached: int, roots: Roots) -> Iterator[tuple[int, Roots]]:
        """Yield the states that come to one at a member of the roots, without moving on."""
        yield reached, roots
        for (first, last), closed in self._closed(role).items():
            if last == reached and (both := self.intersection(closed, roots)):
                yield first, both

    def sources(self, edges: Collection[Labels], classes: Sequence[Roots]) -> Roots:
        """Return what guarantees one successor with a label of each set, and in each union."""
        if not any(map(self._has_paths, classes)):
            return super().sources(edges, classes)
        key = frozenset(edges), frozenset(classes)
        if key not in self._known.sources:
            found = _NONE
            for ways in product(*(self._ways(roots).items() for roots in classes)):
                escapes = [escape for each, _ in ways for escape in each]
                own = super().sources([*edges, *(e[0] for e in escapes)], [w[1] for w in ways])
                roots = reduce(self.intersection, (parent for _, parent in escapes), own)
                found |= self.beyond(roots, found)
            self._known.sources[key] = self.beyond(found, _NONE)
        return self._known.sources[key]

    def _has_paths(self, roots: Roots) -> bool:
        return min(roots, default=0) < 0 and any(min(self.parts(n)) <= _FIRST for n in roots)

    def _ways(self, roots: Roots) -> _Ways:
        """Return the ways in which an unknown individual can be in one of the classes."""
        if roots not in self._known.ways:
            plain = frozenset(node for node in roots if min(self.parts(node)) > _FIRST)
            found: _Ways = {frozenset(): plain} if plain else {}
            for node in sorted(roots - plain):
                if path := self.path_of(node):
                    _gather(found, self._ways_along(path))
                else:
                    parts = (self._ways(frozenset((part,))) for part in self.parts(node))
                    _gather(found, reduce(self._both_ways, parts))
            self._known.ways[roots] = found
        return self._known.ways[roots]

    def _ways_along(self, path: Reaching) -> _Ways:
        (role, start, end), found = path, dict[_Escapes, Roots]()
        moves, finals = self.hierarchy.automaton(role)
        up = labels_between(
            (at, inverse(label), onward)
            for at, label, onward in moves
            if self.hierarchy.roles[inverse(label)].has_successors
        )
        waits = [
            (last, each) for (first, last), each in self._closed(role).items() if first == start
        ]
        for number, (state, closed) in enumerate([(start, EVERYTHING), *waits]):
            here = self.beneath(role, end).get(state, _NONE)
            here |= end if number and state in finals else _NONE
            _gather(found, self._ways(self.intersection(closed, here)))
            for onward in (to for at, to in up if at == state):
                escape = up[state, onward], self._from(role, onward, end)
                _gather(found, {frozenset((escape,)): closed})
        return found

    def _both_ways(self, one: _Ways, other: _Ways) -> _Ways:
        if len(one) * len(other) > _MAX_ESCAPES:
            raise too_many()
        found: _Ways = {}
        for (first, own), (second, more) in product(one.items(), other.items()):
            _gather(found, {first | second: self.intersection(own, more)})
        return found


def _gather(found: _Ways, more: _Ways) -> None:
    for escapes, roots in more.items():
        if roots:
            found[escapes] = found.get(escapes, _NONE) | roots
