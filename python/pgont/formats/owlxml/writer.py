"""Writing OWL/XML."""

from collections.abc import Iterator
from typing import Any

from pgont.formats import grammar, header, swrl
from pgont.formats.names import Shortener
from pgont.formats.xml_writing import DECLARATION, escape
from pgont.model.document import Document
from pgont.model.vocabulary import OWL, STRING

_PREDICATE_SORTS = {"ClassAtom": "C", "ObjectPropertyAtom": "O", "DataPropertyAtom": "D"}


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    iris = {"ontologyIRI": document.iri, "versionIRI": header.version_iri(document)}
    attributes = "".join(f' {name}="{escape(iri)}"' for name, iri in iris.items() if iri)
    yield DECLARATION
    yield f'<Ontology xmlns="{OWL}"{attributes}>'
    for prefix, namespace in Shortener(document.prefixes).prefixes.items():
        yield f'  <Prefix name="{prefix}" IRI="{escape(namespace)}"/>'
    for iri in document.imports:
        yield f"  <Import>{escape(iri)}</Import>"
    for key, value in header.notes(document):
        yield f"  <Annotation>{_element('A', key)}{_element('F', value)}</Annotation>"
    for kind, declared in document.declared.items():
        for iri in declared:
            yield f'  <Declaration><{kind} IRI="{escape(iri)}"/></Declaration>'
    for subject, annotations in header.by_subject(document).items():
        for note in annotations:
            parts = map(_element, "AFF", (note[1], subject, header.value_of(note)))
            yield f"  <AnnotationAssertion>{''.join(parts)}</AnnotationAssertion>"
    for axiom in document.axioms:
        yield "  " + _element("X", axiom)
    for _, *sides in swrl.running(document):
        listed = (f"<{side}>{''.join(map(_atom, atoms))}</{side}>" for side, *atoms in sides)
        yield f"  <DLSafeRule>{''.join(listed)}</DLSafeRule>"
    yield "</Ontology>"


def _atom(atom: Any) -> str:
    name, *parts = atom
    attribute = f' IRI="{escape(parts.pop(0))}"' if name == "BuiltInAtom" else ""
    sorts = _PREDICATE_SORTS.get(name, "").ljust(len(parts), "I")
    return f"<{name}{attribute}>{''.join(map(_element, sorts, parts))}</{name}>"


def _element(sort: str, part: Any) -> str:
    if isinstance(part, str):
        if part.startswith("_:"):
            return f'<AnonymousIndividual nodeID="{escape(part[2:])}"/>'
        if sort == "F":
            return f"<IRI>{escape(part)}</IRI>"
        return f'<{grammar.KINDS[sort]} IRI="{escape(part)}"/>'
    name, *parts = part
    attribute = ""
    if name == "Variable":
        return f'<Variable IRI="{escape(parts[0])}"/>'
    if name == "Literal":
        text, tag = parts
        if tag != STRING:
            attribute = (
                f' xml:lang="{tag[1:]}"' if tag[0] == "@" else f' datatypeIRI="{escape(tag)}"'
            )
        return f"<Literal{attribute}>{escape(text)}</Literal>"
    sorts = grammar.sorts(name, len(parts))
    if name == "HasKey":
        sorts = "C" + "O" * len(parts[1]) + "D" * len(parts[2])
        parts = [parts[0], *parts[1], *parts[2]]
    elif sorts[0] == "N":
        attribute, sorts = f' cardinality="{parts.pop(0)}"', sorts[1:]
    if name == "DatatypeRestriction":
        content = _element("R", parts[0]) + "".join(map(_facet, parts[1::2], parts[2::2]))
    else:
        content = "".join(map(_element, sorts, parts))
    return f"<{name}{attribute}>{content}</{name}>"


def _facet(facet: str, value: Any) -> str:
    return f'<FacetRestriction facet="{escape(facet)}">{_element("L", value)}</FacetRestriction>'
