"""Views of queries. `pgont.store.views` keeps them."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from pgont.answering import compiling, statements
from pgont.answering.compiling import Compiled, Request
from pgont.answering.unfolding.program import Program, load
from pgont.mapping.relations import run_foreign_code
from pgont.model.errors import ArgumentError, DependencyError, OntError
from pgont.relational.relations import Query, Select, Union
from pgont.store import views
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row
from pgont.store.reader import state

#: The type that 0.1.0 gave some columns, and the one that they get now.
_RETYPED = {("float8", "numeric"), ("numeric", "float8"), ("timestamptz", "text")}
_RETYPED |= {("text", "interval"), ("jsonb", "interval")}
#: What a view's names stand for goes among its parameters, and so reaches the call that derives.
_NAMES = " names"
_HINT = "Drop the view, and create it again afterwards."

#: Gives the warnings for a query.
Doubts = Callable[[Program, Request, Compiled], Iterable[str]]


class Options(NamedTuple):
    """Those of `ont_create_view`."""

    replace: bool = False
    as_owner: bool = False


def create(program: Program, name: str, query: str, options: Options, doubts: Doubts) -> int:
    """Create a view that the caller owns, or replace one, and return its id."""
    db, ontology = program.db, program.ontology
    earlier = views.take_over(db, ontology, name, query) if options.replace else None
    view = views.of_ontology(db, ontology, earlier)[0] if earlier else None
    request = request_of(view or {"query": query, "names": "{}"})
    # Only compiling meets the names.
    program.compiled.pop(request, None)
    compiled, names = compile_kept(program, request)
    if not compiled.names:
        raise ArgumentError("a view needs a query with at least one variable in its head")
    for warning in doubts(program, request, compiled):
        db.warning(warning)
    view_id = earlier or views.new_id(db)
    types = _own_types(program, request, compiled)
    is_other = _define(program, view_id, request, compiled, types)
    if view is None:
        views.create(db, ontology, view_id, name, query)
    if options.as_owner:
        views.require_owner_of_ontology(db, ontology, view_id)
    reading = _reading(program, view_id, compiled, types, options.as_owner)
    if is_other or _differs(reading, view):
        views.point(db, view_id, reading, keep_names=not is_other)
    views.note_names(db, view_id, names)
    return view_id


def load_held(db: Database, ontology: str | None) -> Program:
    """Return a program once no change to it is under way, which would not see a new view."""
    ontology = state.default_name(db) if ontology is None else ontology
    state.hold(db, ontology)
    return load(db, ontology)


def request_of(view: Row) -> Request:
    """Return a view's query."""
    params = json.dumps({_NAMES: json.loads(view["names"])}, ensure_ascii=False)
    return Request(view["query"], params, lasting=True)


def compile_kept(program: Program, request: Request) -> tuple[Compiled, dict[str, str]]:
    """Compile a query whose names keep their terms. Also return the IRI of each name."""
    earlier = json.loads(request.params or "{}", parse_int=str).get(_NAMES, {})
    with program.names.keeping(earlier) as names:
        return compiling.compile_query(program, request), names


def rebuild(db: Database, ontology: Ontology, *, retype: bool = False) -> None:
    """Compile an ontology's views again."""
    for view in views.of_ontology(db, ontology):
        if view["query"] is None:
            continue
        program, request = load(db, ontology.name), request_of(view)
        try:
            compiled, names = compile_kept(program, request)
        except OntError as error:
            message = f"the change would break view {view['name']}"
            raise DependencyError(message, detail=error.message, hint=_HINT) from None
        if compiled.tree is None:
            compiled = compiled._replace(types=tuple(view["types"]))
        types = _types(program, view, compiled, retype)
        is_other = _define(program, view["id"], request, compiled, types)
        reading = _reading(program, view["id"], compiled, types, view["as_owner"])
        if is_other or _differs(reading, view):
            views.point(db, view["id"], reading)
        views.note_names(db, view["id"], names)


def _column_types(compiled: Compiled) -> tuple[str, ...]:
    return tuple("interval" if n in compiled.durations else t for n, t in enumerate(compiled.types))


def _types_otherwise(program: Program, request: Request) -> tuple[str, ...] | None:
    """A store has a wider type than the rules that fill it, though the values are the same."""
    with suppress(OntError):
        if program.otherwise and (compiled := compile_kept(program.otherwise, request)[0]).tree:
            return _column_types(compiled)
    return None


def _own_types(program: Program, request: Request, compiled: Compiled) -> tuple[str, ...]:
    """They do not depend on whether inferences are stored."""
    is_stored = compiled.origins.stores and not program.unfolds
    return (_types_otherwise(program, request) if is_stored else None) or _column_types(compiled)


def _fits(view: Row, types: tuple[str, ...]) -> bool:
    changes = {(a, b) for a, b in zip(view["types"], types, strict=True) if a != b}
    return not (changes - _RETYPED if view["is_early"] else changes)


def _types(program: Program, view: Row, compiled: Compiled, may_change: bool) -> tuple[str, ...]:
    request = request_of(view)
    if _fits(view, _column_types(compiled)) or (
        (others := _types_otherwise(program, request)) and _fits(view, others)
    ):
        return tuple(view["types"])
    own = _own_types(program, request, compiled)
    if may_change:
        return own
    old, new = (", ".join(types) for types in (view["types"], own))
    raise DependencyError(
        f"the change would alter the column types of view {view['name']}",
        detail=f"They are ({old}), and would be ({new}).",
        hint=_HINT,
    )


def _columns(compiled: Compiled, types: tuple[str, ...]) -> dict[str, str]:
    return dict(zip(statements.column_names(compiled), types, strict=True))


def _in_types(query: Query, compiled: Compiled, types: tuple[str, ...]) -> Query:
    if types == compiled.types:
        return query
    converted = statements.as_columns(compiled._replace(tree=_unnamed(query)), types)
    return converted._replace(names=tuple(statements.column_names(compiled)))


def _define(
    program: Program, view_id: int, request: Request, compiled: Compiled, types: tuple[str, ...]
) -> bool:
    query = _in_types(statements.standing_alone(program, request, compiled), compiled, types)
    derives = bool(compiled.origins.stores)
    return views.define(program.db, view_id, _columns(compiled, types), query, derives=derives)


def _reading(
    program: Program, view_id: int, compiled: Compiled, types: tuple[str, ...], as_owner: bool
) -> views.Reading:
    """What a view's own SQL calls runs as the reader, so it must be nobody's code, nor ask who."""
    if not as_owner:
        return views.as_invoker(view_id)
    mappings, stores = compiled.origins
    calls_out = any(map(program.sources.needs_extension, mappings))
    is_plain = not (stores or calls_out or run_foreign_code(program.db, mappings))
    query = None
    if is_plain and compiled.tree:
        query = _in_types(statements.with_names(compiled), compiled, types)
    return views.as_owner(view_id, _columns(compiled, types), query, mappings)


def _differs(reading: views.Reading, view: Row | None) -> bool:
    present = (view["as_owner"], view["own_sql"]) if view else (False, None)
    return (reading.as_owner, reading.own_sql) != present


def _unnamed(query: Query) -> Query:
    if isinstance(query, Union):
        return query._replace(parts=tuple(map(_unnamed, query.parts)))
    return query._replace(names=()) if isinstance(query, Select) else query
