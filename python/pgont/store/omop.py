"""An ontology from the vocabulary tables of an OMOP database.

Only the hierarchy is held whole, as numbers. The rest passes through a volume at a time.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from typing import Any

import orjson

from pgont.formats.omop.ancestors import Hierarchy
from pgont.formats.omop.statements import Statements
from pgont.model.document import VOLUME, Document
from pgont.model.errors import ArgumentError, DocumentError
from pgont.model.omop import CONCEPTS
from pgont.model.progress import stage
from pgont.store import catalog, loading, omop_tables
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.omop_tables import Part

_NULL_ID = "a row of the vocabulary tables has NULL for a concept's id"
_UNDESCRIBED = """
    SELECT count(*) AS n, min(id) AS example FROM ont._term
    WHERE edition = $1::int4 AND label IS NULL AND alternative_ids IS NULL AND starts_with(iri, $2)
"""

_Rows = Iterator[list[Any]]


def load(
    db: Database, name: str | None, schema: str | None, vocabularies: Sequence[str] | None
) -> Ontology:
    """Make the tables, as the caller may read them, the ontology's axioms."""
    catalog.require_right_to_load(db, name)
    if schema is None:
        raise ArgumentError("the schema must not be null")
    if vocabularies is not None and {type(each) for each in vocabularies} != {str}:
        raise ArgumentError(
            "the vocabularies must be a list of one or more names",
            hint="NULL stands for all vocabularies.",
        )
    query = omop_tables.query(db, schema, vocabularies)
    reserved = loading.reserve(db, name)
    rows = partial(db.stream_as, db.caller._replace(generated=True), query)
    reader = _Reader(rows())
    with stage(f'reading the vocabulary tables of "{schema}"'):
        document = reader.start()
    document.volumes = _Volumes(document, rows)
    _require_concepts(db, schema, vocabularies, reader.sizes)
    ontology = loading.replace(db, name, document, reserved)
    if (row := db.rows(_UNDESCRIBED, ontology.edition, CONCEPTS)[0])["n"]:
        count = "1 concept is" if row["n"] == 1 else f"{row['n']:,} concepts are"
        db.warning(f"{count} in other tables but without a name in concept, as {row['example']} is")
    return ontology


def _require_concepts(
    db: Database, schema: str, vocabularies: Sequence[str] | None, sizes: dict[str, int]
) -> None:
    absent = ", ".join(f'"{each}"' for each in vocabularies or () if each not in sizes)
    message = f"the table {schema}.concept has no concept" + (absent and f" of {absent}")
    hint = "A vocabulary is named by its vocabulary_id, in the same case." if absent else None
    if not sizes:
        raise DocumentError(message, hint=hint)
    if absent:
        db.warning(message, hint=hint)


class _Volumes:
    """Volumes that are read from the tables again, if a comparison has used them up."""

    def __init__(self, first: Document, rows: Callable[[], _Rows]) -> None:
        self._unread = [first.volumes]
        self._rows = rows

    def __iter__(self) -> Iterator[Document]:
        return iter(self._unread.pop() if self._unread else _Reader(self._rows()).start().volumes)


class _Reader:
    def __init__(self, rows: _Rows) -> None:
        self._parts = groupby(rows, key=lambda row: row[0])
        self._statements = Statements()
        self._hierarchy = Hierarchy()
        #: The number of concepts in each vocabulary.
        self.sizes: dict[str, int] = {}

    def start(self) -> Document:
        """Read all that comes before the concepts, which the document's volumes go on with."""
        document, hierarchy = self._statements.take(), self._hierarchy
        concepts: _Rows = iter(())
        for part, rows in self._parts:
            if part == Part.CONCEPTS:
                concepts = rows
                break
            for _, number, first, second, *_ in rows:
                if part == Part.ANCESTORS:
                    hierarchy.add(_id(number), _ids(first), _ids(second))
                elif part == Part.IS_A:
                    hierarchy.add_is_a(_id(number), _ids(first))
                elif part == Part.VOCABULARIES:
                    self.sizes[first] = int(number)
                else:
                    document.version = first
        hierarchy.finish()
        document.volumes = self._volumes(concepts)
        return document

    def _volumes(self, rows: _Rows) -> Iterator[Document]:
        done, total = 0, sum(self.sizes.values())
        with stage(lambda: f"storing the concepts: {done:,} of {max(done, total):,}"):
            for done, (code, own) in enumerate(groupby(rows, key=lambda row: row[1]), 1):
                self._describe(self._place(_id(code)), own)
                if done % VOLUME == 0:
                    yield self._statements.take()
        yield self._statements.take()
        # Only the hierarchy has these.
        codes = iter(sorted({*self._hierarchy.parents, *self._hierarchy.alone}))
        while [*map(self._place, islice(codes, VOLUME))]:
            yield self._statements.take()
        del self._hierarchy

    def _place(self, code: int) -> str:
        iri, hierarchy = f"{CONCEPTS}{code}", self._hierarchy
        self._statements.document.declared["Class"][iri] = None
        parents = [f"{CONCEPTS}{parent}" for parent in hierarchy.parents.pop(code, ())]
        alone = [f"{CONCEPTS}{ancestor}" for ancestor in hierarchy.alone.pop(code, ())]
        self._statements.place(iri, parents, alone, code in hierarchy.uncovered)
        return iri

    def _describe(self, iri: str, rows: _Rows) -> None:
        """A table without its key may have a concept twice. The lists are then in each row."""
        statements = self._statements
        for _, _, synonyms, links, name, invalid, *facts in rows:
            statements.describe(iri, name, invalid, facts)
            for synonym in sorted(orjson.loads(synonyms)) if synonyms else ():
                statements.add_synonym(iri, synonym)
            for link in orjson.loads(links) if links else ():
                target, _, relationship = (link or " ").partition(" ")
                statements.relate(iri, relationship, f"{CONCEPTS}{_id(target)}")


def _id(cell: str | None) -> int:
    if not cell:
        raise DocumentError(_NULL_ID)
    return int(cell)


def _ids(cell: str | None) -> list[int]:
    """Read the text of an array of integers."""
    if cell and "N" in cell:
        raise DocumentError(_NULL_ID)
    ids: list[int] = orjson.loads(f"[{cell[1:-1]}]") if cell else []
    return ids
