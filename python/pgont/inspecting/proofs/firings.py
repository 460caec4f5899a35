"""One application of a rule, as a step of a proof."""

from collections.abc import Iterator, Mapping, Sequence

from pgont.answering.atoms import (
    Argument,
    Edge,
    Fact,
)
from pgont.answering.inferences import Inference
from pgont.chase.rules import null_of
from pgont.inspecting.proofs import bodies, goals
from pgont.inspecting.proofs.lookups import Before, Given, Having
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.proofs.steps import Claim, Goal, Step
from pgont.inspecting.wording import on_one_line
from pgont.model import graph
from pgont.model.logic import Variable

_ANY_DEPTH = 2**31 - 1


def firings(
    prover: Prover,
    rule: Inference,
    terms: Mapping[Argument, str],
    before: Before,
    having: Having | None = None,
) -> Iterator[tuple[dict[Argument, str], list[Step]]]:
    """Yield the bindings of a rule's body that agree with the terms, each with its proof."""
    given: Given = [(variable, terms[variable]) for variable in rule.body.head if variable in terms]
    for binding in bodies.bindings(prover, rule.body, given, before, having):
        if (premises := bodies.prove(prover, rule.body, binding, before)) is not None:
            yield binding, premises


def unified(
    prover: Prover, arguments: Sequence[Argument], things: Sequence[str]
) -> dict[Argument, str] | None:
    """Return the terms that make the arguments these things, if any do."""
    given: dict[Argument, str] = {}
    for argument, thing in zip(arguments, things, strict=True):
        is_free = isinstance(argument, Variable)
        if thing != (given.setdefault(argument, thing) if is_free else _term(prover, argument, {})):
            return None
    return given


def _term(prover: Prover, argument: Argument, terms: Mapping[Argument, str]) -> str:
    return terms[argument] if isinstance(argument, Variable) else prover.things.encode(argument)


def claim_of(prover: Prover, fact: Fact, terms: Mapping[Argument, str]) -> Claim:
    """Claim a fact of a rule's head."""
    return Claim(fact.predicate, tuple(_term(prover, a, terms) for a in fact.arguments))


def concluded(
    prover: Prover, rule: Inference, fact: Fact, terms: Mapping[Argument, str], premises: list[Step]
) -> Step:
    """Return the step that gives a fact of a rule's head."""
    return Step([claim_of(prover, fact, terms)], *reason(rule), premises)


def reason(rule: Inference) -> tuple[str, str | Goal]:
    """Return the kind of step that a rule makes, and what it rests on."""
    roles = [atom.role for atom in rule.body.atoms if isinstance(atom, Edge)]
    if rule.kind == "self":
        return "axiom", goals.by_loop(roles[0], rule.facts[0].predicate.node or 0)
    if rule.kind == "chain":
        (fact,) = rule.facts
        backwards = fact.arguments != rule.body.head
        return "axiom", goals.included(roles, graph.role(fact.predicate.node or 0) + backwards)
    kinds = {"rule": "rule", "copy": "equality", "same": "equality"}
    return kinds.get(rule.kind, "axiom"), on_one_line(rule.text)


def null_for(rule: Inference, variable: Variable, match: Sequence[str]) -> str:
    """Return SQL for the unknown that a rule makes. The match starts with its frontier."""
    return null_of(rule, variable, match[: len(rule.body.head)], _ANY_DEPTH)
