"""Asking Konclude what is under what."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from pgont.model.axioms import Axiom, Expression
from pgont.model.searches import reachable
from pgont.model.vocabulary import NOTHING, THING
from pgont.reasoner import classification
from pgont.reasoner.dl.encoding import Encoding
from pgont.reasoner.dl.konclude import Answer, Konclude
from pgont.reasoner.taxonomy import MAX_CLIQUE

#: What holds of a class that no axiom mentions holds of every class.
_ANY_CLASS = "any class"


class Found(NamedTuple):
    """What Konclude finds."""

    #: The direct subsumptions, as `SubClassOf` axioms. An individual is its `ObjectOneOf`.
    axioms: list[Axiom]
    #: Whether there is no sign that it has missed some.
    is_whole: bool


def subsumptions(konclude: Konclude, encoding: Encoding, *, realise: bool = True) -> Found:
    """Classify, and find the classes of individuals unless told not to."""
    tasks = ("classification", "realization")[: 1 + bool(realise and encoding.individuals)]
    answer = konclude.run(tasks, encoding.lines())
    if answer is None:
        return Found([classification.CONTRADICTION], is_whole=True)
    parents = defaultdict(list)
    for name, parent in _pairs(answer):
        parents[name].append(parent)
    terms = encoding.terms()

    def past_our_own(name: str) -> list[str]:
        return [] if name in terms else parents[name]

    found = (
        ("SubClassOf", below, terms[above])
        for name, below in terms.items()
        for above in sorted(reachable(parents[name], past_our_own) & terms.keys())
        if below != NOTHING and terms[above] not in (below, THING)
    )
    is_alarmed = encoding.alarm in reachable([THING], lambda name: parents.get(name, ()))
    return Found(list(dict.fromkeys(found)), not (is_alarmed or encoding.withheld))


def _pairs(answer: list[Answer]) -> Iterator[tuple[str, str]]:
    """Konclude lets one class stand for all that are equivalent to it."""
    equals: dict[str, list[str]] = {}
    for group in (names for kind, names in answer if kind == "EquivalentClasses"):
        if NOTHING in group:
            yield from product(group, [NOTHING])
        else:
            hubs = group if len(group) <= MAX_CLIQUE else group[:1]
            equals |= dict.fromkeys(hubs, hubs)
            yield from (*product(group, hubs), *product(hubs, group))
    for kind, names in answer:
        if kind != "EquivalentClasses":
            below, above = reversed(names) if kind == "ClassAssertion" else names
            yield from product(equals.get(below, [below]), equals.get(above, [above]))


def entails(konclude: Konclude, axioms: Sequence[Axiom], goal: Axiom) -> bool:
    """Tell whether an axiom follows, by saturation with what Konclude adds."""
    if classification.entails(axioms, goal):
        return True
    parts = list(_as_subsumptions(goal))
    # Named, their sides get places in the hierarchy.
    goals = [("SubClassOf", f"subclass {n}", f"superclass {n}") for n in range(len(parts))]
    for (below, above), (_, lower, upper) in zip(parts, goals, strict=True):
        axioms = [*axioms, ("SubClassOf", lower, below), ("SubClassOf", above, upper)]
    encoding = Encoding(axioms)
    found, _ = subsumptions(konclude, encoding, realise=not parts or bool(encoding.withheld))
    return all(classification.entails([*axioms, *found], each) for each in goals or [goal])


def _as_subsumptions(goal: Axiom) -> Iterator[tuple[Expression, Expression]]:
    def leading(*roles: Expression) -> Expression:
        return ("ObjectSomeValuesFrom", roles[0], leading(*roles[1:])) if roles else _ANY_CLASS

    match goal:
        case ("SubClassOf", below, above):
            yield below, above
        case ("EquivalentClasses", *members):
            yield from pairwise((*members, members[0]))
        case ("ClassAssertion", above, thing):
            yield ("ObjectOneOf", thing), above
        case ("ObjectPropertyAssertion" | "DataPropertyAssertion" as name, role, thing, other):
            restriction = name.replace("PropertyAssertion", "HasValue")
            yield ("ObjectOneOf", thing), (restriction, role, other)
        case ("ObjectPropertyDomain", role, above):
            yield ("ObjectSomeValuesFrom", role, THING), above
        case ("ObjectPropertyRange", role, above):
            yield THING, ("ObjectAllValuesFrom", role, above)
        case ("SubObjectPropertyOf", below, above):
            steps = below[1:] if below[0] == "ObjectPropertyChain" else [below]
            yield leading(*steps), leading(above)
        case ("TransitiveObjectProperty", role):
            yield leading(role, role), leading(role)
        case ("SymmetricObjectProperty", role):
            yield _ANY_CLASS, ("ObjectAllValuesFrom", role, leading(role))
