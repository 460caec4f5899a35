"""A stored edition as a `Program` that looks up its terms, hidden nodes and roles on demand."""

import orjson

from pgont.reasoner.automata import Automaton
from pgont.reasoner.program import HIDDEN, Key, Program
from pgont.reasoner.roles import RoleBox
from pgont.store.database import Database, Row


class StoredRoles(RoleBox):
    """The rows of `ont._role`."""

    def __init__(self, db: Database, edition: int) -> None:
        super().__init__()
        self._db = db
        self._edition = edition
        self._rows: dict[int, Row] = {}
        sql = "SELECT label FROM ont._role WHERE edition = $1::int4 AND reflexive"
        self.reflexive = set(db.column(sql, edition))

    def row(self, role: int) -> Row:
        """Return a role's row."""
        if role not in self._rows:
            sql = """
                SELECT supers, domains, simple, watched FROM ont._role
                WHERE edition = $1::int4 AND label = $2::int4
            """
            self._rows[role] = self._db.rows(sql, self._edition, role)[0]
        return self._rows[role]

    def supers(self, role: int) -> frozenset[int]:
        return frozenset(self.row(role)["supers"])

    def subs(self, role: int) -> frozenset[int]:
        if role not in self._subs:
            sql = "SELECT label FROM ont._role WHERE edition = $1::int4 AND $2::int4 = ANY (supers)"
            self._subs[role] = frozenset(self._db.column(sql, self._edition, role))
        return self._subs[role]

    def limits(self, role: int) -> list[bool]:
        """For each axiom that allows one successor by the role, tell whether it is in `ignored`."""
        sql = """
            SELECT axiom IN (SELECT i.axiom FROM ont._ignored i WHERE i.edition = $1::int4)
            FROM ont._rule
            WHERE edition = $1 AND kind = 'at_most' AND roles && $2::int4[]
        """
        return self._db.column(sql, self._edition, self.row(role)["supers"])

    def is_simple(self, role: int) -> bool:
        return bool(self.row(role)["simple"])

    def automaton(self, role: int) -> Automaton:
        sql = "SELECT moves, finals FROM ont._role WHERE edition = $1::int4 AND label = $2::int4"
        flat, finals = self._db.rows(sql, self._edition, role)[0].values()
        moves: list[dict[int, int]] = [{} for _ in range(max(*flat[::3], *flat[2::3]) + 1)]
        for state, label, target in zip(flat[::3], flat[1::3], flat[2::3], strict=True):
            moves[state][label] = target
        return Automaton(tuple(moves), frozenset(finals))


class StoredProgram(Program):
    """It has the edition's numbering, and at first none of its edges or rules."""

    roles: StoredRoles

    def __init__(self, db: Database, edition: int) -> None:
        super().__init__()
        self._db = db
        self._edition = edition
        #: Nodes from this number on are new.
        self.stored = db.value(
            "SELECT max(node) + 1 FROM ont._node WHERE edition = $1::int4", edition
        )
        self.kinds += bytes((HIDDEN,)) * (self.stored - 2)
        self.names += [None] * (self.stored - 2)
        self.parents += [()] * (self.stored - 2)
        self.roles = StoredRoles(db, edition)

    def terms_of(self, iri: str) -> dict[int, int]:
        """Return the stored node of an IRI for each kind of term that it is."""
        sql = "SELECT kind, node FROM ont._term WHERE edition = $1::int4 AND iri = $2"
        return {ord(row["kind"]): row["node"] for row in self._db.rows(sql, self._edition, iri)}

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
            if key[0] == "ranged":
                # Saturation asks for these as it goes, and visits them at once.
                self.parents[node] = tuple(filter(None, (key[1], *key[2])))
        return self.hidden[key]

    def all_domains(self, role: int) -> frozenset[int]:
        return frozenset(self.roles.row(role)["domains"])
