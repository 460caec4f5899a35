"""Which predicates need a store, and which terms may be merged: the rules, run on shapes.

With `parent(<person/{id}>, <person/{father}>)` mapped, `ancestor(x, y) :- parent(x, y)` gives
`ancestor` a store with the shape `person/{int8}` at both positions.
"""

from collections.abc import Mapping, Sequence

from pgont.answering.logic.atoms import (
    ALIASES,
    TYPES,
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    Query,
    Test,
    property_of,
    scheduled,
    variables_among,
    variables_of,
)
from pgont.answering.logic.rules import Rule
from pgont.answering.terms import literals, shapes
from pgont.answering.terms.shapes import BLANK, NODE, NODE_SHAPE, NULL_SHAPE, UNKNOWN, Shape, narrow
from pgont.answering.unfolding import outcomes
from pgont.answering.unfolding.flow import Flow
from pgont.answering.unfolding.predicates import is_keyed
from pgont.answering.unfolding.producers import Shapes
from pgont.mapping.names import SET, Predicate
from pgont.model.errors import LimitError
from pgont.model.graph import inverse
from pgont.model.logic import Variable
from pgont.relational.expressions import null

_NONE: Shapes = frozenset()


def find_stores(flow: Flow, rules: list[Rule], entailed: Sequence[Rule]) -> None:
    """Grow a flow's stores and merges until no rule adds to them."""
    rules, idle = [rule for rule in rules if not rule.is_constraint], list(entailed)
    before = None
    while before != (before := (dict(flow.stores), flow.mergeable)):
        needed = dict.fromkeys(rule for rule in idle if _adds_to_hierarchy(flow, rule))
        idle = [rule for rule in idle if rule not in needed]
        flow.entailed += needed
        rules += (rule for rule in needed if not rule.is_constraint)
        for rule in rules:
            if _may_apply(flow, rule) and (body := _of_body(flow, rule.body)) is not None:
                _conclude(flow, rule, body)
        _spread_merges(flow)
        if before != (flow.stores, flow.mergeable):
            flow.forget()
    ids = set(map(flow.store_id, (*flow.stores, TYPES, ALIASES)))
    if len(ids) < len(flow.stores) + 2:
        hint = "Rename one of the predicates that rules produce."
        raise LimitError("two predicates have the same checksum", hint=hint)


def _adds_to_hierarchy(flow: Flow, rule: Rule) -> bool:
    """The reasoner has done all that follows from one class, or from its own individuals."""
    if rule.edges:
        role = rule.edges[0].role
        has_values = flow.hierarchy.roles[role].has_values and flow.individuals
        return bool(has_values) or any(map(flow.subjects, flow.hierarchy.subs(role)))
    wanted = flow.reasoned_about | flow.typed_by_rules if rule.body.atoms[1:] else flow.individuals
    body = _of_body(flow, rule.body) if wanted else None
    return body is not None and bool(narrow(body[rule.body.head[0]], wanted))


def _may_apply(flow: Flow, rule: Rule) -> bool:
    """Rule out, at little cost, an axiom that the data gives nothing to work on."""
    if rule.id:
        return True
    if (role := rule.functional) is None:
        return bool(flow.predicates or flow.mappings.by_column or rule.edges)
    labels = flow.hierarchy.subs(role)
    found = [(p, label & 1) for label in labels for p in flow.from_data(property_of(label))]
    if flow.hierarchy.roles[role].has_values and flow.individuals:
        return not flow.hierarchy.roles[role].is_data
    if not any(map(_is_soft, (s for p, i in found for s in shapes.members(p.shapes[1 - i])))):
        return flow.touches_own and not flow.hierarchy.roles[role].is_data
    subject = found[0][0].shapes[found[0][1]]
    is_own = subject.kind == NODE or subject.shared
    return len(found) > 1 or is_own or not is_keyed(*found[0])


def _conclude(flow: Flow, rule: Rule, body: dict[Argument, Shapes]) -> None:
    for fact in rule.facts:
        _grow(flow, fact.predicate, [_of_argument(flow, a, body) for a in fact.arguments])
    flow.mergeable |= _merged_by(flow, rule, body)


def may_merge(flow: Flow, rule: Rule) -> bool:
    """Tell whether a rule's equations can do more than find conflicts."""
    if not (rule.equations and flow.mergeable and _may_apply(flow, rule)):
        return False
    body = _of_body(flow, rule.body)
    return body is not None and bool(_merged_by(flow, rule, body))


def _merged_by(flow: Flow, rule: Rule, body: dict[Argument, Shapes]) -> Shapes:
    found = _NONE
    for equation in rule.equations:
        equated = _NONE.union(*(_of_argument(flow, side, body) for side in equation))
        if equated == {NODE_SHAPE} and not _reaches_individuals(flow, rule):
            continue
        if rule.merges or any(map(_is_soft, equated)):
            found |= equated
    return found


def _reaches_individuals(flow: Flow, rule: Rule) -> bool:
    """Tell whether the data bears on an equation between the ontology's own individuals."""
    return flow.touches_own or (bool(rule.edges) and bool(flow.individuals))


