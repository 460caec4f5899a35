"""The values that paths reach within the ontology, among its own individuals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

from pgont.answering.hierarchy import Automaton
from pgont.answering.program import Program
from pgont.model.searches import reachable


class Reach:
    """Runs one role's automaton over assertions."""

    def __init__(self, program: Program, automaton: Automaton) -> None:
        self._program = program
        self._automaton = automaton
        self._edges = cache(self._read_edges)
        self.values = cache(self._values)

    def _values(self, node: int, state: int) -> frozenset[int]:
        """Return where a path can end, once it has come to a node in a state."""
        moves, finals = self._automaton

        def step(place: tuple[int, int]) -> Iterator[tuple[int, int]]:
            at, current = place
            for before, label, onward in moves:
                if before == current:
                    yield from ((target, onward) for target in self._edges(label).get(at, ()))

        ends = {at for at, current in reachable([(node, state)], step) if current in finals}
        return frozenset(ends.union(*(self._same.get(end, ()) for end in ends)))

    @cached_property
    def _same(self) -> dict[int, list[int]]:
        """The other names of the individuals that the ontology makes the same."""
        sql = """SELECT DISTINCT subject, ont._above(ARRAY[subject], $2) AS above
            FROM ont._assertion a WHERE edition = $1::int4 AND role = 0 AND EXISTS (
                SELECT FROM ont._node
                WHERE edition = $1 AND node = a.object AND kind IN ('i', 'a'))"""
        ontology = self._program.ontology
        rows = self._program.db.rows(sql, ontology.edition, ontology.name)
        merged = {row["subject"] for row in rows}
        return {row["subject"]: [node for node in row["above"] if node in merged] for row in rows}

    def rank(self, node: int) -> int:
        """Order values so that a region comes before those that it lies in."""
        return -max(len(self.values(node, state)) for state in self._automaton.finals)

    def _read_edges(self, label: int) -> dict[int, list[int]]:
        db, ontology = self._program.db, self._program.ontology
        sql = """SELECT subject, object FROM ont._assertion
            WHERE edition = $1::int4 AND role = $2::int4"""
        edges = defaultdict(list)
        for row in db.rows(sql, ontology.edition, label & ~1):
            source, target = [*row.values()][:: -1 if label & 1 else 1]
            edges[source].append(target)
        for edge in self._program.hierarchy.value_edges(label):
            for individual in individuals_under(self._program, [edge.source]):
                edges[individual].append(edge.target)
        return edges


def individuals_under(program: Program, roots: Iterable[int]) -> list[int]:
    """Return the ontology's individuals that are in one of the classes."""
    sql = """SELECT node FROM ont._node WHERE edition = $1::int4 AND kind IN ('i', 'a')
        AND ont._is_under(node, $2::int4[], $3)"""
    return program.db.column(sql, program.ontology.edition, list(roots), program.ontology.name)


def spellings(program: Program, nodes: Iterable[int]) -> dict[int, str]:
    """Return how answers show the nodes. An anonymous individual is not shown."""
    sql = """SELECT node, coalesce(lexical, ont._id_of(node, $3)) AS text
        FROM unnest($2::int4[]) node
        LEFT JOIN (SELECT * FROM ont._value WHERE edition = $1::int4) v USING (node)"""
    rows = program.db.rows(sql, program.ontology.edition, list(nodes), program.ontology.name)
    return {row["node"]: row["text"] for row in rows if row["text"] is not None}
