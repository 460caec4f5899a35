"""An ontology's hierarchy, and how the rows of coded columns fall under it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pgont.client._ontology import Ontology
from pgont.client._statements import Statement, fetch, quoted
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


@dataclass
class Usage:
    """One column's rows. A row counts once under a term, however many paths lead there."""

    column: Column
    rows: int
    # Rows by what they hold. One with several codes counts under its worst.
    empty: int
    with_unknown: int
    with_retired: int
    own: Counter[str]
    under: Counter[str]
    unknown: Counter[str]
    retired: Counter[str]


def usage(ontology: Ontology, column: Column) -> Usage:
    db = ontology.connection
    value = ("{}::text[]" if column.is_array else "ARRAY[{}::text]").format(quoted(column.name))
    grouped = f"SELECT {value}, count(*) FROM {quoted(column.schema, column.table)} GROUP BY 1"
    groups = [(set(_flat(codes or [])), n) for codes, n in fetch(db, Statement(grouped, []))]
    ancestry = """
        SELECT code, array_agg(term2), array_agg(term2) FILTER (WHERE distance = 0)
        FROM unnest(%s::text[]) code, {0}.ont_expand(code, 'is_a', NULL, %s) GROUP BY code
    """
    retired = "SELECT term FROM ont.terms WHERE ontology = %s AND obsolete"
    with db.transaction(force_rollback=True):
        # Each code that names no term would draw a warning.
        db.execute("SET LOCAL client_min_messages = error")
        codes = list({code for each, _ in groups for code in each})
        found = ontology._rows(ancestry, [codes, ontology.name])
    above = {code: terms for code, terms, _ in found}
    named = {code: terms or [] for code, _, terms in found}
    obsolete = {term for (term,) in ontology._rows(retired, [ontology.name])}
    result = Usage(column, 0, 0, 0, 0, Counter(), Counter(), Counter(), Counter())
    for each, count in groups:
        own = {term for code in each for term in named.get(code, ())}
        unknown = each.difference(above)
        result.rows += count
        result.empty += 0 if each else count
        result.with_unknown += count if unknown else 0
        result.with_retired += count if own & obsolete and not unknown else 0
        for counter, keys in (
            (result.own, own),
            (result.under, {term for code in each for term in above.get(code, ())}),
            (result.unknown, unknown),
            (result.retired, own & obsolete),
        ):
            for key in keys:
                counter[key] += count
    return result


def _flat(values: list[object]) -> Iterable[str]:
    for value in values:
        if isinstance(value, list):
            yield from _flat(value)
        elif value is not None:
            yield str(value)


def survey(ontology: Ontology, columns: Sequence[str] = ()) -> list[Usage]:
    """The usage of the named columns, or else of those that are known to hold codes."""
    chosen = [named_column(ontology, name) for name in columns] or coded_columns(ontology)
    return [usage(ontology, column) for column in chosen]
