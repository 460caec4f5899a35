"""Reading the W3C's SPARQL tests, and running them with their data in mapped tables."""

import json
import tarfile
from collections import Counter, defaultdict
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import pyoxigraph as ox

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
TESTS = "http://www.w3.org/2001/sw/DataAccess/tests/"
MF, QT, RS = (f"{TESTS}{name}#" for name in ("test-manifest", "test-query", "result-set"))
PLACES = ("subject", "predicate", "object")
NUMBERS = {XSD + name for name in ("integer", "decimal", "float", "double")}


def unpacked(shared, folder):
    with tarfile.open(shared / "data/suites/w3c-sparql11-query/tests.tar.gz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def path_of(node):
    return Path(unquote(urlsplit(node.value).path))


class Document:
    def __init__(self, path):
        self.triples = [q.triple for q in ox.parse(path=path, base_iri=path.as_uri(), lenient=True)]
        self._objects = defaultdict(list)
        for subject, predicate, target in self.triples:
            self._objects[subject, predicate.value].append(target)
            self._objects[None, predicate.value].append(target)

    def all(self, subject, predicate):
        return self._objects[subject, predicate]

    def one(self, subject, predicate):
        return next(iter(self.all(subject, predicate)), None)

    def list(self, subject, predicate):
        cell = self.one(subject, predicate)
        while cell and cell.value != RDF + "nil":
            yield self.one(cell, RDF + "first")
            cell = self.one(cell, RDF + "rest")


class Case(NamedTuple):
    name: str
    kind: str
    query: Path
    data: list[Path]
    result: Path | None
    #: Whether a solution may occur less often than it does in the result.
    is_lax: bool

    @property
    def text(self):
        return f"BASE <{self.query.as_uri()}> " + self.query.read_bytes().decode()


def cases(folder):
    """Those that need no named graph."""
    manifest = Document(folder / "manifest.ttl")
    for entry in manifest.list(None, MF + "entries"):
        kind = manifest.one(entry, RDF + "type").value.removeprefix(MF)
        action, result = manifest.one(entry, MF + "action"), manifest.one(entry, MF + "result")
        if kind == "ProtocolTest" or manifest.all(action, QT + "graphData"):
            continue
        yield Case(
            entry.value.rpartition("#")[2],
            kind,
            path_of(manifest.one(action, QT + "query") or action),
            list(map(path_of, manifest.all(action, QT + "data"))),
            result and path_of(result),
            bool(manifest.all(entry, MF + "resultCardinality")),
        )


# The data.


def _argument(term, column):
    if isinstance(term, ox.Literal):
        return f"{{{column}}}" + (f"@{term.language}" if term.language else f"^^{term.datatype}")
    return f'blank("{{{column}}}")' if isinstance(term, ox.BlankNode) else f"<{{{column}}}>"


def map_data(db, ontology, paths):
    """One table of text, with a mapping for each predicate and each kind of subject and object."""
    rows = defaultdict(list)
    for subject, predicate, target in (t for path in paths for t in Document(path).triples):
        atom = f"{predicate}({_argument(subject, 's')}, {_argument(target, 'o')})"
        if predicate.value == RDF + "type" and isinstance(target, ox.NamedNode):
            atom = f"{target}({_argument(subject, 's')})"
        rows[atom].append((subject.value, target.value))
    db.execute(f"CREATE TABLE {ontology} (part int, s text, o text)")
    db.execute("SELECT ont_create(%s)", [ontology])
    for part, (atom, pairs) in enumerate(rows.items()):
        insert = f"INSERT INTO {ontology} SELECT %s, * FROM unnest(%s::text[], %s::text[])"
        db.execute(insert, [part, *map(list, zip(*pairs, strict=True))])
        source = f"SELECT s, o FROM {ontology} WHERE part = {part}"
        db.execute("SELECT ont_map(%s, %s, %s)", [ontology, source, atom])


# The results. A solution is a set of names with their terms.


def of_json(term):
    """A number goes by its datatype and its value, as the files spell results in many ways."""
    text, tag = term["value"], term.get("xml:lang", "").lower() or term.get("datatype")
    if tag in NUMBERS:
        try:
            text = f"{Decimal(text.replace('INF', 'Infinity')).normalize() + 0:.12e}"
        except InvalidOperation:
            return "ill-typed", text, tag
    return term["type"], text, None if tag == XSD + "string" else tag


def of_node(node):
    term = {"type": {ox.NamedNode: "uri", ox.BlankNode: "bnode"}.get(type(node), "literal")}
    if isinstance(node, ox.Literal):
        term |= {"xml:lang": node.language or "", "datatype": node.datatype.value}
    return of_json(term | {"value": node.value})


def of_bindings(bindings):
    return [frozenset((name, of_json(term)) for name, term in each.items()) for each in bindings]


def read_results(content, syntax):
    results = ox.parse_query_results(content, syntax)
    document = json.loads(results.serialize(format=ox.QueryResultsFormat.JSON))
    if "boolean" in document:
        return [frozenset()] * document["boolean"]
    return of_bindings(document["results"]["bindings"])


def of_triples(triples):
    return [frozenset(zip(PLACES, map(of_node, triple), strict=True)) for triple in set(triples)]


def expected(case, is_graph):
    if case.result.suffix not in (".ttl", ".rdf"):
        syntax = ox.QueryResultsFormat.from_extension(case.result.suffix[1:])
        return read_results(case.result.read_bytes(), syntax)
    graph = Document(case.result)
    if is_graph:
        return of_triples(graph.triples)
    if boolean := graph.one(None, RS + "boolean"):
        return [frozenset()] * (boolean.value == "true")
    solutions = graph.all(None, RS + "solution")
    solutions.sort(key=lambda each: int(getattr(graph.one(each, RS + "index"), "value", 0)))
    return [
        frozenset(
            (graph.one(binding, RS + "variable").value, of_node(graph.one(binding, RS + "value")))
            for binding in graph.all(solution, RS + "binding")
        )
        for solution in solutions
    ]


def _canonical(solutions, is_ordered):
    """The solutions as a graph, whose blank nodes are then given their canonical names."""
    graph = ox.Dataset()
    for place, solution in enumerate(solutions):
        row = ox.NamedNode(f"row:{place}") if is_ordered else ox.BlankNode()
        graph.add(ox.Quad(row, ox.NamedNode("is:a"), ox.Literal("solution")))
        for name, term in solution:
            is_blank = term[0] == "bnode"
            node = ox.BlankNode("b" + term[1].encode().hex()) if is_blank else ox.Literal(str(term))
            graph.add(ox.Quad(row, ox.NamedNode("name:" + name.encode().hex()), node))
    graph.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(graph)


def agree(ours, theirs, is_ordered=False):
    """Up to the names of blank nodes."""
    if any(term[0] == "bnode" for solution in theirs for _, term in solution):
        return _canonical(ours, is_ordered) == _canonical(theirs, is_ordered)
    return ours == theirs if is_ordered else Counter(ours) == Counter(theirs)
