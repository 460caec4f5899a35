"""Arithmetic, casts and the built-in functions.

Each takes one case of each argument, and gives None for kinds that it does not accept.
"""

import itertools
import re
from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import prod

from pgont.answering.expressions import strings, tagging
from pgont.answering.expressions.strings import Builder, is_simple
from pgont.answering.syntax.errors import unsupported
from pgont.answering.terms import encoding, values
from pgont.answering.terms.literals import as_term, typed
from pgont.answering.terms.shapes import (
    BLANK,
    IRI,
    OPEN_DATATYPE,
    OPEN_LANGUAGE,
    VALUE,
    WHOLE_BLANK,
    WHOLE_IRI,
    Term,
    value_term,
)
from pgont.answering.terms.values import Value
from pgont.datatypes import NUMBER, Datatype, numbers, operations, table
from pgont.datatypes.table import DAY_TIME, DECIMAL, INTEGER
from pgont.datatypes.times import Moment
from pgont.model.errors import LimitError, ParseError
from pgont.model.logic import Literal
from pgont.model.vocabulary import XSD
from pgont.relational import functions as f
from pgont.relational.conditions import when
from pgont.relational.expressions import FALSE, Expression, integer, text
from pgont.store.database import Database

ARITHMETIC = ("+", "-", "*", "/")
_MAX_COMBINATIONS = 5_000
_SCHEME = "[A-Za-z][A-Za-z0-9+.-]*:"


def call(db: Database, name: str, arguments: Sequence[Value]) -> Value:
    """Apply a function to known values."""
    function = _function(db, name, len(arguments))
    combinations = prod(len(argument.cases) for argument in arguments)
    if name == "CONCAT" and len(arguments) > 2 and combinations > 1:
        return reduce(lambda whole, part: call(db, name, (whole, part)), arguments)
    if combinations > _MAX_COMBINATIONS:
        raise LimitError(f"the arguments of {name} can have too many combinations of datatypes")
    found: list[Term] = []
    for cases in itertools.product(*(map(_as_in_rdf, argument.cases) for argument in arguments)):
        result = function(*cases)
        found += [result] if isinstance(result, Term) else result or ()
    return values.of_cases(found)


def _function(db: Database, name: str, count: int) -> Builder:
    if name in ("REGEX", "REPLACE"):
        return partial(strings.regex if name == "REGEX" else strings.replace, db)
    if name in table.KNOWN and name.startswith(XSD):
        if count != 1:
            raise ParseError(f"the cast to xsd:{name.removeprefix(XSD)} takes one argument")
        return partial(_cast, table.KNOWN[name])
    if name not in _FUNCTIONS:
        raise unsupported(f"the function {f'<{name}>' if ':' in name else name}")
    return _FUNCTIONS[name]


def _as_in_rdf(term: Term) -> Term:
    return value_term(encoding.spell(term)) if term.shape.datatype == table.UUID.iri else term


def _arithmetic(operator: str, one: Term, other: Term) -> Term | None:
    are_literals = one.shape.kind == other.shape.kind == VALUE
    result = operations.calculate(operator, typed(one), typed(other)) if are_literals else None
    return result and as_term(result)


def _numeric(function: Callable[[Expression], Expression], number: Term) -> Term | None:
    if number.shape.family != NUMBER:
        return None
    widened = numbers.as_double if number.shape.sorts[0] in numbers.FLOATS else numbers.as_numeric
    return value_term(
        function(widened(number.slots[0])), operations.promoted(typed(number).datatype).iri
    )


def _cast(datatype: Datatype, term: Term) -> Term | None:
    if term.shape.kind == IRI and datatype.iri in (table.STRING.iri, XSD + "anyURI"):
        return value_term(encoding.spell(term), datatype.iri)
    result = operations.cast(typed(term), datatype) if term.shape.kind == VALUE else None
    return result and as_term(result)


# Dates and times.


