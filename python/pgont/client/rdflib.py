"""An ontology and its mapped rows as a read-only rdflib graph."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

import psycopg
from rdflib import BNode, Graph, Literal, URIRef, Variable
from rdflib.plugins.sparql.algebra import translateQuery
from rdflib.plugins.sparql.parser import parseQuery
from rdflib.plugins.sparql.results.jsonresults import parseJsonTerm
from rdflib.plugins.sparql.sparql import Query
from rdflib.query import Result
from rdflib.store import Store
from rdflib.term import Identifier

from pgont.client._ontology import Ontology
from pgont.client.errors import UndefinedError

__all__ = ["OntStore", "to_graph"]

_PREFIX_USE = re.compile(r"(?<![\w.-])([\w.-]*):")


def to_graph(ontology: Ontology) -> Graph:
    """The stated axioms, in memory."""
    return Graph(bind_namespaces="core").parse(data=ontology.export("turtle"), format="turtle")


class OntStore(Store):
    """The store of `Graph(OntStore(connection, name))`.

    SELECT and ASK run in the database. rdflib evaluates CONSTRUCT and DESCRIBE itself, and asks the
    database for each triple pattern.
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

    def _solutions(self, query: str) -> Iterator[dict[Variable, Identifier]]:
        for binding in self._ontology.sparql(query, reasoning=self._reasoning):
            yield {Variable(name): parseJsonTerm(term) for name, term in binding.items()}

    def query(
        self,
        query: Query | str,
        initNs: Mapping[str, Any],  # noqa: N803
        initBindings: Mapping[str, Identifier],  # noqa: N803
        queryGraph: str,  # noqa: N803
        **kwargs: Any,
    ) -> Result:
        text, namespaces, base = query, initNs, None
        if isinstance(query, Query):
            text, namespaces, base = query._original_args
        assert isinstance(text, str)
        known = {**self._own, **namespaces}
        used = sorted(set(_PREFIX_USE.findall(text)) & set(known))
        # On the query's first line, so that the server's errors give the right one.
        prologue = "".join(f"PREFIX {prefix}: {URIRef(known[prefix]).n3()} " for prefix in used)
        text = (f"BASE {URIRef(base).n3()} " if base else "") + prologue + text
        algebra = translateQuery(parseQuery(text)).algebra
        if algebra.name not in ("SelectQuery", "AskQuery"):
            raise NotImplementedError
        result = Result("ASK" if algebra.name == "AskQuery" else "SELECT")
        solutions = list(self._solutions(_bound(text, initBindings)))
        if result.type == "ASK":
            result.askAnswer = bool(solutions)
        else:
            result.vars, result.bindings = list(algebra.PV), list(solutions)
        return result

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        if isinstance(triple_pattern[0], Literal) or isinstance(triple_pattern[1], Literal):
            return
        variables = [Variable(name) for name in "spo"]
        # In SPARQL a blank node would match anything, so it is compared here.
        asked = [
            variable if term is None or isinstance(term, BNode) else term
            for variable, term in zip(variables, triple_pattern, strict=True)
        ]
        form = "SELECT DISTINCT *" if set(asked) & set(variables) else "ASK"
        query = f"{form} {{ {' '.join(term.n3() for term in asked)} }}"
        try:
            with self._ontology.connection.transaction():
                solutions = list(self._solutions(query))
        except UndefinedError:
            # rdflib asks about names of its own accord, such as rdfs:label.
            return
        for solution in solutions:
            triple = tuple(solution[t] if isinstance(t, Variable) else t for t in asked)
            if all(a is None or a == b for a, b in zip(triple_pattern, triple, strict=True)):
                yield triple, iter(())

    def __len__(self, context: Any = None) -> int:
        return sum(1 for _ in self.triples((None, None, None)))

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


_BEFORE_PATTERN = re.compile(
    r"""<[^<>"{}\s]*>|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\#[^\n]*|([(){])"""
)


def _bound(query: str, bindings: Mapping[str, Identifier]) -> str:
    """Put the bindings first in the WHERE clause, where its filters and aggregates see them."""
    if not bindings:
        return query
    names = " ".join(Variable(name).n3() for name in bindings)
    values = f" VALUES ({names}) {{ ({' '.join(term.n3() for term in bindings.values())}) }} "
    depth = 0
    for token in _BEFORE_PATTERN.finditer(query):
        depth += {"(": 1, ")": -1}.get(token[1], 0)
        if token[1] == "{" and depth == 0:
            return query[: token.end()] + values + query[token.end() :]
    return query
