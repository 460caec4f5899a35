"""Views that 0.1.0 made, whether they came by an update or from a dump."""

from pgont.store.database import Database

_UNNOTED = "ontology = $1::int4 AND is_early AND names = '{}'"
_NOTE = f"""
    UPDATE ont._view v SET names = (
        SELECT coalesce(jsonb_object_agg(t.label, t.iri), '{{}}')
        FROM ont._ontology o JOIN ont._term t USING (edition)
        WHERE o.id = v.ontology AND t.label <> ''
            AND strpos(coalesce(v.query, (
                SELECT columns::text FROM ont._virtual_view WHERE view = v.id)), t.label) > 0
            AND NOT EXISTS (
                SELECT FROM ont._term other WHERE other.edition = t.edition AND other.iri <> t.iri
                    AND t.label = ANY (ARRAY[other.id COLLATE "default", other.label]
                        || other.aliases || other.alternative_ids)))
    WHERE {_UNNOTED}
"""


def note_labels(db: Database, ontology_id: int) -> None:
    """Record the terms whose labels they use, before a change can give those to other terms."""
    if not db.is_hosted and db.execute(f"SELECT FROM ont._view WHERE {_UNNOTED}", ontology_id):
        db.execute(_NOTE, ontology_id)
