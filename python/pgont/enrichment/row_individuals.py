"""The mappings for accepted matches of cell values with individuals.

The object properties that a column is matched with lead to the individual in place of the text.
With none, if the column names its rows as `country.name` does, the row *is* the individual.
"""

from collections.abc import Iterator, Sequence

from pgont.enrichment.bootstrap.identity import select
from pgont.enrichment.bootstrap.terms import SchemaTerm
from pgont.enrichment.matcher.lexicon import LABELS
from pgont.enrichment.matcher.outline import local_name
from pgont.enrichment.matcher.words import words
from pgont.enrichment.proposal import BROAD, DATA_PROPERTY, EXACT, OBJECT_PROPERTY, VALUE
from pgont.enrichment.stored import Match
from pgont.model.vocabulary import OWL
from pgont.relational.quoting import identifier

#: Tells individuals from classes in `ont._typed_value`.
_MARK = "="
IS_INDIVIDUAL = f"pg_catalog.starts_with(v.class, '{_MARK}')"
#: A property that is called nothing but these gives a thing's name, and no other thing.
_NAMING_WORDS = LABELS | {"identifier"}


def listed(matches: Sequence[Match]) -> list[tuple[str, str]]:
    """Return a column's rows for `ont._typed_value`."""
    return sorted({(each.value, _MARK + each.object) for each in matches if _is_naming(each)})


def pointers(matches: Sequence[Match], schema: Sequence[SchemaTerm]) -> list[Match]:
    """Return the matches of columns with properties that are to lead to individuals."""
    naming = {each.subject for each in matches if _is_naming(each)}
    columns = {t.iri for t in schema if t.iri in naming and t.column_now}
    return [
        each
        for each in matches
        if each.subject in columns
        and each.kind == DATA_PROPERTY
        and each.is_accepted
        and each.predicate in (EXACT, BROAD)
        and each.object_kind == OBJECT_PROPERTY
        and not gives_names(each.object)
    ]


def gives_names(role: str) -> bool:
    """Whether a property is called nothing but "name" or the like."""
    return _NAMING_WORDS.issuperset(words(local_name(role)))


def mappings(term: SchemaTerm, matches: Sequence[Match]) -> Iterator[tuple[str, str]]:
    """Yield the sources and targets for one column, given its matches."""
    if not any(map(_is_naming, matches)):
        return
    outputs, row = term.row()
    column = f"t.{identifier(term.column_now or '')}"
    values = f"ont._value_classes({term.id}) v"
    is_named = f"v.value OPERATOR(pg_catalog.=) {column}::pg_catalog.text AND {IS_INDIVIDUAL}"
    joined = f"{term.table_sql} t JOIN {values} ON {is_named}"
    named = select({**outputs, "thing": "pg_catalog.substr(v.class, 2)"}, joined)
    roles = sorted({each.object for each in pointers(matches, [term])})
    if not roles and names_rows(term):
        # A title that several rows share is no name, and would make them one individual.
        shared = f"{joined} GROUP BY v.class HAVING pg_catalog.count(*) OPERATOR(pg_catalog.>) 1"
        source = f"{named} WHERE NOT EXISTS (SELECT FROM {shared})"
        yield source, f"<{OWL}sameAs>({row}, term({{thing}}))"
    others = f"{term.table_sql} t WHERE NOT EXISTS (SELECT FROM {values} WHERE {is_named})"
    for role in roles:
        yield named, f"<{role}>({row}, term({{thing}}))"
        yield select({**outputs, "value": column}, others), f"<{role}>({row}, {{value}})"


def _is_naming(match: Match) -> bool:
    is_equal = match.is_accepted and match.predicate == EXACT
    return is_equal and match.kind == VALUE and match.names_individual


def names_rows(term: SchemaTerm) -> bool:
    """Whether the column is called nothing but "name" or the like, or its table's name."""
    column = term.columns[0]
    table = term.name.rpartition(f"_{column}")[0]
    return bool(said := words(column)) and LABELS.union(words(table)).issuperset(said)
