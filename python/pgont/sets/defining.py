"""Defining and dropping sets. Each function returns the ontologies whose sets it has changed.

Whoever changes a set's part holds the lock of that part's ontology, as a load does. Whoever may
need several of those first takes the turn that loads with imports take, and so cannot deadlock.
"""

from collections.abc import Iterable, Mapping

from pgont.model.errors import (
    ArgumentError,
    DependencyError,
    DuplicateError,
    OntError,
    PermissionDeniedError,
    StaleError,
)
from pgont.sets import members
from pgont.sets.formats import FORMATS
from pgont.sets.reading import Reading
from pgont.store import catalog, imports, sets
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.sets import NamedSet

MAX_NAME_LENGTH = 500


def define(
    db: Database, name: str, definition: str, ontology: Ontology | None, format: str
) -> list[Ontology]:
    """Define the sets that a definition gives, in place of those that the name had."""
    definitions = FORMATS[format].split(valid_name(name), definition)
    home = ontology.id if ontology else None
    _require_right(db, home, name)
    names = [*definitions, *FORMATS[format].other_names(definition)]
    # Of two that define one name at once, the later replaces the earlier.
    db.execute("SELECT pg_advisory_xact_lock('ont._set'::regclass::oid::int4, hashtext($1))", name)
    _take_turn(db, home, _replaceable(db, name, definitions), names)
    if ontology:
        ontology = catalog.get_for_change(db, ontology.name)
    change = _Change(db, [ontology.id] if ontology else None)
    change.remove(_replaceable(db, name, definitions))
    new = [
        change.add(valid_name(each), text, ontology, format, origin=name, spans=ontology is None)
        for each, text in definitions.items()
    ]
    for named in new:
        change.evaluate(named, is_new=True)
    return change.finish()


def drop(db: Database, name: str) -> list[Ontology]:
    """Drop the set of that name, or else the sets of the cohort that has it."""
    doomed = sets.where(db, "name = $1", name) or sets.where(db, "origin = $1", name)
    if not doomed:
        raise sets.missing(db, name)
    _require_changeable(db, doomed)
    _take_turn(db, doomed[0].ontology, doomed, ())
    change = _Change(db, [])
    change.remove(doomed)
    return change.finish(may_break=False)


def bring(
    db: Database, ontology: Ontology, definitions: Mapping[str, tuple[str, str]]
) -> list[Ontology]:
    """Set the sets that an ontology's files hold, each as its format and definition.

    One that cannot be read, or whose name another set has, gets a WARNING.
    """
    earlier = sets.where(db, "ontology = $1::int4 AND origin IS NULL AND tag IS NULL", ontology.id)
    kept = {n.name for n in earlier if definitions.get(n.name) == (n.format, n.definition)}
    change = _Change(db, [ontology.id])
    change.remove(named for named in earlier if named.name not in kept)
    new = []
    for name, (format, text) in definitions.items():
        if name in kept:
            continue
        if sets.find(db, name) or len(name) > MAX_NAME_LENGTH:
            db.warning(f'set "{name}" was not loaded: its name is taken or too long')
        else:
            new.append(change.add(name, text, ontology, format, spans=FORMATS[format].spans))
    for named in new:
        try:
            change.evaluate(named, is_new=True)
        except OntError as error:
            db.warning(f'set "{named.name}" was not loaded: {error.message}', hint=error.hint)
            change.remove([named])
    for named in earlier:
        # Whether other ontologies add to it depends on the systems that this one has.
        if named.name in kept and named.spans:
            change.evaluate(named, is_new=False, but_for=ontology.id)
    return change.finish()


