"""The rules beyond saturation: OWL 2 RL on individuals, nominals, loops, unions and values.

Each looks at a saturated model and adds edges or parents to it, until none has more to add.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Set
from functools import cached_property
from itertools import chain, product
from typing import TypeVar

from pgont.datatypes import data_ranges
from pgont.model.graph import NOTHING_NODE, THING_NODE, UNDER, inverse
from pgont.model.searches import reachable
from pgont.reasoner.automata import START
from pgont.reasoner.budget import HEAVY
from pgont.reasoner.contexts import Contexts
from pgont.reasoner.paths import compose, follow
from pgont.reasoner.program import HIDDEN, INDIVIDUAL, VALUE, Rule
from pgont.reasoner.saturation import Saturation

T = TypeVar("T", bound=Hashable)


def complete(
    saturation: Saturation,
    is_enough: Callable[[], bool] = lambda: False,
    supposed: Collection[int] = (),
) -> None:
    """Apply these rules, those on contexts and the left-out chains, to a fixed point.

    The supposed classes are taken to have members.
    """
    rules = _Rules(saturation, supposed)
    contexts = Contexts(saturation)
    steps = (
        contexts.expand,
        rules.add_loops,
        rules.inherit_assertions,
        rules.equate_successors,
        rules.equate_by_keys,
        rules.fill_nominals,
        rules.find_loops,
        rules.join_alternatives,
        rules.find_anywhere,
        rules.find_clashes,
    )

    def apply(step: Callable[[], bool]) -> bool:
        if is_enough():
            return False
        if changed := step():
            rules.forget_edges()
        saturation.settle()
        return changed

    # Composing walks the whole model each time, so it waits until the others have no more to add.
    while sum(map(apply, steps)) or apply(lambda: compose(saturation)):
        pass
    if not is_enough():
        contexts.tidy()


class _Rules:
    def __init__(self, saturation: Saturation, supposed: Collection[int]) -> None:
        self.supposed = supposed
        self.saturation = saturation
        self.program = saturation.program
        self.subsumers = saturation.subsumers
        self.concrete = saturation.index.concrete
        self.rules: defaultdict[str, list[Rule]] = defaultdict(list)
        for rule in self.program.rules:
            self.rules[rule.kind].append(rule)
        self.loops: defaultdict[int, set[int]] = defaultdict(set)

    def forget_edges(self) -> None:
        """Note that things may have new edges."""
        vars(self).pop("_by_label", None)

    def add_loops(self) -> bool:
        """C ⊑ P, P ⊑ ∃r.Self  ⇒  C has an edge r to itself, both ways."""
        changed = False
        for rule in self.rules["loop"]:
            role = rule.roles[0]
            for node in self._under(rule.premises[0]):
                if role not in self.loops[node]:
                    self.loops[node] |= {role, inverse(role)}
                    self.saturation.add_link(node, role, node, exact=True)
                    self.saturation.add_link(node, inverse(role), node, exact=True)
                    changed = True
        return changed

    def inherit_assertions(self) -> bool:
        """a ⊑ C, C ⊑ ∃r.F, F ⊑ {b}  ⇒  r(a, b). Equal individuals share their edges this way."""
        saturation, concrete, budget = self.saturation, self.concrete, self.program.budget
        if not concrete:
            return False
        missing: set[tuple[int, int, int]] = set()
        for holder, edges in self._shared_edges().items():
            subjects = self._under(holder) & concrete
            if self.program.kinds[holder] != VALUE:
                subjects = {node for node in subjects if node not in self.program.values}
            links = {(role, end) for role, ends in edges if subjects for end in ends}
            for subject in subjects:
                before = len(missing)
                for role, thing in links.difference(saturation.links(subject)):
                    missing |= {(subject, role, thing), (thing, inverse(role), subject)}
                budget.spend(HEAVY * (len(missing) - before), "the assertions of individuals")
        for subject, role, thing in sorted(missing):
            saturation.add_link(subject, role, thing)
        return bool(missing)

    def _shared_edges(self) -> dict[int, set[tuple[int, frozenset[int]]]]:
        """Return the edges to things that may hold of more than they say. Equals are one holder."""
        saturation, concrete, things = self.saturation, self.concrete, self._things_over()
        held: defaultdict[int, set[tuple[int, frozenset[int]]]] = defaultdict(set)
        standing_for: dict[frozenset[int], int] = {}
        linked = self.program.links.keys() | saturation.derived_links
        for holder in self.subsumers.keys() & linked:
            is_alone = holder in concrete and holder not in saturation.children
            edges = {
                (role, things.get(end) or frozenset((end,)))
                for role, end in saturation.links(holder)
                if role > UNDER and (end in things or (end in concrete and not is_alone))
            }
            if edges:
                is_thing = holder in concrete and holder in things
                first = standing_for.setdefault(things[holder], holder) if is_thing else holder
                held[first] |= edges
        return held

    def _things_over(self) -> dict[int, frozenset[int]]:
        """For each node under some other thing, return all the things over it."""
        children, concrete = self.saturation.children, self.concrete
        below = chain.from_iterable(map(children.__getitem__, concrete & children.keys()))
        by_subsumers: dict[int, frozenset[int]] = {}
        things = {}
        for node in reachable(below, self._children):
            above = self.subsumers[node]
            if id(above) not in by_subsumers:
                by_subsumers[id(above)] = frozenset(concrete.intersection(above))
            things[node] = by_subsumers[id(above)]
        if THING_NODE in things:
            # Data is under ⊤ too, but it is none of the individuals that ⊤ is limited to.
            values = self.program.values
            for node in reachable((*values, *self.program.data_ranges), self._children):
                things[node] = frozenset(values.keys() & things.get(node, ()))
        return things

    def equate_successors(self) -> bool:
        """a ⊑ P, P ⊑ ≤1 r.Q, r(a, b), r(a, c), b ⊑ Q, c ⊑ Q  ⇒  b = c."""
        changed = False
        for rule in self.rules["at_most"]:
            holder, wanted = rule.premises
            for node in self._having(rule.roles[0]):
                if holder in self.subsumers[node]:
                    ends = self._successors(node, rule.roles[0])
                    changed |= self._equate([e for e in ends if wanted in self.subsumers[e]])
        return changed

    def equate_by_keys(self) -> bool:
        """Named individuals of a class are equal if they share a named value for each key."""
        kinds, changed = self.program.kinds, False
        for rule in self.rules["key"]:
            sharing = defaultdict(list)
            for node in self._under(rule.premises[0]) if self.concrete else ():
                if kinds[node] == INDIVIDUAL:
                    values = [
                        [e for e in self._successors(node, role) if kinds[e] in (INDIVIDUAL, VALUE)]
                        for role in rule.roles
                    ]
                    for key in product(*values):
                        sharing[key].append(node)
            for nodes in sharing.values():
                changed |= self._equate(nodes)
        return changed

    def fill_nominals(self) -> bool:
        """C ⊑ {a}, and something is a C  ⇒  a ⊑ C."""
        saturation, concrete = self.saturation, self.concrete
        alike: defaultdict[frozenset[int], set[int]] = defaultdict(set)
        for node, things in self._things_over().items():
            alike[things].add(node)
        # Things that are under the same things are under one another already.
        pairs = [
            (thing, node)
            for things, nodes in alike.items()
            for over, under in ((things - nodes, nodes), (things & nodes, nodes - concrete))
            for thing, node in product(over, under)
            if not self._adds_nothing(node, thing)
        ]
        if not pairs:
            return False

        def needed(node: int) -> list[int]:
            fillers = (filler for role, filler in saturation.links(node) if role > UNDER)
            return [*saturation.parents(node), *fillers]

        inhabited = reachable((THING_NODE, *concrete, *self.supposed), needed)
        return self._add_parents(pair for pair in pairs if pair[1] in inhabited)

    def find_loops(self) -> bool:
        """r(a, a) or C ⊑ ∃r.Self, r ⊑ s, ∃s.Self ⊑ H  ⇒  it is under H."""
        pairs = []
        for rule in self.rules["self"]:
            assert rule.head is not None
            role = rule.roles[0]
            nodes = [node for node in self._having(role) if node in self._successors(node, role)]
            pairs += [(node, rule.head) for node in (*nodes, *self._looping(role))]
        return self._add_parents(pairs)

    def join_alternatives(self) -> bool:
        """B ⊑ D, C ⊑ D  ⇒  B ⊔ C ⊑ D. An unsatisfiable alternative does not count."""
        saturation, pairs = self.saturation, []
        for choice in self.program.choices & self.subsumers.keys():
            members = self.program.names[choice][1:]
            saturation.saturate(members)
            sets = [set(self.subsumers.get(member, (THING_NODE,))) for member in members]
            possible = [above for above in sets if NOTHING_NODE not in above]
            shared = set.intersection(*possible) if possible else {NOTHING_NODE}
            pairs += [(choice, above) for above in shared]
        return self._add_parents(pairs)

    def find_anywhere(self) -> bool:
        """a ⊑ P, ∃top.P ⊑ H  ⇒  ⊤ ⊑ H."""
        return self._add_parents(
            (THING_NODE, rule.head)
            for rule in self.program.universal_rules()
            if rule.head and any(rule.premises[0] in self.subsumers[n] for n in self.concrete)
        )

    def find_clashes(self) -> bool:
        """Put under ⊥ what has disjoint roles to one thing, or is an impossible value."""
        clashing = chain(self._with_disjoint_edges(), self._impossible_values())
        return self._add_parents((node, NOTHING_NODE) for node in set(clashing))

    def _with_disjoint_edges(self) -> Iterable[int]:
        empty: set[int] = set()
        for rule in self.rules["apart"]:
            yield from (node for node, _ in _repeated(map(self._pairs, rule.roles)))
            yield from _repeated(map(self._looping, rule.roles))
            empty |= self.program.roles.shared_subs(rule.roles)
        empty.update([*map(inverse, empty)])
        for node in self.subsumers if empty else ():
            if any(role in empty for role, _ in self.saturation.links(node)):
                yield node

    def _impossible_values(self) -> Iterable[int]:
        values, ranges = self.program.values, self.program.data_ranges
        verdicts: dict[int, bool] = {}
        for node in reachable((*values, *ranges), self._children):
            above = self.subsumers.get(node, ())
            if id(above) not in verdicts:
                known = [data_ranges.value_of(values[n]) for n in above if n in values]
                known = [value for value in known if value.is_known]
                within = [ranges[n] for n in above if n in ranges]
                verdicts[id(above)] = (
                    data_ranges.are_distinct(known)
                    or data_ranges.are_disjoint(within)
                    or any(
                        data_ranges.contains(r, value) is False for r in within for value in known
                    )
                )
            if verdicts[id(above)]:
                yield node

    def _children(self, node: int) -> Iterable[int]:
        return self.saturation.children.get(node, ())

    def _under(self, node: int) -> set[int]:
        """Return the visited nodes that are under a node, itself too."""
        if node in self.saturation.index.bare:
            return {below for below, above in self.subsumers.items() if node in above}
        return reachable((node,), self._children) if node in self.subsumers else set()

    def _looping(self, role: int) -> set[int]:
        if role in self.program.roles.reflexive:
            return {THING_NODE, *self.loops}
        subs = self.program.roles.subs(role) if self.loops else frozenset()
        return {node for node, roles in self.loops.items() if not roles.isdisjoint(subs)}

    def _having(self, role: int) -> Set[int]:
        """Return the things where a path of the role may start."""
        if role in self.program.roles.reflexive or not self.concrete:
            return self.concrete
        first = self.program.roles.automaton(role).moves[START]
        return {node for label in first for node in self._by_label.get(label, ())}

    @cached_property
    def _by_label(self) -> dict[int, list[int]]:
        """The things that have an edge with each label."""
        things = defaultdict(list)
        for node in self.concrete:
            for label, _ in self.saturation.links(node):
                things[label].append(node)
        return things

    def _pairs(self, role: int) -> Iterable[tuple[int, int]]:
        return ((node, end) for node in self._having(role) for end in self._successors(node, role))

    def _successors(self, node: int, role: int) -> set[int]:
        box, links = self.program.roles, self.saturation.links
        ends = follow(box.automaton(role), links(node), links) & self.concrete
        return ends | {node} if role in box.reflexive else ends

    def _adds_nothing(self, node: int, thing: int) -> bool:
        """Tell whether a thing is known to have all that a node has."""
        known = self.subsumers[thing]
        if node in known:
            return True
        if self.program.kinds[node] != HIDDEN or node in self.program.links:
            return False
        return node not in self.subsumers[node] and all(
            parent in known for parent in self.program.parents[node]
        )

    def _equate(self, nodes: list[int]) -> bool:
        first = min(nodes, default=THING_NODE)
        return self._add_parents(pair for n in nodes for pair in ((first, n), (n, first)))

    def _add_parents(self, pairs: Iterable[tuple[int, int]]) -> bool:
        return sum(self.saturation.add_parent(node, parent) for node, parent in pairs) > 0


def _repeated(groups: Iterable[Iterable[T]]) -> list[T]:
    """Return what is in more than one of the groups."""
    return [item for item, count in Counter(chain.from_iterable(groups)).items() if count > 1]
