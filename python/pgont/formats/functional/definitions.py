"""A short cut through functional syntax, for the EL definitions that fill large terminologies."""

import re
from sys import intern
from typing import Any

from pgont.formats.grammar import MalformedError
from pgont.formats.names import Expander
from pgont.model.axioms import MAX_NESTING, Axiom

_NAME = r"(?:[\w-]*+:[\w.-]++|<[^\s<>()]*+>)(?=[\s)])"
_SOME, _AND = "ObjectSomeValuesFrom", "ObjectIntersectionOf"
#: Text whose parentheses are balanced, and at most two deep. Before Python 3.11.5, a possessive
#: repeat of a group keeps what a failed turn has read, so these are atomic groups.
_SHALLOW = r"[^()]*+(?>(?:\([^()]*+(?>(?:\([^()]*+\)[^()]*+)*)\)[^()]*+)*)"
_TOKENS = re.compile(rf"{_SOME}\({_SHALLOW}\)|[A-Za-z]++\(|{_NAME}|\S").findall
_ON_A_CLASS = re.compile(rf"{_SOME}\(({_NAME}) ({_NAME})\)").fullmatch
_OPENING = {name + "(": name for name in (_SOME, _AND)}


class Definitions(dict[str, Any]):
    """What each token stands for. A shallow restriction is one token, and is read once."""

    def __init__(self, names: Expander) -> None:
        self._names = names

    def __missing__(self, token: str) -> Any:
        meaning: Any
        if simple := _ON_A_CLASS(token):
            meaning = (_SOME, self._names[simple[1]], self._names[simple[2]])
        elif token[-1] == ")":
            meaning = self._expression([_SOME], _TOKENS(token, len(_SOME) + 1))
        elif token[-1] != "(" and token[1:]:
            meaning = self._names[token]
        else:
            raise MalformedError
        self[token] = meaning
        return meaning

    def read(self, text: str) -> Axiom | None:
        """Return the axiom, or None if the text is anything more, or faulty."""
        name, _, rest = text.partition("(")
        if name not in ("SubClassOf", "EquivalentClasses"):
            return None
        try:
            return self._expression([intern(name)], _TOKENS(rest))
        except MalformedError:
            return None

    def _expression(self, parts: list[Any], tokens: list[str]) -> Axiom:
        """Complete an open expression, whose closing parenthesis must be the last token."""
        outer: list[list[Any]] = [[]]
        for token in tokens:
            if not outer:
                raise MalformedError
            if token == ")":
                if len(parts) != 3 and (len(parts) < 3 or parts[0] != _AND):
                    raise MalformedError
                if parts[0] == _SOME and type(parts[1]) is not str:
                    raise MalformedError
                made, parts = tuple(parts), outer.pop()
                parts.append(made)
            elif token in _OPENING:
                # A token may hold three more levels.
                if len(outer) + 3 >= MAX_NESTING:
                    raise MalformedError
                outer.append(parts)
                parts = [_OPENING[token]]
            else:
                parts.append(self[token])
        if outer:
            raise MalformedError
        return made
