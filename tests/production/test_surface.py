"""Upgrades, and the promise that what was public stays."""

import os
from pathlib import Path

import psycopg
import pytest

from tests.production import ward
from tests.production.ward import ask, is_fresh, one
from tests.support import ROOT

SNAPSHOTS = ROOT / "sql/surface"
VERSION = "SELECT extversion FROM pg_extension WHERE extname = 'ont'"
# Public objects, and the columns of the system tables, which hold what users have stored.
SURFACE = r"""
    WITH ours AS (
        SELECT classid, objid FROM pg_depend
        WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'ont'))
    SELECT format('public function %s(%s) %s', proname, pg_get_function_arguments(oid),
        pg_get_function_result(oid))
    FROM pg_proc WHERE ('pg_proc'::regclass, oid) IN (TABLE ours) AND proname !~ '^_'
    UNION ALL
    SELECT format('%s column %s.%s #%s %s',
        CASE WHEN relkind IN ('r', 'p') THEN 'stored' ELSE 'public' END,
        c.oid::regclass, attname, attnum, format_type(atttypid, atttypmod))
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE (('pg_class'::regclass, c.oid) IN (TABLE ours)
            OR ('pg_type'::regclass, reltype) IN (TABLE ours))
        AND (relkind IN ('r', 'p') OR relkind IN ('v', 'c') AND relname !~ '^_')
    UNION ALL
    SELECT format('public setting %s %s', name, vartype) FROM pg_settings WHERE name LIKE 'ont.%'
    UNION ALL
    SELECT format('public domain %s %s', typname, typbasetype::regtype) FROM pg_type
    WHERE ('pg_type'::regclass, oid) IN (TABLE ours) AND typtype = 'd' AND typname !~ '^_'
    UNION ALL
    SELECT format('public operator %s %s', oid::regoperator, oprresult::regtype) FROM pg_operator
    WHERE ('pg_operator'::regclass, oid) IN (TABLE ours) AND oid::regoperator::text !~ 'ont\._'
    UNION ALL
    SELECT 'public access method ' || amname FROM pg_am
    WHERE ('pg_am'::regclass, oid) IN (TABLE ours)
"""


def surface(db):
    db.execute("LOAD 'ont'")
    return sorted(line.rstrip() for (line,) in db.execute(SURFACE))


def test_the_surface_is_that_of_this_version_s_snapshot(db):
    snapshot = SNAPSHOTS / f"{one(db, VERSION)}.txt"
    if os.environ.get("ONT_REWRITE_SURFACE"):
        snapshot.write_text("\n".join(surface(db)) + "\n")
    assert surface(db) == snapshot.read_text().splitlines()


@pytest.mark.parametrize("snapshot", sorted(SNAPSHOTS.glob("*.txt")), ids=lambda path: path.stem)
def test_every_version_can_be_upgraded_and_loses_nothing_public(db, snapshot):
    promised = {line for line in snapshot.read_text().splitlines() if line.startswith("public")}
    assert promised <= set(surface(db))
    paths = """SELECT source FROM pg_extension_update_paths('ont')
        WHERE target = %s AND path IS NOT NULL"""
    current = one(db, VERSION)
    assert snapshot.stem in {current, *(source for (source,) in db.execute(paths, [current]))}


def test_every_table_and_sequence_is_dumped(db):
    missing = """SELECT relname FROM pg_class, pg_extension
        WHERE relnamespace = 'ont'::regnamespace AND relkind IN ('r', 'S')
            AND extname = 'ont' AND pg_class.oid <> ALL (extconfig)"""
    assert db.execute(missing).fetchall() == []


@pytest.fixture
def scripts(db):
    """Scripts to a trial version, which has one more column, and back."""
    shared = one(db, "SELECT setting FROM pg_config WHERE name = 'SHAREDIR'")
    folder, version = Path(shared) / "extension", one(db, VERSION)
    files = {
        folder / f"ont--{version}--trial.sql": "ALTER TABLE ont._mapping ADD note text DEFAULT '';",
        folder / f"ont--trial--{version}.sql": "ALTER TABLE ont._mapping DROP note;",
    }
    for path, text in files.items():
        path.write_text(text)
    yield
    for path in files:
        path.unlink()


@pytest.mark.usefixtures("scripts")
def test_an_upgrade_keeps_the_data_and_old_code_refuses_to_run(db, conninfo):
    ward.set_up(db)
    db.execute("SELECT ont_create_view('heart', %s)", [ward.STORED])
    with psycopg.connect(conninfo, autocommit=True) as admin:
        admin.execute("ALTER EXTENSION ont UPDATE TO trial")
        with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="Connect again"):
            ask(db)
        db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
        admin.execute("ALTER EXTENSION ont UPDATE")
    assert not is_fresh(db)
    assert ask(db) == [1, 3]
    assert sorted(db.execute("TABLE heart")) == [(1,), (3,)]
