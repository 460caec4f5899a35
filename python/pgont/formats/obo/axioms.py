"""What the logical clauses of OBO mean in OWL.

A relation's IRI and meaning depend on its [Typedef], which usually comes last. So the reader
collects these clauses, and they are translated once the file has ended.

`relationship: r B` is `A ⊑ ∃r.B`, or an annotation if `r` is a metadata tag. A [Typedef] whose id
has no prefix takes its IRI from its `xref`. One for `is_a` says nothing, as that is built in.
"""

from collections.abc import Iterable
from typing import NamedTuple

from pgont.formats.obo.ids import Ids
from pgont.formats.obo.qualifiers import CONDITION, take_restriction
from pgont.model.axioms import Axiom, Expression
from pgont.model.document import IRI_TAG, Document

CHARACTERISTICS = {
    "is_transitive": "TransitiveObjectProperty",
    "is_symmetric": "SymmetricObjectProperty",
    "is_asymmetric": "AsymmetricObjectProperty",
    "is_reflexive": "ReflexiveObjectProperty",
    "is_functional": "FunctionalObjectProperty",
    "is_inverse_functional": "InverseFunctionalObjectProperty",
}
_BETWEEN_CLASSES = {
    "is_a": "SubClassOf",
    "equivalent_to": "EquivalentClasses",
    "disjoint_from": "DisjointClasses",
}
_BETWEEN_RELATIONS = {
    "is_a": "SubObjectPropertyOf",
    "equivalent_to": "EquivalentObjectProperties",
    "disjoint_from": "DisjointObjectProperties",
    "inverse_of": "InverseObjectProperties",
}
_TO_CLASSES = {"domain": "ObjectPropertyDomain", "range": "ObjectPropertyRange"}
_OF_METADATA = {
    "is_a": "SubAnnotationPropertyOf",
    "domain": "AnnotationPropertyDomain",
    "range": "AnnotationPropertyRange",
}
_CHAINS = ("holds_over_chain", "equivalent_to_chain")
_DEFINITIONS = {"intersection_of": "ObjectIntersectionOf", "union_of": "ObjectUnionOf"}

#: For each kind of stanza, its logical tags and how many ids each may have.
ARITIES: dict[str, dict[str, range]] = {
    "Term": {
        **dict.fromkeys((*_BETWEEN_CLASSES, "union_of"), range(1, 2)),
        "intersection_of": range(1, 3),
        "relationship": range(2, 3),
    },
    "Typedef": {
        **dict.fromkeys((*_BETWEEN_RELATIONS, *_TO_CLASSES, *CHARACTERISTICS), range(1, 2)),
        **dict.fromkeys(("transitive_over", "union_of", "intersection_of"), range(1, 2)),
        **dict.fromkeys(_CHAINS, range(2, 100)),
        "relationship": range(2, 3),
    },
    "Instance": {"instance_of": range(1, 2), "relationship": range(2, 3)},
}


class Clause(NamedTuple):
    """A logical line of a stanza."""

    line: int
    stanza: str
    subject: str
    tag: str
    ids: list[str]
    #: Only those that are meant as logic.
    qualifiers: dict[str, str]


