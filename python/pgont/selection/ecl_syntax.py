"""Parsing SNOMED CT's Expression Constraint Language, in its brief and its long syntax."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from pgont.selection.ecl_tokens import COMPARISONS, JOINTS, Tokens, brief, is_name, words
from pgont.selection.filter_syntax import FilterParser, concrete_value
from pgont.selection.searches import Searches

#: A constraint is one of these tuples:
#:   ("concept", name)  ("alternate", scheme, code)  ("*",)  (hierarchy operator, c)
#:   ("^", c, field or None, conditions)  ("^R", c, None, conditions)
#:   ("and" | "or" | "minus", c, …)  (":", c, refinement)  (".", c, attribute, …)
#:   ("filter", c, ("c" | "d", conditions), …)  ("history", c, profile or c)
#: A refinement is ("and" | "or", refinement, …), an `Attribute` or a `Group`.
Constraint: TypeAlias = tuple[Any, ...]

HIERARCHY = ("<", "<<", "<!", "<<!", ">", ">>", ">!", ">>!", "!!>", "!!<")

#: These are operators only before a concept, so terms may have them as names.
_ENDS = {"top": "!!>", "bottom": "!!<"}
_CARDINALITY = re.compile(r"\[\s*(\d{1,9})\s*(?:\.\.|to)\s*(?:(\d{1,9})|\*|many)\s*\]", re.I)
_FIELD = re.compile(r"\[\s*((?!any\s*\])[a-z][a-z\d]*)\s*\]")
_ALTERNATE = re.compile(r"([A-Za-z][A-Za-z\d-]*)#(.+)")
_CODED = re.compile(r'"?[A-Z]+#\d')
_MANCHESTER = frozenset(("some", "only", "value", "min", "max", "exactly", "self", "that"))


class Attribute(NamedTuple):
    """`[least..most] R name comparison value`. The value is a constraint or a Python value."""

    least: int
    most: float
    is_reversed: bool
    name: Constraint
    comparison: str
    value: Constraint | Fraction | Searches | bool


class Group(NamedTuple):
    """`[least..most] { attributes }`."""

    least: int
    most: float
    attributes: Constraint


def is_ecl(text: str) -> bool:
    """Tell ECL from Manchester syntax. Codes that are only joined by `and` and `or` are ECL."""
    every = [brief(word) for word, _ in words(text, str.isdigit)]
    found = [word for word in every if word not in "()"]
    if "{{" in found:
        return True
    if re.search(r"<[A-Za-z][\w+.-]*:[^\s<>]*>", text) or _MANCHESTER & set(map(str.lower, found)):
        return False
    marks = (*HIERARCHY, "^", "^R", "*", "=", "!=", "minus")
    if any(word in marks or word[0] == "|" or _CODED.match(word) for word in found):
        return True
    if every[0].lower() in _ENDS and (every[1] == "(" or every[1].isdigit()):
        return True
    return bool(found) and all(w.isdigit() or w in ("and", "or", ".", ":") for w in found)


def parse(text: str, is_known: Callable[[str], bool] = lambda _: False) -> Constraint:
    """Parse an expression constraint. The names that are known settle where a code ends."""
    tokens = Tokens(text, is_known)
    constraint = _Parser(tokens).constraint()
    tokens.expect("")
    return constraint


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._filters = FilterParser(tokens, self._concept, self._simple)

    def _joined(self, first: Constraint, read: Callable[[], Constraint], *words: str) -> Constraint:
        tokens = self._tokens
        joint, parts = tokens.next, [first]
        while joint in words and tokens.accept(joint):
            parts.append(read())
        if tokens.next in words:
            raise tokens.unexpected(joint.upper(), "To mix AND, OR and MINUS, use brackets.")
        return (joint, *parts) if parts[1:] else first

    def constraint(self) -> Constraint:
        first = self._simple()
        if self._tokens.accept(":"):
            return (":", first, self._refinement())
        if self._tokens.next != ".":
            return self._joined(first, self._simple, *JOINTS)
        attributes = []
        while self._tokens.accept("."):
            attributes.append(self._simple())
        return (".", first, *attributes)

    def _simple(self) -> Constraint:
        tokens = self._tokens
        follower = tokens.ahead(1)
        if tokens.next.lower() in _ENDS and (is_name(follower) or follower in ("(", "*", "^")):
            tokens.replace(_ENDS[tokens.next.lower()])
        operator = tokens.take() if tokens.next in HIERARCHY else None
        constraint = self._members() if tokens.next in ("^", "^R") else self._focus()
        if operator:
            constraint = (operator, constraint)
        filters = []
        while kind := self._filters.kind():
            if kind == "m":
                hint = "A member filter comes right after a reference set: ^ X {{ M ... }}."
                raise tokens.unexpected("no member filter", hint)
            filters.append((kind, self._filters.read(kind)))
        if filters:
            constraint = ("filter", constraint, *filters)
        return self._supplemented(constraint) if tokens.accept("{{") else constraint

    def _members(self) -> Constraint:
        tokens = self._tokens
        operator, field = tokens.take(), None
        if operator == "^" and tokens.next.startswith("["):
            if not (found := _FIELD.fullmatch(tokens.next.lower())):
                raise tokens.unsupported("selections of several fields", "Ask for one at a time.")
            tokens.take()
            field = found[1]
        focus = self._focus()
        conditions: Constraint = ()
        while self._filters.kind() == "m":
            conditions += self._filters.read("m")
        return (operator, focus, field, conditions)

    def _focus(self) -> Constraint:
        if self._tokens.accept("("):
            return self._tokens.nested(self.constraint, ")")
        return ("*",) if self._tokens.accept("*") else self._concept()

    def _concept(self) -> Constraint:
        tokens = self._tokens
        if not is_name(tokens.next):
            raise tokens.unexpected("a concept")
        word = tokens.take()
        name = word[1:-1] if word[0] in "'\"" else word
        if tokens.next == "#" and is_name(tokens.ahead(1)):
            name += tokens.take() + tokens.take().strip('"')
        if tokens.next[1:] and tokens.next[0] == "|":
            tokens.take()
        alternate = word[0] != "'" and _ALTERNATE.fullmatch(name)
        return ("alternate", *alternate.groups()) if alternate else ("concept", name)

    def _supplemented(self, constraint: Constraint) -> Constraint:
        tokens = self._tokens
        tokens.expect("+")
        history = re.fullmatch(r"history(?:[-_](min|mod|max))?", tokens.next.lower())
        if not history:
            raise tokens.unexpected("HISTORY, HISTORY-MIN, HISTORY-MOD or HISTORY-MAX")
        tokens.take()
        is_subset = not history[1] and tokens.accept("(")
        profile = tokens.nested(self.constraint, ")") if is_subset else history[1] or "max"
        tokens.expect("}}")
        return ("history", constraint, "max" if profile == ("*",) else profile)

    def _refinement(self, in_group: bool = False) -> Constraint:
        def part() -> Constraint:
            return self._refinement_part(in_group)

        return self._joined(part(), part, "and", "or")

    def _refinement_part(self, in_group: bool) -> Constraint:
        tokens = self._tokens
        if tokens.next == "(" and tokens.after_brackets().lower() not in (
            *COMPARISONS,
            "{{",
            "not",
        ):
            tokens.take()
            return tokens.nested(lambda: self._refinement(in_group), ")")
        least, most = self._cardinality()
        if not in_group and tokens.accept("{"):
            return Group(least, most, tokens.nested(lambda: self._refinement(True), "}"))
        # `R` may be written with no space after it.
        if reverse := re.fullmatch(r"R(\d*)", tokens.next):
            if in_group:
                raise tokens.unsupported("reverse attributes inside a group")
            tokens.replace(reverse[1])
            tokens.accept("")
        name = self._simple()
        comparison = tokens.comparison()
        concrete = concrete_value(tokens, comparison)
        value = self._simple() if concrete is None else concrete
        return Attribute(least, most, bool(reverse), name, comparison, value)

    def _cardinality(self) -> tuple[int, float]:
        if not self._tokens.next.startswith("["):
            return 1, math.inf
        found = _CARDINALITY.fullmatch(self._tokens.next)
        if not found:
            raise self._tokens.unexpected("a cardinality, such as [1..*]")
        self._tokens.take()
        return int(found[1]), int(found[2]) if found[2] else math.inf
