"""A second look at the terms that are left when names alone have done what they can.

Among these a weaker likeness is enough, if the two are each other's best and their places agree.
The weights are those of a logistic regression on OAEI's anatomy and conference tracks, rounded.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from heapq import nlargest
from typing import NamedTuple

from pgont.enrichment.matcher.lexical import Comparer
from pgont.enrichment.matcher.words import Words

_START, _SUPPORT = -5.6, 9.0
_LIKENESS, _LIKENESS_WITH_MODEL, _MEANING = 5.8, 3.0, 3.0
#: For a clear lead over all rivals, and for a name that is the other but for a modifier.
_LEAD, _CLEAR, _MODIFIED = 2.3, 0.3, 0.5
#: For terms under different matches or under none, and for a leaf beside a term with children.
_APART, _UNPLACED, _UNLIKE = -2.0, -0.5, -1.4
#: For names that each have a word which the other lacks, as siblings do. A model judges those.
_CONTRAST = -0.7


class Leftover(NamedTuple):
    """Two terms without a match, how alike their names are, and what their neighbours add."""

    subject: str
    other: str
    likeness: float
    support: float


def weigh(
    comparer: Comparer, matched: Mapping[str, str], pairs: Sequence[Leftover]
) -> Iterator[tuple[float, Leftover]]:
    """Yield each pair with the logarithm of the odds that its terms are equal."""
    source, target, taken = comparer.source, comparer.target, set(matched.values())
    ours = cache(lambda iri: {matched[each] for each in source.ancestors(iri) if each in matched})
    theirs = cache(lambda iri: target.ancestors(iri) & taken)
    meanings = [comparer.meaning(pair.subject, pair.other) for pair in pairs]
    by_likeness = _LIKENESS_WITH_MODEL if comparer.meanings else _LIKENESS
    for pair, meaning, lead in zip(pairs, meanings, _leads(pairs, meanings), strict=True):
        score = _START + by_likeness * pair.likeness + _MEANING * meaning + _SUPPORT * pair.support
        score += _LEAD * max(-1, min(lead / _CLEAR, 1))
        one, another = ours(pair.subject), theirs(pair.other)
        if one.isdisjoint(another):
            score += _APART if one and another else _UNPLACED
        if (pair.subject in source.children) != (pair.other in target.children):
            score += _UNLIKE
        for name in source.names.get(pair.subject, ())[:1]:
            for other in target.names.get(pair.other, ())[:1]:
                score += _of_words(name.words, other.words, 0.0 if comparer.meanings else _CONTRAST)
        yield round(score, 6), pair


def _of_words(ours: Words, theirs: Words, contrast: float) -> float:
    short, long = sorted((set(ours), set(theirs)), key=len)
    if not short <= long:
        return contrast
    return _MODIFIED if ours[-1] == theirs[-1] else 0.0


def _leads(pairs: Sequence[Leftover], meanings: Sequence[float]) -> Iterator[float]:
    """Yield how far each pair is ahead of the best other pair for either of its terms."""
    totals = [p.likeness + p.support + meaning for p, meaning in zip(pairs, meanings, strict=True)]
    rivals: defaultdict[tuple[int, str], list[float]] = defaultdict(lambda: [0.0])
    for pair, total in zip(pairs, totals, strict=True):
        rivals[0, pair.subject].append(total)
        rivals[1, pair.other].append(total)
    best = {term: nlargest(2, each) for term, each in rivals.items()}
    for pair, total in zip(pairs, totals, strict=True):
        ends = (best[0, pair.subject], best[1, pair.other])
        yield min(total - (second if first == total else first) for first, second in ends)
