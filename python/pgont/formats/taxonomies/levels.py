"""The parents of rows that only have a level.

Where the codes nest, as 111 lies in 11, they decide, in whatever order the rows are. Otherwise the
table is an outline: a row is under the nearest one above it that has a lower level.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pgont.formats.tables.columns import shown
from pgont.formats.taxonomies.taxonomy import Taxonomy

#: Codes nest if this share of those below the top begin with a code of the level above.
_MOST = 0.8
_RANGE = re.compile(r"(\d{1,3}) ?[-–] ?(\d{1,3})")


class Row(NamedTuple):
    """A term with its level."""

    line: int
    code: str
    level: int


def place(rows: Sequence[Row], taxonomy: Taxonomy) -> None:
    """Put each row's term under its parent."""
    stems = {stem: row for row in rows for stem in _stems(row.code)}
    enclosing = {row: _enclosing(row, stems) for row in rows}
    nesting = _nesting_levels(enclosing)
    top = min((row.level for row in rows), default=0)
    outline: list[Row] = []
    for row in rows:
        while outline and outline[-1].level >= row.level:
            outline.pop()
        parent = enclosing[row] if row.level in nesting else next(reversed(outline), None)
        outline.append(row)
        if parent and parent.code != row.code:
            taxonomy.place(row.code, parent.code)
        elif row.level > top:
            reason = "no other code begins it" if row.level in nesting else "no row above is lower"
            cause = f"{shown(row.code)} has level {row.level}, but is put at the top: {reason}"
            taxonomy.source.doubt(row.line, cause, "top")


def _stems(code: str) -> Iterator[str]:
    """Yield what the codes under a code begin with. NAICS has sectors such as `31-33`."""
    yield code
    if (span := _RANGE.fullmatch(code)) and len(span[1]) == len(span[2]):
        yield from (str(n).zfill(len(span[1])) for n in range(int(span[1]), int(span[2]) + 1))


def _enclosing(row: Row, stems: dict[str, Row]) -> Row | None:
    # No real code is longer, and trying each start of a long text would take quadratic time.
    starts = (row.code[:end] for end in range(min(len(row.code) - 1, 64), 0, -1))
    return next((stems[start] for start in starts if stems.get(start, row) != row), None)


def _nesting_levels(enclosing: dict[Row, Row | None]) -> set[int]:
    """Return the levels whose codes nest. Under a section `A`, the division `01` does not."""
    above = {level: upper for upper, level in pairwise(sorted({row.level for row in enclosing}))}
    below_top = [row for row in enclosing if row.level in above]
    nested = [r for r in below_top if (outer := enclosing[r]) and outer.level == above[r.level]]
    return {row.level for row in nested} if len(nested) >= _MOST * len(below_top) else set()
