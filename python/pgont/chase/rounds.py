"""The SQL for one round of the rules on classes.

However many axioms there are, a round is one query. It gathers each individual's classes, *pulls*
classes across edges from the individual's successors, and has C *derive* what follows. It looks at
all individuals, or only at the *focus*: those that a change can bear on.
"""

from collections.abc import Callable, Iterable, Sequence

from pgont.answering.branches import Branch, Select, join
from pgont.answering.producers import FIRST, SECOND, TYPES
from pgont.answering.program import Program
from pgont.chase.deltas import Delta
from pgont.chase.premises import Edges, Premises
from pgont.chase.steps import among, encode, encoded, rows, text_array
from pgont.model.logic import Variable
from pgont.store.quoting import integers, literal

#: Drops the branches that are known to be empty.
Possible = Callable[[Iterable[Branch]], list[Branch]]


class Rounds:
    """Writes the queries of a program's rounds."""

    def __init__(self, program: Program, premises: Premises) -> None:
        self._program = program
        self._premises = premises
        self._name = literal(program.ontology.name)

    def round(self, focus: Sequence[str] | None, possible: Possible) -> str:
        """Return a query for new facts. A class below 0 stands for a contradiction.

        One aggregate gathers all that is known of each individual, so that the memory of a round
        over all is that of a few hash tables, however many roles there are.
        """
        premises = self._premises
        named = {"focus": _listed(focus)} if focus else {}
        subjects = "focus" if focus else None
        pulls = self._pulls(subjects, named, possible)
        if focus and not premises.fire_without_edges:
            named["pulled"] = f"SELECT * FROM ({_union(pulls)}) pulls WHERE heads <> '{{}}'"
            named[subjects := "subjects"] = "SELECT DISTINCT x AS c1 FROM pulled"
            pulls = ["TABLE pulled"]
        told = self._among(subjects, FIRST, possible(premises.of_subjects))
        pairs = self._class_pairs(told, few=bool(focus))
        tables = ", ".join(f"{name} AS MATERIALIZED ({sql})" for name, sql in named.items())
        heads = "ont._class_union(heads)"
        return f"""{tables and "WITH " + tables}
            SELECT {self._program.flow.store_id(TYPES)},
                unnest(ont._derive(ont._class_set(class), {heads}, {self._name})),
                x, NULL::text, NULL::text[]
            FROM (SELECT c1 AS x, c2 AS class, NULL::int4[] AS heads FROM {pairs} told
                UNION ALL SELECT x, NULL, heads FROM ({_union(pulls)}) pulls) known
            GROUP BY x {"" if premises.fire_without_edges else f"HAVING {heads} <> '{{}}'"}"""

    def _pulls(self, focus: str | None, named: dict[str, str], possible: Possible) -> list[str]:
        """Return queries for what edges give their subjects, and add to the named subqueries."""
        pulls, joined, sources = [], {}, {}
        for number, edges in enumerate(self._premises.edges):
            if not (pairs := self._pairs(edges, possible, focus)):
                continue
            worth = possible(self._premises.of_objects[number])
            if edges.values:
                heads = f"{edges.pull('c2')} || {integers(edges.domains)}"
                pulls.append(f"SELECT c1 AS x, {heads} AS heads FROM {pairs} edges")
            elif worth and focus:
                named[f"edges{number}"] = pairs
                named[f"objects{number}"] = f"SELECT DISTINCT c2 AS c1 FROM edges{number}"
                pulls.append(self._across({number: f"edges{number}"}, worth, f"objects{number}"))
            elif worth:
                joined[number] = pairs
                sources.update(dict.fromkeys(worth))
            elif usual := (*edges.usual, *edges.domains):
                pulls.append(f"SELECT c1 AS x, {integers(usual)} AS heads FROM {pairs} edges")
        return [*pulls, self._across(joined, sources, None)] if joined else pulls

    def _across(self, pairs: dict[int, str], told: Iterable[Branch], objects: str | None) -> str:
        """Join the numbered edges with the classes of their objects."""

        def heads(number: int) -> str:
            edges = self._premises.edges[number]
            pulled = edges.pull(f"{integers(edges.ranges)} || classes")
            return f"""WHEN {number} THEN CASE
                WHEN classes IS NULL THEN {integers((*edges.usual, *edges.domains))}
                ELSE {pulled} || {integers(edges.domains)} END"""

        edges = (f"SELECT {n} AS number, c1, c2 FROM {sql} edges" for n, sql in pairs.items())
        classes = self._class_pairs(self._among(objects, FIRST, told), few=bool(objects))
        return f"""SELECT c1 AS x, CASE number {" ".join(map(heads, pairs))} END AS heads
            FROM ({" UNION ALL ".join(edges)}) edges LEFT JOIN (
                SELECT c1 AS object, ont._class_set(c2) AS classes FROM {classes} told GROUP BY 1
            ) objects ON object = c2"""

    def _pairs(self, edges: Edges, possible: Possible, subjects: str | None) -> str | None:
        """Return a subquery of each edge's subject, and its object or the classes of its value."""
        selects = []
        for branch in self._among(subjects, FIRST, possible(edges.branches)):
            subject, target = (encode(branch, end, self._program) for end in (FIRST, SECOND))
            if edges.values:
                target = edges.values.classes(branch.term(SECOND))
            selects.append(Select(branch, (subject, target)))
        return rows(selects, few=bool(subjects), distinct=False) if selects else None

    def _class_pairs(self, branches: Iterable[Branch], *, few: bool) -> str:
        selects = [
            Select(b, (encode(b, FIRST, self._program), b.term(SECOND).slots[0])) for b in branches
        ]
        nothing = Select(Branch(conditions=frozenset(["false"])), ("NULL::text", "NULL::int4"))
        return rows(selects or [nothing], few=few, distinct=False)

    def _among(
        self, name: str | None, variable: Variable, branches: Iterable[Branch]
    ) -> list[Branch]:
        """Keep the rows whose variable is in a subquery, if one is given."""
        if name is None:
            return list(branches)
        comparer = self._program.comparer
        joined = (
            join(among(name, {variable: self._premises.things}), b, comparer) for b in branches
        )
        return list(filter(None, joined))

    def changed(self, delta: Delta) -> str:
        """Return a query for the individuals whose facts a change touches.

        With each come the numbers of the edges across which it matters. Number -1 says that it
        matters to the individual itself, which a class that a round has derived does not.
        """
        own = self._program.flow.store_id(TYPES)
        others = delta._replace(stores={s: c for s, c in delta.stores.items() if s != own})
        across = ", ".join(
            f"CASE WHEN {edges.gives_more('ARRAY[c2]')} THEN {number} END"
            for number, edges in enumerate(self._premises.edges)
        )
        parts = [
            f"SELECT c1, {number} AS number FROM {self._class_pairs(branches, few=True)} told"
            for number, branches in (
                ("-1", others.of(self._premises.of_subjects)),
                (f"unnest(ARRAY[{across}]::int4[])", delta.of(self._premises.of_any_object)),
            )
        ]
        if subjects := delta.of(
            branch for edges in self._premises.edges for branch in edges.branches
        ):
            selects = encoded(subjects, [FIRST], self._program)
            parts.append(f"SELECT c1, -1 FROM {rows(selects, few=True)} edges")
        return (
            f"SELECT DISTINCT * FROM ({' UNION ALL '.join(parts)}) changed WHERE number IS NOT NULL"
        )

    def predecessors(self, objects: dict[int, list[str]], delta: Delta) -> str | None:
        """Return a query for the subjects of the numbered edges that lead to given objects."""
        branches = [
            branch
            for number, terms in objects.items()
            for branch in self._among(
                f"({_listed(terms)})", SECOND, self._premises.edges[number].branches
            )
        ]
        selects = encoded(delta.before(branches), [FIRST], self._program)
        return f"SELECT * FROM {rows(selects, few=True)} edges" if selects else None


def _union(pulls: Sequence[str]) -> str:
    return "\nUNION ALL ".join(pulls) or "SELECT NULL::text AS x, NULL::int4[] AS heads WHERE false"


def _listed(terms: Iterable[str]) -> str:
    return f'SELECT unnest({text_array(terms)}) COLLATE "C" AS c1'
