"""The canonical model, as rewriting asks about it: which classes guarantee which successors.

A guarantee may need several classes at once. Such a *conjunction* has a negative number, and stands
among roots like any class.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from pgont.answering.canonical.conditions import Choice, Conditions, any_of, both
from pgont.answering.canonical.factoring import factored
from pgont.answering.canonical.scope import Scope, Signature, TooLargeError
from pgont.answering.logic.atoms import Roots
from pgont.answering.logic.rules import Rule
from pgont.model.errors import LimitError
from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse
from pgont.store.reader.hierarchy import Hierarchy
from pgont.store.reader.normal_form import Link, NormalForm

if TYPE_CHECKING:
    from pgont.answering.canonical.contexts import Context, Contexts, Key

#: How many existentials may have a context.
MAX_CONTEXTS = 1_000
#: How many conjunctions one guarantee may have.
MAX_CONJUNCTIONS = 5_000
Labels = frozenset[int]


def too_many() -> LimitError:
    """Return the error for a guarantee that has too many conjunctions."""
    return LimitError(
        "too many combinations of classes guarantee a part of the query",
        hint="Put some of its variables in the head, or split it.",
    )


class _Compiled(NamedTuple):
    contexts: "Contexts | None" = None
    rules: Sequence[Rule] = ()
    is_whole: bool = True


class CanonicalModel:
    """The stored graph, and for an ontology beyond EL and QL the contexts too."""

    def __init__(
        self, hierarchy: Hierarchy, told: NormalForm, signature: Callable[[], Signature]
    ) -> None:
        self.hierarchy = hierarchy
        self.conditions = Conditions(hierarchy)
        self._told = told
        self._signature = signature
        self._conjunctions: list[tuple[int, ...]] = []
        self._numbers: dict[tuple[int, ...], int] = {}
        self._sources: dict[tuple[frozenset[Labels], frozenset[Roots]], Roots] = {}
        #: What others have worked out from the model.
        self.memo: dict[object, object] = {}
        #: The contexts if they are needed, and the rules that they give for known individuals.
        #: If they are too many, the model is not whole: it has only what the graph has.
        self.contexts, self.rules, self.is_whole = self._compile()

    def _compile(self) -> _Compiled:
        hierarchy, told = self.hierarchy, self._told
        # The graph also has a loop as an existential each way, so ask what is told.
        links = told.existentials(self.dependent, MAX_CONTEXTS + 1) if self.dependent else []
        if links and self.scope:
            links = [link for link in self.scope.links if link.role in self.dependent]
        if not links or len(links) > MAX_CONTEXTS:
            return _Compiled(is_whole=not links)
        from pgont.answering.canonical import datalog
        from pgont.answering.canonical.contexts import Contexts

        try:
            contexts = Contexts(hierarchy, told, self.scope, self.conditions, dict.fromkeys(links))
            rules = datalog.rules_of(contexts, self.conditions, hierarchy)
        except TooLargeError:
            return _Compiled(is_whole=False)
        for key in contexts.having:
            if key < 0:
                # A merge can give an edge a role that no existential has.
                hierarchy.roles[-key].has_successors = True
        return _Compiled(contexts, rules)

    @cached_property
    def scope(self) -> Scope | None:
        """The part of the ontology that the data can bring into play, unless that is large."""
        try:
            return Scope(self.hierarchy, self._told, self._signature())
        except TooLargeError:
            return None

    @cached_property
    def dependent(self) -> Labels:
        """The roles whose existentials need a context. The graph has all about the others."""
        return frozenset(filter(self._depends_on_parent, self.descending))

    def _depends_on_parent(self, label: int) -> bool:
        """Tell whether a successor by the role can be more than its own class says."""
        roles = self.hierarchy.roles
        return not self._limited.isdisjoint((label, inverse(label))) or (
            roles[inverse(label)].watched
            and not self.hierarchy.roles_in_rules.isdisjoint(roles[inverse(label)].supers)
        )

    @cached_property
    def _limited(self) -> Labels:
        """The roles that an at-most-one bears on."""
        limits = (axiom.roles[0] for axiom in self.hierarchy.axioms if axiom.kind == "at_most")
        return frozenset[int]().union(*map(self.hierarchy.subs, limits))

    # Roles.

    @property
    def descending(self) -> list[int]:
        """The roles that can lead from an individual to its unknown successor."""
        return [label for label, role in self.hierarchy.roles.items() if role.has_successors]

    def descends(self, role: int) -> bool:
        """Tell whether a path of the role can have such an edge."""
        return any(self.hierarchy.roles[s].has_successors for s in self.hierarchy.on_paths(role))

    def ascends(self, role: int) -> bool:
        """Tell whether it can lead from an unknown individual to its parent."""
        return self.descends(inverse(role))

    def leads_to_unknowns(self, role: int) -> bool:
        """Tell whether a path of the role can lead from a known individual to an unknown one."""
        hierarchy = self.hierarchy
        return hierarchy.leads_to_unknowns(role) or (
            not hierarchy.is_simple(role) and self.descends(role) and self.ascends(role)
        )

    # Conjunctions.

    def parts(self, node: int) -> tuple[int, ...]:
        """Return the classes of a conjunction, or else the class itself."""
        return self._conjunctions[~node] if 0 <= ~node < len(self._conjunctions) else (node,)

    def products(self, roots: Roots) -> list[tuple[Roots, ...]]:
        """Return the same members as some intersections of unions of classes."""
        if min(roots, default=0) >= 0:
            return [(roots,)]
        plain = frozenset(node for node in roots if not self.parts(node)[1:])
        found = factored(map(self.parts, roots - plain))
        return [(plain,), *found] if plain else found

    def intersection(self, one: Roots, other: Roots) -> Roots:
        """Return the roots of what is in both."""
        if THING_NODE in one or THING_NODE in other:
            return other if THING_NODE in one else one
        if len(one) * len(other) > MAX_CONJUNCTIONS:
            one, other = self._in_scope(one), self._in_scope(other)
        if len(one) * len(other) > MAX_CONJUNCTIONS:
            return self._under_both(one, other)
        return self._roots(self._both(self._choice(one), self._choice(other)))

    def _in_scope(self, roots: Roots) -> Roots:
        """Leave out the classes that the data can give no member."""
        if not (self.is_whole and (scope := self.scope)):
            return roots
        stored = {part for node in roots for part in self.parts(node) if part >= 0}
        empty = self._told.classes_among(stored - scope.classes)
        return frozenset(node for node in roots if empty.isdisjoint(self.parts(node)))

    def _under_both(self, one: Roots, other: Roots) -> Roots:
        """Return the highest single classes that are in both.

        That is enough for a model that is not whole, which only promises what one class gives.
        """
        if self.is_whole or any(min(self.parts(node)) < 0 for node in one | other):
            raise too_many()
        hierarchy = self.hierarchy

        def members(roots: Roots) -> Iterator[Roots]:
            for unions in self.products(roots):
                yield frozenset.intersection(*map(hierarchy.below, unions))

        common = frozenset[int]().union(*members(one)) & frozenset[int]().union(*members(other))
        common -= hierarchy.below(frozenset([NOTHING_NODE]))
        hierarchy.fetch_above(common)
        sizes = {node: len(hierarchy.above(node)) for node in common}
        found: set[int] = set()
        for node in sorted(common, key=lambda node: (sizes[node], node)):
            if found.isdisjoint(hierarchy.above(node)):
                found.add(node)
        return frozenset(found)

    def beyond(self, roots: Roots, known: Roots) -> Roots:
        """Return the roots without those that are known, and the conjunctions that they cover."""
        new = roots - known
        if min(new, default=0) >= 0:
            return new
        plain = frozenset(node for node in known | new if node >= 0)
        if THING_NODE in plain:
            return new & plain
        ranked = sorted(known - plain) + sorted(new - plain)
        conditions = dict(zip(ranked, self._choice(ranked), strict=True))

        def is_covered(node: int) -> bool:
            own, classes = conditions[node], (part for part in self.parts(node) if part >= 0)
            return any(self.hierarchy.is_under(part, plain) for part in classes) or any(
                each & own == each != own for each in conditions.values()
            )

        return frozenset(node for node in new if node >= 0 or not is_covered(node))

    def _choice(self, roots: Collection[int]) -> Choice:
        self.hierarchy.fetch_above(p for node in roots for p in self.parts(node) if p >= 0)
        return [self.conditions.of(self.parts(node)) for node in roots]

    def _roots(self, choice: Choice) -> Roots:
        found = set()
        for classes in map(self.conditions.classes, choice):
            if len(classes) > 1 and classes not in self._numbers:
                self._numbers[classes] = ~len(self._conjunctions)
                self._conjunctions.append(classes)
            found.add(self._numbers.get(classes, classes[0]))
        return frozenset(found)

    def _all(self, choices: Iterable[Choice]) -> Choice:
        return reduce(self._both, choices)

    def _both(self, one: Choice, other: Choice) -> Choice:
        if len(one) * len(other) > MAX_CONJUNCTIONS and min(len(one), len(other)) > 1:
            raise too_many()
        found = both(one, other)
        return list(filter(self.contexts.is_possible, found)) if self.contexts else found

    # Guarantees.

    def sources(self, edges: Collection[Labels], classes: Sequence[Roots]) -> Roots:
        """Return what guarantees one successor with a label of each set, and in each union."""
        key = frozenset(edges), frozenset(classes)
        if key not in self._sources:
            found = self._in_graph(frozenset.intersection(*edges), classes)
            if self.contexts:
                more = self._roots(self._in_contexts(self.contexts, edges, classes))
                found |= self.beyond(more, found)
            elif not self.is_whole and len(key[0]) > 1:
                found |= self._by_merged(edges, classes)
            self._sources[key] = found
        return self._sources[key]

    def holds_unknowns(self, classes: Roots) -> bool:
        """Tell whether an individual that an existential makes can be in one of the classes."""
        in_contexts = self.contexts is not None and not classes.isdisjoint(self.contexts.having)
        return in_contexts or self.hierarchy.holds_unknowns(classes)

    def successors(self, classes: Roots) -> Iterator[tuple[Link, dict["Key", tuple[int, ...]]]]:
        """Yield the existentials of an individual that is in just these classes, from the contexts.

        With each come the facts that it does not tell, and the classes that give them.
        """
        if self.contexts is None:
            return
        self.hierarchy.fetch_above(classes)
        own = self.conditions.of(classes)
        for context in (each for each in self.contexts.all if each.link.source in classes):
            _, role, filler = context.link
            told = self.hierarchy.above(filler).union(-r for r in self.hierarchy.roles[role].supers)
            met = {
                key: self.conditions.classes(condition)
                for key, choice in context.facts.items()
                for condition in reversed(choice)
                if key not in told and condition & own == condition
            }
            yield context.link, met

    def _in_graph(self, labels: Labels, classes: Sequence[Roots]) -> Roots:
        ways: list[list[tuple[Roots, ...]]]
        if self.contexts and self.dependent.issuperset(labels.intersection(self.descending)):
            # They have every unknown successor, and leave to the graph only the named values.
            ways = [[(frozenset(n for n in roots if n >= 0),)] for roots in classes]
        else:
            ways = list(map(self.products, classes))
        unions = ([roots for each in way for roots in each] for way in product(*ways))
        return frozenset[int]().union(*(self.hierarchy.sources(labels, each) for each in unions))

    def _by_merged(self, edges: Collection[Labels], classes: Sequence[Roots]) -> Roots:
        """With no contexts, the graph still has the merges that any one class calls for."""
        hierarchy = self.hierarchy
        fitting = [
            each
            for each in self._told.merged.values()
            if not any(labels.isdisjoint(each.roles) for labels in edges)
        ]
        hierarchy.fetch_above(each.node for each in fitting)

        def is_in(node: int, roots: Roots) -> bool:
            above = hierarchy.above(node) | {THING_NODE}
            return any(above.issuperset(self.parts(root)) for root in roots)

        found = (each for each in fitting if all(is_in(each.node, roots) for roots in classes))
        return frozenset(self._told.sources_of(found)) - {NOTHING_NODE}

    def merged_roles(self, node: int) -> Sequence[int]:
        """Return all roles that lead to a successor in the graph, if there are several."""
        merged = None if self.is_whole else self._told.merged.get(node)
        return merged.roles if merged else ()

    def _in_contexts(
        self, contexts: "Contexts", edges: Collection[Labels], classes: Sequence[Roots]
    ) -> Choice:
        unions = [*(frozenset(-label for label in labels) for labels in edges)]
        candidates = {c: None for key in sorted(unions[0]) for c in contexts.having.get(key, ())}
        found: Choice = []
        for context in candidates:
            facts = context.facts
            choices = [any_of(c for key in u & facts.keys() for c in facts[key]) for u in unions]
            choices += (self._being_in(context, roots) for roots in classes)
            if all(choices):
                found.extend(self._all(choices))
        return any_of(found)

    def _being_in(self, context: "Context", roots: Roots) -> Choice:
        """Return the conditions under which a context's successor is in one of the classes."""
        facts = context.facts
        found = [condition for key in roots & facts.keys() if key >= 0 for condition in facts[key]]
        for parts in self._conjunctions_in(roots):
            if all(map(facts.__contains__, parts)):
                found.extend(self._all(map(facts.__getitem__, parts)))
        return any_of(found)

    def _conjunctions_in(self, roots: Iterable[int]) -> Iterable[tuple[int, ...]]:
        return (self.parts(node) for node in roots if node < 0)
