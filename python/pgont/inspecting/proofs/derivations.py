"""Why a stored fact holds.

The chase numbers its steps, so a fact follows from those of earlier batches, and a proof that keeps
to them cannot be circular. Merging breaks this order: it stores facts anew, with a later batch.
Then the proof is searched for among all facts but those that it is in the middle of proving.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cached_property

from pgont.answering import Program
from pgont.answering.logic.atoms import (
    ALIASES,
    Argument,
    Fact,
)
from pgont.answering.logic.rules import Rule
from pgont.chase.equality import copying_rules
from pgont.chase.identities import is_null
from pgont.inspecting.proofs.classes import Round
from pgont.inspecting.proofs.equalities import Equalities
from pgont.inspecting.proofs.firings import concluded, firings, null_for, unified
from pgont.inspecting.proofs.inferences import Inference
from pgont.inspecting.proofs.lookups import Before, Found
from pgont.inspecting.proofs.prover import Prover
from pgont.relational import functions as f
from pgont.relational.conditions import all_of
from pgont.relational.expressions import Expression, text


class Way(Enum):
    """How stored facts are proved. Each way is tried only if those before it fail."""

    #: From earlier batches alone, one fact after another.
    IN_ORDER = auto()
    SEARCHING = auto()
    #: Where the unknowns that were merged are gone, by naming the rules that can merge them.
    SUMMARISING = auto()


class Derivations:
    """The proofs of stored facts, for one attempt at an answer."""

    def __init__(self, program: Program, way: Way) -> None:
        self._program = program
        self._way = way
        self._equalities = Equalities(program, summarising=way is Way.SUMMARISING)
        self._steps: dict[Found, Inference] = {}
        self._open: set[Found] = set()
        self._pending: list[tuple[Found, Inference]] = []

    def prove(self, prover: Prover, found: Found) -> Inference | None:
        """Return a fact's step. In order, it is blank until `finish`."""
        if found in self._steps or found in self._open:
            return self._steps.get(found)
        step: Inference | None = Inference([], "", "")
        if self._way is Way.IN_ORDER and step:
            self._pending.append((found, step))
        else:
            self._open.add(found)
            step = self._derive(prover, found, found.batch) or self._derive(prover, found, None)
            self._open.remove(found)
        return step and self._steps.setdefault(found, step)

    def finish(self, prover: Prover) -> bool:
        """Fill in the blank steps, and tell whether each has a proof."""
        while self._pending:
            found, blank = self._pending.pop()
            if not (step := self._derive(prover, found, found.batch)):
                return False
            vars(blank).update(vars(step))
        return True

    def _derive(self, prover: Prover, found: Found, before: Before) -> Inference | None:
        if found.predicate == ALIASES:
            return self._equalities.same(prover, *found.elements, before=before)
        if len(found.elements) < found.predicate.arity:
            return Round(prover, found.elements[0], before).prove(
                found.predicate.node or 0, told=before is not None
            )
        heads = [
            (rule, fact, given)
            for rule in self._rules
            for fact in rule.facts
            if fact.predicate == found.predicate
            and (given := unified(prover, fact.arguments, found.elements)) is not None
        ]
        steps = (
            step
            for attempt in (self._by_rule, self._equalities.by_merging)
            for rule, fact, given in heads
            for step in attempt(prover, rule, fact, given, before)
        )
        return next(steps, None)

    @cached_property
    def _rules(self) -> list[Rule]:
        return [*self._program.rules, *copying_rules(self._program)]

    def _by_rule(
        self,
        prover: Prover,
        rule: Rule,
        fact: Fact,
        given: dict[Argument, str],
        before: Before,
    ) -> Iterator[Inference]:
        """Yield the ways in which a rule gives just this fact, with the unknowns that it made."""
        made = {variable: given[variable] for variable in rule.existentials if variable in given}

        def having(outputs: Sequence[Expression]) -> Expression:
            return all_of(
                f.EQUALS(null_for(rule, v, outputs), text(term)) for v, term in made.items()
            )

        if all(map(is_null, made.values())):
            for binding, premises in firings(prover, rule, given, before, having):
                yield concluded(prover, rule, fact, {**binding, **given}, premises)
