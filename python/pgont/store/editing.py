"""Adding and removing statements. Afterwards, call `pgont.server.changes.changed`.

An edit is made in place, unless it raises `NotLocalError`. These classify everything again:

- axioms about properties, imports, new prefixes, data values, `allValuesFrom`, cardinalities,
  complements and choices;
- an edit that affects more than a tenth of a large ontology with properties or definitions, an
  unsatisfiable class, or a shared id;
- one that affects individuals, where there are functional properties, keys, `sameAs`, `hasValue`
  or data ranges;
- one that affects a restriction, where property chains depend on each other in a circle;
- any edit to an ontology that is inconsistent, puts a class under a single individual, counts a
  transitive property, or states `skos:broaderTransitive` or `narrowerTransitive` links;
- in SKOS, the first use of a property, an SKOS-XL label, a collection's members, a broad or narrow
  match, and removing a link other than `broader`, `narrower` or `related`.
"""

from collections.abc import Iterable
from typing import Any

from pgont.formats.rendering import render
from pgont.model.axioms import Axiom
from pgont.model.collector import without_collector
from pgont.model.document import RUNS, Document
from pgont.model.vocabulary import STANDARD_PREFIXES
from pgont.reasoner.program import Modularity
from pgont.store import (
    catalog,
    editions,
    frames,
    imports,
    integrity,
    journal,
    loading,
    patch_writing,
    releases,
    stated,
)
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.deltas import NotLocalError
from pgont.store.frames import IMPLIED, LETTERS, OWN, SUPPLIED, Frame, Note
from pgont.store.implied_edits import ImpliedEdit
from pgont.store.links import Links
from pgont.store.patching import Patch
from pgont.store.thesaurus import upwards

#: The constructs whose operands may come in any order.
_UNORDERED = ("Equivalent", "Same", "Different", "InverseObjectP", "DisjointCl", "DisjointObj")
_UNORDERED_ENDS = ("IntersectionOf", "UnionOf", "OneOf", "DisjointDataProperties")
#: Past this many statements, or a fiftieth of the terms, a new edition is quicker.
_ALWAYS_SMALL = 500
_ABSENT_SHOWN = 10


def add(db: Database, name: str | None, document: Document) -> Ontology:
    """Add a document's statements to those of an ontology that the caller owns."""
    imports.serialise(db, name, will_import=bool(document.imports))
    edit = _Edit(db, catalog.get_for_change(db, name))
    loading.warn_of_doubts(db, document.doubts)
    edit.add(document)
    return edit.apply()


def remove(db: Database, name: str | None, document: Document) -> Ontology:
    """Take them away again. One that the ontology itself does not state gets a WARNING."""
    imports.serialise(db, name)
    edit = _Edit(db, catalog.get_for_change(db, name))
    loading.warn_of_doubts(db, document.doubts)
    links = Links(edit.frame)
    links.respell(document)
    edit.remove(document)
    links.warn_of_inverses(db, edit.ontology)
    return edit.apply()


def amend(db: Database, ontology: Ontology, added: Document, removed: Document) -> Ontology:
    """Do both as one edit, in an ontology that is locked for change. The two have nothing alike."""
    terms = db.value("SELECT terms FROM ont._ontology WHERE id = $1::int4", ontology.id)
    if not _is_small(max(len(d.axioms) + len(d.annotations) for d in (added, removed)), terms):
        _forget_digest(db, ontology)
        return loading.rebuild(db, ontology, _amended(stated.own(db, ontology), added, removed))
    edit = _Edit(db, ontology)
    edit.remove(removed)
    edit.add(added)
    return edit.apply()


def _amended(own: Document, added: Document, removed: Document) -> Document:
    """For a large edit this is far quicker than going from frame to frame."""
    axioms, annotations = set(removed.axioms), set(removed.annotations)
    own.axioms = [each for each in own.axioms if each not in axioms] + added.axioms
    own.annotations = [each for each in own.annotations if each not in annotations]
    own.annotations += added.annotations
    for kind, iris in own.declared.items():
        kept = {iri: None for iri in iris if iri not in removed.declared[kind]}
        own.declared[kind] = kept | added.declared[kind]
    return own


