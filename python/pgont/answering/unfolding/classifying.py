"""All the rules on classes at once, in SQL whose size depends on the mappings alone.

An individual's classes are what C derives from those that it is told, and those that it pulls from
its successors. If no path of edges leads back to a shape that it has passed, that can be spelt out
to the end. A cheaper query first finds the *candidates*: those that meet one premise of each rule.

    {code}(<f/{id}>), site(<f/{id}>, s), {site}(s)

    SELECT id FROM finding WHERE site is under a filler
        AND derive(code, pull(site, derive(site))) is under the class
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pgont.answering.logic.atoms import FIRST, SECOND, Roots, position
from pgont.answering.logic.rules import Y, on_classes
from pgont.answering.terms import naming, shapes
from pgont.answering.terms.shapes import UNKNOWN, Shape, Term, node_term
from pgont.answering.unfolding.atoms import AtomUnfolder, Told
from pgont.answering.unfolding.branches import Branch, nest
from pgont.answering.unfolding.data_values import DataValues
from pgont.answering.unfolding.goals import MAX_TABLES, NeedsFactsError, require_small
from pgont.answering.unfolding.joins import bound, conjoin, simplified
from pgont.model.graph import THING_NODE
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.conditions import all_of, when
from pgont.relational.expressions import RETURNS_SET, Expression, integer, integers, traits_of
from pgont.relational.relations import (
    Duplicates,
    Select,
    Table,
    columns,
    select_from,
    subquery,
    union,
)
from pgont.relational.substitution import merged, renaming

#: With more rules that bear on a class, every individual that any rule fits is a candidate.
_MAX_RULES = 20_000
_NONE = integers(())


class _Edge(NamedTuple):
    """Edges that some rule looks across."""

    branch: Branch
    roles: list[int]
    values: DataValues | None


class _Known(NamedTuple):
    """Rows, each with classes of one individual."""

    branch: Branch
    told: Expression = _NONE
    pulled: Expression = _NONE


class Classifier:
    """Each method raises `NeedsFactsError` if edges can go round, or the SQL would be too large."""

    def __init__(self, unfolder: AtomUnfolder) -> None:
        self._unfolder = unfolder
        self._program = program = unfolder.program
        self._hierarchy = program.hierarchy
        self._budget = MAX_TABLES
        if program.flow.gives_values_classes:
            raise NeedsFactsError
        self._edges = list(self._find_edges())
        for shape in {edge.branch.terms[FIRST].shape for edge in self._edges}:
            self._refuse_cycles(shape, ())

    def _find_edges(self) -> Iterator[_Edge]:
        flow = self._program.flow
        for label, role in self._hierarchy.roles.items():
            if not role.watched or (role.is_data and label & 1) or not flow.subjects(label):
                continue
            if self._hierarchy.roles_in_rules.intersection(role.supers):
                values = DataValues(self._program, role.supers) if role.is_data else None
                for branch in self._unfolder.single_edges(label):
                    if shapes.narrow([branch.terms[FIRST].shape], flow.reasoned_about):
                        yield _Edge(branch, role.supers, values)

    def _leaving(self, shape: Shape) -> list[_Edge]:
        return [e for e in self._edges if shapes.overlap(e.branch.terms[FIRST].shape, shape)]

    def _refuse_cycles(self, shape: Shape, passed: tuple[Shape, ...]) -> None:
        self._budget -= 1
        if shape in passed or self._budget < 0:
            raise NeedsFactsError
        for end in {e.branch.terms[SECOND].shape for e in self._leaving(shape) if not e.values}:
            self._refuse_cycles(end, (*passed, shape))

    @cached_property
    def _told(self) -> list[Told]:
        """The producers of classes that a rule may ask for."""
        hierarchy, usual = self._hierarchy, self._hierarchy.above(THING_NODE)
        if hierarchy.has_many_rules:
            flow = self._program.flow
            domains = (node for label in flow.labels for node in hierarchy.roles[label].domains)
            wanted = {*flow.classes, *domains}
        else:
            wanted = {node for axiom in hierarchy.class_rules for node in axiom.premises}
        return self._unfolder.classes_told(frozenset(wanted) - usual, every_individual=True)

    def members(self, roots: Roots) -> list[Branch]:
        """Return the individuals that rules put in one of the classes, and some that are told."""
        found = []
        for known in self._with_classes(self._candidates(roots, None)):
            above = f.CLASSES_OF(self._all(known), self._program.name)
            found.append(known.branch.filtered(f.OVERLAPS(above, integers(roots))))
        require_small(found)
        return found

    def every_class(self) -> list[Branch]:
        """Return individuals, each with the classes that rules give it at `SECOND`."""
        found = []
        for known in self._with_classes(self._anybody(None)):
            each = node_term(f.unnest("int4")(self._derived(known)))
            pairs = known.branch.in_order((known.branch.terms[FIRST], each))
            pairs = nest([pairs], (FIRST, SECOND), self._program.ontology)
            # A number below 0 stands for a contradiction.
            found.append(pairs.filtered(f.COMPARISONS[">"](*pairs.terms[SECOND].slots, integer(0))))
        require_small(found)
        return found

    # Candidates.

    def _anybody(self, within: Shape | None) -> list[Branch]:
        combinable = self._program.flow.combinable
        found = [t.branch for t in self._told if _fits(t.branch, combinable)]
        found += (edge.branch for edge in self._edges)
        return [b.keeping([FIRST]).fresh() for b in found if not within or _fits(b, [within])]

    def _candidates(self, roots: Roots, within: Shape | None) -> list[Branch]:
        """Return all that rules may put in one of the classes. Given a shape, told ones too."""
        program, flow = self._program, self._program.flow
        fitting = [within] if within else flow.reasoned_about
        if not shapes.narrow(fitting, flow.reasoned_about):
            return [b for b in self._unfolder.told_members(roots) if _fits(b, fitting)]
        if (premises := self._premises(roots)) is None:
            told = self._unfolder.told_members(roots) if within else []
            return self._anybody(within) + [b for b in told if _fits(b, fitting)]
        classes, fillers = premises
        found = self._unfolder.told_members(roots) if within else []
        for branch in self._unfolder.told_members(classes) if classes else ():
            found += self._with_more_facts(branch)
        found = [branch for branch in found if _fits(branch, fitting)]
        for edge in self._leaving(within) if within else self._edges:
            ends = frozenset[int]().union(*(fillers.get(role, ()) for role in edge.roles))
            if ends and (edge.values or self._hierarchy.is_universal(ends)):
                found.append(edge.branch.keeping([FIRST]).fresh())
            elif ends:
                further = self._candidates(ends, edge.branch.terms[SECOND].shape)
                unions = [edge.branch.fresh()], bound(further, [SECOND], program.comparer)
                found += conjoin(unions, [FIRST], program.comparer)
        return simplified(found)

    def _with_more_facts(self, members: Branch) -> list[Branch]:
        """Leave out those that have one class and no edge. The hierarchy says all of them."""
        shape = members.terms[FIRST].shape
        told = [each.branch for each in self._told if _fits(each.branch, [shape])]
        has_lists = any(
            naming.has_several(p.branch.terms[SECOND]) for p in self._program.mappings.by_column
        )
        if has_lists or len(told) != 1 or not told[0].is_unique([FIRST]):
            return [members]
        subjects = [edge.branch.keeping([FIRST]).fresh() for edge in self._leaving(shape)]
        return conjoin([[members], subjects], [FIRST], self._program.comparer)

    def _premises(self, roots: Roots) -> tuple[Roots, dict[int, set[int]]] | None:
        """Return classes, and fillers by role, of which a member by rules has at least one."""
        chosen: Roots = frozenset()
        while len(axioms := self._hierarchy.rules_into(roots | chosen, _MAX_RULES)) < _MAX_RULES:
            rules = list(map(on_classes, axioms))
            if conjunctions := [axiom.premises for axiom in axioms if not axiom.roles]:
                sizes = self._hierarchy.sizes({node for each in conjunctions for node in each})
                chosen = chosen.union(min(each, key=sizes.__getitem__) for each in conjunctions)
                continue
            fillers: dict[int, set[int]] = defaultdict(set)
            for rule in rules:
                fillers[rule.edges[0].role].update(*rule.classes(Y))
            return None if self._hierarchy.is_universal(chosen) else (chosen, fillers)
        return None

    # Their classes.

    def _with_classes(self, candidates: Sequence[Branch]) -> Iterator[_Known]:
        apart: dict[Shape, list[Branch]] = defaultdict(list)
        for branch in simplified(candidates):
            if known := self._from_own_row(branch):
                yield known
            else:
                apart[branch.terms[FIRST].shape].append(branch)
        for first, *others in apart.values():
            whole = nest([first, *others], [FIRST], self._program.ontology) if others else first
            yield self._gathered(whole)

    def _derived(self, known: _Known) -> Expression:
        return f.DERIVE(known.told, known.pulled, self._program.name)

    def _all(self, known: _Known) -> Expression:
        *_, term = known.branch.terms.values()
        can_derive = shapes.narrow([term.shape], self._program.flow.reasoned_about)
        return f.CONCAT(known.told, self._derived(known)) if can_derive else known.told

    def _pull(self, edge: _Edge, classes: Expression) -> Expression:
        return f.PULL(integers(edge.roles), classes, self._program.name)

    def _from_own_row(self, path: Branch) -> _Known | None:
        """Return the classes of a path's last term, if the path's own rows are all that counts."""
        *_, term = path.terms.values()
        rows, told, pulled = path.rows, [], []
        for each in self._told:
            if _fits(each.branch, [term.shape]):
                if not (same := _in_same_row(rows, term, each.branch)):
                    return None
                rows, condition, node = same
                told.append(when(condition, _as_array(each, node)))
        for edge in self._leaving(term.shape):
            if not (same := _in_same_row(rows, term, edge.branch)):
                return None
            rows, condition, end = same
            if edge.values:
                classes = edge.values.classes(end)
            elif beyond := self._from_own_row(Branch(rows, {FIRST: end})):
                rows, classes = beyond.branch.rows, self._all(beyond)
            else:
                return None
            pulled.append(when(condition, self._pull(edge, classes)))
        return _Known(Branch(rows, path.terms), _together(told), _together(pulled))

    def _gathered(self, path: Branch) -> _Known:
        """Return each path once, with the classes of its last term."""
        *_, (last, term) = path.terms.items()
        parts, following = [_Known(path)], position(len(path.terms))

        def extended(branch: Branch) -> Branch | None:
            self._budget -= 1
            if self._budget < 0:
                raise NeedsFactsError
            own = branch.fresh()
            own = own.giving({last: own.terms[FIRST], following: own.terms[SECOND]})
            start = path.fresh()
            both = self._program.join(start, own)
            return both and both.giving({**start.terms, following: both.terms[following]})

        for each in self._told:
            if _fits(each.branch, [term.shape]) and (rows := extended(each.branch)):
                rows = rows.through(passes.simplify)
                parts.append(_Known(rows, told=_as_array(each, rows.terms[following])))
        for edge in self._leaving(term.shape):
            if rows := extended(edge.branch):
                rows = rows.through(passes.simplify)
                if edge.values:
                    classes = edge.values.classes(rows.terms[following])
                else:
                    beyond = self._from_own_row(rows) or self._gathered(rows)
                    rows, classes = beyond.branch, self._all(beyond)
                parts.append(_Known(rows, pulled=self._pull(edge, classes)))

        def row(part: _Known) -> Select:
            slots = (slot for each in path.terms for slot in part.branch.terms[each].slots)
            return part.branch.select((*slots, part.told, part.pulled))

        every = select_from(union(map(row, parts)), Duplicates.KEEP)
        *keys, told, pulled = every.outputs
        outputs = (*keys, f.CLASS_UNION(told), f.CLASS_UNION(pulled))
        # A path of constants has no keys, and an aggregate then gives a row even of none.
        having = () if keys else (f.IS_NOT_NULL(f.MAX(integer(0))),)
        grouped = every._replace(outputs=outputs, groups=tuple(keys), having=having)
        found = Branch.reading(grouped, {v: each.shape for v, each in path.terms.items()})
        (alias,) = found.rows.sources
        return _Known(found, *columns(alias, outputs)[-2:])


def _fits(branch: Branch, wanted: Sequence[Shape] | frozenset[Shape]) -> bool:
    return bool(shapes.narrow([branch.terms[FIRST].shape], wanted))


def _as_array(told: Told, node: Term) -> Expression:
    (slot,) = node.slots
    if told.classes:
        return integers(told.classes)
    if traits_of(slot) & RETURNS_SET:
        return f.array_of_query("int4")(subquery(Select((slot,))))
    return f.array_of("int4")(slot)


def _together(arrays: Sequence[Expression]) -> Expression:
    """An array that is NULL adds nothing."""
    return f.CONCAT(_NONE, *arrays) if arrays else _NONE


def _in_same_row(rows: Select, term: Term, facts: Branch) -> tuple[Select, Expression, Term] | None:
    """Find the facts about a term in the row that it is made from, if no other row has any.

    Return the rows, now read for those facts too, when they hold, and their second term.
    """
    if len(facts.rows.sources) != 1 or not facts.rows.is_join:
        return None
    ((own, table),), subject = facts.rows.sources.items(), facts.terms[FIRST]
    if subject.shape != term.shape or not (term.shape.kind == UNKNOWN or facts.is_unique([FIRST])):
        return None
    for alias, source in rows.sources.items():
        if not (isinstance(source, Table) and isinstance(table, Table) and source.sql == table.sql):
            continue
        rename = renaming({own: alias})
        if term.slots and tuple(map(rename, subject.slots)) == term.slots:
            second = facts.terms[SECOND]
            second = Term(second.shape, tuple(map(rename, second.slots)), second.constant)
            sources = {**rows.sources, alias: merged(source, table)}
            return rows._replace(sources=sources), rename(all_of(facts.rows.conditions)), second
    return None
