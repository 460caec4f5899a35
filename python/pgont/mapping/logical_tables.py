"""The tables and queries that a mapping document reads. They run with the caller's rights."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pgont.formats.triples_maps import Parent
from pgont.mapping import registry
from pgont.mapping.identifiers import as_sql_reads, is_quoted, no_such_column
from pgont.model.errors import DocumentError
from pgont.store.database import Database
from pgont.store.quoting import identifier

_QUALIFIER = re.compile(r'^(?:(?:"[^"]*"|[^".]+)\.)+(?=.)')


@dataclass(frozen=True)
class LogicalTable:
    """A source, and the types of its columns."""

    source: str
    #: The same as a FROM item.
    item: str
    types: Mapping[str, str]
    #: The columns that the document can name, each with its name in the source.
    names: Mapping[str, str]
    #: Whether a name with no quotes can only mean what it does in SQL.
    is_strict: bool = False

    def column(self, written: str) -> str:
        """Return the column that a document's identifier means."""
        for name in (written, _QUALIFIER.sub("", written)):
            options = [as_sql_reads(name)]
            if not is_quoted(name) and not self.is_strict:
                alike = [own for own in self.names if own.lower() == name.lower()]
                options += [name, *(alike if len(alike) == 1 else ())]
            if found := [option for option in options if option in self.names]:
                return self.names[found[0]]
        plain = written.strip('"')
        alike = [own for own in self.names if own.lower() == plain.lower()]
        hint = f"Write it in double quotes, as {identifier(alike[0])}." if alike else None
        raise no_such_column(plain, list(self.names), hint)

    def extended(self, computed: Mapping[str, str]) -> "LogicalTable":
        """Add computed columns."""
        if not computed:
            return self
        more = ", ".join(f"{sql} AS {identifier(name)}" for name, sql in computed.items())
        source = f"SELECT *, {more} FROM {self.item} source"
        return replace(self, source=source, item=f"({source})")

    def where(self, condition: str) -> str:
        """Return a source for the rows that meet a condition, if there is one."""
        return f"SELECT * FROM {self.item} source WHERE {condition}" if condition else self.source


class LogicalTables:
    """Describes each source once."""

    def __init__(self, db: Database, *, strict: bool) -> None:
        self._db = db
        self._strict = strict
        self._tables: dict[str, LogicalTable] = {}

    def get(self, source: str, *, is_table: bool = False) -> LogicalTable:
        """Describe a table or a SELECT."""
        if source not in self._tables:
            item = registry.from_item(self._db, source)
            types = self._types(item)
            self._tables[source] = LogicalTable(source, item, types, {name: name for name in types})
        is_delimited = self._strict and is_table and source.endswith('"')
        return replace(self._tables[source], is_strict=is_delimited)

    def _types(self, item: str) -> dict[str, str]:
        """Look at one row of NULLs, which needs none of the source's own."""
        row = f"(SELECT) one LEFT JOIN (SELECT * FROM {item} source LIMIT 0) blank ON true"
        keys = f"SELECT json_object_keys(row_to_json(r.*)) FROM (SELECT blank.* FROM {row}) r"
        names = [str(name) for (name,) in self._db.stream_as(self._db.caller, keys)]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise DocumentError(f"the source has two columns called {identifier(repeated[0])}")
        listed = ", ".join(f"pg_typeof({identifier(name)})::text" for name in names)
        (types,) = self._db.stream_as(self._db.caller, f"SELECT {listed} FROM {row}")
        return dict(zip(names, map(str, types), strict=True))

    def joined(self, child: LogicalTable, parent: Parent) -> tuple[LogicalTable, LogicalTable]:
        """Return a join twice: with the child's names for its columns, and with the parent's."""
        other = self.get(parent.source)
        renamed = {name: f"parent {number}" for number, name in enumerate(other.types, 1)}
        columns = ", ".join(
            f"parent.{identifier(a)} AS {identifier(b)}" for a, b in renamed.items()
        )
        equations = " AND ".join(
            _equation(child, child.column(ours), other, other.column(theirs))
            for ours, theirs in parent.columns
        )
        source = (
            f"SELECT child.*, {columns} FROM {child.item} child"
            f" JOIN {other.item} parent ON {equations}"
        )
        types = {**child.types, **{renamed[name]: type for name, type in other.types.items()}}
        table = replace(child, source=source, item=f"({source})", types=types)
        return table, replace(table, names=renamed, is_strict=False)

    def distinct(
        self,
        table: LogicalTable,
        columns: Sequence[str],
        condition: str = "true",
        limit: int | None = None,
    ) -> Iterator[list[str]]:
        """Yield the different values of columns as text, where none is NULL."""
        texts = ", ".join(f"{identifier(column)}::text" for column in columns)
        sql = f"SELECT DISTINCT {texts} FROM {table.item} source WHERE ROW({texts}) IS NOT NULL"
        sql += f" AND {condition} ORDER BY {texts} LIMIT {limit or 'ALL'}"
        for row in list(self._db.stream_as(self._db.caller, sql)):
            yield list(map(str, row))


def _equation(child: LogicalTable, ours: str, parent: LogicalTable, theirs: str) -> str:
    """Compare a string with another type as text, as mappings written for other databases do."""
    strings = ("text", "character varying", "character")
    cast = "::text" if (child.types[ours] in strings) != (parent.types[theirs] in strings) else ""
    return f"child.{identifier(ours)}{cast} = parent.{identifier(theirs)}{cast}"
