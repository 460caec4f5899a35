"""Classifying an ontology in memory, and asking what it entails."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise, permutations

from pgont.model import progress
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.errors import UnsupportedError
from pgont.model.graph import NOTHING_NODE, THING_NODE
from pgont.model.searches import reachable
from pgont.reasoner.completeness import list_doubts
from pgont.reasoner.completion import complete
from pgont.reasoner.contexts import TooManyContextsError
from pgont.reasoner.normalise import normalise
from pgont.reasoner.program import CLASS, Program, Reach
from pgont.reasoner.saturation import Saturation

_GOAL = "urn:ont:goal"
_X, _Y = "_:entailment x", "_:entailment y"
_SOME_VALUE = ("Literal", "", _GOAL)
#: Stands for "the ontology is inconsistent", which entails everything.
CONTRADICTION: Axiom = ("SubClassOf", v.THING, v.NOTHING)


def classify(program: Program) -> Saturation:
    """Derive all that follows for every node of a program, and list what may be missing."""
    saturation = _within_reach(program, lambda: _classify(program))
    list_doubts(saturation)
    return saturation


def _classify(program: Program) -> Saturation:
    saturation = Saturation(program)
    total = len(program.kinds)

    def report() -> str:
        return f"classifying: {len(saturation.subsumers):,} of {len(program.kinds):,} nodes"

    with progress.stage(report):
        saturation.saturate(range(total))
        complete(saturation)
    return saturation


def _within_reach(program: Program, attempt: Callable[[], Saturation]) -> Saturation:
    """Start again with a lower reach for as long as there are too many contexts."""
    size, spent = len(program.kinds), program.budget.spent
    while True:
        try:
            return attempt()
        except TooManyContextsError:
            program.truncate(size)
            program.budget.spent, program.reach = spent, Reach(program.reach - 1)


def is_consistent(saturation: Saturation) -> bool:
    """Tell whether nothing that must exist is under ⊥."""
    existing = (THING_NODE, *saturation.index.concrete - saturation.program.values.keys())
    return all(NOTHING_NODE not in saturation.subsumers[node] for node in existing)


class Classification:
    """A classified list of axioms."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._axioms = list(axioms)
        self._program = Program()
        normalise(self._program, self._axioms)
        self._saturation = classify(self._program)
        self.is_consistent = is_consistent(self._saturation)

    def unsatisfiable(self) -> list[str]:
        """Return the IRIs of the classes that can have no member."""
        subsumers = self._saturation.subsumers
        return [
            iri
            for iri, node in self._program.classes.items()
            if node > NOTHING_NODE and NOTHING_NODE in subsumers[node]
        ]

    def superclasses(self, iri: str) -> set[str]:
        """Return the named classes over a class, or else an individual, apart from owl:Thing."""
        program = self._program
        node = program.classes.get(iri, program.individuals.get(iri, THING_NODE))
        above = reachable((node, THING_NODE), self._saturation.parents) - {THING_NODE}
        above.update({NOTHING_NODE}.intersection(self._saturation.subsumers[node]))
        return {program.names[n] for n in above if program.kinds[n] == CLASS}

    def entails(self, axiom: Axiom) -> bool:
        """Tell whether an axiom follows. Subsumption between named classes is the quickest."""
        if not self.is_consistent:
            return True
        match axiom:
            case ("SubClassOf", str(below), str(above)) if (
                below in self._program.classes and not self._program.individuals
            ):
                return above == v.THING or bool({above, v.NOTHING} & self.superclasses(below))
        return entails(self._axioms, axiom)


def entails(axioms: Sequence[Axiom], axiom: Axiom, reach: Reach = Reach.ALL) -> bool:
    """Tell whether an axiom follows, deriving only what bears on it."""
    return all(
        _follows([*axioms, *given], thing, goal, reach) for given, thing, goal in _tests(axiom)
    )


def _follows(axioms: list[Axiom], thing: str, goal: Expression, reach: Reach) -> bool:
    """Tell whether the thing is in the goal class."""
    program = Program()
    program.reach = reach
    question = ("SubClassOf", ("ObjectIntersectionOf", ("ObjectOneOf", thing), goal), _GOAL)
    normalise(program, [*axioms, question])
    reached = program.classes[_GOAL]

    def is_proved(saturation: Saturation) -> bool:
        things = map(saturation.subsumers.__getitem__, saturation.index.concrete)
        return not is_consistent(saturation) or any(reached in above for above in things)

    def attempt() -> Saturation:
        saturation = Saturation(program, [reached])
        saturation.saturate(saturation.index.concrete)
        complete(saturation, lambda: is_proved(saturation))
        return saturation

    return is_proved(_within_reach(program, attempt))


