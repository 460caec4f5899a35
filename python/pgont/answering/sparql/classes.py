"""`?x a ?class`: every individual with every named class that it is in.

Each property with a domain gives a class to its subjects, so most tables would be read many times
over. A table is read again only for the classes that no wider reading of it has given.
"""

from collections.abc import Iterator
from dataclasses import replace

from pgont.answering import simplify
from pgont.answering.branches import Branch, Table, join, nest
from pgont.answering.inlining import inlined
from pgont.answering.producers import FIRST, SECOND
from pgont.answering.program import Program
from pgont.answering.shapes import NODE_SHAPE, Term
from pgont.answering.unfold import Unfolder
from pgont.answering.unfold_atoms import Told
from pgont.mapping.sources import ROW
from pgont.store.quoting import integers, literal


def memberships(unfolder: Unfolder) -> list[Branch]:
    """Return individuals at `FIRST`, and their classes at `SECOND`."""
    program, told = unfolder.program, unfolder.told_classes()
    found = [
        join(members, _listing(classes), program.comparer)
        for members, classes in _widest(program, [each for each in told if each.classes])
    ]
    found += [_with_classes_above(program, each.branch) for each in told if not each.classes]
    return list(filter(None, found))


def _widest(program: Program, told: list[Told]) -> Iterator[tuple[Branch, set[int]]]:
    hierarchy = program.hierarchy
    hierarchy.fetch_above(node for _, classes in told for node in classes)
    above = [set().union(*map(hierarchy.above, classes)) for _, classes in told]
    named = set(
        program.db.column(f"{_named(program)} AND node = ANY ($1::int4[])", [*set().union(*above)])
    )
    alike: dict[object, list[tuple[Branch, set[int]]]] = {}
    for (branch, _), classes in zip(told, above, strict=True):
        if classes & named:
            members = inlined(program, branch.keeping([FIRST]))
            alike.setdefault(members.term(FIRST).shape, []).append((members, classes & named))
    for group in alike.values():
        kept: list[tuple[Branch, set[int]]] = []
        for members, classes in sorted(group, key=lambda pair: _narrowness(pair[0])):
            for wider, given in kept:
                if classes and simplify.contains(wider, members):
                    given |= classes if simplify.contains(members, wider) else set()
                    classes = classes - given
            kept += [(members, classes)] if classes else []
        yield from kept


def _narrowness(branch: Branch) -> tuple[int, int, int]:
    return len(branch.tables), len(branch.conditions), len(branch.present)


def _named(program: Program) -> str:
    edition = program.ontology.edition
    return f"SELECT node FROM ont._term WHERE edition = {edition} AND kind = 'c' AND node > 1"


def _listing(classes: set[int]) -> Branch:
    if len(classes) == 1:
        return Branch(terms={SECOND: (Term(NODE_SHAPE, (str(*classes),)),)})
    node = Term(NODE_SHAPE, (f"{ROW}.node",))
    table = Table(f"(SELECT unnest({integers(classes)}) AS node)", (node.slots,))
    return Branch({0: table}, {SECOND: (node,)}).fresh()


def _with_classes_above(program: Program, branch: Branch) -> Branch | None:
    (own,) = branch.term(SECOND).slots
    above = Term(
        NODE_SHAPE, (f"unnest(ont._above(ARRAY[{own}], {literal(program.ontology.name)}))",)
    )
    typed = replace(branch, terms={**branch.terms, SECOND: (above,)})
    nested = nest([typed], (FIRST, SECOND), program.ontology)
    return nested.where([f"{nested.term(SECOND).slots[0]} IN ({_named(program)})"])
