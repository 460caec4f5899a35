"""What each kind of step needs the ontology to entail. Only a finished proof's are justified."""

from collections.abc import Sequence

from pgont.inspecting.proofs.inferences import Goal
from pgont.model.axioms import Axiom, Expression
from pgont.model.logic import Literal
from pgont.store.describing import Meanings


def subsumed(classes: Sequence[int], above: int) -> Goal:
    """Whatever is in all the classes is in another."""

    def axiom(m: Meanings) -> Axiom:
        below = [m.of(node) for node in classes]
        both: Expression = below[0] if len(below) == 1 else ("ObjectIntersectionOf", *below)
        return "SubClassOf", both, m.of(above)

    return Goal(axiom, (*classes, above))


def by_edge(label: int, filler: int | Literal, above: int) -> Goal:
    """Whatever has an edge to a member of the filler, or to the value, is in a class."""

    def axiom(m: Meanings) -> Axiom:
        return "SubClassOf", m.some(label, _filler(m, filler)), m.of(above)

    return Goal(axiom, (above, filler) if isinstance(filler, int) else (above,))


def with_edge(source: int, label: int, filler: int | Literal) -> Goal:
    """Each member of a class has such an edge."""
    return Goal(
        lambda m: ("SubClassOf", m.of(source), m.some(label, _filler(m, filler))), (source,)
    )


def with_loop(source: int, role: int) -> Goal:
    """Each member of a class has the role to itself."""
    return Goal(lambda m: ("SubClassOf", m.of(source), ("ObjectHasSelf", m.role(role))), (source,))


def by_loop(role: int, above: int) -> Goal:
    """Whatever has the role to itself is in a class."""
    return Goal(lambda m: ("SubClassOf", ("ObjectHasSelf", m.role(role)), m.of(above)), (above,))


def included(labels: Sequence[int], role: int) -> Goal:
    """A path with the labels entails the role."""

    def axiom(m: Meanings) -> Axiom:
        below = [m.role(label) for label in labels]
        chain = below[0] if len(below) == 1 else ("ObjectPropertyChain", *below)
        return f"Sub{'Data' if m.is_data(role) else 'Object'}PropertyOf", chain, m.role(role)

    return Goal(axiom)


def _filler(meanings: Meanings, filler: int | Literal) -> Expression:
    if isinstance(filler, int):
        return meanings.of(filler)
    return "DataOneOf", ("Literal", filler.text, filler.datatype)
