"""Matching literals as RDF terms, where the unfolder would join them by their values.

In `standard` mode `?x :price 10` must not find the decimal 10.0. Where datatypes differ, the object
gets a variable of its own, and is compared afterwards. Axioms and rules still go by value.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from pgont.answering.logic.atoms import FIRST, SECOND, Argument, Atom, Edge, Fact
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import VALUE, Shape, members
from pgont.answering.unfolding.branches import Branch
from pgont.model.logic import Variable
from pgont.relational.conditions import all_of

#: Gives the matches of atoms, with terms for the variables that are wanted.
ByValue = Callable[[Sequence[Atom], Collection[Variable]], list[Branch]]


def matches(
    atoms: Sequence[Atom], wanted: Collection[Variable], by_value: ByValue, comparer: Comparer
) -> list[Branch]:
    """Return what `by_value` does, without the matches between different datatypes."""
    separated, meant = list(atoms), dict[Variable, Argument]()
    for target, places in _shared_objects(atoms, comparer).items():
        is_variable = isinstance(target, Variable)
        found = set() if isinstance(target, Variable) else _kinds(comparer.term(target).shape)
        for place in places:
            for branch in by_value([_with(atoms[place], FIRST, SECOND)], [SECOND]):
                found |= _kinds(branch.terms[SECOND].shape)
        for place in places[is_variable:] if len(found) > 1 else ():
            meant[own := Variable(f" object {place}")] = target
            separated[place] = _with(atoms[place], atoms[place].arguments[0], own)
    if not meant:
        return by_value(atoms, wanted)

    def checked(branch: Branch) -> Branch | None:
        terms = (
            branch.terms[t] if isinstance(t, Variable) else comparer.term(t) for t in meant.values()
        )
        same = all_of(map(comparer.equal, (branch.terms[own] for own in meant), terms))
        return branch.keeping(v for v in branch.terms if v in wanted).where(same)

    compared = (each for pair in meant.items() for each in pair if isinstance(each, Variable))
    return list(filter(None, map(checked, by_value(separated, {*wanted, *compared}))))


def _kinds(shape: Shape) -> set[tuple[str, str]]:
    """Literals of one kind are the same term just if they are the same value."""
    return {(each.family, each.rdf_datatype) for each in members(shape) if each.kind == VALUE}


def _shared_objects(atoms: Sequence[Atom], comparer: Comparer) -> dict[Argument, list[int]]:
    """Return the atoms of each literal, and of each variable that only joins objects."""
    subjects = {atom.arguments[0] for atom in atoms}
    places: dict[Argument, list[int]] = defaultdict(list)
    for place, atom in enumerate(atoms):
        if len(atom.arguments) == 2 and atom.arguments[1] not in subjects:
            places[atom.arguments[1]].append(place)
    return {
        target: own
        for target, own in places.items()
        if (
            len(own) > 1
            if isinstance(target, Variable)
            else comparer.term(target).shape.kind == VALUE
        )
    }


def _with(atom: Atom, subject: Argument, target: Argument) -> Atom:
    if isinstance(atom, Edge):
        return Edge(atom.role, (subject, target))
    assert isinstance(atom, Fact)
    return Fact(atom.predicate, (subject, target))
