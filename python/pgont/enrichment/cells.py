"""Reading a column's values, with the caller's rights."""

from pgont.enrichment.bootstrap import terms
from pgont.enrichment.bootstrap.terms import SchemaTerm
from pgont.model.errors import PermissionDeniedError
from pgont.relational.quoting import identifier
from pgont.store.database import Database, Role, Row

#: Of a column with more distinct values, the most frequent are matched.
MAX_VALUES = 20_000
MAX_VALUE_LENGTH = 300
_TYPES = ("text", "varchar", "bpchar", "name", "enum", "int2", "int4", "int8", "numeric")


def access(db: Database, term: SchemaTerm) -> str | None:
    """Tell whether the caller may select `all` of the column, `some` of its rows, or none."""
    sql = "SELECT ont._column_access(pg_get_userbyid($1::oid), $2::oid::regclass, $3)"
    found: str | None = db.value(sql, db.caller.oid, term.relation, term.columns[0])
    return found if term.column_now else None


def require_access(db: Database, term: SchemaTerm) -> None:
    """Raise unless the caller may select the column."""
    if access(db, term) is None:
        raise PermissionDeniedError(f'permission denied for the values of "{term.name}"')


def may_name_classes(db: Database, term: SchemaTerm) -> bool:
    """Tell whether it is a column of names or codes that the caller can read."""
    return term.type in _TYPES and term.populated and access(db, term) is not None


def counts(db: Database, term: SchemaTerm, rows: int | None = None) -> dict[str, int]:
    """Return the column's values with their numbers of rows, perhaps of its first rows only."""
    sql = f"""
        SELECT value, pg_catalog.count(*) FROM ({_values(term)} LIMIT {rows or "ALL"}) AS cells
        WHERE pg_catalog.length(value) OPERATOR(pg_catalog.<=) {MAX_VALUE_LENGTH}
        GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT {MAX_VALUES}
    """
    return {value: int(count or 0) for value, count in db.stream_as(_caller(db), sql) if value}


def value_classes(db: Database, number: int | None) -> list[Row]:
    """Return a column's rows of `ont._typed_value`, for the values that the caller can see."""
    term = terms.by_id(db, number)
    if term is None:
        return []
    require_access(db, term)
    rows = db.rows("SELECT value, class FROM ont._typed_value WHERE term = $1::int4", term.id)
    if access(db, term) == "all":
        return rows
    # Anyone can put this function in a source, so the table's views and policies are checked here.
    trusted = """
        SELECT format('SELECT ont._require_trusted_sources(%s, %L)', t.ontology, array_agg(m.id))
        FROM ont._schema_term t JOIN ont._mapping m ON m.ontology = t.ontology AND m.origin = $2
        WHERE t.id = $1::int4 GROUP BY t.ontology
    """
    if (check := db.value(trusted, term.id, term.origin)) is None:
        return []
    db.execute_as(_caller(db), check)
    # Hidden values must stay out of the caller's statements, whose plans they can have printed.
    sql = f"SELECT DISTINCT value FROM ({_values(term)}) AS cells"
    wanted = {row["value"] for row in rows}
    visible = {value for (value,) in db.stream_as(_caller(db), sql) if value in wanted}
    return [row for row in rows if row["value"] in visible]


def _caller(db: Database) -> Role:
    return db.caller._replace(generated=True)


def _values(term: SchemaTerm) -> str:
    column = identifier(term.column_now or "")
    text = f'{column}::pg_catalog.text COLLATE pg_catalog."C"'
    return f"SELECT {text} AS value FROM {term.table_sql} WHERE {column} IS NOT NULL"
