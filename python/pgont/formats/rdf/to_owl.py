"""From triples to OWL, as the W3C mapping says, and generously where a file is only RDFS or SKOS.

Every triple ends as an axiom, a declaration, an annotation or an entry in `Document.ignored`. Only
annotations on axioms are dropped.
"""

from functools import partial
from typing import Any

from pgont.formats import grammar
from pgont.formats.draft import Anonymous, Draft, Lookup
from pgont.formats.grammar import MalformedError, TooDeepError
from pgont.formats.names import Shortener
from pgont.formats.rdf import header, reifications, swrl, thesauri
from pgont.formats.rdf import words as w
from pgont.formats.rdf.axioms import SUBCLASS, Axioms, Handler
from pgont.formats.rdf.expressions import Expressions
from pgont.formats.rdf.graph import Graph, is_blank, is_iri
from pgont.formats.rdf.header import IMPORTS, ONTOLOGY, VERSION_IRI
from pgont.formats.rdf.kinds import ANNOTATION, CHARACTERISTICS, DATA, DECLARING, OBJECT, Kinds
from pgont.formats.rdf.ledger import Ledger
from pgont.formats.source import Source
from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.model.skos import MEMBER_LIST
from pgont.model.vocabulary import OWL, RDF, RDFS, TYPE

