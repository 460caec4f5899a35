"""OPTIONAL, MINUS and EXISTS: the operators that ask whether a solution has a partner."""

from collections.abc import Callable, Iterable

from pgont.answering.terms import values
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.subqueries import Assembler, variables_of
from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction, all_of, any_of, never_holds
from pgont.relational.containment import identity
from pgont.relational.expressions import TRUE, Expression
from pgont.relational.relations import Duplicates, subquery

#: Gives the condition that a pair of partners must meet.
Test = Callable[[Branch], Expression]


def left_join(
    assembler: Assembler,
    left: list[Branch],
    right: list[Branch],
    test: Test,
    duplicates: Duplicates,
) -> list[Branch]:
    """Extend each solution on the left with its partners, if it has any."""
    done, pending = [], []
    for branch in left:
        partners = _partners(assembler, branch, right)
        found = branch if not partners else None
        if len(partners) == 1:
            found = _in_the_same_rows(assembler, branch, partners[0], test)
        done += [found] if found else []
        pending += [] if found else [branch]
    for branch in assembler.regrouped(pending, variables_of(right), duplicates):
        if len(branch.rows.sources) - len(branch.rows.outer) != 1:
            branch = assembler.united([branch], duplicates)
        partner = assembler.united(_partners(assembler, branch, right), duplicates)
        done.append(_outer_join(assembler, branch, partner, test))
    return done


def _partners(assembler: Assembler, branch: Branch, others: Iterable[Branch]) -> list[Branch]:
    return [other for other in others if not never_holds(assembler.agreement(branch, other))]


def _in_the_same_rows(
    assembler: Assembler, left: Branch, right: Branch, test: Test
) -> Branch | None:
    """Do with no join, if keys show that the partner is made of the same rows."""
    inner = {a: source for a, source in left.rows.sources.items() if a not in left.rows.outer}
    tables = set(map(identity, inner.values()))
    if right.rows.outer or not tables.issuperset(map(identity, right.rows.sources.values())):
        return None
    core = left.keeping(right.variables)._replace(rows=left.rows._replace(sources=inner, outer={}))
    both = assembler.pair(core, right)
    if both is None or both.rows.sources.keys() != inner.keys():
        return None
    partner = {variable: both.value(variable) for variable in right.variables}
    known = Conjunction(left.rows.conditions)
    extra = (c for c in Conjunction(both.rows.conditions).conditions() if not known.entails(c))
    matches = all_of((*extra, test(left.binding(partner))))
    found = {
        v: values.coalesced(left.value(v), values.only_if(matches, partner[v])) for v in partner
    }
    rows = left.rows._replace(sources={**left.rows.sources, **both.rows.sources})
    return left._replace(rows=rows).binding(found)


def _outer_join(assembler: Assembler, left: Branch, right: Branch, test: Test) -> Branch:
    """Left-join a branch that reads one subquery."""
    both = left.binding(
        {v: values.coalesced(left.value(v), right.value(v)) for v in right.variables}
    )
    condition = all_of((assembler.agreement(left, right), test(both)))
    if never_holds(condition):
        return left
    rows = left.rows._replace(
        sources={**left.rows.sources, **right.rows.sources},
        outer={**left.rows.outer, **dict.fromkeys(right.rows.sources, condition)},
    )
    return left._replace(rows=rows).binding(
        {
            v: values.coalesced(left.value(v), right.value(v)._replace(certain=False))
            for v in right.variables
        }
    )


def existing(
    assembler: Assembler, branch: Branch, others: list[Branch], *, sharing: bool = False
) -> list[Expression]:
    """Return EXISTS tests, one of which holds if the branch's solution has a partner.

    With `sharing`, the two must bind a variable in common, as MINUS asks.
    """
    partners = [other.keeping(branch.variables) for other in _partners(assembler, branch, others)]
    tests: list[Expression] = []
    for other in assembler.regrouped(partners, variables_of(partners), Duplicates.ANY):
        in_both = (all_of((branch.value(v).bound, other.value(v).bound)) for v in other.variables)
        overlap = any_of(in_both) if sharing else TRUE
        if tied := other.where(all_of((assembler.agreement(branch, other), overlap))):
            tests.append(f.EXISTS(subquery(tied.select())))
    return tests
