"""The edges of all nodes of a new edition, gathered as flat arrays from which C makes the rows."""

from array import array
from collections.abc import Iterator

from pgont.model.graph import UNDER
from pgont.reasoner.program import CLASS, CONCRETE, HIDDEN, INDIVIDUAL, Program
from pgont.store import rows
from pgont.store.database import Database

_INSERT = """
    INSERT INTO ont._node
    SELECT $1::int4, (node).*
    FROM (SELECT ont._node_rows($2::bytea, $3::bytea, $4::bytea) AS node) nodes
"""


class Nodes:
    """Takes the nodes in order, and notes what the other tables say of their edges."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._outs, self._told = array("i"), array("i")
        self._of_things: dict[int, list[int]] = {}
        self._is_term = program.kinds.translate(bytes(k in (CLASS, INDIVIDUAL) for k in range(256)))
        self._is_term[:2] = 0, 0
        #: How many of the edges `ont.relationships` shows.
        self.relationships = 0
        #: The roles that lead from classes to classes, and to things.
        self.to_classes: set[int] = set()
        self.to_things: set[int] = set()

    def add(self, node: int, edges: list[int]) -> None:
        """Add the next node, with the edges that leave it."""
        kinds, is_term = self._program.kinds, self._is_term
        told = rows.told_edges(self._program, node)
        self._outs.append(len(edges))
        self._outs.fromlist(edges)
        self._told.append(len(told))
        self._told.fromlist(told)
        if kinds[node] in CONCRETE:
            self._of_things[node] = edges
        from_term, numbers = is_term[node], iter(edges)
        for label, target in zip(numbers, numbers):  # noqa: B905
            if label == UNDER:
                continue
            if label > UNDER and kinds[node] in (CLASS, HIDDEN):
                (self.to_things if kinds[target] in CONCRETE else self.to_classes).add(label)
            if from_term and is_term[target] and (label < UNDER or not label & 1):
                self.relationships += 1

    def store(self, db: Database, edition: int) -> None:
        """Write `ont._node` and `ont._assertion`."""
        kinds = bytes(self._program.kinds)
        db.execute(_INSERT, edition, kinds, self._outs.tobytes(), self._told.tobytes())
        db.copy("ont._assertion", self._assertions(edition))

    def _assertions(self, edition: int) -> Iterator[str]:
        for node, edges in self._of_things.items():
            yield from rows.assertions(edition, self._program.kinds, node, edges)
