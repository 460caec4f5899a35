"""A query's text to one tree: parse, rewrite, unfold, translate, optimise."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import TYPES
from pgont.answering.logic.questions import Question, from_rules
from pgont.answering.logic.resolving import Parameters
from pgont.answering.syntax.modes import as_standard, is_standard
from pgont.answering.syntax.names import constant_of
from pgont.answering.terms.parameters import Binder
from pgont.answering.translating import graphs, results
from pgont.answering.translating.operators import Translator
from pgont.answering.unfolding.branches import Origins
from pgont.answering.unfolding.program import Program
from pgont.answering.unfolding.queries import Unfolder
from pgont.answering.unfolding.stated import MappingsAlone
from pgont.mapping.names import Predicate
from pgont.model.errors import UnsupportedError
from pgont.model.logic import Individual
from pgont.relational import passes
from pgont.relational.expressions import TRUE
from pgont.relational.printer import sql_of
from pgont.relational.relations import Duplicates, Query, Select, Union, select_from
from pgont.store.database import Database

_MAX_COMPILED = 500
_RUN = 64
#: How many of a query's compilations are kept, for parameters that fail each other's guards.
_MAX_VARIANTS = 4
_COMMENTS = re.compile(r"(?:\s+|\ufeff|#[^\r\n]*)*")
_SPARQL = re.compile(
    r"(?i)(?:PREFIX\s|BASE\s*<|(?:ASK|CONSTRUCT)\s*(?:\{|WHERE|FROM)"
    r"|DESCRIBE(?:\s*[?$*]|\s*<(?!-)|\s+\w|\s+:(?![-=]))"
    r"|(?:INSERT|DELETE)\s*(?:\{|DATA|WHERE)|(?:LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY|WITH)\s+[\w<]"
    r"|SELECT\s*(?:[?$*]|DISTINCT|REDUCED|\((?![^()]*\)\s*(?::-|:=|<-))))"
    r"|(?:BASE|PREFIX|SELECT|ASK|CONSTRUCT|DESCRIBE)\s*#[^\r\n]*\s+(?:[{*?$]|WHERE|DISTINCT)"
)


class Request(NamedTuple):
    """A query, and how it is to be answered."""

    query: str
    #: A JSON object.
    params: str | None = None
    reasoning: bool = True
    #: Whether the SQL is kept, as a view's is.
    lasting: bool = False
    #: Whether each column is an RDF term in JSON.
    as_terms: bool = False
    #: Whether the SQL takes parameters, rather than have their values in it.
    binds: bool = False
    #: Whether rules are unfolded into the SQL where they can be, in place of reading stores.
    inlines: bool = True
    #: Whether it must be a CONSTRUCT or a DESCRIBE, or must not. None allows any query.
    is_graph: bool | None = False


class Compiled(NamedTuple):
    """A query as a tree with the columns c1, c2, … It has none if it can have no answer."""

    tree: Query | None
    names: tuple[str, ...]
    types: tuple[str, ...]
    origins: Origins
    warnings: Sequence[str] = ()
    #: What computes the tree's parameters, from the texts of those with the keys.
    binder: Select | None = None
    keys: Sequence[str] = ()
    #: What it asks, and the program with the rules of its helpers.
    asked: p.Select | None = None
    program: Program | None = None
    #: Whether it reads facts that only that program gives, and so no chase stores.
    derives_alone: bool = False
    #: The places of the columns that hold only durations.
    durations: frozenset[int] = frozenset()


def compile_query(program: Program, request: Request) -> Compiled:
    """Compile a query, or return what it compiled to before."""
    binder = Binder(program.db) if request.binds and request.params else None
    parameters = Parameters(program.names, program.comparer, request.params, binder)
    key = (request._replace(params=None), parameters.signature) if binder else request
    variants: list[Compiled] = program.compiled.get(key, [])
    for compiled in variants:
        guard = compiled.binder and sql_of(compiled.binder._replace(outputs=(TRUE,)))
        if not guard or program.db.value_of_texts(guard, parameters.texts(compiled.keys)):
            return compiled
    ambiguities = program.names.ambiguities
    compiled = _compile_question(program, parse(program, request, parameters), request)
    if binder and compiled.derives_alone:
        # The rules that derive take no parameters.
        return compile_query(program, request._replace(binds=False))
    if binder:
        compiled = compiled._replace(binder=binder.select(), keys=list(binder.texts))
    # A query that is warned of an ambiguous name is warned each time.
    if program.names.ambiguities == ambiguities:
        while len(program.compiled) >= _MAX_COMPILED:
            del program.compiled[next(iter(program.compiled))]
        program.compiled[key] = [compiled, *variants][:_MAX_VARIANTS]
    return compiled


def _compile_question(program: Program, question: Question, request: Request) -> Compiled:
    whole = program
    if question.helpers:
        whole = program.with_helpers(question.helpers, question.select)
    if request.reasoning or question.helpers:
        whole.strata.require()
    unfolder = unfolder_for(program, request)
    if question.helpers:
        compiled = _with_helpers(unfolder, whole, question.select, request)
    else:
        declared = program.names.declared_ids() if is_sparql(request.query) else {}
        compiled = compile_pattern(unfolder, question.select, request, declared)
    warnings = (*question.warnings, *compiled.warnings)
    return compiled._replace(
        names=question.names, warnings=warnings, asked=question.select, program=whole
    )


def _with_helpers(others: Unfolder, whole: Program, query: p.Select, request: Request) -> Compiled:
    """Unfold them if they can be. If not, their facts have to be derived."""
    from pgont.answering.unfolding.goals import NeedsFactsError
    from pgont.answering.unfolding.helpers import HelperInliner

    with suppress(NeedsFactsError):
        sees_witnesses = whole.witnesses.seeing != others.program.witnesses.seeing
        if request.inlines and not (sees_witnesses and request.reasoning):
            return compile_pattern(HelperInliner(others, whole), query, request)
    if not request.reasoning:
        hint = "Let each rule use the recursion once, and bound what it computes."
        raise UnsupportedError("helpers like these need reasoning", hint=hint)
    compiled = compile_pattern(Unfolder(whole, opens=True), query, request)
    return compiled._replace(derives_alone=bool(compiled.origins.stores))


def unfolder_for(program: Program, request: Request) -> Unfolder:
    """Return what turns a request's atoms into branches."""
    if not request.reasoning:
        return MappingsAlone(program, opens=True)
    if request.inlines and program.unfolds:
        from pgont.answering.unfolding.inlining import Inliner
        from pgont.answering.unfolding.sparing import SparingInliner

        return (SparingInliner if program.witnesses.rules else Inliner)(program)
    return Unfolder(program, opens=True)


