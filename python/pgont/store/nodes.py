"""The edges of all nodes of a new edition, gathered as flat arrays from which C makes the rows."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from pgont.model.graph import UNDER
from pgont.reasoner.program import CLASS, CONCRETE, HIDDEN, Program
from pgont.store import rows
from pgont.store.database import Database
from pgont.store.graph import pairs

_INSERT = """
    INSERT INTO ont._node
    SELECT $1::int4, (node).*
    FROM (SELECT ont._node_rows($2::bytea, $3::bytea, $4::bytea) AS node) nodes
"""


def _lists(counted: Iterable[int]) -> Iterator[list[int]]:
    """Read lists that each follow their length."""
    numbers = iter(counted)
    return (list(islice(numbers, count)) for count in numbers)


class Nodes:
    """Takes the nodes in order, and notes what the other tables say of their edges."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._outs, self._told = array("i"), array("i")
        self._of_things: dict[int, list[int]] = {}
        #: How many of the edges `ont.relationships` shows.
        self.relationships = 0
        #: The roles that lead to classes, and those that lead from classes to things.
        self.to_classes: set[int] = set()
        self.to_things: set[int] = set()

    def add(self, node: int, edges: list[int]) -> None:
        """Add the next node, with the edges that leave it."""
        kinds = self._program.kinds
        told = rows.told_edges(self._program, node)
        self._outs.append(len(edges))
        self._outs.fromlist(edges)
        self._told.append(len(told))
        self._told.fromlist(told)
        if kinds[node] in CONCRETE:
            self._of_things[node] = edges
            self.to_classes.update(
                label for label, to in pairs(edges) if label > UNDER and kinds[to] not in CONCRETE
            )
        elif kinds[node] in (CLASS, HIDDEN):
            for label, target in pairs(edges):
                if label > UNDER:
                    (self.to_things if kinds[target] in CONCRETE else self.to_classes).add(label)
        self.relationships += rows.relationships(kinds, node, edges)

    def store(self, db: Database, edition: int) -> None:
        """Write `ont._node` and `ont._assertion`."""
        kinds = bytes(self._program.kinds)
        if db.is_hosted:
            db.copy("ont._node", self._lines(edition))
        else:
            db.execute(_INSERT, edition, kinds, self._outs.tobytes(), self._told.tobytes())
        db.copy("ont._assertion", self._assertions(edition))

    def _lines(self, edition: int) -> Iterator[str]:
        """Make the rows where there is no C."""
        ins: defaultdict[int, list[int]] = defaultdict(list)
        for node, edges in enumerate(_lists(self._outs)):
            for label, target in pairs(edges):
                ins[target] += (label, node)
        parts = zip(self._program.kinds, _lists(self._outs), _lists(self._told), strict=True)
        for node, (kind, outs, told) in enumerate(parts):
            yield rows.node(edition, node, kind, outs, ins.pop(node, ()), told)

    def _assertions(self, edition: int) -> Iterator[str]:
        for node, edges in self._of_things.items():
            yield from rows.assertions(edition, self._program.kinds, node, edges)
