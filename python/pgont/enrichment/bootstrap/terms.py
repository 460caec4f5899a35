"""The rows of `ont._schema_term`: which table or columns each bootstrapped term stands for."""

import json
from dataclasses import dataclass

from pgont.enrichment.bootstrap import identity as rows
from pgont.enrichment.bootstrap.identity import Identity
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

# A renamed column is found by its number. A restore can renumber columns, so one that has the name
# of another term's column does not count.
_SELECT = """
    SELECT t.id, t.schema, t.name, t.iri, t.relation::oid::int8, t.columns,
        t.referenced::oid::int8, t.type, t.identity, t.digest,
        CASE WHEN c.relkind = 'r' AND c.relhassubclass THEN 'ONLY ' ELSE '' END
            || c.oid::regclass::text AS table_sql,
        coalesce(c.relkind <> 'm' OR c.relispopulated, false) AS populated,
        (SELECT attname::text FROM pg_attribute
         WHERE attrelid = c.oid AND NOT attisdropped AND cardinality(t.columns) = 1
            AND (attname::text = t.columns[1] OR attnum = t.position AND NOT EXISTS (
                SELECT FROM ont._schema_term other
                WHERE other.ontology = t.ontology AND other.relation = t.relation
                    AND other.columns = ARRAY[attname::text] COLLATE "default"))
         ORDER BY attname::text <> t.columns[1] LIMIT 1) AS column_now
    FROM ont._schema_term t LEFT JOIN pg_class c ON c.oid = t.relation::oid
"""


@dataclass(frozen=True)
class SchemaTerm:
    id: int
    schema: str
    name: str
    iri: str
    relation: int
    columns: list[str]
    referenced: int | None
    type: str | None
    #: For a single column, JSON: the `Identity` of its row, and the SQL for the key of row `t`.
    identity: str | None
    #: Of the mappings for its values, if it has any.
    digest: str | None
    #: The table and the column by their present names, unless they were dropped.
    table_sql: str | None
    populated: bool
    column_now: str | None

    def row(self) -> tuple[dict[str, str], str]:
        """Return the outputs that a source over `t` needs for the row's individual, and that."""
        fields, key = json.loads(self.identity or "")
        outputs = rows.aliased(key, "key")
        return outputs, Identity(*fields).template(list(outputs))

    @property
    def origin(self) -> str:
        """What marks the mappings for its values."""
        return f"values of {self.name}"

    @property
    def is_own_row(self) -> bool:
        """Whether it is a key that points at the row itself, as a member of its superclass."""
        is_reference = self.referenced is not None and self.identity is not None
        return is_reference and json.loads(self.identity or "")[0][1] == self.columns


def of_ontology(db: Database, ontology: Ontology) -> list[SchemaTerm]:
    """Return an ontology's bootstrapped terms."""
    found: list[Row] = db.rows(_SELECT + "WHERE t.ontology = $1::int4 ORDER BY t.id", ontology.id)
    return [SchemaTerm(**row) for row in found]


def by_id(db: Database, number: int | None) -> SchemaTerm | None:
    """Return one term, if it still exists."""
    row = db.row(_SELECT + "WHERE t.id = $1::int4", number)
    return None if row is None else SchemaTerm(**row)
