"""The *cells* that some data ranges cut all values into. No range tells a cell's members apart."""

import math
import struct
from base64 import b64decode
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias
from xml.etree.ElementTree import ParseError, canonicalize

from pgont.datatypes import Value, data_ranges, table
from pgont.datatypes.numbers import Float, Integer
from pgont.model.axioms import Expression as Range
from pgont.model.vocabulary import LITERAL, OWL, RDF, XSD

#: Stands for infinitely many.
_MANY = 10**30
_LONGEST = 10_000
_BOUNDS = {XSD + side + kind for side in ("min", "max") for kind in ("Inclusive", "Exclusive")}
_LENGTHS = {XSD + "length", XSD + "minLength", XSD + "maxLength"}
_IN_OWL = {datatype.iri: datatype for datatype in table.IN_OWL}
#: The datatypes of OWL 2 that the table does not interpret, each with a way to its canonical form.
_OPAQUE: dict[str, Callable[[str], str]] = {
    XSD + "base64Binary": lambda text: b64decode("".join(text.split()), validate=True).hex(),
    RDF + "XMLLiteral": lambda text: canonicalize(f"<x>{text}</x>", with_comments=True),
}
_REAL, _PLAIN, _MOMENT = table.DECIMAL.space, table.PLAIN.space, table.DATE_TIME.space
_ORDERED = (_REAL, _MOMENT, table.DOUBLE.space, table.FLOAT.space)
#: Stands for the language of a number that is not rational.
_IRRATIONAL = "irrational"

#: Whether each of the ranges holds the cell.
Cell: TypeAlias = tuple[bool, ...]
#: One of several values that lie in the same ranges, and how many they are.
_Sample: TypeAlias = tuple[Value, int]


def parts(data_range: Range) -> Iterator[Range]:
    """Yield the datatypes, restrictions and literals that a range is made of."""
    if isinstance(data_range, str) or data_range[0] in ("DatatypeRestriction", "Literal"):
        yield data_range
    else:
        for part in data_range[1:]:
            yield from parts(part)


def value_of(literal: Range) -> Value:
    """Interpret a literal."""
    text, tag = literal[1], literal[2]
    try:
        return Value(tag, _OPAQUE[tag](text)) if tag in _OPAQUE else table.value_of(text, tag)
    except (ValueError, ParseError):
        return Value(tag + table.ILL_TYPED, text)


def is_decided(part: Range) -> bool:
    """Tell whether it is known which values one of the `parts` holds, and how many."""
    if isinstance(part, str):
        return part == LITERAL or part in _IN_OWL or part in _OPAQUE
    if part[0] == "Literal":
        return value_of(part).space in (*table.OWL_SPACES, *_OPAQUE)
    return part[1] in _IN_OWL and all(
        _is_decided_facet(_IN_OWL[part[1]].space, facet, value_of(bound))
        for facet, bound in zip(part[2::2], part[3::2], strict=True)
    )


def _is_decided_facet(space: str, facet: str, bound: Value) -> bool:
    if facet in _LENGTHS:
        is_length = bound.space == _REAL and bound.content in range(_LONGEST)
        return space == _PLAIN and is_length
    return facet in _BOUNDS and space == bound.space and space in _ORDERED


def sizes(atoms: list[Range]) -> Counter[Cell]:
    """Return the cells of decided datatypes and restrictions, with how many members each has."""
    counts: Counter[Cell] = Counter()
    for value, size in _samples(atoms):
        counts[cell_of(atoms, value)] += size
    return counts


def cell_of(atoms: list[Range], value: Value) -> Cell:
    """Return the cell that a value is in."""
    if value.space == _REAL and value.language == _IRRATIONAL:
        reals = (LITERAL, OWL + "real")
        return tuple(_base(a) in reals and bool(data_ranges.contains(a, value)) for a in atoms)
    return tuple(bool(data_ranges.contains(atom, value)) for atom in atoms)


def _base(atom: Range) -> str:
    return atom if isinstance(atom, str) else str(atom[1])


