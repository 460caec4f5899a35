"""What the matcher sees of an ontology: each term's names, codes and neighbours."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from urllib.parse import unquote

from pgont.enrichment.matcher.words import Words, words
from pgont.enrichment.proposal import CLASS, DATA_PROPERTY, INDIVIDUAL, OBJECT_PROPERTY
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.document import IRI_TAG, Document
from pgont.model.searches import reachable

LABEL, SYNONYM, RELATED_SYNONYM = "name", "synonym", "related synonym"
BROAD_SYNONYM, NARROW_SYNONYM = "broad synonym", "narrow synonym"
#: How far each kind of name can be trusted to mean the term itself.
TRUST = {
    LABEL: 1.0,
    SYNONYM: 0.96,
    RELATED_SYNONYM: 0.93,
    BROAD_SYNONYM: 0.7,
    NARROW_SYNONYM: 0.7,
}
_NAMINGS = {
    v.LABEL: LABEL,
    v.PREFERRED_LABEL: LABEL,
    **dict.fromkeys(v.EXACT_SYNONYMS, SYNONYM),
    **dict(zip(v.LOOSE_SYNONYMS, (RELATED_SYNONYM, BROAD_SYNONYM, NARROW_SYNONYM), strict=True)),
}
_REFERENCES = (v.CROSS_REFERENCE, v.SKOS + "exactMatch")
_OWN_CODES = (v.ID, v.ALTERNATIVE_ID, v.SKOS + "notation")
_DEFINITIONS = (
    *(v.DEFINITION, v.SKOS + "definition", v.COMMENT),
    *(f"http://purl.org/dc/{part}/description" for part in ("terms", "elements/1.1")),
    *(f"{scheme}://schema.org/description" for scheme in ("http", "https")),
    "http://ncicb.nci.nih.gov/xml/owl/EVS/Thesaurus.owl#P97",
)
_DEFINITION_LENGTH = 200
_MARKUP = re.compile(r"<[^<>]*>|https?://\S+|\\n|[][]")
#: How schema.org and DCMI say what may be at the ends of a property.
_HINTS = ("/domainIncludes", "/rangeIncludes")
_CODE = re.compile(r"\d{3}|^[A-Za-z]{0,2}\d")
#: SNOMED CT's "(disorder)" and the like.
_QUALIFIER = re.compile(r" \([a-z /]+\)$")


class Name(NamedTuple):
    """A name as written, as words, and whether it is the label or a kind of synonym."""

    text: str
    words: Words
    naming: str


class Outline:
    """The terms of a document that are in use, by IRI."""

    def __init__(self, document: Document) -> None:
        self.kinds: dict[str, str] = {}
        self.names: defaultdict[str, list[Name]] = defaultdict(list)
        #: The codes that stand for a term, and those that it cites.
        self.codes: defaultdict[str, list[str]] = defaultdict(list)
        self.references: defaultdict[str, list[str]] = defaultdict(list)
        self.parents: defaultdict[str, list[str]] = defaultdict(list)
        self.children: defaultdict[str, list[str]] = defaultdict(list)
        #: The classes in a class's restrictions, such as what it is part of, and the way back.
        self.fillers: defaultdict[str, list[str]] = defaultdict(list)
        self.holders: defaultdict[str, list[str]] = defaultdict(list)
        #: Classes of which any one may be at that end of a property.
        self.domains: defaultdict[str, list[str]] = defaultdict(list)
        self.ranges: defaultdict[str, list[str]] = defaultdict(list)
        self.inverses: defaultdict[str, list[str]] = defaultdict(list)
        self.datatypes: defaultdict[str, list[str]] = defaultdict(list)
        #: The classes that each individual is stated to be in.
        self.types: defaultdict[str, list[str]] = defaultdict(list)
        #: The opening of each term's definition, or else of its comment.
        self.definitions: dict[str, str] = {}
        #: Terms that are still in use, though others have taken their place.
        self.superseded: set[str] = set()
        #: Properties that were declared with no word on whether they hold things or values.
        self.untyped: set[str] = set()
        for kind in (INDIVIDUAL, DATA_PROPERTY, OBJECT_PROPERTY, CLASS):
            self.kinds.update(dict.fromkeys(document.declared[kind], kind))
        for axiom in document.axioms:
            self._read_axiom(axiom)
        for one, others in self.inverses.items():
            self.kinds.setdefault(one, OBJECT_PROPERTY)
            for ends, opposite in ((self.domains, self.ranges), (self.ranges, self.domains)):
                if not ends.get(one) and opposite.get(others[0]):
                    ends[one] = list(opposite[others[0]])
        for classes in (*self.domains.values(), *self.ranges.values()):
            for iri in classes:
                self.kinds.setdefault(iri, CLASS)
        self._read_annotations(document)

    def label(self, iri: str) -> str:
        """Return the name to show."""
        labels = (name.text for name in self.names.get(iri, ()) if name.naming == LABEL)
        return next(labels, None) or local_name(iri)

    def ancestors(self, iri: str) -> set[str]:
        """Return the term and all that is stated to be above it."""
        return reachable([iri], lambda term: self.parents.get(term, ()))

    def above(self, iri: str) -> list[str]:
        """Return the term's parents and the classes that it refers to."""
        return self.parents.get(iri, []) + self.fillers.get(iri, [])

    def below(self, iri: str) -> list[str]:
        """Return the terms that have it `above`."""
        return self.children.get(iri, []) + self.holders.get(iri, [])

    def _read_axiom(self, axiom: Axiom) -> None:
        match axiom:
            case ("SubClassOf", str(sub), sup):
                self._place(sub, sup)
            case ("EquivalentClasses", *classes):
                for name in (each for each in classes if isinstance(each, str)):
                    for other in classes:
                        self._place(name, other)
                        if other[0] == "ObjectUnionOf":
                            for part in _alternatives(other):
                                self._place(part, name)
            case ("SubObjectPropertyOf" | "SubDataPropertyOf" as head, str(sub), str(sup)):
                self._link(_property_kind(head), sub, sup)
            case ("ObjectPropertyAssertion", v.BROADER, str(sub), str(sup)):
                self._link(INDIVIDUAL, sub, sup)
            case ("ObjectPropertyAssertion", str(hint), str(role), str(end)) if hint.endswith(
                _HINTS
            ):
                self._hint(role, hint, end)
            case (
                "EquivalentObjectProperties" | "EquivalentDataProperties" as head,
                str(one),
                str(other),
            ):
                self._link(_property_kind(head), one, other)
                self._link(_property_kind(head), other, one)
            case ("InverseObjectProperties", str(one), str(other)):
                self.inverses[one].append(other)
                self.inverses[other].append(one)
            case ("ClassAssertion", str(class_), str(individual)):
                self.kinds.setdefault(individual, INDIVIDUAL)
                self.kinds.setdefault(class_, CLASS)
                self.types[individual].append(class_)
            case ("ObjectPropertyDomain" | "DataPropertyDomain" as head, str(role), classes):
                self.kinds.setdefault(role, _property_kind(head))
                self.domains[role] += _alternatives(classes)
            case ("ObjectPropertyRange", str(role), classes):
                self.kinds.setdefault(role, OBJECT_PROPERTY)
                self.ranges[role] += _alternatives(classes)
            case ("DataPropertyRange", str(role), str(datatype)) if datatype != v.LITERAL:
                self.datatypes[role].append(datatype)

    def _hint(self, role: str, hint: str, end: str) -> None:
        self.kinds.setdefault(role, OBJECT_PROPERTY)
        self.untyped.add(role)
        (self.domains if hint.endswith(_HINTS[0]) else self.ranges)[role].append(end)

    def _place(self, name: str, sup: Expression) -> None:
        self.kinds.setdefault(name, CLASS)
        match sup:
            case str():
                self._link(CLASS, name, sup)
            case ("ObjectIntersectionOf", *parts):
                for part in parts:
                    self._place(name, part)
            case ("ObjectSomeValuesFrom", str(role), filler):
                self.kinds.setdefault(role, OBJECT_PROPERTY)
                if isinstance(filler, str) and filler != v.THING:
                    self.kinds.setdefault(filler, CLASS)
                    self.fillers[name].append(filler)
                    self.holders[filler].append(name)

    def _link(self, kind: str, child: str, parent: str) -> None:
        self.kinds.setdefault(child, kind)
        if parent not in (child, v.THING):
            self.kinds.setdefault(parent, kind)
            self.parents[child].append(parent)
            self.children[parent].append(child)

    def _read_annotations(self, document: Document) -> None:
        retired = set()
        # Early OBO conversions keep a synonym's text on a node of its own.
        nodes: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for subject, role, value, tag in document.annotations:
            if role in _NAMINGS and tag == IRI_TAG:
                nodes[value].append((subject, _NAMINGS[role]))
            elif role == v.DEPRECATED and value in ("true", "1"):
                retired.add(subject)
            elif role.endswith(_HINTS):
                self._hint(subject, role, value)
            elif role.endswith("/supersededBy"):
                self.superseded.add(subject)
        retired |= self._stubs(document)
        for iri in list(self.kinds):
            if iri in retired or iri in nodes or iri.startswith(_NOT_TERMS):
                del self.kinds[iri]
        for subject, role, value, tag in document.annotations:
            if role in _NAMINGS and tag != IRI_TAG:
                for owner, naming in nodes.get(subject) or [(subject, _NAMINGS[role])]:
                    self._name(owner, value, naming)
            elif role in _REFERENCES:
                self.references[subject].append(code(value))
            elif role in _OWN_CODES:
                self.codes[subject].append(code(value))
            elif role in _DEFINITIONS and tag != IRI_TAG:
                self._define(subject, value, is_better=role != v.COMMENT and _is_english(tag))
        for iri in self.kinds:
            local = local_name(iri)
            if _CODE.search(local):
                self.codes[iri].append(code(iri))
            if iri not in self.names or not _CODE.search(local):
                self._name(iri, local, LABEL)

    def _define(self, iri: str, text: str, *, is_better: bool) -> None:
        if is_better or iri not in self.definitions:
            opening = _MARKUP.sub(" ", text[: 2 * _DEFINITION_LENGTH])
            self.definitions[iri] = " ".join(opening.split())[:_DEFINITION_LENGTH]

    def _stubs(self, document: Document) -> set[str]:
        """Return other vocabularies' terms that described terms only cite, as equal or broader."""
        described = {note[0] for note in document.annotations if note[1] in _NAMINGS}
        cited = {
            parent
            for iri, parents in self.parents.items()
            if iri in described
            for parent in parents
            if parent not in described and not self.domains.get(parent)
        }
        spaces = set(map(_namespace, described)) if cited else set()
        return {iri for iri in cited if _namespace(iri) not in spaces}

    def _name(self, iri: str, text: str, naming: str) -> None:
        if iri not in self.kinds or not (found := words(text)):
            return
        names = self.names[iri]
        for position, name in enumerate(names):
            if name.words == found:
                if naming == LABEL != name.naming:
                    names[position] = Name(text, found, naming)
                return
        names.append(Name(text, found, naming))
        if text[-1] == ")" and (plain := _QUALIFIER.sub("", text)) != text:
            self._name(iri, plain, RELATED_SYNONYM if naming in (LABEL, SYNONYM) else naming)


_NOT_TERMS = ("_:", v.OWL, v.RDFS, v.RDF, v.SKOS, v.XSD, v.OBO_IN_OWL)


def local_name(iri: str) -> str:
    """Return what follows the namespace."""
    return unquote(iri[max(iri.rfind("#"), iri.rfind("/"), iri.rfind(":")) + 1 :]) or iri


def _is_english(tag: str) -> bool:
    return not tag.startswith("@") or tag.startswith("@en")


def _namespace(iri: str) -> str:
    return iri[: max(iri.rfind("#"), iri.rfind("/")) + 1]


def code(text: str) -> str:
    """Spell a CURIE, or the IRI behind it, one way: `hp:0001250`."""
    text = text.strip()
    if "://" in text or (text.startswith("urn:") and "#" in text):
        text = local_name(text).replace("_", ":", 1)
    return text.casefold()


def _property_kind(head: str) -> str:
    return OBJECT_PROPERTY if "Object" in head else DATA_PROPERTY


def _alternatives(expression: Expression) -> Iterator[str]:
    parts: Iterable[Expression] = (
        expression[1:] if expression[0] == "ObjectUnionOf" else [expression]
    )
    return (part for part in parts if isinstance(part, str) and part != v.THING)
