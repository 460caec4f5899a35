"""The functions on strings. Each gives None for kinds of term that it does not accept."""

from collections.abc import Callable
from functools import partial

from pgont.answering.terms import literals
from pgont.answering.terms.comparing import pinned
from pgont.answering.terms.parameters import Bound
from pgont.answering.terms.shapes import VALUE, Term, value_term
from pgont.datatypes import NUMBER, TEXT, numbers, strings
from pgont.model.errors import ParseError
from pgont.model.logic import Constant, Literal
from pgont.model.vocabulary import STRING
from pgont.relational import expressions
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, is_present, negation, when
from pgont.relational.expressions import FALSE, TRUE, Expression, Function, boolean, integer, text
from pgont.store.database import Database

#: Several terms are cases that exclude each other.
Builder = Callable[..., Term | list[Term] | None]
_EMPTY, _ZERO = text(""), integer(0)
_FAR = 10**9


def is_simple(term: Term) -> bool:
    """Tell whether a case is a string with no language."""
    return term.shape.family == TEXT


def language(term: Term) -> str:
    """Return a case's language, if it has one."""
    return term.shape.datatype[1:] if term.shape.datatype.startswith("@") else ""


def is_string(term: Term) -> bool:
    """Tell whether a case is a string, with or without a language."""
    return term.shape.kind == VALUE and (is_simple(term) or bool(language(term)))


def constant_of(term: Term) -> Constant | None:
    """Return the constant that a case is, or that a parameter now has."""
    fixed = pinned(term)
    return term.constant if isinstance(fixed, Term) else fixed  # type: ignore[return-value]


def _like(model: Term, sql: Expression) -> Term:
    if model.shape.is_open:
        return Term(model.shape, (sql, when(is_present(sql), model.slots[1])))
    return value_term(sql, model.shape.datatype if language(model) else STRING)


def _have_one_language(one: Term, other: Term) -> Expression:
    if language(one) and language(other) and (one.shape.is_open or other.shape.is_open):
        return f.EQUALS(literals.opened(one)[1], literals.opened(other)[1])
    return boolean(language(one) == language(other))


def _sought(one: Term, other: Term) -> Expression | None:
    """Return the text of a second argument, which must have no language or that of the first."""
    if not (is_string(one) and is_string(other)):
        return None
    is_compatible = _have_one_language(one, other) if language(other) else TRUE
    return None if is_compatible == FALSE else when(is_compatible, other.slots[0])


def _mapped(function: Function, term: Term) -> Term | None:
    return _like(term, function(term.slots[0])) if is_string(term) else None


def _measured(function: Function, term: Term) -> Term | None:
    return value_term(function(term.slots[0])) if is_string(term) else None


def _hashed(function: Function, term: Term) -> Term | None:
    if not is_string(term):
        return None
    digest = function(f.UTF8(term.slots[0]))
    return value_term(digest if digest.type == "text" else f.TO_HEX(digest))


def _test(test: Callable[..., Expression], one: Term, other: Term) -> Term | None:
    sought = _sought(one, other)
    return None if sought is None else value_term(test(one.slots[0], sought))


def _part(is_before: bool, one: Term, other: Term) -> list[Term] | None:
    """Without a match it is the empty string, with no language."""
    if (sought := _sought(one, other)) is None:
        return None
    whole = one.slots[0]
    place = f.NULLIF(f.STRPOS(whole, sought), _ZERO)
    part = f.SUBSTR(whole, f.PLUS(place, f.LENGTH(sought)))
    part = f.LEFT(whole, f.MINUS(place, integer(1))) if is_before else part
    missing = when(f.EQUALS(f.STRPOS(whole, sought), _ZERO), _EMPTY)
    return [_like(one, part), value_term(missing)]


def _substr(string: Term, *bounds: Term) -> Term | None:
    if not is_string(string) or any(bound.shape.family != NUMBER for bound in bounds):
        return None
    places = map(_clamped, (bound.slots[0] for bound in bounds), (-_FAR, 0))
    return _like(string, f.SUBSTR(string.slots[0], *places))


def _clamped(number: Expression, least: int) -> Expression:
    clamped = f.LEAST(f.GREATEST(numbers.rounded(number), integer(least)), integer(_FAR))
    return when(is_present(number), f.cast_to("int4")(clamped))


