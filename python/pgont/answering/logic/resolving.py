"""What the names and parameters of a rule or a query stand for."""

import itertools
import json
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from pgont.answering.logic.atoms import (
    HELPER,
    IN,
    NOT,
    Argument,
    Fixed,
    Query,
    Test,
    atom_of,
    by_node,
)
from pgont.answering.terms import literals
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.parameters import Binder, Bound
from pgont.answering.terms.shapes import NODE_SHAPE, OTHER_IRI, Term
from pgont.mapping.names import Names, Predicate
from pgont.model import logic
from pgont.model.errors import ArgumentError
from pgont.model.logic import Constant, Individual, Literal, Name, Parameter, Variable
from pgont.model.vocabulary import STRING, XSD
from pgont.relational import functions as f
from pgont.relational.conditions import all_of
from pgont.relational.expressions import text


class Parameters:
    """The `params` of a query. With no binder, their values are compiled in."""

    def __init__(
        self, names: Names, comparer: Comparer, params: str | None, binder: Binder | None = None
    ) -> None:
        self._names = names
        self._comparer = comparer
        self._binder = binder
        self._given = from_json(params or "{}")
        if not isinstance(self._given, dict):
            raise ArgumentError("params must be a JSON object")
        self._keys = {key.lstrip("$?"): key for key in self._given}
        self._read: dict[str, Fixed] = {}
        #: What stands for those that are not given, in a query that is not going to run.
        self.stand_in: Fixed | None = None

    @property
    def signature(self) -> Hashable:
        """All about them but their texts."""
        return tuple((key, _kind(value)) for key, value in self._given.items())

    def texts(self, keys: Iterable[str]) -> list[str]:
        """Return the texts that a binder takes."""
        return [_spelling(self._given[key]) for key in keys]

    def get(self, name: str) -> Fixed | None:
        """Return a parameter, if there is one of that name."""
        if name in self._keys and name not in self._read:
            key = self._keys[name]
            self._read[name] = value = constant_of(self._names, name, self._given[key])
            if self._binder:
                bound = Bound(self._binder, key, _spelling(self._given[key]), value)
                self._read[name] = self._term(bound) or bound.pin()
        return self._read.get(name)

    def listed(self, name: str) -> list[Constant] | None:
        """Return the members of a parameter that is an array. They are always compiled in."""
        if name not in self._keys:
            return [] if self.stand_in else None
        given = self._given[key := self._keys[name]]
        if not isinstance(given, list):
            raise ArgumentError(f'${name} follows "in", so it must be an array')
        if self._binder:
            spelt = _spelling(given)
            same = (f.cast(each, "jsonb") for each in (self._binder.take(key, spelt), text(spelt)))
            self._binder.decide(f.EQUALS(*(f.cast(each, "text") for each in same)), verdict=True)
        self._names.fetch(m["@id"] for m in given if isinstance(m, dict) and _is_id(m))
        members = (member for member in given if member is not None)
        return [constant_of(self._names, f"{name}[...]", member) for member in members]

    def _term(self, bound: Bound) -> Term | None:
        if isinstance(bound.value, Literal):
            return literals.bound(bound, self._comparer.db)
        binder, name, ontology = bound.binder, bound.text, text(self._comparer.ontology.name)
        if bound.value.node is None:
            is_other = binder.decide(f.IS_NULL(f.NODE_OF(name, ontology, text("icp"))))
            return Term(OTHER_IRI, (binder.bind(name),), bound) if is_other else None
        node = f.NODE_OF(name, ontology, text("i"))
        iri = f.IRI_OF(node, ontology)
        others = (f.IS_NULL(f.NODE_OF(each, ontology, text("cp"))) for each in (name, iri))
        if not binder.decide(all_of((f.IS_NOT_NULL(iri), *others))):
            return None
        bound.node, bound.text = node, iri
        return Term(NODE_SHAPE, (binder.bind(f.NODE_MEANT(name, ontology, text("i"))),), bound)


def from_json(spelt: str) -> Any:
    """Read JSON with exact numbers. Python makes no `int` of thousands of digits."""
    return json.loads(
        spelt, parse_float=Decimal, parse_int=lambda n: int(n) if len(n) < 1000 else Decimal(n)
    )


def _kind(value: object) -> str:
    if not isinstance(value, dict):
        return type(value).__name__
    return repr({k: _kind(v) if k in ("@id", "@value") else v for k, v in value.items()})


def _is_id(value: dict[str, object]) -> bool:
    return isinstance(value.get("@id"), str)


def _as_json(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_json, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {_as_json(v)}" for k, v in value.items()) + "}"
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)


def _spelling(value: object) -> str:
    if isinstance(value, dict):
        return str(value.get("@id", value.get("@value")))
    return value if isinstance(value, str) else _as_json(value)


