"""Proving the bodies of queries and rules, whose variables may stand for unknown individuals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, combinations
from typing import NamedTuple

from pgont.answering.logic.atoms import (
    Argument,
    Atom,
    Edge,
    Member,
    Query,
    components,
    substitute,
    variables_among,
    variables_of,
)
from pgont.inspecting.proofs import conditions
from pgont.inspecting.proofs.elements import Element, Successor
from pgont.inspecting.proofs.inferences import Claim, Inference
from pgont.inspecting.proofs.lookups import Before, Given, Having
from pgont.inspecting.proofs.prover import Prover
from pgont.mapping.names import SAME_AS
from pgont.model.graph import inverse
from pgont.model.logic import Variable

Binding = Mapping[Argument, Element]


class _Start(NamedTuple):
    """What a rewriting's match leaves to be placed."""

    #: The known individuals beneath which its unknown ones are.
    tops: Sequence[Element] = ()
    #: The variables of the trees that were rolled up, which may be known or not.
    rolled: frozenset[Variable] = frozenset()


def bindings(
    prover: Prover, query: Query, given: Given, before: Before, having: Having | None = None
) -> Iterator[dict[Argument, str]]:
    """Yield terms for the head, and for all variables that no existential can stand in for."""
    variables = variables_of((*query.atoms, *query.tests))
    known = [v for v in variables if v not in _unknown(prover, query)]
    return prover.lookups.matches(query._replace(head=(*query.head, *known)), given, before, having)


def prove(
    prover: Prover, query: Query, binding: Mapping[Argument, str], before: Before
) -> list[Inference] | None:
    """Prove the atoms of a query, for one of its bindings."""
    steps = _prove(prover, query, binding, before)
    if (
        steps is None
        and prover.program.hierarchy.has_existentials
        and not prover.walker.is_thorough
    ):
        prover.walker.is_thorough = True
        steps = _prove(prover, query, binding, before)
        prover.walker.is_thorough = False

    def matches(inner: Query) -> Iterator[conditions.Match]:
        for own in bindings(prover, inner, (), None):
            yield own, partial(prove, prover, inner, own, None)

    return None if steps is None else [*steps, *conditions.steps(prover, query, binding, matches)]


def _prove(
    prover: Prover, query: Query, binding: Mapping[Argument, str], before: Before
) -> list[Inference] | None:
    unknown, steps = _unknown(prover, query), dict[Atom, Inference]()
    for atoms in components(query.atoms, unknown):
        if unknown.isdisjoint(variables_of(atoms)):
            found = _place(prover, atoms, binding, _Start(), before)
        else:
            found = _among_unknowns(prover, atoms, unknown, binding, before)
        if found is None:
            return None
        steps |= found
    return [steps[atom] for atom in query.atoms]


def prove_any(prover: Prover, query: Query, given: Given, before: Before) -> list[Inference] | None:
    """Prove the atoms of a query, for any binding."""
    proofs = (
        prove(prover, query, binding, before) for binding in bindings(prover, query, given, before)
    )
    return next((proof for proof in proofs if proof is not None), None)


def _unknown(prover: Prover, query: Query) -> set[Variable]:
    kept = (*variables_among(query.head), *variables_of(query.tests))
    return prover.lookups.unfolder.maybe_unknown(query.atoms, kept)


def _among_unknowns(
    prover: Prover,
    atoms: list[Atom],
    unknown: set[Variable],
    known: Mapping[Argument, str],
    before: Before,
) -> dict[Atom, Inference] | None:
    """Prove atoms that unknown individuals tie together. Their parent may have two names."""
    if found := next(_rewritten(prover, atoms, unknown, known, before), None):
        return found
    outer = (a for atom in atoms for a in atom.arguments if a not in unknown)
    terms = {argument: str(_element(prover, argument, known)) for argument in outer}
    for (one, name), (other, alias) in combinations(terms.items(), 2):
        if name == alias or not (same := prover.fact(SAME_AS, (name, alias), before)):
            continue
        renamed = {atom: substitute(atom, {other: one}) for atom in atoms}
        if found := _among_unknowns(prover, [*renamed.values()], unknown, known, before):
            return {
                atom: found[new] if new == atom else _renamed(found[new], name, alias, same)
                for atom, new in renamed.items()
            }
    return None


