"""The triggers that some sources need, and the statements that give tables those."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from pgont.mapping.relations import Needs, partition_keys, relations
from pgont.relational.quoting import identifier, literal
from pgont.store.database import Database

_TRANSITIONS = {
    "insert": "NEW TABLE AS added",
    "update": "OLD TABLE AS removed NEW TABLE AS added",
    "delete": "OLD TABLE AS removed",
    "truncate": "",
}
#: A zero byte ends each argument, and is in no character of a server's encoding.
_PRESENT = """SELECT tgrelid::int8 AS relation, tgenabled::text AS firing,
        tgoldtable IS NOT NULL OR tgnewtable IS NOT NULL AS has_transitions,
        ARRAY(SELECT convert_from(decode(found[1], 'hex'), getdatabaseencoding())
            FROM regexp_matches(encode(tgargs, 'hex'), '((?:[^0].|0[^0])*)00', 'g') found) AS names
    FROM pg_trigger WHERE tgrelid = ANY ($1::oid[]) AND tgname = ANY ($2::name[])
        AND tgfoid = 'ont._log_changes'::regproc"""


class Triggers(NamedTuple):
    """A table's triggers, one for each kind of write."""

    #: The columns that they log. With none, they log only that there was a write.
    columns: frozenset[str]
    has_transitions: bool
    #: Whether they fire under any `session_replication_role`.
    always: bool = True

    def cover(self, wanted: "Triggers") -> bool:
        """Tell whether these log all that the others would."""
        logs_enough = not self.columns or frozenset() < wanted.columns <= self.columns
        return self.always and logs_enough and self.has_transitions <= wanted.has_transitions

    def beside(self, other: "Triggers | None") -> "Triggers":
        """Return those that log the columns of both."""
        if other is None or not self.columns:
            return self
        return self._replace(columns=other.columns and self.columns | other.columns)


def wanted(db: Database, needed: Iterable[Needs]) -> dict[int, Triggers | None]:
    """Return the relations to track, and for each table its triggers."""
    found: dict[int, Triggers | None] = {}
    read: dict[int, set[str | None]] = defaultdict(set)
    for each in needed:
        found |= dict.fromkeys(each.catalogs)
        for oid, names in each.columns.items():
            read[oid].update([None] if names is None else names)
    related = relations(db, read)
    of_rows: dict[int, set[str | None]] = defaultdict(set)
    for table in related:
        for member in table.family if table.oid in read else ():
            of_rows[member] |= read[table.oid]
    for table in related:
        logged = set[str | None]().union(*(of_rows[member] for member in table.family))
        if not read.keys().isdisjoint(table.family - {table.oid}):
            # An update can move a row into the partition that is read, or out of it.
            logged.update(partition_keys(db, table.family))
        is_whole = None in logged or not table.has_transitions
        columns = frozenset(() if is_whole else filter(None, logged))
        found[table.oid] = Triggers(columns, table.has_transitions) if table.is_table else None
    return found


def present(db: Database, ontology: int, tables: Collection[int]) -> dict[int, Triggers]:
    """Return the triggers of those tables that have them all, with none disabled."""
    of_table = defaultdict(list)
    for row in db.rows(_PRESENT, list(tables), [_name(ontology, event) for event in _TRANSITIONS]):
        of_table[row["relation"]].append(row)
    return {
        table: Triggers(
            frozenset(rows[0]["names"][1:]),
            any(row["has_transitions"] for row in rows),
            all(row["firing"] == "A" and row["names"] == rows[0]["names"] for row in rows),
        )
        for table, rows in of_table.items()
        if sum(row["firing"] != "D" for row in rows) == len(_TRANSITIONS)
    }


def statements(db: Database, ontology: int, table: int, triggers: Triggers) -> Iterator[str]:
    """Yield what gives a table its triggers."""
    name = db.value("SELECT $1::oid::regclass::text", table)
    arguments = ", ".join(map(literal, (str(ontology), *sorted(triggers.columns))))
    for event, rows in _TRANSITIONS.items():
        referencing = f"REFERENCING {rows}" if rows and triggers.has_transitions else ""
        yield f"""CREATE OR REPLACE TRIGGER {identifier(_name(ontology, event))}
            AFTER {event} ON {name} {referencing}
            EXECUTE FUNCTION ont._log_changes({arguments})"""
    enabling = (f"ENABLE ALWAYS TRIGGER {identifier(_name(ontology, e))}" for e in _TRANSITIONS)
    yield f"ALTER TABLE ONLY {name} {', '.join(enabling)}"


def _name(ontology: int, event: str) -> str:
    return f"ont {ontology} {event}"
