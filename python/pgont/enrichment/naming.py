"""Finding the terms that users name in matches and signatures."""

from collections.abc import Iterable
from typing import NamedTuple

from pgont.model.errors import ArgumentError, UndefinedError
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.hints import did_you_mean, nearest_terms

#: The kind of entity of the term `t`, in the edition `$1`.
KIND = """
    CASE t.kind WHEN 'c' THEN 'Class' WHEN 'i' THEN 'NamedIndividual' ELSE (
        SELECT CASE WHEN is_data THEN 'DataProperty' ELSE 'ObjectProperty' END FROM ont._role
        WHERE edition = $1::int4 AND label = 2 * t.node) END
"""
_LOOK_UP = f"""
    SELECT n.name, ont._iri_of(t.node, $2) AS iri, {KIND} AS kind
    FROM unnest($3::text[]) AS n (name), ont._lookup(n.name, $2) t
    ORDER BY t.kind, t.node
"""


class Entity(NamedTuple):
    iri: str
    kind: str


def look_up(db: Database, ontology: Ontology, names: Iterable[str]) -> dict[str, list[Entity]]:
    """Return the terms for each name that has any."""
    found: dict[str, list[Entity]] = {}
    for row in db.stream(_LOOK_UP, ontology.edition, ontology.name, sorted(set(names))):
        found.setdefault(row["name"], []).append(Entity(row["iri"], row["kind"]))
    return found


def require(db: Database, ontology: Ontology, names: Iterable[str | None]) -> list[Entity]:
    """Return the terms for the names, or raise for the first that has none."""
    wanted = []
    for name in names:
        if not isinstance(name, str):
            raise ArgumentError("the name of a term must be a string, and not null")
        wanted.append(name[1:-1] if name.startswith("<") and name.endswith(">") else name)
    found = look_up(db, ontology, wanted)
    for name in wanted:
        if name not in found:
            raise UndefinedError(
                f'term "{name}" does not exist in ontology "{ontology.name}"',
                hint=did_you_mean(nearest_terms(db, ontology.name, name, "cpi")),
            )
    return [entity for name in wanted for entity in found[name]]
