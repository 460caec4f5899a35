"""Strings, and the regular expressions that other engines than the extension's can run."""

import re
from collections.abc import Mapping

from pgont.datatypes.datatype import Datatype, Typed, Value, sign_of
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, when
from pgont.relational.expressions import FALSE, TRUE, Expression, text

TEXT = "text"

_NAME_START = (
    r":A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    r"\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_SHARED = {".": r"[^\n\r]", "$": r"\Z", r"\s": r"[ \t\n\r]", r"\S": r"[^ \t\n\r]"}
_PYTHON = _SHARED | {
    r"\d": r"\d",
    r"\i": f"[{_NAME_START}]",
    r"\c": rf"[{_NAME_START}\-.0-9\xb7\u0300-\u036f\u203f\u2040]",
}
_MEMBER = r"(?:[0-9A-Za-z]-[0-9A-Za-z]|[ !-%'-,./0-9:-Z_-z]|\\[nrt\\\[\]^.-])"
#: An atom and its quantifier, or what takes none.
_PIECE = (
    rf"(\[\^?{_MEMBER}+-?\]|\\.|[^\\\[\]()|^$?*+{{}}]|\))([?*+]|(?<!\))\{{\d\d?(?:,\d?\d?)?\}}|)"
    r"|(\((?:\?:)?|[|^$])"
)
_LONGEST_PORTABLE = 200
#: Beyond ASCII, these letters have a further form in another case.
_VARIANTS = {"i": r"\u0131", "k": r"\u212a", "s": r"\u017f"}


def for_postgres(pattern: str, flags: str) -> str | None:
    """Return a plain pattern of XPath's for `~`, which can use an index; and else None."""
    return _portable(pattern, _SHARED, ignores_case=bool(flags)) if flags in ("", "i") else None


def matches(pattern: str, string: str) -> bool | None:
    """Tell whether a whole string matches a pattern of XML Schema's, if that is plain."""
    portable = _portable(pattern, _PYTHON)
    try:
        return None if portable is None else bool(re.fullmatch(portable, string))
    except re.error:
        return None


def matching(pattern: str, string: Expression) -> Expression:
    """Return the same in SQL."""
    return f.XPATH_MATCHES(string, text(f"^(?:{pattern})$"), text(""))


def _portable(pattern: str, known: Mapping[str, str], *, ignores_case: bool = False) -> str | None:
    found = re.findall(_PIECE, pattern, re.ASCII) if len(pattern) <= _LONGEST_PORTABLE else []
    if "".join(map("".join, found)) != pattern:
        return None
    pieces = []
    for atom, quantifier, other in found:
        if atom not in known and re.match(r"\\(?![nrt])[^ -/:-@\[-`{-~]", atom):
            return None
        if ignores_case and (atom.startswith("[") or not atom.isascii()):
            return None
        if ignores_case and atom.isalpha():
            atom = f"[{atom.lower()}{atom.upper()}{_VARIANTS.get(atom.lower(), '')}]"
        pieces.append(known.get(atom or other, atom or other) + quantifier)
    return "".join(pieces)


class String(Datatype):
    """Strings that match some patterns. Those of the widest datatype may have a language."""

    is_ordered = True

    def __init__(self, iri: str, base: Datatype | None = None, *patterns: str) -> None:
        super().__init__(iri, base)
        self.patterns = patterns
        self.language = iri[1:] if iri.startswith("@") else ""
        self.family = TEXT if base and not self.language else iri

    def holds(self, value: Value) -> bool:
        has_form = all(matches(pattern, value.content) for pattern in self.patterns)
        return self.base is None or (value.language == self.language and has_form)

    def order(self, one: str, other: str) -> int | None:
        return sign_of(one, other)

    def constant(self, spelt: str) -> Expression:
        return text(spelt)

    def read(self, spelt: Expression) -> Expression:
        return when(all_of(matching(pattern, spelt) for pattern in self.patterns), spelt)

    def condition(self, value: Typed) -> Expression:
        if self.includes(value.datatype):
            return TRUE
        if value.datatype.family != TEXT:
            return FALSE
        return all_of(matching(pattern, value.sql) for pattern in self.patterns)
