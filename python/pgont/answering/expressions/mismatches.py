"""Warning of a comparison that can never hold, or arithmetic that never works, for its types."""

from collections.abc import Hashable

from pgont.answering.terms import shapes
from pgont.answering.terms.shapes import VALUE, Shape
from pgont.answering.terms.values import Value
from pgont.datatypes import table
from pgont.model.vocabulary import XSD
from pgont.relational.conditions import never_holds
from pgont.relational.expressions import Expression

_FAILURES = ("can never hold", "never has a value")


class Mismatches:
    """An operation is compiled once for each branch of a query. It is wrong if it is so in all."""

    def __init__(self) -> None:
        self._failed: dict[Hashable, tuple[str, set[str], set[str]]] = {}
        self._doubts: dict[Hashable, str] = {}
        self._possible: set[Hashable] = set()

    def note(
        self, key: Hashable, operator: str, one: Value, other: Value, condition: Expression
    ) -> None:
        """Note the condition under which an operation holds, or has a value, in one branch."""
        if not never_holds(condition):
            self._possible.add(key)
            return
        sides = [
            {m for case in side.cases for m in shapes.members(case.shape)} for side in (one, other)
        ]
        ours, theirs = ({(s.family, s.sorts == ("timestamptz",)) for s in side} for side in sides)
        if operator == "!=" or (operator == "=" and ours & theirs):
            self._possible.add(key)
        elif ours and theirs:
            _, *names = self._failed.setdefault(key, (operator, set(), set()))
            for seen, side in zip(names, sides, strict=True):
                seen.update(map(_name, side))

    def doubt(self, key: Hashable, warning: str | None) -> None:
        """Note what is wrong with an operation in one branch, or that nothing is."""
        if warning is None:
            self._possible.add(key)
        else:
            self._doubts[key] = warning

    def warnings(self) -> list[str]:
        """Return the messages."""
        found = (
            f'"{operator}" {_FAILURES[operator in "+-*/"]} between '
            + " and ".join(" or ".join(sorted(side)) for side in sides)
            for key, (operator, *sides) in self._failed.items()
            if key not in self._possible
        )
        doubts = (text for key, text in self._doubts.items() if key not in self._possible)
        return list(dict.fromkeys((*found, *doubts)))


def _name(shape: Shape) -> str:
    if shape.kind != VALUE:
        return "an individual"
    if shape.datatype.startswith("@"):
        return f"a string in {shape.datatype}"
    iri = shape.datatype if shape.sorts == ("timestamptz",) else shape.rdf_datatype
    name = "xsd:" + iri.removeprefix(XSD) if iri.startswith(XSD) else f"<{iri}>"
    return f"an ill-typed {name}" if shape.datatype.endswith(table.ILL_TYPED) else name
