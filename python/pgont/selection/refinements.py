"""ECL's refinements.

Most ask only that something exists, and a few set operations answer them. For the others those
operations narrow the field, and each concept that is left is checked against its definition.
"""

import math
import operator
from collections import Counter
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from pgont.datatypes import table
from pgont.model import snomed
from pgont.selection.definitions import Pair
from pgont.selection.ecl_syntax import Attribute, Constraint, Group
from pgont.selection.graph import Graph
from pgont.selection.searches import Searches
from pgont.selection.substrates import Substrate

_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SPACES = {Fraction: table.DECIMAL.space, Searches: table.STRING.space, bool: table.TRUTH.space}

#: Is given a concept, and the attributes in question: all of its own, or those of one group.
_Test: TypeAlias = Callable[[int, Collection[Pair]], bool]


class _Plan(NamedTuple):
    #: No other node can fit.
    candidates: set[int]
    #: Whether every candidate does.
    is_exact: bool
    test: _Test


class _Name(NamedTuple):
    """The attributes that a refinement is about. In SNOMED CT, *is a* may be one of them."""

    labels: set[int]
    has_is_a: bool


class Refinements:
    """Narrows sets of concepts."""

    def __init__(
        self,
        graph: Graph,
        substrate: Substrate,
        evaluate: Callable[[Constraint], set[int]],
        is_release: bool,
    ) -> None:
        self._graph = graph
        self._substrate = substrate
        self._evaluate = evaluate
        self._is_release = is_release

    def refine(self, concepts: set[int], refinement: Constraint) -> set[int]:
        """Return the concepts that fit a refinement."""
        plan = self._plan(refinement, concepts, in_group=False)
        concepts = concepts & plan.candidates
        if plan.is_exact:
            return concepts
        self._substrate.fetch(concepts)
        return {c for c in concepts if plan.test(c, self._substrate.definition(c).pairs)}

    def follow(self, concepts: set[int], attribute: Constraint) -> set[int]:
        """Return the concepts that these have as values of an attribute."""
        return self._graph.terms(self._values(concepts, self._name(attribute)))

    def _values(self, concepts: set[int], name: _Name) -> Counter[int]:
        """Count, for each value, the concepts that have it."""
        substrate = self._substrate
        substrate.fetch(concepts)
        counts: Counter[int] = Counter()
        for concept in concepts:
            own = {v for label, v in substrate.definition(concept).pairs if label in name.labels}
            counts.update(own.union(substrate.parents(concept)) if name.has_is_a else own)
        return counts

    def _name(self, attribute: Constraint) -> _Name:
        is_a = self._graph.with_iri(snomed.NAMESPACE + snomed.IS_A)
        if attribute == ("concept", snomed.IS_A) and (is_a or self._is_release):
            return _Name(set(), True)
        if attribute == ("*",):
            return _Name(self._substrate.labels(None), bool(is_a))
        attributes = self._evaluate(attribute)
        return _Name(self._substrate.labels(attributes), bool(is_a & attributes))

    def _plan(self, refinement: Constraint, field: set[int], *, in_group: bool) -> _Plan:
        if isinstance(refinement, Group):
            return self._group(refinement, field)
        if isinstance(refinement, Attribute):
            if refinement.is_reversed:
                return self._reversed(refinement, field)
            return self._attribute(refinement, field, in_group)
        plans = [self._plan(part, field, in_group=in_group) for part in refinement[1:]]
        join, quantify = (operator.and_, all) if refinement[0] == "and" else (operator.or_, any)
        return _Plan(
            reduce(join, (plan.candidates for plan in plans)),
            all(plan.is_exact for plan in plans),
            lambda concept, pairs: quantify(plan.test(concept, pairs) for plan in plans),
        )

    def _counted(self, bounds: Attribute | Group, some: _Plan, field: set[int]) -> _Plan:
        """Plan for a cardinality, given the candidates for "at least one"."""
        if bounds.least:
            return some._replace(is_exact=some.is_exact and bounds[:2] == (1, math.inf))
        everything = self._substrate.everything(field)
        if some.is_exact and bounds.most == 0:
            return _Plan(everything - some.candidates, True, some.test)
        return _Plan(everything, False, some.test)

    def _group(self, group: Group, field: set[int]) -> _Plan:
        inner = self._plan(group.attributes, field, in_group=True)

        def test(concept: int, _pairs: Collection[Pair]) -> bool:
            groups = self._substrate.definition(concept).groups
            return group.least <= sum(inner.test(concept, g) for g in groups) <= group.most

        some = self._substrate.with_group(inner.candidates)
        return self._counted(group, _Plan(some, inner.is_exact, test), field)

    def _attribute(self, attribute: Attribute, field: set[int], in_group: bool) -> _Plan:
        substrate, values = self._substrate, self._allowed(attribute)
        labels, has_is_a = self._name(attribute.name)
        some, is_exact = substrate.having(labels, values, field, in_group=in_group)
        if has_is_a := has_is_a and not in_group:
            some = some | substrate.apply("<!", self._graph.terms(values))

        def test(concept: int, pairs: Collection[Pair]) -> bool:
            count = sum(label in labels and v in values for label, v in pairs)
            count += has_is_a and len(values.intersection(substrate.parents(concept)))
            return attribute.least <= count <= attribute.most

        # A group that lacks something may be displaced by one that has it.
        is_exact = is_exact and (attribute.least > 0 or not in_group)
        return self._counted(attribute, _Plan(some, is_exact, test), field)

    def _reversed(self, attribute: Attribute, field: set[int]) -> _Plan:
        """Here a cardinality counts concepts, however many groups each has the value in."""
        name, sources = self._name(attribute.name), self._graph.terms(self._allowed(attribute))
        if len(field) < len(sources) and not name.has_is_a:
            sources &= self._substrate.having(name.labels, field, sources, in_group=False)[0]
        counts = self._values(sources, name)
        fitting = {node for node in field if attribute.least <= counts[node] <= attribute.most}
        return _Plan(fitting, True, lambda concept, _: concept in fitting)

    def _allowed(self, attribute: Attribute) -> set[int]:
        values, wanted = self._substrate.values, attribute.value
        if isinstance(wanted, Fraction | Searches | bool):
            fits, space = self._test(attribute.comparison, wanted), _SPACES[type(wanted)]
            return {
                n for n, value in values.items() if value.space == space and fits(value.content)
            }
        concepts = self._evaluate(wanted)
        if attribute.comparison == "!=":
            return self._graph.current_terms() - concepts
        return concepts | values.keys() if wanted == ("*",) else concepts

    def _test(self, comparison: str, wanted: Fraction | Searches | bool) -> Callable[[Any], bool]:
        if not isinstance(wanted, Searches):
            return lambda content: bool(_COMPARISONS[comparison](content, wanted))
        # Outside SNOMED CT, a string without `match:` or `wild:` is compared letter for letter.
        exact = {each.text for each in wanted if not (each.kind or self._is_release)}
        searches = Searches(each for each in wanted if each.kind or self._is_release)
        finds = searches.finder() if searches else lambda _text, _language: False
        return lambda text: (text in exact or finds(text, "")) == (comparison == "=")
