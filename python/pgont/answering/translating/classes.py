"""`?x a ?class`: every individual with every named class that it is in.

Each property with a domain gives a class to its subjects, so most tables would be read many times
over. A table is read again only for the classes that no wider reading of it has given.
"""

from collections import defaultdict
from collections.abc import Iterator

from pgont.answering.logic.atoms import FIRST, SECOND
from pgont.answering.terms.shapes import NODE_SHAPE, Shape, node_term
from pgont.answering.unfolding.atoms import Told
from pgont.answering.unfolding.branches import Branch, nest
from pgont.answering.unfolding.joins import join
from pgont.answering.unfolding.program import Program
from pgont.answering.unfolding.queries import Unfolder
from pgont.relational import functions as f
from pgont.relational.expressions import integer
from pgont.relational.relations import Values, subquery


def memberships(unfolder: Unfolder) -> list[Branch]:
    """Return individuals at `FIRST`, and their classes at `SECOND`."""
    program, told = unfolder.program, unfolder.told_classes()
    found = [
        join((members, _listing(classes)), program.comparer)
        for members, classes in _widest(program, [each for each in told if each.classes])
    ]
    for branch in (each.branch for each in told if not each.classes):
        typed = nest([unfolder.with_subsumers(branch)], (FIRST, SECOND), program.ontology)
        named = Branch.reading(program.terms.classes(), {SECOND: NODE_SHAPE})
        listed = subquery(named.select(named.terms[SECOND].slots))
        found.append(typed.filtered(f.IN_QUERY(*typed.terms[SECOND].slots, listed)))
    return list(filter(None, found))


def _widest(program: Program, told: list[Told]) -> Iterator[tuple[Branch, set[int]]]:
    hierarchy = program.hierarchy
    hierarchy.fetch_above(node for each in told for node in each.classes)
    above = [set().union(*map(hierarchy.above, each.classes)) for each in told]
    named = program.terms.named_classes(set().union(*above))
    alike: dict[Shape, list[tuple[Branch, set[int]]]] = defaultdict(list)
    for (branch, *_), classes in zip(told, above, strict=True):
        if classes & named:
            members = program.mappings.opened(branch.keeping([FIRST]))
            alike[members.terms[FIRST].shape].append((members, classes & named))
    for group in alike.values():
        kept: list[tuple[Branch, set[int]]] = []
        for members, classes in sorted(group, key=lambda pair: _narrowness(pair[0])):
            for wider, given in kept:
                if classes and wider.contains(members):
                    given |= classes if members.contains(wider) else set()
                    classes = classes - given
            kept += [(members, classes)] if classes else []
        yield from kept


def _narrowness(branch: Branch) -> tuple[int, int]:
    return len(branch.rows.sources), len(branch.rows.conditions)


def _listing(classes: set[int]) -> Branch:
    if len(classes) == 1:
        return Branch(terms={SECOND: node_term(integer(*classes))})
    return Branch.reading(
        Values(tuple((integer(node),) for node in sorted(classes))), {SECOND: NODE_SHAPE}
    )
