"""From OWL to RDF, as the W3C mapping says."""

from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from pgont.formats import header, swrl
from pgont.formats.rdf.words import FIRST, NIL, REST
from pgont.formats.swrl import SWRL
from pgont.model.axioms import Axiom, Expression
from pgont.model.document import Annotation, Document
from pgont.model.skos import LIST_TAG, MEMBER_LIST
from pgont.model.vocabulary import BOOLEAN, LITERAL, OWL, RDFS, SAME_AS, THING, TYPE, XSD

#: Predicates and objects. An object is an IRI, a literal, a `Blank`, or a `list` of objects.
Pairs: TypeAlias = list[tuple[str, Any]]


class Blank(NamedTuple):
    """A blank node that is used once."""

    pairs: Pairs


_DECLARING = {
    "Class": OWL + "Class",
    "ObjectProperty": OWL + "ObjectProperty",
    "DataProperty": OWL + "DatatypeProperty",
    "AnnotationProperty": OWL + "AnnotationProperty",
    "NamedIndividual": OWL + "NamedIndividual",
    "Datatype": RDFS + "Datatype",
}
# The keys are the names of constructs, less Object, Data and Annotation.
_PREDICATES = {
    "SubClassOf": RDFS + "subClassOf",
    "EquivalentClasses": OWL + "equivalentClass",
    "DatatypeDefinition": OWL + "equivalentClass",
    "DisjointClasses": OWL + "disjointWith",
    "SubPropertyOf": RDFS + "subPropertyOf",
    "EquivalentProperties": OWL + "equivalentProperty",
    "DisjointProperties": OWL + "propertyDisjointWith",
    "InverseProperties": OWL + "inverseOf",
    "PropertyDomain": RDFS + "domain",
    "PropertyRange": RDFS + "range",
    "SameIndividual": SAME_AS,
    "DifferentIndividuals": OWL + "differentFrom",
}
_GROUPS = {
    "DisjointClasses": OWL + "AllDisjointClasses",
    "DisjointProperties": OWL + "AllDisjointProperties",
    "DifferentIndividuals": OWL + "AllDifferent",
}
#: The class of each kind of SWRL atom, and the keys of the parts before its two arguments.
_ATOMS = {
    "ClassAtom": ("ClassAtom", "classPredicate"),
    "ObjectPropertyAtom": ("IndividualPropertyAtom", "propertyPredicate"),
    "DataPropertyAtom": ("DatavaluedPropertyAtom", "propertyPredicate"),
    "SameIndividualAtom": ("SameIndividualAtom",),
    "DifferentIndividualsAtom": ("DifferentIndividualsAtom",),
}


def descriptions(document: Document) -> Iterator[tuple[str | None, Pairs]]:
    """Yield each subject with all that is said of it. None is a blank node."""
    about: Pairs = [(TYPE, OWL + "Ontology")]
    if version := header.version_iri(document):
        about.append((OWL + "versionIRI", version))
    about += [(OWL + "imports", iri) for iri in document.imports]
    yield document.iri, about + header.notes(document)
    named: dict[str, Pairs] = {}
    for kind, declared in document.declared.items():
        for iri in declared:
            named.setdefault(iri, []).append((TYPE, _DECLARING[kind]))
    for iri, annotations in header.by_subject(document).items():
        named.setdefault(iri, []).extend((note[1], _value(note)) for note in annotations)
    blanks = []
    for axiom in document.axioms:
        for subject, pairs in _statements(axiom):
            if isinstance(subject, Blank):
                blanks.append(subject.pairs + pairs)
            else:
                named.setdefault(subject, []).extend(pairs)
    for _, (_, *body), (_, *head) in swrl.running(document):
        sides = {SWRL + "body": body, SWRL + "head": head}
        listed = [(key, list(map(_atom, atoms))) for key, atoms in sides.items()]
        blanks.append([(TYPE, SWRL + "Imp"), *listed])
        for part in (part for atom in (*body, *head) for part in atom if part[0] == "Variable"):
            named[part[1]] = [(TYPE, SWRL + "Variable")]
    yield from named.items()
    yield from ((None, pairs) for pairs in blanks)


def flattened(document: Document) -> Iterator[tuple[str, list[tuple[str, Expression]]]]:
    """Do as `descriptions` does, with labelled blank nodes and no nesting."""
    labels = (f"_:b{number}" for number in count(1))
    for top, said in descriptions(document):
        pending = [(top or next(labels), said)]
        while pending:
            subject, pairs = pending.pop()
            flat = []
            for predicate, target in pairs:
                if isinstance(target, list):
                    rest: Any = NIL
                    for member in reversed(target):
                        rest = Blank([(FIRST, member), (REST, rest)])
                    target = rest
                if isinstance(target, Blank):
                    pending.append((next(labels), target.pairs))
                    target = pending[-1][0]
                flat.append((predicate, target))
            yield subject, flat


