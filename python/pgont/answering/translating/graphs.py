"""CONSTRUCT: each solution fills in a template of triples."""

from pgont.answering.expressions import serializing
from pgont.answering.logic import patterns as p
from pgont.answering.syntax.names import constant_of
from pgont.answering.terms import values
from pgont.answering.terms.shapes import WHOLE_BLANK, Term
from pgont.answering.translating import results
from pgont.answering.translating.operators import Translator
from pgont.model.logic import Name, Variable
from pgont.relational import functions as f
from pgont.relational.expressions import Expression, text
from pgont.relational.relations import Duplicates, Select, select_from

COLUMNS = ("subject", "predicate", "object")
_TYPES = ("jsonb",) * len(COLUMNS)


def triples(translator: Translator, query: p.Select) -> results.Rows:
    """Return the distinct triples as RDF terms, without those that RDF does not allow."""
    assert query.template is not None
    program = translator.program
    blanks = [v for v in p.variables_in(query.template) if v not in query.variables]
    # Equal solutions count towards a limit, and each has blank nodes of its own.
    is_counted = bool(blanks) or query.is_sliced
    found = results.rows(translator, query, as_terms=True, declared={}, counted=is_counted).query
    nodes = dict.fromkeys(node for triple in query.template for node in triple)
    terms: dict[p.Path, Expression] = {}
    for node in nodes:
        if not isinstance(node, Variable):
            fixed = constant_of(node, program.names) if isinstance(node, Name) else node
            term = program.comparer.term(fixed)  # type: ignore[arg-type]
            terms[node] = serializing.as_json(values.of_term(term), program.ontology)
    if found is None or not query.template:
        return results.Rows(None, _TYPES)

    solutions = select_from(found, Duplicates.KEEP)
    if blanks:
        new = serializing.as_json(
            values.of_term(Term(WHOLE_BLANK, (f.NEW_UUID(),))), program.ontology
        )
        solutions = solutions._replace(outputs=(*solutions.outputs, *[new] * len(blanks)))
        solutions = select_from(solutions, Duplicates.KEEP)
    terms |= zip((*query.variables, *blanks), solutions.outputs, strict=True)
    by_place = [[terms[node] for node in place] for place in zip(*query.template, strict=True)]
    is_distinct = len(query.template) == 1 and not is_counted
    return results.Rows(_well_formed(_filled(solutions, by_place), is_distinct), _TYPES)


def _filled(solutions: Select, by_place: list[list[Expression]]) -> Select:
    """Sets in one select list are read side by side."""
    outputs = (
        terms[0] if len(terms) == 1 else f.unnest("jsonb")(f.array_of("jsonb")(*terms))
        for terms in by_place
    )
    return solutions._replace(outputs=tuple(outputs))


def _well_formed(filled: Select, is_distinct: bool) -> Select:
    # With a limit as a fence, the tests do not build each term a second time.
    fenced = filled._replace(limit=results.NO_LIMIT)
    rows = select_from(fenced, Duplicates.KEEP if is_distinct else Duplicates.DROP)
    subject, predicate, _ = (f.JSON_FIELD(term, text("type")) for term in rows.outputs)
    tests = f.DIFFERS(subject, text("literal")), f.EQUALS(predicate, text("uri"))
    return rows._replace(conditions=(*tests, f.IS_NOT_NULL(rows.outputs[-1])))
