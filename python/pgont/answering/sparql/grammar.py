"""A query's text to rdflib's parse tree."""

import re
import sys
from functools import cache
from typing import Any

from pgont.formats.scanning import syntax_error
from pgont.model.errors import LimitError, UnsupportedError

MAX_LENGTH = 500_000
#: The parser takes about 60 frames for each pair of parentheses, and 10 for each triple.
_MAX_FRAMES = 8_000

_ESCAPE = re.compile(r"\\\\|\\u([0-9A-Fa-f]{4})|\\U([0-9A-Fa-f]{8})")
_UPDATE = re.compile(r"(?i)\s*(INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY|WITH)\b")


def parse_tree(text: str) -> tuple[Any, Any]:
    """Return the prologue and the query."""
    if len(text) > MAX_LENGTH:
        raise LimitError(f"a SPARQL query has at most {MAX_LENGTH:,} characters")
    from pyparsing import ParseBaseException

    text = _without_escapes(re.sub(r"\r(?!\n)", "\n", re.sub("^\ufeff", " ", text)))
    frames = sys.getrecursionlimit()
    sys.setrecursionlimit(max(frames, _MAX_FRAMES))
    try:
        prologue, query = _query().parse_string(text, parse_all=True)
    except ParseBaseException as error:
        if update := _UPDATE.match(text, error.loc):
            raise unsupported(
                f"SPARQL Update ({update[1].upper()})", "Change the tables."
            ) from None
        found = re.match(r"\s*(\S{1,30})", text[error.loc :])
        problem = f'cannot read on from "{found[1]}"' if found else "the query ends too soon"
        raise syntax_error(text, min(error.loc, len(text)), problem) from None
    finally:
        sys.setrecursionlimit(frames)
    return prologue, query


def unsupported(feature: str, hint: str | None = None) -> UnsupportedError:
    """Make the error that refuses a feature by name."""
    return UnsupportedError(f"{feature} is not supported", hint=hint)


def _without_escapes(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        if not escape.lastindex:
            return escape[0]
        code = int(escape[escape.lastindex], 16)
        if not 0 < code <= sys.maxunicode or 0xD800 <= code <= 0xDFFF:
            raise syntax_error(text, escape.start(), f"{escape[0]} is no character")
        return {'"': '\\"', "'": "\\'", "\\": "\\\\", "\n": "\\n", "\r": "\\r"}.get(
            chr(code), chr(code)
        )

    return _ESCAPE.sub(character, text)


@cache
def _query() -> Any:
    """Return rdflib's grammar, made to keep three things that it would lose."""
    from rdflib import Literal
    from rdflib.plugins.sparql import parser, parserutils

    # The property after the ^ of a negated set.
    inverse: Any = parser.PathOneInPropertySet
    keeping = parserutils.Param("part", parser.iri | parser.A)
    inverse.exprs[-1] = parserutils.Comp("InversePath", "^" + keeping)
    # Negative decimals, which its own function refuses.
    vars(parser)["neg"] = lambda number: Literal(f"-{number}", datatype=number.datatype)
    # Tabs inside strings.
    return parser.Query.parse_with_tabs()
