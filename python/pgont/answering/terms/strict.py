"""Comparing as SPARQL's `standard` mode does.

A pattern matches only a literal of the same datatype, and no operator converts its operands.
"""

from pgont.answering.terms import literals, shapes
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import VALUE, Shape, Term, value_term
from pgont.datatypes import TEXT, operations, table
from pgont.relational import functions as f
from pgont.relational.expressions import FALSE, NULL, Expression


def datatypes_of(shape: Shape) -> set[str]:
    """Return the datatypes of the literals that a shape can hold."""
    return {member.rdf_datatype for member in shapes.members(shape) if member.kind == VALUE}


class StrictComparer(Comparer):
    """Tells `1` from `1.0`, and a string from the date that it spells."""

    is_strict = True

    def equal(self, one: Term, other: Term) -> Expression:
        """Return when two terms are the same RDF term."""
        has_literal = VALUE in (one.shape.kind, other.shape.kind)
        has_literal = has_literal and not (one.shape.is_open or other.shape.is_open)
        if has_literal and datatypes_of(one.shape).isdisjoint(datatypes_of(other.shape)):
            return FALSE
        if one.shape.kind == other.shape.kind and not (one.constant or other.constant):
            one, other = _as_strings(one, other)
        return super().equal(one, other)

    def compare(self, operator: str, one: Term, other: Term) -> Expression | None:
        """Return when `=`, `<`, `<=`, `>` or `>=` holds. NULL is SPARQL's type error."""
        one, other = _as_strings(one, other)
        if not shapes.overlap(one.shape, other.shape):
            is_unknown = _is_unknown(one) or _is_unknown(other)
            has_language = "@" in (one.shape.datatype[0], other.shape.datatype[0])
            return NULL if operator == "=" and is_unknown and not has_language else None
        if not _is_unknown(one):
            if one.shape.is_open or other.shape.is_open:
                return super().compare(operator, one, other)
            return operations.compare(operator, literals.typed(one), literals.typed(other))
        # Two spellings of what is not understood may still be one value.
        return f.NULLIF(literals.equal(one, other), FALSE) if operator == "=" else None


def _is_unknown(literal: Term) -> bool:
    """An ill-typed literal is so too."""
    datatype = literal.shape.datatype
    return not (datatype in table.KNOWN or datatype in table.IN_RDF or datatype.startswith("@"))


def _as_strings(one: Term, other: Term) -> tuple[Term, Term]:
    """To RDF a uuid is a string."""
    if {one.shape.family, other.shape.family} != {table.UUID.family, TEXT}:
        return one, other
    return value_term(f.cast(one.slots[0], "text")), value_term(f.cast(other.slots[0], "text"))
