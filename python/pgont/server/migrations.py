"""Letting ALTER TABLE retype or drop a column that mappings and views read.

PostgreSQL refuses to retype a column that a view or a function reads. So before the statement ours
are *detached* from the table, and after it they are made again. A dropped column takes the atoms
that use it, and the views whose answers those can alter.
"""

import json
from collections import defaultdict
from typing import Any, NamedTuple

from pgont import answering
from pgont.chase import column_uses
from pgont.mapping import anchors, declaring, pruning, registry
from pgont.model.errors import DependencyError
from pgont.server import mappings
from pgont.server.entry import entry
from pgont.server.views import drop_altered, note_footprints, rebuild
from pgont.store import catalog, postponing, views
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError

_HOMES = {
    "mapping": "SELECT ontology FROM ont._mapping WHERE id = $1::int4",
    "view": "SELECT ontology FROM ont._view WHERE id = $1::int4",
    "edges": "SELECT id FROM ont._ontology WHERE id = $1::int4",
}


class _Use(NamedTuple):
    """That `ont."<kind> <id>"` reads a column, which is `retyped`, `dropped` or `cascaded`."""

    kind: str
    id: int
    table: int
    column: int
    fate: str


@entry
def prepare(db: Database, table: int, found: str) -> None:
    """Before the statement. The locks are taken in the order in which others take them."""
    uses: dict[int, list[_Use]] = defaultdict(list)
    for use in (_Use(*each) for each in json.loads(found)):
        if home := db.value(_HOMES[use.kind], use.id):
            uses[home].append(use)
        elif use.kind == "view":
            views.drop_unused_function(db, use.id)
    ontologies = [catalog.lock(db, catalog.by_id(db, number)) for number in sorted(uses)]
    views.lock_with_table(db, list(uses), table)
    for ontology in ontologies:
        _prune(db, ontology, uses[ontology.id])
        _detach(db, ontology, uses[ontology.id])


def _prune(db: Database, ontology: Ontology, uses: list[_Use]) -> None:
    losses = []
    for mapping in registry.of_origin(db, ontology, None):
        gone = [u for u in uses if u[:2] == ("mapping", mapping.id) and u.fate != "retyped"]
        plain = [(use.table, use.column) for use in gone if use.fate == "dropped"]
        # No atom goes without CASCADE. PostgreSQL will then refuse the statement.
        if gone and not (plain and pruning.loss_of(db, mapping, plain).lost):
            losses.append(pruning.loss_of(db, mapping, ((u.table, u.column) for u in gone)))
    if any(loss.lost for loss in losses):
        note_footprints(db, ontology)
        for loss in losses:
            pruning.prune_target(db, loss)
            _announce(db, ontology, loss)
        declaring.revise(db, ontology.id)
        drop_altered(db, ontology, [loss.mapping.id for loss in losses if loss.lost])
    for loss in losses:
        pruning.prune_source(db, loss)


def _announce(db: Database, ontology: Ontology, loss: pruning.Loss) -> None:
    mapping = f'mapping {loss.mapping.id} of ontology "{ontology.name}"'
    if not loss.kept:
        db.notice(f"removed {mapping}: it needs a column that is dropped")
    elif loss.lost:
        db.notice(f"removed {', '.join(loss.lost)} from {mapping}")


def _detach(db: Database, ontology: Ontology, uses: list[_Use]) -> None:
    """A virtual view shows every column, and so goes with any, as a user's own view would."""
    declaring.revise(db, ontology.id)
    retyped = {use[:2] for use in uses if use.fate == "retyped"}
    dropped = {use[:2] for use in uses if use.fate != "retyped"}
    virtual = [
        v for v in views.virtual_ones(db, ontology) if ("view", v["id"]) in retyped - dropped
    ]
    changed = sorted(number for kind, number in retyped if kind == "mapping")
    before = _joins(db, ontology, changed) if retyped else {}
    work: dict[str, Any] = {"virtual": virtual, "changed": changed, "before": before}
    for view in views.of_ontology(db, ontology):
        readers = retyped | dropped if view["query"] else retyped - dropped
        if ("view", view["id"]) in readers:
            views.detach(db, view)
    names = [f'ont."{kind} {number}"' for kind, number in sorted(retyped) if kind != "view"]
    work["anchors"] = {name: anchors.detach(db, name) for name in names if _exists(db, name)}
    postponing.postpone(db, ontology, work)


def _exists(db: Database, anchor: str) -> bool:
    return bool(db.value("SELECT to_regclass($1) IS NOT NULL", anchor))


def _joins(
    db: Database, ontology: Ontology, changed: list[int]
) -> dict[str, tuple[list[str], int]]:
    """Return, by view, what it uses of the tables, and how many mismatches it has."""
    program, found = answering.load(db, ontology.name), {}
    for view in views.of_ontology(db, ontology):
        if view["query"]:
            compiled, _ = answering.views.compile_kept(program, answering.views.request_of(view))
            used = column_uses.of(program, compiled, changed)
            found[view["name"]] = sorted(used), len(compiled.warnings)
    return found


@entry
def finish(db: Database) -> None:
    """After the statement."""
    pending = {n: work for n, work in postponing.pending(db).items() if isinstance(work, dict)}
    for ontology_id, work in pending.items():
        ontology = catalog.by_id(db, ontology_id)
        for anchor, query in work["anchors"].items():
            _attach(db, ontology, anchor, query)
        declaring.revise(db, ontology_id)
        rebuild(db, ontology, work["virtual"])
        if work["before"]:
            _refuse_lost_rows(work["before"], _joins(db, ontology, work["changed"]))
        postponing.resume(db, ontology_id)
        mappings.after_removal(db, ontology)


def _attach(db: Database, ontology: Ontology, anchor: str, query: str) -> None:
    try:
        anchors.redefine(db, anchor, query)
    except DatabaseError as error:
        if not error.sqlstate.startswith(("42", "22")):
            raise
        name = anchor.split('"')[1]
        raise DependencyError(
            f'the change would break {name} of ontology "{ontology.name}"',
            detail=f"{error.message}\nIts query is: {query}",
            hint="Remove it first, and add it again afterwards.",
        ) from None


def _refuse_lost_rows(before: dict[str, Any], after: dict[str, Any]) -> None:
    """The number 1 is not the string '1', so a join or a comparison may have stopped matching."""
    for name, (read, mismatches) in after.items():
        earlier, earlier_mismatches = before.get(name, ((), mismatches))
        if set(earlier) - set(read) or mismatches > earlier_mismatches:
            raise DependencyError(
                f"the change would take rows from view {name}",
                detail="It joins or compares values whose types would no longer match.",
                hint="Drop the view, and create it again afterwards.",
            )