def release(db: Database, ontology: Ontology) -> list[Ontology]:
    """Drop the sets of an ontology that is going, and take its terms out of the others."""
    change = _Change(db, [ontology.id])
    change.remove(sets.where(db, "ontology = $1::int4", ontology.id))
    changed = [each for each in change.finish() if each.id != ontology.id]
    sql = "id IN (SELECT set FROM ont._set_part WHERE ontology = $1::int4)"
    others = sets.where(db, sql, ontology.id)
    db.execute("DELETE FROM ont._set_part WHERE ontology = $1::int4", ontology.id)
    if live := [named.name for named in others if named.tag is None]:
        db.warning(f'the terms of ontology "{ontology.name}" leave set {members.listed(live)}')
    # A snapshot's set lasts as long as one of its snapshots.
    sql = """tag IS NOT NULL AND id = ANY ($1::int4[]) AND id NOT IN (
        SELECT set FROM ont._set_part p JOIN ont._ontology o ON o.id = p.ontology
        WHERE o.tag IS NOT NULL)"""
    _delete(db, sets.where(db, sql, [named.id for named in others]))
    return changed


def valid_name(name: str | None) -> str:
    """Return the name if a set could have it."""
    if name is None or not name.strip():
        raise ArgumentError("the name of a set must not be null or empty")
    if len(name) > MAX_NAME_LENGTH:
        raise ArgumentError(f"the name of a set has at most {MAX_NAME_LENGTH} characters")
    return name


def _require_right(db: Database, ontology_id: int | None, name: str) -> None:
    if ontology_id is not None:
        catalog.require_owner(db, catalog.by_id(db, ontology_id))
    elif not catalog.is_admin(db):
        raise PermissionDeniedError(
            f'permission denied for set "{name}"',
            hint="Only members of the role ont_admin may change a set that has no ontology.",
        )


def _require_changeable(db: Database, found: list[NamedSet]) -> None:
    for named in found:
        _require_right(db, named.ontology, named.name)
        if named.tag is not None:
            raise StaleError(
                f'set "{named.name}" belongs to a snapshot, and cannot be changed',
                hint="ont_drop removes the snapshot with its sets.",
            )


def _replaceable(db: Database, name: str, names: Iterable[str]) -> list[NamedSet]:
    earlier = sets.where(db, "name = $1 OR origin = $1 OR name = ANY ($2::text[])", name, [*names])
    _require_changeable(db, earlier)
    return earlier


def _take_turn(db: Database, home: int | None, old: list[NamedSet], new: Iterable[str]) -> None:
    """Call this before any ontology is locked."""
    involved = old + _users(db, {*new, *(named.name for named in old)})
    if home is None or any(named.spans or named.ontology != home for named in involved):
        imports.serialise(db, None, will_import=True)


def _users(db: Database, names: set[str]) -> list[NamedSet]:
    """Return the other sets whose definitions refer to one of the names."""
    condition = """tag IS NULL AND name <> ALL ($1::text[])
        AND id IN (SELECT set FROM ont._set_use WHERE name = ANY ($1))"""
    return sets.where(db, condition, list(names)) if names else []


def _delete(db: Database, doomed: list[NamedSet]) -> None:
    for table, column in (("_set_part", "set"), ("_set_use", "set"), ("_set", "id")):
        sql = f"DELETE FROM ont.{table} WHERE {column} = ANY ($1::int4[])"
        db.execute(sql, [named.id for named in doomed])


