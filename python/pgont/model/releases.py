"""The rows of a SNOMED CT release that its axioms do not carry, and that ECL is defined on."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import orjson

_BLOCK = 10_000


class Rows:
    """A list of rows that is kept compressed, since it has to outlast classification."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []
        self._open: list[Any] = []

    def append(self, row: tuple[Any, ...]) -> None:
        """Add a row of JSON's types."""
        self._open.append(row)
        if len(self._open) == _BLOCK:
            self._blocks.append(zlib.compress(orjson.dumps(self._open), 1))
            self._open = []

    def __iter__(self) -> Iterator[Any]:
        for block in self._blocks:
            yield from orjson.loads(zlib.decompress(block))
        yield from self._open

    def __bool__(self) -> bool:
        return bool(self._blocks or self._open)


@dataclass
class Release:
    """Each row starts with a concept's id. A *stamp* is `effectiveTime, active, moduleId`."""

    #: The stamp and the definition status.
    concepts: Rows = field(default_factory=Rows)
    #: The ids that the release uses, though its concept files lack them.
    unlisted: list[str] = field(default_factory=list)
    #: The active inferred ones: the group, the type, and the destination or else a concrete value.
    #: Empty if some of the axioms come without theirs.
    relationships: Rows = field(default_factory=Rows)
    #: The stamp, id, language, type and term, and the dialects that prefer and that accept it.
    descriptions: Rows = field(default_factory=Rows)
    #: The stamp, the reference set and the other fields. An alternate identifier is a member of
    #: its scheme's id with a minus sign.
    members: Rows = field(default_factory=Rows)
