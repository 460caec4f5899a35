"""Uniting and joining branches whose variables may be unbound."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pgont.answering.terms import encoding, literals, shapes, values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import ANY, VALUE, Shape, Term
from pgont.answering.terms.templates import ESCAPED
from pgont.answering.terms.values import Value
from pgont.answering.unfolding import joins
from pgont.answering.unfolding.branches import Branch
from pgont.model.logic import Variable
from pgont.relational import passes
from pgont.relational.conditions import all_of, first_of
from pgont.relational.expressions import FALSE, Expression, null
from pgont.relational.passes.joins import merge_self_joins
from pgont.relational.relations import (
    Duplicates,
    Query,
    Select,
    Values,
    columns,
    new_alias,
    outputs_of,
    union,
)
from pgont.store.catalog import Ontology

#: Past so many shapes of individuals, a variable's are encoded as one.
_MAX_SHAPES = 6
#: Past so many pairs of branches, each side of a join is made one.
_MAX_PAIRS = 256


def over_query(query: Query, found: Mapping[Variable, Value]) -> Branch:
    """Return the branch over a query whose columns hold values like the given ones."""
    own = iter(columns(alias := new_alias(), outputs_of(query)))
    return Branch(Select((), {alias: query})).binding(
        {
            variable: value._replace(
                cases=tuple(
                    Term(c.shape, tuple(next(own) for _ in c.shape.sorts)) for c in value.cases
                )
            )
            for variable, value in found.items()
        }
    )


def slots_of(found: Mapping[Variable, Value]) -> list[Expression]:
    """Return values as the outputs of such a query."""
    return [slot for value in found.values() for case in value.cases for slot in case.slots]


def grouping(
    rows: Branch, variables: Iterable[Variable], comparer: Comparer
) -> tuple[list[Expression], dict[Variable, Value]]:
    """Return the keys that group rows by some variables, and their values in a group."""
    found = {variable: values.grouping(rows.value(variable), comparer) for variable in variables}
    keys = [key for own, _ in found.values() for key in own]
    return keys, {variable: value for variable, (_, value) in found.items()}


def over_groups(
    rows: Branch, keys: Iterable[Expression], found: Mapping[Variable, Value]
) -> Branch:
    """Return the branch that has the values of each group of rows."""
    return over_query(
        rows.select(slots_of(found), Duplicates.KEEP)._replace(groups=(*keys,)), found
    )


def variables_of(branches: Iterable[Branch]) -> list[Variable]:
    """Return the variables that any of the branches may bind."""
    return list(dict.fromkeys(variable for branch in branches for variable in branch.variables))


def as_needed(counted: bool) -> Duplicates:
    """Return what becomes of duplicates, given whether anything counts them."""
    return Duplicates.KEEP if counted else Duplicates.ANY


class Assembler:
    """Unites and joins the branches of one ontology's queries."""

    def __init__(self, comparer: Comparer) -> None:
        self.comparer = comparer
        self.ontology = comparer.ontology

    def united(
        self,
        branches: Sequence[Branch],
        duplicates: Duplicates,
        variables: Iterable[Variable] | None = None,
    ) -> Branch:
        """Return one branch that reads one subquery."""
        wanted = dict.fromkeys(variables_of(branches) if variables is None else variables)
        layouts = {v: _Layout([b.value(v) for b in branches], self.ontology) for v in wanted}
        parts = [
            b.select(_row(b, layouts), as_needed(duplicates is Duplicates.KEEP)) for b in branches
        ]
        query: Query = Select(conditions=(FALSE,))
        if parts and duplicates is Duplicates.DROP and not parts[0].outputs:
            query = Select((), {new_alias(): union(parts)}, limit=1)
        elif parts:
            query = union(parts, duplicates)
        if len(parts) > 1:
            query = passes.simplify(query)
        rows = over_query(query, {variable: layout.model for variable, layout in layouts.items()})
        if duplicates is Duplicates.DROP:
            keys, found = grouping(rows, wanted, self.comparer)
            if len(keys) < len(rows.slots(wanted)):
                return over_groups(rows, keys, found)
        return rows

    def listed(self, rows: Sequence[Branch]) -> list[Branch]:
        """Return branches of constants as one VALUES list."""
        layouts = {
            v: _Layout([r.value(v) for r in rows], self.ontology) for v in variables_of(rows)
        }
        if len(rows) < 2 or not layouts:
            return list(rows)
        listing = Values(tuple(tuple(_row(row, layouts)) for row in rows))
        return [
            over_query(listing, {variable: layout.model for variable, layout in layouts.items()})
        ]

    def distinct(self, branches: list[Branch], variables: Sequence[Variable]) -> list[Branch]:
        """Return each solution once."""
        if not branches or (len(branches) == 1 and branches[0].is_unique(variables)):
            return [branch.keeping(variables) for branch in branches]
        return [self.united(branches, Duplicates.DROP, variables)]

    def regrouped(
        self, branches: list[Branch], by: Sequence[Variable], duplicates: Duplicates
    ) -> list[Branch]:
        """Unite the branches in which the variables have the same shapes."""
        groups: dict[object, list[Branch]] = defaultdict(list)
        for branch in branches:
            found = map(branch.value, by)
            groups[tuple((v.certain, *(case.shape for case in v.cases)) for v in found)].append(
                branch
            )
        return [g[0] if len(g) == 1 else self.united(g, duplicates) for g in groups.values()]

    def join(self, left: list[Branch], right: list[Branch], duplicates: Duplicates) -> list[Branch]:
        """Join two unions."""
        theirs = set(variables_of(right))
        shared = [variable for variable in variables_of(left) if variable in theirs]
        sides = [self.regrouped(side, shared, duplicates) for side in (left, right)]
        if len(sides[0]) * len(sides[1]) > _MAX_PAIRS:
            sides = [[self.united(side, duplicates)] for side in sides]
        left, right = (
            [self.united([b], duplicates) if b.rows.outer else b for b in side] for side in sides
        )
        return list(filter(None, (self.pair(one, other) for one in left for other in right)))

    def pair(self, one: Branch, other: Branch) -> Branch | None:
        """Join two branches that have no outer joins."""
        loose = dict.fromkeys((*one.loose, *other.loose))
        both = joins.join((one, other), self.comparer)
        both = both and both.where(self.agreement(one, other, loose))
        if both is None:
            return None
        found = {
            v: values.coalesced(one.value(v), other.value(v)) for v in loose if v not in both.terms
        }
        return both.binding(found).through(merge_self_joins)

    def agreement(
        self, one: Branch, other: Branch, variables: Iterable[Variable] | None = None
    ) -> Expression:
        """Return when two branches do not differ in a variable that both bind."""
        pairs = (
            (one.value(v), other.value(v))
            for v in (other.variables if variables is None else variables)
        )
        return all_of(
            values.compatible(a, b, self.comparer) for a, b in pairs if a.cases and b.cases
        )


