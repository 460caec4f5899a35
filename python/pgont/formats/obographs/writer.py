"""Writing OBO Graphs JSON. What it cannot say goes in the graph's `owl-axioms` property."""

import json
from collections.abc import Iterator
from typing import Any

from pgont.formats.draft import Scope
from pgont.formats.functional import writer as functional_writer
from pgont.formats.obo.ids import Ids
from pgont.formats.obographs import OWL_AXIOMS
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.document import IRI_TAG, Annotation, Document
from pgont.model.vocabulary import OBO_IN_OWL

_TYPES = {
    "Class": {"type": "CLASS"},
    "ObjectProperty": {"type": "PROPERTY", "propertyType": "OBJECT"},
    "DataProperty": {"type": "PROPERTY", "propertyType": "DATA"},
    "NamedIndividual": {"type": "INDIVIDUAL"},
    "AnnotationProperty": {"type": "PROPERTY", "propertyType": "ANNOTATION"},
}
_SYNONYMS = (v.EXACT_SYNONYMS[0], *v.LOOSE_SYNONYMS)
_BETWEEN_PROPERTIES = {
    "SubObjectPropertyOf": "subPropertyOf",
    "InverseObjectProperties": "inverseOf",
}
_SIDES = {"ObjectPropertyDomain": "domainClassIds", "ObjectPropertyRange": "rangeClassIds"}


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    writer = _Writer(document)
    rest = {"pred": OWL_AXIOMS, "val": "\n".join(functional_writer.lines(writer.rest))}
    version = {"version": document.version} if document.version else {}
    yield '{"graphs": [{'
    if document.iri:
        yield f'"id": {_json(document.iri)},'
    for key, entries in {"nodes": list(writer.nodes.values()), **writer.lists}.items():
        yield f'"{key}": [\n' + ",\n".join(map(_json, entries)) + "\n],"
    yield f'"meta": {_json(version | {"basicPropertyValues": [rest]})}'
    yield "}]}"


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


class _Writer:
    def __init__(self, document: Document) -> None:
        self.rest = Document(prefixes=document.prefixes, imports=document.imports)
        self.rest.ignored = document.ignored
        self.nodes: dict[str, dict[str, Any]] = {}
        self.lists: dict[str, list[Any]] = {"edges": []}
        self._kinds: dict[Expression, str] = {}
        self._reader = Ids(Scope())
        for kind, declared in document.declared.items():
            for iri in declared:
                if kind in _TYPES and iri not in self.nodes and self._reader[iri] == iri:
                    self.nodes[iri] = {"id": iri, **_TYPES[kind]}
                    self._kinds[iri] = kind
                else:
                    self.rest.declared[kind][iri] = None
        self.rest.annotations += [note for note in document.annotations if not self._annotate(note)]
        self.rest.axioms += [axiom for axiom in document.axioms if not self._say(axiom)]
        for iri, key, text, tag in self.rest.annotations:
            if key == v.LABEL and tag == "@en" and iri in self.nodes:
                self.nodes[iri].setdefault("lbl", text)

    def _annotate(self, note: Annotation) -> bool:
        subject, key, text, tag = note
        node = self.nodes.get(subject)
        if node is None or not text or self._reader[key] != key:
            return False
        if key == v.LABEL and not tag and "lbl" not in node:
            node["lbl"] = text
            return True
        meta = node.setdefault("meta", {})
        is_link = tag == IRI_TAG and self._reader[text] == text
        if note[1:] == (v.DEPRECATED, "true", v.BOOLEAN):
            meta["deprecated"] = True
        elif key == v.IN_SUBSET and is_link:
            meta.setdefault("subsets", []).append(text)
        elif not (is_link if key == v.REPLACED_BY else tag == ""):
            return False
        elif key == v.DEFINITION and "definition" not in meta:
            meta["definition"] = {"val": text}
        elif key == v.COMMENT:
            meta.setdefault("comments", []).append(text)
        elif key == v.CROSS_REFERENCE:
            meta.setdefault("xrefs", []).append({"val": text})
        elif key in _SYNONYMS:
            synonym = {"pred": key.removeprefix(OBO_IN_OWL), "val": text}
            meta.setdefault("synonyms", []).append(synonym)
        else:
            meta.setdefault("basicPropertyValues", []).append({"pred": key, "val": text})
        return True

    def _are(self, kind: str, *parts: Expression) -> bool:
        return all(isinstance(part, str) and self._kinds.get(part) == kind for part in parts)

    def _is_some(self, part: Expression) -> bool:
        is_some = part[0] == "ObjectSomeValuesFrom"
        return is_some and self._are("ObjectProperty", part[1]) and self._are("Class", part[2])

    def _add(self, key: str, **entry: Any) -> None:
        self.lists.setdefault(key, []).append(entry)

    def _say(self, axiom: Axiom) -> bool:
        """Add an axiom to the graph, if the format has a place for it."""
        are, role = self._are, "ObjectProperty"
        match axiom:
            case ("SubClassOf", sub, obj) if are("Class", sub, obj):
                self._add("edges", sub=sub, pred="is_a", obj=obj)
            case ("SubClassOf", sub, some) if are("Class", sub) and self._is_some(some):
                self._add("edges", sub=sub, pred=some[1], obj=some[2])
            case (name, sub, obj) if name in _BETWEEN_PROPERTIES and are(role, sub, obj):
                self._add("edges", sub=sub, pred=_BETWEEN_PROPERTIES[name], obj=obj)
            case ("ClassAssertion", obj, sub) if are("Class", obj) and are("NamedIndividual", sub):
                self._add("edges", sub=sub, pred="type", obj=obj)
            case ("ObjectPropertyAssertion", pred, sub, obj) if are(role, pred) and are(
                "NamedIndividual", sub, obj
            ):
                self._add("edges", sub=sub, pred=pred, obj=obj)
            case ("EquivalentClasses", *parts) if are("Class", *parts):
                self._add("equivalentNodesSets", nodeIds=parts)
            case ("EquivalentClasses", sub, ("ObjectIntersectionOf", *parts)) if parts[1:] and are(
                "Class", sub, *(part for part in parts if not self._is_some(part))
            ):
                self._define(sub, parts)
            case (name, pred, obj) if name in _SIDES and are(role, pred) and are("Class", obj):
                self._add("domainRangeAxioms", predicateId=pred, **{_SIDES[name]: [obj]})
            case ("SubObjectPropertyOf", ("ObjectPropertyChain", *parts), pred) if are(
                role, pred, *parts
            ):
                self._add("propertyChainAxioms", predicateId=pred, chainPredicateIds=parts)
            case _:
                return False
        return True

    def _define(self, defined: str, parts: list[Expression]) -> None:
        somes = [part for part in parts if not isinstance(part, str)]
        self._add(
            "logicalDefinitionAxioms",
            definedClassId=defined,
            genusIds=[part for part in parts if isinstance(part, str)],
            restrictions=[{"propertyId": some[1], "fillerId": some[2]} for some in somes],
        )
