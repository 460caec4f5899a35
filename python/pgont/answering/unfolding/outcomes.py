"""The shapes that calculations, lists and aggregates can give, found by running them on NULLs."""

from collections.abc import Sequence
from itertools import chain

from pgont.answering.expressions import functions
from pgont.answering.terms import shapes, values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import IRI, WHOLE_IRI, Shape, Term, value_shape
from pgont.answering.terms.templates import ESCAPED
from pgont.answering.terms.values import Value
from pgont.answering.unfolding.producers import Shapes
from pgont.answering.unfolding.totals import total_of
from pgont.relational.expressions import Column


def of_calculation(comparer: Comparer, operator: str, operands: Sequence[Shapes]) -> Shapes:
    """Return those of an operation on terms of some shapes."""
    if operator == "-" and value_shape("text") in operands[0] | operands[1]:
        # A string that is taken from a date is read as one.
        operands = [operands[0] | operands[1]] * 2
    found = functions.call(comparer.db, operator, [_model(comparer, each) for each in operands])
    return frozenset(case.shape for case in found.cases)


def of_aggregate(comparer: Comparer, function: str, held: Shapes) -> Shapes:
    """Return those of a total."""
    found = {value_shape("int8")} if function in ("count", "sum") else set()
    for case in _model(comparer, held).cases if function != "count" else ():
        total = total_of(function, Value((case,)), comparer)
        found.update(each.shape for each in total.cases)
    return frozenset(found)


def of_list(held: Shapes) -> Shapes:
    """Return those of a list's members, whose IRIs come in one column."""
    return frozenset(WHOLE_IRI if shape.kind == IRI else shape for shape in held)


def _model(comparer: Comparer, held: Shapes) -> Value:
    """Return a value with a case for each shape, and for each that they can be read back in."""
    every = (*sorted(held), shapes.any_of(held))
    cases = (values.known(values.of_term(_term(each)), comparer.ontology).cases for each in every)
    return values.of_cases(chain(*cases))


def _term(shape: Shape) -> Term:
    return Term(shape, tuple(Column(0, "", sort.removeprefix(ESCAPED)) for sort in shape.sorts))
