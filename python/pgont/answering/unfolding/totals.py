"""The aggregates of rule syntax: totals of distinct tuples, for each value of some keys."""

import operator
from collections.abc import Sequence

from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.logic.atoms import Query, Test, positions
from pgont.answering.logic.patterns import Aggregate
from pgont.answering.terms import values
from pgont.answering.terms.shapes import Term, value_term
from pgont.answering.terms.values import Value
from pgont.answering.unfolding import groups, optional
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.subqueries import Assembler
from pgont.datatypes import NUMBER
from pgont.model.logic import Literal, Variable
from pgont.model.vocabulary import XSD
from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction, all_of, when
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
        fits = test.operator not in ("sum", "avg") or any(
            case.shape.family == NUMBER
            for branch in found
            for case in values.known(branch.value(members[0]), assembler.ontology).cases
        )
        problem = "values that are no numbers" if found else "unknown individuals, which it skips"
        spelt = test.wording.format(*(getattr(a, "name", "...") for a in test.arguments))
        mismatches.doubt(test, None if found and fits else f"{spelt} finds only {problem}")
    if not found:
        return None
    is_picking = test.operator in ("min", "max")
    rows = assembler.united(
        found, Duplicates.ANY if is_picking else Duplicates.DROP, (*keys, *members)
    )
    size: tuple[Aggregate, Sequence[Variable]] = Aggregate("COUNT", None), ()
    total = Aggregate(test.operator.upper(), members[0]), members[:1]
    wanted = {TOTAL: size} if test.operator == "count" else {TOTAL: total, _SIZE: size}
    whole = groups.grouped(rows, keys, wanted, assembler.comparer)
    if keys:
        return whole
    (count,) = whole.slots([TOTAL if test.operator == "count" else _SIZE])
    return whole.filtered(f.COMPARISONS[">"](count, integer(0)))


def joined(
    assembler: Assembler, branch: Branch, totals: Branch | None, has_zero: bool
) -> list[Branch]:
    """Give each row its `TOTAL`. One that has no group gets 0, or is dropped."""
    if not has_zero:
        return assembler.join([branch], [totals] if totals else [], Duplicates.ANY)
    left = [branch if branch.rows.sources else assembler.united([branch], Duplicates.ANY)]
    right = [totals] if totals else []
    found = optional.left_join(assembler, left, right, lambda _: TRUE, Duplicates.ANY)
    found = [
        each.binding({TOTAL: _or_zero(each)}).keeping((*branch.terms, TOTAL)) for each in found
    ]
    return [assembler.united([b], Duplicates.ANY) if b.rows.outer else b for b in found]


def _or_zero(branch: Branch) -> Value:
    total = branch.value(TOTAL)
    size = branch.value(_SIZE) if _SIZE in branch.variables else total
    if not size.cases:
        return _ZERO
    first, *others = total.cases or _ZERO.cases
    (slot,), (count,) = first.slots, size.cases[0].slots
    zero = when(TRUE if size is total else f.IS_NULL(count), Constant("0", slot.type))
    whole = Term(first.shape, (f.COALESCE(slot, zero) if total.cases else zero,))
    return Value((whole, *others), certain=size is total)


def can_be_zero(aggregate: Test, query: Query) -> bool:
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
