"""An ontology's classes and roles, its canonical model, and the rules that it has for data."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse
from pgont.model.logic import Literal
from pgont.store import long_axioms
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.roles import Role, StoredRoles

Roots = frozenset[int]
EVERYTHING: Roots = frozenset((THING_NODE,))
_FEW_RULES = 5_000


class Automaton(NamedTuple):
    """The paths that entail a role. It starts in state 0."""

    moves: list[tuple[int, int, int]]
    finals: frozenset[int]


class Axiom(NamedTuple):
    """A row of `ont._rule`."""

    kind: str
    head: int | None
    premises: list[int]
    roles: list[int]
    axiom: str | None


class ValueEdge(NamedTuple):
    """Every member of a class has an edge to one individual, or to the literal."""

    source: int
    label: int
    target: int
    literal: Literal | None


class Hierarchy:
    """One edition of an ontology."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._name = ontology.name
        self._edition = ontology.edition
        self._roles = StoredRoles(db, ontology.edition)
        self._above: dict[int, Roots] = {}
        self._automata: dict[int, Automaton] = {}
        self._sources: dict[tuple[Roots, tuple[Roots, ...]], Roots] = {}
        self._value_edges: dict[int, list[ValueEdge]] = {}

    @property
    def roles(self) -> dict[int, Role]:
        """The roles by label."""
        return self._roles.rows

    @cached_property
    def has_existentials(self) -> bool:
        """Whether any role leads to an individual that an existential makes."""
        return any(role.has_successors for role in self.roles.values())

    @cached_property
    def axioms(self) -> list[Axiom]:
        """The rules that are about more than an individual's classes."""
        sql = """SELECT DISTINCT ON (1, 2, 3, 4) kind, head, premises, roles, axiom FROM ont._rule
            WHERE edition = $1::int4 AND kind NOT IN ('and', 'some', 'axiom')
            ORDER BY 1, 2, 3, 4, 5"""
        axioms = [Axiom(**row) for row in self._db.rows(sql, self._edition)]
        texts = long_axioms.texts(self._db, self._edition) if axioms else {}
        return [each._replace(axiom=texts.get(each.axiom or "", each.axiom)) for each in axioms]

    @cached_property
    def has_individuals(self) -> bool:
        """Whether the ontology has any individual."""
        sql = "SELECT 1 FROM ont._node WHERE edition = $1::int4 AND kind IN ('i', 'a') LIMIT 1"
        return bool(self._db.value(sql, self._edition))

    @cached_property
    def has_unsatisfiable(self) -> bool:
        """Whether a class beside owl:Nothing can have no members."""
        sql = "SELECT ins <> '{}' FROM ont._node WHERE edition = $1::int4 AND node = 1"
        return bool(self._db.value(sql, self._edition))

    def has_individual_under(self, roots: Roots) -> bool:
        """Tell whether one of the ontology's individuals is in one of the classes."""
        sql = """SELECT 1 FROM ont._node WHERE edition = $1::int4 AND kind IN ('i', 'a')
            AND ont._is_under(node, $2::int4[], $3) LIMIT 1"""
        return self.has_individuals and bool(
            self._db.value(sql, self._edition, list(roots), self._name)
        )

    def has_iri_starting(self, prefix: str) -> bool:
        """Tell whether the IRI of one of the ontology's individuals starts so."""
        sql = """SELECT iri FROM ont._term WHERE edition = $1::int4 AND kind = 'i' AND iri >= $2
            ORDER BY iri LIMIT 1"""
        iri = self._db.value(sql, self._edition, prefix) if self.has_individuals else None
        return iri is not None and iri.startswith(prefix)

    def fetch_above(self, nodes: Iterable[int]) -> None:
        """Look up the subsumers of many nodes at once."""
        if missing := [node for node in set(nodes) if node not in self._above]:
            sql = """SELECT node, ont._classes_of(ARRAY[node], $2) AS above
                FROM unnest($1::int4[]) node"""
            for row in self._db.rows(sql, missing, self._name):
                self._above[row["node"]] = frozenset(row["above"])

    def above(self, node: int) -> Roots:
        """Return a node's subsumers."""
        if node not in self._above:
            self.fetch_above((node,))
        return self._above[node]

    def is_under(self, node: int, roots: Roots) -> bool:
        """Tell whether a node is subsumed by one of the roots."""
        return not roots.isdisjoint(self.above(node))

    def below(self, roots: Roots) -> Roots:
        """Return the nodes that one of the roots subsumes."""
        sql = "SELECT ont._below($1::int4[], $2)"
        return frozenset(self._db.value(sql, sorted(roots), self._name))

    def sizes(self, nodes: Iterable[int]) -> dict[int, int]:
        """Return how many nodes are under each."""
        sql = "SELECT node, cardinality(ont._below(ARRAY[node], $2)) FROM unnest($1::int4[]) node"
        rows = self._db.rows(sql, list(nodes), self._name)
        return {row["node"]: row["cardinality"] for row in rows}

    def is_universal(self, roots: Roots) -> bool:
        """Tell whether everything is in one of the classes."""
        return self.is_under(THING_NODE, roots)

    def domains(self, label: int) -> Roots:
        """Return all classes of whatever has an edge with the label."""
        role, anything = self.roles[label], self.above(THING_NODE)
        found = anything.union(*map(self.above, role.domains))
        # A literal is in its data ranges, but it is no individual.
        return found - anything if role.is_data and label & 1 else found

    def subs(self, role: int) -> frozenset[int]:
        """Return the roles that this one includes, itself too."""
        return self._roles.subs(role)

    def equivalents(self, role: int) -> frozenset[int]:
        """Return those of them that also include it."""
        return self._roles.equivalents(role)

    def is_simple(self, role: int) -> bool:
        """Tell whether only single edges entail the role."""
        return self.roles[role].simple

    def automaton(self, role: int) -> Automaton:
        """Return the automaton of a role."""
        if role not in self._automata:
            stored = self._roles.automaton(role)
            self._automata[role] = Automaton(stored.transitions(), stored.finals)
        return self._automata[role]

    def first_labels(self, role: int) -> frozenset[int]:
        """Return the labels that a path of the role can start with."""
        if self.is_simple(role):
            return self.subs(role)
        return frozenset(label for state, label, _ in self.automaton(role).moves if state == 0)

    def on_paths(self, role: int) -> frozenset[int]:
        """Return the labels of the edges that a path of the role can have."""
        if self.is_simple(role):
            return self.subs(role)
        return frozenset(label for _, label, _ in self.automaton(role).moves)

    def leads_to_unknowns(self, role: int) -> bool:
        """Tell whether a path of the role can end at an individual that an existential makes."""
        last = map(inverse, self.first_labels(inverse(role)))
        return any(self.roles[label].has_successors for label in last)

    def loops(self, role: int) -> Roots:
        """Return the classes whose members have the role to themselves."""
        if self.roles[role].reflexive:
            return EVERYTHING
        labels = self.subs(role) | self.subs(inverse(role)) if self._loops else ()
        return frozenset(a.premises[0] for a in self._loops if a.roles[0] in labels)

    def own_loops(self, label: int) -> Roots:
        """Return the classes whose members have an edge with exactly this label to themselves."""
        return frozenset(a.premises[0] for a in self._loops if a.roles[0] | 1 == label | 1)

    @cached_property
    def _loops(self) -> list[Axiom]:
        return [axiom for axiom in self.axioms if axiom.kind == "loop"]

    def value_edges(self, label: int) -> list[ValueEdge]:
        """Return the edges with exactly this label that lead from a class to one thing."""
        if label not in self._value_edges:
            sql = """SELECT e.source, t.node, v.lexical, v.tag
                FROM (SELECT node FROM ont._node WHERE edition = $1::int4 AND kind IN ('i', 'a')
                    UNION ALL SELECT node FROM ont._value WHERE edition = $1) t
                JOIN ont._node n ON n.edition = $1 AND n.node = t.node AND $2::int4 = ANY (n.ins)
                LEFT JOIN ont._value v ON v.edition = $1 AND v.node = t.node,
                LATERAL (SELECT edges[i + 1] AS source FROM (SELECT n.ins[:] OFFSET 0) c (edges),
                    unnest(array_positions(edges, $2)) i WHERE i % 2 = 1) e
                WHERE (SELECT kind FROM ont._node WHERE edition = $1 AND node = e.source)
                    IN ('c', 'h')
                ORDER BY 1, 2"""
            rows = self._db.rows(sql, self._edition, label) if self.roles[label].has_values else []
            self._value_edges[label] = [
                ValueEdge(
                    r["source"], label, r["node"], r["tag"] and Literal(r["lexical"], r["tag"])
                )
                for r in rows
            ]
        return self._value_edges[label]

    def sources(self, labels: Iterable[int], classes: Sequence[Roots]) -> Roots:
        """Return the nodes that guarantee a successor that is in each of the unions of classes."""
        unions = tuple(sorted({c for c in classes if not self.is_universal(c)}, key=sorted))
        key = frozenset(labels), unions
        if key not in self._sources:
            found = {
                edge.source
                for label in key[0]
                for edge in self.value_edges(label)
                if all(self.is_under(edge.target, roots) for roots in unions)
            }
            if existential := [label for label in key[0] if self.roles[label].has_successors]:
                found.update(self._sources_of_unknowns(existential, unions))
            self._sources[key] = frozenset(found) - {NOTHING_NODE}
        return self._sources[key]

    def _sources_of_unknowns(self, labels: list[int], unions: Sequence[Roots]) -> list[int]:
        targets = "".join(
            f" AND node = ANY (ont._below(${i}::int4[], $3))"
            if i == 4
            else f" AND ont._is_under(node, ${i}::int4[], $3)"
            for i in range(4, 4 + len(unions))
        )
        sql = f"""SELECT array_agg(DISTINCT edges[i + 1])
            FROM ont._node, LATERAL (SELECT ins[:] OFFSET 0) c (edges),
                generate_series(1, cardinality(edges), 2) i
            WHERE edition = $1::int4 AND ins && $2::int4[] AND $3 IS NOT NULL
                AND kind IN ('c', 'h') AND edges[i] = ANY ($2){targets}"""
        return self._db.value(sql, self._edition, labels, self._name, *map(list, unions)) or []

    def rules_into(self, roots: Roots, limit: int) -> list[Axiom]:
        """Return rules that can put an individual in one of the classes that it was not in."""
        sql = """SELECT kind, head, premises, roles, axiom FROM ont._rule
            WHERE edition = $1::int4 AND head = ANY (ont._below($2::int4[], $3))
                AND kind IN ('and', 'some') AND NOT ont._is_under(head, '{1}', $3)
                AND (kind = 'some' OR NOT EXISTS
                    (SELECT FROM unnest(premises) p WHERE ont._is_under(p, $2, $3)))
            LIMIT $4::int4"""
        if not self.has_class_rules:
            return []
        return [
            Axiom(**r) for r in self._db.rows(sql, self._edition, list(roots), self._name, limit)
        ]

    @cached_property
    def has_class_rules(self) -> bool:
        """Whether any rule draws a class from several facts."""
        sql = """SELECT 1 FROM ont._rule
            WHERE edition = $1::int4 AND head > 1 AND kind IN ('and', 'some')
            ORDER BY head LIMIT 1"""
        return bool(self._db.value(sql, self._edition))

    def has_rule(self, roles: set[int], premises: set[int] | None, contradicts: bool) -> bool:
        """Tell whether a rule has one of the roles, or only such premises. None stands for any."""
        sql = f"""SELECT 1 FROM ont._rule
            WHERE edition = $1::int4 AND head {"=" if contradicts else ">"} 1
                AND (kind = 'some' AND roles && $2::int4[]
                    OR kind = 'and' AND ($3::int4[] IS NULL OR premises <@ $3))
            LIMIT 1"""
        among = None if premises is None else list(premises)
        return bool(self._db.value(sql, self._edition, list(roles), among))

    def has_rule_on(self, roles: list[int]) -> bool:
        """Tell whether an existential on the left has one of the roles."""
        return self.has_rule(set(roles), set(), False) or self.has_rule(set(roles), set(), True)

    @cached_property
    def has_many_rules(self) -> bool:
        """Whether there are too many rules to read for one query."""
        sql = "SELECT 1 FROM ont._rule WHERE edition = $1::int4 OFFSET $2::int4 LIMIT 1"
        return bool(self._db.value(sql, self._edition, _FEW_RULES))

    @cached_property
    def class_rules(self) -> list[Axiom]:
        """All the rules on classes. Read them only if they are not many."""
        sql = """SELECT kind, head, premises, roles, axiom FROM ont._rule
            WHERE edition = $1::int4 AND kind IN ('and', 'some')"""
        return [Axiom(**row) for row in self._db.rows(sql, self._edition)]

    def rules_from(self, premises: Iterable[int]) -> list[Axiom]:
        """Return the rules on classes whose first premise is one of these, as C applies them."""
        sql = "SELECT * FROM ont._class_rules($1::int4, $2::int4[]) WHERE head >= 0 ORDER BY 1"
        return [
            Axiom("and" if role < 0 else "some", head, premises, [role] * (role >= 0), None)
            for head, role, premises in map(
                dict.values, self._db.rows(sql, self._edition, [*premises])
            )
        ]

    @cached_property
    def roles_in_rules(self) -> frozenset[int]:
        """The roles along which an individual's classes give its neighbour a class."""
        sql = "SELECT DISTINCT roles[1] FROM ont._rule WHERE edition = $1::int4 AND kind = 'some'"
        return frozenset(self._db.column(sql, self._edition))

    def clashes(self, codes: Iterable[int]) -> dict[int, str]:
        """Return the axioms behind the codes that `ont._derive` gives for contradictions."""
        sql = """SELECT ont._clash_code(axiom) AS code, axiom FROM ont._rule
            WHERE edition = $1::int4 AND head = 1 AND ont._clash_code(axiom) = ANY ($2::int4[])"""
        texts = long_axioms.texts(self._db, self._edition)
        rows = self._db.rows(sql, self._edition, list(codes))
        return {row["code"]: texts.get(row["axiom"]) or row["axiom"] for row in rows}

    def holds_unknowns(self, classes: Roots) -> bool:
        """Tell whether an individual that an existential makes can be in one of the classes."""
        labels = [label for label, role in self.roles.items() if role.has_successors]
        return bool(classes and labels and self._sources_of_unknowns(labels, [classes]))
