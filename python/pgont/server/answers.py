"""Queries: `ont_answer`, `ont_query` and `ont_sql`."""

import json
from collections.abc import Callable

from pgont import answering
from pgont.answering import Compiled, Origins, Program, Request, statements
from pgont.cache import derived
from pgont.inspecting import doubts
from pgont.model.errors import ArgumentError
from pgont.relational.expressions import TRUE
from pgont.relational.printer import sql_of
from pgont.relational.quoting import with_explicit_escapes
from pgont.relational.relations import Select
from pgont.server.entry import entry
from pgont.server.spi import printable
from pgont.store.database import Database
from pgont.store.reader.state import is_overtaken


@entry
def statement(
    db: Database,
    query: str | None,
    ontology: str | None,
    params: str | None,
    reasoning: bool | None,
    form: str,
    types: list[str],
    catch_up: str,
) -> tuple[str | None, int, list[int], list[int], list[str], str | None, list[str]]:
    """Return the SQL that `extension/answering/answer.c` runs, with the rest of `ont._compile`."""
    current = answering.load(db, ontology)
    request = _request(query, params, reasoning)
    try:
        compiled, select = _in_form(current, request, form, types)
    except Exception:
        if catch_up == "no" and is_overtaken(db, current.ontology, current.state):
            return None, 0, [], [], [], None, []
        raise
    mappings, stores = map(sorted, compiled.origins)
    write: Callable[[Select], str] = sql_of
    if stores:
        from pgont.chase import helpers, routes

        route = helpers.provide(db, current, compiled, routes.Route(catch_up))
        if route is None:
            return None, current.ontology.id, [], stores, [], None, []
        if route.derives:
            write, stores = derived.in_memory, []
    binder = sql_of(compiled.binder) if compiled.binder else None
    keys = list(compiled.keys)
    doubted = () if form == "kept" else doubts.of_query(current, request, compiled)
    warnings = list(map(printable, doubted))
    return write(select), current.ontology.id, mappings, stores, keys, binder, warnings


def _in_form(
    current: Program, request: Request, form: str, types: list[str]
) -> tuple[Compiled, Select]:
    """The first two forms serve SQL that is kept, when it has to derive."""
    if form == "virtual":
        from pgont.virtual import views as virtual_views

        select = virtual_views.cells(
            current, json.loads(request.params or "")["view"], request.query
        )
        return Compiled(select, (), (), Origins.of([select])), select
    if form == "kept":
        compiled = answering.views.compile_kept(current, request)[0]
        if not compiled.names:
            return compiled, statements.with_names(compiled)._replace(outputs=(TRUE,), names=())
        return compiled, statements.as_columns(compiled, types)
    if form == "served":
        request = request._replace(query=answering.as_standard(request.query), is_graph=None)
    else:
        query = answering.in_current_mode(current.db, request.query)
        request = request._replace(query=query, is_graph=form == "graph")
    request = request._replace(as_terms=form in ("rdf", "graph", "served"), binds=True)
    compiled = answering.compile_query(current, request)
    if form in ("columns", "graph"):
        return compiled, statements.as_columns(compiled, types)
    return compiled, statements.as_objects(compiled, strip_nulls=request.as_terms)


@entry
def sql(
    db: Database,
    query: str | None,
    ontology: str | None,
    params: str | None,
    reasoning: bool | None,
) -> str:
    """`ont_sql`."""
    current = answering.load(db, ontology)
    request = _request(_in_current_mode(db, query), params, reasoning)
    compiled = answering.compile_query(current, request)
    for warning in doubts.of_query(current, request, compiled):
        db.warning(warning)
    return with_explicit_escapes(sql_of(statements.standing_alone(current, request, compiled)))


@entry
def portable_sql(db: Database, query: str | None, ontology: str | None, params: str | None) -> str:
    """`ont_portable_sql`."""
    from pgont.answering.portable import made_portable

    current = answering.load(db, ontology)
    request = _request(_in_current_mode(db, query), params, True)._replace(lasting=True)
    compiled = answering.compile_query(current, request)
    for warning in doubts.of_query(current, request, compiled):
        db.warning(warning)
    select = statements.with_names(made_portable(current, compiled))
    return with_explicit_escapes(sql_of(select))


@entry
def head(db: Database, query: str) -> tuple[str, list[str]]:
    """`ont._sparql_head`."""
    return answering.head_of(query)


@entry
def gaps(db: Database, query: str | None, ontology: str | None) -> list[tuple[str, str, str]]:
    """`ont_gaps`."""
    from pgont.inspecting import query_gaps

    request = _request(_in_current_mode(db, query), None, True)._replace(is_graph=None)
    return list(query_gaps.findings(answering.load(db, ontology), request))


def _in_current_mode(db: Database, query: str | None) -> str:
    return answering.in_current_mode(db, _request(query, None, True).query)


def _request(query: str | None, params: str | None, reasoning: bool | None) -> Request:
    if query is None:
        raise ArgumentError("the query must not be null")
    return Request(query, params, reasoning is not False)
