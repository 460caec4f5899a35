"""The query for one round of the rules on classes.

However many axioms there are, a round is one query. It gathers each individual's classes, *pulls*
classes across edges from the individual's successors, and has C *derive* what follows. It looks at
all individuals, or only at the *focus*: those that a change can bear on.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from pgont.answering import Branch, Program
from pgont.answering.logic.atoms import FIRST, SECOND, TYPES
from pgont.chase.deltas import Delta
from pgont.chase.premises import Edges, Implied, Premises
from pgont.chase.steps import among, encoded, listed
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.conditions import when
from pgont.relational.expressions import FALSE, Constant, Expression, integer, integers, null
from pgont.relational.relations import (
    Duplicates,
    Query,
    Relation,
    Select,
    Shared,
    select_from,
    union,
)

#: Drops the branches that are known to be empty.
Possible = Callable[[Iterable[Branch]], list[Branch]]
#: The number that `Rounds.changed` gives for the individual itself.
ITSELF = -1
_NO_CLASSES = integers(())
#: With a larger focus, the probes that a longer query saves are worth the time to plan it.
_FEW = 100


class Rounds:
    """Builds the queries of a program's rounds."""

    def __init__(self, program: Program, premises: Premises) -> None:
        self._program = program
        self._premises = premises

    def round(self, focus: Sequence[str] | None, possible: Possible) -> Select:
        """Return a query for new facts. A class below 0 stands for a contradiction.

        One aggregate gathers all that is known of each individual, so that the memory of a round
        over all is that of a few hash tables, however many roles there are.
        """
        premises = self._premises
        subjects = Shared(listed(focus), leads=True) if focus else None
        of_subjects, of_objects = (
            implied if focus and len(focus) > _FEW else {}
            for implied in (premises.implied_of_subjects, premises.implied_of_objects)
        )
        pulls = select_from(_union(self._pulls(subjects, possible, of_objects), "int4[]"))
        if focus and not premises.fire_without_edges:
            pulled = Shared(pulls._replace(conditions=(f.DIFFERS(pulls.outputs[1], _NO_CLASSES),)))
            subjects, pulls = _distinct(pulled, 0), select_from(pulled)
        told = select_from(self._classes(subjects, possible(premises.of_subjects), of_subjects))
        known = select_from(
            union(
                (
                    told._replace(outputs=(*told.outputs, null("int4[]"))),
                    pulls._replace(outputs=(pulls.outputs[0], null("int4"), pulls.outputs[1])),
                )
            )
        )
        individual, node, pulled_classes = known.outputs
        heads = f.CLASS_UNION(pulled_classes)
        new = f.unnest("int4")(f.DERIVE(f.CLASS_SET(node), heads, self._program.name))
        store = Constant(str(self._program.flow.store_id(TYPES)), "int8")
        return known._replace(
            outputs=(store, new, individual, null("text"), null("text[]")),
            groups=(individual,),
            having=() if premises.fire_without_edges else (f.DIFFERS(heads, _NO_CLASSES),),
        )

    def _pulls(self, focus: Shared | None, possible: Possible, implied: Implied) -> list[Query]:
        """Return queries for the subjects of edges, each with the classes that an edge gives it."""
        pulls: list[Query] = []
        joined: dict[int, Query | Shared] = {}
        sources: dict[Branch, None] = {}
        for number, edges in enumerate(self._premises.edges):
            if not (pairs := self._pairs(edges, possible, focus)):
                continue
            worth, rows = possible(self._premises.of_objects[number]), select_from(pairs)
            if edges.values:
                heads = f.CONCAT(edges.pull(rows.outputs[1]), integers(edges.domains))
                pulls.append(rows._replace(outputs=(rows.outputs[0], heads)))
            elif worth and focus:
                near = Shared(pairs)
                told = self._classes(_distinct(near, 1), worth, implied)
                pulls.append(self._across({number: near}, told))
            elif worth:
                joined[number] = pairs
                sources.update(dict.fromkeys(worth))
            elif usual := (*edges.usual, *edges.domains):
                pulls.append(rows._replace(outputs=(rows.outputs[0], integers(usual))))
        return [*pulls, self._across(joined, self._class_pairs(sources))] if joined else pulls

    def _across(self, pairs: dict[int, Query | Shared], told: Query) -> Select:
        """Join the numbered edges with the classes of their objects."""
        numbered = ((number, select_from(rows)) for number, rows in pairs.items())
        edges = select_from(
            union(s._replace(outputs=(integer(n), *s.outputs)) for n, s in numbered)
        )
        each = select_from(told)
        gathered = (each.outputs[0], f.CLASS_SET(each.outputs[1]))
        found = select_from(each._replace(outputs=gathered, groups=gathered[:1]))
        (number, subject, target), (individual, classes) = edges.outputs, found.outputs

        def heads(edges: Edges) -> Expression:
            pulled = edges.pull(f.CONCAT(integers(edges.ranges), classes))
            usual = f.WHEN(integers((*edges.usual, *edges.domains)), f.IS_NULL(classes))
            return f.CASE(usual, f.ELSE(f.CONCAT(pulled, integers(edges.domains))))

        cases = (
            f.WHEN(heads(self._premises.edges[n]), f.EQUALS(number, integer(n))) for n in pairs
        )
        outer = dict.fromkeys(found.sources, f.EQUALS(individual, target))
        return Select((subject, f.CASE(*cases)), {**edges.sources, **found.sources}, outer=outer)

    def _pairs(self, edges: Edges, possible: Possible, subjects: Shared | None) -> Query | None:
        """Return each edge's subject, and its object or the classes of its value."""
        parts = []
        for branch in self._among(subjects, FIRST, possible(edges.branches)):
            subject, target = (
                branch.encoded(end, self._program.ontology) for end in (FIRST, SECOND)
            )
            target = edges.values.classes(branch.terms[SECOND]) if edges.values else target
            parts.append(branch.select((subject, target)))
        return union(parts) if parts else None

    def _classes(self, some: Shared | None, told: Sequence[Branch], implied: Implied) -> Query:
        """Return the classes of some individuals, or of all.

        Most are stated to be what the domains of their many roles imply. So those tables are only
        probed for the few that are not.
        """
        stating = [branch for branch in told if branch not in implied]
        if some is None or len(stating) in (0, len(told)):
            return self._class_pairs(self._among(some, FIRST, told))
        stated = Shared(self._class_pairs(self._among(some, FIRST, stating)))
        above = self._with_subsumers(some, stated)
        giving, others = defaultdict(list), []
        for branch in (branch for branch in told if branch in implied):
            giving[implied[branch]].append(branch)
        for classes, branches in giving.items():
            every = select_from(above)
            lacks = f.IS_NOT_TRUE(f.CONTAINED_IN(integers(classes), every.outputs[1]))
            lacking = every._replace(outputs=every.outputs[:1], conditions=(lacks,))
            others += self._among(Shared(lacking, leads=True), FIRST, branches)
        return union((select_from(stated), self._class_pairs(others)))

    def _with_subsumers(self, some: Shared, stated: Shared) -> Shared:
        """Return each individual with all its classes. A join of the two would be misjudged."""
        every = select_from(some)
        blank = every._replace(outputs=(*every.outputs, null("int4")))
        rows = select_from(union((blank, select_from(stated))), Duplicates.KEEP)
        individual, node = rows.outputs
        above = f.CLASSES_OF(f.CLASS_SET(node), self._program.name)
        return Shared(rows._replace(outputs=(individual, above), groups=(individual,)))

    def _class_pairs(self, branches: Iterable[Branch]) -> Query:
        ontology = self._program.ontology
        return _union(
            [b.select((b.encoded(FIRST, ontology), *b.terms[SECOND].slots)) for b in branches],
            "int4",
        )

    def _among(
        self, rows: Relation | None, variable: Variable, branches: Iterable[Branch]
    ) -> list[Branch]:
        """Keep the rows whose variable is in a relation, if one is given."""
        if rows is None:
            return list(branches)
        wanted = among(rows, {variable: self._premises.individuals})
        return list(filter(None, (self._program.join(wanted, b) for b in branches)))

    def changed(self, delta: Delta) -> Select:
        """Return a query for the individuals whose facts a change touches.

        With each come the numbers of the edges across which it matters, and `ITSELF` if it matters
        to the individual itself, which a class that a round has derived does not.
        """
        premises, own = self._premises, self._program.flow.store_id(TYPES)
        others = delta._replace(
            stores={s: batches for s, batches in delta.stores.items() if s != own}
        )
        objects = select_from(self._class_pairs(delta.of(premises.of_any_object)))
        told = f.array_of("int4")(objects.outputs[1])
        across = (
            when(edges.gives_more(told), integer(n)) for n, edges in enumerate(premises.edges)
        )
        parts = [
            objects._replace(
                outputs=(objects.outputs[0], f.unnest("int4")(f.array_of("int4")(*across)))
            )
        ]
        subjects = [self._class_pairs(others.of(premises.of_subjects))]
        if found := delta.of(branch for edges in premises.edges for branch in edges.branches):
            subjects.append(encoded(found, [FIRST], self._program))
        parts += (
            s._replace(outputs=(s.outputs[0], integer(ITSELF))) for s in map(select_from, subjects)
        )
        every = select_from(union(parts), Duplicates.DROP)
        return every._replace(conditions=(f.IS_NOT_NULL(every.outputs[1]),))

    def predecessors(self, objects: dict[int, list[str]], delta: Delta) -> Select | None:
        """Return a query for the subjects of the numbered edges that lead to given objects."""
        branches = delta.before(
            branch
            for number, terms in objects.items()
            for branch in self._among(listed(terms), SECOND, self._premises.edges[number].branches)
        )
        return select_from(encoded(branches, [FIRST], self._program)) if branches else None


def _union(parts: Sequence[Query], second: str) -> Query:
    """Return the union of any number of queries for a term, and a value of a type."""
    return union(parts or [Select((null("text"), null(second)), conditions=(FALSE,))])


def _distinct(rows: Shared, column: int) -> Shared:
    every = select_from(rows, Duplicates.DROP)
    return Shared(every._replace(outputs=(every.outputs[column],)), leads=True)
