"""A column that is a subquery reads only the rows around its own, where indexes lead to them."""

import pytest

from tests.reasoner import generated as g

CARS = """
    InverseObjectProperties(:hasPart :partOf) TransitiveObjectProperty(:hasPart)
    SubObjectPropertyOf(:hasEngine :hasPart) FunctionalObjectProperty(:hasEngine)
    SubClassOf(:Car ObjectSomeValuesFrom(:hasEngine :Engine))
    SubClassOf(:EV ObjectIntersectionOf(:Car ObjectSomeValuesFrom(:hasEngine :Electric)))
    SubClassOf(ObjectIntersectionOf(:Engine :Electric) ObjectSomeValuesFrom(:hasPart :Magnet))
    SubClassOf(:Recalled ObjectAllValuesFrom(:hasPart :Suspect))
    SubClassOf(ObjectIntersectionOf(:Suspect :Magnet) ObjectAllValuesFrom(:partOf :Danger))
"""
SET_UP = """
    CREATE TABLE car (id int PRIMARY KEY, kind text, recalled bool, engine int {index});
    CREATE TABLE engine (id int PRIMARY KEY, kind text);
    INSERT INTO car
    SELECT n, (ARRAY['EV', 'Car', NULL])[1 + n % 3], n % 2 = 0, nullif(n % 5, 0) + 5 * n
    FROM generate_series(1, 3000) n;
    INSERT INTO engine SELECT engine, 'Electric' FROM car WHERE id % 7 = 0 AND engine IS NOT NULL;
    ANALYZE car, engine;
    SELECT ont_map('o', 'car', '{{kind}}(<car/{{id}}>), hasEngine(<car/{{id}}>, <e/{{engine}}>)'),
        ont_map('o', 'SELECT id FROM car WHERE recalled', 'Recalled(<car/{{id}}>)'),
        ont_map('o', 'engine', '{{kind}}(<e/{{id}}>)');
    SELECT ont_virtual_view('v', 'car', '<car/{{id}}>', '{{"danger": "Danger"}}');
    SET jit = off;
"""
BY_HAND = """
    SELECT id FROM car WHERE id <= 60 AND recalled
        AND (kind = 'EV' OR kind = 'Car' AND engine IN (SELECT id FROM engine)) ORDER BY id
"""
READ = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'car'"


@pytest.mark.parametrize("index", ["UNIQUE", ""])
def test_a_class_that_comes_back_from_another_table(db, index):
    g.load(db, "o", CARS)
    db.execute(SET_UP.format(index=index))
    with db.transaction():
        (before,) = db.execute(READ).fetchone()
        found = db.execute("SELECT id FROM v WHERE id <= 60 AND danger ORDER BY id").fetchall()
        (after,) = db.execute(READ).fetchone()
    assert found == db.execute(BY_HAND).fetchall()
    assert (28,) in found
    assert not index or after - before < 3000
