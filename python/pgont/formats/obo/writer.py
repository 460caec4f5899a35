"""Writing OBO 1.4. What it cannot say goes in the header, as `owl-axioms`."""

import re
from collections.abc import Iterator

from pgont.formats import header, swrl
from pgont.formats.draft import Scope
from pgont.formats.functional import writer as functional_writer
from pgont.formats.obo.axioms import CHARACTERISTICS
from pgont.formats.obo.ids import Ids
from pgont.formats.obo.macros import IMPLICIT
from pgont.formats.obo.metadata import SCOPES
from pgont.formats.obo.stanzas import is_subclass_relation
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.document import IRI_TAG, Annotation, Document
from pgont.model.vocabulary import OBO

_STANZAS = {"Class": "Term", "ObjectProperty": "Typedef"}
_BINARY = {
    "SubClassOf": ("Class", "is_a", "Class"),
    "EquivalentClasses": ("Class", "equivalent_to", "Class"),
    "DisjointClasses": ("Class", "disjoint_from", "Class"),
    "SubObjectPropertyOf": ("ObjectProperty", "is_a", "ObjectProperty"),
    "InverseObjectProperties": ("ObjectProperty", "inverse_of", "ObjectProperty"),
    "ObjectPropertyDomain": ("ObjectProperty", "domain", "Class"),
    "ObjectPropertyRange": ("ObjectProperty", "range", "Class"),
}
_FLAGS = {name: tag for tag, name in CHARACTERISTICS.items()}
_UNQUOTED = {
    v.LABEL: "name",
    v.OBO_NAMESPACE: "namespace",
    v.ALTERNATIVE_ID: "alt_id",
    v.COMMENT: "comment",
    v.CROSS_REFERENCE: "xref",
}
_QUOTED = {v.DEFINITION: 'def: "{}" []'} | {
    key: f'synonym: "{{}}" {scope} []' for scope, key in SCOPES.items()
}
_LINKS = {v.REPLACED_BY: "replaced_by", v.IN_SUBSET: "subset"}
#: A stanza has each of these at most once.
_SINGLE = (v.LABEL, v.OBO_NAMESPACE, v.COMMENT, v.DEFINITION)
_PURL = re.compile(re.escape(OBO) + r"([A-Za-z]\w*?)_([A-Za-z0-9.-]+)")
_ID = re.compile(r'[^\s!{}"\\]+')
_SPECIAL = re.compile(r'[\\"!{\n\t\r]')
_ESCAPES = {"\n": "\\n", "\r": "\\n", "\t": "\\t"}
_AXIOMS_PER_LINE = 50_000


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    writer = _Writer(document)
    yield "format-version: 1.4"
    if document.version:
        yield f"data-version: {_escape(document.version)}"
    if document.iri:
        yield f"ontology: {_escape(writer.name)}"
    for space, namespace in writer.spaces.items():
        yield f"idspace: {space} {_escape(namespace)}"
    for iri in document.imports:
        yield f"import: {_escape(iri)}"
    for part in _in_parts(writer.rest):
        yield "owl-axioms: " + _escape("\n".join(functional_writer.lines(part)))
    for kind, stanza in _STANZAS.items():
        for iri, clauses in writer.stanzas[kind].items():
            yield f"\n[{stanza}]\nid: {writer.ids[iri]}"
            yield from clauses


def _escape(text: str) -> str:
    lines = text.replace("\r\n", "\n")
    return _SPECIAL.sub(lambda found: _ESCAPES.get(found[0], "\\" + found[0]), lines)


def _in_parts(rest: Document) -> Iterator[Document]:
    """Split a document to keep lines short. Anonymous individuals must stay in one part."""
    axioms = sorted(rest.axioms, key=lambda axiom: "'_:" not in repr(axiom))
    together = sum("'_:" in repr(axiom) for axiom in axioms)
    rest.axioms = axioms[:together]
    notes, rest.annotations = rest.annotations, []
    if rest.axioms or any(rest.declared.values()) or swrl.running(rest):
        yield rest
    for start in range(together, len(axioms), _AXIOMS_PER_LINE):
        yield Document(prefixes=rest.prefixes, axioms=axioms[start : start + _AXIOMS_PER_LINE])
    for start in range(0, len(notes), _AXIOMS_PER_LINE):
        yield Document(prefixes=rest.prefixes, annotations=notes[start : start + _AXIOMS_PER_LINE])


