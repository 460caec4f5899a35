"""The SQL conditions under which two terms are equal, or in order."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from pgont.answering import constants, encoding, shapes
from pgont.answering.shapes import ANY, INTEGERS, IRI, NUMBERS, VALUE, Term
from pgont.model.logic import Constant, Individual
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.quoting import literal


class Equal(NamedTuple):
    """Two expressions of one family of SQL types are equal."""

    left: str
    right: str


class Alike(Equal):
    """The same of two columns whose types differ at most in their width."""


class Link(NamedTuple):
    """Two ways to join an encoded term with a plain one. Each can use the indexes of one side."""

    decoded: str
    encoded: str
    #: The encoded term.
    coded: str


Condition: TypeAlias = Equal | Link | str
#: Conditions that must all hold, or None for what never does.
Conditions: TypeAlias = list[Condition] | None


def as_sql(conditions: Iterable[Condition]) -> str:
    """Write conditions as one."""
    pieces = [
        " = ".join(c) if isinstance(c, Equal) else c.encoded if isinstance(c, Link) else c
        for c in conditions
    ]
    return " AND ".join(pieces) or "true"


def either(options: Iterable[Conditions]) -> Conditions:
    """Return the condition that one of the options holds."""
    possible = [option for option in options if option is not None]
    if len(possible) <= 1 or [] in possible:
        return min(possible, key=len, default=None)
    return ["(" + " OR ".join(sorted(set(map(as_sql, possible)))) + ")"]


class Comparer:
    """Compares the terms of one ontology's queries."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self.ontology = ontology

    def term(self, constant: Constant) -> Term:
        """Return a constant as a term."""
        return constants.term_of(constant, self._db)

    def equal(self, one: Term, other: Term) -> Conditions:
        """Return when two terms are the same thing."""
        if one.constant is not None and other.constant is None:
            one, other = other, one
        if other.constant is not None:
            return self._equal_to_constant(one, other)
        return self._equal_as_shapes(one, other)

    def known(self, term: Term, *, blanks: bool = False) -> Conditions:
        """Return when a term is no unknown individual."""
        verdict = encoding.is_known(term, self.ontology, blanks=blanks)
        return [verdict] if isinstance(verdict, str) else [] if verdict else None

    def different(self, one: Term, other: Term) -> Conditions:
        """Return when two terms are not the same, whether or not they are known."""
        equal = self.equal(one, other)
        if equal is None:
            return []
        equal = [c for c in equal if not isinstance(c, Equal) or c.left != c.right]
        if len(equal) == 1 and isinstance(equal[0], Equal):
            return [" <> ".join(equal[0])]
        return [f"NOT ({as_sql(equal)})"] if equal else None

    def compare(self, operator: str, one: Term, other: Term) -> Conditions:
        """Return when a comparison other than `=` holds. It only does between known terms."""
        if operator == "!=":
            parts = self.known(one), self.known(other), self.different(one, other)
            return None if None in parts else [c for part in parts for c in part or ()]
        return either(
            self._in_order(operator, left, right)
            for left in encoding.cases(one, self.ontology)
            for right in encoding.cases(other, self.ontology)
        )

    def _in_order(self, operator: str, one: Term, other: Term) -> Conditions:
        one = constants.adapt(one, other.shape, self._db)
        other = constants.adapt(other, one.shape, self._db)
        if one.shape.kind != other.shape.kind:
            return None
        if one.shape.kind == IRI:
            return [f'{encoding.spell(one)} COLLATE "C" {operator} {encoding.spell(other)}']
        if one.shape.family != other.shape.family:
            return None
        return [f" {operator} ".join(_comparable(one, other))]

    def _equal_to_constant(self, term: Term, fixed: Term) -> Conditions:
        constant, shape = fixed.constant, term.shape
        if term.constant is not None and Individual in (type(constant), type(term.constant)):
            return [] if term.constant == constant else None
        if shape.kind == ANY:
            readings = {constants.adapt(fixed, member, self._db) for member in shape.within}
            return either(
                [Equal(term.slots[0], encoding.encode(reading, self.ontology))]
                for reading in readings
                if shapes.overlap(shape, reading.shape)
            )
        if not isinstance(constant, Individual):
            if term.constant == constant:
                return []
            return self._equal_as_shapes(term, constants.adapt(fixed, shape, self._db))
        if shape.kind == IRI:
            slots = constants.slots_for(constant.iri, shape, self._db)
            return None if slots is None else list(map(Equal, term.slots, slots))
        if term.name is not None:
            return named_among(term.name, constant.names)
        return self._equal_as_shapes(term, fixed)

    def _equal_as_shapes(self, one: Term, other: Term) -> Conditions:
        a, b = one.shape, other.shape
        if not shapes.overlap(a, b):
            return None
        if a.kind == b.kind == VALUE:
            return [Equal(*_comparable(one, other))]
        if a.kind == b.kind and a.parts == b.parts:
            if a.sorts == b.sorts:
                return list(map(Equal, one.slots, other.slots))
            if len(a.sorts) == 1:
                return [
                    Equal(*(encoding.lexical(t.slots[0], *t.shape.sorts) for t in (one, other)))
                ]
        if a.kind == b.kind:
            return [Equal(encoding.spell(one), encoding.spell(other))]
        encoded = Equal(encoding.encode(one, self.ontology), encoding.encode(other, self.ontology))
        coded, plain = (one, other) if a.kind == ANY else (other, one)
        if coded.shape.kind == ANY and (slot := encoding.decode(coded.slots[0], plain.shape)):
            return [Link(f"{plain.slots[0]} = {slot}", " = ".join(encoded), coded.slots[0])]
        return [encoded]


def named_among(value: Term, names: Iterable[str]) -> Conditions:
    """Return when a text or an integer is one of the names."""
    if value.shape.sorts[0] in INTEGERS:
        options = sorted(n for n in names if n.isascii() and n.isdigit() and n == str(int(n)))
    else:
        options = sorted(map(literal, names))
    return [f"{value.slots[0]} IN ({', '.join(options)})"] if options else None


def _comparable(one: Term, other: Term) -> tuple[str, str]:
    """Return two values of one family as expressions that SQL compares in the right way."""
    sorts = one.shape.sorts[0], other.shape.sorts[0]
    if sorts[0] == sorts[1]:
        return one.slots[0], other.slots[0]
    if set(sorts) <= set(NUMBERS):
        # As a double, the single 0.1 would not be 0.1.
        left, right = (
            f"ont._number({term.slots[0]})" if term.shape.sorts == ("float4",) else term.slots[0]
            for term in (one, other)
        )
        return left, right
    return encoding.spell(one), encoding.spell(other)
