"""Dropping the rewritings, and the atoms of each, that the others make needless.

If the atoms of one query can be mapped into those of another, the other finds nothing more. Paths
that climb give many such rewritings, and each path is a recursive query.
"""

from collections.abc import Iterator, Sequence

from pgont.answering.logic.atoms import Argument, Atom, Edge, Member
from pgont.answering.rewriting.existentials import Rewriting
from pgont.model.graph import inverse
from pgont.model.logic import Variable
from pgont.store.reader.hierarchy import Hierarchy

#: How many atoms one search may try. If it gives up, something needless is kept.
_MAX_TRIES = 500

_Images = dict[Argument, Argument]


def fewest(rewritings: Sequence[Rewriting], hierarchy: Hierarchy) -> list[Rewriting]:
    """Return rewritings with the same matches."""
    kept: list[Rewriting] = []
    for each in sorted(rewritings, key=lambda rewriting: len(rewriting.atoms)):
        if not any(_contains(other, each, hierarchy) for other in kept):
            each = core(each, hierarchy)
            kept = [other for other in kept if not _contains(each, other, hierarchy)]
            kept.append(each)
    return kept


def core(rewriting: Rewriting, hierarchy: Hierarchy) -> Rewriting:
    """Return an equivalent without the atoms that the rest imply."""
    for atom in rewriting.atoms[::-1]:
        rest = rewriting._replace(atoms=tuple(each for each in rewriting.atoms if each != atom))
        if _contains(rewriting, rest, hierarchy):
            rewriting = rest
    return rewriting


def _contains(wide: Rewriting, narrow: Rewriting, hierarchy: Hierarchy) -> bool:
    options = []
    for atom in wide.atoms:
        found = [each for other in narrow.atoms for each in _readings(other, atom, hierarchy)]
        if not found:
            return False
        options.append((atom.arguments, found))
    options.sort(key=lambda option: len(option[1]))
    start = _extended({}, wide.images, narrow.images)
    pending = [] if start is None else [(0, start)]
    for _ in range(_MAX_TRIES):
        if not pending:
            break
        done, images = pending.pop()
        if done == len(options):
            return True
        arguments, found = options[done]
        extended = (_extended(images, arguments, each) for each in found)
        pending += ((done + 1, each) for each in extended if each is not None)
    return False


def _readings(given: Atom, wanted: Atom, hierarchy: Hierarchy) -> Iterator[Sequence[Argument]]:
    """Yield the arguments of which one atom implies what another says."""
    if isinstance(given, Edge) and isinstance(wanted, Edge):
        subs = hierarchy.subs(wanted.role)
        yield from [given.arguments] * (given.role in subs)
        yield from [given.arguments[::-1]] * (inverse(given.role) in subs)
    elif isinstance(given, Member) and isinstance(wanted, Member):
        yield from [given.arguments] * (given.roots <= wanted.roots)
    elif vars(given) | {"arguments": None} == vars(wanted) | {"arguments": None}:
        yield given.arguments


def _extended(
    images: _Images, arguments: Sequence[Argument], others: Sequence[Argument]
) -> _Images | None:
    images = dict(images)
    for argument, other in zip(arguments, others, strict=True):
        is_free = isinstance(argument, Variable)
        if (images.setdefault(argument, other) if is_free else argument) != other:
            return None
    return images
