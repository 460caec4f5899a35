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
from pgont.answering.hierarchy import Hierarchy
from pgont.answering.producers import ALIASES, FIRST, SECOND, TYPES
from pgont.answering.unfold import Unfolder
from pgont.answering.unfold_atoms import Told
from pgont.chase.deltas import Delta
from pgont.chase.steps import among, encode, encoded, rows, text_array
from pgont.chase.values import Values
from pgont.model.graph import THING_NODE, inverse
from pgont.model.logic import Variable
from pgont.store.quoting import integers, literal

_RULES = """SELECT kind, premises, head FROM ont._rule
    WHERE edition = $1::int4 AND kind IN ('and', 'some')"""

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
        self._of_subjects, self._of_objects = self._worth_reading(told)
        #: Whether anything follows for an individual that gets no class across an edge.
        self._without_edges = any(
            flow.can_fire(contradictions=kind, by_edges=False) for kind in (False, True)
        )

    @property
    def branches(self) -> list[Branch]:
        """All that a round reads."""
        edges = (branch for each in self.edges for branch in each.branches)
        return list(dict.fromkeys((*self._of_subjects, *self._pulled_from, *edges)))

    @property
    def _pulled_from(self) -> list[Branch]:
        return list(dict.fromkeys(branch for each in self._worth_pulling for branch in each))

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

    def _worth_reading(self, told: list[Told]) -> tuple[list[Branch], list[Told]]:
        """Return the producers that matter to an individual itself, and those that may to others.

        Its own classes are the premises of conjunctions, and the conclusions that it need not be
        given. Others see only the fillers of existentials.
        """
        program, hierarchy = self._program, self._program.hierarchy
        if program.flow.mergeable or hierarchy.has_many_rules:
            own = seen = _enough_for(None, told, hierarchy)
        else:
            rules = program.db.rows(_RULES, program.ontology.edition)
            conjuncts = {p for r in rules if r["kind"] == "and" for p in r["premises"]}
            fillers = {p for r in rules if r["kind"] == "some" for p in r["premises"]}
            own = _enough_for(conjuncts.union(r["head"] for r in rules), told, hierarchy)
            seen = _enough_for(fillers, told, hierarchy)
        return [each.branch for each in own], seen

    @cached_property
    def _worth_pulling(self) -> list[list[Branch]]:
        """For each role, the producers whose classes can give a subject more than the edge does."""
        fixed = [told for told in self._of_objects if told.classes]

        def matter(number: int) -> list[Branch]:
            tests = ", ".join(self._gives_more(number, integers(t.classes)) for t in fixed)
            verdicts = self._program.db.value(f"SELECT ARRAY[{tests}]::bool[]")
            idle = {t.branch for t, more in zip(fixed, verdicts, strict=True) if not more}
            return [told.branch for told in self._of_objects if told.branch not in idle]

        return [[] if edges.values else matter(n) for n, edges in enumerate(self.edges)]

    @cached_property
    def _usual(self) -> list[list[int]]:
        """For each role, the classes that an edge gives its subject whatever its object is."""
        value = self._program.db.value
        return [value(f"SELECT {self._pull(e, integers(e.ranges))}") for e in self.edges]

    def _gives_more(self, number: int, classes: str) -> str:
        edges = self.edges[number]
        if edges.roles is None or edges.values:
            return "false" if edges.values else "true"
        return f"NOT {self._pull(edges, classes)} <@ {integers(self._usual[number])}"

    def _pull(self, edges: Edges, classes: str) -> str:
        if edges.roles is None:
            return classes
        return f"ont._pull({integers(edges.roles)}, {classes}, {self._name})"

    # The queries.

    def round(self, focus: Sequence[str] | None, possible: Possible) -> str:
        """Return a query for new facts. A class below 0 stands for a contradiction.

        One aggregate gathers all that is known of each individual, so that the memory of a round
        over all is that of a few hash tables, however many roles there are.
        """
        named = {"focus": _listed(focus)} if focus else {}
        pulls = self._pulls(named, possible)
        subjects = "focus" if focus else None
        if focus and not self._without_edges:
            named["pulled"] = f"SELECT * FROM ({_union(pulls)}) pulls WHERE heads <> '{{}}'"
            named[subjects := "subjects"] = "SELECT DISTINCT x AS c1 FROM pulled"
            pulls = ["TABLE pulled"]
        told = self._among(subjects, FIRST, possible(self._of_subjects))
        pairs = self._class_pairs(told, few=bool(focus))
        tables = ", ".join(f"{name} AS MATERIALIZED ({sql})" for name, sql in named.items())
        heads = "ont._class_union(heads)"
        return f"""{tables and "WITH " + tables}
            SELECT {self._program.flow.store_id(TYPES)},
                unnest(ont._derive(ont._class_set(class), {heads}, {self._name})),
                x, NULL::text, NULL::text[]
            FROM (SELECT c1 AS x, c2 AS class, NULL::int4[] AS heads FROM {pairs} told
                UNION ALL SELECT x, NULL, heads FROM ({_union(pulls)}) pulls) known
            GROUP BY x {"" if self._without_edges else f"HAVING {heads} <> '{{}}'"}"""

    def _pulls(self, named: dict[str, str], possible: Possible) -> list[str]:
        """Return queries for what edges give their subjects, and name the subqueries for them."""
        focus = "focus" if named else None
        pulls, joined, sources = [], {}, {}
        for number, edges in enumerate(self.edges):
            if not (pairs := self._pairs(edges, possible, focus)):
                continue
            worth = possible(self._worth_pulling[number])
            if edges.values:
                heads = f"{self._pull(edges, 'c2')} || {integers(edges.domains)}"
                pulls.append(f"SELECT c1 AS x, {heads} AS heads FROM {pairs} edges")
            elif worth and focus:
                named[f"edges{number}"] = pairs
                named[f"objects{number}"] = f"SELECT DISTINCT c2 AS c1 FROM edges{number}"
                pulls.append(self._across({number: f"edges{number}"}, worth, f"objects{number}"))
            elif worth:
                joined[number] = pairs
                sources.update(dict.fromkeys(worth))
            elif usual := (*self._usual[number], *edges.domains):
                pulls.append(f"SELECT c1 AS x, {integers(usual)} AS heads FROM {pairs} edges")
        return [*pulls, self._across(joined, sources, None)] if joined else pulls

    def _across(self, pairs: dict[int, str], told: Iterable[Branch], objects: str | None) -> str:
        """Join the numbered `edges` with the classes of their objects."""

        def heads(number: int) -> str:
            edges = self.edges[number]
            pulled = self._pull(edges, f"{integers(edges.ranges)} || classes")
            return f"""WHEN {number} THEN CASE
                WHEN classes IS NULL THEN {integers((*self._usual[number], *edges.domains))}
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
        joined = (join(among(name, {variable: self._things}), b, comparer) for b in branches)
        return list(filter(None, joined))

    def changed(self, delta: Delta) -> str:
        """Return a query for the individuals whose facts a change touches.

        With each come the numbers of the `edges` across which it matters. Number -1 says that it
        matters to the individual itself, which a class that a round has derived does not.
        """
        own = self._program.flow.store_id(TYPES)
        others = delta._replace(stores={s: c for s, c in delta.stores.items() if s != own})
        across = ", ".join(
            f"CASE WHEN {self._gives_more(number, 'ARRAY[c2]')} THEN {number} END"
            for number in range(len(self.edges))
        )
        parts = [
            f"SELECT c1, {number} AS number FROM {self._class_pairs(branches, few=True)} told"
            for number, branches in (
                ("-1", others.of(self._of_subjects)),
                (f"unnest(ARRAY[{across}]::int4[])", delta.of(self._pulled_from)),
            )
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


def _enough_for(wanted: set[int] | None, told: list[Told], hierarchy: Hierarchy) -> list[Told]:
    """Drop the producers that give no wanted class, or only what another gives. None is all."""

    def relevant(each: Told) -> set[int]:
        above = set[int]().union(*map(hierarchy.above, each.classes))
        return above - {THING_NODE} if wanted is None else above & wanted

    kept: list[tuple[Told, set[int]]] = []
    for each in sorted(told, key=lambda t: (-len(relevant(t)), len(t.branch.present))):
        missing, subjects = relevant(each), each.branch.keeping([FIRST])
        for other, given in kept:
            if missing & given and simplify.implies(subjects, other.branch.keeping([FIRST])):
                missing -= given
        if missing or not each.classes:
            kept.append((each, relevant(each)))
    return [each for each, _ in kept]


def _fits(branch: Branch, wanted: Iterable[shapes.Shape]) -> bool:
    return bool(shapes.narrow([branch.term(FIRST).shape], wanted))


def _union(pulls: Sequence[str]) -> str:
    return "\nUNION ALL ".join(pulls) or "SELECT NULL::text AS x, NULL::int4[] AS heads WHERE false"


def _listed(terms: Iterable[str]) -> str:
    return f'SELECT unnest({text_array(terms)}) COLLATE "C" AS c1'
