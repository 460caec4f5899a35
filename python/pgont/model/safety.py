"""Whether each variable of a rule gets a value before it is needed."""

from collections.abc import Collection, Iterable

from pgont.model.logic import (
    Aggregation,
    Argument,
    Body,
    Calculation,
    Membership,
    Negation,
    Variable,
    arguments_within,
)


def bound_by(body: Body, outer: Collection[Argument] = ()) -> set[Argument]:
    """Return the variables that a body gives values to, with those that it gets from outside."""
    scope = {*outer, *body.arguments}
    #: Each term that can be computed, with what that takes.
    ways: list[tuple[Argument, Iterable[Argument]]] = []
    for each in body.comparisons:
        if each.operator == "=":
            ways += (each.left, [each.right]), (each.right, [each.left])
    for condition in body.conditions:
        match condition:
            case Calculation(result, _, operands):
                ways.append((result, operands))
            case Membership(term):
                ways.append((term, ()))
            case Aggregation(result):
                ways.append((result, scope.intersection(arguments_within(condition))))
    bound = {*outer, *(argument for atom in body.atoms for argument in atom.arguments)}
    while new := {t for t, needs in ways if t not in bound and not _missing(needs, bound)}:
        bound |= new
    return bound


def first_unsafe(
    body: Body, head: Iterable[Argument] = (), outer: Collection[Argument] = ()
) -> tuple[Variable, bool] | None:
    """Return a variable that gets no value, and whether a negation or an aggregate shares it.

    One that only the head has is not among them, since a rule may make an unknown for it.
    """
    bound, scope = bound_by(body, outer), {*head, *body.arguments}
    nested = [each for each in body.conditions if isinstance(each, Negation | Aggregation)]
    for part in nested:
        if shared := _missing((a for a in arguments_within(part) if a in scope), bound):
            return shared[0], True
    if blamed := most_to_blame(body.arguments, bound):
        return blamed, False
    for part in nested:
        terms = part.terms if isinstance(part, Aggregation) else ()
        if found := first_unsafe(part.body, terms, bound):
            return found
        if missing := _missing(terms, bound_by(part.body, bound)):
            return missing[0], False
    return None


def most_to_blame(arguments: Iterable[Argument], bound: Collection[Argument]) -> Variable | None:
    """Choose among the variables without a value. A result lacks one because an operand does."""
    missing = _missing(arguments, bound)
    return min(missing, key=lambda v: (" " in v.name, "-" not in v.name), default=None)


def hint_for(name: str) -> str:
    """Say what a variable without a value may have been meant as."""
    if "-" in name:
        return f"To subtract, write {name.replace('-', ' - ')}."
    return "A string goes in quotes, and an individual after a colon."


def _missing(arguments: Iterable[Argument], bound: Collection[Argument]) -> list[Variable]:
    return [each for each in arguments if isinstance(each, Variable) and each not in bound]
