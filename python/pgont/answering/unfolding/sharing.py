"""Terms that are the same thing share the unknown individuals that existentials give it.

Rewriting makes the neighbours of an unknown individual one term. With `:i` the same as `:j`, the
query `q(x, z) :- r(x, y), r(z, y)` then finds `(i, i)` and `(j, j)`. This adds the other two.
"""

from collections.abc import Callable, Iterator, Sequence

from pgont.answering.logic.atoms import FIRST, SECOND, Atom, Fact, substitute
from pgont.answering.rewriting import existentials
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.joins import bound, conjoin
from pgont.answering.unfolding.program import Program
from pgont.mapping.names import SAME_AS
from pgont.model.logic import Variable

Unfold = Callable[[Atom], list[Branch]]


def under_other_names(
    program: Program, unfold: Unfold, atoms: Sequence[Atom], unknown: set[Variable]
) -> Iterator[Branch]:
    """Yield the matches in which an unknown individual's parent goes by several names."""
    outer = list(dict.fromkeys(a for atom in atoms for a in atom.arguments if a not in unknown))
    if len(outer) < 2 or not unfold(Fact(SAME_AS, (FIRST, SECOND))):
        return
    # Constants become variables too, so that two different ones can be made one.
    places = [Variable(f" outer {number}") for number in range(len(outer))]
    opened = [substitute(atom, dict(zip(outer, places, strict=True))) for atom in atoms]
    for rewritten, images in existentials.rewritings(opened, places, unknown, program.model):
        if len(set(images)) == len(images):
            continue
        unions, ends = list(map(unfold, rewritten)), []
        for number, image in enumerate(images):
            assert isinstance(image, Variable)
            ends.append(Variable(f" name {number}") if images.count(image) > 1 else image)
            if ends[-1] != image:
                unions.append(_names(unfold, image, ends[-1]))
        found = conjoin(unions, ends, program.comparer)
        yield from bound(
            (b.in_order(map(b.terms.__getitem__, ends)) for b in found), outer, program.comparer
        )


def _names(unfold: Unfold, term: Variable, name: Variable) -> list[Branch]:
    """Return the terms that have other names, with each of those and with their own."""
    others, again = (unfold(Fact(SAME_AS, (term, name))) for _ in range(2))
    return others + [b.giving(dict.fromkeys((term, name), b.terms[term])) for b in again]
