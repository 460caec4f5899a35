"""Loading the mappings of an R2RML or .obda document."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from urllib.parse import quote

from pgont.formats import standards
from pgont.formats.limits import MAX_ATOMS
from pgont.formats.mapping_documents import obda, r2rml
from pgont.formats.mapping_documents.triples_maps import MappingDocument, TermMap, TriplesMap
from pgont.formats.rules.targets import write_target
from pgont.formats.source import Source
from pgont.mapping import declaring, registry
from pgont.mapping.logical_tables import LogicalTable, LogicalTables
from pgont.mapping.names import Names, names_in
from pgont.model.errors import DocumentError, LimitError, OntError, ParseError
from pgont.model.logic import Atom, Column, Literal, Name, Template
from pgont.model.vocabulary import TYPE
from pgont.relational.quoting import identifier, literal
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError

#: How many classes or properties the values of a template may name.
MAX_NAMED = 1_000

_DOUBTS_SHOWN = 20
_TYPE = Name(TYPE, is_iri=True)
_SCHEME = "^[A-Za-z][A-Za-z0-9+.-]*:"
#: Real links have spaces and bars too, so only a value with no scheme is held to the standard.
_NO_IRI = r'^(?![A-Za-z][A-Za-z0-9+.-]*:).*[\x01-\x20<>"{}|^`\\]'


class _Draft(NamedTuple):
    name: str
    source: str
    atoms: tuple[Atom, ...]


def load(db: Database, ontology: Ontology, content: str | bytes) -> int:
    """Add a document's mappings, and return how many it has. The caller checks the rights."""
    source = Source("the document", content if isinstance(content, str) else lambda: [content])
    document = obda.read(source) if obda.is_obda(source) else r2rml.read(source)
    _warn(db, source.doubts + document.doubts + standards.in_mappings(document))
    names = Names(db, ontology)
    guesses: list[str] = []
    tables = LogicalTables(db, guesses.append, strict=document.is_r2rml)
    translator = _Translator(tables, names, document)
    drafts: list[_Draft] = []
    for triples_map in document.maps:
        with _blaming(triples_map.name):
            drafts += translator.drafts(triples_map)
        _warn(db, [f"{triples_map.name}: {guess}" for guess in guesses])
        guesses.clear()
    atoms = [atom for draft in drafts for atom in draft.atoms]
    names.fetch(name.text for name in names_in(atoms))
    declared = []
    for name, _, target in drafts:
        allow = partial(_allow_pun, db, name)
        with _blaming(name):
            declared += declaring.declare_quietly(db, ontology, names, target, allow)
    declaring.announce(db, ontology, declared)
    ids = set()
    for name, query, target in drafts:
        with _blaming(name):
            ids.add(registry.add(db, ontology, query, write_target(target), "ont_map_load", names))
    if document.has_graphs:
        db.notice("the document's named graphs are merged into the default graph")
    if translator.has_read_predicates:
        db.notice(
            "a template names classes or properties, and was read from the rows as they are now",
            hint="Load the document again when rows name new ones.",
        )
    return len(ids)


def _allow_pun(db: Database, mapping: str, clash: ParseError) -> None:
    """RDF and OWL 2 let one IRI name a class and a property, but it is often a slip."""
    db.warning(f"{mapping}: {clash.message}, so a second predicate of that name is declared")


def _warn(db: Database, doubts: list[str]) -> None:
    doubts = list(dict.fromkeys(doubts))
    for doubt in doubts[:_DOUBTS_SHOWN]:
        db.warning(doubt)
    if doubts[_DOUBTS_SHOWN:]:
        db.warning(f"the document has {len(doubts) - _DOUBTS_SHOWN:,} more doubtful places")


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (OntError, DatabaseError) as error:
        error.message = f"{name}: {error.message}"
        raise


