"""`=`, `IN`, the orders and `sameTerm` on values.

Unless it is to be *exact*, a comparison may give false for an error, which keeps it plain enough
for an index or a hash join.
"""

from collections.abc import Iterator, Sequence

from pgont import datatypes
from pgont.answering.terms import literals, shapes, values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import VALUE, Shape, Term
from pgont.answering.terms.strict import datatypes_of
from pgont.answering.terms.values import Value
from pgont.datatypes import NUMBER, table
from pgont.datatypes.strings import String
from pgont.datatypes.times import Duration, Moment
from pgont.model.vocabulary import RDF, STRING
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, any_of, first_of, never_holds, when
from pgont.relational.expressions import (
    FALSE,
    INTEGERS,
    NULL,
    TRUE,
    Constant,
    Expression,
    arguments_of,
)

#: The datatypes whose literals are equal to no other.
_ONLY_ITSELF = {STRING, RDF + "langString"}


def among(
    value: Value, options: Sequence[Value], comparer: Comparer, *, is_exact: bool
) -> Expression:
    """Return when a value equals one of the options.

    Two known terms are equal or not. Of an unknown one it can only be said that it is itself.
    """
    plain = [option for option in options if _equality_is_identity(value, option, comparer)]
    verdicts = [values.same(value, option, comparer) for option in plain]
    if is_exact and plain:
        sides = [values.known(side, comparer.ontology) for side in (value, *plain)]
        verdicts = [_or_false(_listed(verdicts), sides)]
    verdicts += (
        _by_value(value, option, comparer, is_exact) for option in options if option not in plain
    )
    return _listed(verdicts)


def _equality_is_identity(one: Value, other: Value, comparer: Comparer) -> bool:
    """NaN is not equal to itself, and different times can be equal. So can two RDF literals."""
    if comparer.is_strict:
        ours, theirs = (
            set().union(*(datatypes_of(case.shape) for case in side.cases)) for side in (one, other)
        )
        return not (ours and theirs) or ours | theirs <= _ONLY_ITSELF
    ours, theirs = ({kind for case in side.cases for kind in _kinds(case)} for side in (one, other))
    has_days = any("days" in a and "number" in b for a, b in ((ours, theirs), (theirs, ours)))
    return not has_days and not ours & theirs & {"nan", "time"}


def _kinds(term: Term) -> Iterator[str]:
    slot = term.slots[0]
    for shape in shapes.members(term.shape):
        datatype = datatypes.named(shape.datatype)
        if datatype.family == NUMBER:
            is_nan = isinstance(slot, Constant) and slot.text == "NaN"
            yield "number"
            yield from ["nan"] * (is_nan or not (term.constant or shape.sorts[0] in INTEGERS))
        elif isinstance(datatype, Moment | Duration):
            yield from ("time", "days") if datatype is table.DAYS else ("time",)


def _listed(verdicts: list[Expression]) -> Expression:
    """Return OR, with the constants that one expression may equal in one IN."""
    lists: dict[Expression, list[Expression]] = {}
    others = []
    for verdict in verdicts:
        for option in arguments_of(verdict, f.OR) or (verdict,):
            sides = arguments_of(option, f.EQUALS)
            if sides and sides[0].reads and not sides[1].reads:
                lists.setdefault(sides[0], []).append(sides[1])
            else:
                others.append(option)
    tests = ((f.IN if len(items) > 1 else f.EQUALS)(slot, *items) for slot, items in lists.items())
    return any_of((*tests, *others))


def _or_false(equal: Expression, sides: Sequence[Value]) -> Expression:
    both = all_of(side.bound for side in sides)
    if equal == TRUE or all(side.certain and len(side.cases) == 1 for side in sides):
        return equal
    return when(both, FALSE) if equal == FALSE else f.CASE(f.WHEN(TRUE, equal), f.WHEN(FALSE, both))


def is_never_true(verdict: Expression) -> bool:
    """Tell whether an exact verdict is one that is only ever false or an error."""
    branches = arguments_of(verdict, f.CASE)
    results = [arguments_of(branch, f.WHEN)[:1] for branch in branches]
    return never_holds(verdict) or results == [(FALSE,)]


def _by_value(one: Value, other: Value, comparer: Comparer, is_exact: bool) -> Expression:
    def equal(a: Term, b: Term) -> Expression:
        if a.shape.kind == b.shape.kind == VALUE:
            return comparer.compare("=", a, b) or FALSE
        return comparer.equal(a, b)

    ours, theirs = (values.known(side, comparer.ontology) for side in (one, other))
    pairs = [(a, b, equal(a, b)) for a in ours.cases for b in theirs.cases]
    if not is_exact or all(verdict == FALSE for _, _, verdict in pairs):
        found = any_of(verdict for _, _, verdict in pairs)
        return _or_false(found, (ours, theirs)) if is_exact else found
    return first_of(_if_present(*pair) for pair in pairs)


def _if_present(one: Term, other: Term, verdict: Expression) -> Expression:
    is_strict = not (isinstance(verdict, Constant) or arguments_of(verdict, f.AND))
    return verdict if is_strict else when(all_of(map(values.present, (one, other))), verdict)


def in_order(
    operator: str, one: Value, other: Value, comparer: Comparer, *, is_exact: bool
) -> Expression:
    """Return when `<`, `<=`, `>` or `>=` holds. Strings go by code point."""
    ours, theirs = (
        [case for case in values.known(side, comparer.ontology).cases if _has_order(case.shape)]
        for side in (one, other)
    )
    verdicts = []
    for a in ours:
        for b in theirs:
            if verdict := comparer.compare(operator, a, b):
                if (
                    isinstance(literals.typed(a).datatype, String)
                    and a.shape.family == b.shape.family
                ):
                    verdict = f.COMPARISONS[operator](
                        f.COLLATE_C(a.slots[0]), f.COLLATE_C(b.slots[0])
                    )
                verdicts.append(_if_present(a, b, verdict) if is_exact else verdict)
    return first_of(verdicts) if is_exact else any_of(verdicts)


def _has_order(shape: Shape) -> bool:
    """Beyond SPARQL, what has no order of its own goes by its text, unless it is ill-typed."""
    return shape.kind == VALUE and not shape.datatype.endswith(table.ILL_TYPED)


def same_term(one: Value, other: Value, comparer: Comparer) -> Expression:
    """Return when two known values are the same RDF term."""

    def same(a: Term, b: Term) -> Expression:
        if a.shape.kind == VALUE and isinstance(datatype := literals.typed(a).datatype, Moment):
            return f.EQUALS(datatype.spell(a.slots[0]), datatype.spell(b.slots[0]))
        return comparer.equal(a, b)

    pairs = ((a, b) for a in one.cases for b in other.cases)
    equal = any_of(
        same(a, b)
        for a, b in pairs
        if shapes.overlap(a.shape, b.shape)
        and (a.shape.rdf_datatype == b.shape.rdf_datatype or a.shape.is_open or b.shape.is_open)
    )
    both = all_of((one.bound, other.bound))
    return NULL if both == FALSE else when(both, f.COALESCE(equal, FALSE))
