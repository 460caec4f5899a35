"""What a body asks beside its atoms: comparisons, arithmetic, lists, negation and aggregates.

A negation is an anti-join, and an aggregate a join with its groups. Neither is left to be computed
for each row, which would take quadratic time on a table that lacks an index.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from pgont.answering.expressions import functions
from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.logic.atoms import (
    IN,
    KNOWN,
    NOT,
    Argument,
    Atom,
    Query,
    Test,
    scheduled,
    variables_among,
    variables_of,
)
from pgont.answering.terms import literals, values
from pgont.answering.terms.shapes import VALUE, Term
from pgont.answering.terms.values import Value
from pgont.answering.unfolding import tests, totals
from pgont.answering.unfolding.branches import Branch, nest
from pgont.answering.unfolding.program import Program
from pgont.answering.unfolding.subqueries import Assembler
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.conditions import all_of, any_of
from pgont.relational.expressions import FALSE, TRUE
from pgont.relational.relations import subquery

#: Gives the matches of the atoms in a negation or an aggregate, with terms for some variables.
Matches = Callable[[Sequence[Atom], Sequence[Variable]], list[Branch]]

#: Past so many branches, those of a negation are united, so that the planner has fewer joins.
_MAX_ANTI_JOINS = 4
_ORDERS = ("<", "<=", ">", ">=")


class _Inner(NamedTuple):
    """A query within a negation or an aggregate, as far as it goes without the rows around it."""

    query: Query
    branches: list[Branch]
    bound: set[Variable]
    #: The tests that need those rows.
    waiting: list[Test]


class Conditions:
    """Applies the tests of one query."""

    def __init__(
        self, program: Program, matches: Matches, mismatches: Mismatches | None, *, stores: bool
    ) -> None:
        self._program = program
        self._comparer = program.comparer
        self._assembler = Assembler(program.comparer)
        self._matches = matches
        self._mismatches = mismatches
        self._stores = stores

    def passing(self, branches: list[Branch], query: Query) -> list[Branch]:
        """Apply a query's tests to the matches of its atoms."""
        ready, waiting = scheduled(query.tests, set(variables_of(query.atoms)))
        assert not waiting
        return self._applied(branches, ready, query)

    def _applied(self, found: list[Branch], ready: Iterable[Test], query: Query) -> list[Branch]:
        for test in ready:
            if not found:
                break
            if test.operator == NOT:
                found = self._without(found, test)
            elif test.within:
                found = self._aggregated(found, test, query)
            elif test.operator == IN:
                found = self._among(found, test)
            elif test.is_calculation:
                is_lax = _is_only_ordered(test, query)
                found = [new for b in found for new in self._calculated(b, test, is_lax)]
            elif test.operator == "=" and (free := _free(test, found[0])):
                (source,) = (argument for argument in test.arguments if argument != free)
                found = [b.giving({**b.terms, free: self._term(b, source)}) for b in found]
            else:
                found = self._compared(found, test)
        return found

    def _compared(self, branches: list[Branch], test: Test) -> list[Branch]:
        return tests.passing(self._program, branches, test, self._mismatches, stores=self._stores)

    def _term(self, branch: Branch, argument: Argument) -> Term:
        is_variable = isinstance(argument, Variable)
        return branch.terms[argument] if is_variable else self._comparer.term(argument)  # type: ignore[index, arg-type]

    def _giving(self, branch: Branch, result: Argument, value: Value) -> Iterator[Branch]:
        """Yield a branch for each kind of term that a result can be."""
        is_free = isinstance(result, Variable) and result not in branch.terms
        own = result if isinstance(result, Variable) and is_free else Variable(" result")
        for case in value.cases:
            is_sure = value.certain and len(value.cases) == 1
            given = branch.giving({**branch.terms, own: case})
            if found := given.where(TRUE if is_sure else values.present(case)):
                equal = [found] if is_free else self._compared([found], Test("=", (own, result)))
                yield from (each if is_free else each.keeping(branch.terms) for each in equal)

    # Arithmetic and lists.

    def _calculated(self, branch: Branch, test: Test, is_lax: bool) -> Iterator[Branch]:
        db, ontology = self._program.db, self._program.ontology
        terms = [self._term(branch, argument) for argument in test.arguments[1:]]
        if test.operator == "-":
            terms = [self._adapted(term, other) for term, other in (terms, terms[::-1])]
        operands = [values.known(values.of_term(term), ontology) for term in terms]
        value = functions.call(db, test.operator, operands)
        if self._mismatches and test.operator in functions.ARITHMETIC:
            self._mismatches.note(test, test.operator, operands[0], operands[1], value.bound)
        return self._giving(branch, test.arguments[0], value._replace(certain=is_lax))

    def _adapted(self, term: Term, other: Term) -> Term:
        """Read a string as a date, if it is taken from one."""
        cases = values.known(values.of_term(other), self._program.ontology).cases
        is_plain = len(cases) == 1 and term.shape.kind == cases[0].shape.kind == VALUE
        return literals.adapt(term, cases[0].shape, self._program.db) if is_plain else term

    def _among(self, branches: list[Branch], test: Test) -> list[Branch]:
        sought, *listed = test.arguments
        options = [self._term(Branch(), option) for option in dict.fromkeys(listed)]
        if free := _free(test, branches[0]):
            rows = [Branch().binding({free: values.of_term(option)}) for option in options]
            return [
                both
                for each in self._assembler.listed(rows)
                for own in self._giving(Branch(each.rows), free, each.value(free))
                for branch in branches
                if (both := self._program.join(branch, own.fresh()))
            ]
        found = []
        for branch in branches:
            term = self._term(branch, sought)
            condition = tests.is_among(self._comparer, term, options)
            if self._mismatches:
                kinds = Value(tuple({option.shape: option for option in options}.values()))
                self._mismatches.note(test, "=", values.of_term(term), kinds, condition)
            if self._stores:
                condition = any_of((condition, tests.is_alias(self._program, term, options)))
            found.append(branch.where(condition))
        return list(filter(None, found))

    # Negation and aggregates.

    def _inner(self, query: Query) -> _Inner:
        """An equation holds only of known terms, as where it has been solved."""
        equations = (test for test in query.tests if test.operator == "=")
        known = (Test(KNOWN, test.arguments[:1]) for test in equations)
        query = query._replace(tests=(*query.tests, *known))
        kept = variables_among((*query.head, *variables_of(query.tests)))
        bound = set(variables_of(query.atoms))
        return _Inner(query, self._matches(query.atoms, kept), bound, list(query.tests))

    def _within(self, test: Test) -> list[_Inner]:
        shared = variables_among(test.arguments[test.operator != NOT :])
        found = []
        for query in test.within:
            inner = self._inner(query._replace(head=(*query.head, *shared)))
            own = [t for t in inner.waiting if inner.bound >= {*shared} & {*t.arguments}]
            ready, _ = scheduled(own, inner.bound)
            waiting = [each for each in inner.waiting if each not in ready]
            branches = self._applied(inner.branches, ready, inner.query)
            found.append(inner._replace(branches=branches, waiting=waiting))
        return found

    def _tied(self, around: Branch, inner: _Inner, *, copies: bool = False) -> list[Branch]:
        """Join a query with the terms that it shares, and apply the rest of its tests."""
        pairs = ((b.fresh(), around.fresh() if copies else around) for b in inner.branches)
        found = list(filter(None, (self._program.join(*pair) for pair in pairs)))
        ready, _ = scheduled(inner.waiting, {*inner.bound, *around.terms})
        return self._applied(found, ready, inner.query)

    def _without(self, branches: list[Branch], test: Test) -> list[Branch]:
        within = [i._replace(branches=self._fewer(i.branches)) for i in self._within(test)]
        found = []
        for branch in branches:
            around = Branch(terms=branch.keeping(keys := variables_of([test])).terms)
            flat = (self._on_one_level(inner, branch, keys) for inner in within)
            rows = (tied.select() for inner in flat for tied in self._tied(around, inner))
            absent = (
                f.NOT(f.EXISTS(subquery(passes.simplify(each))))
                if each.sources
                else f.IS_NOT_TRUE(all_of(each.conditions))
                if each.conditions
                else FALSE
                for each in rows
            )
            found.append(branch.where(all_of(absent)))
        return list(filter(None, found))

    def _on_one_level(self, inner: _Inner, branch: Branch, keys: Sequence[Variable]) -> _Inner:
        """Give a query its own copy of the keys, if one that is further in needs them."""
        if not any(test.within for test in inner.waiting):
            return inner
        found = self._tied(totals.keys_of(self._assembler, branch, keys), inner, copies=True)
        return _Inner(inner.query, [each.keeping(keys) for each in found], set(keys), [])

    def _fewer(self, branches: list[Branch]) -> list[Branch]:
        if len(branches) <= _MAX_ANTI_JOINS:
            return branches
        groups = defaultdict(list)
        for branch in branches:
            groups[frozenset((v, term.shape) for v, term in branch.terms.items())].append(branch)
        ontology = self._program.ontology
        return [nest(g, g[0].terms, ontology) if g[1:] else g[0] for g in groups.values()]

    def _aggregated(self, branches: list[Branch], test: Test, query: Query) -> list[Branch]:
        result, keys = test.arguments[0], variables_among(test.arguments[1:])
        within, width = self._within(test), len(test.within[0].head)
        is_alone = all(inner.bound.issuperset(keys) and not inner.waiting for inner in within)

        def groups(around: Branch | None) -> Branch | None:
            rows = [
                totals.with_tuple(b, keys, [self._term(b, a) for a in inner.query.head[:width]])
                for inner in within
                for b in (self._tied(around, inner, copies=True) if around else inner.branches)
            ]
            return totals.grouped(self._assembler, test, keys, rows, self._mismatches)

        every_group, found = cache(lambda: groups(None)), list[Branch]()
        for branch in branches:
            if is_alone and not (keys and totals.is_narrowed(branch)):
                own = every_group()
            else:
                own = groups(totals.keys_of(self._assembler, branch, keys))
            for each in totals.joined(self._assembler, branch, own and own.fresh(), test, query):
                value = each.value(totals.TOTAL)
                found += self._giving(each.keeping(branch.terms), result, value)
        return found


def _free(test: Test, branch: Branch) -> Variable | None:
    """Return the variable of a test that has no value yet."""
    return next((v for v in variables_of([test]) if v not in branch.terms), None)


def _is_only_ordered(calculation: Test, query: Query) -> bool:
    """Tell whether a result goes only where NULL fails by itself."""
    result = calculation.arguments[0]
    uses = [t for t in query.tests if t != calculation and result in t.arguments]
    is_strict = all(test.operator in _ORDERS for test in uses)
    is_own = result not in (*query.head, *variables_of(query.atoms))
    return bool(uses) and is_strict and is_own and isinstance(result, Variable)
