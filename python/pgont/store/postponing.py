"""Letting an ontology's views and tracking wait, within a transaction, for many changes to end."""

import json
from typing import Any

from pgont.store.catalog import Ontology
from pgont.store.database import Database

_OURS = "ontology = $1::int4 AND transaction = pg_current_xact_id_if_assigned()"


def postpone(db: Database, ontology: Ontology, work: object = None) -> None:
    """Keep some JSON until then. The caller has locked the ontology."""
    sql = "INSERT INTO ont._postponed VALUES ($1::int4, pg_current_xact_id(), $2::jsonb)"
    db.execute(sql, ontology.id, json.dumps(work))


def is_postponed(db: Database, ontology: Ontology) -> bool:
    """Tell whether they wait."""
    sql = f"SELECT true FROM ont._postponed WHERE {_OURS}"
    return not db.is_hosted and bool(db.value(sql, ontology.id))


def pending(db: Database) -> dict[int, Any]:
    """Return what this transaction has kept, by the ontologies' ids."""
    sql = """SELECT ontology, work FROM ont._postponed
        WHERE transaction = pg_current_xact_id_if_assigned() ORDER BY ontology"""
    return {row["ontology"]: json.loads(row["work"]) for row in db.rows(sql)}


def resume(db: Database, ontology_id: int) -> None:
    """End the wait. The caller brings views and tracking up to date."""
    db.execute("DELETE FROM ont._postponed WHERE ontology = $1::int4", ontology_id)
