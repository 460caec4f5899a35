"""A stored edition as a `Program` that looks up its terms, hidden nodes and roles on demand."""

import orjson

from pgont.reasoner.completeness import BEYOND_REACH
from pgont.reasoner.program import HIDDEN, Key, Program, Reach
from pgont.store.database import Database
from pgont.store.roles import StoredRoles


def reach_of(db: Database, edition: int) -> Reach:
    """Return the reach that an edition was classified with, which its ignored axioms tell."""
    sql = "SELECT reason FROM ont._ignored WHERE edition = $1::int4 AND reason = ANY ($2::text[])"
    reason = db.value(f"{sql} LIMIT 1", edition, list(BEYOND_REACH.values()))
    return next((reach for reach, why in BEYOND_REACH.items() if why == reason), Reach.ALL)


class StoredProgram(Program):
    """It has the edition's numbering, and at first none of its edges or rules."""

    roles: StoredRoles

    def __init__(self, db: Database, edition: int) -> None:
        super().__init__()
        self._db = db
        self._edition = edition
        self._terms_of: dict[str, dict[int, int]] = {}
        #: Nodes from this number on are new.
        self.stored = db.value(
            "SELECT max(node) + 1 FROM ont._node WHERE edition = $1::int4", edition
        )
        self.kinds += bytes((HIDDEN,)) * (self.stored - 2)
        self.names += [None] * (self.stored - 2)
        self.parents += [()] * (self.stored - 2)
        self.roles = StoredRoles(db, edition)
        sql = "SELECT label FROM ont._role WHERE edition = $1::int4 AND reflexive"
        self.roles.reflexive = set(db.column(sql, edition))

    def terms_of(self, iri: str) -> dict[int, int]:
        """Return the stored node of an IRI for each kind of term that it is."""
        if iri not in self._terms_of:
            sql = "SELECT kind, node FROM ont._term WHERE edition = $1::int4 AND iri = $2"
            rows = self._db.rows(sql, self._edition, iri)
            self._terms_of[iri] = {ord(row["kind"]): row["node"] for row in rows}
        return self._terms_of[iri]

    def declare(self, kind: int, name: str | Key) -> int:
        node = self.terms_of(name).get(kind) if isinstance(name, str) else None
        if node is None:
            return super().declare(kind, name)
        self.kinds[node], self.names[node] = kind, name
        return node

    def find(self, key: Key) -> int | None:
        if key not in self.hidden:
            sql = """
                SELECT node FROM ont._hidden
                WHERE edition = $1::int4 AND hashtext(key) = hashtext($2) AND key = $2
            """
            node = self._db.value(sql, self._edition, orjson.dumps(key).decode())
            if node is None:
                return None
            self.hidden[key], self.names[node] = node, key
            # Saturation asks for these as it goes, and visits them at once.
            if key[0] == "ranged":
                self.parents[node] = tuple(filter(None, (key[1], *key[2])))
            elif key[0] == "successor":
                self.parents[node] = key[1]
        return self.hidden[key]
