"""Queries: `ont_answer`, `ont_query`, `ont_sql` and `ont_create_view`."""

from pgont import answering
from pgont.answering import Compiled, Program, Request, statements
from pgont.cache import state
from pgont.model.errors import ArgumentError, StaleError
from pgont.relational.printer import sql_of
from pgont.relational.quoting import literal, with_explicit_escapes
from pgont.server.entry import entry
from pgont.server.spi import printable
from pgont.store.database import Database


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
    request = _request(query, params, reasoning)._replace(as_terms=form == "rdf", binds=True)
    compiled = answering.compile_query(current, request)
    if must_catch_up(db, current, compiled):
        if catch_up == "no":
            return None, current.ontology.id, [], [], [], None, []
        from pgont.chase import running

        if catch_up == "aside":
            current = running.run_aside(db, current, None)
            compiled = answering.compile_query(current, request)
        else:
            running.run(db, current, None)
    if form == "columns":
        select = statements.as_columns(compiled, types)
    else:
        select = statements.as_objects(compiled, strip_nulls=request.as_terms)
    mappings, stores = map(sorted, compiled.origins)
    binder = sql_of(compiled.binder) if compiled.binder else None
    keys, warnings = list(compiled.keys), list(map(printable, compiled.warnings))
    return sql_of(select), current.ontology.id, mappings, stores, keys, binder, warnings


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
    compiled = answering.compile_query(current, _request(query, params, reasoning))
    for warning in compiled.warnings:
        db.warning(warning)
    return with_explicit_escapes(sql_of(statements.standing_alone(current, compiled)))


@entry
def portable_sql(db: Database, query: str | None, ontology: str | None, params: str | None) -> str:
    """`ont_portable_sql`."""
    current = answering.load(db, ontology)
    compiled = answering.compile_query(
        current, _request(query, params, True)._replace(lasting=True)
    )
    for warning in compiled.warnings:
        db.warning(warning)
    select = statements.with_names(answering.made_portable(current, compiled))
    return with_explicit_escapes(sql_of(select))


@entry
def create_view(db: Database, name: str | None, query: str | None, ontology: str | None) -> str:
    """`ont_create_view`."""
    if name is None:
        raise ArgumentError("the name of a view must not be null")
    return answering.views.create(db, name, _request(query, None, True).query, ontology)


def must_catch_up(db: Database, current: Program, compiled: Compiled) -> bool:
    """Apply `ont.on_stale`: tell whether to chase first, or warn, or raise."""
    if not compiled.origins.stores:
        return False
    is_fresh, action, is_read_only = state.freshness(db, current.ontology.id)
    if is_fresh:
        return False
    if action == "chase" and not is_read_only:
        return True
    message = f'the stored inferences of ontology "{current.ontology.name}" are out of date'
    hint = f"Run CALL chase({literal(current.ontology.name)}) first."
    if action == "warn":
        db.warning(message, hint=hint)
        return False
    detail = "This transaction cannot write, so it cannot catch up." if is_read_only else None
    raise StaleError(message, detail=detail, hint=hint)


def _request(query: str | None, params: str | None, reasoning: bool | None) -> Request:
    if query is None:
        raise ArgumentError("the query must not be null")
    return Request(query, params, reasoning is not False)
