"""What an SQL expression stands for.

A *term* is a few SQL expressions, its *slots*, and a *shape* that says how to read them:
`patient/7` is the slot `p.id` in the shape `patient/{int8}`. Terms of one shape are compared slot
by slot, in their own SQL types. Terms whose shapes do not overlap are never equal, and their join
is dropped.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from pgont import datatypes
from pgont.answering.terms import templates
from pgont.answering.terms.parameters import Bound
from pgont.datatypes import table
from pgont.model.logic import Constant
from pgont.model.vocabulary import RDF
from pgont.relational.expressions import INTEGERS, Expression

VALUE, IRI, BLANK, UNKNOWN, NODE, ANY = "value", "iri", "blank", "unknown", "node", "any"
#: So few shapes are compared one by one.
_FEW = 8


class Shape(NamedTuple):
    """How to read a term's slots, whose SQL types are its *sorts*.

    - `value`: one slot, with a datatype. An *open* one has its datatype in a second slot.
    - `iri`, `blank`, `unknown`: text, with each slot between two of the parts.
    - `node`: one of the ontology's terms, by its node.
    - `any`: one text slot that encodes a term of any of the shapes `within`; see `encoding`.
    """

    kind: str
    sorts: tuple[str, ...]
    parts: tuple[str, ...] = ()
    datatype: str = ""
    #: Whether an IRI of this shape can be one of the ontology's individuals.
    shared: bool = False
    within: frozenset["Shape"] = frozenset()

    @property
    def family(self) -> str:
        """What a value has in common with all that it can be compared to."""
        return datatypes.family_of(self.datatype)

    @property
    def is_open(self) -> bool:
        """Whether it holds literals that differ in their datatype, or in their language."""
        return self.kind == VALUE and len(self.sorts) == 2

    @property
    def rdf_datatype(self) -> str:
        """The datatype that RDF gives a value."""
        if self.datatype.startswith("@"):
            return RDF + "langString"
        return table.IN_RDF.get(self.datatype, self.datatype.removesuffix(table.ILL_TYPED))


class Term(NamedTuple):
    """SQL expressions, and how to read them."""

    shape: Shape
    slots: tuple[Expression, ...]
    #: Set if it is the same in every row, and never NULL.
    constant: Constant | Bound | None = None
    #: For a node: the value that names it.
    name: "Term | None" = None


NODE_SHAPE = Shape(NODE, ("int4",))
#: The unknown individuals that the chase makes.
NULL_SHAPE = Shape(UNKNOWN, ("text",), ("n", ""))
WHOLE_IRI = Shape(IRI, ("text",), ("", ""), shared=True)
#: An IRI that is none of the ontology's terms.
OTHER_IRI = WHOLE_IRI._replace(shared=False)
WHOLE_BLANK = Shape(BLANK, ("text",), ("", ""))
OPEN_LANGUAGE = Shape(VALUE, ("text", "text"), datatype="@*")
#: It holds only datatypes of which nothing is known.
OPEN_DATATYPE = Shape(VALUE, ("text", "text"), datatype="urn:open")


def value_shape(sort: str, datatype: str | None = None) -> Shape:
    """Return the shape of the values of an SQL type."""
    return Shape(VALUE, (sort,), datatype=datatype or datatypes.of_sort(sort))


def value_term(slot: Expression, datatype: str | None = None) -> Term:
    """Return an expression, whose type is one of the sorts, as a literal."""
    return Term(value_shape(slot.type, datatype), (slot,))


def node_term(node: Expression) -> Term:
    """Return the term of the ontology that has a node."""
    return Term(NODE_SHAPE, (node,))


def members(shape: Shape) -> frozenset[Shape]:
    """Return the plain shapes that a term of this shape can have."""
    return shape.within if shape.kind == ANY else frozenset((shape,))


def any_of(shapes: Iterable[Shape]) -> Shape:
    """Return the encoded shape that holds them all."""
    return Shape(ANY, ("text",), within=frozenset().union(*map(members, shapes)))


def common(shapes: Iterable[Shape]) -> Shape:
    """Return the plainest shape that holds them all."""
    distinct = set(shapes)
    if len(distinct) == 1:
        return distinct.pop()
    if distinct and distinct <= set(map(value_shape, INTEGERS)):
        return max(distinct)
    return any_of(distinct)


@lru_cache(maxsize=50_000)
def overlap(one: Shape, other: Shape) -> bool:
    """Tell whether terms of the two shapes can be equal."""
    if ANY in (one.kind, other.kind):
        return bool(narrow(members(one), members(other)))
    if one == other:
        return True
    if one.kind != other.kind:
        return NODE in (one.kind, other.kind) and (one.shared or other.shared)
    if one.kind == VALUE:
        return one.family == other.family or covers(one, other) or covers(other, one)
    return templates.can_spell_the_same(one, other)


def covers(wide: Shape, shape: Shape) -> bool:
    """Tell whether an open shape can hold the literals of another."""
    if not wide.is_open or shape.kind != VALUE:
        return False
    if wide == OPEN_LANGUAGE or shape.datatype.startswith("@"):
        return wide.datatype[0] == shape.datatype[0]
    return shape.sorts[0] == "text" and shape.rdf_datatype not in table.KNOWN


def _start(shape: Shape) -> str:
    """Two plain shapes overlap only if this starts the same, or one is a node."""
    return f"{shape.kind} {shape.family + ' ' if shape.kind == VALUE else ''.join(shape.parts[:1])}"


class Overlaps:
    """Some shapes, filed by how their terms start."""

    def __init__(self, shapes: Iterable[Shape]) -> None:
        self._shapes = list(dict.fromkeys(shapes))
        self._filed: dict[str, list[Shape]] = defaultdict(list)
        self._shared: list[Shape] = []
        for shape in self._shapes if len(self._shapes) > _FEW else ():
            for member in members(shape):
                self._filed[_start(member)].append(shape)
                self._shared += [shape] * (member.shared or member.kind == NODE)
        self._starts = sorted(self._filed)
        self._lengths = sorted(set(map(len, self._starts)))

    def of(self, shape: Shape) -> list[Shape]:
        """Return those that overlap a shape."""
        near = self._shapes if not self._filed else dict.fromkeys(self._near(shape))
        return [other for other in near if overlap(shape, other)]

    def _near(self, shape: Shape) -> Iterator[Shape]:
        for member in sorted(members(shape)):
            start = _start(member)
            later = range(bisect_left(self._starts, start), len(self._starts))
            longer = takewhile(lambda s: s.startswith(start), map(self._starts.__getitem__, later))  # noqa: B023
            for other in (*(start[:length] for length in self._lengths), *longer):
                yield from self._filed.get(other, ())
            yield from self._shared if member.shared or member.kind == NODE else ()


def narrow(shapes: Iterable[Shape], others: Iterable[Shape]) -> frozenset[Shape]:
    """Return those of the shapes that overlap one of the others."""
    ours, theirs = frozenset(shapes), frozenset(others)
    if min(len(rest := ours - theirs), len(theirs)) <= _FEW:
        return ours - {shape for shape in rest if not any(overlap(shape, o) for o in theirs)}
    index = Overlaps(theirs)
    return ours - {shape for shape in rest if not index.of(shape)}


def any_overlap(signatures: Iterable[tuple[Shape, ...]]) -> bool:
    """Tell whether two rows of terms, each with the shapes of a signature, can be equal."""
    rows = list(signatures)
    if len(rows) < 2 or not rows[0]:
        return len(rows) > 1
    column = max(range(len(rows[0])), key=lambda place: len({row[place] for row in rows}))
    places: dict[Shape, list[int]] = defaultdict(list)
    for place, row in enumerate(rows):
        places[row[column]].append(place)
    index = Overlaps(places)
    return any(
        other < place and all(map(overlap, row, rows[other]))
        for place, row in enumerate(rows)
        for shape in index.of(row[column])
        for other in places[shape]
    )
