"""For each of our terms, theirs that are nearest in meaning."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pgont.client._embeddings.model import Matrix
from pgont.client._embeddings.vectors import Vectors

#: Models differ in how alike they find unrelated texts. These tell where 0 is.
_UNRELATED = (
    *("volcano", "mortgage rate", "left elbow", "jazz", "tractor", "voting age"),
    *("garlic soup", "algebra", "night train", "penguin", "copper wire", "apology"),
)
#: About this many pairs are sent, but so many for each term at the least and at the most.
_PAIRS, _FEWEST, _MOST = 200_000, 8, 150
#: How many similarities are in memory at once.
_CELLS = 10_000_000

#: For a subject and a term, how close their names are, and their descriptions.
Nearest: TypeAlias = dict[str, dict[str, list[float]]]


class Wording(NamedTuple):
    iri: str
    names: list[str]
    description: str


def nearest(
    families: Sequence[tuple[Sequence[Wording], Sequence[Wording]]], vectors: Vectors
) -> Nearest:
    """Compare our terms of each family with theirs."""
    terms = [term for family in families for side in family for term in side]
    vectors.prepare([*_UNRELATED, *(text for t in terms for text in (*t.names, t.description))])
    unrelated = vectors.of(_UNRELATED)
    floor = float((unrelated @ unrelated.T)[np.triu_indices(len(_UNRELATED), 1)].mean())
    count = min(_MOST, max(_FEWEST, _PAIRS // max(1, sum(len(ours) for ours, _ in families))))
    found: Nearest = {}
    for ours, theirs in families:
        for term, cosines in zip(ours, _cosines(ours, theirs, vectors), strict=True):
            sums = -cosines.sum(axis=1)
            best = np.argpartition(sums, min(count, len(sums)) - 1)[:count]
            best = best[np.lexsort((best, sums[best]))]
            scaled = np.clip((cosines[best] - floor) / max(1 - floor, 1e-6), 0, 1)
            pairs = scaled.astype(float).round(3).tolist()
            found[term.iri] = dict(zip((theirs[at].iri for at in best), pairs, strict=True))
    return found


def _cosines(
    ours: Sequence[Wording], theirs: Sequence[Wording], vectors: Vectors
) -> Iterator[Matrix]:
    """Yield for each of ours a row for each of theirs: the best pair of names, the descriptions."""
    names, starts = _names(theirs, vectors)
    descriptions = vectors.of([term.description for term in theirs])
    step = max(1, _CELLS // len(names))
    for start in range(0, len(ours), step):
        part = ours[start : start + step]
        our_names, our_starts = _names(part, vectors)
        by_name = np.maximum.reduceat(our_names @ names.T, our_starts, axis=0)
        by_name = np.maximum.reduceat(by_name, starts, axis=1)
        by_description = vectors.of([term.description for term in part]) @ descriptions.T
        yield from np.stack((by_name, by_description), axis=2)


def _names(terms: Sequence[Wording], vectors: Vectors) -> tuple[Matrix, list[int]]:
    """Return the vectors of all names, and the row at which each term's begin."""
    starts = np.cumsum([0, *(len(term.names) for term in terms[:-1])]).tolist()
    return vectors.of([name for term in terms for name in term.names]), starts
