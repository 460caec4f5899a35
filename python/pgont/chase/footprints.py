"""What a query's answers rest on, so as to tell whether the loss of some atoms can alter them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pgont.answering import Branch, Compiled, Program
from pgont.chase.plan import plan_for
from pgont.chase.steps import Step, encoded
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.expressions import arguments_of
from pgont.relational.printer import sql_of
from pgont.relational.relations import (
    Query,
    Relation,
    Select,
    Table,
    children,
    expressions_of,
    subqueries_in,
)
from pgont.relational.substitution import columns_in


class Footprint(NamedTuple):
    """Two programs give a query the same answers if the digests are equal."""

    mappings: list[int]
    #: Of the SQL that computes the answers from the tables, with all that is redundant left out.
    digest: str


def of(program: Program, compiled: Compiled) -> Footprint:
    """Return a query's."""
    mappings, trees = _behind(program, compiled)
    text = "\n".join(map(sql_of, trees)) if trees is not None else str(program.state.revision)
    return Footprint(mappings, hashlib.sha256(text.encode()).hexdigest())


def uses(program: Program, compiled: Compiled) -> set[str]:
    """Name the mappings that can give a query answers, and the columns that it reads or compares.

    Where two terms can never be equal, their branch is left out, and with it some of these.
    """
    mappings, trees = _behind(program, compiled)
    return {*map(str, mappings), *(use for tree in trees or () for use in _columns(tree, {}))}


def _behind(program: Program, compiled: Compiled) -> tuple[list[int], list[Query] | None]:
    """Return a query's mappings, and its SQL with that of the rules that it needs, if known."""
    trees = [compiled.tree] if compiled.tree else []
    if not compiled.origins.stores:
        return sorted(compiled.origins.mappings), trees
    try:
        plan = plan_for(program, 0)
    except LimitError:
        return sorted(program.sources.mappings), None
    steps = plan.steps_for(compiled.origins.stores)
    return plan.mappings(compiled.origins), [
        *trees,
        *(q for step in steps for q in _premises(step)),
    ]


def _premises(step: Step) -> Iterator[Query]:
    alike: dict[tuple[Variable, ...], list[Branch]] = defaultdict(list)
    for branch in step.branches:
        alike[tuple(branch.terms)].append(branch)
    for variables, branches in alike.items():
        yield passes.finish(encoded(branches, variables, step.program), lasting=True)


def _columns(relation: Relation, around: Mapping[int, Relation]) -> Iterator[str]:
    sources = {**around, **relation.sources} if isinstance(relation, Select) else around
    tests = set(relation.conditions) if isinstance(relation, Select) else set()
    for expression in expressions_of(relation):
        is_compared = expression in tests and not arguments_of(expression, f.IS_NOT_NULL)
        for column in columns_in(expression):
            if isinstance(table := sources.get(column.alias), Table) and table.mappings:
                yield f"{table.relation} {column.name}"
                yield from [f"{table.relation} {column.name} compared"] * is_compared
        for inner in subqueries_in(expression):
            yield from _columns(inner.query, sources)
    for child in children(relation):
        yield from _columns(child, sources)
