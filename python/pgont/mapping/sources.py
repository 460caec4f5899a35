"""The catalog of sources: what mappings read, as PostgreSQL's catalogs describe it now."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pgont import datatypes
from pgont.mapping import registry, row_hashes
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, when
from pgont.relational.expressions import WRITTEN_BY_USER, Column, Expression, Function, are_alike
from pgont.relational.relations import ROW, ForeignKey, Select, Table, new_alias
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

#: What the server calls a source's tables in the expressions that it prints.
_ALIAS = "row_" + os.urandom(8).hex()
_COLUMN = re.compile(rf'{_ALIAS}(?:(\d+)_)?\.(?:"((?:[^"]|"")*)"|([\w$]+))')

#: The name that column `a` has now, which may be newer than the snapshot's.
_NAME = """coalesce((pg_identify_object_as_address('pg_class'::regclass, a.attrelid, a.attnum))
    .object_names[3], a.attname)"""
_TYPED_COLUMN = f"""{_NAME} AS name, t.typname, t.oid <> a.atttypid AS is_domain,
    t.typnamespace = 'pg_catalog'::regnamespace AS built_in,
    CASE WHEN a.attcollation IN (0, 'default'::regcollation) THEN 0
        WHEN (SELECT collisdeterministic FROM pg_collation WHERE oid = a.attcollation)
        THEN a.attcollation::int8 ELSE -1 END AS collation"""
_WITH_TYPES = "pg_attribute a JOIN pg_type t ON t.oid = ont._base_type(a.atttypid)"

#: The catalogs are read as tables, so that they show the same snapshot as the mappings do.
_MAPPED_COLUMNS = f"""SELECT m.id, {_TYPED_COLUMN} FROM ont._mapping m
    JOIN pg_class c
        ON (c.relname, c.relnamespace) = (('mapping ' || m.id)::name, 'ont'::regnamespace)
    JOIN ({_WITH_TYPES}) ON a.attrelid = c.oid
    WHERE m.ontology = $1::int4 ORDER BY a.attnum"""

#: Constraints count only where they hold of all the rows that are read, then and now.
_RELATION = f"""SELECT c.oid::regclass::text AS name, c.relname,
        ont._watch(c.oid || ARRAY(SELECT confrelid FROM pg_constraint
            WHERE conrelid = c.oid AND contype = 'f')),
        (c.relkind IN ('p', 'm') OR c.relkind = 'r' AND NOT c.relhassubclass)
            AND (SELECT bool_and(ont._is_current(tableoid, ctid)) FROM (
                SELECT c.tableoid, c.ctid
                UNION ALL SELECT tableoid, ctid FROM pg_attribute WHERE attrelid = c.oid
                UNION ALL SELECT tableoid, ctid FROM pg_index WHERE indrelid = c.oid
                UNION ALL SELECT tableoid, ctid FROM pg_constraint WHERE conrelid = c.oid
                UNION ALL SELECT parent.tableoid, parent.ctid FROM pg_constraint
                    JOIN pg_class parent ON parent.oid = confrelid WHERE conrelid = c.oid
            ) rows) AS constrained,
        (SELECT json_object_agg(attnum, typed ORDER BY attnum) FROM {_WITH_TYPES},
            LATERAL (SELECT {_TYPED_COLUMN}) typed
            WHERE attrelid = c.oid AND attnum > 0) AS columns,
        ARRAY(SELECT {_NAME}::text FROM pg_attribute a
            WHERE attrelid = c.oid AND attnum > 0 AND attnotnull
                AND NOT EXISTS (SELECT FROM pg_constraint
                    WHERE conrelid = c.oid AND contype = 'n' AND NOT convalidated)) AS not_null,
        (SELECT json_agg(indkey[:indnkeyatts - 1] ORDER BY indexrelid) FROM pg_index
            WHERE indrelid = c.oid AND indisunique AND indisvalid AND indimmediate
                AND indpred IS NULL AND indexprs IS NULL) AS keys,
        (SELECT json_agg(json_build_array(conkey, confrelid::regclass::text,
                (SELECT json_agg(typed ORDER BY array_position(confkey, attnum)) FROM {_WITH_TYPES},
                    LATERAL (SELECT {_TYPED_COLUMN}) typed
                    WHERE attrelid = confrelid AND attnum = ANY (confkey))) ORDER BY k.oid)
            FROM pg_constraint k JOIN pg_class parent ON parent.oid = confrelid
            WHERE conrelid = c.oid AND contype = 'f' AND convalidated AND NOT condeferrable
                AND conparentid = 0 AND NOT parent.relrowsecurity
                -- With PERIOD, the parent's range only covers the child's.
                AND NOT (SELECT indisexclusion FROM pg_index WHERE indexrelid = conindid)
        ) AS foreign_keys
    FROM pg_class c WHERE c.oid = $1::oid"""

_INDEXED = """SELECT ARRAY(SELECT pg_get_indexdef(indexrelid, number, false)
    FROM pg_index, generate_series(1, indnkeyatts) number
    WHERE indrelid = $1::oid AND indkey[number - 1] = 0 ORDER BY 1) AS expressions"""
#: A column as another type of string. It cannot fail, and may use the column's index.
_AS_STRING = re.compile(rf"\({_COLUMN.pattern}\)::(?:text|character varying)")

_SOURCE = """SELECT about, EXISTS (SELECT FROM pg_foreign_table WHERE ftrelid IN (
        SELECT ont._descendants(relation::oid)
        FROM json_array_elements_text(about -> 'relations') relation
    )) AS is_remote
    FROM (SELECT ont._describe_source(coalesce(to_regclass($1), 0), $2)::json OFFSET 0) s (about)"""

_USES_EXTENSION = """SELECT EXISTS (SELECT FROM pg_rewrite r
    JOIN pg_depend used ON (used.classid, used.objid) = (r.tableoid, r.oid)
    JOIN pg_depend member ON (member.classid, member.objid) = (used.refclassid, used.refobjid)
    JOIN pg_extension e ON (member.refclassid, member.refobjid) = (e.tableoid, e.oid)
    WHERE r.ev_class = $1::text::regclass AND member.deptype = 'e' AND e.extname = 'ont')"""


class TypedColumn(NamedTuple):
    """A column and its type, with domains looked through."""

    name: str
    type: str
    is_domain: bool
    #: Whether the type is one of PostgreSQL's own.
    built_in: bool
    #: Set unless it is the default. A nondeterministic one is negative.
    collation: int


class Source(NamedTuple):
    """A FROM item, and the source's columns as expressions over its `ROW`."""

    table: Table
    columns: Mapping[str, Expression]
    types: Mapping[str, TypedColumn]
    #: The table's own name, if it is one.
    name: str = ""
    conditions: tuple[Expression, ...] = ()
    #: Every relation that it reads, at any depth.
    reads: frozenset[int] = frozenset()
    #: Whether its rows can change though no table does.
    unsteady: bool = False
    #: Whether it reads a foreign table, to which only PostgreSQL's own operators can be sent.
    is_remote: bool = False
    #: Whether it leaves out the tables that inherit from its own.
    is_only: bool = False