def constant_of(names: Names, name: str, value: object) -> Constant:
    """Read a JSON value as a constant."""
    match value:
        case bool():
            return Literal(_spelling(value), XSD + "boolean")
        case int() | Decimal():
            return Literal(
                _spelling(value), XSD + ("integer" if isinstance(value, int) else "decimal")
            )
        case str():
            return Literal(value, STRING)
        case {"@id": str(iri)}:
            return names.individual(Name(iri, is_iri=True))
        case {"@value": str(spelt), "@language": str(language)}:
            return Literal(spelt, "@" + language.lower())
        case {"@value": str(spelt), "@type": str(datatype)}:
            return Literal(spelt, datatype.replace("xsd:", XSD, 1))
    hint = 'A parameter is a string, a number, a boolean, or an individual as {"@id": "patient/7"}.'
    kind = "null" if value is None else "an array" if isinstance(value, list) else "this object"
    raise ArgumentError(f"${name} cannot be {kind}", hint=hint)


class Resolver:
    """Resolves the names and parameters of one rule."""

    def __init__(
        self,
        names: Names,
        meant: Mapping[str, str] | None = None,
        parameters: Parameters | None = None,
        helpers: Container[tuple[Name, int]] = (),
    ) -> None:
        self._names = names
        #: The predicates that a query defines for itself, with their arities.
        self._helpers = helpers
        #: Given for a stored rule, whose predicates may have left the ontology since.
        self._meant = meant
        self._parameters = parameters

    def argument(self, argument: logic.Argument) -> Argument:
        """Resolve an argument."""
        if isinstance(argument, Name):
            return self._names.individual(argument, self._meant)
        if isinstance(argument, Parameter):
            parameters = self._parameters
            if found := parameters and (parameters.get(argument.name) or parameters.stand_in):
                return found
            raise _missing(argument.name, "1")
        assert isinstance(argument, Variable | Literal | Individual)
        return argument

    def arguments(self, arguments: Iterable[logic.Argument]) -> tuple[Argument, ...]:
        """Resolve several."""
        return tuple(map(self.argument, arguments))

    def predicates(self, atom: logic.Atom) -> list[Predicate]:
        """Resolve an atom's predicate."""
        name, arity = atom.predicate, len(atom.arguments)
        assert isinstance(name, Name)
        if (name, arity) in self._helpers:
            return [Predicate(HELPER + name.text, arity)]
        if self._meant is None:
            found = self._names.asked(name, arity) or self._names.get(name, arity)
        else:
            lost = Predicate(self._meant.get(name.key) or self._names.expand(name), arity)
            found = self._names.find(name, arity, self._meant)
            found = found or ([] if name.key in self._meant else self._names.asked(name, arity))
            found = found or [lost]
        return list(map(by_node, found))

    def bodies(self, rule: logic.WrittenRule, head: Sequence[Argument]) -> Iterator[Query]:
        """Yield a rule's body as queries with the given head."""
        return self._queries(rule.whole_body, tuple(head), set())

    def _queries(
        self, body: logic.Body, head: tuple[Argument, ...], outer: set[logic.Argument]
    ) -> Iterator[Query]:
        scope = outer.union(body.arguments)
        tests = (
            *(Test(c.operator, self.arguments((c.left, c.right))) for c in body.comparisons),
            *(self._test(condition, scope) for condition in body.conditions),
        )
        choices = [atom_of(self.predicates(a), self.arguments(a.arguments)) for a in body.atoms]
        for atoms in itertools.product(*choices):
            yield Query(head, atoms, tests)

    def _test(self, part: logic.Condition, scope: set[logic.Argument]) -> Test:
        match part:
            case logic.Calculation(result, operator, operands):
                return Test(operator, self.arguments((result, *operands)))
            case logic.Membership(term, Parameter(name)):
                listed = self._parameters.listed(name) if self._parameters else None
                if listed is None:
                    raise _missing(name, "[1, 2]")
                return Test(IN, (self.argument(term), *listed))
            case logic.Membership(term, tuple(options)):
                return Test(IN, self.arguments((term, *options)))
        assert isinstance(part, logic.Negation | logic.Aggregation)
        shared = [a for a in logic.arguments_within(part) if isinstance(a, Variable) and a in scope]
        operator, head = NOT, tuple[logic.Argument, ...]()
        if isinstance(part, logic.Aggregation):
            operator, head, shared = part.function, part.terms, [part.result, *shared]
        arguments = tuple(dict.fromkeys(shared))
        within = tuple(self._queries(part.body, self.arguments(head), scope))
        return Test(operator, arguments, within, _pattern(part.wording, arguments))


def _pattern(wording: logic.Wording, arguments: tuple[Variable, ...]) -> str:
    def spelt(piece: str | Variable) -> str:
        if isinstance(piece, str):
            return piece.replace("{", "{{").replace("}", "}}")
        return f"{{{arguments.index(piece)}}}" if piece in arguments else piece.name

    return "".join(map(spelt, wording))


def _missing(name: str, example: str) -> ArgumentError:
    hint = f"""Pass it in params, as in '{{"{name}": {example}}}'."""
    return ArgumentError(f"no value was given for ${name}", hint=hint)
