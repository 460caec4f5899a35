"""Dates, times and durations, to the microsecond. A time with no zone compares as one in UTC.

In SQL a value has PostgreSQL's own type, or is its canonical text, which can keep a zone.
"""

import re
from collections.abc import Sequence

from pgont.datatypes.datatype import BLANKS, Datatype, Typed, Value, sign_of
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, is_present, when
from pgont.relational.expressions import (
    FALSE,
    TRUE,
    Constant,
    Expression,
    arguments_of,
    boolean,
    integer,
    text,
)

_SECOND = 10**6
_DAY = 86_400 * _SECOND
_YEARS = range(-4712, 294_276)
_FRACTION = r"(?:\.(?P<f>[0-9]+))?"
_PARTS = {
    "Y": r"(?P<Y>-?(?:[0-9]{4}|[1-9][0-9]{4,5}))",
    "M": "(?P<M>[0-9][0-9])",
    "D": "(?P<D>[0-9][0-9])",
    "T": "[T ]",
    "t": "(?P<h>[0-9][0-9]):(?P<m>[0-5][0-9]):(?P<s>[0-5][0-9])" + _FRACTION,
}
_ZONE = r"(?P<zone>Z|(?P<zh>[+-][0-9][0-9])(?::(?P<zm>[0-5][0-9]))?)?"
#: The texts that PostgreSQL reads as XML Schema does, whatever DateStyle is.
_NATIVE = {
    "date": r"(?!0000)\d{4}-\d\d-\d\d",
    "time": r"(?!24)\d\d:\d\d:\d\d(\.\d{1,6})?",
    "timestamp": r"(?!0000)\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?",
    "timestamptz": r"(?!0000)\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?Z",
}


def _microseconds(fraction: str | None) -> int:
    return int((fraction or "")[:6].ljust(6, "0"))


def _days(year: int, month: int, day: int) -> int:
    """Count days in the calendar of any year, which repeats every 400."""
    from datetime import date

    return date(400 + year % 400, month, day).toordinal() + year // 400 * 146_097


