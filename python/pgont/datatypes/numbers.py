"""Decimals and floats. They are one family, so that `1`, `1.0` and `1e0` join."""

import math
import re
import struct
from collections.abc import Sequence
from typing import Any

from pgont.datatypes.datatype import BLANKS, Datatype, Typed, Value, sign_of
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, when
from pgont.relational.expressions import (
    INTEGERS,
    NULL,
    TRUE,
    Constant,
    Expression,
    arguments_of,
    boolean,
    integer,
    text,
)

NUMBER = "number"
FLOATS = ("float4", "float8")
NUMBERS = (*INTEGERS, "numeric", *FLOATS)
_MOST_DIGITS = 1000
_WHOLE, _DECIMAL = r"[+-]?[0-9]+", r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOAT = _DECIMAL + r"([eE][+-]?[0-9]+)?|NaN|[+-]?(?i:inf|infinity)"


def as_numeric(sql: Expression) -> Expression:
    """Return a number as `numeric`. A float is the shortest decimal that reads back as it."""
    return f.NUMBER(sql) if sql.type in FLOATS else f.cast(sql, "numeric")


def as_double(sql: Expression) -> Expression:
    """Return a number as `float8`. The single 0.1 is 0.1 still."""
    if (read := arguments_of(sql, f.NUMBER)) and read[0].type == "float8":
        return read[0]
    is_direct = sql.type == "float8" or sql.type in INTEGERS
    return f.cast(sql, "float8") if is_direct else f.DOUBLE(as_numeric(sql))


def rounded(sql: Expression) -> Expression:
    """Return the nearest whole number. A half goes up."""
    if sql.type == "numeric":
        return f.FLOOR(f.PLUS(sql, Constant("0.5", "numeric")))
    return sql if sql.type in INTEGERS else f.ROUND_DOUBLE(as_double(sql))


def _exact(spelt: str) -> Any:
    from fractions import Fraction

    whole, _, fraction = spelt.partition(".")
    return Fraction(int(whole + fraction), 10 ** len(fraction)) if fraction else int(whole)


def _constant(number: Any, spelt: str) -> Constant:
    """A whole number is an integer, so that it reaches the index of an integer column."""
    is_small = abs(number) < 2**63 and number == int(number)
    return integer(int(number)) if is_small else Constant(spelt, "numeric")


class Number(Datatype):
    """What decimals and floats share."""

    is_ordered = True

    def __init__(self, iri: str, base: Datatype | None = None) -> None:
        super().__init__(iri, base)
        self.family = NUMBER

    def order(self, one: Any, other: Any) -> int | None:
        return sign_of(one, other)

    def spell(self, sql: Expression) -> Expression:
        if sql.type in INTEGERS:
            return self.identity(sql)
        return f.REPLACE(self.identity(sql), text("Infinity"), text("INF"))

    def identity(self, sql: Expression) -> Expression:
        return f.cast(sql if sql.type in INTEGERS else f.TRIM_SCALE(as_numeric(sql)), "text")

    def keys(self, values: Sequence[Typed]) -> list[Expression]:
        sorts = {value.sql.type for value in values}
        if len(sorts) == 1 or sorts <= set(INTEGERS):
            return [value.sql for value in values]
        return [(as_double if "float8" in sorts else as_numeric)(value.sql) for value in values]

    def _pair(self, one: Typed, other: Typed) -> list[Expression]:
        """As `keys`, but what is fixed is converted, and a column stays as it is."""
        sorts = {one.sql.type, other.sql.type}
        if sorts.isdisjoint(FLOATS):
            return [one.sql, other.sql]
        if len(sorts) == 1 or one.is_fixed == other.is_fixed:
            return self.keys((one, other))
        if one.is_fixed:
            return self._pair(other, one)[::-1]
        fixed = (as_double if one.sql.type in FLOATS else as_numeric)(other.sql)
        return [one.sql, f.SINGLE(fixed) if one.sql.type == "float4" else fixed]

    def identical(self, one: Typed, other: Typed) -> Expression:
        return f.EQUALS(*self._pair(one, other))

    def compare(self, operator: str, one: Typed, other: Typed) -> Expression:
        # To PostgreSQL NaN is the greatest number, and equal to itself.
        verdict = f.COMPARISONS[operator](*self._pair(one, other))
        greater = other if "<" in operator else one
        if not _can_be_nan(greater) or (operator == "=" and not _can_be_nan(other)):
            return verdict
        return all_of((verdict, f.DIFFERS(greater.sql, Constant("NaN", greater.sql.type))))


def _can_be_nan(number: Typed) -> bool:
    if isinstance(number.sql, Constant):
        return number.sql.text == "NaN"
    return number.sql.type not in INTEGERS and not isinstance(number.datatype, Integer)


class Real(Number):
    """Every finite number. Its literals are written as fractions, which SQL keeps as text."""

    def __init__(self, iri: str, base: Datatype | None = None) -> None:
        super().__init__(iri, base)
        self.family = iri if type(self) is Real else NUMBER

    def parse(self, spelt: str) -> Any:
        from fractions import Fraction

        match = re.fullmatch(r"([+-]?[0-9]{1,500})(?:/([1-9][0-9]{0,500}))?", spelt.strip(BLANKS))
        return match and Fraction(int(match[1]), int(match[2] or 1))

    def condition(self, value: Typed) -> Expression:
        if value.sql.type == "text":
            return NULL
        is_finite = value.sql.type in INTEGERS
        return TRUE if is_finite else f.COMPARISONS["<"](f.ABS(value.sql), _infinity(value.sql))


