"""Solving the equations in a query's body."""

from pgont.answering.logic.atoms import (
    KNOWN,
    Argument,
    Query,
    Test,
    substitute_in,
    variables_among,
    variables_of,
)
from pgont.model.logic import Variable


def solve_equations(query: Query, *, only_needed: bool = False) -> Query:
    """Replace variables by what they are said to equal. That only holds of known terms.

    An answer that is compared with a constant stays a variable, to keep its column's type. It is
    only needed for a variable that no atom has.
    """
    bound = set(variables_of(query.atoms))

    def replacement(test: Test) -> dict[Argument, Argument]:
        if test.operator != "=" or (only_needed and bound >= {*variables_among(test.arguments)}):
            return {}
        old, new = sorted(test.arguments, key=lambda argument: not isinstance(argument, Variable))
        is_answer = old in query.head and old in variables_of(query.atoms)
        stays = not isinstance(old, Variable) or (is_answer and not isinstance(new, Variable))
        return {} if stays else {old: new}

    while test := next(filter(replacement, query.tests), None):
        tests = tuple(Test(KNOWN, t.arguments[:1]) if t is test else t for t in query.tests)
        query = substitute_in(query._replace(tests=tests), replacement(test))
    return query
