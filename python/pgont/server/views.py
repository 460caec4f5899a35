"""`ont_create_view`, and keeping views of both kinds true to their ontology."""

import json
from collections.abc import Sequence

from pgont import answering
from pgont.answering.views import Options
from pgont.chase import footprints
from pgont.chase.footprints import Footprint
from pgont.model.errors import ArgumentError
from pgont.server.entry import entry
from pgont.store import views
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

_OPTIONS_HINT = 'They are "replace": true or false, and "rights": "invoker" or "owner".'


@entry
def create(
    db: Database,
    name: str | None,
    query: str | None,
    ontology: str | None,
    options: str | None = None,
) -> str:
    """`ont_create_view`."""
    if name is None:
        raise ArgumentError("the name of a view must not be null")
    if query is None:
        raise ArgumentError("the query must not be null")
    chosen, program = _options(options), answering.views.load_held(db, ontology)
    view_id = answering.views.create(program, name, answering.in_current_mode(db, query), chosen)
    (view,) = views.of_ontology(db, program.ontology, view_id)
    views.note_footprint(db, view_id, *footprint(db, program.ontology, view))
    return str(view["name"])


def _options(text: str | None) -> Options:
    given = json.loads(text or "{}")
    if not isinstance(given, dict):
        raise ArgumentError("the options of a view must be a JSON object", hint=_OPTIONS_HINT)
    for key, value in given.items():
        if key not in ("replace", "rights"):
            raise ArgumentError(f'a view has no option "{key}"', hint=_OPTIONS_HINT)
        if not (isinstance(value, bool) if key == "replace" else value in ("invoker", "owner")):
            message = f'the option "{key}" cannot be {json.dumps(value, ensure_ascii=False)}'
            raise ArgumentError(message, hint=_OPTIONS_HINT)
    return Options(given.get("replace", False), given.get("rights") == "owner")


def rebuild(db: Database, ontology: Ontology, retyped: Sequence[Row] | None = None) -> None:
    """Compile an ontology's views again.

    Their column types may change only after a table's have. Then give its virtual views as they
    were before.
    """
    from pgont.virtual import views as virtual_views

    answering.views.rebuild(db, ontology, retype=retyped is not None)
    virtual_views.rebuild(db, ontology, retyped)
    for view_id, found in footprints_of(db, ontology).items():
        views.note_footprint(db, view_id, *found)


def footprint(db: Database, ontology: Ontology, view: Row) -> Footprint:
    """Return what a view of answers would rest on now."""
    program = answering.load(db, ontology.name)
    compiled, _ = answering.views.compile_kept(program, answering.views.request_of(view))
    return footprints.of(program, compiled)


def footprints_of(db: Database, ontology: Ontology) -> dict[int, Footprint]:
    """Return the same for each that an ontology has."""
    found = views.of_ontology(db, ontology)
    return {view["id"]: footprint(db, ontology, view) for view in found if view["query"]}
