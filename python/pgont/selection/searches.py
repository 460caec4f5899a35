"""Searching text as ECL does.

Letter case never counts. A plain letter finds an accented one, but not the other way round, and in
the Nordic languages å, ä, ö and their like are letters of their own.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

_NORDIC = frozenset(("da", "fi", "nb", "nn", "no", "sv"))
#: Into the private use area, so that they are not taken apart.
_OWN_LETTERS = str.maketrans("åäæöø", "\ue000\ue001\ue001\ue002\ue002")
_STROKES = str.maketrans({"ø": "o\u0338", "ł": "l\u0338", "đ": "d\u0338"})
_MARK = "[\u0300-\u036f]"
_WORD_START = "(?<![^\\W_])(?<![\u0300-\u036f\ue000-\ue002])"
_LETTER = re.compile(f".{_MARK}*", re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)


class Search(NamedTuple):
    """`match:"…"`, `wild:"…"`, or with the kind "" just `"…"`. The text has its backslashes."""

    kind: str
    written: str

    @property
    def text(self) -> str:
        """The text itself."""
        return _ESCAPE.sub(r"\1", self.written)

    def pieces(self) -> list[str]:
        """Return the starts of words, or what is between the stars."""
        if self.kind != "wild":
            return self.text.split()
        pieces = [""]
        for part in re.findall(r"\\?.", self.written, re.DOTALL):
            if part == "*":
                pieces.append("")
            else:
                pieces[-1] += part[-1]
        return pieces

    def pattern(self, is_nordic: bool) -> str:
        """Return a regular expression that matches at the start of a folded text that fits."""
        pieces = [_pattern(fold(piece, is_nordic)) for piece in self.pieces()]
        if self.kind != "wild":
            return "".join(f"(?=.*?{_WORD_START}{piece})" for piece in pieces)
        first, *others = pieces
        # The earliest place for each piece will do, so nothing is tried twice.
        middle = "".join(f"(?>.*?{piece})" for piece in others[:-1])
        return f"{first}{middle}.*{others[-1]}\\Z" if others else first + "\\Z"


class Searches(tuple[Search, ...]):
    """Alternatives."""

    def finder(self) -> Callable[[str, str], bool]:
        """Return the test of a text in a language."""

        @cache
        def compiled(is_nordic: bool) -> re.Pattern[str]:
            return re.compile("|".join(each.pattern(is_nordic) for each in self), re.DOTALL)

        def finds(text: str, language: str) -> bool:
            is_nordic = language[:2] in _NORDIC
            return compiled(is_nordic).match(fold(text, is_nordic)) is not None

        return finds


def fold(text: str, is_nordic: bool = False) -> str:
    """Return text in lower case, with its accents apart."""
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFC", text).casefold()
    if is_nordic:
        text = text.translate(_OWN_LETTERS)
    return unicodedata.normalize("NFD", text.translate(_STROKES))


def _pattern(piece: str) -> str:
    letters = _LETTER.findall(piece)
    return "".join(re.escape(each) + ("" if each[1:] else f"{_MARK}*+") for each in letters)
