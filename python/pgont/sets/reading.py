"""An ontology as the definition of a set reads it."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

from pgont.selection.graph import Graph
from pgont.store import sets, settings
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.sets import NamedSet

T = TypeVar("T")


class Reading(Graph):
    """It notes what a definition names, so that a later version can be told to have lost it."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        super().__init__(db, ontology)
        self.excluded = settings.excluded(db, ontology)
        self._kept: dict[object, Any] = {}

    def kept(self, key: object, make: Callable[[], T]) -> T:
        """Return what several definitions share, which is made once."""
        if key not in self._kept:
            self._kept[key] = make()
        return cast("T", self._kept[key])

    def start(self, named: NamedSet, *, is_new: bool) -> None:
        """Get ready for the definition of a set."""
        self.named_set = named
        #: Whether the definition is being given now. Only then may it be refused or warned of.
        self.is_new = is_new
        #: The definition's names that name nothing. Its format adds them.
        self.unknown: dict[str, None] = {}
        #: The terms that it names.
        self.mentioned: set[int] = set()
        #: The names of the sets that it refers to.
        self.uses: set[str] = set()

    def named(self, name: str, kind: str | None = None) -> set[int]:
        nodes = super().named(name, kind)
        self.mentioned |= nodes
        return nodes

    def all_named(self, names: Iterable[str]) -> dict[str, set[int]]:
        """Return the terms of each name that has any, and note the others as unknown."""
        wanted = list(dict.fromkeys(names))
        sql = """
            SELECT name, nodes FROM unnest($1::text[]) name, ont._nodes_named(name, $2) nodes
            WHERE nodes <> '{}'
        """
        rows = self.db.rows(sql, wanted, self.ontology.name)
        found = {row["name"]: set(row["nodes"]) for row in rows}
        self.unknown |= dict.fromkeys(name for name in wanted if name not in found)
        self.mentioned.update(*found.values())
        return found

    def other_set(self, name: str) -> NamedSet | None:
        """Return another set. This one is read again whenever that is defined or dropped."""
        self.uses.add(name)
        return sets.find(self.db, name)

    def related_to(self, relation: str, nodes: Iterable[int]) -> set[int]:
        """Return the terms that have a relation to one of the nodes, as `ont_related` has it."""
        sql = "SELECT ont._related_to($1, $2::int4[], $3)"
        return set(self.db.value(sql, relation, list(nodes), self.ontology.name))

    def retired(self, nodes: Iterable[int]) -> dict[int, str]:
        """Return the id of each of the terms that is retired."""
        sql = """
            SELECT t.* FROM unnest($2::int4[]) wanted, LATERAL (
                SELECT node, id FROM ont._term
                WHERE edition = $1::int4 AND node = wanted AND obsolete OFFSET 0
            ) t
        """
        rows = self.db.rows(sql, self.ontology.edition, sorted(nodes))
        return {row["node"]: row["id"] for row in rows}