class Moment(Datatype):
    """A value's content is its microseconds in UTC, and whether it has a zone.

    The picture gives the lexical form; see extension/values/moments.c.
    """

    is_ordered = True

    def __init__(self, iri: str, picture: str, base: Datatype | None = None) -> None:
        super().__init__(iri, base)
        self.picture = picture
        self._form = text(picture.removesuffix("Z"))
        self.has_time, self.has_date = "t" in picture, picture.startswith("Y-M-D")

    def parse(self, spelt: str) -> tuple[int, bool] | None:
        picture = "Y-M-D(?:Tt)?" if self.has_date else self.picture
        form = "".join(_PARTS.get(part, part) for part in picture) + _ZONE
        if not (match := re.fullmatch(form, spelt.strip(BLANKS))):
            return None
        own = {name: part for name, part in match.groupdict().items() if part}
        if "zh" in own and not own.keys() & {"zm", "h"}:
            return None
        parts = {"Y": "1972", "M": "1", "D": "1"} | own
        year, month, day, hour, minute, second, zh, zm = (
            int(parts.get(name, 0)) for name in ("Y", "M", "D", "h", "m", "s", "zh", "zm")
        )
        time = (hour * 3600 + minute * 60 + second) * _SECOND + _microseconds(own.get("f"))
        zone = (abs(zh) * 60 + zm) * (-1 if own.get("zh", "").startswith("-") else 1)
        if year not in _YEARS or time > _DAY or abs(zone) > 14 * 60:
            return None
        try:
            local = _days(year, month, day) * _DAY + self.has_time * (
                time if self.has_date else time % _DAY
            )
        except ValueError:
            return None
        return local - zone * 60 * _SECOND, "zone" in own

    def holds(self, value: Value) -> bool:
        return bool(value.content[1]) or not self.picture.endswith("Z")

    def order(self, one: tuple[int, bool], other: tuple[int, bool]) -> int | None:
        return sign_of(one[0], other[0])

    def constant(self, spelt: str) -> Expression:
        sort = next((sort for sort, form in _NATIVE.items() if re.fullmatch(form, spelt)), None)
        is_own = sort is not None and (sort != "date") == self.has_time
        return Constant(spelt, sort) if sort and is_own else super().constant(spelt)

    def read(self, spelt: Expression) -> Expression:
        return f.RESPELT(spelt, text(self.picture), self._form, FALSE)

    def condition(self, value: Typed) -> Expression:
        if value.sql.type == "text":
            return TRUE if self.includes(value.datatype) else is_present(self.read(value.sql))
        if self.picture.endswith("Z") and value.sql.type != "timestamptz":
            return FALSE
        return TRUE if value.sql.type == "time" else f.IS_FINITE(value.sql)

    def convert(self, value: Typed) -> Expression | None:
        source, sql = value.datatype, value.sql
        if not isinstance(source, Moment):
            return None
        if source.family == self.family:
            return sql if self.includes(source) else when(self.condition(value), sql)
        if not source.has_date or (self.has_time and not self.has_date and not source.has_time):
            return None
        if self.picture == "Y-M-D":
            return self.day_of(value)
        if (sql.type, self.picture) == ("date", "Y-M-DTt"):
            return source.timestamp(sql)
        return f.RESPELT(source.spell(sql), source._form, text(self.picture), FALSE)

    @staticmethod
    def day_of(value: Typed) -> Expression:
        """Return the `date` that a value's own calendar showed. Unlike XPath's, it has no zone."""
        assert isinstance(value.datatype, Moment)
        return f.cast(value.datatype.timestamp(value.sql), "date")

    def timestamp(self, sql: Expression, *, in_utc: bool = False) -> Expression:
        """Return a value as its own clock showed it, or as one in UTC did."""
        match sql.type:
            case "text" if spelt := arguments_of(sql, f.SPELT):
                return self.timestamp(spelt[0])
            case "text":
                return f.MOMENT(sql, self._form, boolean(in_utc))
            case "time":
                return f.PLUS(Constant("1972-01-01", "timestamp"), f.cast(sql, "interval"))
        return (
            sql
            if sql.type == "timestamp"
            else (f.MIDNIGHT if sql.type == "date" else f.IN_UTC)(sql)
        )

    def like(self, model: Expression, moment: Expression) -> Expression:
        """Return what a clock shows, in the sort and the zone of another value."""
        if model.type == "text":
            return f.CONCAT(f.SPELT(moment, self._form), self.zone(model))
        return f.FROM_UTC(moment) if model.type == "timestamptz" else f.cast(moment, model.type)

    def zone(self, sql: Expression) -> Expression:
        """Return a value's zone as it is written, which may be the empty string."""
        return f.SUBSTRING(f.COLLATE_DEFAULT(self.spell(sql)), text(r"(?:Z|[+-]\d\d:\d\d)?$"))

    def spell(self, sql: Expression) -> Expression:
        picture = self.picture.removesuffix("Z") + "Z" * (sql.type == "timestamptz")
        if sql.type == "text":
            return sql
        return f.SPELT(sql if sql.type == "date" else self.timestamp(sql), text(picture))

    def identity(self, sql: Expression) -> Expression:
        if sql.type == "text" and self.has_time:
            return f.COALESCE(f.RESPELT(sql, self._form, self._form, TRUE), sql)
        return self.spell(sql)

    def unspell(self, spelt: Expression, sort: str) -> Expression:
        if sort == "text":
            return spelt
        read = self.like(model := Constant(None, sort), self.timestamp(spelt))
        # A date can be later than any timestamp.
        return f.COALESCE(read, f.input_of(sort)(spelt, model)) if sort == "date" else read

    def keys(self, values: Sequence[Typed]) -> list[Expression]:
        sorts = {value.sql.type for value in values}
        if len(sorts) == 1 and sorts != {"text"}:
            return [value.sql for value in values]
        return list(map(instant, values))

    def _pair(self, one: Typed, other: Typed) -> list[Expression]:
        """As `keys`, but what is fixed is converted, and a column stays as it is."""
        sorts = one.sql.type, other.sql.type
        if one.is_fixed and not other.is_fixed:
            return self._pair(other, one)[::-1]
        if {*sorts} == {"date", "timestamp"}:
            return [one.sql, other.sql]
        if sorts[0] in (sorts[1], "text", "time"):
            return self.keys((one, other))
        return [one.sql, f.FROM_UTC(instant(other)) if "tz" in sorts[0] else instant(other)]

    def identical(self, one: Typed, other: Typed) -> Expression:
        if one.sql.type == other.sql.type != "text":
            return f.EQUALS(one.sql, other.sql)
        if {one.sql.type, other.sql.type} == {"timestamp", "timestamptz"}:
            return FALSE
        return f.EQUALS(self.identity(one.sql), self.identity(other.sql))

    def compare(self, operator: str, one: Typed, other: Typed) -> Expression:
        verdict = f.COMPARISONS[operator](*self._pair(one, other))
        is_alike = one.datatype.family == other.datatype.family
        if (
            operator != "="
            or self.has_time
            or not is_alike
            or one.sql.type == other.sql.type == "date"
        ):
            return verdict
        # Of a day with a zone and the same day with none, it cannot be said that they are equal.
        zones = (f.EQUALS(self.zone(value.sql), text("")) for value in (one, other))
        return all_of((verdict, f.NULLIF(f.EQUALS(*zones), FALSE)))


def instant(value: Typed) -> Expression:
    """Return a moment as a `timestamp` in UTC."""
    assert isinstance(value.datatype, Moment)
    return value.datatype.timestamp(value.sql, in_utc=True)