def _rewritten(
    prover: Prover,
    atoms: list[Atom],
    unknown: set[Variable],
    known: Mapping[Argument, str],
    before: Before,
) -> Iterator[dict[Atom, Inference]]:
    """Match a rewriting in the data, and the variables that it removed beneath that match."""
    unfolder = prover.lookups.unfolder
    rolled, rewritings = unfolder.rolled_up(
        atoms, unknown, lambda each: unfolder.rewritings(each, variables_of(each), unknown)
    )
    variables = variables_of(rolled)
    free = frozenset(variables_of(atoms)).difference(variables)
    for rewritten, images in rewritings:
        pairs = list(zip(variables, images, strict=True))
        given = [(image, known[variable]) for variable, image in pairs if variable not in unknown]
        head = tuple(dict.fromkeys(a for atom in rewritten for a in atom.arguments))
        for row in prover.lookups.matches(Query(head, rewritten), given, before):
            binding = dict(known) | {v: row[image] for v, image in pairs if image in row}
            if found := _place(prover, atoms, binding, _Start(list(row.values()), free), before):
                yield found


def _place(
    prover: Prover, atoms: Sequence[Atom], binding: Binding, start: _Start, before: Before
) -> dict[Atom, Inference] | None:
    """Prove atoms, giving the variables that are still free to unknown individuals."""
    steps, rest = {}, []
    for atom in sorted(atoms, key=lambda atom: not isinstance(atom, Member)):
        elements = [_element(prover, argument, binding) for argument in atom.arguments]
        if None in elements:
            rest.append(atom)
        elif step := prover.atom(atom, list(filter(None, elements)), before):
            steps[atom] = step
        else:
            return None
    for variable, element in _choices(prover, rest, binding, start, before):
        if found := _place(prover, rest, {**binding, variable: element}, start, before):
            return steps | found
    return None if rest else steps


def _choices(
    prover: Prover, atoms: Sequence[Atom], binding: Binding, origin: _Start, before: Before
) -> Iterable[tuple[Argument, Element]]:
    anchored = [
        (start, role, end)
        for atom in atoms
        if isinstance(atom, Edge)
        for (near, end), role in (
            (atom.arguments, atom.role),
            (atom.arguments[::-1], inverse(atom.role)),
        )
        if (start := _element(prover, near, binding))
    ]
    free = [variable for variable in variables_of(atoms) if variable not in binding]
    if origin.rolled.issuperset(free):
        # Only trees are left, and each is placed from its root.
        walker = prover.walker
        return (
            (end, element)
            for start, role, end in anchored[:1]
            for ends in (walker.known_ends, walker.unknown_ends)
            for element in ends(role, start, before)
        )
    anchored = [each for each in anchored if each[2] not in origin.rolled]
    free = [variable for variable in free if variable not in origin.rolled]
    # An unknown individual hangs on only one of its neighbours, or on none in the query.
    return chain(
        (
            (end, element)
            for start, role, end in anchored
            for element in prover.walker.unknown_ends(role, start, before)
        ),
        (
            (variable, element)
            for variable in free
            if not any(isinstance(binding.get(v), Successor) for v in binding)
            for element in prover.walker.descendants(origin.tops, before)
        ),
        # No edge leads back from a value that `hasValue` gives, to the unknown that has it.
        (
            (end, element)
            for start, _, end in anchored
            if isinstance(start, str)
            for element in dict.fromkeys(binding.values())
            if isinstance(element, Successor)
        ),
    )


def _element(prover: Prover, argument: Argument, binding: Binding) -> Element | None:
    return (
        binding.get(argument)
        if isinstance(argument, Variable)
        else prover.elements.encode(argument)
    )


def _renamed(step: Inference, name: str, alias: str, same: Inference) -> Inference:
    """Say of an alias what a step says of the name."""
    predicate, elements = step.claims[0]
    claim = Claim(predicate, tuple(alias if element == name else element for element in elements))
    return Inference([claim], "equality", "equality", [step, same])
