"""The inferred relationships of a SNOMED CT release, as ECL's substrate."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property

from pgont.datatypes import Value, table
from pgont.selection.definitions import Definition, Pair
from pgont.selection.graph import Graph

_ROWS = """unnest($2::int4[]) wanted, LATERAL (
    SELECT * FROM ont._rf2_relationship WHERE edition = $1::int4 AND node = wanted OFFSET 0
) r"""


def is_stored(graph: Graph) -> bool:
    """Tell whether an ontology has them."""
    sql = "SELECT EXISTS (SELECT FROM ont._rf2_relationship WHERE edition = $1::int4)"
    return bool(graph.db.value(sql, graph.ontology.edition))


class Inferred:
    """An attribute's label is its node. A candidate group is the concept that has it."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._db = graph.db
        self._edition = graph.ontology.edition
        self._outs: dict[int, list[int]] = {}
        self._parents: dict[int, list[int]] = {}

    @cached_property
    def values(self) -> Mapping[int, Value]:
        sql = "SELECT node, value FROM ont._rf2_relationship WHERE edition = $1::int4 AND node < 0"
        return {row["node"]: _value(row["value"]) for row in self._db.rows(sql, self._edition)}

    def apply(self, operator: str, terms: set[int]) -> set[int]:
        if operator in ("!!>", "!!<"):
            return terms - self.apply("<" if operator == "!!>" else ">", terms)
        side = "children" if operator[0] == "<" else "parents"
        sql = f"SELECT ARRAY(SELECT unnest({side}) FROM {_ROWS})"
        found: set[int] = set()
        fresh = terms
        while fresh:
            fresh = set(self._db.value(sql, self._edition, sorted(fresh))) - found
            found |= fresh
            fresh = set() if operator.endswith("!") else fresh - terms
        return found | terms if operator.startswith(("<<", ">>")) else found

    def labels(self, attributes: set[int] | None) -> set[int]:
        if attributes is not None:
            return attributes
        sql = """SELECT ARRAY(
            SELECT DISTINCT a.attribute
            FROM ont._rf2_relationship, unnest(ins) WITH ORDINALITY a (attribute, place)
            WHERE edition = $1::int4 AND ins <> '{}' AND a.place % 2 = 1)"""
        return set(self._db.value(sql, self._edition))

    def everything(self, field: set[int]) -> set[int]:
        return field

    def having(
        self, labels: set[int], values: set[int], field: set[int], *, in_group: bool
    ) -> tuple[set[int], bool]:
        if 4 * len(field) < len(values):
            return field, False
        # The array is copied once, as each subscript of a stored one would unpack all of it again.
        sql = f"""SELECT ARRAY(
            SELECT edges[i + 1]
            FROM {_ROWS}, LATERAL (SELECT ins[:] AS edges OFFSET 0) copied,
                generate_series(1, cardinality(edges), 2) i
            WHERE edges[i] = ANY ($3::int4[]))"""
        return set(self._db.value(sql, self._edition, sorted(values), list(labels))), not in_group

    def with_group(self, groups: set[int]) -> set[int]:
        return groups

    def fetch(self, concepts: set[int]) -> None:
        sql = f"SELECT node, parents, outs FROM {_ROWS}"
        for row in self._db.stream(sql, self._edition, sorted(concepts - self._outs.keys())):
            self._parents[row["node"]], self._outs[row["node"]] = row["parents"], row["outs"]

    def definition(self, concept: int) -> Definition:
        outs = self._outs.get(concept, ())
        groups: dict[int, set[Pair]] = {}
        for place in range(0, len(outs), 3):
            groups.setdefault(outs[place], set()).add((outs[place + 1], outs[place + 2]))
        pairs = [pair for group in groups.values() for pair in group]
        # Group 0 is what is in no group.
        return Definition([group for number, group in groups.items() if number], pairs)

    def parents(self, concept: int) -> Iterable[int]:
        return set(self._parents.get(concept, ()))


def _value(spelt: str) -> Value:
    if spelt.startswith("#"):
        return Value(table.DECIMAL.space, Fraction(spelt[1:]))
    if spelt.lower() in ("true", "false"):
        return Value(table.TRUTH.space, spelt.lower() == "true")
    return Value(table.STRING.space, spelt.removeprefix('"').removesuffix('"'))
