"""An ontology from the rows of a query."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias
from urllib.parse import quote, unquote

from pgont.formats.tables.header import fold
from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG, Annotation, Document
from pgont.model.errors import ArgumentError
from pgont.store.catalog import Ontology
from pgont.store.database import Database

#: The child, the relation, the parent, and the child's label.
Edge: TypeAlias = tuple[str | None, ...]

_SHAPES = "Return (child, parent), (child, relation, parent) or (child, relation, parent, label)."
_BUILT_IN = {
    **dict.fromkeys(map(fold, ("is_a", "subClassOf", "rdfs:subClassOf")), "is_a"),
    fold("replaced_by"): "replaced_by",
}
_CYCLE_SHOWN = 10


def iri_of(namespace: str, name: str) -> str:
    """Return the IRI of the term that has a name."""
    return namespace + (name if name.isascii() and name.isalnum() else quote(name, safe=""))


def is_id(annotation: Annotation) -> bool:
    """Tell whether an annotation only keeps a name that an IRI cannot hold."""
    return annotation[1] == v.ID


class _Iris(dict[str, str]):
    """Declares a term for each name met, and keeps the name as its id."""

    def __init__(self, document: Document, kind: str) -> None:
        self._document = document
        self._namespace = document.prefixes[""]
        self._declared = document.declared[kind]

    def __missing__(self, name: str) -> str:
        iri = self[name] = iri_of(self._namespace, name)
        self._declared[iri] = None
        if len(iri) != len(self._namespace) + len(name):
            self._document.annotations.append((iri, v.ID, name, ""))
        return iri


def require_shape(db: Database, query: str) -> int:
    """Return how many columns a query has, even if it has no rows. They must be those of edges."""
    probe = f"SELECT q.* FROM (SELECT) one LEFT JOIN (\n{query}\n) q ON false"
    (row,) = db.stream_as(db.caller, probe)
    if not 2 <= len(row) <= 4:
        raise ArgumentError(f"the query must have 2 to 4 columns, not {len(row)}", hint=_SHAPES)
    return len(row)


def _is_a(relation: str) -> bool:
    return relation.lower() == "is_a" or relation in ("subClassOf", "rdfs:subClassOf")


def read(
    document: Document, rows: Iterable[Sequence[str | None]], *, numbered: bool = True
) -> None:
    """Add edges to a document. Each name is a class, and each other relation a property."""
    classes, properties = _Iris(document, "Class"), _Iris(document, "ObjectProperty")
    labels: dict[tuple[str, str], None] = {}
    spellings = dict(_BUILT_IN)
    place = "row {} of the query" if numbered else "a row of the query"
    for number, row in enumerate(rows, 1):
        name, relation, parent = (row[0], "is_a", row[1]) if len(row) == 2 else row[:3]
        if not name:
            raise ArgumentError(f"the child in {place.format(number)} is null or empty")
        child = classes[name]
        if len(row) == 4 and row[3]:
            labels[child, row[3]] = None
        if not parent:
            continue
        if not relation:
            raise ArgumentError(f'the relation from "{name}" to "{parent}" is null or empty')
        if relation == "is_a" or _is_a(relation):
            document.axioms.append(("SubClassOf", child, classes[parent]))
        elif relation == "replaced_by":
            document.annotations.append((child, v.DEPRECATED, "true", v.BOOLEAN))
            document.annotations.append((child, v.REPLACED_BY, classes[parent], IRI_TAG))
        else:
            if relation not in properties:
                twin = spellings.setdefault(fold(relation) or relation, relation)
                if twin != relation:
                    cause = f'the relation "{relation}" is kept apart from "{twin}"'
                    document.doubts.append(f"{place.format(number)}: {cause}")
            edge = ("ObjectSomeValuesFrom", properties[relation], classes[parent])
            document.axioms.append(("SubClassOf", child, edge))
    document.annotations += [(iri, v.LABEL, label, "") for iri, label in labels]


def parents_in(rows: Iterable[Edge]) -> dict[str, list[str]]:
    """Return the is_a edges among some rows."""
    parents: dict[str, list[str]] = {}
    for child, relation, parent, _ in rows:
        if child and parent and relation and _is_a(relation):
            parents.setdefault(child, []).append(parent)
    return parents


def cycle(parents: Mapping[str, Sequence[str]], starts: Iterable[str]) -> list[str]:
    """Return the terms of a cycle at or above the starts. An edge to itself does no harm."""
    done: set[str] = set()
    for start in starts:
        if done.issuperset(parents.get(start, ())):
            done.add(start)
            continue
        path = {start: iter(parents[start])}
        while path:
            term = next(reversed(path))
            parent = next((p for p in path[term] if p != term and p not in done), None)
            if parent is None:
                done.add(path.popitem()[0])
            elif parent in path:
                return list(path)[list(path).index(parent) :]
            else:
                path[parent] = iter(parents.get(parent, ()))
    return []


def cycle_in(document: Document) -> list[str]:
    """Return the names of a cycle in a document that `read` has filled."""
    parents: dict[str, list[str]] = {}
    for _, child, parent in document.axioms:
        if type(parent) is str:
            parents.setdefault(child, []).append(parent)
    return [unquote(iri.removeprefix(document.prefixes[""])) for iri in cycle(parents, parents)]


def warn_of_cycle(db: Database, ontology: Ontology, terms: list[str]) -> None:
    """In a file a cycle may be meant. In a table it is nearly always an editor's slip."""
    if terms:
        first = terms.index(min(terms))
        shown = [*terms[first:], *terms[:first]]
        shown[_CYCLE_SHOWN:] = ["..."] * (len(terms) > _CYCLE_SHOWN)
        db.warning(
            f'the is_a edges of ontology "{ontology.name}" have a cycle: '
            + " -> ".join((*shown, shown[0])),
            detail="Each of these terms is now under all the others.",
        )


def warn_of_emptying(db: Database, ontology: Ontology) -> None:
    """Call this before an ontology is made equal to a query that has no rows."""
    if db.value("SELECT terms FROM ont._ontology WHERE id = $1::int4", ontology.id):
        db.warning(f'the query returns no rows, which empties ontology "{ontology.name}"')
