"""Rewriting a large part of a query that is a tree, without listing its many rewritings.

If no edge of the tree can lead from an unknown individual back to its parent, then all below an
unknown individual is unknown too. So each subtree either starts with an edge in the data, or is
replaced as a whole by one atom.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pgont.answering.canonical.model import CanonicalModel
from pgont.answering.logic.atoms import Argument, Atom, Edge, Member, Reach, Roots
from pgont.answering.rewriting.existentials import guarantee, may_return
from pgont.model.graph import inverse
from pgont.model.logic import Variable

#: With so few variables that can be unknown, the rewritings are few too, and each is a plain join.
_FEW = 4


class Subtree(NamedTuple):
    """An edge, and all below it."""

    parent: Argument
    edge: Edge
    child: Argument
    #: What gives the parent all of this, with the child an unknown individual.
    guarantee: Atom | None


def subtrees(atoms: Sequence[Atom], unknown: set[Variable], model: CanonicalModel) -> list[Subtree]:
    """Return those of such a tree, each before its parent's. Other atoms give none."""
    arguments = {argument for atom in atoms for argument in atom.arguments}
    edges = [atom for atom in atoms if isinstance(atom, Edge)]
    if len(roots := arguments - unknown) != 1 or not _FEW < len(edges) == len(arguments) - 1:
        return []
    classes: dict[Argument, list[Roots]] = defaultdict(list)
    around: dict[Argument, list[tuple[Edge, int, Argument]]] = defaultdict(list)
    for atom in atoms:
        if isinstance(atom, Edge):
            around[atom.arguments[0]].append((atom, atom.role, atom.arguments[1]))
            around[atom.arguments[1]].append((atom, inverse(atom.role), atom.arguments[0]))
        elif isinstance(atom, Member):
            classes[atom.arguments[0]].append(atom.roots)
    order, seen, links = list(roots), set(roots), []
    for parent in order:
        for edge, role, child in around[parent]:
            if child not in seen:
                if may_return(role, model):
                    return []
                seen.add(child)
                order.append(child)
                links.append((parent, edge, role, child))
    found, known = [], set[Argument]()
    for parent, edge, role, child in reversed(links if len(links) == len(edges) else []):
        atom = None if child in known else guarantee({role}, classes[child], parent, model)  # type: ignore[assignment]
        if isinstance(atom, Member | Reach):
            classes[parent].append(atom.roots if isinstance(atom, Member) else atom.roots[0])
        else:
            known.add(parent)
        found.append(Subtree(parent, edge, child, atom))
    return found
