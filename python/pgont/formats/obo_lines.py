"""The parts of an OBO line: `tag: value {qualifiers} ! comment`."""

import re

_ESCAPES = {"n": "\n", "t": "\t", "W": " "}
_ESCAPE = re.compile(r"\\(.)")
_TEXT = r'[^"\\]*+(?:\\.[^"\\]*+)*+'
_QUOTED = re.compile(rf'"({_TEXT})"\s*')
_QUALIFIER = re.compile(rf'([^\s=,{{}}]++)\s*+=\s*+(?:"({_TEXT})"|([^\s,}}]*+))')
_QUALIFIERS = rf'\{{\s*+(?>[^\s=,{{}}]++\s*+=\s*+(?:"{_TEXT}"|[^\s,{{}}"]*+)[\s,]*+)+\}}'
# A comment starts at a "!" that follows a space, so "Yahoo!" is a whole name.
_TRAILER = re.compile(rf"\\.|\s(?P<trailer>!|{_QUALIFIERS}\s*+(?:!|$))")
_WORDS = re.compile(rf'((?:[^!{{\\]|\\.)*+)(?:\{{((?:[^}}"]++|"{_TEXT}")*)(\}})?)?')


def unescape(text: str) -> str:
    """Undo OBO's backslashes."""
    if "\\" not in text:
        return text
    return _ESCAPE.sub(lambda found: _ESCAPES.get(found[1], found[1]), text)


def unquoted(value: str) -> str:
    """Return a value that runs to the end of its line, without qualifiers and comment."""
    if "!" in value or "{" in value:
        for found in _TRAILER.finditer(value):
            if found["trailer"]:
                value = value[: found.start()]
                break
    return unescape(value.strip())


def quoted(value: str) -> tuple[str, str] | None:
    """Split a value into its leading quoted text and the rest."""
    if value[:1] == '"' and "\\" not in value:
        text, quote, rest = value[1:].partition('"')
        return (text, rest.lstrip()) if quote else None
    found = _QUOTED.match(value)
    return (unescape(found[1]), value[found.end() :]) if found else None


def words(value: str) -> tuple[list[str], dict[str, str]] | None:
    """Split a value into ids and qualifiers, or return None if the qualifiers are not closed."""
    if "{" not in value and "\\" not in value:
        return value.partition("!")[0].split(), {}
    found = _WORDS.match(value)
    assert found
    if found[2] is not None and not found[3]:
        return None
    qualifiers = {key: unescape(a or b) for key, a, b in _QUALIFIER.findall(found[2] or "")}
    return [unescape(word) for word in found[1].split()], qualifiers
