"""The tests in a query's body, such as `x = y`, `x != y` and `age > 40`."""

from dataclasses import replace

from pgont.answering import encoding, producers, shapes
from pgont.answering.atoms import (
    DISTINCT,
    KNOWN,
    UNKNOWN,
    Argument,
    Query,
    Test,
    substitute,
    variables_of,
)
from pgont.answering.branches import Branch, Origin
from pgont.answering.comparing import Comparer, Conditions, as_sql
from pgont.answering.producers import ALIASES
from pgont.answering.program import Program
from pgont.answering.shapes import Term
from pgont.model.logic import Variable


def solve_equations(query: Query) -> Query:
    """Replace variables by what they are said to equal. That only holds of known terms.

    An answer that is compared with a constant stays a variable, to keep its column's type.
    """
    head, atoms, tests = query

    def replacement(test: Test) -> tuple[Argument, Argument] | None:
        if test.operator != "=":
            return None
        old, new = sorted(test.arguments, key=lambda argument: not isinstance(argument, Variable))
        stays = old in head and not isinstance(new, Variable) and old in variables_of(atoms)
        return (old, new) if isinstance(old, Variable) and not stays else None

    while test := next(filter(replacement, tests), None):
        images = dict(filter(None, [replacement(test)]))
        tests = tuple(Test(KNOWN, t.arguments[:1]) if t is test else t for t in tests)
        tests = tuple(Test(t.operator, tuple(images.get(a, a) for a in t.arguments)) for t in tests)
        head = tuple(images.get(argument, argument) for argument in head)
        atoms = tuple(substitute(atom, images) for atom in atoms)
    return Query(head, atoms, tests)


def passing(program: Program, branch: Branch, test: Test, *, stores: bool) -> Branch | None:
    """Keep the rows that pass a test. Only stored facts can show two names to be one thing."""
    terms = [
        branch.term(argument) if isinstance(argument, Variable) else program.comparer.term(argument)
        for argument in test.arguments
    ]
    passed = branch.where(_conditions(program.comparer, test, terms))
    if passed and test.operator == "!=" and stores and _can_be_merged(program, terms):
        return _not_merged(program, passed, terms)
    return passed


def _can_be_merged(program: Program, terms: list[Term]) -> bool:
    known = [shape for shape in program.flow.mergeable if shape.kind != shapes.UNKNOWN]
    return all(shapes.narrow([term.shape], known) for term in terms)


def _not_merged(program: Program, branch: Branch, terms: list[Term]) -> Branch:
    """Two names of one individual are not different. At most its representative is between."""
    store = program.flow.store_id(ALIASES)
    one, other = (encoding.encode(term, program.ontology) for term in terms)
    pairs = producers.store_table(store).sql
    merged = (
        f"EXISTS (SELECT FROM {pairs} one WHERE one.a = {one} AND (one.b = {other} OR EXISTS"
        f" (SELECT FROM {pairs} two WHERE two.a = one.b AND two.b = {other})))"
    )
    origins = branch.origins | {Origin("store", store)}
    return replace(branch, conditions=branch.conditions | {f"NOT {merged}"}, origins=origins)


def _conditions(comparer: Comparer, test: Test, terms: list[Term]) -> Conditions:
    if test.operator == KNOWN:
        return comparer.known(*terms)
    if test.operator == UNKNOWN:
        known = comparer.known(*terms)
        return [] if known is None else [f"NOT ({as_sql(known)})"] if known else None
    if test.operator == DISTINCT:
        return comparer.different(*terms)
    if test.operator == "=":
        return comparer.equal(*terms)
    return comparer.compare(test.operator, *terms)
