"""DESCRIBE as a CONSTRUCT: a resource's triples, and those of the blank nodes that it leads to."""

from collections.abc import Sequence

from pgont.answering.logic import patterns as p
from pgont.answering.logic.patterns import DESCRIBED, Node, Pattern, Triple
from pgont.model.logic import Variable

_SUBJECT, _PREDICATE, _OBJECT = (Variable(f" {part}") for part in ("subject", "verb", "object"))
_TO_BLANKS = p.Repeat(p.TO_BLANK, none=False, many=True)


def described(resources: Sequence[Node], solutions: p.Select) -> p.Select:
    """Return the concise bounded descriptions of constants, and of what variables are bound to."""
    variables = tuple(each for each in resources if isinstance(each, Variable))
    solutions = p.Select(
        solutions.pattern, variables, False, solutions.order, solutions.limit, solutions.offset
    )
    parts = [part for each in resources if each not in variables for part in _about(each)]
    if variables:
        named = p.Union(tuple(p.Bind(solutions, DESCRIBED, variable) for variable in variables))
        found = p.Select(p.Filter(named, (p.Operation("BOUND", (DESCRIBED,)),)), (DESCRIBED,))
        parts += (p.Join((part, found)) for part in _about(DESCRIBED))
    template = Triple(_SUBJECT, _PREDICATE, _OBJECT)
    return p.Select(
        p.Union(tuple(parts)), (_SUBJECT, _PREDICATE, _OBJECT), distinct=True, template=(template,)
    )


def _about(resource: Node) -> tuple[Pattern, Pattern]:
    own = p.Bind(p.Basic((Triple(resource, _PREDICATE, _OBJECT),)), _SUBJECT, resource)
    further = Triple(resource, _TO_BLANKS, _SUBJECT), Triple(_SUBJECT, _PREDICATE, _OBJECT)
    return own, p.Basic(further)
