"""What a sentence-embedding model adds. It runs in the client, between two calls of the server.

The first call says which texts stand for each term. The second is given, for each of our terms,
the nearest of theirs.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import orjson

from pgont.enrichment.matcher.outline import TRUST, Outline
from pgont.enrichment.matcher.words import tokens
from pgont.enrichment.proposal import DATA_PROPERTY, OBJECT_PROPERTY
from pgont.model.errors import ArgumentError

_MAX_NAMES = 5


class Wording(NamedTuple):
    """The texts for a term. Terms are compared only with those of their `family`."""

    iri: str
    family: str
    names: list[str]
    description: str


class Closeness(NamedTuple):
    """From 0 for unrelated texts to 1 for equal ones."""

    names: float
    descriptions: float


class Meanings:
    """The nearest terms of each subject, the nearest first."""

    def __init__(self, nearest: Mapping[str, Mapping[str, Closeness]]) -> None:
        self._nearest = nearest
        self._floors: dict[str, Closeness] = {}

    @classmethod
    def from_json(cls, text: str) -> "Meanings":
        """Read `{subject: {term: [names, descriptions]}}`."""
        try:
            nearest = {
                subject: {other: Closeness(*map(float, pair)) for other, pair in others.items()}
                for subject, others in orjson.loads(text).items()
            }
        except (AttributeError, TypeError, ValueError):
            raise ArgumentError("the model's results are not in the expected form") from None
        if not all(0 <= n <= 1 for terms in nearest.values() for c in terms.values() for n in c):
            raise ArgumentError("the model's results must be between 0 and 1")
        return cls(nearest)

    def nearest(self, subject: str, count: int) -> Sequence[str]:
        """Return the first few."""
        return list(islice(self._nearest.get(subject, ()), count))

    def lead(self, subject: str, other: str) -> float:
        """Return how much nearer a term is than the next, if it is the nearest."""
        first, *rest = self.nearest(subject, 2) or [""]
        if first != other:
            return 0.0
        runner_up = sum(self.between(subject, rest[0])) if rest else 0.0
        return max(0.0, sum(self.between(subject, other)) - runner_up) / 2

    def between(self, subject: str, other: str) -> Closeness:
        """A term that is not listed is taken to be a little farther than all that are."""
        listed = self._nearest.get(subject, {})
        if other in listed:
            return listed[other]
        if subject not in self._floors:
            columns = zip(*(listed.values() or [Closeness(0, 0)]), strict=True)
            self._floors[subject] = Closeness(*(0.9 * min(column) for column in columns))
        return self._floors[subject]


def family(kind: str) -> str:
    """A thesaurus's concepts may match classes, and a column either kind of property."""
    return "property" if kind in (OBJECT_PROPERTY, DATA_PROPERTY) else "class"


def wordings(outline: Outline) -> Iterator[Wording]:
    """Yield the names of each term, and its first name with its definition."""
    for iri, kind in outline.kinds.items():
        trusted = (name for name in outline.names.get(iri, ()) if TRUST[name.naming] > 0.9)
        if names := [spoken(name.text) for name in trusted][:_MAX_NAMES]:
            definition = outline.definitions.get(iri)
            description = f"{names[0]}: {definition}" if definition else names[0]
            yield Wording(iri, family(kind), names, description)


def spoken(name: str) -> str:
    """Write an identifier as the words that a model was trained on."""
    return name if " " in name else " ".join(tokens(name)) or name
