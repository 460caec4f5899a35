"""Tracking tables from the call that first lets something be stored, so that queries can catch up.

To tell whether anything can be takes time in proportion to all the mappings and rules. A long run
of calls that each add one therefore does not ask each time. Until it has asked, queries derive.
"""

from collections.abc import Sequence
from contextlib import suppress

from pgont import answering
from pgont.answering import Program
from pgont.cache import tracking
from pgont.chase.plan import can_store, plan_for
from pgont.model.errors import LimitError, OntError
from pgont.store.catalog import Ontology
from pgont.store.database import Database

#: So many mappings and rules are looked at by every call.
_SMALL = 64
#: With more axioms that amount to rules, planning the chase takes too long for every call.
_FEW_AXIOMS = 8
#: So many of the first mappings, and of the first rules, always get a look.
_FIRST = 4


def follow(
    db: Database, ontology: Ontology, mappings: Sequence[int] = (), rules: Sequence[int] = ()
) -> None:
    """Call this after any change. Name what has been added, if it may be one of a long run."""
    if ontology.tag is not None:
        return
    mapped, ruled = tracking.size_of_program(db, ontology.id)
    size, added = mapped + ruled, len(mappings) + len(rules)
    has_doubled = size.bit_length() > (size - added).bit_length()
    is_first = (mapped if mappings else ruled) - added < _FIRST
    if size <= _SMALL or not added or has_doubled or is_first:
        # What is wrong with the mappings or the rules is for a query or a chase to say.
        with suppress(OntError):
            program = answering.load(db, ontology.name)
            tracking.track_too(db, ontology.id, _to_track(program, exactly=size <= _SMALL))
    elif mappings and tracking.has_any(db, ontology.id):
        tracking.track_too(db, ontology.id, mappings)


def _to_track(program: Program, *, exactly: bool) -> Sequence[int]:
    """If we take all mappings, rules that come later need no look. A chase leaves out the rest."""
    if not can_store(program):
        return ()
    with suppress(LimitError):
        if exactly and len(program.hierarchy.axioms) <= _FEW_AXIOMS:
            return plan_for(program, None).tracked.mappings
    return list(program.sources.mappings)
