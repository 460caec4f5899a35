"""The classes of a data value: its own node, and the data ranges that hold it."""

from collections import defaultdict

from pgont import datatypes
from pgont.answering.terms import encoding
from pgont.answering.terms.shapes import Term
from pgont.answering.unfolding.program import Program
from pgont.datatypes import NUMBER
from pgont.model.logic import Literal
from pgont.model.vocabulary import LITERAL
from pgont.relational import functions as f
from pgont.relational.conditions import never_holds, when
from pgont.relational.expressions import Expression, integer, integers, null
from pgont.relational.relations import Values, select_from, subquery


class DataValues:
    """The values and ranges that rules on some data properties speak of."""

    def __init__(self, program: Program, roles: list[int]) -> None:
        self._program = program
        #: The integer 1 and the float 1 have one encoding, so each space of numbers is apart.
        self._values: dict[str, dict[int, Literal]] = defaultdict(dict)
        for node, value in program.terms.values_in_rules(roles).items():
            datatype = datatypes.named(value.datatype)
            self._values[datatype.space if datatype.family == NUMBER else LITERAL][node] = value

    def classes(self, value: Term) -> Expression:
        """Return the nodes that a value is under."""
        program, ranges = self._program, self._program.terms.data_ranges
        tests = {node: program.in_range(value, each) for node, each in ranges.items()}
        nodes = [when(test, integer(node)) for node, test in tests.items() if not never_holds(test)]
        nodes += (
            self._node_among(known, value)
            for space, known in self._values.items()
            if not never_holds(program.in_range(value, space))
        )
        told = f.ARRAY_REMOVE(f.array_of("int4")(*nodes), null("int4"))
        return (
            told if len(ranges) < 2 else f.CONCAT(told, f.DERIVE(told, integers(()), program.name))
        )

    def _node_among(self, known: dict[int, Literal], value: Term) -> Expression:
        comparer, ontology = self._program.comparer, self._program.ontology
        codes = (encoding.encode(comparer.term(each), ontology) for each in known.values())
        pairs = select_from(Values(tuple(zip(codes, map(integer, known), strict=True))))
        table = subquery(pairs._replace(outputs=(f.JSON_OBJECT_AGG(*pairs.outputs),), groups=()))
        return f.cast(f.JSON_FIELD(table, encoding.encode(value, ontology)), "int4")
