"""The value of a variable or an expression, which may differ in kind from row to row.

A value is a few *cases*, each a term in its own SQL types. In a row at most one is not NULL.
If none is, the variable is unbound, or the expression has raised an error.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pgont.answering import encoding, shapes
from pgont.answering.comparing import Comparer, Conditions, Equal, as_sql, either
from pgont.answering.shapes import (
    ANY,
    BLANK,
    INTEGERS,
    IRI,
    NODE,
    NUMBER,
    TEXT,
    UNKNOWN,
    VALUE,
    Shape,
    Term,
)
from pgont.model.vocabulary import STRING, XSD
from pgont.store.catalog import Ontology
from pgont.store.quoting import literal

INTEGER, DECIMAL, FLOAT, DOUBLE = (XSD + name for name in ("integer", "decimal", "float", "double"))
DATE_TIME = XSD + "dateTime"
WHOLE_IRI = Shape(IRI, ("text",), ("", ""), shared=True)
#: An IRI that is none of the ontology's terms.
OTHER_IRI = WHOLE_IRI._replace(shared=False)
WHOLE_BLANK = Shape(BLANK, ("text",), ("", ""))
NULL = "NULL::bool"


class Value(NamedTuple):
    """Cases, and whether one of them always holds."""

    cases: tuple[Term, ...] = ()
    certain: bool = False

    @property
    def bound(self) -> str:
        """SQL that tells whether there is a value."""
        return "true" if self.certain else any_true(map(present, self.cases))


UNBOUND = Value()


def of_term(term: Term) -> Value:
    """Return the value that is always this term. It gets a slot, if it has none to be NULL in."""
    if not term.slots:
        shape = term.shape._replace(sorts=("text",), parts=("", ""))
        term = Term(shape, (encoding.spell(term),), term.constant)
    return Value((term,), certain=True)


def literal_term(sql: str, sort: str = "text", datatype: str | None = None) -> Term:
    """Return SQL as a literal."""
    return Term(shapes.value_shape(sort, datatype), (sql,))


def present(term: Term) -> str:
    """Return SQL that tells whether a case holds."""
    return "true" if term.constant is not None else f"{term.slots[0]} IS NOT NULL"


def any_true(conditions: Iterable[str]) -> str:
    """Write OR, leaving out what is settled."""
    return _connected(conditions, " OR ", "true", "false")


def all_true(conditions: Iterable[str]) -> str:
    """Write AND, leaving out what is settled."""
    return _connected(conditions, " AND ", "false", "true")


def _connected(conditions: Iterable[str], between: str, deciding: str, neutral: str) -> str:
    parts = [part for part in dict.fromkeys(conditions) if part != neutral]
    if deciding in parts:
        return deciding
    return f"({between.join(parts)})" if len(parts) > 1 else parts[0] if parts else neutral


def negated(condition: str) -> str:
    """Write NOT."""
    return {"true": "false", "false": "true", NULL: NULL}.get(condition, f"(NOT {condition})")


def first_of(expressions: Iterable[str], otherwise: str = NULL) -> str:
    """Write the first that is not NULL."""
    parts = [part for part in dict.fromkeys(expressions) if part != NULL] or [otherwise]
    return parts[0] if len(parts) == 1 else f"coalesce({', '.join(parts)})"


def when(condition: str, sql: str) -> str:
    """Write what is NULL unless the condition holds."""
    if condition in ("true", f"{sql} IS NOT NULL"):
        return sql
    return f"(CASE WHEN {condition} THEN {sql} END)"


def only_if(condition: str, value: Value) -> Value:
    """Return a value that is unbound unless the condition holds."""
    if condition == "true":
        return value
    if condition in ("false", NULL):
        return UNBOUND
    return Value(
        tuple(Term(c.shape, tuple(when(condition, slot) for slot in c.slots)) for c in value.cases)
    )


def of_cases(cases: Iterable[Term], *, certain: bool = False) -> Value:
    """Return the value of cases that exclude each other. Those of one shape become one."""
    groups: dict[Shape, list[Term]] = {}
    for case in cases:
        groups.setdefault(case.shape, []).append(case)
    merged = [
        group[0]
        if len(group) == 1
        else Term(shape, tuple(map(first_of, zip(*(case.slots for case in group), strict=True))))
        for shape, group in groups.items()
    ]
    return Value(tuple(merged), certain and bool(merged))


def coalesced(first: Value, second: Value) -> Value:
    """Return the first value where it is bound, and elsewhere the second."""
    if first.certain or not first.cases:
        return first if first.certain else second
    if len(first.cases) == 1 and [case.shape for case in second.cases] == [first.cases[0].shape]:
        return of_cases((*first.cases, *second.cases), certain=second.certain)
    rest = only_if(negated(first.bound), second)
    return of_cases((*first.cases, *rest.cases), certain=second.certain)


def known(value: Value, ontology: Ontology) -> Value:
    """Return a value as literals, IRIs and blank nodes. An unknown individual is none of them."""
    kinds = {member.kind for case in value.cases for member in shapes.members(case.shape)}
    cases = (plain for case in value.cases for plain in _plain_cases(case, ontology))
    return of_cases(cases, certain=value.certain and kinds.isdisjoint((UNKNOWN, NODE)))


def _plain_cases(term: Term, ontology: Ontology) -> Iterator[Term]:
    yield from encoding.cases(term, ontology)
    if term.shape.kind == BLANK:
        yield term
    elif term.shape.kind == ANY and any(member.kind == BLANK for member in term.shape.within):
        text = f"ont._text_in({term.slots[0]}, {literal(encoding.TAGS[BLANK])}, '')"
        yield Term(WHOLE_BLANK, (f'({text} COLLATE "default")',))


def encoded(value: Value, ontology: Ontology) -> str:
    """Return SQL for a text that equal values share."""
    return first_of((encoding.encode(case, ontology) for case in value.cases), "NULL::text")


def same(one: Value, other: Value, comparer: Comparer) -> Conditions:
    """Return when both are bound to the same thing."""
    pairs = [(a, b, comparer.equal(a, b)) for a in one.cases for b in other.cases]
    pairs = [pair for pair in pairs if pair[2] is not None]
    if len(pairs) > 1 and all(a.constant is None and b.constant is None for a, b, _ in pairs):
        # One equation can be a hash join, where several with OR cannot.
        left, right = Value(tuple(p[0] for p in pairs)), Value(tuple(p[1] for p in pairs))
        return [f"{encoded(left, comparer.ontology)} = {encoded(right, comparer.ontology)}"]
    found = either(conditions for _, _, conditions in pairs)
    is_plain = all(value.certain and len(value.cases) == 1 for value in (one, other))
    if is_plain or not found:
        return found
    return [as_sql([c]) if isinstance(c, Equal) else c for c in found]


def compatible(one: Value, other: Value, comparer: Comparer) -> Conditions:
    """Return when they are the same, or one is unbound."""
    unbound: list[Conditions] = [
        [negated(value.bound)] for value in (one, other) if not value.certain
    ]
    return either([*unbound, same(one, other, comparer)])


def written(conditions: Conditions) -> str:
    """Write conditions as one expression."""
    return "false" if conditions is None else all_true(as_sql([c]) for c in conditions)


# Kinds of literal.


def is_number(term: Term) -> bool:
    """Tell whether a case is a number."""
    return term.shape.kind == VALUE and term.shape.family == NUMBER


def is_string(term: Term) -> bool:
    """Tell whether a case is a string, with or without a language."""
    return term.shape.kind == VALUE and (term.shape.family == TEXT or bool(language(term)))


def language(term: Term) -> str:
    """Return a case's language, if it has one."""
    return term.shape.datatype[1:] if term.shape.datatype.startswith("@") else ""


