"""`ont.ontologies.complete` is true only when the hierarchy is certain to be all that follows."""

from tests.reasoner import generated as g

CHOICE = "SubClassOf(:A ObjectUnionOf(:B :C))"


def is_complete(db, name="o"):
    sql = "SELECT complete FROM ont.ontologies WHERE ontology = %s"
    return db.execute(sql, (name,)).fetchone()[0]


def test_it_follows_edits(db):
    g.load(db, "o", "SubClassOf(:A :B)")
    assert is_complete(db)
    db.execute("SELECT ont_add('o', %s)", (CHOICE,))
    assert not is_complete(db)
    db.execute("SELECT ont_remove('o', %s)", (CHOICE,))
    assert is_complete(db)


def test_an_import_that_is_missing_at_any_depth_may_hold_more(db):
    g.load(db, "middle", "<urn:middle> Import(<urn:last>) SubClassOf(:B :C)")
    g.load(db, "o", "<urn:o> Import(<urn:middle>) SubClassOf(:A :B)")
    assert not is_complete(db)
    g.load(db, "last", "<urn:last> SubClassOf(:C :D)")
    assert is_complete(db)


def test_an_inconsistent_ontology_entails_more_than_its_hierarchy(db):
    g.load(db, "o", "ClassAssertion(owl:Nothing :a)")
    assert not is_complete(db)
