"""The edit that turns some rows of edges into others."""

from collections.abc import Collection, Iterable

from pgont.following import rows
from pgont.formats.rendering import render
from pgont.model.document import Document
from pgont.model.errors import StaleError
from pgont.store import edges, editing, frames, loading
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.edges import Edge


def apply(db: Database, ontology: Ontology, old: list[Edge], new: Collection[Edge]) -> Ontology:
    """Edit a locked ontology. Both have all the rows of their children, and the new are kept."""
    children = {row[0] for row in set(old).symmetric_difference(new)}
    old, new = ([row for row in each if row[0] in children] for each in (old, new))
    before, after = _stated(ontology, old), _stated(ontology, new)
    loading.warn_of_doubts(db, after.doubts)
    added, removed = _without(after, before), _without(before, after)
    _remove_terms(db, ontology, removed, old)
    known = {row[:3] for row in old}
    linked = edges.parents_in(row for row in new if row[:3] not in known)
    edges.warn_of_cycle(db, ontology, edges.cycle(_parents_above(db, ontology, linked), linked))
    if not new and rows.is_empty(db, ontology):
        edges.warn_of_emptying(db, ontology)
    return editing.amend(db, ontology, added, removed)


def refuse_removal(db: Database, ontology: Ontology, document: Document) -> None:
    """Raise if the rows state any of a document's statements."""
    stated = _stated(ontology, rows.every(db, ontology))
    notes = frames.notes_by_subject(set(document.annotations).intersection(stated.annotations))
    for axiom in (
        *sorted(set(document.axioms).intersection(stated.axioms), key=repr),
        *(frames.assertion(iri, own[0]) for iri, own in sorted(notes.items())),
    ):
        raise StaleError(
            f'ontology "{ontology.name}" follows a query, '
            f"which states {render(axiom, ontology.prefixes)}",
            hint="Change the table, or first call ont_unfollow.",
        )
    for kind, iris in stated.declared.items():
        document.declared[kind] = {i: None for i in document.declared[kind] if i not in iris}


def _stated(ontology: Ontology, some: Iterable[Edge]) -> Document:
    document = loading.empty(ontology.name)
    edges.read(document, some, numbered=False)
    return document


def _without(first: Document, second: Document) -> Document:
    axioms, annotations = set(second.axioms), set(second.annotations)
    return Document(
        declared={
            kind: {iri: None for iri in iris if iri not in second.declared[kind]}
            for kind, iris in first.declared.items()
        },
        axioms=[each for each in dict.fromkeys(first.axioms) if each not in axioms],
        annotations=[each for each in dict.fromkeys(first.annotations) if each not in annotations],
    )


def _remove_terms(db: Database, ontology: Ontology, removed: Document, old: list[Edge]) -> None:
    """A term stays while any row names it. Then it goes with all that was added about it."""
    namespace = loading.empty(ontology.name).prefixes[""]
    lost = {cell for row in old for cell in row[:3] if cell}
    names = {edges.iri_of(namespace, name): name for name in lost}
    staying: set[str] = set()
    for kind, columns in (("Class", ("child", "parent")), ("ObjectProperty", ("relation",))):
        declared = removed.declared[kind]
        for name in rows.mentioned(db, ontology, (names[iri] for iri in declared), *columns):
            staying.add(iri := edges.iri_of(namespace, name))
            del declared[iri]
    removed.annotations = [
        each for each in removed.annotations if not (each[0] in staying and edges.is_id(each))
    ]
    for iri in [*removed.declared["Class"]]:
        frame = frames.fetch(db, ontology.edition, iri).get(frames.OWN)
        if frame and frame.declared == frames.LETTERS["Class"]:
            frame.add_to(removed)


def _parents_above(db: Database, ontology: Ontology, starts: Iterable[str]) -> dict[str, list[str]]:
    """Return the is_a edges from some terms, and from all above them."""
    parents: dict[str, list[str]] = {}
    level = set(starts)
    while level:
        found = edges.parents_in(rows.of_children(db, ontology, level))
        parents |= {name: found.get(name, []) for name in level}
        level = {parent for each in found.values() for parent in each} - parents.keys()
    return parents
