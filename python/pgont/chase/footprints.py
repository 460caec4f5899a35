"""What a query's answers rest on, so as to tell whether the loss of some atoms can alter them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pgont.answering import Branch, Compiled, Program
from pgont.chase.plan import plan_for
from pgont.chase.steps import Step, encoded
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.relational import passes
from pgont.relational.printer import sql_of
from pgont.relational.relations import Query


class Footprint(NamedTuple):
    """Two programs give a query the same answers if the digests are equal."""

    mappings: list[int]
    #: Of the SQL that computes the answers from the tables, with all that is redundant left out.
    digest: str


def of(program: Program, compiled: Compiled) -> Footprint:
    """Return a query's."""
    mappings, steps = behind(program, compiled)
    if steps is None:
        text = str(program.state.revision)
    else:
        text = "\n".join(map(sql_of, trees_of(compiled, steps)))
    return Footprint(mappings, hashlib.sha256(text.encode()).hexdigest())


def behind(program: Program, compiled: Compiled) -> tuple[list[int], list[Step] | None]:
    """Return a query's mappings, and the steps of the chase that it needs, if they are known."""
    if not compiled.origins.stores:
        return sorted(compiled.origins.mappings), []
    try:
        plan = plan_for(program, 0)
    except LimitError:
        return sorted(program.sources.mappings), None
    return plan.mappings(compiled.origins), plan.steps_for(compiled.origins.stores)


def trees_of(compiled: Compiled, steps: Iterable[Step]) -> list[Query]:
    """Return a query's SQL, and that of the steps' premises."""
    own = [compiled.tree] if compiled.tree else []
    return [*own, *(query for step in steps for query in premises(step))]


def premises(step: Step) -> Iterator[Query]:
    """Yield what a step reads, with encoded terms as columns."""
    alike: dict[tuple[Variable, ...], list[Branch]] = defaultdict(list)
    for branch in step.branches:
        alike[tuple(branch.terms)].append(branch)
    for variables, branches in alike.items():
        yield passes.finish(encoded(branches, variables, step.program), lasting=True)
