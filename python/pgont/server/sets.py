"""Named sets: `ont_define_set` and `ont_drop_set`, and their following an ontology.

`pgont.sets` is imported only where there are sets, since it brings the readers of expressions.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from pgont.model.collector import without_collector
from pgont.model.errors import ArgumentError, UndefinedError
from pgont.server import mappings
from pgont.server.entry import entry
from pgont.store import catalog
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

_SIZES = """
    SELECT v.name, v.members FROM ont._set s JOIN ont.sets v USING (name)
    WHERE s.origin = $1 ORDER BY s.id
"""


@entry
def define(
    db: Database, name: str | None, definition: str | None, ontology: str | None, format: str | None
) -> list[Row]:
    """`ont_define_set`."""
    from pgont.sets import defining, formats

    name = defining.valid_name(name)
    if definition is None:
        raise ArgumentError("the definition of a set must not be null")
    definition = definition.removeprefix("\ufeff")
    format = formats.choose(format, definition)
    if ontology is None and not formats.FORMATS[format].spans:
        ontology = _default_ontology(db)
    home = None if ontology is None else catalog.get(db, ontology)
    with without_collector():
        _changed(db, defining.define(db, name, definition, home, format))
    return db.rows(_SIZES, name)


@entry
def drop(db: Database, name: str | None) -> None:
    """`ont_drop_set`."""
    from pgont.sets import defining

    _changed(db, defining.drop(db, defining.valid_name(name)))


def follow(db: Database, ontology: Ontology) -> None:
    """Renew the members that sets have in an ontology which has been loaded or edited."""
    if db.value("SELECT true FROM ont._set LIMIT 1"):
        from pgont.sets import members

        with without_collector():
            members.follow(db, ontology)


@contextmanager
def bringing(
    db: Database, ontology: Ontology, definitions: dict[str, tuple[str, str]]
) -> Iterator[None]:
    """Set the sets that a load holds. The block lets all else follow that load."""
    sql = "SELECT true FROM ont._set WHERE ontology = $1::int4 AND origin IS NULL LIMIT 1"
    changed = []
    if definitions or db.value(sql, ontology.id):
        from pgont.sets import defining

        changed = defining.bring(db, ontology, definitions)
    yield
    _changed(db, [catalog.by_id(db, each.id) for each in changed if each.id != ontology.id])


def dropping(db: Database, ontology: Ontology) -> None:
    """Remove an ontology's sets, and its terms from all others."""
    if db.value("SELECT true FROM ont._set LIMIT 1"):
        from pgont.sets import defining

        _changed(db, defining.release(db, ontology))


def _changed(db: Database, ontologies: list[Ontology]) -> None:
    """A view's query may have a set as a class."""
    for ontology in ontologies:
        mappings.changed(db, ontology)


def _default_ontology(db: Database) -> str:
    """Return the setting `ont.ontology`, or else the only ontology, or the only mapped one."""
    if setting := db.value("SELECT current_setting('ont.ontology')"):
        return str(setting)
    live = "SELECT name FROM ont._ontology WHERE tag IS NULL"
    names = db.column(live)
    mapped = db.column(live + " AND id IN (SELECT ontology FROM ont._mapping)")
    if len(names) == 1 or len(mapped) == 1:
        return str((mapped or names)[0])
    hint = "Name the ontology in the call, or SET ont.ontology."
    if not names:
        raise UndefinedError("no ontology was named, and none is loaded", hint=hint)
    raise ArgumentError("no ontology was named, and several are loaded", hint=hint)
