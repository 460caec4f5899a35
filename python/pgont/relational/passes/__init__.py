"""The optimiser. A pass is a function from a node to a node with the same rows.

It returns the very node that it was given if it has nothing to do. `tests/relational/passes` has
more examples of each.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

from pgont.relational.expressions import HAS_SUBQUERY, Call, Expression, Subquery, traits_of
from pgont.relational.passes import (
    factoring,
    filters,
    groups,
    joins,
    links,
    minimising,
    recursions,
    semi_joins,
    unions,
)
from pgont.relational.relations import (
    Query,
    Relation,
    Select,
    Table,
    Union,
    expressions_of,
    with_children,
    with_expressions,
)

Pass = Callable[[Query], Query]
_Node = TypeVar("_Node", Query, Relation)

#: These make a query smaller. They run on each join and union as it is built, so that what is
#: built from it stays small too.
SIMPLIFYING: tuple[Pass, ...] = (
    unions.drop_contained_parts,
    unions.merge_parts,
    joins.pull_up_subqueries,
    joins.merge_self_joins,
    minimising.drop_redundant_joins,
    unions.unions_to_filters,
    factoring.factor_unions,
)

#: These choose, among ways to write a query, the one that PostgreSQL plans best. They run once
#: over a whole statement, on each node before those below it.
SHAPING: tuple[Pass, ...] = (
    recursions.start_from_filters,
    groups.group_for_partners,
    joins.pull_up_outer_joins,
    semi_joins.output_from_fewest_tables,
    minimising.drop_redundant_joins,
    links.link_both_ways,
    links.choose_links,
    semi_joins.joins_to_semi_joins,
    filters.drop_distinct,
)

#: These run on the way back up, since they hide what the others need to know.
TIDYING: tuple[Pass, ...] = (
    filters.drop_null_tests,
    filters.equations_to_lists,
    unions.lift_filters,
)


def simplify(query: Query) -> Query:
    """Simplify a node whose children are simple already."""
    before = None
    while query is not before:
        before, query = query, _apply(SIMPLIFYING, query)
    return query


def finish(query: Query, *, few_rows: bool = False, lasting: bool = False) -> Query:
    """Optimise a whole statement.

    One with `few_rows` starts from a few, and should reach the rest by index. A `lasting` one is
    kept, and so must outlive a DROP NOT NULL.
    """
    shaping = [each for each in SHAPING if few_rows or each is not links.link_both_ways]
    tidying = [each for each in TIDYING if not lasting or each is not filters.drop_null_tests]
    done: dict[Relation, Relation] = {}

    def of_relation(relation: Relation) -> Relation:
        if isinstance(relation, Table) or relation in done:
            return done.get(relation, relation)
        node = _apply(shaping, relation)
        if isinstance(node, Select) and any(map(_has_subquery, expressions_of(node))):
            node = with_expressions(node, of_expression)
        return done.setdefault(relation, _apply(tidying, with_children(node, of_relation)))

    def of_expression(expression: Expression) -> Expression:
        if isinstance(expression, Subquery):
            return expression._replace(query=of_relation(expression.query))  # type: ignore[arg-type]
        if isinstance(expression, Call) and _has_subquery(expression):
            arguments = tuple(map(of_expression, expression.arguments))
            return Call(expression.function, arguments, expression.type)
        return expression

    return of_relation(query)  # type: ignore[return-value]


def _apply(passes: Iterable[Pass], node: _Node) -> _Node:
    for each in passes if isinstance(node, Select | Union) else ():
        node = each(node)  # type: ignore[arg-type]
    return node


def _has_subquery(expression: Expression) -> bool:
    return bool(traits_of(expression) & HAS_SUBQUERY)
