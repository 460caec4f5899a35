"""The columns known to hold an ontology's codes, and how many of their rows hold a term."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pgont.formats.rules import parse_target
from pgont.mapping import registry
from pgont.model.logic import Argument, Name, NamedTerm, Template, columns_of
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError
from pgont.store.quoting import identifier, literal

_DENIED = "42501"
# The index of a partition counts with that of its parent.
_INDEXED = """
    SELECT i.indrelid::int8 AS relation, i.indrelid::regclass::text AS source,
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


def of(db: Database, *ontologies: Ontology) -> list[Column]:
    """Return the columns that a mapping reads as terms, or that an index says are the terms'."""
    found = [column for each in ontologies for column in _mapped(db, each)]
    names = {name for each in ontologies for name in (each.name, each.name_without_tag)}
    for row in db.rows(_INDEXED, [f"ontology={name}" for name in names]):
        name = f"{_as_the_caller_says(db, row['relation'])}.{row['value']}"
        found.append(Column(name, row["source"], row["value"], db.caller.search_path))
    return sorted({column.name: column for column in found}.values())


def count(
    db: Database, column: Column, terms: Mapping[str, list[str]]
) -> Counter[tuple[str, int]] | None:
    """Count by ontology and node the rows that hold some terms. None if the caller may not."""
    role = db.caller._replace(search_path=column.search_path, generated=True)
    counts: Counter[tuple[str, int]] = Counter()
    try:
        for ontology, ids in terms.items():
            for node, rows in db.stream_as(role, _counting(column, ontology, ids)) if ids else ():
                counts[ontology, int(str(node))] = int(str(rows))
    except DatabaseError as error:
        if error.sqlstate != _DENIED:
            raise
        db.notice(f"the rows of {column.name} were not counted: you may not read them")
        return None
    return counts


def _counting(column: Column, ontology: str, ids: list[str]) -> str:
    """The filter lets an index find the rows. It passes those of the terms' descendants too."""
    wanted = f"ARRAY[{', '.join(map(literal, ids))}]"
    return f"""
        SELECT node, sum(n) FROM (
            SELECT {column.value} AS value, count(*) AS n FROM {column.source}
            WHERE ont._related({column.value}, 'is_a', {wanted}, {literal(ontology)}) GROUP BY 1
        ) held, unnest(ont._nodes_named(value, {literal(ontology)})) node
        GROUP BY node"""


def _mapped(db: Database, ontology: Ontology) -> Iterator[Column]:
    for mapping in registry.of_origin(db, ontology, None):
        parts: list[Argument] = []
        for atom in parse_target(mapping.target):
            parts += [] if isinstance(atom.predicate, Name) else [atom.predicate]
            parts += [part for part in atom.arguments if isinstance(part, NamedTerm)]
        if not parts:
            continue
        query, columns = registry.query_of(db, mapping), registry.columns_of_source(db, mapping)
        table = registry.table_of(db, mapping)
        place = _as_the_caller_says(db, table) if table else f"({' '.join(mapping.source.split())})"
        for part in parts:
            read = [registry.find_column(name, columns) for name in columns_of(part)]
            name = f"{place}.{', '.join(db.value('SELECT quote_ident($1)', each) for each in read)}"
            yield Column(name, f"({query}) source", _value(part, read), mapping.search_path)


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
