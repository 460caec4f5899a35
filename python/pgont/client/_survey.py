"""An ontology's hierarchy, and how the rows of coded columns fall under it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from psycopg.errors import DatatypeMismatch

from pgont.client._ontology import Ontology
from pgont.client._statements import quoted
from pgont.client._text import InputError
from pgont.client.errors import UndefinedError

_CODED = re.compile(r"\{([^{}]+)\}\s*\(|\bterm\s*\(\s*\{([^{}]+)\}")
_PLAIN_NAME = re.compile(r'(\w+|"([^"]|"")+")(\.(\w+|"([^"]|"")+"))?')
_COLUMN = """
    SELECT nspname::text, relname::text, attname::text, typcategory = 'A', relkind IN ('r', 'p')
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
    JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_type t ON t.oid = atttypid
"""


class _NoTermError(UndefinedError):
    def __init__(self, message: str, hint: str | None) -> None:
        super().__init__(message)
        self._hint = hint

    @property
    def hint(self) -> str | None:
        return self._hint


def resolve(ontology: Ontology, name: str) -> str:
    """The id for a name that a person typed."""
    if (term := ontology.term(name)) is not None:
        return term
    hits = [] if ontology._known_server().is_hosted else ontology.search(name, 3)
    near = ", ".join(titled(hit.term, hit.label) for hit in hits)
    raise _NoTermError(f'"{name}" names no term of {ontology.name}', near and f"Nearest: {near}.")


def titled(term: str, label: str | None) -> str:
    return term if label in (None, term) else f"{label} ({term})"


def labels(ontology: Ontology, terms: Iterable[str]) -> dict[str, str | None]:
    statement = "SELECT term, {0}.ont_label(term, %s) FROM unnest(%s::text[]) term"
    return dict(ontology._rows(statement, [ontology.name, list(terms)]))


class Hierarchy:
    """The `is_a` edges, without those that a longer path implies."""

    def __init__(self, ontology: Ontology) -> None:
        edges = """
            SELECT child, far, NOT {0}.ont_related(far, 'is_a', child, %(name)s)
            FROM (SELECT term1, array_agg(DISTINCT term2) FROM ont.relationships
                  WHERE ontology = %(name)s AND relation = 'is_a' AND term1 <> term2
                  GROUP BY term1) family (child, parents),
                 unnest(parents) far, unnest(parents) near
            GROUP BY child, far
            HAVING NOT bool_or(near <> far AND {0}.ont_related(near, 'is_a', far, %(name)s)
                               AND NOT {0}.ont_related(far, 'is_a', near, %(name)s)
                               AND NOT {0}.ont_related(near, 'is_a', child, %(name)s))
        """
        self._ontology = ontology
        self._subsumed: set[str] = set()
        self.children: dict[str, list[str]] = defaultdict(list)
        self.parents: dict[str, list[str]] = defaultdict(list)
        for child, parent, strict in sorted(ontology._rows(edges, {"name": ontology.name})):
            self.children[parent].append(child)
            self.parents[child].append(parent)
            if strict:
                self._subsumed.add(child)

    def roots(self) -> list[str]:
        """The current terms with no parent but their equivalents. Lone individuals are left out."""
        current = "SELECT term, kind FROM ont.terms WHERE ontology = %s AND NOT obsolete"
        terms = self._ontology._rows(current, [self._ontology.name])
        tops = {
            term
            for term, kind in terms
            if kind == "class" or (kind == "individual" and self.children.get(term))
        }
        tops -= self._subsumed
        # A term is no root if one of its equivalents is subsumed.
        stack = list(self._subsumed)
        while stack:
            lower = tops.intersection(self.children.get(stack.pop(), ()))
            tops -= lower
            stack += lower
        return sorted(tops)


@dataclass(frozen=True, order=True)
class Column:
    schema: str
    table: str
    name: str
    is_array: bool

    def __str__(self) -> str:
        return f"{'' if self.schema == 'public' else self.schema + '.'}{self.table}.{self.name}"


def named_column(ontology: Ontology, name: str) -> Column:
    """The column for `table.column`, as SQL would read that."""
    statement = f"""{_COLUMN}, parse_ident(%s) part
        WHERE cardinality(part) > 1 AND attname = part[cardinality(part)] AND c.oid = to_regclass(
            (SELECT string_agg(quote_ident(p), '.') FROM unnest(trim_array(part, 1)) p))
    """
    if not (rows := ontology._rows(statement, [name])):
        raise InputError(f"there is no column {name}: write TABLE.COLUMN")
    return Column(*rows[0][:4])


def coded_columns(ontology: Ontology) -> list[Column]:
    """The readable columns that have an index on the ontology, or that a mapping reads as terms.

    Only tables count. Selecting from another role's view or query would run its code unasked.
    """
    if ontology._known_server().is_hosted:
        return []
    readable = """
        has_column_privilege(c.oid, attnum, 'SELECT') AND has_schema_privilege(n.oid, 'USAGE')
    """
    indexed = f"""{_COLUMN}
        JOIN pg_index ON indrelid = c.oid AND indkey[0] = attnum
        WHERE {readable} AND NOT c.relispartition AND EXISTS (
            SELECT FROM pg_class i JOIN pg_am am ON am.oid = i.relam
            WHERE i.oid = indexrelid AND amname = 'ont' AND 'ontology=' || %s = ANY (i.reloptions))
    """
    rows = ontology._rows(indexed, [ontology.name])
    mappings = "SELECT id, source, target FROM ont.mappings WHERE ontology = %s"
    # A mapping's view depends on the table that its author meant, whatever our search path is.
    mapped = f"""{_COLUMN}
        JOIN pg_depend ON (refobjid, refobjsubid) = (c.oid, attnum)
        JOIN pg_rewrite r ON r.oid = objid
        WHERE (classid, refclassid) = ('pg_rewrite'::regclass, 'pg_class'::regclass)
          AND ev_class = to_regclass(%s) AND attname IN (%s, %s) AND {readable}
    """
    for id, source, target in ontology._rows(mappings, [ontology.name]):
        if _PLAIN_NAME.fullmatch(source):
            view = f'ont."mapping {id}"'
            for name in (one or other for one, other in _CODED.findall(target)):
                rows += ontology._rows(mapped, [view, name.strip('"'), name.lower()])
    return sorted({Column(*row[:4]) for row in rows if row[4]})


def chosen_columns(ontology: Ontology, names: Sequence[str]) -> list[Column]:
    """The named columns, or else those that are known to hold codes."""
    return [named_column(ontology, name) for name in names] or coded_columns(ontology)


def _codes(ontology: Ontology, column: Column) -> str:
    """A source with the column as `code`, cast to text if its own type names no terms."""
    name, table = (
        quoted(*parts).replace("{", "{{").replace("}", "}}")
        for parts in ([column.name], [column.schema, column.table])
    )
    probe = f"SELECT {{0}}.ont_ancestors({name}, 'is_a', %s) FROM {table} WHERE {name} IS NOT NULL"
    try:
        with ontology.connection.transaction():
            ontology._rows(f"{probe} LIMIT 1", [ontology.name])
    except DatatypeMismatch:
        name += "::text[]" if column.is_array else "::text"
    return f"(SELECT {name} AS code FROM {table}) codes"


def roll_up(ontology: Ontology, column: Column) -> tuple[Counter[str], Counter[str]]:
    """The rows that have each term, and those at or under it."""
    codes = _codes(ontology, column)
    statement = f"""
        SELECT term, direct, total
        FROM unnest((SELECT {{0}}.ont_rollup(code, 'is_a', %s) FROM {codes}))
    """
    if ontology._known_server().is_hosted:
        statement = f"""
            SELECT term2, sum(n) FILTER (WHERE is_direct)::int8, sum(n)::int8
            FROM (SELECT code, count(*) AS n FROM {codes} WHERE code IS NOT NULL GROUP BY 1) c,
                LATERAL (SELECT term2, min(distance) = 0 AS is_direct
                         FROM {{0}}.ont_expand(code, 'is_a', NULL, %s) GROUP BY 1) above
            GROUP BY 1
        """
    rows = ontology._rows(statement, [ontology.name])
    own = Counter({term: direct for term, direct, _ in rows if direct})
    return own, Counter({term: total for term, _, total in rows})


@dataclass
class Usage:
    """One column's rows. A row counts once under a term, however many paths lead there."""

    column: Column
    own: Counter[str]
    under: Counter[str]
    retired: Counter[str]
    unknown: Counter[str] = field(default_factory=Counter)
    rows: int = 0
    # Rows by what they hold. One with several codes counts under its worst.
    empty: int = 0
    with_unknown: int = 0
    with_retired: int = 0