def _is_small(size: int, terms: int) -> bool:
    return size <= max(_ALWAYS_SMALL, terms // 50)


def _forget_digest(db: Database, ontology: Ontology) -> None:
    sql = "UPDATE ont._ontology SET digest = NULL WHERE id = $1::int4 AND digest IS NOT NULL"
    db.execute(sql, ontology.id)


def amend_supplied(
    db: Database, ontology: Ontology, added: list[Axiom], removed: list[Axiom]
) -> Ontology:
    """Edit the axioms that `loading.supply` set, in an ontology that is locked for change."""
    for axioms, change in ((removed, _Edit.remove), (added, _Edit.add)):
        edit = _Edit(db, ontology, SUPPLIED)
        change(edit, Document(axioms=axioms))
        ontology = edit.apply()
    return ontology


def canonical(construct: Any) -> Any:
    """Return one spelling for all orders of an axiom's operands."""
    if not isinstance(construct, tuple) or not construct or construct[0] == "Literal":
        return construct
    name, *parts = construct
    parts = list(map(canonical, parts))
    if isinstance(name, str) and (name.startswith(_UNORDERED) or name.endswith(_UNORDERED_ENDS)):
        parts = sorted(set(parts), key=repr)
    return (name, *parts)


class _Edit:
    def __init__(self, db: Database, ontology: Ontology, origin: str = OWN) -> None:
        self._origin = origin
        self._db = db
        self.ontology = ontology
        self._read: dict[str, Frame] = {}
        self._edited: dict[str, Frame] = {}
        self._added: list[Axiom] = []
        self._removed: list[Axiom] = []
        #: For each IRI, the annotations that are added and those that are removed.
        self._notes: dict[str, tuple[list[Note], list[Note]]] = {}
        #: The header and the statements that are no axioms, if the edit changes them.
        self._rest: Document | None = None

    def frame(self, iri: str) -> Frame:
        """Return what is said of an IRI, as far as the edit has got."""
        if iri not in self._read:
            found = frames.fetch(self._db, self.ontology.edition, iri)
            self._read[iri] = found.get(self._origin) or Frame(iri, "", [], [])
        return self._read[iri]

    def _edit(self, iri: str) -> Frame:
        return self._edited.setdefault(iri, self.frame(iri))

    def add(self, document: Document) -> None:
        for iri, axioms in frames.axioms_by_subject(document.axioms).items():
            known = set(map(canonical, self.frame(iri).axioms))
            for axiom in axioms:
                if (form := canonical(axiom)) not in known:
                    known.add(form)
                    self._edit(iri).axioms.append(axiom)
                    self._added.append(axiom)
        for iri, notes in frames.notes_by_subject(document.annotations).items():
            present = set(self.frame(iri).notes)
            if new := [note for note in notes if note not in present]:
                self._edit(iri).notes += new
                self._notes[iri] = new, self._notes.get(iri, ([], []))[1]
        for kind, iris in document.declared.items():
            for iri in iris:
                if LETTERS[kind] not in self.frame(iri).declared:
                    self._edit(iri).declared += LETTERS[kind]
        prefixes = STANDARD_PREFIXES | self.ontology.prefixes
        if document.imports or document.ignored or document.prefixes.keys() - prefixes.keys():
            rest = self._rest = stated.header(self._db, self.ontology, OWN)
            rest.prefixes = document.prefixes | rest.prefixes
            rest.ignored += document.ignored
            self._link(rest.imports + document.imports if document.imports else None)

    def remove(self, document: Document) -> None:
        absent: list[Axiom] = []
        for iri, axioms in frames.axioms_by_subject(document.axioms).items():
            unwanted = {canonical(axiom): axiom for axiom in axioms}
            forms = {axiom: canonical(axiom) for axiom in self.frame(iri).axioms}
            absent += [unwanted[form] for form in unwanted.keys() - forms.values()]
            if found := [axiom for axiom, form in forms.items() if form in unwanted]:
                self._edit(iri).axioms = [a for a, form in forms.items() if form not in unwanted]
                self._removed += found
        for iri, notes in frames.notes_by_subject(document.annotations).items():
            present, leaving = set(self.frame(iri).notes), set(notes)
            absent += [frames.assertion(iri, note) for note in notes if note not in present]
            if gone := [note for note in notes if note in present]:
                self._notes[iri] = [], gone
                self._edit(iri).notes = [
                    note for note in self.frame(iri).notes if note not in leaving
                ]
        # A SWRL rule declares what it names, which other rules may name too.
        has_rule = any(reason == RUNS for _, reason in document.ignored)
        for kind, iris in () if has_rule else document.declared.items():
            for iri in iris:
                # Some syntaxes declare whatever they mention, so a term that has a name stays.
                if LETTERS[kind] in self.frame(iri).declared and not self.frame(iri).notes:
                    frame = self._edit(iri)
                    frame.declared = frame.declared.replace(LETTERS[kind], "")
        if document.imports or document.ignored:
            rest = self._rest = stated.header(self._db, self.ontology, OWN)
            entries = set(document.ignored)
            rest.ignored = [each for each in rest.ignored if each not in entries]
            self._link([iri for iri in rest.imports if iri not in document.imports])
        self._warn_of(absent)

    def _link(self, iris: list[str] | None) -> None:
        if iris is not None:
            loading.link_imports(self._db, self.ontology, iris)

    def _warn_of(self, absent: Iterable[Axiom]) -> None:
        texts = sorted(render(axiom, self.ontology.prefixes) for axiom in absent)
        if texts:
            more = f" and {len(texts) - 1:,} more" if len(texts) > 1 else ""
            self._db.warning(
                f'ontology "{self.ontology.name}" does not state {texts[0]}{more}',
                detail="\n".join(texts[:_ABSENT_SHOWN]) if more else None,
                hint="What is inferred or imported cannot be removed. ont_why shows its source.",
            )

    def apply(self) -> Ontology:
        if not self._edited and self._rest is None:
            return self.ontology
        db = self._db
        ontology = self.ontology = editions.unshare(db, self.ontology)
        if self._origin == OWN:
            _forget_digest(db, ontology)
        with without_collector():
            patch, implied = self._patch() or (None, [])
            program = patch.program if patch else None
            frames.replace(db, ontology.edition, self._origin, self._edited.values(), program)
            if patch is None:
                return loading.rebuild(db, ontology, stated.own(db, ontology, self._rest))
            if implied:
                frames.replace(db, ontology.edition, IMPLIED, implied, program)
            if self._added or self._removed:
                releases.forget_relationships(db, ontology.edition)
            touched = patch_writing.write(db, ontology, patch)
        axioms = [*self._added, *(axiom for frame in implied for axiom in frame.axioms)]
        notes = {iri: new for iri, (new, _) in self._notes.items()}
        integrity.warn(db, ontology.name, integrity.near_edit(db, ontology, axioms, notes))
        db.execute(
            "UPDATE ont._ontology SET token = ont._new_token() WHERE id = $1::int4", ontology.id
        )
        edited = catalog.by_id(db, ontology.id)
        if touched is not None:
            journal.record(ontology, edited, touched)
        return edited

    def _patch(self) -> tuple[Patch, list[Frame]] | None:
        """Return the edit as a change in place, with the implied frames that it changes."""
        sql = "SELECT modularity, terms FROM ont._ontology WHERE id = $1::int4"
        modularity, terms = self._db.rows(sql, self.ontology.id)[0].values()
        size = len(self._edited) + len(self._added) + len(self._removed)
        if self._rest or modularity == Modularity.NONE or not _is_small(size, terms):
            return None
        try:
            db, edited, axioms = self._db, self._edited, (self._added, self._removed)
            implied = ImpliedEdit(db, self.ontology.edition, edited, self._notes, axioms)
            added, removed = (list(map(upwards, each)) for each in axioms)
            patch = Patch(db, self.ontology, self._origin, edited, added + implied.added, removed)
        except NotLocalError:
            return None
        return patch, implied.frames
