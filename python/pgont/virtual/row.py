"""The atoms that mappings give one row of a view's table."""

from collections.abc import Iterator
from functools import cached_property

from pgont.answering import shapes
from pgont.answering.branches import Branch, Origin
from pgont.answering.comparing import as_sql
from pgont.answering.inferences import property_of
from pgont.answering.producers import Producer, position
from pgont.answering.program import Program
from pgont.answering.shapes import NODE, NODE_SHAPE, UNKNOWN, Term
from pgont.chase.deltas import tables_of
from pgont.mapping.names import Predicate
from pgont.virtual.conditions import Conjunction, Input, NotLocalError, Test, flag


class RowAtoms:
    """Each method raises `NotLocalError` if other rows or rules have a say too."""

    def __init__(self, program: Program, table: str, subject: Term) -> None:
        self._program = program
        self._flow = program.flow
        self._table = table
        self._subject = subject
        #: The mappings whose own SQL is among the inputs.
        self.origins: set[Origin] = set()

    def edges(self, place: Term, label: int) -> Iterator[tuple[Term, Conjunction]]:
        """Yield where the row's edges lead from a place, and when the row has each."""
        self.refuse_inferred(property_of(label))
        for branch in self.own(self._flow.mapped(property_of(label)), label & 1, place):
            yield branch.term(position(1 - (label & 1))), self.needs(branch)

    def own(self, producers: list[Producer], index: int, place: Term) -> Iterator[Branch]:
        """Yield the row's own atoms about a place. No other row may speak of it.

        What other rows say of the ontology's individuals, by pointing at them, is left aside.
        """
        for producer in producers:
            if not shapes.overlap(producer.shapes[index], place.shape):
                continue
            branch = producer.branch
            is_own = branch.origins <= self._row_mappings
            if is_own and self._is_in_row(place) and branch.term(position(index)) == place:
                yield branch
            elif place.shape.kind != NODE or not self._points_at_terms(producer, index):
                source = self._program.targets.mappings[min(branch.origins).id].source
                raise NotLocalError(f"it also rests on other rows, of {source}")

    def _points_at_terms(self, producer: Producer, index: int) -> bool:
        is_edge = len(producer.shapes) == 2 and producer not in self._program.targets.by_column
        return is_edge and not shapes.overlap(producer.shapes[1 - index], NODE_SHAPE)

    def _is_in_row(self, place: Term) -> bool:
        return place == self._subject or place.shape.kind in (NODE, UNKNOWN)

    @cached_property
    def _row_mappings(self) -> frozenset[Origin]:
        """The mappings that read the view's table, and speak of its subject."""
        return frozenset(
            origin
            for producers in self._program.targets.by_mapping.values()
            for producer in producers
            if self._subject.shape in producer.shapes
            and [table.sql for table in tables_of([producer.branch])] == [self._table]
            and any(self._subject in terms for terms in producer.branch.terms.values())
            for origin in producer.branch.origins
        )

    def refuse_inferred(self, predicate: Predicate) -> None:
        """Raise if rules conclude the predicate."""
        rules = self._program.inferences
        if predicate in self._flow.stores and any(
            f.predicate == predicate for r in rules for f in r.facts
        ):
            raise NotLocalError("it rests on rules")

    def needs(self, branch: Branch, named: Term | None = None) -> Conjunction:
        """Return when a row gives an atom: it passes the source's filter, and has the columns."""
        terms = [term for equal in branch.terms.values() for term in equal if term.name]
        tests = {Test(self.input(branch, term.name, "icp")) for term in terms if term.name}
        covered = {slot for term in (*terms, named) if term for slot in term.slots}
        # The view tests the subject itself, if that can be NULL.
        nullable = branch.present - covered - set(self._subject.slots)
        if branch.conditions or not all(map(_is_plain, nullable)):
            self.origins |= branch.origins
        flags = [f"{slot} IS NOT NULL" for slot in nullable] + [
            as_sql([c]) for c in branch.conditions
        ]
        return frozenset((*tests, *map(flag, flags)))

    def input(self, branch: Branch, name: Term, kinds: str) -> Input:
        """Return the input for a column that names a term."""
        if not _is_plain(name.slots[0]):
            self.origins |= branch.origins
        return Input(name.slots[0], kinds)


def _is_plain(slot: str) -> bool:
    """Tell whether an expression calls nothing that a mapping's author chose."""
    return slot.startswith("\0")
