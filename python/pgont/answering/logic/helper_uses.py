"""Where a query uses a helper with a variable that need not stand for a known individual."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import HELPER, Argument, Atom, Fact, Query, variables_of
from pgont.answering.logic.leaves import leaves
from pgont.answering.logic.rules import Rule


class Use(NamedTuple):
    """The atoms of a body, and those variables of its helpers that no head or test has."""

    atoms: tuple[Atom, ...]
    variables: set[Argument]


def open_uses(asked: p.Select, helpers: Sequence[Rule]) -> list[Use]:
    """Return those of a query and of its helpers' rules."""
    bodies = [leaf.query for leaf, _ in leaves(asked) if isinstance(leaf, p.Match)]
    return list(_uses((*bodies, *(rule.body for rule in helpers)), ()))


def _uses(queries: Iterable[Query], outer: Sequence[Argument]) -> Iterator[Use]:
    for head, atoms, tests in queries:
        used = (a for a in atoms if isinstance(a, Fact) and a.predicate.iri.startswith(HELPER))
        if free := set[Argument](variables_of(used)).difference(head, variables_of(tests), outer):
            yield Use(atoms, free)
        for test in tests:
            yield from _uses(test.within, test.arguments)