def _field(part: str, field: str, term: Term) -> Term | None:
    """A date has the time of its midnight. An SQL instant is read in UTC."""
    moment = table.named(term.shape.datatype)
    if not isinstance(moment, Moment) or not (part in moment.picture or moment.has_date):
        return None
    local = moment.timestamp(term.slots[0])
    if field == "year":
        # PostgreSQL's own has no year 0.
        return value_term(f.NUMBER(f.SPELT(local, text(part)), FALSE), INTEGER.iri)
    datatype = DECIMAL if field == "second" else INTEGER
    return value_term(f.TRIM_SCALE(f.extract(field)(local)), datatype.iri)


def _tz(term: Term) -> Term | None:
    moment = table.named(term.shape.datatype)
    return value_term(moment.zone(term.slots[0])) if isinstance(moment, Moment) else None


def _timezone(term: Term) -> Term | None:
    zone = _tz(term)
    return zone and value_term(f.OFFSET(zone.slots[0]), DAY_TIME.iri)


# Terms.


def _str(term: Term) -> Term | None:
    return None if term.shape.kind == BLANK else value_term(encoding.spell(term))


def _lang(term: Term) -> Term | None:
    if term.shape == OPEN_LANGUAGE:
        return value_term(f.SUBSTR(term.slots[1], integer(2)))
    tag = when(values.present(term), text(strings.language(term)))
    return value_term(tag) if term.shape.kind == VALUE else None


def _datatype(term: Term) -> Term | None:
    if term.shape == OPEN_DATATYPE:
        return Term(WHOLE_IRI, term.slots[1:])
    iri = when(values.present(term), text(term.shape.rdf_datatype))
    return Term(WHOLE_IRI, (iri,)) if term.shape.kind == VALUE else None


def _iri(term: Term, base: Term) -> Term | None:
    if not is_simple(term):
        return term if term.shape.kind == IRI else None
    assert isinstance(base.constant, Literal)
    (reference,), iri = term.slots, base.constant.text
    if not iri:
        return Term(WHOLE_IRI, (reference,))
    # What the base gives a reference that starts in each way.
    kept = {_SCHEME: "", "//": "[^/]*", "/": "[^/]*(//[^/]*)?", "#|$": "[^#]*", "[?]": "[^?#]*"}
    starts = (
        f.WHEN(text(part[0]), f.XPATH_MATCHES(reference, text(f"^({start})"), text("")))
        for start, form in (kept | {"": "([^?#]*/)?"}).items()
        if (part := re.match(form, iri))
    )
    return Term(WHOLE_IRI, (f.CONCAT(f.CASE(*starts), reference),))


_FUNCTIONS: dict[str, Builder] = {
    **strings.FUNCTIONS,
    **{operator: partial(_arithmetic, operator) for operator in ARITHMETIC},
    "NEGATE": partial(_numeric, f.NEGATIVE),
    "PLUS": partial(_numeric, lambda number: number),
    "ABS": partial(_numeric, f.ABS),
    "CEIL": partial(_numeric, f.CEIL),
    "FLOOR": partial(_numeric, f.FLOOR),
    "ROUND": partial(_numeric, numbers.rounded),
    "RAND": lambda: value_term(f.RANDOM()),
    **{name: partial(_field, name[0], name.lower()) for name in ("YEAR", "MONTH", "DAY")},
    **{name: partial(_field, "t", name[:-1].lower()) for name in ("HOURS", "MINUTES", "SECONDS")},
    "TZ": _tz,
    "TIMEZONE": _timezone,
    "NOW": lambda: value_term(f.NOW()),
    "STR": _str,
    "LANG": _lang,
    "DATATYPE": _datatype,
    "IRI": _iri,
    "STRLANG": tagging.with_language,
    "STRDT": tagging.with_datatype,
    "BNODE": lambda: Term(WHOLE_BLANK, (f.NEW_UUID(),)),
    "UUID": lambda: Term(WHOLE_IRI, (f.CONCAT(text("urn:uuid:"), f.NEW_UUID()),)),
    "STRUUID": lambda: value_term(f.NEW_UUID()),
}
