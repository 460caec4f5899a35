"""Values in the text format of COPY."""

from collections.abc import Sequence

import orjson

from pgont.model.errors import DocumentError

NULL = "\\N"
_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})
_BRACES = bytes.maketrans(b"[]", b"{}")


def text(value: str | None) -> str:
    """Write a string."""
    if value is None:
        return NULL
    if "\\" in value or "\t" in value or "\n" in value or "\r" in value:
        return value.translate(_ESCAPES)
    return value


def texts(values: Sequence[str]) -> str:
    """Write an array of strings, or null if there are none."""
    if not values:
        return NULL
    joined = "".join(values)
    if '"' in joined or "\\" in joined:
        values = [value.replace("\\", "\\\\").replace('"', '\\"') for value in values]
    return text('{"' + '","'.join(values) + '"}')


def numbers(values: Sequence[int]) -> str:
    """Write an array of integers."""
    return orjson.dumps(values).translate(_BRACES).decode()


def as_json(value: object) -> str:
    """Write nested lists and tuples as JSON."""
    try:
        encoded = orjson.dumps(value).decode()
    except orjson.JSONEncodeError as error:
        raise DocumentError(f"{str(value)[:200]} cannot be stored: {error}") from None
    if "\\" not in encoded:
        return encoded
    if "\\u0000" in encoded.replace("\\\\", ""):
        raise DocumentError(f"PostgreSQL text cannot hold the NUL character in {encoded[:200]}")
    return encoded.replace("\\", "\\\\")


def flag(value: object) -> str:
    """Write a boolean."""
    return "t" if value else "f"
