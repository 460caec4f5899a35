"""From a query and one of its answers, as it was returned, to conjunctive queries with terms."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import product

from pgont.answering import Branch, Request, Shape, Translator, parse, shapes
from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import Fixed, Query, position, variables_of
from pgont.answering.logic.resolving import constant_of, from_json
from pgont.datatypes import BOOLEAN, NUMBER
from pgont.inspecting.proofs.lookups import Given
from pgont.inspecting.proofs.prover import Prover
from pgont.model.errors import ArgumentError, UnsupportedError
from pgont.model.logic import Individual, Literal, Name, Variable
from pgont.model.vocabulary import STRING, XSD
from pgont.store.database import Database, json_fields

#: The JSON text of each value that an answer has.
Answer = Mapping[str, str]
_NOT_FINITE = {"NaN": "NaN", "Infinity": "INF", "-Infinity": "-INF"}
_MAX_ALTERNATIVES = 1_000


def read_answer(db: Database, text: str | None, names: Sequence[str]) -> Answer:
    """Check that an answer has the query's columns. Unbound ones are left out."""
    hint = f"Pass a row of ont_answer, with the keys {', '.join(names)}." if names else "Pass '{}'."
    if text is None or not text.startswith("{"):
        raise ArgumentError("the answer must be a JSON object", hint=hint)
    fields = json_fields(db, text)
    if unknown := [key for key in fields if key not in names]:
        raise ArgumentError(f'the query has no column "{unknown[0]}"', hint=hint)
    return {key: value for key, value in fields.items() if value != "null"}


def questions(prover: Prover, request: Request, answer: Answer) -> Iterator[tuple[Query, Given]]:
    """Yield queries with terms for their heads. The answer holds if one of them does."""
    names, select, *_ = parse(prover.program, request)
    parts = select.pattern.parts if isinstance(select.pattern, p.Union) else ()
    if not (queries := [part.query for part in parts if isinstance(part, p.Match)]):
        yield from _of_triples(prover, select, answer)
        return
    if missing := [name for name in names if name not in answer]:
        raise ArgumentError(f'the answer has no value for "{missing[0]}"')
    for query in queries:
        branches = prover.lookups.unfolder.query(query)
        for terms in _readings(prover, branches, [answer[name] for name in names]):
            yield query, list(zip(query.head, terms, strict=True))


def _readings(
    prover: Prover, branches: Sequence[Branch], values: Sequence[str]
) -> list[tuple[str, ...]]:
    """Return the terms that JSON values can stand for: "7" may be a string, or an individual."""
    found: dict[tuple[str, ...], None] = {}
    for branch in branches:
        options = [
            sorted(
                {
                    prover.elements.encode(constant)
                    for shape in shapes.members(branch.terms[position(index)].shape)
                    for constant in _constants(prover, value, shape)
                }
            )
            for index, value in enumerate(values)
        ]
        found |= dict.fromkeys(product(*options))
    return list(found)


def _constants(prover: Prover, text: str, shape: Shape) -> list[Fixed]:
    value = from_json(text)
    if shape.sorts == ("jsonb",) and shape.kind == shapes.VALUE:
        return [Literal(text, shape.datatype)]
    match value:
        case {"type": "uri", "value": str(iri)}:
            return [Individual(iri)]
        case {"type": "literal", "value": str(spelt), "xml:lang": str(language)}:
            return [Literal(spelt, f"@{language}")]
        case {"type": "literal", "value": str(spelt)}:
            return [Literal(spelt, str(value.get("datatype", STRING)))]
        case str() if shape.kind in (shapes.IRI, shapes.NODE):
            return [Individual(value), prover.program.names.individual(Name(value, is_iri=True))]
        case str() if shape.family == NUMBER:
            return [Literal(_NOT_FINITE[value], XSD + "double")] if value in _NOT_FINITE else []
        case str() if shape.kind == shapes.VALUE and shape.family != BOOLEAN:
            return [prover.program.comparer.read_as(value, shape) or Literal(value, shape.datatype)]
        case {"@id": str()} | {"@value": str()} | int() | Decimal():
            return [constant_of(prover.program.names, "answer", value)]
    return []


def _of_triples(prover: Prover, select: p.Select, answer: Answer) -> Iterator[tuple[Query, Given]]:
    translator = Translator(prover.lookups.unfolder)
    for triples, conditions in _alternatives(select.pattern):
        atoms = list(filter(None, map(translator.matcher.plain, triples)))
        if len(atoms) < len(triples):
            raise _unsupported("a pattern that is not about one class or one property")
        shown = [variable for variable in select.variables if variable in variables_of(atoms)]
        if {variable.name for variable in shown} != answer.keys():
            continue
        filtered = p.mentioned(conditions) - set(shown)
        head: list[Variable] = [*shown, *(v for v in variables_of(atoms) if v in filtered)]
        found = translator.solutions(p.Filter(p.Basic(triples), conditions), head, shown)
        branches = [branch.in_order(map(branch.terms.__getitem__, head)) for branch in found]
        for terms in _readings(prover, branches, [answer[variable.name] for variable in shown]):
            for row in prover.lookups.rows(branches, len(head), dict(enumerate(terms)), None):
                yield Query(tuple(head), tuple(atoms)), list(zip(head, row, strict=True))


def _alternatives(
    pattern: p.Pattern,
) -> list[tuple[tuple[p.Triple, ...], tuple[p.Operand, ...]]]:
    """Return a pattern as a union of triples with filters."""
    match pattern:
        case p.Basic(triples):
            return [(triples, ())]
        case p.Union(parts):
            return [alternative for part in parts for alternative in _alternatives(part)]
        case p.Filter(inner, conditions):
            return [(triples, (*own, *conditions)) for triples, own in _alternatives(inner)]
        case p.Join(parts):
            found = _alternatives(p.Basic())
            for part in parts:
                others = _alternatives(part)
                if any(not p.mentioned(own) <= {*p.variables_in(t)} for t, own in others):
                    raise _unsupported("a FILTER on variables from outside its group")
                if len(found) * len(others) > _MAX_ALTERNATIVES:
                    raise _unsupported(f"more than {_MAX_ALTERNATIVES:,} choices among unions")
                found = [(t + more, c + own) for t, c in found for more, own in others]
            return found
    names = {p.Group: "aggregates", p.Select: "a subquery"}
    raise _unsupported(names.get(type(pattern), type(pattern).__name__.upper()))


def _unsupported(what: str) -> UnsupportedError:
    hint = "It takes basic graph patterns, with UNION and FILTER."
    return UnsupportedError(f"ont_explain does not explain SPARQL with {what}", hint=hint)
