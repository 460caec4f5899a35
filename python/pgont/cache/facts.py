"""The table of stored facts. A *store* is those of one predicate, with their terms encoded."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from pgont.relational import functions as f
from pgont.relational.expressions import Column, Expression, integer
from pgont.relational.printer import sql_of
from pgont.relational.quoting import array, integers, json_text, literal
from pgont.relational.relations import ROW, Query, Table
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Role

A, B, REST = Column(ROW, "a", "text"), Column(ROW, "b", "text"), Column(ROW, "rest", "text[]")
CLASS, BATCH = Column(ROW, "class", "int4"), Column(ROW, "batch", "int4")

#: A query that gives facts has these columns.
_COLUMNS = "store int8, class int4, a text, b text, rest text[]"
#: A B-tree entry holds about 2,700 bytes.
_MAX_INDEXED_BYTES = 2_000


def store_id(ontology: Ontology, predicate: tuple[object, ...], *, has_nodes: bool) -> int:
    """Return the number of a predicate's store, whose high half is the ontology's id."""
    return ontology.id << 32 | zlib.crc32(repr((ontology.edition * has_nodes, *predicate)).encode())


def arguments(arity: int) -> list[Expression]:
    """Return what holds a predicate's arguments, over `ROW`."""
    found: list[Expression] = [A, B]
    return (found + [f.element("text")(REST, integer(n)) for n in range(1, arity - 1)])[:arity]


def table(store: int, batches: str = "", key: Sequence[Expression] | None = None) -> Table:
    """Return the facts of a store: all, or those of `after`, `before` or `overdeleted_after`."""
    sql = f"(SELECT * FROM ont._fact WHERE store = {store}{batches})"
    return Table(sql, () if key is None else (tuple(key),), store=store)


def after(batch: int) -> str:
    """Pick the facts that were added later than a batch."""
    return f" AND batch > {batch}"


def before(batch: int) -> str:
    """Pick those that were added earlier."""
    return f" AND batch < {batch}"


def overdeleted_after(batch: int) -> str:
    """Pick those that were overdeleted later."""
    return before(-batch)


def set_aside(store: int) -> Table:
    """Return the facts of a store that wait to be rederived."""
    return table(-store)._replace(store=None, leads=True)


def write(db: Database, *statements: str) -> int:
    """Run statements that write, which a STABLE function cannot do by itself."""
    system = _system(db)
    return sum(db.execute_as(system, sql) for sql in statements)


def _system(db: Database) -> Role:
    sql = "SELECT oid::int8 FROM pg_roles WHERE rolname = current_user"
    return Role(db.value(sql), "pg_catalog, pg_temp")


def clear(db: Database, ontology_id: int) -> None:
    """Remove an ontology's stores."""
    among = f"store BETWEEN {ontology_id << 32} AND {(ontology_id + 1 << 32) - 1}"
    write(
        db,
        f"DELETE FROM ont._fact WHERE {among}",
        f"DELETE FROM ont._store WHERE ontology = {ontology_id}",
    )


