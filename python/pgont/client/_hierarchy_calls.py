"""The calls on closure tables, ancestors, roll-ups and similarity, in the form of `_calls`."""

import re

from pgont.client._calls import Call, Name, Terms, _nothing, _records_of, _value, _values
from pgont.client._rows import Score, Total
from pgont.client._statements import quoted
from pgont.client._values import elements, is_collection, term_name

_QUERY = re.compile(r"\s*(\(|--|/\*|(select|with|values|table)\b)", re.IGNORECASE)


def _names(terms: Terms) -> list[str | None]:
    return [*map(term_name, elements(terms))] if is_collection(terms) else [term_name(terms)]


def _aggregated(function: str, columns: list[str], arguments: str, source: str) -> str:
    """A call that unnests an aggregate over a table or a query, which is the caller's own SQL."""
    rows = source.strip().rstrip(";") if _QUERY.match(source) else f"TABLE {source}"
    inner = f"({', '.join(map(quoted, columns))}, {arguments}) FROM ({rows.replace('%', '%%')}\n)"
    return f"unnest((SELECT {{0}}.{function}{inner.replace('{', '{{').replace('}', '}}')} source))"


def create_closure(
    ontology: Name, name: str, relation: str = "is_a", type: str = "text"
) -> Call[None]:
    """Make an indexed table of all related pairs, which follows every load and edit."""
    return _nothing("ont_create_closure(%s, %s, %s, %s::regtype)", name, ontology, relation, type)


def ancestors(ontology: Name, term: Terms, relation: str = "is_a") -> Call[list[str]]:
    """The term and all above it, the nearest first."""
    return _value("ont_ancestors(%s::text[], %s, %s)", _names(term), relation, ontology)


def common_ancestors(ontology: Name, terms: Terms, relation: str = "is_a") -> Call[list[str]]:
    """The lowest terms that are at or above all of these."""
    return _values("ont_common_ancestors(%s::text[], %s, %s)", _names(terms), relation, ontology)


def similarity(ontology: Name, term1: Terms, term2: Terms) -> Call[float]:
    """The ancestors that two terms share, over all that either has."""
    statement = "SELECT {0}.ont_similarity(%s::text[], %s::text[], %s)::numeric"
    return Call(statement, [_names(term1), _names(term2), ontology], lambda rows: float(rows[0][0]))


def rollup(
    ontology: Name, source: str, code: str, subject: str | None = None, *, relation: str = "is_a"
) -> Call[list[Total]]:
    """The rows of a table or a SELECT under each term, or the distinct values of `subject`."""
    columns = [code] if subject is None else [code, subject]
    totals = _aggregated("ont_rollup", columns, "%s::text, %s::text", source)
    return _records_of(Total, totals, relation, ontology)


def similar(
    ontology: Name, source: str, code: str, subject: str, terms: Terms, max_rows: int | None = None
) -> Call[list[Score]]:
    """The subjects of a table or a SELECT, the most similar to the terms first."""
    scores = _aggregated("ont_similar", [code, subject], "%s::text[], %s::text", source)
    return _records_of(Score, f"{scores} LIMIT %s", _names(terms), ontology, max_rows)
