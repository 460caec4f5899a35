"""Unfolding an atom: it becomes the few producers that can yield it.

`"Heart disease"(d)` under the mapping `{code}(d)` is one filter on `code`, however many subclasses
there are. The ontology's part is never spelt out as a union.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pgont.answering.logic.atoms import (
    ALIASES,
    FIRST,
    SECOND,
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    Reach,
    Roots,
    Typed,
    Walk,
    class_of,
    position,
    property_of,
)
from pgont.answering.terms import naming
from pgont.answering.terms.comparing import among_listed_names, among_names, pinned
from pgont.answering.terms.shapes import NODE_SHAPE, Shape, node_term
from pgont.answering.unfolding import paths, producers
from pgont.answering.unfolding.branches import Branch, nest
from pgont.answering.unfolding.joins import bind, bound, join, simplified
from pgont.answering.unfolding.membership import Membership
from pgont.answering.unfolding.producers import Producer
from pgont.answering.unfolding.program import Program
from pgont.mapping.names import SAME_AS, Predicate
from pgont.model import graph
from pgont.model.graph import inverse
from pgont.model.logic import Individual, Variable
from pgont.relational import functions as f
from pgont.relational.expressions import Expression, integer, integers
from pgont.relational.relations import Duplicates, Select, Values, select_from, subquery
from pgont.store.reader.hierarchy import EVERYTHING, ValueEdge


class Told(NamedTuple):
    """Individuals with their classes."""

    branch: Branch
    #: The classes, if they are the same for every row.
    classes: list[int]
    #: Whether they are a role's domain or range.
    is_by_role: bool = False


class AtomUnfolder:
    """Turns a program's atoms into branches."""

    def __init__(self, program: Program, *, stores: bool = True, opens: bool = False) -> None:
        self.program = program
        self.comparer = program.comparer
        self._hierarchy = program.hierarchy
        self._flow = program.flow
        #: Whether stored facts are read.
        self._stores = stores
        #: Whether joins in sources are opened up, which loses track of the sources' own rows.
        self._opens = opens

    def _has_edges(self, role: int) -> bool:
        """Tell whether a path of the role can start with an edge to something known."""
        hierarchy = self._hierarchy
        labels = hierarchy.first_labels(role)
        return any(self._has_data(property_of(label)) for label in labels) or any(
            hierarchy.roles[way].has_values for label in labels for way in (label, inverse(label))
        )

    def _has_data(self, predicate: Predicate) -> bool:
        return bool(self._producers(predicate))

    def atom(self, atom: Atom) -> list[Branch]:
        """Return the matches of an atom among known individuals and stored unknowns."""
        match atom:
            case Member(roots):
                found = self.satisfying(roots)
            case Edge(role, arguments):
                return self._edges(role, arguments)
            case Fact(predicate) if predicate in self.program.names.coded:
                found = self._coded(self.program.names.coded[predicate], self._from_data)
            case Fact(predicate):
                found = [producer.fresh() for producer in self._producers(predicate)]
            case Reach(role, roots):
                found = self.satisfying(roots[0]) if roots[0] else []
                found += paths.reaching(self, role, roots)
            case Walk():
                return paths.walking(self, atom)
            case Typed():
                found = self._typed(None, with_subsumers=True)
        return self._bound(found, atom.arguments)

    def _bound(self, branches: Iterable[Branch], arguments: Sequence[Argument]) -> list[Branch]:
        opened = map(self.program.mappings.opened, branches) if self._opens else branches
        return bound(opened, arguments, self.comparer)

    def _from_data(self, predicate: Predicate) -> list[Producer]:
        return self._flow.from_data(predicate) if self._stores else self._flow.mapped(predicate)

    def _producers(self, predicate: Predicate) -> list[Producer]:
        found = [*self._from_data(predicate), *self._flow.asserted(predicate)]
        if predicate == ALIASES or (predicate == SAME_AS and self._flow.mergeable and self._stores):
            found.append(self._flow.store(ALIASES, [self._flow.mergeable] * 2))
        return found

    # Classes.

    def satisfying(self, roots: Roots) -> list[Branch]:
        """Return the members of any of the classes and conjunctions of classes, at `FIRST`."""
        return self.members(roots) if min(roots, default=-1) >= 0 else Membership(self).of(roots)

    def members(self, roots: Roots) -> list[Branch]:
        """Return the members of any of the classes, at `FIRST`."""
        return self.told_members(roots, self._derived_classes(roots))

    def _derived_classes(self, roots: Roots | None) -> list[Producer]:
        """Return what rules on classes add to one of the roots. None is any class."""
        return self._flow.stored_classes(roots) if self._stores else []

    def told_members(self, roots: Roots, stored: Iterable[Producer] = ()) -> list[Branch]:
        """Return the members that need no rule on classes, and those of some further producers."""
        found = [
            producer.branch.in_order([producer.branch.terms[position(index)]])
            for predicate, index in self._flow.positions_in(roots)
            for producer in self._giving_members(predicate, index, roots)
        ]
        classes = integers(roots)
        found += (self._naming(p.branch, classes) for p in self.program.mappings.by_column)
        for producer in (*self._individuals(roots), *stored):
            (node,) = producer.branch.terms[SECOND].slots
            found.append(producer.branch.filtered(f.IS_UNDER(node, classes, self.program.name)))
        return [branch.keeping([FIRST]).fresh() for branch in found]

    def _giving_members(self, predicate: Predicate, index: int, roots: Roots) -> list[Producer]:
        """Leave out what rules conclude, if each has found the individual in the classes already.

        With `Adult ⊑ Person`, the rule `Adult(x) :- Person(x), …` is then no recursion.
        """
        flow, program = self._flow, self.program
        if self._stores and predicate in flow.stores and not flow.mergeable:
            heads = program.concluding.get(predicate, ())
            known = (program.reliance.known(r.body, fact.arguments[index]) for r, fact in heads)
            if heads and not any(map(roots.isdisjoint, known)):
                return flow.mapped(predicate)
        return self._from_data(predicate)

    def _naming(self, branch: Branch, classes: Expression) -> Branch:
        """Filter a column of codes. A shard can only be sent the list of them."""
        program, name = self.program, branch.terms[SECOND]
        test: Expression = f.NAMED_UNDER(naming.as_indexed(name), classes, program.name)
        if program.sources.source(*branch.origins.mappings).is_remote:
            test = among_names(name, f.NAMES_UNDER(classes, program.name))
        idle = None if name.slots[0] in branch.terms[FIRST].slots else f.IS_NOT_NULL(*name.slots)
        conditions = (*(each for each in branch.rows.conditions if each != idle), test)
        return branch._replace(rows=branch.rows._replace(conditions=conditions))

    def _coded(self, nodes: Roots, given: Callable[[Predicate], list[Producer]]) -> list[Branch]:
        """Return what the data puts in one of the very classes, at `FIRST`."""
        program, classes = self.program, integers(nodes)
        found = [p.fresh() for n in self._flow.classes if n in nodes for p in given(class_of(n))]
        for branch in map(Producer.fresh, program.mappings.by_column if nodes else ()):
            name = branch.terms[SECOND]
            if program.terms.folds:
                meant = select_from(Select((naming.classes_named(name, program.name),)))
                among = meant._replace(conditions=(f.IN_ARRAY(*meant.outputs, classes),))
                found.append(self._naming(branch, classes).filtered(f.EXISTS(subquery(among))))
            else:
                names = program.evaluate(f.NAMES_OF(classes, program.name))
                found.append(branch.filtered(among_listed_names(name, names)))
        return [branch.keeping([FIRST]) for branch in found]

    def _individuals(self, roots: Roots | None) -> Iterator[Producer]:
        """Yield the ontology's own, each with its node as its class. None stands for any class."""
        if self._hierarchy.has_individual_under(roots or EVERYTHING):
            yield producers.individuals(self.program.terms)

    def told_classes(self, roots: Roots | None = None) -> list[Told]:
        """Return each individual at `FIRST`, with its most specific classes at `SECOND`.

        Given roots, it leaves out the producers that give no class under them. The second slot may
        call a function that returns a set, so it is only fit to be selected.
        """
        derived = (Told(each.fresh(), []) for each in self._derived_classes(roots))
        return [*self.classes_told(roots or EVERYTHING), *derived]

    def classes_told(self, roots: Roots, *, every_individual: bool = False) -> list[Told]:
        """Return those of them that need no rule on classes."""
        found = []
        for predicate, index in self._flow.positions_in(roots):
            nodes = self._classes_given(predicate, index)
            slot = integer(*nodes) if len(nodes) == 1 else f.unnest("int4")(integers(nodes))
            for branch in map(Producer.fresh, self._from_data(predicate)):
                pairs = branch.in_order((branch.terms[position(index)], node_term(slot)))
                found.append(Told(pairs, nodes, predicate.arity == 2))
        found += (Told(branch, []) for branch in self._named_by_columns())
        own = self._individuals(None if every_individual else roots)
        return found + [Told(each.fresh(), []) for each in own]

    def _named_by_columns(self) -> Iterator[Branch]:
        for branch in map(Producer.fresh, self.program.mappings.by_column):
            nodes = naming.classes_named(branch.terms[SECOND], self.program.name)
            yield branch.in_order((branch.terms[FIRST], node_term(nodes)))

    def _classes_given(self, predicate: Predicate, index: int) -> list[int]:
        if predicate.node is not None and predicate.arity == 1:
            return [predicate.node]
        if predicate.node is not None:
            return self._hierarchy.roles[graph.role(predicate.node) + index].domains or [0]
        return [graph.THING_NODE]

    def with_subsumers(self, told: Branch) -> Branch:
        """Return one of the `told_classes` with all the classes above its own too."""
        own = f.array_of("int4")(*told.terms[SECOND].slots)
        above = f.unnest("int4")(f.CLASSES_OF(own, self.program.name))
        return told.in_order((told.terms[FIRST], node_term(above)))

    def _typed(self, roots: Roots | None, *, with_subsumers: bool) -> list[Branch]:
        """Return the `told_classes` in slots that can be compared."""
        groups: dict[Shape, list[Branch]] = defaultdict(list)
        for branch, *_ in self.told_classes(roots):
            groups[branch.terms[FIRST].shape].append(
                self.with_subsumers(branch) if with_subsumers else branch
            )
        return [nest(group, (FIRST, SECOND), self.program.ontology) for group in groups.values()]

    # Roles.

    def _edges(self, role: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
        hierarchy = self._hierarchy
        if hierarchy.is_simple(role):
            found = [
                b for label in sorted(hierarchy.subs(role)) for b in self.steps(label, arguments)
            ]
        else:
            found = paths.connecting(self, role, arguments)
        if hierarchy.roles[role].reflexive:
            found += paths.staying(self, EVERYTHING, arguments)
        return found

    def single_edges(self, label: int) -> list[Branch]:
        """Return all edges that have exactly this label, from `FIRST` to `SECOND`."""
        return simplified(self.steps(label, (FIRST, SECOND)))

    def steps(self, label: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
        """Return the single edges that have exactly this label."""
        backwards = arguments[1], arguments[0]
        told = map(Producer.fresh, self._producers(property_of(label)))
        loops = self._hierarchy.own_loops(label)
        return [
            *self._bound(told, backwards if label & 1 else arguments),
            *(paths.staying(self, loops, arguments) if loops else ()),
            *self._from_classes(label, arguments),
            *self._from_classes(inverse(label), backwards),
        ]

    def _from_classes(self, label: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
        """Return the edges that `hasValue` gives the members of classes."""
        edges, target = self._hierarchy.value_edges(label), arguments[1]
        if not edges:
            return []
        if not isinstance(target, Variable) and not edges[0].literal:
            target = pinned(target)
        if isinstance(target, Individual):
            roots = frozenset(edge.source for edge in edges if edge.target == target.node)
            return self._bound(self.members(roots), arguments[:1]) if roots else []
        by_tag: dict[str, list[ValueEdge]] = defaultdict(list)
        for edge in edges:
            by_tag[edge.literal.datatype if edge.literal else ""].append(edge)
        found, value = [], Variable(" value")
        for tag, chosen in sorted(by_tag.items()):
            pairs = self._values_of_classes(chosen, tag)
            for typed in self._typed(frozenset(e.source for e in chosen), with_subsumers=False):
                values = bind(pairs.fresh(), (SECOND, value), self.comparer)
                if both := values and join((typed, values), self.comparer):
                    found.append(both.in_order((both.terms[FIRST], both.terms[value])))
        return self._bound(found, arguments)

    def _values_of_classes(self, edges: list[ValueEdge], tag: str) -> Branch:
        """Return each class under the source of an edge, with the edge's target."""
        listed = select_from(Values(tuple((integer(e.source), integer(e.target)) for e in edges)))
        source, target = listed.outputs
        below = f.unnest("int4")(f.BELOW(f.array_of("int4")(source), self.program.name))
        rows = listed._replace(outputs=(below, target), duplicates=Duplicates.DROP)
        pairs = Branch.reading(rows, {FIRST: NODE_SHAPE, SECOND: NODE_SHAPE})
        return producers.with_literals(pairs, self.program.terms, tag) if tag else pairs
