"""Many conjunctions of classes as a few joins of unions: A ⊓ C or B ⊓ C is (A or B) ⊓ C."""

from collections import defaultdict
from collections.abc import Iterable

from pgont.answering.logic.atoms import Roots

_Product = frozenset[Roots]


def factored(conjunctions: Iterable[Iterable[int]]) -> list[tuple[Roots, ...]]:
    """Return products such that being in each union of some product is being in a conjunction."""
    products = {frozenset(frozenset((node,)) for node in nodes) for nodes in conjunctions}
    size = None
    while size != (size := len(products)):
        products = _merged(products)
    return sorted((tuple(sorted(product, key=sorted)) for product in products), key=_spelt)


def _merged(products: set[_Product]) -> set[_Product]:
    """Merge the products that differ in one factor, the largest groups first."""
    sharing: defaultdict[_Product, list[Roots]] = defaultdict(list)
    for product in products:
        for factor in product:
            sharing[product - {factor}].append(factor)
    left, merged = set(products), set()
    for rest in sorted(sharing, key=lambda rest: (-len(sharing[rest]), _spelt(rest))):
        if factors := [factor for factor in sharing[rest] if rest | {factor} in left]:
            left.difference_update(rest | {factor} for factor in factors)
            merged.add(rest | {frozenset[int]().union(*factors)})
    return merged


def _spelt(product: Iterable[Roots]) -> list[list[int]]:
    return sorted(map(sorted, product))
