"""The rows of `ont._role`. A row says what is told of its role, and the rest is inherited here."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from pgont.model.graph import inverse
from pgont.reasoner.automata import Automaton, one_edge
from pgont.reasoner.program import Rule
from pgont.reasoner.role_hierarchy import Inherited
from pgont.reasoner.roles import RoleBox
from pgont.store.database import Database

_ROWS = """
    SELECT label, supers AS parents, domains AS own_domains,
        is_data, reflexive, regular, simple, has_successors, has_values, watched
    FROM ont._role WHERE edition = $1::int4
"""


@dataclass(eq=False)
class Role:
    """A row, without its automaton."""

    box: "StoredRoles"
    label: int
    parents: list[int]
    own_domains: list[int]
    is_data: bool
    reflexive: bool
    regular: bool
    simple: bool
    has_successors: bool
    has_values: bool
    watched: bool

    @cached_property
    def supers(self) -> list[int]:
        """Every role that includes this one, itself too."""
        return sorted(self.box.above((self.label,)))

    @cached_property
    def domains(self) -> list[int]:
        """The classes of whatever has this role."""
        return sorted(self.box.domains[self.label])


class StoredRoles(RoleBox):
    """The roles of an edition, read when the first is needed."""

    def __init__(self, db: Database, edition: int) -> None:
        super().__init__()
        self._db = db
        self._edition = edition
        self._beyond_chains: dict[int, bool] = {}

    @cached_property
    def rows(self) -> dict[int, Role]:
        """Each role, by its label."""
        return {row["label"]: Role(self, **row) for row in self._db.rows(_ROWS, self._edition)}

    @cached_property
    def domains(self) -> Inherited:
        """The classes of whatever has each role."""
        return Inherited(self, {label: role.own_domains for label, role in self.rows.items()})

    def parents(self, role: int) -> Collection[int]:
        return self.rows[role].parents

    def children(self, role: int) -> Collection[int]:
        return self._children.get(role, ())

    @cached_property
    def _children(self) -> dict[int, list[int]]:
        children = defaultdict(list)
        for label, role in self.rows.items():
            for parent in role.parents:
                children[parent].append(label)
        return children

    def is_simple(self, role: int) -> bool:
        return self.rows[role].simple

    def automaton(self, role: int) -> Automaton:
        if self.is_simple(role):
            return one_edge(self.subs(role))
        sql = "SELECT moves, finals FROM ont._role WHERE edition = $1::int4 AND label = $2::int4"
        flat, finals = self._db.rows(sql, self._edition, role)[0].values()
        moves: list[dict[int, int]] = [{} for _ in range(max(*flat[::3], *flat[2::3]) + 1)]
        for state, label, target in zip(flat[::3], flat[1::3], flat[2::3], strict=True):
            moves[state][label] = target
        return Automaton(tuple(moves), frozenset(finals))

    def is_watched_beyond_chains(self, role: int) -> bool:
        """Tell whether a rule that is no chain reads a role, in either direction."""
        if role not in self._beyond_chains:
            sql = """
                SELECT FROM ont._rule
                WHERE edition = $1::int4 AND kind <> 'chain' AND roles && $2::int4[] LIMIT 1
            """
            supers = sorted(self.above((role, inverse(role))))
            self._beyond_chains[role] = self._db.execute(sql, self._edition, supers) > 0
        return self._beyond_chains[role]

    @cached_property
    def special_rules(self) -> list[Rule]:
        """The rules that count, compare or loop edges."""
        sql = """
            SELECT kind, head, premises, roles FROM ont._rule
            WHERE edition = $1::int4 AND kind NOT IN ('and', 'some')
                AND kind IN ('at_most', 'apart', 'self', 'loop')
        """
        return [
            Rule(row["kind"], row["head"], tuple(row["premises"]), tuple(row["roles"]))
            for row in self._db.rows(sql, self._edition)
        ]
