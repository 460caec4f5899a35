"""What has yet to move to `pgont.datatypes`."""

from pgont.datatypes import Value as Value
from pgont.datatypes import named, numbers
from pgont.datatypes.data_ranges import value_of as value_of


def integer_bounds(datatype: str) -> tuple[float, float] | None:
    """Return the least and the greatest value of an integer datatype."""
    found = named(datatype)
    return (found.least, found.most) if isinstance(found, numbers.Integer) else None
