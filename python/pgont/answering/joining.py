"""Joining unions of branches.

Each atom of a query gives a union. Its branches are grouped by the shapes of their variables, and
groups that agree are joined: so `patient/{id}` meets `patient/{id}` on the bare key, and never
meets `doctor/{id}`. Within a group, the union stays a union.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pgont.answering import encoding, shapes, simplify
from pgont.answering.branches import Branch, Table, join, nest, origins_of
from pgont.answering.comparing import Comparer, either
from pgont.answering.factoring import united
from pgont.answering.shapes import IRI, Shape, Term
from pgont.model.logic import Variable

#: Past so many combinations of groups, an atom's groups are encoded as one.
MAX_COMBINATIONS = 128


class _Group(NamedTuple):
    shapes: dict[Variable, Shape]
    branches: list[Branch]


def conjoin(
    unions: Sequence[Sequence[Branch]], wanted: Iterable[Variable], comparer: Comparer
) -> list[Branch]:
    """Join the unions, and keep the terms of the wanted variables."""
    if not all(unions):
        return []
    kept = list(dict.fromkeys(wanted))
    shared, seen = set[Variable](), set[Variable]()
    for union in unions:
        shared |= seen & union[0].terms.keys()
        seen |= union[0].terms.keys()
    needed = shared.union(kept)
    if len(unions) == 1:
        groups = (simplify.without_contained(g.branches) for g in _groups(unions[0], needed))
        return [branch.keeping(kept) for group in groups for branch in _merge_filters(group)]
    atoms = _in_join_order([_groups(_with_iris_as_text(u, shared), needed) for u in unions])
    limit = MAX_COMBINATIONS + max(map(len, atoms), default=0)
    while len(combinations := list(islice(_combinations(atoms), limit + 1))) > limit:
        widest = max(atoms, key=len)
        variables = widest[0].shapes
        nested = nest([b for group in widest for b in group.branches], variables, comparer.ontology)
        widest[:] = _groups([nested], needed)
    joined = (_assemble(groups, comparer) for groups in combinations)
    return [branch.keeping(kept) for branch in joined if branch]


def _with_iris_as_text(union: Sequence[Branch], shared: set[Variable]) -> Sequence[Branch]:
    """Give one shape to the fixed IRIs of a variable that is not joined on, to join them once."""
    for variable in union[0].terms.keys() - shared:
        terms = [branch.term(variable) for branch in union]
        if len({term.shape for term in terms if term.shape.kind == IRI and not term.slots}) > 1:
            union = [
                branch if term.slots or term.shape.kind != IRI else _spelt(branch, variable)
                for branch, term in zip(union, terms, strict=True)
            ]
    return union


def _spelt(branch: Branch, variable: Variable) -> Branch:
    term = Term(Shape(IRI, ("text",), ("", "")), (encoding.spell(branch.term(variable)),))
    return replace(branch, terms={**branch.terms, variable: (term,)})


def _groups(union: Sequence[Branch], needed: set[Variable]) -> list[_Group]:
    variables = [variable for variable in union[0].terms if variable in needed]
    groups: dict[tuple[Shape, ...], list[Branch]] = {}
    for branch in union:
        signature = tuple(branch.term(variable).shape for variable in variables)
        groups.setdefault(signature, []).append(branch.keeping(variables))
    return [_Group(dict(zip(variables, key, strict=True)), group) for key, group in groups.items()]


def _in_join_order(atoms: list[list[_Group]]) -> list[list[_Group]]:
    """Put next an atom that shares a variable with those before, and has few groups."""
    ordered: list[list[_Group]] = []
    bound: set[Variable] = set()
    while atoms:
        index = min(
            range(len(atoms)),
            key=lambda i: (bound.isdisjoint(atoms[i][0].shapes), len(atoms[i])),
        )
        ordered.append(atoms.pop(index))
        bound.update(ordered[-1][0].shapes)
    return ordered


def _combinations(atoms: Sequence[list[_Group]]) -> Iterator[tuple[_Group, ...]]:
    """Yield each choice of one group for each atom in which all shapes of a variable overlap."""
    pending: list[tuple[_Group, ...]] = [()]
    while pending:
        chosen = pending.pop()
        if len(chosen) == len(atoms):
            yield chosen
            continue
        for group in reversed(atoms[len(chosen)]):
            if all(
                shapes.overlap(shape, other.shapes[variable])
                for variable, shape in group.shapes.items()
                for other in chosen
                if variable in other.shapes
            ):
                pending.append((*chosen, group))


def _assemble(groups: Iterable[_Group], comparer: Comparer) -> Branch | None:
    """Join the groups. Those that bind most come first, since they may imply the others."""
    unions = [simplify.without_contained(group.branches) for group in groups]
    unions.sort(key=lambda union: (len(union) > 1, -len(union[0].terms), -len(union[0].conditions)))
    core: Branch | None = Branch()
    for union in unions:
        core = core and _add(core, union, comparer)
    return core


def _add(core: Branch, union: list[Branch], comparer: Comparer) -> Branch | None:
    if any(simplify.implies(core, branch) for branch in union):
        return core
    if len(union) > 1:
        union = _merge_filters(union)
    if len(union) > 1 and all(_reads_only_tables_of(core, branch) for branch in union):
        options = list(filter(None, (_joined(core, branch, comparer) for branch in union)))
        if all(_only_filters(core, option) for option in options):
            filtered = core.where(either(simplify.extra_conditions(core, o) for o in options))
            return filtered and replace(filtered, origins=origins_of(options))
    branch = union[0] if len(union) == 1 else united(union, comparer)
    return branch and _joined(core, branch, comparer)


def _joined(core: Branch, branch: Branch, comparer: Comparer) -> Branch | None:
    joined = join(core, branch, comparer)
    return joined and simplify.merge_rows(joined)


def _reads_only_tables_of(core: Branch, branch: Branch) -> bool:
    return all(table in core.tables.values() for table in branch.tables.values())


def _only_filters(core: Branch, extended: Branch) -> bool:
    return extended.tables.keys() == core.tables.keys() and len(extended.terms) == len(core.terms)


def _merge_filters(union: list[Branch]) -> list[Branch]:
    """Turn branches that take the same terms from one table into one, with OR."""
    groups: dict[object, list[Branch]] = {}
    for branch in union:
        key: object = branch
        tables = list(branch.tables.values())
        if len(tables) == 1 and isinstance(table := tables[0], Table):
            terms = branch.renamed(dict.fromkeys(branch.tables, 0)).terms
            key = table, tuple(terms[variable] for variable in union[0].terms)
        groups.setdefault(key, []).append(branch)
    merged = []
    for first, *others in groups.values():
        if others:
            (number,) = first.tables
            options = [first, *(b.renamed(dict.fromkeys(b.tables, number)) for b in others)]
            base = Branch(
                first.tables,
                first.terms,
                frozenset.intersection(*(option.conditions for option in options)),
                frozenset.intersection(*(option.present for option in options)),
                origins_of(options),
            )
            first = base.where(either(simplify.extra_conditions(base, o) for o in options)) or base
        merged.append(first)
    return merged
