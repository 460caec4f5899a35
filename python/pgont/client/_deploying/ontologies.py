"""The resources that hold axioms: an ontology, its settings, its matches and its enrichments."""

import hashlib
from pathlib import Path

import psycopg

from pgont.client._deploying.resources import Record, Resource, State, column, state_of
from pgont.client._deploying.tables import Table
from pgont.client._ontology import Ontology
from pgont.client._text import read_text
from pgont.client.errors import DependencyError

_SOURCES = ("files", "edges", "follow")
_ADDED_BY_OTHERS = """
    SELECT 'mapping ' || id FROM ont.mappings
    WHERE ontology = %(name)s AND origin IN ('user', 'ont_map_load')
    UNION ALL SELECT 'rule ' || id FROM ont.rules WHERE ontology = %(name)s
    UNION ALL SELECT 'set ' || name FROM ont._set WHERE ontology = %(id)s AND origin IS NOT NULL
"""
_MATCHES = "SELECT id FROM ont.matches WHERE ontology = %s AND external = %s"


class Axioms(Resource):
    """An ontology. With no source of axioms, it keeps any that it has."""

    kind = "ontology"
    KEYS = (*_SOURCES, "format", "bootstrap")

    def __init__(self, entry: Table) -> None:
        self._source = entry.one_of(*_SOURCES)
        self._files = [entry.path("files", name) for name in entry.strings("files") or ()]
        self._format = entry.get("format", str)
        self._query = entry.get("edges", str) or entry.get("follow", str) or ""
        (bootstrap := entry.table("bootstrap")).allow("schema", "tables")
        self._schema = bootstrap.require("schema", str) if "bootstrap" in entry.values else None
        self._tables = bootstrap.strings("tables")
        if self._format and not self._files:
            entry.fail('"format" goes with "files"', "format")
        self.reads_tables = bool(self._query or self._schema)
        self._is_altered = bool(self._source or self._schema)
        contents = list(map(_digests, self._files))
        wanted = (self._source, contents, self._format, self._query, self._schema, self._tables)
        super().__init__(entry, wanted)

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        found = state_of(home, "SELECT id, token FROM ont._ontology WHERE name = %s", name)
        return found and (earlier if earlier.get("id") == found["id"] else {}) | found

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> State:
        if seen:
            self._end_earlier_sources(home, seen)
        elif not self._source:
            home.create()
        if seen and self._is_altered and earlier and earlier.digest == self.digest:
            self._load_if_different(home)
        else:
            self._load(home)
        if not seen:
            postpone(home)
        return {"follows": self._source == "follow", "schema": self._schema}

    def is_altered(self, seen: State, now: State) -> bool:
        sources = ((bool(each.get("follows")), each.get("schema")) for each in (seen, now))
        return self._is_altered or len(set(sources)) > 1

    def _end_earlier_sources(self, home: Ontology, seen: State) -> None:
        if seen.get("follows") and self._source != "follow":
            home._rows("SELECT FROM {0}.ont_unfollow(%s)", [self.name])
        if seen.get("schema") not in (None, self._schema):
            query = "SELECT id FROM ont.mappings WHERE ontology = %s AND origin = %s"
            for mapping in column(home, query, self.name, f"schema {seen['schema']}"):
                home.unmap(mapping)

    def _load_if_different(self, home: Ontology) -> None:
        """A load that changes nothing would still outdate all stored inferences."""
        before = self._contents(home)
        with home.connection.transaction() as attempt:
            self._load(home)
            self._is_altered = self._contents(home) != before
            # Someone may have ended the following, which the contents do not show.
            if not self._is_altered and self._source != "follow":
                raise psycopg.Rollback(attempt)

    def _load(self, home: Ontology) -> None:
        if self._source == "files":
            home.load(*self._files, format=self._format)
        elif self._source == "edges":
            home.load_edges(self._query)
        elif self._source == "follow":
            home._rows("SELECT FROM {0}.ont_follow(%s, %s)", [self.name, self._query])
        if self._schema is not None:
            home.bootstrap(self._schema, self._tables)

    def _contents(self, home: Ontology) -> tuple[list[str], list[int]]:
        query = "SELECT id FROM ont.mappings WHERE ontology = %s AND origin ~ '^schema ' ORDER BY 1"
        return sorted(home.export("functional").splitlines()), column(home, query, self.name)

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        if others := home._rows(_ADDED_BY_OTHERS, {"name": name, "id": seen["id"]}):
            listed = ", ".join(each for (each,) in others[:10])
            raise DependencyError(f'ontology "{name}" has what no apply made: {listed}')
        home.drop()


def postpone(home: Ontology) -> None:
    """Have an ontology's views compiled once, at the end, and not at each change."""
    home._rows("SELECT FROM ont._postpone(%s)", [home.name])


def _digests(path: Path) -> list[tuple[str, str]]:
    found = []
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        name = file.relative_to(path)
        if file.is_file() and not any(part.startswith(".") for part in name.parts):
            with file.open("rb") as content:
                found.append((name.as_posix(), hashlib.file_digest(content, "sha256").hexdigest()))
    return found


class Setting(Resource):
    """One option of `ont_configure`."""

    kind = "setting"

    def __init__(self, settings: Table, name: str) -> None:
        self._value = settings.values[name]
        entry = Table(settings.file, settings.text, (*settings.keys, name), {})
        if not isinstance(self._value, str | int) and self._value != []:
            self._value = settings.strings(name)
        super().__init__(entry, self._value)

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        query = """SELECT value AS id FROM ont._ontology, pg_catalog.jsonb_each(settings)
            WHERE key = %s AND name = %s"""
        return state_of(home, query, name, home.name)

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> None:
        home.configure(**{self.name: self._value})

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        home.configure(**{name: None})


class Matches(Resource):
    """A file of matches with an external ontology."""

    kind = "matches"

    def __init__(self, entry: Table) -> None:
        self._text = read_text(entry.path("file", entry.require("file", str)))
        super().__init__(entry, self._text)

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        query = """SELECT pg_catalog.md5(pg_catalog.string_agg(
                pg_catalog.concat_ws(' ', id, predicate, status), ' ' ORDER BY id)) AS decisions
            FROM ont.matches WHERE ontology = %s AND external = %s AND id = ANY (%s::int8[])"""
        ids = earlier.get("id")
        found = ids is not None and state_of(home, query, home.name, name, ids)
        return {"id": ids, **found} if found else None

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> State:
        if seen:
            self.remove(home, self.name, seen)
        before = set(column(home, _MATCHES, home.name, self.name))
        home._rows("SELECT {0}.ont_matches_load(%s, %s, %s)", [home.name, self.name, self._text])
        return {"id": sorted(set(column(home, _MATCHES, home.name, self.name)) - before)}

    def is_altered(self, seen: State, now: State) -> bool:
        return True

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        home._rows("SELECT FROM ont._forget_matches(%s, %s::int8[])", [home.name, seen["id"]])


class Enrichment(Resource):
    """That an external ontology enriches this one."""

    kind = "enrichment"

    def __init__(self, entry: Table) -> None:
        self._method = entry.get("method", str)
        super().__init__(entry, self._method)

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        query = """SELECT external AS id, method FROM ont.enrichments
            WHERE ontology = %s AND external = %s"""
        return state_of(home, query, home.name, name)

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> None:
        home.enrich(self.name, self._method)

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        home._rows("SELECT FROM {0}.ont_unenrich(%s, %s)", [home.name, name])
