"""How the tables of a branch hang together, which decides how its SQL is best written."""

from collections.abc import Iterable, Sequence

from pgont.answering import simplify
from pgont.answering.branches import (
    Branch,
    Item,
    Recursion,
    Table,
    Union,
    aliases_in,
    tables_read,
)
from pgont.answering.comparing import Link
from pgont.answering.shapes import Term


def distances(branch: Branch) -> dict[int, float]:
    """Count the joins from the tables that lead, or else from those that a constant narrows."""
    ties = [set().union(*map(aliases_in, group)) for group in set(branch.classes.values())]
    ties += [aliases_in(c.decoded) for c in branch.conditions if isinstance(c, Link)]
    reached = {n for n, item in branch.tables.items() if _leads(item)}
    reached = reached or _fixed_by_constants(branch)
    distance: dict[int, float] = {}
    while reached:
        distance |= dict.fromkeys(reached, len(distance))
        reached = set().union(*(tie for tie in ties if tie & reached)) - distance.keys()
    return distance


def _leads(item: Item) -> bool:
    if isinstance(item, Union):
        return all(any(map(_leads, select.branch.tables.values())) for select in item.selects)
    return isinstance(item, Table) and item.leads


def is_narrowed(branch: Branch, tables: Iterable[int] | None = None) -> bool:
    """Tell whether an equation with a constant narrows one of the tables, at any depth."""
    numbers = set(branch.tables if tables is None else tables)
    if numbers & _fixed_by_constants(branch):
        return True
    items = (branch.tables[number] for number in numbers)
    unions = (item.unions[0] if isinstance(item, Recursion) else item for item in items)
    return any(
        isinstance(union, Union) and all(is_narrowed(select.branch) for select in union.selects)
        for union in unions
    )


def _fixed_by_constants(branch: Branch) -> set[int]:
    return tables_read(
        other
        for expression, group in branch.classes.items()
        if not aliases_in(expression)
        for other in group
    )


def from_fewest_tables(branch: Branch, outputs: Sequence[str]) -> list[str]:
    """Of equal expressions, output one from a table that gives another output."""
    if len(branch.tables) < 2:
        return list(outputs)
    same = {
        term.slots[i]: [other.slots[i] for other in terms if _interchangeable(term, other)]
        for terms in branch.terms.values()
        for term in terms[:1]
        for i in range(len(term.slots))
    }
    options = [same.get(output) or [output] for output in outputs]
    read = set().union(*(aliases_in(choice[0]) for choice in options if len(choice) == 1))
    keyed = {n for n, table in branch.tables.items() if isinstance(table, Table) and table.keys}

    def cost(expression: str) -> tuple[bool, bool]:
        tables = aliases_in(expression)
        return not tables <= read, not (tables <= keyed and _is_key(branch, expression))

    chosen = []
    for choice in options:
        chosen.append(min(choice, key=cost))
        read |= aliases_in(chosen[-1])
    return chosen


def _interchangeable(one: Term, other: Term) -> bool:
    return one.shape == other.shape and other.constant is None


def _is_key(branch: Branch, expression: str) -> bool:
    return simplify.is_unique(Branch(branch.tables), [expression], aliases_in(expression))


def is_cyclic(branch: Branch) -> bool:
    """Tell whether the branch's equations tie some tables together in more than one way."""
    parts = [{number} for number in branch.tables]
    for group in set(branch.classes.values()):
        tied = set().union(*map(aliases_in, group))
        joined = [part for part in parts if part & tied]
        if len(joined) < len(tied):
            return True
        parts = [part for part in parts if not part & tied] + [set().union(*joined)]
    return False


def hanging(tables: set[int], outputs: Iterable[str], conditions: list[str]) -> list[set[int]]:
    """Return the groups of tables that give no output and hang on one table that does."""
    shown = set().union(*map(aliases_in, outputs))
    if not shown:
        return []
    parts = [{number} for number in sorted(tables - shown)]
    touched = [aliases_in(condition) for condition in conditions]
    for used in touched:
        joined = [part for part in parts if part & used]
        if len(joined) > 1:
            parts = [part for part in parts if not part & used] + [set().union(*joined)]
    return [
        part
        for part in parts
        if len(shown & set().union(*(used for used in touched if used & part))) <= 1
    ]
