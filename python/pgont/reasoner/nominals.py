"""Whether individuals in class expressions keep a subsumption from saturation.

If C ⊑ ∃r.({a} ⊓ D), then a is a D only if C has members. Saturation does not suppose that it has,
which gives a lower bound. Supposing it of all classes at once gives an upper bound.
"""

from collections.abc import Iterator

from pgont.model.graph import NOTHING_NODE, THING_NODE, UNDER, inverse
from pgont.model.searches import reachable
from pgont.reasoner.completion import complete
from pgont.reasoner.contexts import TooManyContextsError
from pgont.reasoner.program import CLASS, CONCRETE, HIDDEN, VALUE, Link
from pgont.reasoner.saturation import Saturation


def doubtful_things(saturation: Saturation) -> set[int]:
    """Return the individuals by which the hierarchy may be incomplete."""
    program = saturation.program
    if not program.has_nominals:
        return set()
    over = _things_over(saturation)
    gaining = {
        (node, thing)
        for node, things in over.items()
        for thing in things
        if program.kinds[node] not in CONCRETE and _adds(saturation, node, thing)
    }
    found = {thing for node, thing in gaining if program.kinds[node] == CLASS}
    found.update(_counting(saturation))
    if gaining and (found or not _bounds_meet(saturation)):
        found.update(thing for _, thing in gaining)
    return {same for thing in found for same in over[thing]}


def edges_to_things(saturation: Saturation) -> set[Link]:
    """Return the edges from classes that lead to one individual."""
    program, ends = saturation.program, _things_over(saturation)
    return {
        (role, end)
        for node in program.links.keys() | saturation.derived_links
        if program.kinds[node] not in CONCRETE
        for role, end in saturation.links(node)
        if role > UNDER and end in ends
    }


def _things_over(saturation: Saturation) -> dict[int, set[int]]:
    """Return the individuals over each satisfiable node that has some."""
    kinds = saturation.program.kinds
    things = {node for node in saturation.index.concrete if kinds[node] != VALUE}
    by_subsumers: dict[int, set[int]] = {}
    over = {}
    for node in reachable(things, lambda node: saturation.children.get(node, ())):
        above = saturation.subsumers.get(node, (NOTHING_NODE,))
        if id(above) not in by_subsumers:
            by_subsumers[id(above)] = set() if NOTHING_NODE in above else things.intersection(above)
        over[node] = by_subsumers[id(above)]
    return over


def _adds(saturation: Saturation, node: int, thing: int) -> bool:
    """Tell whether a node under a thing says more than is known of that."""
    program = saturation.program
    known = reachable((thing, THING_NODE), saturation.parents).union(saturation.subsumers[thing])
    if node in known:
        return False
    is_bare = program.kinds[node] == HIDDEN and node not in saturation.index.tracked
    return not (is_bare and node not in program.links and known.issuperset(program.parents[node]))


def _counting(saturation: Saturation) -> Iterator[int]:
    """Yield the things to which it matters which unnamed individuals have an edge to them."""
    program, over = saturation.program, _things_over(saturation)
    roles = [role for rule in program.rules if rule.kind == "apart" for role in rule.roles]
    apart = program.roles.below((*roles, *map(inverse, roles)))
    for role, end in edges_to_things(saturation):
        holders = saturation.index.successors.limits(inverse(role)).keys()
        for thing in over[end]:
            if role in apart or not holders.isdisjoint(saturation.subsumers[thing]):
                yield thing


def _bounds_meet(lower: Saturation) -> bool:
    """Tell whether no class would have more superclasses if all of them had members."""
    program = lower.program
    size, spent = len(program.kinds), program.budget.spent
    classes = [n for n in program.classes.values() if NOTHING_NODE not in lower.subsumers[n]]
    try:
        upper = Saturation(program)
        upper.saturate(lower.subsumers)
        complete(upper, supposed=classes)
        return not any(_counting(upper)) and all(
            _terms(upper, node) == _terms(lower, node) for node in classes
        )
    except TooManyContextsError:
        return False
    finally:
        program.truncate(size)
        program.budget.spent = spent


def _terms(saturation: Saturation, node: int) -> set[int]:
    kinds = saturation.program.kinds
    return {above for above in saturation.subsumers[node] if kinds[above] != HIDDEN}
