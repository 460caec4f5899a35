"""What keys show: that no two rows of a query agree on some expressions."""

from collections import defaultdict
from collections.abc import Iterable

from pgont.relational.conditions import Conjunction, conjuncts
from pgont.relational.expressions import RETURNS_SET, Column, Expression, traits_of
from pgont.relational.relations import (
    Duplicates,
    Recursion,
    Relation,
    Select,
    Table,
    Union,
    columns,
    outputs_of,
)
from pgont.relational.substitution import over


def is_unique(select: Select, expressions: Iterable[Expression]) -> bool:
    """Tell whether no two rows of a select's join give the expressions the same values."""
    where = Conjunction(select.conditions)
    unsettled = dict(select.sources)
    fixed = set(map(where.representative, expressions))
    #: The sides of equations, by the sources that they read.
    sides: dict[int, list[Expression]] = defaultdict(list)
    for member in where.classes:
        for alias in member.reads:
            sides[alias].append(member)
        if member.reads.isdisjoint(unsettled):
            fixed.add(where.representative(member))

    def is_settled(alias: int) -> bool:
        if alias not in select.outer:
            return _has_key(alias, unsettled[alias], where, fixed)
        # A row on the left either has partners or gets NULLs, so only the partners can agree.
        on = Conjunction(conjuncts(select.outer[alias]))
        given = {g[0] for g in on.groups() if any(m.reads.isdisjoint(unsettled) for m in g)}
        is_reached = select.outer[alias].reads.intersection(unsettled) <= {alias}
        shown = (on.representative(each) for each in fixed if alias in each.reads)
        return is_reached and _has_key(alias, unsettled[alias], on, given.union(shown))

    # Settling a source fixes what equals its columns, which most often helps its neighbours.
    pending, progressed = list(reversed(unsettled)), False
    while pending:
        if (alias := pending.pop()) in unsettled and is_settled(alias):
            del unsettled[alias]
            progressed = True
            for side in sides[alias]:
                if side.reads.isdisjoint(unsettled) and where.representative(side) not in fixed:
                    fixed.add(where.representative(side))
                    pending += (a for member in where.classes[side] for a in member.reads)
        if not pending and progressed:
            pending, progressed = list(reversed(unsettled)), False
    return not unsettled


def _has_key(alias: int, source: Relation, where: Conjunction, fixed: set[Expression]) -> bool:
    if isinstance(source, Table):
        # A user's unique index lets NULLs repeat.
        return any(
            all(
                where.representative(part) in fixed
                and (source.relation is None or where.is_present(part))
                for part in over(alias, key)
            )
            for key in source.keys
        )
    if not isinstance(source, Select | Union | Recursion):
        return False
    own: tuple[Column, ...] = columns(alias, outputs_of(source))
    verdicts = [where.representative(column) in fixed for column in own]
    if isinstance(source, Recursion):
        return all(verdicts)
    if source.duplicates is Duplicates.DROP and all(verdicts):
        return True
    if isinstance(source, Union) or any(traits_of(o) & RETURNS_SET for o in source.outputs):
        return False
    given = [output for output, verdict in zip(source.outputs, verdicts, strict=True) if verdict]
    if source.limit is not None and source.limit <= 1:
        return True
    if source.groups is not None:
        return all(key in given or not key.reads for key in source.groups)
    return is_unique(source, given)
