"""Data ranges as sets of values. An answer of None, or NULL in SQL, means "not known"."""

import operator
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

from pgont.datatypes import operations, strings, table
from pgont.datatypes.datatype import Datatype, Typed, Value
from pgont.datatypes.numbers import FLOATS, NUMBER, Integer
from pgont.datatypes.table import KNOWN, OWL_SPACES, PLAIN
from pgont.model.axioms import Expression as Range
from pgont.model.vocabulary import LITERAL, XSD
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, negation
from pgont.relational.expressions import FALSE, NULL, TRUE, Expression

_LOWER = {XSD + "minInclusive": ">=", XSD + "minExclusive": ">"}
_UPPER = {XSD + "maxInclusive": "<=", XSD + "maxExclusive": "<"}
_BOUNDS = _LOWER | _UPPER
_LENGTHS = {XSD + "length": "=", XSD + "minLength": ">=", XSD + "maxLength": "<="}
_PATTERN = XSD + "pattern"
_TESTS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_REAL = table.DECIMAL.space
_NUMBERS = (_REAL, table.DOUBLE.space, table.FLOAT.space)


def value_of(literal: Range) -> Value:
    """Interpret a literal of an axiom."""
    return table.value_of(literal[1], literal[2])


def _base(data_range: Range) -> str | None:
    if isinstance(data_range, str):
        return data_range
    return data_range[1] if data_range[0] == "DatatypeRestriction" else None


def _facets(data_range: Range) -> list[tuple[str, Range]]:
    if isinstance(data_range, str):
        return []
    return list(zip(data_range[2::2], data_range[3::2], strict=True))


def are_apart(one: str, other: str) -> bool:
    """Tell whether two value spaces are sure to share nothing. OWL is silent on those beyond it."""
    return one != other and {one, other} <= OWL_SPACES


# Python values.


def contains(data_range: Range, value: Value) -> bool | None:
    """Tell whether a datatype, a restriction of one or a complement holds the value."""
    if data_range[0] == "DataComplementOf":
        inner = contains(data_range[1], value)
        return None if inner is None else not inner
    base = _base(data_range)
    if base in KNOWN and KNOWN[base].space != value.space:
        return False if are_apart(KNOWN[base].space, value.space) else None
    if base not in KNOWN and base not in (LITERAL, value.space):
        return None
    answers = [_meets(value, facet, value_of(bound)) for facet, bound in _facets(data_range)]
    answers.append(base not in KNOWN or KNOWN[base].holds(value))
    return False if False in answers else None if None in answers else True


def _meets(value: Value, facet: str, bound: Value) -> bool | None:
    if value.space == PLAIN.space and facet in _LENGTHS and bound.space == _REAL:
        return bool(_TESTS[_LENGTHS[facet]](len(value.content), bound.content))
    if value.space == bound.space == PLAIN.space and facet == _PATTERN:
        return strings.matches(bound.content, value.content)
    if facet not in _BOUNDS or value.datatype is None or not _are_comparable(value.space, bound):
        return None
    contents = (each.content for each in (value, bound))
    order = value.datatype.order(
        *(contents if value.space == bound.space else map(float, contents))
    )
    return order is not None and bool(_TESTS[_BOUNDS[facet]](order, 0))


def _are_comparable(space: str, bound: Value) -> bool:
    if space in _NUMBERS and bound.space in _NUMBERS:
        return True
    return space == bound.space and space in KNOWN and KNOWN[space].is_ordered


def interval(data_range: Range) -> tuple[Any, Any] | None:
    """Return the tightest bounds of a restriction of decimals that has one on each side."""
    base = KNOWN.get(_base(data_range) or "")
    facets = _facets(data_range) if base and base.space == _REAL else []
    bounds = [(facet, value_of(bound)) for facet, bound in facets]
    lows, highs = (
        [bound.content for facet, bound in bounds if facet in side and bound.space == _REAL]
        for side in (_LOWER, _UPPER)
    )
    return (max(lows), min(highs)) if lows and highs else None


def is_decimal(value: Value) -> bool:
    """Tell whether a value can lie in an `interval`."""
    return value.space == _REAL


