"""The step for the rules on classes: conjunctions, existentials on the left, disjointness.

It stores only the classes that the hierarchy would not find. `premises` finds what it reads, and
`rounds` builds its query.
"""

from collections import defaultdict
from collections.abc import Sequence

from pgont.answering import Unfolder
from pgont.answering.logic.atoms import TYPES
from pgont.cache.log import TooManyChangesError
from pgont.chase.conflicts import MAX_CONFLICTS, Conflict, why_empty
from pgont.chase.deltas import Delta
from pgont.chase.premises import Premises
from pgont.chase.rounds import ITSELF, Rounds
from pgont.chase.steps import Step
from pgont.chase.workspace import Workspace
from pgont.mapping.relations import estimated_rows
from pgont.relational import functions as f
from pgont.relational.expressions import integer
from pgont.relational.relations import select_from

#: With more individuals in the focus, a round looks at all.
MAX_FOCUS = 100_000
#: With so few, it never does. Between the two, an individual costs about so many scanned rows.
_SMALL_FOCUS, _ROWS_PER_PROBE = 2_000, 20
#: `ont._derive` gives this, less the node, for a class that can have no members.
_UNSATISFIABLE = -(2**30) - 1


class ClassStep(Step):
    """Stores the classes that follow from several facts at once."""

    def __init__(self, unfolder: Unfolder) -> None:
        flow = unfolder.program.flow
        premises = Premises(unfolder)
        self._rounds = Rounds(unfolder.program, premises)
        self._store = flow.store_id(TYPES)
        writes = [self._store] if flow.typed_by_rules else []
        super().__init__(unfolder.program, premises.branches, writes)
        self.priority = 0 if writes else 3
        hierarchy = unfolder.program.hierarchy
        self.checks = hierarchy.has_unsatisfiable or hierarchy.has_rule(
            set(hierarchy.roles), None, True
        )

    def apply(self, space: Workspace, delta: Delta | None) -> None:
        focus = self._focus(space, delta) if delta else None
        waiting, space.to_reclassify = space.to_reclassify, set()
        if focus is None or self._is_much(space, len(focus := focus | waiting)):
            self._derive(space, None)
        elif focus:
            self._derive(space, sorted(focus))

    def _is_much(self, space: Workspace, individuals: int) -> bool:
        """Tell whether scanning the tables is quicker than probing them for each individual."""
        if individuals <= _SMALL_FOCUS:
            return False
        return individuals * _ROWS_PER_PROBE > estimated_rows(space.db, self.relations)

    def is_waiting(self, space: Workspace) -> bool:
        return bool(space.to_reclassify)

    def overdelete(self, space: Workspace, delta: Delta) -> None:
        focus = self._focus(space, delta)
        if focus is None or len(space.to_reclassify) > MAX_FOCUS:
            raise TooManyChangesError
        new = sorted(focus - space.to_reclassify)
        space.to_reclassify.update(new)
        if new:
            space.note_overdeleted(
                self._store, space.facts.overdelete_about(self._store, new, space.next_batch())
            )

    def _focus(self, space: Workspace, delta: Delta) -> set[str] | None:
        """Return the individuals that a change can bear on, or None if they are too many."""
        touched: dict[int, list[str]] = defaultdict(list)
        for term, number in space.read(
            self._rounds.changed(delta)._replace(limit=MAX_FOCUS), few=True
        ):
            touched[int(number or 0)].append(str(term))
        if sum(map(len, touched.values())) == MAX_FOCUS:
            return None
        focus = set(touched.pop(ITSELF, ()))
        if query := self._rounds.predecessors(touched, delta):
            found = [str(term) for (term,) in space.read(query._replace(limit=MAX_FOCUS), few=True)]
            if len(found) == MAX_FOCUS:
                return None
            focus.update(found)
        return focus

    def _derive(self, space: Workspace, focus: Sequence[str] | None) -> None:
        if space.afresh:
            space.tune_planner(len(focus) if focus else None)
        query = self._rounds.round(focus, space.possible)
        if not self.writes:
            found = select_from(query)
            _, node, individual, *_ = found.outputs
            is_clash = f.COMPARISONS["<"](node, integer(0))
            found = found._replace(
                outputs=(individual, node), conditions=(is_clash,), limit=MAX_CONFLICTS
            )
            self._report(
                space, [(str(t), int(c or 0)) for t, c in space.read(found, few=bool(focus))]
            )
            return
        if count := space.add(query, few=bool(focus)):
            removed, clashes = space.facts.take_clashes(self._store, space.batch, MAX_CONFLICTS)
            self._report(space, clashes)
            space.note([self._store], count - removed)

    def _report(self, space: Workspace, clashes: list[tuple[str, int]]) -> None:
        axioms = self.program.hierarchy.clashes({code for _, code in clashes}) if clashes else {}
        for term, code in clashes:
            if code > _UNSATISFIABLE:
                conflict = Conflict("disjoint", axioms.get(code) or "", (term,), self.origins)
            else:
                reason = why_empty(self.program, _UNSATISFIABLE - code)
                conflict = Conflict("unsatisfiable", reason, (term,), self.origins)
            space.found(conflict)
