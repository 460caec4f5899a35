"""What a query does with the tables' columns, so as to tell whether a new type takes answers away.

Two terms that can never be equal are either not compared at all, or compared as encodings with
different tags. Both ways their pair is missing from what is found here.
"""

from collections.abc import Collection, Iterator
from itertools import permutations, product

from pgont.answering import Compiled, Program
from pgont.chase import footprints
from pgont.chase.classes import ClassStep
from pgont.chase.lineage import INDIVIDUAL, Lineage, Sources
from pgont.chase.steps import Step
from pgont.relational import functions as f
from pgont.relational.expressions import Call, Expression, arguments_of
from pgont.relational.relations import (
    Relation,
    Select,
    Table,
    children,
    expressions_of,
    outputs_of,
    subqueries_in,
)
from pgont.relational.substitution import columns_in

_COMPARISONS = (f.IN, f.IN_QUERY, *f.COMPARISONS.values())


def of(program: Program, compiled: Compiled, changed: Collection[int]) -> set[str]:
    """Name the mappings that can give a query answers, and the columns that it reads or compares.

    For the columns of the `changed` mappings, also name what each is compared with.
    """
    mappings, steps = footprints.behind(program, compiled)
    found = set(map(str, mappings))
    if steps is None:
        return found
    lineage = Lineage(steps)
    for tree in footprints.trees_of(compiled, steps):
        for expression, is_test, sources in _expressions(tree, {}):
            found.update(_columns(expression, is_test, sources))
            found.update(_pairs(lineage, expression, sources, changed))
    return found.union(*(_classified(lineage, s) for s in steps if isinstance(s, ClassStep)))


def _expressions(relation: Relation, around: Sources) -> Iterator[tuple[Expression, bool, Sources]]:
    """Yield those at any depth, with whether each is a condition, and the relations in scope."""
    sources = {**around, **relation.sources} if isinstance(relation, Select) else around
    tests = set(relation.conditions) if isinstance(relation, Select) else set()
    for expression in expressions_of(relation):
        yield expression, expression in tests, sources
        for inner in subqueries_in(expression):
            yield from _expressions(inner.query, sources)
    for child in children(relation):
        yield from _expressions(child, sources)


def _columns(expression: Expression, is_test: bool, sources: Sources) -> Iterator[str]:
    is_compared = is_test and not arguments_of(expression, f.IS_NOT_NULL)
    for column in columns_in(expression):
        if isinstance(table := sources.get(column.alias), Table) and table.mappings:
            yield f"{table.relation} {column.name}"
            yield from [f"{table.relation} {column.name} compared"] * is_compared


def _pairs(
    lineage: Lineage, expression: Expression, sources: Sources, changed: Collection[int]
) -> Iterator[str]:
    if not isinstance(expression, Call):
        return
    for argument in expression.arguments:
        yield from _pairs(lineage, argument, sources, changed)
    if expression.function in _COMPARISONS:
        first, *others = (lineage.of(argument, sources) for argument in expression.arguments)
        for left, right in permutations((first, frozenset().union(*others))):
            ours = (origin for origin in left if not origin.mappings.isdisjoint(changed))
            for one, other in product(ours, right):
                if one.tag == other.tag or not (one.tag and other.tag):
                    yield f"{one.name} with {other.name}"


def _classified(lineage: Lineage, step: Step) -> Iterator[str]:
    """Values are held against the axioms' data ranges later, in SQL that is no premise."""
    for query in footprints.premises(step):
        for place in range(len(outputs_of(query))):
            for origin in lineage.of_output(query, place):
                if origin.mappings and origin.tag not in ("", INDIVIDUAL):
                    yield f"{origin.name} classified as {origin.tag}"
