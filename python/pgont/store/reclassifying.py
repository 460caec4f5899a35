"""Classifying only the nodes that an edit affects.

They start again from their told edges. Every other node keeps its stored subsumers, and is loaded
only if an affected one needs it, as are the rules.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import chain

from pgont.model.graph import NOTHING_NODE, THING_NODE, UNDER, inverse
from pgont.model.searches import reachable
from pgont.reasoner.contexts import Contexts, TooManyContextsError
from pgont.reasoner.program import CONCRETE, HIDDEN, Modularity, Rule
from pgont.reasoner.saturation import Saturation
from pgont.reasoner.taxonomy import Taxonomy
from pgont.store.database import Database
from pgont.store.deltas import Delta, Impact, NotLocalError
from pgont.store.graph import SUBSUMPTIONS, StoredGraph, pairs
from pgont.store.restoring import StoredProgram, reach_of


def rule_key(rule: Rule) -> tuple[object, ...]:
    """Return what makes two rules the same."""
    return rule.kind, rule.head, tuple(sorted(rule.premises)), tuple(rule.roles)


class Reclassifier:
    """Works out the edges of the affected and the new nodes. It writes nothing."""

    def __init__(
        self, db: Database, edition: int, program: StoredProgram, graph: StoredGraph
    ) -> None:
        self._db = db
        self._edition = edition
        self._program = program
        self._graph = graph
        self._loaded: set[int] = set()
        self._roles: set[int] = set()
        #: Stored rules whose first premise is loaded, but which cannot fire yet.
        self._waiting: list[Rule] = []

    def run(self, added: Delta, removed: Delta) -> dict[int, list[int]]:
        """Return the new `outs` of each node that may have changed."""
        program, graph = self._program, self._graph
        program.reach = reach_of(self._db, self._edition)
        affected = Impact(program, graph, (added, removed)).affected()
        fresh = affected | set(range(program.stored, len(program.kinds)))
        for node in fresh:
            told = graph.nodes[node].told if node in affected else []
            self._tell(
                node, _without(told, removed.edges.get(node, [])) + added.edges.get(node, [])
            )
        for node in affected:
            program.kinds[node] = graph.nodes[node].kind
        self._load(fresh, added.rules, Counter(map(rule_key, removed.rules)))
        if any(key[0] == "hub" for key in program.hidden):
            raise NotLocalError
        size = len(program.kinds)
        saturation = self._saturate()
        fresh.update(range(size, len(program.kinds)))
        taxonomy = Taxonomy(saturation)
        has_rules = any(rule.kind == "some" for rule in (*added.rules, *removed.rules))
        if taxonomy.hubs or not self._is_enough(saturation, fresh, has_rules):
            raise NotLocalError
        return {node: taxonomy.edges(node) for node in fresh}

    def _saturate(self) -> Saturation:
        program = self._program
        program.rules += [rule for rule in program.roles.special_rules if rule.kind == "apart"]
        saturation = Saturation(program)
        saturation.saturate(self._loaded)
        contexts = Contexts(saturation)
        try:
            contexts.expand()
        except TooManyContextsError:
            raise NotLocalError from None
        contexts.tidy()
        return saturation

    def _inherited_roles(self, added: list[Rule]) -> set[int]:
        """Return the roles whose successors may differ between a node and those below it."""
        box = self._program.roles
        limited = (rule.roles[0] for rule in box.special_rules if rule.kind == "at_most")
        read = box.below(role for rule in added for role in rule.roles)
        read.update(label for label, role in box.rows.items() if role.watched)
        return box.below(limited).union(map(inverse, read))

    def _tell(self, node: int, edges: list[int]) -> None:
        program = self._program
        program.parents[node] = tuple(n for label, n in pairs(edges) if label in SUBSUMPTIONS)
        if links := [edge for edge in pairs(edges) if edge[0] not in SUBSUMPTIONS]:
            program.links[node] = links
            self._roles.update(label for label, _ in links if label > UNDER)

    def _load(self, fresh: set[int], added: list[Rule], removed: Counter[object]) -> None:
        """Load the nodes and rules that the fresh nodes could come to need."""
        program, graph, loaded = self._program, self._graph, self._loaded
        self._waiting += added
        inherited = self._inherited_roles(added)
        level = {THING_NODE, NOTHING_NODE, *fresh}
        unasked: list[int] = []
        while level:
            loaded |= level
            unasked += level
            graph.fetch(level - fresh)
            for node in level - fresh:
                kind, _, told = row = graph.nodes[node]
                program.kinds[node] = kind
                # The taxonomy copies a hidden node's edges to the terms under it.
                if kind != HIDDEN:
                    edges = () if kind in CONCRETE else pairs(told)
                    told = [number for edge in edges if edge[0] in inherited for number in edge]
                self._tell(node, told)
                program.parents[node] = tuple(row.parents)
            level = {target for node in level for target in self._targets(node)} - loaded
            if not level:
                self._waiting += self._stored_rules(unasked, removed)
                unasked = []
                level = self._admit_rules() - loaded
        hidden = (n for n in loaded if n < program.stored and program.kinds[n] == HIDDEN)
        for node, key in graph.keys(hidden).items():
            program.hidden[key], program.names[node] = node, key

    def _targets(self, node: int) -> Iterable[int]:
        yield from self._program.parents[node]
        yield from (target for _, target in self._program.links.get(node, ()))

    def _stored_rules(self, nodes: list[int], removed: Counter[object]) -> Iterable[Rule]:
        sql = """
            SELECT r.* FROM unnest($2::int4[]) wanted, LATERAL (
                SELECT kind, head, premises, roles FROM ont._rule
                WHERE edition = $1::int4 AND premises[1] = wanted OFFSET 0
            ) r
        """
        for row in self._db.rows(sql, self._edition, nodes):
            rule = Rule(row["kind"], row["head"], tuple(row["premises"]), tuple(row["roles"]))
            if removed and removed[rule_key(rule)] > 0:
                removed[rule_key(rule)] -= 1
            else:
                yield rule

    def _admit_rules(self) -> set[int]:
        """Give the program the rules that may fire, and return their heads and all domains."""
        program, waiting = self._program, []
        roles = program.roles.above(self._roles)
        roles.update([*map(inverse, roles)])
        for role in roles:
            program.domains[role] = dict.fromkeys(program.roles.rows[role].own_domains)
        heads = {domain for domains in program.domains.values() for domain in domains}
        for rule in self._waiting:
            if self._loaded.issuperset(rule.premises) and (
                rule.kind != "some" or rule.roles[0] in roles
            ):
                program.rules.append(rule)
                heads.add(rule.head or THING_NODE)
            else:
                waiting.append(rule)
        self._waiting = waiting
        return heads

    def _is_enough(self, saturation: Saturation, fresh: set[int], has_rules: bool) -> bool:
        """Tell whether no rule beyond saturation's own bears on the fresh nodes."""
        program, graph = self._program, self._graph
        sql = "SELECT modularity FROM ont._ontology WHERE edition = $1::int4"
        modularity = self._db.value(sql, self._edition)
        if modularity < Modularity.INDIVIDUALS and any(program.kinds[n] in CONCRETE for n in fresh):
            return False
        sql = "SELECT EXISTS (SELECT FROM ont._role WHERE edition = $1::int4 AND NOT regular)"
        were_linked = (
            label > UNDER
            for node in fresh & graph.nodes.keys()
            for label, _ in pairs(graph.nodes[node].told)
        )
        has_links = not fresh.isdisjoint(program.links) or any(were_linked)
        contexts = _contexts(saturation, fresh)
        if (has_links or has_rules or contexts) and self._db.value(sql, self._edition):
            return False
        concrete = saturation.index.concrete
        if any(not concrete.isdisjoint(saturation.subsumers[node]) for node in contexts):
            return False
        # What a union is under depends on its members, which are below it.
        told = [graph.nodes[node].told[1::2] for node in fresh & graph.nodes.keys()]
        if any(key[0] == "or" for key in graph.keys(chain(fresh, *told)).values()):
            return False
        special = {NOTHING_NODE, *(r.premises[0] for r in program.rules if r.kind == "loop")}
        special |= {node for key, node in program.hidden.items() if key[0] in ("data", "hub")}
        before = graph.ancestors((THING_NODE, *(node for node in fresh if node < program.stored)))
        now = reachable((THING_NODE, *fresh, *contexts), saturation.parents)
        now.update(*(saturation.subsumers.get(node, ()) for node in (*fresh, *contexts)))
        return special.isdisjoint(before | now)


def _contexts(saturation: Saturation, nodes: set[int]) -> set[int]:
    """Return where derived edges lead from the nodes, and on from there, but for ranges."""

    def ends(node: int) -> list[int]:
        return [end for _, end in saturation.derived_links.get(node, ())]

    names = saturation.program.names
    found = reachable(chain.from_iterable(map(ends, nodes)), ends)
    return {node for node in found if not names[node] or names[node][0] != "ranged"}


def _without(edges: list[int], gone: list[int]) -> list[int]:
    """Take one copy of each edge away."""
    remaining = list(pairs(edges))
    for label, target in pairs(gone):
        labels = SUBSUMPTIONS if label in SUBSUMPTIONS else (label,)
        remaining.remove(next(e for e in remaining if e[1] == target and e[0] in labels))
    return [number for edge in remaining for number in edge]
