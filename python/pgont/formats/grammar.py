"""The constructs of OWL 2 and the sorts of their arguments, for every syntax to share.

A sort is a letter: C class expression, O object property expression, D data property,
A annotation property, I individual, R data range, L literal, N number, F facet or other IRI,
H property chain, K the keys of HasKey, X axiom.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from pgont.model.axioms import MAX_NESTING, Axiom, Expression
from pgont.model.document import IRI_TAG, Annotation
from pgont.model.vocabulary import LITERAL, RDF, STRING, THING

CHARACTERISTICS = (
    "Functional",
    "InverseFunctional",
    "Reflexive",
    "Irreflexive",
    "Symmetric",
    "Asymmetric",
    "Transitive",
)

#: For each construct, its own sort and its arguments'. A `+` repeats the sort before it.
SIGNATURES: dict[str, tuple[str, str]] = {
    "ObjectInverseOf": ("O", "O"),
    "ObjectPropertyChain": ("H", "O+"),
    "ObjectIntersectionOf": ("C", "C+"),
    "ObjectUnionOf": ("C", "C+"),
    "ObjectComplementOf": ("C", "C"),
    "ObjectOneOf": ("C", "I+"),
    "ObjectSomeValuesFrom": ("C", "OC"),
    "ObjectAllValuesFrom": ("C", "OC"),
    "ObjectHasValue": ("C", "OI"),
    "ObjectHasSelf": ("C", "O"),
    **{f"Object{bound}Cardinality": ("C", "NOC") for bound in ("Min", "Max", "Exact")},
    "DataSomeValuesFrom": ("C", "DR"),
    "DataAllValuesFrom": ("C", "DR"),
    "DataHasValue": ("C", "DL"),
    **{f"Data{bound}Cardinality": ("C", "NDR") for bound in ("Min", "Max", "Exact")},
    "DataIntersectionOf": ("R", "R+"),
    "DataUnionOf": ("R", "R+"),
    "DataComplementOf": ("R", "R"),
    "DataOneOf": ("R", "L+"),
    "DatatypeRestriction": ("R", "RFL"),
    "SubClassOf": ("X", "CC"),
    "EquivalentClasses": ("X", "CC+"),
    "DisjointClasses": ("X", "CC+"),
    "DisjointUnion": ("X", "CC+"),
    "SubObjectPropertyOf": ("X", "HO"),
    "EquivalentObjectProperties": ("X", "OO+"),
    "DisjointObjectProperties": ("X", "OO+"),
    "InverseObjectProperties": ("X", "OO"),
    "ObjectPropertyDomain": ("X", "OC"),
    "ObjectPropertyRange": ("X", "OC"),
    **{f"{name}ObjectProperty": ("X", "O") for name in CHARACTERISTICS},
    "SubDataPropertyOf": ("X", "DD"),
    "EquivalentDataProperties": ("X", "DD+"),
    "DisjointDataProperties": ("X", "DD+"),
    "DataPropertyDomain": ("X", "DC"),
    "DataPropertyRange": ("X", "DR"),
    "FunctionalDataProperty": ("X", "D"),
    "DatatypeDefinition": ("X", "RR"),
    "HasKey": ("X", "CKK"),
    "SameIndividual": ("X", "II+"),
    "DifferentIndividuals": ("X", "II+"),
    "ClassAssertion": ("X", "CI"),
    "ObjectPropertyAssertion": ("X", "OII"),
    "NegativeObjectPropertyAssertion": ("X", "OII"),
    "DataPropertyAssertion": ("X", "DIL"),
    "NegativeDataPropertyAssertion": ("X", "DIL"),
    "SubAnnotationPropertyOf": ("X", "AA"),
    "AnnotationPropertyDomain": ("X", "AF"),
    "AnnotationPropertyRange": ("X", "AF"),
}

#: The kind of entity that a bare IRI is, in the place of each sort.
KINDS = {
    "C": "Class",
    "O": "ObjectProperty",
    "H": "ObjectProperty",
    "D": "DataProperty",
    "A": "AnnotationProperty",
    "I": "NamedIndividual",
    "R": "Datatype",
}

#: The head of a parenthesised list with no name, as in HasKey.
GROUP = ""

_SORT_NAMES = {
    "C": "a class expression",
    "O": "an object property",
    "H": "an object property or a chain",
    "D": "a data property",
    "A": "an annotation property",
    "I": "an individual",
    "R": "a data range",
    "L": "a literal",
    "N": "a number",
    "F": "an IRI",
    "K": "a list of properties",
}
_SORT_OF = {name: sort for name, (sort, _) in SIGNATURES.items()} | {"Literal": "L", GROUP: "K"}
_CARDINALITY = re.compile(r"\s*\+?[0-9]{1,18}\s*")
_PLAIN_LITERAL = RDF + "PlainLiteral"
_checked: set[tuple[str, str]] = set()


class MalformedError(Exception):
    """A fault in a document. The reader that catches it knows the place."""


class TooDeepError(MalformedError):
    """An expression passes a limit."""

    def __init__(self, cause: str = f"an expression is nested over {MAX_NESTING} deep") -> None:
        super().__init__(cause)


def literal(text: str, datatype: str | None = None, language: str | None = None) -> Axiom:
    """Make a literal, in the one form that equal literals share."""
    if datatype == _PLAIN_LITERAL:
        datatype = None
        if not language and "@" in text:
            text, _, language = text.rpartition("@")
    return ("Literal", text, (language and language_tag(language)) or datatype or STRING)


@lru_cache(maxsize=256)
def language_tag(language: str) -> str:
    """Make a tag that every syntax can write: `en_US` gives `@en-us`. It may be empty."""
    subtags = re.findall("[a-z0-9]+", language.lower())
    if subtags and not subtags[0].isalpha():
        subtags.insert(0, "x")
    return "@" + "-".join(subtags) if subtags else ""


def annotation(subject: str, predicate: str, value: Expression) -> Annotation:
    """Make an annotation whose value is an IRI or a literal."""
    if isinstance(value, str):
        return (subject, predicate, value, IRI_TAG)
    return (subject, predicate, value[1], "" if value[2] == STRING else value[2])


def cardinality(text: str) -> int:
    """Read the number of a cardinality restriction."""
    if not _CARDINALITY.fullmatch(text):
        raise MalformedError(f'"{text[:40]}" is not a cardinality')
    return int(text)


def sorts(name: str, count: int) -> str:
    """Return the sorts of a construct's arguments, for as near that many as it can have."""
    wanted = SIGNATURES[name][1]
    if name == "DatatypeRestriction":
        return "R" + "FL" * max(1, count // 2)
    if wanted[-1] == "+":
        return wanted[:-1].ljust(count, wanted[-2])
    return wanted


def build(name: str, arguments: list[Any]) -> Axiom:
    """Make a construct, once its arguments are seen to fit."""
    if len(arguments) == 2 and name.endswith("Cardinality"):
        arguments.append(THING if name.startswith("Object") else LITERAL)
    shape = "".join(
        [
            "e" if type(part) is str else "N" if type(part) is int else _SORT_OF.get(part[0], "?")
            for part in arguments
        ]
    )
    if (name, shape) not in _checked:
        _check(name, shape)
    if name == "HasKey":
        keys = arguments[1][1:], arguments[2][1:]
        build("ObjectPropertyChain", [THING, *keys[0]])
        build("EquivalentDataProperties", [THING, THING, *keys[1]])
        return (name, arguments[0], *keys)
    return (name, *arguments)


def _check(name: str, shape: str) -> None:
    if name not in SIGNATURES:
        raise MalformedError(f'"{name[:60]}" is not a construct of OWL 2')
    wanted = sorts(name, len(shape))
    if len(wanted) != len(shape):
        least = "at least " if SIGNATURES[name][1][-1] == "+" else ""
        plural = "s" * (len(wanted) > 1)
        raise MalformedError(
            f"{name} takes {least}{len(wanted)} argument{plural}, not {len(shape)}"
        )
    for position, (want, have) in enumerate(zip(wanted, shape, strict=True), 1):
        if not (have == want or (have == "e" and want not in "LNK") or want + have == "HO"):
            raise MalformedError(f"argument {position} of {name} must be {_SORT_NAMES[want]}")
    if len(shape) < 8:
        _checked.add((name, shape))


def is_axiom(construct: Expression | int) -> bool:
    """Tell an axiom from an expression."""
    return isinstance(construct, tuple) and _SORT_OF.get(construct[0]) == "X"


def entities(construct: Axiom) -> Iterator[tuple[str, str]]:
    """Yield the kind and IRI of each entity in an axiom or expression."""
    name = construct[0]
    parts: Sequence[Any] = construct[1:]
    if name == "HasKey":
        wanted = "C" + "O" * len(parts[1]) + "D" * len(parts[2])
        parts = (parts[0], *parts[1], *parts[2])
    else:
        wanted = sorts(name, len(parts))
    for sort, part in zip(wanted, parts, strict=False):
        if isinstance(part, str):
            if sort in KINDS and not part.startswith("_:"):
                yield KINDS[sort], part
        elif sort not in "LN":
            yield from entities(part)
