"""The conjunctions that a pattern consists of, and which of them more facts can count against."""

from collections.abc import Iterable, Iterator

from pgont.answering.logic import patterns as p

#: A conjunction, and whether it is negated or aggregated.
Leaf = tuple[p.Basic | p.Match, bool]


def leaves(whole: p.Pattern) -> Iterator[Leaf]:
    """Yield them. What a `Match` negates or aggregates is within its query."""
    pending = [(whole, False)]
    for pattern, is_inside in pending:
        operands: Iterable[p.Operand | None] = ()
        match pattern:
            case p.Basic() | p.Match():
                yield pattern, is_inside
            case p.Join(parts) | p.Union(parts):
                pending += ((part, is_inside) for part in parts)
            case p.Optional(left, right, operands):
                pending += (left, is_inside), (right, is_inside)
            case p.Minus(left, right):
                pending += (left, is_inside), (right, True)
            case p.Filter(inner, operands):
                pending.append((inner, is_inside))
                pending += ((e.pattern, is_inside) for e in operands if isinstance(e, p.Exists))
                operands = [each for each in operands if not isinstance(each, p.Exists)]
            case p.Bind(inner, _, expression):
                pending.append((inner, is_inside))
                operands = [expression]
            case p.Group(inner, _, aggregates):
                pending.append((inner, is_inside or bool(aggregates)))
                operands = [aggregate.argument for _, aggregate in aggregates]
            case p.Select(inner):
                pending.append((inner, is_inside))
                operands = [key.expression for key in pattern.order]
        pending += ((e.pattern, True) for e in p.parts_of(operands) if isinstance(e, p.Exists))


def is_monotone(whole: p.Pattern) -> bool:
    """Tell whether a pattern has no negation and no aggregate."""
    return not any(
        is_inside or (isinstance(leaf, p.Match) and not leaf.query.is_monotone)
        for leaf, is_inside in leaves(whole)
    )
