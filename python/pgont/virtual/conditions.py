"""Conditions on one row, of which formulas are made."""

from typing import NamedTuple, TypeAlias

from pgont.answering.hierarchy import Roots
from pgont.answering.shapes import Term


class NotLocalError(Exception):
    """A column cannot be decided from its own row. The message says why."""


class Input(NamedTuple):
    """An expression over the row: a name of a class (`c`) or of any term (`icp`), or a flag."""

    sql: str
    kinds: str = ""


class Test(NamedTuple):
    """An input names something under the roots. With none, it names anything, or is set."""

    input: Input
    roots: Roots | None = None


class Within(NamedTuple):
    """What is at a place is in one of the classes."""

    place: Term
    roots: Roots


Conjunction: TypeAlias = frozenset[Test | Within]


class Arrival(NamedTuple):
    """Where the condition holds, a path has reached a term of the ontology, in some state."""

    condition: Conjunction
    term: int | Input
    state: int


def flag(condition: str) -> Test:
    """Return the test for a condition in SQL."""
    return Test(Input(f"CASE WHEN {condition} THEN '' END"))


def present(term: Term) -> Conjunction:
    """Return when a row has a term."""
    return frozenset(flag(f"{slot} IS NOT NULL") for slot in term.slots)
