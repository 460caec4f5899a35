"""A proof as a graph of steps, and as the rows that `ont_explain` returns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from pgont.answering import Program
from pgont.answering.logic.atoms import ALIASES, HELPER, property_of
from pgont.formats.rendering import render
from pgont.inspecting.proofs.elements import Element, Elements
from pgont.mapping.names import Predicate, local_name
from pgont.model.axioms import Axiom
from pgont.store import justification
from pgont.store.describing import Meanings


class Claim(NamedTuple):
    """A predicate holds of some elements."""

    predicate: Predicate
    elements: tuple[Element, ...]


def is_in(node: int, element: Element) -> Claim:
    """Claim that an element is in a class, which may be a hidden one."""
    return Claim(Predicate("", 1, node), (element,))


def has_edge(label: int, subject: Element, target: Element) -> Claim:
    """Claim that a role holds between two elements."""
    return Claim(property_of(label), (target, subject) if label & 1 else (subject, target))


class Goal(NamedTuple):
    """An axiom that the ontology entails, and the nodes that it is about."""

    axiom: Callable[[Meanings], Axiom]
    nodes: tuple[int, ...] = ()


class Statement(NamedTuple):
    """A text with a place in braces for each of some elements."""

    pattern: str
    elements: tuple[Element, ...]


@dataclass(eq=False)
class Inference:
    """What follows from some premises, by a row, a rule, or the axioms behind a goal."""

    claims: Sequence[Claim]
    kind: str
    because: str | Goal | Statement
    premises: Sequence["Inference"] = ()
    #: What it says in place of claims, if it is a negation or an aggregate.
    said: Statement | None = None


def all_of(steps: Iterable[Inference | None]) -> list[Inference] | None:
    """Return the steps, unless one is missing. Those after it are not looked for."""
    found = []
    for step in steps:
        if step is None:
            return None
        found.append(step)
    return found


class Line(NamedTuple):
    """A row of `ont_explain`."""

    step: int
    fact: str
    because: str
    premises: list[int]
    kind: str


class Writer:
    """Numbers the steps of one proof, each after its premises."""

    def __init__(self, program: Program, elements: Elements) -> None:
        self._program = program
        self._elements = elements
        self._meanings = Meanings(program.db, program.ontology)
        self._lines: dict[tuple[str, str, tuple[int, ...], str], int] = {}
        self._axioms = cache(self._justify)
        self._class_name = cache(self._name_of)

    def lines(self, premises: Sequence[Inference], fact: str, because: str) -> list[Line]:
        """Return the proof of the premises, and last the answer that they give."""
        numbers: dict[Inference, list[int]] = {}
        for step in _premises_first(premises):
            numbers[step] = self._write(step, [n for p in step.premises for n in numbers[p]])
        self._add(fact, because, [n for premise in premises for n in numbers[premise]], "answer")
        return [Line(n, f, b, list(p), kind) for (f, b, p, kind), n in self._lines.items()]

    def _write(self, step: Inference, premises: list[int]) -> list[int]:
        """Return the lines that stand for a step. One that only restates its premises has none."""
        because = step.because
        if isinstance(because, Goal):
            axioms = self._axioms(because.axiom(self._meanings), because.nodes)
            if axioms == [] and all(map(self._is_hidden, step.claims)):
                return premises
            because = "; ".join(axioms or ()) or (
                "the ontology" if axioms is None else "definition"
            )
        fact = self._filled(step.said or ", ".join(map(self._spell, step.claims)))
        return [self._add(fact, self._filled(because), premises, step.kind)]

    def _filled(self, text: str | Statement) -> str:
        if isinstance(text, str):
            return text
        return text.pattern.format(*map(self._elements.spell, text.elements))

    def _add(self, fact: str, because: str, premises: list[int], kind: str) -> int:
        line = fact, because, tuple(sorted(set(premises))), kind
        return self._lines.setdefault(line, len(self._lines) + 1)

    def _justify(self, goal: Axiom, nodes: tuple[int, ...]) -> list[str] | None:
        db, ontology = self._program.db, self._program.ontology
        axioms = justification.justify(db, ontology, [goal], nodes)
        return None if axioms is None else justification.spelled(ontology, axioms)

    def _is_hidden(self, claim: Claim) -> bool:
        node = claim.predicate.node
        return len(claim.elements) == 1 and node is not None and not self._class_name(node)

    def _name_of(self, node: int) -> str | None:
        return self._program.terms.id_of(node, "cp")

    def _spell(self, claim: Claim) -> str:
        (iri, _, node), elements = claim.predicate, list(map(self._elements.spell, claim.elements))
        if claim.predicate == ALIASES:
            return " = ".join(elements)
        if iri.startswith(HELPER):
            name = iri.removeprefix(HELPER)
        elif node is None:
            name = self._program.names.declared_ids().get(iri) or local_name(iri)
        else:
            prefixes = self._program.ontology.prefixes
            name = self._class_name(node) or render(self._meanings.of(node), prefixes)
        return f"{name}({', '.join(elements)})"


def _premises_first(goals: Sequence[Inference]) -> Iterator[Inference]:
    """Yield each step once. A proof can be far deeper than Python's stack."""
    seen: set[Inference] = set()
    pending = [(goal, False) for goal in reversed(goals)]
    while pending:
        step, is_ready = pending.pop()
        if is_ready:
            yield step
        elif step not in seen:
            seen.add(step)
            pending += [(step, True), *((premise, False) for premise in reversed(step.premises))]
