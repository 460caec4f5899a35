"""When a term is in a data range."""

from collections.abc import Iterator

from pgont.answering.terms import encoding, literals
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import ANY, VALUE, Term
from pgont.datatypes import NUMBER, Typed, data_ranges, named, numbers, table
from pgont.model.axioms import Expression as Range
from pgont.relational.conditions import all_of, any_of, is_present, never_holds
from pgont.relational.expressions import Expression
from pgont.store.catalog import Ontology


def within(comparer: Comparer, term: Term, data_range: Range) -> Expression:
    """Return when a term is sure to be in a data range."""
    tests = ((v, data_ranges.condition(data_range, v)) for v in _readings(term, comparer.ontology))
    return any_of(all_of((is_present(v.sql), test)) for v, test in tests if not never_holds(test))


def _readings(term: Term, ontology: Ontology) -> Iterator[Typed]:
    for case in encoding.cases(term, ontology):
        if case.shape.kind != VALUE:
            continue
        if term.shape.kind != ANY or case.shape.family != NUMBER:
            yield literals.typed(case)
            continue
        # An encoded number does not say from which of its shapes it came.
        members = [shape for shape in term.shape.within if shape.family == NUMBER]
        if any(shape.sorts[0] in numbers.FLOATS for shape in members):
            yield Typed(numbers.as_double(case.slots[0]), table.DOUBLE)
        for space in sorted({named(shape.datatype).space for shape in members}):
            yield Typed(
                case.slots[0], table.DECIMAL if space == table.DECIMAL.space else named(space)
            )
