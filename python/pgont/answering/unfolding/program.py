"""An ontology with its mappings and rules, as a connection keeps it between queries."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from pgont.answering.canonical.reaching import ReachingModel
from pgont.answering.canonical.scope import Signature
from pgont.answering.canonical.witnesses import Witnesses, witnesses_for
from pgont.answering.expressions.ranges import within
from pgont.answering.logic import patterns as p
from pgont.answering.logic import rules
from pgont.answering.logic.atoms import Argument, Fact
from pgont.answering.logic.helper_uses import open_uses
from pgont.answering.logic.rules import Rule
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import Term
from pgont.answering.unfolding import joins
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.flow import Flow
from pgont.answering.unfolding.mappings import Mappings
from pgont.answering.unfolding.reliance import Reliance
from pgont.answering.unfolding.stores import find_stores, may_be_nulls
from pgont.answering.unfolding.strata import Strata, stratify
from pgont.mapping.names import Names, Predicate
from pgont.mapping.rules import of_ontology
from pgont.mapping.sources import Sources
from pgont.model import axioms
from pgont.relational.expressions import Expression, text
from pgont.relational.printer import sql_of
from pgont.relational.relations import Select
from pgont.store import catalog, settings
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.reader.hierarchy import Hierarchy
from pgont.store.reader.normal_form import NormalForm
from pgont.store.reader.state import State, default_name, state_of
from pgont.store.reader.terms import Terms

_MAX_PROGRAMS = 8


class Program:
    """Everything in it is read when it is first needed."""

    def __init__(self, db: Database, ontology: Ontology, state: State, salt: int = 0) -> None:
        self.db = db
        self.ontology = ontology
        #: The ontology's name, as the graph's functions take it.
        self.name = text(ontology.name)
        self.state = state
        self._salt = salt
        self.names = Names(db, ontology)
        self.hierarchy = Hierarchy(db, ontology)
        self.terms = Terms(db, ontology)
        self.comparer = Comparer(db, ontology)
        #: What has been compiled, by whatever it depends on beside the program.
        self.compiled: dict[object, Any] = {}
        #: What `inlining` has made of each store.
        self.unfolded: dict[object, Any] = {}

    @cached_property
    def mappings(self) -> Mappings:
        """The mappings."""
        return Mappings(self.names, self.hierarchy, self.comparer)

    @property
    def sources(self) -> Sources:
        """What they read."""
        return self.mappings.sources

    @cached_property
    def stated_rules(self) -> list[Rule]:
        """The users' rules, and the axioms that amount to rules."""
        stored = of_ontology(self.db, self.ontology)
        return [*rules.from_users(stored, self.names), *rules.from_ontology(self.hierarchy)]

    @cached_property
    def concluding(self) -> dict[Predicate, list[tuple[Rule, Fact]]]:
        """For each predicate, the rules that conclude it."""
        found: dict[Predicate, list[tuple[Rule, Fact]]] = {}
        for rule in self.rules:
            for fact in rule.facts:
                found.setdefault(fact.predicate, []).append((rule, fact))
        return found

    @cached_property
    def unfolds(self) -> bool:
        """Whether there are stores, and queries may read their rules instead."""
        return self._can_unfold and settings.of(self.db, self.ontology)["inferences"] == "unfold"

    @property
    def _can_unfold(self) -> bool:
        return not self.flow.mergeable and bool(self.flow.stores or self.flow.typed_by_rules)

    @cached_property
    def otherwise(self) -> "Program | None":
        """The program under the other setting of `inferences`, if that makes a difference."""
        if not self._can_unfold:
            return None
        other = self._extended(())
        other.unfolds = not self.unfolds
        return other

    @cached_property
    def model(self) -> ReachingModel:
        """The individuals that existentials make."""
        return ReachingModel(self.hierarchy, NormalForm(self.db, self.ontology), self._signature)

    def _signature(self) -> Signature:
        concluded = [fact.predicate for rule in self.stated_rules for fact in rule.facts]
        return Signature([*self.mappings.by_predicate], concluded, bool(self.mappings.by_column))

    @cached_property
    def witnesses(self) -> Witnesses:
        """The existentials whose individuals are stored, for users' rules to see."""
        return witnesses_for(self.stated_rules, self.model)

    @cached_property
    def rules(self) -> list[Rule]:
        """The stated rules, and those that existentials call for."""
        return [*self.stated_rules, *self.witnesses.rules, *self.flow.entailed]

    @cached_property
    def flow(self) -> Flow:
        """The producers of each predicate."""
        flow = Flow(self.hierarchy, self.terms, self.mappings, self.comparer, self._salt)
        find_stores(flow, [*self.stated_rules, *self.witnesses.rules], self.model.rules)
        return flow

    @cached_property
    def reliance(self) -> Reliance:
        """What depends on what."""
        return Reliance(self.flow, self.model, self.names, self.rules)

    @cached_property
    def strata(self) -> Strata:
        """The order that negation and aggregates ask for."""
        return stratify(self.rules, self.reliance)

    def with_helpers(self, helpers: Sequence[Rule], asked: p.Select) -> "Program":
        """Return the program with a query's own rules too.

        It has witnesses of its own only if a helper's argument that is no answer can match one.
        """
        plain = self._extended(helpers)
        plain.witnesses = self.witnesses._replace(complete=self.witnesses.complete.union(helpers))
        uses = open_uses(asked, helpers)
        if not uses or not self.hierarchy.has_existentials:
            return plain
        seeing = self._extended(helpers)
        if not seeing.witnesses.seeing.isdisjoint(helpers) and any(
            variables & may_be_nulls(seeing.flow, atoms) for atoms, variables in uses
        ):
            return seeing
        left_open = set(helpers) - seeing.witnesses.complete
        plain.witnesses = plain.witnesses._replace(complete=plain.witnesses.complete - left_open)
        return plain

    def _extended(self, helpers: Sequence[Rule]) -> "Program":
        extended = Program(self.db, self.ontology, self.state, self._salt)
        for part in ("names", "hierarchy", "terms", "comparer", "mappings", "model"):
            setattr(extended, part, getattr(self, part))
        extended.stated_rules = [*self.stated_rules, *helpers]
        return extended

    def join(self, *branches: Branch) -> Branch | None:
        """Join branches on the variables that they share."""
        return joins.join(branches, self.comparer)

    def bind(self, branch: Branch, arguments: Sequence[Argument]) -> Branch | None:
        """Match a branch over positions with variables and constants."""
        return joins.bind(branch, arguments, self.comparer)

    def in_range(self, term: Term, data_range: axioms.Expression) -> Expression:
        """Return when a term is sure to be in a data range."""
        return within(self.comparer, term, data_range)

    def evaluate(self, expression: Expression) -> Any:
        """Return the value of an expression that reads no table of the users'."""
        return self.db.value(sql_of(Select((expression,))))

    def aside(self) -> "Program":
        """Return the same program with stores that no other connection uses."""
        return Program(self.db, self.ontology, self.state, os.getpid())


_programs: dict[str, Program] = {}


def load(db: Database, name: str | None, *, recheck: bool = False) -> Program:
    """Return the program of an ontology. With no name, it is the default one.

    Its parts are read later, so the caller must be STABLE or have locked the ontology. Otherwise a
    load could take the edition away meanwhile.

    A trigger or ANALYZE changes the catalogs, but no source. To `recheck` that is quicker than to
    compile all rules again, but it locks tables that a query may not need.
    """
    name = default_name(db) if name is None else name
    state, program = state_of(db, name), _programs.pop(name, None)
    if recheck and program and state and state != program.state:
        is_same = state._replace(generation=program.state.generation) == program.state
        if is_same and program.sources.are_unchanged():
            program.state = state
    if program is None or state != program.state:
        ontology = catalog.get(db, name)
        assert state is not None
        program = Program(db, ontology, state)
    _programs[name] = program
    if len(_programs) > _MAX_PROGRAMS:
        del _programs[next(iter(_programs))]
    return program
