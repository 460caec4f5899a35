"""An ontology's stored canonical model, read a set of nodes at a time."""

import json
from collections.abc import Iterable, Iterator
from functools import cached_property

from pgont import datatypes
from pgont.model.axioms import Expression
from pgont.model.graph import IS_A, UNDER, property_of
from pgont.store.abbreviations import abbreviate, expand
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import tuples
from pgont.store.hints import did_you_mean, nearest_terms, warn_if_ambiguous
from pgont.store.roles import StoredRoles

SUBSUMPTION = (IS_A, UNDER)

# The array is copied once, as each subscript of a stored one would unpack all of it again.
_STEP = """
    SELECT ARRAY(
        SELECT edges[i + 1]
        FROM unnest($2::int4[]) wanted, LATERAL (
            SELECT {side}[:] AS edges FROM ont._node
            WHERE edition = $1::int4 AND node = wanted OFFSET 0
        ) n, generate_series(1, cardinality(edges), 2) i
        WHERE edges[i] = ANY ($3::int4[])
    )
"""


class Graph:
    """The nodes, edges, roles and values of one edition."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self.db = db
        self.ontology = ontology
        self._edition = ontology.edition
        self._name = ontology.name
        self.roles = StoredRoles(db, ontology.edition)

    def named(self, name: str, kind: str | None = None) -> set[int]:
        """Return the terms that have a name, of one kind or of any."""
        if kind is None:
            nodes = self.db.column("SELECT node FROM ont._lookup($1, $2)", name, self._name)
        else:
            nodes = self.db.column("SELECT ont._nodes_of($1, $2, $3)", name, self._name, kind)
        if len(nodes) > 1:
            warn_if_ambiguous(self.db, self._name, name, kind or "cip")
        return set(nodes)

    def has_name(self, name: str) -> bool:
        """Tell whether some term has a name."""
        return bool(self.with_iri(name))

    def with_iri(self, iri: str) -> set[int]:
        """Return the terms that have an IRI, with no warning if they are several."""
        return set(self.db.column("SELECT node FROM ont._lookup($1, $2)", iri, self._name))

    def suggestion(self, name: str, kinds: str) -> str | None:
        """Word a hint with the names that are nearest to one that is unknown."""
        return did_you_mean(nearest_terms(self.db, self._name, name, kinds))

    def terms(self, nodes: Iterable[int]) -> set[int]:
        """Return those of the nodes that users see."""
        sql = "SELECT n FROM unnest($1::int4[]) n WHERE n > 1 AND ont._id_of(n, $2) IS NOT NULL"
        return set(self.db.value(f"SELECT ARRAY({sql})", list(nodes), self._name))

    def current_terms(self) -> set[int]:
        """Return every term that is not retired."""
        sql = "SELECT node FROM ont._term WHERE edition = $1::int4 AND node > 1 AND NOT obsolete"
        return set(self.db.value(f"SELECT ARRAY({sql})", self._edition))

    def all_terms(self) -> set[int]:
        """Return every term."""
        sql = "SELECT ARRAY(SELECT node FROM ont._term WHERE edition = $1::int4 AND node > 1)"
        return set(self.db.value(sql, self._edition))

    def ids(self, nodes: Iterable[int], kind: str | None = None) -> list[str]:
        """Return the ids of the terms among the nodes, of one kind or of any, in order."""
        sql = """
            SELECT ARRAY(
                SELECT id
                FROM (SELECT n, ont._id_of(n, $2) AS id FROM unnest($1::int4[]) n OFFSET 0) t
                WHERE n > 1 AND id IS NOT NULL
                    AND ($3::text IS NULL OR ont._node_of(id, $2, $3) = n)
            )
        """
        return sorted(set(self.db.value(sql, list(nodes), self._name, kind)))

    @cached_property
    def everything(self) -> set[int]:
        """Every node."""
        sql = "SELECT ARRAY(SELECT node FROM ont._node WHERE edition = $1::int4)"
        return set(self.db.value(sql, self._edition))

    def sources(self, nodes: Iterable[int], labels: Iterable[int]) -> set[int]:
        """Return the nodes with an edge of one of the labels to one of these."""
        return self._step("ins", nodes, labels)

    def targets(self, nodes: Iterable[int], labels: Iterable[int]) -> set[int]:
        """Return the nodes that these have an edge of one of the labels to."""
        return self._step("outs", nodes, labels)

    def _step(self, side: str, nodes: Iterable[int], labels: Iterable[int]) -> set[int]:
        sql = _STEP.format(side=side)
        return set(self.db.value(sql, self._edition, sorted(nodes), list(labels)))

    def below(self, nodes: Iterable[int]) -> set[int]:
        """Return all that is subsumed by one of the nodes."""
        return set(self.db.value("SELECT ont._below($1::int4[], $2)", list(nodes), self._name))

    def above(self, nodes: Iterable[int]) -> set[int]:
        """Return all that subsumes one of the nodes."""
        return set(self.db.value("SELECT ont._above($1::int4[], $2)", list(nodes), self._name))

    def having(self, labels: Iterable[int], nodes: Iterable[int]) -> set[int]:
        """Return all that has, or inherits, an edge of one of the labels to one of the nodes."""
        sql = """SELECT ont._below(ont._direct_sources($1::int4[], $2::int4[], $3), $3)
            || ont._direct_sources(ARRAY(SELECT -unnest($1)), $2, $3)"""
        return set(self.db.value(sql, list(labels), list(nodes), self._name))

    def edges(self, nodes: Iterable[int]) -> Iterator[tuple[int, bool, list[int]]]:
        """Yield each node, whether it is a term or a value, and its labels and targets in turn."""
        sql = """
            SELECT node, kind IN ('c', 'p', 'i', 'v') AS is_named, outs
            FROM unnest($2::int4[]) wanted, LATERAL (
                SELECT * FROM ont._node WHERE edition = $1::int4 AND node = wanted OFFSET 0
            ) n
        """
        for row in self.db.stream(sql, self._edition, sorted(nodes)):
            yield row["node"], row["is_named"], row["outs"]

    @cached_property
    def values(self) -> dict[int, datatypes.Value]:
        """What each value node stands for."""
        sql = "SELECT node, lexical, tag FROM ont._value WHERE edition = $1::int4"
        return {
            row["node"]: datatypes.value_of(row["lexical"], row["tag"])
            for row in self.db.stream(sql, self._edition)
        }

    @cached_property
    def data_ranges(self) -> dict[int, Expression]:
        """What each node of a datatype, or of a restriction of one, stands for."""
        sql = """
            SELECT node, key FROM ont._hidden
            WHERE edition = $1::int4 AND starts_with(key, '["data",')
        """
        rows = self.db.rows(sql, self._edition)
        return {row["node"]: tuples(json.loads(row["key"]))[1] for row in rows}

    def looping(self, label: int) -> set[int]:
        """Return the nodes that an axiom or an assertion relates to themselves by a role."""
        sql = """
            SELECT premises[1] FROM ont._rule
            WHERE edition = $1::int4 AND kind = 'loop' AND roles[1] / 2 = ANY ($2::int4[])
            UNION
            SELECT subject FROM ont._assertion
            WHERE edition = $1 AND role / 2 = ANY ($2) AND subject = object
        """
        under = list(map(property_of, self.roles.subs(label)))
        return set(self.db.column(sql, self._edition, under))

    def annotated(self, nodes: Iterable[int], start: str) -> dict[str, set[int]]:
        """Return the terms that annotate the nodes, for each property that starts in one way."""
        sql = """
            SELECT a.note ->> 0 AS property, array_agg(t.node) AS nodes
            FROM ont._frame f, json_array_elements(f.annotations::json) a (note),
                ont._lookup(a.note ->> 1, $4) t
            WHERE f.edition = $1::int4 AND f.node = ANY ($2::int4[])
                AND strpos(f.annotations, $3) > 0 AND starts_with(a.note ->> 0, $3)
            GROUP BY 1
        """
        rows = self.db.rows(sql, self._edition, sorted(nodes), abbreviate(start), self._name)
        return {expand(row["property"]): set(row["nodes"]) for row in rows}

    @cached_property
    def twins(self) -> list[tuple[int, int]]:
        """The pairs of a class and a property that have one IRI."""
        sql = """
            SELECT c AS class, p AS property
            FROM unnest($1::int4[]) p, ont._nodes_of(ont._iri_of(p, $2), $2, 'c') c
        """
        rows = self.db.rows(sql, sorted(set(map(property_of, self.roles.rows))), self._name)
        return [(row["class"], row["property"]) for row in rows]

    def with_twins(self, terms: set[int]) -> set[int]:
        """Return the terms, and those that have the IRI of one of them."""
        return terms.union(*(pair for pair in self.twins if not terms.isdisjoint(pair)))