def reads_store(program: Program, predicate: Predicate) -> bool:
    """Tell whether some query would read a store."""
    flow = program.flow
    if not program.unfolds:
        return bool(flow.stores or flow.mergeable or flow.typed_by_rules)
    from pgont.answering.unfolding.inlining import Inliner

    has_facts = flow.typed_by_rules if predicate == TYPES else predicate in flow.stores
    return bool(has_facts) and Inliner(program).unfolded(predicate) is None


def compile_pattern(
    unfolder: Unfolder,
    query: p.Select,
    request: Request,
    declared: dict[str, str] | None = None,
    *,
    few_rows: bool = False,
) -> Compiled:
    """Compile a query that is parsed."""
    standard = is_standard(request.query)
    translator = Translator(unfolder, blanks=request.as_terms, standard=standard)
    if query.template is None:
        counted = standard and not query.distinct
        tree, types, durations = results.rows(
            translator, query, as_terms=request.as_terms, declared=declared or {}, counted=counted
        )
    else:
        tree, types, durations = graphs.triples(translator, query)
    origins = Origins.of([tree] if tree else [])
    tree = tree and passes.finish(tree, few_rows=few_rows, lasting=request.lasting)
    if tree and request.inlines and request.reasoning and unfolder.program.unfolds:
        from pgont.answering import per_row

        tree = per_row.tested(unfolder.program.db, tree)
    tree = _in_runs(tree) if request.binds and isinstance(tree, Union) else tree
    names = tuple(variable.name for variable in query.variables)
    return Compiled(
        tree, names, types, origins, translator.mismatches.warnings(), durations=durations
    )


def _in_runs(whole: Union) -> Union:
    """Fence runs of parts off, as PostgreSQL takes quadratic time to flatten a UNION ALL.

    No filter gets through a fence, so this is only for SQL that nothing stands around.
    """
    if whole.duplicates is Duplicates.DROP or len(whole.parts) <= 2 * _RUN:
        return whole
    runs = (whole.parts[start : start + _RUN] for start in range(0, len(whole.parts), _RUN))
    rows = (select_from(Union(run, Duplicates.KEEP), Duplicates.KEEP) for run in runs)
    return whole._replace(parts=tuple(each._replace(limit=results.NO_LIMIT) for each in rows))


def is_sparql(text: str) -> bool:
    """Tell SPARQL from rule syntax."""
    comments = _COMMENTS.match(text)
    return is_standard(text) or bool(_SPARQL.match(text, comments.end() if comments else 0))


def in_current_mode(db: Database, text: str) -> str:
    """Return a query that keeps the meaning which `ont.sparql` gives it now."""
    mode = is_sparql(text) and db.value("SELECT current_setting('ont.sparql')")
    return as_standard(text) if mode == "standard" else text


def head_of(text: str) -> tuple[str, list[str]]:
    """Return a SPARQL query's form and its variables, which no ontology has a say in."""
    from pgont.answering.syntax import queries

    form, query = queries.parse(
        as_standard(text), lambda _: None, lambda name: Individual(name.text), reasoning=False
    )
    return form, list(_names(query))


def _names(query: p.Select) -> tuple[str, ...]:
    return tuple(v.name for v in query.variables) if query.template is None else graphs.COLUMNS


def _check_form(form: str, is_graph: bool, request: Request) -> None:
    if is_graph and request.is_graph is False:
        raise UnsupportedError(f"{form} is not supported here", hint="Use ont_graph.")
    if not is_graph and request.is_graph:
        hint = "Use ont_sparql, or ask a CONSTRUCT or a DESCRIBE."
        raise UnsupportedError(f"{form} is not supported by ont_graph", hint=hint)


def parse(program: Program, request: Request, parameters: Parameters | None = None) -> Question:
    """Return what a query asks."""
    text = request.query
    parameters = parameters or Parameters(program.names, program.comparer, request.params)
    if is_sparql(text):
        from pgont.answering.syntax import queries

        resolve = partial(constant_of, names=program.names)
        form, query = queries.parse(text, parameters.get, resolve, reasoning=request.reasoning)
        _check_form(form, query.template is not None, request)
        return Question(_names(query), query)
    _check_form("rule syntax", False, request)
    return from_rules(text, program.names, parameters)
