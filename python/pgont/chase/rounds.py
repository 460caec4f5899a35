"""The SQL for one round of the rules on classes.

However many axioms there are, a round is one query. It gathers each individual's classes, *pulls*
classes across edges from the individual's successors, and has C *derive* what follows. It looks at
all individuals, or only at the *focus*: those that a change can bear on.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pgont.answering import shapes, simplify
from pgont.answering.atoms import Fact
from pgont.answering.branches import Branch, Select, join
from pgont.answering.producers import ALIASES, FIRST, SECOND, TYPES
from pgont.answering.unfold import Unfolder
from pgont.answering.unfold_atoms import Told
from pgont.chase.deltas import Delta
from pgont.chase.steps import among, encode, encoded, rows, text_array
from pgont.chase.values import Values
from pgont.model.graph import THING_NODE, inverse
from pgont.model.logic import Variable
from pgont.store.quoting import integers, literal

#: Drops the branches that are known to be empty.
Possible = Callable[[Iterable[Branch]], list[Branch]]


class Edges(NamedTuple):
    """The edges of one role, from `FIRST` to `SECOND`."""

    branches: list[Branch]
    #: The roles that they have. None for aliases, which pass on every class.
    roles: list[int] | None
    #: The classes that the edges alone give their objects, and their subjects.
    ranges: Sequence[int] = ()
    domains: Sequence[int] = ()
    #: For a data property: what finds the classes of a value.
    values: Values | None = None


class Rounds:
    """What a program's rounds read."""

    def __init__(self, unfolder: Unfolder) -> None:
        self._program = program = unfolder.program
        flow = program.flow
        self._name = literal(program.ontology.name)
        self._subjects = flow.reasoned_about | flow.typed_by_rules
        self.edges = [edges for edges in self._find_edges(unfolder) if edges.branches]
        objects = (b.term(SECOND).shape for e in self.edges if not e.values for b in e.branches)
        self._things = self._subjects.union(*map(shapes.members, objects))
        told = [t for t in unfolder.told_classes() if _fits(t.branch, self._things)]
        self._told = self._worth_reading(told)
        #: Whether anything follows for an individual that gets no class across an edge.
        self._without_edges = any(
            flow.can_fire(contradictions=kind, by_edges=False) for kind in (False, True)
        )

    @property
    def branches(self) -> list[Branch]:
        """All that a round reads."""
        return [*(t.branch for t in self._told), *(b for e in self.edges for b in e.branches)]

    def _find_edges(self, unfolder: Unfolder) -> Iterator[Edges]:
        program = self._program
        roles = program.hierarchy.roles
        for label, role in roles.items():
            domains = role.domains if roles[inverse(label)].has_values else []
            if (role.is_data and label & 1) or not (role.watched or domains):
                continue
            found = [b for b in unfolder.steps(label, (FIRST, SECOND)) if _fits(b, self._subjects)]
            if found and (domains or program.hierarchy.has_rule_on(role.supers)):
                values = Values(program, role.supers) if role.is_data else None
                ranges = roles[inverse(label)].domains
                yield Edges(simplify.without_contained(found), role.supers, ranges, domains, values)
        if program.flow.mergeable:
            yield Edges(unfolder.atom(Fact(ALIASES, (SECOND, FIRST))), None)

    def _worth_reading(self, told: list[Told]) -> list[Told]:
        """Drop the producers whose classes no rule mentions, or another producer gives as well."""
        hierarchy = self._program.hierarchy
        mentioned = None if self._program.flow.mergeable else hierarchy.mentioned()

        def relevant(each: Told) -> set[int]:
            above = set[int]().union(*map(hierarchy.above, each.classes))
            return above - {THING_NODE} if mentioned is None else above & mentioned

        kept: list[Told] = []
        for each in sorted(told, key=lambda t: (-len(relevant(t)), len(t.branch.present))):
            missing, subjects = relevant(each), each.branch.keeping([FIRST])
            for other in kept:
                given = missing & relevant(other)
                if given and simplify.implies(subjects, other.branch.keeping([FIRST])):
                    missing -= given
            if missing or not each.classes:
                kept.append(each)
        return kept

    @cached_property
    def _worth_pulling(self) -> list[list[Branch]]:
        """For each role, the producers whose classes can give a subject more than the edge does."""

        def matters(edges: Edges, classes: list[int]) -> bool:
            sql = f"SELECT {self._gives_more(edges, '$1::int4[]')}"
            return not classes or bool(self._program.db.value(sql, classes))

        return [[t.branch for t in self._told if matters(e, t.classes)] for e in self.edges]

    def _gives_more(self, edges: Edges, classes: str) -> str:
        if edges.roles is None or edges.values:
            return f"{classes} IS {'NULL' if edges.values else 'NOT NULL'}"
        usual = self._pull(edges, integers(edges.ranges))
        return f"NOT {self._pull(edges, classes)} <@ (SELECT {usual})"

    def _pull(self, edges: Edges, classes: str) -> str:
        if edges.roles is None:
            return classes
        return f"ont._pull({integers(edges.roles)}, {classes}, {self._name})"

    # The queries.

    def round(self, focus: Sequence[str] | None, possible: Possible) -> str:
        """Return a query for new facts. A class below 0 stands for a contradiction."""
        told = possible(t.branch for t in self._told)
        named = {"focus": _listed(focus)} if focus else {"told": self._class_sets(told, None)}
        pulls = []
        for number, edges in enumerate(self.edges):
            if pairs := self._pairs(edges, possible, "focus" if focus else None):
                classes = "told"
                if focus and not edges.values:
                    named[f"edges{number}"], pairs = pairs, f"edges{number}"
                    named[f"objects{number}"] = f"SELECT DISTINCT c2 AS c1 FROM edges{number}"
                    sets = self._class_sets(
                        possible(self._worth_pulling[number]), f"objects{number}"
                    )
                    classes = f"({sets}) told"
                pulls.append(self._pulled(edges, pairs, classes))
        each = (
            "\nUNION ALL ".join(pulls)
            or "SELECT NULL::text AS x, NULL::int4[] AS heads WHERE false"
        )
        named["pulled"] = f"""SELECT x, ont._class_union(heads) AS heads
            FROM ({each}) pulls GROUP BY x HAVING ont._class_union(heads) <> '{{}}'"""
        if focus:
            subjects = "SELECT c1 FROM focus" if self._without_edges else "SELECT x FROM pulled"
            named["subjects (c1)"] = subjects
            named["told"] = self._class_sets(told, "subjects")
        store = self._program.flow.store_id(TYPES)
        tables = ", ".join(f"{name} AS MATERIALIZED ({sql})" for name, sql in named.items())
        return f"""WITH {tables}
            SELECT {store}, unnest(ont._derive(
                    coalesce(classes, '{{}}'), coalesce(heads, '{{}}'), {self._name})),
                x, NULL::text, NULL::text[]
            FROM pulled {"FULL" if self._without_edges else "LEFT"} JOIN told USING (x)"""

    def _pairs(self, edges: Edges, possible: Possible, subjects: str | None) -> str | None:
        """Return a subquery of each edge's subject, and its object or the classes of its value."""
        selects = []
        for branch in self._among(subjects, FIRST, possible(edges.branches)):
            subject, target = (encode(branch, end, self._program) for end in (FIRST, SECOND))
            if edges.values:
                target = edges.values.classes(branch.term(SECOND))
            selects.append(Select(branch, (subject, target)))
        return rows(selects, few=bool(subjects), distinct=False) if selects else None

    def _pulled(self, edges: Edges, pairs: str, told: str) -> str:
        if edges.values:
            heads, source = self._pull(edges, "c2"), f"{pairs} edges"
        else:
            heads = self._pull(edges, f"{integers(edges.ranges)} || classes")
            source = f"{pairs} edges LEFT JOIN {told} ON x = c2"
        given = f" || {integers(edges.domains)}" if edges.domains else ""
        return f"SELECT c1 AS x, {heads}{given} AS heads FROM {source}"

    def _class_sets(self, branches: Iterable[Branch], subjects: str | None) -> str:
        pairs = self._class_pairs(self._among(subjects, FIRST, branches), few=bool(subjects))
        return f"SELECT c1 AS x, ont._class_set(c2) AS classes FROM {pairs} pairs GROUP BY 1"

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
        joined = (join(among(name, {variable: self._things}), b, comparer) for b in branches)
        return list(filter(None, joined))

    def changed(self, delta: Delta) -> str:
        """Return a query for the individuals whose facts a change touches.

        With each come the numbers of the `edges` across which it matters. Number -1 says that it
        matters to the individual itself, which a class that a round has derived does not.
        """
        own = self._program.flow.store_id(TYPES)
        told = [t.branch for t in self._told]
        others = delta._replace(stores={s: c for s, c in delta.stores.items() if s != own})
        derived = Delta({s: c for s, c in delta.stores.items() if s == own}, {})
        across = [
            f"CASE WHEN {self._gives_more(edges, 'ARRAY[c2]')} THEN {number} END"
            for number, edges in enumerate(self.edges)
        ]
        parts = [
            f"SELECT c1, unnest(ARRAY[{', '.join((itself, *across))}]) AS number"
            f" FROM {self._class_pairs(branches, few=True)} told"
            for itself, branches in (("-1", others.of(told)), ("NULL::int4", derived.of(told)))
        ]
        if subjects := delta.of(branch for edges in self.edges for branch in edges.branches):
            selects = encoded(subjects, [FIRST], self._program)
            parts.append(f"SELECT c1, -1 FROM {rows(selects, few=True)} edges")
        return (
            f"SELECT DISTINCT * FROM ({' UNION ALL '.join(parts)}) changed WHERE number IS NOT NULL"
        )

    def predecessors(self, objects: dict[int, list[str]], delta: Delta) -> str | None:
        """Return a query for the subjects of the numbered `edges` that lead to given objects."""
        branches = [
            branch
            for number, terms in objects.items()
            for branch in self._among(f"({_listed(terms)})", SECOND, self.edges[number].branches)
        ]
        selects = encoded(delta.before(branches), [FIRST], self._program)
        return f"SELECT * FROM {rows(selects, few=True)} edges" if selects else None


def _fits(branch: Branch, wanted: Iterable[shapes.Shape]) -> bool:
    return bool(shapes.narrow([branch.term(FIRST).shape], wanted))


def _listed(terms: Iterable[str]) -> str:
    return f'SELECT unnest({text_array(terms)}) COLLATE "C" AS c1'
