"""Axioms without data: values become unnamed objects, and data ranges their classes.

Konclude misjudges many datatypes, and does not count values, so it is shown none. There is a class
for each cell of values and for each literal.

Models without nominals can be copied, so there is a spare object for every value. With nominals,
what the ontology says of everything is said of `OBJECT`, which all its own entities stay within.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pgont.formats import grammar
from pgont.model.axioms import Axiom, Expression
from pgont.model.vocabulary import LITERAL, NOTHING, THING
from pgont.reasoner.dl import cells
from pgont.reasoner.locality import Locality
from pgont.reasoner.signature import signature

#: Our own names have a blank, which no IRI has.
OBJECT = "an object"
_ANY_VALUE = "has value"
_ON_CLASSES = ("EquivalentClasses", "DisjointClasses")


def without_data(axioms: Sequence[Axiom]) -> list[Axiom]:
    """Return axioms with the same hierarchy. All data ranges must be decided."""
    values = _Values()
    restated = [values.restate("X", axiom) for axiom in axioms]
    if not values.roles:
        return list(axioms)
    if values.has_nominals:
        restated = [*map(_relativised, restated), *_closure(axioms)]
    return [*restated, *values.axioms()]


def _relativised(axiom: Axiom) -> Axiom:
    """Keep an axiom from saying anything of what has no class and no object property."""
    is_local = Locality((), top=False).is_local

    def within(expression: Expression) -> Expression:
        if is_local(("SubClassOf", expression, NOTHING)):
            return expression
        return OBJECT if expression == THING else ("ObjectIntersectionOf", OBJECT, expression)

    match axiom:
        case ("SubClassOf", below, above):
            return "SubClassOf", within(below), above
        case ("ReflexiveObjectProperty", role):
            return "SubClassOf", OBJECT, ("ObjectHasSelf", role)
    return (axiom[0], *map(within, axiom[1:])) if axiom[0] in _ON_CLASSES else axiom


def _closure(axioms: Sequence[Axiom]) -> Iterator[Axiom]:
    for kind, iri in dict.fromkeys(entity for axiom in axioms for entity in signature(axiom)):
        if kind == "Class" and iri not in (THING, NOTHING):
            yield "SubClassOf", iri, OBJECT
        elif kind == "NamedIndividual":
            yield "ClassAssertion", OBJECT, iri
        elif kind == "ObjectProperty":
            yield "ObjectPropertyDomain", iri, OBJECT
            yield "ObjectPropertyRange", iri, OBJECT


class _Literal(NamedTuple):
    name: str
    spelling: Expression


class _Values:
    """Gives data ranges their classes, and then says how those are related."""

    def __init__(self) -> None:
        self.roles: dict[str, None] = {}
        self._atoms: dict[Expression, str] = {}
        self._literals: dict[tuple[str, str], _Literal] = {}
        #: The literals that more is said of than that an individual has them.
        self._tested: set[str] = set()
        #: As many values as one object can be made to have.
        self._enough = 0
        self._is_counted = self._is_disjoint = self.has_nominals = False

    def restate(self, sort: str, part: Any) -> Any:
        """Return a construct with classes in place of its data ranges."""
        if sort == "D":
            self.roles[role := f"data {part}"] = None
            return role
        if sort in "RL":
            return self._class_of(part)
        if isinstance(part, str | int):
            return part
        if part[0] == "DataPropertyAssertion":
            value = ("ObjectSomeValuesFrom", self.restate("D", part[1]), self._literal(part[3]))
            self._enough += 1
            return "ClassAssertion", value, part[2]
        name, *parts = part
        if name.startswith("Data"):
            count = parts[0] if name.endswith("Cardinality") else 0
            self._enough += count + 1
            self._is_counted |= count > name.startswith("DataMin")
        self._is_disjoint |= name == "DisjointDataProperties"
        self.has_nominals |= name in ("ObjectOneOf", "ObjectHasValue")
        restated = map(self.restate, grammar.sorts(name, len(parts)), parts)
        return (
            name.replace("DataHasValue", "DataSomeValuesFrom").replace("Data", "Object"),
            *restated,
        )

    def _class_of(self, data_range: Expression) -> Expression:
        match data_range:
            case ("Literal", *_):
                self._tested.add(name := self._literal(data_range))
                return name
            case str() | ("DatatypeRestriction", *_):
                if data_range == LITERAL:
                    return THING
                return self._atoms.setdefault(data_range, f"range {len(self._atoms)}")
        name = data_range[0].replace("OneOf", "UnionOf").replace("Data", "Object")
        return (name, *map(self._class_of, data_range[1:]))

    def _literal(self, literal: Expression) -> str:
        value = cells.value_of(literal)
        new = _Literal(f"value {len(self._literals)}", literal)
        return self._literals.setdefault((value.space, value.canonical), new).name

    def axioms(self) -> Iterator[Axiom]:
        """Yield what holds of the classes of all that was restated."""
        atoms = list(self._atoms)
        members = defaultdict(list)
        for name, spelling in self._literals.values():
            members[cells.cell_of(atoms, cells.value_of(spelling))].append(name)
        sizes = cells.sizes(atoms)
        names = {cell: f"cell {n}" for n, cell in enumerate(sorted({*sizes, *members}))}
        yield from _apart(list(names.values()), "cell")
        for place, atom in enumerate(self._atoms.values()):
            inside = [name for cell, name in names.items() if cell[place]]
            yield "EquivalentClasses", atom, ("ObjectUnionOf", *inside)
        for cell, name in names.items():
            yield from (("SubClassOf", member, name) for member in members[cell])
            yield from _apart(members[cell], "value")
            yield from self._limits(name, members[cell], sizes[cell] - len(members[cell]))
        if self._is_counted or self._is_disjoint:
            yield from (("SubObjectPropertyOf", role, _ANY_VALUE) for role in self.roles)

    def _limits(self, cell: str, named: list[str], others: int) -> Iterator[Axiom]:
        """Two objects may stand for one value. That only matters where values are counted."""

        def at_most(count: int, filler: Expression) -> Axiom:
            limit = ("ObjectMaxCardinality", count, _ANY_VALUE, filler)
            return "ObjectPropertyDomain", _ANY_VALUE, limit

        if others <= 0:
            yield "SubClassOf", cell, ("ObjectUnionOf", *named)
        if self._is_counted or self._is_disjoint:
            is_tight = others < self._enough
            if is_tight and others > 0:
                unnamed = ("ObjectComplementOf", ("ObjectUnionOf", *named))
                yield at_most(others, ("ObjectIntersectionOf", cell, unnamed) if named else cell)
            for name in named:
                if is_tight or self._is_disjoint or name in self._tested:
                    yield at_most(1, name)


def _apart(classes: list[str], kind: str) -> Iterator[Axiom]:
    """Make classes disjoint by giving each a number in binary, as pairs would be too many."""
    for digit in range((len(classes) - 1).bit_length() if classes else 0):
        bit = f"{kind} digit {digit}"
        for number, name in enumerate(classes):
            yield "SubClassOf", name, bit if number >> digit & 1 else ("ObjectComplementOf", bit)
