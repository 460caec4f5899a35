"""The part of an ontology that some data can bring into play."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from pgont.mapping.names import Predicate
from pgont.model import graph
from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse
from pgont.store.reader.hierarchy import Axiom, Hierarchy
from pgont.store.reader.normal_form import Link, NormalForm

#: How many classes, hidden ones too, a scope may have. Each connection has to read them.
MAX_CLASSES = 2_000


class TooLargeError(Exception):
    """A limit of this package is passed."""


class Signature(NamedTuple):
    """What mappings and rules can state."""

    mapped: list[Predicate]
    concluded: list[Predicate]
    #: Whether a column can name any class.
    has_any_class: bool


class Scope:
    """The classes and roles that any individual might have, and the axioms about them.

    They are those of one individual that has all that the data can state, and is its own successor.
    """

    def __init__(self, hierarchy: Hierarchy, told: NormalForm, signature: Signature) -> None:
        self._hierarchy = hierarchy
        self._told = told
        #: What the mappings and the ontology's assertions state.
        self.known_classes, self.known_roles = self._stated(signature)
        self.classes: set[int] = set()
        self.roles: set[int] = set()
        #: The existentials that make an unknown individual.
        self.links: list[Link] = []
        #: Those that lead to an individual or a value of the ontology.
        self.values: list[Link] = []
        #: The rules on classes that can fire.
        self.rules: list[Axiom] = []
        self._pending: list[int] = [THING_NODE, *self.known_classes]
        #: The other rules, each under a class or the negative of a role that it waits for.
        self._waiting: defaultdict[int, list[Axiom]] = defaultdict(list)
        classes, roles = _split(signature.concluded)
        self._pending += classes
        loops = (axiom.roles[0] for axiom in hierarchy.axioms if axiom.kind == "loop")
        self._add_roles((*self.known_roles, *roles, *loops))
        while self._pending:
            self._add_classes()

    @cached_property
    def restrictions(self) -> dict[int, tuple[int, int]]:
        """The hidden classes that stand for ∃role.filler, each with these two."""
        return self._told.restrictions(self.classes)

    def allows(self, axiom: Axiom) -> bool:
        """Tell whether an axiom's premises and roles are in scope."""
        return self.classes.issuperset(axiom.premises) and self.roles.issuperset(axiom.roles)

    def _stated(self, signature: Signature) -> tuple[list[int], list[int]]:
        classes, roles = _split(signature.mapped)
        if signature.has_any_class:
            classes += self._told.classes(MAX_CLASSES + 1)
        if len(classes) > MAX_CLASSES:
            raise TooLargeError
        if self._hierarchy.has_individuals:
            classes += self._told.asserted_classes()
            roles += self._told.asserted_roles()
        return classes + self._told.things_in_rules(), roles

    def _add_classes(self) -> None:
        hierarchy = self._hierarchy
        nodes, self._pending = set(self._pending) - self.classes, []
        if len(self.classes) + len(nodes) > MAX_CLASSES:
            raise TooLargeError
        hierarchy.fetch_above(nodes)
        new = nodes.union(*map(hierarchy.above, nodes)) - self.classes
        self.classes |= new
        if len(self.classes) > MAX_CLASSES:
            raise TooLargeError
        hierarchy.fetch_above(new)
        for link in self._told.links(new - {NOTHING_NODE}):
            self._add_roles([link.role])
            self._pending.append(link.filler)
            (self.links if self._told.is_class(link.filler) else self.values).append(link)
        for rule in (*self._told.rules_from(new), *self._woken(new)):
            self._offer(rule)

    def _add_roles(self, labels: Iterable[int]) -> None:
        roles = self._hierarchy.roles
        ways = {way for label in labels for way in (label, inverse(label))} - self.roles
        new = {above for way in ways for above in roles[way].supers} - self.roles
        self.roles |= new
        self._pending += (domain for label in new for domain in roles[label].own_domains)
        for rule in self._woken(-label for label in new):
            self._offer(rule)

    def _woken(self, keys: Iterable[int]) -> list[Axiom]:
        return [rule for key in sorted(keys) for rule in self._waiting.pop(key, ())]

    def _offer(self, rule: Axiom) -> None:
        missing = [node for node in rule.premises if node not in self.classes]
        missing += (-role for role in rule.roles if role not in self.roles)
        if missing:
            self._waiting[missing[0]].append(rule)
        else:
            self.rules.append(rule)
            self._pending.append(rule.head or THING_NODE)


def _split(predicates: list[Predicate]) -> tuple[list[int], list[int]]:
    """Return the classes among predicates, and the roles."""
    nodes = [(arity, node) for _, arity, node in predicates if node is not None]
    return [n for arity, n in nodes if arity == 1], [graph.role(n) for a, n in nodes if a == 2]
