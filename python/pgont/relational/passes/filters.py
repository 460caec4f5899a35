"""Passes that spare the server work on each row."""

from pgont.relational import functions as f
from pgont.relational.conditions import any_of
from pgont.relational.expressions import (
    RETURNS_SET,
    Call,
    Column,
    Constant,
    Expression,
    arguments_of,
    traits_of,
)
from pgont.relational.keys import is_unique
from pgont.relational.relations import Duplicates, Query, Select, Table


def drop_distinct(query: Query) -> Query:
    """Drop a DISTINCT where keys show that there are no duplicates.

    SELECT DISTINCT id, name FROM patient WHERE id IS NOT NULL
    SELECT id, name FROM patient WHERE id IS NOT NULL
    """
    if not isinstance(query, Select) or query.duplicates is not Duplicates.DROP:
        return query
    if query.groups is not None or any(traits_of(each) & RETURNS_SET for each in query.outputs):
        return query
    return query._replace(duplicates=Duplicates.KEEP) if is_unique(query, query.outputs) else query


def drop_null_tests(query: Query) -> Query:
    """Drop the tests that NOT NULL constraints make idle.

    SELECT id, born FROM patient WHERE id IS NOT NULL AND born IS NOT NULL
    SELECT id, born FROM patient WHERE born IS NOT NULL
    """
    if not isinstance(query, Select):
        return query

    def is_never_null(expression: Expression) -> bool:
        if isinstance(expression, Column):
            table = None if expression.alias in query.outer else query.sources.get(expression.alias)
            return isinstance(table, Table) and expression.name in table.not_null
        if isinstance(expression, Call):
            return expression.function.is_total and all(map(is_never_null, expression.arguments))
        return isinstance(expression, Constant) and expression.text is not None

    kept = tuple(
        condition
        for condition in query.conditions
        if not any(map(is_never_null, arguments_of(condition, f.IS_NOT_NULL)))
    )
    return query if len(kept) == len(query.conditions) else query._replace(conditions=kept)


def equations_to_lists(query: Query) -> Query:
    """Test an expression against many constants at once.

    SELECT id FROM staff WHERE job = 'nurse' OR job = 'porter' OR licensed
    SELECT id FROM staff WHERE job IN ('nurse', 'porter') OR licensed
    """
    if not isinstance(query, Select):
        return query
    conditions = tuple(map(_listed, query.conditions))
    return query if conditions == query.conditions else query._replace(conditions=conditions)


def _listed(condition: Expression) -> Expression:
    lists: dict[tuple[Expression, str], list[Expression]] = {}
    others = []
    for option in arguments_of(condition, f.OR):
        match option:
            case Call(f.EQUALS, (side, Constant() as constant)):
                lists.setdefault((side, constant.type), []).append(constant)
            case _:
                others.append(option)
    if all(len(constants) == 1 for constants in lists.values()):
        return condition
    return any_of((*(f.IN(side, *constants) for (side, _), constants in lists.items()), *others))
