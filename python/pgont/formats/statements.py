"""The statements of functional syntax and OWL/XML, which differ only in spelling."""

from typing import Any

from pgont.formats import grammar, swrl
from pgont.formats.grammar import GROUP, MalformedError
from pgont.formats.rendering import render
from pgont.model.axioms import Axiom
from pgont.model.document import ENTITY_KINDS, Document
from pgont.model.vocabulary import VERSION_INFO

_DISABLED = "disabled DLSafeRule"
_RULES = ("DLSafeRule", _DISABLED, "DescriptionGraphRule")
#: Constructs that are no part of the model, and so are not held to `grammar.SIGNATURES`.
_UNCHECKED = frozenset(
    (
        *ENTITY_KINDS,
        *_RULES,
        GROUP,
        "Declaration",
        "Annotation",
        "AnnotationAssertion",
        "Import",
        "Body",
        "Head",
        "Variable",
        "ClassAtom",
        "DataRangeAtom",
        "ObjectPropertyAtom",
        "DataPropertyAtom",
        "BuiltInAtom",
        "SameIndividualAtom",
        "DifferentIndividualsAtom",
    )
)
_SETS = frozenset(
    name for name, (sort, parts) in grammar.SIGNATURES.items() if sort == "X" and "+" in parts
)


def construct(name: str, arguments: list[Any]) -> Axiom:
    """Make a statement or a part of one, without its annotations."""
    while arguments and type(arguments[0]) is tuple and arguments[0][0] == "Annotation":
        if name == "DLSafeRule" and swrl.disables(*arguments[0][1:]):
            name = _DISABLED
        del arguments[0]
    if name == "Annotation":
        _check_annotation(arguments)
    if name in _UNCHECKED:
        return (name, *arguments)
    if len(arguments) == 1 and name in _SETS:
        # Tools that hold the operands as a set write a repeated one once.
        grammar.build(name, arguments * 2)
        return ("Vacuous", (name, *arguments))
    return grammar.build(name, arguments)


def _check_annotation(arguments: list[Any]) -> None:
    """One that is closed too late would take a part of its axiom away with it."""
    match arguments:
        case [str(), str() | ("Literal", _, _)]:
            return
    raise MalformedError("an Annotation takes a property and one value")


def add(document: Document, statement: Axiom) -> None:
    """Put a statement where it belongs in a document."""
    if grammar.is_axiom(statement):
        document.axioms.append(statement)
        return
    match statement:
        case ("Declaration", (kind, str(iri))) if kind in ENTITY_KINDS:
            document.declared[kind][iri] = None
        case ("AnnotationAssertion", str(key), str(subject), str() | ("Literal", _, _) as value):
            document.annotations.append(grammar.annotation(subject, key, value))
        case ("Annotation", str(key), str() | ("Literal", _, _) as value):
            annotate_ontology(document, key, value)
        case ("Import", str(iri)):
            document.imports.append(iri)
        case ("Vacuous", axiom):
            document.ignored.append((render(axiom, document.prefixes), "it needs two operands"))
        case ("DescriptionGraphRule", *_):
            document.ignored.append((render(statement, document.prefixes), swrl.NOT_RUN))
        case (name, *parts) if name in _RULES:
            swrl.add(document, ("DLSafeRule", *parts), is_enabled=name != _DISABLED)
        case (name, *_) if name in ("Declaration", "Annotation", "AnnotationAssertion", "Import"):
            raise MalformedError(f"this {name} has the wrong arguments")
        case _:
            raise MalformedError(f"expected an axiom, not {statement[0] or 'a parenthesis'}")


def annotate_ontology(document: Document, key: str, value: str | Axiom) -> None:
    """Keep an annotation of the ontology itself."""
    if key == VERSION_INFO and not isinstance(value, str):
        document.version = document.version or value[1].strip()
    if document.iri:
        document.annotations.append(grammar.annotation(document.iri, key, value))
