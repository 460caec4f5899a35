"""Whether each table is a class, a subclass or a link, and what its terms and rows are called."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pgont.enrichment.bootstrap import identity as rows
from pgont.enrichment.bootstrap.identity import Identity
from pgont.enrichment.bootstrap.schema import ForeignKey, Table


class Origin(NamedTuple):
    """What a term stands for: a table, or some of its columns, perhaps as a reference."""

    table: int
    columns: tuple[str, ...] = ()
    referenced: int | None = None


class Structure:
    """Some tables, seen together.

    Where names clash, the later term gets a number. `earlier` keeps the outcome of a previous run,
    and `taken` are the names of other schemas' terms.
    """

    def __init__(
        self, tables: Sequence[Table], earlier: Mapping[Origin, str], taken: Iterable[str]
    ) -> None:
        self.tables = {table.oid: table for table in tables}
        #: The tables that are a property, and no class.
        self.links = {table.oid for table in tables if self._is_link(table)}
        self.names = _distinct_names(self._wanted_names(), earlier, set(taken))
        self.identities: dict[int, Identity] = {}
        #: For each table, the foreign keys that make it a subclass.
        self.superclasses: dict[int, list[ForeignKey]] = {}
        self._identify()

    def references(self, table: Table) -> list[ForeignKey]:
        """Return the foreign keys that can be followed. The others stay plain values."""
        return [
            key
            for key in table.foreign_keys
            if key.table in self.tables
            and {column.name for column in self.tables[key.table].columns} >= set(key.referenced)
        ]

    def _is_link(self, table: Table) -> bool:
        keys = self.references(table)
        return (
            len(keys) == 2
            and {*keys[0].columns, *keys[1].columns} == {column.name for column in table.columns}
            and all(set(key.columns) != set(table.key) for key in keys)
            and keys[0].columns != keys[1].columns
            and not (table.inherits or table.is_inherited)
            and all(k.table != table.oid for t in self.tables.values() for k in t.foreign_keys)
        )

    def properties(self, table: Table) -> list[tuple[Origin, ForeignKey | None]]:
        """Return the origins of a table's properties, each with its foreign key if it has one."""
        keys = self.references(table)
        followed = {key.columns for key in keys}
        plain = [(column.name,) for column in table.columns if (column.name,) not in followed]
        return [
            *((Origin(table.oid, columns), None) for columns in plain),
            *((Origin(table.oid, key.columns, key.table), key) for key in keys),
        ]

    def _wanted_names(self) -> dict[Origin, str]:
        wanted = {Origin(oid): table.name for oid, table in self.tables.items()}
        for table in self.tables.values():
            for origin, _ in [] if table.oid in self.links else self.properties(table):
                wanted[origin] = "_".join([table.name, *origin.columns])
        return wanted

    def _identify(self) -> None:
        """Give a table whose key is a foreign key the individuals of the table that it extends."""
        extended = {
            table.oid: [
                key
                for key in self.references(table)
                if set(key.columns) == set(table.key)
                and set(key.referenced) == set(self.tables[key.table].key)
            ]
            for table in self.tables.values()
        }
        for oid in self.tables:
            chain = [oid]
            while chain[-1] not in self.identities:
                above = [key.table for key in extended[chain[-1]] if key.table not in chain]
                if above:
                    chain.append(above[0])
                else:
                    name = self.names[Origin(chain[-1])]
                    self.identities[chain[-1]] = rows.own_identity(self.tables[chain[-1]], name)
            for parent, child in itertools.pairwise(reversed(chain)):
                key = next(key for key in extended[child] if key.table == parent)
                self.identities[child] = self.seen_through(key)
        for oid, keys in extended.items():
            self.superclasses[oid] = [
                key
                for key in keys
                if key.table != oid and self.seen_through(key) == self.identities[oid]
            ]

    def seen_through(self, key: ForeignKey) -> Identity:
        """Return the identity of the referenced row, over the referring columns."""
        identity = self.identities[key.table]
        return identity._replace(key=rows.through(key, identity) or ())


def numbered(name: str) -> Iterable[str]:
    """Yield `name`, `name_2`, `name_3` and so on."""
    return itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))


def _distinct_names(
    wanted: Mapping[Origin, str], earlier: Mapping[Origin, str], taken: set[str]
) -> dict[Origin, str]:
    names = {}
    for origin, name in wanted.items():
        kept = earlier.get(origin, "")
        if re.fullmatch(re.escape(name) + r"(_\d+)?", kept) and kept not in taken:
            names[origin] = kept
            taken.add(kept)
    asked_for = set(wanted.values())
    for origin, name in wanted.items():
        if origin not in names:
            free = (each for each in numbered(name) if each == name or each not in asked_for)
            names[origin] = next(each for each in free if each not in taken)
            taken.add(names[origin])
    return names
