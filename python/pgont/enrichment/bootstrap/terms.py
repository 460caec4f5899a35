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
    def key(self) -> list[str]:
        """For a single column, the columns that tell its table's rows apart."""
        return [] if self.identity is None else list(json.loads(self.identity)[0][1])

    @property
    def is_key(self) -> bool:
        """Whether it is the one column of that key."""
        return self.identity is not None and self.key == self.columns

    @property
    def is_own_row(self) -> bool:
        """Whether it is a key that points at the row itself, as a member of its superclass."""
        return self.referenced is not None and self.is_key


def of_ontology(db: Database, ontology: Ontology, name: str | None = None) -> list[SchemaTerm]:
    """Return an ontology's bootstrapped terms, or the one of some name."""
    where = "WHERE t.ontology = $1::int4 AND t.name = coalesce($2, t.name) ORDER BY t.id"
    found: list[Row] = db.rows(_SELECT + where, ontology.id, name)
    return [SchemaTerm(**row) for row in found]


def by_id(db: Database, number: int | None) -> SchemaTerm | None:
    """Return one term, if it still exists."""
    row = db.row(_SELECT + "WHERE t.id = $1::int4", number)
    return None if row is None else SchemaTerm(**row)
