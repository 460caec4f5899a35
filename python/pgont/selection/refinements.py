"""ECL's refinements.

Most ask only that something exists, with all its subtypes allowed, and a few set operations on the
graph answer them. For the others those operations narrow the field, and each concept that is left
is checked against its definition.
"""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Set
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias

from pgont.model.graph import role
from pgont.selection.definitions import Definitions, Pair
from pgont.selection.ecl_syntax import Attribute, Constraint, Group
from pgont.selection.graph import Graph

_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SPACES = {Fraction: "number", str: "text", bool: "boolean"}

#: Is given a concept, and the attributes in question: all of its own, or those of one group.
_Test: TypeAlias = Callable[[int, Set[Pair]], bool]


class _Plan(NamedTuple):
    #: No other node can fit.
    candidates: set[int]
    #: Whether every candidate does.
    is_exact: bool
    test: _Test


class Refinements:
    """Narrows sets of concepts."""

    def __init__(
        self,
        graph: Graph,
        definitions: Definitions,
        group_labels: Set[int],
        evaluate: Callable[[Constraint], set[int]],
    ) -> None:
        self._graph = graph
        self._definitions = definitions
        self._group_labels = group_labels
        self._evaluate = evaluate

    def refine(self, concepts: set[int], refinement: Constraint) -> set[int]:
        """Return the concepts that fit a refinement."""
        plan = self._plan(refinement, in_group=False)
        concepts = concepts & plan.candidates
        if plan.is_exact:
            return concepts
        self._definitions.fetch(concepts, links=True)
        return {c for c in concepts if plan.test(c, self._definitions.of(c).pairs)}

    def values(self, concepts: set[int], attribute: Constraint) -> Counter[int]:
        """Count, for each value, the concepts that have it for an attribute."""
        labels = self._labels(attribute)
        self._definitions.fetch(concepts, links=True)
        return Counter(
            value
            for concept in concepts
            for value in {v for label, v in self._definitions.of(concept).pairs if label in labels}
        )

    def _labels(self, attribute: Constraint) -> set[int]:
        known = self._graph.roles.rows.keys() - self._group_labels
        if attribute == ("*",):
            return {label for label in known if label % 2 == 0}
        return known & set(map(role, self._evaluate(attribute)))

    def _plan(self, refinement: Constraint, *, in_group: bool) -> _Plan:
        if isinstance(refinement, Group):
            return self._group(refinement)
        if isinstance(refinement, Attribute):
            return self._attribute(refinement, in_group)
        plans = [self._plan(part, in_group=in_group) for part in refinement[1:]]
        join, quantify = (operator.and_, all) if refinement[0] == "and" else (operator.or_, any)
        return _Plan(
            reduce(join, (plan.candidates for plan in plans)),
            all(plan.is_exact for plan in plans),
            lambda concept, pairs: quantify(plan.test(concept, pairs) for plan in plans),
        )

    def _with_group(self, groups: set[int]) -> set[int]:
        return self._graph.having(self._group_labels, groups)

    def _counted(
        self, bounds: Attribute | Group, some: set[int], is_exact: bool, test: _Test
    ) -> _Plan:
        """Plan for a cardinality, given the candidates for "at least one"."""
        if is_exact and (bounds.least, bounds.most) == (0, 0):
            return _Plan(self._graph.everything - some, True, test)
        candidates = some if bounds.least else self._graph.everything
        return _Plan(candidates, is_exact and (bounds.least, bounds.most) == (1, math.inf), test)

    def _group(self, group: Group) -> _Plan:
        inner = self._plan(group.attributes, in_group=True)

        def test(concept: int, _pairs: Set[Pair]) -> bool:
            groups = self._definitions.of(concept).groups
            return group.least <= sum(inner.test(concept, g) for g in groups) <= group.most

        return self._counted(group, self._with_group(inner.candidates), inner.is_exact, test)

    def _attribute(self, attribute: Attribute, in_group: bool) -> _Plan:
        graph, least, most = self._graph, attribute.least, attribute.most
        values = self._allowed(attribute)
        if attribute.is_reversed:
            counts = self.values(graph.terms(values), attribute.name)
            field = set(counts) if least else graph.everything
            fitting = {node for node in field if least <= counts[node] <= most}
            return _Plan(fitting, True, lambda concept, _: concept in fitting)
        labels = self._labels(attribute.name)
        narrower = graph.roles.below(labels)
        some = graph.having(labels, graph.below(values))
        if not in_group:
            some = some | self._with_group(some)

        def test(_concept: int, pairs: Iterable[Pair]) -> bool:
            return least <= sum(label in labels and v in values for label, v in pairs) <= most

        # Otherwise a more specific attribute or value, which is not allowed, may displace a match.
        is_exact = narrower == labels and not graph.terms(graph.below(values) - values)
        # And a group that lacks something may be displaced by one that has it.
        return self._counted(attribute, some, is_exact and (least > 0 or not in_group), test)

    def _allowed(self, attribute: Attribute) -> set[int]:
        graph, wanted = self._graph, attribute.value
        if not isinstance(wanted, tuple):
            compare, space = _COMPARISONS[attribute.comparison], _SPACES[type(wanted)]
            found = (
                (n, value.content) for n, value in graph.values.items() if value.space == space
            )
            return {node for node, content in found if compare(content, wanted)}
        concepts = self._evaluate(wanted)
        if attribute.comparison == "!=":
            return graph.current_terms() - concepts
        return concepts | graph.values.keys() if wanted == ("*",) else concepts
