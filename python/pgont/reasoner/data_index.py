"""Finding the values and data ranges that lie within a range, without trying each."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from functools import cached_property
from operator import itemgetter
from typing import Any

from pgont.datatypes import data_ranges
from pgont.model.axioms import Expression

_NUMBER = itemgetter(0)


class DataIndex:
    """The nodes of a program's values and data ranges."""

    def __init__(self, values: Mapping[int, Expression], ranges: Mapping[int, Expression]) -> None:
        self._values = values
        self._ranges = ranges

    def within(self, outer: Expression) -> list[int]:
        """Return the values and ranges that are sure to be in a range."""
        values, ranges = self._values, self._ranges
        ends = data_ranges.interval(outer)
        nodes = self._at(*ends) if ends else [*values, *ranges]
        return [
            node
            for node in nodes
            if (
                data_ranges.contains(outer, data_ranges.value_of(values[node]))
                if node in values
                else data_ranges.includes(outer, ranges[node])
            )
        ]

    def _at(self, low: Any, high: Any) -> list[int]:
        """Return the numbers between two bounds, the intervals that start there, and empty ones."""
        line, empty = self._line
        near = line[bisect_left(line, low, key=_NUMBER) : bisect_right(line, high, key=_NUMBER)]
        return [*(node for _, node in near), *empty]

    @cached_property
    def _line(self) -> tuple[list[tuple[Any, int]], list[int]]:
        values = ((data_ranges.value_of(literal), node) for node, literal in self._values.items())
        line = [(value.content, node) for value, node in values if data_ranges.is_decimal(value)]
        empty = []
        for node, data_range in self._ranges.items():
            if ends := data_ranges.interval(data_range):
                if ends[0] > ends[1]:
                    empty.append(node)
                else:
                    line.append((ends[0], node))
        return sorted(line), empty
