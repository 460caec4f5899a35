"""Unfolding rules and definitions into a query, so that it reads no store.

A store is the union of its rules' bodies. A goal that is met again within itself is recursive. If
no join has it twice, the recursion is linear, and becomes a recursive query.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence

from pgont.answering.logic.atoms import FIRST, SECOND, Roots, positions
from pgont.answering.logic.rules import Rule, X, Y, on_classes
from pgont.answering.terms import shapes
from pgont.answering.terms.shapes import NODE_SHAPE, Shape
from pgont.answering.unfolding import paths, producers
from pgont.answering.unfolding.branches import Branch, union_of
from pgont.answering.unfolding.data_values import DataValues
from pgont.answering.unfolding.joins import conjoin, simplified
from pgont.answering.unfolding.producers import Producer, Shapes
from pgont.answering.unfolding.program import Program
from pgont.answering.unfolding.queries import Unfolder
from pgont.mapping.names import Predicate
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.expressions import FALSE, integers, null
from pgont.relational.relations import (
    WORKING,
    Duplicates,
    Recursion,
    Relation,
    Select,
    Table,
    Union,
    children,
    expressions_of,
    new_alias,
    subqueries_in,
    tables_in,
)
from pgont.relational.substitution import rewritten

#: The budget of one query: how often it may unfold a rule, and how many tables one goal may read.
MAX_RULES, MAX_TABLES = 60, 300


class NeedsFactsError(Exception):
    """The query cannot be had from the rows by one statement of a bearable size."""


class Inliner(Unfolder):
    """Turns queries into branches that read the rules' bodies in place of stores."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, opens=True)
        if self._flow.mergeable:
            raise NeedsFactsError
        self._budget = MAX_RULES
        #: The goals that are being unfolded, each with a branch that stands for it.
        self._open: dict[Hashable, Branch] = {}

    def _has_data(self, predicate: Predicate) -> bool:
        return bool(self._flow.from_data(predicate) or self._flow.asserted(predicate))

    def _spend(self, rules: int) -> None:
        self._budget -= rules
        if self._budget < 0:
            raise NeedsFactsError

    # Users' rules, and the axioms that amount to rules.

    def _from_data(self, predicate: Predicate) -> list[Producer]:
        if predicate not in self._flow.stores:
            return self._flow.mapped(predicate)
        held = [self._flow.at(predicate, index) for index in range(predicate.arity)]
        found = self._goal(predicate, held, lambda: list(self._concluded(predicate)))
        return list(map(producers.fixed, found))

    def _concluded(self, predicate: Predicate) -> Iterator[Branch]:
        yield from map(Producer.fresh, self._flow.mapped(predicate))
        for rule in self.program.rules:
            for fact in (fact for fact in rule.facts if fact.predicate == predicate):
                if not set(rule.existentials).isdisjoint(fact.arguments):
                    raise NeedsFactsError
                self._spend(1)
                yield from self.query(rule.body._replace(head=fact.arguments))

    # Rules on classes.

    def members(self, roots: Roots, sought: frozenset[Roots] = frozenset()) -> list[Branch]:
        """Return the members, but for some that are only so because they are in a `sought` one."""
        flow, told = self._flow, self._told_members
        if not flow.derivable(roots):
            return told(roots)
        if flow.by_values(roots):
            raise NeedsFactsError
        held = flow.told(roots) | flow.derivable(roots)
        held |= {NODE_SHAPE} if self._hierarchy.has_individuals else frozenset()
        return self._goal(
            (roots, sought), [held], lambda: [*told(roots), *self._defined(roots, sought | {roots})]
        )

    def _defined(self, roots: Roots, sought: frozenset[Roots]) -> Iterator[Branch]:
        for rule in map(on_classes, self._hierarchy.rules_into(roots, MAX_RULES + 1)):
            yield from self._by_edge(rule) if rule.edges else self._by_conjunction(rule, sought)

    def _by_conjunction(self, rule: Rule, sought: frozenset[Roots]) -> list[Branch]:
        self._spend(1)
        premises = rule.classes(X)
        if any(self._hierarchy.is_under(n, goal) for goal in sought for (n,) in premises):
            return []
        unions = []
        for premise in premises:
            unions.append(self._bound(self.members(premise, sought), [FIRST]))
            if not unions[-1]:
                return []
        return conjoin(unions, [FIRST], self.comparer)

    def _by_edge(self, rule: Rule) -> list[Branch]:
        self._spend(1)
        hierarchy, (edge,), (filler,) = self._hierarchy, rule.edges, rule.classes(Y)
        edges = [b for label in sorted(hierarchy.subs(edge.role)) for b in self.single_edges(label)]
        if not edges or hierarchy.is_universal(filler):
            return [branch.keeping([FIRST]) for branch in edges]
        if not hierarchy.roles[edge.role].is_data:
            ends = self._bound(self.members(filler), [SECOND])
            return conjoin([edges, ends], [FIRST], self.comparer)
        values, name = DataValues(self.program, [edge.role]), self.program.name
        classes = (f.ABOVE(values.classes(branch.terms[SECOND]), name) for branch in edges)
        tests = (f.OVERLAPS(each, integers(filler)) for each in classes)
        return [b.filtered(test).keeping([FIRST]) for b, test in zip(edges, tests, strict=True)]

    # Recursion.

    def _goal(
        self, goal: Hashable, held: Sequence[Shapes], unfold: Callable[[], list[Branch]]
    ) -> list[Branch]:
        """Return the branches of a goal, whose positions can hold terms of some shapes."""
        if goal in self._open:
            return [self._open[goal].fresh()]
        itself = Table(f"ont_goal{new_alias()}")
        layout = dict(zip(positions(len(held)), map(shapes.common, held), strict=True))
        self._open[goal] = Branch.reading(itself, layout)
        found = simplified(unfold())
        del self._open[goal]
        if sum(1 for branch in found for _ in tables_in(branch.rows)) > MAX_TABLES:
            raise NeedsFactsError
        steps = [branch for branch in found if _degree(branch.rows, itself)]
        if not steps:
            return found
        if any(_degree(branch.rows, itself) > 1 for branch in steps):
            raise NeedsFactsError
        seeds = self._rows([branch for branch in found if branch not in steps], layout)
        step = rewritten(
            self._rows(steps, layout), node=lambda node: WORKING if _is(node, itself) else node
        )
        assert isinstance(step, Select)
        return [Branch.reading(Recursion(seeds, step), layout)]

    def _rows(self, branches: Sequence[Branch], layout: dict[Variable, Shape]) -> Select:
        """Return one half of a recursive query."""
        for branch in branches:
            for variable, shape in layout.items():
                if shapes.common((shape, branch.terms[variable].shape)) != shape:
                    raise NeedsFactsError
        model = Branch.reading(WORKING, layout)
        if not (slots := model.slots(layout)):
            raise NeedsFactsError
        rows = Select(tuple(null(slot.type) for slot in slots), conditions=(FALSE,))
        source = union_of(branches, layout, self.program.ontology) if branches else rows
        return Select(
            tuple(map(paths.exactly, slots)),
            dict.fromkeys(model.rows.sources, source),
            duplicates=Duplicates.KEEP,
        )


def _is(relation: Relation, table: Table) -> bool:
    return isinstance(relation, Table) and relation.sql == table.sql


def _degree(relation: Relation, table: Table) -> int:
    """Return how often one row of a relation can rest on a table: many, within a recursion."""
    within = (found.query for e in expressions_of(relation) for found in subqueries_in(e))
    degrees = [_degree(part, table) for part in (*children(relation), *within)]
    if isinstance(relation, Union):
        return max(degrees)
    return _is(relation, table) + sum(degrees) * (2 if isinstance(relation, Recursion) else 1)
