"""The values of SQL's own types: how a column comes in, is spelt, and goes out."""

import re

from pgont.datatypes.numbers import FLOATS, as_numeric
from pgont.datatypes.table import SORTS
from pgont.relational import functions as f
from pgont.relational.expressions import Expression, integer, text

_STRINGS = ("varchar", "bpchar", "name", "char")
#: The types that each sort is cast to directly, so that a filter on the result reaches the column.
_SPELLINGS = {
    "bool": "boolean",
    "int2": "smallint|integer|bigint",
    "int4": "integer|bigint",
    "int8": "bigint",
    "timestamp": "timestamp without time zone",
    "float4": "real",
    "float8": "double precision",
    "timestamptz": r"timestamp(\(\d\))? with time zone",
}


def in_a_sort(column: Expression, type_name: str, *, is_domain: bool, built_in: bool) -> Expression:
    """Convert a column so that only PostgreSQL's own operators and casts apply to it."""
    if not built_in:
        return f.OUTPUT_TEXT(column)
    if type_name in SORTS:
        return f.cast_to(type_name)(column) if is_domain else column
    if type_name in (*_STRINGS, "money"):
        return f.cast_to("numeric" if type_name == "money" else "text")(column)
    is_json = type_name.startswith("_") or type_name == "json"
    return f.TO_JSONB(column) if is_json else f.OUTPUT_TEXT(column)


def spelling(value: Expression, sort: str) -> Expression:
    """Return the text of a column's value in a template."""
    return SORTS[sort].spell(value)


def converted(value: Expression, sql_type: str) -> Expression:
    """Return a result in the type that `format_type` spells so."""
    sort = value.type
    if sort == sql_type or re.fullmatch(_SPELLINGS.get(sort, ""), sql_type):
        return f.cast_to(sql_type)(value)
    if sort in FLOATS:
        value = f.SHORTEST(value) if re.match("text|character", sql_type) else as_numeric(value)
    if sql_type in ("json", "jsonb"):
        return f.cast_to(sql_type)(f.TO_JSONB(value))
    # Through text, a value that does not fit is an error and is not rounded.
    value = f.TRIM_SCALE(value) if value.type == "numeric" else value
    spelt = f.JSON_TEXT(value) if sort == "jsonb" else f.cast(value, "text")
    if limit := re.fullmatch(r"character(?: varying)?\((\d+)\)", sql_type):
        spelt = f.AT_MOST(spelt, integer(int(limit[1])))
    if sql_type.startswith("interval"):
        # PostgreSQL does not read -PT5S.
        spelt = f.COALESCE(f.DURATION(spelt, text("YD")), f.cast(spelt, "interval"))
    return f.cast_to(sql_type)(spelt)
