"""Writing Manchester syntax."""

from collections.abc import Iterable, Iterator
from typing import Any

from pgont.formats import grammar, header, swrl
from pgont.formats.manchester.expressions import BOUNDS, FACETS, QUANTIFIERS
from pgont.formats.manchester.frames import BACKWARDS, SECTIONS
from pgont.formats.manchester.tokens import FRAMES
from pgont.formats.names import Shortener, bracketed
from pgont.formats.rendering import spell
from pgont.model import skos
from pgont.model.axioms import Axiom
from pgont.model.document import Annotation, Document

_FRAME_OF = {kind: keyword for keyword, kind in FRAMES.items()}
_SECTION_OF = {
    name: (kind, section)
    for kind, sections in SECTIONS.items()
    for section, (name, _) in sections.items()
    if not section.startswith("Super")
}
_RESTRICTIONS = {name: word for word, name in (QUANTIFIERS | BOUNDS).items()} | {
    "HasValue": "value",
    "HasSelf": "Self",
}
_JOINTS = {"IntersectionOf": " and ", "UnionOf": " or ", "PropertyChain": " o "}
_UNBRACKETED = ("Literal", "ObjectInverseOf", "ObjectOneOf", "DataOneOf", "DatatypeRestriction")
_EQUALITIES = {"SameIndividualAtom": "SameAs", "DifferentIndividualsAtom": "DifferentFrom"}
_FACET_WORDS = {iri: word for word, iri in FACETS.items()}


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    writer = _Writer(document)
    for prefix, namespace in writer.names.prefixes.items():
        yield f"Prefix: {prefix}: {bracketed(namespace)}"
    iris = filter(None, (document.iri, header.version_iri(document)))
    yield " ".join(("\nOntology:", *map(bracketed, iris)))
    for iri in document.imports:
        yield f"Import: {bracketed(iri)}"
    for note in header.notes(document):
        yield writer.annotation(*note)
    for (kind, subject), entries in writer.frames.items():
        yield f"\n{_FRAME_OF[kind]} {subject}"
        yield from ("    " + entry for entry in entries)
    yield from ("\n" + entry for entry in writer.lists)
    for _, *sides in swrl.running(document):
        yield "\nRule: " + " -> ".join(", ".join(map(writer.atom, side[1:])) for side in sides)


def _kind_of_undeclared(notes: Iterable[Annotation]) -> str:
    """Only a frame can hold an annotation. Choose one that makes no new term."""
    is_individual = any(skos.is_of_individual(key, tag) for _, key, _, tag in notes)
    return "NamedIndividual" if is_individual else "AnnotationProperty"


class _Writer:
    def __init__(self, document: Document) -> None:
        self.names = Shortener(document.prefixes)
        self.frames: dict[tuple[str, str], list[str]] = {}
        self.lists: list[str] = []
        kinds: dict[str, str] = {}
        for kind, declared in document.declared.items():
            for iri in declared:
                self.frames[kind, self.names[iri]] = []
                kinds.setdefault(iri, kind)
        for subject, annotations in header.by_subject(document).items():
            kind = kinds.get(subject) or _kind_of_undeclared(annotations)
            for note in annotations:
                self._add(kind, subject, self.annotation(note[1], header.value_of(note)))
        for axiom in document.axioms:
            self._axiom(axiom)

    def annotation(self, key: str, value: Any) -> str:
        """Write an annotation. The OWL API takes an IRI that is no entity only in full."""
        is_iri = isinstance(value, str) and not value.startswith("_:")
        return f"Annotations: {self.names[key]} {bracketed(value) if is_iri else self.text(value)}"

    def atom(self, atom: Any) -> str:
        """Write an atom of a SWRL rule."""
        name, *parts = atom
        predicate = _EQUALITIES.get(name) or self._operand(parts.pop(0))
        terms = ("?" + bracketed(p[1]) if p[0] == "Variable" else self.text(p) for p in parts)
        return f"{predicate}({', '.join(terms)})"

    def _add(self, kind: str, subject: Any, section: str, *parts: Any, joint: str = " ") -> None:
        entry = f"{section} {joint.join(map(self.text, parts))}".rstrip()
        self.frames.setdefault((kind, self.text(subject)), []).append(entry)

    def _axiom(self, axiom: Axiom) -> None:
        name, first, *rest = axiom
        if name == "SubObjectPropertyOf" and first[0] == "ObjectPropertyChain":
            self._add("ObjectProperty", rest[0], "SubPropertyChain:", first)
        elif name == "SubClassOf" and not isinstance(first, str):
            # The standard has no frame for an expression. C ⊑ D says the same as C ≡ C ⊓ D.
            self._axiom(("EquivalentClasses", first, ("ObjectIntersectionOf", first, rest[0])))
        elif name == "DisjointUnion":
            self._add("Class", first, "DisjointUnionOf:", *rest, joint=", ")
        elif name == "HasKey":
            self._add("Class", first, "HasKey:", *rest[0], *rest[1], joint=", ")
        elif name.endswith("PropertyAssertion"):
            section = "Facts: not" if name.startswith("Negative") else "Facts:"
            self._add("NamedIndividual", rest[0], section, first, rest[1])
        elif not rest:
            kind = "DataProperty" if name.endswith("DataProperty") else "ObjectProperty"
            self._add(kind, first, f"Characteristics: {name.removesuffix(kind)}")
        elif len(rest) > 1 or (not isinstance(first, str) and "+" in grammar.SIGNATURES[name][1]):
            keyword = name.replace("Object", "").replace("Data", "")
            self.lists.append(f"{keyword}: {', '.join(map(self.text, axiom[1:]))}")
        else:
            kind, section = _SECTION_OF[name]
            subject, entry = (rest[0], first) if section in BACKWARDS else (first, rest[0])
            self._add(kind, subject, section, entry)

    def text(self, part: Any) -> str:
        """Write an expression."""
        if not isinstance(part, tuple) or part[0] == "Literal":
            return spell(part, self.names)
        name, *parts = part
        if name == "DatatypeRestriction":
            facets = (
                f"{_FACET_WORDS.get(facet) or self.names[facet]} {self.text(value)}"
                for facet, value in zip(parts[1::2], parts[2::2], strict=True)
            )
            return f"{self.text(parts[0])}[{', '.join(facets)}]"
        name = name.removeprefix("Object").removeprefix("Data")
        words = list(map(self._operand, parts))
        if name in _JOINTS:
            return _JOINTS[name].join(words)
        if name == "OneOf":
            return "{ " + ", ".join(words) + " }"
        if name in _RESTRICTIONS:
            role = words.pop(1 if name.endswith("Cardinality") else 0)
            return " ".join((role, _RESTRICTIONS[name], *words))
        return f"inverse ({words[0]})" if name == "InverseOf" else f"not {words[0]}"

    def _operand(self, part: Any) -> str:
        is_bare = not isinstance(part, tuple) or part[0] in _UNBRACKETED
        return self.text(part) if is_bare else f"({self.text(part)})"
