"""Python values as the server takes them, and answers as Python values."""

import dataclasses
import datetime
import json
import types
import typing
import uuid
from collections.abc import Iterable, Iterator, Mapping, Set
from decimal import Decimal
from enum import Enum
from typing import Any

_SQL_TYPES: dict[object, str] = {
    str: "text",
    int: "int8",
    float: "float8",
    bool: "bool",
    bytes: "bytea",
    Decimal: "numeric",
    datetime.date: "date",
    datetime.time: "time",
    datetime.datetime: "timestamptz",
    datetime.timedelta: "interval",
    uuid.UUID: "uuid",
}
#: What psycopg reads alike in binary form, on which no setting of the server has any bearing.
BINARY_TYPES = {*_SQL_TYPES.values(), "timestamp", "timetz", "int", "int2", "int4", "varchar"}


@dataclasses.dataclass(frozen=True)
class Individual:
    """An individual as a parameter: `Individual("patient/7")` is not the string."""

    id: str


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def elements(values: Any) -> Iterator[Any]:
    """Of nested collections too. Equal sets give the same order. A FHIR Coding gives its name."""
    if isinstance(values, Mapping) and not values.keys().isdisjoint(("coding", "code", "text")):
        codings = values.get("coding", [values])
        values = [f"{c['system']}|{c['code']}" for c in codings if c.keys() >= {"system", "code"}]
    for value in sorted(values, key=str) if isinstance(values, Set) else values:
        yield from elements(value) if is_collection(value) else (value,)


def term_name(value: object) -> str | None:
    """The name that a value spells. A number is written plainly."""
    if isinstance(value, Mapping) and value.keys() >= {"system", "code"}:
        return f"{value['system']}|{value['code']}"
    if is_collection(value):
        raise TypeError(f"expected one name, not a {type(value).__name__}")
    if isinstance(value, Enum):
        return term_name(value.value) if isinstance(value, str | int) else value.name
    if not isinstance(value, Decimal | float):
        return None if value is None else str(value)
    digits = f"{Decimal(str(value)):f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def to_json(value: object) -> str:
    """JSON in which a Decimal keeps all its digits."""
    match value:
        case Mapping():
            pairs = (f"{to_json(str(key))}: {to_json(item)}" for key, item in value.items())
            return "{" + ", ".join(pairs) + "}"
        case list() | tuple():
            return "[" + ", ".join(map(to_json, value)) + "]"
        case Individual():
            return to_json({"@id": value.id})
        case Decimal():
            return str(value) if value.is_finite() else to_json(str(value))
        case datetime.date() | datetime.time():
            return to_json(value.isoformat())
        case uuid.UUID() | datetime.timedelta():
            return to_json(str(value))
        case float() if not Decimal(value).is_finite():
            return to_json(Decimal(value))
    return json.dumps(value, ensure_ascii=False)


def from_json(text: str) -> Any:
    return json.loads(text, parse_float=Decimal)


def sql_types(row: type) -> list[str]:
    """The SQL type of each field of a dataclass or a named tuple."""
    hints = typing.get_type_hints(row, include_extras=True)
    if dataclasses.is_dataclass(row):
        hints = {field.name: hints[field.name] for field in dataclasses.fields(row)}
    if not hints:
        raise TypeError(f"{row.__name__} has no annotated fields")
    return [_sql_type(name, hint) for name, hint in hints.items()]


def _sql_type(name: str, hint: object) -> str:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Annotated and isinstance(parts[1], str):
        return parts[1]
    if origin in (typing.Union, types.UnionType) and len(parts) == 2 and types.NoneType in parts:
        return _sql_type(name, parts[parts[0] is types.NoneType])
    if hint not in _SQL_TYPES:
        raise TypeError(f'the field {name} has no SQL type: write Annotated[..., "type name"]')
    return _SQL_TYPES[hint]
