"""The tokens of a query. They are read as the parser asks, since `<` can compare or open an IRI."""

import re
import sys
from typing import NoReturn

from pgont.formats.rules.scanning import Scanner, syntax_error
from pgont.model.errors import LimitError

MAX_LENGTH = 500_000

# A letter, a digit, an underscore, or anything past U+00B6. The standard's own list of ranges is a
# little narrower, and takes long to compile.
_LETTER = r"[^\s\x00-/:-@\[-^`{-\xb6]"
_PREFIX = rf"(?:(?![0-9_]){_LETTER}(?:\.*(?:{_LETTER}|-))*)?"
_LOCAL = rf"(?:{_LETTER}|[:-]|%[0-9A-Fa-f]{{2}}|\\[_~.\-!$&'()*+,;=/?#@%])"

IRI = re.compile(r'<([^<>"{}|^`\\\x00-\x20]*)>')
PREFIXED = re.compile(rf"({_PREFIX}):((?![.-])(?:\.*{_LOCAL})+)?")
VARIABLE = re.compile(rf"[?$]({_LETTER}+)")
BLANK = re.compile(rf"_:({_LETTER}(?:\.*(?:{_LETTER}|-))*)")
LANGUAGE = re.compile(r"@([a-zA-Z]+(?:-[a-zA-Z0-9]+)*)")
DIGITS = re.compile(r"[0-9]+")
NUMBER = re.compile(
    r"[+-]?(?:(?P<double>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+)"
    r"|(?P<decimal>[0-9]*\.[0-9]+)|(?P<integer>[0-9]+))"
)
_STRING = re.compile(
    r"""("{3}|'{3})((?:(?!\1)[^\\]|\\[tbnrf\\"'])*)\1"""
    r"""|(["'])((?:(?!\3)[^\\\n]|\\[tbnrf\\"'])*)\3"""
)
_WORD = re.compile(r"[A-Za-z]\w*")
_SPACE = re.compile(r"(?:\s+|#.*)*")
_CODE_POINT = re.compile(r"\\\\|\\u([0-9A-Fa-f]{4})|\\U([0-9A-Fa-f]{8})")
_ESCAPE = re.compile(r"\\(.)")
_CONTROLS = dict(zip("tbnrf", "\t\b\n\r\f", strict=True))


class Tokens(Scanner):
    """A place in a query."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise LimitError(f"a SPARQL query has at most {MAX_LENGTH:,} characters")
        text = re.sub(r"\r(?!\n)", "\n", " " + text[1:] if text.startswith("\ufeff") else text)
        super().__init__(_with_code_points(text))

    def skip(self) -> int:
        """Move past space and comments."""
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.at

    def sees(self, *tokens: str | re.Pattern[str]) -> bool:
        """Tell whether one of the symbols or the patterns comes next."""
        at = self.skip()
        return any(
            self.text.startswith(t, at) if isinstance(t, str) else t.match(self.text, at)
            for t in tokens
        )

    def symbol(self, *symbols: str) -> str | None:
        """Take the first of the symbols that comes next."""
        at = self.skip()
        for symbol in symbols:
            if self.text.startswith(symbol, at):
                self.at += len(symbol)
                return symbol
        return None

    def next_word(self) -> str:
        """Return the keyword that comes next, in upper case, or else an empty string."""
        word = _WORD.match(self.text, self.skip())
        return word[0].upper() if word and not self.sees(PREFIXED) else ""

    def word(self, *words: str) -> str | None:
        """Take one of the keywords."""
        if (word := self.next_word()) not in words:
            return None
        self.take(_WORD)
        return word

    def string(self) -> str | None:
        """Take a string, and return what it stands for."""
        found = self.take(_STRING)
        return found and unescaped(found[2] if found[1] else found[4])

    def expect(self, token: str) -> None:
        """Take a symbol or a keyword that must come next."""
        if not (self.word(token) if token.isalpha() else self.symbol(token)):
            self.expected(token if token.isalpha() else f'"{token}"')

    def expected(self, what: str) -> NoReturn:
        """Raise, because something else comes next."""
        found = self.text[self.skip() : self.at + 30].split()
        instead = f'found "{found[0]}"' if found else "the query ends"
        self.fail(f"expected {what}, but {instead}")


def unescaped(text: str) -> str:
    """Read the backslashes of a string or a local name."""
    return _ESCAPE.sub(lambda escape: _CONTROLS.get(escape[1], escape[1]), text)


def _with_code_points(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        if not escape.lastindex:
            return escape[0]
        code = int(escape[escape.lastindex], 16)
        if not 0 < code <= sys.maxunicode or 0xD800 <= code <= 0xDFFF:
            raise syntax_error(text, escape.start(), f"{escape[0]} is no character")
        return {'"': '\\"', "'": "\\'", "\\": "\\\\", "\n": "\\n", "\r": "\\r"}.get(
            chr(code), chr(code)
        )

    return _CODE_POINT.sub(character, text)
