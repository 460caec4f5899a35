"""The ways to define a set."""

from collections.abc import Callable
from typing import NamedTuple

from pgont.model.errors import ArgumentError
from pgont.selection import ecl_syntax
from pgont.sets import atlas, expressions, fhir, lists
from pgont.sets.reading import Reading
from pgont.store.sets import NamedSet


class Format(NamedTuple):
    """A language of definitions."""

    #: Whether a definition looks like one of these. The first format to say so reads it.
    recognises: Callable[[str], bool]
    #: The nodes that a definition comes to in one ontology.
    members: Callable[[Reading, str], set[int]]
    #: The sets that a name and a definition give, each with a definition of its own.
    split: Callable[[str, str], dict[str, str]] = lambda name, definition: {name: definition}
    #: Whether a definition says where its codes are from, so that it needs no ontology. It is then
    #: read in every one.
    spans: bool = False
    #: May refuse a new set, given the ontologies that it is read in. Returns the code systems that
    #: it needs and none of them has.
    check: Callable[[list[Reading], NamedSet], list[str]] = lambda readings, named: []
    #: What other definitions may call it, beside the set's name.
    other_names: Callable[[str], list[str]] = lambda definition: []


FORMATS = {
    "fhir": Format(
        fhir.is_value_set, fhir.members, spans=True, check=fhir.check, other_names=fhir.urls
    ),
    "atlas": Format(atlas.is_atlas, atlas.members, atlas.split),
    "list": Format(lists.is_list, lists.members),
    "ecl": Format(ecl_syntax.is_ecl, expressions.ecl_members),
    "manchester": Format(lambda _: True, expressions.manchester_members),
}


def choose(format: str | None, definition: str) -> str:
    """Return the format that was asked for, or else the one that the definition is in."""
    if format is None:
        return next(name for name, each in FORMATS.items() if each.recognises(definition))
    if format.lower() not in FORMATS:
        hint = f"The formats are {', '.join(sorted(FORMATS))}."
        raise ArgumentError(f'unknown format "{format}" for a set', hint=hint)
    return format.lower()