_DEPRECATING = (OWL + "DeprecatedClass", OWL + "DeprecatedProperty")
_PART_TYPES = frozenset((RDF + "List", OWL + "Restriction", w.NEGATIVE_ASSERTION))
#: The types of a blank node that only say what its other triples do.
_SYNTAX_TYPES = _PART_TYPES.union(DECLARING, [RDF + "Property"]) - {*_DEPRECATING}
_MISSPELT = "not OWL: its standard has no such word, so it has no special meaning"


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
        self._ledger = Ledger(graph, Shortener(document.prefixes))
        reifications.set_aside(graph, self._ledger)
        self._kinds = Kinds(graph, document, kind_of)
        self._read = Expressions(graph, self._kinds, Anonymous(source))
        self._axioms = Axioms(document, self._kinds, self._read)
        self._ontologies = {iri for iri, kind in graph.types if kind == ONTOLOGY}
        #: The IRIs that spell a part of an axiom as if they were blank nodes.
        self._named_parts: dict[str, None] = {}
        self._handlers: dict[str, Handler] = {
            **dict.fromkeys(graph.parts, lambda iri, *_: self._named_parts.setdefault(iri)),
            **self._axioms.handlers(),
            **dict.fromkeys((IMPORTS, VERSION_IRI), self._header),
            MEMBER_LIST: partial(thesauri.member_list, document, self._read),
            TYPE: self._type,
        }
        self._spelling = graph.parts - {w.SOURCE}
        self._misspelt = set(filter(self._is_misspelt, graph.predicates)) - graph.parts

    def translate(self) -> None:
        graph, document, ledger = self._graph, self._document, self._ledger
        in_rules = swrl.take_rules(graph, document, self._read, ledger)
        state, classes = document.axioms.append, document.declared["Class"]
        for subject, predicate, target in graph.links:
            if predicate == SUBCLASS and target in classes:
                classes.setdefault(subject)
                state(("SubClassOf", subject, target))
            elif predicate in self._handlers:
                self._triple(subject, predicate, target)
        for subject, kind in graph.types:
            if kind not in DECLARING or kind in _DEPRECATING:
                self._triple(subject, TYPE, kind)
        labels = thesauri.blank_labels(graph, document, ledger)
        for blank, said in graph.blanks.items():
            if blank in ledger.spent or blank in in_rules or blank in labels:
                continue
            if self._only_spells(said):
                ledger.parts.append(blank)
            else:
                self._blank(blank)
        # What the other triples mean hangs on the kinds that the axioms have shown, in any order.
        for link in graph.links:
            if link[1] not in self._handlers and link[2] not in labels:
                self._triple(*link)
        self._values()
        for iri in self._named_parts:
            self._named_part(iri)
        for triple, reason in (*graph.rejects, *header.surplus(graph, document)):
            ledger.refuse(triple, reason)
        document.ignored += ledger.entries()
        # They refer back to this object, which would keep the graph while the collector is paused.
        self._handlers.clear()

    def _values(self) -> None:
        annotate, kind_of = self._document.annotations.append, self._kinds.of_property
        special = self._misspelt.union(self._handlers)
        for value in self._graph.values:
            if kind_of(value[1]) == ANNOTATION and value[1] not in special:
                annotate(value)
            else:
                self._triple(value[0], value[1], ("Literal", value[2], value[3] or v.STRING))

    def _triple(self, subject: str, predicate: str, target: Any) -> None:
        self._attempt(self._handlers.get(predicate, self._assertion), subject, predicate, target)

    def _attempt(self, handler: Handler, subject: str, predicate: str, target: Any) -> None:
        """Hand a triple over, and account for it and for the nodes that were read on its behalf."""
        visited, ledger = self._read.visited, self._ledger
        try:
            handler(subject, predicate, target)
        except TooDeepError:
            raise
        except MalformedError as error:
            ledger.refuse((subject, predicate, target), f"not OWL: {error}")
        else:
            ledger.use(visited)
        visited.clear()

    def _only_spells(self, said: list[Any]) -> bool:
        """Tell the usual blank node, which is a part of an axiom and says nothing besides."""
        keys = said[::2]
        if TYPE in keys and said[2 * keys.index(TYPE) + 1] in _SYNTAX_TYPES:
            keys.remove(TYPE)
        return bool(keys) and self._spelling.issuperset(keys)

    def _blank(self, blank: str) -> None:
        said, parts = self._graph.blanks[blank], self._graph.parts
        keys = said[::2]
        if parts.isdisjoint(keys) and w.INVERSE_OF not in keys:
            self._anonymous(blank)
            return
        self._ledger.parts.append(blank)
        is_axiom = w.SOURCE in keys or w.MEMBERS in keys or w.DISTINCT_MEMBERS in keys
        # One inverseOf of a blank node spells it. A second one is an axiom.
        spelling = (
            dict(self._graph.pairs(blank)).get(w.INVERSE_OF) if w.INVERSE_OF in keys else None
        )
        for key, target in zip(keys, said[1::2], strict=True):
            if (key in parts and key != w.SOURCE) or (key == TYPE and target in _SYNTAX_TYPES):
                continue
            if key == w.INVERSE_OF and target == spelling:
                continue
            if key in self._handlers and (key != TYPE or self._is_axiom_type(target)):
                self._triple(blank, key, target)
            elif not is_axiom:
                reason = "not OWL: an expression or a list cannot be described"
                self._ledger.refuse((blank, key, target), reason)

    @staticmethod
    def _is_axiom_type(kind: Any) -> bool:
        return kind in CHARACTERISTICS or kind in w.GROUPS

    def _anonymous(self, blank: str) -> None:
        """Read a blank node that is an individual, or an ontology with no IRI."""
        pairs = list(self._graph.pairs(blank))
        is_ontology = (TYPE, ONTOLOGY) in pairs
        for key, target in pairs:
            if not is_ontology or key == IMPORTS:
                self._triple(blank, key, target)
            elif not header.is_identity(self._document, key, target):
                reason = "an ontology with no IRI keeps no annotations"
                self._ledger.refuse((blank, key, target), reason)

    def _named_part(self, iri: str) -> None:
        self._ledger.parts.append(iri)
        said = self._graph.named_parts[iri]
        if w.ON_PROPERTY in said[::2] or w.ON_DATATYPE in said[::2]:
            self._attempt(self._definition, iri, said[0], said[1])

    def _definition(self, iri: str, _predicate: str, _target: Any) -> None:
        self._axioms.define(iri, self._read.fields(iri))

    def _header(self, subject: str, predicate: str, target: Any) -> None:
        document = self._document
        if not is_iri(target):
            raise MalformedError("an IRI is expected")
        if predicate == VERSION_IRI and (subject, target) != (document.iri, document.version):
            raise MalformedError("a document has only its own ontology's version IRI, and only one")

    def _type(self, subject: str, _predicate: str, kind: Any) -> None:
        if kind in CHARACTERISTICS:
            self._axioms.characteristic(subject, kind)
        elif kind in w.GROUPS:
            self._axioms.group(subject, kind)
        elif kind in _PART_TYPES:
            if subject not in self._graph.named_parts and subject != w.NIL:
                raise MalformedError("the triples that spell it are missing")
        elif kind in _SYNTAX_TYPES or kind in _DEPRECATING:
            self._declare(subject, kind)
        elif kind not in (ONTOLOGY, OWL + "Axiom", OWL + "Annotation"):
            self._axioms.membership(subject, kind)
            if is_iri(kind) and w.is_misspelt(kind):
                self._ledger.refuse((subject, TYPE, kind), _MISSPELT)

    def _declare(self, subject: str, kind: str) -> None:
        """Take the types of entities that the header has not."""
        if is_blank(subject):
            if kind != OWL + "NamedIndividual":
                raise MalformedError("a blank node spells no expression")
        elif kind in _DEPRECATING:
            self._document.annotations.append((subject, v.DEPRECATED, "true", v.BOOLEAN))
        elif not subject.startswith((RDF, RDFS, OWL)):
            self._document.declared[self._kinds.settle(subject, OBJECT)][subject] = None

    def _is_misspelt(self, predicate: str) -> bool:
        return w.is_misspelt(predicate) and not self._kinds.is_vocabulary(predicate)

    def _assertion(self, subject: str, predicate: str, target: Any) -> None:
        is_link = isinstance(target, str)
        kind = self._kind_of_assertion(subject, predicate, is_link)
        state, individual = self._document.axioms.append, self._read.individual
        if kind == OBJECT and is_link:
            state(("ObjectPropertyAssertion", predicate, individual(subject), individual(target)))
        elif not is_link and (kind == DATA or self._is_also_data(kind, predicate)):
            state(("DataPropertyAssertion", predicate, individual(subject), target))
        else:
            value = individual(target) if is_link else target
            note = grammar.annotation(individual(subject), predicate, value)
            self._document.annotations.append(note)
        if predicate in self._misspelt:
            self._ledger.refuse((subject, predicate, target), _MISSPELT)

    def _is_also_data(self, kind: str | None, predicate: str) -> bool:
        return kind == OBJECT and self._kinds.is_object_and_data(predicate)

    def _kind_of_assertion(self, subject: str, predicate: str, is_link: bool) -> str | None:
        kinds = self._kinds
        kind = kinds.of_property(predicate)
        if subject in self._ontologies:
            return ANNOTATION
        if predicate in self._document.declared[ANNOTATION] or predicate in kinds.inferred:
            # A property that is declared in two ways, or in none, annotates all but individuals.
            return ANNOTATION if kinds.is_vocabulary(subject) else kind
        if kind is None:
            # An undeclared property describes a class, but relates an individual.
            return ANNOTATION if kinds.is_vocabulary(subject) else OBJECT if is_link else DATA
        return kind
