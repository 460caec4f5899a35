"""After any writes, by any number of editors, the ontology equals a fresh load."""

import os
import random
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.following import shop

STEPS = 25 * int(os.environ.get("ONT_TEST_SCALE", "1"))
QUERIES = {
    "labels": shop.EDGES,
    "two columns": "SELECT md5(id::text)::uuid, md5(parent::text)::uuid FROM category",
    "a join, with names that an IRI cannot hold": """
        SELECT concat(c.name, ' /', c.id), 'IS_A', p.name || ' /' || p.id
        FROM category c LEFT JOIN category p ON p.id = c.parent""",
    "several relations": f"""{shop.EDGES} UNION ALL
        SELECT id, (ARRAY['part of', 'is_a', 'replaced_by'])[id % 3 + 1], id / 3, NULL
        FROM category WHERE stock > 0""",
}


def write(draw, size):
    id, other = draw.randint(1, size), draw.randint(1, size)
    parent = draw.choice([other, id // 2 + 1, id // 3, "NULL"])
    return draw.choice(
        [
            f"INSERT INTO category VALUES ({id}, {parent}, 'n{other}') ON CONFLICT DO NOTHING",
            f"UPDATE category SET parent = {parent} WHERE id = {id}",
            f"UPDATE category SET parent = {parent}, name = 'c{other}' WHERE id = {id}",
            f"UPDATE category SET name = nullif('c{other}', 'c3') WHERE id IN ({id}, {other})",
            f"UPDATE category SET stock = 1 - coalesce(stock, 0) WHERE id = {id}",
            f"DELETE FROM category WHERE id = {id}",
            f"DELETE FROM category WHERE {id} IN (id, parent)",
        ]
    )


@pytest.mark.parametrize("name", QUERIES)
def test_one_editor(db, name):
    draw = random.Random(name)
    shop.create(db, 12, QUERIES[name])
    for _ in range(STEPS):
        with db.transaction(force_rollback=draw.random() < 0.1):
            db.execute(write(draw, 16))
        shop.check(db, QUERIES[name])


def test_large_branches_move_in_place(db):
    draw = random.Random(1)
    shop.create(db, 300)
    for _ in range(STEPS // 2):
        db.execute(
            f"UPDATE category SET parent = {draw.randint(1, 9)} WHERE id = {draw.randint(1, 6)}"
        )
        shop.check(db)
    db.execute("TRUNCATE category")
    db.execute("INSERT INTO category SELECT n, nullif(n / 2, 0) FROM generate_series(1, 5000) n")
    edition = shop.value(db, "SELECT edition FROM ont._ontology")
    db.execute("UPDATE category SET parent = 3 WHERE id = 2")
    assert shop.value(db, "SELECT edition FROM ont._ontology") == edition
    assert shop.value(db, "SELECT ont_distance(4096, 'is_a', 3, 'shop')") == 12


def test_many_rows_in_one_statement(db):
    shop.create(db, 3, query := QUERIES["a join, with names that an IRI cannot hold"])
    for statement in (
        "INSERT INTO category SELECT n, n % 3 + 1 FROM generate_series(4, 700) n",
        "UPDATE category SET name = 'new' WHERE id % 5 > 0",
        "DELETE FROM category WHERE id > 50",
    ):
        db.execute(statement)
        shop.check(db, query)


def test_editors_at_once_never_deadlock(db, conninfo):
    shop.create(db, 12)

    def edit(seed):
        draw = random.Random(seed)
        with psycopg.connect(conninfo, autocommit=True) as editor:
            for _ in range(STEPS // 3):
                with editor.transaction(force_rollback=draw.random() < 0.2):
                    editor.execute(write(draw, 16))
                    editor.execute(write(draw, 16))

    with ThreadPoolExecutor() as pool:
        list(pool.map(edit, range(3)))
    shop.check(db)


JOINED = "SELECT id, parent FROM category JOIN shown USING (id)"


def test_rows_that_matter_only_together(db, overlap):
    db.execute("CREATE TABLE shown (id int)")
    shop.create(db, 3, JOINED)
    overlap("INSERT INTO shown VALUES (9)", "INSERT INTO category VALUES (9, 1)")
    assert shop.value(db, "SELECT ont_distance(9, 'is_a', 1, 'shop')") == 1


def test_an_editor_with_an_old_snapshot_has_to_try_again(db, other):
    db.execute("CREATE TABLE shown (id int)")
    shop.create(db, 3, None)
    other.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
    for meanwhile in (f"SELECT ont_follow('shop', '{JOINED}')", "INSERT INTO shown VALUES (9)"):
        other.execute("SELECT")
        db.execute(meanwhile)
        with pytest.raises(psycopg.errors.SerializationFailure):
            other.execute("INSERT INTO category VALUES (9, 1)")
        other.rollback()
    other.execute("INSERT INTO category VALUES (9, 1)")
    other.commit()
    shop.check(db, JOINED)


def test_following_begins_after_writers_under_way(db, overlap):
    shop.create(db, 3, None)
    overlap("INSERT INTO category VALUES (9, 1)", f"SELECT ont_follow('shop', $${shop.EDGES}$$)")
    shop.check(db)


def test_readers_and_writers_of_other_columns_do_not_wait(db, other):
    shop.create(db)
    other.execute("UPDATE category SET name = 'new' WHERE id = 1")
    db.execute("SET lock_timeout = '1s'; UPDATE category SET stock = 1 WHERE id = 2")
    assert [shop.value(each, "SELECT ont_label(1, 'shop')") for each in (db, other)] == [
        "c1",
        "new",
    ]
