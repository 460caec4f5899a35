"""One application of a rule, as a step of a proof."""

from collections.abc import Iterator, Mapping, Sequence

from pgont.answering.logic.atoms import (
    Argument,
    Fact,
)
from pgont.answering.logic.rules import Rule
from pgont.chase.rules import null_of
from pgont.inspecting.proofs import bodies, goals
from pgont.inspecting.proofs.inferences import Claim, Goal, Inference
from pgont.inspecting.proofs.lookups import Before, Given, Having
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.wording import on_one_line
from pgont.model import graph
from pgont.model.logic import Variable
from pgont.relational.expressions import Expression

_ANY_DEPTH = 2**31 - 1


def firings(
    prover: Prover,
    rule: Rule,
    terms: Mapping[Argument, str],
    before: Before,
    having: Having | None = None,
) -> Iterator[tuple[dict[Argument, str], list[Inference]]]:
    """Yield the bindings of a rule's body that agree with the terms, each with its proof."""
    given: Given = [(variable, terms[variable]) for variable in rule.body.head if variable in terms]
    for binding in bodies.bindings(prover, rule.body, given, before, having):
        if (premises := bodies.prove(prover, rule.body, binding, before)) is not None:
            yield binding, premises


def unified(
    prover: Prover, arguments: Sequence[Argument], elements: Sequence[str]
) -> dict[Argument, str] | None:
    """Return the terms that make the arguments these elements, if any do."""
    given: dict[Argument, str] = {}
    for argument, element in zip(arguments, elements, strict=True):
        is_free = isinstance(argument, Variable)
        if element != (
            given.setdefault(argument, element) if is_free else _term(prover, argument, {})
        ):
            return None
    return given


def _term(prover: Prover, argument: Argument, terms: Mapping[Argument, str]) -> str:
    return terms[argument] if isinstance(argument, Variable) else prover.elements.encode(argument)


def claim_of(prover: Prover, fact: Fact, terms: Mapping[Argument, str]) -> Claim:
    """Claim a fact of a rule's head."""
    return Claim(fact.predicate, tuple(_term(prover, a, terms) for a in fact.arguments))


def concluded(
    prover: Prover, rule: Rule, fact: Fact, terms: Mapping[Argument, str], premises: list[Inference]
) -> Inference:
    """Return the step that gives a fact of a rule's head."""
    return Inference([claim_of(prover, fact, terms)], *reason(rule), premises)


def reason(rule: Rule) -> tuple[str, str | Goal]:
    """Return the kind of step that a rule makes, and what it rests on."""
    roles = [edge.role for edge in rule.edges]
    if rule.kind == "self":
        return "axiom", goals.by_loop(roles[0], rule.facts[0].predicate.node or 0)
    if rule.kind == "chain":
        (fact,) = rule.facts
        backwards = fact.arguments != rule.body.head
        return "axiom", goals.included(roles, graph.role(fact.predicate.node or 0) + backwards)
    kinds = {"rule": "rule", "copy": "equality", "same": "equality"}
    return kinds.get(rule.kind, "axiom"), on_one_line(rule.text)


def null_for(rule: Rule, variable: Variable, match: Sequence[Expression]) -> Expression:
    """Return the null that a rule makes. The match starts with its frontier."""
    return null_of(rule, variable, match[: len(rule.body.head)], _ANY_DEPTH)
