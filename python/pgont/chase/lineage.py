"""From which columns and constants an expression takes its values, also by way of stored facts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from pgont.answering import encoding, shapes
from pgont.chase.rules import RuleStep
from pgont.chase.steps import Step, encoded
from pgont.relational import functions as f
from pgont.relational.expressions import Call, Column, Constant, Expression, Subquery
from pgont.relational.relations import Relation, Select, Table, children
from pgont.relational.substitution import columns_in

Sources: TypeAlias = Mapping[int, Relation]

#: Stands for the tags of all templates, which are the same for keys of every type.
INDIVIDUAL = encoding.TAGS[shapes.IRI]
_INDIVIDUALS = tuple(encoding.TAGS[kind] for kind in (shapes.IRI, shapes.BLANK, shapes.UNKNOWN))


class Origin(NamedTuple):
    """A table's column, or a constant."""

    name: str
    mappings: frozenset[int] = frozenset()
    #: If the values are encoded on their way, their tag.
    tag: str = ""


class Lineage:
    """Traces the expressions of queries that read what some steps store."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self._stored: dict[tuple[int, str], set[Origin]] = defaultdict(set)
        self._outputs: dict[tuple[Relation, int], frozenset[Origin]] = {}
        copies = [
            ((store, column.name), encoded(step.branches, [variable], step.program))
            for step in steps
            if isinstance(step, RuleStep) and step.branches
            for store, place, variable in step.copies()
            for column in columns_in(place)
        ]
        while self._grows(copies):
            self._outputs.clear()

    def _grows(self, copies: Iterable[tuple[tuple[int, str], Relation]]) -> bool:
        size = sum(map(len, self._stored.values()))
        for place, query in copies:
            self._stored[place] |= self.of_output(query, 0)
        return sum(map(len, self._stored.values())) > size

    def of(self, expression: Expression, sources: Sources) -> frozenset[Origin]:
        """Return the origins of an expression over some relations."""
        if isinstance(expression, Constant):
            return frozenset(map(Origin, _names_of(expression)))
        if isinstance(expression, Subquery):
            return self.of_output(expression.query, 0)
        if isinstance(expression, Column) and expression.alias in sources:
            return self._of_column(sources[expression.alias], expression.name)
        return self._of_call(expression, sources) if isinstance(expression, Call) else frozenset()

    def of_output(self, relation: Relation, place: int) -> frozenset[Origin]:
        """Return those of a query's column."""
        if (relation, place) not in self._outputs:
            if isinstance(relation, Select):
                found = (self.of(e, relation.sources) for e in relation.outputs[place : place + 1])
            else:
                found = (self.of_output(part, place) for part in children(relation))
            self._outputs[relation, place] = frozenset().union(*found)
        return self._outputs[relation, place]

    def _of_column(self, source: Relation, name: str) -> frozenset[Origin]:
        if not isinstance(source, Table):
            place = name.removeprefix("c")
            return self.of_output(source, int(place) - 1) if place.isdecimal() else frozenset()
        if source.store is not None:
            return frozenset(self._stored[source.store, name])
        if not source.mappings:
            return frozenset()
        return frozenset(
            [Origin(f"{source.relation or min(source.mappings)} {name}", source.mappings)]
        )

    def _of_call(self, call: Call, sources: Sources) -> frozenset[Origin]:
        """A constant counts only where no column does, or else a template's text would."""
        if call.function in (f.TEXT_IN, f.INTEGER_IN):
            whole, start, _ = call.arguments
            return frozenset(o for o in self.of(whole, sources) if o.tag in ("", _tag(start)))
        tag, arguments = _encoding(call)
        varying = [argument for argument in arguments if argument.reads] or arguments[:1]
        found = frozenset[Origin]().union(*(self.of(each, sources) for each in varying))
        return frozenset(origin._replace(tag=tag) for origin in found) if tag else found


def _encoding(call: Call) -> tuple[str, tuple[Expression, ...]]:
    """Return the tag if this is an encoding, and what is encoded."""
    inner = call.arguments[0] if call.function is f.COLLATE_C else None
    if isinstance(inner, Call) and inner.function in (f.ENCODE, f.CONCAT):
        start, *encoded_parts = inner.arguments
        if _tag(start):
            return _tag(start), tuple(encoded_parts)
    return "", call.arguments


def _tag(start: Expression) -> str:
    text = start.text or "" if isinstance(start, Constant) else ""
    return INDIVIDUAL if text.startswith(_INDIVIDUALS) else text


def _names_of(constant: Constant) -> list[str]:
    """Of all values only a number can be known again under another type."""
    try:
        return ["a constant", str(Decimal(constant.text or "").normalize())]
    except ArithmeticError:
        return ["a constant"]
