"""A *branch* is a join in the tree, with the terms that its rows give to variables.

A list of branches is their union. A query has one for each way in which its terms can be shaped.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pgont.answering.logic.atoms import position
from pgont.answering.terms import encoding, shapes, templates, values
from pgont.answering.terms.shapes import Shape, Term
from pgont.answering.terms.values import UNBOUND, Value
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.conditions import conjuncts, never_holds
from pgont.relational.containment import contains
from pgont.relational.expressions import Column, Expression, arguments_of
from pgont.relational.keys import is_unique
from pgont.relational.relations import (
    Duplicates,
    Query,
    Relation,
    Select,
    by_identity,
    new_alias,
    tables_in,
    union,
)
from pgont.relational.substitution import fresh
from pgont.store.catalog import Ontology


class Origins(NamedTuple):
    """The mappings and the stores that something draws on."""

    mappings: frozenset[int] = frozenset()
    stores: frozenset[int] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.mappings or self.stores)

    def __or__(self, other: "Origins") -> "Origins":
        return Origins(self.mappings | other.mappings, self.stores | other.stores)

    @staticmethod
    def of(relations: Iterable[Relation]) -> "Origins":
        """Return all that some trees draw on."""
        tables = [table for relation in relations for table in tables_in(relation, subqueries=True)]
        return Origins(
            frozenset().union(*(table.mappings for table in tables)),
            frozenset(table.store for table in tables if table.store is not None),
        )


@by_identity
class Branch(NamedTuple):
    """A select with no outputs yet, and what each variable is in its rows."""

    rows: Select = Select()
    terms: Mapping[Variable, Term] = {}
    #: The variables that may be unbound, or are not always one and the same kind of term.
    loose: Mapping[Variable, Value] = {}

    @staticmethod
    def reading(relation: Relation, columns: Mapping[Variable, Shape]) -> "Branch":
        """Return the branch over a relation whose columns c1, c2, … are the variables' slots."""
        alias, terms, count = new_alias(), {}, 0
        for variable, shape in columns.items():
            sorts = enumerate(shape.sorts, count + 1)
            slots = (
                Column(alias, f"c{n}", sort.removeprefix(templates.ESCAPED)) for n, sort in sorts
            )
            terms[variable] = Term(shape, tuple(slots))
            count += len(shape.sorts)
        return Branch(Select((), {alias: relation}), terms)

    @property
    def variables(self) -> list[Variable]:
        """The variables that it may bind."""
        return [*self.terms, *self.loose]

    @property
    def origins(self) -> Origins:
        """What it draws on."""
        return Origins.of((self.rows,))

    def value(self, variable: Variable) -> Value:
        """Return a variable's value."""
        if variable in self.terms:
            return values.of_term(self.terms[variable])
        return self.loose.get(variable, UNBOUND)

    def binding(self, found: Mapping[Variable, Value]) -> "Branch":
        """Give variables values."""
        terms, loose = dict(self.terms), dict(self.loose)
        for variable, value in found.items():
            terms.pop(variable, None)
            loose.pop(variable, None)
            if value.certain and len(value.cases) == 1:
                terms[variable] = value.cases[0]
            elif value.cases:
                loose[variable] = value
        return Branch(self.rows, terms, loose)

    def giving(self, terms: Mapping[Variable, Term]) -> "Branch":
        """Return the same rows, with only these terms."""
        return Branch(self.rows, terms)

    def in_order(self, terms: Iterable[Term]) -> "Branch":
        """Return the same rows, with terms at `position(0)`, `position(1)`, …"""
        return Branch(self.rows, {position(number): term for number, term in enumerate(terms)})

    def keeping(self, variables: Iterable[Variable]) -> "Branch":
        """Forget the other variables."""
        kept = dict.fromkeys(variables)
        return Branch(
            self.rows,
            {variable: self.terms[variable] for variable in kept if variable in self.terms},
            {variable: value for variable, value in self.loose.items() if variable in kept},
        )

    def where(self, condition: Expression) -> "Branch | None":
        """Add a condition. One that never holds leaves no branch."""
        return None if never_holds(condition) else self.filtered(*conjuncts(condition))

    def filtered(self, *conditions: Expression) -> "Branch":
        """Add conditions that may hold."""
        rows = self.rows._replace(conditions=self.rows.conditions + conditions)
        return Branch(rows, self.terms, self.loose) if conditions else self

    def select(
        self, outputs: Iterable[Expression] = (), duplicates: Duplicates = Duplicates.ANY
    ) -> Select:
        """Return it as a query."""
        return self.rows._replace(outputs=tuple(outputs), duplicates=duplicates)

    def slots(self, variables: Iterable[Variable]) -> list[Expression]:
        """Return the expressions that hold the variables."""
        return [slot for v in variables for case in self.value(v).cases for slot in case.slots]

    def is_unique(self, variables: Iterable[Variable]) -> bool:
        """Tell whether no two of its rows agree on the variables."""
        return is_unique(self.rows, self.slots(variables))

    def contains(self, other: "Branch") -> bool:
        """Tell whether each row of another branch gives one of its own, with the same terms."""
        if any(
            v not in other.terms or other.terms[v].shape != t.shape for v, t in self.terms.items()
        ):
            return False
        return contains(
            *(b.select(s for v in self.terms for s in b.terms[v].slots) for b in (self, other))
        )

    def twin(self, term: Term, ontology: Ontology) -> Term | None:
        """Return a plain term as the encoded column that it is joined with, if there is one."""
        links = (arguments_of(condition, f.LINK) for condition in self.rows.conditions)
        for plain, coded in (arguments_of(link[1], f.EQUALS) for link in links if link):
            if plain == encoding.encode(term, ontology):
                return Term(shapes.any_of([term.shape]), (coded,))
        return None

    def encoded(self, variable: Variable, ontology: Ontology) -> Expression:
        """Return a variable's encoding, with no conversion if a table has it already."""
        term = self.terms[variable]
        return encoding.encode(self.twin(term, ontology) or term, ontology)

    def through(self, change: Callable[[Select], Query]) -> "Branch":
        """Apply a function on trees that makes a join of a join, and keeps its columns."""
        cases = (case for value in self.loose.values() for case in value.cases)
        before = self.select(slot for t in (*self.terms.values(), *cases) for slot in _slots(t))
        after = change(before)
        if after is before:
            return self
        assert isinstance(after, Select)
        slots = iter(after.outputs)
        return Branch(
            after._replace(outputs=()),
            {variable: _refilled(term, slots) for variable, term in self.terms.items()},
            {
                variable: Value(
                    tuple(_refilled(case, slots) for case in value.cases), value.certain
                )
                for variable, value in self.loose.items()
            },
        )

    def fresh(self) -> "Branch":
        """Return a copy that shares no alias with any other branch."""
        return self.through(fresh)


def _slots(term: Term) -> tuple[Expression, ...]:
    return term.slots + term.name.slots if term.name else term.slots


def _refilled(term: Term, slots: Iterator[Expression]) -> Term:
    own = tuple([next(slots) for _ in term.slots])
    return Term(term.shape, own, term.constant, term.name and _refilled(term.name, slots))


def union_of(
    branches: Iterable[Branch],
    columns: Mapping[Variable, Shape],
    ontology: Ontology,
    duplicates: Duplicates = Duplicates.ANY,
) -> Query:
    """Return the union of branches, with each variable's slots in the given shape."""

    def outputs(branch: Branch) -> Iterator[Expression]:
        for variable, shape in columns.items():
            is_encoded = shape.kind == shapes.ANY
            yield from (
                [branch.encoded(variable, ontology)] if is_encoded else branch.terms[variable].slots
            )

    return union((branch.select(outputs(branch)) for branch in branches), duplicates)


def nest(branches: Sequence[Branch], variables: Iterable[Variable], ontology: Ontology) -> Branch:
    """Return one branch that reads the union of several."""
    columns = {v: shapes.common(branch.terms[v].shape for branch in branches) for v in variables}
    return Branch.reading(union_of(branches, columns, ontology), columns)
