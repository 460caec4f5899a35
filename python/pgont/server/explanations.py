"""`ont_explain`."""

from collections.abc import Iterator

from pgont import answering
from pgont.answering import Request
from pgont.chase import running
from pgont.inspecting.proofs import explaining
from pgont.inspecting.proofs.inferences import Line
from pgont.model.errors import ArgumentError
from pgont.server import answers
from pgont.server.entry import entry
from pgont.store.database import Database, undone

_AWAIT_TURN = """
    SELECT ont._await_turn(ontology_id)
    FROM ont._compile($1, $2, $3::jsonb, true, 'objects', '{}', 'no')
    WHERE sql IS NULL AND current_setting('ont.on_stale') = 'chase'"""


@entry
def explain(
    db: Database, query: str | None, answer: str | None, name: str | None, params: str | None
) -> list[Line]:
    """`ont_explain`. The chase's lock has to come before the snapshot that the proof reads."""
    if query is None:
        raise ArgumentError("the query must not be null")
    in_turn = bool(db.value(_AWAIT_TURN, query, name, params))
    sql = "SELECT * FROM ont._explain($1, $2::jsonb, $3, $4::jsonb, $5::bool)"
    rows = db.rows(sql, query, answer, name, params, in_turn)
    return [Line(**row) for row in rows]


@entry
def proof(
    db: Database,
    query: str,
    answer: str | None,
    name: str | None,
    params: str | None,
    in_turn: bool,
) -> Iterator[Line]:
    """The part of `ont_explain` that reads one snapshot."""
    current, request = answering.load(db, name), Request(query, params)
    compiled = answering.compile_query(current, request)
    is_behind = answers.must_catch_up(db, current, compiled)
    if is_behind and in_turn:
        running.run(db, current, None)
    with undone(db):
        if is_behind and not in_turn:
            current = running.run_aside(db, current, None)
            compiled = answering.compile_query(current, request)
        yield from explaining.explain(db, current, request, compiled, answer)
