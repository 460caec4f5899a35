"""Classifying documents into a new edition, and deleting an old one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

from pgont.formats.names import Shortener
from pgont.formats.rendering import spell
from pgont.model import skos
from pgont.model.axioms import Axiom
from pgont.model.document import ENTITY_KINDS, Document
from pgont.model.graph import REPLACED_BY
from pgont.model.progress import stage
from pgont.model.vocabulary import STRING
from pgont.reasoner import normalise
from pgont.reasoner.classification import classify, is_consistent
from pgont.reasoner.program import Modularity, Program
from pgont.reasoner.taxonomy import Taxonomy
from pgont.store import frames, integrity, rows, uninherited
from pgont.store.copying import NULL, text
from pgont.store.database import Database
from pgont.store.frames import Note
from pgont.store.implied import Implied
from pgont.store.naming import Namer, Names
from pgont.store.nodes import Nodes
from pgont.store.successors import Successors

#: The tables that hold an edition, with the columns that rows are looked up by.
_TABLES = {
    "term": "edition, node, id, iri, kind",
    "node": "edition, node, kind",
    "role": "edition, label",
    "rule": "edition, head",
    "assertion": "edition, role, subject, object",
    **dict.fromkeys(("value", "data_range", "frame", "hidden"), "edition, node"),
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
    modularity: int = Modularity.NONE
    #: Where it breaks the integrity conditions of SKOS.
    violations: list[str] = field(default_factory=list)


def write(db: Database, parts: Mapping[str, Document], prefixes: Mapping[str, str]) -> Edition:
    """Classify and store documents, given by origin. They are emptied, to save memory."""
    writer = _Writer(db, prefixes)
    writer.state(parts)
    writer.infer()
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


def delete(db: Database, edition: int) -> None:
    """Delete an edition's rows. Readers keep them for as long as their snapshots last."""
    db.execute("SELECT ont._drop_index($1::int4)", edition)
    for table in _TABLES:
        db.execute(f"DELETE FROM ont._{table} WHERE edition = $1::int4", edition)


