"""Rearranging a join, so that as many of its triples as possible form one basic graph pattern.

Only within one can a variable match an individual that an existential makes, and can two atoms turn
out to read the same row.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import prod

from pgont.answering.logic import patterns as p
from pgont.answering.logic.patterns import Node, Path, Pattern, Triple
from pgont.answering.syntax.names import vocabulary_iri
from pgont.model.logic import Variable
from pgont.model.vocabulary import STRING, TYPE

#: How many copies of a pattern may be made, one for each choice among unions or rows of VALUES.
_MAX_COPIES = 16


def arranged(join: p.Join, *, by_term: bool = False) -> Pattern:
    """Return an equivalent pattern. If it is a join, nothing more can be done at its top."""
    flat = list(_flattened(join.parts))
    triples = tuple(t for part in flat if isinstance(part, p.Basic) for t in part.triples)
    others = [part for part in flat if not isinstance(part, p.Basic)]
    parts = [p.Basic(triples), *others] if triples or not others else others
    if len(parts) == 1:
        return parts[0]
    for step in (_lifted, partial(_with_values, by_term=by_term), _distributed):
        for index, part in enumerate(parts):
            if found := step(part, [*parts[:index], *parts[index + 1 :]]):
                return found
    return p.Join(tuple(parts))


def _flattened(parts: Sequence[Pattern]) -> Iterator[Pattern]:
    for part in parts:
        if isinstance(part, p.Join):
            yield from _flattened(part.parts)
        else:
            yield part


def _lifted(part: Pattern, rest: list[Pattern]) -> Pattern | None:
    """Apply an operator after the join, if the rest has no say in what it sees."""
    match part:
        case p.Filter(_, conditions):
            seen = p.mentioned(conditions)
        case p.Bind(_, variable, expression) if not p.is_volatile(expression):
            seen = p.mentioned((variable, expression))
        case p.Optional(_, other, conditions):
            seen = p.mentioned(conditions).union(p.in_scope(other))
        case p.Minus(_, other):
            seen = set(p.in_scope(other))
        case _:
            return None
    if seen.intersection(p.in_scope(p.Join(tuple(rest)))) <= p.always_bound(part.pattern):
        return replace(part, pattern=p.Join((part.pattern, *rest)))
    return None


def _with_values(part: Pattern, rest: list[Pattern], by_term: bool) -> Pattern | None:
    """Put the constants of VALUES into the triples, or else make a filter of them."""
    if not isinstance(part, p.Values):
        return None
    basic, *others = rest
    if isinstance(basic, p.Basic) and not set(part.variables).isdisjoint(p.in_scope(basic)):
        copies = len(part.rows) * _copies(p.Join(tuple(others)))
        steers = any(_steers(triple, part.variables) for triple in basic.triples)
        if len(part.rows) == 1 or (steers and copies <= _MAX_COPIES):
            options = (_substituted(basic, part.variables, row) for row in part.rows)
            return p.Union(tuple(p.joined([option, *others]) for option in options))
    cells = [row[0] for row in part.rows if len(row) == 1 and row[0] is not None]
    is_list = len(set(cells)) == len(part.rows) > 0
    # IN goes by value.
    is_list &= not (by_term and any(getattr(c, "datatype", STRING) != STRING for c in cells))
    if is_list and part.variables[0] in p.always_bound(p.Join(tuple(rest))):
        return p.Filter(p.joined(rest), (p.Operation("IN", (part.variables[0], *cells)),))
    return None


def _steers(triple: Triple, variables: Sequence[Variable]) -> bool:
    """Tell whether a constant for one of the variables changes how the triple is answered."""
    subject, predicate, target = triple
    if isinstance(predicate, p.Repeat):
        return subject in variables or target in variables
    return predicate in variables or (vocabulary_iri(predicate) == TYPE and target in variables)


def _substituted(
    basic: p.Basic, variables: Sequence[Variable], row: Sequence[Node | None]
) -> Pattern:
    images = {v: cell for v, cell in zip(variables, row, strict=True) if cell is not None}

    def image(node: Node) -> Node:
        return images.get(node, node) if isinstance(node, Variable) else node

    def of_path(path: Path) -> Path:
        if isinstance(path, p.Some):
            return p.Some(image(path.property))
        return image(path) if isinstance(path, Variable) else path

    triples = (Triple(image(s), of_path(p), image(o)) for s, p, o in basic.triples)
    pattern: Pattern = p.Basic(tuple(triples))
    # Between two variables, a path of no steps only matches what the graph has.
    for variable in images.keys() & _only_in_empty_paths(basic):
        pattern = p.Filter(
            pattern, (p.Exists(p.Basic((Triple(images[variable], p.IN_GRAPH, images[variable]),))),)
        )
    for variable, cell in images.items():
        pattern = p.Bind(pattern, variable, cell)
    return pattern


def _only_in_empty_paths(basic: p.Basic) -> set[Variable]:
    def may_stay(triple: Triple) -> bool:
        has_variables = len(p.variables_in([triple])) > 1 or triple.subject == triple.object
        return isinstance(triple.predicate, p.Repeat) and triple.predicate.none and has_variables

    matched = p.variables_in(triple for triple in basic.triples if not may_stay(triple))
    return set(p.variables_in(basic.triples)).difference(matched)


def _distributed(part: Pattern, rest: list[Pattern]) -> Pattern | None:
    is_worth_it = isinstance(rest[0], p.Basic) and _copies(p.Join((part, *rest))) <= _MAX_COPIES
    if isinstance(part, p.Union) and is_worth_it:
        return p.Union(tuple(p.Join((*rest, option)) for option in part.parts))
    return None


def _copies(pattern: Pattern) -> int:
    match pattern:
        case p.Union(parts):
            return sum(map(_copies, parts))
        case p.Join(parts):
            return prod(map(_copies, parts))
        case p.Filter(inner) | p.Bind(inner) | p.Optional(inner) | p.Minus(inner):
            return _copies(inner)
    return 1
