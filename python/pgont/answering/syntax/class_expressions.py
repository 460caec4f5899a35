"""OWL class expressions in a graph pattern, turned into what they ask of their members.

?x a [ owl:onProperty :treats ; owl:someValuesFrom :Child ]   is   ?x :treats [ a :Child ]
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from pgont.answering.logic import patterns as p
from pgont.answering.logic.patterns import Node, Path, Pattern, Triple
from pgont.answering.syntax.errors import unsupported
from pgont.answering.syntax.names import vocabulary_iri
from pgont.model.logic import Literal, Name, Variable
from pgont.model.vocabulary import OWL, RDF, RDFS, THING, TYPE

_TYPE, _THING = Name(TYPE, is_iri=True), Name(THING, is_iri=True)
_SUBCLASS = RDFS + "subClassOf"
_CONSTRUCTORS = {
    OWL + name for name in ("onProperty", "intersectionOf", "unionOf", "oneOf", "complementOf")
}


def without_class_expressions(
    triples: list[Triple], fresh: Callable[[], Variable]
) -> tuple[list[Triple], list[Pattern]]:
    """Return the triples that have no part in a class expression, and patterns for the others."""
    reader = _Reader(triples, fresh)
    plain, patterns = [], []
    for triple in triples:
        predicate = vocabulary_iri(triple.predicate)
        if predicate in (TYPE, _SUBCLASS) and reader.is_expression(triple.object):
            read = reader.member if predicate == TYPE else reader.subclass
            patterns.append(read(triple.subject, triple.object))
        else:
            plain.append(triple)
    return [triple for triple in plain if triple.subject not in reader.used], patterns


class _Reader:
    def __init__(self, triples: list[Triple], fresh: Callable[[], Variable]) -> None:
        self._fresh = fresh
        self._about: dict[Node, dict[str, Node]] = defaultdict(dict)
        self.used: set[Node] = set()
        for subject, predicate, target in triples:
            if isinstance(subject, Variable):
                self._about[subject][vocabulary_iri(predicate)] = target

    def is_expression(self, node: Node) -> bool:
        return not _CONSTRUCTORS.isdisjoint(self._about[node])

    def _read(self, node: Node) -> dict[str, Node]:
        self.used.add(node)
        return {iri.removeprefix(OWL): n for iri, n in self._about[node].items() if iri != TYPE}

    def _list(self, node: Node) -> Iterator[Node]:
        seen = set()
        while vocabulary_iri(node) != RDF + "nil":
            cell = self._read(node)
            if node in seen or cell.keys() != {RDF + "first", RDF + "rest"}:
                raise unsupported("a class expression whose list is not spelt out")
            seen.add(node)
            yield cell[RDF + "first"]
            node = cell[RDF + "rest"]

    def member(self, subject: Node, node: Node) -> Pattern:
        """Return the pattern that puts the subject in a class."""
        if not self.is_expression(node):
            return p.Basic((Triple(subject, _TYPE, node),))
        parts = self._read(node)
        if parts.keys() == {"intersectionOf"}:
            return p.joined([self.member(subject, n) for n in self._list(parts["intersectionOf"])])
        if parts.keys() == {"unionOf"}:
            return p.Union(tuple(self.member(subject, n) for n in self._list(parts["unionOf"])))
        if parts.keys() == {"onProperty", "hasValue"}:
            return p.expanded(
                Triple(subject, self._property(parts), parts["hasValue"]), self._fresh
            )
        filler, successor = _filler(parts), self._fresh()
        edge = p.expanded(Triple(subject, self._property(parts), successor), self._fresh)
        is_anything = vocabulary_iri(filler) in (THING, RDFS + "Literal")
        return edge if is_anything else p.Join((edge, self.member(successor, filler)))

    def subclass(self, subject: Node, node: Node) -> Pattern:
        """Return the pattern that puts the subject under a class."""
        if not self.is_expression(node):
            return p.Basic((Triple(subject, Name(_SUBCLASS, is_iri=True), node),))
        parts = self._read(node)
        if parts.keys() == {"intersectionOf"}:
            return p.joined(
                [self.subclass(subject, n) for n in self._list(parts["intersectionOf"])]
            )
        filler = _filler(parts)
        if self.is_expression(filler):
            raise unsupported("a nested class expression after rdfs:subClassOf", "Use ont_select.")
        return p.Basic((Triple(subject, p.Some(parts["onProperty"]), filler),))

    def _property(self, parts: dict[str, Node]) -> Path:
        node = parts["onProperty"]
        if OWL + "inverseOf" in self._about[node]:
            return p.Inverse(self._read(node)["inverseOf"])
        return node


def _filler(parts: dict[str, Node]) -> Node:
    """Return the class of an existential restriction, however it is spelt."""
    names = parts.keys() - {"onProperty"}
    least = parts.get("minCardinality") or parts.get("minQualifiedCardinality")
    if "onProperty" in parts:
        if names == {"someValuesFrom"}:
            return parts["someValuesFrom"]
        if isinstance(least, Literal) and least.text == "1" and len(names - {"onClass"}) == 1:
            return parts.get("onClass", _THING)
    listed = ", ".join(f"owl:{name}" if name.isalpha() else f"<{name}>" for name in sorted(names))
    raise unsupported(f"a class expression with {listed or 'only owl:onProperty'} in this place")
