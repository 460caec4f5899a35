"""The order of ORDER BY: blank nodes, then IRIs, then literals by their kind."""

from pgont.answering.expressions.strings import is_string
from pgont.answering.terms import encoding, literals, values
from pgont.answering.terms.shapes import BLANK, IRI, VALUE, Term
from pgont.answering.terms.values import Value
from pgont.datatypes import TEXT, named, operations
from pgont.relational import functions as f
from pgont.relational.conditions import first_of
from pgont.relational.expressions import Expression
from pgont.store.catalog import Ontology


def sort_keys(value: Value, ontology: Ontology) -> list[Expression]:
    """Return what sorts by a value. The highest kind is first, as it is NULL for the lower ones."""
    ranks = reversed(ranked(value, ontology))
    return [key for key, cases in ranks if any(case.constant is None for case in cases)]


def ranked(value: Value, ontology: Ontology) -> list[tuple[Expression, list[Term]]]:
    """Return a sort key for each group of cases that compare with each other, the lowest first."""
    groups: dict[tuple[int, str], list[Term]] = {}
    for case in values.known(value, ontology).cases:
        kind = TEXT if is_string(case) else operations.order_of(named(case.shape.datatype))
        groups.setdefault(((BLANK, IRI, VALUE).index(case.shape.kind), kind), []).append(case)
    return [(_key(cases, kind in ("", TEXT)), cases) for (_, kind), cases in sorted(groups.items())]


def _key(cases: list[Term], is_text: bool) -> Expression:
    if is_text:
        keys = list(map(encoding.spell, cases))
    else:
        keys = named(cases[0].shape.datatype).keys(list(map(literals.typed, cases)))
    return first_of((f.COLLATE_C(key) if key.type == "text" else key for key in keys), keys[0])
