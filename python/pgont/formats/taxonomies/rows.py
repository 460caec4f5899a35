"""A table with a row for each term, which gives its parent, its level or its path."""

import re
from collections.abc import Sequence

from pgont.formats.tables.columns import Column, Count, is_empty, shown
from pgont.formats.taxonomies import levels, paths
from pgont.formats.taxonomies.roles import Layout, Role
from pgont.formats.taxonomies.taxonomy import COLUMNS, Taxonomy
from pgont.model import codes
from pgont.model import vocabulary as v

_SEVERAL = re.compile(r"\s*[|;]\s*")
#: What tables put for the parent of a top term, if no term has it as its code.
_NO_PARENT = ("0", "-1")
#: A data frame makes floats of a column of numbers that has empty cells.
_AS_FLOAT = re.compile(r"(-?\d+)[.,]0+")


def read(layout: Layout, taxonomy: Taxonomy) -> None:
    """Add a table's rows."""
    _Rows(layout, taxonomy).read()


def _plainest(names: Sequence[str], *preferred: str) -> list[str]:
    """Order columns so that `code` comes before `id`, and either before `vendorid`."""
    ranks = {name: rank for rank, name in enumerate(preferred)}
    return sorted(names, key=lambda name: ranks.get(name, len(ranks)))


class _Rows:
    def __init__(self, layout: Layout, taxonomy: Taxonomy) -> None:
        self._table, self._roles = table, roles = layout
        self._taxonomy = taxonomy
        names = [name for each in roles.values() for name in each]
        rows = list(table.rows(*(Column(name, nullable=True) for name in names)))
        self._lines: list[int] = [row[0] for row in rows]
        #: The cells of each column. One is taken out once it has been used.
        self._cells: dict[str, list[str]] = {
            name: [row[place].replace("\xa0", " ") for row in rows]
            for place, name in enumerate(names, 1)
        }
        self._keys = _plainest(roles[Role.CODE], "code", "id", "child")
        for key in self._keys:
            if all(map(_AS_FLOAT.fullmatch, self._cells[key])):
                self._cells[key] = [_AS_FLOAT.sub(r"\1", cell) for cell in self._cells[key]]
        self._texts = [*_plainest(roles[Role.NAME], "name", "label"), *roles[Role.DEFINITION]]

    def read(self) -> None:
        roles = self._roles
        if roles[Role.PARENT] and (self._keys or self._texts):
            own = self._by_parents()
        elif len(roles[Role.STEP]) > 1 or self._has_paths():
            own = self._by_paths()
        elif roles[Role.LEVEL]:
            own = self._by_levels()
        else:
            raise self._table.error("no path in the table has steps, as A > B > C has")
        self._annotate(own)

    def _has_paths(self) -> bool:
        return any(">" in cell for name in self._roles[Role.PATH][:1] for cell in self._cells[name])

    def _add_terms(self) -> list[str]:
        """Add each row's term, and return their codes. Without a code, its name is its id."""
        key = (self._keys or self._texts)[0]
        own = self._filled(key)
        labels = self._cells[self._texts[0]] if self._texts else [""] * len(own)
        for code, label, line in zip(own, labels, self._lines, strict=True):
            self._taxonomy.add(code, label, line)
        self._drop(key, *self._texts[:1])
        return own

    def _filled(self, name: str) -> list[str]:
        cells = self._cells[name]
        if not all(cells):
            raise self._table.error(f"{name} is empty", self._lines[cells.index("")])
        return cells

    def _drop(self, *names: str) -> None:
        for name in names:
            self._cells.pop(name, None)

    def _by_parents(self) -> list[str]:
        # The parents may be given by a row's id, its code or its name.
        parent, key = max(
            (
                (parent, key)
                for parent in _plainest(self._roles[Role.PARENT], "parentcode", "parentid")
                for key in (*self._keys, *self._texts[:1])
            ),
            key=lambda pair: len({*self._cells[pair[0]]} & {*self._cells[pair[1]]} - {""}),
        )
        parents, keys = self._cells.pop(parent), self._cells[key]
        own = self._add_terms()
        holders: dict[str, set[str]] = {}
        for name, code in zip(keys, own, strict=True):
            holders.setdefault(name, set()).add(code)
        holders.pop("", None)
        for code, cell, line in zip(own, parents, self._lines, strict=True):
            for name in [cell] if cell in holders else _SEVERAL.split(cell):
                if (above := self._parent(name, holders, line)) and above != code:
                    self._taxonomy.place(code, above)
        return own

    def _parent(self, name: str, holders: dict[str, set[str]], line: int) -> str | None:
        if name not in holders and (whole := _AS_FLOAT.fullmatch(name)):
            name = whole[1]
        if len(found := holders.get(name, ())) > 1:
            raise self._table.error(f"the parent {shown(name)} fits several rows", line)
        if found or is_empty(name) or name in _NO_PARENT:
            return next(iter(found), None)
        # In a bare list of edges, the top terms have no rows.
        if self._keys and self._texts:
            cause = f"the parent {shown(name)} has no row, and is read as a term at the top"
            self._taxonomy.source.doubt(line, cause, "parent")
        return name

    def _by_levels(self) -> list[str]:
        name = _plainest(self._roles[Role.LEVEL], "level")[0]
        depths = [int(depth) for _, depth in self._table.rows(Count(name))]
        self._drop(name)
        own = self._add_terms()
        levels.place(list(map(levels.Row, self._lines, own, depths)), self._taxonomy)
        return own

    def _by_paths(self) -> list[str]:
        names = sorted(self._roles[Role.STEP], key=lambda name: int(re.findall(r"\d+", name)[-1]))
        if len(names) > 1:
            steps = [_up_to_last(row) for row in zip(*map(self._cells.pop, names), strict=True)]
        else:
            steps = list(map(paths.steps_of, self._cells.pop(self._roles[Role.PATH][0])))
        given = self._filled(self._keys[0]) if self._keys else [""] * len(steps)
        self._drop(*self._keys[:1])
        return paths.place(list(map(paths.Path, self._lines, given, steps)), self._taxonomy)

    def _annotate(self, own: list[str]) -> None:
        roles = self._roles
        for name, cells in self._cells.items():
            key = COLUMNS + codes.iri("", name)[1:]
            if name in ("id", "code"):
                key = v.ALTERNATIVE_ID
            elif name in roles[Role.DEFINITION]:
                key = v.DEFINITION
            elif name in roles[Role.SYNONYMS]:
                key = v.EXACT_SYNONYMS[0]
            for code, cell in zip(own, cells, strict=True):
                for text in _SEVERAL.split(cell) if name in roles[Role.SYNONYMS] else [cell]:
                    if text and not is_empty(text):
                        self._taxonomy.annotate(code, key, text)


def _up_to_last(cells: Sequence[str]) -> tuple[str, ...]:
    """Leave out the empty cells at the end of a row's steps."""
    steps = [" ".join(cell.split()) for cell in cells]
    while steps and is_empty(steps[-1]):
        steps.pop()
    return tuple(steps)
