"""The classes of a data value: its own node, and the data ranges that hold it."""

from pgont.answering import Program, Term, encoding
from pgont.relational import functions as f
from pgont.relational.conditions import never_holds, when
from pgont.relational.expressions import Expression, integer, integers, null
from pgont.relational.relations import Values, select_from, subquery


class DataValues:
    """The values and ranges that rules on some data properties speak of."""

    def __init__(self, program: Program, roles: list[int]) -> None:
        self._program = program
        self._values = program.terms.values_in_rules(roles)

    def classes(self, value: Term) -> Expression:
        """Return the nodes that a value is under."""
        program, comparer, ranges = (
            self._program,
            self._program.comparer,
            self._program.terms.data_ranges,
        )
        tests = {node: program.in_range(value, each) for node, each in ranges.items()}
        nodes = [when(test, integer(node)) for node, test in tests.items() if not never_holds(test)]
        if self._values:
            codes = (
                encoding.encode(comparer.term(v), program.ontology) for v in self._values.values()
            )
            known = select_from(Values(tuple(zip(codes, map(integer, self._values), strict=True))))
            table = subquery(
                known._replace(outputs=(f.JSON_OBJECT_AGG(*known.outputs),), groups=())
            )
            nodes.append(
                f.cast(f.JSON_FIELD(table, encoding.encode(value, program.ontology)), "int4")
            )
        told = f.ARRAY_REMOVE(f.array_of("int4")(*nodes), null("int4"))
        return (
            told if len(ranges) < 2 else f.CONCAT(told, f.DERIVE(told, integers(()), program.name))
        )
