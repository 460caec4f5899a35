"""An ontology and its mapped rows as a read-only rdflib graph."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NoReturn

import psycopg
from rdflib import RDF, RDFS, XSD, BNode, Graph, Literal, URIRef, Variable
from rdflib.plugins.sparql.algebra import translateQuery
from rdflib.plugins.sparql.parser import parseQuery
from rdflib.plugins.sparql.results.jsonresults import parseJsonTerm
from rdflib.plugins.sparql.sparql import Query
from rdflib.query import Result
from rdflib.store import Store
from rdflib.term import Identifier

from pgont.client import _sparql
from pgont.client._calls import Params
from pgont.client._ontology import Ontology
from pgont.client.errors import ParseError, UndefinedError, UnsupportedError

__all__ = ["OntStore", "to_graph"]

_PREFIX_USE = re.compile(r"(?<![\w.-])([\w.-]*):")
_PLAIN_LABEL = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_Solution = dict[Variable, Identifier]


def to_graph(ontology: Ontology) -> Graph:
    """The stated axioms, in memory."""
    return Graph(bind_namespaces="core").parse(data=ontology.export("turtle"), format="turtle")


class OntStore(Store):
    """The store of `Graph(OntStore(connection, name))`.

    Its triples are the facts about individuals. A pattern that names a predicate such as
    `rdfs:label` or `rdfs:subClassOf` also finds the ontology's own. Queries run in the database.
    """

    def __init__(
        self, connection: psycopg.Connection[Any], ontology: str, *, reasoning: bool = True
    ) -> None:
        super().__init__()
        self._ontology = Ontology(connection, ontology)
        self._reasoning = reasoning
        self._ontology._require()
        own = self._ontology._rows(
            "SELECT p.* FROM ont.ontologies, pg_catalog.jsonb_each_text(prefixes) p"
            " WHERE ontology = %s",
            [ontology],
        )
        self._own = {prefix.removesuffix(":"): URIRef(iri) for prefix, iri in own}
        self._namespaces = dict(self._own)

    def _solutions(self, query: str, params: Params = None) -> list[_Solution]:
        bindings = self._ontology.sparql(query, params, reasoning=self._reasoning)
        return [{Variable(name): _term(term) for name, term in each.items()} for each in bindings]

    def query(
        self,
        query: Query | str,
        initNs: Mapping[str, Any],  # noqa: N803
        initBindings: Mapping[str, Identifier],  # noqa: N803
        queryGraph: str,  # noqa: N803
        **kwargs: Any,
    ) -> Result:
        """Raises NotImplementedError for a query that rdflib is to evaluate itself."""
        given = {str(Variable(name)): t for name, t in initBindings.items() if t is not None}
        if any(isinstance(term, BNode) for term in given.values()):
            raise NotImplementedError
        bindings = {name: term.n3() for name, term in given.items()}
        text = self._whole_text(query, initNs, kwargs.get("base"))
        algebra = translateQuery(parseQuery(text)).algebra
        result = Result(algebra.name.removesuffix("Query").upper())
        if result.type in ("CONSTRUCT", "DESCRIBE"):
            result.graph = self._graph(text, bindings)
        elif result.type == "ASK":
            result.askAnswer = bool(self._solutions(_sparql.bound(text, bindings)))
        else:
            result.vars = list(algebra.PV)
            result.bindings = [
                {variable: each[variable] for variable in algebra.PV if variable in each}
                for each in self._solutions(_sparql.bound(text, bindings))
            ]
        return result

    def _whole_text(
        self, query: Query | str, namespaces: Mapping[str, Any], base: str | None
    ) -> str:
        """The query with its base and its prefixes declared."""
        if isinstance(query, Query):
            if not hasattr(query, "_original_args"):
                raise NotImplementedError
            query, namespaces, base = query._original_args
        known = {**self._own, **namespaces}
        used = sorted(set(_PREFIX_USE.findall(query)) & set(known))
        # On the query's first line, so that the server's errors give the right one.
        prologue = "".join(f"PREFIX {prefix}: {URIRef(known[prefix]).n3()} " for prefix in used)
        return (f"BASE {URIRef(base).n3()} " if base else "") + prologue + query

    def _graph(self, text: str, bindings: _sparql.Bindings) -> Graph:
        """rdflib has functions that the server lacks, and lets an unknown name match nothing."""
        graph = Graph()
        for prefix, namespace in self.namespaces():
            graph.bind(prefix, namespace)
        query = _sparql.bound_graph(text, bindings)
        try:
            with self._ontology.connection.transaction():
                for subject, predicate, target in self._ontology.graph(
                    query, reasoning=self._reasoning
                ):
                    graph.add((_term(subject), _term(predicate), _term(target)))
        except (ParseError, UndefinedError, UnsupportedError):
            raise NotImplementedError from None
        return graph

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        # rdflib's writers look up each subject and object, and expect only what they have listed.
        # Those for Turtle also begin with the instances of rdfs:Class.
        subject, predicate, target = triple_pattern
        is_broad = target is None or (subject is None and target == RDFS.Class)
        facts_only = predicate is None or (predicate == RDF.type and is_broad)
        for triple in self._matching(triple_pattern, facts_only=facts_only):
            yield triple, iter(())

    def _matching(self, pattern: Sequence[Identifier | None], *, facts_only: bool) -> Iterator[Any]:
        if isinstance(pattern[1], Literal | BNode):
            return
        filters, params = [], {}
        for name, term in zip("spo", pattern, strict=True):
            if isinstance(term, BNode):
                # SPARQL cannot name it, so it is compared here.
                filters.append(f"FILTER(isBlank(?{name}))")
            elif term is not None and facts_only and name != "p":
                # With a constant in its place, the server adds what the ontology says of that.
                filters.append(f"FILTER(sameTerm(?{name}, $same_{name}))")
                params[f"same_{name}"] = _parameter(term)
            elif term is not None:
                params[name] = _parameter(term)
        query = f"SELECT ?s ?p ?o {{ ?s ?p ?o {' '.join(filters)} }}"
        for solution in self._solutions(query, params):
            triple = tuple(
                term if name in params else solution[Variable(name)]
                for name, term in zip("spo", pattern, strict=True)
            )
            if all(a is None or a == b for a, b in zip(pattern, triple, strict=True)):
                yield triple

    def __len__(self, context: Any = None) -> int:
        # COUNT would take in the unknown individuals, which are never listed.
        facts = self._ontology.sparql("SELECT * { ?s ?p ?o }", reasoning=self._reasoning)
        return sum(1 for _ in facts)

    def __bool__(self) -> bool:
        return True

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        if override or prefix not in self._namespaces:
            self._namespaces[prefix] = namespace

    def namespace(self, prefix: str) -> URIRef | None:
        return self._namespaces.get(prefix)

    def prefix(self, namespace: URIRef) -> str | None:
        return next((key for key, iri in self._namespaces.items() if iri == namespace), None)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return iter(self._namespaces.items())

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("the graph is read-only: change the tables, or use Ontology.add")

    add = addN = remove = update = _refuse  # noqa: N815


def _term(term: dict[str, str]) -> Identifier:
    """A mapping may label a blank node with any text, and RDF's formats may not."""
    if term["type"] == "bnode" and not _PLAIN_LABEL.fullmatch(term["value"]):
        return BNode("_" + term["value"].encode().hex())
    return parseJsonTerm(term)


def _parameter(term: Identifier) -> dict[str, str]:
    if not isinstance(term, Literal):
        return {"@id": str(term)}
    if term.language:
        return {"@value": str(term), "@language": term.language}
    return {"@value": str(term), "@type": str(term.datatype or XSD.string)}
