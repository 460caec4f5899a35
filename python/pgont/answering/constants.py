"""Constants as terms, and reading one in the shape of the term that it is compared with."""

import re
from decimal import Decimal, InvalidOperation

from pgont.answering import shapes
from pgont.answering.shapes import BOOLEAN, ESCAPED, INTEGERS, IRI, NUMBER, TEXT, Shape, Term
from pgont.model.logic import Constant, Individual, Literal
from pgont.store.database import Database, DatabaseError
from pgont.store.quoting import literal

_BOOLEANS = {"true": "true", "1": "true", "false": "false", "0": "false"}
_NATIVE_SORTS = {datatype: sort for sort, datatype in shapes.DATATYPES.items()}
_MAX_EXPONENT = 10_000
_SLOT_PATTERNS = {"int8": r"0|-?[1-9][0-9]*", "uuid": r"[0-9a-f-]{36}", "date": r"[0-9-]{10}"}


def term_of(constant: Constant, db: Database) -> Term:
    """Return a constant as a term."""
    if isinstance(constant, Individual):
        if constant.node is not None:
            return Term(shapes.NODE_SHAPE, (str(constant.node),), constant)
        return Term(Shape(IRI, (), (constant.iri,)), (), constant)
    text, datatype = constant.text, constant.datatype
    family = shapes.family_of(datatype)
    if family == NUMBER and (number := _number(text)):
        return Term(shapes.value_shape(number[1], datatype), (number[0],), constant)
    if family == BOOLEAN and text.strip() in _BOOLEANS:
        return Term(shapes.value_shape("bool"), (_BOOLEANS[text.strip()],), constant)
    if family in (NUMBER, BOOLEAN):
        # A malformed literal equals only itself.
        datatype += "?"
    elif family != TEXT and (sort := _NATIVE_SORTS.get(datatype)):
        if sort == "timestamp" and re.search(r"T.*[Z+-]", text):
            sort = "timestamptz"
        if slot := _typed(text, sort, db):
            return Term(shapes.value_shape(sort, datatype), (slot,), constant)
    return Term(shapes.value_shape("text", datatype), (f"{literal(text)}::text",), constant)


def adapt(term: Term, shape: Shape, db: Database) -> Term:
    """Read a string constant as a date, a uuid or the like, if it is compared with one."""
    constant = term.constant
    if (
        isinstance(constant, Literal)
        and term.shape.family == TEXT
        and shape.kind == shapes.VALUE
        and shape.family not in (TEXT, NUMBER, BOOLEAN)
        and not shape.family.startswith("@")
        and (slot := _typed(constant.text, shape.sorts[0], db))
    ):
        return Term(shape, (slot,))
    return term


def slots_for(text: str, shape: Shape, db: Database) -> tuple[str, ...] | None:
    """Return the slots that make a template spell the text, if there are any."""
    pattern = re.escape(shape.parts[0])
    for sort, part in zip(shape.sorts, shape.parts[1:], strict=True):
        free = r"[\w.~%\x80-\U0010ffff-]*" if sort.startswith(ESCAPED) else ".*"
        pattern += f"({_SLOT_PATTERNS.get(sort, free)}){re.escape(part)}"
    match = re.fullmatch(pattern, text, re.DOTALL)
    if not match:
        return None
    slots = [
        _slot(piece, sort, db) for piece, sort in zip(match.groups(), shape.sorts, strict=True)
    ]
    return None if None in slots else tuple(map(str, slots))


def _slot(text: str, sort: str, db: Database) -> str | None:
    if sort.startswith(ESCAPED):
        from urllib.parse import quote, unquote

        plain = unquote(text)
        safe = "".join(quote(c, safe="") if c.isascii() else c for c in plain)
        return _slot(plain, sort[1:], db) if safe == text and "\0" not in plain else None
    if sort in INTEGERS:
        return (_number(text) or (None,))[0]
    return _typed(text, sort, db)


def _number(text: str) -> tuple[str, str] | None:
    """Return a number's SQL and its sort. Whole numbers are integers, to reach integer indexes."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    if not number.is_finite():
        return f"'{number}'::numeric", "numeric"
    if abs(number.adjusted()) > _MAX_EXPONENT:
        return None
    if number == number.to_integral_value() and -(2**63) < number < 2**63:
        whole = int(number)
        return (f"({whole})" if whole < 0 else str(whole)), "int4" if abs(whole) < 2**31 else "int8"
    return f"'{number:f}'::numeric", "numeric"


def _typed(text: str, sort: str, db: Database) -> str | None:
    """Return the text as a constant of the sort, if it is one."""
    if sort == "bytea":
        text = "\\x" + text.removeprefix("\\x")
    elif sort not in ("text", "jsonb") and (
        not re.search(r"\d|infinity", text) or re.search("(?i)now|today|tomorrow|yesterday", text)
    ):
        # What depends on the clock would be read once, and then kept in a plan.
        return None
    if sort != "text":
        try:
            db.value(f"SELECT $1::text::{sort} IS NULL", text)
        except DatabaseError as error:
            if not error.sqlstate.startswith("22"):
                raise
            return None
    return f"{literal(text)}::{sort}"
