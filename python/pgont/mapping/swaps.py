"""Finding sources that read a renamed table or column, while another has the name it had."""

from collections.abc import Iterator

from pgont.store.catalog import Ontology
from pgont.store.checks import Finding
from pgont.store.database import Database

_SWAPPED = """
    SELECT DISTINCT m.id, CASE WHEN is_renamed THEN 'table ' || c.oid::regclass
        ELSE format('column %s.%I', c.oid::regclass, attname) END AS name
    FROM (SELECT id, ontology, reads, 'mapping ' || id AS anchor FROM ont._mapping
        UNION ALL SELECT NULL, ontology, reads, 'edges ' || ontology FROM ont._followed) m
    CROSS JOIN LATERAL (
        SELECT ont._reads(to_regclass(format('ont.%I', anchor))) OFFSET 0) present (reads)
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
        if row["id"] is None:
            reader, advice = "the followed query", "Call ont_follow again to read the new one."
        else:
            source = db.value("SELECT source FROM ont.mappings WHERE id = $1::int4", row["id"])
            reader = f"mapping {row['id']}"
            advice = f"Map it again to read the new one. Its source is now: {source}"
        fault = f"{reader} does not read {row['name']}, but the one that had its name before"
        yield Finding("warning", "renamed source", f"{fault}. {advice}")
