"""A coordinator with two shards and a standby, and a subscriber."""

import time

import psycopg
import pytest

from tests.production import ward
from tests.production.ward import ask, one


def wait_for_replay(primary, standby):
    position = one(primary, "SELECT pg_current_wal_insert_lsn()::text")
    primary.execute("SELECT pg_logical_emit_message(true, 'test', 'flush')")
    while not one(standby, "SELECT pg_last_wal_replay_lsn() >= %s::pg_lsn", position):
        time.sleep(0.02)


def add_shard(db, shard, number):
    with psycopg.connect(shard.conninfo(), autocommit=True) as remote:
        remote.execute("CREATE TABLE diagnosis (id int, patient int, code text)")
    db.execute(f"""
        CREATE SERVER shard{number} FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{shard.folder}', port '{shard.port}', dbname 'postgres');
        CREATE USER MAPPING FOR postgres SERVER shard{number} OPTIONS (user 'postgres');
        CREATE FOREIGN TABLE part{number} PARTITION OF diagnosis
            FOR VALUES WITH (MODULUS 2, REMAINDER {number})
            SERVER shard{number} OPTIONS (table_name 'diagnosis')""")


def remote_queries(db, statement):
    plan = [line for (line,) in db.execute(f"EXPLAIN (VERBOSE) {statement}")]
    return [line for line in plan if "Remote SQL" in line]


def test_shards_and_a_standby(start_cluster):
    coordinator = start_cluster()
    db = psycopg.connect(coordinator.conninfo(), autocommit=True)
    db.execute("CREATE EXTENSION ont CASCADE; CREATE EXTENSION postgres_fdw")
    db.execute(ward.TABLES + " PARTITION BY HASH (id)")
    ward.load(db)
    ward.map_tables(db)
    db.execute("CALL chase()")
    for number in range(2):
        add_shard(db, start_cluster(), number)
    db.execute(ward.ROWS + ", (3, 3, 'Angina'), (4, 3, 'Nonsense')")

    assert ask(db, ward.LIVE) == ["dx/1", "dx/2", "dx/3"]
    assert ask(db) == [1, 3]
    db.execute("CALL chase()")
    status = db.execute("SELECT fresh, unseen_sources FROM ont.status").fetchone()
    assert status == (None, ["diagnosis"])
    matching = """SELECT id FROM diagnosis
        WHERE code = ANY ((SELECT ont_names('is_a', 'Disease', 'ward'))::text[])"""
    for statement in (one(db, "SELECT ont_sql('q(d) :- Flu(d)')"), matching):
        remote = remote_queries(db, statement)
        assert len(remote) == 2
        assert all("WHERE" in line and "code = ANY" in line for line in remote)

    standby = psycopg.connect(start_cluster(standby_of=coordinator).conninfo(), autocommit=True)
    with db, standby:
        assert ask(standby) == [1, 3]
        assert one(standby, "SELECT ont_related('Angina', 'is_a', 'Disease', 'ward')::boolean")
        db.execute("DELETE FROM patient WHERE id = 1")
        wait_for_replay(db, standby)
        assert ask(standby, ward.LIVE) == ["dx/1", "dx/2", "dx/3"]
        assert ask(standby) == [3]
        ward.load(db, "SubClassOf(:Flu :HeartDisease)")
        db.execute("CALL chase()")
        wait_for_replay(db, standby)
        assert ask(standby) == [2, 3]


def test_a_subscriber_of_all_tables_matches_and_does_not_write(start_cluster):
    clusters = start_cluster(settings={"wal_level": "logical"}), start_cluster()
    publisher, db = (psycopg.connect(each.conninfo(), autocommit=True) for each in clusters)
    with publisher, db:
        for each in (publisher, db):
            each.execute("CREATE EXTENSION ont CASCADE")
        publisher.execute("CREATE PUBLICATION everything FOR ALL TABLES")
        db.execute(f"""CREATE SUBSCRIPTION s CONNECTION '{clusters[0].conninfo()}'
            PUBLICATION everything WITH (copy_data = false)""")
        ward.load(publisher)
        while not one(db, "SELECT count(*) FROM ont.ontologies"):
            time.sleep(0.02)
        assert one(db, "SELECT ont_related('Angina', 'is_a', 'Disease', 'ward')::boolean")
        for statement in ("CALL chase()", "SELECT ont_create('own')", "SELECT ont_drop('ward')"):
            with pytest.raises(psycopg.errors.FeatureNotSupported, match="subscription"):
                db.execute(statement)
