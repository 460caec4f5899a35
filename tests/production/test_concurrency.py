"""Writers, readers, chases and reloads at once."""

import random
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg import IsolationLevel, errors

from tests.production import ward
from tests.production.ward import ask, by_hand, is_fresh, one

LEVELS = [
    IsolationLevel.READ_COMMITTED,
    IsolationLevel.REPEATABLE_READ,
    IsolationLevel.SERIALIZABLE,
]


def write(db, chance, worker):
    # Each worker has its own rows, so that any deadlock would be ours.
    row, patient = 10 * chance.randrange(1, 5) + worker, chance.randrange(1, 9)
    db.execute("DELETE FROM diagnosis WHERE id = %s", [row])
    if chance.random() < 0.7:
        code = chance.choice(["Angina", "Flu"])
        db.execute("INSERT INTO diagnosis VALUES (%s, %s, %s)", [row, patient, code])


def read(db, chance, worker):
    answers = ask(db)
    if db.isolation_level != IsolationLevel.READ_COMMITTED:
        assert answers == by_hand(db)


def chase(db, chance, worker):
    db.execute("CALL chase()")


def reload(db, chance, worker):
    ward.load(db, f"SubClassOf(:A{chance.randrange(100)} :Flu)")


def work(conninfo, level, worker):
    chance, done = random.Random(f"{level} {worker}"), 0
    with psycopg.connect(conninfo) as db:
        db.isolation_level = level
        for _ in range(20):
            try:
                with db.transaction(force_rollback=chance.random() < 0.15):
                    for action in chance.choices([write, read, chase, reload], [8, 6, 2, 1], k=2):
                        action(db, chance, worker)
                done += 1
            except errors.SerializationFailure:
                assert level != IsolationLevel.READ_COMMITTED
    return done


@pytest.mark.parametrize("level", LEVELS, ids=lambda level: level.name)
def test_a_random_mix_ends_as_a_fresh_chase_would(db, conninfo, level):
    ward.set_up(db)
    db.execute("INSERT INTO patient SELECT generate_series(4, 8)")
    with ThreadPoolExecutor() as pool:
        assert all(pool.map(work, [conninfo] * 4, [level] * 4, range(4)))
    assert ask(db) == by_hand(db)
    facts = "SELECT class, a FROM ont._fact ORDER BY 1, 2"
    caught_up = db.execute(facts).fetchall()
    db.execute("UPDATE ont._state SET token = NULL; CALL chase()")
    assert db.execute(facts).fetchall() == caught_up


def test_writers_do_not_wait_for_one_another_or_for_a_chase(db, other):
    ward.set_up(db)
    other.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    assert ask(other) == [1, 3]
    db.execute("SET lock_timeout = '2s'")
    db.execute("INSERT INTO diagnosis VALUES (4, 2, 'Angina')")
    other.commit()
    assert ask(db) == [1, 2, 3]


def test_a_write_that_commits_after_the_chase_is_not_lost(db, other):
    ward.set_up(db)
    other.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    db.execute("DELETE FROM diagnosis WHERE id = 1")
    assert ask(db) == []
    other.commit()
    assert ask(db) == [3]


def test_readers_go_on_during_a_load(db, other):
    ward.set_up(db)
    db.execute("SELECT ont_create_view('heart', %s)", [ward.STORED])
    ward.load(other, "SubClassOf(:Flu :HeartDisease)")
    other.execute("CALL chase()")
    db.execute("SET lock_timeout = '2s'")
    assert ask(db) == [1]
    assert one(db, "SELECT count(*) FROM heart") == 1
    other.commit()
    assert one(db, "SELECT count(*) FROM heart") == 2