def datatype(shape: Shape) -> str:
    """Return the datatype that RDF gives the values of a shape."""
    natural = {shapes.DATATYPES["uuid"]: STRING, shapes.DATATYPES["timestamptz"]: DATE_TIME}
    # A malformed constant has a mark after its datatype.
    return natural.get(shape.datatype, shape.datatype.removesuffix("?"))


def promoted(numbers: Iterable[Term]) -> str:
    """Return the datatype that arithmetic on the numbers gives."""
    datatypes = {number.shape.datatype for number in numbers}
    return next((wide for wide in (DOUBLE, FLOAT, DECIMAL) if wide in datatypes), INTEGER)


def as_sort(term: Term, sort: str) -> str:
    """Return SQL for a literal in another SQL type of its family."""
    (slot,), (own,) = term.slots, term.shape.sorts
    if own == sort:
        return slot
    if sort == "text":
        return encoding.spell(term)
    if (own, sort) == ("timestamp", "timestamptz"):
        return f"({slot} AT TIME ZONE 'UTC')"
    # As a double, the single 0.1 would not be 0.1.
    return f"{slot}::text::{sort}" if own.startswith("float") else f"{slot}::{sort}"


def common_sort(terms: Sequence[Term]) -> str:
    """Return an SQL type that holds literals of one family."""
    sorts = {term.shape.sorts[0] for term in terms}
    if len(sorts) == 1 or sorts <= set(INTEGERS):
        return max(sorts)
    if is_number(terms[0]):
        return "float8" if promoted(terms) in (DOUBLE, FLOAT) else "numeric"
    return "text"


def as_one(terms: Sequence[Term], datatype: str) -> Term:
    """Return cases of one family as one."""
    sort = common_sort(terms)
    return literal_term(first_of(as_sort(term, sort) for term in terms), sort, datatype)


def as_instant(term: Term) -> Term:
    """Return a date or a dateTime in an SQL type of time, even if a mapping gave it as text."""
    if term.shape.sorts != ("text",) or term.shape.family not in (DATE_TIME, XSD + "date"):
        return term
    if term.shape.family == DATE_TIME:
        return literal_term(f"ont._instant({term.slots[0]})", "timestamptz", DATE_TIME)
    return literal_term(f"ont._local_time({term.slots[0]})::date", "date")


def ranked(value: Value, ontology: Ontology) -> list[tuple[str, list[Term]]]:
    """Return a sort key for each group of cases that compare with each other, the lowest first."""
    groups: dict[tuple[int, str], list[Term]] = {}
    for case in known(value, ontology).cases:
        rank = (BLANK, IRI, VALUE).index(case.shape.kind)
        groups.setdefault((rank, TEXT if is_string(case) else case.shape.family), []).append(case)
    return [(first_of(sort_keys(cases)), cases) for _, cases in sorted(groups.items())]


def sort_keys(cases: Sequence[Term]) -> list[str]:
    """Return SQL that orders terms of one family. Text goes by code point, as in SPARQL."""
    cases = list(map(as_instant, cases))
    sort = common_sort(cases) if cases[0].shape.kind == VALUE else "text"
    if {case.shape.sorts for case in cases} == {("timestamp",), ("timestamptz",)}:
        sort = "timestamptz"
    if sort == "text":
        return [f'({encoding.spell(case)} COLLATE "C")' for case in cases]
    return [as_sort(case, sort) for case in cases]
