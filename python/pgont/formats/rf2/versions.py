"""The rows in force, over the snapshots, deltas and histories of a release and its extensions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import TypeAlias

from pgont.formats.rf2.components import is_named
from pgont.formats.tables import Table
from pgont.formats.tables.columns import CellError, Column, Date, Flag, Id, Key, Need, shown

#: A row's table and line, its id, whether it is active, and the columns that were asked for.
Version: TypeAlias = tuple[Table, int, str, bool, tuple[str, ...]]


class LooseId(Id):
    """An id that only filters read, so that a cell which holds none stops no load."""

    def _parse(self, text: str) -> str:
        try:
            return super()._parse(text)
        except CellError:
            return ""


_ID = Key("id")
TIME = Date("effectiveTime", Need.EXPECTED, nullable=True)
MODULE = LooseId("moduleId", Need.OPTIONAL, nullable=True)
_MODULE_CHECKED = Id("moduleId", Need.OPTIONAL, nullable=True)
_ACTIVE = Flag("active")
#: A row with no date is not yet published, and so is the newest.
_UNPUBLISHED = "99999999"


def latest(
    tables: list[Table], *columns: Column, checked: Sequence[Column] = (), stamped: bool = False
) -> Iterator[Version]:
    """Yield the newest version of each row. Of two with one date, a delta's wins.

    If `stamped`, its effectiveTime and its moduleId come before the columns.
    """
    if stamped:
        columns, checked = (MODULE, *columns), (*checked, _MODULE_CHECKED)
    tables = sorted(tables, key=lambda t: (is_named(t, "Delta"), not is_named(t, "_INT_")))
    # Most rows have one version, and need not be held.
    repeated = _repeated(tables)
    newest: dict[str, tuple[str, Version]] = {}
    for table in tables:
        for lines, keys, times, flags, *cells in table.batches(
            _ID, TIME, _ACTIVE, *columns, checked=checked
        ):
            states = map("1".__eq__, flags)
            rows = zip(*[times] * stamped, *cells, strict=True)
            versions = zip(repeat(table), lines, keys, states, rows)
            if repeated.isdisjoint(map(hash, keys)):
                yield from versions
                continue
            for key, time, version in zip(keys, times, versions, strict=True):
                if hash(key) not in repeated:
                    yield version
                elif key not in newest or _replaces(time or _UNPUBLISHED, version, *newest[key]):
                    newest[key] = time or _UNPUBLISHED, version
    for _, version in newest.values():
        yield version


def _repeated(tables: list[Table]) -> set[int]:
    """Return the hashes of the ids that may occur more than once."""
    seen: set[int] = set()
    repeated: set[int] = set()
    for table in tables:
        for keys in table.skim(_ID):
            hashes = set(map(hash, keys))
            if len(hashes) < len(keys):
                repeated.update(hash(key) for key, count in Counter[str](keys).items() if count > 1)
            repeated |= hashes & seen
            seen |= hashes
    return repeated


def _replaces(time: str, version: Version, rival_time: str, rival: Version) -> bool:
    table, line, key = version[:3]
    is_amendment = is_named(table, "Delta") and table is not rival[0]
    if time == rival_time and version[3:] != rival[3:] and not is_amendment:
        place = rival[0].source.place(rival[1])
        cause = f"row {shown(key)} replaces one of the same effectiveTime at {place}"
        table.source.doubt(line, cause, "repeated")
    return time >= rival_time
