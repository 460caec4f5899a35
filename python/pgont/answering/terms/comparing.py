"""Constants as terms, and the conditions under which two terms are equal, or in order."""

import re
from collections.abc import Iterable

from pgont.answering.terms import encoding, literals, naming, shapes, templates
from pgont.answering.terms.parameters import Bound
from pgont.answering.terms.shapes import ANY, IRI, NODE, VALUE, Shape, Term
from pgont.model.logic import Constant, Individual, Literal
from pgont.model.vocabulary import STRING
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, any_of, is_present, negation
from pgont.relational.expressions import (
    FALSE,
    INTEGERS,
    Expression,
    boolean,
    integer,
    integers,
    text,
    texts,
)
from pgont.relational.relations import Select, subquery
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


class Comparer:
    """Compares the terms of one ontology's queries."""

    #: Whether literals are RDF terms, as `standard` SPARQL has them, and not only values.
    is_strict = False

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self.db = db
        self.ontology = ontology

    def term(self, fixed: Constant | Term) -> Term:
        """Return a constant as a term."""
        if isinstance(fixed, Literal):
            return literals.constant(fixed, self.db)
        if isinstance(fixed, Term):
            return fixed
        if fixed.node is not None:
            return Term(shapes.NODE_SHAPE, (integer(fixed.node),), fixed)
        return Term(Shape(IRI, (), (fixed.iri,)), (), fixed)

    def decoded(self, encoded: str) -> Term:
        """Return an encoded value as a term."""
        return literals.decoded(encoded)

    def read_as(self, spelt: str, shape: Shape) -> Term | None:
        """Return a value of a shape that is no string, number or boolean, as SQL spells it."""
        found = literals.adapt(self.term(Literal(spelt, STRING)), shape, self.db)
        return found if found.shape.family == shape.family else None

    def known(self, term: Term, *, blanks: bool = False) -> Expression:
        """Return when a term is no unknown individual."""
        return encoding.is_known(term, self.ontology, blanks=blanks)

    def equal(self, one: Term, other: Term) -> Expression:
        """Return when two terms are the same thing."""
        if one.constant is not None and other.constant is None:
            one, other = other, one
        if one.constant is not None and VALUE not in (one.shape.kind, other.shape.kind):
            return boolean(are_same(one.constant, other.constant))
        if other.constant is None:
            return self._equal_as_shapes(one, other)
        if one.shape.kind == ANY:
            return self._encoded_constant(one, other)
        if other.shape.kind == VALUE:
            if one.constant == other.constant:
                return boolean(True)
            return self._equal_as_shapes(one, literals.adapt(other, one.shape, self.db))
        if one.shape.kind == IRI:
            slots = self._slots_for(other, one.shape)
            return FALSE if slots is None else all_of(map(f.EQUALS, one.slots, slots))
        if one.name is not None:
            return _names(one.name, other, self.ontology)
        return self._equal_as_shapes(one, other)

    def compare(self, operator: str, one: Term, other: Term) -> Expression | None:
        """Return when `=`, `<`, `<=`, `>` or `>=` holds of two literals, if they compare."""
        return literals.compare(operator, one, other, self.db)

    def different(self, one: Term, other: Term) -> Expression:
        """Return when two terms are not the same, whether or not they are known."""
        is_itself = (one.shape, one.slots) == (other.shape, other.slots)
        return FALSE if is_itself else negation(self.equal(one, other))

    def in_order(self, operator: str, one: Term, other: Term) -> Expression:
        """Return when `<`, `<=`, `>` or `>=` of rule syntax holds, which is of known terms."""
        return any_of(
            self._cases_in_order(operator, left, right)
            for left in encoding.cases(one, self.ontology)
            for right in encoding.cases(other, self.ontology)
        )

    def _cases_in_order(self, operator: str, one: Term, other: Term) -> Expression:
        if one.shape.kind != other.shape.kind:
            return FALSE
        if one.shape.kind == IRI:
            return f.COMPARISONS[operator](f.COLLATE_C(encoding.spell(one)), encoding.spell(other))
        return literals.in_order(operator, one, other, self.db)

    def _encoded_constant(self, term: Term, fixed: Term) -> Expression:
        readings = [fixed]
        if fixed.shape.kind == VALUE:
            readings = [
                literals.adapt(fixed, member, self.db) for member in sorted(term.shape.within)
            ]
        elif fixed.shape.kind == IRI:
            templates = (member for member in sorted(term.shape.within) if member.kind == IRI)
            readings *= any(self._slots_for(fixed, shape) is not None for shape in templates)
        return any_of(
            f.EQUALS(term.slots[0], encoding.encode(reading, self.ontology))
            for reading in readings
            if shapes.overlap(term.shape, reading.shape)
        )

    def _equal_as_shapes(self, one: Term, other: Term) -> Expression:
        a, b = one.shape, other.shape
        if not shapes.overlap(a, b):
            return FALSE
        if a.kind == b.kind == VALUE:
            return literals.equal(one, other)
        if a.kind == b.kind and a.parts == b.parts:
            if a.sorts == b.sorts:
                return all_of(map(f.EQUALS, one.slots, other.slots))
            if len(a.sorts) == 1:
                return f.EQUALS(
                    *map(encoding.lexical, (*one.slots, *other.slots), (*a.sorts, *b.sorts))
                )
        if a.kind == b.kind:
            return f.EQUALS(encoding.spell(one), encoding.spell(other))
        coded, plain = (one, other) if a.kind == ANY else (other, one)
        encoded = f.EQUALS(*(encoding.encode(term, self.ontology) for term in (plain, coded)))
        if coded.shape.kind == ANY and plain.shape.kind != NODE:
            slot = encoding.between(coded.slots[0], plain.shape, encoding.tag(plain.shape))
            return f.LINK(f.EQUALS(plain.slots[0], slot), encoded) if slot else encoded
        return encoded

    def _slots_for(self, individual: Term, shape: Shape) -> tuple[Expression, ...] | None:
        """Return the slots that make a template spell an individual's IRI, if there are any."""
        if isinstance(individual.constant, Bound):
            return _bound_slots(individual.constant, shape)
        assert isinstance(individual.constant, Individual)
        iri = individual.constant.iri
        match = iri.startswith(shape.parts[0]) and re.match(templates.regex_of(shape), iri)
        pieces = zip(match.groups(), shape.sorts, strict=True) if match else ()
        slots = [literals.slot_spelt(piece, sort, self.db) for piece, sort in pieces]
        return tuple(filter(None, slots)) if match and None not in slots else None


