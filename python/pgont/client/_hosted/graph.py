"""An edition's whole graph, read back as `extension/graph/` sees it."""

from collections import defaultdict
from typing import NamedTuple

from pgont.model.graph import IS_A, THING_NODE
from pgont.model.searches import components, reachable
from pgont.reasoner.program import CLASS, INDIVIDUAL
from pgont.store.database import Database
from pgont.store.graph import pairs


class Role(NamedTuple):
    #: The labels that lead from one state of its automaton to another.
    moves: dict[tuple[int, int], list[int]]
    finals: list[int]
    is_reflexive: bool


class Graph:
    """The kind of each node, and its edges as (label, target), in order."""

    def __init__(self, db: Database, edition: int) -> None:
        self._db = db
        self._edition = edition
        self.kinds = bytearray()
        self.edges: list[list[tuple[int, int]]] = []
        # A load numbers the nodes without gaps.
        sql = "SELECT kind, outs FROM ont._node WHERE edition = $1::int4 ORDER BY node"
        for row in db.stream(sql, edition):
            self.kinds.append(ord(row["kind"]))
            self.edges.append(sorted(pairs(row["outs"])))
        #: The labels in use of edges that nothing inherits.
        self.labels_alone = {label for edges in self.edges for label, _ in edges if label < 0}
        self._link_to_thing()

    def _parents(self, node: int) -> list[int]:
        return [target for label, target in self.edges[node] if label == IS_A]

    def _link_to_thing(self) -> None:
        """Put the topmost classes and individuals under owl:Thing, even where they are a cycle."""
        terms = [node for node, kind in enumerate(self.kinds) if kind in (CLASS, INDIVIDUAL)]
        for group in list(components(terms, self._parents)):
            members = set(group)
            if THING_NODE not in members and all(
                map(members.issuperset, map(self._parents, group))
            ):
                for node in group:
                    self.edges[node] = sorted([*self.edges[node], (IS_A, THING_NODE)])

    def role(self, label: int) -> Role:
        sql = """SELECT moves, finals, reflexive FROM ont._role
            WHERE edition = $1::int4 AND label = $2::int4"""
        (row,) = self._db.rows(sql, self._edition, label)
        moves: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        numbers = iter(row["moves"])
        for before, edge, after in zip(numbers, numbers, numbers, strict=True):
            moves[before, after].append(edge)
        return Role(moves or {(0, 1): self._included(label)}, row["finals"], row["reflexive"])

    def _included(self, label: int) -> list[int]:
        """Return a role and those under it. A simple role is one edge of any of them."""
        below: defaultdict[int, list[int]] = defaultdict(list)
        sql = "SELECT label, unnest(supers) AS above FROM ont._role WHERE edition = $1::int4"
        for row in self._db.stream(sql, self._edition):
            below[row["above"]].append(row["label"])
        return sorted(reachable([label], below.__getitem__))
