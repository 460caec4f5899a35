"""Creating virtual views, and keeping them true. `pgont.store.views` keeps them."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from pgont import answering
from pgont.answering import Origins, Program, statements
from pgont.formats.rules import parse_target
from pgont.mapping import relations
from pgont.mapping.sources import Source
from pgont.model import logic
from pgont.model.errors import (
    ArgumentError,
    DependencyError,
    DuplicateError,
    OntError,
    ParseError,
    UndefinedError,
)
from pgont.relational import functions as f
from pgont.relational.relations import ROW, Duplicates, Select
from pgont.store import views
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row
from pgont.virtual.columns import Subject, VirtualColumn

_MAX_NAME_BYTES = 63
_SUBJECT_HINT = "Write it as in a mapping: {id}, <wine/{id}> or term({code})."
_COLUMNS_HINT = """Give each column its property or class, as in '{"located_in": "locatedIn"}'."""


class _Definition(NamedTuple):
    id: int
    source: int
    subject: str
    columns: dict[str, str]
    #: For each of the view's base columns, its name in the table now.
    base: dict[str, str]
    #: The IRI that each name in `columns` stood for.
    meant: dict[str, str]


def create(
    db: Database,
    name: str,
    source: str,
    subject: str,
    columns: str,
    ontology: str | None,
    *,
    replace: bool = False,
) -> str:
    """Create a view that the caller owns, and return its qualified name."""
    current = answering.views.load_held(db, ontology)
    if (relation := relations.lasting_relation(db, source)) is None:
        raise ArgumentError("the source of a virtual view cannot be temporary")
    base = {column: column for column in current.sources.relation(relation).columns}
    wanted = _read_columns(columns, list(base))
    earlier = views.take_over(db, current.ontology, name, None, columns) if replace else None
    kept = views.of_ontology(db, current.ontology, earlier)[0]["names"] if earlier else "{}"
    view = _Definition(earlier or views.new_id(db), relation, subject, wanted, base, {})
    with current.names.keeping(json.loads(kept)) as meant:
        obstacles = _define(current, view, {})
    for column, obstacle in obstacles.items():
        db.notice(
            f'column "{column}" is a subquery for each row, since {obstacle}',
            detail="A filter on it cannot use the indexes of the table.",
        )
    if earlier:
        views.point(db, view.id, views.as_invoker(view.id, _shown(db, view)), keep_names=False)
    else:
        views.create(db, current.ontology, view.id, name, None, _shown(db, view))
    views.note_virtual(db, view.id, relation, subject, columns)
    views.note_names(db, view.id, meant)
    return str(views.of_ontology(db, current.ontology, view.id)[0]["name"])


def _shown(db: Database, view: _Definition) -> str:
    return views.shown_of_virtual(db, view.source, view.base, view.columns)


def rebuild(db: Database, ontology: Ontology, retyped: Sequence[Row] | None = None) -> None:
    """Define an ontology's virtual views again. Those that are given may change their types."""
    given = {view["id"]: view for view in retyped or ()}
    for view in views.virtual_ones(db, ontology):
        views.retire_decisions(db, view["id"])
        current = answering.load(db, ontology.name)
        definition = _definition(given.get(view["id"], view))
        try:
            types = dict(zip(view["names"], view["types"], strict=True))
            with current.names.keeping(definition.meant) as meant:
                _define(current, definition, types, retype=view["id"] in given)
        except OntError as error:
            raise DependencyError(
                f"the change would break view {view['name']}",
                detail=error.message,
                hint="Drop the view, and create it again afterwards.",
            ) from None
        views.note_names(db, definition.id, meant)
        if definition.id in given:
            views.point(db, definition.id, views.as_invoker(definition.id, _shown(db, definition)))


