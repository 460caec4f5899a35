"""What holds of each existential's successor, and under which conditions on its parent.

Each existential `A ⊑ ∃r.F` has a *context*, with facts about a parent x in A and its successor y:
the classes of y, and the roles from x to y. Each fact has the conditions on x under which it holds.

    and      P1(y), …, Pn(y)     P1 ⊓ … ⊓ Pn ⊑ H      ⇒  H(y)
    down     t(y, x)             ∃t.P ⊑ H             ⇒  H(y), if x is in P
    up       t(x, y), P(y)       ∃t.P ⊑ H             ⇒  H(x)
    at most  t(x, y), Q(y)       K ⊑ ≤1 t.Q           ⇒  a *merge*, if x is in K

A conclusion H(x) under the condition M is a new rule M ⊑ H, which holds in every context. A merge
says that any t-neighbour of x in Q is y. So the neighbour is in F, and x has the role r to it:

    sibling  t(x, y), Q(y)       a merge under M      ⇒  F(y), r(x, y), if x is in M
    parent   t(y, x), M(y)       a merge under M      ⇒  F(x), r(y, x), if x is in Q

The rest of what the two share follows from that. So no context is made for a combination of
existentials or of classes, and n independent axioms on one role give n facts and not 2ⁿ types.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import combinations, count
from typing import NamedTuple, TypeAlias

from pgont.answering.canonical.conditions import Choice, Condition, Conditions, add
from pgont.answering.canonical.scope import Scope, TooLargeError
from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse
from pgont.store.reader.hierarchy import Axiom, Hierarchy
from pgont.store.reader.normal_form import Link, NormalForm

#: How many facts and conditions may be looked at.
MAX_STEPS = 400_000

#: An axiom costs so many steps to read.
_READING = 20
_EMPTY = "an existential leads to a class that can have no members"

#: A class of the successor, or the negative of a role from the parent to it.
Key: TypeAlias = int
#: A class, or the text of an axiom that is contradicted.
Head: TypeAlias = int | str


class Merge(NamedTuple):
    """A neighbour by `role` in the class `among` is the successor of an existential."""

    role: int
    among: int
    #: The existential's role and class.
    edge: int
    filler: int


@dataclass(eq=False)
class Context:
    """The facts about one existential's successor."""

    link: Link
    facts: dict[Key, Choice] = field(default_factory=dict)


class _Rule(NamedTuple):
    premises: tuple[Key, ...]
    #: What it asks of the parent.
    assumed: Condition = 0
    facts: tuple[Key, ...] = ()
    for_parent: Head | None = None
    #: The role and class of an at-most-one.
    limit: tuple[int, int] | None = None


