"""Classifying documents into a new edition, and deleting an old one."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain

from pgont.formats.names import Shortener
from pgont.formats.rendering import spell
from pgont.model import skos
from pgont.model.axioms import Axiom
from pgont.model.document import ENTITY_KINDS, RUNS, Document
from pgont.model.graph import REPLACED_BY
from pgont.model.progress import stage
from pgont.model.releases import Release, Rows
from pgont.model.vocabulary import STRING
from pgont.reasoner import normalise
from pgont.reasoner.classification import classify, is_consistent
from pgont.reasoner.program import Modularity, Program
from pgont.reasoner.taxonomy import Taxonomy
from pgont.store import catalog, frames, integrity, releases, rows, uninherited
from pgont.store.catalog import Ontology
from pgont.store.copying import NULL, text
from pgont.store.database import Database
from pgont.store.frames import Note
from pgont.store.implied import Implied
from pgont.store.nodes import Nodes
from pgont.store.row_copies import copy_rows
from pgont.store.term_rows import TermRows

_Notes = dict[str, list[Note]]

#: The tables that hold an edition, with the columns that rows are looked up by.
_TABLES = {
    "term": "edition, node, id, iri, kind",
    "node": "edition, node, kind",
    "role": "edition, label",
    "rule": "edition, head",
    "assertion": "edition, role, subject, object",
    **dict.fromkeys(("value", "data_range", "frame", "hidden"), "edition, node"),
    **dict.fromkeys(("rf2_concept", "rf2_relationship", "rf2_description"), "edition, node"),
    "rf2_member": "edition, refset",
    **dict.fromkeys(("annotation_property", "ignored", "contested"), "edition"),
}
#: From this many nodes on, the planner needs to know of an edition at once. It takes an unknown
#: one for a single row, and may then read all of it for each lookup.
_WORTH_ANALYSING = 1_000


@dataclass
class Edition:
    """The number of an edition, and what `ont._ontology` says of it."""

    number: int
    terms: int = 0
    relationships: int = 0
    ignored: int = 0
    consistent: bool = True
    complete: bool = True
    modularity: int = Modularity.NONE
    #: Where it breaks the integrity conditions of SKOS.
    violations: list[str] = field(default_factory=list)


def write(
    db: Database, parts: Mapping[str, Document], prefixes: Mapping[str, str], *, is_dl: bool
) -> Edition:
    """Classify and store documents, given by origin. They are emptied, to save memory."""
    writer = _Writer(db, prefixes, is_dl)
    release = parts[frames.OWN].release
    if release and any(part.axioms for origin, part in parts.items() if origin != frames.OWN):
        release.relationships = Rows()  # which know nothing of those axioms
    writer.state(parts)
    writer.infer(release)
    if release:
        with stage("storing the release"):
            releases.write(db, writer.edition.number, writer.program, release)
    with stage("indexing"):
        note_growth(db, 0, len(writer.program.kinds))
        writer.program.clear()
        db.execute("SELECT ont._index_edition($1::int4)", writer.edition.number)
    return writer.edition


def note_growth(db: Database, before: int, after: int) -> None:
    """Tell the planner of an edition's nodes each time that their number has doubled."""
    if (after // _WORTH_ANALYSING).bit_length() > (before // _WORTH_ANALYSING).bit_length():
        _analyse(db)


def _analyse(db: Database) -> None:
    """A table that another load has locked is passed over."""
    level = db.value("SELECT current_setting('client_min_messages')")
    db.execute("SET LOCAL client_min_messages = error")
    tables = ", ".join(f"ont._{table} ({columns})" for table, columns in _TABLES.items())
    db.execute(f"ANALYZE (SKIP_LOCKED) {tables}")
    db.execute("SELECT set_config('client_min_messages', $1, true)", level)


def _is_shared(db: Database, ontology: Ontology) -> bool:
    """Of two that leave an edition at once, the second has to see that the first has."""
    lock = "SELECT pg_advisory_xact_lock('ont._ontology'::regclass::oid::int4, $1::int4)"
    db.execute(lock, ontology.edition)
    sql = "SELECT true FROM ont._ontology WHERE edition = $1::int4 AND id <> $2::int4"
    return bool(db.value(sql, ontology.edition, ontology.id))


def unshare(db: Database, ontology: Ontology) -> Ontology:
    """Give a locked ontology a copy of its edition, if a snapshot has that too."""
    if not _is_shared(db, ontology):
        return ontology
    number = db.value("SELECT nextval('ont._edition_id')")
    with stage("copying what a snapshot keeps"):
        for table in (*_TABLES, "directory", "page"):
            copy_rows(db, f"ont._{table}", "edition", ontology.edition, {"edition": str(number)})
    sql = "UPDATE ont._ontology SET edition = $2::int4 WHERE id = $1::int4 RETURNING terms"
    note_growth(db, 0, db.value(sql, ontology.id, number))
    return catalog.by_id(db, ontology.id)


def leave(db: Database, ontology: Ontology) -> None:
    """Delete an ontology's edition, unless a snapshot has it too. Its readers keep the rows."""
    if not _is_shared(db, ontology):
        delete(db, ontology.edition)


def delete(db: Database, edition: int) -> None:
    """Delete the rows of an edition that no ontology needs."""
    db.execute("SELECT ont._drop_index($1::int4)", edition)
    for table in _TABLES:
        db.execute(f"DELETE FROM ont._{table} WHERE edition = $1::int4", edition)


def _joined(first: _Notes, second: _Notes) -> _Notes:
    """Return the notes of both, without a copy if only the first has any."""
    both = {iri: first[iri] + second[iri] for iri in first.keys() & second.keys()}
    return {**first, **second, **both} if second else first


class _Writer:
    def __init__(self, db: Database, prefixes: Mapping[str, str], is_dl: bool) -> None:
        self.db = db
        self.edition = Edition(db.value("SELECT nextval('ont._edition_id')"))
        self.program = Program()
        self._prefixes = prefixes
        self._shortener = Shortener(prefixes)
        self._successors: dict[int, list[int]] = {}
        self._uninherited: dict[int, tuple[int, ...]] = {}
        self._newcomers: set[str] = set()
        self._has_shortcuts = False
        self._unused: list[tuple[Axiom, str]] = []
        #: All axioms, if Konclude may need them.
        self._for_dl: list[Axiom] | None = [] if is_dl else None

    def _keep(self, axioms: list[Axiom]) -> None:
        if self._for_dl is not None:
            self._for_dl += axioms

    def state(self, parts: Mapping[str, Document]) -> None:
        """Normalise the documents, and store their statements and their terms."""
        db, program, number = self.db, self.program, self.edition.number
        terms = TermRows(db, number, program, self._prefixes)
        of_properties = self._store_volumes(parts, terms)
        with stage("normalising the axioms"):
            parts = {**parts, frames.IMPLIED: self._normalise(parts.values())}
            has_concepts = not program.classes.keys().isdisjoint(skos.TERMS)
            self.edition.violations = integrity.violations(
                parts.values(), self._shortener, has_concepts=has_concepts
            )
        with stage("storing the axioms"):
            ignored = []
            grouped = {origin: self._take_notes(document) for origin, document in parts.items()}
            notes = reduce(_joined, (*grouped.values(), of_properties))
            for origin, document in parts.items():
                self._store_frames(origin, document, grouped.pop(origin))
                ignored += [(origin, *statement) for statement in document.ignored]
            self.edition.complete = not ignored
            self._list_ignored(ignored)
        with stage("storing the terms"):
            self._successors = terms.write_rest(notes, self._newcomers)
            self.edition.terms = sum(map(len, program.terms)) - 2

    def _list_ignored(self, statements: Iterable[tuple[str, str, str]]) -> None:
        """Write rows of `ont._ignored`, each given as an origin, a statement and a reason."""
        number, distinct = self.edition.number, dict.fromkeys(statements)
        self.edition.ignored += sum(why != RUNS for _, _, why in distinct)
        lines = (f"{number}\t{origin}\t{text(said)}\t{text(why)}" for origin, said, why in distinct)
        self.db.copy("ont._ignored", lines)

    def _store_frames(self, origin: str, document: Document, notes: _Notes) -> None:
        number = self.edition.number
        self.db.copy("ont._frame", frames.lines(number, origin, self.program, document, notes))
        frames.list_properties(self.db, number, notes.values())
        document.axioms, document.declared = [], {}

    def _store_volumes(self, parts: Mapping[str, Document], terms: TermRows) -> _Notes:
        """Store all but the properties' rows of `ont._term`, and return their notes."""
        left: _Notes = {}
        if volumes := parts[frames.OWN].volumes:
            said = (each.annotations for each in parts.values())
            others = frames.notes_by_subject(chain.from_iterable(said))
            for volume in volumes:
                self._declare(volume)
                normalise.Normaliser(self.program).add(volume.axioms)
                self._keep(volume.axioms)
                own, classes = self._take_notes(volume), volume.declared["Class"]
                self._store_frames(frames.OWN, volume, own)
                left |= {iri: own[iri] for iri in own.keys() - classes.keys()}
                also = {iri: others[iri] for iri in others.keys() & classes.keys()}
                terms.write_early(classes, _joined(own, also))
        return left

    def _declare(self, document: Document) -> None:
        document.axioms = list(dict.fromkeys(document.axioms))
        for kind in ENTITY_KINDS:
            normalise.declare_all(self.program, kind, document.declared[kind])

    def _take_notes(self, document: Document) -> _Notes:
        notes = frames.notes_by_subject(document.annotations)
        document.annotations = []
        uninherited.gather(self.program, notes, self._uninherited)
        return notes

    def _normalise(self, documents: Collection[Document]) -> Document:
        """Write the documents and what they imply into the program, and return the latter."""
        for document in documents:
            self._declare(document)
        implied = Implied(documents, list(chain.from_iterable(each.axioms for each in documents)))
        hierarchy = implied.for_reasoning()
        normalise.normalise(self.program, hierarchy.axioms)
        self._keep(hierarchy.axioms)
        hierarchy.add_leaps(self.program)
        self._has_shortcuts = hierarchy.has_shortcuts
        self._unused = [
            (frames.assertion(iri, (key, value, tag or STRING)), why)
            for (iri, key, value, tag), why in implied.unused
        ]
        kinds = self.program.terms
        self._newcomers = {i for i in implied.newcomers if sum(i in each for each in kinds) == 1}
        return implied.document

    def infer(self, release: Release | None) -> None:
        """Classify, and store the graph and the rules."""
        db, program, edition = self.db, self.program, self.edition
        number = edition.number
        saturation = classify(program)
        if release and (missing := releases.unentailed(release, program, saturation.parents)):
            del saturation
            releases.state(db, number, missing)
            normalise.normalise(program, missing)
            self._keep(missing)
            saturation = classify(program)
        is_covered, needs_dl = not program.ignored, False
        if self._for_dl and program.ignored and is_consistent(saturation):
            from pgont.store import dl

            needs_dl = True
            has_more, is_covered = dl.extend(db, saturation, self._for_dl)
            if has_more:
                del saturation
                saturation = classify(program)
        edition.consistent = is_consistent(saturation)
        edition.complete &= edition.consistent and is_covered
        unused = chain(program.ignored, self._unused)
        self._list_ignored((NULL, spell(axiom, self._shortener), why) for axiom, why in unused)
        is_modular = edition.consistent and not self._has_shortcuts and not needs_dl
        edition.modularity = program.modularity() if is_modular else Modularity.NONE
        with stage("finding the direct edges"):
            nodes = self._nodes(Taxonomy(saturation))
            del saturation
        edition.relationships = nodes.relationships
        with stage("storing the graph"):
            nodes.store(db, number)
            db.copy("ont._role", rows.roles(number, program, nodes.to_classes, nodes.to_things))
            db.copy("ont._rule", rows.rules(number, program.rules, self._shortener))
            db.copy("ont._hidden", rows.hidden(number, program, program.hidden.values()))
            db.copy("ont._value", rows.values(number, program))
            db.copy("ont._data_range", rows.data_ranges(number, program))

    def _nodes(self, taxonomy: Taxonomy) -> Nodes:
        nodes = Nodes(self.program)
        for node in range(len(self.program.kinds)):
            edges = taxonomy.edges(node)
            for successor in self._successors.get(node, ()):
                edges += (REPLACED_BY, successor)
            edges += self._uninherited.pop(node, ())
            nodes.add(node, edges)
        return nodes
