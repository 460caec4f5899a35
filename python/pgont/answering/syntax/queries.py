"""Queries and graph patterns to the algebra, as section 18.2 of SPARQL 1.1 has it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import Fixed
from pgont.answering.logic.patterns import HIDDEN, Operand, Pattern, Triple
from pgont.answering.syntax import tokens as t
from pgont.answering.syntax.class_expressions import without_class_expressions
from pgont.answering.syntax.descriptions import described
from pgont.answering.syntax.errors import unsupported
from pgont.answering.syntax.expressions import Aggregates, ExpressionReader
from pgont.answering.syntax.triples import Parameters, TripleReader
from pgont.model.errors import ParseError
from pgont.model.logic import Constant, Name, Variable

_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH")
_NO_GRAPHS = "An ontology and its mappings are one default graph."
_OPERATORS = ("OPTIONAL", "MINUS", "BIND", "VALUES", "GRAPH", "SERVICE")
_MAX_ROWS = 2**63 - 1

T = TypeVar("T")
Individuals = Callable[[Name], Constant]
Columns = list[tuple[Variable, Operand]]


def parse(
    text: str, parameters: Parameters, individual: Individuals, *, reasoning: bool = True
) -> tuple[str, p.Select]:
    """Return which of the four forms a query has, and what it asks."""
    terms = TripleReader(text, parameters)
    tokens = terms.tokens
    terms.prologue()
    if update := tokens.word(*_UPDATES):
        raise unsupported(f"SPARQL Update ({update})", "Change the tables.")
    form = tokens.word(*_FORMS) or tokens.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
    reader = _QueryReader(terms, individual, reasoning)
    query = (reader.select, reader.ask, reader.construct, reader.describe)[_FORMS.index(form)]()
    if not tokens.ended():
        tokens.expected("the end of the query")
    return form, query


class _QueryReader:
    def __init__(self, terms: TripleReader, individual: Individuals, reasoning: bool) -> None:
        self._terms = terms
        self._tokens = terms.tokens
        self._expressions = ExpressionReader(terms, self._group)
        self._individual = individual
        self._is_standard = terms.is_standard
        self._has_class_expressions = reasoning or not terms.is_standard
        #: The blank nodes of the basic graph patterns so far.
        self._blanks: set[Variable] = set()

    # Queries.

    def select(self) -> p.Select:
        tokens = self._tokens
        aggregates: Aggregates = {}
        distinct = tokens.word("DISTINCT", "REDUCED") == "DISTINCT"
        with self._expressions.noting(aggregates):
            columns = [] if tokens.symbol("*") else self._columns()
        return replace(self._modified(self._where(), columns, aggregates), distinct=distinct)

    def ask(self) -> p.Select:
        return replace(self._modified(self._where()), variables=(), distinct=True)

    def construct(self) -> p.Select:
        if self._tokens.sees("{"):
            template, pattern = self._template(), self._where()
        else:
            self._dataset()
            self._tokens.expect("WHERE")
            pattern = p.joined(self._basic(template := self._template()))
        query = self._modified(pattern)
        variables = tuple(v for v in p.variables_in(template) if not v.name.startswith(HIDDEN))
        order = query.order if query.is_sliced else ()
        return replace(query, variables=variables, order=order, template=tuple(template))

    def describe(self) -> p.Select:
        tokens, terms = self._tokens, self._terms
        resources: list[p.Node] = []
        is_all = tokens.symbol("*")
        while not is_all and (not resources or tokens.sees(t.VARIABLE, t.IRI, t.PREFIXED)):
            resources.append(terms.name() or terms.value_of(terms.variable()))
        has_pattern = tokens.sees("{") or tokens.next_word() in ("FROM", "WHERE")
        query = self._modified(self._where() if has_pattern else p.Basic())
        return described(list(dict.fromkeys(resources or query.variables)), query)

    def _template(self) -> list[Triple]:
        tokens = self._tokens
        triples: list[Triple] = []
        tokens.expect("{")
        while not tokens.symbol("}"):
            start, own = tokens.skip(), list[Triple]()
            self._terms.triples(own)
            if not all(isinstance(triple.predicate, p.Node) for triple in own):
                tokens.fail("the template of CONSTRUCT cannot have a property path", start)
            if not (tokens.symbol(".") or tokens.sees("}")):
                tokens.expected('"." or "}"')
            triples += own
        return triples

    def _dataset(self) -> None:
        if self._tokens.word("FROM"):
            raise unsupported("FROM", _NO_GRAPHS)

    def _where(self) -> Pattern:
        self._dataset()
        self._tokens.word("WHERE")
        return self._group()

    def _modified(
        self, pattern: Pattern, columns: Columns | None = None, aggregates: Aggregates | None = None
    ) -> p.Select:
        """Read what follows the pattern. Only SELECT has columns, and none for its `*`."""
        tokens, is_select = self._tokens, columns is not None
        columns, aggregates = columns or [], aggregates or {}
        pattern, keys = self._with_keys(pattern)
        with self._expressions.noting(aggregates):
            having, order = tuple(self._having()), tuple(self._order())
        limit, offset = self._slice()

        if keys or aggregates:
            if is_select:
                _check_grouping(columns, {*keys, *aggregates.values()})
            others = p.mentioned((*having, *(key.expression for key in order)))
            others -= {*keys, *(variable for variable, _ in columns)}
            named = [(variable, aggregate) for aggregate, variable in aggregates.items()]
            named += [(v, p.Aggregate("SAMPLE", v)) for v in p.in_scope(pattern) if v in others]
            pattern = p.Group(pattern, keys, tuple(named))
        if tokens.word("VALUES"):
            pattern = p.Join((pattern, self._values()))
        for variable, expression in columns:
            if expression != variable:
                pattern = _bind(pattern, variable, expression)
        # Coming last, HAVING also sees the names that SELECT gives.
        pattern = p.Filter(pattern, having) if having else pattern

        variables = [variable for variable, _ in columns]
        if not columns:
            variables = [v for v in p.in_scope(pattern) if not v.name.startswith(HIDDEN)]
        return p.Select(pattern, tuple(dict.fromkeys(variables)), False, order, limit, offset)

    def _columns(self) -> Columns:
        tokens, terms = self._tokens, self._terms
        columns: Columns = []
        while not columns or tokens.sees("(", t.VARIABLE):
            if tokens.sees("("):
                columns.append(self._assignment())
            else:
                variable = terms.variable()
                columns.append((variable, terms.value_of(variable)))
        return columns

    def _assignment(self) -> tuple[Variable, Operand]:
        self._tokens.expect("(")
        expression = self._expressions.expression()
        self._tokens.expect("AS")
        variable = self._terms.variable()
        self._tokens.expect(")")
        return variable, expression

    def _with_keys(self, pattern: Pattern) -> tuple[Pattern, tuple[Variable, ...]]:
        tokens = self._tokens
        if not tokens.word("GROUP"):
            return pattern, ()
        tokens.expect("BY")
        keys: list[Variable] = []
        while not keys or self._sees_key():
            is_bracketed = tokens.symbol("(")
            expression = self._expressions.expression() if is_bracketed else self._key()
            if is_bracketed and tokens.word("AS"):
                keys.append(self._terms.variable())
            else:
                keys.append(expression if isinstance(expression, Variable) else self._terms.fresh())
            if is_bracketed:
                tokens.expect(")")
            if keys[-1] != expression:
                pattern = _bind(pattern, keys[-1], expression)
        return pattern, tuple(dict.fromkeys(keys))

    def _sees_key(self) -> bool:
        return self._tokens.sees(t.VARIABLE) or self._expressions.sees_constraint()

    def _key(self) -> Operand:
        if self._tokens.sees(t.VARIABLE):
            return self._terms.value_of(self._terms.variable())
        return self._expressions.constraint()

    def _having(self) -> Iterator[Operand]:
        more = bool(self._tokens.word("HAVING"))
        while more:
            yield self._expressions.constraint()
            more = self._expressions.sees_constraint()

    def _order(self) -> Iterator[p.Order]:
        tokens = self._tokens
        if more := bool(tokens.word("ORDER")):
            tokens.expect("BY")
        while more:
            direction = tokens.word("ASC", "DESC")
            if direction and not tokens.sees("("):
                tokens.expected('"("')
            yield p.Order(self._key(), direction == "DESC")
            more = self._sees_key() or tokens.next_word() in ("ASC", "DESC")

    def _slice(self) -> tuple[int | None, int]:
        tokens = self._tokens
        given: dict[str, int] = {}
        while word := tokens.word(*{"LIMIT", "OFFSET"}.difference(given)):
            digits = (tokens.take(t.DIGITS) or tokens.expected("a whole number"))[0]
            # Python refuses to read thousands of digits, and twenty are past any limit.
            given[word] = min(int(digits.lstrip("0")[:20] or 0), _MAX_ROWS)
        return given.get("LIMIT"), given.get("OFFSET", 0)

    # Patterns.

    def _group(self) -> Pattern:
        pattern, conditions = self._group_and_filters()
        return p.Filter(pattern, conditions) if conditions else pattern

    def _group_and_filters(self) -> tuple[Pattern, tuple[Operand, ...]]:
        tokens = self._tokens
        tokens.expect("{")
        if tokens.word("SELECT"):
            query = self.select()
            tokens.expect("}")
            return query, ()
        joined: list[Pattern] = []
        triples: list[Triple] = []
        conditions = []
        while not tokens.symbol("}"):
            if tokens.word("FILTER"):
                conditions.append(self._expressions.constraint())
            elif self._sees_operator():
                joined, triples = self._extended([*joined, *self._basic(triples)]), []
            else:
                self._terms.triples(triples)
                if not (tokens.sees(".", "}") or self._sees_operator("FILTER")):
                    tokens.expected('"." or "}"')
            tokens.symbol(".")
        return p.joined([*joined, *self._basic(triples)]), tuple(conditions)

    def _sees_operator(self, *others: str) -> bool:
        return self._tokens.sees("{") or self._tokens.next_word() in (*_OPERATORS, *others)

    def _basic(self, triples: list[Triple]) -> list[Pattern]:
        if not triples:
            return []
        fresh = self._terms.fresh
        blanks = {v for v in p.variables_in(triples) if v.name.startswith(HIDDEN)}
        if self._is_standard and (reused := {v.name for v in blanks & self._blanks}):
            hint = "Use a variable."
            raise ParseError(f"{min(reused)} is in two basic graph patterns", hint=hint)
        self._blanks |= blanks
        parts: list[Pattern] = []
        if self._has_class_expressions:
            triples, parts = without_class_expressions(triples, fresh)
        return [p.joined([*(p.expanded(triple, fresh) for triple in triples), *parts])]

    def _extended(self, joined: list[Pattern]) -> list[Pattern]:
        match self._tokens.word(*_OPERATORS):
            case "OPTIONAL":
                return [p.Optional(p.joined(joined), *self._group_and_filters())]
            case "MINUS":
                return [p.Minus(p.joined(joined), self._group())]
            case "BIND":
                variable, expression = self._assignment()
                if self._terms.value_of(variable) != variable:
                    raise ParseError(f"?{variable.name} is a parameter, so BIND cannot set it")
                return [_bind(p.joined(joined), variable, expression)]
            case "VALUES":
                return [*joined, self._values()]
            case "GRAPH" if self._is_standard:
                return [*joined, self._named_graph()]
            case "GRAPH":
                raise unsupported("GRAPH", _NO_GRAPHS)
            case "SERVICE":
                raise unsupported("SERVICE", "Map a foreign table instead.")
        options = [self._group()]
        while self._tokens.word("UNION"):
            options.append(self._group())
        return [*joined, options[0] if len(options) == 1 else p.Union(tuple(options))]

    def _named_graph(self) -> Pattern:
        """There are none, so it has no solution."""
        name = [] if self._terms.name() else [self._terms.variable()]
        return p.Values(tuple(dict.fromkeys((*name, *p.in_scope(self._group())))), ())

    def _values(self) -> Pattern:
        tokens, terms = self._tokens, self._terms
        has_rows = tokens.sees("(")
        variables = self._between("()", terms.variable) if has_rows else (terms.variable(),)
        rows = self._between(
            "{}", lambda: self._between("()", self._cell) if has_rows else (self._cell(),)
        )
        for row in rows:
            if len(row) != len(variables):
                raise ParseError(f"a row of VALUES has {len(row)} terms, not {len(variables)}")
        given = (
            p.Values((v,), ((each,),)) for v in variables if (each := terms.parameters(v.name))
        )
        return p.joined([p.Values(variables, rows), *given])

    def _between(self, brackets: str, read: Callable[[], T]) -> tuple[T, ...]:
        self._tokens.expect(brackets[0])
        found = []
        while not self._tokens.symbol(brackets[1]):
            found.append(read())
        return tuple(found)

    def _cell(self) -> Fixed | None:
        if self._tokens.word("UNDEF"):
            return None
        if name := self._terms.name():
            return self._individual(name)
        return self._terms.literal() or self._tokens.expected("a term or UNDEF")


def _bind(pattern: Pattern, variable: Variable, expression: Operand) -> Pattern:
    if variable in p.in_scope(pattern):
        raise ParseError(f"?{variable.name} is already bound", hint="Use a new name after AS.")
    return p.Bind(pattern, variable, _with_solution(expression, pattern))


def _with_solution(operand: Operand, pattern: Pattern) -> Operand:
    """Give `BNODE(label)` the variables that tell one solution from the next."""
    if not isinstance(operand, p.Operation):
        return operand
    arguments = tuple(_with_solution(argument, pattern) for argument in operand.arguments)
    if operand.name == "BNODE" and arguments:
        while isinstance(pattern, p.Bind):
            pattern = pattern.pattern
        arguments += tuple(v for v in p.in_scope(pattern) if not v.name.startswith(HIDDEN))
    return p.Operation(operand.name, arguments)


def _check_grouping(columns: Columns, grouped: set[Variable]) -> None:
    if not columns:
        raise ParseError("SELECT * cannot be used with GROUP BY or an aggregate")
    for variable, expression in columns:
        for used in _variables(expression):
            if used not in grouped:
                hint = f"Add it to GROUP BY, or use SAMPLE(?{used.name})."
                raise ParseError(f"?{used.name} is neither grouped nor aggregated", hint=hint)
        grouped.add(variable)


def _variables(expression: Operand) -> Iterator[Variable]:
    return (part for part in p.parts_of((expression,)) if isinstance(part, Variable))
