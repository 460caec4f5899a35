"""The example of the drug database, and what a dump keeps of it."""

import re

import pytest

from tests.support import ROOT
from tests.support.postgres import psql, restored

QUERY = (
    "SELECT answer->>'x' FROM ont_answer('q(x) :- CardiovascularDisease(x)', 'pharmacy') ORDER BY 1"
)


@pytest.fixture
def printed(cluster, conninfo):
    done = psql(cluster, conninfo, "-qAt", "-f", ROOT / "examples/drugs/walkthrough.sql")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_counts_before_and_after(printed):
    counts = re.findall(r"(?m)^[^|]+\|(\d+)\|(\d+)$", printed.partition("5. Ask.")[2])
    assert [int(original) for original, _ in counts] == [6, 7] + [0] * 10
    assert [int(enriched) for _, enriched in counts] == [6, 10, 3, 4, 2, 2, 1, 4, 5, 3, 3, 2]


@pytest.mark.usefixtures("printed")
@pytest.mark.parametrize("jobs", [1, 4])
def test_dump_and_restore(cluster, db, jobs):
    db.execute("SELECT ont_reject(id) FROM ont.matches WHERE object = 'Hypertension'")
    with restored(cluster, db, jobs) as copy:
        matches = "SELECT * FROM ont.matches ORDER BY id"
        assert copy.execute(matches).fetchall() == db.execute(matches).fetchall()
        assert copy.execute(QUERY).fetchall() == [("disease/4",)]
        copy.execute("INSERT INTO disease VALUES (8, 'High pressure')")
        copy.execute("SELECT ont_bootstrap('pharmacy')")
        subject = "disease_name = 'High pressure'"
        copy.execute("SELECT ont_add_match('pharmacy', %s, 'clinical', 'Hypertension')", [subject])
        assert copy.execute(QUERY).fetchall() == [("disease/4",), ("disease/8",)]


def test_a_restore_that_renumbers_columns_moves_no_match(cluster, db):
    db.execute("""
        CREATE TABLE t (gone int, id int PRIMARY KEY, kind text, note text);
        ALTER TABLE t DROP gone;
        INSERT INTO t VALUES (1, 'Flu', 'Gout');
        SELECT ont_bootstrap('db');
        SELECT ont_load_edges('ext', $$VALUES ('Flu', 'Ill'), ('Gout', 'Ill')$$);
        SELECT ont_add_match('db', 't_kind = *', 'ext', 'Ill')""")
    with restored(cluster, db) as copy:
        copy.execute("ALTER TABLE t RENAME kind TO sort; SELECT ont_enrich('db', 'ext')")
        assert copy.execute("SELECT ont_answer('q(x) :- Gout(x)', 'db')").fetchall() == []
