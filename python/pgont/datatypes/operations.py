"""Comparisons, arithmetic and casts across datatypes. Each gives None where the types do not fit.

They are XPath's, and beyond it a date compares with a dateTime as its midnight, and a number beside
a date, or beside the difference of two, is days.
"""

from pgont.datatypes import table
from pgont.datatypes.datatype import Datatype, Typed
from pgont.datatypes.numbers import NUMBER, Float, Integer, as_double, as_numeric
from pgont.datatypes.strings import TEXT
from pgont.datatypes.table import (
    DAY_TIME,
    DAYS,
    DECIMAL,
    DOUBLE,
    DURATION,
    FLOAT,
    INTEGER,
    YEAR_MONTH,
)
from pgont.datatypes.times import Duration, Moment, instant, interval, whole_months
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, when
from pgont.relational.expressions import INTEGERS, Constant, Expression, integer

_ONE = integer(1)


def compare(operator: str, one: Typed, other: Typed) -> Expression | None:
    """Return when `=`, `<`, `<=`, `>` or `>=` holds. Where one is NULL it may be false."""
    if DAYS in (one.datatype, other.datatype):
        one, other = _as_days(one), _as_days(other)
    if order_of(one.datatype) != order_of(other.datatype):
        return None
    return one.datatype.compare(operator, one, other)


def order_of(datatype: Datatype) -> str:
    """Return what the datatypes whose values compare with each other have in common."""
    return table.DATE_TIME.family if datatype is table.DATE else datatype.family


def _as_days(value: Typed) -> Typed:
    if value.datatype.family != NUMBER:
        return value
    return Typed(f.SCALED(Constant("P1D", "interval"), as_double(value.sql), _ONE), DAY_TIME)


def calculate(operator: str, one: Typed, other: Typed) -> Typed | None:
    """Return the result of `+`, `-`, `*` or `/`."""
    left, right = one.datatype, other.datatype
    if left.family == right.family == NUMBER:
        return of_numbers(operator, one, other)
    if (operator, one.sql.type) == ("+", "date") and other.sql.type in INTEGERS:
        return Typed(f.ADD(one.sql, f.cast(other.sql, "int8")), left)
    if isinstance(left, Moment) and operator in "+-":
        return _of_moment(operator, one.sql, left, _as_days(other) if left.has_date else other)
    if (operator == "+" and isinstance(right, Moment)) or (operator, left.family) == ("*", NUMBER):
        return calculate(operator, other, one)
    return _of_duration(operator, one, other) if isinstance(left, Duration) else None


def promoted(*numbers: Datatype) -> Datatype:
    """Return the datatype that arithmetic on the numbers gives."""
    own = {INTEGER if isinstance(each, Integer) else each for each in numbers}
    return next(wide for wide in (DOUBLE, FLOAT, DECIMAL, INTEGER) if wide in own)


def of_numbers(operator: str, one: Typed, other: Typed) -> Typed:
    """The same for two numbers, which always fit."""
    datatype = promoted(one.datatype, other.datatype)
    if isinstance(datatype, Float):
        left, right = (f.cast(datatype.rounded(as_double(n.sql)), "float8") for n in (one, other))
        function = {"*": f.MULTIPLY, "/": f.DIVIDE}.get(operator, f.ADD)
        result = function(left, f.NEGATIVE(right) if operator == "-" else right)
        return Typed(as_double(datatype.rounded(result)), datatype)
    if operator == "/":
        return Typed(_quotient(one.sql, other.sql), DECIMAL)
    is_small = {one.sql.type, other.sql.type} <= {"int2", "int4"}
    left, right = (f.cast(n.sql, "int8") if is_small else as_numeric(n.sql) for n in (one, other))
    return Typed({"+": f.PLUS, "-": f.MINUS, "*": f.TIMES}[operator](left, right), datatype)


def _quotient(one: Expression, other: Expression) -> Expression:
    """PostgreSQL keeps 16 digits, or as many places as the dividend has. XPath asks for 18."""
    padded = f.PLUS(as_numeric(one), Constant("0." + "0" * 18, "numeric"))
    return f.TRIM_SCALE(f.DIVIDED_BY(padded, f.NULLIF(as_numeric(other), integer(0))))


def _signed(operator: str, duration: Typed) -> Expression:
    length = interval(duration.sql)
    return length if operator == "+" else f.SCALED(length, integer(-1), _ONE)


def _of_moment(operator: str, sql: Expression, datatype: Moment, other: Typed) -> Typed | None:
    if not (datatype.has_date or datatype.has_time):
        return None
    if operator == "-" and order_of(datatype) == order_of(other.datatype):
        between = f.SUBTRACT(instant(Typed(sql, datatype)), instant(other))
        return Typed(DAYS.spell(between), DAYS)
    if not isinstance(other.datatype, Duration):
        return None
    if other.datatype is YEAR_MONTH and not datatype.has_date:
        return None
    moved = f.ADD(datatype.timestamp(sql), _signed(operator, other))
    return Typed(datatype.like(sql, moved), datatype)


def _of_duration(operator: str, one: Typed, other: Typed) -> Typed | None:
    datatype, length = one.datatype, interval(one.sql)
    if other.datatype.family == NUMBER and operator in "*/":
        number = as_double(other.sql)
        length = f.SCALED(length, *((number, _ONE) if operator == "*" else (_ONE, number)))
    elif not isinstance(other.datatype, Duration) or operator == "*":
        return None
    elif operator != "/":
        length = f.ADD(length, _signed(operator, other))
        datatype = table.named(table.widest((datatype.iri, other.datatype.iri)))
    elif table.widest((datatype.iri, other.datatype.iri)) != DURATION.iri:
        measure = f.MONTHS if datatype is YEAR_MONTH else f.EPOCH
        return Typed(_quotient(measure(length), measure(interval(other.sql))), DECIMAL)
    else:
        return Typed(_ratio(length, interval(other.sql)), DECIMAL)
    return Typed(datatype.spell(length), datatype)


def _ratio(one: Expression, other: Expression) -> Expression:
    """A month is no fixed number of days, so both must be only months, or have none."""
    months = f.MONTHS(one), f.MONTHS(other)
    has_none = all_of(f.EQUALS(each, integer(0)) for each in months)
    has_only = all_of(f.EQUALS(each, whole_months(each)) for each in (one, other))
    in_seconds = _quotient(f.EPOCH(one), f.EPOCH(other))
    return f.COALESCE(when(has_none, in_seconds), when(has_only, _quotient(*months)))


def cast(value: Typed, datatype: Datatype) -> Typed | None:
    """Return a value in another datatype: XPath's cast."""
    if datatype.family == TEXT or value.datatype.family == TEXT:
        read = Typed(datatype.read(value.datatype.spell(value.sql)), datatype)
        return Typed(table.DATE.day_of(read), datatype) if datatype is table.DATE else read
    converted = datatype.convert(value)
    return None if converted is None else Typed(converted, datatype)
