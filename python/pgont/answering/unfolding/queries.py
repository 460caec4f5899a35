"""Unfolding a query: its atoms are rewritten, unfolded one by one, joined and filtered."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.logic.atoms import (
    Argument,
    Atom,
    Edge,
    Member,
    Query,
    components,
    positions,
    variables_among,
    variables_of,
)
from pgont.answering.rewriting import climbing, containment, existentials, rolling, trees
from pgont.answering.rewriting.equations import solve_equations
from pgont.answering.unfolding import sharing
from pgont.answering.unfolding.atoms import AtomUnfolder
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.conditions import Conditions
from pgont.answering.unfolding.joins import conjoin, simplified
from pgont.model.errors import LimitError
from pgont.model.logic import Variable


class Unfolder(AtomUnfolder):
    """Turns a program's queries into branches."""

    def query(
        self, query: Query, mismatches: Mismatches | None = None, among: Branch | None = None
    ) -> list[Branch]:
        """Return the branches of a query. They give terms to `position(0)`, `position(1)`, …

        `among` has the only terms that are wanted at some positions, whose variables atoms have.
        """
        found = self._solved(solved := solve_equations(query), mismatches, among)
        if mismatches and not found and solved != query:
            # An equation that has been solved is no longer a test, which could tell why.
            self._solved(solve_equations(query, only_needed=True), mismatches, None)
        return found

    def _solved(
        self, query: Query, mismatches: Mismatches | None, among: Branch | None
    ) -> list[Branch]:
        head, atoms, tests = query
        kept = list(dict.fromkeys((*variables_among(head), *variables_of(tests))))
        unions = self._unions(atoms, kept)
        if among:
            images = [head[positions(len(head)).index(place)] for place in among.terms]
            unions.append(self._bound([among.in_order(among.terms.values())], images))
        conditions = Conditions(self.program, self._matches_within, mismatches, stores=self._stores)
        found = conditions.passing(conjoin(unions, kept, self.comparer), query)
        found = [self._with_terms(branch, positions(len(head)), head) for branch in found]
        return simplified(found) if tests or len(unions) > 1 else found

    def _unions(self, atoms: Sequence[Atom], kept: Sequence[Variable]) -> list[list[Branch]]:
        """Return unions whose join matches the atoms."""
        unknown = self.maybe_unknown(atoms, kept)
        groups = components(dict.fromkeys(atoms), unknown)
        return [
            union for group in self._needed(groups) for union in self._component(group, unknown)
        ]

    def _matches_within(self, atoms: Sequence[Atom], kept: Sequence[Variable]) -> list[Branch]:
        """Return the matches of the atoms in a negation or an aggregate."""
        return conjoin(self._unions(atoms, kept), kept, self.comparer)

    def maybe_unknown(self, atoms: Sequence[Atom], kept: Iterable[Variable]) -> set[Variable]:
        """Return the variables that can match an individual which an existential makes."""
        return existentials.maybe_unknown(atoms, kept, self.program.model)

    def rewritings(
        self, atoms: Sequence[Atom], seen: Sequence[Variable], unknown: set[Variable]
    ) -> list[existentials.Rewriting]:
        """Return all that atoms can be rewritten to, whatever the data. `seen` are kept."""
        return existentials.rewritings(atoms, seen, unknown, self.program.model)

    def _needed(self, groups: Iterable[list[Atom]]) -> Iterator[list[Atom]]:
        """Drop `owl:Thing(x)` where another atom already finds x."""
        bound: set[Argument] = set()
        for group in sorted(groups, key=self._is_trivial):
            if not self._is_trivial(group) or group[0].arguments[0] not in bound:
                yield group
            bound.update(argument for atom in group for argument in atom.arguments)

    def _is_trivial(self, group: list[Atom]) -> bool:
        atom = group[0]
        return (
            len(group) == 1
            and isinstance(atom, Member)
            and self._hierarchy.is_universal(atom.roots)
        )

    def _component(self, atoms: list[Atom], unknown: set[Variable]) -> list[list[Branch]]:
        """Return unions whose join matches atoms that unknown individuals tie together."""
        seen = [variable for variable in variables_of(atoms) if variable not in unknown]
        if len(seen) == len(variables_of(atoms)):
            return [self.atom(atoms[0])]
        if subtrees := trees.subtrees(atoms, unknown, self.program.model):
            return self._tree(atoms, subtrees)
        found = []
        rolled, rewritings = self.rolled_up(
            atoms, unknown, lambda each: self._worth_unfolding(each, seen, unknown)
        )
        for rewritten, images in rewritings:
            unions = [self.atom(group[0]) for group in self._needed([a] for a in rewritten)]
            for branch in conjoin(unions, variables_among(images), self.comparer):
                found.append(self._with_terms(branch, seen, images))
        found += sharing.under_other_names(self.program, self.atom, rolled, unknown)
        return [simplified(found)]

    def rolled_up(
        self,
        atoms: list[Atom],
        unknown: set[Variable],
        rewrite: Callable[[list[Atom]], list[existentials.Rewriting]],
    ) -> tuple[list[Atom], list[existentials.Rewriting]]:
        """Return atoms and their rewritings: with their trees as classes, if that gives fewer."""
        model = self.program.model
        twigs = rolling.twigs(atoms, unknown, model)
        first, second = (
            (twigs, []) if rolling.is_worth_rolling(atoms, twigs, model) else ([], twigs)
        )
        try:
            return (rolled := rolling.rolled_up(atoms, first, model)), rewrite(rolled)
        except LimitError:
            if not twigs:
                raise
        return (rolled := rolling.rolled_up(atoms, second, model)), rewrite(rolled)

    def _worth_unfolding(
        self, atoms: list[Atom], seen: list[Variable], unknown: set[Variable]
    ) -> list[existentials.Rewriting]:
        """Return the rewritings. Where each has recursive queries, it pays to leave some out."""
        hierarchy, model = self._hierarchy, self.program.model
        if all(hierarchy.is_simple(atom.role) for atom in atoms if isinstance(atom, Edge)):
            return existentials.rewritings(atoms, seen, unknown, model, self._has_edges)
        core = containment.core(existentials.Rewriting(tuple(atoms), tuple(seen)), hierarchy)
        found = existentials.rewritings(core.atoms, seen, unknown, model, self._has_edges)
        ancestors = {v for each in found for v in variables_of(each.atoms)} - {*variables_of(atoms)}
        return [
            each._replace(atoms=climbing.from_their_ends(each.atoms, ancestors, model))
            for each in containment.fewest(found, hierarchy)
        ]

    def _tree(self, atoms: list[Atom], subtrees: list[trees.Subtree]) -> list[list[Branch]]:
        below: dict[Argument, list[list[Branch]]] = defaultdict(list)
        for atom in atoms:
            if isinstance(atom, Member) and not self._is_trivial([atom]):
                below[atom.arguments[0]].append(self.atom(atom))
        for parent, edge, child, guarantee in subtrees:
            unions = [self.atom(edge), *below.pop(child, ())]
            if guarantee:
                in_data = conjoin(unions, variables_among([parent]), self.comparer)
                unions = [simplified(self.atom(guarantee) + in_data)]
            below[parent] += unions
        return below[subtrees[-1].parent]

    def _with_terms(
        self, branch: Branch, variables: Iterable[Variable], images: Iterable[Argument]
    ) -> Branch:
        terms = (
            branch.terms[i] if isinstance(i, Variable) else self.comparer.term(i) for i in images
        )
        return branch.giving(dict(zip(variables, terms, strict=True)))
