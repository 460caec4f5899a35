"""However rows or definitions change, an answer is right or is refused."""

import pytest

from tests.production import ward
from tests.production.ward import ask, by_hand, is_fresh, one

PARTITIONED = """
    CREATE TABLE patient (id int PRIMARY KEY, name text, secret text);
    CREATE TABLE diagnosis (id int, patient int, code text) PARTITION BY RANGE (id);
    CREATE TABLE early PARTITION OF diagnosis FOR VALUES FROM (0) TO (2);
    CREATE TABLE late (code text, id int, patient int);
    ALTER TABLE diagnosis ATTACH PARTITION late FOR VALUES FROM (2) TO (100);
    CREATE TABLE loose (id int, patient int, code text);
    INSERT INTO loose VALUES (100, 3, 'Angina')"""


def assert_noticed(db, change):
    before = ask(db)
    db.execute(change)
    assert by_hand(db) != before
    assert is_fresh(db) is False
    assert ask(db) == by_hand(db)
    assert is_fresh(db)


def test_every_kind_of_write(db):
    ward.set_up(db)
    for change in (
        "INSERT INTO diagnosis VALUES (3, 3, 'Angina')",
        "UPDATE diagnosis SET code = 'Angina' WHERE id = 2",
        "DELETE FROM patient WHERE id = 1",
        "INSERT INTO patient VALUES (1), (2) ON CONFLICT (id) DO UPDATE SET name = 'Bo'",
        """MERGE INTO diagnosis d USING (VALUES (1), (9)) v (id) ON v.id = d.id
            WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (9, 1, 'Flu')""",
        "COPY diagnosis FROM PROGRAM 'echo 4,1,Angina' (FORMAT csv)",
        "WITH gone AS (DELETE FROM diagnosis WHERE id = 4) SELECT",
        "INSERT INTO diagnosis SELECT n, 1, 'Angina' FROM generate_series(10, 3000) n",
        "SET session_replication_role = replica; DELETE FROM diagnosis WHERE id >= 10",
        "TRUNCATE diagnosis",
    ):
        assert_noticed(db, change)


@pytest.mark.parametrize(
    "change",
    ["ALTER TABLE diagnosis DISABLE TRIGGER USER", 'DROP TRIGGER "ont 1 insert" ON diagnosis'],
)
def test_a_trigger_that_is_stopped(db, change):
    ward.set_up(db)
    db.execute(change)
    for patient in (2, 3):
        db.execute("INSERT INTO diagnosis VALUES (%s, %s, 'Angina')", [patient + 10, patient])
        assert ask(db) == by_hand(db)
        assert is_fresh(db) is False


def test_partitions(db):
    ward.set_up(db, PARTITIONED)
    for change in (
        "INSERT INTO late VALUES ('Angina', 3, 2)",
        "UPDATE diagnosis SET id = 50, patient = 3 WHERE id = 1",
        "ALTER TABLE diagnosis DETACH PARTITION late",
        "ALTER TABLE diagnosis ATTACH PARTITION loose FOR VALUES FROM (100) TO (200)",
        "UPDATE loose SET patient = 1",
        """CREATE TABLE new PARTITION OF diagnosis FOR VALUES FROM (200) TO (300);
            INSERT INTO new VALUES (200, 2, 'Angina')""",
        "TRUNCATE loose",
        "DROP TABLE new",
    ):
        assert_noticed(db, change)
    assert one(db, "SELECT count(*) FROM pg_trigger WHERE tgrelid = 'late'::regclass") == 0


def test_a_mapped_partition_sees_writes_through_its_parent(db):
    ward.set_up(db, PARTITIONED, "late")
    db.execute("INSERT INTO diagnosis VALUES (0, 3, 'Angina'), (5, 2, 'Angina')")
    assert ask(db) == [2]


@pytest.mark.parametrize("kind", ["VIEW", "MATERIALIZED VIEW"])
def test_views_as_sources(db, kind):
    view = f"CREATE {kind} current AS SELECT * FROM diagnosis WHERE id < 10"
    ward.set_up(db, f"{ward.TABLES}; {view}", "current")
    db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina'), (20, 2, 'Angina')")
    if kind == "VIEW":
        assert ask(db) == [1, 3]
        db.execute("CREATE OR REPLACE VIEW current AS SELECT * FROM diagnosis WHERE id > 10")
        assert ask(db) == [2]
    else:
        assert ask(db) == []
        db.execute("REFRESH MATERIALIZED VIEW current")
        assert ask(db) == [1, 3]


