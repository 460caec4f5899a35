"""Imports among loaded ontologies. An importer's edition holds a copy of all that it imports."""

from collections.abc import Callable, Sequence

from pgont.formats.merging import merge
from pgont.model.document import Document
from pgont.store import catalog, stated
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import OWN, SUPPLIED

# A snapshot is imported only by its name.
_MATCHES = """(rtrim({0}, '#/') = o.name
    OR o.tag IS NULL AND rtrim({0}, '#/') IN (rtrim(o.iri, '#/'), rtrim(o.version, '#/')))"""
_REACH = """
    WITH RECURSIVE reached (id) AS (
        SELECT unnest($1::int4[])
        UNION SELECT i.{1} FROM ont._import i JOIN reached r ON r.id = i.{0} WHERE i.{1} IS NOT NULL
    )
    SELECT id FROM reached ORDER BY id
"""


def serialise(db: Database, name: str | None, *, will_import: bool = False) -> None:
    """Let changes that imports or sets tie together run in turn, so that they cannot deadlock."""
    sql = """
        SELECT EXISTS (
            SELECT FROM ont._import i JOIN ont._ontology o ON o.id IN (i.ontology, i.imported)
            WHERE o.name = $1
        )
    """
    if not db.is_hosted:
        sql += """OR EXISTS (
            SELECT FROM ont._set s JOIN ont._ontology o ON o.id = s.ontology
            WHERE o.name = $1 AND s.spans
        )"""
    if will_import or db.value(sql, name):
        db.execute("LOCK TABLE ont._import IN SHARE ROW EXCLUSIVE MODE")


def resolve(db: Database, name: str | None, iri: str, *, keep: bool = False) -> int | None:
    """Return the ontology that an import means: the one it meant before, or else the oldest."""
    sql = f"""
        SELECT o.id FROM ont._ontology o
        LEFT JOIN ont._import i ON i.imported = o.id AND i.iri = $1
            AND i.ontology = (SELECT id FROM ont._ontology WHERE name = $2)
        WHERE o.name <> $2 AND (i.iri IS NOT NULL OR {_MATCHES.format("$1")})
        ORDER BY i.iri IS NULL, o.id
        LIMIT 1 {"FOR KEY SHARE OF o" if keep else ""}
    """
    found: int | None = db.value(sql, iri, name)
    return found


def kinds(db: Database, name: str | None, iris: Sequence[str]) -> Callable[[str], str | None]:
    """Return a function that tells the kinds of the entities that imports bring."""
    sources = [catalog.by_id(db, n) for iri in iris if (n := resolve(db, name, iri)) is not None]
    return lambda iri: next(filter(None, (stated.kind_of(db, o, iri) for o in sources)), None)


def link(db: Database, ontology: Ontology, iris: Sequence[str]) -> list[str]:
    """Record an ontology's imports, and return those that are missing."""
    resolved = {iri: resolve(db, ontology.name, iri, keep=True) for iri in iris}
    if resolved or db.value("SELECT 1 FROM ont._import WHERE ontology = $1::int4", ontology.id):
        db.execute("DELETE FROM ont._import WHERE ontology = $1::int4", ontology.id)
    for iri, number in resolved.items():
        sql = "INSERT INTO ont._import VALUES ($1::int4, $2, $3::int4)"
        db.execute(sql, ontology.id, iri, number)
        if number is not None:
            _warn_of_rivals(db, ontology, iri, catalog.by_id(db, number))
    return [iri for iri, number in resolved.items() if number is None]


def linked(db: Database, ontology: Ontology) -> set[int | None]:
    """Return the ontologies that one imports directly."""
    return set(db.column("SELECT imported FROM ont._import WHERE ontology = $1::int4", ontology.id))


def _warn_of_rivals(db: Database, ontology: Ontology, iri: str, chosen: Ontology) -> None:
    sql = f"""
        SELECT o.name FROM ont._ontology o
        WHERE o.name <> $2 AND (o.name = $3 OR {_MATCHES.format("$1")}) ORDER BY o.id
    """
    if len(names := db.column(sql, iri, ontology.name, chosen.name)) > 1:
        quoted = ", ".join(f'"{name}"' for name in names)
        db.warning(
            f'ontology "{ontology.name}" imports <{iri}>, which fits each of {quoted}',
            detail=f'It takes "{chosen.name}".',
            hint="To choose, import a version IRI or the name of an ontology.",
        )


def satisfy_waiting(db: Database, ontology: Ontology) -> bool:
    """Link the ontologies that lacked this one and are the caller's. Tell whether any were."""
    sql = f"""
        SELECT i.ontology, i.iri FROM ont._import i
        JOIN ont._ontology o ON {_MATCHES.format("i.iri")}
        WHERE o.id = $1::int4 AND i.imported IS NULL AND i.ontology <> o.id
    """
    waiting = db.rows(sql, ontology.id)
    own = [row for row in waiting if catalog.is_owner(db, catalog.by_id(db, row["ontology"]))]
    for row in own:
        sql = "UPDATE ont._import SET imported = $1::int4 WHERE ontology = $2::int4 AND iri = $3"
        db.execute(sql, ontology.id, row["ontology"], row["iri"])
    return bool(own)


def importers(db: Database, ontology: Ontology) -> list[Ontology]:
    """Return the ontologies that import this one, directly or not."""
    numbers = db.column(_REACH.format("imported", "ontology"), [ontology.id])
    return [catalog.by_id(db, number) for number in numbers if number != ontology.id]


def brought(db: Database, ontology: Ontology) -> Document:
    """Return all that an ontology's imports state, once changes to them have ended."""
    merged = Document()
    for number in db.column(_REACH.format("ontology", "imported"), [ontology.id]):
        if number != ontology.id:
            db.execute("SELECT FROM ont._ontology WHERE id = $1::int4 FOR SHARE", number)
            source = catalog.by_id(db, number)
            # A snapshot imports nothing, but holds what its ontology did.
            origins = stated.EVERYTHING if source.tag else OWN + SUPPLIED
            merge(merged, stated.document(db, source, origins))
    return merged
