"""What an ontology's axioms tell, in normal form, read a few classes at a time."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from pgont.model.graph import UNDER
from pgont.store import long_axioms
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.reader.hierarchy import Axiom

if TYPE_CHECKING:
    from pgont.store.graph import StoredGraph


class Link(NamedTuple):
    """source ⊑ ∃role.filler."""

    source: int
    role: int
    filler: int


class Merged(NamedTuple):
    """A hidden class in the graph, to which its sources have several roles. All lead to one."""

    node: int
    roles: list[int]


def _parsed(key: str) -> Any:
    import orjson

    return orjson.loads(key)


class NormalForm:
    """One edition's existentials and rules on classes."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._edition = ontology.edition
        self._rules: dict[int, list[Axiom]] = {}

    @cached_property
    def _graph(self) -> "StoredGraph":
        """A connection's first answer waits for every import, and most do not need this one."""
        from pgont.store.graph import StoredGraph

        return StoredGraph(self._db, self._edition)

    def links(self, nodes: Iterable[int]) -> list[Link]:
        """Return the existentials and values of the nodes, but no edge between two individuals."""
        from pgont.store.graph import pairs

        rows = self._graph.nodes
        self._graph.fetch(wanted := sorted(nodes))
        found = [Link(n, *edge) for n in wanted for edge in pairs(rows[n].told) if edge[0] > UNDER]
        self._graph.fetch(link.filler for link in found)
        return [
            link
            for link in dict.fromkeys(found)
            if self.is_class(link.source) or self.is_class(link.filler)
        ]

    def existentials(self, labels: Iterable[int], limit: int) -> list[Link]:
        """Return those that have one of the labels, once for each axiom, up to a limit."""
        sql = """SELECT node, edges[i] AS label, edges[i + 1] AS filler FROM (
            SELECT node, edges, i FROM ont._node,
                LATERAL (SELECT (coalesce(told, outs))[:] OFFSET 0) c (edges),
                generate_series(1, cardinality(edges), 2) i
            WHERE edition = $1::int4 AND outs && $2::int4[] AND edges[i] = ANY ($2)
                AND (SELECT t.kind FROM ont._node t WHERE t.edition = $1 AND t.node = edges[i + 1])
                    IN ('c', 'h')
            LIMIT $3::int4) found ORDER BY 1, 2, 3"""
        rows = self._db.rows(sql, self._edition, list(labels), limit)
        return [Link(*row.values()) for row in rows]

    @cached_property
    def merged(self) -> dict[int, Merged]:
        """The successors that classification has found to be merged, by their nodes."""
        sql = """SELECT node, key FROM ont._hidden
            WHERE edition = $1::int4 AND key LIKE '["successor",%' AND key NOT LIKE '%[]]'"""
        rows = self._db.rows(sql, self._edition)
        return {row["node"]: Merged(row["node"], _parsed(row["key"])[2]) for row in rows}

    def restrictions(self, nodes: Iterable[int]) -> dict[int, tuple[int, int]]:
        """Return the role and the filler of those nodes that stand for ∃role.filler."""
        sql = """SELECT node, key FROM ont._hidden
            WHERE edition = $1::int4 AND node = ANY ($2::int4[]) AND key LIKE '["some",%'"""
        rows = self._db.rows(sql, self._edition, sorted(nodes))
        keys = ((row["node"], _parsed(row["key"])) for row in rows)
        return {node: (role, filler) for node, (_, role, filler) in keys}

    def sources_of(self, merged: Iterable[Merged]) -> set[int]:
        """Return the nodes that have one of such successors."""
        from pgont.store.graph import pairs

        self._graph.fetch_ins(nodes := {each.node: each.roles for each in merged})
        edges = ((*edge, roles) for n, roles in nodes.items() for edge in pairs(self._graph.ins[n]))
        return {source for label, source, roles in edges if label in roles}

    def is_class(self, node: int) -> bool:
        """Tell whether an end of one of the `links` is a class, and not an individual or value."""
        return self._graph.nodes[node].kind in b"ch"

    def classes_among(self, nodes: set[int]) -> set[int]:
        """Return those of any nodes that are classes."""
        self._graph.fetch(nodes)
        return set(filter(self.is_class, nodes))

    def rules_from(self, nodes: Iterable[int]) -> list[Axiom]:
        """Return the rules on classes whose first premise is one of the nodes."""
        wanted = sorted(nodes)
        if missing := [node for node in wanted if node not in self._rules]:
            self._rules |= {node: [] for node in missing}
            rows = """unnest($2::int4[]) p, LATERAL (SELECT * FROM ont._rule
                WHERE edition = $1::int4 AND premises[1] = p OFFSET 0) r
                WHERE kind IN ('and', 'some')"""
            for rule in self._read(rows, missing):
                self._rules[rule.premises[0]].append(rule)
        return [rule for node in wanted for rule in self._rules[node]]

    def rules_on(self, role: int) -> list[Axiom]:
        """Return the rules on classes that look across an edge of the role."""
        rows = "ont._rule WHERE edition = $1::int4 AND kind = 'some' AND roles = $2::int4[]"
        return self._read(rows, [role])

    def _read(self, rows: str, keys: list[int]) -> list[Axiom]:
        sql = f"""SELECT DISTINCT ON (1, 2, 3, 4) kind, head, premises, roles, axiom FROM {rows}
            ORDER BY 1, 2, 3, 4, 5"""
        rules = (Axiom(**row) for row in self._db.rows(sql, self._edition, keys))
        return [r._replace(axiom=self._texts.get(r.axiom or "", r.axiom)) for r in rules]

    @cached_property
    def _texts(self) -> dict[str, str]:
        return long_axioms.texts(self._db, self._edition)

    def classes(self, limit: int) -> list[int]:
        """Return the named classes, up to a limit."""
        sql = "SELECT node FROM ont._term WHERE edition = $1::int4 AND kind = 'c' LIMIT $2::int4"
        return self._db.column(sql, self._edition, limit)

    def asserted_roles(self) -> list[int]:
        """Return the roles that the ontology's own individuals have."""
        sql = "SELECT DISTINCT role FROM ont._assertion WHERE edition = $1::int4 AND role > 3"
        return self._db.column(sql, self._edition)

    def asserted_classes(self) -> list[int]:
        """Return their classes, and those of them that have an existential of their own."""
        sql = """SELECT object FROM ont._assertion WHERE edition = $1::int4 AND role = 0
            UNION SELECT n.node FROM ont._node n,
                LATERAL (SELECT (coalesce(told, outs))[:] OFFSET 0) c (edges),
                generate_series(1, cardinality(edges), 2) i
            WHERE n.edition = $1 AND n.kind IN ('i', 'a') AND edges[i] > 3
                AND (SELECT kind FROM ont._node WHERE edition = $1 AND node = edges[i + 1])
                    IN ('c', 'h')"""
        return self._db.column(sql, self._edition)

    def things_in_rules(self) -> list[int]:
        """Return the individuals, values and data ranges that something follows from."""
        sql = """SELECT node FROM ont._data_range WHERE edition = $1::int4
            UNION SELECT node FROM ont._node WHERE edition = $1 AND kind IN ('i', 'a', 'v')
                AND node IN (SELECT unnest(premises) FROM ont._rule
                    WHERE edition = $1 AND kind IN ('and', 'some', 'at_most'))"""
        return self._db.column(sql, self._edition)
