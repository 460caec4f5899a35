"""SWRL rules, as functional syntax has them, to the rules that users write.

A rule is no axiom, so a document keeps it among its other statements: as JSON and with no reason if
it runs, and else as text with the reason why not.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import quote

from pgont.formats.limits import MAX_ATOMS
from pgont.formats.rendering import render
from pgont.model.axioms import Axiom
from pgont.model.document import RUNS, Document
from pgont.model.logic import (
    Argument,
    Atom,
    Body,
    Calculation,
    Comparison,
    Literal,
    Name,
    Variable,
    WrittenRule,
)
from pgont.model.safety import bound_by
from pgont.model.vocabulary import NOTHING, SAME_AS, THING, XSD

SWRL = "http://www.w3.org/2003/11/swrl#"
BUILT_INS = "http://www.w3.org/2003/11/swrlb#"
#: The namespace that the OWL API gives variables.
VARIABLES = "urn:swrl:var#"
NOT_RUN = "this SWRL rule is not run"

_IS_ENABLED = "http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled"
_COMPARISONS = {
    "equal": "=",
    "notEqual": "!=",
    "lessThan": "<",
    "lessThanOrEqual": "<=",
    "greaterThan": ">",
    "greaterThanOrEqual": ">=",
}
_UNARY = {
    "unaryPlus": "PLUS",
    "unaryMinus": "NEGATE",
    "abs": "ABS",
    "ceiling": "CEIL",
    "floor": "FLOOR",
    "round": "ROUND",
}
_BINARY, _ASSOCIATIVE = {"subtract": "-", "divide": "/"}, {"add": "+", "multiply": "*"}
_MAX_POWER = 10


class _UnsupportedError(Exception):
    """Says why a rule cannot run."""


def is_built_in(name: str) -> bool:
    """Tell whether a bare name is that of a built-in which is supported."""
    groups = (_COMPARISONS, _UNARY, _BINARY, _ASSOCIATIVE, ("integerDivide", "mod", "pow"))
    return any(name in group for group in groups)


def disables(key: str, value: object) -> bool:
    """Tell whether an annotation switches a rule off, as Protégé's does."""
    return key == _IS_ENABLED and isinstance(value, tuple) and value[1:2] == ("false",)


def add(document: Document, statement: Axiom, *, is_enabled: bool = True) -> None:
    """Put a `DLSafeRule` in a document, and declare what it names."""
    try:
        if not is_enabled:
            raise _UnsupportedError("it is disabled")
        translator = _Translator()
        translator.rule(statement, "")
    except _UnsupportedError as error:
        document.ignored.append((render(statement, document.prefixes), f"{NOT_RUN}: {error}"))
        return
    document.ignored.append((json.dumps(statement), RUNS))
    for kind, iri in translator.entities:
        document.declared[kind].setdefault(iri)


def stored_rule(spelt: str, prefixes: Mapping[str, str]) -> WrittenRule:
    """Return a rule that `add` has kept."""
    statement = _as_tuples(json.loads(spelt))
    return _Translator().rule(statement, render(statement, prefixes))


def running(document: Document) -> list[Axiom]:
    """Return the `DLSafeRule` of each rule that `add` has kept."""

    def apart(part: Any) -> Any:
        """Rename a variable that some syntax would take for an entity, or cannot spell."""
        match part:
            case ["Variable", str(iri)]:
                is_entity = any(iri in iris for iris in document.declared.values())
                return "Variable", VARIABLES + quote(iri) if is_entity or iri[:2] == "_:" else iri
        return tuple(map(apart, part)) if isinstance(part, list) else part

    kept = {spelt for spelt, reason in document.ignored if reason == RUNS}
    return [apart(json.loads(spelt)) for spelt in sorted(kept)]


def _as_tuples(part: Any) -> Any:
    return tuple(map(_as_tuples, part)) if isinstance(part, list) else part


