"""Passes that choose how a plain term is joined with an encoded one.

A *link* has two forms. `patient.id = decode(fact.a)` can use the indexes of the table, and
`encode(patient.id) = fact.a` those of the stored facts.
"""

from collections.abc import Callable, Iterable
from math import inf

from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction
from pgont.relational.expressions import Expression, arguments_of, reads_of
from pgont.relational.relations import Query, Relation, Select, Shared, Table, Union


def link_both_ways(query: Query) -> Query:
    """Leave the choice to the planner, where nothing shows which side a plan reaches first.

    SELECT … FROM patient p, fact f WHERE link(p.id, f.a)
    SELECT … FROM patient p, fact f WHERE p.id = decode(f.a) AND encode(p.id) = f.a
    """

    def forms(link: Expression, coded: float, plain: float) -> Iterable[Expression]:
        return arguments_of(link, f.LINK) if coded == plain == inf else [link]

    return _resolved(query, forms)


def choose_links(query: Query) -> Query:
    """Take the form that can use the indexes of the side which a plan reaches later.

    SELECT … FROM patient p, fact f WHERE link(p.id, f.a) AND p.name = 'Ann'
    SELECT … FROM patient p, fact f WHERE encode(p.id) = f.a AND p.name = 'Ann'
    """
    return _resolved(query, lambda link, coded, plain: [arguments_of(link, f.LINK)[plain < coded]])


def _resolved(
    query: Query, forms: Callable[[Expression, float, float], Iterable[Expression]]
) -> Query:
    """Replace each link, given how many joins away its encoded and its plain side are."""
    if not isinstance(query, Select) or not any(arguments_of(c, f.LINK) for c in query.conditions):
        return query
    distance = _distances(query)
    conditions: list[Expression] = []
    for condition in query.conditions:
        if link := arguments_of(condition, f.LINK):
            plain, coded = (
                min((distance.get(alias, inf) for alias in side.reads), default=0)
                for side in arguments_of(link[1], f.EQUALS)
            )
            conditions += forms(condition, coded, plain)
        else:
            conditions.append(condition)
    is_same = tuple(conditions) == query.conditions
    return query if is_same else query._replace(conditions=tuple(conditions))


def _distances(select: Select) -> dict[int, float]:
    """Count the joins from the sources that lead, or else from those that a constant narrows."""
    where = Conjunction(select.conditions)
    ties = [reads_of(group) for group in where.groups()]
    ties += [link.reads for link in where.filters if arguments_of(link, f.LINK)]
    reached = {alias for alias, source in select.sources.items() if _leads(source)}
    reached |= reads_of(select.conditions).difference(select.sources)
    reached = reached or fixed_by_constants(where)
    distance: dict[int, float] = {}
    while reached:
        distance |= dict.fromkeys(reached, len(distance))
        reached = set().union(*(tie for tie in ties if tie & reached)) - distance.keys()
    return distance


def _leads(source: Relation) -> bool:
    if isinstance(source, Union):
        return all(map(_leads, source.parts))
    if isinstance(source, Select):
        return not source.sources or any(map(_leads, source.sources.values()))
    return isinstance(source, Table | Shared) and source.leads


def fixed_by_constants(where: Conjunction) -> set[int]:
    """Return the aliases that an equation with a constant narrows."""
    groups = (group for group in where.groups() if not all(member.reads for member in group))
    return set().union(*map(reads_of, groups))
