"""Joining unions of branches.

Each atom of a query gives a union. Its branches are grouped by the shapes of their variables, and
groups that agree are joined: so `patient/{id}` meets `patient/{id}` on the bare key, and never
meets `doctor/{id}`. Within a group, the union stays a union.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import chain, islice

from pgont.answering.logic.atoms import Argument, position
from pgont.answering.terms import encoding, shapes
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import ANY, IRI, OTHER_IRI, Overlaps, Shape, Term, narrow
from pgont.answering.unfolding.branches import Branch, nest
from pgont.datatypes import NUMBER, Datatype, named, operations
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.conditions import all_of, conjuncts, never_holds
from pgont.relational.expressions import Expression, arguments_of
from pgont.relational.relations import Relation, Select, Union, tables_in

#: Past so many combinations of groups, or copies of tables in them, an atom's groups are encoded
#: as one.
MAX_COMBINATIONS, MAX_TABLES = 128, 1_500

#: Branches in which each variable has one shape.
_Group = tuple[Branch, ...]


def bind(branch: Branch, arguments: Sequence[Argument], comparer: Comparer) -> Branch | None:
    """Match a branch over positions with variables and constants."""
    terms: dict[Variable, Term] = {}
    conditions = []
    for number, argument in enumerate(arguments):
        found = branch.terms[position(number)]
        if isinstance(argument, Variable) and argument not in terms:
            terms[argument] = found
        else:
            wanted = terms[argument] if isinstance(argument, Variable) else comparer.term(argument)
            conditions.append(comparer.equal(found, wanted))
    return branch.giving(terms).where(all_of(conditions)) if conditions else branch.giving(terms)


def bound(
    branches: Iterable[Branch], arguments: Sequence[Argument], comparer: Comparer
) -> list[Branch]:
    """Do the same for a union."""
    return list(filter(None, (bind(branch, arguments, comparer) for branch in branches)))


def join(branches: Iterable[Branch], comparer: Comparer) -> Branch | None:
    """Join branches on the variables that they share."""
    sources: dict[int, Relation] = {}
    conditions: list[Expression] = []
    #: For each variable, one term of each shape and rank, with its branch.
    seen: dict[Variable, dict[tuple[Shape, int], tuple[Term, Branch]]] = defaultdict(dict)
    for branch in branches:
        sources |= branch.rows.sources
        conditions += branch.rows.conditions
        for variable, term in branch.terms.items():
            if earlier := seen[variable].values():
                equal = _equation([*earlier], (term, branch), comparer)
                if never_holds(equal):
                    return None
                conditions += conjuncts(equal)
            seen[variable].setdefault((term.shape, _rank(term)), (term, branch))
    terms = {v: _plainest([term for term, _ in found.values()]) for v, found in seen.items()}
    return Branch(Select((), sources, tuple(conditions)), terms)


def _equation(
    earlier: list[tuple[Term, Branch]], new: tuple[Term, Branch], comparer: Comparer
) -> Expression:
    ours, theirs = [term for term, _ in earlier], [new[0]]
    if any(term.shape.kind == ANY for term in (*ours, *theirs)):
        for side, found in ((ours, earlier), (theirs, [new])):
            side += filter(None, (branch.twin(term, comparer.ontology) for term, branch in found))
    pairs = ((one, other) for one in ours for other in theirs)
    return comparer.equal(*min(pairs, key=lambda pair: _cost_of_comparing(*pair)))


def _cost_of_comparing(one: Term, other: Term) -> tuple[bool, bool, int]:
    has_constant = one.constant is not None or other.constant is not None
    return not has_constant, one.shape.kind != other.shape.kind, _rank(one) + _rank(other)


def _rank(term: Term) -> int:
    """Rank a table's plain term first. A constant does not have the column's type."""
    return 2 if term.shape.kind == ANY else int(term.constant is not None)


def _plainest(terms: list[Term]) -> Term:
    """Choose among equal terms. An encoded one is narrowed by the others."""
    first = min(terms, key=_rank)
    if first.shape.kind != ANY or len(terms) == 1:
        return first
    within = first.shape.within
    for other in terms:
        within = narrow(within, other.shape.within) or within
    return first._replace(shape=shapes.any_of(within))


def conjoin(
    unions: Sequence[Sequence[Branch]], wanted: Iterable[Variable], comparer: Comparer
) -> list[Branch]:
    """Join the unions, and keep the terms of the wanted variables."""
    if not all(unions):
        return []
    kept = list(dict.fromkeys(wanted))
    if len(unions) == 1:
        return simplified([branch.keeping(kept) for branch in unions[0]])
    uses = Counter(variable for union in unions for variable in union[0].terms)
    shared = {variable for variable, count in uses.items() if count > 1}
    needed = shared.union(kept)
    atoms = _in_join_order([_groups(_with_iris_as_text(u, shared), needed) for u in unions])
    limit = MAX_COMBINATIONS + max(map(len, atoms), default=0)
    size = cache(lambda group: sum(1 for branch in group for _ in tables_in(branch.rows)))
    budget = MAX_TABLES + 4 * sum(size(group) for groups in atoms for group in groups)
    while len(combinations := list(islice(_combinations(atoms), limit + 1))) > limit or (
        len(combinations) > 1 and sum(size(g) for groups in combinations for g in groups) > budget
    ):
        widest = max(atoms, key=len)
        parts = _fewer(widest, needed)
        widest[:] = [(nest(part, part[0].terms, comparer.ontology),) for part in parts]

    @cache
    def as_one(group: _Group) -> tuple[tuple[bool, int, int], Branch]:
        """Those that bind most come first, and so give the variables their types."""
        first, *others = found = simplified(group)
        tests = sum(not arguments_of(c, f.IS_NOT_NULL) for c in first.rows.conditions)
        whole = nest(found, first.terms, comparer.ontology) if others else first
        return (bool(others), -len(first.terms), -tests), whole

    ranked = (sorted(map(as_one, groups), key=lambda pair: pair[0]) for groups in combinations)
    joined = (join((branch for _, branch in parts), comparer) for parts in ranked)
    return [branch.keeping(kept).through(passes.simplify) for branch in joined if branch]


def _fewer(groups: Sequence[_Group], needed: set[Variable]) -> list[list[Branch]]:
    """Put groups together. An encoded number forgets its datatype, so those are mixed last."""
    parts: dict[object, list[Branch]] = defaultdict(list)
    for group in groups:
        own = (term.shape for variable, term in group[0].terms.items() if variable in needed)
        parts[tuple(frozenset(_numbers_in(shape)) for shape in own)] += group
    return [*parts.values()] if len(parts) < len(groups) else [[*chain(*groups)]]


def _numbers_in(shape: Shape) -> Iterator[Datatype]:
    numbers = (member for member in shapes.members(shape) if member.family == NUMBER)
    return (operations.promoted(named(number.datatype)) for number in numbers)


def simplified(branches: Sequence[Branch]) -> list[Branch]:
    """Return a union with as few branches as the passes can make of it."""
    if len(branches) < 2:
        return list(branches)
    found = []
    for group in _groups(branches, branches[0].terms):
        model = group[0].terms
        parts = [b.select(slot for term in b.terms.values() for slot in term.slots) for b in group]
        # A part that comes through unchanged keeps what is known of its terms.
        known = {_version(part): branch for part, branch in zip(parts, group, strict=True)}
        whole = passes.simplify(Union(tuple(parts))) if parts[1:] else parts[0]
        for part in whole.parts if isinstance(whole, Union) else (whole,):
            assert isinstance(part, Select)
            slots = iter(part.outputs)
            terms = {v: Term(t.shape, tuple(islice(slots, len(t.slots)))) for v, t in model.items()}
            found.append(known.get(_version(part)) or Branch(part._replace(outputs=()), terms))
    return found


def _version(part: Select) -> tuple[object, ...]:
    return id(part.sources), id(part.conditions), part.outputs


def _with_iris_as_text(union: Sequence[Branch], shared: set[Variable]) -> Sequence[Branch]:
    """Give one shape to the fixed IRIs of a variable that is not joined on, to join them once."""
    for variable in union[0].terms.keys() - shared:
        terms = [branch.terms[variable] for branch in union]
        if len({term.shape for term in terms if term.shape.kind == IRI and not term.slots}) > 1:
            union = [
                branch
                if term.slots or term.shape.kind != IRI
                else branch.giving(
                    {**branch.terms, variable: Term(OTHER_IRI, (encoding.spell(term),))}
                )
                for branch, term in zip(union, terms, strict=True)
            ]
    return union


def _groups(
    union: Sequence[Branch], needed: Mapping[Variable, Term] | set[Variable]
) -> list[_Group]:
    variables = [variable for variable in union[0].terms if variable in needed]
    groups: dict[tuple[Shape, ...], list[Branch]] = defaultdict(list)
    for branch in union:
        groups[tuple(branch.terms[v].shape for v in variables)].append(branch.keeping(variables))
    return list(map(tuple, groups.values()))


def _in_join_order(atoms: list[list[_Group]]) -> list[list[_Group]]:
    """Put next an atom that shares a variable with those before, and has few groups."""
    having: dict[Variable, list[int]] = defaultdict(list)
    for number, groups in enumerate(atoms):
        for variable in groups[0][0].terms:
            having[variable].append(number)
    heapify(queue := [(True, len(groups), number) for number, groups in enumerate(atoms)])
    ordered: dict[int, list[_Group]] = {}
    while queue:
        if (number := heappop(queue)[-1]) not in ordered:
            ordered[number] = atoms[number]
            for other in (n for v in atoms[number][0][0].terms for n in having.pop(v, ())):
                heappush(queue, (False, len(atoms[other]), other))
    return list(ordered.values())


def _combinations(atoms: Sequence[list[_Group]]) -> Iterator[tuple[_Group, ...]]:
    """Yield each choice of one group for each atom in which all shapes of a variable overlap."""

    @cache
    def filed(number: int, variable: Variable) -> tuple[Overlaps, dict[Shape, list[int]]]:
        places: dict[Shape, list[int]] = defaultdict(list)
        for place, group in enumerate(atoms[number]):
            places[group[0].terms[variable].shape].append(place)
        return Overlaps(places), places

    pending: list[tuple[tuple[_Group, ...], dict[Variable, frozenset[Shape]]]] = [((), {})]
    while pending:
        chosen, taken = pending.pop()
        if (number := len(chosen)) == len(atoms):
            yield chosen
            continue
        fitting: set[int] | None = None
        for variable in atoms[number][0][0].terms:
            for shape in taken.get(variable, ()):
                index, places = filed(number, variable)
                near = {place for other in index.of(shape) for place in places[other]}
                fitting = near if fitting is None else fitting & near
        for place in sorted(
            range(len(atoms[number])) if fitting is None else fitting, reverse=True
        ):
            terms = (group := atoms[number][place])[0].terms
            more = {v: taken.get(v, frozenset()) | {term.shape} for v, term in terms.items()}
            pending.append(((*chosen, group), taken | more))
