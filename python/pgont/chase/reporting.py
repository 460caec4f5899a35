"""Raising or listing the conflicts that a chase has found."""

import json

from pgont.cache import state
from pgont.cache.state import Recorded
from pgont.chase import evidence
from pgont.chase.conflicts import Conflict
from pgont.chase.plan import Plan
from pgont.chase.workspace import Workspace
from pgont.model.errors import ConflictError

_HINT = "Correct the data, or list all conflicts with CALL chase(on_conflict => 'report')."


def standing(space: Workspace) -> list[Conflict]:
    """Return the conflicts, but for the equations between terms that were merged afterwards."""
    find = space.identities.find
    found = {c.message: c for c in space.conflicts if len(set(map(find, c.equated))) != 1}
    return [found[message] for message in sorted(found)]


def fail(space: Workspace, plan: Plan, conflicts: list[Conflict]) -> ConflictError:
    """Return the error for the first conflict. It shows no row that the caller cannot select."""
    first, ontology = conflicts[0], plan.program.ontology
    mappings = plan.mappings(first.origins)
    if not state.caller_sees(space.db, ontology.id, mappings):
        message = f'data that you may not read contradicts ontology "{ontology.name}"'
        return ConflictError(message, hint="Ask the ontology's owner to run chase().")
    rows = with_rows(space, plan, [first])[0].rows
    lines = [
        f"{' '.join(str(r['source']).split())}: {json.dumps(r['row'], ensure_ascii=False)}"
        for r in rows
    ]
    if len(conflicts) > 1:
        lines.append(f"There are {len(conflicts) - 1:,} more conflicts.")
    return ConflictError(first.message, detail="\n".join(lines) or None, hint=_HINT)


def with_rows(space: Workspace, plan: Plan, conflicts: list[Conflict]) -> list[Recorded]:
    """Return each conflict with the source rows behind it."""
    if not conflicts:
        return []
    mappings = {origins: plan.mappings(origins) for origins in {c.origins for c in conflicts}}
    terms = (term for conflict in conflicts for term in conflict.terms or conflict.equated)
    found = evidence.rows_about(space, terms, sorted(set().union(*mappings.values())))
    listed = []
    for conflict in conflicts:
        about = (found[term] for term in conflict.terms or conflict.equated)
        rows = [
            row for each in about for m in mappings[conflict.origins] for row in each.get(m, ())
        ]
        rows = [row for number, row in enumerate(rows) if row not in rows[:number]]
        listed.append(
            Recorded(
                conflict.kind, conflict.message, conflict.axiom, rows, mappings[conflict.origins]
            )
        )
    return listed
