"""Why an axiom may leave answers out.

The individuals that existentials make are taken to form trees, in which only its parent and its
siblings bear on one. Each gap is a way to break out of a tree, or an ontology too large for that.
"""

from collections.abc import Iterator
from functools import cached_property

from pgont.answering import Program
from pgont.model import graph
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.graph import inverse
from pgont.reasoner import coverage

_EXISTENTIALS = ("SomeValuesFrom", "MinCardinality", "ExactCardinality")
_TOO_LARGE = "the ontology is too large to follow it among unknown individuals"
_NOT_SIMPLE = "it is not applied to the paths of chains and transitivity among unknown individuals"
MERGES = "making individuals the same is not known to be complete together with existentials"


class Gaps:
    """Judges the axioms of one ontology."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._hierarchy = program.hierarchy
        self._model = program.model
        self._roles = program.hierarchy.roles

    @cached_property
    def has_unknowns(self) -> bool:
        """Whether an existential makes one. The model also has nodes for what `hasValue` names."""
        if not (self._hierarchy.has_existentials and self._hierarchy.has_individuals):
            return self._hierarchy.has_existentials
        axioms = self._program.terms.used_axioms("|".join(_EXISTENTIALS), in_part=True)
        return any(
            on_right and part[0].endswith(_EXISTENTIALS)
            for _, axiom in axioms
            for part, on_right in coverage.parts(axiom)
        )

    def of_axiom(self, axiom: Axiom) -> Iterator[str]:
        """Yield the reasons why an axiom may leave answers out."""
        has_unknowns = self.has_unknowns
        if has_unknowns:
            yield from self._of_property_axiom(axiom)
        parts = list(coverage.parts(axiom))
        values = {part[-1] for part, _ in parts if part[0].endswith("SomeValuesFrom")}
        for part, on_right in parts:
            if axiom[:2] == ("ClassAssertion", part) and part[0].endswith(("OneOf", "HasValue")):
                continue
            if on_right and part[0] == "ObjectOneOf" and part not in values:
                yield "a member of the class is not made the same as the individual that it lists"
            elif on_right and part[0] == "DataOneOf" and part not in values:
                yield from self._of_listed_value()
            elif on_right and part[0] == "ObjectHasSelf":
                yield from self._of_loop(self._label(part[1]))
            elif has_unknowns and on_right:
                is_range = axiom[0] == "SubClassOf" and axiom[1:] == (v.THING, part)
                yield from self._of_superclass(part, is_range)
            elif has_unknowns:
                yield from self._of_subclass(part)

    def _of_property_axiom(self, axiom: Axiom) -> Iterator[str]:
        match axiom:
            case ("FunctionalObjectProperty" | "FunctionalDataProperty", name):
                yield from self._of_at_most(self._label(name))
            case ("InverseFunctionalObjectProperty", name):
                yield from self._of_at_most(inverse(self._label(name)))
            case ("IrreflexiveObjectProperty" | "AsymmetricObjectProperty", *names):
                yield from self._of_paths(*map(self._label, names))
            case ("DisjointObjectProperties", *names):
                yield from self._of_paths(*map(self._label, names))
            case ("SameIndividual" | "HasKey", *_):
                yield MERGES
            case ("SymmetricObjectProperty" | "InverseObjectProperties", *names):
                yield from self._of_turn(self._label(names[0]), inverse(self._label(names[-1])))
                yield from self._of_turn(inverse(self._label(names[-1])), self._label(names[0]))
            case ("SubObjectPropertyOf", ("ObjectPropertyChain", *names), head):
                yield from self._of_chain([*map(self._label, names)], self._label(head))
            case ("SubObjectPropertyOf" | "EquivalentObjectProperties", *names):
                if len({isinstance(name, str) for name in names}) > 1:
                    first, *others = map(self._label, names)
                    for other in others:
                        yield from self._of_turn(first, other)
                        if axiom[0] != "SubObjectPropertyOf":
                            yield from self._of_turn(other, first)

    def _of_superclass(self, part: Axiom, is_range: bool) -> Iterator[str]:
        constructor = part[0]
        if constructor.endswith("AllValuesFrom") and part[-1] not in (v.THING, v.LITERAL):
            if not is_range and self._model.descends(self._label(part[1])):
                yield from self._if_too_large()
        elif constructor.endswith("HasValue"):
            yield from self._of_value(self._label(part[1]), part[2])
        elif constructor.endswith("SomeValuesFrom") and part[-1][0].endswith("OneOf"):
            yield from self._of_value(self._label(part[1]), part[-1][1])
        elif constructor.endswith(("MaxCardinality", "ExactCardinality")) and part[1] == 1:
            yield from self._of_at_most(self._label(part[2]))
        if (backwards := self._inverse_in(part)) is not None:
            yield from self._of_way_back(backwards)

    def _of_subclass(self, part: Axiom) -> Iterator[str]:
        label = self._inverse_in(part)
        if label is not None and part[-1] != v.THING and self._model.ascends(label):
            yield from self._if_too_large()
        elif part[0] == "ObjectHasSelf":
            yield from self._of_paths(self._label(part[1]))

    def _if_too_large(self) -> Iterator[str]:
        """Classification has found all that follows where a row is only ever in one class."""
        flow = self._program.flow
        if not self._model.is_whole and (flow.reasoned_about or flow.mergeable):
            yield _TOO_LARGE

    def _of_paths(self, *labels: int) -> Iterator[str]:
        """OWL 2 DL allows such an axiom only on simple roles."""
        paths = (label for label in labels if not self._hierarchy.is_simple(label))
        if any(self._model.descends(label) or self._model.ascends(label) for label in paths):
            yield _NOT_SIMPLE

    def _inverse_in(self, part: Axiom) -> int | None:
        """Return the role of an existential on an inverse property."""
        if part[0] in ("ObjectSomeValuesFrom", "ObjectMinCardinality", "ObjectExactCardinality"):
            return None if isinstance(part[-2], str) else self._label(part[-2])
        return None

    def _of_at_most(self, label: int) -> Iterator[str]:
        role, descends = self._roles[label], self._model.descends(label)
        yield from self._of_paths(label)
        is_named = role.has_values or role.is_data or role.reflexive
        if is_named and (descends or self._model.ascends(label)):
            name = role_name(self._program, label)
            yield f"it does not merge the unknown individuals of existentials on {name} with values"
        elif descends:
            yield from self._if_too_large()

    def _of_turn(self, below: int, above: int) -> Iterator[str]:
        """One role is included in another that runs the other way."""
        for sub, sup in ((below, above), (inverse(below), inverse(above))):
            if self._roles[sub].has_successors:
                yield from self._of_way_back(sup)

    def _of_way_back(self, label: int) -> Iterator[str]:
        """An unknown individual is reached by the role, and so has the inverse to its parent."""
        if not self._hierarchy.roles_in_rules.isdisjoint(self._roles[inverse(label)].supers):
            yield from self._if_too_large()

    def _of_chain(self, labels: list[int], head: int) -> Iterator[str]:
        touched = any(self._model.descends(end) for r in labels for end in (r, inverse(r)))
        if touched and not self._roles[head].regular:
            yield "it is part of a cycle of chains, which is not followed among unknown individuals"
        elif len({label & 1 for label in (*labels, head)}) > 1:
            for label in labels:
                yield from self._of_turn(label, label)

    def _of_value(self, label: int, value: Expression) -> Iterator[str]:
        edges = self._hierarchy.value_edges(label)
        if isinstance(value, str):
            node = self._program.terms.with_iris([value], "i").get(value)
            edges = [edge for edge in edges if edge.target == node]
        if self._model.holds_unknowns(frozenset(edge.source for edge in edges)):
            yield "the value that it gives an unknown individual is only found if a query names it"

    def _of_listed_value(self) -> Iterator[str]:
        if self.has_unknowns and any(r.is_data and r.has_successors for r in self._roles.values()):
            yield "an unknown value is not made the same as the value that it lists"

    def _of_loop(self, label: int) -> Iterator[str]:
        supers = {*self._roles[label].supers, *self._roles[inverse(label)].supers}
        on_roles = (a.roles for a in self._hierarchy.axioms if a.kind in ("at_most", "key"))
        if not supers.isdisjoint(role for roles in on_roles for role in roles):
            yield "the edge that it gives an individual to itself merges nothing"

    def _label(self, expression: Expression) -> int:
        if isinstance(expression, str):
            return self._program.terms.properties[expression]
        return inverse(self._label(expression[1]))


def role_name(program: Program, label: int) -> str:
    """Return the id of the property behind a role."""
    return str(program.terms.id_of(graph.property_of(label)))