def test_a_source_that_loses_rows_when_its_table_gains_one(db):
    source = """SELECT * FROM diagnosis d
        WHERE NOT EXISTS (SELECT FROM diagnosis WHERE patient = d.patient AND id > d.id)"""
    ward.set_up(db, diagnosis=source)
    assert ask(db) == [1]
    db.execute("INSERT INTO diagnosis VALUES (3, 1, 'Flu')")
    assert ask(db) == []


def test_renaming_an_enum_value(db):
    enum = "CREATE TYPE code AS ENUM ('Angina', 'Flu');"
    ward.set_up(db, enum + ward.TABLES.replace("code text", "code code"))
    db.execute("ALTER TYPE code RENAME VALUE 'Flu' TO 'HeartDisease'")
    assert ask(db) == [1, 2]


def test_renames_keep_the_tracking(db):
    ward.set_up(db)
    db.execute("ALTER TABLE diagnosis RENAME code TO label; ALTER TABLE diagnosis RENAME TO dx")
    for patient in (2, 3):
        db.execute("INSERT INTO dx VALUES (%s, %s, 'Angina')", [patient + 10, patient])
        assert ask(db) == list(range(1, patient + 1))


def test_rollbacks_and_savepoints(db):
    ward.set_up(db)
    with db.transaction(force_rollback=True):
        db.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina')")
        with db.transaction(force_rollback=True):
            db.execute("DELETE FROM patient WHERE id = 1")
            assert ask(db) == [3]
        assert ask(db) == [1, 3]
        ward.load(db, "SubClassOf(:Flu :HeartDisease)")
        assert ask(db) == [1, 2, 3]
    assert is_fresh(db)
    assert ask(db) == [1]


def test_changes_to_axioms_mappings_and_rules(db):
    ward.set_up(db)
    db.execute("SELECT ont_create_view('heart', %s)", [ward.STORED])
    for change, expected in (
        ("SELECT ont_add('ward', 'SubClassOf(:Flu :HeartDisease)')", [1, 2]),
        ("SELECT ont_remove('ward', 'SubClassOf(:Angina :HeartDisease)')", [2]),
        ("SELECT ont_rule('ward', 'has(p, d), Flu(d) :- name(p, \"Cy\")')", [2, 3]),
        ("SELECT ont_map('ward', 'SELECT 1 AS id', 'has({id}, d), Flu(d)')", [1, 2, 3]),
        ("SELECT ont_drop_rule(id) FROM ont.rules", [1, 2]),
    ):
        db.execute(change)
        assert [p for (p,) in db.execute("TABLE heart ORDER BY 1")] == expected
        assert ask(db) == expected
        assert one(db, "SELECT count(*) FROM heart") == len(expected)


def test_a_source_whose_changes_cannot_be_seen(db):
    source = "SELECT * FROM diagnosis WHERE id <= current_setting('my.last')::int"
    db.execute("SET my.last = 0")
    ward.set_up(db, diagnosis=source)
    assert db.execute("SELECT fresh, unseen_sources FROM ont.status").fetchone() == (None, [source])
    db.execute("SET my.last = 1")
    db.execute("CALL chase()")
    assert ask(db) == [1]


def test_a_catch_up_leaves_other_facts_alone(db):
    ward.set_up(db)
    versions = "SELECT array_agg(xmin::text) FROM ont._fact WHERE a = 'n1'"
    before = one(db, versions)
    db.execute("UPDATE diagnosis SET code = 'Angina' WHERE id = 2")
    assert ask(db) == [1, 2]
    db.execute("DELETE FROM patient WHERE id = 2")
    assert ask(db) == [1]
    assert before is not None
    assert one(db, versions) == before
    assert one(db, "SELECT stored_facts FROM ont.status") == one(
        db, "SELECT count(*) FROM ont._fact"
    )


def test_the_writer_s_settings_do_not_matter(db):
    db.execute("CREATE TABLE visit (day date, at timestamptz, size float8)")
    db.execute("SELECT ont_create('ward'), ont_map('ward', 'visit', 'visit({day}, {at}, {size})')")
    db.execute("SELECT ont_rule('ward', 'seen(d, t, s) :- visit(d, t, s)')")
    db.execute("CALL chase()")
    db.execute(
        "SET datestyle = 'SQL, DMY'; SET timezone = 'Asia/Tokyo'; SET extra_float_digits = 0"
    )
    db.execute("INSERT INTO visit VALUES ('2020-03-04', '2020-03-04 05:06+00', 0.1::float8 + 0.2)")
    db.execute("CALL chase(); RESET ALL")
    assert ask(db, "q(d) :- seen(d, t, s), visit(d, t, s)") == ["2020-03-04"]