def _bound_slots(bound: Bound, shape: Shape) -> tuple[Expression, ...] | None:
    assert isinstance(bound.value, Individual)
    binder, iri, start = bound.binder, bound.text, shape.parts[0]
    if not bound.value.iri.startswith(start):
        binder.decide(f.STARTS_WITH(iri, text(start)), verdict=False)
        return None
    if slot := encoding.between(iri, shape):
        slots, fits = [slot], is_present(slot)
    else:
        pieces = f.REGEXP_MATCH(iri, text(templates.regex_of(shape)))
        slots = [
            literals.slot_read(f.element("text")(pieces, integer(number)), sort)
            for number, sort in enumerate(shape.sorts, 1)
        ]
        fits = f.EQUALS(encoding.spell(Term(shape, tuple(slots))), iri)
    return tuple(map(binder.bind, slots)) if binder.decide(fits) else None


def are_same(one: Constant | Bound | None, other: Constant | Bound | None) -> bool:
    """Tell whether two constants are one individual, or literals that are spelt the same."""
    if not isinstance(one, Bound):
        one, other = other, one
    if not isinstance(one, Bound) or one is other:
        return one == other
    value = other.value if isinstance(other, Bound) else other
    if isinstance(one.value, Literal) and isinstance(value, Literal):
        spelling, is_alike = value.text, one.value.datatype == value.datatype
    elif isinstance(one.value, Individual) and isinstance(value, Individual):
        spelling, is_alike = value.iri, (one.node is None) == (value.node is None)
    else:
        return False
    theirs = other.text if isinstance(other, Bound) else text(spelling)
    return is_alike and one.binder.decide(f.EQUALS(one.text, theirs))


def pinned(fixed: Constant | Term) -> Constant | Term:
    """Return a parameter as the constant that it is, for what cannot be decided when SQL runs."""
    is_bound = isinstance(fixed, Term) and isinstance(fixed.constant, Bound)
    return fixed.constant.pin() if is_bound else fixed  # type: ignore[union-attr]


def _names(value: Term, individual: Term, ontology: Ontology) -> Expression:
    """Return when a text or an integer is one of an individual's names."""
    if isinstance(bound := individual.constant, Bound) and bound.node is not None:
        names = f.NAMES_OF(f.array_of("int4")(bound.node), text(ontology.name))
        return among_names(value, bound.binder.bind(names))
    own: Iterable[str] = sorted(getattr(individual.constant, "names", ()))
    options = list(map(text, own))
    if value.shape.sorts[0] in INTEGERS:
        options = list(map(integer, _integers_among(own)))
    return f.IN(value.slots[0], *options) if options else FALSE


def _integers_among(names: Iterable[str]) -> list[int]:
    return [int(name) for name in names if _INTEGER.fullmatch(name) and abs(int(name)) < 2**63]


def among_listed_names(value: Term, names: Iterable[str]) -> Expression:
    """Return when a value is one of some names, or as a jsonb holds one."""
    if naming.has_several(value):
        return f.OVERLAPS(f.NAMES_IN(*value.slots), texts(sorted(names)))
    is_integer = value.shape.sorts[0] in INTEGERS
    listed = integers(_integers_among(names), "int8") if is_integer else texts(sorted(names))
    return f.IN_ARRAY(value.slots[0], listed)


def among_names(value: Term, names: Expression) -> Expression:
    """The same for an array of names, which is computed once."""
    if naming.has_several(value):
        return f.OVERLAPS(f.NAMES_IN(*value.slots), subquery(Select((names,))))
    if value.shape.sorts[0] in INTEGERS:
        numbers = Select((f.INTEGER_IN(f.unnest("text")(names), text(""), text("")),))
        return f.IN_ARRAY(value.slots[0], f.array_of_query("int8")(subquery(numbers)))
    return f.IN_ARRAY(value.slots[0], f.cast_to("text[]")(subquery(Select((names,)))))
