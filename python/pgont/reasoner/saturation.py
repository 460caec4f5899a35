"""Deriving the subsumers of each node.

A node inherits the finished sets of its parents, so a rule fires only where its premises first
meet, and an edge is only looked at on the node that has it. The sets hold just the *tracked* nodes,
those that a rule reads or writes. Nodes are visited depth first, each after those that it needs.
What a cycle leaves out arrives later, as a difference.

    inherit   C ⊑ D, D ⊑ E                           ⇒  C ⊑ E
    and       C ⊑ P1, …, C ⊑ Pn, P1 ⊓ … ⊓ Pn ⊑ H     ⇒  C ⊑ H
    some      C ⊑ ∃r.F, F ⊑ P, r ⊑ s, ∃s.P ⊑ H       ⇒  C ⊑ H    (a domain has P = ⊤)
    bottom    C ⊑ ∃r.F, F ⊑ ⊥                        ⇒  C ⊑ ⊥
    range     C ⊑ ∃r.F, ∃r⁻.⊤ ⊑ R                    ⇒  C ⊑ ∃r.(F ⊓ R)
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from itertools import chain
from typing import NamedTuple

from pgont.model.graph import THING_NODE
from pgont.reasoner.program import CONCRETE, PROPERTY, Link, Program
from pgont.reasoner.rule_index import RuleIndex
from pgont.reasoner.successor_rules import Table

_flatten = chain.from_iterable
#: From this size on, a set that arrives late is kept as a set, for the nodes of a cycle to share.
_LARGE = 256


class _Inbox(NamedTuple):
    """What a node has still to take in."""

    subsumers: set[int]
    heads: set[int]
    #: The parents that have grown to a large set.
    parents: set[int]


class Saturation:
    """The subsumers of the nodes visited so far. More facts may be added at any time."""

    def __init__(self, program: Program, also_tracked: Iterable[int] = ()) -> None:
        self.program = program
        self.index = RuleIndex(program, also_tracked)
        #: A finished set is a tuple, a tenth of the size, and often shared with the parent.
        self.subsumers: dict[int, Collection[int]] = {}
        #: For each node where a rule fired, the heads whose own subsumers it inherits.
        self.derived: dict[int, list[int]] = {}
        self.derived_links: defaultdict[int, dict[Link, None]] = defaultdict(dict)
        self.children: defaultdict[int, list[int]] = defaultdict(list)
        #: Every cycle of subsumptions passes through one of these nodes.
        self.cycle_entries: set[int] = set()
        #: The nodes that have grown, or been given an edge, since their visit.
        self.changed: set[int] = set()
        self._sources: defaultdict[int, list[tuple[int, Table]]] = defaultdict(list)
        #: The heads that an edge gives, and the subsumers that its filler then had.
        self._heads: dict[Link, tuple[tuple[int, ...], Collection[int]]] = {}
        self._added: set[tuple[int, int]] = set()
        self._ranged: set[int] = set()
        self._pending: dict[int, _Inbox] = {}
        self._queue: deque[int] = deque()
        self._spend = program.budget.spend
        self._run(self._visit(THING_NODE))

    def saturate(self, nodes: Iterable[int]) -> None:
        """Find the subsumers of the nodes, and of all that they need."""
        subsumers, kinds, bare = self.subsumers, self.program.kinds, self.index.bare
        for node in nodes:
            if node not in subsumers and kinds[node] != PROPERTY and node not in bare:
                self._run(self._visit(node))
        self.settle()

    def visit(self, node: int) -> None:
        """Give a node subsumers, if it has none. One on a cycle needs `settle` as well."""
        if node not in self.subsumers:
            self._run(self._visit(node))

    def parents(self, node: int) -> Sequence[int]:
        """Return the told and derived parents that a node inherits from."""
        told = self.program.parents[node]
        return (*told, *self.derived[node]) if node in self.derived else told

    def links(self, node: int) -> Sequence[Link]:
        """Return a node's own edges, told and derived."""
        told = self.program.links.get(node, ())
        return (*told, *self.derived_links[node]) if node in self.derived_links else told

    def add_parent(self, node: int, parent: int) -> bool:
        """Put one visited node under another, and tell whether that is news."""
        if parent == node or parent in self.subsumers[node] or (node, parent) in self._added:
            return False
        if parent in self.program.parents[node]:
            return False
        self._added.add((node, parent))
        if parent not in self.subsumers:
            self._run(self._visit(parent))
        self.derived.setdefault(node, []).append(parent)
        self.children[parent].append(node)
        self.cycle_entries.add(parent)
        self._pass_down(parent, (node,), self.subsumers[parent])
        return True

    def add_link(self, node: int, role: int, filler: int, *, exact: bool = False) -> None:
        """Give a visited node a new edge. An exact one gets the role's ranges by its inverse."""
        self.changed.add(node)
        self._add_link(node, (role, filler), exact)

    def add_successor(self, node: int, role: int, context: int) -> None:
        """Give a visited node an edge to a context, which has the role's ranges already."""
        self._add_link(node, (role, context), True)

    def _add_link(self, node: int, link: Link, exact: bool) -> None:
        self.derived_links[node][link] = None
        heads: set[int] = set()
        self._run(self._follow(node, (link,), heads, exact))
        if heads := heads.difference(self.subsumers[node]):
            self._inbox(node).heads.update(heads)

    def forget(self, node: int) -> None:
        """Drop a node that no other needs, once nothing more is to be derived."""
        del self.subsumers[node]
        self.derived.pop(node, None)
        self.derived_links.pop(node, None)

    def settle(self) -> None:
        """Pass on the differences that cycles and added facts have left."""
        while self._queue:
            node = self._queue.popleft()
            new, heads, parents = self._pending.pop(node)
            size = len(self.subsumers[node])
            if parents:
                self._share(node, parents, new)
            known = self.subsumers[node]
            if new.difference(known) or heads.difference(known):
                inherited = len(self.derived.get(node, ()))
                self._run(self._extend(node, known, new, heads, known))
                self.cycle_entries.update(self.derived.get(node, ())[inherited:])
            if len(self.subsumers[node]) > size:
                self.changed.add(node)

    def _share(self, node: int, parents: set[int], new: set[int]) -> None:
        """Take a parent's set in place of the node's own, if it holds that. Other sets are new."""
        known = self.subsumers[node]
        sets = {id(above): above for above in map(self.subsumers.__getitem__, parents)}
        sets.pop(id(known), None)
        widest = max(sets.values(), key=len, default=())
        if isinstance(widest, frozenset) and widest.issuperset(known):
            self.subsumers[node] = sets.pop(id(widest))
            if len(widest) > len(known):
                self._publish(node, widest)
        new.update(*sets.values())

    def _run(self, task: Iterator[int]) -> None:
        """Run a task, which yields each node that must be visited before it can go on."""
        stack = [task]
        while stack:
            for needed in stack[-1]:
                stack.append(self._visit(needed))
                break
            else:
                stack.pop()

    def _visit(self, node: int) -> Iterator[int]:
        subsumers, children = self.subsumers, self.children
        # Only a node in progress has an empty set: a finished one is at least under ⊤.
        base: Collection[int] = ()
        subsumers[node] = base
        others = []
        for parent in self.program.parents[node]:
            if parent not in subsumers:
                yield parent
            children[parent].append(node)
            inherited = subsumers[parent]
            if not inherited:
                self.cycle_entries.add(parent)
            elif len(inherited) > len(base):
                others.append(base)
                base = inherited
            elif inherited is not base:
                others.append(inherited)
        if not base and node != THING_NODE:
            children[THING_NODE].append(node)
            base = subsumers[THING_NODE]
        new = set(_flatten(others)) if len(others) > 1 else set()
        if node in self.index.tracked:
            new.add(node)
        heads: set[int] = set()
        if node in self.program.links:
            yield from self._follow(node, self.program.links[node], heads, False)
        if new or heads or node in children or node in self._sources:
            yield from self._extend(node, base, new, heads, ())
        else:
            subsumers[node] = base

    def _follow(
        self, node: int, links: Iterable[Link], heads: set[int], exact: bool
    ) -> Iterator[int]:
        """Collect the heads that a node's edges give it, now and whenever their fillers grow."""
        subsumers, kinds, by_role = self.subsumers, self.program.kinds, self.index.by_role
        for link in links:
            role, filler = link
            table, ranges = by_role[role]
            if not table and not ranges:
                continue
            if filler not in subsumers:
                yield filler
            if (
                ranges
                and not exact
                and not (kinds[node] in CONCRETE and kinds[filler] in CONCRETE)
                and not ranges.issubset(subsumers[filler])
            ):
                filler = self.ranged(filler, ranges)
                link = role, filler
                self.derived_links[node][link] = None
                if filler not in subsumers:
                    yield filler
            if table:
                self._sources[filler].append((node, table))
                above, known = subsumers[filler], self._heads.get(link)
                if known is None or known[1] is not above:
                    premises = _common(table, above) if type(above) is frozenset else above
                    given = tuple(_flatten(filter(None, map(table.get, premises))))
                    known = self._heads[link] = given, above
                heads.update(known[0])

    def ranged(self, filler: int, ranges: frozenset[int]) -> int:
        """Return the node that is under a filler and a role's ranges."""
        program = self.program
        name = program.names[filler]
        if isinstance(name, tuple) and name[0] == "ranged":
            filler, ranges = name[1], ranges.union(name[2])
        key = ("ranged", filler, tuple(sorted(ranges)))
        node = program.find(key)
        if node is None:
            node = program.hide(key)
            for parent in (filler, *key[2]):
                program.subsume(node, parent)
        self._ranged.add(node)
        return node

    def drop_needless_ranges(self) -> None:
        """Take back the edges to ranged fillers that came to have the ranges anyway."""
        names, subsumers = self.program.names, self.subsumers
        needless = {
            node
            for node in self._ranged
            if set(names[node][2]).issubset(subsumers.get(names[node][1], ()))
        }
        for node, links in self.derived_links.items() if needless else ():
            for role, ranged in [link for link in links if link[1] in needless]:
                del links[role, ranged]
                if (plain := (role, names[ranged][1])) not in self.program.links.get(node, ()):
                    links[plain] = None

    def _extend(
        self,
        node: int,
        base: Collection[int],
        new: set[int],
        heads: set[int],
        published: Collection[int],
    ) -> Iterator[int]:
        """Close `base`, which is closed, together with new subsumers and the heads of rules."""
        subsumers, rich = self.subsumers, self.index.rich
        conjunctions, by_rarest = (
            self.index.conjunctions.__getitem__,
            self.index.by_rarest.__getitem__,
        )
        found = set(base)
        has_all = found.issuperset
        while True:
            if heads := heads - found:
                derived = self.derived.setdefault(node, [])
                if with_parents := heads & rich:
                    for head in with_parents:
                        if head not in subsumers:
                            yield head
                    # The most specific head comes first, and often brings the others along.
                    for head in sorted(with_parents, key=lambda head: -len(subsumers[head])):
                        if head not in new:
                            if not subsumers[head]:
                                self.cycle_entries.add(head)
                            new.update(subsumers[head])
                            derived.append(head)
                            self.children[head].append(node)
                new |= heads
            if not (new := new - found):
                break
            found |= new
            # Common premises have many partners. Where much is new, start only from rare ones.
            is_mostly_new = 3 * len(new) > len(found)
            pairs = map(by_rarest, found) if is_mostly_new else map(conjunctions, new)
            heads = {
                head
                for partners, rules in filter(None, pairs)
                for partner in partners & found
                for head, premises in rules[partner]
                if head not in found and has_all(premises)
            }
            new = set()
        is_awaited = node in self.children or node in self._sources
        if len(found) > len(base):
            self._spend(len(found) - len(published), "the superclasses of each class")
            base = frozenset(found) if is_awaited and len(found) >= _LARGE else tuple(found)
        subsumers[node] = base
        if is_awaited:
            self._publish(node, found.difference(published))

    def _publish(self, node: int, news: Set[int]) -> None:
        self._pass_down(node, self.children.get(node, ()), news)
        for source, table in self._sources.get(node, ()):
            if heads := set(_flatten(map(table.__getitem__, _common(table, news)))):
                self._inbox(source).heads.update(heads)

    def _pass_down(self, parent: int, children: Iterable[int], news: Iterable[int]) -> None:
        is_large = type(self.subsumers[parent]) is frozenset
        for child in children:
            if is_large:
                self._inbox(child).parents.add(parent)
            else:
                self._inbox(child).subsumers.update(news)

    def _inbox(self, node: int) -> _Inbox:
        if node not in self._pending:
            self._pending[node] = _Inbox(set(), set(), set())
            self._queue.append(node)
        return self._pending[node]


def _common(table: Table, nodes: Set[int]) -> Iterable[int]:
    """Return the nodes that a table has, by going through the smaller of the two."""
    fewer, more = (table, nodes) if len(table) < len(nodes) else (nodes, table)
    return filter(more.__contains__, fewer)
