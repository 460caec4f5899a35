"""The tables and queries that a mapping document reads. They run with the caller's rights."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pgont.formats.mapping_documents.triples_maps import Parent, TermMap
from pgont.mapping import registry, select_lists
from pgont.mapping.identifiers import as_sql_reads, is_quoted, no_such_column
from pgont.mapping.select_lists import NAME, Origin
from pgont.model.errors import DocumentError
from pgont.model.logic import columns_of
from pgont.relational.quoting import identifier
from pgont.store.database import Database

#: A view has at most 1,600 columns, and some may be computed on top of a join.
_WIDEST_JOIN = 1_500
_QUALIFIED = re.compile(rf'(?:({NAME})\.)+("(?:[^"]|"")+"|[^".]+)')


@dataclass(frozen=True)
class LogicalTable:
    """A source, and the types of its columns."""

    source: str
    #: The same as a FROM item.
    item: str
    types: Mapping[str, str]
    #: The columns that the document can name, each with its name in the source.
    names: Mapping[str, str]
    #: The source's name for each column that it takes unchanged from a table.
    origins: Mapping[Origin, str]
    #: The names that several different columns have.
    repeated: frozenset[str]
    warn: Callable[[str], None]
    #: Whether a name with no quotes can only mean what it does in SQL.
    is_strict: bool = False

    def column(self, written: str) -> str:
        """Return the column that a document's identifier means."""
        if found := self._unqualified(written):
            return found
        if parts := _QUALIFIED.fullmatch(written):
            table, name = map(as_sql_reads, parts.groups())
            if found := self.origins.get((table, name)):
                return found
            if found := self._unqualified(parts[2]):
                aliases = {alias for alias, _ in self.origins}
                if table in aliases and found in self.origins.values():
                    self.warn(f'the source has no column {written}, so "{name}" is read for it')
                return found
        plain = written.strip('"')
        alike = [own for own in self.names if own.lower() == plain.lower()]
        hint = f"Write it in double quotes, as {identifier(alike[0])}." if alike else None
        raise no_such_column(plain, list(self.names), hint)

    def _unqualified(self, name: str) -> str | None:
        options, known = [as_sql_reads(name)], (*self.names, *self.repeated)
        if not is_quoted(name) and not self.is_strict:
            alike = [own for own in known if own.lower() == name.lower()]
            options += [name, *(alike if len(alike) == 1 else ())]
        found = next((option for option in options if option in known), None)
        if found in self.repeated:
            hint = "Give the one that is meant a name of its own, with AS."
            raise DocumentError(f"the source has two columns called {identifier(found)}", hint=hint)
        return None if found is None else self.names[found]

    def extended(self, computed: Mapping[str, str]) -> "LogicalTable":
        """Add computed columns."""
        if not computed:
            return self
        more = ", ".join(f"{sql} AS {identifier(name)}" for name, sql in computed.items())
        source = f"SELECT *, {more} FROM {self.item} source"
        return replace(self, source=source, item=f"({source})")

    def narrowed(self, written: Iterable[str]) -> "LogicalTable":
        """Keep only the columns that a document's identifiers mean."""
        types = {name: self.types[name] for name in map(self.column, written)}
        source = f"SELECT {', '.join(map(identifier, types))} FROM {self.item} source"
        return replace(
            self,
            source=source,
            item=f"({source})",
            types=types,
            names={name: own for name, own in self.names.items() if own in types},
            origins={origin: own for origin, own in self.origins.items() if own in types},
        )

    def where(self, condition: str) -> str:
        """Return a source for the rows that meet a condition, if there is one."""
        return f"SELECT * FROM {self.item} source WHERE {condition}" if condition else self.source


class LogicalTables:
    """Describes each source once."""

    def __init__(self, db: Database, warn: Callable[[str], None], *, strict: bool) -> None:
        self._db = db
        self._warn = warn
        self._strict = strict
        self._tables: dict[str, LogicalTable] = {}

    def get(self, source: str, *, is_table: bool = False) -> LogicalTable:
        """Describe a table or a SELECT."""
        if source not in self._tables:
            self._tables[source] = self._describe(source)
        is_delimited = self._strict and is_table and source.endswith('"')
        return replace(self._tables[source], is_strict=is_delimited)

    def _describe(self, source: str) -> LogicalTable:
        """Look at one row of NULLs, which needs none of the source's own."""
        item = registry.from_item(self._db, source)
        keys = f"SELECT blank.* FROM {_null_row(item)}"
        keys = f"SELECT json_object_keys(row_to_json(r.*)) FROM ({keys}) r"
        written = [str(name) for (name,) in self._db.stream_as(self._db.caller, keys)]
        origins = select_lists.origins(item, len(written))
        own, repeated = _distinguished(written, origins)
        if own != written:
            # A join under SELECT * repeats the names of its keys, which a view cannot do.
            source = f"SELECT * FROM {item} source ({', '.join(map(identifier, own))})"
            item = f"({source})"
        listed = ", ".join(f"pg_typeof({identifier(name)})::text" for name in own)
        (types,) = self._db.stream_as(self._db.caller, f"SELECT {listed} FROM {_null_row(item)}")
        return LogicalTable(
            source,
            item,
            types=dict(zip(own, map(str, types), strict=True)),
            names={name: name for name in written if name not in repeated},
            origins={origin: name for origin, name in zip(origins, own, strict=True) if origin},
            repeated=repeated,
            warn=self._warn,
        )

    def joined(
        self, child: LogicalTable, parent: Parent, triples: Sequence[tuple[TermMap, ...]]
    ) -> tuple[LogicalTable, LogicalTable]:
        """Return a join twice: with the child's names for its columns, and with the parent's."""
        other = self.get(parent.source)
        if len(child.types) + len(other.types) > _WIDEST_JOIN:
            child_keys, parent_keys = zip(*parent.columns, strict=True)
            child = child.narrowed([*child_keys, *_read(t for ts in triples for t in ts[:2])])
            other = other.narrowed([*parent_keys, *_read(triple[2] for triple in triples)])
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
        return table, replace(
            table,
            names={name: renamed[own] for name, own in other.names.items()},
            origins={origin: renamed[own] for origin, own in other.origins.items()},
            repeated=other.repeated,
            is_strict=False,
        )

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


def _read(terms: Iterable[TermMap]) -> list[str]:
    return [column for term in terms for column in columns_of(term)]


def _null_row(item: str) -> str:
    return f"(SELECT) one LEFT JOIN (SELECT * FROM {item} source LIMIT 0) blank ON true"


def _distinguished(
    names: list[str], origins: list[Origin | None]
) -> tuple[list[str], frozenset[str]]:
    """Give each column a name of its own. Return those, and the names that are ambiguous."""
    first: dict[str, Origin | None] = {}
    own, repeated = [], set()
    for number, (name, origin) in enumerate(zip(names, origins, strict=True), 1):
        if name in first and (origin is None or origin != first[name]):
            repeated.add(name)
        own.append(f"{name[:12]} ({number})" if name in first else name)
        first.setdefault(name, origin)
    return own, frozenset(repeated)


def _equation(child: LogicalTable, ours: str, parent: LogicalTable, theirs: str) -> str:
    """Compare a string with another type as text, as mappings written for other databases do."""
    strings = ("text", "character varying", "character")
    cast = "::text" if (child.types[ours] in strings) != (parent.types[theirs] in strings) else ""
    return f"child.{identifier(ours)}{cast} = parent.{identifier(theirs)}{cast}"
