"""`ont_explain`."""

from collections.abc import Iterator

from pgont import answering
from pgont.answering import Request
from pgont.chase import helpers, routes
from pgont.chase.routes import Route
from pgont.inspecting.proofs import explaining
from pgont.inspecting.proofs.inferences import Line
from pgont.inspecting.reading import Reader
from pgont.model.errors import ArgumentError
from pgont.relational.quoting import literal
from pgont.server.entry import entry
from pgont.store.database import Database

_TRY_TURN = """
    SELECT ont._try_turn(ontology_id, stores)
    FROM ont._compile($1, $2, $3::jsonb, true, 'objects', '{}', 'no') WHERE sql IS NULL"""
_DERIVING = """SELECT * FROM ont._deriving($1::oid, $2)
    AS (step int4, fact text, because text, premises int4[], kind text)"""
#: Stands for a proof, where stored facts cannot be used.
_NO_FACTS = Line(0, "", "", [], "")


@entry
def explain(
    db: Database, query: str | None, answer: str | None, name: str | None, params: str | None
) -> list[Line]:
    """`ont_explain`. The chase's lock has to come before the snapshot that the proof reads."""
    if query is None:
        raise ArgumentError("the query must not be null")
    may_chase = db.value("SELECT current_setting('ont.on_stale') = 'chase'")
    in_turn = may_chase and db.value(_TRY_TURN, query, name, params)

    def call(route: Route) -> str:
        arguments = (query, answer, name, params, route.value)
        listed = ", ".join("NULL" if each is None else literal(each) for each in arguments)
        return f"SELECT * FROM ont._explain({listed})"

    rows = db.rows(call(Route.CATCH_UP if in_turn else Route.STORED))
    if rows == [_NO_FACTS._asdict()]:
        rows = db.rows(_DERIVING, db.caller.oid, call(Route.DERIVE))
    return [Line(**row) for row in rows]


@entry
def proof(
    db: Database, query: str, answer: str | None, name: str | None, params: str | None, way: str
) -> Iterator[Line]:
    """The part of `ont_explain` that reads one snapshot."""
    current, request = answering.load(db, name), Request(query, params, inlines=False)
    compiled = answering.compile_query(current, request)
    is_open = Route(way).derives or routes.are_kept(db, current, compiled.origins)
    if not is_open or (route := helpers.provide(db, current, compiled, Route(way))) is None:
        yield _NO_FACTS
        return
    reader = Reader(db, current, derived=route.derives)
    yield from explaining.explain(
        db, compiled.program or current, reader, request, compiled, answer
    )
