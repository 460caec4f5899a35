"""The stored graph of an edition, fetched as far as it is asked about."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import orjson

from pgont.model.graph import IS_A, UNDER
from pgont.reasoner.program import Key
from pgont.store.database import Database, Row
from pgont.store.frames import tuples

SUBSUMPTIONS = (IS_A, UNDER)

# Terms on a cycle have edges that were not told, or else an edge each way.
_IS_PLAIN_BELOW = """
    WITH below (nodes) AS MATERIALIZED (
        SELECT ont._below($2::int4[], name) FROM ont._ontology
        WHERE edition = $1::int4 AND NOT EXISTS (SELECT FROM ont._role WHERE edition = $1)
            AND NOT EXISTS (SELECT FROM ont._rule WHERE edition = $1)
            AND NOT EXISTS (SELECT FROM ont._hidden WHERE edition = $1)
    )
    SELECT NOT nodes && $3::int4[] AND NOT EXISTS (
        SELECT FROM ont._node WHERE edition = $1 AND node = ANY (nodes)
            AND (kind <> 'c' OR told IS NOT NULL OR (cardinality(outs) > 2 OR node = ANY ($2))
                AND array_remove(outs, 0) && array_remove(ins, 0))
        OFFSET 0)
    FROM below
"""


def pairs(edges: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield the label and the node of each edge in a flat list."""
    numbers = iter(edges)
    return zip(numbers, numbers, strict=False)


class Node(NamedTuple):
    """A row of `ont._node`, without the edges that enter it."""

    kind: int
    outs: list[int]
    told: list[int]

    @property
    def parents(self) -> list[int]:
        """The nodes directly above."""
        return [target for label, target in pairs(self.outs) if label in SUBSUMPTIONS]


class StoredGraph:
    """Rows of `ont._node`, each read once."""

    def __init__(self, db: Database, edition: int) -> None:
        self._db = db
        self._edition = edition
        self.nodes: dict[int, Node] = {}
        self.ins: dict[int, list[int]] = {}

    def fetch(self, nodes: Iterable[int]) -> None:
        """Put the nodes in `nodes`."""
        for row in self._select("_node", "kind, outs, told", set(nodes).difference(self.nodes)):
            told = row["outs"] if row["told"] is None else row["told"]
            self.nodes[row["node"]] = Node(ord(row["kind"]), row["outs"], told)

    def fetch_ins(self, nodes: Iterable[int]) -> None:
        """Put the edges that enter the nodes in `ins`."""
        for row in self._select("_node", "ins", set(nodes).difference(self.ins)):
            self.ins[row["node"]] = row["ins"]

    def keys(self, nodes: Iterable[int]) -> dict[int, Key]:
        """Return what those of the nodes that are hidden stand for."""
        rows = self._select("_hidden", "key", set(nodes))
        return {row["node"]: tuples(orjson.loads(row["key"])) for row in rows}

    def upwards(self, starts: Iterable[int], step: Callable[[int], Iterable[int]]) -> set[int]:
        """Return the starts and all that steps lead to. A step may look at its node's row."""
        seen: set[int] = set()
        level = set(starts)
        while level:
            seen |= level
            self.fetch(level)
            level = {target for node in level for target in step(node)} - seen
        return seen

    def ancestors(self, nodes: Iterable[int]) -> set[int]:
        """Return the nodes and all that subsume one of them."""
        return self.upwards(nodes, lambda node: self.nodes[node].parents)

    def descendants(self, node: int, limit: int) -> set[int] | None:
        """Return a node and all that it subsumes, or None if they are more than the limit."""
        seen, level = {node}, {node}
        while level and len(seen) <= limit:
            self.fetch_ins(level)
            edges = (edge for each in level for edge in pairs(self.ins[each]))
            level = {source for label, source in edges if label in SUBSUMPTIONS} - seen
            seen |= level
        return None if level else seen

    def is_plain_below(self, nodes: Iterable[int], outside: Iterable[int]) -> bool:
        """Tell whether only a told hierarchy is under some nodes, with no cycle or outsider."""
        return bool(self._db.value(_IS_PLAIN_BELOW, self._edition, list(nodes), list(outside)))

    def _select(self, table: str, columns: str, nodes: set[int]) -> list[Row]:
        sql = f"""
            SELECT r.* FROM unnest($2::int4[]) wanted, LATERAL (
                SELECT node, {columns} FROM ont.{table} WHERE edition = $1::int4 AND node = wanted
                OFFSET 0
            ) r
        """
        return self._db.rows(sql, self._edition, list(nodes)) if nodes else []
