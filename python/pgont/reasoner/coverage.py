"""Which axioms say more than the reasoner uses, and why."""

from collections.abc import Iterator

from pgont.model.axioms import Axiom, Expression
from pgont.model.vocabulary import BOOLEAN, OWL, XSD
from pgont.reasoner.signature import signature

TOP_PROPERTIES = (OWL + "topObjectProperty", OWL + "topDataProperty")
CHAINING = ("SubObjectPropertyOf", "TransitiveObjectProperty")
_BOUNDED_INTEGERS = frozenset(
    XSD + name
    for name in (
        *("long", "int", "short", "byte", "unsignedLong", "unsignedInt", "unsignedShort"),
        *("unsignedByte", "positiveInteger", "negativeInteger", "nonPositiveInteger"),
    )
)
#: OWL 2 EL leaves these out, since a value in one may have to be in one of several others.
BOUNDED_DATATYPES = _BOUNDED_INTEGERS | {BOOLEAN}
NUMERIC_DATATYPES = _BOUNDED_INTEGERS | {
    XSD + name for name in ("decimal", "integer", "nonNegativeInteger")
}


def inclusions(axiom: Axiom) -> Iterator[tuple[Expression | None, Expression | None]]:
    """Yield the expressions that an axiom puts on the left and on the right of ⊑."""
    match axiom:
        case ("SubClassOf", below, above):
            yield below, above
        case ("EquivalentClasses" | "DatatypeDefinition", *members):
            yield from ((member, member) for member in members)
        case ("DisjointClasses", *members):
            yield from ((member, None) for member in members)
        case ("DisjointUnion", _, *members):
            yield ("ObjectUnionOf", *members), ("ObjectUnionOf", *members)
        case ("ClassAssertion", above, _):
            yield None, above
        case ("HasKey", below, *_):
            yield below, None
        case (name, _, above) if name.endswith(("PropertyDomain", "PropertyRange")):
            yield None, above


def parts(axiom: Axiom) -> Iterator[tuple[Axiom, bool]]:
    """Yield each compound expression in an axiom, and whether it stands on the right of ⊑."""
    for below, above in inclusions(axiom):
        for expression, on_right in ((below, False), (above, True)):
            if expression is not None:
                yield from _parts(expression, on_right)


def _parts(expression: Expression, on_right: bool) -> Iterator[tuple[Axiom, bool]]:
    if isinstance(expression, str):
        return
    yield expression, on_right
    constructor = expression[0]
    if constructor.endswith(("IntersectionOf", "UnionOf")):
        for part in expression[1:]:
            yield from _parts(part, on_right)
    elif constructor.endswith(("ValuesFrom", "MinCardinality", "ExactCardinality")):
        yield from _parts(expression[-1], on_right)
    if constructor.endswith(("ComplementOf", "MaxCardinality", "ExactCardinality")):
        yield from _parts(expression[-1], not on_right)


def turns_back(axiom: Axiom) -> bool:
    """Tell whether an axiom reads some property against its direction."""
    name = axiom[0]
    if name.startswith(("Inverse", "Symmetric")) or name.endswith(("InverseOf", "AllValuesFrom")):
        return True
    inner = (part for part in axiom[1:] if isinstance(part, tuple))
    return name != "HasKey" and any(map(turns_back, inner))


def clause(union: Axiom) -> tuple[list[Expression], list[Expression]]:
    """Read a union as an implication: the classes that it has complements of, and the others."""
    body = [part[1] for part in union[1:] if part[0] == "ObjectComplementOf"]
    return body, [part for part in union[1:] if part[0] != "ObjectComplementOf"]


def shortfall(axiom: Axiom) -> str | None:
    """Say what part of an axiom goes unused, if any does."""
    if any(iri in TOP_PROPERTIES for _, iri in signature(axiom)):
        return "the top property is not taken to relate every pair"
    return next(filter(None, (_unused(*part) for part in parts(axiom))), None)


def _unused(expression: Axiom, on_right: bool) -> str | None:
    constructor = expression[0]
    if constructor in ("DatatypeRestriction", "DataComplementOf"):
        return "a restricted data range is only compared with known values and simple bounds"
    if constructor.endswith("ValuesFrom") and len(expression) > 3:
        return "a restriction on several data properties is only matched as written"
    if on_right:
        if constructor.endswith(("UnionOf", "OneOf")) and len(clause(expression)[1]) > 1:
            return "of a choice in a superclass, only what its alternatives share is used"
        is_counted = constructor.endswith("Cardinality") and constructor != "ObjectMinCardinality"
        if is_counted and expression[1] > 1:
            return "successors are not counted beyond one"
    elif constructor.endswith("AllValuesFrom"):
        return "a universal restriction in a subclass is only matched as written"
    elif constructor == "ObjectComplementOf":
        return "a complement in a subclass is only matched as written"
    elif constructor.endswith("Cardinality") and ("Min" not in constructor or expression[1] > 1):
        return "a cardinality in a subclass is only matched as written"
    return None
