"""Horn-SHIQ: what an unnamed successor gets from its parent and its siblings (Kazakov, 2009).

In OWL 2 EL a filler stands for every successor of its class. Here a successor is a *context*: a
hidden node under all that it is known to be, which saturation treats like any other node.

    all      C ⊑ ∃r.F, C ⊑ P, r⁻ ⊑ s, ∃s.P ⊑ H       ⇒  C ⊑ ∃r.(F ⊓ H)
    merge    C ⊑ ∃r.F ⊓ ∃t.G ⊓ ≤1 s.Q,
             r ⊑ s, t ⊑ s, F ⊑ Q, G ⊑ Q              ⇒  C ⊑ ∃(r ⊓ t).(F ⊓ G)
    back     C ⊑ ∃r.F, F ⊑ ∃t.G ⊓ ≤1 s.Q,
             r⁻ ⊑ s, t ⊑ s, C ⊑ Q, G ⊑ Q             ⇒  C ⊑ G ⊓ ∃(r ⊓ t⁻).F
    named    s(a, b), a ⊑ ∃t.G ⊓ ≤1 s.Q,
             t ⊑ s, b ⊑ Q, G ⊑ Q                     ⇒  b ⊑ G, t(a, b)

`P ⊑ ∀r.H` is normalised to `∃r⁻.P ⊑ H`, and transitivity and chains to more such rules.
"""

from collections.abc import Iterable, Mapping, Set
from itertools import chain
from typing import NamedTuple, TypeAlias, TypeVar

from pgont.model.graph import NOTHING_NODE, THING_NODE, UNDER, inverse
from pgont.reasoner.program import CONCRETE, Link
from pgont.reasoner.saturation import Saturation
from pgont.reasoner.successor_rules import Limit

T = TypeVar("T")
#: For each limit that counts an unnamed successor of a node, the roles and fillers of that.
Sole: TypeAlias = dict[Limit, tuple[frozenset[int], frozenset[int]]]
_flatten = chain.from_iterable


class Successor(NamedTuple):
    """One individual that a node's members have an edge to, by each of the roles."""

    roles: frozenset[int]
    #: The fillers of the existentials that it stands for.
    fillers: frozenset[int]
    node: int


