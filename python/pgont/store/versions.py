"""The NOTICE that tells what a new version of an ontology changes."""

from collections import Counter

from pgont.model.progress import stage
from pgont.store import differences, postponing
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.differences import Change

#: Each kind of change in the order of the message: what it counts, and what became of those.
_WORDS = {
    "added": ("term", "added"),
    "names changed": ("term", "with other names"),
    "relabelled": ("term", "relabelled"),
    "removed": ("term", "removed"),
    "retired": ("term", "retired"),
    "edge added": ("relationship", "added"),
    "edge removed": ("relationship", "removed"),
}


def report(db: Database, old: Ontology, edition: int) -> None:
    """Send a NOTICE that compares an ontology with the edition that is about to replace it."""
    counts: Counter[str] = Counter()
    firsts: dict[str, Change] = {}
    with stage("comparing with the earlier version"):
        for each in differences.between(db, old.edition, edition) if edition != old.edition else ():
            counts[each.change] += 1
            if each[:4] <= firsts.get(each.change, each)[:4]:
                firsts[each.change] = each
    summary = ", ".join(
        f"{counts[change]:,} {noun}{'s' * (counts[change] != 1)} {verb}"
        for change, (noun, verb) in _WORDS.items()
        if counts[change]
    )
    if not summary and postponing.is_postponed(db, old):
        return  # `pgont apply` loads only to see whether anything differs.
    examples = "; ".join(_example(firsts[change]) for change in _WORDS if change in firsts)
    db.notice(
        f'new version of "{old.name}": {summary or "the same terms and relationships"}',
        detail=f"For example: {examples}." if examples else None,
    )


def _example(change: Change) -> str:
    if change.change == "names changed":
        return f"{change.term} {change.detail}"
    return " ".join(filter(None, (_WORDS[change.change][1], *change[1:4])))
