"""Triples about the ontology's own terms: their kinds, hierarchies, domains and annotations."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from pgont.answering.logic.atoms import Argument, positions
from pgont.answering.terms import literals
from pgont.answering.terms.shapes import NODE_SHAPE, OTHER_IRI, WHOLE_BLANK, Shape, Term, node_term
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.joins import bound
from pgont.answering.unfolding.producers import over_row
from pgont.answering.unfolding.program import Program
from pgont.model import graph
from pgont.model.document import IRI_TAG
from pgont.model.graph import inverse
from pgont.model.logic import Individual, Name, Variable
from pgont.model.vocabulary import OWL, RDFS, STRING, TYPE, XSD
from pgont.relational import functions as f
from pgont.relational.expressions import integer, text
from pgont.relational.relations import Relation, Values
from pgont.store.reader import annotations
from pgont.store.reader.annotations import Annotations, Notes
from pgont.store.reader.terms import IRI, NODE, TEXT
from pgont.store.reader.triples import KINDS, End, Triples

SUBCLASS, SUBPROPERTY = RDFS + "subClassOf", RDFS + "subPropertyOf"
_EQUIVALENT, _DISJOINT = OWL + "equivalentClass", OWL + "disjointWith"
_DOMAIN, _RANGE = RDFS + "domain", RDFS + "range"
_BETWEEN_CLASSES = (SUBCLASS, _EQUIVALENT, _DISJOINT)
_BETWEEN_PROPERTIES = (SUBPROPERTY, OWL + "equivalentProperty", OWL + "inverseOf")
_ARITIES = {"c": 1, "p": 2}
#: The end of a triple that can be no term of the ontology.
_NO_NODE = -1


class Schema:
    """One ontology, seen as RDF."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._hierarchy = program.hierarchy
        self._triples = Triples(program.ontology)
        self._annotations: Annotations = program.compiled.setdefault(
            Annotations, Annotations(program.db, program.ontology)
        )

    @cached_property
    def roles(self) -> dict[int, str]:
        """The IRI of each property, by the label of its edges."""
        found = self._program.terms.properties.items()
        roles = self._hierarchy.roles
        return {label: iri for iri, label in found if label in roles and not iri.startswith(OWL)}

    def is_closed(self, iri: str) -> bool:
        """Tell whether a predicate is reflexive and transitive."""
        return iri in (SUBCLASS, SUBPROPERTY)

    def declares(self, iri: str) -> bool:
        """Tell whether an IRI is a datatype, or an annotation property that may be unused."""
        return iri.startswith(XSD) or self._annotations.declares(iri)

    def triples(self, subject: Argument, iri: str, target: Argument) -> list[Branch] | None:
        """Return the triples with a predicate, or None if the ontology has no use for it."""
        if iri == TYPE:
            kind = target.iri if isinstance(target, Individual) else ""
            return self._of_kind(subject, kind) if kind in KINDS else None
        if iri in _BETWEEN_CLASSES:
            return self._between_classes(self._as(subject, "c"), iri, self._as(target, "c"))
        if iri in _BETWEEN_PROPERTIES:
            pairs = tuple(
                tuple(map(integer, p)) for p in sorted(set(self._between_properties(iri)))
            )
            return (
                self._rows(Values(pairs), (self._as(subject, "p"), self._as(target, "p")))
                if pairs
                else []
            )
        if iri in (_DOMAIN, _RANGE):
            return self._classes_at(
                self._as(subject, "p"), int(iri == _RANGE), self._as(target, "c")
            )
        notes = self._annotations.notes(_subject(subject), iri, target)
        found = (branch.fresh() for each in notes or () for branch in self._annotated(each))
        return None if notes is None else bound(found, (subject, target), self._program.comparer)

    def predicates_of(self, subject: Argument) -> list[str]:
        """Return the predicates that the ontology may have of a subject."""
        found = self._annotations.properties_of(_subject(subject))
        found += _BETWEEN_CLASSES if self._may_be(subject, "c") else ()
        found += (*_BETWEEN_PROPERTIES, _DOMAIN, _RANGE) if self._may_be(subject, "p") else ()
        return found

    def kinds_of(self, subject: Argument) -> Iterator[tuple[str, list[Branch]]]:
        """Yield the kinds that a class or a property may be of, each with the test that it is."""
        for iri, (kind, _) in KINDS.items():
            if iri.startswith(OWL) and self._may_be(subject, kind):
                yield iri, self._of_kind(subject, iri)

    def restrictions(self, subject: Argument, property: Argument, filler: Argument) -> list[Branch]:
        """Return the classes whose members all have the property to a member of the filler."""
        ends = self._as(subject, "c"), self._as(property, "p"), self._as(filler, "c")
        one, wanted, other = map(_end, ends)
        nodes = [node for node in map(graph.property_of, self.roles) if wanted in (None, node)]
        if _NO_NODE in (one, other) or not nodes:
            return []
        if other != graph.THING_NODE:
            return self._rows(self._triples.restrictions(one, nodes, other), ends)
        hierarchy = self._hierarchy
        sources = (hierarchy.sources(hierarchy.subs(graph.role(node)), ()) for node in nodes)
        tables = map(self._triples.restrictions_to_anything, sources, nodes)
        return [branch for table in tables for branch in self._rows(table, ends)]

    def _nodes(self, argument: Argument, kind: str) -> list[int]:
        if kind not in _ARITIES or not isinstance(argument, Individual):
            return []
        found = self._program.names.find(Name(argument.iri, is_iri=True), _ARITIES[kind])
        return [predicate.node for predicate in found if predicate.node is not None]

    def _may_be(self, argument: Argument, kind: str) -> bool:
        return (
            kind in _ARITIES
            if isinstance(argument, Variable)
            else bool(self._nodes(argument, kind))
        )

    def _as(self, argument: Argument, kind: str) -> Argument:
        """Of the terms that share an IRI, choose the one of this kind."""
        if isinstance(argument, Individual) and (nodes := self._nodes(argument, kind)):
            return Individual(argument.iri, nodes[0])
        return argument

    def _rows(
        self, relation: Relation, ends: Sequence[Argument], last: Shape = NODE_SHAPE
    ) -> list[Branch]:
        shapes = (*[NODE_SHAPE] * (len(ends) - 1), last)
        rows = Branch.reading(relation, dict(zip(positions(len(ends)), shapes, strict=True)))
        return bound([rows], ends, self._program.comparer)

    def _of_kind(self, subject: Argument, iri: str) -> list[Branch]:
        kind, test = KINDS[iri]
        found = self._rows(self._triples.of_kind(_end(subject), iri), (self._as(subject, kind),))
        declared = tuple(
            (text(predicate.iri),)
            for predicate in self._program.flow.predicates
            if predicate.node is None and predicate.arity == _ARITIES.get(kind) and not test
        )
        return found + (self._rows(Values(declared), (subject,), OTHER_IRI) if declared else [])

    def _between_classes(self, subject: Argument, iri: str, target: Argument) -> list[Branch]:
        one, other = _end(subject), _end(target)
        if _NO_NODE in (one, other):
            return []
        if iri == _DISJOINT:
            return self._rows(self._triples.disjoint(one, other), (subject, target))
        table = self._triples.subclasses(one, other, both_ways=iri == _EQUIVALENT)
        return self._rows(table, (subject, target))

    def _between_properties(self, iri: str) -> Iterable[tuple[int, int]]:
        hierarchy = self._hierarchy
        for label in self.roles:
            same = hierarchy.equivalents(label)
            for other in hierarchy.roles[label].supers if iri == SUBPROPERTY else same:
                if (inverse(other) if iri == OWL + "inverseOf" else other) in self.roles:
                    yield graph.property_of(label), graph.property_of(other)

    def _classes_at(self, subject: Argument, direction: int, target: Argument) -> list[Branch]:
        """Return the domains of properties, or of their inverses."""
        properties, ends = list(map(graph.property_of, self.roles)), (subject, target)
        found = (
            self._rows(self._triples.datatypes(properties), ends, OTHER_IRI) if direction else []
        )
        if _end(target) != _NO_NODE:
            found[:0] = self._rows(self._triples.domains(properties, direction, _end(target)), ends)
        return found

    def _annotated(self, notes: Notes) -> Iterator[Branch]:
        kind, tag, table = notes
        subject = node_term(NODE)
        if kind != annotations.TERM:
            subject = Term(OTHER_IRI if kind == IRI_TAG else WHOLE_BLANK, (IRI,))
        if tag == IRI_TAG:
            value = node_term(node := f.NODE_OF(TEXT, self._program.name, text("icp")))
            yield over_row(table, subject, Term(OTHER_IRI, (TEXT,))).filtered(f.IS_NULL(node))
        elif tag == annotations.BLANK:
            value = Term(WHOLE_BLANK, (TEXT,))
        else:
            value = literals.from_text(TEXT, tag or STRING)
        yield over_row(table, subject, value).filtered(f.IS_NOT_NULL(*value.slots))


def _end(argument: Argument) -> End:
    """A parameter that is still a term names no class and no property."""
    if isinstance(argument, Variable):
        return None
    return (
        argument.node
        if isinstance(argument, Individual) and argument.node is not None
        else _NO_NODE
    )


def _subject(argument: Argument) -> annotations.Subject:
    if isinstance(argument, Term):
        return annotations.INDIVIDUALS if argument.shape == NODE_SHAPE else annotations.NON_TERMS
    return argument if isinstance(argument, Individual) else annotations.ANYTHING
