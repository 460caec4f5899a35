"""The resources that rest on an ontology: mappings, rules, sets and views."""

from pgont.client._deploying.resources import Record, Resource, State, column, state_of
from pgont.client._deploying.tables import Table
from pgont.client._ontology import Ontology
from pgont.client._values import to_json

_LOADED = "SELECT id FROM ont.mappings WHERE ontology = %s AND origin = 'ont_map_load'"


class Mapping(Resource):
    """A named mapping."""

    kind = "mapping"
    # Its source may have come to name another table.
    reads_tables = True

    def __init__(self, entry: Table) -> None:
        entry.allow("source", "target", "file")
        self._source, self._target = entry.require("source", str), entry.require("target", str)
        super().__init__(entry, (self._source, self._target))

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        query = "SELECT id FROM ont.mappings WHERE ontology = %s AND name = %s"
        return state_of(home, query, home.name, name)

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> None:
        home.map(self._source, self._target, self.name)

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        home.unmap(seen["id"])


class MappingFile(Resource):
    """The mappings of an R2RML or .obda document."""

    kind = "mappings"
    reads_tables = True

    def __init__(self, entry: Table) -> None:
        entry.one_of("file", "source")
        entry.allow("file")
        self._document = entry.path("file", entry.require("file", str)).read_bytes()
        super().__init__(entry, self._document)

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        if "id" not in earlier:
            return None
        query = f"{_LOADED} AND id = ANY (%s::int4[]) ORDER BY id"
        return {"id": earlier["id"], "left": column(home, query, home.name, earlier["id"])}

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> State:
        if seen and earlier and earlier.digest == self.digest:
            if not (added := self._load(home)):
                return seen
            seen = {"left": seen["left"] + added}
        if seen:
            self.remove(home, self.name, seen)
        return {"id": self._load(home)}

    def _load(self, home: Ontology) -> list[int]:
        before = set(column(home, _LOADED, home.name))
        home.map_load(self._document)
        return sorted(set(column(home, _LOADED, home.name)) - before)

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        for mapping in seen["left"]:
            home.unmap(mapping)


class Rules(Resource):
    """The rules of one name."""

    kind = "rules"

    def __init__(self, entry: Table) -> None:
        entry.allow("text", "file")
        self._text = entry.text_or_file("text")
        super().__init__(entry, self._text)

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        query = "SELECT id FROM ont.rules WHERE ontology = %s AND name = %s ORDER BY id"
        ids = column(home, query, home.name, name)
        return {"id": ids} if ids else None

    def declare(self, home: Ontology) -> None:
        """Let other rules use what these produce."""
        home._rows("SELECT FROM ont._declare(%s, %s, %s)", [home.name, self._text, self.name])

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> None:
        home.rule(self._text, self.name)

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        for rule in seen["id"]:
            home.drop_rule(rule)


class Set(Resource):
    """A named set, or those of a cohort."""

    kind = "set"
    is_global = True

    def __init__(self, entry: Table) -> None:
        entry.allow("definition", "file", "format")
        self._definition, self._format = entry.text_or_file("definition"), entry.get("format", str)
        super().__init__(entry, (entry.keys[1], self._definition, self._format))

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        query = """SELECT pg_catalog.concat_ws(' ', ontology, format, pg_catalog.md5(definition))
            FROM ont._set WHERE origin = %s ORDER BY name"""
        definitions = column(home, query, name)
        return {"id": definitions} if definitions else None

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> None:
        home.define_set(self.name, self._definition, self._format)

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        home.drop_set(name)


class View(Resource):
    """A view of answers, or with `columns` a virtual view."""

    kind = "view"
    is_global = True

    def __init__(self, entry: Table) -> None:
        entry.allow("query", "file", "rights", "source", "subject", "columns")
        if entry.values.keys() & {"source", "subject", "columns"}:
            entry.allow("source", "subject", "columns")
            self._call = "ont._put_virtual_view(%s, %s::text::regclass, %s, %s::jsonb, %s)"
            columns = entry.table("columns")
            named = {name: columns.require(name, str) for name in columns.values}
            table = (entry.require(key, str) for key in ("source", "subject"))
            self._arguments = [*table, to_json(named), entry.keys[1]]
        else:
            self._call = "{0}.ont_create_view(%s, %s, %s, %s::jsonb)"
            options = {"replace": True, "rights": entry.get("rights", str) or "invoker"}
            self._arguments = [entry.text_or_file("query"), entry.keys[1], to_json(options)]
        super().__init__(entry, self._arguments)

    @staticmethod
    def observe(home: Ontology, name: str, earlier: State) -> State | None:
        query = """SELECT id, v.ontology, as_owner, pg_catalog.md5(definition) AS definition,
                ARRAY(SELECT pg_catalog.format_type(atttypid, NULL) FROM pg_catalog.pg_attribute
                    WHERE attrelid = relation ORDER BY attnum) AS types
            FROM ont._view v JOIN ont.views ON name = relation::text
            WHERE relation = pg_catalog.to_regclass(%s)"""
        return state_of(home, query, name)

    def put(self, home: Ontology, seen: State | None, earlier: Record | None) -> None:
        home._rows(f"SELECT FROM {self._call}", [self.name, *self._arguments])

    @staticmethod
    def remove(home: Ontology, name: str, seen: State) -> None:
        (view,) = column(home, "SELECT relation::text FROM ont._view WHERE id = %s", seen["id"])
        home._rows("DROP VIEW " + view.replace("%", "%%").replace("{", "{{").replace("}", "}}"))
