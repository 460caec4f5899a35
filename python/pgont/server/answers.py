"""Queries: `ont_answer`, `ont_query`, `ont_sql` and `ont_create_view`."""

from pgont.answering import compiling, program, statements
from pgont.answering.compiling import Compiled, Request
from pgont.answering.program import Program
from pgont.model.errors import ArgumentError, StaleError
from pgont.server.entry import entry
from pgont.store.database import Database
from pgont.store.quoting import literal, with_explicit_escapes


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
    current = program.load(db, ontology)
    request = _request(query, params, reasoning)._replace(as_terms=form == "rdf")
    compiled = compiling.compile_query(current, request)
    if must_catch_up(db, current, compiled):
        if catch_up == "no":
            return None, current.ontology.id, [], [], [], None, []
        from pgont.chase import running

        if catch_up == "aside":
            current = running.run_aside(db, current, None)
            compiled = compiling.compile_query(current, request)
        else:
            running.run(db, current, None)
    if form == "columns":
        text = statements.as_columns(compiled, types)
    else:
        text = statements.as_objects(compiled, strip_nulls=request.as_terms)
    return text, current.ontology.id, compiled.ids("mapping"), compiled.ids("store"), [], None, []


@entry
def sql(
    db: Database,
    query: str | None,
    ontology: str | None,
    params: str | None,
    reasoning: bool | None,
) -> str:
    """`ont_sql`."""
    current = program.load(db, ontology)
    compiled = compiling.compile_query(current, _request(query, params, reasoning))
    return with_explicit_escapes(statements.standing_alone(current, compiled))


@entry
def create_view(db: Database, name: str | None, query: str | None, ontology: str | None) -> str:
    """`ont_create_view`."""
    from pgont.answering import views

    if name is None:
        raise ArgumentError("the name of a view must not be null")
    return views.create(db, name, _request(query, None, True).query, ontology)


def must_catch_up(db: Database, current: Program, compiled: Compiled) -> bool:
    """Apply `ont.on_stale`: tell whether to chase first, or warn, or raise."""
    if not compiled.ids("store"):
        return False
    (state,) = db.rows(
        """SELECT ont._is_fresh($1::int4) AS fresh, current_setting('ont.on_stale') AS action,
            current_setting('transaction_read_only')::bool AS read_only""",
        current.ontology.id,
    )
    if state["fresh"]:
        return False
    if state["action"] == "chase" and not state["read_only"]:
        return True
    message = f'the stored inferences of ontology "{current.ontology.name}" are out of date'
    hint = f"Run CALL chase({literal(current.ontology.name)}) first."
    if state["action"] == "warn":
        db.warning(message, hint=hint)
        return False
    detail = "This transaction cannot write, so it cannot catch up." if state["read_only"] else None
    raise StaleError(message, detail=detail, hint=hint)


def _request(query: str | None, params: str | None, reasoning: bool | None) -> Request:
    if query is None:
        raise ArgumentError("the query must not be null")
    return Request(query, params, reasoning is not False)
