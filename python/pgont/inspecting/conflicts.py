"""Conflicts as of now, and what keeps the chase from finding all that follows."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pgont.answering.program import Program
from pgont.chase import relations, reporting, running
from pgont.chase.plan import Plan, can_store, plan_for
from pgont.chase.workspace import Workspace
from pgont.inspecting.reading import is_passing
from pgont.inspecting.wording import counted, on_one_line, source_name
from pgont.model.errors import LimitError
from pgont.store.checks import Finding
from pgont.store.database import Database, DatabaseError, undone

#: How many conflicts are listed for each axiom or rule.
_LISTED = 100


class _Found(NamedTuple):
    message: str
    axiom: str
    rows: list[dict[str, Any]]
    mappings: list[int]


def findings(db: Database, program: Program) -> Iterator[Finding]:
    """Yield them. A chase that they need goes to stores of its own, and is undone."""
    try:
        plan = plan_for(program, _wanted_depth(db, program))
    except LimitError as error:
        message = ". ".join(filter(None, (error.message, error.detail, error.hint)))
        yield Finding("error", "termination", on_one_line(message))
        yield _unchecked("the rules cannot be chased")
        return
    if plan.bound is not None:
        message = f"the chase stops at unknown individuals of depth {plan.bound}"
        yield Finding(
            "warning", "incomplete", f"{message} (ont.max_null_depth), so answers may be missing"
        )
    for source in relations.unseen_sources(db, plan):
        message = f"changes to {source_name(source)} cannot be seen, and stored inferences rest on"
        yield Finding("warning", "untracked", f"{message} it: CALL chase() after it has changed")
    yield from _conflicts(db, plan)


def _wanted_depth(db: Database, program: Program) -> int | None:
    """Return the bound that an automatic catch-up would use."""
    sql = """SELECT coalesce(nullif(current_setting('ont.max_null_depth')::int4, -1),
        (SELECT max_null_depth FROM ont._state WHERE ontology = $1::int4))"""
    depth: int | None = db.value(sql, program.ontology.id)
    return depth


def _is_current(db: Database, program: Program) -> bool:
    """Tell whether the last chase saw the data as it is now."""
    sql = """SELECT ont._is_fresh($1::int4) AND unseen_sources = '{}'
        FROM ont._state WHERE ontology = $1"""
    return can_store(program) and bool(db.value(sql, program.ontology.id))


def _conflicts(db: Database, plan: Plan) -> Iterator[Finding]:
    program = plan.program
    origins = (origin for step in plan.steps for origin in step.origins)
    sees_all = reporting.caller_sees(db, program.ontology, plan.mappings(origins))
    if not sees_all:
        yield _unchecked("you may not read every source in full", "some conflicts")
    if _is_current(db, program):
        found = _recorded(db, program)
    else:
        read_only = db.value("SELECT current_setting('transaction_read_only')::bool")
        rehearse = can_store(program) and not read_only
        try:
            with undone(db):
                if rehearse:
                    plan = Plan(program.aside(), plan.bound)
                found = _of((running.fill_stores if rehearse else _read_only)(db, plan), plan)
        except DatabaseError as error:
            if is_passing(error):
                raise
            # The message could quote a row.
            if sees_all:
                yield Finding("error", "chase", f"the chase fails: {error.message}")
            return
        if can_store(program) and not rehearse:
            reason = "stored inferences are out of date, and this transaction cannot write"
            yield _unchecked(reason, "conflicts that need a chase")
    if not sees_all:
        groups = {tuple(each.mappings) for each in found}
        seen = {group for group in groups if reporting.caller_sees(db, program.ontology, group)}
        found = [each for each in found if tuple(each.mappings) in seen]
    yield from _listed(found)


def _recorded(db: Database, program: Program) -> list[_Found]:
    sql = """SELECT message, axiom, rows, mappings FROM ont._conflict
        WHERE ontology = $1::int4 ORDER BY message COLLATE "C" """
    rows = db.rows(sql, program.ontology.id)
    return [_Found(**{**row, "rows": json.loads(row["rows"])}) for row in rows]


def _read_only(db: Database, plan: Plan) -> Workspace:
    """Run the steps that neither read nor write stored facts."""
    space = Workspace(db, plan.program, 0, afresh=False)
    for step in plan.steps:
        if not step.stores and not step.writes:
            step.apply(space, None)
    return space


def _of(space: Workspace, plan: Plan) -> list[_Found]:
    conflicts = reporting.standing(space)
    return [
        _Found(conflict.message, conflict.axiom, rows, plan.mappings(conflict.origins))
        for conflict, rows in zip(conflicts, reporting.rows_of(space, plan, conflicts), strict=True)
    ]


def _listed(found: list[_Found]) -> Iterator[Finding]:
    by_axiom: dict[str, list[_Found]] = defaultdict(list)
    for conflict in found:
        by_axiom[conflict.axiom].append(conflict)
    for axiom, conflicts in by_axiom.items():
        for conflict in conflicts[:_LISTED]:
            rows = "; ".join(
                f"{source_name(row['source'])} {json.dumps(row['row'], ensure_ascii=False)}"
                for row in conflict.rows
            )
            yield Finding("error", "conflict", conflict.message + (rows and f", in: {rows}"))
        if more := len(conflicts[_LISTED:]):
            message = f"{axiom} has {counted(more, 'more conflict')}"
            hint = "CALL chase(on_conflict => 'report') lists them in ont.conflicts"
            yield Finding("error", "conflict", f"{message}: {hint}")


def _unchecked(reason: str, what: str = "conflicts") -> Finding:
    return Finding("notice", "unchecked", f"{what} were not looked for: {reason}")
