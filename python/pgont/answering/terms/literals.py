"""Literals as terms: constants, parameters and columns in the datatypes of `pgont.datatypes`."""

from collections.abc import Sequence

from pgont import datatypes
from pgont.answering.terms import encoding
from pgont.answering.terms.parameters import Bound
from pgont.answering.terms.shapes import VALUE, Shape, Term, overlap, value_shape, value_term
from pgont.answering.terms.templates import ESCAPED
from pgont.datatypes import BOOLEAN, NUMBER, TEXT, Datatype, Typed, numbers, operations, table
from pgont.datatypes.columns import converted as converted
from pgont.datatypes.times import Duration, Moment, instant
from pgont.model.logic import Literal
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, is_present, when
from pgont.relational.expressions import (
    FALSE,
    INTEGERS,
    TRUE,
    Constant,
    Expression,
    integer,
    null,
    text,
)
from pgont.relational.printer import sql_of
from pgont.relational.relations import Select
from pgont.store.database import Database

#: The sorts of the datatypes that only PostgreSQL can read.
_OWN_SORTS = {table.SORTS[sort].iri: sort for sort in ("uuid", "jsonb")}


def typed(term: Term) -> Typed:
    """Return a literal's expression and datatype."""
    return Typed(term.slots[0], datatypes.named(term.shape.datatype))


def as_term(value: Typed) -> Term:
    """The reverse."""
    return value_term(value.sql, value.datatype.iri)


def opened(term: Term) -> tuple[Expression, ...]:
    """Return a literal's text, and its datatype or `@` and its language."""
    if term.shape.is_open:
        return term.slots
    return term.slots[0], when(is_present(term.slots[0]), text(term.shape.datatype))


def evaluated(expression: Expression, db: Database) -> object:
    """Return the value of an expression that reads nothing."""
    return db.value_of_texts(sql_of(Select((expression,))), ())


# Constants and parameters.


def constant(literal: Literal, db: Database) -> Term:
    """Return a literal as a term. One that is ill-typed is a text that equals only itself."""
    spelt, iri = literal.text, literal.datatype
    slot: Expression | None = None
    if iri in _OWN_SORTS:
        slot = _read_natively(spelt, _OWN_SORTS[iri], db)
    elif datatypes.value_of(spelt, iri).space.endswith(table.ILL_TYPED):
        iri += table.ILL_TYPED
    else:
        slot = datatypes.named(iri).constant(spelt)
    return value_term(slot or text(spelt), iri)._replace(constant=literal)


def decoded(encoded: str) -> Term:
    """Return a value from its encoding, even one that has no lexical form, as `infinity`."""
    if encoded[0] == "t":
        iri, _, spelt = encoded[1:].partition(" ")
        return value_term(datatypes.named(iri).unspell(text(spelt), "text"), iri)
    sort = {"n": "numeric", "s": "text", "b": "bool"}[encoded[0]]
    return value_term(Constant(encoded[1:], sort))


def bound(parameter: Bound, db: Database) -> Term | None:
    """Return a literal parameter as a term, unless the SQL must have it as a constant."""
    assert isinstance(parameter.value, Literal)
    binder, model = parameter.binder, constant(parameter.value, db)
    (sort,), datatype = model.shape.sorts, datatypes.named(model.shape.datatype)
    slot = datatype.read(parameter.text)
    if datatype.iri.endswith(table.ILL_TYPED) or (datatype.family == NUMBER and _is_odd(model)):
        return None
    if datatype.family == NUMBER:
        whole = f.INTEGER_IN(datatype.identity(slot), text(""), text(""))
        binder.decide(is_present(whole), verdict=sort in INTEGERS)
        slot = (
            whole
            if sort in INTEGERS
            else when(table.DECIMAL.condition(Typed(slot, datatype)), slot)
        )
    elif sort != slot.type:
        # PostgreSQL reads more than the lexical forms, and drops a zone where the sort has none.
        native = _input(slot, sort)
        slot = when(f.EQUALS(datatype.spell(native), slot), native)
    if slot != parameter.text and not binder.decide(is_present(slot)):
        return None
    return value_term(binder.bind(slot), datatype.iri)._replace(constant=parameter)


def _is_odd(number: Term) -> bool:
    """Whether a constant is NaN, infinite, or too large to be exact."""
    return number.shape.sorts[0] in numbers.FLOATS


