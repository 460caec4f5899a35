"""Lists of codes: a JSON or SQL array, or codes between commas, semicolons or lines."""

import json
import re
from contextlib import suppress

from pgont.sets.reading import Reading

_SEPARATORS = re.compile(r"[,;\t\r\n]")
#: What ECL and Manchester syntax have, and a list has only within quotes.
_OPERATORS = re.compile(
    r"""(?ix) [<>^*={}] | (?:^|[\s)]) (?: and|or|not|minus|some|only|value|that|min|max|exactly
    |self|inverse|\w+of|any ) (?:$|[\s(]) | \|[^|,;\n]*\|"""
)
_QUOTED = re.compile(r"""  "(?:[^"]|"")*"  |  (?<!\w)'(?:[^']|'')*'  |  <\w+:[^\s<>]*>""", re.X)
_ITEM = re.compile(
    rf"[^\S\t\r\n]*+({_QUOTED.pattern}|[^,;\t\r\n]*)[^\S\t\r\n]*([,;\t\r\n]|$)", re.X
)


def is_list(definition: str) -> bool:
    """Tell a list from an expression. One name alone is an expression."""
    text = definition.strip()
    if _json_codes(text) is not None:
        return True
    bare = _QUOTED.sub("x", _without_braces(text))
    if _OPERATORS.search(bare):
        return False
    words = bare.split()
    are_codes = len(words) > 1 and all(re.fullmatch(r"[\w.:|-]*\d[\w.-]*", word) for word in words)
    return bool(_SEPARATORS.search(bare)) or text != _without_braces(text) or are_codes


def members(reading: Reading, definition: str) -> set[int]:
    """Return the terms that the codes name, and nothing that is under them."""
    codes = _json_codes(definition)
    if codes is None:
        codes = [code for item in _items(definition) for code in _codes(reading, item)]
    return set().union(*reading.all_named(codes).values())


def _json_codes(text: str) -> list[str] | None:
    with suppress(ValueError):
        # A number is kept as it was written, so that 250.00 is not 250.0.
        codes = json.loads(text, parse_int=str, parse_float=str)
        if isinstance(codes, list) and all(isinstance(code, str | None) for code in codes):
            return [code for code in codes if code is not None]
    return None


def _without_braces(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in ("{}", "[]") and '":' not in text else text


def _items(definition: str) -> list[str]:
    found = _ITEM.findall(_without_braces(definition.strip()))
    return [item.strip() for item, _ in found if item.strip()]


def _codes(reading: Reading, item: str) -> list[str]:
    """An item is one name if it is in quotes or is a label. Otherwise blanks part codes too."""
    quote = item[0]
    if quote in "\"'" and _QUOTED.fullmatch(item):
        return [item[1:-1].replace(2 * quote, quote)]
    words = item.split()
    if len(words) > 1 and not reading.named(item) and any(map(_has_digit, words[1:])):
        return words
    return [item]


def _has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))
