"""What a query's answers rest on, so as to tell whether the loss of some atoms can alter them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pgont.answering import Branch, Compiled, Program
from pgont.chase.plan import plan_for
from pgont.chase.steps import Step, encoded
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.relational import passes
from pgont.relational.printer import sql_of


class Footprint(NamedTuple):
    """Two programs give a query the same answers if the digests are equal."""

    mappings: list[int]
    #: Of the SQL that computes the answers from the tables, with all that is redundant left out.
    digest: str


def of(program: Program, compiled: Compiled) -> Footprint:
    """Return a query's."""
    texts, mappings = [sql_of(compiled.tree) if compiled.tree else ""], compiled.origins.mappings
    if compiled.origins.stores:
        try:
            plan = plan_for(program, 0)
        except LimitError:
            return Footprint(sorted(program.sources.mappings), str(program.state.revision))
        texts += (t for step in plan.steps_for(compiled.origins.stores) for t in _premises(step))
        mappings = frozenset(plan.mappings(compiled.origins))
    return Footprint(sorted(mappings), hashlib.sha256("\n".join(texts).encode()).hexdigest())


def _premises(step: Step) -> Iterator[str]:
    alike: dict[tuple[Variable, ...], list[Branch]] = defaultdict(list)
    for branch in step.branches:
        alike[tuple(branch.terms)].append(branch)
    for variables, branches in alike.items():
        yield sql_of(passes.finish(encoded(branches, variables, step.program), lasting=True))
