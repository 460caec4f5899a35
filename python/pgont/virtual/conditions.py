"""Conditions on one row, of which formulas are made."""

from typing import NamedTuple, TypeAlias

from pgont.answering import Term
from pgont.answering.logic.atoms import Roots
from pgont.relational import functions as f
from pgont.relational.expressions import Expression, text


class NotLocalError(Exception):
    """A column cannot be decided from its own row. The message says why."""


class Input(NamedTuple):
    """An expression over the row: a name of a class (`c`) or of any term (`icp`), or a flag."""

    expression: Expression
    kinds: str = ""


class Check(NamedTuple):
    """An input names something under the roots. With none, it names anything, or is set."""

    input: Input
    roots: Roots | None = None


class Within(NamedTuple):
    """What is at a place is in one of the classes."""

    place: Term
    roots: Roots


#: Conditions that must all hold.
Way: TypeAlias = frozenset[Check | Within]


class Arrival(NamedTuple):
    """Where the condition holds, a path has reached a term of the ontology, in some state."""

    condition: Way
    term: int | Input
    state: int


def flag(condition: Expression) -> Check:
    """Return the check for a condition on the row."""
    return Check(Input(f.CASE(f.WHEN(text(""), condition))))


def present(term: Term) -> Way:
    """Return when a row has a term."""
    return frozenset(flag(f.IS_NOT_NULL(slot)) for slot in term.slots)
