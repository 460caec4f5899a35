"""The one table of datatypes, for axioms, tables, rules and filters alike.

Each datatype says what it means twice, side by side: on Python values, which the reasoner uses, and
on SQL expressions. `table` lists them, `operations` compares and computes across them, and `ranges`
restricts them by facets.
"""

from pgont.datatypes.columns import in_a_sort, spelling
from pgont.datatypes.datatype import Datatype, Typed, Value
from pgont.datatypes.numbers import NUMBER, NUMBERS
from pgont.datatypes.strings import TEXT
from pgont.datatypes.table import BOOLEAN, SORTS, family_of, named, of_sort, value_of

__all__ = [
    "BOOLEAN",
    "NUMBER",
    "NUMBERS",
    "SORTS",
    "TEXT",
    "Datatype",
    "Typed",
    "Value",
    "family_of",
    "in_a_sort",
    "named",
    "of_sort",
    "spelling",
    "value_of",
]
