"""What the aggregates make of values.

Like SQL's, they pass over those that are unbound. To `standard` SPARQL one of those is an error.
"""

from collections.abc import Iterator, Sequence
from functools import partial, reduce

from pgont.answering.expressions import ordering
from pgont.answering.expressions.strings import is_string
from pgont.answering.logic.patterns import Aggregate
from pgont.answering.terms import encoding, literals, values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import BLANK, VALUE, WHOLE_BLANK, WHOLE_IRI, Term, value_term
from pgont.answering.terms.values import Value
from pgont.datatypes import NUMBER, numbers, operations
from pgont.datatypes.datatype import Typed
from pgont.datatypes.table import DECIMAL, DOUBLE, FLOAT, INTEGER
from pgont.relational import functions as f
from pgont.relational.conditions import first_of, negation
from pgont.relational.expressions import FALSE, Expression, integer, null, text
from pgont.store.catalog import Ontology

_WITHOUT_MIN = ("text", "bool", "bytea", "uuid", "jsonb")
_ZERO = integer(0)


def aggregate(aggregate: Aggregate, value: Value, comparer: Comparer) -> Value:
    """Return any aggregate but COUNT."""
    found = _of_bound(aggregate, value, comparer)
    if not comparer.is_strict or aggregate.name == "SAMPLE":
        return found
    if aggregate.name in ("SUM", "AVG") and any(
        c.shape.datatype != INTEGER.iri for c in found.cases
    ):
        # Of no numbers it is the integer 0.
        is_empty = f.EQUALS(f.COUNT_ROWS(), _ZERO)
        zero = values.only_if(is_empty, values.of_term(value_term(_ZERO)))
        found = values.of_cases((*zero.cases, *values.only_if(negation(is_empty), found).cases))
    if value.certain:
        return found
    return values.only_if(f.IS_NOT_TRUE(f.BOOL_OR(negation(value.bound))), found)


def _of_bound(aggregate: Aggregate, value: Value, comparer: Comparer) -> Value:
    value = values.known(value, ontology := comparer.ontology)
    if aggregate.name in ("MIN", "MAX", "SAMPLE"):
        return _extreme(value, ontology, highest=aggregate.name == "MAX")
    if aggregate.name == "GROUPCONCAT":
        fitting = [case for case in value.cases if case.shape.kind != BLANK]
        part = f.COLLATE_C(first_of(map(encoding.spell, fitting), null("text")))
        parts = f.DISTINCT(part) if aggregate.distinct else part
        joined = f.COALESCE(
            f.STRING_AGG(parts, f.ORDERED(text(aggregate.separator), part)), text("")
        )
        result = Value((value_term(f.COLLATE_DEFAULT(joined)),), certain=True)
    else:
        fitting = [case for case in value.cases if case.shape.family == NUMBER]
        result = _totals(aggregate, fitting, by_term=comparer.is_strict and aggregate.distinct)
    misfit = Value(tuple(case for case in value.cases if case not in fitting)).bound
    return result if misfit == FALSE else values.only_if(f.IS_NOT_TRUE(f.BOOL_OR(misfit)), result)


def _totals(aggregate: Aggregate, cases: Sequence[Term], *, by_term: bool) -> Value:
    """Each group's total has the widest datatype among its own numbers."""
    found, taken = Value((value_term(_ZERO),), certain=True), list[Term]()
    for datatype in (INTEGER, DECIMAL, FLOAT, DOUBLE):
        if own := [case for case in cases if literals.promoted([case]) is datatype]:
            total = Value(
                ((_total_of_terms if by_term else _total)(aggregate, taken + own),), certain=True
            )
            is_widest = f.BOOL_OR(Value(tuple(own)).bound)
            found = values.coalesced(values.only_if(is_widest, total), found) if taken else total
            taken += own
    return found


def _total(aggregate: Aggregate, cases: Sequence[Term]) -> Term:
    datatype, number = literals.promoted(cases), _number(cases)
    sort = number.type
    number = f.DISTINCT(number) if aggregate.distinct else number
    total: Expression
    if sort == "float8":
        total = f.SUM_OF_DOUBLES(number)
        total = total if aggregate.name == "SUM" else f.DIVIDE(total, f.COUNT(number))
    elif aggregate.name == "AVG":
        total, datatype = f.TRIM_SCALE(f.AVG(number)), DECIMAL if datatype is INTEGER else datatype
    else:
        total = f.cast_to("int8" if sort in ("int2", "int4") else "numeric")(f.SUM(number))
    return value_term(f.COALESCE(total, _ZERO), datatype.iri)


def _total_of_terms(aggregate: Aggregate, cases: Sequence[Term]) -> Term:
    """`1` and `1.0` are distinct terms, so each datatype is summed apart."""
    datatypes = dict.fromkeys(case.shape.rdf_datatype for case in cases)
    groups = [[case for case in cases if case.shape.rdf_datatype == own] for own in datatypes]
    if len(groups) == 1:
        return _total(aggregate, cases)
    sums = (literals.typed(_total(aggregate._replace(name="SUM"), group)) for group in groups)
    total = reduce(partial(operations.of_numbers, "+"), sums)
    if aggregate.name == "AVG":
        counts = (f.COUNT(f.DISTINCT(_number(group))) for group in groups)
        count = f.GREATEST(reduce(f.PLUS, counts), integer(1))
        total = operations.of_numbers("/", total, Typed(count, INTEGER))
    return literals.as_term(total)


def _number(cases: Sequence[Term]) -> Expression:
    sort = literals.common_sort(cases)
    sort = "float8" if sort in numbers.FLOATS else sort
    return first_of((literals.as_sort(case, sort) for case in cases), null(sort))


def _extreme(value: Value, ontology: Ontology, *, highest: bool) -> Value:
    """Return the lowest or the highest value, in the order of ORDER BY."""
    ranks = ordering.ranked(value, ontology)
    found = Value()
    for key, cases in reversed(ranks) if highest else ranks:
        found = values.coalesced(found, values.of_cases(_best(key, cases, highest=highest)))
    return found


def _best(key: Expression, cases: Sequence[Term], *, highest: bool) -> Iterator[Term]:
    function, (case, *others) = f.MAX if highest else f.MIN, cases
    if case.shape.kind != VALUE:
        shape = WHOLE_BLANK if case.shape.kind == BLANK else WHOLE_IRI
        yield Term(shape, (f.COLLATE_DEFAULT(function(key)),))
    elif not others and case.shape.sorts[0] not in _WITHOUT_MIN:
        yield Term(case.shape, (function(case.slots[0]),))
    elif not others and is_string(case) and not case.shape.is_open:
        yield Term(case.shape, (f.COLLATE_DEFAULT(function(key)),))
    else:
        # Ties are broken, so that all the cases take the same row.
        order = [f.DESCENDING(key) if highest else key, *(f.IS_NULL(c.slots[0]) for c in cases)]
        order += (slot for c in cases for slot in c.slots[1:])
        for case in cases:
            yield Term(case.shape, tuple(f.FIRST(f.ORDERED(slot, *order)) for slot in case.slots))
