"""Patterns to blocks.

Each pattern is told what is needed of it. A variable that nothing needs may match an individual
that only an existential makes, and duplicates are left for the end unless something counts them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pgont.answering import emit
from pgont.answering.branches import Branch, Origin, origins_of
from pgont.answering.comparing import Conditions
from pgont.answering.sparql import aggregates, optional, values
from pgont.answering.sparql import algebra as a
from pgont.answering.sparql.algebra import Expression, Pattern
from pgont.answering.sparql.arranging import arranged
from pgont.answering.sparql.blocks import Assembler, Block, subquery_block
from pgont.answering.sparql.expressions import Evaluator
from pgont.answering.sparql.triples import Matcher
from pgont.answering.unfold import Unfolder
from pgont.model.logic import Variable


@dataclass(frozen=True)
class Need:
    """What the rest of the query asks of a pattern."""

    kept: frozenset[Variable] = frozenset()
    #: The variables that end up in answers, and so cannot be unknown individuals.
    shown: frozenset[Variable] = frozenset()
    #: Whether it matters how often a solution occurs.
    counted: bool = False
    #: Inside EXISTS, the solution that is being tested.
    outer: Block | None = None

    def also(self, variables: Iterable[Variable]) -> "Need":
        """Ask for more variables."""
        return replace(self, kept=self.kept.union(variables))


class Compiler:
    """Compiles the patterns of one query."""

    def __init__(self, unfolder: Unfolder, writer: emit.Writer, *, blanks: bool) -> None:
        self.program = unfolder.program
        self.assembler = Assembler(unfolder.comparer, writer)
        self.origins: set[Origin] = set()
        #: Whether the blank nodes that mappings build may be shown.
        self._blanks = blanks
        self._matcher = Matcher(unfolder)
        self._matches: dict[object, list[Branch]] = {}

    def blocks(self, pattern: Pattern, need: Need) -> list[Block]:
        """Return a pattern's solutions."""
        return [block.keeping(need.kept) for block in self._blocks(pattern, need)]

    def _blocks(self, pattern: Pattern, need: Need) -> list[Block]:
        match pattern:
            case a.Basic():
                return self._basic(pattern, need)
            case a.Join():
                found = arranged(pattern)
                return (
                    self._join(found, need)
                    if isinstance(found, a.Join)
                    else self._blocks(found, need)
                )
            case a.Union(parts):
                return [block for part in parts for block in self.blocks(part, need)]
            case a.Filter(inner, conditions):
                blocks = self.blocks(inner, need.also(a.mentioned(conditions)))
                self._check(conditions, blocks)
                return _passing(b.where(self._test(conditions, need, b)) for b in blocks)
            case a.Bind():
                return self._bind(pattern, need)
            case a.Optional():
                return self._optional(pattern, need)
            case a.Minus():
                return self._minus(pattern, need)
            case a.Values():
                return self._values(pattern, need)
            case a.Group():
                return self._group(pattern, need)
        return self._subquery(pattern, need)

    # Expressions.

    def evaluator(self, block: Block, outer: Block | None = None) -> Evaluator:
        """Return the evaluator over a block's variables, and those around it."""
        if outer is not None:
            block = block.binding(
                {v: values.coalesced(block.value(v), outer.value(v)) for v in outer.variables}
            )
        return Evaluator(self.program, block, self._exists)

    def _test(self, conditions: Sequence[Expression], need: Need, block: Block) -> Conditions:
        return self.evaluator(block, need.outer).conditions(conditions)

    def _check(self, expressions: Sequence[Expression], blocks: list[Block]) -> None:
        """Refuse what is wrong in expressions, even if there is nothing to apply them to."""
        for expression in () if blocks else expressions:
            self.evaluator(Block()).value(expression)

    def _exists(self, pattern: Pattern, scope: Block) -> list[str]:
        found = self.blocks(pattern, Need(frozenset(scope.variables), outer=scope))
        return optional.existing(self.assembler, scope, found)

    # Operators.

    def _basic(self, pattern: a.Basic, need: Need) -> list[Block]:
        variables = tuple(a.variables_in(pattern.triples))
        kept = tuple(variable for variable in variables if variable in need.kept)
        if not need.counted:
            return self._matched(pattern, kept, need)
        found = self.assembler.distinct(self._matched(pattern, variables, need), variables)
        if self._matcher.needs_existentials(pattern.triples, kept):
            # What holds only by an existential is certain to hold once.
            matches = self._matched(pattern, variables, need)
            for block in self.assembler.distinct(self._matched(pattern, kept, need), kept):
                tests = optional.existing(self.assembler, block, matches)
                found += _passing([block.where([f"NOT {test}" for test in tests])])
        return found

    def _matched(self, pattern: a.Basic, head: tuple[Variable, ...], need: Need) -> list[Block]:
        if (pattern, head) not in self._matches:
            self._matches[pattern, head] = self._matcher.matches(pattern.triples, head)
        branches = self._matches[pattern, head]
        self.origins |= origins_of(branches)
        return self.known([Block(b.fresh()) for b in branches], need.shown.intersection(head))

    def known(self, blocks: list[Block], variables: Iterable[Variable]) -> list[Block]:
        """Drop the rows in which one of the variables is an unknown individual."""
        known = partial(self.program.comparer.known, blanks=self._blanks)
        for variable in variables:
            blocks = _passing(b.where(known(b.branch.term(variable))) for b in blocks)
        return blocks

    def _join(self, pattern: a.Join, need: Need) -> list[Block]:
        scopes = [set(a.in_scope(part)) for part in pattern.parts]
        shared = (
            v for i, scope in enumerate(scopes) for other in scopes[:i] for v in scope & other
        )
        inner = need.also(shared)
        found, *others = (self.blocks(part, inner) for part in pattern.parts)
        for other in others:
            found = self.assembler.join(found, other, counted=need.counted)
        return found

    def _bind(self, pattern: a.Bind, need: Need) -> list[Block]:
        variable, expression = pattern.variable, pattern.expression
        inner = need.also(a.mentioned((expression,)))
        if isinstance(expression, Variable) and variable in need.shown:
            inner = replace(inner, shown=need.shown | {expression})
        is_volatile = a.is_volatile(expression)
        blocks = self.blocks(pattern.pattern, replace(inner, counted=need.counted or is_volatile))
        self._check((expression,), blocks)
        found = [
            b.binding({variable: self.evaluator(b, need.outer).value(expression)}) for b in blocks
        ]
        # In a subquery it is computed once for each row, however often it is used.
        return [self.assembler.sealed(found, counted=True)] if is_volatile and found else found

    def _optional(self, pattern: a.Optional, need: Need) -> list[Block]:
        shared = set(a.in_scope(pattern.pattern)).intersection(a.in_scope(pattern.other))
        inner = need.also(shared | a.mentioned(pattern.conditions))
        left, right = self.blocks(pattern.pattern, inner), self.blocks(pattern.other, inner)
        self._check(pattern.conditions, left and right)
        test = partial(self._test, pattern.conditions, need)
        kept = set(need.kept)
        return optional.left_join(self.assembler, left, right, test, kept, counted=need.counted)

    def _minus(self, pattern: a.Minus, need: Need) -> list[Block]:
        shared = frozenset(a.in_scope(pattern.pattern)).intersection(a.in_scope(pattern.other))
        left = self.blocks(pattern.pattern, need.also(shared))
        right = self.blocks(pattern.other, Need(shared, outer=need.outer))
        tests = (optional.existing(self.assembler, block, right, sharing=True) for block in left)
        return _passing(
            b.where([f"NOT {t}" for t in ts]) for b, ts in zip(left, tests, strict=True)
        )

    def _values(self, pattern: a.Values, need: Need) -> list[Block]:
        term = self.program.comparer.term
        rows = [
            Block().binding(
                {
                    variable: values.of_term(term(cell))
                    for variable, cell in zip(pattern.variables, row, strict=True)
                    if cell is not None and variable in need.kept
                }
            )
            for row in pattern.rows
        ]
        return self.assembler.listed(rows)

    def _group(self, pattern: a.Group, need: Need) -> list[Block]:
        inner, keys = pattern.pattern, pattern.keys
        visible = [v for v in a.in_scope(inner) if not v.name.startswith(a.HIDDEN)]
        arguments: dict[Variable, tuple[a.Aggregate, Sequence[Variable]]] = {}
        for variable, aggregate in pattern.aggregates:
            argument = aggregate.argument
            if argument is None:
                arguments[variable] = aggregate, visible if aggregate.distinct else []
            elif isinstance(argument, Variable):
                arguments[variable] = aggregate, [argument]
            else:
                arguments[variable] = aggregate, [Variable(f"{variable.name} argument")]
                inner = a.Bind(inner, arguments[variable][1][0], argument)
        used = [*keys, *(v for _, variables in arguments.values() for v in variables)]
        counted = any(aggregates.counts_duplicates(found) for found, _ in arguments.values())
        blocks = self.blocks(inner, Need(frozenset(used), need.shown.intersection(keys), counted))
        if alone := aggregates.of_single_rows(blocks, keys, arguments, self.program.ontology):
            return alone
        rows = self.assembler.sealed(blocks, used, counted=counted)
        return [aggregates.grouped(self.assembler, rows, keys, arguments)]

    def _subquery(self, query: a.Select, need: Need) -> list[Block]:
        variables = query.variables
        shown = need.shown.intersection(variables)
        if not query.is_sliced and not (query.distinct and need.counted):
            return self.blocks(query.pattern, Need(need.kept & {*variables}, shown, need.counted))
        order = query.order if query.is_sliced else ()
        kept = frozenset(variables) | a.mentioned(key.expression for key in order)
        blocks = self.blocks(query.pattern, Need(kept, shown, counted=not query.distinct))
        if not blocks or not query.is_sliced:
            return self.assembler.distinct(blocks, variables)
        is_direct = query.distinct and kept == set(variables)
        rows = self.assembler.sealed(blocks, distinct=is_direct, counted=True)
        columns = {variable: rows.value(variable) for variable in variables}
        sql = self.ordered(
            query, rows, rows.slots(variables), merge=query.distinct and not is_direct
        )
        return [subquery_block(sql, columns, [variables] if query.distinct else [])]

    def ordered(self, query: a.Select, rows: Block, outputs: Sequence[str], *, merge: bool) -> str:
        """Write a query's ORDER BY and LIMIT. If rows are merged, each keeps its first place."""
        keys = [
            key + (" DESC NULLS LAST" if descending else " NULLS FIRST")
            for expression, descending in query.order
            for key in self._sort_keys(rows, expression)
        ]
        columns = [f"{output} AS c{number}" for number, output in enumerate(outputs, 1)]
        source, order = f"\nFROM {self.assembler.source(rows)}", ", ".join(keys)
        if merge and keys and outputs:
            names = ", ".join(f"c{number}" for number in range(1, len(outputs) + 1))
            inner = f"SELECT {', '.join(columns)}, row_number() OVER (ORDER BY {order}) AS place"
            sql = f"SELECT {names}\nFROM {emit.subquery(inner + source)} ranked"
            sql += f"\nGROUP BY {names}\nORDER BY min(place)"
        elif merge:
            sql = f"SELECT DISTINCT {', '.join(columns) or 'true'}{source}"
        else:
            sql = f"SELECT {', '.join(columns)}{source}" + (f"\nORDER BY {order}" if keys else "")
        return sql + limit_clause(query)

    def _sort_keys(self, rows: Block, expression: Expression) -> list[str]:
        """The kind that ranks highest comes first, since it is NULL for all the lower ones."""
        value = self.evaluator(rows).value(expression)
        ranks = reversed(values.ranked(value, self.program.ontology))
        return [key for key, cases in ranks if any(case.constant is None for case in cases)]


def limit_clause(query: a.Select) -> str:
    """Write a query's LIMIT and OFFSET."""
    limit = "" if query.limit is None else f"\nLIMIT {query.limit}"
    return limit + (f"\nOFFSET {query.offset}" if query.offset else "")


def _passing(blocks: Iterable[Block | None]) -> list[Block]:
    return list(filter(None, blocks))
