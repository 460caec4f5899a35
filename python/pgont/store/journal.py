"""Which nodes this connection's latest edits touched, so that what follows them can be as local.

An edit is filed under the token that it gave the ontology. Tokens are random, so the entry of an
edit that was rolled back is never found again.
"""

from typing import NamedTuple

from pgont.store.catalog import Ontology

#: One call makes a few edits at most before they are followed.
_KEPT = 16


class Touched(NamedTuple):
    """What edits in place did to the graph. They change no id, and nothing about a property."""

    #: The nodes that came or went, or whose edges out changed.
    leaving: frozenset[int] = frozenset()
    #: The nodes whose edges in changed.
    entering: frozenset[int] = frozenset()
    #: The ids of the terms that went.
    lost: frozenset[str] = frozenset()


_edits: dict[int, tuple[int, Touched]] = {}


def record(before: Ontology, after: Ontology, touched: Touched) -> None:
    """Note the edit that led from one version to the next."""
    _edits[after.token] = before.token, touched
    if len(_edits) > _KEPT:
        del _edits[next(iter(_edits))]


def since(token: int, ontology: Ontology) -> Touched | None:
    """Return all that was touched since the version with that token, or None if it is unknown."""
    current, total = ontology.token, Touched()
    while current != token:
        if current not in _edits:
            return None
        current, (leaving, entering, lost) = _edits[current]
        total = Touched(total.leaving | leaving, total.entering | entering, total.lost | lost)
    return total
