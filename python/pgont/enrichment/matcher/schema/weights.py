"""What each piece of evidence adds to the logarithm of a match's odds.

Most weights are those of a regularised conditional logit, fitted to the schemas in `benchmarks/`
that are not held out. So that they do not count on `lexicon` to know every word, each schema was
also given with much of that left out. Those for evidence that schema.org never gives, such as
a contradiction or a decision, are set by judgement.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

#: How strongly each thing that can speak for or against a match does so, from 0 to 1.
Evidence: TypeAlias = dict[str, float]


class Weights(NamedTuple):
    column: Mapping[str, float]
    table: Mapping[str, float]

    def of_column(self, evidence: Evidence) -> float:
        return _total(self.column, evidence)

    def of_table(self, evidence: Evidence) -> float:
        return _total(self.table, evidence)


def probability(score: float) -> float:
    """Turn the logarithm of odds into a number between 0 and 1."""
    return 1 / (1 + math.exp(-score))


def _total(weights: Mapping[str, float], evidence: Evidence) -> float:
    # Rounded, so that a tie is not broken by how this Python happens to add floats.
    return round(weights["start"] + sum(weights[key] * each for key, each in evidence.items()), 6)


# Without a model, and with one.
_COLUMN = {
    "start": (-5.9, -5.7),
    "name": (2.6, 1.2),
    "close name": (2.5, 1.4),
    "head": (0.3, 0.1),
    "their words": (1.2, 0.8),
    "definition": (1.2, 0.0),
    "comment": (5.2, 3.5),
    "meaning": (0.0, 3.1),
    "nearest": (0.0, 0.1),
    "sense": (0.0, 5.4),
    "other words": (-1.1, -0.9),
    "name in domain": (1.3, 1.0),
    "name in company": (2.7, 3.2),
    "superseded": (-2.3, -2.7),
    "other way": (-2.0, -2.0),
    "inverse": (-1.0, -1.0),
    "contents": (5.2, 4.6),
    "same type": (1.1, 0.2),
    "loose type": (-1.7, -2.0),
    "wrong type": (-3.5, -3.4),
    "serial key": (-6.4, -6.3),
    "reference": (-2.0, -1.7),
    "takes no thing": (-2.2, -2.2),
    "own domain": (0.9, 0.3),
    "general": (2.5, 1.9),
    "domain inside": (1.9, 1.6),
    "domain open": (2.0, 2.0),
    "domain over": (0.8, 1.0),
    "domain beside": (-0.1, -0.5),
    "domain apart": (-2.7, -3.3),
    "range inside": (2.6, 2.0),
    "range open": (1.0, 1.0),
    "range over": (0.2, 0.4),
    "range apart": (-2.9, -2.6),
    "only link": (5.0, 4.7),
    "contradiction": (-3.0, -3.0),
    "rival": (-2.2, -3.0),
    "accepted elsewhere": (5.0, 5.0),
    "rejected elsewhere": (-2.5, -2.5),
}
_TABLE = {
    "start": (-5.2, -6.4),
    "name": (2.3, 1.3),
    "close name": (3.7, 3.4),
    "head": (1.0, 1.1),
    "their words": (0.6, 0.3),
    "definition": (1.4, 0.6),
    "comment": (2.3, 2.1),
    "meaning": (0.0, 1.8),
    "nearest": (0.0, 1.7),
    "sense": (0.0, 3.3),
    "superseded": (-2.1, -2.1),
    "other words": (0.0, 0.0),
    "association": (-12.0, -12.0),
    "role": (2.9, 2.7),
    "described": (1.7, 1.8),
    "enumeration": (-1.5, -1.2),
    "columns": (5.7, 5.6),
    "own columns": (4.8, 5.4),
    "other columns": (-2.7, -2.4),
    "under parent": (1.5, 1.5),
}
WITHOUT_MODEL, WITH_MODEL = (
    Weights(*({key: pair[side] for key, pair in each.items()} for each in (_COLUMN, _TABLE)))
    for side in (0, 1)
)
