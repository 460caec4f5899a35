"""Which ontology a query means, and what tells one state of it from another."""

from typing import NamedTuple

from pgont.model.errors import ArgumentError, UndefinedError
from pgont.store.catalog import Ontology
from pgont.store.database import Database


class State(NamedTuple):
    """Changes with the axioms; with mappings and rules; and with the catalog entries of the tables
    that have been looked at."""

    token: int
    revision: int
    generation: int


def state_of(db: Database, name: str) -> State | None:
    """Return the state of an ontology, if it exists."""
    sql = "SELECT token, revision, ont._source_generation() FROM ont._ontology WHERE name = $1"
    row = db.row(sql, name)
    return State(*row.values()) if row else None


def is_overtaken(db: Database, ontology: Ontology, state: State) -> bool:
    """Tell whether a new snapshot would show other mappings, which the catalogs do already."""
    newer = f"""SELECT ARRAY(SELECT id::oid FROM ont._ontology
        WHERE id = {ontology.id} AND revision <> {state.revision})"""
    sql = "SELECT ont._newest($1) WHERE current_setting('transaction_isolation') = 'read committed'"
    return bool(db.value(sql, newer))


def hold(db: Database, name: str) -> None:
    """Wait for any change to an ontology, and keep others off until the transaction ends."""
    db.execute("SELECT FROM ont._ontology WHERE name = $1 FOR SHARE", name)


def default_name(db: Database) -> str:
    """Return the setting `ont.ontology`, or else the only ontology that has mappings."""
    names = db.column(
        """SELECT name FROM (SELECT current_setting($1) AS name) setting WHERE name <> ''
        UNION ALL
        (SELECT name FROM ont._ontology o WHERE current_setting($1) = '' AND tag IS NULL
            AND (EXISTS (SELECT FROM ont._mapping WHERE ontology = o.id)
                OR (SELECT count(*) FROM ont._ontology WHERE tag IS NULL) = 1)
            ORDER BY name)""",
        "ont.ontology",
    )
    hint = "Name the ontology in the call, or SET ont.ontology."
    if not names:
        raise UndefinedError("no ontology was named, and none has mappings", hint=hint)
    if len(names) > 1:
        message = f"no ontology was named, and several have mappings: {', '.join(names)}"
        raise ArgumentError(message, hint=hint)
    return str(names[0])
