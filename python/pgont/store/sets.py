"""Reading named sets. `pgont.sets` defines them, and keeps their members."""

from typing import NamedTuple

from pgont.model import graph
from pgont.model.errors import UndefinedError
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.hints import closest, did_you_mean

_NEW_ONTOLOGIES = "hashtext('ont: new ontologies')"


class NamedSet(NamedTuple):
    """A row of `ont._set`."""

    id: int
    name: str
    ontology: int | None
    format: str
    definition: str
    spans: bool
    origin: str | None
    tag: str | None


def where(db: Database, condition: str, *arguments: object) -> list[NamedSet]:
    """Return the sets that pass a condition on `ont._set`, the oldest first."""
    sql = f"SELECT {', '.join(NamedSet._fields)} FROM ont._set WHERE {condition} ORDER BY id"
    return [NamedSet(**row) for row in db.rows(sql, *arguments)]


def find(db: Database, name: str) -> NamedSet | None:
    """Return the set of that name, if there is one."""
    return next(iter(where(db, "name = $1", name)), None)


def missing(db: Database, name: str) -> UndefinedError:
    """Word the error for a name that no set has."""
    nearest = closest(name, db.column("SELECT name FROM ont._set ORDER BY name"))
    hint = did_you_mean(nearest) or "The view ont.sets lists those that are defined."
    return UndefinedError(f'set "{name}" does not exist', hint=hint)


def announce_new_ontology(db: Database) -> None:
    """Others can neither see nor lock it until it is committed, so they wait on this instead."""
    db.execute(f"SELECT pg_advisory_xact_lock_shared({_NEW_ONTOLOGIES})")


def await_new_ontologies(db: Database) -> None:
    """A set that looks in every ontology must miss none, and none may miss the set."""
    db.execute(f"SELECT pg_advisory_xact_lock({_NEW_ONTOLOGIES})")


def members(db: Database, name: str, ontology: Ontology) -> list[int] | None:
    """Return the nodes that a set has in an ontology, in order, or None if it has no part there.

    In a snapshot, a name also means the set that was frozen with it. The ontology's revision is
    renewed whenever the result changes other than by a load or an edit.
    """
    sql = """
        SELECT p.nodes FROM ont._set s JOIN ont._set_part p ON p.set = s.id
        WHERE p.ontology = $2::int4 AND s.name IN ($1, $1 || '@' || $3)
        ORDER BY s.name <> $1 LIMIT 1
    """
    nodes: list[int] | None = db.value(sql, name, ontology.id, ontology.tag)
    return nodes


def as_classes(db: Database, name: str, ontology: Ontology) -> tuple[list[int], list[int]] | None:
    """Split a set's members into those that it holds with all their subclasses, and the others."""
    nodes = members(db, name, ontology)
    if nodes is None:
        return None
    sql = """SELECT ont._classes_of(ARRAY(
        (SELECT unnest(ont._below($1::int4[], $2)) EXCEPT SELECT unnest($1))
        INTERSECT SELECT node FROM ont._term WHERE edition = $3::int4 AND kind = 'c'
        EXCEPT SELECT unnest(ont._below(ARRAY[$4::int4], $2))), $2)"""
    above = set(db.value(sql, nodes, ontology.name, ontology.edition, graph.NOTHING_NODE))
    return [n for n in nodes if n not in above], [n for n in nodes if n in above]
