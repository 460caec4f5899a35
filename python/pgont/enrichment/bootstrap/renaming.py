"""Carrying what users have said of a bootstrapped term over to the term's new name."""

from collections.abc import Mapping
from typing import Any

from pgont.model.document import Document
from pgont.relational.quoting import json_text
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_REPOINT = """
    UPDATE ont.{} SET names = (
        SELECT jsonb_object_agg(key, coalesce($2::jsonb ->> value, value))
        FROM jsonb_each_text(names))
    WHERE ontology = $1::int4 AND EXISTS (SELECT FROM jsonb_each_text(names) WHERE $2 ? value)
"""
_SPELLING = """
    SELECT 'mapping ' || id FROM ont._mapping
    WHERE ontology = $1::int4 AND origin IN ('user', 'ont_map_load') AND target ~ $2
    UNION ALL
    SELECT 'rule ' || id FROM ont._user_rule WHERE ontology = $1 AND rule ~ $2
    UNION ALL
    SELECT 'view ' || relation::text FROM ont._view LEFT JOIN ont._virtual_view ON view = id
    WHERE ontology = $1 AND coalesce(query, subject) ~ $2
"""


def in_document(document: Document, successors: Mapping[str, str]) -> None:
    """Replace IRIs in axioms, and as the subjects of annotations."""

    def replaced(part: Any) -> Any:
        return tuple(map(replaced, part)) if isinstance(part, tuple) else successors.get(part, part)

    document.axioms = list(map(replaced, document.axioms))
    document.annotations = [(replaced(note[0]), *note[1:]) for note in document.annotations]


def in_definitions(db: Database, ontology: Ontology, successors: Mapping[str, str]) -> None:
    """Let the old names in mappings, rules and views stand for the new terms."""
    for table in ("_mapping", "_user_rule", "_view"):
        db.execute(_REPOINT.format(table), ontology.id, json_text(successors))


def warn_of_individuals(db: Database, ontology: Ontology, old: str, new: str) -> None:
    """A table's rows are named after it, and users may have spelt those names out."""
    pattern = "[<\"']" + "".join(c if c.isalnum() else f"\\{c}" for c in f"{old}/")
    if found := db.column(_SPELLING, ontology.id, pattern):
        db.warning(
            f"the individuals <{old}/...> are now <{new}/...>",
            detail=f"The old names are still used by {', '.join(found)}.",
        )
