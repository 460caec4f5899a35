"""The step for a rule that concludes facts: the restricted chase, a set at a time.

A head falls into *pieces*, the groups of atoms that share nulls. Each holds or fails by itself.
Testing them together would join facts that have nothing to do with each other.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pgont.answering import Branch, Origins, Unfolder, encoding
from pgont.answering.logic.atoms import (
    Argument,
    Fact,
    Query,
    atom_of,
    components,
    position,
    positions,
    variables_of,
)
from pgont.answering.logic.rules import WITNESS, Rule
from pgont.cache import facts as stored
from pgont.chase.deltas import Delta, tables_of
from pgont.chase.steps import Step, among, encoded
from pgont.chase.workspace import Workspace
from pgont.mapping.names import Predicate
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational import passes, relations
from pgont.relational.expressions import Constant, Expression, integer, null, text
from pgont.relational.relations import (
    Duplicates,
    Select,
    Shared,
    new_alias,
    select_from,
    subquery,
    union,
)
from pgont.relational.substitution import over

#: A function takes at most 100 arguments.
_MAX_ARGUMENTS = 90
#: How often a recursion may compute values that nothing bounds.
MAX_ROUNDS = 1_000


class Piece(NamedTuple):
    """Atoms of a head that nulls tie together."""

    facts: list[Fact]
    #: The variables that it has from the body.
    frontier: tuple[Variable, ...]


def pieces_of(rule: Rule) -> Iterator[Piece]:
    """Yield the pieces that have nulls."""
    nulls = set(rule.existentials)
    for group in components(rule.facts, nulls):
        if not nulls.isdisjoint(variables_of(group)):
            facts = [fact for fact in rule.facts if fact in group]
            yield Piece(facts, tuple(v for v in variables_of(facts) if v not in nulls))


class RuleStep(Step):
    """Stores the head of each match. A piece with nulls is only stored where it fails."""

    checks = False

    def __init__(self, unfolder: Unfolder, rule: Rule, max_depth: int, bounded: bool) -> None:
        flow = unfolder.program.flow
        self._heads: dict[Predicate, list[Fact]] = {}
        for fact in rule.facts:
            self._heads.setdefault(fact.predicate, []).append(fact)
        self._stores = {predicate: flow.store_id(predicate) for predicate in self._heads}
        super().__init__(unfolder.program, unfolder.query(rule.body), self._stores.values())
        self._rule = rule
        self._pieces = list(pieces_of(rule))
        self._piece_of = {fact: n for n, piece in enumerate(self._pieces) for fact in piece.facts}
        # An existential always holds of some unknown individual. Only a stored one is a witness.
        kept = tuple(rule.existentials) if rule.kind == WITNESS else ()
        #: For each piece, the terms of its frontier for which it holds already.
        self._satisfied = [
            unfolder.query(
                Query(frontier + kept, tuple(atom_of([a.predicate], a.arguments)[0] for a in facts))
            )
            for facts, frontier in self._pieces
        ]
        self._max_depth = max_depth
        #: Whether to stop at that depth, rather than fail.
        self._bounded = bounded
        self.tells_apart = self._tells_apart(rule)
        # It waits for the merges, as what it stores for two names is not taken back.
        self.priority = 3 if self.tells_apart else 2 if self._pieces else 0

    @cached_property
    def origins(self) -> Origins:
        return Origins.of(
            b.rows for branches in (self.branches, *self._satisfied) for b in branches
        )

    def copies(self) -> Iterator[tuple[int, Expression, Variable]]:
        """Yield each store and argument that takes the terms of one of the branches' variables."""
        head = self._rule.body.head
        for fact in self._rule.facts:
            places = stored.arguments(len(fact.arguments))
            for place, argument in zip(places, fact.arguments, strict=True):
                if isinstance(argument, Variable) and argument in head:
                    yield self._stores[fact.predicate], place, position(head.index(argument))

    def apply(self, space: Workspace, delta: Delta | None) -> None:
        self._fire(space, delta.of(self.branches) if delta else self.branches, few=bool(delta))

    def _fire(self, space: Workspace, branches: Sequence[Branch], *, few: bool) -> None:
        if not (branches := space.possible(branches)):
            return
        # A DISTINCT reads all its rows first, so a store that has a limit would see none for long.
        distinct = Duplicates.ANY if space.facts.drops_duplicates else Duplicates.DROP
        matches = self._matches(branches, distinct)
        fired = [self._unmet(space, branches, matches, n) for n in range(len(self._pieces))]
        is_first = space.afresh and not few
        news = (
            self._unless_stored(space, p, self._conclusions(p, matches, fired, distinct), is_first)
            for p in self._heads
        )
        space.note(self.writes, count := space.add(union(news, Duplicates.KEEP), few=few))
        if count and self._rule in self.program.strata.endless:
            self._count_round(space)

    def is_cut_short(self, space: Workspace) -> bool:
        """Tell, after a chase, whether the bound has kept it from making a null."""
        if not (self._bounded and self._pieces and (branches := space.possible(self.branches))):
            return False
        matches = self._matches(branches)
        unmet = (self._unmet(space, branches, matches, n, ">=") for n in range(len(self._pieces)))
        found = (select_from(rows)._replace(outputs=(integer(1),), limit=1) for rows in unmet)
        return any(list(space.read(query, few=False)) for query in found)

    def _count_round(self, space: Workspace) -> None:
        space.rounds[self] += 1
        if space.rounds[self] > MAX_ROUNDS:
            raise LimitError(
                f"a recursive rule still computes new values after {MAX_ROUNDS:,} rounds",
                detail=self._rule.text,
                hint="Bound the value with a comparison, such as n <= 5000.",
            )

    def _matches(
        self, branches: Sequence[Branch], distinct: Duplicates = Duplicates.DROP
    ) -> Shared:
        width = len(self._rule.body.head)
        rows = encoded(branches, positions(width), self.program, distinct)
        return Shared(rows if width else select_from(rows)._replace(limit=1), is_materialized=False)

    def _part(self, matches: Shared, piece: int) -> Select:
        """Return the terms that the matches give a piece's frontier."""
        head, frontier = self._rule.body.head, self._pieces[piece].frontier
        every = select_from(
            matches, Duplicates.DROP if 0 < len(frontier) < len(head) else Duplicates.KEEP
        )
        outputs = tuple(every.outputs[head.index(variable)] for variable in frontier)
        return every._replace(outputs=outputs, limit=None if frontier else 1)

    def _unmet(
        self,
        space: Workspace,
        branches: Sequence[Branch],
        matches: Shared,
        piece: int,
        to_bound: str = "<",
    ) -> Shared:
        """Return those for which it has yet to be stored, and whose depth compares so."""
        head, frontier = self._rule.body.head, self._pieces[piece].frontier
        within = {
            position(number): [
                branch.terms[position(head.index(variable))].shape for branch in branches
            ]
            for number, variable in enumerate(frontier)
        }
        part = among(self._part(matches, piece), within)
        terms = part.slots(part.terms)
        conditions: list[Expression] = []
        for branch in space.possible(self._satisfied[piece]):
            if both := self.program.join(Branch(terms=part.terms), branch):
                conditions.append(f.NOT(f.EXISTS(subquery(both.select()))))
        if self._bounded:
            depth = f.NULL_DEPTH(text(""), *_few(terms))
            conditions.append(f.COMPARISONS[to_bound](depth, integer(self._max_depth)))
        return Shared(
            part.filtered(*conditions).select(terms, Duplicates.KEEP), is_materialized=False
        )

    def _conclusions(
        self,
        predicate: Predicate,
        matches: Shared,
        fired: Sequence[Shared],
        distinct: Duplicates = Duplicates.DROP,
    ) -> Select:
        """Return the facts about a predicate that the firings give."""
        parts = []
        for fact in self._heads[predicate]:
            piece = self._piece_of.get(fact)
            rows = select_from(matches if piece is None else fired[piece])
            frontier = self._rule.body.head if piece is None else self._pieces[piece].frontier
            terms = [self._term(argument, frontier, rows.outputs) for argument in fact.arguments]
            rest = f.array_of("text")(*terms[2:]) if terms[2:] else null("text[]")
            columns = (*terms, null("text"), null("text"))[:2]
            parts.append(rows._replace(outputs=tuple(map(f.COLLATE_C, (*columns, rest)))))
        # A null stands for all that it was made from.
        first = self._heads[predicate][0]
        whole = first in self._piece_of or set(self._rule.body.head) <= set(first.arguments)
        new = select_from(union(parts, Duplicates.KEEP if whole and not parts[1:] else distinct))
        store = Constant(str(self._stores[predicate]), "int8")
        return new._replace(outputs=(store, null("int4"), *new.outputs), duplicates=Duplicates.KEEP)

    def _unless_stored(
        self, space: Workspace, predicate: Predicate, new: Select, is_first: bool
    ) -> Select:
        """No fact can have one of the rule's nulls before it has run for the first time."""
        store = self._stores[predicate]
        all_new = all(fact in self._piece_of for fact in self._heads[predicate])
        if (is_first and all_new) or space.is_empty(store) or space.facts.drops_duplicates:
            return new
        own = over(alias := new_alias(), (stored.A, stored.B, stored.REST)[: predicate.arity])
        old = Select((), {alias: stored.table(store)}, tuple(map(f.EQUALS, own, new.outputs[2:])))
        return new._replace(conditions=(f.NOT(f.EXISTS(subquery(old))),))

    def _term(
        self, argument: Argument, frontier: Sequence[Argument], terms: Sequence[Expression]
    ) -> Expression:
        if not isinstance(argument, Variable):
            return encoding.encode(self.program.comparer.term(argument), self.program.ontology)
        if argument in frontier:
            return terms[frontier.index(argument)]
        return _null(self._rule, argument, terms, self._max_depth)

    def overdelete(self, space: Workspace, delta: Delta) -> None:
        if not (branches := delta.of(self.branches)):
            return
        matches = self._matches(branches)
        fired = [
            Shared(self._part(matches, n), is_materialized=False) for n in range(len(self._pieces))
        ]
        for predicate, store in self._stores.items():
            gone: relations.Query = passes.finish(
                self._conclusions(predicate, matches, fired), few_rows=True
            )
            space.note_overdeleted(
                store, space.facts.overdelete(store, predicate.arity, gone, space.next_batch())
            )

    def rederive(self, space: Workspace, stores: set[int], lost: Delta) -> None:
        if self._pieces:
            # A match may have lost the facts that made a piece hold.
            tables = tables_of(branch for branches in self._satisfied for branch in branches)
            if stores & self.writes or any(
                t.store in stores or t.relation in lost.rows for t in tables
            ):
                self._fire(space, self.branches, few=False)
            return
        for fact in self._rule.facts:
            if (store := self._stores[fact.predicate]) in stores:
                self._fire(space, list(self._matching(fact, store)), few=True)

    def _matching(self, fact: Fact, store: int) -> Iterable[Branch]:
        """Yield the matches that give one of a store's overdeleted facts."""
        if wanted := self._overdeleted(fact, store):
            yield from filter(None, (self.program.join(wanted, branch) for branch in self.branches))

    def _overdeleted(self, fact: Fact, store: int) -> Branch | None:
        """Return the terms that those facts give the frontier, by its positions."""
        flow, head = self.program.flow, self._rule.body.head
        arguments = [position(head.index(a)) if a in head else a for a in fact.arguments]
        held = flow.store(fact.predicate, flow.stores[fact.predicate]).fresh()
        rows = held.rows._replace(sources=dict.fromkeys(held.rows.sources, stored.set_aside(store)))
        return self.program.bind(held._replace(rows=rows), arguments)


def null_of(
    rule: Rule, variable: Variable, match: Sequence[Expression], max_depth: int
) -> Expression:
    """Return the null that a rule makes for a match of its frontier."""
    piece = next(piece for piece in pieces_of(rule) if variable in variables_of(piece.facts))
    return _null(
        rule, variable, [match[rule.body.head.index(v)] for v in piece.frontier], max_depth
    )


def _null(
    rule: Rule, variable: Variable, terms: Sequence[Expression], max_depth: int
) -> Expression:
    return f.MAKE_NULL(integer(max_depth), text(f"{rule.id} {variable.name}"), *_few(terms))


def _few(terms: Sequence[Expression]) -> Sequence[Expression]:
    first, rest = terms[:_MAX_ARGUMENTS], terms[_MAX_ARGUMENTS:]
    return [*first, f.cast(f.ROW(*rest), "text")] if rest else terms
