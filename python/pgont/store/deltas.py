"""What an edit changes in the normal form, and which nodes that can affect."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pgont.model.axioms import Axiom
from pgont.model.graph import NOTHING_NODE, THING_NODE, UNDER, inverse
from pgont.model.searches import reachable
from pgont.reasoner import coverage
from pgont.reasoner.completeness import beyond_horn
from pgont.reasoner.normalise import Normaliser, declare
from pgont.reasoner.program import CONCRETE, HIDDEN, PROPERTY, Rule
from pgont.reasoner.signature import signature
from pgont.store import long_axioms, rows
from pgont.store.graph import SUBSUMPTIONS, StoredGraph, pairs
from pgont.store.restoring import StoredProgram

_LOCAL_AXIOMS = (
    *("SubClassOf", "EquivalentClasses", "DisjointClasses"),
    *("ClassAssertion", "ObjectPropertyAssertion"),
)
_LOCAL_KEYS = ("and", "or", "some", "path", "filler")
#: An edit may reclassify this many nodes, or a tenth of all, before a new edition is quicker.
_ALWAYS_AFFORDABLE = 2_000
#: From this many on, it pays to ask whether they need reclassifying at all.
_LARGE_BRANCH = 50


class NotLocalError(Exception):
    """The edit needs the whole ontology classified again. Nothing has been written."""


@dataclass
class Delta:
    """The told edges and the rules that some axioms give."""

    edges: dict[int, list[int]] = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)


def translate(program: StoredProgram, axioms: Sequence[Axiom], *, is_removal: bool) -> Delta:
    """Normalise axioms, and take what they give back out of the program."""
    for axiom in axioms:
        if axiom[0] not in _LOCAL_AXIOMS or coverage.shortfall(axiom):
            raise NotLocalError
        for kind, iri in signature(axiom):
            declare(program, kind, iri)
    if PROPERTY in program.kinds[program.stored :]:
        raise NotLocalError
    if _may_change_doubts(program, axioms):
        raise NotLocalError
    Normaliser(program).add(axioms)
    if (
        program.domains
        or any(key[0] not in _LOCAL_KEYS for key in program.hidden)
        or any(rule.kind not in ("and", "some") for rule in program.rules)
    ):
        raise NotLocalError
    if is_removal and long_axioms.among(rule.axiom for rule in program.rules):
        raise NotLocalError
    known = (THING_NODE, *program.hidden.values(), *(n for t in program.terms for n in t.values()))
    delta = Delta({n: told for n in known if (told := rows.told_edges(program, n))}, program.rules)
    concrete = {node for node in known if program.kinds[node] in CONCRETE}
    if any(rule.head in concrete for rule in delta.rules) or any(
        target in concrete and (label in SUBSUMPTIONS or node not in concrete)
        for node, edges in delta.edges.items()
        for label, target in pairs(edges)
    ):
        raise NotLocalError
    for node in delta.edges:
        program.parents[node] = ()
    program.links.clear()
    program.rules = []
    return delta


def _may_change_doubts(program: StoredProgram, axioms: Sequence[Axiom]) -> bool:
    """Tell whether an existential may decide if `completeness` lists some other axiom."""
    roles = {
        program.role(part[-2], is_data=part[0].startswith("Data"))
        for axiom in axioms
        for part, on_right in coverage.parts(axiom)
        if on_right and part[0].endswith(("SomeValuesFrom", "MinCardinality"))
    }
    box = program.roles
    return bool(roles) and (
        any(box.rows[role].is_data for role in roles)
        or any(not roles.isdisjoint(labels) for _, labels in beyond_horn(box.special_rules, box))
    )


class Impact:
    """Finds the stored nodes whose edges may change, by looking at the graph as it was."""

    def __init__(self, program: StoredProgram, graph: StoredGraph, deltas: Sequence[Delta]) -> None:
        self._program = program
        self._graph = graph
        self._deltas = deltas
        self._rules = [rule for delta in deltas for rule in delta.rules]
        self._in_rules = program.roles.below(role for rule in self._rules for role in rule.roles)
        self._limit = max(_ALWAYS_AFFORDABLE, program.stored // 10)

    def affected(self) -> set[int]:
        """Return the nodes that the edit touches, and all that depend on them."""
        graph, stored = self._graph, self._program.stored
        level = {node for delta in self._deltas for node in delta.edges if node < stored}
        for rule in self._rules:
            if max(rule.premises) < stored:
                level |= self._fitting(rule)
        touched, seen = level, set[int]()
        while level:
            was_small = len(seen) <= _LARGE_BRANCH
            seen |= level
            if THING_NODE in seen or NOTHING_NODE in seen:
                raise NotLocalError
            if was_small and len(seen) > _LARGE_BRANCH and self._only_moves(touched):
                graph.fetch(touched)
                return touched
            if len(seen) > self._limit:
                raise NotLocalError
            graph.fetch(level)
            graph.fetch_ins(level)
            level = {source for node in level for source in self._dependents(node)} - seen
        return seen

    def _only_moves(self, touched: set[int]) -> bool:
        """Tell whether branches of a plain hierarchy move whole, so that their insides stay."""
        added, _ = self._deltas
        parents = {target for edges in added.edges.values() for target in edges[1::2]}
        is_plain = not (self._rules or self._program.hidden or NOTHING_NODE in parents)
        return is_plain and self._graph.is_plain_below(touched, parents)

    def _dependents(self, node: int) -> Iterable[int]:
        kind, roles = self._graph.nodes[node].kind, self._program.roles
        for label, source in pairs(self._graph.ins[node]):
            if label <= UNDER:
                if label in SUBSUMPTIONS:
                    yield source
            elif (
                kind == HIDDEN
                or self._is_watched(label, kind)
                or label in self._in_rules
                or (kind not in CONCRETE and roles.domains[inverse(label)])
            ):
                yield source

    def _is_watched(self, label: int, kind: int) -> bool:
        roles = self._program.roles
        if not (roles.rows[label].watched or roles.rows[inverse(label)].watched):
            return False
        # A chain alone gives an individual no class. Links between individuals go both ways, so
        # following them for it would make a whole thesaurus depend on each of its concepts.
        return kind not in CONCRETE or roles.is_watched_beyond_chains(label)

    def _fitting(self, rule: Rule) -> set[int]:
        """Return the nodes that meet a rule's premises."""
        graph = self._graph
        below = self._smallest_subtree(rule.premises)
        if rule.kind == "some":
            roles = self._program.roles.subs(rule.roles[0])
            found = {s for node in below for label, s in pairs(graph.ins[node]) if label in roles}
            # Read backwards, the rule gives the successors of those below a class.
            back = self._program.roles.rows[inverse(rule.roles[0])]
            return found | below if back.has_successors or back.has_values else found
        graph.ancestors((THING_NODE, *below))

        def parents(node: int) -> list[int]:
            return graph.nodes[node].parents

        return {n for n in below if reachable((n, THING_NODE), parents).issuperset(rule.premises)}

    def _smallest_subtree(self, nodes: Sequence[int]) -> set[int]:
        limit = 16
        while limit < 4 * self._limit:
            for node in nodes:
                below = self._graph.descendants(node, limit)
                if below and THING_NODE not in below:
                    return below
            limit *= 4
        raise NotLocalError
