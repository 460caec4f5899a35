"""Rearranging a join, so that as many of its triples as possible form one basic graph pattern.

Only within one can a variable match an individual that an existential makes, and can two atoms turn
out to read the same row.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod

from pgont.answering.sparql import algebra as a
from pgont.answering.sparql.algebra import Node, Path, Pattern, Triple
from pgont.answering.sparql.terms import vocabulary_iri
from pgont.model.logic import Variable
from pgont.model.vocabulary import TYPE

#: How many copies of a pattern may be made, one for each choice among unions or rows of VALUES.
_MAX_COPIES = 16


def arranged(join: a.Join) -> Pattern:
    """Return an equivalent pattern. If it is a join, nothing more can be done at its top."""
    flat = list(_flattened(join.parts))
    triples = tuple(t for part in flat if isinstance(part, a.Basic) for t in part.triples)
    others = [part for part in flat if not isinstance(part, a.Basic)]
    parts = [a.Basic(triples), *others] if triples or not others else others
    if len(parts) == 1:
        return parts[0]
    for step in (_lifted, _with_values, _distributed):
        for index, part in enumerate(parts):
            if found := step(part, [*parts[:index], *parts[index + 1 :]]):
                return found
    return a.Join(tuple(parts))


def _flattened(parts: Sequence[Pattern]) -> Iterator[Pattern]:
    for part in parts:
        if isinstance(part, a.Join):
            yield from _flattened(part.parts)
        else:
            yield part


def _lifted(part: Pattern, rest: list[Pattern]) -> Pattern | None:
    """Apply an operator after the join, if the rest has no say in what it sees."""
    match part:
        case a.Filter(_, conditions):
            seen = a.mentioned(conditions)
        case a.Bind(_, variable, expression) if not a.is_volatile(expression):
            seen = a.mentioned((variable, expression))
        case a.Optional(_, other, conditions):
            seen = a.mentioned(conditions).union(a.in_scope(other))
        case a.Minus(_, other):
            seen = set(a.in_scope(other))
        case _:
            return None
    if seen.intersection(a.in_scope(a.Join(tuple(rest)))) <= a.always_bound(part.pattern):
        return replace(part, pattern=a.Join((part.pattern, *rest)))
    return None


def _with_values(part: Pattern, rest: list[Pattern]) -> Pattern | None:
    """Put the constants of VALUES into the triples, or else make a filter of them."""
    if not isinstance(part, a.Values):
        return None
    basic, *others = rest
    if isinstance(basic, a.Basic) and not set(part.variables).isdisjoint(a.in_scope(basic)):
        copies = len(part.rows) * _copies(a.Join(tuple(others)))
        steers = any(_steers(triple, part.variables) for triple in basic.triples)
        if len(part.rows) == 1 or (steers and copies <= _MAX_COPIES):
            options = (_substituted(basic, part.variables, row) for row in part.rows)
            return a.Union(tuple(a.joined([option, *others]) for option in options))
    cells = [row[0] for row in part.rows if len(row) == 1 and row[0] is not None]
    is_list = len(set(cells)) == len(part.rows) > 0
    if is_list and part.variables[0] in a.always_bound(a.Join(tuple(rest))):
        return a.Filter(a.joined(rest), (a.Call("IN", (part.variables[0], *cells)),))
    return None


def _steers(triple: Triple, variables: Sequence[Variable]) -> bool:
    """Tell whether a constant for one of the variables changes how the triple is answered."""
    subject, predicate, target = triple
    if isinstance(predicate, a.Repeat):
        return subject in variables or target in variables
    return predicate in variables or (vocabulary_iri(predicate) == TYPE and target in variables)


def _substituted(
    basic: a.Basic, variables: Sequence[Variable], row: Sequence[Node | None]
) -> Pattern:
    images = {v: cell for v, cell in zip(variables, row, strict=True) if cell is not None}

    def image(node: Node) -> Node:
        return images.get(node, node) if isinstance(node, Variable) else node

    def of_path(path: Path) -> Path:
        if isinstance(path, a.Some):
            return a.Some(image(path.property))
        return image(path) if isinstance(path, Variable) else path

    triples = (Triple(image(s), of_path(p), image(o)) for s, p, o in basic.triples)
    pattern: Pattern = a.Basic(tuple(triples))
    for variable, cell in images.items():
        pattern = a.Bind(pattern, variable, cell)
    return pattern


def _distributed(part: Pattern, rest: list[Pattern]) -> Pattern | None:
    is_worth_it = isinstance(rest[0], a.Basic) and _copies(a.Join((part, *rest))) <= _MAX_COPIES
    if isinstance(part, a.Union) and is_worth_it:
        return a.Union(tuple(a.Join((*rest, option)) for option in part.parts))
    return None


def _copies(pattern: Pattern) -> int:
    match pattern:
        case a.Union(parts):
            return sum(map(_copies, parts))
        case a.Join(parts):
            return prod(map(_copies, parts))
        case a.Filter(inner) | a.Bind(inner) | a.Optional(inner) | a.Minus(inner):
            return _copies(inner)
    return 1