def adapt(term: Term, shape: Shape, db: Database) -> Term:
    """Read a string constant as a date, a uuid or the like, if it is compared with one.

    A constant dateTime is read in the sort of the column, with a zone or with none.
    """
    fixed = term.constant
    is_moment = term.shape.family == shape.family == table.DATE_TIME.family
    if fixed and is_moment and shape.sorts not in (term.shape.sorts, ("text",)):
        return Term(shape, (table.DATE_TIME.like(null(*shape.sorts), instant(typed(term))),))
    is_wanted = shape.kind == VALUE and shape.family not in (TEXT, NUMBER, BOOLEAN)
    is_wanted = is_wanted and not (shape.is_open or shape.family[0] == "@")
    if fixed is None or term.shape.family != TEXT or not is_wanted:
        return term
    (sort,) = shape.sorts
    slot: Expression | None = None
    spelt = fixed.text if isinstance(fixed, Bound) else term.slots[0]
    if sort == "date" and _holds(_has_time_of_day(spelt), fixed, db):
        return adapt(term, value_shape("timestamp"), db)
    read = datatypes.named(shape.datatype).read(spelt) if sort == "text" else _input(spelt, sort)
    if isinstance(fixed, Bound):
        slot = fixed.binder.bind(read) if fixed.binder.decide(is_present(read)) else None
    elif isinstance(fixed, Literal) and sort != "text":
        slot = _read_natively(fixed.text, sort, db)
    elif evaluated(is_present(read), db):
        slot = read
    return term if slot is None else Term(shape, (slot,))


def _has_time_of_day(spelt: Expression) -> Expression:
    return f.DIFFERS(_input(spelt, "timestamp"), _input(spelt, "date"))


def _holds(condition: Expression, fixed: object, db: Database) -> bool:
    return (
        fixed.binder.decide(condition)
        if isinstance(fixed, Bound)
        else bool(evaluated(condition, db))
    )


def _input(spelt: Expression, sort: str) -> Expression:
    if sort == "bytea":
        spelt = f.CONCAT(text("\\x"), f.REPLACE(spelt, text("\\x"), text("")))
    return f.input_of(sort)(spelt, null(sort))


def _read_natively(spelt: str, sort: str, db: Database) -> Constant | None:
    if not evaluated(is_present(_input(text(spelt), sort)), db):
        return None
    return Constant("\\x" + spelt.replace("\\x", "") if sort == "bytea" else spelt, sort)


# Comparing.


def equal(one: Term, other: Term) -> Expression:
    """Return when two values of one family are the same term."""
    if one.shape.is_open or other.shape.is_open:
        return all_of(map(f.EQUALS, opened(one), opened(other)))
    return typed(one).datatype.identical(typed(one), typed(other))


def compare(operator: str, one: Term, other: Term, db: Database) -> Expression | None:
    """Return when `=`, `<`, `<=`, `>` or `>=` holds of two literals, if they can be compared."""
    if one.shape.is_open or other.shape.is_open:
        return equal(one, other) if operator == "=" and overlap(one.shape, other.shape) else None
    one, other = adapt(one, other.shape, db), adapt(other, one.shape, db)
    return operations.compare(operator, typed(one), typed(other))


def in_order(operator: str, one: Term, other: Term, db: Database) -> Expression:
    """Return the same for rule syntax, in which strings go by their collation."""
    return compare(operator, one, other, db) or FALSE


def promoted(terms: Sequence[Term]) -> Datatype:
    """Return the datatype that arithmetic on the numbers gives."""
    return operations.promoted(*(typed(term).datatype for term in terms))


def common_sort(terms: Sequence[Term]) -> str:
    """Return an SQL type that holds literals of one family."""
    sorts = {term.shape.sorts[0] for term in terms}
    if len(sorts) == 1 or sorts <= set(INTEGERS):
        return max(sorts)
    if terms[0].shape.family != NUMBER:
        return "text"
    is_float = isinstance(promoted(terms), numbers.Float)
    return "float8" if is_float else "numeric"


def shown_as(term: Term, sort: str) -> Expression | None:
    """Return a literal that is held as text in a sort whose JSON is spelt otherwise, or NULL."""
    spelt, datatype = typed(term)
    if sort == "timestamptz":
        return when(f.MATCHES(spelt, text(r"T.*[Z+-]")), _input(spelt, sort))
    if sort == "interval":
        return datatype.unspell(spelt, sort)
    return _input(spelt, sort) if sort == "bytea" else None