def _samples(atoms: list[Range]) -> Iterator[_Sample]:
    """Yield samples that stand for every value once. Too high a count is harmless."""
    bounds: defaultdict[str, list[Any]] = defaultdict(list)
    for atom in atoms:
        if (datatype := _IN_OWL.get(_base(atom))) is None:
            continue
        if isinstance(datatype, Integer):
            bounds[_REAL] += filter(math.isfinite, (datatype.least, datatype.most))
        if not isinstance(atom, str):
            bounds[datatype.space] += (value_of(each).content for each in atom[3::2])
    yield from _reals(bounds[_REAL])
    yield from _floats(table.DOUBLE, "<d", bounds[table.DOUBLE.space])
    yield from _floats(table.FLOAT, "<f", bounds[table.FLOAT.space])
    yield from _moments(bounds[_MOMENT])
    yield from _strings(bounds[_PLAIN])
    yield table.value_of("true", table.BOOLEAN), 2
    for other in (XSD + "anyURI", XSD + "hexBinary", *_OPAQUE):
        yield table.value_of("", other), _MANY


def _value(space: str, content: Any, language: str = "") -> Value:
    return Value(space, content, language, table.KNOWN[space])


def _reals(bounds: list[Any]) -> Iterator[_Sample]:
    points = sorted({0, *bounds})
    yield from ((_value(_REAL, point), 1) for point in points)
    for low, high in pairwise((points[0] - _MANY - 1, *points, points[-1] + _MANY + 1)):
        whole = math.floor(low) + 1
        if whole < high:
            yield _value(_REAL, whole), math.ceil(high) - whole
        # A step so short that two of them stay inside, and short of the next integer.
        step = Fraction(1, 2 ** math.ceil(4 / Fraction(min(high, whole) - low)).bit_length())
        decimal = (low // step + 1) * step
        yield _value(_REAL, decimal), _MANY
        yield _value(_REAL, decimal + step / 3), _MANY
        yield _value(_REAL, decimal, _IRRATIONAL), _MANY


def _floats(datatype: Float, layout: str, bounds: list[float]) -> Iterator[_Sample]:
    """Floats of one sign are in the order of their bits."""

    def rank(number: float) -> int:
        bits = int.from_bytes(struct.pack(layout, abs(number)), "little")
        return -bits if number < 0 else bits

    def ranked(place: int) -> Value:
        (number,) = struct.unpack(layout, abs(place).to_bytes(struct.calcsize(layout), "little"))
        return table.value_of(repr(math.copysign(number, place)), datatype.iri)

    yield _value(datatype.space, math.nan), 1
    points = sorted({rank(n) for n in (-math.inf, 0.0, math.inf, *bounds) if not math.isnan(n)})
    # There are two zeros.
    yield from ((ranked(point), 1 if point else 2) for point in points)
    yield from ((ranked(a + 1), b - a - 1) for a, b in pairwise(points) if b > a + 1)


def _moments(bounds: list[tuple[int, bool]]) -> Iterator[_Sample]:
    points = sorted({0, *(instant for instant, _ in bounds)})
    gaps = [points[0] - 1, *(point + Fraction(1, 2) for point in points)]
    for instant in gaps:
        yield from ((_value(_MOMENT, (instant, zoned)), _MANY) for zoned in (False, True))
    for instant in points:
        yield _value(_MOMENT, (instant, False)), 1
        # To OWL, an instant is another value in each zone: every minute up to 14 hours each way.
        yield _value(_MOMENT, (instant, True)), 2 * 14 * 60 + 1


def _strings(lengths: list[Any]) -> Iterator[_Sample]:
    yield _value(_PLAIN, ""), 1
    yield _value(_PLAIN, "", "en"), _MANY
    for length in {1, *(int(n) + more for n in lengths for more in (0, 1))} - {0}:
        # One for each of the string types, which lie inside one another.
        tag = ("a-" * length)[: length - 1] + "a"
        for text in (*(letter * length for letter in "\t !1:_"), tag):
            yield _value(_PLAIN, text), _MANY
        yield _value(_PLAIN, tag, "en"), _MANY
