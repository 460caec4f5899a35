"""Semi-naive evaluation: the part of a union's rows that involves something new.

A join changes where one of its tables does, so its delta has one join for each changed table, in
which that table is replaced by its changes.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from pgont.answering import Branch
from pgont.cache import facts
from pgont.relational.expressions import Column
from pgont.relational.relations import (
    Duplicates,
    Query,
    Relation,
    Select,
    Shared,
    Table,
    Union,
    new_alias,
    tables_in,
    with_tables,
)

_MAX_SPLITS = 3


class Delta(NamedTuple):
    """What is new, or what is gone."""

    #: For a store, the batches that have its changed facts.
    stores: Mapping[int, str]
    #: For a user's table, its changed rows.
    rows: Mapping[int, Shared]
    #: For a deletion: the rows that each table has lost.
    lost: Mapping[int, Shared] = {}

    def of(self, branches: Iterable[Branch]) -> list[Branch]:
        """Return branches with every row that the change adds to the given ones, or takes away."""
        return self.before(
            b._replace(rows=rows) for b in branches for rows in self._of_join(b.rows)
        )

    def before(self, branches: Iterable[Branch]) -> list[Branch]:
        """Return the branches over the tables as they were."""
        if not self.lost:
            return list(branches)
        return [
            branch._replace(rows=with_tables(rows, self._restored))  # type: ignore[arg-type]
            for branch in branches
            for rows in self._split(branch.rows)
        ]

    def _restored(self, table: Table) -> Relation:
        if not table.relation or table.relation not in self.lost:
            return table
        lost, alias = self.lost[table.relation], new_alias()
        assert isinstance(lost.query, Select)
        columns = tuple(Column(alias, name, "") for name in lost.query.names)
        parts = (
            Select(columns, {alias: rows}, names=lost.query.names)
            for rows in (Table(table.sql), lost)
        )
        return Union(tuple(parts), Duplicates.KEEP)

    def _split(self, join: Select) -> Iterator[Select]:
        """Read a table and its deleted rows apart, since a union would hide its indexes."""
        options: dict[int, tuple[Relation, Relation]] = {
            alias: (Table(source.sql), self.lost[source.relation]._replace(leads=False))
            for alias, source in join.sources.items()
            if isinstance(source, Table) and source.relation and source.relation in self.lost
        }
        split = dict(islice(options.items(), _MAX_SPLITS))
        for sources in product(*split.values()):
            yield join._replace(sources={**join.sources, **dict(zip(split, sources, strict=True))})

    def _of_join(self, join: Select) -> Iterator[Select]:
        for alias, source in join.sources.items():
            if changed := self._of_source(source):
                yield join._replace(sources={**join.sources, alias: changed})

    def _of_source(self, source: Relation) -> Relation | None:
        if isinstance(source, Table):
            if source.store and source.store in self.stores:
                return facts.table(source.store, self.stores[source.store])._replace(leads=True)
            return self.rows.get(source.relation or 0)
        if isinstance(source, Select | Union):
            parts: list[Query] = []
            for part in source.parts if isinstance(source, Union) else (source,):
                if isinstance(part, Select):
                    parts += self._of_join(part)
                elif self._of_source(part):
                    parts.append(part)
            return Union(tuple(parts)) if parts else None
        # Any path may be new, so a recursive query is read whole.
        return source if any(map(self._of_source, tables_in(source))) else None


def tables_of(branches: Iterable[Branch]) -> list[Table]:
    """Return the tables that branches join, at any depth."""
    return [table for branch in branches for table in tables_in(branch.rows)]