class Contexts:
    """The saturated contexts of some existentials.

    An axiom is read when a context first has one of its premises. With no scope, all may matter.
    """

    def __init__(
        self,
        hierarchy: Hierarchy,
        told: NormalForm,
        scope: Scope | None,
        conditions: Conditions,
        links: Iterable[Link],
    ) -> None:
        self._hierarchy = hierarchy
        self._told = told
        self._scope = scope
        self._conditions = conditions
        #: The conditions under which an individual gets something from its unknown successors.
        self.heads: defaultdict[Head, Choice] = defaultdict(list)
        self.merges: defaultdict[Merge, Choice] = defaultdict(list)
        #: The contexts that have each fact, under some condition.
        self.having: defaultdict[Key, list[Context]] = defaultdict(list)
        self._rules: defaultdict[Key, list[_Rule]] = defaultdict(list)
        self._new_rules: list[_Rule] = []
        self._queue: list[tuple[int, int, Context, Key, Condition]] = []
        self._numbers = count()
        self._steps = 0
        self._possible: dict[Condition, bool] = {}
        self._clashes: dict[int, list[Condition]] = {}
        #: The facts whose axioms have yet to be read.
        self._unread: list[Key] = []
        self._new_rules += self._on_roles()
        self.all = [Context(link) for link in links]
        hierarchy.fetch_above(node for each in self.all for node in each.link[::2])
        for context in self.all:
            source, role, filler = context.link
            for key in (-role, filler, THING_NODE):
                self._conclude(context, key, conditions.of_class(source))
        self._saturate()

    def _in_scope(self, axioms: Iterable[Axiom]) -> list[Axiom]:
        found = [axiom for axiom in axioms if not self._scope or self._scope.allows(axiom)]
        self._spend(_READING * len(found))
        self._hierarchy.fetch_above(
            node for axiom in found for node in (axiom.head or THING_NODE, *axiom.premises)
        )
        return found

    def _on_classes(self, nodes: Iterable[int]) -> Iterator[_Rule]:
        for rule in self._in_scope(self._told.rules_from(nodes)):
            head, premises = _head_of(rule), tuple(rule.premises)
            if not rule.roles:
                yield _about_successor(premises, head)
            for role in rule.roles:
                yield _Rule((-role, *premises), for_parent=head)
                for looping in sorted(self._hierarchy.loops(role)):
                    yield _about_successor((looping, *premises), head)

    def _on_role(self, role: int) -> Iterator[_Rule]:
        hierarchy, back = self._hierarchy, inverse(role)
        yield _Rule((-role,), facts=tuple(hierarchy.roles[back].own_domains))
        for domain in hierarchy.roles[role].own_domains:
            yield _Rule((-role,), for_parent=_EMPTY if domain == NOTHING_NODE else domain)
        rules = self._told.rules_on(back) if back in hierarchy.roles_in_rules else ()
        for rule in self._in_scope(rules):
            yield _about_successor((-role,), _head_of(rule), self._conditions.of(rule.premises))

    def _on_roles(self) -> Iterator[_Rule]:
        yield _Rule((NOTHING_NODE,), for_parent=_EMPTY)
        for limit in self._in_scope(a for a in self._hierarchy.axioms if a.kind == "at_most"):
            (holder, among), (role,) = limit.premises, limit.roles
            yield _Rule((-role, among), self._conditions.of_class(holder), limit=(role, among))
        for axiom in (a for a in self._hierarchy.axioms if a.kind == "apart"):
            for one, other in combinations(axiom.roles, 2):
                self._spend(1)
                yield _Rule((-one, -other), for_parent=axiom.axiom or "")
                yield _Rule((-inverse(one), -inverse(other)), for_parent=axiom.axiom or "")

    def _saturate(self) -> None:
        """Take the facts with the weakest conditions first: they make many others needless."""
        while self._queue or self._new_rules or self._unread:
            if keys := self._unread:
                self._unread = []
                self._new_rules += self._on_classes(key for key in keys if key >= 0)
                self._new_rules += (r for key in keys if key < 0 for r in self._on_role(-key))
            elif self._new_rules:
                self._install(self._new_rules.pop())
            else:
                _, _, context, key, condition = heappop(self._queue)
                if self._store(context, key, condition):
                    for implied in self._implied(key):
                        self._store(context, implied, condition)

    def _implied(self, key: Key) -> list[Key]:
        if key < 0:
            return [-role for role in self._hierarchy.roles[-key].supers]
        return sorted(self._hierarchy.above(key))

    def _store(self, context: Context, key: Key, condition: Condition) -> bool:
        if key not in context.facts:
            if key not in self.having:
                self._unread.append(key)
            self.having[key].append(context)
        choice = context.facts.setdefault(key, [])
        self._spend(1 + len(choice) // 8)
        if not add(choice, condition):
            return False
        for rule in self._rules.get(key, ()):
            self._fire(context, rule, key, [condition])
        return True

    def _install(self, rule: _Rule) -> None:
        for key in set(rule.premises):
            self._rules[key].append(rule)
        rarest = min(rule.premises, key=lambda key: len(self.having.get(key, ())))
        for context in self.having.get(rarest, ()):
            self._fire(context, rule, rarest, context.facts[rarest])

    def _fire(self, context: Context, rule: _Rule, given: Key, choice: Choice) -> None:
        """Draw what follows from some conditions of one premise, and all of the others."""
        facts = context.facts
        self._spend(1)
        if not all(map(facts.__contains__, rule.premises)):
            return
        found = {condition | rule.assumed for condition in choice}
        for key in rule.premises:
            if key != given:
                self._spend(len(found) * len(facts[key]))
                found = {one | other for one in found for other in facts[key]}
        for condition in filter(self.is_possible, sorted(found)):
            for key in rule.facts:
                self._conclude(context, key, condition)
            if rule.for_parent is not None:
                self._give_parent(rule.for_parent, condition)
            if rule.limit:
                self._merge(Merge(*rule.limit, *context.link[1:]), condition)

    def _conclude(self, context: Context, key: Key, condition: Condition) -> None:
        if not any(known & condition == known for known in context.facts.get(key, ())):
            entry = condition.bit_count(), next(self._numbers), context, key, condition
            heappush(self._queue, entry)

    def _give_parent(self, head: Head, condition: Condition) -> None:
        conditions = self._conditions
        told = conditions.of_class(NOTHING_NODE if isinstance(head, str) else head)
        if told & condition != told and add(self.heads[head], condition):
            self._spend(len(self.heads[head]) // 8)
            self._new_rules.append(_about_successor(conditions.classes(condition), head))

    def _merge(self, merge: Merge, condition: Condition) -> None:
        if add(self.merges[merge], condition):
            role, among, edge, filler = merge
            conditions = self._conditions
            upwards = (-inverse(role), *conditions.classes(condition))
            self._new_rules += (
                _Rule((-role, among), condition, (filler, -edge)),
                _Rule(upwards, conditions.of_class(among), (-inverse(edge),), filler),
            )

    def is_possible(self, condition: Condition) -> bool:
        """Tell whether a condition is free of disjoint classes."""
        if condition not in self._possible:
            classes = list(self._conditions.every_class(condition))
            self._spend(len(classes) // 4)
            self._read_clashes([node for node in classes if node not in self._clashes])
            clashes = (clash for node in classes for clash in self._clashes[node])
            self._possible[condition] = not any(clash & condition == clash for clash in clashes)
        return self._possible[condition]

    def _read_clashes(self, nodes: list[int]) -> None:
        self._spend(_READING * len(nodes))
        self._clashes |= {node: [] for node in nodes}
        for rule in self._told.rules_from(nodes):
            if rule.head == NOTHING_NODE and not rule.roles:
                self._clashes[rule.premises[0]].append(self._conditions.of(rule.premises))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise TooLargeError


def _head_of(rule: Axiom) -> Head:
    return rule.axiom or "" if rule.head == NOTHING_NODE else rule.head or THING_NODE


def _about_successor(premises: tuple[Key, ...], head: Head, assumed: Condition = 0) -> _Rule:
    """A contradiction in the successor is one in its parent."""
    if isinstance(head, str):
        return _Rule(premises, assumed, for_parent=head)
    return _Rule(premises, assumed, (head,))
