"""Expressions and selectables for SQLAlchemy 2. They find the functions on the search path."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any
from weakref import WeakValueDictionary

from sqlalchemy import (
    BindParameter,
    ColumnElement,
    Dialect,
    SelectBase,
    bindparam,
    cast,
    column,
    func,
    literal,
    select,
    type_coerce,
    types,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, array
from sqlalchemy.sql.expression import ClauseElement, ColumnClause, TableValuedAlias
from sqlalchemy.types import BigInteger, Boolean, Double, Integer, Text, TypeEngine

from pgont.client._values import elements, is_collection, term_name, to_json

__all__ = [
    "ancestors",
    "answers",
    "common_ancestors",
    "distance",
    "expand",
    "in_set",
    "label",
    "members",
    "path",
    "related",
    "rollup",
    "similar",
    "similarity",
]

# A column or other expression, or a value, which is sent as a parameter.
_Argument = Any
_shared: WeakValueDictionary[object, BindParameter[Any]] = WeakValueDictionary()


class _Terms(types.TypeDecorator[Any]):
    """The type of a parameter that is known as an array."""

    impl = ARRAY(Text)
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        return None if value is None else [term_name(each) for each in elements([value])]


class _Untyped(types.TypeDecorator[Any]):
    """The type of a parameter whose value comes after the statement is compiled."""

    impl = types.NullType
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        if not is_collection(value):
            return value
        values = list(elements(value))
        # The other drivers leave a list of strings untyped, and the server takes it for one name.
        if dialect.driver == "psycopg2" or any(type(each) in (int, Decimal) for each in values):
            return values
        raise TypeError(
            "a list of terms needs a typed parameter: bindparam(name, type_=ARRAY(Text))"
        )


def _parameter(value: str | tuple[str | None, ...]) -> BindParameter[Any]:
    """One parameter for equal values.

    The server takes `f($1)` and `f($2)` for different expressions, in GROUP BY for instance.
    SQLAlchemy's cache tells a statement that repeats a parameter from one that has two.
    """
    if isinstance(value, tuple):
        return _shared.setdefault(value, bindparam(None, list(value), ARRAY(Text)))
    return _shared.setdefault(value, bindparam(None, value, Text))


def _is_expression(argument: _Argument) -> bool:
    return isinstance(argument, ClauseElement) or hasattr(argument, "__clause_element__")


def _text(argument: _Argument) -> _Argument:
    if _is_expression(argument):
        return argument
    name = term_name(argument)
    return None if name is None else _parameter(name)


def _term(argument: _Argument) -> _Argument:
    """A list, a tuple or a set is an array."""
    if isinstance(argument, BindParameter) and isinstance(argument.type, types.NullType):
        return type_coerce(argument, _Terms if is_collection(argument.value) else _Untyped)
    if _is_expression(argument) or not is_collection(argument):
        return _text(argument)
    values = list(elements(argument))
    if any(map(_is_expression, values)):
        return array([cast(_text(value), Text) for value in values])
    return _parameter(tuple(map(term_name, values)))


def _nameable(term: _Argument, *kept: type[TypeEngine[Any]]) -> _Argument:
    """Cast to text, unless the server reads its type better as it is, as with `7.0`."""
    kind = getattr(term, "type", None)
    kind = kind.impl_instance if isinstance(kind, types.TypeDecorator) else kind
    is_kept = isinstance(kind, (types.Numeric, *kept)) and not isinstance(kind, types.Float)
    return term if is_kept else cast(term, Text)


def _question(
    term1: _Argument, relation: _Argument, term2: _Argument, ontology: _Argument
) -> tuple[_Argument, ...]:
    return _term(term1), _text(relation), _term(term2), _text(ontology)


def related(
    term1: _Argument, relation: _Argument, term2: _Argument, ontology: _Argument
) -> ColumnElement[bool]:
    """`ont_related`, which an index on the column serves."""
    arguments = _question(term1, relation, term2, ontology)
    return func.ont_related(*arguments, type_=Boolean).as_comparison(1, 3)


def in_set(code: _Argument, set: _Argument) -> ColumnElement[bool]:
    """`ont_in`, which an index on the column serves."""
    return func.ont_in(_term(code), _text(set), type_=Boolean).as_comparison(1, 2)


def members(set: _Argument) -> TableValuedAlias:
    """`ont_members` as a table."""
    names = ("term", "code", "system", "label")
    return func.ont_members(_text(set)).table_valued(*(column(name, Text) for name in names))


def distance(
    term1: _Argument, relation: _Argument, term2: _Argument, ontology: _Argument
) -> ColumnElement[int]:
    """`ont_distance`: the fewest edges, or NULL."""
    return func.ont_distance(*_question(term1, relation, term2, ontology), type_=Integer)


def path(
    term1: _Argument, relation: _Argument, term2: _Argument, ontology: _Argument
) -> ColumnElement[Any]:
    """`ont_path`: the terms on a shortest path, or NULL."""
    return func.ont_path(*_question(term1, relation, term2, ontology), type_=ARRAY(Text))


def label(term: _Argument, ontology: _Argument, lang: _Argument = None) -> ColumnElement[str]:
    """`ont_label`: the preferred label."""
    return func.ont_label(_nameable(_text(term)), _text(ontology), _text(lang), type_=Text)


def expand(
    term1: _Argument,
    relation: _Argument,
    term2: _Argument,
    ontology: _Argument,
    *,
    all_paths: bool = False,
) -> TableValuedAlias:
    """`ont_expand` as a table. None stands for any term or relation."""
    one, two = (_nameable(_term(term), types.ARRAY, types.NullType) for term in (term1, term2))
    call = func.ont_expand(one, _text(relation), two, _text(ontology), all_paths)
    return call.table_valued(
        *(column(name, Text) for name in ("term1", "relation", "term2")),
        column("distance", Integer),
        column("path", ARRAY(Text)),
        *(column(name, Text) for name in ("label1", "label2")),
    )


def ancestors(term: _Argument, relation: _Argument, ontology: _Argument) -> ColumnElement[Any]:
    """`ont_ancestors`: the term and all above it, the nearest first."""
    return func.ont_ancestors(_term(term), _text(relation), _text(ontology), type_=ARRAY(Text))


def _names(terms: _Argument) -> ColumnElement[Any]:
    several = terms if _is_expression(terms) or is_collection(terms) else [terms]
    return cast(_term(several), ARRAY(Text))


def common_ancestors(
    terms: _Argument, relation: _Argument, ontology: _Argument
) -> TableValuedAlias:
    """`ont_common_ancestors` as a table with the column `term`."""
    call = func.ont_common_ancestors(_names(terms), _text(relation), _text(ontology))
    return call.table_valued(column("term", Text)).render_derived()


def similarity(term1: _Argument, term2: _Argument, ontology: _Argument) -> ColumnElement[float]:
    """`ont_similarity`: shared ancestors over all their ancestors."""
    return func.ont_similarity(_term(term1), _term(term2), _text(ontology), type_=Double)


def rollup(rows: SelectBase, relation: _Argument, ontology: _Argument) -> TableValuedAlias:
    """`ont_rollup` as a table. The statement selects the code, and may select a subject too."""
    totals = select(func.ont_rollup(*rows.subquery().c, _text(relation), _text(ontology)))
    return func.unnest(totals.scalar_subquery()).table_valued(
        *(column(name, Text) for name in ("term", "label")),
        *(column(name, BigInteger) for name in ("direct", "total")),
    )


def similar(rows: SelectBase, terms: _Argument, ontology: _Argument) -> TableValuedAlias:
    """`ont_similar` as a table. The statement selects the code and the subject."""
    scores = select(func.ont_similar(*rows.subquery().c, _names(terms), _text(ontology)))
    columns: list[ColumnClause[Any]] = [column("subject", Text), column("score", Double)]
    return func.unnest(scores.scalar_subquery()).table_valued(*columns)


def answers(
    query: str,
    columns: Mapping[str, type[TypeEngine[Any]] | TypeEngine[Any]],
    ontology: str | None = None,
    params: Mapping[str, object] | None = None,
    *,
    reasoning: bool = True,
) -> TableValuedAlias:
    """The certain answers as a table. `columns` names and types the head's variables, in order."""
    values = literal(None if params is None else to_json(params), Text)
    call = func.ont_query(query, literal(ontology, Text), cast(values, JSONB), reasoning)
    typed: list[ColumnClause[Any]] = [column(name, kind) for name, kind in columns.items()]
    return call.table_valued(*typed).render_derived(with_types=True)
