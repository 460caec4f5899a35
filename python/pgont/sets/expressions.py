"""Sets that are defined as `ont_select` would find them."""

import re

from pgont.model.errors import ParseError
from pgont.selection import ecl, manchester
from pgont.sets.reading import Reading


def ecl_members(reading: Reading, definition: str) -> set[int]:
    """Return the concepts that match an expression constraint."""
    concepts, unknown = ecl.matching(reading, definition)
    reading.unknown |= dict.fromkeys(unknown)
    if reading.is_new and not concepts and (found := re.search(r"(\w+)\.\*", definition)):
        reading.db.warning(
            f'set "{reading.named_set.name}" is empty: in ECL, {found[0]} is no pattern of codes',
            hint=f"<< {found[1]} is a code with all that is under it.",
        )
    return concepts


def manchester_members(reading: Reading, definition: str) -> set[int]:
    """Return the classes under a class expression. A name that a load has lost fits nothing."""
    if reading.is_new:
        return manchester.classes(reading, definition)
    try:
        return manchester.classes(reading, definition, reading.unknown)
    except ParseError:
        # It parsed before, so it is a label that stands alone, or has a lost data property.
        if not reading.unknown or not set(definition).intersection("'\"()["):
            reading.unknown = {definition.strip(): None}
        return set()
