"""Which encoded terms are the same thing: a union-find."""

from collections.abc import Iterator

from pgont.answering import encoding, shapes

_UNKNOWN, _BLANK = encoding.TAGS[shapes.UNKNOWN], encoding.TAGS[shapes.BLANK]
_NULL = _UNKNOWN + "n"


def is_null(term: str) -> bool:
    """Tell whether the chase made the term, and so can replace it wherever it occurs."""
    return term.startswith(_NULL)


def is_named(term: str) -> bool:
    """Tell whether answers can show the term."""
    return term[0] not in (_UNKNOWN, _BLANK)


class Identities:
    """Groups of terms. Each has a representative, which is named if any member is."""

    def __init__(self) -> None:
        self._parent: dict[str, str] = {}
        self._members: dict[str, list[str]] = {}
        #: The named terms that OWL allows to be the same as others: the ontology's individuals.
        self.flexible: set[str] = set()
        #: The representatives whose groups have changed.
        self.changed: set[str] = set()
        self.loaded = False

    def __len__(self) -> int:
        return len(self._parent)

    def find(self, term: str) -> str:
        """Return a term's representative."""
        return self._parent.get(term, term)

    def is_rigid(self, term: str) -> bool:
        """Tell whether a term's group holds something that comes from a row's key or value."""
        return self._rank(self.find(term))[0] == 0

    def merge(self, one: str, other: str) -> None:
        """Make two terms the same."""
        kept, lost = sorted((self.find(one), self.find(other)), key=self._order)
        if kept == lost:
            return
        moved = [lost, *self._members.pop(lost, ())]
        self._members.setdefault(kept, []).extend(moved)
        self._parent.update(dict.fromkeys(moved, kept))
        self.changed.discard(lost)
        self.changed.add(kept)

    def take_changes(self) -> Iterator[tuple[str, list[str]]]:
        """Yield each changed group's representative and other members."""
        changed, self.changed = self.changed, set()
        for representative in sorted(changed):
            yield representative, self._members[representative]

    def _rank(self, term: str) -> tuple[int, int]:
        if is_named(term):
            return int(term in self.flexible), 0
        return (3, int(term[2:].partition(".")[0])) if is_null(term) else (2, 0)

    def _order(self, term: str) -> tuple[tuple[int, int], int, str]:
        return self._rank(term), -len(self._members.get(term, ())), term
