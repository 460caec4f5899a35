"""An ontology's terms, individuals and values: as tables for compiled queries, and one by one.

What a plain query does not need is imported late, as each connection pays for its imports.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from pgont.model import graph
from pgont.model.axioms import Axiom, Expression
from pgont.model.logic import Literal
from pgont.relational.expressions import Column
from pgont.relational.quoting import literal
from pgont.relational.relations import ROW, Table
from pgont.store import settings
from pgont.store.catalog import Ontology
from pgont.store.database import Database

#: The columns of the tables here.
NODE, OTHER_NODE = Column(ROW, "c1", "int4"), Column(ROW, "c2", "int4")
TEXT, IRI = Column(ROW, "c2", "text"), Column(ROW, "c3", "text")
OBSOLETE = Column(ROW, "c4", "bool")


class Terms:
    """One edition of an ontology."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._ontology = ontology
        self._name = ontology.name
        self._edition = ontology.edition
        self._here = f"WHERE edition = {ontology.edition}"
        self._individuals = f"FROM ont._node {self._here} AND kind IN ('i', 'a')"

    # Tables.

    def table(self) -> Table:
        """Return each term's `NODE`, its id as `TEXT`, its `IRI`, and whether it is `OBSOLETE`."""
        columns = "node AS c1, id AS c2, iri AS c3, obsolete AS c4"
        return Table(f"(SELECT {columns} FROM ont._term {self._here})", ((NODE,),))

    def nodes(self) -> Table:
        """Return every `NODE`, hidden ones too."""
        return Table(f"(SELECT node AS c1 FROM ont._node {self._here})", ((NODE,),))

    def classes(self) -> Table:
        """Return the `NODE` of each named class, but for owl:Thing and owl:Nothing."""
        sql = f"(SELECT node AS c1 FROM ont._term {self._here} AND kind = 'c' AND node > 1)"
        return Table(sql, ((NODE,),))

    def individuals(self) -> Table:
        """Return the `NODE` of each individual."""
        return Table(f"(SELECT node AS c1 {self._individuals})", ((NODE,),))

    def values(self, tag: str) -> Table:
        """Return the `NODE` and the `TEXT` of each value that has a datatype or a language."""
        rows = f"FROM ont._value {self._here} AND tag = {literal(tag)}"
        return Table(f"(SELECT node AS c1, lexical AS c2 {rows})", ((NODE,),))

    def assertions(self, role: int | None, *, is_data: bool) -> tuple[Table, list[str | None]]:
        """Return a role's edges from `NODE` to `OTHER_NODE`, and the tags of the values among
        their targets, with None for individuals. No role stands for `sameAs`."""
        rows = f"FROM ont._assertion a {self._here} AND role = {role or 0}"
        if role is None:
            # A join would be a nested loop, as a small edition has no statistics.
            kind = "(SELECT kind FROM ont._node WHERE edition = a.edition AND node = a.object)"
            rows += f" AND {kind} IN ('i', 'a')"
        tag = "(SELECT tag FROM ont._value WHERE edition = a.edition AND node = object)"
        some = f"(SELECT * {rows}{'' if is_data else ' LIMIT 1'})"
        tags = self._db.column(f"SELECT DISTINCT {tag} FROM {some} a ORDER BY 1")
        return Table(f"(SELECT subject AS c1, object AS c2 {rows})"), tags

    # Terms.

    @cached_property
    def count(self) -> int:
        """How many there are."""
        return int(
            self._db.value("SELECT terms FROM ont._ontology WHERE id = $1::int4", self._ontology.id)
        )

    @cached_property
    def is_consistent(self) -> bool:
        """Whether the ontology by itself is free of contradictions."""
        sql = "SELECT consistent FROM ont._ontology WHERE id = $1::int4"
        return bool(self._db.value(sql, self._ontology.id))

    def id_of(self, node: int, kinds: str = "cpi") -> str | None:
        """Return the id of a term of one of the kinds."""
        sql = """SELECT id FROM ont._term
            WHERE edition = $1::int4 AND node = $2::int4 AND strpos($3, kind::text) > 0"""
        found: str | None = self._db.value(sql, self._edition, node, kinds)
        return found

    def iri_of(self, node: int) -> str | None:
        """Return a term's IRI. An anonymous individual has none."""
        found: str | None = self._db.value("SELECT ont._iri_of($1::int4, $2)", node, self._name)
        return found

    def with_iris(self, iris: Iterable[str], kinds: str = "cpi") -> dict[str, int]:
        """Return the nodes of those IRIs that terms of the kinds have."""
        sql = """SELECT iri, node FROM ont._term
            WHERE edition = $1::int4 AND iri = ANY ($2::text[]) AND strpos($3, kind::text) > 0"""
        return {r["iri"]: r["node"] for r in self._db.rows(sql, self._edition, list(iris), kinds)}

    @cached_property
    def properties(self) -> dict[str, int]:
        """The label of each property, by its IRI."""
        sql = (
            "SELECT iri, node FROM ont._term WHERE edition = $1::int4 AND kind = 'p' ORDER BY node"
        )
        return {row["iri"]: graph.role(row["node"]) for row in self._db.rows(sql, self._edition)}

    def named_classes(self, nodes: Iterable[int]) -> set[int]:
        """Return those of the nodes that are in `classes`."""
        sql = f"SELECT c1 FROM {self.classes().sql} named WHERE c1 = ANY ($1::int4[])"
        return set(self._db.column(sql, list(nodes)))

    def successors(self, node: int) -> list[str]:
        """Return the ids of the terms that replace a retired one."""
        from pgont.store.graph import StoredGraph, pairs

        stored = StoredGraph(self._db, self._edition)
        stored.fetch([node])
        nodes = (n for label, n in pairs(stored.nodes[node].outs) if label == graph.REPLACED_BY)
        return sorted(filter(None, map(self.id_of, nodes)))

    def spellings(self, nodes: Iterable[int]) -> dict[int, str]:
        """Return how answers show the nodes. An anonymous individual is not shown."""
        sql = """SELECT node, coalesce(lexical, ont._id_of(node, $3)) AS text
            FROM unnest($2::int4[]) node
            LEFT JOIN (SELECT * FROM ont._value WHERE edition = $1::int4) v USING (node)"""
        rows = self._db.rows(sql, self._edition, list(nodes), self._name)
        return {row["node"]: row["text"] for row in rows if row["text"] is not None}

    # Names.

    @cached_property
    def folds(self) -> bool:
        """Whether a name need not be spelt exactly, so that a term's names cannot be listed."""
        return settings.folds(self._db, self._ontology)

    def classes_named(self, name: str, roots: Iterable[int], is_json: bool) -> list[int]:
        """Return the classes under the roots that have a name, or one of those in some JSON."""
        named = "_nodes_in($1::text::jsonb" if is_json else "_nodes_of($1"
        sql = f"""SELECT node FROM ont.{named}, $2, 'c') node
            WHERE ont._is_under(node, $3::int4[], $2)"""
        return self._db.column(sql, name, self._name, list(roots))

    def names_under(self, roots: Iterable[int]) -> list[str]:
        """Return the names of the classes under the roots."""
        return list(
            self._db.value("SELECT ont._names_under($1::int4[], $2)", list(roots), self._name)
        )

    def names_of(self, nodes: Iterable[int] | None) -> dict[str, int]:
        """Return the names that a column would mean the nodes by. None stands for all terms."""
        sql = """SELECT name, node
            FROM coalesce($1::int4[],
                    ARRAY(SELECT node FROM ont._term WHERE edition = $2::int4)) nodes,
                unnest(ont._names_of(nodes, $3)) name, ont._node_of(name, $3, 'icp') node
            WHERE node IS NOT NULL AND ($1 IS NULL OR node = ANY ($1))"""
        rows = self._db.rows(sql, None if nodes is None else list(nodes), self._edition, self._name)
        return {row["name"]: row["node"] for row in rows}

    # Individuals and values.

    def individuals_under(self, roots: Iterable[int]) -> list[int]:
        """Return the individuals that are in one of the classes."""
        sql = f"SELECT node {self._individuals} AND ont._is_under(node, $1::int4[], $2)"
        return self._db.column(sql, list(roots), self._name)

    def asserted_edges(self, label: int) -> dict[int, list[int]]:
        """Return where the assertions with exactly this label lead from each individual."""
        sql = """SELECT subject, object FROM ont._assertion
            WHERE edition = $1::int4 AND role = $2::int4"""
        edges = defaultdict(list)
        for row in self._db.rows(sql, self._edition, label & ~1):
            source, target = [*row.values()][:: -1 if label & 1 else 1]
            edges[source].append(target)
        return edges

    @cached_property
    def same_individuals(self) -> dict[int, list[int]]:
        """The other names of the individuals that the ontology makes the same."""
        edges, _ = self.assertions(None, is_data=False)
        sql = f"SELECT DISTINCT c1, ont._above(ARRAY[c1], $1) AS above FROM {edges.sql} same"
        above = {row["c1"]: row["above"] for row in self._db.rows(sql, self._name)}
        return {node: [other for other in above[node] if other in above] for node in above}

    def value_at(self, node: int) -> Literal | None:
        """Return the value that a node stands for, if it stands for one."""
        sql = "SELECT lexical, tag FROM ont._value WHERE edition = $1::int4 AND node = $2::int4"
        row = self._db.row(sql, self._edition, node)
        return Literal(*row.values()) if row else None

    @cached_property
    def data_ranges(self) -> dict[int, Expression]:
        """The data ranges, by their nodes."""
        sql = "SELECT node, expression FROM ont._data_range WHERE edition = $1::int4 ORDER BY node"
        return {r["node"]: json.loads(r["expression"]) for r in self._db.rows(sql, self._edition)}

    def values_in_rules(self, roles: list[int]) -> dict[int, Literal]:
        """Return the values that rules on some data properties speak of."""
        sql = """SELECT node, lexical, tag FROM ont._value WHERE edition = $1::int4
            AND node = ANY (ont._below(ARRAY(SELECT DISTINCT premises[1] FROM ont._rule
                WHERE edition = $1 AND kind = 'some' AND roles && $2::int4[]), $3))"""
        rows = self._db.rows(sql, self._edition, roles, self._name)
        return {row["node"]: Literal(row["lexical"], row["tag"]) for row in rows}

    # Axioms.

    def used_axioms(self, words: str, *, in_part: bool = False) -> Iterator[tuple[str, Axiom]]:
        """Yield the axioms that are used in full, or if asked `in_part`, each with its text: at
        least those that hold a match of a regular expression."""
        from pgont.formats.rendering import render
        from pgont.store.frames import Frame

        sql = "SELECT axiom FROM ont._ignored WHERE edition = $1::int4"
        ignored = set(() if in_part else self._db.column(sql, self._edition))
        sql = "SELECT iri, axioms FROM ont._frame WHERE edition = $1::int4 AND axioms ~ $2"
        for frame in map(Frame.of, self._db.stream(sql, self._edition, words)):
            for axiom in frame.axioms:
                if (text := render(axiom, self._ontology.prefixes)) not in ignored:
                    yield text, axiom
