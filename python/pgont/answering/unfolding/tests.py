"""The tests in a query's body, such as `x = y`, `x != y` and `age > 40`."""

from collections.abc import Sequence

from pgont.answering.expressions import comparisons
from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.logic.atoms import ALIASES, DISTINCT, KNOWN, PRESENT, UNKNOWN, Test
from pgont.answering.terms import encoding, shapes, values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import Term, narrow
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.program import Program
from pgont.cache import facts
from pgont.datatypes import NUMBER, table
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, any_of, negation
from pgont.relational.expressions import FALSE, Expression
from pgont.relational.relations import Select, new_alias, subquery
from pgont.relational.substitution import over


def passing(
    program: Program,
    branches: list[Branch],
    test: Test,
    mismatches: Mismatches | None,
    *,
    stores: bool,
) -> list[Branch]:
    """Keep the rows that pass a test. Only stored facts can show two names to be one thing."""
    comparer, found = program.comparer, []
    has_constant = not all(isinstance(argument, Variable) for argument in test.arguments)
    for branch in branches:
        terms = [
            branch.terms[a] if isinstance(a, Variable) else comparer.term(a) for a in test.arguments
        ]
        condition = _condition(comparer, test.operator, terms)
        if mismatches and test.operator not in (KNOWN, UNKNOWN, DISTINCT, PRESENT):
            one, other = map(values.of_term, terms)
            mismatches.note(test, test.operator, one, other, condition)
        if stores and test.operator == "!=":
            condition = all_of((condition, negation(_is_merged(program, terms[0], terms[1:]))))
        elif stores and test.operator == "=" and has_constant:
            # Two variables need no more, as each takes all the names of a thing.
            condition = any_of((condition, is_alias(program, terms[0], terms[1:])))
        found.append(branch.where(condition))
    return list(filter(None, found))


def _condition(comparer: Comparer, operator: str, terms: list[Term]) -> Expression:
    if operator in (KNOWN, UNKNOWN):
        return comparer.known(*terms) if operator == KNOWN else negation(comparer.known(*terms))
    if operator == PRESENT:
        return all_of(map(f.IS_NOT_NULL, terms[0].slots))
    if operator == DISTINCT:
        return comparer.different(*terms)
    if operator in ("=", "!=") and _are_days_and_number(*terms):
        one, other = map(values.of_term, terms)
        equal = comparisons.among(one, [other], comparer, is_exact=True)
        return equal if operator == "=" else negation(equal)
    if operator == "!=":
        return all_of((*map(comparer.known, terms), comparer.different(*terms)))
    return comparer.equal(*terms) if operator == "=" else comparer.in_order(operator, *terms)


def is_among(comparer: Comparer, term: Term, options: Sequence[Term]) -> Expression:
    """Return when a term is one of some constants."""
    return any_of(_condition(comparer, "=", [term, option]) for option in options)


def _are_days_and_number(*terms: Term) -> bool:
    """The difference of two dates equals its number of days, though it is no number."""
    one, other = (shapes.members(term.shape) for term in terms)
    return any(
        any(shape.datatype == table.DAYS.iri for shape in days)
        and any(shape.family == NUMBER for shape in numbers)
        for days, numbers in ((one, other), (other, one))
    )


def is_alias(program: Program, term: Term, others: Sequence[Term]) -> Expression:
    """Return when a term is another name of one of some individuals."""
    return _is_merged(program, term, [each for each in others if each.shape.kind != shapes.VALUE])


def _is_merged(program: Program, term: Term, others: Sequence[Term]) -> Expression:
    """Return when a term is merged with one of the others. At most a representative is between."""
    known = [shape for shape in program.flow.mergeable if shape.kind != shapes.UNKNOWN]
    others = [other for other in others if narrow([other.shape], known)]
    if not (others and narrow([term.shape], known)):
        return FALSE
    aliases = facts.table(program.flow.store_id(ALIASES))
    one, *ends = (encoding.encode(each, program.ontology) for each in (term, *others))
    first, second = new_alias(), new_alias()
    (a, b), (c, d) = (over(alias, facts.arguments(2)) for alias in (first, second))
    near, far = (any_of(f.EQUALS(place, end) for end in ends) for place in (b, d))
    onward = Select((), {second: aliases}, (f.EQUALS(c, b), far))
    arrives = any_of((near, f.EXISTS(subquery(onward))))
    return f.EXISTS(subquery(Select((), {first: aliases}, (f.EQUALS(a, one), arrives))))