def as_sort(term: Term, sort: str) -> Expression:
    """Return a literal in the SQL type that `common_sort` chose for it."""
    if term.shape.sorts == (sort,):
        return term.slots[0]
    if sort == "text":
        return encoding.spell(term)
    convert = {"float8": numbers.as_double, "numeric": numbers.as_numeric}.get(sort)
    return convert(term.slots[0]) if convert else f.cast(term.slots[0], sort)


# Mappings.


def from_text(spelt: Expression, datatype: str) -> Term:
    """Read a text as a value of a datatype. It is NULL if it is ill-typed."""
    return value_term(datatypes.named(datatype).read(spelt), datatype)


def of_column(value: Expression, type_name: str) -> Term:
    """Return the value of a column of an SQL type, which is already in one of the sorts."""
    return from_text(value, table.of_sort("time")) if type_name == "timetz" else value_term(value)


def with_datatype(column: Term, datatype: str | None) -> Term:
    """Return a column's value in the datatype that a mapping gives it. See `fits` too."""
    if datatype is None:
        return column
    value, wanted = typed(column), datatypes.named(datatype)
    if wanted.family == value.datatype.family:
        return column._replace(shape=column.shape._replace(datatype=datatype))
    if isinstance(wanted, Moment) and (cast := wanted.convert(value)):
        return value_term(wanted.spell(cast), datatype)
    return from_text(encoding.spell(column), datatype)


def fits(column: Term, datatype: str | None) -> Expression:
    """Return when a column that `with_datatype` leaves as it is, for its index, is well-typed."""
    wanted = datatypes.named(datatype or column.shape.datatype)
    if wanted.family != column.shape.family or wanted.iri == column.shape.datatype:
        return TRUE
    return _nearly_always(wanted.condition(typed(column)))


def has_lexical_form(term: Term) -> Expression:
    """Return when a value is not one that only SQL has, such as the date `infinity`."""
    value = typed(term)
    is_native = term.constant is None and value.sql.type not in ("text", "time")
    if is_native and isinstance(value.datatype, Moment | Duration):
        return _nearly_always(value.datatype.condition(value))
    return TRUE


def _nearly_always(condition: Expression) -> Expression:
    """The planner would guess that few rows pass the bare condition."""
    return condition if isinstance(condition, Constant) else is_present(when(condition, TRUE))


def in_template(column: Term) -> Term:
    """Return a value as its text, if SQL's `=` does not tell whether two are spelt the same."""
    is_loose = column.shape.sorts[0] in ("interval", "time", "jsonb")
    return value_term(encoding.spell(column)) if is_loose else column


def template_sort(sort: str, *, is_iri_safe: bool) -> str:
    """Return the sort of a template's slot."""
    if sort in INTEGERS:
        return "int8"
    return (
        ESCAPED + sort if is_iri_safe and sort not in ("uuid", "date", "bool", "numeric") else sort
    )


def slot_read(spelt: Expression, sort: str) -> Expression:
    """Return the slot that may have a text in a template, or NULL."""
    if sort.startswith(ESCAPED):
        return slot_read(f.PERCENT_DECODED(spelt), sort.removeprefix(ESCAPED))
    if sort in INTEGERS:
        return f.INTEGER_IN(spelt, text(""), text(""))
    datatype = table.SORTS[sort]
    is_total = sort == "text" or isinstance(datatype, Moment | Duration)
    return datatype.unspell(spelt, sort) if is_total else _input(spelt, sort)


def slot_spelt(piece: str, sort: str, db: Database) -> Expression | None:
    """Return the slot that has just this text in a template, if there is one."""
    if sort in INTEGERS:
        is_number = piece.removeprefix("-").isdigit() and len(piece) <= 20
        is_own = is_number and piece == str(int(piece)) and -(2**63) <= int(piece) < 2**63
        return integer(int(piece)) if is_own else None
    if sort == "text" or (sort == ESCAPED + "text" and piece.isascii() and "%" not in piece):
        return text(piece)
    slot = slot_read(text(piece), sort)
    return slot if evaluated(f.EQUALS(encoding.lexical(slot, sort), text(piece)), db) else None
