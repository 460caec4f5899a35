"""The canonical model, as rewriting asks about it: which classes guarantee which successors.

A guarantee may need several classes at once. Such a *conjunction* has a negative number, and stands
among roots like any class.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import product
from typing import NamedTuple

from pgont.answering.canonical import datalog
from pgont.answering.canonical.conditions import Choice, Conditions, any_of, both
from pgont.answering.canonical.contexts import Context, Contexts, Key
from pgont.answering.canonical.factoring import factored
from pgont.answering.canonical.scope import Scope, Signature, TooLargeError
from pgont.answering.logic.atoms import Roots
from pgont.answering.logic.rules import Rule
from pgont.model.errors import LimitError
from pgont.model.graph import inverse
from pgont.store.reader.hierarchy import Hierarchy
from pgont.store.reader.normal_form import Link, NormalForm

#: How many classes, hidden ones too, the contexts may be about.
MAX_CLASSES = 10_000
#: How many conjunctions one guarantee may have.
MAX_CONJUNCTIONS = 5_000
Labels = frozenset[int]


class _Compiled(NamedTuple):
    contexts: Contexts | None = None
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
        self._scope: Scope | None = None
        #: What others have worked out from the model.
        self.memo: dict[object, object] = {}
        #: The contexts if they are needed, and the rules that they give for known individuals.
        #: If they are too many, the model is not whole: it has only what the graph has.
        self.contexts, self.rules, self.is_whole = self._compile()

    def _compile(self) -> _Compiled:
        hierarchy = self.hierarchy
        labels = list(filter(self._depends_on_parent, self.descending))
        # The graph has a loop as an existential each way, but it leads to no other individual.
        if not labels or (
            any(map(hierarchy.loops, labels))
            and not self._told.has_links(frozenset[int]().union(*map(hierarchy.subs, labels)))
        ):
            return _Compiled()
        try:
            contexts = Contexts(hierarchy, self.scope(MAX_CLASSES), self.conditions)
            rules = datalog.rules_of(contexts, self.conditions, hierarchy)
        except TooLargeError:
            return _Compiled(is_whole=False)
        for key in contexts.having:
            if key < 0:
                # A merge can give an edge a role that no existential has.
                hierarchy.roles[-key].has_successors = True
        return _Compiled(contexts, rules)

    def scope(self, max_classes: int) -> Scope:
        """Return the part of the ontology that the data can bring into play."""
        if self._scope is None:
            self._scope = Scope(self.hierarchy, self._told, self._signature(), max_classes)
        return self._scope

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
        return self._conjunctions[~node] if node < 0 else (node,)

    def products(self, roots: Roots) -> list[tuple[Roots, ...]]:
        """Return the same members as some intersections of unions of classes."""
        plain = frozenset(node for node in roots if node >= 0)
        found = factored(map(self.parts, roots - plain))
        return [(plain,), *found] if plain or not found else found

    def intersection(self, one: Roots, other: Roots) -> Roots:
        """Return the roots of what is in both."""
        return self._roots(self._both(self._choice(one), self._choice(other)))

    def beyond(self, roots: Roots, known: Roots) -> Roots:
        """Return the roots without those that are known, and the conjunctions that they cover."""
        new = roots - known
        if min(new, default=0) >= 0:
            return new
        plain = frozenset(node for node in known | new if node >= 0)
        others = self._choice(known - plain)

        def is_covered(node: int) -> bool:
            own = self.conditions.of(self.parts(node))
            is_under = any(self.hierarchy.is_under(part, plain) for part in self.parts(node))
            return is_under or any(each & own == each for each in others)

        return frozenset(node for node in new if node >= 0 or not is_covered(node))

    def _choice(self, roots: Roots) -> Choice:
        self.hierarchy.fetch_above(part for node in roots for part in self.parts(node))
        return [self.conditions.of(self.parts(node)) for node in sorted(roots)]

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
            raise LimitError(
                f"more than {MAX_CONJUNCTIONS:,} combinations of classes guarantee a part of the"
                " query",
                hint="Put some of its variables in the head, or split it.",
            )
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
            self._sources[key] = found
        return self._sources[key]

    def holds_unknowns(self, classes: Roots) -> bool:
        """Tell whether an individual that an existential makes can be in one of the classes."""
        in_contexts = self.contexts is not None and not classes.isdisjoint(self.contexts.having)
        return in_contexts or self.hierarchy.holds_unknowns(classes)

    def successors(self, classes: Roots) -> Iterator[tuple[Link, dict[Key, tuple[int, ...]]]]:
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
        if self.contexts:
            # They have every unknown successor, and leave to the graph only the named values.
            ways = [[(frozenset(n for n in roots if n >= 0),)] for roots in classes]
        else:
            ways = list(map(self.products, classes))
        unions = ([roots for each in way for roots in each] for way in product(*ways))
        return frozenset[int]().union(*(self.hierarchy.sources(labels, each) for each in unions))

    def _in_contexts(
        self, contexts: Contexts, edges: Collection[Labels], classes: Sequence[Roots]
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

    def _being_in(self, context: Context, roots: Roots) -> Choice:
        """Return the conditions under which a context's successor is in one of the classes."""
        facts = context.facts
        found = [condition for key in roots & facts.keys() if key >= 0 for condition in facts[key]]
        for parts in self._conjunctions_in(roots):
            if all(map(facts.__contains__, parts)):
                found.extend(self._all(map(facts.__getitem__, parts)))
        return any_of(found)

    def _conjunctions_in(self, roots: Iterable[int]) -> Iterable[tuple[int, ...]]:
        return (self.parts(node) for node in roots if node < 0)
