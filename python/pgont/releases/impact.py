"""The terms that enter or leave each set between two ontologies."""

from collections.abc import Iterator
from typing import NamedTuple

from pgont.releases import columns
from pgont.sets import members
from pgont.sets.reading import Reading
from pgont.store import differences, sets
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.sets import NamedSet


class Effect(NamedTuple):
    """A row of `ont_impact`."""

    set: str
    term: str
    change: str
    source: str | None
    rows: int | None


def effects(db: Database, old: Ontology, new: Ontology) -> Iterator[Effect]:
    """Yield a row for each set, term and column, or one for a term if there is no column."""
    moves = dict(_moves(db, old, new))
    ontologies = {"leave": old, "enter": new}
    ids = {
        change: _ids(db, ontology, set().union(*(each[change] for each in moves.values())))
        for change, ontology in ontologies.items()
    }
    counts = {
        column.name: columns.count(
            db, column, {ontologies[c].name: list(ids[c].values()) for c in ids}
        )
        for column in (columns.of(db, old, new) if any(ids.values()) else ())
    }
    for name, changes in moves.items():
        for change, nodes in changes.items():
            for node in sorted(nodes, key=ids[change].__getitem__):
                for source, rows in counts.items() or [(None, None)]:
                    held = None if rows is None else rows[ontologies[change].name, node]
                    yield Effect(name, ids[change][node], change, source, held)


def _moves(db: Database, old: Ontology, new: Ontology) -> Iterator[tuple[str, dict[str, set[int]]]]:
    """Yield each set's nodes that enter and leave. A set that one side lacks is evaluated there."""
    sides = [(Reading(db, ontology), _sets_of(db, ontology)) for ontology in (old, new)]
    every = sides[0][1] | sides[1][1]
    for name in sorted(every):
        before, after = (_members(reading, own.get(name), every[name]) for reading, own in sides)
        moved = differences.counterparts(db, old.edition, new.edition, sorted(before))
        leaving = {node for node in before if moved.get(node) not in after}
        yield name, {"enter": after.difference(moved.values()), "leave": leaving}


def _members(reading: Reading, own: NamedSet | None, other: NamedSet) -> set[int]:
    if own:
        return set(sets.members(reading.db, own.name, reading.ontology) or ())
    return set(members.evaluate(reading, other._replace(ontology=reading.ontology.id)).nodes)


def _sets_of(db: Database, ontology: Ontology) -> dict[str, NamedSet]:
    """Return the sets with a part in an ontology, by their names without a snapshot's tag."""
    sql = """id IN (SELECT set FROM ont._set_part WHERE ontology = $1::int4)
             AND tag IS NOT DISTINCT FROM $2"""
    found = sets.where(db, sql, ontology.id, ontology.tag)
    return {n.name.removesuffix(f"@{n.tag}") if n.tag else n.name: n for n in found}


def _ids(db: Database, ontology: Ontology, nodes: set[int]) -> dict[int, str]:
    sql = "SELECT node, ont._id_of(node, $2) AS id FROM unnest($1::int4[]) node"
    return {row["node"]: row["id"] for row in db.rows(sql, sorted(nodes), ontology.name)}
