"""Arithmetic, casts and the built-in functions.

Each takes one case of each argument, and returns None for kinds that it does not accept.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from math import prod

from pgont.answering import encoding, producers, shapes
from pgont.answering.shapes import BLANK, BOOLEAN, INTEGERS, IRI, TEXT, VALUE, Term
from pgont.answering.sparql import strings, values
from pgont.answering.sparql.errors import unsupported
from pgont.answering.sparql.values import (
    DATE_TIME,
    DECIMAL,
    DOUBLE,
    FLOAT,
    INTEGER,
    Value,
    is_number,
    literal_term,
    when,
)
from pgont.model.errors import LimitError, ParseError
from pgont.model.logic import Individual
from pgont.model.vocabulary import RDF, STRING, XSD
from pgont.store.database import Database
from pgont.store.quoting import literal

_DATE = XSD + "date"
_MAX_COMBINATIONS = 5_000
_Function = Callable[..., Term | None]


def call(db: Database, name: str, arguments: Sequence[Value]) -> Value:
    """Apply a function to known values."""
    function = _FUNCTIONS.get(name) or strings.function(db, name)
    if function is None:
        raise unsupported(f"the function {f'<{name}>' if ':' in name else name}")
    if name.startswith(XSD) and len(arguments) != 1:
        raise ParseError(f"the cast to xsd:{name.removeprefix(XSD)} takes one argument")
    if name == "CONCAT" and len(arguments) > 2:
        return call(db, name, [call(db, name, arguments[:-1]), arguments[-1]])
    if prod(len(argument.cases) for argument in arguments) > _MAX_COMBINATIONS:
        raise LimitError(f"the arguments of {name} can have too many combinations of datatypes")
    results = (function(*cases) for cases in itertools.product(*(a.cases for a in arguments)))
    return values.of_cases(filter(None, results))


# Numbers.


def _arithmetic(operator: str, one: Term, other: Term) -> Term | None:
    if not (is_number(one) and is_number(other)):
        return None
    datatype = values.promoted((one, other))
    is_small = {*one.shape.sorts, *other.shape.sorts} <= {"int2", "int4"} and operator != "/"
    sort = "float8" if datatype in (FLOAT, DOUBLE) else "int8" if is_small else "numeric"
    left, right = values.as_sort(one, sort), values.as_sort(other, sort)
    if operator != "/":
        return literal_term(f"({left} {operator} {right})", sort, datatype)
    quotient = f"{left} / nullif({right}, 0)"
    if sort == "numeric":
        return literal_term(f"trim_scale({quotient})", sort, DECIMAL)
    by_zero = f"CASE WHEN {right} = 0 THEN {left} * 'Infinity' END"
    return literal_term(f"coalesce({quotient}, {by_zero})", sort, datatype)


def _numeric(template: str, number: Term) -> Term | None:
    if not is_number(number):
        return None
    datatype, (own,) = values.promoted((number,)), number.shape.sorts
    sort = "float8" if own.startswith("float") else "numeric"
    return literal_term(template.format(values.as_sort(number, sort)), sort, datatype)


# Dates.


def _local_time(term: Term) -> str | None:
    """Return a date or a dateTime as the clock showed it. An SQL instant is read in UTC."""
    if term.shape.kind != VALUE or term.shape.family not in (DATE_TIME, _DATE):
        return None
    (slot,), (sort,) = term.slots, term.shape.sorts
    if sort == "text" or term.constant is not None:
        return f"ont._local_time({strings.text_of(term)})"
    return f"({slot} AT TIME ZONE 'UTC')" if sort == "timestamptz" else f"{slot}::timestamp"


def _field(field: str, term: Term) -> Term | None:
    is_time = term.shape.sorts == ("time",) and field in ("hour", "minute", "second")
    moment = term.slots[0] if is_time else _local_time(term)
    datatype = DECIMAL if field == "second" else INTEGER
    sql = f"trim_scale(extract({field} FROM {moment}))"
    return literal_term(sql, "numeric", datatype) if moment else None


def _tz(term: Term) -> Term | None:
    zone = f"substring({strings.text_of(term)} FROM '(?:Z|[+-][0-9][0-9]:[0-9][0-9])?$')"
    return literal_term(zone) if _local_time(term) else None


def _timezone(term: Term) -> Term | None:
    zone = _tz(term)
    return zone and literal_term(f"ont._offset({zone.slots[0]})", "text", XSD + "dayTimeDuration")


# Terms.


def _str(term: Term) -> Term | None:
    return None if term.shape.kind == BLANK else literal_term(encoding.spell(term))


def _lang(term: Term) -> Term | None:
    tag = when(values.present(term), f"{literal(values.language(term))}::text")
    return literal_term(tag) if term.shape.kind == VALUE else None


def _datatype(term: Term) -> Term | None:
    iri = RDF + "langString" if values.language(term) else values.datatype(term.shape)
    slot = when(values.present(term), f"{literal(iri)}::text")
    return Term(values.WHOLE_IRI, (slot,)) if term.shape.kind == VALUE else None


def _iri(term: Term, base: Term) -> Term | None:
    if term.shape.kind == IRI or term.shape.family != TEXT:
        return term if term.shape.kind == IRI else None
    text = term.slots[0]
    if prefix := strings.constant(base, "IRI"):
        folder = literal(prefix[: prefix.rfind("/") + 1])
        text = (
            f"(CASE WHEN {text} ~ '^[A-Za-z][A-Za-z0-9+.-]*:' THEN '' ELSE {folder} END || {text})"
        )
    return Term(values.WHOLE_IRI, (text,))


def _strlang(term: Term, tag: Term) -> Term | None:
    language = "@" + strings.constant(tag, "the language of STRLANG").lower()
    return literal_term(term.slots[0], "text", language) if term.shape.family == TEXT else None


def _strdt(term: Term, datatype: Term) -> Term | None:
    if not isinstance(datatype.constant, Individual):
        raise unsupported("STRDT with a datatype that is not a constant IRI")
    is_plain = term.shape.family == TEXT
    return producers.text_as_value(term.slots[0], datatype.constant.iri) if is_plain else None


def _bnode(label: Term | None = None) -> Term:
    if label is not None:
        raise unsupported("BNODE with an argument")
    return Term(values.WHOLE_BLANK, ("gen_random_uuid()::text",))


# Casts.

_LEXICAL = {INTEGER: r"^\s*[+-]?[0-9]+\s*$", DECIMAL: r"^\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)\s*$"}


def _to_number(datatype: str, term: Term) -> Term | None:
    is_whole, is_float = datatype in shapes.INTEGER_DATATYPES, datatype in (FLOAT, DOUBLE)
    if term.shape.kind != VALUE:
        return None
    (slot,), (sort,) = term.slots, term.shape.sorts
    if term.shape.family == BOOLEAN:
        return literal_term(f"{slot}::int4", "int4", datatype)
    if term.shape.family == TEXT:
        pattern = literal(_LEXICAL[INTEGER if is_whole else DECIMAL])
        number = when("true" if is_float else f"{slot} ~ {pattern}", f"ont._number(btrim({slot}))")
        return literal_term(number, "numeric", datatype)
    if not is_number(term):
        return None
    if sort in INTEGERS or is_float:
        return literal_term(slot, sort, datatype)
    number = values.as_sort(term, "numeric")
    finite = when(f"abs({number}) < 'Infinity'", f"trunc({number})" if is_whole else number)
    return literal_term(finite, "numeric", datatype)


def _to_boolean(term: Term) -> Term | None:
    if is_number(term):
        return literal_term(f"({values.as_sort(term, 'numeric')} NOT IN (0, 'NaN'))", "bool")
    if term.shape.family == TEXT:
        return producers.text_as_value(term.slots[0], XSD + "boolean")
    return term if term.shape.family == BOOLEAN else None


def _to_time(datatype: str, term: Term) -> Term | None:
    if term.shape.family == datatype:
        return term
    moment = f"ont._local_time({term.slots[0]})" if term.shape.family == TEXT else _local_time(term)
    if moment is None or datatype == _DATE:
        return None if moment is None else literal_term(f"{moment}::date", "date")
    if term.shape.family == TEXT:
        return literal_term(when(f"{moment} IS NOT NULL", term.slots[0]), "text", DATE_TIME)
    return literal_term(moment, "timestamp")


_FUNCTIONS: dict[str, _Function] = {
    **{operator: partial(_arithmetic, operator) for operator in "+-*/"},
    "NEGATE": partial(_numeric, "(- {})"),
    "PLUS": partial(_numeric, "{}"),
    "ABS": partial(_numeric, "abs({})"),
    "CEIL": partial(_numeric, "ceil({})"),
    "FLOOR": partial(_numeric, "floor({})"),
    "ROUND": partial(_numeric, "floor({} + 0.5)"),
    "RAND": lambda: literal_term("random()", "float8"),
    **{name: partial(_field, name.lower()) for name in ("YEAR", "MONTH", "DAY")},
    **{name: partial(_field, name[:-1].lower()) for name in ("HOURS", "MINUTES", "SECONDS")},
    "TZ": _tz,
    "TIMEZONE": _timezone,
    "NOW": lambda: literal_term("statement_timestamp()", "timestamptz"),
    "STR": _str,
    "LANG": _lang,
    "DATATYPE": _datatype,
    "IRI": _iri,
    "STRLANG": _strlang,
    "STRDT": _strdt,
    "BNODE": _bnode,
    "UUID": lambda: Term(values.WHOLE_IRI, ("('urn:uuid:' || gen_random_uuid()::text)",)),
    "STRUUID": lambda: literal_term("gen_random_uuid()::text"),
    STRING: _str,
    XSD + "boolean": _to_boolean,
    **{
        datatype: partial(_to_number, datatype)
        for datatype in (INTEGER, XSD + "int", XSD + "long", DECIMAL, FLOAT, DOUBLE)
    },
    **{datatype: partial(_to_time, datatype) for datatype in (_DATE, DATE_TIME)},
}
