"""What the steps of the chase have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from pgont.answering import Branch, Origins, Program, Shape, shapes
from pgont.answering.logic.atoms import ALIASES
from pgont.answering.logic.rules import Rule
from pgont.chase.deltas import Delta, tables_of
from pgont.chase.workspace import Workspace
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.expressions import texts
from pgont.relational.relations import Duplicates, Query, Relation, Select, union

#: The priority of a check that has to wait for every stratum.
LAST = 2**31


class Step(ABC):
    """Reads some branches, and writes to some stores. It is compiled once for a program."""

    #: Steps run in this order, so that as few nulls are made as can be.
    priority = 0
    #: Whether it can find a conflict.
    checks = True
    #: Whether what it has found may not outlast a merge.
    tells_apart = False

    def __init__(self, program: Program, branches: Sequence[Branch], writes: Iterable[int]) -> None:
        self.program = program
        self.branches = branches
        self.writes = frozenset(writes)

    @cached_property
    def origins(self) -> Origins:
        """The mappings and stores that what it finds depends on."""
        return Origins.of(branch.rows for branch in self.branches)

    @cached_property
    def stores(self) -> frozenset[int]:
        """The stores that it reads."""
        return frozenset(t.store for t in tables_of(self.branches) if t.store is not None)

    @cached_property
    def relations(self) -> frozenset[int]:
        """The users' tables that it reads directly."""
        return frozenset(t.relation for t in tables_of(self.branches) if t.relation is not None)

    def _tells_apart(self, rule: Rule) -> bool:
        """Tell whether a `!=` in its rule may cease to hold when two names are merged."""
        # Any other rule has a stratum, which comes after the merges.
        has_test = rule.body.is_monotone and any(t.operator == "!=" for t in rule.body.tests)
        return has_test and self.program.flow.store_id(ALIASES) in self.origins.stores

    @abstractmethod
    def apply(self, space: Workspace, delta: Delta | None) -> None:
        """Draw the conclusions that involve the delta, or all of them."""

    def is_waiting(self, space: Workspace) -> bool:
        """Tell whether a deletion has left it work, though nothing that it reads is new."""
        return False

    def overdelete(self, space: Workspace, delta: Delta) -> None:
        """Mark the facts that may have rested on what is gone."""
        return

    def rederive(self, space: Workspace, stores: set[int], lost: Delta) -> None:
        """Derive again those overdeleted facts of the stores that still hold."""
        return


def encoded(
    branches: Iterable[Branch],
    variables: Sequence[Variable],
    program: Program,
    duplicates: Duplicates = Duplicates.DROP,
) -> Query:
    """Return the union of one or more branches, with the variables' encodings as its columns."""
    parts = (b.select(b.encoded(v, program.ontology) for v in variables) for b in branches)
    return union(parts, duplicates if variables else Duplicates.ANY)


def among(relation: Relation, within: Mapping[Variable, Iterable[Shape]]) -> Branch:
    """Return the branch over a relation whose columns c1, c2, … are encoded terms."""
    return Branch.reading(
        relation, {variable: shapes.any_of(held) for variable, held in within.items()}
    )


def listed(terms: Iterable[str]) -> Select:
    """Return encoded terms as rows."""
    return Select((f.COLLATE_C(f.unnest("text")(texts(terms))),))
