"""A tree to SQL text."""

import re
from collections.abc import Callable
from functools import lru_cache
from operator import attrgetter

from pgont.model.errors import LimitError
from pgont.relational.expressions import (
    ATOM,
    CONJUNCTION,
    Call,
    Column,
    Constant,
    Expression,
    Parameter,
)
from pgont.relational.quoting import identifier, literal
from pgont.relational.relations import (
    WORKING,
    Duplicates,
    Query,
    Recursion,
    Relation,
    Select,
    Shared,
    Table,
    Union,
    Values,
    children,
    expressions_of,
    subqueries_in,
)

MAX_LENGTH = 20_000_000

#: The name of the column that stands for a whole row.
WHOLE_ROW = "\0"
_PLAIN_NAME = re.compile(r"[a-z_][a-z0-9_]*")
_NUMBERED = re.compile(r"(?<!\{)(?:\{\{)*\{(\d+)\}")
_INDENT = "    "


def sql_of(query: Query, spelt: Callable[[Table], str] = attrgetter("sql")) -> str:
    """Write a statement. Its tables are called t1, t2, …"""
    printer = _Printer(spelt)
    body = printer.query(query, "\n")
    if printer.definitions:
        return f"WITH {', '.join(printer.definitions)}\n{body}"
    return body


class _Printer:
    """Each method takes `line`: a line break, with the indentation that follows it."""

    def __init__(self, spelt: Callable[[Table], str]) -> None:
        self._spelt = spelt
        self.definitions: list[str] = []
        self._aliases: dict[int, str] = {}
        self._names: dict[Query, str] = {}
        self._length = 0

    def query(self, query: Query, line: str) -> str:
        if isinstance(query, Select):
            return self._select(query, line)
        if isinstance(query, Union):
            word = "UNION" if query.duplicates is Duplicates.DROP else "UNION ALL"
            return f"{line}{word}{line}".join(self._part(part, line) for part in query.parts)
        if isinstance(query, Values):
            rows = ", ".join(f"({self._listed(row, line)})" for row in query.rows)
            names = ", ".join(f"c{number + 1}" for number in range(len(query.rows[0])))
            return f"SELECT * FROM (VALUES {rows}) listed ({names})"
        assert isinstance(query, Recursion)
        if _uses_of_working(query.step) < 2:
            both = self._nested(Union((query.seed, query.step), Duplicates.DROP), line)
        else:
            # PostgreSQL lets a step name the last rows only once, and in no expression.
            inner = line + _INDENT
            seed, step = (self._part(half, inner) for half in (query.seed, query.step))
            again = f"WITH {WORKING.sql} AS (TABLE {WORKING.sql})"
            both = f"({inner}{seed}{inner}UNION{inner}({again}{inner}{step}))"
        return f"WITH RECURSIVE {WORKING.sql} AS {both}{line}SELECT * FROM {WORKING.sql}"

    def _nested(self, query: Query, line: str) -> str:
        return f"({line}{_INDENT}{self.query(query, line + _INDENT)})"

    def _part(self, part: Query, line: str) -> str:
        is_bare = isinstance(part, Select) and part.limit is None
        if isinstance(part, Values) or (is_bare and not (part.order or part.offset)):  # type: ignore[union-attr]
            return self.query(part, line)
        return self._nested(part, line)

    def _select(self, select: Select, line: str) -> str:
        sources = self._from(select, line)
        names = map(_name, select.names) if select.names else None
        sql = "SELECT DISTINCT" if select.duplicates is Duplicates.DROP else "SELECT"
        sql += ",".join(
            f" {self._expression(output, line)} AS {next(names) if names else f'c{number}'}"
            for number, output in enumerate(select.outputs, 1)
        )
        sql += sources + self._clause("WHERE", select.conditions, line)
        if select.groups is not None:
            sql += f"{line}GROUP BY {self._listed(select.groups, line) or '()'}"
        sql += self._clause("HAVING", select.having, line)
        sql += f"{line}ORDER BY {self._listed(select.order, line)}" if select.order else ""
        sql += "" if select.limit is None else f"{line}LIMIT {select.limit}"
        return sql + (f"{line}OFFSET {select.offset}" if select.offset else "")

    def _from(self, select: Select, line: str) -> str:
        items: list[str] = []
        for alias, source in select.sources.items():
            item = f"{self._source(source, line)} {self._alias(alias)}"
            item = f"LATERAL {item}" if alias in select.lateral else item
            if alias in select.outer:
                item = f"{line}LEFT JOIN {item} ON {self._expression(select.outer[alias], line)}"
            items.append(item if alias in select.outer or not items else ", " + item)
        return f"{line}FROM {''.join(items)}" if items else ""

    def _source(self, source: Relation, line: str) -> str:
        if isinstance(source, Table):
            return self._counted(self._spelt(source))
        if not isinstance(source, Shared):
            return self._nested(source, line)
        if source.query not in self._names:
            body = "MATERIALIZED " * source.is_materialized + self._nested(source.query, "\n")
            self._names[source.query] = f"ont_shared{len(self._names) + 1}"
            self.definitions.append(f"{self._names[source.query]} AS {body}")
        return self._names[source.query]

    def _alias(self, alias: int) -> str:
        if alias not in self._aliases:
            self._aliases[alias] = f"t{len(self._aliases) + 1}"
        return self._aliases[alias]

    def _clause(self, word: str, conditions: tuple[Expression, ...], line: str) -> str:
        parts = [self._expression(condition, line, CONJUNCTION) for condition in conditions]
        return f"{line}{word} " + f"{line}  AND ".join(parts) if parts else ""

    def _listed(self, expressions: tuple[Expression, ...], line: str) -> str:
        return ", ".join([self._expression(expression, line) for expression in expressions])

    def _expression(self, expression: Expression, line: str, around: int = ATOM) -> str:
        if isinstance(expression, Column):
            return self._counted(f"{self._alias(expression.alias)}.{_name(expression.name)}")
        if isinstance(expression, Call):
            function = expression.function
            own, numbered = function.precedence, _numbered(function.syntax)
            arguments = [self._expression(each, line, own) for each in expression.arguments]
            rest = function.separator.join(arguments[numbered:])
            sql = function.syntax.format(*arguments[:numbered], rest=rest)
            return f"({sql})" if own >= around > ATOM else sql
        if isinstance(expression, Constant):
            return self._counted(_constant(expression))
        if isinstance(expression, Parameter):
            return f"${expression.number}"
        return self._nested(expression.query, line)

    def _counted(self, sql: str) -> str:
        self._length += len(sql)
        if self._length > MAX_LENGTH:
            raise LimitError(f"the query needs more than {MAX_LENGTH:,} characters of SQL")
        return sql


def _uses_of_working(relation: Relation) -> int:
    """One in an expression counts twice."""
    if isinstance(relation, Recursion | Shared):
        return 0
    within = (found.query for e in expressions_of(relation) for found in subqueries_in(e))
    own = (relation is WORKING) + sum(map(_uses_of_working, children(relation)))
    return own + 2 * sum(map(_uses_of_working, within))


@lru_cache(maxsize=2_000)
def _numbered(syntax: str) -> int:
    """Return how many arguments a function's syntax takes by their numbers."""
    return 1 + max(map(int, _NUMBERED.findall(syntax)), default=-1)


@lru_cache(maxsize=2_000)
def _name(name: str) -> str:
    """After a dot or AS, no word is reserved."""
    return "*" if name == WHOLE_ROW else name if _PLAIN_NAME.fullmatch(name) else identifier(name)


def _constant(constant: Constant) -> str:
    text, type = constant
    if text is None:
        return f"NULL::{type}"
    if type == "bool" and text in ("true", "false"):
        return text
    if type == "int4" and text.isascii() and text.isdigit():
        return text
    return f"{literal(text)}::{type}"
