"""Reading the tokens of rule syntax, and errors that point into a text.

What a character means depends on what may come next (`<` opens an IRI, compares, or starts an
arrow), so the parser scans as it goes.
"""

import re
from typing import NoReturn

from pgont.model.errors import ParseError

_SPACE = re.compile(r"(?:\s+|\ufeff|(?:--|[#%]).*)*")


class Scanner:
    """A place in a text. Space and comments lie between its tokens."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0

    def skip(self) -> int:
        space = _SPACE.match(self.text, self.at)
        return space.end() if space else self.at

    def ended(self) -> bool:
        return self.skip() == len(self.text)

    def take(self, token: str | re.Pattern[str]) -> re.Match[str] | None:
        pattern = re.compile(re.escape(token)) if isinstance(token, str) else token
        match = pattern.match(self.text, self.skip())
        if match:
            self.at = match.end()
        return match

    def fail(self, problem: str, at: int | None = None, hint: str | None = None) -> NoReturn:
        raise syntax_error(self.text, self.skip() if at is None else at, problem, hint)


def syntax_error(text: str, at: int, problem: str, hint: str | None = None) -> ParseError:
    """Make an error that points at a place in the text."""
    start = text.rfind("\n", 0, at) + 1
    line, column = text.count("\n", 0, at) + 1, at - start + 1
    start = max(start, at - 60)
    excerpt = text[start : at + 40].split("\n")[0].replace("\t", " ")
    return ParseError(
        f"syntax error at line {line}, column {column} (position {at + 1}): {problem}",
        detail=f"\n{excerpt}\n{' ' * (at - start)}^",
        hint=hint,
    )
