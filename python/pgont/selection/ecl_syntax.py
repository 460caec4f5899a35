"""Parsing SNOMED CT's Expression Constraint Language, in its brief and its long syntax."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from pgont.model.errors import LimitError, OntError, ParseError, UnsupportedError

#: A constraint is one of these tuples:
#:   ("concept", name)  ("*",)  ("^", c)  (hierarchy operator, c)  ("and" | "or" | "minus", c, …)
#:   (":", c, refinement)  (".", c, attribute)  ("history", c, profile or c)
#: A refinement is ("and" | "or", refinement, …), an `Attribute` or a `Group`.
Constraint: TypeAlias = tuple[Any, ...]

HIERARCHY = ("<", "<<", "<!", "<<!", ">", ">>", ">!", ">>!", "!!>", "!!<")
MAX_NESTING = 50

_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_LONG = {
    "descendantof": "<",
    "descendantorselfof": "<<",
    "childof": "<!",
    "childorselfof": "<<!",
    "ancestorof": ">",
    "ancestororselfof": ">>",
    "parentof": ">!",
    "parentorselfof": ">>!",
    "memberof": "^",
    "reverseof": "R",
    "any": "*",
    "<>": "!=",
    ",": "and",
    **{word: word for word in ("and", "or", "minus")},
}
_TOKEN = re.compile(
    r"""(?>(?:\s++|/\*.*?\*/)*)(
      \|[^|]*+\| | "(?:[^"\\]|\\.)*+" | '[^']*+' | \#[+-]?\d{1,100}(?:\.\d{1,100})?
    | \[[^\]]*+\] | \d++ | [^\W\d][\w-]*+(?:[:#]\w[\w-]*+)?
    | !![<>] | <<!? | >>!? | [<>][!=] | <> | != | \{\{ | \}\} | . | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_CARDINALITY = re.compile(r"\[\s*(\d{1,9})\s*(?:\.\.|to)\s*(?:(\d{1,9})|\*|many)\s*\]", re.I)
_FILTERS = {"c": "concept", "m": "member", "d": "description"}
_MANCHESTER = frozenset(("some", "only", "value", "min", "max", "exactly", "self", "that"))


class Attribute(NamedTuple):
    """`[least..most] R name comparison value`. The value is a constraint or a Python value."""

    least: int
    most: float
    is_reversed: bool
    name: Constraint
    comparison: str
    value: Constraint | Fraction | str | bool


class Group(NamedTuple):
    """`[least..most] { attributes }`."""

    least: int
    most: float
    attributes: Constraint


def is_ecl(text: str) -> bool:
    """Tell ECL from Manchester syntax. Codes that are only joined by `and` and `or` are ECL."""
    words = [_LONG.get(word.lower(), word) for word in _TOKEN.findall(text) if word not in "()"]
    if "{{" in words:
        return True
    if re.search(r"<[A-Za-z][\w+.-]*:[^\s<>]*>", text) or _MANCHESTER & set(map(str.lower, words)):
        return False
    marks = (*HIERARCHY, "^", "*", "=", "!=", "minus")
    has_mark = any(word in marks or word[0] == "|" for word in words)
    return has_mark or (
        bool(words) and all(w.isdigit() or w in ("and", "or", ".", ":") for w in words)
    )


def parse(text: str) -> Constraint:
    """Parse an expression constraint."""
    parser = _Parser(text)
    constraint = parser.constraint()
    parser.expect("")
    return constraint


class _Parser:
    def __init__(self, text: str) -> None:
        found = list(_TOKEN.finditer(text))
        self._words = [_LONG.get(token[1].lower(), token[1]) for token in found] + [""]
        self._written = [(token[1], token.start(1)) for token in found]
        self._place = 0
        self._depth = 0

    @property
    def _next(self) -> str:
        return self._words[self._place]

    def _take(self) -> str:
        self._place += 1
        return self._words[self._place - 1]

    def _accept(self, word: str) -> bool:
        found = self._next == word
        self._place += found
        return found

    def expect(self, word: str) -> None:
        if not self._accept(word):
            raise self._unexpected(f'"{word}"' if word else "the end")

    def _unexpected(self, wanted: str, hint: str | None = None) -> OntError:
        word, start = self._written[self._place]
        found = f'"{word[:40]}"' if word else "the end"
        message = (
            f"syntax error at character {start + 1} of the ECL: expected {wanted}, not {found}"
        )
        return ParseError(message, hint=hint)

    def _unsupported(self, feature: str, hint: str | None = None) -> OntError:
        start = self._written[self._place][1]
        message = f"ECL {feature} are not supported (at character {start + 1})"
        return UnsupportedError(message, hint=hint)

    def _nested(self, read: Callable[[], Constraint], closing: str) -> Constraint:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(f"the ECL is nested over {MAX_NESTING} deep")
        inner = read()
        self.expect(closing)
        self._depth -= 1
        return inner

    def _joined(self, first: Constraint, read: Callable[[], Constraint], *words: str) -> Constraint:
        joint, parts = self._next, [first]
        while joint in words and self._accept(joint):
            parts.append(read())
        if self._next in words:
            raise self._unexpected(joint.upper(), "To mix AND, OR and MINUS, use brackets.")
        return (joint, *parts) if parts[1:] else first

    def constraint(self) -> Constraint:
        first = self._simple()
        if self._accept(":"):
            return (":", first, self._refinement())
        if self._next != ".":
            return self._joined(first, self._simple, "and", "or", "minus")
        attributes = []
        while self._accept("."):
            attributes.append(self._simple())
        return (".", first, *attributes)

    def _simple(self) -> Constraint:
        operator = self._take() if self._next in HIERARCHY else None
        is_members = self._accept("^")
        if is_members and self._next.startswith("["):
            raise self._unsupported("selections of reference set fields")
        constraint = self._focus()
        if is_members:
            constraint = ("^", constraint)
        if operator:
            constraint = (operator, constraint)
        return self._supplemented(constraint) if self._accept("{{") else constraint

    def _focus(self) -> Constraint:
        word = self._next
        if self._accept("("):
            return self._nested(self.constraint, ")")
        if self._accept("*"):
            return ("*",)
        if (word[:1].isalnum() and "#" in word) or (word[:1] == '"' and "#" in word):
            raise self._unsupported("alternate identifiers")
        if word[1:] and word[0] in "'\"":
            word = word[1:-1]
        elif not word[:1].isalnum() or word in ("and", "or", "minus"):
            raise self._unexpected("a concept")
        self._take()
        if self._next[1:] and self._next[0] == "|":
            self._take()
        return ("concept", word)

    def _supplemented(self, constraint: Constraint) -> Constraint:
        if not self._accept("+"):
            kind = _FILTERS.get(self._next.lower())
            keyword = self._words[self._place + bool(kind)]
            if not keyword:
                raise self._unexpected("+ HISTORY")
            hint = "Join the result to ont.terms or ont.annotations, and filter in SQL."
            raise self._unsupported(f'{kind or "description"} filters ("{keyword[:40]}")', hint)
        history = re.fullmatch(r"history(?:[-_](min|mod|max))?", self._next.lower())
        if not history:
            raise self._unexpected("HISTORY, HISTORY-MIN, HISTORY-MOD or HISTORY-MAX")
        self._take()
        is_subset = not history[1] and self._accept("(")
        profile = self._nested(self.constraint, ")") if is_subset else history[1] or "max"
        self.expect("}}")
        return ("history", constraint, profile)

    def _refinement(self, in_group: bool = False) -> Constraint:
        def part() -> Constraint:
            return self._refinement_part(in_group)

        return self._joined(part(), part, "and", "or")

    def _refinement_part(self, in_group: bool) -> Constraint:
        if self._next == "(" and self._after_brackets() not in (*_COMPARISONS, "{{"):
            self._take()
            return self._nested(lambda: self._refinement(in_group), ")")
        least, most = self._cardinality()
        if not in_group and self._accept("{"):
            return Group(least, most, self._nested(lambda: self._refinement(True), "}"))
        # `R` may be written with no space after it.
        if reverse := re.fullmatch(r"R(\d*)", self._next):
            if in_group:
                raise self._unsupported("reverse attributes inside a group")
            self._words[self._place] = reverse[1]
            self._accept("")
        name = self._simple()
        if self._next.lower() == "not" and self._words[self._place + 1] == "=":
            self._take()
            self._words[self._place] = "!="
        if self._next not in _COMPARISONS:
            raise self._unexpected('"="')
        comparison = self._take()
        return Attribute(least, most, bool(reverse), name, comparison, self._value(comparison))

    def _after_brackets(self) -> str:
        depth = 0
        for place in range(self._place, len(self._words) - 1):
            depth += {"(": 1, ")": -1}.get(self._words[place], 0)
            if depth == 0:
                return self._words[place + 1]
        return ""

    def _cardinality(self) -> tuple[int, float]:
        if not self._next.startswith("["):
            return 1, math.inf
        found = _CARDINALITY.fullmatch(self._next)
        if not found:
            raise self._unexpected("a cardinality, such as [1..*]")
        self._take()
        return int(found[1]), int(found[2]) if found[2] else math.inf

    def _value(self, comparison: str) -> Constraint | Fraction | str | bool:
        word = self._next
        if word[1:] and word[0] == "#":
            return Fraction(self._take()[1:])
        if comparison not in ("=", "!="):
            raise self._unexpected("a number, such as #5")
        if word[1:] and word[0] == '"':
            return re.sub(r"\\(.)", r"\1", self._take()[1:-1])
        if word.lower() in ("true", "false"):
            return self._take().lower() == "true"
        if word.lower() in ("match", "wild"):
            raise self._unsupported("searches in string values")
        return self._simple()