def cells(current: Program, view_id: int, name: str) -> Select:
    """Return a query for one column's values in all the rows."""
    for view in map(_definition, views.virtual_ones(current.db, current.ontology)):
        if view.id == view_id and name in view.columns:
            source = _source(current, view)
            with current.names.keeping(view.meant):
                column = VirtualColumn(current, _subject(current, view, source), view.columns[name])
            return column.cells(source.table)
    raise UndefinedError(f'the virtual column "{name}" does not exist')


def _definition(view: Row) -> _Definition:
    columns = json.loads(view["columns"])
    meant = json.loads(view["meant"])
    base = dict(zip(view["names"][: -len(columns)], view["base"], strict=False))
    return _Definition(view["id"], view["source"], view["subject"], columns, base, meant)


def _source(current: Program, view: _Definition) -> Source:
    """Return the table with its columns by the names that the view has for them."""
    source = current.sources.relation(view.source)
    return source._replace(
        columns={old: source.columns[new] for old, new in view.base.items()},
        types={old: source.types[new] for old, new in view.base.items()},
    )


def _read_columns(text: str, base: list[str]) -> dict[str, str]:
    columns = json.loads(text)
    if not isinstance(columns, dict) or {*map(type, columns.values())} != {str}:
        raise ArgumentError("columns must be a JSON object of names", hint=_COLUMNS_HINT)
    for name in columns:
        if name in base:
            raise DuplicateError(f'the source already has a column "{name}"')
        if not 0 < len(name.encode()) <= _MAX_NAME_BYTES:
            raise ArgumentError(f"the name of a column has 1 to {_MAX_NAME_BYTES} bytes")
    return columns


def _define(
    current: Program, view: _Definition, before: dict[str, str], *, retype: bool = False
) -> dict[str, str]:
    """Write the view's function. Return the columns that are subqueries, with the reasons."""
    db = current.db
    source, declared = _source(current, view), relations.declared_types(db, view.source)
    subject = _subject(current, view, source)
    types = {old: declared[new] for old, new in view.base.items()}
    outputs = list(source.columns.values())
    columns = {name: VirtualColumn(current, subject, text) for name, text in view.columns.items()}
    for name, column in columns.items():
        if name in before and not column.has_values:
            column.element = before[name].removesuffix("[]")
        types[name] = relations.spelt_type(db, column.type)
        if before.get(name, types[name]) != types[name] and not retype:
            raise DependencyError(f'Column "{name}" is {before[name]}, and would be {types[name]}.')
        output = column.expression(view.id, name)
        outputs.append(f.COLLATE_DEFAULT(output) if column.element == "text" else output)
    borrowed = Origins(frozenset[int]().union(*(column.borrowed for column in columns.values())))
    guard = (statements.guard_of(current, borrowed),) if borrowed else ()
    rows = Select(tuple(outputs), {ROW: source.table}, guard, Duplicates.KEEP)
    views.define(db, view.id, types, rows, derives=any(c.derives for c in columns.values()))
    return {name: column.obstacle for name, column in columns.items() if column.obstacle}


def _subject(current: Program, view: _Definition, source: Source) -> Subject:
    try:
        (atom,) = parse_target(f"subject({view.subject})")
        (argument,) = atom.arguments
    except (ParseError, ValueError):
        raise ParseError(f'"{view.subject}" is no subject', hint=_SUBJECT_HINT) from None
    if not isinstance(argument, logic.Column | logic.NamedTerm | logic.Template):
        raise ParseError("the subject must be made of the row's columns", hint=_SUBJECT_HINT)
    term = current.mappings.term_over(argument, source)
    is_key = any(set(term.slots).issuperset(key) for key in source.table.keys)
    # Only a primary key is sure to stay NOT NULL for as long as the view rests on it.
    primary = relations.primary_key(current.db, view.source)
    fixed = {
        current.mappings.term_over(logic.Column(old), source).slots[0]
        for old, new in view.base.items()
        if new in primary
    }
    return Subject(source.table.sql, term, is_key, not fixed.issuperset(term.slots))
