"""A virtual view survives dump and restore, and goes on following its ontology."""

from tests.support.postgres import restored

RED = "SELECT id FROM v WHERE colour = 'Red' ORDER BY id"


def test_dump_and_restore(cluster, db):
    db.execute(
        """SELECT ont_load('o', 'Prefix(:=<http://example.org/>) Ontology(
            FunctionalObjectProperty(:colour) SubClassOf(:Rose ObjectHasValue(:colour :Red)))');
        CREATE TABLE flower (gone int, id int PRIMARY KEY, kind text);
        ALTER TABLE flower DROP gone;
        INSERT INTO flower VALUES (1, 'Rose'), (2, 'Poppy');
        SELECT ont_map('o', 'flower', '{kind}({id})');
        SELECT ont_virtual_view('v', 'flower', '{id}', '{"colour": "colour"}');
        ALTER TABLE flower ADD height int"""
    )
    with restored(cluster, db) as copy:
        assert copy.execute(RED).fetchall() == [(1,)]
        copy.execute("SELECT ont_add('o', 'SubClassOf(:Poppy :Rose)')")
        assert copy.execute(RED).fetchall() == [(1,), (2,)]
