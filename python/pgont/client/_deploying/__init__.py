"""`pgont apply`: making a database match a file, in one transaction.

The database keeps a *record* of each resource of a project. So the next apply knows what it may
remove, and what it need not send again.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psycopg

from pgont.client._deploying import manifest
from pgont.client._deploying.definitions import Rules, View
from pgont.client._deploying.manifest import KINDS, key_of
from pgont.client._deploying.ontologies import Axioms, postpone
from pgont.client._deploying.resources import Record, Resource, State, column
from pgont.client._ontology import Ontology
from pgont.client.errors import NotInstalledError


class Change(NamedTuple):
    """What an apply does: `create`, `update` or `remove`."""

    action: str
    kind: str
    ontology: str
    name: str


def apply(db: psycopg.Connection[Any], file: Path, *, dry_run: bool = False) -> list[Change]:
    """Return the changes. An error has a note of its place in the file."""
    project, wanted = manifest.read(file)
    with db.transaction(force_rollback=dry_run):
        return _Run(db, file, project).apply(wanted)


class _Run:
    def __init__(self, db: psycopg.Connection[Any], file: Path, project: str) -> None:
        self._database = Ontology(db)
        if self._database._known_server().is_hosted:
            raise NotInstalledError("apply needs the extension ont, and not the hosted form")
        self._file, self._project = file, project
        (records,) = column(self._database, "SELECT ont._begin_apply(%s)::text", project)
        self._earlier = {key_of(*each[:3]): Record(*each) for each in json.loads(records)}
        self._changes: list[Change] = []

    def apply(self, wanted: list[Resource]) -> list[Change]:
        keys = {key_of(each.kind, each.ontology, each.name) for each in wanted}
        unwanted = [each for key, each in reversed(self._earlier.items()) if key not in keys]
        for name in sorted({each.ontology for each in wanted} | {r.ontology for r in unwanted}):
            postpone(self._home(name))
        for record in unwanted:
            if record.kind != Axioms.kind:
                self._remove(record)
        records = self._put_all(wanted)
        # Views and sets may have moved out of these.
        for record in unwanted:
            if record.kind == Axioms.kind:
                self._remove(record)
        # Matches and imports change an ontology after it is loaded.
        records = [r._replace(state=self._observe(r) or {}) for r in records]
        ending = "SELECT FROM ont._end_apply(%s, %s::jsonb)"
        self._database._rows(ending, [self._project, json.dumps(records)])
        return self._changes

    def _put_all(self, wanted: list[Resource]) -> list[Record]:
        """Neither the order of the rules nor an earlier apply decides which predicates exist."""
        rules = [each for each in wanted if isinstance(each, Rules)]
        views = [each for each in wanted if isinstance(each, View)]
        records = [self._put(each) for each in wanted if not isinstance(each, Rules | View)]
        for each in rules:
            with _noted(each.entry.place):
                each.declare(self._home(each.ontology))
        records += map(self._put, rules)
        for ontology in (each for each in wanted if isinstance(each, Axioms)):
            with _noted(ontology.entry.place):
                self._database._rows("SELECT FROM ont._undeclare(%s)", [ontology.name])
        return [*records, *map(self._put, views)]

    def _home(self, name: str) -> Ontology:
        home = Ontology(self._database.connection, name)
        home._server = self._database._server
        return home

    def _observe(self, record: Record) -> State | None:
        return KINDS[record.kind].observe(self._home(record.ontology), record.name, record.state)

    def _remove(self, record: Record) -> None:
        seen = self._observe(record)
        if record.is_ours and seen and seen["id"] == record.state.get("id"):
            with _noted(lambda: f'{self._file} no longer has {record.kind} "{record.name}"'):
                KINDS[record.kind].remove(self._home(record.ontology), record.name, seen)
            self._changes.append(Change("remove", *record[:3]))

    def _put(self, resource: Resource) -> Record:
        identity = resource.kind, resource.ontology, resource.name
        earlier, home = self._earlier.get(key_of(*identity)), self._home(resource.ontology)
        with _noted(resource.entry.place):
            seen = resource.observe(home, resource.name, earlier.state if earlier else {})
            if earlier and self._is_settled(resource, earlier, seen):
                return earlier
            told = resource.put(home, seen, earlier) or {}
            now = told | (resource.observe(home, resource.name, told) or {})
        if not (seen or now):
            # A setting at its default leaves no trace.
            return Record(*identity, resource.digest, False, now)
        if seen is None or resource.is_altered(seen, now):
            self._changes.append(Change("update" if seen else "create", *identity))
        was_ours = bool(earlier and earlier.is_ours and earlier.state.get("id") == now.get("id"))
        is_new = seen is None or seen["id"] != now.get("id")
        return Record(*identity, resource.digest, was_ours or is_new, now)

    def _is_settled(self, resource: Resource, earlier: Record, seen: State | None) -> bool:
        # The changes so far may have given a view other column types.
        may_differ = resource.reads_tables or (isinstance(resource, View) and self._changes)
        return not may_differ and (earlier.digest, earlier.state) == (resource.digest, seen or {})


@contextmanager
def _noted(place: Callable[[], str]) -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        error.add_note(place())
        raise
