"""What a file can ask for, and what an apply remembers of it."""

import hashlib
import json
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

from pgont.client._deploying.tables import Table
from pgont.client._ontology import Ontology

#: What a database has of a resource, as JSON. Under `id` is what tells it from a namesake.
State = dict[str, Any]


class Record(NamedTuple):
    """A resource as an apply left it."""

    kind: str
    ontology: str
    name: str
    digest: str
    #: Whether an apply made it, and so may remove it.
    is_ours: bool
    state: State


class Resource(ABC):
    """One thing that a file asks for."""

    kind: ClassVar[str]
    #: Whether its name is the database's, and not the ontology's.
    is_global: ClassVar[bool] = False
    #: Whether `put` can change it though neither the file nor its state has changed.
    reads_tables = False

    def __init__(self, entry: Table, wanted: object) -> None:
        self.entry = entry
        self.ontology, self.name = entry.keys[1], entry.keys[-1]
        self.digest = hashlib.sha256(repr(wanted).encode()).hexdigest()

    @staticmethod
    @abstractmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        """Return its state, if it exists."""

    @abstractmethod
    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> State | None:
        """Make it as the file says. Return anything that `observe` needs to be told."""

    @staticmethod
    @abstractmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        """Remove it."""

    def is_altered(self, seen: State, now: State) -> bool:
        """Tell whether `put` has made a difference."""
        return seen != now


def state_of(home: Ontology, query: str, *arguments: object) -> State | None:
    """Return the first row of a query, by its columns' names."""
    rows = home._rows(f"SELECT pg_catalog.to_jsonb(s)::text FROM ({query}) s", arguments)
    return json.loads(rows[0][0]) if rows else None


def column(home: Ontology, query: str, *arguments: object) -> list[Any]:
    """Return the first column of a query."""
    return [row[0] for row in home._rows(query, arguments)]
