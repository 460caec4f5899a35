"""Passes that keep a join from multiplying rows which are then dropped as duplicates."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations

from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction, any_of
from pgont.relational.expressions import (
    VOLATILE,
    Call,
    Column,
    Expression,
    are_alike,
    arguments_of,
    reads_of,
    traits_of,
)
from pgont.relational.passes.links import fixed_by_constants
from pgont.relational.relations import (
    Duplicates,
    Query,
    Recursion,
    Relation,
    Select,
    Table,
    Union,
    subqueries_in,
    subquery,
)
from pgont.relational.substitution import fresh, over


def _is_set_join(query: Query) -> bool:
    return (
        isinstance(query, Select)
        and query.is_join
        and len(query.sources) > 1
        and query.duplicates is not Duplicates.KEEP
    )


def output_from_fewest_tables(query: Query) -> Query:
    """Of equal columns, output one from a table that gives another output, or else a key.

    SELECT d.patient_id, p.name FROM diagnosis d, patient p WHERE p.id = d.patient_id
    SELECT p.id, p.name FROM diagnosis d, patient p WHERE p.id = d.patient_id
    """
    if not isinstance(query, Select) or not _is_set_join(query):
        return query
    classes, sources = Conjunction(query.conditions).classes, query.sources

    def options(output: Expression) -> list[Expression]:
        equal = classes.get(output, ()) if output.reads else ()
        own = (e for e in equal if e.reads and e.reads <= sources.keys())
        return [output, *(e for e in own if e != output and _can_stand_for(e, output))]

    def cost(option: Expression) -> tuple[bool, bool]:
        table = sources.get(alias := min(option.reads, default=0))
        keys = table.keys if isinstance(table, Table) else ()
        return not option.reads <= read, all(over(alias, key) != (option,) for key in keys)

    choices = list(map(options, query.outputs))
    read = set(reads_of(choice[0] for choice in choices if len(choice) == 1))
    outputs = []
    for choice in choices:
        outputs.append(min(choice, key=cost) if len(choice) > 1 else choice[0])
        read |= outputs[-1].reads
    return query if tuple(outputs) == query.outputs else query._replace(outputs=tuple(outputs))


def _can_stand_for(one: Expression, other: Expression) -> bool:
    """A cast costs nothing, but it is not worth calling a function for each row."""
    inner = (
        one.arguments[0] if isinstance(one, Call) and one.function is f.cast_to(one.type) else one
    )
    return are_alike(one.type, other.type) and isinstance(inner, Column)


def joins_to_semi_joins(query: Query) -> Query:
    """Only test for the rows of tables that give no output, and hang on one that does.

    SELECT DISTINCT p.id FROM patient p, diagnosis d WHERE d.patient_id = p.id
    SELECT DISTINCT p.id FROM patient p
        WHERE EXISTS (SELECT FROM diagnosis d WHERE d.patient_id = p.id)
    """
    if not isinstance(query, Select) or len(query.conditions) < 2 > len(query.sources):
        return query
    shown = reads_of(query.outputs).intersection(query.sources)
    where = Conjunction(query.conditions)
    conditions = where.conditions(shown)
    is_steady = not any(traits_of(each) & VOLATILE for each in (*query.outputs, *conditions))
    parts = (
        _hanging(query, shown, conditions) if shown and is_steady and _is_set_join(query) else []
    )
    part_of = {alias: place for place, part in enumerate(parts) for alias in part}
    inner: dict[int | None, list[Expression]] = defaultdict(list)
    for condition in conditions:
        inner[next((part_of[a] for a in condition.reads if a in part_of), None)].append(condition)
    tests = [
        _exists(query, where, Select((), {a: query.sources[a] for a in part}, tuple(inner[place])))
        for place, part in enumerate(parts)
    ]
    sources = {alias: source for alias, source in query.sources.items() if alias not in part_of}
    kept = (*inner[None], *tests)
    return query if kept == query.conditions else query._replace(sources=sources, conditions=kept)


def _hanging(
    select: Select, shown: frozenset[int], conditions: Iterable[Expression]
) -> list[list[int]]:
    """Return the groups of sources that give no output, and are joined to at most one that does.

    A subquery that reads two levels of a query is run for each row, so none is left to do that.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    straddled: set[int] = set()
    for condition in conditions:
        if any(found.reads & shown for found in subqueries_in(condition)):
            straddled |= condition.reads
        for alias in condition.reads:
            neighbours[alias] |= condition.reads
    parts, hidden = [], select.sources.keys() - shown
    for alias in select.sources:
        if alias in hidden:
            hidden.remove(alias)
            part, around = [alias], set[int]()
            for member in part:
                around |= neighbours[member] & shown
                part += sorted(neighbours[member] & hidden)
                hidden -= neighbours[member]
            parts += [part] if len(around) <= 1 and straddled.isdisjoint(part) else []
    return parts


def _exists(whole: Select, where: Conjunction, part: Select) -> Expression:
    """Return the test that a part of a join has rows.

    The planner expects next to no rows from a cyclic join, and would compute a union again for
    each. With OR, it probes each table of the union or hashes it once.

    It also takes any union to have 200 distinct rows, and likes to start from those. Where a
    constant gives a better start, a condition that is no equation rules that out.
    """
    options, ((alias, source), *others) = [part], part.sources.items()
    if not others and isinstance(source, Union):
        if _is_cyclic(where):
            options = [fresh(part._replace(sources={alias: each})) for each in source.parts]
        elif (
            _is_narrowed(whole)
            and alias not in fixed_by_constants(where)
            and not _is_narrowed(source)
        ):
            options = [part._replace(conditions=(*part.conditions, *_no_equation(whole, part)))]
    return any_of(f.EXISTS(subquery(option)) for option in options)


def _is_cyclic(where: Conjunction) -> bool:
    """Tell whether equations tie some sources together in more than one way."""
    parts: dict[int, set[int]] = {}
    for tied in map(reads_of, where.groups()):
        joined = set().union(*(parts.get(alias, {alias}) for alias in tied))
        if len(joined) < sum(len(parts.get(alias, {alias})) for alias in tied):
            return True
        parts.update(dict.fromkeys(joined, joined))
    return False


def _is_narrowed(relation: Relation) -> bool:
    """Tell whether an equation with a constant narrows a relation, at any depth."""
    if isinstance(relation, Select):
        is_fixed = bool(fixed_by_constants(Conjunction(relation.conditions)))
        return is_fixed or any(map(_is_narrowed, relation.sources.values()))
    if isinstance(relation, Union):
        return all(map(_is_narrowed, relation.parts))
    return isinstance(relation, Recursion) and _is_narrowed(relation.seed)


def _no_equation(whole: Select, part: Select) -> list[Expression]:
    """Return a condition on a part and another source that holds wherever they are joined."""
    for condition in part.conditions:
        for inner, outer in permutations(arguments_of(condition, f.EQUALS), 2):
            if (
                inner.reads == part.sources.keys()
                and outer.reads & whole.sources.keys() - inner.reads
            ):
                return [f.OR(f.IS_NOT_NULL(inner), f.IS_NULL(outer))]
    return []
