"""What an SQL expression stands for.

A *term* is a few SQL expressions, its *slots*, and a *shape* that says how to read them:
`patient/7` is the slot `p.id` in the shape `patient/{int8}`. Terms of one shape are compared slot
by slot, in their own SQL types. Terms whose shapes do not overlap are never equal, and their join
is dropped.
"""

import re
import string
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from pgont import datatypes
from pgont.answering.terms.parameters import Bound
from pgont.model.logic import Constant
from pgont.relational.expressions import INTEGERS, Expression

VALUE, IRI, BLANK, UNKNOWN, NODE, ANY = "value", "iri", "blank", "unknown", "node", "any"
#: Before a template's sort: the slot's text is made IRI-safe.
ESCAPED = "%"
_UNRESERVED = frozenset(string.ascii_letters + string.digits + "-._~")


class Shape(NamedTuple):
    """How to read a term's slots, whose SQL types are its *sorts*.

    - `value`: one slot, with a datatype.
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


def narrow(shapes: Iterable[Shape], others: Iterable[Shape]) -> frozenset[Shape]:
    """Return those of the shapes that overlap one of the others."""
    candidates = tuple(others)
    return frozenset(s for s in shapes if any(overlap(s, other) for other in candidates))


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
        return one.family == other.family
    return _can_spell_the_same(_pattern(one), _pattern(other))


def is_injective(shape: Shape) -> bool:
    """Tell whether a template's text gives its slots back."""
    loose = [i for i, sort in enumerate(shape.sorts) if _characters(sort) is None]
    for i, between in enumerate(shape.parts[1:-1]):
        # A part can be found from the left up to the first slot of free text, and from the right.
        beside = shape.sorts[i + 1] if loose and i >= loose[0] else shape.sorts[i]
        allowed = _characters(beside)
        if allowed is None or all(_holds(allowed, character) for character in between):
            return beside in INTEGERS and between == "-" and not loose
    return True


def regex_of(shape: Shape, before: str = "") -> str:
    """Return a regular expression, for Python and SQL alike, that captures a template's slots."""

    def fixed(text: str) -> str:
        return re.sub(r"[^\w\x80-\U0010ffff]", r"\\\g<0>", text)

    def slot(sort: str) -> str:
        if (allowed := _characters(sort)) is None or sort in INTEGERS:
            return ".*" if allowed is None else "-?[0-9]+"
        others = (chr(code) for code in range(1, 128) if chr(code) not in allowed)
        if "%" in allowed:
            return "[^" + "".join(f"\\u{ord(character):04x}" for character in others) + "]*"
        return f"[{fixed(''.join(sorted(allowed)))}]*"

    pieces = zip(shape.sorts, shape.parts[1:], strict=True)
    rest = "".join(f"({slot(sort)}){fixed(part)}" for sort, part in pieces)
    return f"(?s)^{fixed(before + shape.parts[0])}{rest}\\Z"


def _characters(sort: str) -> frozenset[str] | None:
    """Return the ASCII characters that a slot can spell, or None for any."""
    if sort in INTEGERS:
        return frozenset("-" + string.digits)
    if sort.startswith(ESCAPED):
        return _UNRESERVED | {"%"}
    return frozenset("-" + string.hexdigits) if sort in ("uuid", "date") else None


def _holds(allowed: frozenset[str] | None, character: str) -> bool:
    return allowed is None or character in allowed or ("%" in allowed and not character.isascii())


_Pattern = list[str | frozenset[str] | None]


def _pattern(shape: Shape) -> _Pattern:
    pattern: _Pattern = [*shape.parts[0]]
    for sort, part in zip(shape.sorts, shape.parts[1:], strict=True):
        pattern += [_characters(sort), *part]
    return pattern


def _can_spell_the_same(one: _Pattern, other: _Pattern) -> bool:
    """Walk two patterns side by side. A slot matches any run of its characters."""
    seen, places = set(), [(0, 0)]
    while places:
        place = i, j = places.pop()
        if place in seen:
            continue
        seen.add(place)
        left = one[i] if i < len(one) else ""
        right = other[j] if j < len(other) else ""
        if isinstance(left, str) and isinstance(right, str):
            if left == right == "":
                return True
            places += [(i + 1, j + 1)] if left == right else []
        if not isinstance(left, str):
            places.append((i + 1, j))
            if isinstance(right, str) and right and _holds(left, right):
                places.append((i, j + 1))
        if not isinstance(right, str):
            places.append((i, j + 1))
            if isinstance(left, str) and left and _holds(right, left):
                places.append((i + 1, j))
    return False
