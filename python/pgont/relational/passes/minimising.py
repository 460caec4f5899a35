"""The pass that drops the parts of a join which add nothing."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import islice

from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction, is_present
from pgont.relational.containment import Conjunctive, add_parents, identity
from pgont.relational.expressions import (
    TRUE,
    WRITTEN_BY_USER,
    Call,
    Expression,
    Subquery,
    are_alike,
)
from pgont.relational.passes.joins import is_plain
from pgont.relational.relations import (
    Duplicates,
    Query,
    Relation,
    Select,
    Table,
    Union,
    children,
    expressions_of,
    with_expressions,
)
from pgont.relational.substitution import inlining, merged, replacing

#: No source has this alias.
_NONE = -1
#: So many rows that are joined to a source are tried in its place.
_MAX_NEAR = 100


def drop_redundant_joins(query: Query) -> Query:
    """Drop each source that the others are sure to find a row of, and that gives nothing more.

    SELECT d.code FROM diagnosis d, patient p WHERE p.id = d.patient_id
    SELECT d.code FROM diagnosis d WHERE d.patient_id IS NOT NULL
    """
    if not isinstance(query, Select) or not query.is_join or len(query.sources) < 2:
        return query
    if query.duplicates is Duplicates.KEEP or not (candidates := _candidates(query)):
        return query
    minimiser = _Minimiser(query)
    dropped = [alias for alias in candidates if minimiser.drop(alias)]
    return minimiser.result() if dropped else query


def _candidates(select: Select) -> list[int]:
    """Return the sources whose tables the others have or refer to, the last first."""
    uses = Counter(map(identity, select.sources.values()))
    for table in select.sources.values():
        uses.update(key.parent for key in getattr(table, "foreign_keys", ()))

    def is_candidate(source: Relation) -> bool:
        if not isinstance(source, Union):
            return uses[identity(source)] > 1
        return any(all(uses[identity(s)] for s in part.sources.values()) for part in _joins(source))

    return [
        alias for alias in reversed(list(select.sources)) if is_candidate(select.sources[alias])
    ]


def _joins(union: Union) -> Iterator[Select]:
    return (part for part in union.parts if isinstance(part, Select) and is_plain(part))


def _within(select: Select, alias: int, part: Select) -> Select:
    """Return a select of one union as a select of one of its parts."""
    inlined = with_expressions(select, inlining({alias: part.outputs}))
    return inlined._replace(sources=part.sources, conditions=inlined.conditions + part.conditions)


def _has_rowless_sql(relation: Relation) -> bool:
    """Tell whether a tree holds SQL of a user's that reads no column."""

    def holds(part: Expression) -> bool:
        if not isinstance(part, Call):
            return isinstance(part, Subquery) and _has_rowless_sql(part.query)
        is_rowless = bool(part.traits & WRITTEN_BY_USER) and not part.reads
        return is_rowless or (bool(part.traits) and any(map(holds, part.arguments)))

    own = map(holds, expressions_of(relation))
    return any(own) or any(map(_has_rowless_sql, children(relation)))


