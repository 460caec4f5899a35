"""What an ontology entails about its own terms, as tables with the columns c1, c2, …

An end of a triple is given as a node, or as None for any. `owl:Thing` and `owl:Nothing` take part
only where they are given.
"""

from collections.abc import Iterable

from pgont.model import graph
from pgont.model.vocabulary import OWL, RDF, RDFS
from pgont.relational.expressions import Column
from pgont.relational.quoting import integers, literal
from pgont.relational.relations import ROW, Table
from pgont.store.catalog import Ontology

#: For each kind of term, its letter in `ont._term`, and for a property a test on `ont.properties`.
KINDS = {
    OWL + "Class": ("c", ""),
    RDFS + "Class": ("c", ""),
    OWL + "NamedIndividual": ("i", ""),
    RDF + "Property": ("p", ""),
    OWL + "ObjectProperty": ("p", "p.kind = 'object'"),
    OWL + "DatatypeProperty": ("p", "p.kind = 'data'"),
    OWL + "TransitiveProperty": ("p", "p.transitive"),
    OWL + "SymmetricProperty": ("p", "p.symmetric"),
    OWL + "ReflexiveProperty": ("p", "p.reflexive"),
    OWL + "FunctionalProperty": ("p", "p.functional"),
    OWL + "InverseFunctionalProperty": ("p", "p.inverse_functional"),
}

End = int | None


def _table(sql: str, key: int = 0) -> Table:
    """Return a query whose first few columns, if any, are a key."""
    columns = tuple(Column(ROW, f"c{number + 1}", "int4") for number in range(key))
    return Table(f"({sql})", (columns,) if key else ())


class Triples:
    """One edition of an ontology."""

    def __init__(self, ontology: Ontology) -> None:
        self._name = literal(ontology.name)
        self._edition = ontology.edition
        self._terms = f"ont._term WHERE edition = {ontology.edition}"

    def of_kind(self, term: End, iri: str) -> Table:
        """Return the terms of one of the `KINDS`."""
        kind, test = KINDS[iri]
        sql = f"SELECT node AS c1 FROM {self._terms} AND kind = '{kind}'"
        if test:
            among = f"SELECT p.iri FROM ont.properties p WHERE ontology = {self._name} AND {test}"
            sql += f" AND iri IN ({among})"
        return _table(sql + " AND node > 1" * (term is None), 1)

    def _classes(self, end: End, among: str = "") -> str:
        """Return a query for the classes that an end can be, within an array."""
        own = "> 1" if end is None else f"= {end}"
        within = f" AND node = ANY ({among})" if among else ""
        return f"SELECT node FROM {self._terms} AND kind = 'c' AND node {own}{within}"

    def subclasses(self, subject: End, target: End, *, both_ways: bool) -> Table:
        """Return pairs of a class and one above it, or one equivalent to it."""
        is_downward = subject is None and target is not None
        start, end = (target, subject) if is_downward else (subject, target)
        reached = (
            f"ont._{'below' if is_downward else 'classes_of'}(ARRAY[known.node], {self._name})"
        )
        lower, upper = ("found", "known") if is_downward else ("known", "found")
        sql = (
            f"SELECT {lower}.node AS c1, {upper}.node AS c2 FROM ({self._classes(start)}) known,"
            f" LATERAL ({self._classes(end, reached)}) found"
        )
        if both_ways:
            sql += f" WHERE ont._is_under({upper}.node, ARRAY[{lower}.node], {self._name})"
        return _table(sql, 2)

    def disjoint(self, subject: End, target: End) -> Table:
        """Return pairs of classes that share no member."""
        one, other = (
            self._classes(end, f"ont._below(ARRAY[premises[{place}]], {self._name})")
            for end, place in ((subject, "side"), (target, "3 - side"))
        )
        return _table(
            "SELECT one.node AS c1, other.node AS c2 FROM ont._rule r, generate_series(1, 2) side,"
            f" LATERAL ({one}) one, LATERAL ({other}) other"
            f" WHERE r.edition = {self._edition} AND r.kind = 'and'"
            f" AND head = {graph.NOTHING_NODE} AND cardinality(premises) = 2"
        )

    def restrictions(self, subject: End, properties: Iterable[int], filler: End) -> Table:
        """Return a class, a property that all its members have, and a class of the targets."""
        one, other = (
            "NULL" if end is None else f"ont._id_of({end}, {self._name})"
            for end in (subject, filler)
        )
        return _table(
            f"SELECT * FROM (SELECT ont._node_of(term1, {self._name}, 'c') AS c1, role AS c2,"
            f" ont._node_of(term2, {self._name}, 'c') AS c3"
            f" FROM unnest({integers(properties)}) role,"
            f" ont._pairs({one}, ont._iri_of(role, {self._name}), {other}, {self._name})) pair"
            " WHERE c1 > 1 AND c3 > 1"
        )

    def restrictions_to_anything(self, sources: Iterable[int], property: int) -> Table:
        """Return the same with owl:Thing as that class, given the nodes that have the property."""
        classes = self._classes(None, f"ont._below({integers(sources)}, {self._name})")
        return _table(f"SELECT node AS c1, {property} AS c2, 0 AS c3 FROM ({classes}) class")

    def _roles(self, properties: Iterable[int], direction: int) -> str:
        return (
            f"ont._role_closure r WHERE r.edition = {self._edition} AND label % 2 = {direction}"
            f" AND label / 2 = ANY ({integers(properties)})"
        )

    def domains(self, properties: Iterable[int], direction: int, target: End) -> Table:
        """Return each property with its domains, or with those of its inverse."""
        roles = self._roles(properties, direction) + " AND NOT is_data" * direction
        above = f"ont._above(r.domains || {graph.THING_NODE}, {self._name})"
        return _table(
            f"SELECT label / 2 AS c1, node AS c2 FROM (SELECT * FROM {roles}) r,"
            f" LATERAL ({self._classes(target, above)}) class",
            2,
        )

    def datatypes(self, properties: Iterable[int]) -> Table:
        """Return each data property with the IRIs of its datatypes."""
        return _table(
            f"SELECT label / 2 AS c1, expression #>> '{{}}' AS c2"
            f" FROM ont._data_range d, {self._roles(properties, 1)}"
            f" AND d.edition = {self._edition} AND d.node = ANY (r.domains)"
            " AND jsonb_typeof(expression) = 'string'"
        )