class _Layout:
    """The columns that hold one variable in a union. Equal terms land in the same columns."""

    def __init__(self, found: Sequence[Value], ontology: Ontology) -> None:
        self._ontology = ontology
        distinct = list(dict.fromkeys(case.shape for value in found for case in value.cases))
        self._targets: dict[Shape, Shape] = {}
        for group in _groups(distinct):
            self._targets |= dict.fromkeys(group, _holding(group))
        cases = tuple(Term(shape, ()) for shape in dict.fromkeys(self._targets.values()))
        self.model = Value(cases, bool(cases) and all(value.certain for value in found))

    def slots(self, value: Value) -> Iterator[Expression]:
        for target in (case.shape for case in self.model.cases):
            own = [
                self._converted(c, target) for c in value.cases if self._targets[c.shape] == target
            ]
            for number, sort in enumerate(target.sorts):
                yield first_of((slots[number] for slots in own), null(sort.removeprefix(ESCAPED)))

    def _converted(self, term: Term, target: Shape) -> tuple[Expression, ...]:
        if term.shape == target:
            return term.slots
        if target.is_open:
            return literals.opened(term)
        if target.kind == VALUE:
            return (literals.as_sort(term, target.sorts[0]),)
        return (
            encoding.encode(term, self._ontology) if target.kind == ANY else encoding.spell(term),
        )


def _row(branch: Branch, layouts: Mapping[Variable, _Layout]) -> Iterator[Expression]:
    return (slot for v, layout in layouts.items() for slot in layout.slots(branch.value(v)))


def _groups(distinct: list[Shape]) -> list[list[Shape]]:
    """Put together the shapes that can hold the same RDF term."""
    individuals = [shape for shape in distinct if shape.kind != VALUE]
    groups = [individuals] if len(individuals) > _MAX_SHAPES else [[s] for s in individuals]
    groups += [[shape] for shape in distinct if shape.kind == VALUE]
    found: list[list[Shape]] = []
    for group in groups:
        meeting = [g for g in found if any(_meet(a, b) for a in g for b in group)]
        found = [g for g in found if g not in meeting]
        found.append([*itertools.chain(*meeting), *group])
    return found


def _meet(one: Shape, other: Shape) -> bool:
    if one.kind == other.kind == VALUE and not (one.is_open or other.is_open):
        return one.datatype == other.datatype
    return shapes.overlap(one, other)


def _holding(group: list[Shape]) -> Shape:
    kinds = {shape.kind for shape in group}
    if len(group) == 1:
        return group[0]
    if kinds == {VALUE} and (wide := [shape for shape in group if shape.is_open]):
        return wide[0]
    if kinds == {VALUE}:
        return group[0]._replace(
            sorts=(literals.common_sort([Term(s, (null(*s.sorts),)) for s in group]),)
        )
    if kinds == {shapes.IRI}:
        return shapes.WHOLE_IRI._replace(shared=any(shape.shared for shape in group))
    return shapes.any_of(group)
