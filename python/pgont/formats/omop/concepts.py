"""Reading the OMOP vocabulary tables from files."""

from array import array
from collections import defaultdict
from itertools import compress

from pgont.formats.omop import layout
from pgont.formats.omop.ancestors import Hierarchy
from pgont.formats.omop.layout import Download, Keywords
from pgont.formats.omop.statements import IS_A, MAPS_TO, REPLACED_BY, SUBSUMES, Statements
from pgont.formats.source import Source
from pgont.formats.tables import Table
from pgont.formats.tables.columns import is_empty, shown
from pgont.formats.tables.header import fold
from pgont.model.document import Document
from pgont.model.errors import DocumentError
from pgont.model.omop import CONCEPTS

_WELL_KNOWN = {fold(name): name for name in (IS_A, SUBSUMES, REPLACED_BY, MAPS_TO)}
#: The data model declares its ids as `integer`.
_MAX_ID = 2**31 - 1


def read(sources: list[Source]) -> Document:
    """Read the tables of one download."""
    document = _Reader(Download(sources)).read()
    if not document.declared["Class"]:
        raise DocumentError(
            f"{sources[0].name} holds no OMOP concepts",
            hint="Load the folder or zip with CONCEPT, CONCEPT_RELATIONSHIP and CONCEPT_ANCESTOR.",
        )
    return document