class _Writer:
    def __init__(self, document: Document) -> None:
        iri = document.iri or ""
        short = re.fullmatch(re.escape(OBO) + r"([\w/-]+)\.owl", iri)
        self.name = short[1] if short else iri
        self.rest = Document(prefixes={"": document.prefixes.get("", OBO)})
        self.rest.ignored = document.ignored
        self.spaces: dict[str, str] = {}
        self.ids: dict[str, str] = {}
        self.stanzas: dict[str, dict[str, list[str]]] = {kind: {} for kind in _STANZAS}
        self._defined: set[str] = set()
        notes = header.by_subject(document)
        self._reader = Ids(Scope())
        if iri:
            self._reader.default_namespace = (OBO + self.name if short else iri) + "#"
        self._declare_spaces(document)
        for kind, declared in document.declared.items():
            for entity in declared:
                if kind in _STANZAS and self._id(entity, notes.get(entity, [])):
                    self.stanzas[kind][entity] = []
                else:
                    self.rest.declared[kind][entity] = None
        self.rest.annotations += [note for note in document.annotations if note[0] == iri]
        for subject, annotations in notes.items():
            self._annotate(subject, annotations)
        self.rest.axioms += [axiom for axiom in document.axioms if not self._say(axiom)]

    def _declare_spaces(self, document: Document) -> None:
        used = {note[2].partition(":")[0] for note in document.annotations if note[1] == v.ID}
        for space, namespace in document.prefixes.items():
            if space in used and _ID.fullmatch(space) and namespace != f"{OBO}{space}_":
                self.spaces[space] = self._reader.spaces[space] = namespace

    def _id(self, iri: str, notes: list[Annotation]) -> str | None:
        """Return an id that reads back as the IRI, if there is one."""
        if iri not in self.ids:
            # A relation's id with no prefix would be read as shorthand for its xref.
            has_xref = any(note[1] == v.CROSS_REFERENCE for note in notes)
            stated = [n[2] for n in notes if n[1] == v.ID and (":" in n[2] or not has_xref)]
            purl = [f"{found[1]}:{found[2]}"] if (found := _PURL.fullmatch(iri)) else []
            for name in (*stated, *purl, iri):
                is_usable = _ID.fullmatch(name) and not is_subclass_relation(name)
                if is_usable and self._reader[name] == iri:
                    self.ids[iri] = name
                    break
        return self.ids.get(iri)

    def _annotate(self, subject: str, annotations: list[Annotation]) -> None:
        clauses = next((s[subject] for s in self.stanzas.values() if subject in s), None)
        if clauses is None:
            self.rest.annotations += annotations
            return
        said: set[str] = set()
        for note in annotations:
            if clause := self._clause(note, note[1] in _SINGLE and note[1] in said):
                clauses.append(clause)
                said.add(note[1])
            else:
                self.rest.annotations.append(note)
        if v.LABEL not in said:
            english = (note[2] for note in annotations if note[1::2] == (v.LABEL, "@en"))
            clauses[:0] = [f"name: {_escape(text)}" for text in english if text.strip()][:1]

    def _clause(self, note: Annotation, is_repeat: bool) -> str | None:
        _, key, text, tag = note
        if tag[:1] == "@":
            return None
        if not tag and not is_repeat:
            if key in _UNQUOTED and self._reads_back(note):
                return f"{_UNQUOTED[key]}: {_escape(text)}"
            if key in _QUOTED:
                return _QUOTED[key].format(_escape(text))
        if note[1:] == (v.DEPRECATED, "true", v.BOOLEAN):
            return "is_obsolete: true"
        name = self._id(key, [])
        if tag == IRI_TAG:
            target = self._id(text, [])
            lead = f"{_LINKS[key]}:" if key in _LINKS else f"property_value: {name}"
            return name and target and f"{lead} {target}"
        datatype = (tag or v.STRING).replace(v.XSD, "xsd:")
        is_plain = name and datatype.startswith("xsd:") and _ID.fullmatch(datatype)
        return f'property_value: {name} "{_escape(text)}" {datatype}' if is_plain else None

    def _reads_back(self, note: Annotation) -> bool:
        """Tell whether a clause with no quotes would give this annotation, and nothing more."""
        subject, key, text, _ = note
        if key == v.CROSS_REFERENCE and subject in self.stanzas["ObjectProperty"]:
            if text.partition(":")[0] in IMPLICIT and text != self.ids[subject]:
                return False
        elif key == v.ALTERNATIVE_ID and " " in text:
            return False
        return bool(text) and text == text.strip() and ' "' not in text

    def _named(self, kind: str, part: Expression) -> str | None:
        return self.ids[part] if isinstance(part, str) and part in self.stanzas[kind] else None

    def _some(self, part: Expression) -> str | None:
        if part[0] != "ObjectSomeValuesFrom":
            return None
        role, filler = self._named("ObjectProperty", part[1]), self._named("Class", part[2])
        return role and filler and f"{role} {filler}"

    def _say(self, axiom: Axiom) -> bool:
        """Add an axiom to its stanza, if OBO has clauses for it."""
        kind, subject, tag = "Class", axiom[1], ""
        values: list[str | None]
        match axiom:
            case ("SubClassOf", _, tuple(some)):
                tag, values = "relationship", [self._some(some)]
            case ("EquivalentClasses", str(), ("ObjectIntersectionOf", *parts)) if (
                len(set(parts)) > 1 and subject not in self._defined
            ):
                self._defined.add(subject)
                tag = "intersection_of"
                values = [self._named(kind, part) or self._some(part) for part in parts]
            case ("SubObjectPropertyOf", ("ObjectPropertyChain", first, second), subject):
                kind, tag = "ObjectProperty", "holds_over_chain"
                one, two = self._named(kind, first), self._named(kind, second)
                values = [one and two and f"{one} {two}"]
            case (name, _) if name in _FLAGS:
                kind, tag, values = "ObjectProperty", _FLAGS[name], ["true"]
            case (name, _, target) if name in _BINARY:
                kind, tag, target_kind = _BINARY[name]
                values = [self._named(target_kind, target)]
            case _:
                return False
        if not (self._named(kind, subject) and all(values)):
            return False
        self.stanzas[kind][subject] += [f"{tag}: {value}" for value in values]
        return True
