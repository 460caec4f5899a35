"""From a query and one of its answers, as it was returned, to conjunctive queries with terms."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product

from pgont.answering import compiling, emit, shapes
from pgont.answering.atoms import Query, variables_of
from pgont.answering.branches import Branch
from pgont.answering.compiling import Request
from pgont.answering.producers import position
from pgont.answering.shapes import BOOLEAN, IRI, NODE, NUMBER, VALUE, Shape
from pgont.answering.sparql import algebra as a
from pgont.answering.sparql.patterns import Compiler, Need
from pgont.answering.sparql.syntax.queries import parse
from pgont.answering.sparql.terms import constant_of
from pgont.answering.sparql.triples import Matcher
from pgont.inspecting.proofs.lookups import Given
from pgont.inspecting.proofs.prover import Prover
from pgont.model.errors import ArgumentError, UnsupportedError
from pgont.model.logic import Constant, Individual, Literal, Name, Variable
from pgont.model.vocabulary import STRING
from pgont.store.database import Database

#: The JSON text of each value that an answer has.
Answer = Mapping[str, str]
_NOT_FINITE = ("NaN", "Infinity", "-Infinity")
_MAX_ALTERNATIVES = 1_000


def read_answer(db: Database, text: str | None, names: Sequence[str]) -> Answer:
    """Check that an answer has the query's columns. Unbound ones are left out."""
    hint = f"Pass a row of ont_answer, with the keys {', '.join(names)}." if names else "Pass '{}'."
    if text is None or not text.startswith("{"):
        raise ArgumentError("the answer must be a JSON object", hint=hint)
    rows = db.rows("SELECT key, value::text FROM jsonb_each($1::jsonb)", text)
    for row in rows:
        if row["key"] not in names:
            raise ArgumentError(f'the query has no column "{row["key"]}"', hint=hint)
    return {row["key"]: row["value"] for row in rows if row["value"] != "null"}


def questions(prover: Prover, request: Request, answer: Answer) -> Iterator[tuple[Query, Given]]:
    """Yield queries with terms for their heads. The answer holds if one of them does."""
    if compiling.is_sparql(request.query):
        yield from _of_sparql(prover, request, answer)
        return
    names, queries = compiling.parse(prover.program, request)
    for name in names:
        if name not in answer:
            raise ArgumentError(f'the answer has no value for "{name}"')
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
                    prover.things.encode(constant)
                    for shape in shapes.members(branch.term(position(index)).shape)
                    for constant in _constants(prover, value, shape)
                }
            )
            for index, value in enumerate(values)
        ]
        found |= dict.fromkeys(product(*options))
    return list(found)


def _constants(prover: Prover, text: str, shape: Shape) -> list[Constant]:
    value = json.loads(text, parse_float=Decimal)
    if shape.sorts == ("jsonb",) and shape.kind == VALUE:
        return [Literal(text, shape.datatype)]
    match value:
        case {"type": "uri", "value": str(iri)}:
            return [Individual(iri)]
        case {"type": "literal", "value": str(spelt), "xml:lang": str(language)}:
            return [Literal(spelt, f"@{language}")]
        case {"type": "literal", "value": str(spelt)}:
            return [Literal(spelt, str(value.get("datatype", STRING)))]
        case str() if shape.kind in (IRI, NODE):
            return [Individual(value), prover.program.names.individual(Name(value, is_iri=True))]
        case str():
            is_spelt = shape.family not in (NUMBER, BOOLEAN) or value in _NOT_FINITE
            return [Literal(value, shape.datatype)] if shape.kind == VALUE and is_spelt else []
        case {"@id": str()} | {"@value": str()} | int() | Decimal():
            return [compiling.constant(prover.program, "answer", value)]
    return []


def _of_sparql(prover: Prover, request: Request, answer: Answer) -> Iterator[tuple[Query, Given]]:
    program, unfolder = prover.program, prover.lookups.unfolder
    params = json.loads(request.params or "{}", parse_float=Decimal)
    select = parse(
        request.query,
        lambda name: compiling.parameters(program, params, {name}).get(name),
        lambda name: constant_of(name, program.names),
    )
    matcher, compiler = Matcher(unfolder), Compiler(unfolder, emit.Writer(), blanks=False)
    for triples, conditions in _alternatives(select.pattern):
        atoms = list(filter(None, map(matcher.plain, triples)))
        if len(atoms) < len(triples):
            raise _unsupported("a pattern that is not about one class or one property")
        shown = [variable for variable in select.variables if variable in variables_of(atoms)]
        if {variable.name for variable in shown} != answer.keys():
            continue
        filtered = a.mentioned(conditions) - set(shown)
        head: list[Variable] = [*shown, *(v for v in variables_of(atoms) if v in filtered)]
        pattern = a.Filter(a.Basic(triples), conditions)
        branches = [
            replace(b.branch, terms={position(i): b.branch.terms[v] for i, v in enumerate(head)})
            for b in compiler.blocks(pattern, Need(frozenset(head), frozenset(shown)))
        ]
        for terms in _readings(prover, branches, [answer[variable.name] for variable in shown]):
            for row in prover.lookups.rows(branches, len(head), dict(enumerate(terms)), None):
                yield Query(tuple(head), tuple(atoms)), list(zip(head, row, strict=True))


def _alternatives(
    pattern: a.Pattern,
) -> list[tuple[tuple[a.Triple, ...], tuple[a.Expression, ...]]]:
    """Return a pattern as a union of triples with filters."""
    match pattern:
        case a.Basic(triples):
            return [(triples, ())]
        case a.Union(parts):
            return [alternative for part in parts for alternative in _alternatives(part)]
        case a.Filter(inner, conditions):
            return [(triples, (*own, *conditions)) for triples, own in _alternatives(inner)]
        case a.Join(parts):
            found = _alternatives(a.Basic())
            for part in parts:
                others = _alternatives(part)
                if any(not a.mentioned(own) <= {*a.variables_in(t)} for t, own in others):
                    raise _unsupported("a FILTER on variables from outside its group")
                if len(found) * len(others) > _MAX_ALTERNATIVES:
                    raise _unsupported(f"more than {_MAX_ALTERNATIVES:,} choices among unions")
                found = [(t + more, c + own) for t, c in found for more, own in others]
            return found
    names = {a.Group: "aggregates", a.Select: "a subquery"}
    raise _unsupported(names.get(type(pattern), type(pattern).__name__.upper()))


def _unsupported(what: str) -> UnsupportedError:
    hint = "It takes basic graph patterns, with UNION and FILTER."
    return UnsupportedError(f"ont_explain does not explain SPARQL with {what}", hint=hint)