def _concat(*parts: Term) -> list[Term] | None:
    if not all(map(is_string, parts)):
        return None
    slots = [part.slots[0] for part in parts] or [_EMPTY]
    whole = f.CONCAT(*slots) if len(slots) > 1 else slots[0]
    is_alike = all_of(_have_one_language(parts[0], part) for part in parts[1:]) if parts else FALSE
    alike = [] if is_alike == FALSE else [_like(parts[0], when(is_alike, whole))]
    return alike if is_alike == TRUE else [*alike, value_term(when(negation(is_alike), whole))]


def _langmatches(tag: Term, wanted: Term) -> Term | None:
    if not (is_simple(tag) and is_simple(wanted)):
        return None
    ours, theirs = (f.CONCAT(f.LOWER_CASE(each.slots[0]), text("-")) for each in (tag, wanted))
    has_one, is_any = f.DIFFERS(tag.slots[0], _EMPTY), f.EQUALS(wanted.slots[0], text("*"))
    return value_term(f.IF(has_one, f.STARTS_WITH(ours, theirs), is_any))


def regex(db: Database, string: Term, pattern: Term, flags: Term | None = None) -> Term | None:
    """REGEX."""
    if not (is_string(string) and is_simple(pattern) and is_simple(flags or pattern)):
        return None
    letters = _checked_flags(db, pattern, flags)
    if isinstance(pattern.constant, Literal) and isinstance(letters, expressions.Constant):
        plain = strings.for_postgres(pattern.constant.text, letters.text or "")
        if plain is not None:
            return value_term(f.MATCHES(f.COLLATE_DEFAULT(string.slots[0]), text(plain)))
    return value_term(f.XPATH_MATCHES(string.slots[0], pattern.slots[0], letters))


def replace(
    db: Database, string: Term, pattern: Term, new: Term, flags: Term | None = None
) -> Term | None:
    """REPLACE."""
    if not (
        is_string(string) and is_simple(pattern) and is_simple(new) and is_simple(flags or new)
    ):
        return None
    letters = _checked_flags(db, pattern, flags)
    return _like(string, f.XPATH_REPLACE(string.slots[0], new.slots[0], pattern.slots[0], letters))


def _checked_flags(db: Database, pattern: Term, flags: Term | None) -> Expression:
    """Raise for a constant or a parameter that is no regular expression."""
    given = constant_of(flags) if flags else None
    if flags and not isinstance(given, Literal):
        return flags.slots[0]
    letters = given.text if isinstance(given, Literal) else ""
    if unknown := set(letters) - set("imsxq"):
        raise ParseError(f'"{min(unknown)}" is no flag of a regular expression')
    fixed = pattern.constant
    if isinstance(fixed, Bound):
        fixed.binder.decide(f.IS_NULL(f.REGEX_PROBLEM(fixed.text, text(letters))), verdict=True)
        fixed = fixed.value
    if isinstance(fixed, Literal):
        problem = literals.evaluated(f.REGEX_PROBLEM(text(fixed.text), text(letters)), db)
        if problem:
            detail = f"The expression is: {fixed.text}"
            raise ParseError(f"invalid regular expression: {problem}", detail=detail)
    return text(letters)


FUNCTIONS: dict[str, Builder] = {
    "UCASE": partial(_mapped, f.UPPER_CASE),
    "LCASE": partial(_mapped, f.LOWER_CASE),
    "STRLEN": partial(_measured, f.LENGTH),
    "ENCODE_FOR_URI": partial(_measured, f.PERCENT_ENCODED),
    "MD5": partial(_hashed, f.MD5),
    **{name: partial(_hashed, function) for name, function in f.DIGESTS.items()},
    "CONTAINS": partial(_test, lambda a, b: f.COMPARISONS[">"](f.STRPOS(a, b), _ZERO)),
    "STRSTARTS": partial(_test, f.STARTS_WITH),
    "STRENDS": partial(_test, f.ENDS_WITH),
    "STRBEFORE": partial(_part, True),
    "STRAFTER": partial(_part, False),
    "SUBSTR": _substr,
    "CONCAT": _concat,
    "LANGMATCHES": _langmatches,
}
