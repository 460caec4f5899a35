"""Formulas to a decision table, which `extension/virtual/` looks rows up in.

The names that an input can hold fall into *groups* that no formula tells apart, and each
combination of groups is a *cell*. A set of cells is an integer with a bit for each, so the formulas
are solved for all cells at once.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, reduce
from operator import and_, or_
from typing import NamedTuple

from pgont.answering import Program
from pgont.store import settings, views
from pgont.store.database import Database
from pgont.virtual.conditions import Check, Input, NotLocalError, Way, Within

MAX_CELLS = 500_000
#: An IRI counts twice, since a column may also have it in angle brackets.
MAX_NAMES = 1_000_000
MAX_TERMS = 125_000
#: The first two groups of each input: NULL, and all that is not listed.
_UNLISTED = 2


class Group(NamedTuple):
    """Names that pass the same tests. If the term that they name matters, it is the same too."""

    tests: frozenset[Check]
    node: int | None
    names: list[str]


class Decision(NamedTuple):
    """The groups of each input, as lists of names, and each cell's result as text."""

    inputs: list[Input]
    groups: list[list[list[str]]]
    cells: list[str | None]


class Space:
    """The cells of some formulas."""

    def __init__(
        self,
        program: Program,
        ways: Mapping[Within, list[Way]],
        conditions: Iterable[Way],
        valued: Mapping[Input, Callable[[int], bool]],
    ) -> None:
        """`valued` tells, for the inputs whose terms are values, which terms are."""
        self._program = program
        self._ways = ways
        tests: dict[Input, set[Check]] = defaultdict(set)
        for conjunction in (*conditions, *(way for each in ways.values() for way in each)):
            for part in conjunction:
                if isinstance(part, Check):
                    tests[part.input].add(part)
        self.inputs = sorted(tests, key=repr)
        if any(i.kinds for i in tests) and settings.folds(program.db, program.ontology):
            raise NotLocalError('the setting "ignore" gives a term too many spellings to list')
        self._names = cache(self._all_names)
        self.groups = {i: self._groups(i, tests[i], valued.get(i)) for i in self.inputs}
        self._sizes = [len(self.groups[each]) for each in self.inputs]
        self.size = math.prod(self._sizes)
        if self.size > MAX_CELLS:
            raise NotLocalError(f"its columns have more than {MAX_CELLS:,} combinations of terms")
        self._everywhere = (1 << self.size) - 1
        self._passing = cache(self._cells_passing)

    def _groups(
        self, input: Input, tests: set[Check], is_value: Callable[[int], bool] | None
    ) -> list[Group]:
        unlisted = [
            Group(frozenset(), None, []),
            Group(frozenset(() if input.kinds else tests), None, []),
        ]
        passed: dict[str, set[Check]] = defaultdict(set)
        for test in tests if input.kinds else ():
            for name in self._passing_names(test):
                passed[name].add(test)
            if len(passed) > MAX_NAMES:
                raise NotLocalError(f"more than {MAX_NAMES:,} names bear on it")
        groups: dict[tuple[frozenset[Check], int | None], list[str]] = defaultdict(list)
        for name in sorted(passed):
            node = self._names()[name] if is_value and is_value(self._names()[name]) else None
            groups[frozenset(passed[name]), node].append(name)
        return unlisted + [Group(*key, names) for key, names in groups.items()]

    def _passing_names(self, test: Check) -> Iterable[str]:
        terms = self._program.terms
        if test.roots is None:
            return self._names()
        if test.input.kinds == "c":
            return terms.names_under(test.roots)
        return terms.names_of(terms.individuals_under(test.roots))

    def _all_names(self) -> dict[str, int]:
        if self._program.terms.count > MAX_TERMS:
            raise NotLocalError(f"a column can name any of more than {MAX_TERMS:,} terms")
        return self._program.terms.names_of(None)

    def _cells_passing(self, test: Check) -> int:
        index = self.inputs.index(test.input)
        stride = math.prod(self._sizes[index + 1 :])
        bits = "".join("01"[test in group.tests] * stride for group in self.groups[test.input])
        return int(bits[::-1] * (self.size // len(bits)), 2)

    def where(self, conjunction: Way, solution: Mapping[Within, int]) -> int:
        """Return the cells in which a conjunction holds."""
        parts = (
            self._passing(p) if isinstance(p, Check) else solution.get(p, 0) for p in conjunction
        )
        return reduce(and_, parts, self._everywhere)

    def solutions(self) -> tuple[dict[Within, int], dict[Within, int]]:
        """Return the cells in which each membership holds: with no rule, and with all."""

        def step(known: Mapping[Within, int], wanted: Within) -> int:
            return reduce(or_, (self.where(way, known) for way in self._ways[wanted]), 0)

        told = {wanted: step({}, wanted) for wanted in self._ways}
        solution, before = dict(told), None
        while solution != before:
            before = dict(solution)
            for wanted in reversed(told):
                solution[wanted] = step(solution, wanted)
        return told, solution

    def node_at(self, cell: int, input: Input) -> int | None:
        """Return the term that an input names in a cell."""
        index = self.inputs.index(input)
        return self.groups[input][
            cell // math.prod(self._sizes[index + 1 :]) % self._sizes[index]
        ].node

    def table(self, cells: list[str | None]) -> Decision:
        """Merge the groups that give the same results, and drop the inputs that have no say."""
        inputs, groups, outer = [], [], 1
        for input, size in zip(self.inputs, self._sizes, strict=True):
            stride = len(cells) // outer // size
            starts = range(0, len(cells), size * stride)
            slices = [
                tuple(
                    c
                    for start in starts
                    for c in cells[start + n * stride : start + (n + 1) * stride]
                )
                for n in range(size)
            ]
            merged: dict[tuple[str | None, ...], list[str]] = defaultdict(list)
            for results, group in zip(slices, self.groups[input], strict=True):
                if group.names and results != slices[1]:
                    merged[results] += group.names
            kept: Sequence[tuple[str | None, ...]] = slices[:1]
            if merged or slices[0] != slices[1]:
                kept = [*slices[:_UNLISTED], *merged]
                inputs.append(input)
                groups.append([[], [], *merged.values()])
            cells = [
                c for n in range(outer) for s in kept for c in s[n * stride : (n + 1) * stride]
            ]
            outer *= len(kept)
        return Decision(inputs, groups, cells)


def members(cells: int) -> Iterator[int]:
    """Yield the cells of a set."""
    bits, at = f"{cells:b}"[::-1], -1
    while (at := bits.find("1", at + 1)) >= 0:
        yield at


def store(db: Database, view_id: int, table: Decision) -> int:
    """Keep a table for a view, and return its id."""
    results = {text: number for number, text in enumerate(dict.fromkeys(table.cells))}
    listed = [
        (name, input, group)
        for input, groups in enumerate(table.groups)
        for group, names in enumerate(groups)
        for name in names
    ]
    columns = (
        list(map(len, table.groups)),
        *([entry[part] for entry in listed] for part in range(3)),
        [results[text] for text in table.cells],
        list(results),
    )
    digest = int.from_bytes(hashlib.sha256(repr((view_id, columns)).encode()).digest()[:8]) >> 1
    views.keep_decision(db, digest, view_id, columns)
    return digest
