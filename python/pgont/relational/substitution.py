"""Replacing parts of expressions, within their subqueries too."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from pgont.relational.expressions import WRITTEN_BY_USER, Call, Column, Expression, Subquery
from pgont.relational.relations import (
    ROW,
    Query,
    Relation,
    Select,
    Shared,
    Table,
    Values,
    new_alias,
    subquery,
    with_children,
    with_expressions,
)

Change = Callable[[Expression], Expression]


def renaming(aliases: Mapping[int, int]) -> Change:
    """Return what gives columns other aliases."""

    def image(part: Expression) -> Expression | None:
        return Column(aliases[part.alias], *part[1:]) if isinstance(part, Column) else None

    return _changing(aliases.keys(), image)


def replacing(images: Mapping[Expression, Expression]) -> Change:
    """Return what replaces whole expressions, each of which reads some alias.

    Users' SQL keeps its arguments, since it can tell equal ones apart: by their width, their
    collation or their scale.
    """

    def image(part: Expression) -> Expression | None:
        is_users = isinstance(part, Call) and part.function.traits & WRITTEN_BY_USER
        return images.get(part, part if is_users else None)

    return _changing({alias for old in images for alias in old.reads}, image)


def inlining(outputs: Mapping[int, tuple[Expression, ...]]) -> Change:
    """Return what replaces the columns of queries, by their aliases, with their outputs."""

    def image(part: Expression) -> Expression | None:
        return outputs[part.alias][int(part.name[1:]) - 1] if isinstance(part, Column) else None

    return _changing(outputs.keys(), image)


def _changing(aliases: Collection[int], image: Callable[[Expression], Expression | None]) -> Change:
    def change(expression: Expression) -> Expression:
        for alias in expression.reads:
            if alias in aliases:
                break
        else:
            return expression
        if (new := image(expression)) is not None:
            return new
        if isinstance(expression, Call):
            arguments = tuple(map(change, expression.arguments))
            return Call(expression.function, arguments, expression.type)
        if isinstance(expression, Subquery):
            return subquery(within(expression.query))  # type: ignore[arg-type]
        return expression

    def within(relation: Relation) -> Relation:
        if isinstance(relation, Table | Shared):
            return relation
        if isinstance(relation, Values):
            return Values(tuple(tuple(map(change, row)) for row in relation.rows))
        relation = with_children(relation, within)
        return with_expressions(relation, change) if isinstance(relation, Select) else relation

    return change


def columns_in(expression: Expression) -> Iterator[Column]:
    """Yield the columns of an expression, outside its subqueries."""
    if isinstance(expression, Column):
        yield expression
    for argument in expression.arguments if isinstance(expression, Call) else ():
        yield from columns_in(argument)


def over(alias: int, expressions: Iterable[Expression]) -> tuple[Expression, ...]:
    """Write expressions over `ROW` for one alias."""
    return tuple(map(renaming({ROW: alias}), expressions))


def renamed(select: Select, aliases: Mapping[int, int]) -> Select:
    """Give sources other aliases. Two tables that get the same become one."""
    sources: dict[int, Relation] = {}
    for alias, source in select.sources.items():
        new = aliases.get(alias, alias)
        sources[new] = merged(sources[new], source) if new in sources else source
    outer = {aliases.get(alias, alias): condition for alias, condition in select.outer.items()}
    return with_expressions(select._replace(sources=sources, outer=outer), renaming(aliases))


def fresh(select: Select) -> Select:
    """Return a copy whose sources share no alias with any other."""
    return renamed(select, {alias: new_alias() for alias in select.sources})


def merged(one: Relation, other: Relation) -> Relation:
    """Return one use of a relation that serves for two."""
    if isinstance(one, Table) and isinstance(other, Table) and not other.mappings <= one.mappings:
        return one._replace(mappings=one.mappings | other.mappings)
    return one


def rewritten(
    query: Query,
    part: Change = lambda part: part,
    node: Callable[[Relation], Relation] = lambda node: node,
) -> Query:
    """Change every part of every expression, and every node, each after those within it."""
    done: dict[Relation, Relation] = {}
    parts: dict[Expression, Expression] = {}

    def of_expression(old: Expression) -> Expression:
        if old not in parts:
            new = old
            if isinstance(old, Call):
                new = Call(old.function, tuple(map(of_expression, old.arguments)), old.type)
            elif isinstance(old, Subquery):
                new = old._replace(query=of_relation(old.query))  # type: ignore[arg-type]
            parts[old] = part(new)
        return parts[old]

    def of_relation(old: Relation) -> Relation:
        if old not in done:
            new = with_children(old, of_relation)
            if isinstance(new, Select):
                new = with_expressions(new, of_expression)
            elif isinstance(new, Values):
                new = Values(tuple(tuple(map(of_expression, row)) for row in new.rows))
            done[old] = node(new)
        return done[old]

    return of_relation(query)  # type: ignore[return-value]
