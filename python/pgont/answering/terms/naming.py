"""Values that name terms. A jsonb, such as a FHIR CodeableConcept, may hold several names."""

from pgont.answering.terms import encoding, shapes
from pgont.answering.terms.shapes import Term, value_term
from pgont.relational import functions as f
from pgont.relational.expressions import INTEGERS, Call, Expression, text


def has_several(name: Term) -> bool:
    """Tell whether a value may hold more than one name."""
    return name.shape.kind == shapes.VALUE and name.shape.sorts[0] == "jsonb"


def as_names(term: Term) -> Term:
    """Return a term as the text, the integer or the jsonb that names are looked up by."""
    if term.shape.kind == shapes.VALUE and term.shape.sorts[0] in ("text", "jsonb", *INTEGERS):
        return term
    return value_term(encoding.spell(term))


def as_indexed(name: Term) -> Expression:
    """Return a name as its column has it. The text of a uuid would hide that from its index."""
    (slot,) = name.slots
    if isinstance(slot, Call) and slot.function is f.cast_to("text"):
        return slot.arguments[0] if slot.arguments[0].type == "uuid" else slot
    return slot


def as_one_name(term: Term, ontology: Expression, kinds: str) -> Term:
    """The same, where of several names the first that has a term counts."""
    name = as_names(term)
    return value_term(f.NAME_IN(*name.slots, ontology, text(kinds))) if has_several(name) else name


def classes_named(name: Term, ontology: Expression) -> Expression:
    """Return the set of the classes that a value names."""
    if has_several(name):
        return f.NODES_IN(*name.slots, ontology, text("c"))
    return f.NODES_OF(encoding.spell(name), ontology, text("c"))