class Expansion:
    """Applies the rules to one node, as far as what is known of its successors goes."""

    def __init__(self, saturation: Saturation, node: int, sole: dict[int, Sole]) -> None:
        self._saturation = saturation
        self._subsumers = saturation.subsumers
        self._program = saturation.program
        self._rules = saturation.index.successors
        self._node = node
        self._above = frozenset(saturation.subsumers[node])
        self._sole_of = sole
        self._passed: dict[int, frozenset[int]] = {}
        self._limits: dict[int, frozenset[Limit]] = {}
        #: The nodes whose growth may change the result.
        self.read: set[int] = set()
        #: The successors that no told edge stands for, as edges.
        self.links: list[Link] = []
        self.sole: Sole = {}
        self.work = 0

    def run(self) -> None:
        """Find the successors. What merging says of nodes that exist goes to the saturation."""
        told = self._told()
        self.work = len(told)
        merging = self._rules.merging
        for role, filler in told:
            if role in merging:
                self._read(filler)
            elif self._passes(role) and (node := self._context_of(role, filler)) is not None:
                self.links.append((role, node))
        mergeable = [
            Successor(frozenset((role,)), frozenset((filler,)), filler)
            for role, filler in told
            if role in merging
        ]
        for successor in self._merge_all(mergeable):
            self._conclude(successor, told)

    def _read(self, node: int) -> int:
        self._saturation.visit(node)
        self.read.add(node)
        return node

    def _told(self) -> dict[Link, None]:
        edges, kinds = self._rules.edges, self._program.kinds
        links = _flatten(map(edges.__getitem__, sorted(self._above & self._rules.holders)))
        if kinds[self._node] in CONCRETE:
            # Completion makes assertions of a thing's other edges.
            links = chain(link for link in links if kinds[link[1]] not in CONCRETE)
        return dict.fromkeys(links)

    def _passes(self, role: int) -> frozenset[int]:
        """Return the classes that the node gives each of its successors by a role."""
        if role not in self._passed:
            table = self._saturation.index.by_role[inverse(role)][0]
            self._passed[role] = _look_up(table, self._above)
            if withheld := self._rules.withheld:
                self._passed[role] -= withheld
        return self._passed[role]

    def _context_of(self, role: int, filler: int) -> int | None:
        """Return the context of a successor that merges with none, if it needs one."""
        news = self._passes(role).difference(self._subsumers[self._read(filler)])
        if news <= self._saturation.index.by_role[role][1]:
            return None
        return self._context({filler, *news}, ())

    def _context(self, conjuncts: Set[int], roles: Iterable[int]) -> int:
        program = self._program
        key = ("successor", tuple(sorted(conjuncts - {THING_NODE})), tuple(sorted(roles)))
        node = program.find(key)
        if node is None:
            node = program.hide(key)
            program.parents[node] = key[1]
        return self._read(node)

    def _merge_all(self, successors: list[Successor]) -> list[Successor]:
        """Merging gives a successor classes and roles, by which it may fall under more limits."""
        done: set[Successor] = set()
        while not done.issuperset(successors := self._merge(successors)):
            resolved = {each: self._resolve(each) for each in successors if each not in done}
            successors = [resolved.get(each, each) for each in successors]
            turned = list(map(self._turn_back, successors))
            done.update(set(successors).intersection(turned))
            successors = turned
        return successors

    def _limits_on(self, successor: Successor) -> list[Limit]:
        """Return the node's limits that count a successor."""
        for role in successor.roles:
            if role not in self._limits:
                self._limits[role] = _look_up(self._rules.limits(role), self._above)
        above = self._subsumers[successor.node]
        return [
            limit
            for role in successor.roles
            for limit in self._limits[role]
            if limit[1] == THING_NODE or limit[1] in above
        ]

    def _merge(self, successors: list[Successor]) -> list[Successor]:
        """Join those that one limit counts. The context of the result is not yet the right one."""
        merged: dict[Successor, None] = {}
        counted: dict[Limit, Successor] = {}
        for successor in successors:
            limits = self._limits_on(successor)
            if others := {counted[limit] for limit in limits if limit in counted}:
                limits += [limit for limit, each in counted.items() if each in others]
                for other in others:
                    del merged[other]
                successor = Successor(
                    successor.roles.union(*(other.roles for other in others)),
                    successor.fillers.union(*(other.fillers for other in others)),
                    THING_NODE,
                )
            counted.update(dict.fromkeys(limits, successor))
            merged[successor] = None
        return list(merged)

    def _resolve(self, successor: Successor) -> Successor:
        """Give a successor its context, which is named by the fewest roles and fillers."""
        saturation, subsumers = self._saturation, self._subsumers
        roles, fillers = self._rules.narrowest(successor.roles), self._lowest(successor.fillers)
        news = frozenset().union(*map(self._passes, roles))
        news = news.difference(*map(subsumers.__getitem__, fillers))
        if len(fillers) == 1:
            (filler,) = fillers
            if not news and (len(roles) == 1 or self._program.kinds[filler] in CONCRETE):
                return Successor(roles, fillers, filler)
            if len(roles) == 1 and news <= (ranges := saturation.index.by_role[min(roles)][1]):
                return Successor(roles, fillers, self._read(saturation.ranged(filler, ranges)))
        node = self._context(fillers | news, roles if len(roles) > 1 else ())
        return Successor(roles, fillers, node)

    def _lowest(self, fillers: frozenset[int]) -> frozenset[int]:
        """Drop the fillers that are strictly above another."""
        if len(fillers) == 1:
            return fillers
        # Each is tracked, so of two that are comparable, the higher has fewer subsumers.
        sizes = {filler: len(self._subsumers[filler]) for filler in fillers}
        return fillers.difference(
            above
            for filler in fillers
            for above in fillers.intersection(self._subsumers[filler])
            if sizes[above] < sizes[filler]
        )

    def _turn_back(self, successor: Successor) -> Successor:
        """Merge into the node what its successor may have only one of, if the node is one."""
        roles = successor.roles
        for (limited, wanted), (onward, fillers) in self._sole_of.get(successor.node, {}).items():
            if wanted in self._above and any(
                limited in self._rules.limiting[inverse(role)] for role in successor.roles
            ):
                roles = roles.union(map(inverse, onward))
                for filler in fillers:
                    self._saturation.add_parent(self._node, filler)
        return successor._replace(roles=self._rules.narrowest(roles))

    def _conclude(self, successor: Successor, told: dict[Link, None]) -> None:
        roles, fillers, node = successor
        is_told = len(roles) == len(fillers) == 1 and (min(roles), min(fillers)) in told
        if not is_told or (node not in fillers and self._program.names[node][0] != "ranged"):
            self.links += [(role, node) for role in sorted(roles)]
        if len(roles) > 1 and self._rules.are_apart(roles):
            self._saturation.add_parent(self._node, NOTHING_NODE)
        for limit in self._limits_on(successor):
            self.sole[limit] = roles, fillers

    def merge_into_things(self) -> None:
        """Make an unnamed successor of a thing the same as a named one that a limit counts too."""
        saturation, node, kinds = self._saturation, self._node, self._program.kinds
        links = dict.fromkeys(saturation.links(node)) if self.sole else {}
        for label, thing in links:
            if label <= UNDER or kinds[thing] not in CONCRETE:
                continue
            for (limited, wanted), (roles, fillers) in self.sole.items():
                if limited not in self._rules.limiting[label]:
                    continue
                self.read.add(thing)
                if wanted in self._subsumers[thing]:
                    for filler in fillers:
                        saturation.add_parent(thing, filler)
                    for role in roles:
                        if (role, thing) not in links and not self._rules.includes(role, label):
                            saturation.add_link(node, role, thing)
                            saturation.add_link(thing, inverse(role), node)


def _look_up(table: Mapping[int, Iterable[T]], nodes: frozenset[int]) -> frozenset[T]:
    """Return what a table has for the nodes, by going through the smaller of the two."""
    if len(table) < len(nodes):
        return frozenset(_flatten(map(table.__getitem__, nodes.intersection(table))))
    return frozenset(_flatten(filter(None, map(table.get, nodes))))