def usage(ontology: Ontology, column: Column) -> Usage:
    own, under = roll_up(ontology, column)
    obsolete = "SELECT term FROM ont.terms WHERE ontology = %s AND obsolete"
    retired = [term for (term,) in ontology._rows(obsolete, [ontology.name]) if own[term]]
    result = Usage(column, own, under, Counter({term: own[term] for term in retired}))
    elements = f"unnest({'code' if column.is_array else 'ARRAY[code]'}) one"
    kinds_of_row = f"""
        SELECT sum(n)::int8,
            NOT EXISTS (SELECT FROM {elements} WHERE one IS NOT NULL),
            ARRAY(SELECT DISTINCT one::text FROM {elements}
                  WHERE cardinality({{0}}.ont_ancestors(one, 'is_a', %(name)s)) = 0),
            cardinality(%(retired)s::text[]) > 0 AND code IS NOT NULL AND EXISTS (
                SELECT FROM {{0}}.ont_expand(code, 'is_a', NULL, %(name)s)
                WHERE distance = 0 AND term1 = ANY (%(retired)s::text[]))
        FROM (SELECT code, count(*) AS n FROM {_codes(ontology, column)} GROUP BY 1) distinct_codes
        GROUP BY 2, 3, 4
    """
    arguments = {"name": ontology.name, "retired": retired}
    for count, is_empty, unknown, has_retired in ontology._rows(kinds_of_row, arguments):
        result.rows += count
        result.empty += count if is_empty else 0
        result.with_unknown += count if unknown else 0
        result.with_retired += count if has_retired and not unknown else 0
        result.unknown.update(dict.fromkeys(unknown, count))
    return result
