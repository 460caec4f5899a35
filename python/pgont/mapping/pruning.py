"""Taking out of a mapping what it has from columns that are about to be dropped."""

from collections.abc import Iterable
from typing import NamedTuple

from pgont.formats.rules import parse_target
from pgont.formats.rules.targets import split_target
from pgont.mapping import anchors, declaring, registry
from pgont.mapping.registry import Mapping
from pgont.relational.quoting import with_explicit_escapes
from pgont.store.database import Database


class Loss(NamedTuple):
    """What a mapping loses."""

    mapping: Mapping
    #: The columns of its source.
    outputs: list[str]
    #: The atoms of its target, as they are written.
    lost: list[str]
    kept: list[str]


def loss_of(db: Database, mapping: Mapping, columns: Iterable[tuple[int, int]]) -> Loss:
    """Each column is a table and a number. If the source's rows depend on one, all atoms go."""
    sql = "SELECT ont._outputs_reading($1::text::regclass, $2::oid, $3::int2)"
    found = [db.value(sql, mapping.anchor, *column) for column in columns]
    texts, present = split_target(mapping.target), registry.columns_of_source(db, mapping)
    if None in found:
        return Loss(mapping, present, texts, [])
    loss = Loss(mapping, sorted(set[str]().union(*found)), [], [])
    for text in texts:
        used = (registry.find_column(c, present) for c in registry.used_columns(parse_target(text)))
        (loss.kept if set(used).isdisjoint(loss.outputs) else loss.lost).append(text)
    return loss


def prune_target(db: Database, loss: Loss) -> None:
    """Remove the atoms, or the mapping if none would be left."""
    if not loss.kept:
        registry.remove(db, loss.mapping.id)
    elif loss.lost:
        target = ", ".join(loss.kept)
        sql = "UPDATE ont._mapping SET target = $2, digest = $3::uuid WHERE id = $1::int4"
        db.execute(sql, loss.mapping.id, target, declaring.digest(parse_target(target)))


def prune_source(db: Database, loss: Loss) -> None:
    """Then remove the columns."""
    if not loss.kept:
        return
    mapping, sql = loss.mapping, "SELECT ont._without_outputs($1::text::regclass, $2::text[])"
    query = with_explicit_escapes(db.value(sql, mapping.anchor, loss.outputs))
    is_table = registry.table_of(db, mapping) is not None
    anchors.redefine(db, mapping.anchor, query)
    db.execute(
        """UPDATE ont._mapping SET reads = ont._reads(id),
            source = coalesce($2, ont._source_now(id, source, reads)) WHERE id = $1::int4""",
        *(mapping.id, None if is_table else query.strip()),
    )
