"""Lists of codes: a JSON or SQL array, or codes between commas, semicolons or lines."""

import json
import re
from contextlib import suppress

from pgont.model.errors import DocumentError
from pgont.sets.reading import Reading

_SEPARATORS = re.compile(r"[,;\t\r\n]")
#: What ECL and Manchester syntax have, and a list has only within quotes.
_OPERATORS = re.compile(
    r"""(?ix) [<>^*={}] | (?:^|[\s)]) (?: and|or|not|minus|some|only|value|that|min|max|exactly
    |self|inverse|any|(?:descendant|child|ancestor|parent|member)(?:orself)?of )
    (?:$|[\s(]) | \|[^|,;\n]*\|"""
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
    bare = _QUOTED.sub("x", _without_brackets(text))
    if _OPERATORS.search(bare):
        return False
    words = bare.split()
    are_codes = len(words) > 1 and all(map(_is_like_a_code, words))
    return bool(_SEPARATORS.search(bare)) or text.startswith(("{", "[")) or are_codes


def members(reading: Reading, definition: str) -> set[int]:
    """Return the terms that the codes name, and nothing that is under them."""
    codes = _json_codes(definition)
    if codes is None:
        codes = [code for item in _items(definition) for code in _codes(reading, item)]
    if any("\0" in code or re.search("[\ud800-\udfff]", code) for code in codes):
        raise DocumentError("a code in the list has an escape that stands for no character of text")
    return set().union(*reading.all_named(codes).values())


def _json_codes(text: str) -> list[str] | None:
    with suppress(ValueError):
        # A number is kept as it was written, so that 250.00 is not 250.0.
        codes = json.loads(text, parse_int=str, parse_float=str)
        if isinstance(codes, list) and all(isinstance(code, str | None) for code in codes):
            return [code for code in codes if code is not None]
    return None


def _without_brackets(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in ("{}", "[]", "()") and '":' not in text else text


def _items(definition: str) -> list[str]:
    found = _ITEM.findall(_without_brackets(definition.strip()))
    return [item.strip() for item, _ in found if item.strip()]


def _codes(reading: Reading, item: str) -> list[str]:
    """An item is one name unless it names nothing, and its words are all codes."""
    quote = item[0]
    if quote in "\"'" and _QUOTED.fullmatch(item):
        return [item[1:-1].replace(2 * quote, quote)]
    words = item.split()
    if len(words) > 1 and not reading.named(item):
        return words if all(_is_like_a_code(w) or reading.named(w) for w in words) else [item]
    return [item]


def _is_like_a_code(word: str) -> bool:
    return any(map(str.isdigit, word)) and re.fullmatch(r"[\w.:|-]+", word) is not None
