"""What a template such as `patient/{int8}` can spell."""

import re
import string
from typing import TYPE_CHECKING

from pgont.relational.expressions import INTEGERS

if TYPE_CHECKING:
    from pgont.answering.terms.shapes import Shape

#: Before a template's sort: the slot's text is made IRI-safe.
ESCAPED = "%"
_UNRESERVED = frozenset(string.ascii_letters + string.digits + "-._~")


def is_injective(shape: "Shape") -> bool:
    """Tell whether a template's text gives its slots back."""
    loose = [i for i, sort in enumerate(shape.sorts) if _characters(sort) is None]
    for i, between in enumerate(shape.parts[1:-1]):
        # A part can be found from the left up to the first slot of free text, and from the right.
        beside = shape.sorts[i + 1] if loose and i >= loose[0] else shape.sorts[i]
        allowed = _characters(beside)
        if allowed is None or all(_holds(allowed, character) for character in between):
            return beside in INTEGERS and between == "-" and not loose
    return True


def regex_of(shape: "Shape", before: str = "") -> str:
    """Return a regular expression, for Python and SQL alike, that captures a template's slots."""

    def fixed(text: str) -> str:
        return re.sub(r"[^\w\x80-\U0010ffff]", r"\\\g<0>", text)

    def slot(sort: str) -> str:
        if (allowed := _characters(sort)) is None or sort in INTEGERS:
            return ".*" if allowed is None else "-?[0-9]+"
        others = (chr(code) for code in range(1, 128) if chr(code) not in allowed)
        if "%" in allowed:
            return "[^" + "".join(f"\\u{ord(character):04x}" for character in others) + "]*"
        return f"[{fixed(''.join(sorted(allowed)))}]*"

    pieces = zip(shape.sorts, shape.parts[1:], strict=True)
    rest = "".join(f"({slot(sort)}){fixed(part)}" for sort, part in pieces)
    return f"(?s)^{fixed(before + shape.parts[0])}{rest}\\Z"


def _characters(sort: str) -> frozenset[str] | None:
    """Return the ASCII characters that a slot can spell, or None for any."""
    if sort in INTEGERS:
        return frozenset("-" + string.digits)
    if sort.startswith(ESCAPED):
        return _UNRESERVED | {"%"}
    letters = {"uuid": string.hexdigits, "date": "infinity"}.get(sort)
    return None if letters is None else frozenset("-" + string.digits + letters)


def _holds(allowed: frozenset[str] | None, character: str) -> bool:
    return allowed is None or character in allowed or ("%" in allowed and not character.isascii())


_Pattern = list[str | frozenset[str] | None]


def _pattern(shape: "Shape") -> _Pattern:
    pattern: _Pattern = [*shape.parts[0]]
    for sort, part in zip(shape.sorts, shape.parts[1:], strict=True):
        pattern += [_characters(sort), *part]
    return pattern


def can_spell_the_same(first: "Shape", second: "Shape") -> bool:
    """Walk two templates side by side. A slot matches any run of its characters."""
    one, other = _pattern(first), _pattern(second)
    seen, places = set(), [(0, 0)]
    while places:
        place = i, j = places.pop()
        if place in seen:
            continue
        seen.add(place)
        left = one[i] if i < len(one) else ""
        right = other[j] if j < len(other) else ""
        if isinstance(left, str) and isinstance(right, str):
            if left == right == "":
                return True
            places += [(i + 1, j + 1)] if left == right else []
        if not isinstance(left, str):
            places.append((i + 1, j))
            if isinstance(right, str) and right and _holds(left, right):
                places.append((i, j + 1))
        if not isinstance(right, str):
            places.append((i, j + 1))
            if isinstance(left, str) and left and _holds(right, left):
                places.append((i + 1, j))
    return False