def _infinity(like: Expression) -> Constant:
    return Constant("Infinity", like.type)


class Decimal(Real):
    _has_point = True

    def parse(self, spelt: str) -> Any:
        spelt = spelt.strip(BLANKS)
        is_short = len(spelt.lstrip("+-").replace(".", "")) <= _MOST_DIGITS
        form = _DECIMAL if self._has_point else _WHOLE
        return _exact(spelt) if is_short and re.fullmatch(form, spelt) else None

    def holds(self, value: Value) -> bool:
        return not pow(10, value.content.denominator.bit_length(), value.content.denominator)

    def constant(self, spelt: str) -> Expression:
        return _constant(self.parse(spelt), spelt.strip(BLANKS))

    def read(self, spelt: Expression) -> Expression:
        return f.NUMBER(spelt, boolean(self._has_point))

    def convert(self, value: Typed) -> Expression | None:
        if value.sql.type == "bool":
            return f.cast(value.sql, "int4")
        if value.datatype.family != NUMBER or value.sql.type in INTEGERS:
            return super().convert(value)
        number = as_numeric(value.sql)
        return when(Real.condition(self, value), number if self._has_point else f.TRUNC(number))


class Integer(Decimal):
    _has_point = False

    def __init__(
        self, iri: str, base: Datatype, least: float = -math.inf, most: float = math.inf
    ) -> None:
        super().__init__(iri, base)
        self.least, self.most = least, most

    def includes(self, other: Datatype | None) -> bool:
        return isinstance(other, Integer) and self.least <= other.least <= other.most <= self.most

    def holds(self, value: Value) -> bool:
        return bool(value.content.denominator == 1 and self.least <= value.content <= self.most)

    def condition(self, value: Typed) -> Expression:
        sql, parts = value.sql, []
        if sql.type == "text" or self.includes(value.datatype):
            return NULL if sql.type == "text" else TRUE
        if sql.type not in INTEGERS and not isinstance(value.datatype, Integer):
            parts += [
                super().condition(value),
                f.COMPARISONS["<="](f.ABS(sql), f.FLOOR(f.ABS(sql))),
            ]
        own = 2 ** (8 * int(sql.type[-1]) - 1) if sql.type in INTEGERS else math.inf
        for operator, bound, limit in ((">=", self.least, -own), ("<=", self.most, own - 1)):
            if bound > limit if operator == ">=" else bound < limit:
                parts.append(f.COMPARISONS[operator](sql, _constant(bound, str(bound))))
        return all_of(parts)

    def read(self, spelt: Expression) -> Expression:
        return self._bounded(super().read(spelt))

    def convert(self, value: Typed) -> Expression | None:
        number = super().convert(value)
        return None if number is None else self._bounded(number)

    def _bounded(self, number: Expression) -> Expression:
        whole = self.base if isinstance(self.base, Integer) else self
        return when(self.condition(Typed(number, whole)), number)


class Float(Number):
    """IEEE numbers. A value's content is the double that its shortest decimal reads as."""

    def __init__(self, iri: str, sort: str) -> None:
        super().__init__(iri)
        self.sort = sort

    def parse(self, spelt: str) -> float | None:
        if not re.fullmatch(_FLOAT, spelt.strip(BLANKS)):
            return None
        number = float(spelt)
        if math.isnan(number) or self.sort == "float8":
            return math.nan if math.isnan(number) else number
        single = _single(number)
        decimals = (float(f"{single:.{digits}e}") for digits in range(9))
        return next(decimal for decimal in decimals if _single(decimal) == single)

    def constant(self, spelt: str) -> Expression:
        number = self.parse(spelt)
        assert number is not None
        written = repr(number).replace("nan", "NaN").replace("inf", "Infinity")
        is_exact = abs(number) < 2**53 and written != "-0.0"
        return _constant(number, written) if is_exact else Constant(written, self.sort)

    def read(self, spelt: Expression) -> Expression:
        return as_numeric(self.rounded(f.DOUBLE(spelt)))

    def rounded(self, double: Expression) -> Expression:
        """Return a `float8` in this datatype's precision."""
        return f.SINGLE(double) if self.sort == "float4" else double

    def convert(self, value: Typed) -> Expression | None:
        if value.sql.type == "bool":
            return f.cast(value.sql, "int4")
        if value.datatype.family != NUMBER or value.datatype is self or value.sql.type in INTEGERS:
            return super().convert(value)
        sort, number = value.sql.type, self.rounded(as_double(value.sql))
        return (
            value.sql if sort == "float4" else (as_double if sort in FLOATS else as_numeric)(number)
        )


def _single(number: float) -> float:
    try:
        return float(struct.unpack("<f", struct.pack("<f", number))[0])
    except OverflowError:
        return math.copysign(math.inf, number)
