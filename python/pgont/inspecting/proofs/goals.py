"""What each kind of step needs the ontology to entail. Only a finished proof's are justified."""

from collections.abc import Sequence

from pgont.inspecting.proofs.inferences import Goal
from pgont.model.axioms import Axiom, Expression
from pgont.model.graph import inverse
from pgont.model.logic import Literal
from pgont.store.describing import Meanings

#: A class that no axiom speaks of, to follow one individual by.
_MARK = "urn:ont:mark"


def subsumed(classes: Sequence[int], above: int) -> Goal:
    """Whatever is in all the classes is in another."""

    return Goal(lambda m: ("SubClassOf", _all_of(m, classes), m.of(above)), (*classes, above))


def of_neighbour(classes: Sequence[int], label: int, filler: int, above: int) -> Goal:
    """A member of the filler, to which a member of all the classes has an edge, is in a class."""

    def axiom(m: Meanings) -> Axiom:
        if m.is_data(label):
            both = "DataIntersectionOf", *(m.of(node) for node in (filler, above) if node)
            return "SubClassOf", _all_of(m, classes), m.some(label, both if filler else both[1])
        below = "ObjectIntersectionOf", m.of(filler), m.some(inverse(label), _all_of(m, classes))
        return "SubClassOf", below, m.of(above)

    return Goal(axiom, (*classes, filler, above))


def to_neighbour(classes: Sequence[int], label: int, filler: int, role: int) -> Goal:
    """Such an edge is one of another role too."""

    def axiom(m: Meanings) -> Axiom:
        end: Expression = _MARK
        marked: Expression = "ObjectIntersectionOf", m.of(filler), end
        if m.is_data(label):
            marked = "DataIntersectionOf", m.of(filler), end
        given = m.some(label, marked if filler else end)
        return "SubClassOf", ("ObjectIntersectionOf", _all_of(m, classes), given), m.some(role, end)

    return Goal(axiom, (*classes, filler))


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


def _all_of(meanings: Meanings, classes: Sequence[int]) -> Expression:
    parts = [meanings.of(node) for node in classes or (0,)]
    return parts[0] if len(parts) == 1 else ("ObjectIntersectionOf", *parts)


def _filler(meanings: Meanings, filler: int | Literal) -> Expression:
    if isinstance(filler, int):
        return meanings.of(filler)
    return "DataOneOf", ("Literal", filler.text, filler.datatype)