@pytest.mark.parametrize(
    "statement",
    [
        "CALL chase()",
        f"SELECT count(*) FROM ont_explain('{ward.STORED}', jsonb_build_object('p', 2))",
    ],
)
def test_a_load_that_commits_while_a_statement_compiles(db, overlap, statement):
    ward.set_up(db)
    ward.load(db)
    axioms = ward.AXIOMS.format("SubClassOf(:Flu :HeartDisease)")
    assert overlap(f"LOCK ont._role; SELECT ont_load('ward', '{axioms}')", statement) != 0
    assert ask(db) == [1, 2]


def test_the_first_chase_gives_way_to_a_long_writer(db, other):
    db.execute(f"{ward.TABLES}; {ward.ROWS}")
    ward.load(db)
    ward.map_tables(db)
    other.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    assert ask(db) == [1]
    other.commit()
    assert ask(db) == [1, 3]
    assert is_fresh(db)


def test_a_write_between_an_old_snapshot_and_the_first_chase(db, other):
    db.execute(f"{ward.TABLES}; {ward.ROWS}")
    ward.load(db)
    ward.map_tables(db)
    other.isolation_level = IsolationLevel.REPEATABLE_READ
    other.execute("SELECT")
    db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    assert ask(other) == [1]
    assert is_fresh(other)
    other.commit()
    assert ask(db) == [1, 3]


def test_two_transactions_that_would_wait_for_each_other(db, other, conninfo):
    """One holds a row and wants to catch up. The other has caught up and wants the row."""
    ward.set_up(db)
    db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
    with psycopg.connect(conninfo) as chaser, ThreadPoolExecutor() as pool:
        other.execute("UPDATE diagnosis SET code = 'Angina' WHERE id = 2")
        assert ask(chaser) == [1, 3]
        waiting = pool.submit(chaser.execute, "DELETE FROM diagnosis WHERE id = 2")
        try:
            assert ask(other) == [1, 2, 3]
        finally:
            other.commit()
        waiting.result()
    assert ask(db) == [1, 3]


@pytest.mark.parametrize("exists", [False, True])
def test_a_reload_reads_the_rows_of_the_one_that_it_waited_for(db, overlap, exists):
    load = "SELECT terms FROM ont_load_edges('shop', 'TABLE category')"
    db.execute("CREATE TABLE category (id, parent) AS VALUES (1, NULL::int)")
    if exists:
        db.execute(load)
    assert overlap(f"INSERT INTO category VALUES (2, 1); {load}", load) == 2


def test_a_first_load_that_holds_its_turn_can_read_all_ontologies(db):
    db.execute("SELECT ont_load_edges('steps', 'VALUES (1, 2), (2, 3)')")
    query = "SELECT term1, term2 FROM ont.closure WHERE distance = 2"
    assert one(db, "SELECT terms FROM ont_load_edges('leaps', %s)", query) == 2


@pytest.mark.parametrize(
    "statement",
    [
        f"SELECT count(*) FROM (SELECT ont_answer('{ward.LIVE}')) a",
        f"SELECT count(*) FROM ont_answer('{ward.LIVE}') WHERE answer ? 'd'",
        "CALL chase()",
        "SELECT ont_check()",
    ],
    ids=["a call", "inlined", "chase", "check"],
)
def test_a_mapping_that_goes_while_a_snapshot_shows_it(db, other, overlap, statement):
    ward.set_up(db)
    without = len(ask(db, ward.LIVE))
    extra = "SELECT ont_map('ward', 'patient', 'Flu(<x/{id}>)')"
    removal = f"SELECT ont_unmap({one(db, extra)})"
    if "ont_answer" in statement:
        # Under READ COMMITTED, a query that has waited takes a new snapshot.
        assert overlap(removal, statement) == without
    else:
        with pytest.raises(errors.SerializationFailure, match="removed a mapping"):
            overlap(removal, statement)
    mapping = one(db, extra)
    other.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT")
    db.execute("SELECT ont_unmap(%s)", [mapping])
    with pytest.raises(errors.SerializationFailure):
        other.execute(statement)
    db.execute(statement)