def includes(outer: Range, inner: Range) -> bool:
    """Tell whether every value of one range is sure to be in another."""
    wide, narrow = _base(outer), _base(inner)
    if wide is None or narrow is None:
        return False
    # A bound follows from one on the same side that is at least as tight.
    return (wide == narrow or table.named(wide).includes(table.named(narrow))) and all(
        any(
            (own, value_of(limit)) == (facet, value_of(bound))
            or (
                any({own, facet} <= side.keys() for side in (_LOWER, _UPPER))
                and _meets(value_of(limit), facet, value_of(bound))
            )
            for own, limit in _facets(inner)
        )
        for facet, bound in _facets(outer)
    )


def pairs_within(outer: Range, ranges: Mapping[int, Range]) -> Iterator[set[int]]:
    """Yield the keys of two integer types that only together keep within a third."""
    if isinstance(outer, str) and isinstance(wide := KNOWN.get(outer), Integer):
        named = ((key, KNOWN.get(each)) for key, each in ranges.items() if isinstance(each, str))
        integers = [(key, each) for key, each in named if isinstance(each, Integer)]
        for (first, a), (second, b) in permutations(integers, 2):
            if a.least >= wide.least > b.least and b.most <= wide.most < a.most:
                yield {first, second}


def are_disjoint(ranges: list[Range]) -> bool:
    """Tell whether the ranges are sure to have no value in common."""
    bases = [KNOWN[base] for base in map(_base, ranges) if base in KNOWN]
    integers = [base for base in bases if isinstance(base, Integer)]
    if integers and max(each.least for each in integers) > min(each.most for each in integers):
        return True
    return len({base.space for base in bases} & OWL_SPACES) > 1


def are_distinct(values: list[Value]) -> bool:
    """Tell whether some two of the values, none of which is listed twice, are sure to differ."""
    spaces = [value.space for value in values if value.is_known]
    return len(set(spaces)) < len(spaces) or len(set(spaces) & OWL_SPACES) > 1


# SQL expressions.


def condition(data_range: Range, value: Typed) -> Expression:
    """Return when a range holds a value that is not NULL, as `contains` does."""
    if data_range[0] == "DataComplementOf":
        return negation(condition(data_range[1], value))
    base = _base(data_range)
    if base in KNOWN and not can_have(KNOWN[base].space, value):
        return FALSE if are_apart(KNOWN[base].space, value.datatype.space) else NULL
    if base not in KNOWN and base not in (LITERAL, value.datatype.iri):
        return NULL
    own = KNOWN[base].condition(value) if base in KNOWN else TRUE
    return all_of((own, *(_meeting(value, *facet) for facet in _facets(data_range))))


def can_have(space: str, value: Typed) -> bool:
    """Tell whether a value space can have a value of a row.

    OWL keeps floats apart from decimals. A float column is often chosen for no such reason, so its
    values count in every space of numbers.
    """
    return space == value.datatype.space or (space in _NUMBERS and value.sql.type in FLOATS)


def _meeting(value: Typed, facet: str, literal: Range) -> Expression:
    bound, space = value_of(literal), value.datatype.space
    if not bound.is_known:
        return NULL
    datatype: Datatype = table.named(literal[2] or table.STRING.iri)
    limit = Typed(datatype.constant(literal[1]), datatype)
    if space == PLAIN.space and facet in _LENGTHS and datatype.family == NUMBER:
        return f.COMPARISONS[_LENGTHS[facet]](f.LENGTH(value.sql), limit.sql)
    if space == bound.space == PLAIN.space and facet == _PATTERN:
        is_plain = strings.matches(bound.content, "") is not None
        return strings.matching(bound.content, value.sql) if is_plain else NULL
    if facet not in _BOUNDS or not _are_comparable(space, bound):
        return NULL
    if space == PLAIN.space:
        value = value._replace(sql=f.COLLATE_C(value.sql))
    verdict = operations.compare(_BOUNDS[facet], value, limit)
    return NULL if verdict is None else f.COALESCE(verdict, FALSE)
