"""From a relation between two terms to the consequences that make it hold.

Matching says whether a relation holds, and along which path. This module only follows the parts of
a relation expression, until each stretch of the path is one relation, and so one axiom to justify.
"""

from itertools import pairwise, product

from pgont.model import graph, omop, skos
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom
from pgont.store import frames
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.describing import Meanings
from pgont.store.graph import StoredGraph, pairs
from pgont.store.justification import justify, spelled
from pgont.store.naming import is_successor

#: What ont._parse_relation gives for the built-in relations, and a name of each.
_IS_A, _REPLACED_BY = graph.THING_NODE, graph.NOTHING_NODE
_BUILT_IN = {_IS_A: "rdfs:subClassOf", _REPLACED_BY: "replaced_by"}


def why_related(
    db: Database, ontology: Ontology, term1: str, relation: str, term2: str
) -> list[str]:
    """Return a minimal set of stated axioms behind a relation, in functional syntax."""
    explainer = _Explainer(db, ontology)
    path = explainer.path(term1, relation, term2)
    if path is None:
        return []
    explainer.explain(path[0], relation, path[-1])
    axioms = justify(db, ontology, explainer.goals, explainer.nodes) if explainer.goals else None
    # What SKOS itself says is not stated by the ontology, and cannot be removed from it.
    known = set(skos.axioms_for(skos.TERMS))
    return spelled(ontology, [*explainer.annotations, *(a for a in axioms or () if a not in known)])