class Sources:
    """Those of one ontology. Each is described when it is first needed."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self.mappings = {mapping.id: mapping for mapping in registry.of_origin(db, ontology, None)}
        #: The columns of each mapping. They never change.
        self.types: dict[int, dict[str, TypedColumn]] = defaultdict(dict)
        for mapping, *column in map(dict.values, db.rows(_MAPPED_COLUMNS, ontology.id)):
            self.types[mapping][column[0]] = TypedColumn(*column)
        self._answers: dict[tuple[Any, ...], Row] = {}
        self._sources: dict[int, Source] = {}
        self._relations: dict[tuple[int, bool], Source] = {}
        self._joins: dict[int, Select | None] = {}
        self._functions: dict[tuple[str, str], Function] = {}

    def _ask(self, *question: Any) -> Row:
        if question not in self._answers:
            self._answers[question] = self._db.row(*question) or {}
        return self._answers[question]

    def are_unchanged(self) -> bool:
        """Tell whether all that has been described would be described so again."""
        return all(self._db.row(*asked) == answer for asked, answer in self._answers.items())

    def in_a_sort(self, column: Expression, type: TypedColumn) -> Expression:
        """Convert a column, so that only PostgreSQL's own operators and casts apply to it."""
        value = datatypes.in_a_sort(
            column, type.type, is_domain=type.is_domain, built_in=type.built_in
        )
        is_overruled = value.type == "text" and type.collation and self._collations_clash
        return f.COLLATE_DEFAULT(value) if is_overruled else value

    @cached_property
    def _collations_clash(self) -> bool:
        """Whether the columns' own collations would fail to compare, or to tell strings apart."""
        used = {column.collation for types in self.types.values() for column in types.values()}
        return len(used - {0}) > 1 or -1 in used

    def source(self, mapping: int) -> Source:
        """Describe a mapping's source. Its table has a `relation` if it only filters one."""
        if mapping not in self._sources:
            row = self._ask(_SOURCE, self.mappings[mapping].anchor, _ALIAS)
            about = json.loads(row["about"])
            plain = about.get("plain_columns")
            source = self._projection(mapping, about) if plain else self._subquery(mapping)
            self._sources[mapping] = source._replace(
                table=source.table._replace(mappings=frozenset((mapping,))),
                reads=frozenset(about["relations"]),
                unsteady=about["unsteady"],
                is_remote=row["is_remote"],
            )
        return self._sources[mapping]

    def needs_extension(self, mapping: int) -> bool:
        """Tell whether a mapping's source itself calls or reads something of ont's."""
        return bool(self._db.value(_USES_EXTENSION, self.mappings[mapping].anchor))

    def _projection(self, mapping: int, about: Mapping[str, Any]) -> Source:
        whole, types = self.relation(about["table"], only=about["only"]), self.types[mapping]
        rows = [(ROW, whole)]
        columns = {n: self._parsed(sql, types[n].type, rows) for n, sql in about["columns"].items()}
        conditions = (self._parsed(about["filter"], "bool", rows),) if "filter" in about else ()
        for name, sql in about["columns"].items() if conditions else ():
            if self._needs_guard(columns[name], sql, about["table"]):
                columns[name] = when(all_of(conditions), columns[name])
        digest = not (whole.table.keys or conditions) and row_hashes.among(about["columns"], _ALIAS)
        table = whole.table._replace(digests=(columns[digest],) if digest else ())
        return whole._replace(table=table, columns=columns, types=types, conditions=conditions)

    def _needs_guard(self, column: Expression, sql: str, table: int) -> bool:
        """Tell whether to compute a column only where its source's filter holds.

        `a / b` may fail on other rows, and conditions are tested in any order. But a guard would
        hide an expression from its index.
        """
        if isinstance(column, Column) or not column.reads or _AS_STRING.fullmatch(sql):
            return False
        bare = sql.replace(f"{_ALIAS}.", "")
        return {bare, f"({bare})"}.isdisjoint(self._ask(_INDEXED, table)["expressions"])

    def _subquery(self, mapping: int) -> Source:
        sql = "SELECT pg_get_viewdef($1::text) AS query"
        query = self._ask(sql, self.mappings[mapping].anchor)["query"].strip().removesuffix(";")
        return Source(Table(f"({query})"), _columns(self.types[mapping]), self.types[mapping])

    def relation(self, oid: int, *, only: bool = False) -> Source:
        """Describe a whole table or view."""
        if (oid, only) not in self._relations:
            row = self._ask(_RELATION, oid)
            columns = json.loads(row["columns"] or "{}").items()
            numbered = {int(number): TypedColumn(*column.values()) for number, column in columns}
            table = Table("ONLY " * only + row["name"], relation=oid)
            if row["constrained"]:
                table = self._constrained(table, row, numbered)
            types = {column.name: column for column in numbered.values()}
            source = Source(table, _columns(types), types, row["relname"], is_only=only)
            self._relations[oid, only] = source
        return self._relations[oid, only]

    def _constrained(self, table: Table, row: Row, numbered: Mapping[int, TypedColumn]) -> Table:
        def values(columns: Iterable[TypedColumn]) -> tuple[Expression, ...]:
            # No conversion makes two values one, so a key is still a key after it.
            return tuple(self.in_a_sort(Column(ROW, c.name, c.type), c) for c in columns)

        foreign_keys = []
        for numbers, parent, typed in json.loads(row["foreign_keys"] or "[]"):
            ours = [numbered[number] for number in numbers]
            theirs = [TypedColumn(*column.values()) for column in typed]
            if all(map(_refers_exactly, ours, theirs)):
                foreign_keys.append(ForeignKey(values(ours), parent, values(theirs)))
        return table._replace(
            keys=tuple(
                values(map(numbered.__getitem__, k)) for k in json.loads(row["keys"] or "[]")
            ),
            foreign_keys=tuple(foreign_keys),
            not_null=frozenset(row["not_null"]),
        )

    def join(self, mapping: int) -> Select | None:
        """Take a source apart, if it is an inner join. Its outputs are the mapping's columns."""
        if mapping not in self._joins:
            sql = "SELECT ont._describe_join($1::text::regclass, $2) AS about"
            about = self._ask(sql, self.mappings[mapping].anchor, _ALIAS)["about"]
            self._joins[mapping] = about and self._join(mapping, json.loads(about))
        return self._joins[mapping]

    def _join(self, mapping: int, about: Mapping[str, Any]) -> Select:
        rows = [(new_alias(), self.relation(oid, only=only)) for oid, only in about["tables"]]

        def side(sql: str) -> Expression:
            column = self._parsed(sql, "", rows)
            assert isinstance(column, Column)
            return self.in_a_sort(column, dict(rows)[column.alias].types[column.name])

        return Select(
            tuple(
                self._parsed(about["columns"][c.name], c.type, rows)
                for c in self.types[mapping].values()
            ),
            {alias: row.table._replace(mappings=frozenset((mapping,))) for alias, row in rows},
            tuple(
                f.EQUALS(*map(side, parts)) if parts[1:] else self._parsed(parts[0], "bool", rows)
                for parts in about["conditions"]
            ),
        )

    def _parsed(self, sql: str, type: str, rows: Sequence[tuple[int, Source]]) -> Expression:
        """Return an expression that the server has printed, as a function of its columns."""
        columns: list[Expression] = []

        def hole(found: re.Match[str]) -> str:
            alias, source = rows[int(found[1] or 0)]
            name = found[3] or found[2].replace('""', '"').replace("{{", "{").replace("}}", "}")
            columns.append(Column(alias, name, source.types[name].type))
            return f"{{{len(columns) - 1}}}"

        syntax = _COLUMN.sub(hole, f.verbatim(sql))
        if syntax == "{0}":
            return columns[0]
        syntax = (syntax if syntax.startswith("(") else f"({syntax})") + "{rest}"
        new = Function(syntax, type, traits=WRITTEN_BY_USER)
        return self._functions.setdefault((syntax, type), new)(*columns)


def _columns(types: Mapping[str, TypedColumn]) -> dict[str, Expression]:
    return {name: Column(ROW, name, column.type) for name, column in types.items()}


def _refers_exactly(child: TypedColumn, parent: TypedColumn) -> bool:
    """Tell whether values that a foreign key takes for equal are the same term."""
    is_exact = all(column.built_in and column.collation >= 0 for column in (child, parent))
    return is_exact and (
        are_alike(child.type, parent.type) or {child.type, parent.type} == {"text", "varchar"}
    )
