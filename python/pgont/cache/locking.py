"""One transaction at a time chases an ontology: the one that has locked its row of `ont._state`.

A query takes that lock without the user asking for it, so it must not cause a deadlock. We look
before we wait, and if the holder is waiting for us, the caller chases *aside* instead.
"""

import time

from pgont.store.catalog import require_no_subscription
from pgont.store.database import Database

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


def try_to_take(db: Database, ontology_id: int) -> bool:
    """Take the lock if it is free."""
    sql = "SELECT FROM ont._state WHERE ontology = $1::int4 FOR UPDATE SKIP LOCKED"
    return bool(db.execute(sql, ontology_id))


def wait(db: Database, ontology_id: int) -> None:
    """Take the lock in PostgreSQL's own way."""
    db.execute("SELECT FROM ont._state WHERE ontology = $1::int4 FOR UPDATE", ontology_id)
