"""The steps that a program's chase consists of, and what each store depends on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from pgont.answering import Origins, Program, Unfolder, reads_store
from pgont.answering.logic.atoms import ALIASES, TYPES, property_of
from pgont.answering.logic.rules import Rule
from pgont.cache.tracking import Tracked
from pgont.chase import termination
from pgont.chase.classes import ClassStep
from pgont.chase.constraints import EmptyClassStep, constraint_steps
from pgont.chase.equality import EqualityStep, copying_rules
from pgont.chase.rules import RuleStep
from pgont.chase.steps import Step
from pgont.chase.stratified import StratifiedStep
from pgont.model.collector import building_to_last
from pgont.model.errors import LimitError
from pgont.model.searches import components, reachable


def can_store(program: Program) -> bool:
    """Tell whether any query could need stored facts."""
    return any(reads_store(program, predicate) for predicate in (*program.flow.stores, TYPES))


def plan_for(program: Program, max_null_depth: int | None, *, whole: bool = False) -> "Plan":
    """Return a program's plan. The bound only counts if the rules might not stop without it."""
    key = (Plan, max_null_depth, whole)
    if key not in program.compiled:
        with building_to_last():
            program.compiled[key] = Plan(program, max_null_depth, whole=whole)
    plan: Plan = program.compiled[key]
    return plan


class Plan:
    """Compiled steps, in an order that needs few rounds.

    It keeps the stores that queries read, or if it is `whole` every one.
    """

    def __init__(
        self, program: Program, max_null_depth: int | None, *, whole: bool = False
    ) -> None:
        self.program = program
        self._is_whole = whole
        program.strata.require()
        cycle, self.needs_order = termination.check(program)
        if cycle and max_null_depth is None:
            raise LimitError(
                f'the rules of ontology "{program.ontology.name}" may never terminate',
                detail="In this cycle each rule makes unknown individuals for the next to match:\n"
                + "\n".join(rule.text for rule in cycle),
                hint="Change the rules, or bound the chase with SET ont.max_null_depth.",
            )
        merges_nulls = program.flow.mergeable and any(r.existentials for r in program.rules)
        #: The depth at which the chase is cut short, if it is.
        self.bound = max_null_depth if cycle or merges_nulls else None
        self._every_step = _in_order([step for step in self._steps() if step.branches])
        self._writers = _writers(self._every_step)

    @cached_property
    def keeps_facts(self) -> bool:
        """If not, a chase only checks the data, and what it derives for that is discarded."""
        return self._is_whole or can_store(self.program)

    @cached_property
    def steps(self) -> list[Step]:
        """Those that a chase runs: the checks, and all that they and the queries depend on."""
        program, flow = self.program, self.program.flow
        if self._is_whole or not program.unfolds:
            return self._every_step
        chosen = {step for step in self._every_step if step.checks}
        chosen.update(
            self.steps_for(s for step in chosen for s in step.origins.stores | step.writes)
        )
        predicates = {flow.store_id(each): each for each in (*flow.stores, TYPES)}
        # From the last, since what a store rests on is kept with it, and needs no trial.
        for step in reversed(self._every_step):
            for store in step.writes & predicates.keys():
                if step not in chosen and reads_store(program, predicates[store]):
                    chosen.update(self.steps_for([store]))
        return [step for step in self._every_step if step in chosen]

    @cached_property
    def tracked(self) -> Tracked:
        """The mappings whose changes have to be seen."""
        mappings = self.every_mapping if self.keeps_facts else []
        return Tracked(self.program.ontology.id, self.program.sources, mappings)

    def _steps(self) -> Iterator[Step]:
        program, flow = self.program, self.program.flow
        unfolder = Unfolder(program)
        # Rules that pass the test never nest a null in another of the same variable.
        depth = sum(len(rule.existentials) for rule in program.rules) + 1
        for rule in (*program.rules, *copying_rules(program)):
            if not self._has_data(rule):
                continue
            if rule.facts and all(fact.predicate in flow.stores for fact in rule.facts):
                bounded = self.bound is not None
                step = RuleStep if rule.body.is_monotone else StratifiedStep
                yield step(unfolder, rule, depth if self.bound is None else self.bound, bounded)
            if rule.equations:
                yield EqualityStep(unfolder, rule)
            if rule.is_constraint:
                yield from constraint_steps(unfolder, rule)
        yield EmptyClassStep(unfolder)
        if flow.typed_by_rules or (flow.individuals and flow.can_fire(contradictions=True)):
            yield ClassStep(unfolder)

    def _has_data(self, rule: Rule) -> bool:
        """Skip, without compiling it, an axiom on a role that the data has no edges of."""
        flow, hierarchy = self.program.flow, self.program.hierarchy
        if (role := rule.functional) is None:
            return True
        has_values = hierarchy.roles[role].has_values and flow.individuals
        return bool(has_values or any(flow.from_data(property_of(s)) for s in hierarchy.subs(role)))

    @cached_property
    def stores(self) -> dict[int, list[int]]:
        """The stores that a chase fills, each with the mappings that it depends on."""
        flow, chosen = self.program.flow, set(self.steps)
        has_any = self.keeps_facts or any(step.writes for step in chosen)
        ids = map(flow.store_id, (*flow.stores, TYPES, ALIASES)) if has_any else ()
        left = {store for step in self._every_step if step not in chosen for store in step.writes}
        return {store: sorted(self._behind.get(store, ())) for store in ids if store not in left}

    def keeps(self, stores: Iterable[int]) -> bool:
        """Tell whether some stores can be read after a chase."""
        return all(self.keeps_facts and store in self.stores for store in stores)

    @cached_property
    def every_mapping(self) -> list[int]:
        """The mappings that any step reads."""
        return sorted(set[int]().union(*(step.origins.mappings for step in self.steps)))

    def mappings(self, origins: Origins) -> list[int]:
        """Return the mappings behind some origins, through any number of stores."""
        return sorted(origins.mappings.union(*(self._behind.get(s, ()) for s in origins.stores)))

    def steps_for(self, stores: Iterable[int]) -> list[Step]:
        """Return the steps that some stores depend on."""
        steps, writers = self._every_step, self._writers

        def before(number: int) -> list[int]:
            return [n for store in steps[number].origins.stores for n in writers[store]]

        needed = reachable([number for store in stores for number in writers[store]], before)
        return [steps[number] for number in sorted(needed)]

    @cached_property
    def _behind(self) -> dict[int, frozenset[int]]:
        sources: dict[int, Origins] = defaultdict(Origins)
        for step in self._every_step:
            for store in step.writes:
                sources[store] |= step.origins
        behind: dict[int, frozenset[int]] = {}
        for group in components(list(sources), lambda store: sorted(sources[store].stores)):
            direct = (sources[store].mappings for store in group)
            earlier = (behind.get(other, ()) for store in group for other in sources[store].stores)
            behind.update(dict.fromkeys(group, frozenset[int]().union(*direct, *earlier)))
        return behind


def _writers(steps: list[Step]) -> dict[int, list[int]]:
    """Return the numbers of the steps that write to each store."""
    writers = defaultdict(list)
    for number, step in enumerate(steps):
        for store in step.writes:
            writers[store].append(number)
    return writers


def _in_order(steps: list[Step]) -> list[Step]:
    """Sort by priority, and then so that a step comes after those that it reads from."""
    writers = _writers(steps)

    def before(number: int) -> list[int]:
        return [other for store in sorted(steps[number].stores) for other in writers.get(store, ())]

    ordered = [steps[n] for group in components(range(len(steps)), before) for n in sorted(group)]
    return sorted(ordered, key=lambda step: step.priority)