class Duration(Datatype):
    """A value's content is its months and its microseconds. P1M and P30D have no order.

    The picture has Y if there may be years and months, and D if there may be the rest.
    """

    is_ordered = True
    _STARTS = ((1696, 9), (1697, 2), (1903, 3), (1903, 7))

    def __init__(self, iri: str, picture: str, base: Datatype | None = None) -> None:
        super().__init__(iri, base)
        self.picture = picture

    def parse(self, spelt: str) -> tuple[int, int] | None:
        field = "(?:(?P<{}>[0-9]{{1,15}}){})?".format
        date = (field("Y", "Y") + field("M", "M")) * ("Y" in self.picture)
        time = field("h", "H") + field("m", "M") + field("s", _FRACTION + "S")
        rest = f"{field('D', 'D')}(?:T(?=.){time})?" * ("D" in self.picture)
        if not (match := re.fullmatch(f"-?P(?=.){date}{rest}", spelt.strip(BLANKS))):
            return None
        parts = match.groupdict()
        years, months, days, hours, minutes, seconds = (int(parts.get(n) or 0) for n in "YMDhms")
        months += 12 * years
        seconds += ((days * 24 + hours) * 60 + minutes) * 60
        sign = -1 if match[0].startswith("-") else 1
        if max(months, seconds // 86_400) >= 2**31 - 1:
            return None
        return sign * months, sign * (seconds * _SECOND + _microseconds(parts.get("f")))

    def holds(self, value: Value) -> bool:
        return all(
            unit in self.picture or not n for unit, n in zip("YD", value.content, strict=True)
        )

    def order(self, one: tuple[int, int], other: tuple[int, int]) -> int | None:
        def end(start: tuple[int, int], duration: tuple[int, int]) -> int:
            years, month = divmod(start[1] - 1 + duration[0], 12)
            return _days(start[0] + years, month + 1, 1) * _DAY + duration[1]

        signs = {sign_of(end(start, one), end(start, other)) for start in self._STARTS}
        return signs.pop() if len(signs) == 1 and (signs != {0} or one == other) else None

    def constant(self, spelt: str) -> Expression:
        # Views have had these as intervals, and the others as text.
        is_native = len(self.picture) > 1 and "-" not in spelt
        return f.DURATION(text(spelt), text(self.picture)) if is_native else super().constant(spelt)

    def read(self, spelt: Expression) -> Expression:
        return self.spell(f.DURATION(spelt, text(self.picture)))

    def condition(self, value: Typed) -> Expression:
        if value.sql.type == "text" and self.includes(value.datatype):
            return TRUE
        zero = text("P0M" if self.picture == "Y" else "P0D")
        return is_present(f.DURATION(f.SPELT(interval(value.sql), zero), text(self.picture)))

    def convert(self, value: Typed) -> Expression | None:
        if value.datatype.family != self.family:
            return None
        whole = interval(value.sql)
        months = whole_months(whole)
        part = {"Y": months, "D": f.MINUS(whole, months)}.get(self.picture, whole)
        return self.spell(part)

    def spell(self, sql: Expression) -> Expression:
        zero = text("P0M" if self.picture == "Y" else "PT0S")
        return sql if sql.type == "text" else f.SPELT(sql, zero)

    def identity(self, sql: Expression) -> Expression:
        return f.IN_SECONDS(interval(sql))

    def unspell(self, spelt: Expression, sort: str) -> Expression:
        return interval(spelt) if sort == "interval" else self.spell(interval(spelt))

    def keys(self, values: Sequence[Typed]) -> list[Expression]:
        return [interval(value.sql) for value in values]

    def identical(self, one: Typed, other: Typed) -> Expression:
        return self.compare("=", one, other)

    def compare(self, operator: str, one: Typed, other: Typed) -> Expression:
        # To PostgreSQL every month has 30 days.
        left, right = self.keys((one, other))
        native = f.COMPARISONS[operator]
        if self.base and self.picture == getattr(other.datatype, "picture", None):
            return native(left, right)
        if operator == "=":
            return all_of((native(left, right), f.EQUALS(f.MONTHS(left), f.MONTHS(right))))
        verdict = native(f.DURATION_ORDER(left, right), integer(0))
        if one.sql.type == "interval" and other.is_fixed:
            return all_of((native(left, _beyond(right, "<" in operator)), verdict))
        if other.sql.type == "interval" and one.is_fixed:
            return all_of((native(_beyond(left, ">" in operator), right), verdict))
        return verdict


def interval(sql: Expression) -> Expression:
    """Return a duration as an `interval`."""
    if sql.type == "interval":
        return sql
    return next(iter(arguments_of(sql, f.SPELT)), None) or f.DURATION(sql, text("YD-"))


def whole_months(length: Expression) -> Expression:
    """Return an `interval` without its days and time."""
    return f.SCALED(Constant("P1M", "interval"), f.cast(f.MONTHS(length), "float8"), integer(1))


def _beyond(bound: Expression, is_upper: bool) -> Expression:
    """Return a bound for an index, so loose that the lengths of months do not matter."""
    scaled = (f.SCALED(bound, integer(tenths), integer(10)) for tenths in (9, 11))
    margin = Constant("P4D", "interval")
    return f.PLUS(f.GREATEST(*scaled), margin) if is_upper else f.MINUS(f.LEAST(*scaled), margin)