def _spread_merges(flow: Flow) -> None:
    """Whatever holds of a term is stored again for the terms that are the same."""
    if not flow.mergeable:
        return
    asserted = [property_of(label) for label in flow.hierarchy.roles if not label & 1]
    own = asserted if any(shapes.overlap(s, NODE_SHAPE) for s in flow.mergeable) else []
    for predicate in dict.fromkeys((*flow.mappings.by_predicate, *flow.stores, *own)):
        if predicate.arity == 1 and predicate.node is not None:
            # The store of classes has them for aliases. But a null is replaced where it stands.
            if (
                NULL_SHAPE in flow.mergeable
                and NULL_SHAPE in flow.stores.get(predicate, [_NONE])[0]
            ):
                _grow(flow, predicate, [flow.mergeable])
            continue
        held = [flow.at(predicate, i, asserted=True) for i in range(predicate.arity)]
        merged = [bool(flow.copied_at(predicate, i, found)) for i, found in enumerate(held)]
        if any(merged):
            grown = [f | flow.mergeable if m else f for f, m in zip(held, merged, strict=True)]
            _grow(flow, predicate, grown)


def _grow(flow: Flow, predicate: Predicate, more: list[Shapes]) -> None:
    held = flow.stores.get(predicate) or [_NONE] * len(more)
    flow.stores[predicate] = tuple(old | new for old, new in zip(held, more, strict=True))


def may_be_nulls(flow: Flow, atoms: tuple[Atom, ...]) -> set[Argument]:
    """Return the variables of atoms that can match a stored null."""
    found = _of_body(flow, Query((), atoms)) or {}
    return {variable for variable, held in found.items() if NULL_SHAPE in held}


def _of_body(
    flow: Flow, query: Query, outer: Mapping[Argument, Shapes] = {}
) -> dict[Argument, Shapes] | None:
    """Return the shapes that a query's variables can have, or None if it cannot hold."""
    found = dict(outer)
    for atom in query.atoms:
        for argument, options in zip(atom.arguments, _of_atom(flow, atom), strict=True):
            if argument in found:
                both = narrow(options, found[argument])
                options = narrow(found[argument], options) | both
            found[argument] = options
    for test in scheduled(query.tests, set(variables_among(found)))[0]:
        for free in (variable for variable in variables_of([test]) if variable not in found):
            found[free] = _of_result(flow, test, free, found)
    return found if all(found[variable] for variable in variables_among(query.head)) else None


def _of_result(flow: Flow, test: Test, free: Variable, body: dict[Argument, Shapes]) -> Shapes:
    """Return the shapes that a test gives a variable."""
    if test.within:
        outer = {a: body[a] for a in variables_among(test.arguments[1:])}
        inner = ((query, _of_body(flow, query, outer)) for query in test.within)  # type: ignore[arg-type]
        firsts = (_of_argument(flow, query.head[0], own) for query, own in inner if own is not None)
        return outcomes.of_aggregate(flow.comparer, test.operator, _NONE.union(*firsts))
    operands = [_of_argument(flow, a, body) for a in test.arguments if a != free]
    if test.is_calculation:
        return outcomes.of_calculation(flow.comparer, test.operator, operands)
    held = _NONE.union(*operands)
    return held if test.is_comparison else outcomes.of_list(held)


def _of_argument(flow: Flow, argument: Argument, body: dict[Argument, Shapes]) -> Shapes:
    if isinstance(argument, Variable):
        return body.get(argument, frozenset((NULL_SHAPE,)))
    return frozenset((flow.comparer.term(argument).shape,))


def _of_atom(flow: Flow, atom: Atom) -> list[Shapes]:
    if isinstance(atom, Fact) and atom.predicate.iri.startswith(SET):
        return [flow.individuals]
    if isinstance(atom, Fact):
        return [flow.at(atom.predicate, i, asserted=True) for i in range(len(atom.arguments))]
    if isinstance(atom, Edge):
        return [_ends(flow, atom.role), _ends(flow, inverse(atom.role))]
    assert isinstance(atom, Member)
    own = {NODE_SHAPE} if flow.hierarchy.has_individual_under(atom.roots) else _NONE
    return [flow.told(atom.roots) | flow.derivable(atom.roots) | own]


def _ends(flow: Flow, role: int) -> Shapes:
    """Return the shapes that a role's edges can start at."""
    hierarchy, found = flow.hierarchy, set[Shape]()
    for label in hierarchy.first_labels(role):
        found |= flow.at(property_of(label), label & 1, asserted=True)
        own = hierarchy.roles[label]
        if own.has_values or own.has_successors or hierarchy.loops(label) or hierarchy.loops(role):
            found |= flow.individuals | ({NODE_SHAPE} if hierarchy.has_individuals else _NONE)
        for edge in hierarchy.value_edges(inverse(label)):
            value = edge.literal and literals.from_text(null("text"), edge.literal.datatype)
            found.add(value.shape if value else NODE_SHAPE)
    return frozenset(found)


def _is_soft(shape: Shape) -> bool:
    """Tell whether a term of the shape may be the same as one that is spelt otherwise."""
    return shape.kind in (UNKNOWN, BLANK, NODE) or shape.shared
