"""Whether one join gives every row of another, as a homomorphism between their tables shows.

With `diagnosis.patient_id` a foreign key, `SELECT id FROM patient` contains
`SELECT patient_id FROM diagnosis WHERE patient_id IS NOT NULL`.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property

from pgont.relational import functions as f
from pgont.relational.conditions import Conjunction
from pgont.relational.expressions import Expression, arguments_of
from pgont.relational.relations import ROW, Relation, Select, Table, new_alias
from pgont.relational.substitution import over, renaming

#: How often a table of one join is laid over a table of another in vain, before giving up.
_MAX_TRIES = 200


def identity(source: Relation) -> Hashable:
    """Return what all uses of a relation have in common."""
    return source.sql if isinstance(source, Table) else source


def add_parents(select: Select, where: Conjunction) -> list[tuple[int, int, str]]:
    """Add to what is known of a join the rows that its foreign keys promise.

    Return for each the alias that refers to it, a new alias of its own, and its table.
    """
    found = []
    for alias, source in select.sources.items():
        for key in source.foreign_keys if isinstance(source, Table) else ():
            if all(map(where.is_present, own := over(alias, key.columns))):
                found.append((alias, parent := new_alias(), key.parent))
                for pair in zip(own, over(parent, key.parent_columns), strict=True):
                    where.add(f.EQUALS(*pair))
    return found


class Conjunctive:
    """A select that only joins, filters and projects, prepared for comparing."""

    def __init__(self, select: Select) -> None:
        self.select = select

    @cached_property
    def _facts(self) -> tuple[Conjunction, dict[Hashable, list[int]]]:
        """What holds of its rows and of those that foreign keys promise, and their aliases."""
        where = Conjunction(self.select.conditions)
        aliases: dict[Hashable, list[int]] = defaultdict(list)
        for alias, source in self.select.sources.items():
            aliases[identity(source)].append(alias)
        for _, parent, table in add_parents(self.select, where):
            aliases[table].append(parent)
        return where, aliases

    @cached_property
    def features(self) -> set[Hashable]:
        """Its tables, constants and filters. Whatever it contains has them too."""
        select = self.select
        found = set(map(identity, select.sources.values()))
        anonymous = renaming(dict.fromkeys(select.sources, ROW))
        for condition in select.conditions:
            if sides := arguments_of(condition, f.EQUALS):
                found.update(side for side in sides if not side.reads)
            elif getattr(condition, "function", None) not in (f.IS_NOT_NULL, f.OR):
                found.add(anonymous(condition))
        return found

    @cached_property
    def promises(self) -> set[Hashable]:
        """Those, and the tables that it refers to."""
        tables = (source for source in self.select.sources.values() if isinstance(source, Table))
        return self.features.union(key.parent for table in tables for key in table.foreign_keys)

    @cached_property
    def _layers(self) -> list[tuple[list[Expression], list[int]]]:
        """For no source and then for each, the conditions and outputs that need no later one."""
        places = {alias: place for place, alias in enumerate(self.select.sources, 1)}
        layers: list[tuple[list[Expression], list[int]]] = [([], []) for _ in (0, *places)]

        def last(expression: Expression) -> int:
            return max([places.get(alias, 0) for alias in expression.reads], default=0)

        for condition in self.select.conditions:
            layers[last(condition)][0].append(condition)
        for number, output in enumerate(self.select.outputs):
            layers[last(output)][1].append(number)
        return layers

    def contains(self, other: "Conjunctive") -> bool:
        """Tell whether each row of the other is one of its own."""
        if not self.features <= other.promises:
            return False
        where, aliases = other._facts
        return self.embeds(where, aliases, other.select.outputs)

    def embeds(
        self,
        where: Conjunction,
        aliases: Mapping[Hashable, Sequence[int]],
        outputs: Sequence[Expression],
    ) -> bool:
        """Tell whether it gives the outputs, with its sources laid over some of the aliases."""
        sources = list(self.select.sources.items())
        images: dict[int, int] = {}
        rename = renaming(images)

        def fits(layer: int) -> bool:
            conditions, numbers = self._layers[layer]
            return all(
                where.are_equal(rename(self.select.outputs[n]), outputs[n]) for n in numbers
            ) and all(where.entails(rename(condition)) for condition in conditions)

        if not fits(0):
            return False
        choices: list[Iterator[int]] = []
        tries = 0
        while len(choices) < len(sources):
            choices.append(iter(aliases.get(identity(sources[len(choices)][1]), ())))
            while choices and tries < _MAX_TRIES:
                if (image := next(choices[-1], None)) is None:
                    choices.pop()
                    continue
                images[sources[len(choices) - 1][0]] = image
                if fits(len(choices)):
                    break
                tries += 1
            else:
                return False
        return True


def contains(general: Select, specific: Select) -> bool:
    """Tell whether each row of one join is a row of another."""
    return Conjunctive(general).contains(Conjunctive(specific))


def uncontained(selects: Sequence[Select]) -> list[int]:
    """Return the places of the joins that no other contains. Of equivalent ones, the first."""
    if len(selects) < 2:
        return list(range(len(selects)))
    joins = list(map(Conjunctive, selects))
    # Each is filed under its rarest feature, so that few pairs are compared.
    counts = Counter(feature for join in joins for feature in join.promises)
    filed: dict[Hashable, list[int]] = defaultdict(list)
    for place, join in enumerate(joins):
        filed[min(join.features, key=counts.__getitem__, default=None)].append(place)
    kept = set(range(len(joins)))
    for place, join in reversed(list(enumerate(joins))):
        rivals = (other for feature in (None, *join.promises) for other in filed.get(feature, ()))
        if any(
            other != place and other in kept and joins[other].contains(join) for other in rivals
        ):
            kept.remove(place)
    return sorted(kept)
