"""Reading OWL/XML, whose elements are the constructs of functional syntax."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pgont.formats import grammar, statements, xml_parsing
from pgont.formats.draft import DEFAULT_BASE, Draft, Scope
from pgont.formats.grammar import GROUP, MalformedError, TooDeepError
from pgont.formats.names import Expander, as_namespace, resolve
from pgont.formats.source import Source
from pgont.formats.xml_parsing import XML
from pgont.model.axioms import MAX_NESTING
from pgont.model.document import ENTITY_KINDS, Document
from pgont.model.vocabulary import OWL, RDF, STRING

#: The namespace of the last draft before the standard, which some tools still write.
_DRAFT = "http://www.w3.org/2006/12/owl2-xml#"
_ENTITIES = frozenset((*ENTITY_KINDS, "Variable"))
_NAMES = _ENTITIES | {"IRI", "AbbreviatedIRI", "AnonymousIndividual"}

_TEXTS = frozenset(("IRI", "AbbreviatedIRI", "Import", "Literal"))
_LEAVES = _NAMES | _TEXTS | {"Prefix"}
_ATTRIBUTES = {
    **dict.fromkeys(_ENTITIES, ("IRI", "abbreviatedIRI")),
    **{name: ("cardinality",) for name in grammar.SIGNATURES if name.endswith("Cardinality")},
    "Ontology": ("ontologyIRI", "versionIRI"),
    "Prefix": ("name", "IRI"),
    "Literal": ("datatypeIRI",),
    "AnonymousIndividual": ("nodeID",),
    "FacetRestriction": ("facet",),
    "BuiltInAtom": ("IRI",),
}
#: The datatypes that say no more than a language tag does.
_PLAIN = (None, STRING, RDF + "PlainLiteral", RDF + "langString")
_KINDS = {**{kind: kind for kind in ENTITY_KINDS}, "AnonymousIndividual": "NamedIndividual"}


@dataclass(slots=True)
class _Element:
    name: str
    attributes: dict[str, str]
    base: str
    parts: list[Any] = field(default_factory=list)
    #: The names of the child elements, where they matter.
    kinds: list[str] = field(default_factory=list)

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise MalformedError(f"<{self.name}> lacks its attribute {name}")
        return self.attributes[name]


def read(source: Source, scope: Scope) -> Draft:
    """Read a document."""
    parser = xml_parsing.create_parser()
    line = xml_parsing.line_finder(parser, source)
    handler = _Handler(source, scope, lambda: source.place(line()))
    parser.StartElementHandler = handler.start
    parser.EndElementHandler = handler.end
    parser.StartNamespaceDeclHandler = lambda _, iri: as_namespace(iri or "")
    parser.CharacterDataHandler = handler.text.append
    try:
        xml_parsing.run(parser, source)
    finally:
        # The two refer to one another, and the collector is paused.
        del handler.place
    return Draft(handler.document)


class _Handler:
    def __init__(self, source: Source, scope: Scope, place: Callable[[], str]) -> None:
        self.document = Document()
        self.place = place
        self.text: list[str] = []
        self._names = Expander(source, scope)
        self._default_base = scope.prefixes.get("") or DEFAULT_BASE
        self._open: list[_Element] = []
        self._iris: dict[str, str] = {}
        self._doubted: set[str] = set()
        #: The elements, each with its children, that have been seen to fit.
        self._fitting: set[tuple[str, ...]] = set()

    def _doubt(self, cause: str) -> None:
        if cause not in self._doubted:
            self._doubted.add(cause)
            self.document.doubts.append(f"{self.place()}: {cause}")

    def _drop_text(self) -> None:
        if text := "".join(self.text).strip():
            self._doubt(f'the text "{text[:40]}" is outside any literal, and is not read')
        self.text.clear()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.removeprefix(OWL).removeprefix(_DRAFT)
        if len(self._open) > MAX_NESTING + 2:
            raise TooDeepError
        if self._open:
            base = self._open[-1].base
            if self._open[-1].name in _LEAVES:
                raise MalformedError(f"<{self._open[-1].name}> cannot hold an element")
        elif name == "Ontology":
            self.document.iri = attributes.get("ontologyIRI") or None
            self.document.version = attributes.get("versionIRI") or None
            base = self.document.iri or self._default_base
        else:
            raise MalformedError("the root element of OWL/XML is <Ontology>")
        if XML + "base" in attributes:
            base = resolve(base, attributes[XML + "base"])
        for key in attributes:
            # An attribute with a namespace has a colon in its name, and is not OWL's.
            if key not in _ATTRIBUTES.get(name, ()) and (":" not in key or key.startswith(OWL)):
                self._doubt(f"<{name}> has no attribute {key[:60]}, so it is not read")
        self._open.append(_Element(name, attributes, base))
        self._drop_text()

    def end(self, _name: str) -> None:
        element = self._open.pop()
        if len(self._open) > 1:
            parent, value = self._open[-1], self._value(element)
            if element.name != "Annotation":
                parent.parts.append(value)
                parent.kinds.append(element.name)
        elif element.name == "Prefix":
            prefix = element.attribute("name").removesuffix(":")
            self.document.prefixes[prefix] = resolve(element.base, element.attribute("IRI"))
            self._names.declare(prefix, self.document.prefixes[prefix])
        elif element.name in _NAMES:
            raise MalformedError(f"expected an axiom, not <{element.name}>")
        elif self._open:
            statements.add(self.document, self._value(element))
        if element.name in _TEXTS:
            self.text.clear()
        elif self.text:
            self._drop_text()

    def _iri(self, element: _Element, reference: str) -> str:
        iri = resolve(element.base, reference.strip())
        return self._iris.setdefault(iri, iri)

    def _abbreviated(self, name: str) -> str:
        if not name.strip():
            raise MalformedError("an abbreviated IRI is empty")
        return self._names[name.strip()]

    def _value(self, element: _Element) -> Any:
        value = self._content(element)
        return ("Variable", value) if element.name == "Variable" else value

    def _content(self, element: _Element) -> Any:
        name, attributes = element.name, element.attributes
        if name in _ENTITIES:
            if "abbreviatedIRI" not in attributes:
                return self._iri(element, element.attribute("IRI"))
            iri = self._abbreviated(attributes["abbreviatedIRI"])
            if "IRI" in attributes and self._iri(element, attributes["IRI"]) != iri:
                raise MalformedError(f"<{name}> has an IRI and another abbreviatedIRI")
            return iri
        match name:
            case "IRI":
                return self._iri(element, "".join(self.text))
            case "AbbreviatedIRI":
                return self._abbreviated("".join(self.text))
            case "Import":
                return (name, self._iri(element, "".join(self.text)))
            case "Literal":
                datatype = attributes.get("datatypeIRI")
                datatype = self._iri(element, datatype) if datatype else None
                if (language := attributes.get(XML + "lang")) and datatype not in _PLAIN:
                    self._doubt(f"a literal has a language, so its datatype {datatype} is not read")
                return grammar.literal("".join(self.text), datatype, language)
            case "AnonymousIndividual":
                return self._names["_:" + element.attribute("nodeID").removeprefix("_:")]
            case "FacetRestriction":
                if element.kinds != ["Literal"]:
                    raise MalformedError("a FacetRestriction takes one literal")
                return (GROUP, self._iri(element, element.attribute("facet")), *element.parts)
        if (shape := (name, *element.kinds)) not in self._fitting:
            _check_kinds(name, element.kinds)
            self._fitting.add(shape)
        return statements.construct(name, self._arguments(element))

    def _arguments(self, element: _Element) -> list[Any]:
        """Return the arguments that functional syntax would give the construct."""
        name, parts = element.name, element.parts
        if name.endswith("Cardinality"):
            return [grammar.cardinality(element.attribute("cardinality")), *parts]
        if name == "Declaration":
            return list(zip(element.kinds, parts, strict=True))
        if name == "DatatypeRestriction":
            return parts[:1] + [part for facet in parts[1:] for part in facet[1:]]
        if name == "HasKey" and parts:
            keys = list(zip(element.kinds, parts, strict=True))[1:]
            objects = [key for kind, key in keys if kind != "DataProperty"]
            data = [key for kind, key in keys if kind == "DataProperty"]
            return [parts[0], (GROUP, *objects), (GROUP, *data)]
        if name == "BuiltInAtom" and "IRI" in element.attributes:
            return [element.attributes["IRI"], *parts]
        return parts


def _check_kinds(name: str, children: list[str]) -> None:
    """See that each entity is of the kind that its place asks for. Their IRIs will not show it."""
    if name == "DatatypeRestriction":
        wanted = ["Datatype", *["FacetRestriction"] * (len(children) - 1)]
        if children[1:] != wanted[1:]:
            raise MalformedError("a DatatypeRestriction takes a datatype and facets")
    elif name == "HasKey":
        wanted = ["Class", *(k if k == "DataProperty" else "ObjectProperty" for k in children[1:])]
    elif name in grammar.SIGNATURES:
        sorts = grammar.sorts(name, len(children)).removeprefix("N")
        wanted = [
            grammar.KINDS.get(sort, child) for sort, child in zip(sorts, children, strict=False)
        ]
    else:
        return
    for position, (kind, child) in enumerate(zip(wanted, children, strict=False), 1):
        if child in _KINDS and _KINDS[child] != _KINDS.get(kind, kind):
            raise MalformedError(f"element {position} of {name} must be <{kind}>, not <{child}>")
