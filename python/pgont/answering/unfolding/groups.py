"""GROUP BY."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from pgont.answering.expressions import aggregates
from pgont.answering.logic.patterns import Aggregate
from pgont.answering.terms import values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import any_overlap, value_term
from pgont.answering.terms.values import Value
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.subqueries import grouping, over_groups
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.expressions import TRUE, Expression, integer
from pgont.store.catalog import Ontology

_PICKING = ("MIN", "MAX", "SAMPLE")
#: Each aggregate, with the variables that hold its argument.
Aggregates: TypeAlias = Mapping[Variable, tuple[Aggregate, Sequence[Variable]]]


def counts_duplicates(aggregate: Aggregate) -> bool:
    """Tell whether an aggregate's result depends on how often a solution occurs."""
    return not aggregate.distinct and aggregate.name not in _PICKING


def of_single_rows(
    branches: Sequence[Branch], keys: Sequence[Variable], wanted: Aggregates, ontology: Ontology
) -> list[Branch]:
    """Return the groups with no GROUP BY, if each is one row that the aggregates only pick from."""
    if not keys or any(aggregate.name not in _PICKING for aggregate, _ in wanted.values()):
        return []
    if not all(set(keys) <= b.terms.keys() and b.is_unique(keys) for b in branches):
        return []
    if any_overlap(tuple(branch.terms[key].shape for key in keys) for branch in branches):
        return []
    return [
        branch.binding(
            {v: values.known(branch.value(used[0]), ontology) for v, (_, used) in wanted.items()}
        ).keeping((*keys, *wanted))
        for branch in branches
    ]


def grouped(
    rows: Branch, keys: Sequence[Variable], wanted: Aggregates, comparer: Comparer
) -> Branch:
    """Group a branch that reads one subquery."""
    groups, found = grouping(rows, keys, comparer)
    for variable, (aggregate, arguments) in wanted.items():
        if aggregate.name == "COUNT":
            count = _count(aggregate, rows, arguments, comparer)
            found[variable] = Value((value_term(count),), certain=True)
        else:
            found[variable] = aggregates.aggregate(aggregate, rows.value(arguments[0]), comparer)
    # With keys, no rows give no group, even if the keys are never bound.
    return over_groups(rows, groups or [f.IS_NULL(integer(0))] * bool(keys), found)


def _count(
    aggregate: Aggregate, rows: Branch, arguments: Sequence[Variable], comparer: Comparer
) -> Expression:
    slots, _ = grouping(rows, arguments, comparer)
    bound = TRUE if aggregate.argument is None else rows.value(arguments[0]).bound
    is_one = len(slots) == 1 and aggregate.argument is not None
    counted = slots[0] if is_one else f.ROW(*slots, integer(0))
    count = f.COUNT(f.DISTINCT(counted)) if aggregate.distinct else f.COUNT_ROWS()
    return count if bound == TRUE else f.FILTERED(count, bound)
