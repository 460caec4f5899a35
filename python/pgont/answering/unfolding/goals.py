"""Goals: the predicates and classes whose rules are being unfolded into a query.

A goal is the union of its rules' bodies. One that is met again within itself is recursive. If no
join has it twice, the recursion is linear, and becomes a recursive query.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import dropwhile
from typing import NamedTuple, cast

from pgont.answering.logic.atoms import positions
from pgont.answering.terms import shapes
from pgont.answering.terms.shapes import Shape
from pgont.answering.unfolding.branches import Branch, union_of
from pgont.answering.unfolding.joins import simplified
from pgont.answering.unfolding.producers import Shapes
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.expressions import FALSE, Expression, null
from pgont.relational.relations import (
    WORKING,
    Duplicates,
    Query,
    Recursion,
    Relation,
    Select,
    Table,
    Union,
    children,
    expressions_of,
    new_alias,
    select_from,
    subqueries_in,
    tables_in,
    union,
)
from pgont.relational.substitution import rewritten
from pgont.store.catalog import Ontology

#: How many tables one goal may read.
MAX_TABLES = 300
#: How many goals may be open at once. Each takes about twenty of Python's thousand frames.
MAX_DEPTH = 30


class NeedsFactsError(Exception):
    """A goal cannot be had from the rows by one statement of a bearable size."""


def require_small(branches: Iterable[Branch], limit: int = MAX_TABLES) -> None:
    """Raise if they read too many tables."""
    if sum(1 for branch in branches for _ in tables_in(branch.rows)) > limit:
        raise NeedsFactsError


class Goals:
    """Those that are open, the outermost first."""

    def __init__(self, ontology: Ontology) -> None:
        self._ontology = ontology
        #: For each, a branch that stands for it.
        self._open: dict[Hashable, Branch] = {}
        #: Those that share a recursion with another, and so unfold by where that is entered.
        self.mutual: set[Hashable] = set()
        #: The greatest `depth` that has been asked for.
        self.deepest = 0

    @property
    def depth(self) -> int:
        """How many are open."""
        return len(self._open)

    @contextmanager
    def opening(self, goal: Hashable, itself: Branch) -> Iterator[None]:
        """Hold a goal open, with a branch that stands for it. It must not be met within itself."""
        self.deepest = max(self.deepest, self.depth + 1)
        if self._is_met_again(goal) or self.depth >= MAX_DEPTH:
            raise NeedsFactsError
        self._open[goal] = itself
        try:
            yield
        finally:
            del self._open[goal]

    def _is_met_again(self, goal: Hashable) -> bool:
        cycle = list(dropwhile(lambda each: each != goal, self._open))
        self.mutual.update(cycle if cycle[1:] else ())
        return bool(cycle)

    def is_open(self, goal: Hashable) -> bool:
        """Tell whether a goal is being unfolded."""
        return goal in self._open

    def are_read_by(self, branches: Sequence[Branch]) -> bool:
        """Tell whether branches rest on an open goal."""
        tables = (table for branch in self._open.values() for table in tables_in(branch.rows))
        return any(_degree(branch.rows, table) for table in tables for branch in branches)

    def unfold(
        self, goal: Hashable, held: Sequence[Shapes], bodies: Callable[[], Iterable[Branch]]
    ) -> list[Branch]:
        """Return the branches of a goal, whose positions can hold terms of some shapes."""
        if self._is_met_again(goal):
            return [self._open[goal].fresh()]
        itself = Table(f"ont_goal{new_alias()}")
        layout = dict(zip(positions(len(held)), map(shapes.common, held), strict=True))
        with self.opening(goal, Branch.reading(itself, layout)):
            found = simplified(list(bodies()))
        require_small(found)
        degree = max((_degree(branch.rows, itself) for branch in found), default=0)
        if not degree:
            return found
        if degree > 1:
            raise NeedsFactsError
        types = (slot.type for slot in _columns(layout))
        halves = _Halves(itself, Select(tuple(map(null, types)), conditions=(FALSE,)))
        seeds, steps = halves.of(found, degree=0), halves.of(found, degree=1)
        if not seeds:
            return []
        step = rewritten(
            self._rows(steps, layout), node=lambda node: WORKING if _is(node, itself) else node
        )
        assert isinstance(step, Select)
        return [Branch.reading(Recursion(self._rows(seeds, layout), step), layout)]

    def _rows(self, branches: Sequence[Branch], layout: dict[Variable, Shape]) -> Select:
        """Return one half of a recursive query."""
        for branch in branches:
            for variable, shape in layout.items():
                if shapes.common((shape, branch.terms[variable].shape)) != shape:
                    raise NeedsFactsError
        if not (slots := _columns(layout)):
            raise NeedsFactsError
        rows = union_of(simplified(branches), layout, self._ontology)
        rows = rows if isinstance(rows, Select) else select_from(rows)
        outputs = (f.exact(slot.type)(each) for slot, each in zip(slots, rows.outputs, strict=True))
        return rows._replace(outputs=tuple(outputs), duplicates=Duplicates.KEEP)


class _Halves(NamedTuple):
    """Parts the rows that rest on a table once from those that do not."""

    table: Table
    #: A query with its columns, and no rows.
    nothing: Select

    def of(self, branches: Iterable[Branch], degree: int) -> list[Branch]:
        parts = ((branch, self._part(branch.rows, degree)) for branch in branches)
        return [
            branch._replace(rows=rows).through(passes.simplify)
            for branch, rows in parts
            if isinstance(rows, Select)
        ]

    def _part(self, relation: Relation, degree: int) -> Relation | None:
        if not _degree(relation, self.table):
            return None if degree else relation
        if isinstance(relation, Union):
            parts = [cast("Query", p) for each in relation.parts if (p := self._part(each, degree))]
            return union(parts, relation.duplicates) if parts else None
        if not isinstance(relation, Select):
            return relation if degree else None
        for alias, source in relation.sources.items():
            if _degree(source, self.table):
                part = self._part(source, degree)
                return part and relation._replace(sources={**relation.sources, alias: part})
        # It is read in a condition, which may hold without it.
        return relation if degree else rewritten(relation, node=self._emptied)

    def _emptied(self, node: Relation) -> Relation:
        return self.nothing if _is(node, self.table) else node


def _columns(layout: dict[Variable, Shape]) -> list[Expression]:
    """A position that always holds one constant has no column."""
    return [slot for term in Branch.reading(WORKING, layout).terms.values() for slot in term.slots]


def _is(relation: Relation, table: Table) -> bool:
    return isinstance(relation, Table) and relation.sql == table.sql


def _degree(relation: Relation, table: Table) -> int:
    """Return how often one row of a relation can rest on a table: many, in a recursion or group."""
    within = (found.query for e in expressions_of(relation) for found in subqueries_in(e))
    degrees = [_degree(part, table) for part in (*children(relation), *within)]
    if isinstance(relation, Union):
        return max(degrees)
    is_plain = not isinstance(relation, Recursion) and getattr(relation, "groups", None) is None
    return _is(relation, table) + sum(degrees) * (1 if is_plain else 2)
