"""The conjunctions of rule syntax: atoms, comparisons, arithmetic, lists, negation, aggregates.

No word is reserved. `not(x)` is an atom, and `count` is a variable unless a brace follows it.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pgont.formats.limits import MAX_ATOMS
from pgont.formats.rules.terms import TermParser
from pgont.model.errors import LimitError, ParseError
from pgont.model.logic import (
    Aggregation,
    Argument,
    Atom,
    Body,
    Calculation,
    Comparison,
    Condition,
    Membership,
    Name,
    Negation,
    Parameter,
    Variable,
    Wording,
)

MAX_DEPTH = 20

HEAD_ARROW = re.compile(r":-|:=|<-(?![\d.])")
_COMPARISON = re.compile(r"!=|<>|<=|>=|=|<|>")
#: Those of a sum, and those of a product.
_SIGNS = re.compile(r"\+|-(?!>)"), re.compile(r"[*/]")
_NEGATIVE = re.compile(r"-(?![\d.>])")
_NOT, _IN = re.compile(r"(?i)not(?![\w:]|-\w|\.\d)"), re.compile(r"(?i)in(?![\w-])")
_AGGREGATE = re.compile(r"(?i)(count|sum|min|max|avg)\s*\{")
#: What may follow `not` where it is the name of a predicate or a variable.
_AFTER_A_NAME = re.compile(r"\Z|[.,=!>]|:[-=]|<(?![^<>\s]*>(\s*\(|\s+!?=))")

_Part = Atom | Comparison | Condition


class BodyParser(TermParser):
    """An expression becomes a calculation for each operation, each into a new variable."""

    def __init__(self, text: str, *, in_mapping: bool) -> None:
        super().__init__(text, in_mapping=in_mapping)
        #: Those of the conjunction that is being read.
        self._parts: list[_Part] = []
        self._depth = self._count = 0

    def conjunction(self) -> Body:
        self._count = 0
        with self._scope() as parts:
            self._literals()
        return _body(parts)

    @contextmanager
    def _scope(self) -> Iterator[list[_Part]]:
        outer, self._parts = self._parts, []
        with self._deeper():
            yield self._parts
        self._parts = outer

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise LimitError(f"a rule or a query nests at most {MAX_DEPTH} deep")
        yield
        self._depth -= 1

    def _add(self, part: _Part) -> None:
        self._parts.append(part)
        self._count += 1
        if self._count > MAX_ATOMS:
            raise LimitError(f"a rule, query or target has at most {MAX_ATOMS} atoms")

    def _literals(self) -> None:
        self._literal()
        while self.take(","):
            self._literal()

    def _literal(self) -> None:
        start = self.skip()
        if not self.in_mapping and self.take(_NOT) and self._negates():
            self._negation(start)
            return
        self.at = start
        if atom := self._atom():
            self._add(atom)
            return
        self.at = start
        left = self._expression("an atom")
        if operator := self.take(_COMPARISON):
            self._add(Comparison(operator[0].replace("<>", "!="), left, self._expression()))
            return
        is_negated = self.take(_NOT)
        if self.in_mapping or not self.take(_IN):
            self.fail('expected "in"' if is_negated else 'expected "(" or a comparison')
        among = Membership(left, self._options())
        self._add(Negation(_body([among]), self._wording(start)) if is_negated else among)

    def _atom(self) -> Atom | None:
        predicate = self.predicate()
        if predicate is None:
            return None
        if self.take("("):
            return Atom(predicate, self.arguments())
        after = self.skip()
        if self.ended() or HEAD_ARROW.match(self.text, after) or self.text[after] == ".":
            if isinstance(predicate, Name) and not self.in_mapping:
                return Atom(predicate, ())
            self.fail('expected "("')
        return None

    # Negation, lists and aggregates.

    def _negates(self) -> bool:
        """Tell, after `not`, whether it is the word rather than a name."""
        at, variables, fresh = self.at, len(self.variables), self.fresh
        if not self.take("("):
            return not _AFTER_A_NAME.match(self.text, self.skip())
        try:
            self.arguments()
        except ParseError:
            return True
        finally:
            self.at, self.fresh = at, fresh
            del self.variables[variables:]
        return False

    def _negation(self, start: int) -> None:
        with self._scope() as parts:
            if self.take("("):
                self._literals()
                self._close(")")
            else:
                self._literal()
        self._add(Negation(_body(parts), self._wording(start)))

    def _options(self) -> tuple[Argument, ...] | Parameter:
        start = self.skip()
        if self.take("$"):
            return Parameter(self.word())
        if not self.take("("):
            self.fail("expected a list, such as (1, 2) or $list")
        options = self.arguments()
        if any(isinstance(option, Variable) for option in options):
            hint = "A string goes in quotes, and an individual after a colon."
            self.fail("a list holds no variables", start, hint)
        return options

    def _aggregate(self, function: str, start: int) -> Variable:
        with self._scope() as parts:
            before, self.stops_at_colon = self.stops_at_colon, True
            terms = [self._expression()]
            while self.take(","):
                terms.append(self._expression())
            self.stops_at_colon = False
            if not self.take(":"):
                hint = f"An aggregate reads: n = {function} {{ y : property(x, y) }}."
                self.fail('expected "," or ":"', hint=hint)
            self._literals()
            self._close("}")
            self.stops_at_colon = before
        result = self.new_variable()
        self._add(Aggregation(result, function, tuple(terms), _body(parts), self._wording(start)))
        return result

    def _close(self, bracket: str) -> None:
        if not self.take(bracket):
            self.fail(f'expected "," or "{bracket}"')

    def _wording(self, start: int) -> Wording:
        pieces: list[str | Variable] = []
        for name, marked, at in self.variables:
            if at >= start:
                pieces += self.text[start:at], Variable(name)
                start = self.text.index(name, at + marked) + len(name)
        pieces.append(self.text[start : self.at])
        return tuple(re.sub(r"\s*\n\s*", " ", p) if isinstance(p, str) else p for p in pieces)

    # Arithmetic.

    def _expression(self, expected: str = "a term", level: int = 0) -> Argument:
        if self.in_mapping:
            return self.argument(expected)
        if level == len(_SIGNS):
            return self._operand(expected)
        left = self._expression(expected, level + 1)
        while sign := self.take(_SIGNS[level]):
            left = self._calculated(sign[0], left, self._expression(level=level + 1))
        return left

    def _operand(self, expected: str) -> Argument:
        if aggregate := self.take(_AGGREGATE):
            return self._aggregate(aggregate[1].lower(), aggregate.start())
        if self.take(_NEGATIVE):
            with self._deeper():
                return self._calculated("NEGATE", self._operand("a term"))
        if not self.take("("):
            return self.argument(expected)
        with self._deeper():
            inner = self._expression()
        if not self.take(")"):
            self.fail('expected ")"')
        return inner

    def _calculated(self, operator: str, *operands: Argument) -> Variable:
        self._add(Calculation(result := self.new_variable(), operator, operands))
        return result


def _body(parts: list[_Part]) -> Body:
    return Body(
        tuple(part for part in parts if isinstance(part, Atom)),
        tuple(part for part in parts if isinstance(part, Comparison)),
        tuple(part for part in parts if not isinstance(part, Atom | Comparison)),
    )