def _tests(axiom: Axiom) -> Iterator[tuple[list[Axiom], str, Expression]]:
    """Reduce an axiom to questions about individuals: assumptions, a thing and a goal class."""
    name, *arguments = axiom
    kind = "Data" if "Data" in name else "Object"
    end: Expression = _SOME_VALUE if kind == "Data" else _Y

    def edge(role: Expression, source: str = _X, target: Expression = end) -> Axiom:
        return (f"{kind}PropertyAssertion", role, source, target)

    def has(role: Expression, target: Expression = end) -> Expression:
        return (f"{kind}HasValue", role, target)

    def member(expression: Expression, thing: str = _X) -> Axiom:
        return ("ClassAssertion", expression, thing)

    match axiom:
        case ("SubClassOf", below, above):
            yield from _membership([member(below)], _X, above)
        case ("ClassAssertion", above, thing):
            yield from _membership([], thing, above)
        case ("EquivalentClasses" | "EquivalentObjectProperties" | "EquivalentDataProperties", *_):
            inclusion = "SubClassOf" if name == "EquivalentClasses" else f"Sub{kind}PropertyOf"
            for pair in pairwise((*arguments, arguments[0])):
                yield from _tests((inclusion, *pair))
        case ("DisjointClasses", *_):
            for both in combinations(arguments, 2):
                yield [*map(member, both)], _X, v.NOTHING
        case ("ObjectPropertyAssertion" | "DataPropertyAssertion", role, thing, target):
            yield [], thing, has(role, target)
        case ("NegativeObjectPropertyAssertion" | "NegativeDataPropertyAssertion", *_):
            yield [edge(*arguments)], _X, v.NOTHING
        case ("SameIndividual", *_):
            for thing, other in pairwise(arguments):
                yield [], thing, ("ObjectOneOf", other)
        case ("DifferentIndividuals", *_):
            for both in combinations(arguments, 2):
                yield [("SameIndividual", *both)], _X, v.NOTHING
        case ("SubObjectPropertyOf", ("ObjectPropertyChain", *roles), above):
            stops = [_X, *(f"{_X}{i}" for i in range(1, len(roles))), _Y]
            yield [edge(role, *stops[i : i + 2]) for i, role in enumerate(roles)], _X, has(above)
        case ("SubObjectPropertyOf" | "SubDataPropertyOf", below, above):
            if above != f"{v.OWL}top{kind}Property":
                yield [edge(below)], _X, has(above)
        case ("TransitiveObjectProperty", role):
            yield from _tests(("SubObjectPropertyOf", ("ObjectPropertyChain", role, role), role))
        case ("SymmetricObjectProperty" | "InverseObjectProperties", *_):
            for role, other in permutations((arguments[0], arguments[-1])):
                yield [edge(role)], _Y, has(other, _X)
        case ("ReflexiveObjectProperty", role):
            yield [], _X, has(role, _X)
        case ("IrreflexiveObjectProperty", role):
            yield [edge(role, _X, _X)], _X, v.NOTHING
        case ("AsymmetricObjectProperty", role):
            yield [edge(role), edge(role, _Y, _X)], _X, v.NOTHING
        case ("DisjointObjectProperties" | "DisjointDataProperties", *_):
            for both in combinations(arguments, 2):
                yield [*map(edge, both)], _X, v.NOTHING
        case ("ObjectPropertyDomain" | "DataPropertyDomain", role, above):
            yield from _membership([edge(role)], _X, above)
        case ("ObjectPropertyRange", role, above):
            yield from _membership([edge(role)], _Y, above)
        case ("DataPropertyRange", role, above):
            some = member(("DataSomeValuesFrom", role, v.LITERAL))
            yield [some, edge(role)], _X, ("DataSomeValuesFrom", role, _only(end, above))
        case ("FunctionalObjectProperty", role):
            yield [edge(role), edge(role, _X, _Y + "'")], _Y, ("ObjectOneOf", _Y + "'")
        case ("InverseFunctionalObjectProperty", role):
            yield [edge(role), edge(role, _X + "'")], _X, ("ObjectOneOf", _X + "'")
        case _:
            raise UnsupportedError(f"entailment of {name} axioms cannot be checked")


def _only(literal: Expression, data_range: Expression) -> Expression:
    return ("DataIntersectionOf", ("DataOneOf", literal), data_range)


def _membership(
    given: list[Axiom], thing: str, goal: Expression
) -> Iterator[tuple[list[Axiom], str, Expression]]:
    """Take apart the goals that cannot stand on the left of ⊑."""
    match goal:
        case ("ObjectIntersectionOf", *parts):
            for part in parts:
                yield from _membership(given, thing, part)
        case ("ObjectComplementOf", inner):
            yield [*given, ("ClassAssertion", inner, thing)], thing, v.NOTHING
        case ("ObjectAllValuesFrom", role, inner):
            other = f"{_Y}{len(given)}"
            edge = ("ObjectPropertyAssertion", role, thing, other)
            yield from _membership([*given, edge], other, inner)
        case _:
            yield given, thing, goal
