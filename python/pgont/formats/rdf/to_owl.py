"""From triples to OWL, as the W3C mapping says, and generously where a file is only RDFS or SKOS.

Every triple ends as an axiom, a declaration, an annotation or an entry in `Document.ignored`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from pgont.formats import grammar
from pgont.formats.draft import Anonymous, Draft, Lookup
from pgont.formats.grammar import MalformedError, TooDeepError
from pgont.formats.names import Shortener
from pgont.formats.rdf import header, swrl
from pgont.formats.rdf.expressions import INVERSE_OF, STRUCTURAL, Expressions
from pgont.formats.rdf.graph import Graph
from pgont.formats.rdf.header import IMPORTS, ONTOLOGY, VERSION_IRI
from pgont.formats.rdf.kinds import (
    ANNOTATION,
    CHARACTERISTICS,
    DATA,
    DECLARING,
    OBJECT,
    UNTYPED_PROPERTIES,
    Kinds,
)
from pgont.formats.rendering import spell
from pgont.formats.source import Source
from pgont.model import vocabulary as v
from pgont.model.axioms import Expression
from pgont.model.document import IRI_TAG, Document
from pgont.model.vocabulary import OWL, RDF, RDFS, TYPE

_SUBCLASS = RDFS + "subClassOf"
_BETWEEN_CLASSES = {
    _SUBCLASS: "SubClassOf",
    OWL + "equivalentClass": "EquivalentClasses",
    OWL + "disjointWith": "DisjointClasses",
}
_BETWEEN_PROPERTIES = {
    RDFS + "subPropertyOf": "Sub{}PropertyOf",
    OWL + "equivalentProperty": "Equivalent{}Properties",
    OWL + "propertyDisjointWith": "Disjoint{}Properties",
    INVERSE_OF: "Inverse{}Properties",
}
_BETWEEN_INDIVIDUALS = {v.SAME_AS: "SameIndividual", OWL + "differentFrom": "DifferentIndividuals"}
_GROUPS = ("AllDisjointClasses", "AllDisjointProperties", "AllDifferent")
_NEGATIVE = OWL + "NegativePropertyAssertion"
#: Types that say how to read a node, and put it in no class.
_SYNTAX_TYPES = frozenset(
    (
        *DECLARING,
        *UNTYPED_PROPERTIES,
        *(ONTOLOGY, RDF + "List", OWL + "Restriction", OWL + "DataRange"),
        *(OWL + "Axiom", OWL + "Annotation"),
    )
)


def draft(graph: Graph, source: Source) -> Draft:
    """Read the header and the declarations, and leave the rest for when all kinds are known."""
    graph.close()
    document = header.read(graph)
    return Draft(document, partial(_complete, graph, source, document))


def _complete(graph: Graph, source: Source, document: Document, kind_of: Lookup) -> None:
    try:
        _Translator(graph, source, document, kind_of).translate()
    except TooDeepError as error:
        raise source.too_much(f"is refused: {error}") from None


class _Translator:
    def __init__(self, graph: Graph, source: Source, document: Document, kind_of: Lookup) -> None:
        self._graph = graph
        self._document = document
        self._kinds = Kinds(graph, document, kind_of)
        self._read = Expressions(graph, self._kinds, Anonymous(source))
        self._names = Shortener(document.prefixes)
        self._state = document.axioms.append
        self._ontologies = {iri for iri, kind in graph.types if kind == ONTOLOGY}
        #: The triples by which named classes are spelled as if they were blank nodes.
        self._spelled: dict[str, dict[str, Any]] = {}
        self._handlers: dict[str, Callable[[Any, str, Any], None]] = {
            **dict.fromkeys(_BETWEEN_CLASSES, self._between_classes),
            **dict.fromkeys(_BETWEEN_PROPERTIES, self._between_properties),
            **dict.fromkeys(_BETWEEN_INDIVIDUALS, self._between_individuals),
            **dict.fromkeys((RDFS + "domain", RDFS + "range"), self._domain_or_range),
            **dict.fromkeys(STRUCTURAL, self._part_of_definition),
            **dict.fromkeys((IMPORTS, VERSION_IRI), lambda *_: None),
            OWL + "disjointUnionOf": self._disjoint_union,
            OWL + "propertyChainAxiom": self._chain,
            OWL + "hasKey": self._key,
            TYPE: self._type,
        }

    def translate(self) -> None:
        graph, state = self._graph, self._state
        swrl.set_aside(graph, self._document, self._read, self._names)
        classes = self._document.declared["Class"]
        for subject, predicate, target in graph.links:
            if predicate == _SUBCLASS and target in classes:
                classes.setdefault(subject)
                state(("SubClassOf", subject, target))
            elif predicate in self._handlers:
                self._triple(subject, predicate, target)
        for subject, kind in graph.types:
            if kind not in DECLARING or kind == OWL + "DeprecatedClass":
                self._triple(subject, TYPE, kind)
        for blank in graph.blanks:
            self._blank(blank)
        # What the other triples mean hangs on the kinds that the axioms have shown, in any order.
        for link in graph.links:
            if link[1] not in self._handlers:
                self._triple(*link)
        annotate, kind_of = self._document.annotations.append, self._kinds.of_property
        for value in graph.values:
            if kind_of(value[1]) == ANNOTATION and value[1] not in self._handlers:
                annotate(value)
            else:
                self._triple(value[0], value[1], ("Literal", value[2], value[3] or v.STRING))
        for subject, fields in self._spelled.items():
            self._attempt(self._definition, subject, next(iter(fields)), fields)
        # They refer back to this object, which would keep the graph while the collector is paused.
        self._handlers.clear()

    def _triple(self, subject: str, predicate: str, target: Any) -> None:
        self._attempt(self._handlers.get(predicate, self._assertion), subject, predicate, target)

    def _attempt(
        self, handler: Callable[[Any, str, Any], None], subject: str, predicate: str, target: Any
    ) -> None:
        try:
            handler(subject, predicate, target)
        except TooDeepError:
            raise
        except MalformedError as error:
            terms = (subject, predicate, "_:" if isinstance(target, dict) else target)
            text = " ".join("[…]" if term[0] == "_" else spell(term, self._names) for term in terms)
            self._document.ignored.append((text, f"not OWL: {error}"))

    def _blank(self, blank: str) -> None:
        keys = self._graph.blanks[blank][::2]
        if STRUCTURAL.issuperset(keys):
            return
        pairs = list(self._graph.pairs(blank))
        types = [kind for key, kind in pairs if key == TYPE]
        if not STRUCTURAL.isdisjoint(keys) or INVERSE_OF in keys:
            for key, target in pairs:
                if key == TYPE and target not in CHARACTERISTICS:
                    continue
                # One inverseOf of a blank node spells it. A second one is an axiom.
                spells = key == INVERSE_OF and target == self._read.fields(blank)[key]
                if key in self._handlers and key not in STRUCTURAL and not spells:
                    self._triple(blank, key, target)
        elif group := next((name for name in _GROUPS if OWL + name in types), None):
            self._attempt(self._group, blank, TYPE, OWL + group)
        elif OWL + "sourceIndividual" in keys:
            self._attempt(self._negative_assertion, blank, TYPE, _NEGATIVE)
        elif ONTOLOGY not in types and not keys[0].startswith(v.XSD):
            for key, target in pairs:
                self._triple(blank, key, target)

    def _class(self, node: Any) -> Expression:
        expression = self._read.of_class(node)
        if isinstance(expression, str) and expression not in (v.THING, v.NOTHING):
            self._document.declared["Class"].setdefault(expression)
        return expression

    def _between_classes(self, subject: str, predicate: str, target: Any) -> None:
        name = _BETWEEN_CLASSES[predicate]
        if name == "EquivalentClasses" and self._defines_datatype(subject, target):
            self._state(("DatatypeDefinition", subject, self._read.data_range(target)))
        else:
            self._state((name, self._class(subject), self._class(target)))

    def _defines_datatype(self, subject: str, target: Any) -> bool:
        is_range = self._kinds.is_data_range
        is_undeclared = subject[0] != "_" and subject not in self._document.declared["Class"]
        return is_range(subject) or (is_undeclared and is_range(target))

    def _family(self, role: Expression) -> str:
        """Return Object, Data or Annotation."""
        kind = self._kinds.settle(role, OBJECT) if isinstance(role, str) else OBJECT
        return kind.removesuffix("Property")

    def _between_properties(self, subject: str, predicate: str, target: Any) -> None:
        roles = self._read.property(subject), self._read.property(target)
        families = set(map(self._family, roles))
        if families == {"Object", "Data"}:
            raise MalformedError("it joins an object property and a data property")
        family = "Annotation" if "Annotation" in families else families.pop()
        name = _BETWEEN_PROPERTIES[predicate].format(family)
        if name in grammar.SIGNATURES:
            self._state(grammar.build(name, list(roles)))
        elif family == "Annotation" and subject[0] != "_" and target[0] != "_":
            self._document.annotations.append((subject, predicate, target, IRI_TAG))
        else:
            raise MalformedError("only an object property has an inverse")

    def _between_individuals(self, subject: str, predicate: str, target: Any) -> None:
        individuals = map(self._read.individual, (subject, target))
        self._state((_BETWEEN_INDIVIDUALS[predicate], *individuals))

    def _domain_or_range(self, subject: str, predicate: str, target: Any) -> None:
        role = self._read.property(subject)
        name = f"{self._family(role)}Property{predicate.removeprefix(RDFS).capitalize()}"
        if name.startswith("Annotation"):
            if isinstance(target, str) and target[0] != "_":
                self._state((name, role, target))
        elif name == "DataPropertyRange":
            self._state((name, role, self._read.data_range(target)))
        elif self._kinds.is_data_range(target):
            raise MalformedError("a datatype stands where a class must")
        else:
            self._state((name, role, self._class(target)))

    def _part_of_definition(self, subject: str, predicate: str, target: Any) -> None:
        if predicate.endswith("Of"):
            self._definition(subject, predicate, {predicate: target})
        else:
            self._spelled.setdefault(subject, {})[predicate] = target

    def _definition(self, subject: str, _predicate: str, fields: dict[str, Any]) -> None:
        if self._kinds.is_data_range(subject):
            self._state(("DatatypeDefinition", subject, self._read.described_range(fields)))
        else:
            described = self._read.described_class(fields)
            self._state(("EquivalentClasses", self._class(subject), described))

    def _disjoint_union(self, subject: str, _predicate: str, target: Any) -> None:
        parts = [subject, *self._read.members(target)]
        self._state(grammar.build("DisjointUnion", list(map(self._class, parts))))

    def _chain(self, subject: str, _predicate: str, target: Any) -> None:
        roles = list(map(self._read.property, self._read.members(target)))
        chain = roles[0] if len(roles) == 1 else grammar.build("ObjectPropertyChain", roles)
        self._state(("SubObjectPropertyOf", chain, self._read.property(subject)))

    def _key(self, subject: str, _predicate: str, target: Any) -> None:
        roles = list(map(self._read.property, self._read.members(target)))
        data = tuple(role for role in roles if self._family(role) == "Data")
        objects = tuple(role for role in roles if role not in data)
        self._state(("HasKey", self._class(subject), objects, data))

    def _group(self, blank: str, _predicate: str, kind: str) -> None:
        fields = self._read.fields(blank)
        nodes = self._read.members(fields.get(OWL + "members", fields.get(OWL + "distinctMembers")))
        if len(nodes) < 2:
            return
        if kind == OWL + "AllDifferent":
            self._state(("DifferentIndividuals", *map(self._read.individual, nodes)))
        elif kind == OWL + "AllDisjointClasses":
            self._state(("DisjointClasses", *map(self._class, nodes)))
        else:
            roles = list(map(self._read.property, nodes))
            self._state(grammar.build(f"Disjoint{self._family(roles[0])}Properties", roles))

    def _negative_assertion(self, blank: str, _predicate: str, _kind: str) -> None:
        fields = self._read.fields(blank)
        role = self._read.property(fields.get(OWL + "assertionProperty"))
        subject = self._read.individual(fields[OWL + "sourceIndividual"])
        if value := fields.get(OWL + "targetValue"):
            self._state(grammar.build("NegativeDataPropertyAssertion", [role, subject, value]))
        else:
            target = self._read.individual(fields.get(OWL + "targetIndividual"))
            self._state(("NegativeObjectPropertyAssertion", role, subject, target))

    def _type(self, subject: str, _predicate: str, kind: Any) -> None:
        if kind in CHARACTERISTICS:
            role = self._read.property(subject)
            name = f"{CHARACTERISTICS[kind]}{self._family(role)}Property"
            if name not in grammar.SIGNATURES:
                raise MalformedError("this kind of property cannot have that characteristic")
            self._state((name, role))
        elif kind in (OWL + "DeprecatedClass", OWL + "DeprecatedProperty"):
            self._document.annotations.append((subject, v.DEPRECATED, "true", v.BOOLEAN))
        elif kind not in _SYNTAX_TYPES:
            self._state(("ClassAssertion", self._class(kind), self._read.individual(subject)))

    def _assertion(self, subject: str, predicate: str, target: Any) -> None:
        is_link = isinstance(target, str)
        kind = self._kinds.of_property(predicate)
        if subject in self._ontologies:
            kind = ANNOTATION
        elif predicate in self._document.declared[ANNOTATION] or predicate in self._kinds.inferred:
            # A property that is declared in two ways, or in none, annotates all but individuals.
            kind = ANNOTATION if self._kinds.is_vocabulary(subject) else kind
        elif kind is None:
            # An undeclared property describes a class, but relates an individual.
            about_vocabulary = self._kinds.is_vocabulary(subject)
            kind = ANNOTATION if about_vocabulary else OBJECT if is_link else DATA
        if kind == OBJECT and is_link:
            individuals = map(self._read.individual, (subject, target))
            self._state(("ObjectPropertyAssertion", predicate, *individuals))
        elif kind == DATA and not is_link:
            self._state(
                ("DataPropertyAssertion", predicate, self._read.individual(subject), target)
            )
        elif subject[0] != "_" and not (is_link and target[0] == "_"):
            self._document.annotations.append(grammar.annotation(subject, predicate, target))
