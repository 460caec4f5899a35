"""Why an axiom may leave answers out.

Rewriting treats the individuals that existentials make as trees, in which a successor is all that
its own class says. Each gap is a way for something else to bear on a successor: its parent
or a sibling.
"""

from collections.abc import Iterator
from functools import cached_property

from pgont.answering import Program
from pgont.model import graph
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.graph import inverse
from pgont.reasoner import coverage

_BOTH_WAYS = "paths that turn back among unknown individuals are not followed"
MERGES = "making individuals the same is not known to be complete together with existentials"


class Gaps:
    """Judges the axioms of one ontology."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._hierarchy = program.hierarchy
        self._roles = program.hierarchy.roles
        #: The roles that some existential gives an edge of.
        self._downwards = [label for label, role in self._roles.items() if role.has_successors]

    def of_axiom(self, axiom: Axiom) -> Iterator[str]:
        """Yield the reasons why an axiom may leave answers out."""
        if self._downwards:
            yield from self._of_property_axiom(axiom)
        parts = list(coverage.parts(axiom))
        values = {part[-1] for part, _ in parts if part[0].endswith("SomeValuesFrom")}
        for part, on_right in parts:
            if axiom[:2] == ("ClassAssertion", part) and part[0].endswith(("OneOf", "HasValue")):
                continue
            if on_right and part[0] == "ObjectOneOf" and part not in values:
                yield "a member of the class is not made the same as the individual that it lists"
            elif on_right and part[0] == "ObjectHasSelf":
                yield from self._of_loop(self._label(part[1]))
            elif self._downwards and on_right:
                is_range = axiom[0] == "SubClassOf" and axiom[1:] == (v.THING, part)
                yield from self._of_superclass(part, is_range)
            elif self._downwards:
                yield from self._of_subclass(part)

    def _of_property_axiom(self, axiom: Axiom) -> Iterator[str]:
        match axiom:
            case ("FunctionalObjectProperty" | "FunctionalDataProperty", name):
                yield from self._of_at_most(self._label(name))
            case ("InverseFunctionalObjectProperty", name):
                yield from self._of_at_most(inverse(self._label(name)))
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
            label = self._label(part[1])
            if not is_range and any(self._roles[s].has_successors for s in self._on_paths(label)):
                yield f"it does not reach the unknown {self._successors(label)}"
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
        if label is None or part[-1] == v.THING:
            return
        if any(self._roles[inverse(s)].has_successors for s in self._on_paths(label)):
            yield f"it does not reach the unknown {self._successors(inverse(label))}"

    def _inverse_in(self, part: Axiom) -> int | None:
        """Return the role of an existential on an inverse property."""
        if part[0] in ("ObjectSomeValuesFrom", "ObjectMinCardinality", "ObjectExactCardinality"):
            return None if isinstance(part[-2], str) else self._label(part[-2])
        return None

    def _of_at_most(self, label: int) -> Iterator[str]:
        role = self._roles[label]
        if role.has_successors or (role.has_values and self._roles[inverse(label)].has_successors):
            yield f"it does not merge the unknown {self._successors(label)}"

    def _of_turn(self, below: int, above: int) -> Iterator[str]:
        """One role is included in another that runs the other way."""
        for sub, sup in ((below, above), (inverse(below), inverse(above))):
            if self._roles[sub].has_successors:
                yield from self._of_way_back(sup)
        if not self._in_chains.isdisjoint((below, above)):
            yield _BOTH_WAYS

    def _of_way_back(self, label: int) -> Iterator[str]:
        """An unknown individual is reached by the role, and so has the inverse to its parent."""
        if not self._hierarchy.roles_in_rules.isdisjoint(self._roles[inverse(label)].supers):
            yield "an unknown individual gets no class from the individual that it hangs on"
        if label in self._in_chains:
            yield _BOTH_WAYS

    def _of_chain(self, labels: list[int], head: int) -> Iterator[str]:
        touched = any(self._roles[end].has_successors for r in labels for end in (r, inverse(r)))
        if touched and not self._roles[head].regular:
            yield "it is part of a cycle of chains, which is not followed among unknown individuals"
        elif len({label & 1 for label in (*labels, head)}) > 1 and head in self._in_chains:
            yield _BOTH_WAYS

    def _of_value(self, label: int, value: Expression) -> Iterator[str]:
        edges = self._hierarchy.value_edges(label)
        if isinstance(value, str):
            node = self._program.terms.with_iris([value], "i").get(value)
            edges = [edge for edge in edges if edge.target == node]
        if self._hierarchy.holds_unknowns(frozenset(edge.source for edge in edges)):
            yield "the value that it gives an unknown individual is only found if a query names it"

    def _of_loop(self, label: int) -> Iterator[str]:
        supers = {*self._roles[label].supers, *self._roles[inverse(label)].supers}
        kinds = ("chain", "at_most", "key")
        on_roles = (a.roles for a in self._hierarchy.axioms if a.kind in kinds)
        if not supers.isdisjoint(self._hierarchy.roles_in_rules.union(*on_roles)):
            yield "other axioms do not see the edge that it gives a row to itself"

    @cached_property
    def _in_chains(self) -> frozenset[int]:
        """The roles, both ways, on the paths of a chain that can pass an unknown individual."""
        found: set[int] = set()
        for head in {axiom.head or 0 for axiom in self._hierarchy.axioms if axiom.kind == "chain"}:
            labels = {end for label in self._on_paths(head) for end in (label, inverse(label))}
            if any(self._roles[label].has_successors for label in labels):
                found |= labels
        return frozenset(found)

    def _on_paths(self, role: int) -> frozenset[int]:
        """Return the labels of the edges that a path of the role can have."""
        if self._hierarchy.is_simple(role):
            return self._hierarchy.subs(role)
        return frozenset(label for _, label, _ in self._hierarchy.automaton(role).moves)

    def _successors(self, label: int) -> str:
        return f"individuals that existentials on {role_name(self._program, label)} make"

    def _label(self, expression: Expression) -> int:
        if isinstance(expression, str):
            return self._program.terms.properties[expression]
        return inverse(self._label(expression[1]))


def role_name(program: Program, label: int) -> str:
    """Return the id of the property behind a role."""
    return str(program.terms.id_of(graph.property_of(label)))