class _Writer:
    def __init__(self, db: Database, prefixes: Mapping[str, str]) -> None:
        self.db = db
        self.edition = Edition(db.value("SELECT nextval('ont._edition_id')"))
        self.program = Program()
        self._namer = Namer(prefixes)
        self._shortener = Shortener(prefixes)
        self._successors: dict[int, list[int]] = {}
        self._uninherited: dict[int, tuple[int, ...]] = {}
        self._newcomers: set[str] = set()
        #: The ids that those have given up, in lower case, and their IRIs in angle brackets.
        self._yielded: set[str] = set()
        self._has_shortcuts = False
        self._unused: list[tuple[Axiom, str]] = []

    def state(self, parts: Mapping[str, Document]) -> None:
        """Normalise the documents, and store their statements and their terms."""
        db, program, number = self.db, self.program, self.edition.number
        with stage("normalising the axioms"):
            parts = {**parts, frames.IMPLIED: self._normalise(parts.values())}
            has_concepts = not program.classes.keys().isdisjoint(skos.TERMS)
            self.edition.violations = integrity.violations(
                parts.values(), self._shortener, has_concepts=has_concepts
            )
        with stage("storing the axioms"):
            notes: dict[str, list[Note]] = {}
            unused = chain(program.ignored, self._unused)
            ignored = [(NULL, spell(axiom, self._shortener), why) for axiom, why in unused]
            grouped = {origin: self._take_notes(document) for origin, document in parts.items()}
            for origin, document in parts.items():
                own = grouped.pop(origin)
                db.copy("ont._frame", frames.lines(number, origin, program, document, own))
                frames.list_properties(db, number, own.values())
                document.axioms, document.declared = [], {}
                ignored += [(origin, *statement) for statement in document.ignored]
                both = {iri: notes[iri] + own[iri] for iri in notes.keys() & own}
                notes = {**notes, **own, **both} if notes else own
            ignored = list(dict.fromkeys(ignored))
            self.edition.ignored = len(ignored)
            lines = (f"{number}\t{o}\t{text(axiom)}\t{text(why)}" for o, axiom, why in ignored)
            db.copy("ont._ignored", lines)
        with stage("storing the terms"):
            self._store_terms(notes)

    def _take_notes(self, document: Document) -> dict[str, list[Note]]:
        notes = frames.notes_by_subject(document.annotations)
        document.annotations = []
        uninherited.gather(self.program, notes, self._uninherited)
        return notes

    def _normalise(self, documents: Collection[Document]) -> Document:
        """Write the documents and what they imply into the program, and return the latter."""
        for document in documents:
            document.axioms = list(dict.fromkeys(document.axioms))
            for kind in ENTITY_KINDS:
                normalise.declare_all(self.program, kind, document.declared[kind])
        implied = Implied(documents, list(chain.from_iterable(each.axioms for each in documents)))
        hierarchy = implied.for_reasoning()
        normalise.normalise(self.program, hierarchy.axioms)
        hierarchy.add_leaps(self.program)
        self._has_shortcuts = hierarchy.has_shortcuts
        self._unused = [
            (frames.assertion(iri, (key, value, tag or STRING)), why)
            for (iri, key, value, tag), why in implied.unused
        ]
        kinds = self.program.terms
        self._newcomers = {i for i in implied.newcomers if sum(i in each for each in kinds) == 1}
        return implied.document

    def _named_terms(self, notes: Mapping[str, list[Note]]) -> Iterator[tuple[str, int, Names]]:
        """Name each term. One that is only implied gives way to every name of a stated one."""
        namer, newcomers = self._namer, self._newcomers
        wanted = {namer.names(iri, notes.get(iri, ())).id.lower() for iri in newcomers}
        taken: set[str] = set()
        late = []
        for iri, node in chain.from_iterable(terms.items() for terms in self.program.terms):
            names = namer.names(iri, notes.get(iri, ()))
            if iri in newcomers:
                late.append((iri, node, names))
                continue
            if wanted:
                taken |= wanted.intersection(map(str.lower, names.all()))
            yield iri, node, names
        for iri, node, names in late:
            if is_taken := names.id.lower() in taken:
                self._yielded |= {names.id.lower(), f"<{iri}>"}
            yield iri, node, namer.qualified(iri, names) if is_taken else names

    def _store_terms(self, notes: Mapping[str, list[Note]]) -> None:
        program, number = self.program, self.edition.number
        kinds, name_term = program.kinds, self._namer.names
        #: The row of each node. Its names would take five times the memory.
        lines: dict[int, str] = {}
        holders: dict[str, str] = {}
        rivals: defaultdict[str, dict[str, None]] = defaultdict(dict)
        successors = Successors(self._namer)
        for iri, node, names in self._named_terms(notes):
            lines[node] = rows.term(number, node, kinds[node], iri, names)
            if (holder := holders.setdefault(names.id, iri)) != iri:
                rivals[names.id] |= {holder: None, iri: None}
            if names.obsolete or names.successors:
                successors.note(iri, names)
        for group in rivals.values():
            wishes = {iri: name_term(iri, notes.get(iri, ())) for iri in group}
            for iri, names in self._namer.settle(wishes).items():
                for node in (terms[iri] for terms in program.terms if iri in terms):
                    lines[node] = rows.term(number, node, kinds[node], iri, names)
        self.db.copy("ont._term", lines.values())
        self.edition.terms = len(lines) - 2
        # A plain dict, since looking up an individual among the classes would declare it there.
        nodes = {**program.individuals, **program.classes}
        for iri, iris in successors.find(nodes, holders, notes).items():
            self._successors[nodes[iri]] = [nodes[successor] for successor in iris]
        contested = rivals.keys() | successors.missing | self._yielded
        self.db.copy("ont._contested", (f"{number}\t{text(name)}" for name in contested))

    def infer(self) -> None:
        """Classify, and store the graph and the rules."""
        db, program, edition = self.db, self.program, self.edition
        number = edition.number
        saturation = classify(program)
        edition.consistent = is_consistent(saturation)
        is_modular = edition.consistent and not self._has_shortcuts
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
