"""The rows that the SQL functions return."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Loaded:
    """What a load stored. `ignored` counts the axioms that are not fully used."""

    ontology: str
    terms: int
    relationships: int
    ignored: int


@dataclass(frozen=True)
class Hit:
    """A term that a search found."""

    term: str
    label: str | None
    score: float


@dataclass(frozen=True)
class Suggestion:
    """A term for typing ahead, with the name or synonym that fits."""

    term: str
    label: str | None
    matched: str
    score: float


@dataclass(frozen=True)
class Translation:
    """A code that another translates to, with its term if that is loaded."""

    term: str | None
    code: str
    system: str | None
    label: str | None
    relation: str


@dataclass(frozen=True)
class Pair:
    """Two related terms, and a shortest path between them."""

    term1: str
    relation: str
    term2: str
    distance: int
    path: list[str]
    label1: str | None
    label2: str | None


@dataclass(frozen=True)
class Member:
    """A term of a set."""

    term: str
    code: str
    system: str | None
    label: str | None


@dataclass(frozen=True)
class Change:
    """A term or an edge in which two ontologies differ."""

    change: str
    term: str
    relation: str | None
    term2: str | None
    detail: str | None


@dataclass(frozen=True)
class Effect:
    """A term that enters or leaves a set, and the rows of a column that hold it."""

    set: str
    term: str
    change: str
    source: str | None
    rows: int | None


@dataclass(frozen=True)
class Total:
    """How many rows or subjects have a term, and how many are at or under it."""

    term: str
    label: str | None
    direct: int
    total: int


@dataclass(frozen=True)
class Score:
    """A subject, as text, and how similar it is to some terms."""

    subject: str
    score: float


@dataclass(frozen=True)
class Step:
    """A step in the proof of an answer, and the steps that it rests on."""

    step: int
    fact: str
    because: str
    premises: list[int]
    kind: str


@dataclass(frozen=True)
class Finding:
    """Something wrong with an ontology or its data."""

    severity: str
    kind: str
    message: str


@dataclass(frozen=True)
class Match:
    """A correspondence between a term and one of an external ontology."""

    id: int
    ontology: str
    subject: str
    predicate: str
    object: str
    confidence: float
    status: str
    reason: str | None
