"""The scalar nodes of the tree. Each has an SQL `type`, and knows the aliases that it `reads`."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pgont.model.errors import LimitError
from pgont.relational.quoting import array

if TYPE_CHECKING:
    from pgont.relational.relations import Query

MAX_SIZE = 300_000
INTEGERS = ("int2", "int4", "int8")

#: Traits of a function, which every expression that holds a call of it has too.
VOLATILE, RETURNS_SET, HAS_SUBQUERY, WRITTEN_BY_USER = 1, 2, 4, 8
#: How tightly syntax binds. An operand that binds no tighter than its operator gets parentheses.
ATOM, POSTFIX, OPERATOR, NEGATION, CONJUNCTION, DISJUNCTION = range(6)

_NOTHING: frozenset[int] = frozenset()


class Column(NamedTuple):
    """A column of the relation that has the alias."""

    alias: int
    name: str
    type: str

    @property
    def reads(self) -> frozenset[int]:
        return frozenset((self.alias,))


class Constant(NamedTuple):
    """A value as its type's input function reads it. None is NULL."""

    text: str | None
    type: str

    @property
    def reads(self) -> frozenset[int]:
        return _NOTHING


class Parameter(NamedTuple):
    """`$1`, `$2`, …"""

    type: str
    number: int

    @property
    def reads(self) -> frozenset[int]:
        return _NOTHING


class Subquery(NamedTuple):
    """A query in parentheses. Make one with `relations.subquery`."""

    query: "Query"
    type: str
    reads: frozenset[int]


class Function:
    """A function, an operator or a piece of syntax. Call it to get an expression.

    The `syntax` is a name, or a pattern in which `{0}`, `{1}`, … stand for arguments, and `{rest}`
    for those that no number takes. With no `result`, the type is that of the first argument.
    """

    __slots__ = ("is_total", "precedence", "result", "separator", "syntax", "traits")

    def __init__(
        self,
        syntax: str,
        result: str | None = None,
        precedence: int = ATOM,
        *,
        separator: str = ", ",
        is_total: bool = False,
        traits: int = 0,
    ) -> None:
        self.syntax = syntax if "{" in syntax else syntax + "({rest})"
        self.result = result
        self.precedence = precedence
        self.separator = separator
        #: Whether it only gives NULL for an argument that is NULL.
        self.is_total = is_total
        self.traits = traits

    def __call__(self, *arguments: "Expression") -> "Call":
        return Call(self, arguments, self.result or arguments[0].type)

    def __repr__(self) -> str:
        return self.syntax

    @property
    def own_name(self) -> str | None:
        """Its name, if it is one of the extension's."""
        found = re.search(r"\bont\._\w+", self.syntax)
        return found and found[0]


class Call:
    """A function with its arguments."""

    __slots__ = ("_hash", "arguments", "function", "reads", "size", "traits", "type")
    __match_args__ = ("function", "arguments")

    def __init__(self, function: Function, arguments: tuple["Expression", ...], type: str) -> None:
        reads, size, traits = _NOTHING, 1, function.traits
        for argument in arguments:
            if isinstance(argument, Call):
                size += argument.size
                traits |= argument.traits
            elif isinstance(argument, Subquery):
                traits |= HAS_SUBQUERY
            if more := argument.reads:
                reads = reads | more if reads else more
        if size > MAX_SIZE:
            raise LimitError(f"an expression needs more than {MAX_SIZE:,} operations in SQL")
        self.function = function
        self.arguments = arguments
        self.type = type
        self.reads: frozenset[int] = reads
        #: The number of calls, each counted as often as it is printed.
        self.size: int = size
        self.traits: int = traits
        self._hash = hash((function, arguments))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Call)
            and self._hash == other._hash
            and self.function is other.function
            and self.arguments == other.arguments
        )

    def __repr__(self) -> str:
        return f"{self.function!r}{self.arguments!r}"


Expression: TypeAlias = Column | Constant | Parameter | Subquery | Call

TRUE, FALSE, NULL = Constant("true", "bool"), Constant("false", "bool"), Constant(None, "bool")


def text(value: str) -> Constant:
    """Return a constant `text`."""
    return Constant(value, "text")


def integer(value: int) -> Constant:
    """Return a constant `int4`, or an `int8` if it needs one."""
    return Constant(str(value), "int4" if abs(value) < 2**31 else "int8")


def boolean(value: bool) -> Constant:
    """Return a constant `bool`."""
    return TRUE if value else FALSE


def null(type: str) -> Constant:
    """Return the NULL of a type."""
    return Constant(None, type)


def integers(values: Iterable[int], type: str = "int4") -> Constant:
    """Return a constant array, in order."""
    return Constant("{" + ",".join(map(str, sorted(values))) + "}", type + "[]")


def texts(values: Iterable[str | None]) -> Constant:
    """Return a constant `text[]`."""
    return Constant(array(values), "text[]")


def traits_of(expression: Expression) -> int:
    """Return the traits of all that an expression holds."""
    if isinstance(expression, Call):
        return expression.traits
    return HAS_SUBQUERY if isinstance(expression, Subquery) else 0


def reads_of(expressions: Iterable[Expression]) -> frozenset[int]:
    """Return the aliases that any of the expressions reads."""
    return _NOTHING.union(*(expression.reads for expression in expressions))


def arguments_of(expression: Expression, function: Function) -> tuple[Expression, ...]:
    """Return an expression's arguments if it calls the function, and else none."""
    is_call = isinstance(expression, Call) and expression.function is function
    return expression.arguments if is_call else ()  # type: ignore[union-attr]


def are_alike(one: str, other: str) -> bool:
    """Tell whether two types differ at most in their width."""
    return one == other or (one in INTEGERS and other in INTEGERS)
