"""Finding the bridges that put a class under two disjoint ones, from the stated hierarchy alone.

That is how most bad matches show, and it needs no reasoner. Each class carries two sets of bits:
the classes of disjointness axioms that it is under, and those that it must not be under.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from pgont.model.axioms import Axiom, Expression

#: Further disjoint classes are left to the reasoner, so that the sets stay small.
_BITS = 2_048


def clashing(
    axioms: Sequence[Axiom], bridges: Iterable[Axiom], empty: Collection[str]
) -> set[Axiom]:
    """Admit the bridges in order, and return those that would empty a class that is not `empty`."""
    hierarchy = _Hierarchy(empty)
    for axiom in axioms:
        for below, above in _inclusions(axiom):
            hierarchy.children[above].append(below)
    bits: dict[str, int] = {}
    for axiom in axioms:
        if axiom[0] == "DisjointClasses" and len(bits) < _BITS:
            named = (each for each in axiom[1:] if isinstance(each, str))
            group = {iri: bits.setdefault(iri, len(bits)) for iri in named}
            group = {iri: 1 << place for iri, place in group.items() if place < _BITS}
            whole = sum(group.values())
            for iri, bit in group.items():
                hierarchy.mark(iri, bit | (whole ^ bit) << _BITS, {})
    return {bridge for bridge in bridges if not hierarchy.admit(list(_inclusions(bridge)))}


class _Hierarchy:
    def __init__(self, empty: Collection[str]) -> None:
        self.children: defaultdict[str, list[str]] = defaultdict(list)
        self._empty = empty
        self._marks: dict[str, int] = {}

    def admit(self, inclusions: list[tuple[str, str]]) -> bool:
        """Add inclusions, unless they empty a class."""
        for below, above in inclusions:
            self.children[above].append(below)
        former: dict[str, int] = {}
        for below, above in inclusions:
            self.mark(below, self._marks.get(above, 0), former)
        marks = (self._marks[iri] for iri in former if iri not in self._empty)
        if not any(each & each >> _BITS for each in marks):
            return True
        self._marks.update(former)
        for _, above in inclusions:
            self.children[above].pop()
        return False

    def mark(self, start: str, marks: int, former: dict[str, int]) -> None:
        """Hand marks down from a class, and note what each class that gains some had at first."""
        pending = [start]
        while pending:
            iri = pending.pop()
            old = self._marks.get(iri, 0)
            if (new := old | marks) != old:
                former.setdefault(iri, old)
                self._marks[iri] = new
                pending += self.children.get(iri, ())


def _inclusions(axiom: Axiom) -> Iterator[tuple[str, str]]:
    """Yield the pairs of a named class and one that the axiom puts over it."""
    if axiom[0] in ("SubClassOf", "EquivalentClasses"):
        for below in axiom[1:2] if axiom[0] == "SubClassOf" else axiom[1:]:
            if isinstance(below, str):
                overs = (iri for each in axiom[1:] for iri in _conjuncts(each))
                yield from ((below, above) for above in overs if above != below)


def _conjuncts(expression: Expression) -> Iterator[str]:
    if isinstance(expression, str):
        yield expression
    elif expression[0] == "ObjectIntersectionOf":
        for part in expression[1:]:
            yield from _conjuncts(part)
