"""What the matcher is told of the tables behind an ontology. Values are read as the caller."""

from collections.abc import Sequence
from dataclasses import replace

from pgont.enrichment import cells
from pgont.enrichment.bootstrap.terms import SchemaTerm
from pgont.enrichment.matcher.outline import Outline
from pgont.enrichment.matcher.schema import contents
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.values import ValueMatcher
from pgont.enrichment.proposal import CLASS
from pgont.store.database import Database, DatabaseError

#: A column is only read in full if this many of its rows look promising.
_SAMPLE_ROWS = 2_000
#: Errors of the server or the transaction, which say nothing of the column that was being read.
_OF_THE_SERVER = ("25", "40", "53", "55P03", "57", "58", "XX")


def elements(schema: Sequence[SchemaTerm], source: Outline) -> list[Element]:
    """Describe the tables and columns that still have their terms."""
    present = [term for term in schema if term.iri in source.kinds and not term.is_own_row]
    tables = {term.iri for term in present if source.kinds[term.iri] == CLASS}
    columns = [term for term in schema if term.identity]
    associations = {term.relation for term in columns} - {
        term.relation for term in columns if term.is_key or term.columns[0] not in term.key
    }
    found = []
    for term in present:
        if term.iri in tables:
            found.append(Element(term.iri, term.name, is_key=term.relation in associations))
            continue
        table, referenced = (
            next(filter(tables.__contains__, ends.get(term.iri, ())), None)
            for ends in (source.domains, source.ranges)
        )
        if table is not None:
            name = "_".join(term.columns) or term.name
            is_link = not term.columns
            found.append(
                Element(term.iri, name, table, referenced, is_link, term.is_key, term.type)
            )
    return found


class Reader:
    """Counts columns' values. One view that fails must not keep all tables from being matched."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._failed: set[int] = set()

    def counts(self, term: SchemaTerm, rows: int | None = None) -> dict[str, int]:
        """Return the values of a column of names or codes, or none if they cannot be read."""
        if term.relation in self._failed or not cells.may_name_classes(self._db, term):
            return {}
        try:
            return cells.counts(self._db, term, rows)
        except DatabaseError as error:
            if error.sqlstate.startswith(_OF_THE_SERVER):
                raise
            # A faulty value spoils one column. A foreign server may take long to fail each time.
            if not error.sqlstate.startswith("22"):
                self._failed.add(term.relation)
            self._db.warning(f'the values of "{term.name}" could not be read: {error.message}')
            return {}


def sampled(
    reader: Reader, term: SchemaTerm, column: Element, values: ValueMatcher
) -> tuple[Element, bool]:
    """Add what a column's first rows hold, and tell whether they name external terms."""
    if not (counts := reader.counts(term, _SAMPLE_ROWS)):
        return column, False
    named = values.named(column.name, counts)
    kinds = contents.of_values(term.type, counts)
    return replace(column, contents=kinds, members_of=values.classes_of(named)), bool(named)
