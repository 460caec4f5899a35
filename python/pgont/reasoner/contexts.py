"""Expanding each node until its successors' contexts are final. See `successors` for the rules.

A node that grows gets new contexts in place of its old ones. Only those that remain are stored.
"""

from collections import defaultdict, deque
from collections.abc import Iterable

from pgont.model.errors import LimitError
from pgont.model.graph import NOTHING_NODE
from pgont.model.searches import components, reachable
from pgont.reasoner.program import CONCRETE, VALUE, Link
from pgont.reasoner.saturation import Saturation
from pgont.reasoner.successors import Expansion, Sole

#: The work that expanding may take, counted in edges. `docs/scaling.md` states the limit.
FREE_WORK = 1_500_000
WORK_PER_NODE = 100
WORK_OF_A_CONTEXT = 100


class TooManyContextsError(Exception):
    """There can be a context for each set of classes. Classify again with a lower reach."""


class Contexts:
    """Gives the visited nodes edges to the contexts of their successors."""

    def __init__(self, saturation: Saturation) -> None:
        self._saturation = saturation
        self._program = saturation.program
        self._rules = saturation.index.successors
        self._seen: set[int] = set()
        #: The edges of each expanded node, inherited ones too, and those that it was given.
        self._links: dict[int, frozenset[Link]] = {}
        self._given: defaultdict[int, set[Link]] = defaultdict(set)
        self._sole: dict[int, Sole] = {}
        self._read: dict[int, set[int]] = {}
        self._readers: defaultdict[int, set[int]] = defaultdict(set)
        #: The contexts that were due to be expanded when no node had them any longer.
        self._dormant: set[int] = set()
        self._queue: deque[int] = deque()
        self._queued: set[int] = set()
        self._size = len(self._program.kinds)
        self._work_left = FREE_WORK + WORK_PER_NODE * self._size

    def expand(self) -> bool:
        """Apply the rules to a fixed point, and tell whether any node needed that."""
        subsumers, is_needed = self._saturation.subsumers, False
        while self._rules.holders:
            unseen = subsumers.keys() - self._seen
            self._seen |= unseen
            is_plain = self._rules.triggers.isdisjoint
            due = [node for node in unseen if not is_plain(subsumers[node])]
            self._push(sorted(due, key=lambda node: len(subsumers[node])))
            self._push_changed()
            if not self._queue:
                break
            is_needed = True
            try:
                self._drain()
            except LimitError as error:
                raise TooManyContextsError from error
        return is_needed

    def _drain(self) -> None:
        while self._queue:
            node = self._queue.popleft()
            self._queued.remove(node)
            self._expand(node)
            self._saturation.settle()
            self._push_changed()

    def _push(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            if node not in self._queued:
                self._queued.add(node)
                self._queue.append(node)

    def _push_changed(self) -> None:
        changed = self._saturation.changed
        self._push(changed)
        for node in changed & self._readers.keys():
            self._push(self._readers[node])
        changed.clear()

    def _is_context(self, node: int) -> bool:
        """Tell whether a node is a context made here. One that was stored has to be kept right."""
        return node >= self._size and self._program.names[node][0] == "successor"

    def _expand(self, node: int) -> None:
        saturation, kinds = self._saturation, self._program.kinds
        above = saturation.subsumers[node]
        if self._rules.triggers.isdisjoint(above) or NOTHING_NODE in above or kinds[node] == VALUE:
            return
        if self._is_context(node) and not self._readers[node]:
            self._dormant.add(node)
            self._note_reading(node, set())
            return
        expansion = Expansion(saturation, node, self._sole)
        expansion.run()
        if kinds[node] in CONCRETE:
            expansion.merge_into_things()
        self._work_left -= expansion.work
        if self._work_left < WORK_OF_A_CONTEXT * (len(kinds) - self._size):
            raise TooManyContextsError
        self._note_reading(node, expansion.read)
        self._link(node, frozenset(expansion.links))
        if self._rules.may_turn_back and expansion.sole:
            self._note_sole(node, expansion.sole)

    def _note_reading(self, node: int, read: set[int]) -> None:
        before, self._read[node] = self._read.get(node, set()), read
        for other in before - read:
            self._readers[other].remove(node)
        for other in read - before:
            self._readers[other].add(node)
            if other in self._dormant or other not in self._seen:
                self._dormant.discard(other)
                self._seen.add(other)
                self._push((other,))

    def _link(self, node: int, links: frozenset[Link]) -> None:
        """Give a node those of its edges that are new, unless a parent has them."""
        saturation = self._saturation
        new = links.difference(self._links.get(node, ()), self._given.get(node, ()))
        if new and (new := new - self._inherited(saturation.parents(node))):
            for link in sorted(new.difference(saturation.links(node))):
                self._given[node].add(link)
                saturation.add_successor(node, *link)
        self._links[node] = links

    def _inherited(self, parents: Iterable[int]) -> frozenset[Link]:
        return frozenset().union(*filter(None, map(self._links.get, parents)))

    def _note_sole(self, node: int, sole: Sole) -> None:
        """What is noted only grows, so that nodes which read one another come to an end."""
        known = self._sole.setdefault(node, {})
        for limit, (roles, fillers) in sole.items():
            before = known.get(limit, (frozenset(), frozenset()))
            known[limit] = before[0] | roles, before[1] | fillers
            if known[limit] != before:
                self._push(self._readers.get(node, ()))

    def tidy(self) -> None:
        """Leave each node the edges that no parent has, and forget the contexts that are unused.

        The result is then the same in whatever order the nodes were expanded.
        """
        if self._links:
            self._keep_own_links()
            self._forget_unused()
        self._saturation.drop_needless_ranges()

    def _keep_own_links(self) -> None:
        saturation = self._saturation
        told, tracked = self._program.parents, saturation.index.tracked
        cycles = components(saturation.cycle_entries, saturation.parents)
        cycle_of = {node: cycle[0] for cycle in cycles if len(cycle) > 1 for node in cycle}
        for node, links in self._links.items():
            cycle = cycle_of.get(node, node)
            # The taxonomy only keeps the way to a derived parent if that is tracked.
            kept = filter(tracked.__contains__, saturation.derived.get(node, ()))
            parents = (p for p in (*told[node], *kept) if cycle_of.get(p, p) != cycle)
            wanted = links - self._inherited(parents) if links else links
            if given := self._given.get(node):
                own = saturation.derived_links[node]
                for link in given - wanted:
                    del own[link]
            if missing := wanted and wanted.difference(saturation.links(node)):
                saturation.derived_links[node].update(dict.fromkeys(sorted(missing)))

    def _forget_unused(self) -> None:
        saturation, program = self._saturation, self._program
        contexts = set(filter(self._is_context, range(self._size, len(program.kinds))))

        def needed(node: int) -> set[int]:
            ends = (end for _, end in saturation.derived_links.get(node, ()))
            return contexts.intersection((*saturation.derived.get(node, ()), *ends))

        # Only a thing is ever put under a context.
        users = (saturation.derived_links.keys() | saturation.index.concrete) - contexts
        for node in contexts - reachable(users, needed):
            saturation.forget(node)
            program.forget(node)
