"""What a run of the matcher gives, and what earlier decisions tell it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pgont.enrichment.proposal import EXACT, Proposal

#: How many guesses are kept for a subject.
CANDIDATES = 5


@dataclass
class Decisions:
    """The matches between terms that a user has accepted or rejected."""

    accepted: list[Proposal] = field(default_factory=list)
    rejected: set[tuple[str, str]] = field(default_factory=set)

    def objects(self, *predicates: str) -> dict[str, str]:
        """Return what each subject is accepted with. An exact match wins."""
        ordered = sorted(self.accepted, key=lambda each: each.predicate == EXACT)
        return {each.subject: each.object for each in ordered if each.predicate in predicates}


@dataclass
class Ranking:
    """The matches to propose, and other guesses, of which a subject's best come first."""

    proposals: list[Proposal] = field(default_factory=list)
    guesses: list[Proposal] = field(default_factory=list)

    def add(self, other: "Ranking") -> None:
        self.proposals += other.proposals
        self.guesses += other.guesses


def candidates(*ranked: Iterable[Proposal]) -> list[tuple[int, Proposal]]:
    """Return the first few for each subject, with their ranks. None is surer than one before it."""
    lists: dict[tuple[str, str, str | None], dict[str, Proposal]] = {}
    for each in (each for part in ranked for each in part):
        best = lists.setdefault((each.subject, each.kind, each.value), {})
        if len(best) < CANDIDATES and each.object not in best:
            ceiling = min((other.confidence for other in best.values()), default=1.0)
            best[each.object] = each._replace(confidence=min(each.confidence, ceiling))
    return [pair for best in lists.values() for pair in enumerate(best.values(), 1)]
