"""Running the steps until nothing changes: afresh, or by delete-and-rederive."""

from collections.abc import Mapping, Sequence

from pgont.cache import facts
from pgont.chase.deltas import Delta
from pgont.chase.plan import Plan
from pgont.chase.steps import Step
from pgont.chase.workspace import Workspace
from pgont.model import progress
from pgont.relational.relations import Shared


def afresh(space: Workspace, steps: Sequence[Step]) -> None:
    """Chase from empty stores."""
    _saturate(space, dict.fromkeys(steps), {})


def catch_up(space: Workspace, plan: Plan, added: Mapping[int, Shared], lost: Delta) -> None:
    """Take away all that may have rested on lost rows, put back what still holds, and go on."""
    start = space.batch
    if lost.rows:
        with progress.stage("finding what rested on deleted rows"):
            _overdelete(space, plan, lost)
        stores = set(space.overdeleted)
        for store in stores:
            space.facts.set_aside(store)
        with progress.stage("deriving again what still holds"):
            for step in plan.steps:
                step.rederive(space, stores, lost)
        for store in stores:
            space.growth -= space.facts.discard(store)
    _saturate(space, dict.fromkeys(plan.steps, start), added)


def _overdelete(space: Workspace, plan: Plan, lost: Delta) -> None:
    seen = dict.fromkeys(plan.steps, space.batch)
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


def _saturate(space: Workspace, seen: dict[Step, int | None], added: Mapping[int, Shared]) -> None:
    """Run the first step that has something new to read. It has `seen` None if it never ran."""
    steps = list(seen)
    unread = {s for s in steps if not s.relations.isdisjoint(added) or s.is_waiting(space)}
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
