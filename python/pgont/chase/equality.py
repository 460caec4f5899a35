"""The step for a rule that concludes equations.

A null is replaced by its representative in every store. Other terms live in
users' tables and cannot be replaced. They get pairs in the store of *aliases*, along which rules
copy facts: from each member to the representative, and from there to each member that has a name.
"""

from collections.abc import Iterator, Sequence

from pgont.answering import Branch, Program, Unfolder, encoding, shapes
from pgont.answering.logic.atoms import (
    ALIASES,
    TYPES,
    UNKNOWN,
    Argument,
    Fact,
    Query,
    Test,
    positions,
)
from pgont.answering.logic.rules import Rule
from pgont.chase.conflicts import MAX_CONFLICTS, Conflict
from pgont.chase.deltas import Delta
from pgont.chase.functional import groups_of
from pgont.chase.identities import is_named, is_null
from pgont.chase.steps import LAST, Step, encoded
from pgont.chase.workspace import Workspace
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.expressions import Expression, null
from pgont.relational.relations import Duplicates, Select, select_from
from pgont.store.database import DatabaseError

_TOO_MANY_HINT = "Raise ont.derive_mem, or have the ontology's owner run CALL chase()."


class EqualityStep(Step):
    """Merges the two sides of each match, or lists them as a conflict."""

    def __init__(self, unfolder: Unfolder, rule: Rule) -> None:
        program = unfolder.program
        flow = program.flow
        branches = unfolder.query(rule.body)
        if not rule.id and (rule.edges or not flow.mergeable):
            # The reasoner has done what involves no data.
            branches = [branch for branch in branches if branch.origins]
        self._with_nulls = [
            flow.store_id(predicate)
            for predicate, held in (*flow.stores.items(), (TYPES, (flow.typed_by_rules,)))
            if shapes.NULL_SHAPE in flow.mergeable
            and any(shapes.NULL_SHAPE in each for each in held)
        ]
        self._aliases = flow.store_id(ALIASES)
        writes = [self._aliases, *self._with_nulls] if flow.mergeable else []
        super().__init__(program, branches, writes)
        self._rule = rule
        self._groups = groups_of(unfolder, rule) if branches else None
        self.priority = 1 if writes else 3
        if not rule.body.is_monotone:
            self.priority = 3 + program.strata.of[rule] if writes else LAST

    def is_waiting(self, space: Workspace) -> bool:
        return not (space.afresh or self._rule.body.is_monotone)

    def apply(self, space: Workspace, delta: Delta | None) -> None:
        delta = delta if self._rule.body.is_monotone else None
        branches = space.possible(delta.of(self.branches) if delta else self.branches)
        if not branches:
            return
        room = space.facts.most_merges
        limit = (room and room + 1) if self.writes else MAX_CONFLICTS
        for query in self._groups.pairs(space, delta) if self._groups else self._pairs(branches):
            rows = space.read(
                query._replace(duplicates=Duplicates.DROP, limit=limit), few=bool(delta)
            )
            pairs = [(str(one), str(other), about) for one, other, about in rows]
            if room and self.writes and max(len(pairs), len(space.identities)) > room:
                message = "the terms that the query has to merge do not fit in ont.derive_mem"
                raise DatabaseError("54000", message, None, _TOO_MANY_HINT)
            self._equate(space, pairs)
        self._write(space)

    def _pairs(self, branches: Sequence[Branch]) -> Iterator[Select]:
        """Yield, for each equation, a query for the different terms that matches give its sides."""
        head = self._rule.body.head
        matches = select_from(encoded(branches, positions(len(head)), self.program, Duplicates.ANY))

        def term(argument: Argument) -> Expression:
            if isinstance(argument, Variable):
                return matches.outputs[head.index(argument)]
            return encoding.encode(self.program.comparer.term(argument), self.program.ontology)

        for equation in self._rule.equations:
            sides = list(map(term, equation))
            outputs = f.LEAST(*sides), f.GREATEST(*sides), null("text")
            yield matches._replace(outputs=outputs, conditions=(f.DIFFERS(*sides),))

    def _equate(self, space: Workspace, pairs: list[tuple[str, str, str | None]]) -> None:
        same = space.identities
        if pairs and not same.loaded:
            same.loaded = True
            earlier = [(one, other, None) for one, other in space.facts.pairs(self._aliases)]
            self._find_flexible(space, earlier)
            for one, other, _ in earlier:
                same.merge(one, other)
            same.changed.clear()
        self._find_flexible(space, pairs)
        kind = self._rule.kind.replace("rule", "equality")
        for one, other, about in pairs:
            if self._rule.merges or not (same.is_rigid(one) and same.is_rigid(other)):
                if self.writes:
                    same.merge(one, other)
            elif same.find(one) != same.find(other):
                named = tuple(t if is_named(t) else same.find(t) for t in (one, other))
                subject = (about,) if about else ()
                space.found(Conflict(kind, self._rule.text, subject, self.origins, named))

    def _find_flexible(
        self, space: Workspace, pairs: Sequence[tuple[str, str, str | None]]
    ) -> None:
        iris = {term[1:] for pair in pairs for term in pair[:2] if term.startswith("i")}
        if iris:
            space.identities.flexible.update(
                "i" + iri for iri in self.program.terms.with_iris(iris)
            )

    def _write(self, space: Workspace) -> None:
        nulls, pairs, members = {}, [], []
        for representative, others in space.identities.take_changes():
            for member in others:
                if is_null(member):
                    nulls[member] = representative
                    continue
                members.append(member)
                pairs.append((member, representative))
                if not member.startswith("_"):
                    pairs.append((representative, member))
        if pairs:
            space.growth -= space.facts.remove_pairs(self._aliases, members)
            space.note(
                [self._aliases], space.facts.add_pairs(self._aliases, pairs, space.next_batch())
            )
        for store in self._with_nulls if nulls else ():
            if not space.is_empty(store):
                added, removed = space.facts.replace(store, nulls, space.next_batch())
                space.note([store], added)
                space.growth -= removed


def copying_rules(program: Program) -> Iterator[Rule]:
    """Yield the rules that say of a term's aliases what holds of the term."""
    flow, image = program.flow, Variable("image")
    for predicate, held in flow.stores.items() if flow.mergeable else ():
        if predicate.arity == 1 and predicate.node is not None:
            continue
        variables = tuple(Variable(f"v{number}") for number in range(predicate.arity))
        for index, variable in enumerate(variables):
            if not flow.copied_at(predicate, index, held[index]):
                continue
            head = tuple(image if other == variable else other for other in variables)
            atoms = Fact(predicate, variables), Fact(ALIASES, (variable, image))
            tests = (Test(UNKNOWN, (variable,)),) if flow.holds_literals(predicate, index) else ()
            yield Rule("copy", "equality", Query(head, atoms, tests), (Fact(predicate, head),))
