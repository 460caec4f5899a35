"""Unfolding an atom: it becomes the few producers that can yield it.

`"Heart disease"(d)` under the mapping `{code}(d)` is one filter on `code`, however many subclasses
there are. The ontology's part is never spelt out as a union.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pgont.answering import encoding, paths, producers
from pgont.answering.atoms import (
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    Reach,
    Typed,
)
from pgont.answering.branches import Branch, Table, join, nest
from pgont.answering.hierarchy import EVERYTHING, Roots
from pgont.answering.inferences import property_of
from pgont.answering.inlining import inlined
from pgont.answering.producers import (
    ALIASES,
    FIRST,
    SECOND,
    TYPES,
    Producer,
    bind,
    by_position,
    position,
)
from pgont.answering.program import Program
from pgont.answering.shapes import NODE_SHAPE, Term
from pgont.mapping.names import SAME_AS, Predicate
from pgont.mapping.sources import ROW
from pgont.model import graph
from pgont.model.graph import inverse
from pgont.model.logic import Individual, Variable
from pgont.store.quoting import integers, literal


class Told(NamedTuple):
    """Individuals with their classes."""

    branch: Branch
    #: The classes, if they are the same for every row.
    classes: list[int]


class AtomUnfolder:
    """Turns a program's atoms into branches."""

    def __init__(self, program: Program, *, stores: bool = True, inlines: bool = False) -> None:
        self.program = program
        self.comparer = program.comparer
        self._hierarchy = program.hierarchy
        self._flow = program.flow
        self._name = literal(program.ontology.name)
        #: Whether stored facts are read.
        self._stores = stores
        #: Whether joins in sources are opened up, which loses track of the sources' own rows.
        self._inlines = inlines

    def _has_edges(self, role: int) -> bool:
        """Tell whether a path of the role can start with an edge to something known."""
        hierarchy = self._hierarchy
        labels = hierarchy.first_labels(role)
        return any(self._producers(property_of(label)) for label in labels) or any(
            hierarchy.roles[way].has_values for label in labels for way in (label, inverse(label))
        )

    def atom(self, atom: Atom) -> list[Branch]:
        """Return the matches of an atom among known individuals and stored unknowns."""
        match atom:
            case Member(roots):
                found = self.members(roots)
            case Edge(role, arguments):
                return self._edges(role, arguments)
            case Fact(predicate):
                found = [producer.branch.fresh() for producer in self._producers(predicate)]
            case Reach(role, roots):
                found = self.members(roots[0]) if roots[0] else []
                found += paths.reaching(self, self._hierarchy.automaton(role), roots)
            case Typed():
                found = self._typed(None, with_subsumers=True)
        return self._bound(found, atom.arguments)

    def _bound(self, branches: Iterable[Branch], arguments: Sequence[Argument]) -> list[Branch]:
        if self._inlines:
            branches = [inlined(self.program, branch) for branch in branches]
        return list(filter(None, (bind(branch, arguments, self.comparer) for branch in branches)))

    def _from_data(self, predicate: Predicate) -> list[Producer]:
        return self._flow.from_data(predicate) if self._stores else self._flow.mapped(predicate)

    def _producers(self, predicate: Predicate) -> list[Producer]:
        found = [*self._from_data(predicate), *self._flow.asserted(predicate)]
        if predicate == ALIASES or (predicate == SAME_AS and self._flow.mergeable and self._stores):
            found.append(self._flow.store(ALIASES, [self._flow.mergeable] * 2))
        return found

    # Classes.

    def members(self, roots: Roots) -> list[Branch]:
        """Return the members of any of the classes, at `FIRST`."""
        found = [
            replace(branch := producer.branch.fresh(), terms={FIRST: branch.terms[position(index)]})
            for predicate, index in self._flow.givers(roots)
            for producer in self._from_data(predicate)
        ]
        classes = integers(roots)
        for producer in self.program.targets.by_column:
            branch = producer.branch.fresh()
            (name,) = branch.term(SECOND).slots
            test = self._names_a_member(branch, classes)
            present = branch.present - ({name} - set(branch.term(FIRST).slots))
            found.append(replace(branch, conditions=branch.conditions | {test}, present=present))
        for producer in self._classified(roots):
            branch = producer.branch.fresh()
            test = f"ont._is_under({branch.term(SECOND).slots[0]}, {classes}, {self._name})"
            found.append(replace(branch, conditions=branch.conditions | {test}))
        return [branch.keeping([FIRST]) for branch in found]

    def _names_a_member(self, branch: Branch, classes: str) -> str:
        """Return the filter on a column of codes. A shard can only be sent the list of them."""
        (name,), (sort,) = branch.term(SECOND).slots, branch.term(SECOND).shape.sorts
        if not self.program.targets.source(min(branch.origins).id).is_remote:
            return f"ont._named_under({name}, {classes}, {self._name})"
        names = f"ont._names_under({classes}, {self._name})"
        if sort == "text":
            return f"{name} = ANY ((SELECT {names})::text[])"
        return f"{name} = ANY (ARRAY(SELECT ont._integer_in(unnest({names}), '', '')))"

    def _classified(self, roots: Roots | None) -> Iterator[Producer]:
        """Yield the producers that pair an individual with a node. None stands for any class."""
        flow, hierarchy = self._flow, self._hierarchy
        if hierarchy.has_individual_under(roots or EVERYTHING):
            yield producers.individuals(self.program.ontology)
        if self._stores:
            derivable = flow.derivable(roots) if roots else flow.typed_by_rules
            if derivable:
                yield flow.store(TYPES, [derivable])

    def told_classes(self, roots: Roots | None = None) -> list[Told]:
        """Return each individual at `FIRST`, with its most specific classes at `SECOND`.

        Given roots, it leaves out the producers that give no class under them. The second slot may
        call a function that returns a set, so it is only fit to be selected.
        """
        found = []
        for predicate, index in self._flow.givers(roots or EVERYTHING):
            nodes = self._classes_given(predicate, index)
            slot = str(nodes[0]) if len(nodes) == 1 else f"unnest({integers(nodes)})"
            for producer in self._from_data(predicate):
                branch = producer.branch.fresh()
                terms = [branch.term(position(index)), Term(NODE_SHAPE, (slot,))]
                found.append(Told(replace(branch, terms=by_position(terms)), nodes))
        for producer in self.program.targets.by_column:
            branch = producer.branch.fresh()
            slot = f"ont._nodes_of({encoding.spell(branch.term(SECOND))}, {self._name}, 'c')"
            terms = [branch.term(FIRST), Term(NODE_SHAPE, (slot,))]
            found.append(Told(replace(branch, terms=by_position(terms)), []))
        return found + [Told(producer.branch.fresh(), []) for producer in self._classified(roots)]

    def _classes_given(self, predicate: Predicate, index: int) -> list[int]:
        if predicate.node is not None and predicate.arity == 1:
            return [predicate.node]
        if predicate.node is not None:
            return self._hierarchy.roles[graph.role(predicate.node) + index].domains or [0]
        return [graph.THING_NODE]

    def _typed(self, roots: Roots | None, *, with_subsumers: bool) -> list[Branch]:
        """Return the same in slots that can be compared."""
        groups: dict[object, list[Branch]] = {}
        for branch, _ in self.told_classes(roots):
            (node,) = branch.term(SECOND).slots
            if with_subsumers:
                node = f"unnest(ont._above(ARRAY[{node}], {self._name}))"
            terms = by_position([branch.term(FIRST), Term(NODE_SHAPE, (node,))])
            groups.setdefault(branch.term(FIRST).shape, []).append(replace(branch, terms=terms))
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
        if loops := hierarchy.loops(role):
            members = self.members(loops)
            twice = [
                replace(b, terms=dict.fromkeys((FIRST, SECOND), b.terms[FIRST])) for b in members
            ]
            found += self._bound(twice, arguments)
        return found

    def steps(self, label: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
        """Return the single edges that have exactly this label."""
        backwards = arguments[1], arguments[0]
        told = (producer.branch.fresh() for producer in self._producers(property_of(label)))
        return [
            *self._bound(told, backwards if label & 1 else arguments),
            *self._from_classes(label, arguments),
            *self._from_classes(inverse(label), backwards),
        ]

    def _from_classes(self, label: int, arguments: tuple[Argument, Argument]) -> list[Branch]:
        """Return the edges that `hasValue` gives the members of classes."""
        edges = self._hierarchy.value_edges(label)
        if not edges:
            return []
        target = arguments[1]
        if isinstance(target, Individual):
            roots = frozenset(edge.source for edge in edges if edge.target == target.node)
            return self._bound(self.members(roots), arguments[:1]) if roots else []
        found = []
        for tag in sorted({edge.literal.datatype if edge.literal else "" for edge in edges}):
            chosen = [e for e in edges if (e.literal.datatype if e.literal else "") == tag]
            rows = ", ".join(f"({edge.source}, {edge.target})" for edge in chosen)
            ends = [Term(NODE_SHAPE, (f"{ROW}.column{number}",)) for number in (1, 2)]
            below = f"unnest(ont._below(ARRAY[column1], {self._name})) AS column1"
            table = Table(f"(SELECT DISTINCT {below}, column2 FROM (VALUES {rows}) edges)")
            pairs = Branch({0: table}, by_position(ends))
            if tag:
                pairs = producers.with_literals(pairs, self.program.ontology, tag)
            value = Variable(" value")
            sources = frozenset(edge.source for edge in chosen)
            for typed in self._typed(sources, with_subsumers=False):
                values = bind(pairs.fresh(), (SECOND, value), self.comparer)
                if both := values and join(typed, values, self.comparer):
                    terms = {FIRST: both.terms[FIRST], SECOND: both.terms[value]}
                    found.append(replace(both, terms=terms))
        return self._bound(found, arguments)
