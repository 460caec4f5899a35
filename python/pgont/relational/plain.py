"""What PostgreSQL alone can say in place of the extension's plainer functions."""

from collections.abc import Callable

from pgont.relational import functions as f
from pgont.relational.expressions import (
    FALSE,
    TRUE,
    Constant,
    Expression,
    Function,
    arguments_of,
    text,
)

#: RFC 3987's iunreserved, as ranges of code points.
_UNRESERVED = (
    *((ord(first), ord(last)) for first, last in ("-.", "09", "AZ", "__", "az", "~~")),
    *((0xA0, 0xD7FF), (0xF900, 0xFDCF), (0xFDF0, 0xFFEF), (0xE1000, 0xEFFFD)),
    *((plane << 16, plane << 16 | 0xFFFD) for plane in range(1, 14)),
)
_RANGES = ",".join(f"[{first},{last}]" for first, last in _UNRESERVED)
#: The first byte of a character in UTF-8 tells its length. So the code point needs no encoding.
_CODE_POINT = """(SELECT sum((get_byte(b, i) & CASE WHEN length(b) = 1 THEN 127 WHEN i > 0 THEN 63
    ELSE 127 >> length(b) END) << 6 * (length(b) - 1 - i))::int4
    FROM generate_series(0, length(b) - 1) i)"""
_IRI_SAFE = Function(
    f"""CASE WHEN {{0}} COLLATE "C" ~ '^[A-Za-z0-9._~-]*$' THEN {{0}} COLLATE "default" ELSE (
    SELECT string_agg(CASE WHEN {_CODE_POINT} <@ '{{{{{_RANGES}}}}}'::int4multirange THEN c
        ELSE upper(regexp_replace(encode(b, 'hex'), '..', '%' || chr(92) || '&', 'g'))
        END, '' ORDER BY n)
    FROM unnest(string_to_array({{0}} COLLATE "default", NULL)) WITH ORDINALITY u (c, n),
        convert_to(c, 'UTF8') b) END""",
    "text",
    is_total=True,
)
_TEXT_IN = Function(
    """CASE WHEN starts_with({0}, {1}) AND length({0}) >= length({1} || {2})
    AND right({0}, length({2})) = {2}
    THEN substr({0}, length({1}) + 1, length({0}) - length({1} || {2})) END""",
    "text",
)
_AS_INTEGER = Function(
    """CASE WHEN {0} COLLATE "C" !~ '^(0|-?[1-9][0-9]{{0,18}})$' THEN NULL
    WHEN ({0})::numeric BETWEEN -9223372036854775808 AND 9223372036854775807
    THEN ({0})::int8 END""",
    "int8",
)
_AS_NUMBER = Function("""CASE WHEN {0} COLLATE "C" ~ {1} THEN {0}::numeric END""", "numeric")
_DECIMAL = "[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)"
#: By the arguments that follow the text.
_NUMERALS: dict[tuple[Expression, ...], str] = {
    (): f"NaN|[+-]?Infinity|{_DECIMAL}([eE][+-]?[0-9]{{1,3}})?",
    (TRUE,): _DECIMAL,
    (FALSE,): "[+-]?[0-9]+",
}
_MIDNIGHT = Function(
    "CASE WHEN {0} < '294277-01-01' OR {0} = 'infinity' THEN {0}::timestamp END", "timestamp"
)
_IN_UTC = Function("timezone('UTC', {0})", "timestamp")
_FROM_UTC = Function("timezone('UTC', {0})", "timestamptz")
_OUTPUT = Function("CASE WHEN num_nonnulls({0}) = 1 THEN format('%s', {0}) END", "text")
#: The types whose text depends on a setting, which ont would fix.
_UNSTEADY = (
    *("bytea", "box", "circle", "line", "lseg", "path", "point", "polygon", "record", "reg"),
    *("date", "float", "interval", "money", "time", "tsrange", "tsmulti", "tstz"),
)


def _operands(*expressions: Expression) -> list[Expression]:
    return list(map(f.IN_PARENTHESES, expressions))


def _output(value: Expression) -> Expression | None:
    return None if value.type.startswith(_UNSTEADY) else _OUTPUT(value)


def _number(spelt: Expression, *form: Expression) -> Expression | None:
    pattern = text(f"^[[:space:]]*({_NUMERALS[form]})[[:space:]]*$")
    return _AS_NUMBER(*_operands(spelt), pattern) if spelt.type == "text" else None


def _days_later(date: Expression, days: Expression) -> Expression | None:
    """Only with so few days is no real date taken out of range, where SQL would raise."""
    (number,) = arguments_of(days, f.cast_to("int8")) or (days,)
    is_few = isinstance(number, Constant) and number.type == "int4" and len(number.text or "") < 7
    return f.PLUS(date, number) if date.type == "date" and is_few else None


#: Each takes the function's arguments. None means that PostgreSQL cannot say it.
EQUIVALENTS: dict[Function, Callable[..., Expression | None]] = {
    f.ENCODE: lambda before, slot, after: f.CONCAT(before, f.cast(slot, "text"), after),
    f.TEXT_IN: lambda *arguments: _TEXT_IN(*_operands(*arguments)),
    f.INTEGER_IN: lambda *arguments: _AS_INTEGER(_TEXT_IN(*_operands(*arguments))),
    f.IRI_SAFE: lambda plain: _IRI_SAFE(*_operands(plain)),
    f.OUTPUT_TEXT: _output,
    f.NUMBER: _number,
    f.ADD: _days_later,
    f.MIDNIGHT: lambda date: _MIDNIGHT(*_operands(date)),
    f.IN_UTC: _IN_UTC,
    f.FROM_UTC: _FROM_UTC,
}
