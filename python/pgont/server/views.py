"""`ont_create_view`, and keeping views of both kinds true to their ontology."""

import json
from collections.abc import Collection, Sequence

from pgont import answering
from pgont.answering.views import Options
from pgont.chase import footprints
from pgont.chase.footprints import Footprint
from pgont.inspecting import doubts
from pgont.mapping.relations import with_referenced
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
    query = answering.in_current_mode(db, query)
    view_id = answering.views.create(program, name, query, chosen, doubts.of_query)
    (view,) = views.of_ontology(db, program.ontology, view_id)
    _note(db, program.ontology, view)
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
    note_footprints(db, ontology)


def note_footprints(db: Database, ontology: Ontology) -> None:
    """Record what each view of answers rests on now."""
    for view in views.of_ontology(db, ontology):
        if view["query"]:
            _note(db, ontology, view)


def _note(db: Database, ontology: Ontology, view: Row) -> None:
    """A foreign key can take a join, and so a mapping, out of the SQL."""
    mappings, digest = footprint(db, ontology, view)
    views.note_footprint(db, view["id"], with_referenced(db, ontology.id, mappings), digest)


def drop_altered(db: Database, ontology: Ontology, mappings: Collection[int]) -> None:
    """Drop the views whose answers may differ, as CASCADE has taken atoms of some mappings."""
    for view in views.of_ontology(db, ontology):
        if view["query"] and view["mappings"] is None:
            detail = "ont 0.1.0 made it, and did not record which mappings it needs."
            db.warning(f"view {view['name']} may have lost rows", detail=detail)
        may_differ = not set(mappings).isdisjoint(view["mappings"] or ())
        if may_differ and footprint(db, ontology, view).digest != view["footprint"]:
            views.remove(db, view["id"])


def footprint(db: Database, ontology: Ontology, view: Row) -> Footprint:
    """Return what a view of answers would rest on now."""
    program = answering.load(db, ontology.name)
    compiled, _ = answering.views.compile_kept(program, answering.views.request_of(view))
    return footprints.of(program, compiled)
