"""The columns known to hold an ontology's codes, and how many of their rows hold a term."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pgont.formats.rules import parse_target
from pgont.mapping import registry
from pgont.model.logic import Argument, Atom, Name, NamedTerm, Template, columns_of
from pgont.relational.quoting import array, identifier, integers, literal
from pgont.releases import trust
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError

_NO_TYPE_OF_TERM = "42804"
#: No right, a materialized view with no data, an unlogged table on a standby, or a faulty value.
_UNREADABLE = ("42501", "55000", "0A000", "22")
# The index of a partition counts with that of its parent.
_INDEXED = """
    SELECT c.oid::int8 AS index, i.indrelid::int8 AS relation, i.indrelid::regclass::text AS source,
        pg_get_indexdef(c.oid, 1, false) AS value
    FROM pg_class c JOIN pg_am am ON am.oid = c.relam JOIN pg_index i ON i.indexrelid = c.oid
    WHERE am.amname = 'ont' AND c.reloptions && $1::text[] AND NOT c.relispartition
        AND NOT pg_is_other_temp_schema(c.relnamespace)
"""


class Column(NamedTuple):
    """Values that name terms, as SQL."""

    name: str
    source: str
    value: str
    #: For the functions that the source calls.
    search_path: str
    #: A statement that raises unless the caller may run the source.
    guard: str | None = None
    is_safe: bool = True


#: The rows that hold a term, by the name of its ontology and its node.
Counts: TypeAlias = Counter[tuple[str, int]]


def of(db: Database, *ontologies: Ontology) -> list[Column]:
    """Return the columns that a mapping reads as terms, or that an index says are the terms'."""
    found = [*_indexed(db, ontologies), *(c for each in ontologies for c in _mapped(db, each))]
    by_name = {column.name: column for column in found}
    return [by_name[name] for name in sorted(by_name)]


def count(db: Database, column: Column, terms: Mapping[str, list[str]]) -> Counts | None:
    """Count the rows that hold terms, given by ontology. None if they cannot be read."""
    why = "that would run the functions of its owner as you"
    try:
        if column.is_safe:
            return _count(db, column, terms)
    except DatabaseError as error:
        if error.sqlstate == _NO_TYPE_OF_TERM and not column.value.endswith("::text"):
            return count(db, column._replace(value=f"{column.value}::text"), terms)
        if not error.sqlstate.startswith(_UNREADABLE):
            raise
        why = error.message
    db.notice(f"the rows of {column.name} were not counted: {why}")
    return None


def _count(db: Database, column: Column, terms: Mapping[str, list[str]]) -> Counts:
    role = db.caller._replace(search_path=column.search_path, generated=True)
    if column.guard:
        db.execute_as(role, column.guard)
    counts: Counts = Counter()
    for ontology, ids in terms.items():
        for node, rows in db.stream_as(role, _counting(column, ontology, ids)) if ids else ():
            counts[ontology, int(str(node))] = int(str(rows))
    return counts


def _counting(column: Column, ontology: str, ids: list[str]) -> str:
    """The filter lets an index find the rows. It passes those of the terms' descendants too.

    Values are grouped by their text too, since `mg` and `Mg` are equal as citext.
    """
    wanted = f"{literal(array(ids))}::text[]"
    return f"""
        SELECT node, sum(n) FROM (
            SELECT {column.value} AS value, count(*) AS n FROM {column.source}
            WHERE ont._related({column.value}, 'is_a', {wanted}, {literal(ontology)})
            GROUP BY 1, ({column.value})::text COLLATE "C"
        ) held, unnest(ont._nodes_named(value, {literal(ontology)})) node
        GROUP BY node"""


def _indexed(db: Database, ontologies: Sequence[Ontology]) -> Iterator[Column]:
    options = [f"ontology={n}" for each in ontologies for n in (each.name, each.name_without_tag)]
    for row in db.rows(_INDEXED, options):
        name = f"{_as_the_caller_says(db, row['relation'])}.{row['value']}"
        is_safe = trust.is_safe_to_read(db, row["relation"], row["index"])
        yield Column(name, row["source"], row["value"], db.caller.search_path, None, is_safe)


def _mapped(db: Database, ontology: Ontology) -> Iterator[Column]:
    for mapping in registry.of_origin(db, ontology, None):
        parts = [part for atom in parse_target(mapping.target) for part in _naming_terms(atom)]
        if not parts:
            continue
        source = f"({registry.query_of(db, mapping)}) source"
        guard = f"SELECT ont._require_rights({ontology.id}, {integers([mapping.id])}, '{{}}')"
        table, columns = registry.table_of(db, mapping), registry.columns_of_source(db, mapping)
        place = _as_the_caller_says(db, table) if table else f"({' '.join(mapping.source.split())})"
        for part in parts:
            read = [registry.find_column(name, columns) for name in columns_of(part)]
            name = f"{place}.{', '.join(db.value('SELECT quote_ident($1)', each) for each in read)}"
            yield Column(name, source, _value(part, read), mapping.search_path, guard)


def _naming_terms(atom: Atom) -> Iterator[Argument]:
    if not isinstance(atom.predicate, Name):
        yield atom.predicate
    yield from (part for part in atom.arguments if isinstance(part, NamedTerm))


def _value(part: Argument, columns: list[str]) -> str:
    if not isinstance(part, Template):
        return identifier(columns[0])
    pieces = [literal(part.parts[0])]
    for column, text in zip(columns, part.parts[1:], strict=True):
        pieces += [f"{identifier(column)}::text", literal(text)]
    return f"({' || '.join(pieces)})"


def _as_the_caller_says(db: Database, relation: int) -> str:
    sql = f"SELECT {relation}::pg_catalog.oid::pg_catalog.regclass"
    ((name,),) = db.stream_as(db.caller, sql)
    return str(name)
