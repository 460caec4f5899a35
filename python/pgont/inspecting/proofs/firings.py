"""One application of a rule, as a step of a proof."""

from collections.abc import Iterator, Mapping, Sequence

from pgont.answering.logic.atoms import (
    Argument,
    Fact,
    Member,
)
from pgont.answering.logic.rules import BY_MERGE, BY_SUCCESSOR, WITNESS, Rule, X, Y
from pgont.chase.rules import null_of
from pgont.inspecting.proofs import bodies, goals
from pgont.inspecting.proofs.inferences import Claim, Goal, Inference
from pgont.inspecting.proofs.lookups import Before, Given, Having
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.wording import on_one_line
from pgont.model import graph
from pgont.model.graph import THING_NODE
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
    claims = [claim_of(prover, fact, terms)]
    if rule.kind in (BY_SUCCESSOR, BY_MERGE):
        return Inference(claims, "axiom", _compiled(rule, fact, premises), premises)
    return Inference(claims, *reason(rule), premises)


def _compiled(rule: Rule, fact: Fact, premises: list[Inference]) -> Goal:
    """Return what a rule that the ontology entails says of the classes that its premises have."""
    members = [
        (atom, step)
        for atom, step in zip(rule.body.atoms, premises, strict=True)
        if isinstance(atom, Member)
    ]

    def goal() -> Goal:
        # A stored premise has no claim until the proof is finished.
        own, others = (
            [step.claims[-1].predicate.node or 0 for atom, step in members if v in atom.arguments]
            for v in (X, Y)
        )
        if rule.kind == BY_SUCCESSOR:
            return goals.subsumed(own, fact.predicate.node or 0)
        edge = own, rule.edges[0].role, min(others, default=THING_NODE)
        if len(fact.arguments) == 1:
            return goals.of_neighbour(*edge, fact.predicate.node or 0)
        return goals.to_neighbour(*edge, _role_of(fact))

    nodes = tuple(root for atom, _ in members for root in sorted(atom.roots))
    return Goal(lambda meanings: goal().axiom(meanings), nodes)


def _role_of(fact: Fact) -> int:
    """Return the role that a fact gives `X`."""
    return graph.role(fact.predicate.node or 0) + (fact.arguments[0] != X)


def reason(rule: Rule) -> tuple[str, str | Goal]:
    """Return the kind of step that a rule makes, and what it rests on."""
    roles = [edge.role for edge in rule.edges]
    if rule.kind == "self":
        return "axiom", goals.by_loop(roles[0], rule.facts[0].predicate.node or 0)
    if rule.kind == WITNESS:
        ((source,),), (edge, *member) = rule.classes(X), rule.facts
        filler = member[0].predicate.node if member else None
        return "axiom", goals.with_edge(source, _role_of(edge), filler or THING_NODE)
    if rule.kind == "chain":
        (fact,) = rule.facts
        backwards = fact.arguments != rule.body.head
        return "axiom", goals.included(roles, graph.role(fact.predicate.node or 0) + backwards)
    kinds = {"rule": "rule", "copy": "equality", "same": "equality"}
    return kinds.get(rule.kind, "axiom"), on_one_line(rule.text)


def null_for(rule: Rule, variable: Variable, match: Sequence[Expression]) -> Expression:
    """Return the null that a rule makes. The match starts with its frontier."""
    return null_of(rule, variable, match[: len(rule.body.head)], _ANY_DEPTH)
