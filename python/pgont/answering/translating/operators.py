"""Patterns to branches.

Each pattern is told what is needed of it. A variable that nothing needs may match an individual
that only an existential makes, and duplicates are left for the end unless something counts them.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pgont.answering.expressions import ordering
from pgont.answering.expressions.evaluator import Evaluator
from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.logic import patterns as p
from pgont.answering.logic.patterns import Operand, Pattern
from pgont.answering.rewriting.joins import arranged
from pgont.answering.syntax.names import constant_of
from pgont.answering.terms import values
from pgont.answering.terms.strict import StrictComparer
from pgont.answering.terms.values import Value
from pgont.answering.unfolding import groups, optional
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.queries import Unfolder
from pgont.answering.unfolding.subqueries import Assembler, as_needed, over_query
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, negation
from pgont.relational.expressions import TRUE, Expression
from pgont.relational.relations import Duplicates, Select, select_from

if TYPE_CHECKING:
    from pgont.answering.translating.triples import Matcher

_Unary: TypeAlias = p.Filter | p.Bind | p.Optional | p.Minus


class Need(NamedTuple):
    """What the rest of the query asks of a pattern."""

    kept: frozenset[Variable] = frozenset()
    #: The variables that end up in answers, and so cannot be unknown individuals.
    shown: frozenset[Variable] = frozenset()
    #: Whether it matters how often a solution occurs.
    counted: bool = False
    #: Inside EXISTS, the solution that is being tested.
    outer: Branch | None = None

    def also(self, variables: Iterable[Variable]) -> "Need":
        """Ask for more variables."""
        return self._replace(kept=self.kept.union(variables))


class Translator:
    """Translates the patterns of one query."""

    def __init__(self, unfolder: Unfolder, *, blanks: bool = False, standard: bool = False) -> None:
        self.program = program = unfolder.program
        self.comparer = (
            StrictComparer(program.db, program.ontology) if standard else program.comparer
        )
        self.assembler = Assembler(self.comparer)
        self.mismatches = Mismatches()
        self._unfolder = unfolder
        #: Whether the blank nodes that mappings build may be shown.
        self._blanks = blanks
        self._matches: dict[object, list[Branch]] = {}

    @cached_property
    def matcher(self) -> "Matcher":
        """What matches triples. Rule syntax has none."""
        from pgont.answering.translating.triples import Matcher

        return Matcher(self._unfolder, self.comparer)

    def solutions(
        self,
        pattern: Pattern,
        kept: Iterable[Variable],
        shown: Iterable[Variable],
        *,
        counted: bool = False,
    ) -> list[Branch]:
        """Return those of a whole query, in which the variables that are shown are known."""
        return self.branches(pattern, Need(frozenset(kept), frozenset(shown), counted))

    def counts_by_variables(self, pattern: Pattern, shown: frozenset[Variable]) -> bool:
        """Tell whether the distinct matches of all the variables are the solutions, each once."""
        if shown.issuperset(p.in_scope(pattern)):
            return p.is_set(pattern)
        while isinstance(pattern := self._arranged(pattern), p.Filter):
            pattern = pattern.pattern
        return isinstance(pattern, p.Basic) and not self.matcher.needs_existentials(
            pattern.triples, list(shown)
        )

    def branches(self, pattern: Pattern, need: Need) -> list[Branch]:
        """Return a pattern's solutions. Operators in a row are taken in a loop, however many."""
        operators: list[_Unary] = []
        while isinstance(pattern := self._arranged(pattern), _Unary):
            operators.append(pattern)
            pattern = pattern.pattern
        scope, shared = set(p.in_scope(pattern)), []
        for operator in reversed(operators):
            added = [operator.variable] if isinstance(operator, p.Bind) else []
            added += (
                p.in_scope(operator.other) if isinstance(operator, p.Optional | p.Minus) else []
            )
            shared.append(frozenset(scope.intersection(added)))
            scope.update(() if isinstance(operator, p.Minus) else added)
        needs = [need]
        for operator, both in zip(operators, reversed(shared), strict=True):
            needs.append(_needed_by(operator, needs[-1].also(both)))
        found = _keeping(self._operand(pattern, inner := needs.pop()), inner.kept)
        for operator, both in zip(reversed(operators), shared, strict=True):
            found = self._applied(operator, found, both, inner, outer := needs.pop())
            found, inner = _keeping(found, outer.kept), outer
        return found

    def _arranged(self, pattern: Pattern) -> Pattern:
        if isinstance(pattern, p.Join):
            return arranged(pattern, by_term=self.comparer.is_strict)
        return pattern

    def _operand(self, pattern: Pattern, need: Need) -> list[Branch]:
        match pattern:
            case p.Basic():
                return self._basic(pattern, need)
            case p.Match(query, variables):
                matches = self._unfolder.query(query, self.mismatches)
                named = [
                    b.giving(dict(zip(variables, b.terms.values(), strict=True))) for b in matches
                ]
                return self._known(named, need.shown.intersection(variables))
            case p.Join():
                return self._join(pattern, need)
            case p.Union(parts):
                return [branch for part in parts for branch in self.branches(part, need)]
            case p.Values():
                return self._values(pattern, need)
            case p.Group():
                return self._group(pattern, need)
        assert isinstance(pattern, p.Select)
        return self._subquery(pattern, need)

    def _applied(
        self,
        operator: _Unary,
        found: list[Branch],
        shared: frozenset[Variable],
        inner: Need,
        need: Need,
    ) -> list[Branch]:
        match operator:
            case p.Filter(_, conditions):
                self._check(conditions, found)
                return _passing(b.where(self._test(conditions, need, b)) for b in found)
            case p.Optional(_, other, conditions):
                right = self.branches(other, inner)
                self._check(conditions, found and right)
                test = partial(self._test, conditions, need)
                return optional.left_join(
                    self.assembler, found, right, test, as_needed(need.counted)
                )
            case p.Minus(_, other):
                return self._without(
                    found, self.branches(other, Need(shared, outer=need.outer)), sharing=True
                )
        self._check((operator.expression,), found)
        found = [
            b.binding(
                {operator.variable: self._evaluator(b, need.outer).value(operator.expression)}
            )
            for b in found
        ]
        # In a subquery it is computed once for each row, however often it is used.
        is_volatile = found and p.is_volatile(operator.expression)
        return [self.assembler.united(found, Duplicates.KEEP)] if is_volatile else found

    # Expressions.

    def _evaluator(self, branch: Branch, outer: Branch | None = None) -> Evaluator:
        """Return the evaluator over a branch's variables, and those around it."""
        if outer is not None:
            branch = branch.binding(
                {v: values.coalesced(branch.value(v), outer.value(v)) for v in outer.variables}
            )

        def exists(pattern: Pattern) -> list[Expression]:
            found = self.branches(pattern, Need(frozenset(branch.variables), outer=branch))
            return optional.existing(self.assembler, branch, found)

        resolve = partial(constant_of, names=self.program.names)
        return Evaluator(self.comparer, branch.value, exists, resolve, self.mismatches)

    def _test(self, conditions: Sequence[Operand], need: Need, branch: Branch) -> Expression:
        return self._evaluator(branch, need.outer).condition(conditions) if conditions else TRUE

    def _check(self, expressions: Sequence[Operand], branches: list[Branch]) -> None:
        """Refuse what is wrong in expressions, even if there is nothing to apply them to."""
        for expression in () if branches else expressions:
            self._evaluator(Branch()).value(expression)

    # Patterns.

    def _basic(self, pattern: p.Basic, need: Need) -> list[Branch]:
        variables = tuple(p.variables_in(pattern.triples))
        kept = tuple(variable for variable in variables if variable in need.kept)
        if not need.counted:
            return self._matched(pattern, kept, need)
        found = self.assembler.distinct(self._matched(pattern, variables, need), variables)
        if self.matcher.needs_existentials(pattern.triples, kept):
            # What holds only by an existential is certain to hold once.
            certain = self.assembler.distinct(self._matched(pattern, kept, need), kept)
            found += self._without(certain, self._matched(pattern, variables, need))
        return found

    def _matched(self, pattern: p.Basic, head: tuple[Variable, ...], need: Need) -> list[Branch]:
        if (pattern, head) in self._matches:
            found = [branch.fresh() for branch in self._matches[pattern, head]]
        else:
            found = self._matches[pattern, head] = self.matcher.matches(pattern.triples, head)
        return self._known(found, need.shown.intersection(head))

    def _known(self, branches: list[Branch], variables: frozenset[Variable]) -> list[Branch]:
        """Drop the rows in which one of the variables is an unknown individual."""
        known = partial(self.program.comparer.known, blanks=self._blanks)
        return _passing(
            b.where(all_of(known(term) for v, term in b.terms.items() if v in variables))
            for b in branches
        )

    def _without(
        self, found: list[Branch], others: list[Branch], *, sharing: bool = False
    ) -> list[Branch]:
        tests = (optional.existing(self.assembler, b, others, sharing=sharing) for b in found)
        return [
            branch.filtered(*map(negation, own)) for branch, own in zip(found, tests, strict=True)
        ]

    def _join(self, pattern: p.Join, need: Need) -> list[Branch]:
        seen: set[Variable] = set()
        for scope in map(p.in_scope, pattern.parts):
            need = need.also(seen.intersection(scope))
            seen.update(scope)
        found, *others = (self.branches(part, need) for part in pattern.parts)
        for other in others:
            found = self.assembler.join(found, other, as_needed(need.counted))
        return found

    def _values(self, pattern: p.Values, need: Need) -> list[Branch]:
        term = self.program.comparer.term
        cells = (zip(pattern.variables, row, strict=True) for row in pattern.rows)
        rows = (
            {v: values.of_term(term(c)) for v, c in row if c and v in need.kept} for row in cells
        )
        return self.assembler.listed(list(map(Branch().binding, rows)))

    def _group(self, pattern: p.Group, need: Need) -> list[Branch]:
        inner, keys, ontology = pattern.pattern, pattern.keys, self.program.ontology
        visible = [v for v in p.in_scope(inner) if not v.name.startswith(p.HIDDEN)]
        wanted: dict[Variable, tuple[p.Aggregate, Sequence[Variable]]] = {}
        for variable, aggregate in pattern.aggregates:
            argument = aggregate.argument
            if argument is None:
                wanted[variable] = aggregate, visible if aggregate.distinct else []
            elif isinstance(argument, Variable):
                wanted[variable] = aggregate, [argument]
            else:
                wanted[variable] = aggregate, [Variable(f"{variable.name} argument")]
                inner = p.Bind(inner, wanted[variable][1][0], argument)
        used = [*keys, *(v for _, variables in wanted.values() for v in variables)]
        counted = any(groups.counts_duplicates(found) for found, _ in wanted.values())
        found = self.branches(inner, Need(frozenset(used), need.shown.intersection(keys), counted))
        if alone := groups.of_single_rows(found, keys, wanted, ontology):
            return alone
        rows = self.assembler.united(found, as_needed(counted), used)
        return [groups.grouped(rows, keys, wanted, self.comparer)]

    def _subquery(self, query: p.Select, need: Need) -> list[Branch]:
        variables = query.variables
        shown = need.shown.intersection(variables)
        if not query.is_sliced and not (query.distinct and need.counted):
            return self.branches(query.pattern, Need(need.kept & {*variables}, shown, need.counted))
        order = query.order if query.is_sliced else ()
        kept = frozenset(variables) | p.mentioned(key.expression for key in order)
        found = self.branches(query.pattern, Need(kept, shown, counted=not query.distinct))
        if not found or not query.is_sliced:
            return self.assembler.distinct(found, variables)
        is_direct = query.distinct and kept == set(variables)
        rows = self.assembler.united(found, Duplicates.DROP if is_direct else Duplicates.KEEP)
        columns: dict[Variable, Value] = {variable: rows.value(variable) for variable in variables}
        merge = query.distinct and not is_direct
        return [over_query(self.ordered(query, rows, rows.slots(variables), merge=merge), columns)]

    def ordered(
        self, query: p.Select, rows: Branch, outputs: Sequence[Expression], *, merge: bool
    ) -> Select:
        """Apply a query's ORDER BY and LIMIT. If rows are merged, each keeps its first place."""
        keys = tuple(
            (f.DESCENDING if descending else f.ASCENDING)(key)
            for expression, descending in query.order
            for key in ordering.sort_keys(
                self._evaluator(rows).value(expression), self.program.ontology
            )
        )
        if merge and keys and outputs:
            ranked = select_from(rows.select((*outputs, f.PLACE(*keys)), Duplicates.KEEP))
            *shown, place = ranked.outputs
            select = ranked._replace(outputs=(*shown,), groups=(*shown,), order=(f.MIN(place),))
        elif merge:
            select = rows.select(outputs or [TRUE], Duplicates.DROP)
        else:
            select = rows.select(outputs, Duplicates.KEEP)._replace(order=keys)
        return select._replace(limit=query.limit, offset=query.offset)


def _needed_by(operator: _Unary, need: Need) -> Need:
    """Return what an operator asks of the pattern that it is applied to."""
    if isinstance(operator, p.Filter | p.Optional):
        return need.also(p.mentioned(operator.conditions))
    if isinstance(operator, p.Minus):
        return need
    expression = operator.expression
    if isinstance(expression, Variable) and operator.variable in need.shown:
        need = need._replace(shown=need.shown | {expression})
    counted = need.counted or p.is_volatile(expression)
    return need.also(p.mentioned((expression,)))._replace(counted=counted)


def _keeping(branches: list[Branch], kept: frozenset[Variable]) -> list[Branch]:
    return [branch.keeping(v for v in branch.variables if v in kept) for branch in branches]


def _passing(branches: Iterable[Branch | None]) -> list[Branch]:
    return list(filter(None, branches))
