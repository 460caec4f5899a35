"""Working out the members of sets, and keeping them equal to their definitions."""

from typing import NamedTuple

from pgont.model.errors import OntError
from pgont.sets.formats import FORMATS
from pgont.sets.reading import Reading
from pgont.store import sets, settings
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.sets import NamedSet

_NAMES_SHOWN = 10
_SETS_WARNED_OF = 20


class Part(NamedTuple):
    """What a definition comes to in one ontology."""

    nodes: list[int]
    unknown: list[str]
    retired: list[str]
    uses: set[str]
    #: Why the definition could not be read. The part is then empty.
    fault: str | None = None


def evaluate(reading: Reading, named: NamedSet, *, is_new: bool = False) -> Part:
    """Read a definition. Only a new one raises, since a set must not stand in a load's way."""
    reading.start(named, is_new=is_new)
    try:
        nodes = reading.terms(FORMATS[named.format].members(reading, named.definition))
    except OntError as error:
        if is_new:
            raise
        return Part([], [], [], reading.uses, error.message)
    retired = reading.retired(reading.mentioned).values() if reading.mentioned else ()
    return Part(
        sorted(nodes - reading.excluded), list(reading.unknown), sorted(retired), reading.uses
    )


def store(db: Database, named: NamedSet, ontology: Ontology, part: Part) -> bool:
    """Make it the set's part in an ontology that is locked, and tell whether that changed it."""
    for name in part.uses:
        sql = "INSERT INTO ont._set_use VALUES ($1::int4, $2) ON CONFLICT DO NOTHING"
        db.execute(sql, named.id, name)
    if ontology.id != named.ontology and not (part.nodes or part.unknown):
        sql = "DELETE FROM ont._set_part WHERE set = $1::int4 AND ontology = $2::int4"
        return bool(db.execute(sql, named.id, ontology.id))
    sql = """
        INSERT INTO ont._set_part AS p VALUES ($1::int4, $2::int4, $3::int4, ont._new_token(),
            cardinality($4::int4[]), $4, $5::text[], $6::text[])
        ON CONFLICT (set, ontology) DO UPDATE
        SET edition = $3, token = excluded.token, members = excluded.members, nodes = $4,
            unknown = $5, retired = $6
        WHERE (p.edition, p.nodes, p.unknown, p.retired) <> ($3, $4, $5, $6)
    """
    is_changed = bool(db.execute(sql, named.id, ontology.id, ontology.edition, *part[:3]))
    if is_changed:
        settings.discard_plans_if_folding(db, ontology)
    return is_changed


def follow(db: Database, ontology: Ontology) -> None:
    """Renew the members that sets have in an ontology, and warn of the terms that they lose."""
    follows = """tag IS NULL AND (spans OR ontology = $1::int4)
        OR id IN (SELECT set FROM ont._set_part WHERE ontology = $1)"""
    followers = sets.where(db, follows, ontology.id)
    if not followers:
        return
    reading, losses = Reading(db, ontology), []
    for named in followers:
        part = evaluate(reading, named)
        if named.tag is None and (loss := _loss(db, named, ontology, part)):
            losses.append(f'set "{named.name}" {loss}')
        store(db, named, ontology, part)
    hint = (
        "ont_current finds the terms that replace a retired one, and ont_impact what else changed."
    )
    for loss in losses[:_SETS_WARNED_OF]:
        db.warning(loss, hint=hint)
    if rest := losses[_SETS_WARNED_OF:]:
        db.warning(f"{len(rest):,} more sets have lost terms", detail="\n".join(rest))


def _loss(db: Database, named: NamedSet, ontology: Ontology, part: Part) -> str | None:
    """Say what the ontology has taken from a definition since its stored part was made."""
    sql = """SELECT members, unknown, retired FROM ont._set_part
             WHERE set = $1::int4 AND ontology = $2::int4"""
    old = db.row(sql, named.id, ontology.id)
    if old is None:
        return None
    clauses = []
    if gone := sorted(set(part.unknown).difference(old["unknown"])):
        clauses.append(f'{listed(gone)}, which ontology "{ontology.name}" no longer has')
    if retired := sorted(set(part.retired).difference(old["retired"])):
        clauses.append(f'{listed(retired)}, which ontology "{ontology.name}" has retired')
    if clauses:
        return "is defined by " + ", and by ".join(clauses)
    if old["members"] and not part.nodes:
        why = f": {part.fault}" if part.fault else ""
        return f'no longer has any term of ontology "{ontology.name}"{why}'
    return None


def listed(names: list[str]) -> str:
    """Quote the first few of the names."""
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(f'"{name}"' for name in names[:_NAMES_SHOWN]) + more
