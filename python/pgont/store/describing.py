"""Saying what a node of the stored graph stands for."""

from collections import deque

from pgont.formats.rendering import render
from pgont.model import graph
from pgont.model import vocabulary as v
from pgont.model.axioms import Expression
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.graph import StoredGraph
from pgont.store.roles import StoredRoles


def describe(db: Database, ontology: Ontology, node: int) -> str:
    """Return a term's id, or a hidden node's class expression in functional syntax."""
    sql = "SELECT id FROM ont._term WHERE edition = $1::int4 AND node = $2::int4"
    name: str | None = db.value(sql, ontology.edition, node)
    if name is not None:
        return name
    expression = Meanings(db, ontology).of(node)
    is_thing = not isinstance(expression, str) and expression[0].endswith("OneOf")
    return render(expression[1] if is_thing else expression, ontology.prefixes)


class Meanings:
    """Turns nodes and labels back into expressions. A thing stands for the class of itself."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._edition = ontology.edition
        self._graph = StoredGraph(db, ontology.edition)

    def of(self, node: int) -> Expression:
        """Return the class expression or the data range of a node."""
        sql = "SELECT kind, iri FROM ont._term WHERE edition = $1::int4 AND node = $2::int4"
        if term := self._db.row(sql, self._edition, node):
            return ("ObjectOneOf", term["iri"]) if term["kind"] == "i" else str(term["iri"])
        match self._graph.keys([node]).get(node):
            case ("and" | "or" as connective, *members):
                return _join(connective, [self.of(member) for member in members])
            case ("some", role, filler):
                return self.some(role, self.of(filler))
            case ("self", role):
                return ("ObjectHasSelf", self.role(role))
            case ("path", role, state, end):
                return self.along(self.way(role, state, None), self.of(end))
            case ("filler", parents, links):
                successors = [self.some(role, self.of(filler)) for role, filler in links]
                return _join("and", [*map(self.of, parents), *successors])
            case ("ranged", filler, ranges):
                return _join("and", [self.of(each) for each in (filler, *ranges) if each])
            case ("successor", conjuncts, _):
                return _join("and", [self.of(each) for each in conjuncts])
            case ("distinct", filler, *_):
                return self.of(filler)
            case ("opaque" | "holds" | "data", expression):
                return expression if isinstance(expression, str) else tuple(expression)
            case ("anonymous", label):
                return ("ObjectOneOf", label)
            case ("hub", member):
                return self.of(member)
            case ("value", *_):
                sql = """
                    SELECT lexical, tag FROM ont._value
                    WHERE edition = $1::int4 AND node = $2::int4
                """
                return (
                    "DataOneOf",
                    ("Literal", *self._db.rows(sql, self._edition, node)[0].values()),
                )
        return v.NOTHING

    def role(self, label: int) -> Expression:
        """Return the property expression of a role."""
        name = self.of(graph.property_of(label))
        return ("ObjectInverseOf", name) if label & 1 else name

    def is_data(self, label: int) -> bool:
        """Tell whether a role is a data property."""
        sql = "SELECT is_data FROM ont._role WHERE edition = $1::int4 AND label = $2::int4"
        return bool(self._db.value(sql, self._edition, label))

    def some(self, label: int, filler: Expression) -> Expression:
        """Return ∃role.filler."""
        kind = "Data" if self.is_data(label) else "Object"
        if not isinstance(filler, str) and filler[0].endswith("OneOf") and len(filler) == 2:
            return (kind + "HasValue", self.role(label), filler[1])
        anything = v.LITERAL if kind == "Data" else v.THING
        return (
            kind + "SomeValuesFrom",
            self.role(label),
            anything if filler == v.THING else filler,
        )

    def along(self, labels: list[int], end: Expression) -> Expression:
        """Return the class of what has a path with these labels to the end."""
        for label in reversed(labels):
            end = self.some(label, end)
        return end

    def way(self, role: int, source: int, target: int | None) -> list[int]:
        """Return a shortest path in a role's automaton, to a state or else to its end."""
        moves, finals = StoredRoles(self._db, self._edition).automaton(role)
        ways: deque[tuple[int, list[int]]] = deque([(source, [])])
        seen = set()
        while True:
            state, labels = ways.popleft()
            if state == target or (target is None and labels and state in finals):
                return labels
            if state not in seen:
                seen.add(state)
                ways += [(onward, [*labels, label]) for label, onward in moves[state].items()]


def _join(connective: str, parts: list[Expression]) -> Expression:
    if len(parts) < 2:
        return parts[0] if parts else v.THING
    return ("ObjectIntersectionOf" if connective == "and" else "ObjectUnionOf", *parts)
