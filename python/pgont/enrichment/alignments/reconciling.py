"""One match for a pair of terms, from all the rows about it, in whatever order they come.

SSSOM has a row for each justification and each predicate. `ont.matches` has one for the pair.
A proposal never overrules a decision. Of several accepted predicates, `skos:exactMatch` wins.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from pgont.enrichment.alignments.correspondence import Correspondence
from pgont.enrichment.proposal import ACCEPTED, PREDICATES, PROPOSED, REJECTED, Proposal
from pgont.enrichment.stored import Match
from pgont.formats.source import Source

_Pair: TypeAlias = tuple[str, str, str, str]


class Claim(NamedTuple):
    """A row, and what it says of two terms of the ontologies."""

    row: Correspondence
    match: Proposal


def reconcile(
    claims: Iterable[Claim], stored: Iterable[Match], source: Source
) -> Iterator[tuple[Proposal, str]]:
    """Yield the matches to save, each with its status, and doubt the rows that they leave out."""
    pairs: dict[_Pair, list[Claim]] = {}
    for claim in claims:
        pairs.setdefault(_pair(claim.match), []).append(claim)
    standing = {_pair(match): match for match in stored if match.status != REJECTED}
    losers: list[tuple[int, str]] = []
    for pair, rivals in pairs.items():
        old = standing.get(pair)
        best = _best(rivals, old)
        if best.row.status == REJECTED and old and old.predicate != best.match.predicate:
            losers += [(c.row.line, f"the pair keeps its match as {old.predicate}") for c in rivals]
            continue
        cause = f"line {best.row.line} has the pair as {best.match.predicate}, {best.row.status}"
        losers += [(claim.row.line, cause) for claim in rivals if _is_lost(claim, best)]
        yield best.match, best.row.status
    for line, cause in sorted(losers):
        source.doubt(line, f"the row is left out, as {cause}", "overruled")


def _pair(match: Proposal | Match) -> _Pair:
    return match.kind, match.subject, match.value or "", match.object


def _best(rivals: list[Claim], old: Match | None) -> Claim:
    """Settle each predicate by itself, since `Not` negates no other. Then choose among them."""
    verdicts = {claim.match.predicate: claim for claim in sorted(rivals, key=_authority)}
    best = min(verdicts.values(), key=_rank)
    if old and (verdict := verdicts.get(old.predicate)) and verdict.row.status == REJECTED:
        # The stored match must go, and a mere proposal would not replace a decision.
        is_replaced = best.row.status == ACCEPTED or best.row.status == old.status == PROPOSED
        return best if is_replaced else verdict
    return best


def _authority(claim: Claim) -> tuple[bool, bool, float, str]:
    row = claim.row
    return row.is_curated, row.status == REJECTED, row.confidence, row.reason


def _rank(claim: Claim) -> tuple[int, float, int]:
    status = claim.row.status
    return (
        (ACCEPTED, PROPOSED, REJECTED).index(status),
        -claim.row.confidence if status == PROPOSED else 0,
        PREDICATES.index(claim.match.predicate),
    )


def _is_lost(claim: Claim, best: Claim) -> bool:
    """Tell whether a row says more than the best one, or is a decision against it."""
    is_against = claim.row.status not in (PROPOSED, best.row.status)
    return is_against or claim.match.predicate != best.match.predicate
