"""Opening up sources that are inner joins, so that keys can do away with their tables too.

R2RML's references are such sources. With `album.artist` a foreign key:

    (SELECT album.id, artist.id AS by FROM album JOIN artist ON …) s   is   album s, by = s.artist
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from pgont.answering import shapes, simplify
from pgont.answering.branches import COLUMN, Branch, Table, aliases_in, over
from pgont.answering.comparing import Alike, Condition
from pgont.answering.program import Program
from pgont.mapping.sources import Join, Source


def inlined(program: Program, branch: Branch) -> Branch:
    """Replace the source of a mapping's branch by its tables, if it only joins them."""
    mappings = [origin.id for origin in branch.origins if origin.kind == "mapping"]
    terms = [term for equal in branch.terms.values() for term in equal]
    # An unknown is told by the one row that it comes from.
    if len(mappings) != 1 or any(term.shape.kind == shapes.UNKNOWN for term in terms):
        return branch
    source = program.targets.source(mappings[0])
    (number, table), *others = branch.tables.items()
    if others or source.relation is not None or table != Table(source.sql):
        return branch
    join = program.targets.join(mappings[0])
    if join is None:
        return branch
    opened = _opened(branch.renamed({number: 0}), source, join)
    return _without_parents(simplify.merge_rows(opened)).fresh()


def _opened(branch: Branch, source: Source, join: Join) -> Branch:
    images = {source.columns[name]: sql for name, sql in join.columns.items()}
    branch = branch.rewritten(_replacing(images))
    tables = {
        number: Table(part.sql, part.keys, part.foreign_keys, part.not_null, part.relation)
        for number, part in enumerate(join.tables)
    }
    conditions: list[Condition] = [Alike(*c) if len(c) == 2 else c[0] for c in join.conditions]
    # An equation with itself would be dropped, though it fails for NULL.
    compared = {side for condition in join.conditions if len(condition) == 2 for side in condition}
    return replace(
        branch,
        tables=tables,
        conditions=branch.conditions.union(conditions),
        present=branch.present | compared,
    )


def _replacing(images: Mapping[str, str]) -> Callable[[str], str]:
    return lambda sql: COLUMN.sub(lambda column: images.get(column[0], column[0]), sql)


def _without_parents(branch: Branch) -> Branch:
    """Drop each table that a foreign key promises a row of, and that gives nothing but its key."""
    tables = {n: table for n, table in branch.tables.items() if isinstance(table, Table)}
    for number, table in tables.items():
        for key in table.foreign_keys:
            for parent in (n for n in tables if n != number and tables[n].sql == key.parent):
                ours, theirs = over(number, key.columns), over(parent, key.parent_columns)
                if all(map(branch.are_equal, ours, theirs)):
                    shorter = _without(branch, parent, dict(zip(theirs, ours, strict=True)))
                    if shorter is not None:
                        return _without_parents(shorter)
    return branch


def _without(branch: Branch, parent: int, images: Mapping[str, str]) -> Branch | None:
    """Read the parent's key from the child, unless more of the parent is read."""
    plain = {old.removesuffix("::text"): new.removesuffix("::text") for old, new in images.items()}
    values = (t for equal in branch.terms.values() for t in equal if t.shape.kind == shapes.VALUE)
    # A value keeps its own column, whose type may be wider than the child's.
    left = set().union(*(aliases_in(value.slots[0]) for value in values))

    def rewrite(sql: str) -> str:
        found = _replacing(plain)(sql)
        left.update(aliases_in(found))
        return found

    shorter = branch.rewritten(rewrite)
    if parent in left:
        return None
    tables = {number: table for number, table in branch.tables.items() if number != parent}
    return simplify.merge_rows(replace(shorter, tables=tables))