class _Explainer:
    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._ontology = ontology
        self._meanings = Meanings(db, ontology)
        self._graph = StoredGraph(db, ontology.edition)
        sql = "SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'ont'"
        self._schema = db.value(sql)
        self.goals: list[Axiom] = []
        self.nodes: list[int] = []
        self.annotations: dict[Axiom, None] = {}

    def path(self, source: str, relation: str, target: str) -> list[str] | None:
        sql = f"SELECT {self._schema}.ont_path(a, $2, b, $4) FROM (SELECT $1, $3 OFFSET 0) t (a, b)"
        path: list[str] | None = self._db.value(sql, source, relation, target, self._ontology.name)
        return path

    def explain(self, source: str, relation: str, target: str) -> None:
        """Collect what makes a relation hold between two ids. It is known to hold."""
        sql = "SELECT * FROM ont._parse_relation($1, $2)"
        (parsed,) = self._db.rows(sql, relation, self._ontology.name)
        operands, relations = parsed["operands"], parsed["relations"]
        match parsed["operator"]:
            case "OR":
                self._explain_stretches(source, relation, target, operands)
            case "AND":
                for conjunct in operands:
                    self.explain(source, conjunct, target)
            case "NOT":
                others = [_BUILT_IN.get(node) or self._iri(node) for node in relations]
                self._explain_stretches(source, relation, target, others)
            case "^":
                self.explain(target, operands[0], source)
            case _ if relations == [_IS_A]:
                self._explain_is_a(self.path(source, relation, target) or [])
            case _ if relations == [_REPLACED_BY]:
                for step in pairwise(self.path(source, relation, target) or ()):
                    self._explain_replacement(*step)
            case _:
                self._explain_property(source, relations, target)

    def _nodes(self, name: str, kinds: str = "ci") -> list[int]:
        return self._db.column("SELECT ont._nodes_of($1, $2, $3)", name, self._ontology.name, kinds)

    def _explain_stretches(
        self, source: str, relation: str, target: str, alternatives: list[str]
    ) -> None:
        """Cover the path with as few stretches as can be, each of one alternative."""
        path = self.path(source, relation, target) or []
        ways: dict[int, list[tuple[str, str, str]]] = {0: []}
        reached = [0]
        for start in reached:
            for end, each in product(range(len(path) - 1, start, -1), alternatives):
                if end not in ways and self.path(path[start], each, path[end]):
                    ways[end] = [*ways[start], (path[start], each, path[end])]
                    reached.append(end)
            if len(path) - 1 in ways:
                break
        if len(path) == 1:
            loops = (each for each in alternatives if self.path(source, each, target))
            ways[0] = [(source, each, target) for each in loops][:1]
        for stretch in ways.get(len(path) - 1, ()):
            self.explain(*stretch)

    def _explain_property(self, source: str, properties: list[int], target: str) -> None:
        """A shared label may name several properties, and an id both a class and an individual."""
        meanings = self._meanings
        paths = {n: path for n in properties if (path := self.path(source, self._iri(n), target))}
        if paths:
            node, path = next(iter(paths.items()))
            source, target = self._between_edges_alone(self._iri(node), path)
        ends = list(product(self._nodes(source), paths or properties, self._nodes(target)))
        for node, property_node, end in ends:
            if self._has_edge(node, graph.alone(property_node), end):
                self._cite_edge(node, self._iri(property_node), end)
                return
            successor = meanings.some(graph.role(property_node), meanings.of(end))
            goal = ("SubClassOf", meanings.of(node), successor)
            if len(ends) == 1 or justify(self._db, self._ontology, [goal], [node]) is not None:
                self.goals.append(goal)
                self.nodes += (node, end)
                return

    def _iri(self, node: int) -> str:
        return str(self._db.value("SELECT ont._iri_of($1::int4, $2)", node, self._ontology.name))

    def _has_edge(self, node: int, label: int, end: int) -> bool:
        self._graph.fetch([node])
        return (label, end) in pairs(self._graph.nodes[node].outs)

    def _cite_edge(self, node: int, key: str, end: int) -> None:
        self.annotations["AnnotationAssertion", key, self._iri(node), self._iri(end)] = None

    def _explain_alone(self, step: list[str]) -> bool:
        """Tell whether a step is an `is_a` that holds of its term alone, and if so cite it."""
        for node, end in product(*map(self._nodes, step)) if len(step) == 2 else ():
            if self._has_edge(node, graph.IS_A_ALONE, end):
                self._cite_edge(node, omop.ANCESTOR, end)
                return True
        return False

    def _between_edges_alone(self, relation: str, path: list[str]) -> tuple[str, str]:
        """Cite such steps before and after a property's edge, and return the ends of the rest."""
        if len(path) > 2 and self.path(path[1], relation, path[-1]):
            path = path[self._explain_alone(path[:2]) :]
        for place in range(1, len(path) - 1):
            if self._explain_alone(path[place : place + 2]):
                self._explain_is_a(path[place + 1 :])
                return path[0], path[place]
        return path[0], path[-1]

    def _explain_is_a(self, path: list[str]) -> None:
        """A stretch of subsumptions is one goal, and so is each `skos:broader`."""
        start, path = 0, path[self._explain_alone(path[:2]) :]
        for place, (name, above) in enumerate(pairwise(path)):
            for node, parent in product(self._nodes(name, "i"), self._nodes(above, "i")):
                self._graph.fetch([node])
                labels = {n for n, end in pairs(self._graph.nodes[node].outs) if end == parent}
                if graph.BROADER in labels:
                    self._explain_subsumption(path[start], name)
                    ends = (self._meanings.of(each)[1] for each in (node, parent))
                    is_direct = labels.intersection(map(graph.role, self._nodes(v.BROADER, "p")))
                    link = v.BROADER if is_direct else skos.BROADER_TRANSITIVE
                    self.goals.append(("ObjectPropertyAssertion", link, *ends))
                    self.nodes.append(node)
                    start = place + 1
        self._explain_subsumption(path[start], path[-1])

    def _explain_subsumption(self, source: str, target: str) -> None:
        sql = "SELECT ont._is_under($1::int4, ARRAY[$2::int4], $3)"
        for node, above in product(self._nodes(source), self._nodes(target)):
            if self._db.value(sql, node, above, self._ontology.name):
                if node != above:
                    self.goals.append(("SubClassOf", *map(self._meanings.of, (node, above))))
                    self.nodes.append(node)
                return

    def _explain_replacement(self, source: str, target: str) -> None:
        sql = "SELECT ont._iri_of(ont._node_of($1, $2, 'ci'), $2)"
        old, new = (self._db.value(sql, name, self._ontology.name) for name in (source, target))
        for frame in frames.fetch(self._db, self._ontology.edition, old).values():
            for note in frame.notes:
                if is_successor(note) and note[1].strip() in (new, target):
                    self.annotations[frames.assertion(old, note)] = None
                    return
