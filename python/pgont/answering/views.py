"""Views of queries. `pgont.store.views` keeps them."""

from pgont.answering import compiling, statements
from pgont.answering.compiling import Compiled, Request
from pgont.answering.unfolding.program import Program, load
from pgont.model.errors import ArgumentError, DependencyError, OntError
from pgont.relational.relations import Query, Select, Union
from pgont.store import views
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.reader import state

#: The type that 0.1.0 gave some columns, and the one that they get now.
_RETYPED = {("float8", "numeric"), ("numeric", "float8"), ("timestamptz", "text")}


def create(db: Database, name: str, query: str, ontology: str | None) -> str:
    """Create a view that the caller owns, and return its qualified name."""
    program = load_held(db, ontology)
    compiled = compiling.compile_query(program, request := Request(query, lasting=True))
    if not compiled.names:
        raise ArgumentError("a view needs a query with at least one variable in its head")
    for warning in compiled.warnings:
        db.warning(warning)
    _define(program, view_id := views.new_id(db), request, compiled, compiled.types)
    return views.create(db, program.ontology, view_id, name, query)


def load_held(db: Database, ontology: str | None) -> Program:
    """Return a program once no change to it is under way, which would not see a new view."""
    ontology = state.default_name(db) if ontology is None else ontology
    state.hold(db, ontology)
    return load(db, ontology)


def rebuild(db: Database, ontology: Ontology) -> None:
    """Compile an ontology's views again."""
    for view in views.of_ontology(db, ontology):
        if view["query"] is None:
            continue
        program = load(db, ontology.name)
        hint = "Drop the view, and create it again afterwards."
        request = Request(view["query"], lasting=True)
        try:
            compiled = compiling.compile_query(program, request)
        except OntError as error:
            message = f"the change would break view {view['name']}"
            raise DependencyError(message, detail=error.message, hint=hint) from None
        if compiled.tree is None:
            compiled = compiled._replace(types=tuple(view["types"]))
        changes = {(a, b) for a, b in zip(view["types"], compiled.types, strict=True) if a != b}
        if changes - _RETYPED if view["is_early"] else changes:
            old, new = (", ".join(types) for types in (view["types"], compiled.types))
            raise DependencyError(
                f"the change would alter the column types of view {view['name']}",
                detail=f"They are ({old}), and would be ({new}).",
                hint=hint,
            )
        _define(program, view["id"], request, compiled, tuple(view["types"]))


def _define(
    program: Program, view_id: int, request: Request, compiled: Compiled, types: tuple[str, ...]
) -> None:
    columns = zip(statements.column_names(compiled), types, strict=True)
    query = statements.standing_alone(program, request, compiled)
    if types != compiled.types:
        query = statements.as_columns(compiled._replace(tree=_unnamed(query)), types)
    derives = bool(compiled.origins.stores)
    views.define(program.db, view_id, dict(columns), query, derives=derives)


def _unnamed(query: Query) -> Query:
    if isinstance(query, Union):
        return query._replace(parts=tuple(map(_unnamed, query.parts)))
    return query._replace(names=()) if isinstance(query, Select) else query
