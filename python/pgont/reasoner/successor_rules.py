"""The rules by which an unnamed successor depends on its parent or on its siblings."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

from pgont.model.graph import inverse
from pgont.reasoner.program import CONCRETE, Link, Program, Reach
from pgont.reasoner.role_hierarchy import Inherited

#: For a subsumer of an edge's filler, the heads that the edge's source gets.
Table: TypeAlias = dict[int, tuple[int, ...]]
#: ≤1 role.wanted
Limit: TypeAlias = tuple[int, int]


class SuccessorRules:
    """Finds the told edges that such rules bear on. OWL 2 EL has none."""

    def __init__(self, program: Program, tables: Mapping[int, Table]) -> None:
        """Take the existentials on the left of ⊑, by role."""
        box, kinds = program.roles, program.kinds
        self._box = box
        #: For each role, the numbers of the groups of disjoint roles that it is in.
        self._apart: defaultdict[int, list[int]] = defaultdict(list)
        self._narrowest: dict[frozenset[int], frozenset[int]] = {}
        self._own: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, rule in enumerate(program.rules):
            if rule.kind == "at_most":
                holder, wanted = rule.premises
                self._own[rule.roles[0]].append((holder, wanted))
            elif rule.kind == "apart":
                for role in rule.roles:
                    self._apart[role].append(number)
                    self._apart[inverse(role)].append(~number)
        #: For each role, those above it that have an at-most-one.
        self.limiting = Inherited(box, {role: (role,) for role in self._own})
        self._limits: dict[frozenset[int], dict[int, list[Limit]]] = {}
        limited = box.below(self._own)
        #: The roles whose edges may be merged, with a sibling's or with one back to the parent.
        self.merging = limited.union(map(inverse, limited))
        #: The roles along which a parent may give its successor a class that is no range.
        self.passing = box.below(map(inverse, tables))
        #: The classes that it does not give, for the program's reach.
        self.withheld = _on_paths(program) if program.reach < Reach.ALL else set()
        #: The edges of those roles, by the node that has them. One between two things is exact.
        self.edges: defaultdict[int, list[Link]] = defaultdict(list)
        roles = self._within_reach(program, tables)
        for node, links in program.links.items() if roles else ():
            for link in links:
                if link[0] in roles and not (
                    kinds[node] in CONCRETE and kinds[link[1]] in CONCRETE
                ):
                    self.edges[node].append(link)
        self.holders = set(self.edges)
        edges = [link for links in self.edges.values() for link in links]
        #: The fillers that a merge may put another node under.
        self.fillers = {filler for role, filler in edges if role in self.merging}
        self.may_turn_back = any(inverse(role) in limited for role, _ in edges)
        #: A node that is under none of these has the successors that its edges say.
        self.triggers = self._triggers(tables)

    def _triggers(self, tables: Mapping[int, Table]) -> set[int]:
        """Passing a class takes an edge and a premise, so it is enough to watch the rarer."""
        holders = defaultdict(list)
        for node, links in self.edges.items():
            for role, _ in links:
                holders[role].append(node)
        reading = Inherited(self._box, {role: (role,) for role in tables})
        triggers: set[int] = set()
        for role, nodes in holders.items():
            premises = [tables[each] for each in reading[inverse(role)]]
            if role in self.merging or len(nodes) <= sum(map(len, premises)):
                triggers.update(nodes)
            else:
                triggers.update(*premises)
        return triggers

    def _within_reach(self, program: Program, tables: Mapping[int, Table]) -> set[int]:
        if program.reach == Reach.NONE:
            return set()
        if not self.withheld:
            return self.merging | self.passing
        kept = (r for r in tables if not all(map(self.withheld.issuperset, tables[r].values())))
        return self.merging | self._box.below(map(inverse, kept))

    def limits(self, role: int) -> dict[int, list[Limit]]:
        """Return the limits on a role's edges, by the class whose members they hold of."""
        above = self.limiting[role]
        if above not in self._limits:
            table = self._limits[above] = {}
            for each in above:
                for holder, wanted in self._own[each]:
                    table.setdefault(holder, []).append((each, wanted))
        return self._limits[above]

    def includes(self, role: int, other: int) -> bool:
        """Tell whether a role includes another."""
        return other in self._box.subs(role)

    def narrowest(self, roles: frozenset[int]) -> frozenset[int]:
        """Return the roles that include no other, and one of each set of equivalent ones."""
        if len(roles) == 1:
            return roles
        if roles not in self._narrowest:
            box = self._box
            rest = roles - box.strictly(roles, box.parents)
            self._narrowest[roles] = frozenset(min(box.equivalents(role) & rest) for role in rest)
        return self._narrowest[roles]

    def are_apart(self, roles: frozenset[int]) -> bool:
        """Tell whether no two individuals can be related by all the roles."""
        above = self._box.above(roles) if self._apart else ()
        groups = [group for role in above for group in self._apart.get(role, ())]
        return len(set(groups)) < len(groups)


def _on_paths(program: Program) -> set[int]:
    """Return the markers into which the automata of chains and transitivity are unrolled."""
    return {
        node
        for key, node in program.hidden.items()
        if key[0] in ("some", "path") and not program.roles.is_simple(key[1])
    }
