"""What the steps of the chase have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property

from pgont.answering import emit, encoding
from pgont.answering.branches import Branch, Origin, Select, Table, origins_of, reading
from pgont.answering.program import Program
from pgont.answering.shapes import ANY, Shape, any_of
from pgont.chase.deltas import Delta, tables_of
from pgont.chase.workspace import Workspace
from pgont.model.logic import Variable
from pgont.store.quoting import array, literal


class TooManyChangesError(Exception):
    """Catching up would be no quicker than starting afresh."""


class Step(ABC):
    """Reads some branches, and writes to some stores. It is compiled once for a program."""

    #: Steps run in this order, so that as few unknown individuals are made as can be.
    urgency = 0

    def __init__(self, program: Program, branches: Sequence[Branch], writes: Iterable[int]) -> None:
        self.program = program
        self.branches = branches
        self.writes = frozenset(writes)

    @cached_property
    def origins(self) -> frozenset[Origin]:
        """The mappings and stores that what it finds depends on."""
        return origins_of(self.branches)

    @cached_property
    def stores(self) -> frozenset[int]:
        """The stores that it reads."""
        return frozenset(t.store for t in tables_of(self.branches) if t.store is not None)

    @cached_property
    def relations(self) -> frozenset[int]:
        """The users' tables that it reads directly."""
        return frozenset(t.relation for t in tables_of(self.branches) if t.relation is not None)

    @abstractmethod
    def apply(self, space: Workspace, delta: Delta | None) -> None:
        """Draw the conclusions that involve the delta, or all of them."""

    def is_waiting(self, space: Workspace) -> bool:
        """Tell whether a deletion has left it work, though nothing that it reads is new."""
        return False

    def doubt(self, space: Workspace, delta: Delta) -> None:
        """Mark the facts that may have rested on what is gone."""
        return

    def restore(self, space: Workspace, buried: set[int], lost: Delta) -> None:
        """Derive again those facts of the buried stores that still hold."""
        return


def encoded(
    branches: Iterable[Branch], variables: Sequence[Variable], program: Program
) -> list[Select]:
    """Return the branches with the variables' encodings as their outputs."""
    return [
        Select(b, tuple(encode(b, variable, program) for variable in variables)) for b in branches
    ]


def encode(branch: Branch, variable: Variable, program: Program) -> str:
    """Return SQL for a variable's encoding, with no conversion if a table has it already."""
    terms = branch.terms[variable]
    coded = (term for term in terms if term.shape.kind == ANY)
    return encoding.encode(next(coded, terms[0]), program.ontology)


def rows(selects: Sequence[Select], *, few: bool, distinct: bool = True) -> str:
    """Write a union as a subquery."""
    return emit.subquery(emit.Writer(few_rows=few).rows(selects, distinct=distinct))


def among(name: str, shapes: dict[Variable, Iterable[Shape]]) -> Branch:
    """Return the branch over a named subquery whose columns c1, c2, … are encoded terms."""
    return reading(
        Table(name, leads=True), {variable: any_of(s) for variable, s in shapes.items()}, ()
    )


def text_array(texts: Iterable[str | None]) -> str:
    """Write a constant `text[]`."""
    return literal(array(texts)) + "::text[]"