class Facts:
    """Writes to the stores. Each method returns how many facts it touched.

    Queries run as the ontology's owner, and their rows are written with the extension's rights.
    """

    table = "ont._fact"
    #: Whether adding a fact that is there already does nothing.
    drops_duplicates = False

    def __init__(self, db: Database, reader: Callable[[], Role]) -> None:
        self._db = db
        #: The role that reads the sources.
        self.reader = reader
        self._writer = _system(db)
        self._settings: dict[str, str] = {}

    def sql_of(self, query: Query) -> str:
        """Write a query that reads these facts."""
        return sql_of(query)

    def _execute(self, sql: str) -> int:
        return self._db.execute_as(self._writer, sql)

    def _records(self, query: Query) -> str:
        reader = self.reader()
        role = f"{reader.oid}, {literal(reader.search_path)}"
        return f"ont._records_as({role}, {literal(sql_of(query))}, true, true) AS new ({_COLUMNS})"

    def _insert(self, rows: str, batch: int, named: str = "") -> int:
        wide = f"coalesce(greatest(octet_length(a), octet_length(b)) > {_MAX_INDEXED_BYTES}, false)"
        columns = f"store, {batch}, class, {wide}, a, b, rest"
        return self._execute(f"{named} INSERT INTO ont._fact SELECT {columns} FROM {rows}")

    def _delete(self, condition: str, named: str = "") -> int:
        return self._execute(f"{named} DELETE FROM ont._fact WHERE {condition}")

    @cached_property
    def most_merges(self) -> int | None:
        """How many terms may be merged, if that is bounded."""
        return None

    def declare(self, ontology_id: int, stores: Mapping[int, Iterable[int]]) -> None:
        """Record the stores, each with the mappings that it depends on."""
        rows = (f"({store}, {ontology_id}, {integers(ids)})" for store, ids in stores.items())
        if stores:
            self._execute(f"INSERT INTO ont._store VALUES {', '.join(rows)}")

    def add(self, query: Query, batch: int) -> int:
        """Add the facts of a query: a store, a class, two terms, and an array of the others."""
        return self._insert(self._records(query), batch)

    def take_clashes(self, store: int, batch: int, limit: int) -> tuple[int, list[tuple[str, int]]]:
        """Remove the latest batch's classes that stand for contradictions, and return some."""
        test = f"store = {store}{after(batch - 1)} AND class < 0"
        sql = f"SELECT a, class FROM {self.table} WHERE {test} LIMIT {limit}"
        clashes = [(str(t), int(code or 0)) for t, code in self._db.stream_as(self._writer, sql)]
        return self._delete(test) if clashes else 0, clashes

    # Equality.

    def pairs(self, store: int) -> list[tuple[str, str]]:
        """Return a store of pairs, with what this run has written."""
        sql = f"SELECT a, b FROM {self.table} WHERE store = {store}"
        return [(str(one), str(other)) for one, other in self._db.stream_as(self._writer, sql)]

    def add_pairs(self, store: int, pairs: Iterable[tuple[str, str]], batch: int) -> int:
        """Add to a store of pairs."""
        rows = f"unnest({', '.join(map(_texts, zip(*pairs, strict=True)))}) AS pairs (a, b)"
        columns = f"{store} AS store, NULL::int4 AS class, a, b, NULL::text[] AS rest"
        new = f"(SELECT {columns} FROM {rows}) new"
        return self._insert(new, batch)

    def remove_pairs(self, store: int, terms: Sequence[str]) -> int:
        """Remove the pairs that hold one of the terms."""
        listed = f"(SELECT unnest({_texts(terms)}))"
        return sum(self._delete(f"store = {store} AND {side} IN {listed}") for side in "ab")

    def replace(self, store: int, images: Mapping[str, str], batch: int) -> tuple[int, int]:
        """Replace terms in a store's facts. Return how many are new, and how many are gone."""
        named = f"WITH images AS MATERIALIZED (SELECT {literal(json_text(images))}::jsonb)"
        # A subquery is evaluated once. A join would copy the whole object for each fact.
        touched = f"store = {store} AND (TABLE images) ?| (ARRAY[a, b] || rest)"
        a, b, term = (f"coalesce((TABLE images) ->> {name}, {name})" for name in ("a", "b", "term"))
        rewritten = f"""(
            SELECT store, class, {a} AS a, {b} AS b,
                CASE WHEN rest IS NOT NULL THEN ARRAY(SELECT {term} FROM unnest(rest) term) END
                    AS rest
            FROM {self.table} WHERE {touched}
            EXCEPT SELECT store, class, a, b, rest FROM {self.table} WHERE store = {store}) new"""
        return self._insert(rewritten, batch, named), self._delete(touched, named)

    # Delete and rederive.

    def overdelete(self, store: int, arity: int, query: Query, batch: int) -> int:
        """Mark a query's facts as resting on something deleted."""
        same = "".join(f" AND old.{column} = new.{column}" for column in ("a", "b", "rest")[:arity])
        return self._mark(store, batch, f"FROM (SELECT * FROM {self._records(query)}) new", same)

    def overdelete_about(self, store: int, terms: Sequence[str], batch: int) -> int:
        """Do so with the facts whose first term is one of these."""
        return self._mark(store, batch, "", f" AND a = ANY ({_texts(terms)})")

    def _mark(self, store: int, batch: int, source: str, test: str) -> int:
        return self._execute(
            f"UPDATE ont._fact old SET batch = {-batch} {source}"
            f" WHERE old.store = {store} AND old.batch > 0{test}"
        )

    def set_aside(self, store: int) -> int:
        """Take the marked facts out of their store."""
        return self._execute(
            f"UPDATE ont._fact SET store = -store WHERE store = {store} AND batch < 0"
        )

    def discard(self, store: int) -> int:
        """Remove those."""
        return self._execute(f"DELETE FROM ont._fact WHERE store = {-store}")

    # The planner.

    def analyse(self) -> None:
        """Renew the statistics."""
        self._execute("ANALYZE (SKIP_LOCKED) ont._fact")

    def allow_nested_loops(self, allowed: bool) -> None:
        """Set that for the rest of the call."""
        self._set("enable_nestloop", str(allowed))

    def favour_indexes(self) -> None:
        """Let a random read cost no more than another, for the rest of the call."""
        self._set("random_page_cost", self._db.value("SELECT current_setting('seq_page_cost')"))

    def _set(self, name: str, value: str) -> None:
        if self._settings.get(name) != value:
            self._settings[name] = value
            self._db.value("SELECT set_config($1, $2, true)", name, value)


def _texts(texts: Iterable[str]) -> str:
    return literal(array(texts)) + "::text[]"
