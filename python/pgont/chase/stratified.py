"""The step for a rule with negation or an aggregate, where a new fact can take a conclusion away.

Its *keys* are the variables of its head that its atoms give values to. It *watches* the joins of
those atoms with the atoms of each negation and aggregate. Wherever one of these joins gains or
loses a row, what was concluded for those keys is overdeleted, and the rule runs for them again.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial

from pgont.answering import Branch, Origins, Unfolder
from pgont.answering.logic.atoms import (
    AGGREGATES,
    Argument,
    Fact,
    Query,
    position,
    positions,
    variables_among,
    variables_of,
)
from pgont.answering.logic.rules import Rule
from pgont.cache.log import TooManyChangesError
from pgont.chase.classes import MAX_FOCUS
from pgont.chase.deltas import Delta, tables_of
from pgont.chase.rules import RuleStep
from pgont.chase.steps import among, encoded
from pgont.chase.workspace import Workspace
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.expressions import Constant, null, texts
from pgont.relational.relations import Select, Shared, select_from


class StratifiedStep(RuleStep):
    """Runs only when the steps of lower strata have nothing left to do."""

    def __init__(self, unfolder: Unfolder, rule: Rule, max_depth: int, bounded: bool) -> None:
        super().__init__(unfolder, rule, max_depth, bounded)
        self._unfolder = unfolder
        self.stratum = self.program.strata.of[rule]
        self.priority = 3 + self.stratum
        body, given = rule.body, variables_of(rule.body.atoms)
        self._keys = tuple(variable for variable in body.head if variable in given)
        self._places = [position(body.head.index(key)) for key in self._keys]
        self._positive, *watched = map(unfolder.query, _joins(body, Query(self._keys, ())))
        self._watched = [branch for branches in watched for branch in branches]
        self._has_groups = any(test.operator in AGGREGATES for test in body.tests)

    @cached_property
    def _read(self) -> list[Branch]:
        return [*self._positive, *self._watched]

    @cached_property
    def origins(self) -> Origins:
        every = (self.branches, self._read, *self._satisfied)
        return Origins.of(branch.rows for branches in every for branch in branches)

    @cached_property
    def stores(self) -> frozenset[int]:
        return frozenset(t.store for t in tables_of(self._read) if t.store is not None)

    @cached_property
    def relations(self) -> frozenset[int]:
        return frozenset(t.relation for t in tables_of(self._read) if t.relation is not None)

    def is_waiting(self, space: Workspace) -> bool:
        return self in space.postponed

    def apply(self, space: Workspace, delta: Delta | None) -> None:
        for work in space.postponed.pop(self, ()):
            work()
        if not (delta and self._has_groups):
            super().apply(space, delta)
        elif changed := space.possible(delta.of(self._positive)):
            keys = encoded(changed, positions(len(self._keys)), self.program)
            self._fire_for(space, Shared(keys, leads=True))

    def suspect(self, space: Workspace, gained: Delta) -> None:
        """Mark the facts that new ones may contradict."""
        self._withdraw(space, gained.of(self._watched))

    def overdelete(self, space: Workspace, delta: Delta) -> None:
        self._withdraw(space, delta.of(self._read))

    def rederive(self, space: Workspace, stores: set[int], lost: Delta) -> None:
        work = partial(super().rederive, space, stores, lost)
        space.postponed.setdefault(self, []).append(work)

    def _matching(self, fact: Fact, store: int) -> Iterable[Branch]:
        """Make only the groups of those facts' keys."""
        wanted = self._overdeleted(fact, store) if self._has_groups else None
        if wanted and (focus := wanted.keeping(self._places)).terms:
            return self._unfolder.query(self._rule.body, among=focus)
        return super()._matching(fact, store)

    def _withdraw(self, space: Workspace, changed: Sequence[Branch]) -> None:
        if not changed or not (keys := self._listed(space, changed)):
            return
        for fact in self._rule.facts:
            store = self._stores[fact.predicate]
            if facts := self._about(fact, keys):
                gone, arity = passes.finish(facts, few_rows=True), fact.predicate.arity
                count = space.facts.overdelete(store, arity, gone, space.next_batch())
                space.note_overdeleted(store, count)
        space.postponed.setdefault(self, []).append(partial(self._fire_for, space, keys))

    def _listed(self, space: Workspace, changed: Sequence[Branch]) -> Shared | None:
        """Read the keys now, while the overdeleted facts are still there."""
        every = select_from(encoded(changed, positions(len(self._keys)), self.program))
        rows = list(space.read(every._replace(limit=MAX_FOCUS if self._keys else 1), few=True))
        if len(rows) == MAX_FOCUS:
            raise TooManyChangesError
        columns = (f.COLLATE_C(f.unnest("text")(texts(c))) for c in zip(*rows, strict=True))
        return Shared(Select(tuple(columns)), leads=True) if rows else None

    def _among(self, keys: Shared, variables: Sequence[Variable]) -> Branch:
        held = (
            [branch.terms[place].shape for branch in self._positive]
            for place in positions(len(self._keys))
        )
        return among(keys, dict(zip(variables, held, strict=True)))

    def _about(self, fact: Fact, keys: Shared) -> Select | None:
        """Return the stored facts that a head's atom can have given for some keys."""
        flow, ontology = self.program.flow, self.program.ontology
        held = flow.store(fact.predicate, flow.stores[fact.predicate]).fresh()
        terms = [held.encoded(place, ontology) for place in positions(fact.predicate.arity)]
        own = self.program.bind(held, fact.arguments)
        if not (found := own and self.program.join(self._among(keys, self._keys), own)):
            return None
        rest = f.array_of("text")(*terms[2:]) if terms[2:] else null("text[]")
        first, second = (*terms, null("text"), null("text"))[:2]
        store = Constant(str(self._stores[fact.predicate]), "int8")
        return found.select((store, null("int4"), first, second, rest))

    def _fire_for(self, space: Workspace, keys: Shared) -> None:
        focus = self._among(keys, self._places)
        branches = self._unfolder.query(self._rule.body, among=focus) if self._keys else None
        self._fire(space, self.branches if branches is None else branches, few=True)


def _joins(query: Query, around: Query) -> Iterator[Query]:
    """Yield a body's atoms joined with those around it, and then the same for each body within.

    Of its tests, only the equations that join them are kept, which can only add rows. The head has
    all that the others look at, or else a table that they need could be minimised away.
    """
    given = set(variables_of(atoms := around.atoms + query.atoms))

    def is_given(argument: Argument) -> bool:
        return argument in given or not isinstance(argument, Variable)

    equations = (t for t in query.tests if t.operator == "=" and all(map(is_given, t.arguments)))
    used = variables_among((*around.head, *query.head, *variables_of(query.tests)))
    yield (join := Query(tuple(filter(is_given, used)), atoms, (*around.tests, *equations)))
    for inner in (inner for test in query.tests for inner in test.within):
        yield from _joins(inner, join)
