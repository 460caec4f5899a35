"""The steps that a program's chase consists of, and what each store depends on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from pgont.answering import Origins, Program, Unfolder
from pgont.answering.logic.atoms import ALIASES, TYPES, property_of
from pgont.answering.logic.rules import Rule
from pgont.cache.tracking import Tracked
from pgont.chase import termination
from pgont.chase.classes import ClassStep
from pgont.chase.constraints import EmptyClassStep, constraint_steps
from pgont.chase.equality import EqualityStep, copying_rules
from pgont.chase.rules import RuleStep
from pgont.chase.steps import Step
from pgont.model.collector import building_to_last
from pgont.model.errors import LimitError
from pgont.model.searches import components, reachable


def can_store(program: Program) -> bool:
    """Tell whether any query could need stored facts."""
    flow = program.flow
    return bool(flow.stores or flow.mergeable or flow.typed_by_rules)


def plan_for(program: Program, max_null_depth: int | None) -> "Plan":
    """Return a program's plan. The bound only counts if the rules might not stop without it."""
    key = (Plan, max_null_depth)
    if key not in program.compiled:
        with building_to_last():
            program.compiled[key] = Plan(program, max_null_depth)
    plan: Plan = program.compiled[key]
    return plan


class Plan:
    """Compiled steps, in an order that needs few rounds."""

    def __init__(self, program: Program, max_null_depth: int | None) -> None:
        self.program = program
        cycle = termination.find_cycle(program)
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
        self.steps = _in_order([step for step in self._steps() if step.branches])
        #: The mappings whose changes have to be seen. There are none if nothing can be stored.
        self.tracked = Tracked(
            program.ontology.id, program.sources, self.every_mapping if can_store(program) else []
        )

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
                yield RuleStep(unfolder, rule, depth if self.bound is None else self.bound, bounded)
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
        """Every store that a query can read, with the mappings that it depends on."""
        flow = self.program.flow
        ids = map(flow.store_id, (*flow.stores, TYPES, ALIASES)) if can_store(self.program) else ()
        return {store: sorted(self._behind.get(store, ())) for store in ids}

    @cached_property
    def every_mapping(self) -> list[int]:
        """The mappings that any step reads."""
        return sorted(set[int]().union(*(step.origins.mappings for step in self.steps)))

    def mappings(self, origins: Origins) -> list[int]:
        """Return the mappings behind some origins, through any number of stores."""
        return sorted(origins.mappings.union(*(self._behind.get(s, ()) for s in origins.stores)))

    def steps_for(self, stores: Iterable[int]) -> list[Step]:
        """Return the steps that some stores depend on."""
        writers = _writers(self.steps)

        def before(number: int) -> list[int]:
            return [n for store in self.steps[number].origins.stores for n in writers[store]]

        needed = reachable([number for store in stores for number in writers[store]], before)
        return [self.steps[number] for number in sorted(needed)]

    @cached_property
    def _behind(self) -> dict[int, frozenset[int]]:
        sources: dict[int, Origins] = defaultdict(Origins)
        for step in self.steps:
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