class _Translator:
    """Translates one rule."""

    def __init__(self) -> None:
        #: The kind and the IRI of each that it names.
        self.entities: list[tuple[str, str]] = []
        self._variables: dict[Variable, None] = {}
        self._comparisons: list[Comparison] = []
        self._calculations: list[Calculation] = []
        self._count = 0

    def rule(self, statement: Axiom, text: str) -> WrittenRule:
        match statement:
            case (_, ("Body", *premises), ("Head", *conclusions)):
                body = tuple(atom for each in premises for atom in self._premise(each))
                head = tuple(atom for each in conclusions for atom in self._atoms(each, True))
            case _:
                raise _UnsupportedError("it needs a body and a head")
        if len(body) + len(head) + len(self._comparisons) + len(self._calculations) > MAX_ATOMS:
            raise _UnsupportedError(f"it has more than {MAX_ATOMS} atoms")
        bound = bound_by(Body(body, tuple(self._comparisons), tuple(self._calculations)))
        for variable in self._variables:
            if variable not in bound:
                raise _UnsupportedError(f"its body gives no value to <{variable.name}>")
        # An equation holds only of what is known, which makes the rule DL-safe.
        known = (Comparison("=", variable, variable) for variable in self._variables)
        comparisons = (*self._comparisons, *known)
        return WrittenRule(head, (), body, comparisons, text, tuple(self._calculations))

    def _premise(self, atom: Any) -> list[Atom]:
        match atom:
            case ("BuiltInAtom", str(iri), *arguments):
                self._built_in(iri, list(map(self._term, arguments)))
            case ("SameIndividualAtom" | "DifferentIndividualsAtom" as kind, one, other):
                operator = "=" if kind == "SameIndividualAtom" else "!="
                self._comparisons.append(Comparison(operator, self._term(one), self._term(other)))
            case _:
                return list(self._atoms(atom, False))
        return []

    def _atoms(self, atom: Any, in_head: bool) -> Iterator[Atom]:
        match atom:
            case ("ClassAtom", expression, subject):
                yield from self._member(expression, self._term(subject), in_head)
            case ("ObjectPropertyAtom" | "DataPropertyAtom" as kind, role, one, other):
                yield self._edge(kind.removesuffix("Atom"), role, *map(self._term, (one, other)))
            case ("SameIndividualAtom", one, other):
                yield Atom(Name(SAME_AS, is_iri=True), (self._term(one), self._term(other)))
            case _:
                kind = atom[0] if isinstance(atom, tuple) and atom[0] else "such atom"
                raise _UnsupportedError(
                    f"no {kind} can stand in its {'head' if in_head else 'body'}"
                )

    def _member(self, expression: Any, subject: Argument, in_head: bool) -> Iterator[Atom]:
        match expression:
            case str(iri):
                yield Atom(self._name("Class", iri), (subject,))
            case ("ObjectIntersectionOf", *parts):
                for part in parts:
                    yield from self._member(part, subject, in_head)
            case ("ObjectHasValue" | "DataHasValue" as kind, role, value):
                yield self._edge(
                    kind.replace("HasValue", "Property"), role, subject, self._term(value)
                )
            case ("ObjectSomeValuesFrom", role, filler) if not in_head:
                yield self._edge("ObjectProperty", role, subject, successor := self._new())
                yield from self._member(filler, successor, in_head)
            case _:
                place = "head" if in_head else "body"
                raise _UnsupportedError(f"no {expression[0]} can stand in its {place}")

    def _edge(self, kind: str, role: Any, subject: Argument, target: Argument) -> Atom:
        match role:
            case str(iri):
                return Atom(self._name(kind, iri), (subject, target))
            case ("ObjectInverseOf", str(iri)):
                return Atom(self._name(kind, iri), (target, subject))
        raise _UnsupportedError("an atom lacks its property")

    def _name(self, kind: str, iri: str) -> Name:
        if iri.startswith("_:"):
            raise _UnsupportedError("it names an anonymous individual")
        self.entities += [(kind, iri)] * (iri not in (THING, NOTHING))
        return Name(iri, is_iri=True)

    def _term(self, argument: Any) -> Argument:
        match argument:
            case ("Variable", str(iri)):
                self._variables[Variable(iri)] = None
                return Variable(iri)
            case ("Literal", str(spelt), str(datatype)):
                return Literal(spelt, datatype)
            case str(iri):
                return self._name("NamedIndividual", iri)
        raise _UnsupportedError("an argument is no variable, individual or literal")

    def _new(self) -> Variable:
        self._count += 1
        return Variable(f"_ {self._count}")

    # Built-ins. The first argument of arithmetic is its result.

    def _built_in(self, iri: str, arguments: Sequence[Argument]) -> None:
        name = iri.removeprefix(BUILT_INS) if iri.startswith(BUILT_INS) else ""
        if name in _COMPARISONS and len(arguments) == 2:
            self._comparisons.append(Comparison(_COMPARISONS[name], *arguments))
        elif arguments[1:] and (result := self._arithmetic(name, *arguments[1:])):
            self._comparisons.append(Comparison("=", arguments[0], result))
        else:
            spelt = f"swrlb:{name}" if name else f"<{iri}>"
            raise _UnsupportedError(f"{spelt} is not supported with these arguments")

    def _arithmetic(self, name: str, first: Argument, *others: Argument) -> Argument | None:
        match name, others:
            case _, () if name in _UNARY:
                return self._result(_UNARY[name], first)
            case _, _ if name in _ASSOCIATIVE:
                for other in others:
                    first = self._result(_ASSOCIATIVE[name], first, other)
                return first
            case _, (other,) if name in _BINARY:
                return self._result(_BINARY[name], first, other)
            case "integerDivide", (other,):
                return self._quotient(first, other)
            case "mod", (other,):
                whole = self._result("*", other, self._quotient(first, other))
                return self._result("-", first, whole)
            case "pow", (Literal(power),) if power in map(str, range(1, _MAX_POWER + 1)):
                return self._arithmetic("multiply", *[first] * int(power))
        return None

    def _quotient(self, one: Argument, other: Argument) -> Variable:
        return self._result(XSD + "integer", self._result("/", one, other))

    def _result(self, operator: str, *operands: Argument) -> Variable:
        self._calculations.append(Calculation(result := self._new(), operator, operands))
        return result
