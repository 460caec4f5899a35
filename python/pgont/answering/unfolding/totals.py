"""The aggregates of rule syntax: totals of distinct tuples, for each value of some keys."""

import operator
from collections.abc import Sequence

from pgont.answering.expressions import aggregates
from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.logic.atoms import Query, Test, positions
from pgont.answering.logic.patterns import Aggregate
from pgont.answering.terms import values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import VALUE, Term, value_term
from pgont.answering.terms.values import Value
from pgont.answering.unfolding import optional
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.subqueries import Assembler, grouping, over_groups
from pgont.datatypes import NUMBER, table
from pgont.datatypes.times import Duration, interval
from pgont.model.logic import Literal, Variable
from pgont.model.vocabulary import XSD
from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction, all_of, first_of, when
from pgont.relational.expressions import TRUE, Constant, integer
from pgont.relational.passes.links import fixed_by_constants
from pgont.relational.relations import Duplicates, Shared, Table

TOTAL, _SIZE = Variable(" total"), Variable(" size")
_ZERO = Value((value_term(Constant("0", "int8")),), certain=True)
_HOLDS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def with_tuple(branch: Branch, keys: Sequence[Variable], members: Sequence[Term]) -> Branch:
    """Return a branch with only the keys, and the members of a tuple at its positions."""
    own = zip(positions(len(members)), members, strict=True)
    return branch.giving({**branch.keeping(keys).terms, **dict(own)})


def grouped(
    assembler: Assembler,
    test: Test,
    keys: Sequence[Variable],
    branches: Sequence[Branch],
    mismatches: Mismatches | None,
) -> Branch | None:
    """Return each value of the keys that has a tuple of known terms, with its `TOTAL`."""
    members, known = positions(len(test.within[0].head)), assembler.comparer.known
    found = [own for b in branches if (own := b.where(all_of(known(b.terms[m]) for m in members)))]
    if mismatches and branches:
        firsts = [values.known(branch.value(members[0]), assembler.ontology) for branch in found]
        mismatches.doubt(test, _doubt(test, firsts))
    if not found:
        return None
    duplicates = Duplicates.ANY if test.operator in ("min", "max") else Duplicates.DROP
    rows = assembler.united(found, duplicates, (*keys, *members))
    groups, columns = grouping(rows, keys, assembler.comparer)
    columns[TOTAL] = columns[_SIZE] = Value((value_term(f.COUNT_ROWS()),), certain=True)
    if test.operator != "count":
        columns[TOTAL] = total_of(test.operator, rows.value(members[0]), assembler.comparer)
    whole = over_groups(rows, groups, columns)
    has_rows = f.COMPARISONS[">"](*whole.slots([_SIZE]), integer(0))
    return whole if keys else whole.filtered(has_rows)


def total_of(function: str, value: Value, comparer: Comparer) -> Value:
    """Return any aggregate but the count. Beyond SPARQL, durations have a sum and a mean."""
    cases = values.known(value, comparer.ontology).cases
    if function not in ("sum", "avg") or not cases or not all(map(_is_duration, cases)):
        return aggregates.aggregate(Aggregate(function.upper(), None), value, comparer)
    datatype = table.named(table.widest(case.shape.datatype for case in cases))
    lengths = first_of(interval(*case.slots) for case in cases)
    total = (f.SUM_OF_INTERVALS if function == "sum" else f.AVG_OF_INTERVALS)(lengths)
    return Value((value_term(datatype.spell(total), datatype.iri),))


def _is_duration(term: Term) -> bool:
    return term.shape.kind == VALUE and isinstance(table.named(term.shape.datatype), Duration)


def _doubt(test: Test, firsts: Sequence[Value]) -> str | None:
    """Say so if the tuples' first members can never give a total."""
    cases = (case for value in firsts for case in value.cases)
    adds_up = any(case.shape.family == NUMBER or _is_duration(case) for case in cases)
    if firsts and (adds_up or test.operator not in ("sum", "avg")):
        return None
    spelt = test.wording.format(*(getattr(each, "name", "...") for each in test.arguments))
    problem = "values that are no numbers" if firsts else "unknown individuals, which it skips"
    return f"{spelt} finds only {problem}"


def joined(
    assembler: Assembler, branch: Branch, totals: Branch | None, test: Test, query: Query
) -> list[Branch]:
    """Give each row its `TOTAL`. One that has no group gets 0, or is dropped."""
    if not _can_be_zero(test, query):
        return assembler.join([branch], [totals] if totals else [], Duplicates.ANY)
    left = [branch if branch.rows.sources else assembler.united([branch], Duplicates.ANY)]
    right = [totals] if totals else []
    found = optional.left_join(assembler, left, right, lambda _: TRUE, Duplicates.ANY)
    zeroed = (b.binding({TOTAL: _or_zero(b, is_count=test.operator == "count")}) for b in found)
    found = [each.keeping((*branch.terms, TOTAL)) for each in zeroed]
    return [assembler.united([b], Duplicates.ANY) if b.rows.outer else b for b in found]


def _or_zero(branch: Branch, *, is_count: bool) -> Value:
    """A sum of what is no number has no value, so only the lack of a group makes one 0."""
    total, size = branch.value(TOTAL), branch.value(_SIZE)
    if not size.cases:
        return _ZERO
    first, *others = total.cases or _ZERO.cases
    (slot,), (count,) = first.slots, size.cases[0].slots
    zero = Constant("PT0S" if _is_duration(first) else "0", slot.type)
    missing = when(TRUE if is_count else f.IS_NULL(count), zero)
    whole = Term(first.shape, (f.COALESCE(slot, missing) if total.cases else missing,))
    return Value((whole, *others), certain=is_count)


def _can_be_zero(aggregate: Test, query: Query) -> bool:
    """Tell whether a total of no tuples has a value, and may pass the query's comparisons."""
    result = aggregate.arguments[0]

    def at_zero(argument: object) -> int | None:
        is_whole = isinstance(argument, Literal) and argument.datatype == XSD + "integer"
        if is_whole and (spelt := argument.text).isdecimal() and len(spelt) < 20:  # type: ignore[attr-defined]
            return int(spelt)
        return 0 if argument == result and isinstance(result, Variable) else None

    def fails(test: Test) -> bool:
        one, other = map(at_zero, test.arguments)
        return one is not None and other is not None and not _HOLDS[test.operator](one, other)

    compared = (t for t in query.tests if t.operator in _HOLDS and result in t.arguments)
    return aggregate.operator in ("count", "sum") and not (
        at_zero(result) or any(map(fails, compared))
    )


def is_narrowed(branch: Branch) -> bool:
    """Tell whether a branch has so few rows, it seems, that only their groups are worth making."""
    sources = branch.rows.sources.values()
    leads = any(isinstance(source, Table | Shared) and source.leads for source in sources)
    return leads or bool(fixed_by_constants(Conjunction(branch.rows.conditions)))


def keys_of(assembler: Assembler, branch: Branch, keys: Sequence[Variable]) -> Branch:
    """Return the distinct keys of a branch's rows."""
    own = branch.fresh().keeping(keys)
    return assembler.united([own], Duplicates.DROP)
