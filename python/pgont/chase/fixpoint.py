"""Running the steps until nothing changes: afresh, or by delete-and-rederive."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from pgont.answering.logic.atoms import ALIASES
from pgont.cache import facts
from pgont.cache.log import TooManyChangesError
from pgont.chase.conflicts import MAX_CONFLICTS
from pgont.chase.deltas import Delta
from pgont.chase.plan import Plan
from pgont.chase.steps import Step
from pgont.chase.stratified import StratifiedStep
from pgont.chase.workspace import Workspace
from pgont.model import progress
from pgont.relational.relations import Shared

#: The steps of strata have priorities above this.
_MONOTONE = 3


def afresh(space: Workspace, steps: Sequence[Step]) -> None:
    """Chase from empty stores."""
    _saturate(space, dict.fromkeys(steps), {}, ())


def catch_up(space: Workspace, plan: Plan, added: Mapping[int, Shared], lost: Delta) -> None:
    """Take away all that may have rested on lost rows, put back what still holds, and go on.

    Once a stratum is complete, what its changes may contradict in the next is taken away too.
    """
    start, seen = space.batch, dict[Step, int | None]()
    first, *others = _phases(plan.steps)
    if (others and plan.program.flow.mergeable) or (plan.needs_order and (others or lost.rows)):
        raise TooManyChangesError
    _retract(space, plan, lost, start)
    for phase in (first, *others):
        before = space.batch
        for step in (step for step in phase if isinstance(step, StratifiedStep)):
            grown = (store for store in step.stores if space.count_since([store], start))
            step.suspect(space, Delta(dict.fromkeys(grown, facts.after(start)), added))
        _retract(space, plan, Delta({}, {}), before)
        if others and phase is others[-1]:
            _doubt_conflicts(space)
        seen |= dict.fromkeys(phase, start)
        _saturate(space, seen, added, phase)
    _require_same_merges(space, plan, start)
    for store in space.overdeleted:
        space.growth -= space.facts.discard(store)


def _require_same_merges(space: Workspace, plan: Plan, since: int) -> None:
    """A `!=` that a merge has made false is in no delta."""
    if any(step.tells_apart for step in plan.steps):
        aliases = plan.program.flow.store_id(ALIASES)
        if space.count_since([aliases], since):
            raise TooManyChangesError


def _phases(steps: Sequence[Step]) -> list[Sequence[Step]]:
    """Split steps into strata. What only checks comes last, when no outdated fact is left."""
    writing = groupby((s for s in steps if s.writes), lambda step: max(step.priority, _MONOTONE))
    strata = {priority: list(own) for priority, own in writing}
    if strata.keys() <= {_MONOTONE}:
        return [steps]
    return [strata.pop(_MONOTONE, []), *strata.values(), [s for s in steps if not s.writes]]


def _doubt_conflicts(space: Workspace) -> None:
    """The classes that clashed may have been outdated ones, so look at those individuals again."""
    if len(space.conflicts) >= MAX_CONFLICTS:
        raise TooManyChangesError
    space.to_reclassify.update(term for conflict in space.conflicts for term in conflict.terms)
    space.conflicts.clear()


def _retract(space: Workspace, plan: Plan, lost: Delta, since: int) -> None:
    """Delete and rederive, from lost rows and from the facts that were marked after a batch."""
    if not lost.rows and max(space.overdeleted.values(), default=0) <= since:
        return
    with progress.stage("finding what rested on deleted rows"):
        _overdelete(space, plan, lost, since)
    stores = {store for store, batch in space.overdeleted.items() if batch > since}
    for store in stores:
        space.facts.set_aside(store)
    with progress.stage("deriving again what still holds"):
        for step in plan.steps:
            step.rederive(space, stores, lost)


def _overdelete(space: Workspace, plan: Plan, lost: Delta, since: int) -> None:
    seen = dict.fromkeys(plan.steps, since)
    unread = {step for step in plan.steps if not step.relations.isdisjoint(lost.rows)}

    def changed(step: Step) -> list[int]:
        return [store for store in step.stores if space.overdeleted.get(store, 0) > seen[step]]

    while due := [step for step in plan.steps if step.writes and (step in unread or changed(step))]:
        for step in due:
            stores = dict.fromkeys(changed(step), facts.overdeleted_after(seen[step]))
            seen[step] = space.batch
            step.overdelete(
                space, lost._replace(stores=stores, rows=lost.rows if step in unread else {})
            )
            unread.discard(step)


def _saturate(
    space: Workspace, seen: dict[Step, int | None], added: Mapping[int, Shared], new: Sequence[Step]
) -> None:
    """Run the first step that has something new to read. It has `seen` None if it never ran.

    Only the `new` steps have yet to read the added rows.
    """
    steps = list(seen)
    unread = {step for step in new if not step.relations.isdisjoint(added)}
    unread.update(step for step in steps if step.is_waiting(space))
    readers: dict[int, list[int]] = {}
    for number, step in enumerate(steps):
        for store in step.stores:
            readers.setdefault(store, []).append(number)
    due = set(range(len(steps)))
    with progress.stage(lambda: f"chasing: {space.growth:,} facts stored"):
        while due:
            step = steps[number := min(due)]
            due.remove(number)
            since, seen[step] = seen[step], space.batch
            before = space.batch
            if since is None:
                space.tune_planner(None)
                step.apply(space, None)
            else:
                stores = [store for store in step.stores if space.count_since([store], since)]
                if not stores and step not in unread:
                    continue
                if space.afresh:
                    space.tune_planner(space.count_since(stores, since))
                rows = added if step in unread else {}
                step.apply(space, Delta(dict.fromkeys(stores, facts.after(since)), rows))
                unread.discard(step)
            for store in step.writes:
                if space.count_since([store], before):
                    due.update(readers.get(store, ()))