class _Minimiser:
    """A join, from which sources are taken away one by one."""

    def __init__(self, select: Select) -> None:
        self._select = select
        self._sources = dict(select.sources)
        self._outputs = list(select.outputs)
        self._where = Conjunction(select.conditions)
        #: What is known: the same, with the rows that foreign keys promise.
        self._known = Conjunction(select.conditions)
        #: For each promised row, the alias that refers to it.
        self._children: dict[int, int] = {}
        self._rows: dict[int, Hashable] = {a: identity(s) for a, s in select.sources.items()}
        for child, parent, table in add_parents(select, self._known):
            self._rows[parent], self._children[parent] = table, child
        #: The sides of equations, the other conditions and the outputs that read each alias.
        self._sides = defaultdict[int, list[Expression]](list)
        self._tests = defaultdict[int, list[Expression]](list)
        self._shown = defaultdict[int, list[int]](list)
        for side in self._where.classes:
            for alias in side.reads:
                self._sides[alias].append(side)
        for test in (*self._where.filters, *map(f.IS_NOT_NULL, self._where.present)):
            self._add_test(test)
        for number, output in enumerate(select.outputs):
            for alias in output.reads:
                self._shown[alias].append(number)

    @cached_property
    def _has_rowless_sql(self) -> bool:
        return _has_rowless_sql(self._select)

    def _add_test(self, test: Expression) -> None:
        self._known.add(test)
        for alias in test.reads or (_NONE,):
            self._tests[alias].append(test)

    def _stays(self, expression: Expression, alias: int) -> bool:
        """Tell whether an expression can be had without a source."""
        gone = self._select.sources.keys()
        return all(a != alias and (a in self._sources or a not in gone) for a in expression.reads)

    def _is_there(self, expression: Expression) -> bool:
        return self._stays(expression, _NONE)

    def drop(self, alias: int) -> bool:
        """Take a source away, if that changes nothing."""
        sides = list(filter(self._is_there, self._sides[alias]))
        if any(len(side.reads) > 1 for side in sides):
            return False
        classes = self._where.classes
        ties: dict[Expression, Expression] = {}
        own: list[Expression] = []
        for side in sides:
            others = (other for other in classes[side] if self._stays(other, alias))
            if (tie := next(others, None)) is None:
                own.append(f.EQUALS(side, next(filter(self._is_there, classes[side]))))
            else:
                ties[side] = tie if tie.reads else next((o for o in others if o.reads), tie)
        rewrite = replacing(
            {s: t for s, t in ties.items() if t.reads and are_alike(s.type, t.type)}
        )
        outputs = {number: rewrite(self._outputs[number]) for number in self._shown[alias]}
        if any(alias in output.reads for output in outputs.values()):
            return False
        tests = [(test, rewrite(test)) for test in filter(self._is_there, self._tests[alias])]
        own += (old for old, new in tests if alias in new.reads)
        if any(len(test.reads) > 1 for test in own) or not self._is_implied(alias, ties, own):
            return False
        moved = [new for _, new in tests if alias not in new.reads and not self._known.entails(new)]
        # Rights are checked by mapping, so one whose SQL may outlive its table must stay known.
        if self._has_rowless_sql:
            tables = (a for a, s in self._sources.items() if a != alias and isinstance(s, Table))
            if (heir := next(tables, None)) is None:
                return False
            self._sources[heir] = merged(self._sources[heir], self._sources[alias])
        del self._sources[alias]
        for test in moved:
            self._add_test(test)
        for number, output in outputs.items():
            self._outputs[number] = output
            for other in output.reads:
                self._shown[other].append(number)
        return True

    def _is_implied(
        self, alias: int, ties: dict[Expression, Expression], own: list[Expression]
    ) -> bool:
        """Tell whether the other sources have a row like those that one is asked for."""
        source = self._sources[alias]
        options = [Select(tuple(ties), {alias: source}, tuple(own))]
        if isinstance(source, Union):
            options = [_within(options[0], alias, part) for part in _joins(source)]
        return any(
            Conjunctive(each).embeds(
                self._known, self._rows_for(each, alias, ties), [*ties.values()]
            )
            for each in options
        )

    def _rows_for(
        self, option: Select, alias: int, ties: dict[Expression, Expression]
    ) -> dict[Hashable, list[int]]:
        """Return the aliases that an option's sources may be laid over, by what they read."""
        near: Iterator[int] = iter(self._rows)
        if ties and len(option.sources) == 1 and option.outputs[0].reads:
            near = (a for member in self._known.classes[next(iter(ties))] for a in member.reads)
            near = islice(near, _MAX_NEAR)
        rows: dict[Hashable, list[int]] = defaultdict(list)
        for other in near:
            holder = self._children.get(other, other)
            if holder != alias and holder in self._sources:
                rows[self._rows[other]].append(other)
        return rows

    def result(self) -> Select:
        """Return what is left."""
        conditions: list[Expression] = []
        for group in self._where.groups():
            first, *others = [*filter(self._is_there, group)] or [TRUE]
            conditions += [f.EQUALS(first, other) for other in others] or [is_present(first)]
        conditions += (t for tests in self._tests.values() for t in tests if self._is_there(t))
        kept = Conjunction(condition for condition in conditions if condition != TRUE).conditions()
        return self._select._replace(
            outputs=tuple(self._outputs), sources=self._sources, conditions=kept
        )
