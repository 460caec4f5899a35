"""What a query does with the tables' columns, so as to tell whether a new type takes answers away.

Two terms that can never be equal are either not compared at all, or compared as encodings with
different tags. Both ways their pair is missing from what is found here.
"""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from pgont.answering import Compiled, Program
from pgont.chase import footprints
from pgont.relational import functions as f
from pgont.relational.expressions import Call, Column, Constant, Expression, Subquery, arguments_of
from pgont.relational.relations import (
    Relation,
    Select,
    Table,
    children,
    expressions_of,
    subqueries_in,
)
from pgont.relational.substitution import columns_in

_Sources = Mapping[int, Relation]
#: The tags of templates and nodes start so. They are the same for keys of every type.
_INDIVIDUALS = ("i", "k", "_")


class _Origin(NamedTuple):
    """A table's column or a constant, from which an expression takes values."""

    name: str
    mappings: frozenset[int] = frozenset()
    #: If the values are encoded on their way, their tag.
    tag: str = ""


def of(program: Program, compiled: Compiled, changed: Collection[int]) -> set[str]:
    """Name the mappings that can give a query answers, and the columns that it reads or compares.

    For the columns of the `changed` mappings, also name what each is compared with.
    """
    mappings, trees = footprints.behind(program, compiled)
    found = set(map(str, mappings))
    try:
        for tree in trees or ():
            for expression, is_test, sources in _expressions(tree, {}):
                found.update(_columns(expression, is_test, sources))
                found.update(_pairs(expression, sources, changed))
    finally:
        _origins_of_output.cache_clear()
    return found


def _expressions(
    relation: Relation, around: _Sources
) -> Iterator[tuple[Expression, bool, _Sources]]:
    """Yield those at any depth, with whether each is a condition, and the relations in its scope."""
    sources = {**around, **relation.sources} if isinstance(relation, Select) else around
    tests = set(relation.conditions) if isinstance(relation, Select) else set()
    for expression in expressions_of(relation):
        yield expression, expression in tests, sources
        for inner in subqueries_in(expression):
            yield from _expressions(inner.query, sources)
    for child in children(relation):
        yield from _expressions(child, sources)


def _columns(expression: Expression, is_test: bool, sources: _Sources) -> Iterator[str]:
    is_compared = is_test and not arguments_of(expression, f.IS_NOT_NULL)
    for column in columns_in(expression):
        if isinstance(table := sources.get(column.alias), Table) and table.mappings:
            yield f"{table.relation} {column.name}"
            yield from [f"{table.relation} {column.name} compared"] * is_compared


def _pairs(expression: Expression, sources: _Sources, changed: Collection[int]) -> Iterator[str]:
    if not isinstance(expression, Call):
        return
    for argument in expression.arguments:
        yield from _pairs(argument, sources, changed)
    if expression.function in (f.IN, f.IN_QUERY, *f.COMPARISONS.values()):
        first, *others = (_origins(argument, sources) for argument in expression.arguments)
        for left, right in permutations((first, frozenset().union(*others))):
            ours = (origin for origin in left if not origin.mappings.isdisjoint(changed))
            for one, other in product(ours, right):
                if one.tag == other.tag or not (one.tag and other.tag):
                    yield f"{one.name} with {other.name}"


def _origins(expression: Expression, sources: _Sources) -> frozenset[_Origin]:
    """A constant counts only where no column does, or else a template's text would."""
    if isinstance(expression, Constant):
        return frozenset(map(_Origin, _names_of(expression)))
    if isinstance(expression, Subquery):
        return _origins_of_output(expression.query, 0)
    if isinstance(expression, Column):
        source = sources.get(expression.alias)
        if isinstance(source, Table):
            name = f"{source.relation or min(source.mappings, default=0)} {expression.name}"
            return frozenset([_Origin(name, source.mappings)] if source.mappings else ())
        place = expression.name.removeprefix("c")
        is_known = source is not None and place.isdecimal()
        return _origins_of_output(source, int(place) - 1) if is_known else frozenset()
    if not isinstance(expression, Call):
        return frozenset()
    tag, arguments = _tagged(expression)
    varying = [argument for argument in arguments if argument.reads]
    found = frozenset().union(*(_origins(each, sources) for each in varying or arguments[:1]))
    return frozenset(origin._replace(tag=tag) for origin in found) if tag else found


def _tagged(call: Call) -> tuple[str, tuple[Expression, ...]]:
    """Return the tag if this is an encoding, and what is encoded."""
    inner = call.arguments[0] if call.function is f.COLLATE_C else None
    if isinstance(inner, Call) and inner.function in (f.ENCODE, f.CONCAT):
        first, *rest = inner.arguments
        if isinstance(first, Constant) and first.text:
            return "i" if first.text.startswith(_INDIVIDUALS) else first.text, tuple(rest)
    return "", call.arguments


@cache
def _origins_of_output(relation: Relation, place: int) -> frozenset[_Origin]:
    if not isinstance(relation, Select):
        return frozenset().union(*(_origins_of_output(part, place) for part in children(relation)))
    outputs = relation.outputs[place : place + 1]
    return frozenset().union(*(_origins(output, relation.sources) for output in outputs))


def _names_of(constant: Constant) -> list[str]:
    """Of all values only a number can be known again under another type."""
    try:
        return ["a constant", str(Decimal(constant.text or "").normalize())]
    except ArithmeticError:
        return ["a constant"]
