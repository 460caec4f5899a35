"""Why two terms are one, and why a fact holds of the term that replaced an unknown."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from pgont.answering import Program
from pgont.answering.logic.atoms import (
    ALIASES,
    DISTINCT,
    KNOWN,
    Argument,
    Atom,
    Edge,
    Fact,
    Query,
    Test,
    variables_among,
    variables_of,
)
from pgont.answering.logic.rules import Rule
from pgont.inspecting.proofs import bodies, goals
from pgont.inspecting.proofs.firings import claim_of, concluded, firings, null_for, reason, unified
from pgont.inspecting.proofs.inferences import Claim, Inference, all_of, has_edge, is_in
from pgont.inspecting.proofs.lookups import Before, Given
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.wording import on_one_line
from pgont.model import graph
from pgont.model.logic import Variable
from pgont.relational.expressions import text


class Equalities:
    """If `summarising`, a merge that cannot be traced is put down to the rules that can merge."""

    def __init__(self, program: Program, *, summarising: bool) -> None:
        self._program = program
        self._summarising = summarising

    def by_merging(
        self,
        prover: Prover,
        rule: Rule,
        fact: Fact,
        given: dict[Argument, str],
        before: Before,
    ) -> Iterator[Inference]:
        """Yield the ways in which a rule gives the fact for unknowns that were replaced later."""
        if given.keys().isdisjoint(rule.existentials) or not self._program.flow.mergeable:
            return
        for binding, premises in firings(prover, rule, given, before):
            frontier = [text(binding[variable]) for variable in rule.body.head]
            nulls = {
                v: self._program.evaluate(null_for(rule, v, frontier)) for v in rule.existentials
            }
            terms = dict([*binding.items(), *nulls.items()])
            heads = [concluded(prover, rule, each, terms, premises) for each in rule.facts]
            merges = all_of(
                self._merged(prover, heads, nulls[variable], given[variable], before)
                for variable in rule.existentials
                if given.get(variable, nulls[variable]) != nulls[variable]
            )
            if merges:
                claim = claim_of(prover, fact, given)
                yield Inference(
                    [claim], "equality", "equality", [heads[rule.facts.index(fact)], *merges]
                )

    def _merged(
        self, prover: Prover, heads: list[Inference], null: str, term: str, before: Before
    ) -> Inference | None:
        """Prove that an unknown is a term, by an equation that one of the facts about it fits."""
        claims = [Claim(ALIASES, (null, term))]
        for rule, left, right in self._equations:
            for atom in rule.body.atoms:
                for head in heads:
                    given = self._fitted(prover, atom, head.claims[0])
                    if not given or given.get(left) != null:
                        continue
                    atoms = tuple(other for other in rule.body.atoms if other != atom)
                    own = variables_of(atoms)
                    fixed: Given = [
                        (v, term if t == null else t) for v, t in given.items() if v in own
                    ]
                    if isinstance(right, Variable) and right not in own:
                        holds = given.get(right) == term
                    else:
                        holds, fixed = True, [*fixed, (right, term)]
                    tests = [t for t in rule.body.tests if {*variables_of([t])} <= {*own}]
                    tests = [test for test in tests if test.operator != DISTINCT]
                    query = Query(tuple(variables_among(v for v, _ in fixed)), atoms, tuple(tests))
                    if (
                        holds
                        and (others := bodies.prove_any(prover, query, fixed, before)) is not None
                    ):
                        return Inference(claims, *reason(rule), [_as(atom, head, given), *others])
        if not self._summarising:
            return None
        rules = dict.fromkeys(on_one_line(rule.text) for rule, _, _ in self._equations)
        return Inference(
            claims, "equality", "merges of unknown individuals by: " + "; ".join(rules), heads
        )

    def _fitted(self, prover: Prover, atom: Atom, claim: Claim) -> dict[Argument, str] | None:
        """Return the terms with which a fact gives an atom."""
        elements, node = [str(element) for element in claim.elements], claim.predicate.node
        if isinstance(atom, Fact):
            fits = atom.predicate == claim.predicate
        elif node is None or len(elements) != len(atom.arguments):
            fits = False
        elif isinstance(atom, Edge):
            labels, label = self._program.hierarchy.subs(atom.role), graph.role(node)
            elements = elements if label in labels else elements[::-1]
            fits = not labels.isdisjoint((label, graph.inverse(label)))
        else:
            fits = any(claim == is_in(root, elements[0]) for root in getattr(atom, "roots", ()))
        return unified(prover, atom.arguments, elements) if fits else None

    def same(self, prover: Prover, one: str, other: str, *, before: Before) -> Inference | None:
        """Prove that two terms are one, by a chain of equations."""
        chains: dict[str, list[Inference]] = {one: []}
        pending = [one]
        for term in pending:
            for rule, left, right in self._equations:
                query = rule.body._replace(head=(*rule.body.head, right))
                for binding in bodies.bindings(prover, query, [(left, term)], before):
                    equal = binding[right]
                    if equal in chains or not self._are_merged(prover, one, equal):
                        continue
                    if (premises := bodies.prove(prover, query, binding, before)) is not None:
                        step = Inference([Claim(ALIASES, (term, equal))], *reason(rule), premises)
                        chains[equal] = [*chains[term], step]
                        pending.append(equal)
                    if len(chain := chains.get(other, [])) > 1:
                        return Inference(
                            [Claim(ALIASES, (one, other))], "equality", "equality", chain
                        )
                    if chain:
                        return chain[0]
        return None

    def _are_merged(self, prover: Prover, one: str, other: str) -> bool:
        """An equation that is a conflict has merged nothing. A representative may lie between."""
        near = [
            {term, *(alias.elements[1] for alias in prover.lookups.facts(ALIASES, {0: term}, None))}
            for term in (one, other)
        ]
        return not near[0].isdisjoint(near[1]) or any(
            prover.lookups.facts(ALIASES, {0: one, 1: other}, None)
        )

    @cached_property
    def _equations(self) -> list[tuple[Rule, Argument, Argument]]:
        """Each equation both ways. A key's two individuals are no longer different by now."""
        found = []
        for rule in self._program.rules:
            if rule.merges and rule.body.tests:
                tests = [test for test in rule.body.tests if test.operator != "!="]
                tests += [
                    Test(DISTINCT, rule.body.head),
                    *(Test(KNOWN, (v,)) for v in rule.body.head),
                ]
                body = rule.body._replace(tests=tuple(tests))
                rule = replace(rule, body=body)
            found += [(rule, *sides) for pair in rule.equations for sides in (pair, pair[::-1])]
        return found


def _as(atom: Atom, step: Inference, terms: dict[Argument, str]) -> Inference:
    """Go on from a step that gives an edge to the wider role that an atom asks for."""
    if not isinstance(atom, Edge) or not terms.keys() >= {*atom.arguments}:
        return step
    (claim,), ends = step.claims, [terms[argument] for argument in atom.arguments]
    if (wanted := has_edge(atom.role, *ends)) == claim:
        return step
    label = graph.role(claim.predicate.node or 0) + (list(claim.elements) != ends)
    return Inference([wanted], "axiom", goals.included([label], atom.role), [step])