class _Translator:
    def __init__(self, tables: LogicalTables, names: Names, document: MappingDocument) -> None:
        self._tables = tables
        self._names = names
        self._document = document
        self.has_read_predicates = False

    def drafts(self, triples_map: TriplesMap) -> Iterator[_Draft]:
        """Yield one mapping, and further ones for the triples that need a source of their own."""
        child = self._tables.get(triples_map.source, is_table=triples_map.is_table)
        table, objects = child, child
        if parent := triples_map.parent:
            table, objects = self._tables.joined(child, parent, triples_map.triples)
        groups: dict[str, list[Atom]] = {}
        for subject, predicate, target in triples_map.triples:
            computed: dict[str, str] = {}
            terms = [
                self._term(term, owner, computed)
                for term, owner in ((subject, table), (predicate, table), (target, objects))
            ]
            own = table.extended(computed)
            for condition, atom in self._atoms(own, *terms):
                groups.setdefault(own.where(condition), []).append(atom)
        for source, atoms in groups.items():
            unique = tuple(dict.fromkeys(atoms))
            for start in range(0, len(unique), MAX_ATOMS):
                yield _Draft(triples_map.name, source, unique[start : start + MAX_ATOMS])

    def _term(self, term: TermMap, table: LogicalTable, computed: dict[str, str]) -> TermMap:
        """Give columns their real names. One that has to be computed is added to `computed`."""
        if isinstance(term, Column):
            name = table.column(term.name)
            if self._document.is_r2rml and table.types[name] == "character":
                # Any cast to text would drop the padding.
                padded = (
                    f"CASE WHEN {identifier(name)} IS NOT NULL THEN concat({identifier(name)}) END"
                )
                name = _added(computed, name, padded)
            return replace(term, name=name)
        if not isinstance(term, Template):
            return term
        columns = tuple(map(table.column, term.columns))
        if term.kind == "individual" and self._document.is_r2rml:
            columns = (self._absolute(table, columns[0], computed),)
        return replace(term, columns=columns)

    def _absolute(self, table: LogicalTable, name: str, computed: dict[str, str]) -> str:
        text = f"{identifier(name)}::text"
        for (bad,) in self._tables.distinct(table, [name], f"{text} ~ {literal(_NO_IRI)}", 1):
            hint = "An rr:template makes its values safe for an IRI."
            raise DocumentError(f'"{bad}" in column "{name}" is no IRI', hint=hint)
        if not self._document.base:
            return name
        base = (
            f"CASE WHEN {text} ~ {literal(_SCHEME)} THEN '' ELSE {literal(self._document.base)} END"
        )
        return _added(computed, name, f"{base} || {text}")

    def _atoms(
        self, table: LogicalTable, subject: TermMap, predicate: TermMap, target: TermMap
    ) -> Iterator[tuple[str, Atom]]:
        """Yield a triple's atoms, each with a condition on the rows, which may be empty."""
        if isinstance(predicate, Template):
            if predicate.kind == "blank":
                raise DocumentError("a predicate must be an IRI")
            for condition, name in self._named(table, predicate):
                for inner, atom in self._atoms(table, subject, name, target):
                    yield " AND ".join(filter(None, (condition, inner))), atom
            return
        assert isinstance(predicate, Name)
        if predicate != _TYPE:
            yield "", Atom(predicate, (subject, target))
        elif isinstance(target, Name):
            yield "", Atom(target, (subject,))
        elif isinstance(target, Column | Literal) or target.kind in ("blank", "text"):
            raise DocumentError("the object of rdf:type must be an IRI")
        else:
            yield "", Atom(target, (subject,))
            for condition, name in self._named(table, target, classes=True):
                yield condition, Atom(name, (subject,))

    def _named(
        self, table: LogicalTable, template: Template, *, classes: bool = False
    ) -> Iterator[tuple[str, Name]]:
        """Yield the IRIs that a template gives now, each with its rows.

        The ontology's own classes are left out, since a mapping can look those up for itself.
        """
        count = 0
        for row in self._tables.distinct(table, template.columns):
            safe = [*(map(_iri_safe, row) if template.kind == "iri" else row), ""]
            name = Name("".join(map(str.__add__, template.parts, safe)), is_iri=True)
            if classes and any(found.node is not None for found in self._names.find(name, 1)):
                continue
            if (count := count + 1) > MAX_NAMED:
                raise LimitError(
                    f"a template names more than {MAX_NAMED:,} new classes or properties"
                )
            self.has_read_predicates = True
            pairs = zip(template.columns, row, strict=True)
            yield " AND ".join(f"{identifier(c)}::text = {literal(v)}" for c, v in pairs), name


def _added(computed: dict[str, str], column: str, sql: str) -> str:
    name = next((name for name, own in computed.items() if own == sql), None)
    name = name or f"{column[:12]} #{len(computed) + 1}"
    computed[name] = sql
    return name


def _iri_safe(text: str) -> str:
    return re.sub(r"[\x00-\x7f]+", lambda run: quote(run[0], safe=""), text)