class _Change:
    """Some sets coming and going, and the sets that refer to them following."""

    def __init__(self, db: Database, ontology_ids: list[int] | None) -> None:
        catalog.require_no_subscription(db)
        self._db = db
        self._readings: dict[int, Reading] = {}
        self._names: set[str] = set()
        self._changed: set[int] = set()
        #: The code systems that are not loaded, each with a set that needs it.
        self._missing: dict[str, str] = {}
        #: The sets that can no longer be read, each with the reason.
        self._broken: dict[str, str] = {}
        self._lock(ontology_ids)

    def _lock(self, ids: list[int] | None) -> list[int]:
        """Lock some ontologies, or all that sets follow, in one order. Return those that exist."""
        if ids is None:
            sets.await_new_ontologies(self._db)
        sql = """
            SELECT id FROM ont._ontology WHERE coalesce(id = ANY ($1::int4[]), tag IS NULL)
            ORDER BY id FOR NO KEY UPDATE
        """
        return self._db.column(sql, ids)

    def _readings_of(self, named: NamedSet) -> list[Reading]:
        ids = self._lock(None if named.spans or named.ontology is None else [named.ontology])
        for number in set(ids) - self._readings.keys():
            self._readings[number] = Reading(self._db, catalog.by_id(self._db, number))
        return [self._readings[number] for number in ids]

    def remove(self, doomed: Iterable[NamedSet]) -> None:
        if doomed := list(doomed):
            sql = "SELECT DISTINCT ontology FROM ont._set_part WHERE set = ANY ($1::int4[])"
            parts = self._db.column(sql, [named.id for named in doomed])
            if any(named.spans for named in doomed):
                self._lock(None)
            self._changed.update(self._lock(parts))
            self._names.update(named.name for named in doomed)
            _delete(self._db, doomed)

    def add(
        self,
        name: str,
        definition: str,
        ontology: Ontology | None,
        format: str,
        *,
        spans: bool,
        origin: str | None = None,
    ) -> NamedSet:
        sql = """
            INSERT INTO ont._set (name, ontology, format, definition, spans, origin)
            VALUES ($1, $2::int4, $3, $4, $5::bool, $6) ON CONFLICT (name) DO NOTHING RETURNING id
        """
        row = (name, ontology.id if ontology else None, format, definition, spans, origin)
        number = self._db.value(sql, *row)
        if number is None:
            raise DuplicateError(f'set "{name}" already exists')
        self._names.update((name, *FORMATS[format].other_names(definition)))
        return NamedSet(number, *row, None)

    def evaluate(self, named: NamedSet, *, is_new: bool, but_for: int | None = None) -> None:
        readings = [each for each in self._readings_of(named) if each.ontology.id != but_for]
        if is_new:
            for system in FORMATS[named.format].check(readings, named):
                self._missing[system] = self._missing.get(system, named.name)
        for reading in readings:
            ontology = reading.ontology
            part = members.evaluate(reading, named, is_new=is_new)
            if part.fault:
                self._broken[named.name] = part.fault
            if is_new and part.unknown:
                self._db.warning(
                    f'set "{named.name}" is defined by {members.listed(part.unknown)}, '
                    f'which ontology "{ontology.name}" does not have',
                    hint=None
                    if named.format == "atlas"
                    else reading.suggestion(part.unknown[0], "cpi"),
                )
            # A load that cannot see a new set has to fail, even where the set has no part yet.
            if members.store(self._db, named, ontology, part) or is_new:
                self._changed.add(ontology.id)

    def finish(self, *, may_break: bool = True) -> list[Ontology]:
        """A definition notes all the sets that it reaches, so one round is enough."""
        if self._missing:
            self._db.warning(
                f"no ontology has code system {members.listed(list(self._missing))}",
                detail=f'Set "{next(iter(self._missing.values()))}" needs it.',
                hint="A set gains the concepts of a system when that is loaded.",
            )
        self._broken.clear()
        for named in _users(self._db, self._names):
            self.evaluate(named, is_new=False)
        if self._broken:
            self._report_broken(may_break)
        sql = "UPDATE ont._ontology SET revision = ont._new_token() WHERE id = ANY ($1::int4[])"
        self._db.execute(sql, list(self._changed))
        return [catalog.by_id(self._db, number) for number in sorted(self._changed)]

    def _report_broken(self, may_break: bool) -> None:
        names = members.listed(list(self._broken))
        detail = next(iter(self._broken.values()))
        if not may_break:
            hint = "Drop that set first, or define it in another way."
            raise DependencyError(f"the change would break set {names}", detail=detail, hint=hint)
        self._db.warning(f"the change leaves set {names} with no members", detail=detail)