class _Reader:
    def __init__(self, download: Download) -> None:
        self._download = download
        self._statements = Statements()
        self._document = self._statements.document
        self._iris: dict[int, str] = {}
        self._is_a: defaultdict[int, list[int]] = defaultdict(list)

    def read(self) -> Document:
        iris, document = self._iris, self._document
        self._read_concepts()
        self._read_relationships()
        hierarchy = self._read_ancestors()
        while self._is_a:
            hierarchy.add_is_a(*self._is_a.popitem())
        hierarchy.finish()
        self._read_synonyms()
        for table in self._download.vocabularies:
            for _, vocabulary, version in table.rows(*layout.VOCABULARY):
                if vocabulary == "None":
                    document.version = version or None
        document.declared["Class"] = dict.fromkeys(iris.values())
        for code, iri in iris.items():
            edges = hierarchy.parents.pop(code, ()), hierarchy.alone.pop(code, ())
            parents, alone = (map(iris.__getitem__, each) for each in edges)
            self._statements.place(iri, parents, alone, code in hierarchy.uncovered)
        return document

    def _add(self, code: int, table: Table, line: int) -> str:
        if code > _MAX_ID:
            table.source.doubt(line, f"the id {code} is past OMOP's range of integers", "range")
        iri = self._iris[code] = f"{CONCEPTS}{code}"
        return iri

    def _add_undescribed(self, code: int, table: Table, line: int) -> str:
        if self._download.concepts:
            table.source.doubt(line, f"concept {code} is not in CONCEPT, so has no name", "absent")
        return self._add(code, table, line)

    def _read_concepts(self) -> None:
        lists = [self._download.keywords(column) for column in layout.DESCRIBING[:3]]
        repeated: set[int] = set()
        for table in self._download.concepts:
            for line, text, name, invalid, *facts in table.rows(
                *layout.CONCEPT, checked=layout.DATES
            ):
                if iri := self._iris.get(code := int(text)):
                    repeated.add(code)
                else:
                    iri = self._add(code, table, line)
                for seen, fact in zip(lists, facts, strict=False):
                    if fact not in seen:
                        seen.add_new(fact, table, line)
                self._statements.describe(iri, name, invalid, facts)
        if repeated:
            self._compare(repeated)
            self._say_once({self._iris[code] for code in repeated})

    def _say_once(self, iris: set[str]) -> None:
        notes = self._document.annotations
        theirs = dict.fromkeys(note for note in notes if note[0] in iris)
        notes[:] = [*(note for note in notes if note[0] not in iris), *theirs]

    def _compare(self, repeated: set[int]) -> None:
        """Doubt the rows of one concept that differ. CONCEPT_CPT4 repeats some, with no name."""
        firsts: dict[tuple[int, str], tuple[str, Table, int]] = {}
        for table in self._download.concepts:
            for line, text, *cells in table.rows(*layout.CONCEPT):
                if (code := int(text)) not in repeated:
                    continue
                for column, cell in zip(layout.CONCEPT[1:], cells, strict=True):
                    if cell or (column in layout.STATES and table.has(column.name)):
                        first, other, at = firsts.setdefault(
                            (code, column.name), (cell, table, line)
                        )
                        if cell != first:
                            cause = f"concept {code} has another {column.name} at"
                            cause += f" {other.source.place(at)}; both rows are read"
                            table.source.doubt(line, cause, "repeated")

    def _read_synonyms(self) -> None:
        for table in self._download.synonyms:
            for line, code, name in table.rows(*layout.SYNONYM, checked=layout.LANGUAGE):
                if not (iri := self._iris.get(int(code))):
                    cause = f"concept {code} is not in CONCEPT, so its synonym is left out"
                    table.source.doubt(line, cause, "absent")
                elif name:
                    self._statements.add_synonym(iri, name)

    def _read_relationships(self) -> None:
        iris = self._iris
        seen = self._download.keywords(layout.RELATIONSHIP_ID)
        names: dict[str, str] = {}
        withdrawn: set[tuple[str, ...]] = set()
        for table in self._download.relationships:
            for line, first, second, written, invalid in table.rows(
                *layout.RELATIONSHIP, checked=layout.DATES
            ):
                if invalid:
                    withdrawn.add((first, second, written, ""))
                    continue
                one, other = int(first), int(second)
                subject = iris.get(one) or self._add_undescribed(one, table, line)
                target = iris.get(other) or self._add_undescribed(other, table, line)
                if not (name := names.get(written)):
                    name = names[written] = _relationship(written, seen, table, line)
                if name == IS_A:
                    self._is_a[one].append(other)
                elif name == SUBSUMES:
                    self._is_a[other].append(one)
                else:
                    self._statements.relate(subject, name, target)
        if withdrawn:
            self._doubt_valid(withdrawn)

    def _doubt_valid(self, withdrawn: set[tuple[str, ...]]) -> None:
        for table in self._download.relationships:
            for lines, *columns in table.batches(*layout.RELATIONSHIP):
                found = map(withdrawn.__contains__, zip(*columns, strict=True))
                for line in compress(lines, found):
                    table.source.doubt(line, "this row is read, though another calls it invalid")

    def _read_ancestors(self) -> Hierarchy:
        iris = self._iris
        ancestors: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))
        parents: defaultdict[int, list[int]] = defaultdict(list)
        for table in self._download.ancestors:
            for line, upper, lower, levels in table.rows(
                *layout.ANCESTOR, checked=layout.MAX_LEVELS
            ):
                descendant, ancestor = int(lower), int(upper)
                for code in (descendant, ancestor):
                    if code not in iris:
                        self._add_undescribed(code, table, line)
                ancestors[descendant].append(ancestor)
                if levels in ("0", "1"):
                    parents[descendant].append(ancestor)
        hierarchy = Hierarchy()
        while ancestors:
            code, above = ancestors.popitem()
            hierarchy.add(code, above, parents.pop(code, ()))
        return hierarchy


def _relationship(written: str, seen: Keywords, table: Table, line: int) -> str:
    """Return the name of a relationship that is met for the first time."""
    if name := _WELL_KNOWN.get(fold(written)):
        return name
    if seen.listed and written not in seen.listed:
        cause = f"the relationship_id {shown(written)} is not in RELATIONSHIP"
        table.source.doubt(line, cause, "unlisted")
    elif is_empty(written):
        table.source.doubt(line, f"{shown(written)} is read as the name of a relationship", "empty")
    seen.add_new(written, table, line)
    return written