def _value(note: Annotation) -> Any:
    is_list = note[1] == MEMBER_LIST and note[3] == LIST_TAG
    return note[2].split() if is_list else header.value_of(note)


def _short(name: str) -> str:
    if name.startswith("Datatype"):
        return name
    return name.replace("Object", "").replace("Data", "").replace("Annotation", "")


def _statements(axiom: Axiom) -> Iterator[tuple[Any, Pairs]]:
    name = _short(axiom[0])
    if name == "HasKey":
        yield _node(axiom[1]), [(OWL + "hasKey", list(map(_node, axiom[2] + axiom[3])))]
        return
    if name == "PropertyAssertion":
        _, role, subject, target = axiom
        while not isinstance(role, str):
            role, subject, target = role[1], target, subject
        yield subject, [(role, target)]
        return
    first, *rest = parts = list(map(_node, axiom[1:]))
    if name in _GROUPS and len(rest) > 1:
        yield Blank([(TYPE, _GROUPS[name])]), [(OWL + "members", parts)]
    elif isinstance(first, list):
        yield rest[0], [(OWL + "propertyChainAxiom", first)]
    elif name in _PREDICATES:
        yield first, [(_PREDICATES[name], part) for part in rest]
    elif name == "DisjointUnion":
        yield first, [(OWL + "disjointUnionOf", rest)]
    elif name == "ClassAssertion":
        yield rest[0], [(TYPE, first)]
    elif name == "NegativePropertyAssertion":
        last = "targetIndividual" if isinstance(rest[1], str) else "targetValue"
        keys = [OWL + key for key in ("assertionProperty", "sourceIndividual", last)]
        yield Blank([(TYPE, OWL + name)]), list(zip(keys, parts, strict=True))
    else:
        yield first, [(TYPE, OWL + name)]


def _atom(atom: Any) -> Blank:
    parts = [part[1] if part[0] == "Variable" else _node(part) for part in atom[1:]]
    if atom[0] == "BuiltInAtom":
        call = (SWRL + "builtin", parts[0]), (SWRL + "arguments", parts[1:])
        return Blank([(TYPE, SWRL + "BuiltinAtom"), *call])
    kind, *keys = (SWRL + word for word in (*_ATOMS[atom[0]], "argument1", "argument2"))
    return Blank([(TYPE, kind), *zip(keys, parts, strict=False)])


def _node(part: Any) -> Any:
    if not isinstance(part, tuple) or part[0] == "Literal":
        return part
    is_data, name = part[0].startswith("Data"), _short(part[0])
    parts = list(map(_node, part[1:]))
    key = OWL + name[0].lower() + name[1:]
    kind = (TYPE, RDFS + "Datatype" if is_data else OWL + "Class")
    match name:
        case "PropertyChain":
            return parts
        case "InverseOf":
            return Blank([(key, parts[0])])
        case "IntersectionOf" | "UnionOf" | "OneOf":
            return Blank([kind, (key, parts)])
        case "ComplementOf":
            return Blank([kind, (OWL + "datatypeComplementOf" if is_data else key, parts[0])])
        case "DatatypeRestriction":
            facets = [Blank([pair]) for pair in zip(parts[1::2], parts[2::2], strict=True)]
            return Blank([kind, (OWL + "onDatatype", parts[0]), (OWL + "withRestrictions", facets)])
        case "HasSelf":
            return _restriction(parts[0], (key, ("Literal", "true", BOOLEAN)))
        case "SomeValuesFrom" | "AllValuesFrom" | "HasValue":
            return _restriction(parts[0], (key, parts[1]))
    return _cardinality(name, is_data, *parts)


def _cardinality(name: str, is_data: bool, number: int, role: Any, filler: Any) -> Blank:
    is_qualified = filler not in (THING, LITERAL)
    key = name.removeprefix("Exact").replace("Card", "QualifiedCard" if is_qualified else "Card")
    bound = (OWL + key[0].lower() + key[1:], ("Literal", str(number), XSD + "nonNegativeInteger"))
    qualifier = [(OWL + ("onDataRange" if is_data else "onClass"), filler)] * is_qualified
    return _restriction(role, bound, *qualifier)


def _restriction(role: Any, *pairs: tuple[str, Any]) -> Blank:
    return Blank([(TYPE, OWL + "Restriction"), (OWL + "onProperty", role), *pairs])
