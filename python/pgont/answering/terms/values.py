"""The value of a variable or an expression, which may differ in kind from row to row.

A value is a few *cases*, each a term in its own SQL types. In a row at most one is not NULL.
If none is, the variable is unbound, or the expression has raised an error.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pgont.answering.terms import encoding, shapes
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import ANY, BLANK, NODE, UNKNOWN, WHOLE_BLANK, Shape, Term
from pgont.datatypes.numbers import NUMBER, as_numeric
from pgont.relational import functions as f
from pgont.relational.conditions import any_of, first_of, is_present, negation, never_holds, when
from pgont.relational.expressions import FALSE, TRUE, Expression
from pgont.store.catalog import Ontology


class Value(NamedTuple):
    """Cases, and whether one of them always holds."""

    cases: tuple[Term, ...] = ()
    certain: bool = False

    @property
    def bound(self) -> Expression:
        """Whether there is a value."""
        return TRUE if self.certain else any_of(map(present, self.cases))


UNBOUND = Value()


def of_term(term: Term) -> Value:
    """Return the value that is always this term. It gets a slot, if it has none to be NULL in."""
    if not term.slots:
        shape = term.shape._replace(sorts=("text",), parts=("", ""))
        term = Term(shape, (encoding.spell(term),), term.constant)
    return Value((term,), certain=True)


def present(term: Term) -> Expression:
    """Return whether a case holds."""
    return TRUE if term.constant is not None else is_present(term.slots[0])


def only_if(condition: Expression, value: Value) -> Value:
    """Return a value that is unbound unless the condition holds."""
    if condition == TRUE:
        return value
    if never_holds(condition):
        return UNBOUND
    return Value(
        tuple(Term(c.shape, tuple(when(condition, slot) for slot in c.slots)) for c in value.cases)
    )


def of_cases(cases: Iterable[Term], *, certain: bool = False) -> Value:
    """Return the value of cases that exclude each other. Those of one shape become one."""
    groups: dict[Shape, list[Term]] = {}
    for case in cases:
        groups.setdefault(case.shape, []).append(case)
    merged = [
        group[0]
        if len(group) == 1
        else Term(
            shape, tuple(first_of(s, s[0]) for s in zip(*(c.slots for c in group), strict=True))
        )
        for shape, group in groups.items()
    ]
    return Value(tuple(merged), certain and bool(merged))


def coalesced(first: Value, second: Value) -> Value:
    """Return the first value where it is bound, and elsewhere the second."""
    if first.certain or not first.cases:
        return first if first.certain else second
    if len(first.cases) == 1 and [case.shape for case in second.cases] == [first.cases[0].shape]:
        return of_cases((*first.cases, *second.cases), certain=second.certain)
    rest = only_if(negation(first.bound), second)
    return of_cases((*first.cases, *rest.cases), certain=second.certain)


def known(value: Value, ontology: Ontology) -> Value:
    """Return a value as literals, IRIs and blank nodes. An unknown individual is none of them."""
    kinds = {member.kind for case in value.cases for member in shapes.members(case.shape)}
    cases = (plain for case in value.cases for plain in _plain_cases(case, ontology))
    return of_cases(cases, certain=value.certain and kinds.isdisjoint((UNKNOWN, NODE)))


def _plain_cases(term: Term, ontology: Ontology) -> Iterator[Term]:
    yield from encoding.cases(term, ontology)
    if term.shape.kind == BLANK:
        yield term
    elif term.shape.kind == ANY and any(member.kind == BLANK for member in term.shape.within):
        yield Term(WHOLE_BLANK, (encoding.text_in(term.slots[0], WHOLE_BLANK),))


def same(one: Value, other: Value, comparer: Comparer) -> Expression:
    """Return when both are bound to the same thing."""
    pairs = [(a, b, comparer.equal(a, b)) for a in one.cases for b in other.cases]
    pairs = [pair for pair in pairs if pair[2] != FALSE]
    is_open = all(a.constant is None and b.constant is None for a, b, _ in pairs)
    datatypes = {(a.shape.family, a.shape.datatype) for a, _, _ in pairs}
    # An encoding does not tell the datatypes of a family apart.
    is_blurred = comparer.is_strict and len(datatypes) > len(dict(datatypes))
    if len(pairs) > 1 and is_open and not is_blurred:
        # One equation can be a hash join, where several with OR cannot.
        sides = [one for one, _, _ in pairs], [other for _, other, _ in pairs]
        return f.EQUALS(
            *(first_of(encoding.encode(t, comparer.ontology) for t in side) for side in sides)
        )
    return any_of(condition for _, _, condition in pairs)


def compatible(one: Value, other: Value, comparer: Comparer) -> Expression:
    """Return when they are the same, or one is unbound."""
    return any_of((negation(one.bound), negation(other.bound), same(one, other, comparer)))


def grouping(value: Value, comparer: Comparer) -> tuple[list[Expression], Value]:
    """Return the keys that group rows by a value, and the value of a group.

    Cases of one family can hold the same value, as `1` and `1.0` do. One of them stands for all,
    unless the comparer is strict.
    """
    families: dict[object, list[Term]] = {}
    for case in value.cases:
        datatype = comparer.is_strict and case.shape.rdf_datatype
        families.setdefault((case.shape.family or case, datatype), []).append(case)
    ontology = comparer.ontology
    keys: list[Expression] = []
    picked: dict[Shape, Term] = {}
    for cases in families.values():
        if len(cases) == 1:
            keys += cases[0].slots
            continue
        is_number = cases[0].shape.family == NUMBER
        own = (as_numeric(*c.slots) if is_number else encoding.encode(c, ontology) for c in cases)
        keys.append(first_of(own))
        found = UNBOUND
        for case in sorted(cases, key=lambda case: case.shape):
            found = coalesced(found, Value((Term(case.shape, (f.MIN(*case.slots),)),)))
        picked |= {case.shape: case for case in found.cases}
    return keys, value._replace(cases=tuple(picked.get(c.shape, c) for c in value.cases))
