"""The rules of a program, arranged for saturation."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import TypeAlias

from pgont.model.graph import NOTHING_NODE, THING_NODE, UNDER, inverse
from pgont.model.searches import reachable
from pgont.reasoner.program import CONCRETE, HIDDEN, Program
from pgont.reasoner.role_hierarchy import Inherited
from pgont.reasoner.successor_rules import SuccessorRules, Table

#: For each partner of one premise, the head and the premises left to check, of the rules with both.
_Rules: TypeAlias = dict[int, list[tuple[int, tuple[int, ...]]]]
#: The partners again as a set, which intersects with another twice as fast as a dict's keys.
Partners: TypeAlias = tuple[set[int], _Rules]
#: An entry of a table takes the memory of so many subsumers.
_TABLE_ENTRY = 5


class _ByRole(dict[int, tuple[Table, frozenset[int]]]):
    """For each role, its table, with those of the roles above it, and its ranges."""

    def __init__(self, program: Program, tables: dict[int, Table], has_bottom: bool) -> None:
        self._budget = program.budget
        self._tables = tables
        self._has_bottom = has_bottom
        self._domains = Inherited(program.roles, program.domains)
        self._with_tables = Inherited(program.roles, {role: (role,) for role in tables})
        self._merged: dict[tuple[frozenset[int], frozenset[int]], Table] = {}

    def __missing__(self, role: int) -> tuple[Table, frozenset[int]]:
        if role > UNDER:
            key = self._with_tables[role], self._domains[role]
            if key not in self._merged:
                self._merged[key] = self._merge(*key)
            self[role] = self._merged[key], self._domains[inverse(role)]
        else:
            self[role] = {}, frozenset()
        return self[role]

    def _merge(self, roles: Iterable[int], domains: frozenset[int]) -> Table:
        table: Table = {}
        for own in map(self._tables.__getitem__, roles):
            merged = {premise: table[premise] + own[premise] for premise in table.keys() & own}
            table |= own | merged
        if domains:
            table[THING_NODE] = tuple(domains)
        if self._has_bottom:
            table[NOTHING_NODE] = (NOTHING_NODE,)
        self._budget.spend(_TABLE_ENTRY * len(table), "what properties inherit from one another")
        return table


class RuleIndex:
    """Which rules a new subsumer or an edge can fire, and which nodes are worth tracking."""

    def __init__(self, program: Program, also_tracked: Iterable[int]) -> None:
        conjunctions: list[tuple[int, tuple[int, ...]]] = []
        tables: defaultdict[int, Table] = defaultdict(dict)
        uses = Counter(chain.from_iterable(rule.premises for rule in program.rules))
        heads = set(chain.from_iterable(program.domains.values()))
        for kind, head, premises, roles, _ in program.rules:
            if head is None or kind == "chain":
                continue
            heads.add(head)
            if kind == "some":
                table = tables[roles[0]]
                table[premises[0]] = (*table.get(premises[0], ()), head)
            elif kind == "and":
                conjunctions.append((head, tuple(sorted(premises, key=uses.__getitem__))))
        #: The conjunctions that a premise may complete, and those of which it is the rarest.
        self.conjunctions, self.by_rarest = _pair_premises(conjunctions, len(program.kinds))

        kinds, parents = program.kinds, program.parents
        told = set(chain.from_iterable(filter(None, parents)))
        #: The heads that have no edges of their own, and so need no visit.
        self.bare = {
            head
            for head in heads
            if kinds[head] == HIDDEN and not parents[head] and head not in program.links
        }
        self.rich = heads - self.bare
        self.concrete = nodes_of_kinds(program, CONCRETE)
        self.tracked = {THING_NODE, NOTHING_NODE, *also_tracked, *uses, *heads, *self.concrete}
        self.tracked.update(program.data_ranges)
        self.successors = SuccessorRules(program, tables)
        self.tracked |= self.successors.holders | self.successors.fillers
        alternatives = (node for choice in program.choices for node in program.names[choice][1:])
        self.tracked |= reachable(alternatives, parents.__getitem__)
        # The taxonomy must see each term that a node reaches through nodes that it does not show.
        visible = program.visibility()
        for node in chain(heads, told, self.successors.fillers, (THING_NODE,)):
            if not visible[node]:
                self.tracked.update(parents[node])
        #: Whether anything can turn out to be under ⊥.
        self.has_bottom = (
            NOTHING_NODE in heads
            or NOTHING_NODE in told
            or any(rule.head is None for rule in program.rules)
            or any(f == NOTHING_NODE for links in program.links.values() for _, f in links)
            or bool(program.data_ranges or program.values)
        )
        self.by_role = _ByRole(program, tables, self.has_bottom)


def _pair_premises(
    conjunctions: list[tuple[int, tuple[int, ...]]], size: int
) -> tuple[list[Partners | None], list[Partners | None]]:
    """Pair each premise with the rarest, the first, so that whichever comes last finds the rule."""
    by_any: defaultdict[int, _Rules] = defaultdict(dict)
    by_rarest: defaultdict[int, _Rules] = defaultdict(dict)
    for head, premises in conjunctions:
        rarest, others = premises[0], premises[1:]
        rule = head, (others if len(others) > 1 else ())
        by_rarest[rarest].setdefault(others[0], []).append(rule)
        by_any[rarest].setdefault(others[0], []).append(rule)
        for premise in others:
            by_any[premise].setdefault(rarest, []).append(rule)
    return _by_node(by_any, size), _by_node(by_rarest, size)


def _by_node(paired: dict[int, _Rules], size: int) -> list[Partners | None]:
    """Lay out by node, since a large dict costs a cache miss more. No later node is tracked."""
    partners: list[Partners | None] = [None] * size
    for premise, rules in paired.items():
        partners[premise] = set(rules), rules
    return partners


def nodes_of_kinds(program: Program, kinds: Iterable[int]) -> set[int]:
    """Return the nodes of the given kinds, without looking at the others one by one."""
    nodes = set()
    for kind in kinds:
        node = program.kinds.find(kind)
        while node >= 0:
            nodes.add(node)
            node = program.kinds.find(kind, node + 1)
    return nodes
