"""The members of roots that are not all the ontology's: conjunctions, and trees of the query."""

from typing import Protocol

from pgont.answering.canonical.reaching import Reaching
from pgont.answering.logic.atoms import FIRST, SECOND, Edge, Roots
from pgont.answering.unfolding import paths
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.joins import bound, conjoin, simplified
from pgont.relational.relations import Recursion, Shared


class Members(paths.Steps, Protocol):
    """The part of unfolding that this is built on."""

    def members(self, roots: Roots) -> list[Branch]:
        """Return the members of any of the ontology's classes."""

    def atom(self, atom: Edge) -> list[Branch]:
        """Return the matches of an edge."""


class Membership:
    """Unfolds roots. A tree's paths are followed once, however many guarantees ask for them."""

    def __init__(self, unfolder: Members) -> None:
        self._unfolder = unfolder
        self._model = unfolder.program.model
        self._comparer = unfolder.program.comparer
        self._found: dict[Reaching, list[Branch]] = {}

    def of(self, roots: Roots) -> list[Branch]:
        """Return the members, at `FIRST`."""
        found = []
        for unions in self._model.products(roots):
            members = list(map(self._of_union, unions))
            found += conjoin(members, [FIRST], self._comparer) if members[1:] else members[0]
        return found

    def _of_union(self, roots: Roots) -> list[Branch]:
        plain = frozenset(node for node in roots if node >= 0)
        found = self._unfolder.members(plain) if plain else []
        for path in filter(None, map(self._model.path_of, sorted(roots - plain))):
            if path not in self._found:
                self._found[path] = simplified(self._along(path))
            found = [*found, *map(Branch.fresh, self._found[path])]
        return found

    def _along(self, path: Reaching) -> list[Branch]:
        role, state, end = path
        beneath, alike = self._model.beneath(role, end), self._model.alike(role)
        if not self._model.hierarchy.is_simple(role):
            given = {at: self.of(roots) for at, roots in beneath.items() if alike[at] == at}
            found = paths.leading_to(self._unfolder, role, state, self.of(end), given)
            return list(map(_shared, found))
        unions = [self._unfolder.atom(Edge(role, (FIRST, SECOND)))]
        if unions[0] and not self._model.hierarchy.is_universal(end):
            unions.append(bound(self.of(end), [SECOND], self._comparer))
        return conjoin(unions, [FIRST], self._comparer) + self.of(beneath.get(state, frozenset()))


def _shared(branch: Branch) -> Branch:
    """Name a recursive query, so that the statement has it once."""
    sources = branch.rows.sources
    named = {a: Shared(s, False) if isinstance(s, Recursion) else s for a, s in sources.items()}
    return branch._replace(rows=branch.rows._replace(sources=named))
