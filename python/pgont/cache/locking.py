"""One transaction at a time chases an ontology: the one that has locked its row of `ont._state`.

A query takes that lock if it is free, and waits only if it has too much to derive. That must not
cause a deadlock, so we look before we wait, and give up if the holder is waiting for us.
"""

import time

from pgont.model.errors import UnsupportedError
from pgont.store.catalog import require_no_subscription
from pgont.store.database import Database, DatabaseError

#: After so long we join the queue, where PostgreSQL can see any cycle that we cannot.
_PATIENCE_SECONDS = 30
_PAUSE_SECONDS = 0.01

_HOLDER_WAITS_FOR_US = """
    WITH RECURSIVE awaited (pid) AS (
        SELECT unnest(pg_blocking_pids(pid)) FROM pg_locks
        WHERE relation = 'ont._state'::regclass AND mode <> 'AccessShareLock'
        UNION
        SELECT unnest(pg_blocking_pids(pid)) FROM awaited)
    SELECT true FROM awaited WHERE pid = pg_backend_pid()"""
_FIRST_TO_PROVIDE = "SELECT pg_try_advisory_xact_lock('ont._state'::regclass::oid::int4, $1::int4)"


def provide(db: Database, ontology_id: int) -> None:
    """Give an ontology the row to lock, while the caller has the ontology to itself."""
    db.execute(
        """INSERT INTO ont._state (ontology)
        SELECT $1::int4 WHERE NOT EXISTS (SELECT FROM ont._state WHERE ontology = $1)
        ON CONFLICT DO NOTHING""",
        ontology_id,
    )


def take(db: Database, ontology_id: int) -> bool:
    """Take the lock, and tell whether that could be done."""
    require_no_subscription(db)
    provide(db, ontology_id)
    start = time.monotonic()
    has_timeout = "SELECT current_setting('lock_timeout') <> '0'"
    while not try_to_take(db, ontology_id):
        if db.value(_HOLDER_WAITS_FOR_US):
            return False
        waited = time.monotonic() - start
        if waited > _PATIENCE_SECONDS or db.value(has_timeout):
            wait(db, ontology_id)
            break
        db.value("SELECT pg_sleep($1::float8)", max(_PAUSE_SECONDS, min(waited / 10, 0.2)))
    return True


def take_if_free(db: Database, ontology_id: int) -> bool:
    """Take the lock, unless that would mean to wait, or the snapshot is older than a chase."""
    try:
        with db.savepoint():
            require_no_subscription(db)
            sql = "SELECT EXISTS (SELECT FROM ont._state WHERE ontology = $1::int4)"
            if not db.value(sql, ontology_id) and db.value(_FIRST_TO_PROVIDE, ontology_id):
                provide(db, ontology_id)
            return try_to_take(db, ontology_id)
    except UnsupportedError:
        return False
    except DatabaseError as error:
        if error.sqlstate != "40001":
            raise
        return False


def try_to_take(db: Database, ontology_id: int) -> bool:
    """Take the lock if it is free."""
    sql = "SELECT FROM ont._state WHERE ontology = $1::int4 FOR UPDATE SKIP LOCKED"
    return bool(db.execute(sql, ontology_id))


def wait(db: Database, ontology_id: int) -> None:
    """Take the lock in PostgreSQL's own way."""
    db.execute("SELECT FROM ont._state WHERE ontology = $1::int4 FOR UPDATE", ontology_id)
