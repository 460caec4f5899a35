"""Finding mappings that read a renamed table or column, while another has the name it had."""

from collections.abc import Iterator

from pgont.store.catalog import Ontology
from pgont.store.checks import Finding
from pgont.store.database import Database

_SWAPPED = """
    SELECT DISTINCT m.id, CASE WHEN is_renamed THEN 'table ' || c.oid::regclass
        ELSE format('column %s.%I', c.oid::regclass, attname) END AS name
    FROM ont._mapping m
    CROSS JOIN LATERAL (SELECT ont._reads(m.id) OFFSET 0) present (reads)
    CROSS JOIN jsonb_array_elements(m.reads) earlier
    CROSS JOIN LATERAL (
        SELECT NOT present.reads @> jsonb_build_array(earlier - 'column')) t (is_renamed)
    JOIN pg_namespace n ON nspname = earlier ->> 'schema'
    JOIN pg_class c ON relnamespace = n.oid AND relname = (earlier ->> 'table')::name
    LEFT JOIN pg_attribute ON attrelid = c.oid AND attname = (earlier ->> 'column')::name
    WHERE m.ontology = $1::int4 AND NOT present.reads @> jsonb_build_array(earlier)
        AND (is_renamed OR attname IS NOT NULL)
    ORDER BY 1, 2
"""


def findings(db: Database, ontology: Ontology) -> Iterator[Finding]:
    """Yield a warning for each such name."""
    for row in db.rows(_SWAPPED, ontology.id):
        source = db.value("SELECT source FROM ont.mappings WHERE id = $1::int4", row["id"])
        yield Finding(
            "warning",
            "renamed source",
            f"mapping {row['id']} does not read {row['name']}, but the one that had its name "
            f"before. Map it again to read the new one. Its source is now: {source}",
        )
