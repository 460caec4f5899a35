"""Which rules can add to the matches of which atoms, through the axioms between them.

This goes by classes and properties, and not by the stores that they share. A rule does not count
for what its own body has found already: with `Healthy ⊑ Person`, the rule
`Healthy(x) :- Person(x), not Sick(x)` makes nobody a person.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from pgont.answering.canonical.model import CanonicalModel
from pgont.answering.canonical.returns import returns
from pgont.answering.logic.atoms import (
    ALIASES,
    FIRST,
    HELPER,
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    Query,
    Reach,
    Roots,
    Walk,
    components,
    property_of,
    variables_among,
    variables_of,
)
from pgont.answering.logic.rules import Rule, on_classes
from pgont.answering.rewriting import existentials
from pgont.answering.terms.shapes import NODE_SHAPE, narrow
from pgont.answering.unfolding.flow import Flow
from pgont.answering.unfolding.stores import may_merge
from pgont.mapping.names import SAME_AS, Names, Predicate
from pgont.model import graph
from pgont.model.errors import LimitError
from pgont.model.graph import THING_NODE, inverse
from pgont.model.logic import Variable
from pgont.store.reader.definitions import premises_among
from pgont.store.reader.hierarchy import EVERYTHING

#: How many definitions are followed, before any of them is taken to matter.
_MAX_DEFINITIONS = 1_000


@dataclass
class Needs:
    """The classes and the other predicates whose facts can bear on something."""

    classes: set[int] = field(default_factory=set)
    predicates: set[Predicate] = field(default_factory=set)
    #: Whether the premises of any definition can too.
    is_open: bool = False

    def add(self, other: "Needs") -> None:
        """Take in more."""
        self.classes |= other.classes
        self.predicates |= other.predicates
        self.is_open |= other.is_open


class Reliance:
    """The dependencies within one program."""

    def __init__(self, flow: Flow, model: CanonicalModel, names: Names, rules: list[Rule]) -> None:
        self._flow = flow
        self._model = model
        self._names = names
        self._hierarchy = flow.hierarchy
        self._rules = rules
        self._of_classes: dict[Roots, Needs] = {}

    def needs(self, query: Query, outer: Iterable[Argument] = ()) -> Needs:
        """Return what the atoms of a query need. The `outer` variables have values already."""
        kept = variables_among((*query.head, *variables_of(query.tests), *outer))
        unknown = existentials.maybe_unknown(query.atoms, kept, self._model)
        atoms = set(query.atoms)
        for group in components(query.atoms, unknown):
            if not unknown.isdisjoint(variables_of(group)):
                atoms.update(self._rewritten(group, unknown))
        return self.of_atoms(atoms)

    def needs_within(self, query: Query) -> Needs:
        """Return what its negations and aggregates need."""
        found = Needs()
        for test in query.tests:
            for inner in test.within:
                found.add(self.needs(inner, test.arguments))
                found.add(self.needs_within(inner))
        return found

    def of_atoms(self, atoms: Iterable[Atom]) -> Needs:
        """Return what atoms need where they match known individuals."""
        found, classes = Needs(), set[Roots]()
        for atom in atoms:
            classes.update(map(self._plain, self._read(atom, found)))
        for roots in classes:
            found.add(self._defining(roots))
        if self._can_be_merged(found):
            found.predicates.add(ALIASES)
        return found

    def _plain(self, roots: Roots) -> Roots:
        """Return the classes, with those of each conjunction in its place."""
        return frozenset(part for node in roots for part in self._model.parts(node))

    def _rewritten(self, atoms: list[Atom], unknown: set[Variable]) -> list[Atom]:
        seen = [v for v in variables_of(atoms) if v not in unknown]
        with suppress(LimitError):
            found = existentials.rewritings(atoms, seen, unknown, self._model)
            return [atom for each in found for atom in each.atoms]
        sources = self._hierarchy.sources(self._hierarchy.roles, [])
        return [Member(frozenset([node]), (FIRST,)) for node in sources]

    def _read(self, atom: Atom, found: Needs) -> Iterator[Roots]:
        """Note the predicates that an atom reads, and yield the classes."""
        hierarchy = self._hierarchy
        if isinstance(atom, Member):
            yield atom.roots
        elif isinstance(atom, Fact) and atom.predicate in self._names.coded:
            found.classes |= self._names.coded[atom.predicate]
        elif isinstance(atom, Fact):
            found.predicates.add(atom.predicate)
        elif isinstance(atom, Edge | Reach | Walk):
            yield from filter(None, atom.roots if isinstance(atom, Reach) else ())
            labels = hierarchy.on_paths(atom.role)
            yield from filter(None, map(hierarchy.loops, {atom.role, *labels}))
            yield from returns(atom.role, self._model).trips.values()
            found.predicates.update(map(property_of, labels))
            yield from self._with_values(way for each in labels for way in (each, inverse(each)))
        else:
            found.is_open = True
            yield EVERYTHING

    def _with_values(self, labels: Iterable[int]) -> Iterator[Roots]:
        """Keep the values apart: a member of one's classes can still gain another's."""
        sources = defaultdict(set)
        for edge in (edge for label in labels for edge in self._hierarchy.value_edges(label)):
            sources[edge.label, edge.target].add(edge.source)
        yield from map(frozenset, sources.values())

    def _defining(self, roots: Roots) -> Needs:
        """Return what some classes need, through any number of definitions."""
        if roots in self._of_classes:
            return self._of_classes[roots]
        hierarchy, found, budget = self._hierarchy, Needs(), _MAX_DEFINITIONS
        valued = [label for label, role in hierarchy.roles.items() if role.has_values]
        pending, seen = [roots], {roots}
        for each in pending:
            found.classes |= each
            rules = hierarchy.rules_into(each, budget + 1) if not found.is_open else []
            budget -= len(rules)
            found.is_open |= budget < 0
            more = {*self._with_values(r for r in valued if each & hierarchy.domains(inverse(r)))}
            for atom in (atom for rule in rules for atom in on_classes(rule).body.atoms):
                more.update(map(self._plain, self._read(atom, found)))
            pending += (new for new in more - seen if new != EVERYTHING)
            seen |= more
        return self._of_classes.setdefault(roots, found)

    def _can_be_merged(self, needs: Needs) -> bool:
        flow = self._flow
        if not flow.mergeable or needs.is_open or SAME_AS in needs.predicates:
            return bool(flow.mergeable)
        held = [flow.at(p, i, asserted=True) for p in needs.predicates for i in range(p.arity)]
        if roots := frozenset(needs.classes):
            own = self._hierarchy.has_individual_under(roots)
            held += flow.told(roots), frozenset([NODE_SHAPE] * own)
        return any(narrow(shapes, flow.mergeable) for shapes in held)

    # What rules give.

    def feeding(self, needs: Needs) -> list[int]:
        """Return the numbers of the rules that can give some of what is needed."""
        keys: list[int | Predicate] = [*needs.classes, *needs.predicates]
        found = {number for key in keys for number in self._givers.get(key, ())}
        return sorted(found.union(self._feeding_definitions if needs.is_open else ()))

    @cached_property
    def _givers(self) -> dict[int | Predicate, list[int]]:
        found = defaultdict(list)
        for number, rule in enumerate(self._rules):
            for key in self._given_by(rule):
                found[key].append(number)
        return found

    @cached_property
    def _feeding_definitions(self) -> set[int]:
        hierarchy, givers = self._hierarchy, self._givers
        keys: list[int | Predicate] = [
            property_of(label) for label, role in hierarchy.roles.items() if role.watched
        ]
        classes = (key for key in givers if isinstance(key, int) and key != THING_NODE)
        keys += premises_among(self._flow.comparer.db, self._flow.comparer.ontology, classes)
        return {number for key in keys for number in givers.get(key, ())}

    def _given_by(self, rule: Rule) -> set[int | Predicate]:
        found: set[int | Predicate] = {ALIASES} if may_merge(self._flow, rule) else set()
        for fact in rule.facts:
            predicate = fact.predicate
            found.add(predicate.node if predicate.node and predicate.arity == 1 else predicate)
            for argument, classes in zip(fact.arguments, self.classes_at(predicate), strict=False):
                found |= classes - self.known(rule.body, argument)
        return found

    def classes_at(self, predicate: Predicate) -> list[Roots]:
        """Return the classes that a predicate's facts give their first arguments."""
        hierarchy = self._hierarchy
        if predicate.node is None:
            is_term = predicate.arity in (1, 2) and not predicate.iri.startswith(HELPER)
            return [hierarchy.above(THING_NODE)] * is_term
        if predicate.arity == 1:
            return [hierarchy.above(predicate.node)]
        role = graph.role(predicate.node)
        return [hierarchy.domains(role), hierarchy.domains(inverse(role))]

    def known(self, body: Query, argument: Argument) -> set[int]:
        """Return the classes that a body's atoms show an argument to be in."""
        hierarchy, found = self._hierarchy, set[int]()
        for atom in body.atoms:
            classes: list[Roots] = []
            if isinstance(atom, Member) and argument in atom.arguments:
                hierarchy.fetch_above(atom.roots)
                classes = [frozenset.intersection(*map(hierarchy.above, atom.roots))]
            elif isinstance(atom, Edge):
                classes = [hierarchy.domains(atom.role), hierarchy.domains(inverse(atom.role))]
            elif isinstance(atom, Fact):
                classes = self.classes_at(atom.predicate)
            pairs = zip(atom.arguments, classes, strict=False)
            found.update(*(own for place, own in pairs if place == argument))
        return found
