"""Expressions, and the aggregates in them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pgont.answering.logic import patterns as p
from pgont.answering.logic.patterns import Operand, Pattern
from pgont.answering.syntax import tokens as t
from pgont.answering.syntax.names import standard_iri
from pgont.answering.syntax.triples import TripleReader
from pgont.model.errors import ParseError
from pgont.model.logic import Literal, Variable
from pgont.model.vocabulary import BOOLEAN, STRING

Aggregates = dict[p.Aggregate, Variable]

#: The numbers of arguments that each built-in function takes. None stands for any.
_BUILT_IN = {
    name: counts
    for counts, names in (
        ((0,), "RAND NOW UUID STRUUID"),
        ((1,), "STR LANG DATATYPE IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI"),
        ((1,), "YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512"),
        ((1,), "ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC"),
        ((2,), "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM"),
        ((3,), "IF"),
        ((0, 1), "BNODE"),
        ((2, 3), "REGEX SUBSTR"),
        ((3, 4), "REPLACE"),
        (None, "CONCAT COALESCE"),
    )
    for name in names.split()
}
_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")
_CALLS = (*_BUILT_IN, *_AGGREGATES, "BOUND", "EXISTS", "NOT")
_UNARY = {"!": "!", "-": "NEGATE", "+": "PLUS"}


class ExpressionReader:
    """Reads expressions. An aggregate is noted, and a variable takes its place."""

    def __init__(self, terms: TripleReader, group: Callable[[], Pattern]) -> None:
        self._terms = terms
        self._tokens = terms.tokens
        self._group = group
        self._aggregates: Aggregates | None = None

    @contextmanager
    def noting(self, aggregates: Aggregates | None) -> Iterator[None]:
        """Note the aggregates that are read meanwhile. With None, there must be none."""
        outer, self._aggregates = self._aggregates, aggregates
        yield
        self._aggregates = outer

    def sees_constraint(self) -> bool:
        """Tell whether a call or an expression in parentheses comes next."""
        return self._tokens.sees("(", t.IRI, t.PREFIXED) or self._tokens.next_word() in _CALLS

    def constraint(self) -> Operand:
        """Read one of those."""
        if not self.sees_constraint():
            self._tokens.expected("a call, or an expression in parentheses")
        if name := self._terms.name():
            return p.Operation(standard_iri(name), self._list())
        return self._primary()

    def expression(self) -> Operand:
        """Read any expression."""
        options: list[Operand] = []
        while not options or self._tokens.symbol("||"):
            parts = [self._comparison()]
            while self._tokens.symbol("&&"):
                parts.append(self._comparison())
            options.append(parts[0] if len(parts) == 1 else p.Operation("&&", tuple(parts)))
        return options[0] if len(options) == 1 else p.Operation("||", tuple(options))

    def _comparison(self) -> Operand:
        tokens, left = self._tokens, self._sum()
        if self._terms.is_standard and tokens.sees(t.IRI):
            tokens.fail('this reads as an IRI; put a space after "<" to compare')
        if operator := tokens.symbol("=", "!=", "<=", ">=", "<", ">"):
            return p.Operation(operator, (left, self._sum()))
        if tokens.word("NOT"):
            tokens.expect("IN")
            return p.Operation("!", (p.Operation("IN", (left, *self._list())),))
        return p.Operation("IN", (left, *self._list())) if tokens.word("IN") else left

    def _sum(self) -> Operand:
        found = self._product()
        while operator := self._tokens.symbol("+", "-"):
            found = p.Operation(operator, (found, self._product()))
        return found

    def _product(self) -> Operand:
        found = self._unary()
        while operator := self._tokens.symbol("*", "/"):
            found = p.Operation(operator, (found, self._unary()))
        return found

    def _unary(self) -> Operand:
        operator = self._tokens.symbol(*_UNARY)
        return p.Operation(_UNARY[operator], (self._primary(),)) if operator else self._primary()

    def _primary(self) -> Operand:
        tokens, terms = self._tokens, self._terms
        if tokens.symbol("("):
            inner = self.expression()
            tokens.expect(")")
            return inner
        if tokens.sees(t.VARIABLE):
            return terms.value_of(terms.variable())
        if name := terms.name():
            return p.Operation(standard_iri(name), self._list()) if tokens.sees("(") else name
        if word := tokens.word(*_CALLS):
            return self._aggregate(word) if word in _AGGREGATES else self._built_in(word)
        return terms.literal() or tokens.expected("an expression")

    def _list(self) -> tuple[Operand, ...]:
        self._tokens.expect("(")
        found = [] if self._tokens.sees(")") else [self.expression()]
        while self._tokens.symbol(","):
            found.append(self.expression())
        self._tokens.expect(")")
        return tuple(found)

    def _built_in(self, name: str) -> Operand:
        tokens = self._tokens
        if name == "NOT":
            tokens.expect("EXISTS")
            return p.Operation("!", (self._built_in("EXISTS"),))
        if name == "EXISTS":
            with self.noting(None):
                return p.Exists(self._group())
        if name == "BOUND":
            tokens.expect("(")
            node = self._terms.value_of(self._terms.variable())
            tokens.expect(")")
            return (
                p.Operation(name, (node,))
                if isinstance(node, Variable)
                else Literal("true", BOOLEAN)
            )
        start, arguments, counts = tokens.at, self._list(), _BUILT_IN[name]
        if counts and len(arguments) not in counts:
            wanted = " or ".join(map(str, counts)) + (
                " argument" if counts == (1,) else " arguments"
            )
            tokens.fail(f"{name} takes {wanted}, not {len(arguments)}", start)
        if name in ("IRI", "URI"):
            return p.Operation("IRI", (*arguments, Literal(self._terms.base, STRING)))
        return p.Operation(name, arguments)

    def _aggregate(self, name: str) -> Variable:
        tokens, aggregates, separator = self._tokens, self._aggregates, " "
        if aggregates is None:
            raise ParseError(
                "an aggregate belongs in SELECT, HAVING or ORDER BY, and not in another"
            )
        tokens.expect("(")
        distinct = bool(tokens.word("DISTINCT"))
        with self.noting(None):
            argument = None if name == "COUNT" and tokens.symbol("*") else self.expression()
        if name == "GROUP_CONCAT" and tokens.symbol(";"):
            tokens.expect("SEPARATOR")
            tokens.expect("=")
            given = tokens.string()
            separator = tokens.expected("a string") if given is None else given
        tokens.expect(")")
        aggregate = p.Aggregate(name.replace("_", ""), argument, distinct, separator)
        return aggregates.setdefault(aggregate, self._terms.fresh())
