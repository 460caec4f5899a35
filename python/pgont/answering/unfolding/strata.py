"""Strata: a rule with negation or an aggregate runs once all that those read is complete."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from pgont.answering.logic.atoms import Argument, Query, Test
from pgont.answering.logic.rules import Rule
from pgont.answering.unfolding.reliance import Reliance
from pgont.model.errors import InvalidRecursionError
from pgont.model.logic import Variable
from pgont.model.searches import components, reachable

#: For each operator, whether a recursion through it needs an upper bound rather than a lower one.
_RISES = {"+": True, "*": True, "-": False, "/": False}


class Strata(NamedTuple):
    """What a program's recursions allow."""

    #: The stratum of each rule with negation or an aggregate, from 1. Others can run at any time.
    of: dict[Rule, int]
    #: The recursive rules that may compute new values for ever.
    endless: frozenset[Rule]
    #: Rules of which each feeds the next, and the last a negation or an aggregate of the first.
    cycle: Sequence[Rule] = ()

    def require(self) -> None:
        """Raise if there is such a cycle."""
        if self.cycle:
            raise _refusal(self.cycle)


def stratify(rules: list[Rule], reliance: Reliance) -> Strata:
    """Return the strata."""

    @cache
    def within(number: int) -> list[int]:
        body = rules[number].body
        return [] if body.is_monotone else reliance.feeding(reliance.needs_within(body))

    @cache
    def before(number: int) -> list[int]:
        return [*within(number), *reliance.feeding(reliance.needs(rules[number].body))]

    starts = [n for n, rule in enumerate(rules) if not rule.body.is_monotone or _grows(rule.body)]
    levels: dict[int, int] = {}
    endless = set()
    for group in components(starts, before):
        members = set(group)
        for number in sorted(group):
            if inside := members.intersection(within(number)):
                cycle = [rules[n] for n in _path(min(inside), number, members, before)]
                return Strata({}, frozenset(rules), cycle)
        earlier = (levels.get(other, 0) for number in group for other in before(number))
        level = max(earlier, default=0) + any(not rules[n].body.is_monotone for n in group)
        levels |= dict.fromkeys(group, level)
        if not members.isdisjoint(before(group[0])):
            endless |= {rules[number] for number in group if _grows(rules[number].body)}
    strata = {rules[n]: level for n, level in levels.items() if not rules[n].body.is_monotone}
    return Strata(strata, frozenset(endless))


def _path(
    start: int, end: int, within: set[int], before: Callable[[int], Iterable[int]]
) -> list[int]:
    """Return a shortest chain of rules from the end, in which each feeds the next."""
    fed_by, pending = {start: start}, [start]
    for number in pending:
        new = [other for other in before(number) if other in within and other not in fed_by]
        fed_by |= dict.fromkeys(new, number)
        pending += dict.fromkeys(new)
    path = [end]
    while path[-1] != start:
        path.append(fed_by[path[-1]])
    return path


def _refusal(cycle: Sequence[Rule]) -> InvalidRecursionError:
    kinds = {"negation" if t.operator == "not" else "an aggregate" for t in _nested(cycle[0].body)}
    return InvalidRecursionError(
        f"a rule depends on itself through {' or '.join(sorted(kinds, reverse=True))}",
        detail="In this cycle each rule feeds the next, directly or by axioms, and the last feeds"
        " the first:\n" + "\n".join(rule.text for rule in cycle),
        hint="What a rule negates or aggregates must be complete before the rule runs.",
    )


def _nested(body: Query) -> list[Test]:
    return [test for test in body.tests if test.within]


def _grows(body: Query) -> bool:
    """Tell whether a body computes a value for its head that no comparison bounds."""
    if not (calculations := [test for test in body.tests if test.is_calculation]):
        return False
    equations = [test.arguments for test in body.tests if test.operator == "="]

    def sources(term: Argument) -> list[Argument]:
        operands = (a for t in calculations if t.arguments[0] == term for a in t.arguments[1:])
        return [*operands, *(side for sides in equations if term in sides for side in sides)]

    given = {argument for atom in body.atoms for argument in atom.arguments}
    for term in (term for term in body.head if term not in given):
        behind = reachable([term], lambda each: [] if each in given else sources(each))
        ways = {_RISES.get(t.operator) for t in calculations if t.arguments[0] in behind} - {None}
        if ways and not any(_is_bounded(body, behind, rises=bool(way)) for way in ways):
            return True
    return False


def _is_bounded(body: Query, terms: set[Argument], *, rises: bool) -> bool:
    orders = (test for test in body.tests if test.operator in ("<", "<=", ">", ">="))
    sides = (test.arguments[(test.operator[0] == "<") != rises] for test in orders)
    return any(isinstance(side, Variable) and side in terms for side in sides)
