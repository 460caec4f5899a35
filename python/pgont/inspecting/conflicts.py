"""Conflicts as of now, and what keeps the chase from finding all that follows."""

import json
from collections import defaultdict
from collections.abc import Iterator

from pgont.answering import Program
from pgont.cache import state
from pgont.cache.state import Recorded
from pgont.chase import reporting, running
from pgont.chase.plan import Plan
from pgont.chase.rules import RuleStep
from pgont.chase.workspace import Workspace
from pgont.inspecting.reading import is_passing
from pgont.inspecting.wording import counted, on_one_line, source_name
from pgont.mapping.relations import unseen_sources
from pgont.model.errors import InvalidRecursionError, LimitError
from pgont.store.checks import Finding
from pgont.store.database import Database, DatabaseError, undone

#: How many conflicts are listed for each axiom or rule.
_LISTED = 100


def findings(db: Database, program: Program) -> Iterator[Finding]:
    """Yield them. A chase that they need goes to stores of its own, and is undone."""
    try:
        plan = running.plan_of(program, state.find(db, program.ontology.id), automatic=True)
    except (LimitError, InvalidRecursionError) as error:
        message = ". ".join(filter(None, (error.message, error.detail, error.hint)))
        kind = "termination" if isinstance(error, LimitError) else "recursion"
        yield Finding("error", kind, on_one_line(message))
        yield _unchecked("the rules cannot be chased")
        return
    for source in unseen_sources(db, *plan.tracked[1:]):
        message = f"changes to {source_name(source)} cannot be seen, and stored inferences rest on"
        yield Finding("warning", "untracked", f"{message} it: CALL chase() after it has changed")
    yield from _conflicts(db, plan)


def _conflicts(db: Database, plan: Plan) -> Iterator[Finding]:
    program = plan.program
    last, (is_fresh, _, read_only) = (
        state.find(db, program.ontology.id),
        state.freshness(db, program.ontology.id),
    )
    sees_all = state.caller_sees(db, program.ontology.id, plan.every_mapping)
    if not sees_all:
        yield _unchecked("you may not read every source in full", "some conflicts")
    may_be_short = plan.bound is not None
    if plan.keeps_facts and is_fresh and last and not last.unseen_sources:
        found = state.conflicts(db, program.ontology.id)
        may_be_short = may_stop_short(db, plan)
    else:
        stores = plan.keeps_facts or any(step.writes for step in plan.steps)
        rehearse = stores and not read_only
        try:
            with undone(db):
                if rehearse:
                    plan = Plan(program.aside(), plan.bound)
                space = (running.fill_stores if rehearse else _read_only)(plan)
                found = reporting.with_rows(space, plan, reporting.standing(space))
                if may_be_short and sees_all and rehearse:
                    may_be_short = _is_cut_short(space, plan)
        except DatabaseError as error:
            if is_passing(error):
                raise
            # The message could quote a row.
            if sees_all:
                yield Finding("error", "chase", f"the chase fails: {error.message}")
            return
        if stores and not rehearse:
            reason = "they take a chase, and this transaction cannot write"
            yield _unchecked(reason, "conflicts that need a chase")
    if may_be_short:
        message = f"the chase stops at unknown individuals of depth {plan.bound}"
        yield Finding(
            "warning", "incomplete", f"{message} (ont.max_null_depth), so answers may be missing"
        )
    if not sees_all:
        groups = {tuple(each.mappings) for each in found}
        seen = {group for group in groups if state.caller_sees(db, program.ontology.id, group)}
        found = [each for each in found if tuple(each.mappings) in seen]
    yield from _listed(found)


def may_stop_short(db: Database, plan: Plan) -> bool:
    """Tell whether there is a bound, unless stored facts show the caller that it stops nothing."""
    if plan.bound is None:
        return False
    number = plan.program.ontology.id
    last = state.find(db, number)
    if not (
        last
        and (last.max_null_depth, last.unseen_sources) == (plan.bound, [])
        and plan.keeps_facts
        and state.freshness(db, number).is_fresh
        and state.caller_sees(db, number, plan.every_mapping)
    ):
        return True
    return _is_cut_short(Workspace(plan.program, last.batch, afresh=False), plan)


def _is_cut_short(space: Workspace, plan: Plan) -> bool:
    return any(step.is_cut_short(space) for step in plan.steps if isinstance(step, RuleStep))


def _read_only(plan: Plan) -> Workspace:
    """Run the steps that neither read nor write stored facts."""
    space = Workspace(plan.program, 0, afresh=False)
    for step in plan.steps:
        if not step.stores and not step.writes:
            step.apply(space, None)
    return space


def _listed(found: list[Recorded]) -> Iterator[Finding]:
    by_axiom: dict[str, list[Recorded]] = defaultdict(list)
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
