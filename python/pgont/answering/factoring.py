"""Taking a table out of a union whose branches all join it in the same way.

    (well JOIN company) UNION ALL (rig JOIN company)   is   (well UNION ALL rig) JOIN company

The table is then read once, its key can merge it with the rest of the query, and the planner can
reach the union's tables by their indexes, which it cannot do through a join.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pgont.answering import shapes
from pgont.answering.branches import Branch, Item, Table, aliases_in, join, nest, tables_read
from pgont.answering.comparing import Alike, Comparer
from pgont.answering.shapes import Term
from pgont.model.logic import Variable

#: Stands for the shape of a column that is only joined on. Nothing converts or shows it.
_TIE = shapes.value_shape("text")


class _Parts(NamedTuple):
    """A branch cut in two. Both have a variable for each pair of columns that joins them."""

    #: The table, numbered 0, with its own terms and conditions.
    factor: Branch
    rest: Branch


def united(union: Sequence[Branch], comparer: Comparer) -> Branch | None:
    """Return one branch that gives the rows of several, whose variables have the same shapes."""
    for number, table in union[0].tables.items():
        parts = [part for branch in union if (part := _cut(branch, table, f" tie {number}"))]
        if len(parts) == len(union) and all(_same(parts[0].factor, p.factor) for p in parts):
            rest = united([part.rest for part in parts], comparer)
            joined = rest and join(parts[0].factor.fresh(), rest, comparer)
            return joined and joined.keeping(union[0].terms)
    return nest(union, union[0].terms, comparer.ontology)


def _cut(branch: Branch, table: Item, stem: str) -> _Parts | None:
    """Cut a table off, if only equations between columns of like types hold it to the others."""
    numbers = [number for number, item in branch.tables.items() if item == table]
    if not isinstance(table, Table) or len(numbers) != 1 or len(branch.tables) < 2:
        return None
    (number,) = numbers

    def is_across(sql: Iterable[str]) -> bool:
        return tables_read(sql) > {number}

    ties = {c for c in branch.conditions if isinstance(c, Alike) and is_across(c)}
    pairs = sorted(c if number in aliases_in(c.left) else c[::-1] for c in ties)
    conditions = branch.conditions - ties
    present = branch.present.difference(rest for _, rest in pairs)
    terms = {variable: branch.term(variable) for variable in branch.terms}
    if not ties or any(map(is_across, (*conditions, *present, *map(_slots, terms.values())))):
        return None

    def part(*, is_factor: bool) -> Branch:
        def belongs(sql: Iterable[str]) -> bool:
            return (number in tables_read(sql)) == is_factor

        own = {v: (term,) for v, term in terms.items() if belongs(_slots(term))}
        for place, pair in enumerate(pairs):
            own[Variable(f"{stem} {place}")] = (Term(_TIE, tuple(filter(belongs, pair))),)
        return Branch(
            {n: item for n, item in branch.tables.items() if (n == number) == is_factor},
            own,
            frozenset(filter(belongs, conditions)),
            frozenset(filter(belongs, present)),
            branch.origins,
        )

    return _Parts(part(is_factor=True).renamed({number: 0}), part(is_factor=False))


def _same(one: Branch, other: Branch) -> bool:
    return (one.terms, one.conditions, one.present) == (
        other.terms,
        other.conditions,
        other.present,
    )


def _slots(term: Term) -> tuple[str, ...]:
    return term.slots + (term.name.slots if term.name else ())
