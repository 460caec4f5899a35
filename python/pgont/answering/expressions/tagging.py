"""STRLANG and STRDT, whose language or datatype may differ from row to row.

Each tag that the compiler can foresee gives a case of its own. Any other is in an *open* literal,
which has its tag in a second slot.
"""

from pgont.answering.expressions import strings
from pgont.answering.terms import encoding, literals, values
from pgont.answering.terms.shapes import IRI, OPEN_DATATYPE, OPEN_LANGUAGE, Term, value_term
from pgont.answering.terms.values import Value
from pgont.datatypes import table
from pgont.model.logic import Individual, Literal
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, negation
from pgont.relational.expressions import Constant, Expression, arguments_of, boolean, text

_LANGUAGE_TAG = "^[a-zA-Z]+(-[a-zA-Z0-9]+)*$"


def with_language(term: Term, tag: Term) -> list[Term]:
    """STRLANG."""
    if not (strings.is_simple(term) and strings.is_simple(tag)):
        return []
    spelt = _spelling(tag)
    if (foreseen := _constants(spelt)) is not None:
        cases = ((each, value_term(term.slots[0], "@" + each.lower())) for each in foreseen if each)
        return [found for each, case in cases for found in _where(_is(spelt, each), case)]
    case = Term(OPEN_LANGUAGE, (term.slots[0], f.CONCAT(text("@"), f.LOWER_CASE(spelt))))
    is_tag = f.XPATH_MATCHES(spelt, text(_LANGUAGE_TAG), text(""))
    return _where(all_of((values.present(term), is_tag)), case)


def with_datatype(term: Term, datatype: Term) -> list[Term]:
    """STRDT."""
    if not strings.is_simple(term) or datatype.shape.kind != IRI:
        return []
    foreseen = _constants(iri := _spelling(datatype))
    found = [
        case
        for each in (table.KNOWN if foreseen is None else foreseen)
        for case in _where(_is(iri, each), literals.from_text(term.slots[0], each))
    ]
    if foreseen is None:
        is_other = all_of((values.present(term), negation(f.IN(iri, *map(text, table.KNOWN)))))
        found += _where(is_other, Term(OPEN_DATATYPE, (term.slots[0], iri)))
    return found


def _spelling(term: Term) -> Expression:
    if isinstance(fixed := strings.constant_of(term), Literal | Individual):
        return text(fixed.text if isinstance(fixed, Literal) else fixed.iri)
    return encoding.spell(term)


def _constants(spelt: Expression) -> list[str] | None:
    """Return the texts that an expression can have, if it only chooses among constants."""
    if isinstance(spelt, Constant):
        return [] if spelt.text is None else [spelt.text]
    options = arguments_of(spelt, f.CASE) or arguments_of(spelt, f.COALESCE)
    options = options or arguments_of(spelt, f.WHEN)[:1] or arguments_of(spelt, f.IF)[:2]
    found = list(map(_constants, options))
    if not found or None in found:
        return None
    return list(dict.fromkeys(each for own in found for each in own or ()))


def _is(spelt: Expression, tag: str) -> Expression:
    return boolean(spelt.text == tag) if isinstance(spelt, Constant) else f.EQUALS(spelt, text(tag))


def _where(condition: Expression, case: Term) -> list[Term]:
    return list(values.only_if(condition, Value((case,))).cases)
