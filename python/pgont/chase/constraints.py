"""The steps for what must not hold."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, product

from pgont.answering import Unfolder
from pgont.answering.logic.atoms import FIRST, SECOND, positions, variables_of
from pgont.answering.logic.rules import Rule
from pgont.chase.conflicts import MAX_CONFLICTS, Conflict, why_empty
from pgont.chase.deltas import Delta
from pgont.chase.steps import LAST, Step, encoded
from pgont.chase.workspace import Workspace
from pgont.model.graph import NOTHING_NODE
from pgont.relational import functions as f
from pgont.relational.expressions import integers
from pgont.relational.relations import Duplicates, select_from, union


def constraint_steps(unfolder: Unfolder, constraint: Rule) -> Iterator[Step]:
    """Yield a constraint's step. A pairwise one gets a step for each pair that data can bear on."""
    if not constraint.is_pairwise:
        yield ConstraintStep(unfolder, constraint)
        return
    atoms = constraint.body.atoms
    found = {place: edges for place, atom in enumerate(atoms) if (edges := unfolder.atom(atom))}
    from_data = {place for place, edges in found.items() if any(edge.origins for edge in edges)}
    pairs = chain(combinations(from_data, 2), product(from_data, found.keys() - from_data))
    for first, second in sorted(map(sorted, pairs)):
        body = constraint.body._replace(atoms=(atoms[first], atoms[second]))
        yield ConstraintStep(unfolder, replace(constraint, body=body, is_pairwise=False))


class ConstraintStep(Step):
    """Lists the matches as conflicts."""

    priority = 3

    def __init__(self, unfolder: Unfolder, constraint: Rule) -> None:
        body = constraint.body
        unknown = unfolder.maybe_unknown(body.atoms, variables_of(body.tests))
        shown = body.head or tuple(v for v in variables_of(body.atoms) if v not in unknown)
        branches = unfolder.query(body._replace(head=shown))
        if not constraint.id:
            # The reasoner has checked what involves no data.
            branches = [branch for branch in branches if branch.origins]
        super().__init__(unfolder.program, branches, ())
        self._constraint = constraint
        self._variables = positions(len(shown))
        self.tells_apart = self._tells_apart(constraint)
        self.priority = 3 if body.is_monotone else LAST

    def is_waiting(self, space: Workspace) -> bool:
        return not (space.afresh or self._constraint.body.is_monotone)

    def apply(self, space: Workspace, delta: Delta | None) -> None:
        delta = delta if self._constraint.body.is_monotone else None
        if branches := space.possible(delta.of(self.branches) if delta else self.branches):
            matches = select_from(encoded(branches, self._variables, self.program))
            kind = self._constraint.kind.replace("rule", "constraint")
            for terms in space.read(matches._replace(limit=MAX_CONFLICTS), few=bool(delta)):
                about = tuple(map(str, terms))
                space.found(Conflict(kind, self._constraint.text, about, self.origins))


class EmptyClassStep(Step):
    """Lists the individuals that the data puts in a class which can have no members."""

    priority = 3

    def __init__(self, unfolder: Unfolder) -> None:
        program = unfolder.program
        by_column = program.mappings.by_column and program.hierarchy.has_unsatisfiable
        told = unfolder.told_classes(frozenset((NOTHING_NODE,)))
        mapped = [b for b, classes, _ in told if classes or (by_column and b.origins.mappings)]
        super().__init__(program, mapped, ())

    def apply(self, space: Workspace, delta: Delta | None) -> None:
        if branches := space.possible(delta.of(self.branches) if delta else self.branches):
            ontology = self.program.ontology
            parts = (
                b.select((b.encoded(FIRST, ontology), *b.terms[SECOND].slots)) for b in branches
            )
            told = select_from(union(parts), Duplicates.DROP)
            is_empty = f.IS_UNDER(told.outputs[1], integers([NOTHING_NODE]), self.program.name)
            query = told._replace(conditions=(is_empty,), limit=MAX_CONFLICTS)
            for term, node in space.read(query, few=bool(delta)):
                reason = why_empty(self.program, int(node or 0))
                space.found(Conflict("unsatisfiable", reason, (str(term),), self.origins))
