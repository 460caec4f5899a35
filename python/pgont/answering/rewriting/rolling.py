"""Rolling up the trees that hang on a query into classes, whichever way their edges point.

    r(x, y), s(z, y), A(z)   becomes   (r some (inverse s some A))(x)

Where paths can turn back among unknown individuals, a tree's rewritings multiply with each edge.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pgont.answering.canonical.reaching import ReachingModel
from pgont.answering.logic.atoms import Atom, Edge, Member
from pgont.answering.rewriting.climbing import towards
from pgont.answering.rewriting.existentials import may_return
from pgont.model.logic import Variable

#: With so few edges, the rewritings are few too.
_FEW = 2


class Twig(NamedTuple):
    """An edge to a variable that has no other, once the earlier twigs are gone."""

    edge: Edge
    parent: Variable
    role: int
    leaf: Variable


def twigs(atoms: Sequence[Atom], unknown: set[Variable], model: ReachingModel) -> list[Twig]:
    """Return the edges of the hanging trees, from their leaves up."""
    edges, found = [atom for atom in atoms if isinstance(atom, Edge)], list[Twig]()
    while True:
        degrees = Counter(end for edge in edges for end in edge.arguments)
        options = [
            Twig(edge, parent, role, leaf)
            for edge in edges
            for leaf in edge.arguments
            if isinstance(leaf, Variable) and leaf in unknown and degrees[leaf] == 1
            for parent, role in [towards(leaf, edge)]
            if isinstance(parent, Variable)
        ]
        if not options:
            return found
        found.append(min(options, key=lambda twig: may_return(twig.role, model)))
        edges.remove(found[-1].edge)


def is_worth_rolling(atoms: Sequence[Atom], found: Sequence[Twig], model: ReachingModel) -> bool:
    """Tell whether the rewritings would be many, and have recursive queries."""
    roles = [atom.role for atom in atoms if isinstance(atom, Edge)]
    return (
        len(roles) > _FEW
        and not all(map(model.hierarchy.is_simple, roles))
        and any(may_return(twig.role, model) for twig in found)
    )


def rolled_up(atoms: Sequence[Atom], found: Sequence[Twig], model: ReachingModel) -> list[Atom]:
    """Return the atoms with a class in place of each tree."""
    for edge, parent, role, leaf in found:
        own = [atom for atom in atoms if isinstance(atom, Member) and atom.arguments == (leaf,)]
        roots = model.reaching(role, [atom.roots for atom in own])
        atoms = [*(a for a in atoms if a != edge and a not in own), Member(roots, (parent,))]
    return list(atoms)
