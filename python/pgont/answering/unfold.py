"""Unfolding a query: its atoms are rewritten, unfolded one by one, joined and filtered."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pgont.answering import filtering, rewrite, sharing, simplify
from pgont.answering.atoms import Argument, Atom, Member, Query, variables_among, variables_of
from pgont.answering.branches import Branch
from pgont.answering.joining import conjoin
from pgont.answering.producers import position
from pgont.answering.unfold_atoms import AtomUnfolder
from pgont.model.logic import Variable


class Unfolder(AtomUnfolder):
    """Turns a program's queries into branches."""

    def query(self, query: Query) -> list[Branch]:
        """Return the branches of a query. They give terms to `position(0)`, `position(1)`, …"""
        head, atoms, tests = filtering.solve_equations(query)
        kept = list(dict.fromkeys((*variables_among(head), *variables_of(tests))))
        unknown = self._maybe_unknown(atoms, kept)
        groups = rewrite.components(dict.fromkeys(atoms), unknown)
        unions = [self._component(group, unknown) for group in self._needed(groups)]
        found = []
        for branch in conjoin(unions, kept, self.comparer):
            passed: Branch | None = branch
            for test in tests:
                passed = passed and filtering.passing(
                    self.program, passed, test, stores=self._stores
                )
            if passed:
                found.append(self._with_terms(passed, map(position, range(len(head))), head))
        return simplify.without_contained(found)

    def _maybe_unknown(self, atoms: Sequence[Atom], kept: list[Variable]) -> set[Variable]:
        return rewrite.maybe_unknown(atoms, kept, self._hierarchy)

    def _needed(self, groups: list[list[Atom]]) -> Iterator[list[Atom]]:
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

    def _component(self, atoms: list[Atom], unknown: set[Variable]) -> list[Branch]:
        seen = [variable for variable in variables_of(atoms) if variable not in unknown]
        if len(seen) == len(variables_of(atoms)):
            return self.atom(atoms[0])
        found = []
        rewritings = rewrite.rewritings(atoms, seen, unknown, self._hierarchy, self._has_edges)
        for rewritten, images in rewritings:
            unions = [self.atom(group[0]) for group in self._needed([[a] for a in rewritten])]
            for branch in conjoin(unions, variables_among(images), self.comparer):
                found.append(self._with_terms(branch, seen, images))
        found += sharing.under_other_names(self.program, self.atom, atoms, unknown)
        return simplify.without_contained(found)

    def _with_terms(
        self, branch: Branch, variables: Iterable[Variable], images: Iterable[Argument]
    ) -> Branch:
        terms = {
            variable: branch.terms[i] if isinstance(i, Variable) else (self.comparer.term(i),)
            for variable, i in zip(variables, images, strict=True)
        }
        return replace(branch, terms=terms)
