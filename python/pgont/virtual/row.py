"""The atoms that mappings give one row of a view's table."""

from collections.abc import Iterator
from functools import cached_property

from pgont.answering import Branch, Producer, Program, Term, naming, shapes
from pgont.answering.logic.atoms import position, property_of
from pgont.answering.logic.rules import WITNESS
from pgont.chase.deltas import tables_of
from pgont.mapping.names import Predicate
from pgont.relational import functions as f
from pgont.relational.expressions import WRITTEN_BY_USER, Expression, traits_of
from pgont.virtual.conditions import Check, Input, NotLocalError, Way, flag


class RowAtoms:
    """Each method raises `NotLocalError` if other rows or rules have a say too."""

    def __init__(self, program: Program, table: str, subject: Term) -> None:
        self._program = program
        self._flow = program.flow
        self._table = table
        self._subject = subject
        #: The mappings whose own SQL is among the inputs.
        self.borrowed: set[int] = set()

    def edges(self, place: Term, label: int) -> Iterator[tuple[Term, Way]]:
        """Yield where the row's edges lead from a place, and when the row has each."""
        self.refuse_inferred(property_of(label))
        for branch in self.own(self._flow.mapped(property_of(label)), label & 1, place):
            yield branch.terms[position(1 - (label & 1))], self.needs(branch)

    def own(self, producers: list[Producer], index: int, place: Term) -> Iterator[Branch]:
        """Yield the row's own atoms about a place. No other row may speak of it.

        What other rows say of the ontology's individuals, by pointing at them, is left aside.
        """
        for producer in producers:
            if not shapes.overlap(producer.shapes[index], place.shape):
                continue
            branch = producer.branch
            is_own = branch.origins.mappings <= self._row_mappings
            if is_own and self._is_in_row(place) and branch.terms[position(index)] == place:
                yield branch
            elif place.shape.kind != shapes.NODE or not self._points_at_terms(producer, index):
                source = self._program.sources.mappings[min(branch.origins.mappings)].source
                raise NotLocalError(f"it also rests on other rows, of {source}")

    def _points_at_terms(self, producer: Producer, index: int) -> bool:
        is_edge = len(producer.shapes) == 2 and producer not in self._program.mappings.by_column
        return is_edge and not shapes.overlap(producer.shapes[1 - index], shapes.NODE_SHAPE)

    def _is_in_row(self, place: Term) -> bool:
        return place == self._subject or place.shape.kind in (shapes.NODE, shapes.UNKNOWN)

    @cached_property
    def _row_mappings(self) -> frozenset[int]:
        """The mappings that read the view's table, and speak of its subject."""
        return frozenset(
            mapping
            for mapping, producers in self._program.mappings.by_mapping.items()
            for _, producer in producers
            if self._subject.shape in producer.shapes
            and [table.sql for table in tables_of([producer.branch])] == [self._table]
            and self._subject in producer.branch.terms.values()
        )

    def refuse_inferred(self, predicate: Predicate) -> None:
        """Raise if rules conclude the predicate."""
        # Only a rule that is refused here can make a witness matter.
        rules = (rule for rule in self._program.rules if rule.kind != WITNESS)
        if predicate in self._flow.stores and any(
            fact.predicate == predicate for r in rules for fact in r.facts
        ):
            raise NotLocalError("it rests on rules")

    def needs(self, branch: Branch, named: Term | None = None) -> Way:
        """Return when a row gives an atom: it passes the source's filter, and has the columns."""
        terms = [term for term in branch.terms.values() if term.name]
        checks = {Check(self.input(branch, term.name, "icp")) for term in terms if term.name}
        # The view tests the subject itself, if that can be NULL.
        covered = {f.IS_NOT_NULL(s) for t in (*terms, named, self._subject) if t for s in t.slots}
        conditions = [each for each in branch.rows.conditions if each not in covered]
        return frozenset((*checks, *(flag(self._taken(branch, each)) for each in conditions)))

    def input(self, branch: Branch, name: Term, kinds: str) -> Input:
        """Return the input for a column that names a term."""
        if naming.has_several(name):
            raise NotLocalError("a jsonb may name several classes")
        return Input(self._taken(branch, naming.as_indexed(name)), kinds)

    def _taken(self, branch: Branch, expression: Expression) -> Expression:
        if traits_of(expression) & WRITTEN_BY_USER:
            self.borrowed |= branch.origins.mappings
        return expression
