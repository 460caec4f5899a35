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


def solve_equations(query: Query) -> Query:
    """Replace variables by what they are said to equal. That only holds of known terms.

    An answer that is compared with a constant stays a variable, to keep its column's type.
    """

    def replacement(test: Test) -> dict[Argument, Argument]:
        if test.operator != "=":
            return {}
        old, new = sorted(test.arguments, key=lambda argument: not isinstance(argument, Variable))
        is_answer = old in query.head and old in variables_of(query.atoms)
        stays = not isinstance(old, Variable) or (is_answer and not isinstance(new, Variable))
        return {} if stays else {old: new}

    while test := next(filter(replacement, query.tests), None):
        tests = tuple(Test(KNOWN, t.arguments[:1]) if t is test else t for t in query.tests)
        query = substitute_in(query._replace(tests=tests), replacement(test))
    return query


def fixed_variables(query: Query) -> list[Variable]:
    """Return the variables of atoms that are replaced by a constant, for not being answers."""
    sides = (variables_among(test.arguments) for test in query.tests if test.operator == "=")
    alone = (own[0] for own in map(list, sides) if len(own) == 1)
    return [v for v in alone if v not in query.head and v in variables_of(query.atoms)]