class Translator:
    """Adds the axioms of clauses to a document."""

    def __init__(
        self, document: Document, ids: Ids, metadata: set[str], class_level: set[str]
    ) -> None:
        self._document = document
        self._ids = ids
        self._metadata = metadata
        self._class_level = class_level
        #: For each term and tag, the parts of its definition, each with its clause.
        self._definitions: dict[tuple[str, str], dict[Expression, Clause]] = {}
        self._cut: set[tuple[str, str]] = set()
        #: The line being translated, for errors.
        self.line = 0

    def translate(self, clauses: Iterable[Clause]) -> None:
        """Translate all the clauses of a file."""
        for clause in clauses:
            self.line = clause.line
            unused = dict(clause.qualifiers)
            self._clause(clause, unused)
            if unused:
                what = "it is not used: its" if _is_conditional(unused) else "its"
                self._ignore(clause, f"{what} {' and '.join(unused)} cannot be applied")
        for (subject, tag), parts in self._definitions.items():
            if len(parts) > 1 and (subject, tag) not in self._cut:
                self._state("EquivalentClasses", subject, (_DEFINITIONS[tag], *parts))
                continue
            # Only the certain direction is kept.
            for part, clause in parts.items():
                pair = (part, subject) if tag == "union_of" else (subject, part)
                self._state("SubClassOf", *pair)
                self._ignore(clause, "the definition is not whole, so it is used in one direction")

    def _clause(self, clause: Clause, qualifiers: dict[str, str]) -> None:
        """Translate a clause, and remove the qualifiers that it accounts for."""
        subject, first = self._ids[clause.subject], self._ids[clause.ids[0]]
        if clause.tag == "relationship" and (first in self._metadata or clause.stanza == "Typedef"):
            self._document.annotations.append((subject, first, self._ids[clause.ids[1]], IRI_TAG))
        elif clause.stanza == "Term":
            self._term(self._class(clause.subject), clause, qualifiers)
        elif _is_conditional(qualifiers):
            pass
        elif clause.stanza == "Typedef":
            self._typedef(subject, clause)
        elif clause.tag == "instance_of":
            self._state("ClassAssertion", self._class(clause.ids[0]), subject)
        else:
            self._state("ObjectPropertyAssertion", first, subject, self._ids[clause.ids[1]])

    def _ignore(self, clause: Clause, reason: str) -> None:
        text = f"{clause.subject} {clause.tag}: {' '.join(clause.ids)}"
        self._document.ignored.append((text, reason))

    def _state(self, *axiom: object) -> None:
        self._document.axioms.append(axiom)

    def _class(self, name: str) -> str:
        iri = self._ids[name]
        self._document.declared["Class"][iri] = None
        return iri

    def _relation(self, name: str) -> str:
        iri = self._ids[name]
        self._document.declared["ObjectProperty"][iri] = None
        return iri

    def _term(self, subject: str, clause: Clause, qualifiers: dict[str, str]) -> None:
        ids, tag = clause.ids, clause.tag
        if tag == "genus-differentia":
            parts = self._class(ids[0]), self._restriction(ids[1], ids[2], {})
            self._state("EquivalentClasses", subject, ("ObjectIntersectionOf", *parts))
            return
        target = self._restriction(ids[0], ids[1], qualifiers) if ids[1:] else self._class(ids[0])
        left: Expression = subject
        if qualifiers and tag not in _DEFINITIONS and all(map(qualifiers.get, CONDITION)):
            relation, filler = map(qualifiers.pop, CONDITION)
            condition = ("ObjectSomeValuesFrom", self._relation(relation), self._class(filler))
            left = ("ObjectIntersectionOf", subject, condition)
        if qualifiers and _is_conditional(qualifiers):
            # Without its condition, the clause would say too much.
            self._cut.add((subject, tag))
        elif tag in _DEFINITIONS:
            self._definitions.setdefault((subject, tag), {})[target] = clause
        else:
            self._state(_BETWEEN_CLASSES.get(tag, "SubClassOf"), left, target)

    def _restriction(self, name: str, target: str, qualifiers: dict[str, str]) -> Axiom:
        relation, filler = self._relation(name), self._class(target)
        if qualifiers and (found := take_restriction(relation, filler, qualifiers)):
            return found
        kind = "ObjectHasValue" if relation in self._class_level else "ObjectSomeValuesFrom"
        return (kind, relation, filler)

    def _typedef(self, subject: str, clause: Clause) -> None:
        tag, first = clause.tag, clause.ids[0]
        if subject in self._metadata:
            if tag in _OF_METADATA:
                self._state(_OF_METADATA[tag], subject, self._ids[first])
            else:
                self._ignore(clause, "a metadata tag only annotates")
        elif tag in CHARACTERISTICS:
            self._state(CHARACTERISTICS[tag], subject)
        elif tag in _TO_CLASSES:
            if first.startswith("xsd:"):
                self._ignore(clause, "a relation holds between terms, and its values only annotate")
            else:
                self._state(_TO_CLASSES[tag], subject, self._class(first))
        elif tag in _BETWEEN_RELATIONS:
            self._state(_BETWEEN_RELATIONS[tag], subject, self._relation(first))
        elif tag in _DEFINITIONS:
            pair = subject, self._relation(first)
            self._state("SubObjectPropertyOf", *(pair[::-1] if tag == "union_of" else pair))
        else:
            chain = [subject] * (tag not in _CHAINS) + [self._relation(name) for name in clause.ids]
            self._state("SubObjectPropertyOf", ("ObjectPropertyChain", *chain), subject)
        if subject not in self._metadata and tag in (*_DEFINITIONS, "equivalent_to_chain"):
            self._ignore(clause, "OWL cannot define a property, so it is used in one direction")


def _is_conditional(qualifiers: dict[str, str]) -> bool:
    return any(key.lower().startswith("gci") for key in qualifiers)
